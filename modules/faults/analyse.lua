-- From readings to a report of events.
local finding = require "dowser.faults.events"
local numbering = require "dowser.faults.numbering"
local options = require "dowser.base.options"
local preparing = require "dowser.faults.residuals"
local ranges = require "dowser.faults.ranges"
local report = require "dowser.faults.report"
local series = require "dowser.readings"
local tables = require "dowser.table"
local text = require "dowser.base.text"

local analysing = {}

---@class dowser.AnalyseOptions: dowser.EstimateOptions
---@field train_until? string|number learn forecasts from the readings before this time, and report the rest
---@field residuals? boolean in place of train_until: the readings are residuals already
---@field window? string|number average over this long, such as "24:00" or seconds; by default each reading is a step
---@field forecaster? fun(times: number[], values: number[], wanted: number[], meter: string): number[]
---@field sigmas? number thresholds in standard deviations of the noise, 4 by default
---@field threshold? number in place of sigmas: one threshold for all, in the readings' unit
---@field stuck? string|number|false how long a reading may stand still; by default it is learnt from the training
---@field unit? string of the columns that name none, such as "L/s"
local OPTIONS = options.merge(ranges.OPTIONS, {
  train_until = "string|number",
  residuals = "boolean",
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

---@param name string
---@param value string|number|boolean
---@return number seconds
local function duration(name, value)
  local seconds = type(value) == "string" and tables.parse_time(value) or value
  if type(seconds) == "number" and seconds >= 1 and seconds < 1e12 then return seconds end
  options.fail("%s must be a length of time above zero, such as 24:00, not '%s'", name, value)
end

---@param readings dowser.Readings
---@param given dowser.AnalyseOptions
---@return dowser.AnalyseOptions opts with times in seconds
local function check_options(readings, given)
  local opts = options.merge({ sigmas = 4 }, options.check("analyse", given, OPTIONS))
  if (not opts.train_until) == not opts.residuals then options.fail "analyse: give either train_until or residuals" end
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
  return opts
end

---@param zones dowser.Zones
---@param prepared dowser.Prepared
---@param opts dowser.AnalyseOptions
---@return number[][]
local function thresholds_of(zones, prepared, opts)
  if not opts.threshold then
    local function sample(name) return prepared.training[name] or finding.changes(prepared.residuals.values[name]) end
    return finding.thresholds(zones, sample, prepared.floors, opts.sigmas)
  end
  local thresholds = {}
  for number = 1, #zones.names + #zones.meters do
    thresholds[number] = { -opts.threshold, opts.threshold }
  end
  return thresholds
end

---Read a file with a column of readings for each meter of the zones.
---@param path string
---@param zones dowser.Zones
---@param opts? { dates?: "day-first"|"month-first"|"spreadsheet"|"unix", encoding?: string }
---@return dowser.Readings
function analysing.read_readings(path, zones, opts)
  options.expect("read_readings", "the second argument", zones, "Zones")
  opts = options.check("read_readings", opts, { dates = "string", encoding = "string" })
  local known = { names = text.sorted_keys(zones.index.fault), noun = zones.is_tree and "zone" or "meter" }
  return series.read(path, options.merge(opts, known))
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
  local prepared = preparing.prepare(readings, factors, opts)
  local data = ranges.solve(zones, prepared.residuals, opts)
  local thresholds = thresholds_of(zones, prepared, opts)
  data.ends = prepared.ends
  local result = { method = data.method, steps = ranges.steps(data) }
  result.unit, result.volume_unit, result.window = unit, tables.flow_unit(unit) and "m³" or "flow × h", opts.window
  result.events = finding.events(data, thresholds, tables.flow_unit(unit) or 1 / 3600)
  result.thresholds = { leak = {}, fault = setmetatable({}, { __jsonobject = true }) }
  for _, number in ipairs(data.unknowns) do
    local fault = numbering.fault(zones, number)
    result.thresholds[fault.kind][fault.id] = thresholds[number]
  end
  result.outages = prepared.outages
  table.sort(result.outages, function(a, b) return a.start < b.start or a.start == b.start and a.meter < b.meter end)
  for _, outage in ipairs(result.outages) do
    outage.start, outage["end"] = readings:format(outage.start), readings:format(outage["end"])
  end
  return report.events(result, data)
end

return analysing
