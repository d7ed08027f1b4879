-- The times when a meter was out: stuck, without a value, or without any row.
local core = require "dowser.core.faults"
local known = require "dowser.faults.known"

local outages = {}

local NAN, HOUR, DAY = 0 / 0, 3600, 86400

---@class dowser.Outage
---@field kind "missing"|"stuck"|"set aside"
---@field meter string
---@field start string
---@field end string

---A meter is stuck when it stands still for three hours, and three times as long as on a usual day. One that
---usually stands still all day is stuck only at zero.
---@param plan dowser.Schedule
---@param values number[]
---@return integer[] runs first, last, first, last and so on
local function stuck_runs(plan, values)
  local times, limit = plan.readings.times, plan.opts.stuck
  if limit == false or not (limit or plan.opts.train_until) then return {} end
  if limit then return core.stuck(times, values, limit, false) end
  local usual = core.standstill(times, values, plan.trained)
  return core.stuck(times, values, usual < DAY and math.max(3 * HOUR, 3 * usual) or DAY, usual >= DAY)
end

---A gap that its window averages away is left out.
---@param plan dowser.Schedule
---@param name string
---@param values number[]
---@param found table[]
local function note_gaps(plan, name, values, found)
  local reported = tonumber(plan.opts.train_until) or -math.huge
  local bounds = core.gaps(plan.readings.times, values, plan.trained, plan.spacing)
  for k = 1, #bounds, 2 do
    local start, ending = math.max(bounds[k], reported), bounds[k + 1]
    if ending - start > 0.75 * (plan.opts.window or 0) then
      found[#found + 1] = { kind = "missing", meter = name, start = start, ["end"] = ending }
    end
  end
end

---A meter's readings in the common unit, with gaps where it is stuck or set aside. Outages that reach into the
---reported time are added to `found`, with their times in seconds.
---@param plan dowser.Schedule
---@param name string
---@param factor number|nil
---@param found table[]
---@return number[]
function outages.clean(plan, name, factor, found)
  local times, values = plan.readings.times, plan.readings.values[name]
  local runs = stuck_runs(plan, values)
  if factor or #runs > 0 then values = table.move(values, 1, #times, 1, {}) end
  for i = 1, factor and #times or 0 do
    if type(values[i]) == "number" then values[i] = values[i] * factor end
  end
  note_gaps(plan, name, values, found)
  for k = 1, #runs, 2 do
    local first, last = runs[k], runs[k + 1]
    if last > plan.trained then
      found[#found + 1] = { kind = "stuck", meter = name, start = times[first], ["end"] = times[last] + plan.spacing }
    end
    for i = first, last do
      values[i] = NAN
    end
  end
  for _, fault in ipairs(plan.known) do
    if fault.meter == name then
      local first, last = known.span(fault, times)
      local outage = { kind = "set aside", meter = name, start = times[first] }
      outage["end"] = times[last] and times[last] + plan.spacing
      if last >= first and last > plan.trained then found[#found + 1] = outage end
    end
  end
  return known.set_aside(plan.known, name, times, values)
end

---Put outages in order, and write their times as the readings do.
---@param readings dowser.Readings
---@param found table[]
---@return dowser.Outage[]
function outages.dated(readings, found)
  table.sort(found, function(a, b) return a.start < b.start or a.start == b.start and a.meter < b.meter end)
  for _, outage in ipairs(found) do
    for _, key in ipairs { "start", "end" } do
      outage[key] = readings:format(outage[key])
    end
  end
  return found
end

return outages
