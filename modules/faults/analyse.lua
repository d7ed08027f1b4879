-- From readings to a report of events.
local adapt = require "dowser.faults.adapt"
local correcting = require "dowser.faults.corrected"
local finding = require "dowser.faults.events"
local known = require "dowser.faults.known"
local numbering = require "dowser.faults.numbering"
local options = require "dowser.base.options"
local outages = require "dowser.faults.outages"
local preparing = require "dowser.faults.residuals"
local ranges = require "dowser.faults.ranges"
local report = require "dowser.faults.report"
local series = require "dowser.readings"
local tables = require "dowser.table"
local text = require "dowser.base.text"

local analysing = {}

local DAY = 86400
local SIGMAS, ADAPTING_SIGMAS = 4, 2.8
local ADAPTING_TRAINING = 14 * DAY

---@class dowser.AnalyseOptions: dowser.EstimateOptions
---@field train_until? string|number learn forecasts from the readings before this time, and report the rest
---@field residuals? boolean in place of train_until: the readings are residuals already
---@field adapt? boolean follow seasons, weather and holidays from day to day; train_until is two weeks by default
---@field window? string|number average over this long, such as "24:00" or seconds; by default each reading is a step
---@field forecaster? fun(times: number[], values: number[], wanted: number[], meter: string): number[]
---@field sigmas? number thresholds in standard deviations of the noise: 4 by default, or 2.8 with adapt
---@field threshold? number in place of sigmas: one threshold for all, in the readings' unit
---@field stuck? string|number|false how long a reading may stand still; by default it is learnt from the training
---@field unit? string of the columns that name none, such as "L/s"
local OPTIONS = options.merge(ranges.OPTIONS, {
  train_until = "string|number",
  residuals = "boolean",
  adapt = "boolean",
  window = "string|number",
  forecaster = "function",
  sigmas = "number",
  threshold = "number",
  stuck = "string|number|boolean",
  unit = "string",
})

---@class dowser.Report: dowser.Estimates
---@field events dowser.Event[] in order of their start
---@field outages dowser.Outage[]
---@field thresholds { leak: table<string, number[]>, fault: table<string, number[]> } each { below zero, above zero }
---@field unit? string of flows
---@field volume_unit string "m³" if the unit of flows is known, else "flow × h"
---@field window? number seconds
---@field trends? dowser.Trend[] with adapt
---@field nights? dowser.Nights with adapt
---@field districts? dowser.Standing[] with adapt

---@param name string
---@param value string|number|boolean
---@return number seconds
local function duration(name, value)
  local seconds = type(value) == "string" and tables.parse_time(value) or value
  if type(seconds) == "number" and seconds >= 1 and seconds < 1e12 then return seconds end
  options.fail("%s must be a length of time above zero, such as 24:00, not '%s'", name, value)
end

---@param readings dowser.Readings
---@param opts dowser.AnalyseOptions with its times in seconds; it gets the defaults
local function check_adapting(readings, opts)
  if opts.residuals then options.fail "adapt needs the readings themselves, not residuals" end
  if opts.forecaster then options.fail "adapt makes its own forecasts, so it takes no forecaster" end
  if opts.window and opts.window ~= DAY then options.fail "adapt judges whole days: give no window, or 24:00" end
  local first, last = readings.times[1] or 0, readings.times[#readings.times] or 0
  if last - first < ADAPTING_TRAINING then
    options.fail("adapt learns from the first 14 days, and the readings cover only %d", (last - first) // DAY + 1)
  end
  if opts.train_until and opts.train_until < first + ADAPTING_TRAINING - DAY then
    options.warn { "warning: adapt learns from the first 14 days, and raises no alarm in them" }
  end
  opts.window, opts.train_until = DAY, opts.train_until or first + ADAPTING_TRAINING
end

---@param readings dowser.Readings
---@param given dowser.AnalyseOptions
---@return dowser.AnalyseOptions opts with times in seconds
local function check_options(readings, given)
  options.check("analyse", given, OPTIONS)
  local opts = options.merge({ sigmas = given.adapt and ADAPTING_SIGMAS or SIGMAS }, given)
  if not opts.adapt and (not opts.train_until) == not opts.residuals then
    options.fail "analyse: give either train_until or residuals, or adapt"
  end
  if opts.forecaster and opts.residuals then options.fail "analyse: residuals need no forecaster" end
  if given.sigmas and given.threshold then options.fail "give either sigmas or threshold" end
  for _, name in ipairs { "sigmas", "threshold" } do
    local value = opts[name] or 0
    if value ~= value or value < 0 or value > 1e100 then options.fail("%s must be 0 or more, not %s", name, value) end
  end
  if opts.train_until then
    local time, problem = readings:time(opts.train_until)
    opts.train_until = time or options.fail("the end of the training: %s", problem)
  end
  opts.window = opts.window and duration("the window", opts.window)
  opts.stuck = opts.stuck and duration("stuck", opts.stuck)
  if opts.adapt then check_adapting(readings, opts) end
  return opts
end

---@param zones dowser.Zones
---@param prepared dowser.Prepared
---@param opts dowser.AnalyseOptions
---@return number[][]
local function thresholds_of(zones, prepared, opts)
  if not opts.threshold then
    local function sample(name) return prepared.training[name] or finding.changes(prepared.residuals.values[name]) end
    return finding.thresholds(zones, sample, prepared, opts.sigmas)
  end
  local thresholds = {}
  for number = 1, #zones.names + #zones.meters do
    thresholds[number] = { -opts.threshold, opts.threshold }
  end
  return thresholds
end

---@param zones dowser.Zones
---@param thresholds number[][] by unknown
---@return table
local function by_name(zones, thresholds)
  local named = { leak = setmetatable({}, { __jsonobject = true }), fault = setmetatable({}, { __jsonobject = true }) }
  for _, number in ipairs(numbering.unknowns(zones)) do
    local fault = numbering.fault(zones, number)
    named[fault.kind][fault.id] = thresholds[number]
  end
  return named
end

---The known faults but for the meters that are set aside, which the residuals lack already.
---@param list dowser.Known[]
---@return dowser.Known[]
local function held(list)
  local kept = {}
  for _, fault in ipairs(list) do
    if not fault.meter then kept[#kept + 1] = fault end
  end
  return kept
end

---Judge the readings against forecasts from the training, or as the residuals that they are.
---@param zones dowser.Zones
---@param plan dowser.Schedule
---@param factors table<string, number>
---@param per_second number
---@return table result
---@return dowser.Ranges
local function against_training(zones, plan, factors, per_second)
  local prepared = preparing.prepare(plan, factors)
  local data = ranges.solve(zones, prepared.residuals, plan.opts, held(plan.known))
  local thresholds = thresholds_of(zones, prepared, plan.opts)
  data.ends, data.trained = prepared.ends, plan.trained > 0
  local events = finding.events(data, thresholds, per_second)
  return { events = events, thresholds = by_name(zones, thresholds), outages = prepared.outages }, data
end

---Judge the readings against baselines that follow them. A meter's fault shows in the zone on either side of it.
---@param zones dowser.Zones
---@param plan dowser.Schedule
---@param factors table<string, number>
---@param per_second number
---@return table result
---@return dowser.Ranges
local function against_baselines(zones, plan, factors, per_second)
  if held(plan.known)[1] then options.fail "adapt can set a meter aside, but takes no known leaks or sizes" end
  local adapted = adapt.follow(zones, plan, factors, per_second)
  local data = ranges.solve(zones, adapted.residuals, plan.opts, {})
  data.ends, data.limits, data.midnights = adapted.ends, adapted.limits, adapted.midnights
  local thresholds = {}
  for _, number in ipairs(data.unknowns) do
    local least = math.huge
    for _, zone in ipairs(numbering.ends(zones, number)) do
      least = math.min(least, adapted.districts[zone] and adapted.districts[zone].smallest_leak or math.huge)
    end
    thresholds[number] = { -least, least }
  end
  local result = options.pick(adapted, { events = true, trends = true, nights = true, districts = true })
  result.thresholds, result.outages = by_name(zones, thresholds), adapted.outages
  return result, data
end

---Read one file or several, with readings of each meter of the zones.
---@param path string|string[]
---@param zones dowser.Zones
---@param opts? dowser.ReadingsOptions
---@return dowser.Readings
function analysing.read_readings(path, zones, opts)
  options.expect("read_readings", "the second argument", zones, "Zones")
  opts = options.check("read_readings", opts, options.merge(series.OPTIONS, { signed = "boolean" }))
  local noun = zones.is_tree and "zone" or "meter"
  local expected = { names = text.sorted_keys(zones.index.fault), noun = noun, kind = "flow" }
  return series.read(path, options.merge(opts, expected))
end

---Turn meter readings into estimates and events. Stuck and missing meters are found, each meter is forecast from
---its training, residuals are averaged over windows, and estimates beyond the noise become events.
---@param zones dowser.Zones
---@param readings dowser.Readings
---@param opts dowser.AnalyseOptions
---@return dowser.Report
function analysing.analyse(zones, readings, opts)
  options.expect("analyse", "the first argument", zones, "Zones")
  options.expect("analyse", "the second argument", readings, "Readings")
  opts = check_options(readings, opts or {})
  ranges.check_columns(zones, readings)
  local unit, factors = series.flow_factors(readings, opts.unit)
  local known_unit = tables.flow_unit(unit)
  local judge = opts.adapt and against_baselines or against_training
  local plan = preparing.schedule(readings, opts, known.check("analyse", zones, readings, opts.known, unit))
  local result, data = judge(zones, plan, factors, known_unit or 1 / 3600)
  data.corrected = function() return correcting.readings(plan, factors, result, data) end
  result.method, result.steps, result.window = data.method, ranges.steps(data), opts.window
  result.unit, result.volume_unit = unit, known_unit and "m³" or "flow × h"
  outages.dated(readings, result.outages)
  return report.events(result, data)
end

return analysing
