-- The readings as sound meters would have given them.
local core = require "dowser.core.faults"
local injecting = require "dowser.faults.inject"
local known = require "dowser.faults.known"
local outages = require "dowser.faults.outages"
local preparing = require "dowser.faults.residuals"
local series = require "dowser.readings"

local correcting = {}

local NAN, WEEK = 0 / 0, 7 * 86400
local RECENT = 4 * WEEK -- with adapt, a gap is forecast from the readings of this long before its week

---@class dowser.Effect what a leak or fault adds to the readings
---@field signs table<string, integer> by meter
---@field is_fault boolean
---@field from number
---@field to number
---@field size fun(time: number): number

---An unknown's size at rising times: the middle of its range in each step.
---@param data dowser.Ranges
---@param number integer
---@param share number of it that counts
---@return fun(time: number): number
local function by_step(data, number, share)
  local times, step = data.residuals.times, 1
  return function(time)
    if time < times[step] then step = 1 end
    while times[step + 1] and times[step + 1] <= time do
      step = step + 1
    end
    local low, high = core.range(data.ranges, step, number)
    return low == low and share * (low + high) / 2 or 0
  end
end

---@param zones dowser.Zones
---@param number integer
---@param effect table with from, to and size
---@return dowser.Effect
local function placed(zones, number, effect)
  local meter = zones.meters[number - #zones.names]
  effect.is_fault, effect.signs = meter ~= nil, meter and { [meter.meter] = 1 } or injecting.way_to(zones, number)
  return effect
end

---Merged zones each have an event that reaches from nothing to their whole leak, so they share it evenly.
---@param event dowser.Event
---@return number
local function share_of(event)
  local zones = 1
  for _, other in ipairs(event.propagated and not event.certain and event.alternatives or {}) do
    zones = zones + (other.kind == "leak" and 1 or 0)
  end
  return math.min(1, 2 / zones)
end

---@param plan dowser.Schedule
---@param result dowser.Report
---@param data dowser.Ranges
---@return dowser.Effect[]
local function effects_of(plan, result, data)
  local zones, effects = data.zones, {}
  for _, event in ipairs(result.events) do
    local number = event.meter and #zones.names + zones.index.fault[event.meter] or zones.index.leak[event.zone]
    local mean = share_of(event) * (event.size[1] + event.size[2]) / 2
    effects[#effects + 1] = placed(zones, number, {
      from = plan.readings:time(event.start),
      to = plan.readings:time(event["end"]),
      size = plan.opts.adapt and function() return mean end or by_step(data, number, share_of(event)),
    })
  end
  for _, fault in ipairs(plan.known) do
    local effect = { from = fault.from, to = fault.to, size = function() return fault.size end }
    if fault.size then effects[#effects + 1] = placed(zones, fault.number, effect) end
  end
  return effects
end

---What the faults of a meter add to each of its readings, and what the leaks downstream do.
---@param effects dowser.Effect[]
---@param name string
---@param times number[]
---@return table<integer, number> faults
---@return table<integer, number> leaks
local function added_to(effects, name, times)
  local faults, leaks = {}, {}
  for _, effect in ipairs(effects) do
    if effect.signs[name] then
      local sums = effect.is_fault and faults or leaks
      local first, last = known.span(effect, times)
      for i = first, last do
        sums[i] = (sums[i] or 0) + effect.signs[name] * effect.size(times[i])
      end
    end
  end
  return faults, leaks
end

---Forecast each week that has a gap from the weeks before it. Forecasts carry on through a long outage.
---@param plan dowser.Schedule
---@param usual number[] the readings without leaks and faults; the reported gaps are filled in
local function fill_from_recent(plan, usual)
  local clock, oldest, first = plan.clock, 1, plan.trained + 1
  while first <= #clock do
    local last = first
    if usual[first] ~= usual[first] then
      while clock[oldest] < clock[first] - RECENT do
        oldest = oldest + 1
      end
      while clock[last + 1] and clock[last + 1] < clock[first] + WEEK do
        last = last + 1
      end
      local times, values = table.move(clock, oldest, first - 1, 1, {}), table.move(usual, oldest, first - 1, 1, {})
      for k, forecast in ipairs(core.forecast(times, values, table.move(clock, first, last, 1, {}))) do
        if usual[first + k - 1] ~= usual[first + k - 1] then usual[first + k - 1] = forecast end
      end
    end
    first = last + 1
  end
end

---@param plan dowser.Schedule
---@param name string
---@param values number[] with gaps where the meter was out
---@param effects dowser.Effect[]
---@return number[]
local function corrected(plan, name, values, effects)
  local faults, leaks = added_to(effects, name, plan.readings.times)
  local sound, usual = {}, {}
  for i = 1, #plan.clock do
    sound[i] = (tonumber(values[i]) or NAN) - (faults[i] or 0)
    usual[i] = plan.opts.residuals and 0 or sound[i] - (leaks[i] or 0)
  end
  if plan.opts.adapt then
    fill_from_recent(plan, usual)
  elseif plan.opts.train_until then
    usual = preparing.forecasts(plan, name, values)
  end
  for i = plan.trained + 1, #plan.clock do
    if sound[i] ~= sound[i] then sound[i] = (tonumber(usual[i]) or NAN) + (leaks[i] or 0) end
  end
  return sound
end

---@param plan dowser.Schedule
---@param factors table<string, number>
---@param result dowser.Report
---@param data dowser.Ranges
---@return dowser.Readings
function correcting.readings(plan, factors, result, data)
  local readings, effects = plan.readings, effects_of(plan, result, data)
  local values, units = {}, {}
  for _, name in ipairs(readings.columns) do
    values[name] = corrected(plan, name, outages.clean(plan, name, factors[name], {}), effects)
    units[name] = result.unit
  end
  return series.new {
    kind = readings.kind,
    times = readings.times,
    offsets = readings.offsets,
    columns = readings.columns,
    values = values,
    units = units,
  }
end

return correcting
