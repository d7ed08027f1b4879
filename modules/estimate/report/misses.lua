-- A chart of each sensor's readings less two models', through time.
local numbers = require "dowser.estimate.numbers"
local plot = require "dowser.plot"
local words = require "dowser.estimate.report.words"

local DAY, MOST_DAYS_BY_READING, MOST_POINTS = 86400, 14, 700

---@class dowser.SensorMisses
---@field series dowser.Readings
---@field sensors dowser.FitSensor[]
---@field rows integer[] of the readings
---@field before number[][] by sensor and by those rows, in SI units
---@field after number[][]

---@param times number[]
---@param values number[]
---@param factor number
---@param length number of the blocks of time whose medians are taken
---@return dowser.ChartSeries
local function medians(times, values, factor, length)
  local x, y, first = {}, {}, 1
  for i, time in ipairs(times) do
    if not times[i + 1] or times[i + 1] // length ~= time // length then
      x[#x + 1], y[#y + 1] = (times[first] + time) / 2, factor * numbers.median(table.move(values, first, i, 1, {}))
      first = i + 1
    end
  end
  return { x = x, y = y }
end

---@param misses dowser.SensorMisses
---@param label string of the later model
---@return dowser.Figure
return function(misses, label)
  local clock, times, panels = misses.series:local_times(), {}, {}
  for i, row in ipairs(misses.rows) do
    times[i] = clock[row]
  end
  local span = times[#times] - times[1]
  local is_daily = span > MOST_DAYS_BY_READING * DAY
  local length = is_daily and DAY or math.max(span // MOST_POINTS, 1)
  for s, sensor in ipairs(misses.sensors) do
    local is_flow, lines = sensor.kind == "flow", {}
    for k, values in ipairs { misses.before[s], misses.after[s] } do
      lines[k] = medians(times, values, is_flow and 1000 or 1, length)
      for i, value in ipairs(lines[k].y) do
        lines[k].y[i] = words.thousandths(value)
      end
      lines[k].label, lines[k].colour = k == 1 and "Bare model" or label, k == 1 and "sky" or "vermilion"
    end
    table.insert(lines, 1, { x = { times[1], times[#times] }, y = { 0, 0 }, colour = "black" })
    panels[s] = { title = words.name(sensor), y = { label = is_flow and "L/s" or "m" }, series = lines }
  end
  return plot.chart {
    title = "Measured less modelled",
    subtitle = (is_daily and "Medians by day. " or "") .. "A step shows a change in the network, and a slope a drift.",
    x = { kind = misses.series.kind },
    panels = panels,
    columns = #panels > 3 and 2 or 1,
    height = 100,
    width = 1100,
  }
end
