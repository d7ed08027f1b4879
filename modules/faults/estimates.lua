-- Estimates of every leak and fault, step by step. The numbers stay in C, and a step is made when it is asked for.
local base = require "dowser.core.base"
local core = require "dowser.core.faults"
local graphs = require "dowser.faults.graphs"
local options = require "dowser.base.options"
local tables = require "dowser.table"
local text = require "dowser.base.text"
local zoning = require "dowser.faults.zones"

local estimating = {}

---@class dowser.EstimateOptions
---@field method? "fast"|"enumerate"|"lp"|"lasso" fast by default: the tree algorithm, or lp where zones form no tree
---@field lambda? number QP-Lasso's weight on the norm, 0.05 by default
---@field limit? integer the most structures that enumerate may list, 100,000 by default
estimating.OPTIONS = { method = { "fast", "enumerate", "lp", "lasso" }, lambda = "number", limit = "integer" }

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
local Estimates = {}
estimating.Estimates = Estimates

---@class dowser.EstimateData what lies behind a result
---@field zones dowser.Zones
---@field residuals dowser.Readings
---@field ranges userdata
---@field unknowns integer[]
---@field ends? number[] the time at which each step ends

---@type table<dowser.Estimates, dowser.EstimateData>
local data_of = setmetatable({}, { __mode = "k" })
estimating.data_of = data_of

local OBJECT = { __jsonobject = true }

---@param data dowser.EstimateData
---@param i integer
---@return dowser.Step
local function make_step(data, i)
  local zones, step = data.zones, { leak = {}, fault = setmetatable({}, OBJECT) }
  step.time, step.propagated, step.missing, step.unchecked = data.residuals:format(data.residuals.times[i]), {}, {}, {}
  for number = 1, #zones.names + #zones.meters do
    local low, high, standing, norm = core.range(data.ranges, i, number)
    local meter = zones.meters[number - #zones.names]
    local name, known = meter and meter.meter or zones.names[number], not meter or meter.zone and meter.upstream
    if known then step[meter and "fault" or "leak"][name] = { low, high } end
    if standing == "missing" or known and standing ~= "estimated" then table.insert(step[standing], name) end
    step.norm = norm
  end
  return step
end

---@param data dowser.EstimateData
---@return dowser.Step[]
local function lazy_steps(data)
  local count, steps = #data.residuals.times, {}
  local function after(_, i)
    if i < count then return i + 1, steps[i + 1] end
  end
  return setmetatable(steps, {
    __jsonlist = true,
    __len = function() return count end,
    __index = function(_, i)
      return math.type(i) and i % 1 == 0 and i >= 1 and i <= count and make_step(data, i) or nil
    end,
    __pairs = function() return after, steps, 0 end,
    __tostring = function() return text.count(count, "step") end,
  })
end

---One unknown over time. The range of a fault is NaN where its meter is missing or unchecked.
---@param fault dowser.Fault|string such as "leak North"
---@return { times: number[], low: number[], high: number[], propagated: boolean[] }
function Estimates:series(fault)
  local data = data_of[self]
  local number, times = graphs.number("series", data.zones, fault), data.residuals.times
  local series = { times = table.move(times, 1, #times, 1, {}), low = {}, high = {}, propagated = {} }
  for i = 1, #times do
    local low, high, standing = core.range(data.ranges, i, number)
    local known = standing == "estimated" or standing == "propagated"
    series.low[i], series.high[i] = known and low or 0 / 0, known and high or 0 / 0
    series.propagated[i] = standing == "propagated"
  end
  return series
end

---Write a CSV file with a row for each step and unknown: time, kind, id, min, max and status.
---@param path string
function Estimates:write_csv(path)
  local data, columns = data_of[self], { "time", "kind", "id", "min", "max", "status" }
  local rows, parts = data.zones:unknowns(), { tables.csv({}, columns) }
  for i, time in ipairs(data.residuals.times) do
    local written = data.residuals:format(time)
    for k, row in ipairs(rows) do
      local low, high, status = core.range(data.ranges, i, data.unknowns[k])
      local known = low == low and (status == "estimated" or status == "propagated")
      row.time, row.min, row.max, row.status = written, known and low or nil, known and high or nil, status
    end
    parts[i + 1] = tables.csv(rows, columns):sub(#parts[1] + 1)
  end
  base.write_file(path, table.concat(parts))
end

---Draw a panel for each zone, with its leak and its meter's fault as bands. Propagated leaks are hatched.
---@param opts? { zones?: string[], title?: string } by default, up to 12 zones: those with the largest estimates
---@return dowser.Figure
function Estimates:chart(opts)
  opts = options.check("chart", opts, { zones = "table", title = "string" })
  return require "dowser.faults.chart"(self, data_of[self], opts)
end

local meta = { __name = "dowser.Estimates", __index = Estimates }

---@param estimates dowser.Estimates
---@return string
function meta.__tostring(estimates)
  local data, steps = data_of[estimates], estimates.steps
  local lines = { ("estimates for %s over %s"):format(text.count(#data.zones.names, "zone"), steps) }
  for i = 1, math.min(#steps, 20) do
    local step, found = steps[i], {}
    for _, fault in ipairs(data.zones:unknowns()) do
      local low, high = table.unpack(step[fault.kind][fault.id])
      if low < 0 or high > 0 then
        found[#found + 1] = (low == high and "%s = %g" or "%s in [%g, %g]"):format(fault, low, high)
      end
    end
    lines[i + 1] = text.wrap(("%s norm %g: %s"):format(step.time, step.norm, text.list(found, "and", 20)), "  ")
  end
  return table.concat(lines, "\n") .. (#steps > 20 and "\n..." or "")
end

---Fail unless there is a column for each meter and a meter for each column.
---@param zones dowser.Zones
---@param readings dowser.Readings
function estimating.check_columns(zones, readings)
  for _, name in ipairs(readings.columns) do
    if not zones.index.fault[name] then
      local message = options.unknown("meter", name, text.sorted_keys(zones.index.fault))
      require("dowser.readings").refuse(readings, message)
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
local function as_readings(values)
  local lists, times = {}, {}
  for name, value in pairs(values) do
    local list = type(value) == "table" and value or { value }
    lists[tostring(name)] = list
    for i = #times + 1, #list do
      times[i] = 3600 * (i - 1)
    end
  end
  return tables.readings { times = times, values = lists }
end

---Find the least sum of leaks and meter faults that explains each step's residuals, and the range of each unknown
---over all such explanations. A meter whose residual is NaN is missing, and its zones are merged.
---@param zones dowser.Zones
---@param residuals dowser.Readings|table<string, number|number[]> by meter: reading less forecast
---@param opts? dowser.EstimateOptions
---@return dowser.Estimates
function estimating.estimate(zones, residuals, opts)
  options.expect("estimate", "the first argument", zones, "Zones")
  options.expect("estimate", "the residuals", residuals, "table")
  opts = options.check("estimate", opts, estimating.OPTIONS)
  if options.type(residuals) ~= "Readings" then residuals = as_readings(residuals) end
  estimating.check_columns(zones, residuals)
  local method, lambda, lists = opts.method or "fast", opts.lambda or 0.05, {}
  if opts.lambda and method ~= "lasso" then options.fail "lambda is only for the method lasso" end
  if lambda ~= lambda or lambda <= 0 then options.fail("lambda must be above 0, not %s", lambda) end
  if method == "enumerate" then check_limit(zones, opts.limit or 100000) end
  for i, meter in ipairs(zones.meters) do
    lists[i] = residuals.values[meter.meter]
  end
  local data = { zones = zones, residuals = residuals, unknowns = graphs.unknowns(zones) }
  data.ranges = core.estimate(zones.graph, lists, #residuals.times, method, lambda)
  local estimates = setmetatable({ method = method, steps = lazy_steps(data) }, meta)
  data_of[estimates] = data
  return estimates
end

return estimating
