-- Where readings stand in a model's time.
local options = require "dowser.base.options"

local clock = {}

local DAY, WEEK = 86400, 7 * 86400

---The model's time in seconds for each time of some readings. Dates meet its patterns by the local clock, and a
---pattern of a week starts on Monday, or as many whole days before as Pattern Start says. Elapsed times stay.
---@param net dowser.Network
---@param readings dowser.Readings
---@return integer[] times
---@return integer cycle the seconds after which controls at elapsed times repeat, for Solver:jump_to; 0 for never
function clock.model_times(net, readings)
  options.expect("model_times", "the first argument", net, "Network")
  options.expect("model_times", "the second argument", readings, "Readings")
  local settings, times, shift, cycle = net:options(), readings:local_times(), 0, 0
  if readings.kind == "date" and times[1] then
    local first = (readings:week_times()[1] - settings.start_clock - settings.pattern_start // DAY * DAY) % WEEK
    shift = first - times[1]
    cycle = math.max(1, math.ceil(settings.duration / DAY)) * DAY
  end
  for i, time in ipairs(times) do
    times[i] = math.max(0, math.floor(time + shift + 0.5))
  end
  return times, cycle
end

return clock
