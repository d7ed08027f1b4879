-- Pieces to build cost functions from, and two heuristics that are built from them.
local graph = require "dowser.graph"
local options = require "dowser.base.options"

local heuristics = {}

---@alias dowser.Measure string|dowser.CostFunction the name of a site's field, or a function

---@param where string
---@param measure dowser.Measure
---@return dowser.CostFunction
local function as_function(where, measure)
  options.expect(where, "a measure", measure, "string|function")
  if type(measure) == "function" then return measure end
  return function(site)
    return site[measure] or options.fail("%s: %s '%s' has no '%s'", where, site.kind, site.id, measure)
  end
end

---A cost function that looks its answers up in a table, which `prepare` makes once for each list of sites.
---@param prepare fun(sites: dowser.SiteFacts[]): number[] gives a cost per state
---@return dowser.CostFunction
function heuristics.prepared(prepare)
  options.expect("prepared", "the first argument", prepare, "function")
  local tables = setmetatable({}, { __mode = "k" })
  return function(site, sites)
    if not sites then options.fail "this cost function needs the list of all sites as its second argument" end
    tables[sites] = tables[sites] or prepare(sites)
    return tables[sites][site.state]
  end
end

---Scale a measure so that it runs from 0 to 1 over all sites. A constant one gives 0, and math.huge stays.
---@param measure dowser.Measure
---@return dowser.CostFunction
function heuristics.normalize(measure)
  local value_of = as_function("normalize", measure)
  return heuristics.prepared(function(sites)
    local values, low, high = {}, math.huge, -math.huge
    for state, site in ipairs(sites) do
      local value = value_of(site, sites)
      if type(value) ~= "number" or value ~= value or value == -math.huge then
        options.fail("normalize: the measure of %s '%s' is %s", site.kind, site.id, value ~= value and "NaN" or value)
      end
      values[state], low, high = value, math.min(low, value), value < math.huge and math.max(high, value) or high
    end
    local constant = high - low <= 1e-12 * math.abs(high) -- rounding must not be blown up into a ranking
    for state, value in ipairs(values) do
      values[state] = value == math.huge and value or constant and 0 or (value - low) / (high - low)
    end
    return values
  end)
end

---The sum of some measures, each times its weight. A site that any of them forbids stays forbidden.
---@param terms { [1]: number, [2]: dowser.Measure }[] each is { weight, measure }
---@return dowser.CostFunction
function heuristics.weighted(terms)
  options.expect("weighted", "the terms", terms, "table")
  local weights, measures = {}, {}
  for i, term in ipairs(terms) do
    if type(term) ~= "table" or type(term[1]) ~= "number" then
      options.fail("weighted: term %d must be { weight, measure }", i)
    end
    weights[i], measures[i] = term[1], as_function("weighted", term[2])
  end
  return function(site, sites)
    local sum = 0
    for i, measure in ipairs(measures) do
      local value = measure(site, sites)
      if value == math.huge then return value end
      sum = sum + weights[i] * value
    end
    return sum
  end
end

---@class dowser.DiameterPrices
---@field logger? number the price of a pressure sensor, 600 by default
---@field meter? number the fixed part of a flow meter's price, 4000 by default
---@field per_metre? number the part that grows with the diameter, 20000 by default

---A flow meter's price grows with its pipe's diameter, and a pressure sensor's is fixed.
---@param prices? dowser.DiameterPrices
---@return dowser.CostFunction
function heuristics.by_diameter(prices)
  prices = options.check("by_diameter", prices, { logger = "number", meter = "number", per_metre = "number" })
  local diameter = as_function("by_diameter", "diameter")
  return function(site)
    if site.kind ~= "flow" then return prices.logger or 600 end
    return (prices.meter or 4000) + (prices.per_metre or 20000) * diameter(site)
  end
end

---@class dowser.TravelPrices
---@field fixed? number for any sensor, 1000 by default
---@field per_km? number 500 by default

---A sensor costs more the farther it lies, along the pipes, from the nearest depot. A site that cannot be
---reached is forbidden.
---@param depots string|string[] the IDs of nodes
---@param prices? dowser.TravelPrices
---@return dowser.CostFunction
function heuristics.by_distance(depots, prices)
  options.expect("by_distance", "the depots", depots, "string|table")
  prices = options.check("by_distance", prices, { fixed = "number", per_km = "number" })
  return heuristics.prepared(function(sites)
    local metres, costs = graph.distances(sites.network or options.fail "by_distance needs a network", depots), {}
    for state, site in ipairs(sites) do
      local way = site.kind == "flow" and math.min(metres[site.from], metres[site.to]) + site.length / 2
        or metres[site.id]
      costs[state] = way < math.huge and (prices.fixed or 1000) + (prices.per_km or 500) * way / 1000 or math.huge
    end
    return costs
  end)
end

return heuristics
