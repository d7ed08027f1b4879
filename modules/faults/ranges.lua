-- The range of every leak and fault, step by step. The numbers stay in C, and a step is made when it is asked for.
local core = require "dowser.core.faults"
local known = require "dowser.faults.known"
local numbering = require "dowser.faults.numbering"
local options = require "dowser.base.options"
local report = require "dowser.faults.report"
local series = require "dowser.readings"
local steps_text = require "dowser.faults.report.steps_text"
local text = require "dowser.base.text"
local zoning = require "dowser.faults.zones"

local ranges = {}

---@class dowser.EstimateOptions
---@field method? "fast"|"enumerate"|"lp"|"lasso" fast by default: the tree algorithm, or lp where zones form no tree
---@field lambda? number QP-Lasso's weight on the norm, 0.05 by default
---@field limit? integer the most structures that enumerate may list, 100,000 by default
---@field known? (dowser.KnownFault|string)[] leaks and meter faults that are known beforehand

ranges.OPTIONS =
  { method = { "fast", "enumerate", "lp", "lasso" }, lambda = "number", limit = "integer", known = "table" }

---@class dowser.Step
---@field time string
---@field norm number the least sum of |leak| and |fault|
---@field leak table<string, number[]> { min, max } by zone; NaN for a zone that is merged with the outside
---@field fault table<string, number[]> { min, max } by meter, for the meters between zones
---@field propagated string[] zones that are merged with others, so that their leak is only a bound
---@field missing string[] meters without a residual
---@field unchecked string[] meters that no other can check, because of those that are missing

---@class dowser.Estimates
---@field steps dowser.Step[]
---@field method string

---@class dowser.Ranges what lies behind a result
---@field zones dowser.Zones
---@field residuals dowser.Readings
---@field ranges userdata
---@field unknowns integer[]
---@field method string
---@field ends? number[] the time at which each step ends
---@field corrected? fun(): dowser.Readings
---@field trained? boolean the forecasts are those of a training, and stay as they are
---@field limits? number[][] with adapt: the threshold by zone and step
---@field midnights? number[] with adapt: the start of every day on the local clock, and the end of the last

local OBJECT = { __jsonobject = true }

---@param data dowser.Ranges
---@param i integer
---@return dowser.Step
local function make_step(data, i)
  local zones, step = data.zones, { leak = {}, fault = setmetatable({}, OBJECT) }
  step.time, step.propagated, step.missing, step.unchecked = data.residuals:format(data.residuals.times[i]), {}, {}, {}
  for number = 1, #zones.names + #zones.meters do
    local low, high, standing, norm = core.range(data.ranges, i, number)
    local meter = zones.meters[number - #zones.names]
    local name, listed = meter and meter.meter or zones.names[number], not meter or meter.zone and meter.upstream
    if listed then step[meter and "fault" or "leak"][name] = { low, high } end
    if standing == "missing" or listed and step[standing] then table.insert(step[standing], name) end
    step.norm = norm
  end
  return step
end

---A list that makes each step when it is asked for.
---@param data dowser.Ranges
---@return dowser.Step[]
function ranges.steps(data)
  local count, steps = #data.residuals.times, {}
  local function after(_, i)
    if i < count then return i + 1, steps[i + 1] end
  end
  return setmetatable(steps, {
    __jsonlist = true,
    __jsonitems = steps_text.json(data),
    __len = function() return count end,
    __index = function(_, i)
      return math.type(i) and i % 1 == 0 and i >= 1 and i <= count and make_step(data, i) or nil
    end,
    __pairs = function() return after, steps, 0 end,
    __tostring = function() return text.count(count, "step") end,
  })
end

---Fail unless there is a column for each meter and a meter for each column.
---@param zones dowser.Zones
---@param readings dowser.Readings
function ranges.check_columns(zones, readings)
  for _, name in ipairs(readings.columns) do
    if not zones.index.fault[name] then
      local message = options.unknown("meter", name, text.sorted_keys(zones.index.fault))
      series.refuse(readings, message)
    end
  end
  for _, meter in ipairs(zones.meters) do
    if not readings.values[meter.meter] then
      zoning.fail(zones, meter, ("'%s' has no column in %s"):format(meter.meter, readings.path or "the readings"))
    end
  end
end

---@param zones dowser.Zones
---@param limit integer
local function check_limit(zones, limit)
  local count, log10 = zones:count_structures()
  if count <= limit then return end
  options.fail(
    "there are %s detectable structures, and at most %s are listed; the default method gives the same ranges",
    count < 1e15 and text.grouped(count) or ("about %.2fe%d"):format(10 ^ (log10 % 1), log10 // 1),
    text.grouped(limit)
  )
end

---Lists by meter, or one number by meter, as readings an hour apart.
---@param values table
---@return dowser.Readings
function ranges.as_readings(values)
  if options.type(values) == "Readings" then return values end
  local lists, times = {}, {}
  for name, value in pairs(values) do
    local list = type(value) == "table" and value or { value }
    lists[tostring(name)] = list
    for i = #times + 1, #list do
      times[i] = 3600 * (i - 1)
    end
  end
  return series.new { times = times, values = lists }
end

---@param zones dowser.Zones
---@param residuals dowser.Readings with a column for each meter
---@param opts dowser.EstimateOptions
---@param beforehand dowser.Known[]
---@return dowser.Ranges
function ranges.solve(zones, residuals, opts, beforehand)
  local method = opts.method or "fast"
  local lambda = opts.lambda or 0.05
  if opts.lambda and method ~= "lasso" then options.fail "lambda is only for the method lasso" end
  if lambda ~= lambda or lambda <= 0 then options.fail("lambda must be above 0, not %s", lambda) end
  if method == "enumerate" then check_limit(zones, opts.limit or 100000) end
  for _, fault in ipairs(beforehand) do
    if fault.number <= #zones.names and method ~= "fast" and method ~= "lp" then
      options.fail("the method %s takes no known leaks; the default does", method)
    end
  end
  local lists, held = {}, known.for_core(beforehand, residuals.times)
  for i, meter in ipairs(zones.meters) do
    lists[i] = known.set_aside(beforehand, meter.meter, residuals.times, residuals.values[meter.meter])
  end
  return {
    zones = zones,
    residuals = residuals,
    unknowns = numbering.unknowns(zones),
    method = method,
    ranges = core.estimate(zones.graph, lists, #residuals.times, method, lambda, held),
  }
end

---Find the least sum of leaks and meter faults that explains each step's residuals, and the range of each unknown
---over all such explanations. A meter whose residual is NaN is missing, and its zones are merged.
---@param zones dowser.Zones
---@param residuals dowser.Readings|table<string, number|number[]> by meter: reading less forecast
---@param opts? dowser.EstimateOptions
---@return dowser.Estimates
function ranges.estimate(zones, residuals, opts)
  options.expect("estimate", "the first argument", zones, "Zones")
  options.expect("estimate", "the residuals", residuals, "table")
  opts = options.check("estimate", opts, ranges.OPTIONS)
  residuals = ranges.as_readings(residuals)
  ranges.check_columns(zones, residuals)
  local held = known.check("estimate", zones, residuals, opts.known, residuals.units[residuals.columns[1]])
  local data = ranges.solve(zones, residuals, opts, held)
  return report.estimates({ method = data.method, steps = ranges.steps(data) }, data)
end

return ranges
