-- The sizes of leaks and meter faults whose places are known, by least squares.
local graph = require "dowser.graph"
local numbering = require "dowser.faults.numbering"
local options = require "dowser.base.options"
local ranges = require "dowser.faults.ranges"
local report = require "dowser.faults.report"

local fitting = {}

local NAN = 0 / 0

---@class dowser.FittedFault: dowser.Fault
---@field size number over all steps; NaN if no step determines it
---@field error number the standard error of that, if the size is constant and the steps are independent
---@field values number[] at each step alone, or NaN

---@class dowser.FaultFit
---@field faults dowser.FittedFault[]
---@field misfits number[] by step: the root of the squares that are left in the zones' balances

---@class dowser.FaultForest the faults and the missing meters, as a forest that is rooted at the ground
---@field ends integer[][] by link
---@field tree table
---@field above table<integer, integer> the link from each zone to its parent
---@field determined table<integer, boolean> by link: it is on no cycle
---@field roots integer[] by zone
---@field sizes table<integer, integer> by root: its number of zones

---A missing meter may pass any flow, just as a faulty one may read any.
---@param zones dowser.Zones
---@param numbers integer[]
---@param missing integer[] meters
---@return dowser.FaultForest
local function forest_of(zones, numbers, missing)
  local ground, ends = #zones.names + 1, {}
  for link, number in ipairs(numbers) do
    ends[link] = numbering.ends(zones, number)
  end
  for _, meter in ipairs(missing) do
    ends[#ends + 1] = numbering.ends(zones, #zones.names + meter)
  end
  local links = graph.new(ground, ends)
  local tree = graph.spanning_tree(links, { search = "breadth", root = ground })
  local forest, used = { ends = ends, tree = tree, above = {}, determined = {}, roots = {}, sizes = {} }, 0
  for _, zone in ipairs(tree.order) do
    local root = forest.roots[tree.parent[zone]] or zone
    forest.roots[zone], forest.sizes[root] = root, (forest.sizes[root] or 0) + 1
    if tree.parent[zone] then
      used = used + 1
      forest.above[zone] = tree.links[used]
    end
  end
  for _, link in ipairs(graph.bridges(links)) do
    forest.determined[link] = true
  end
  return forest
end

---What enters each zone beyond its forecast, less what leaves it.
---@param zones dowser.Zones
---@param residuals dowser.Readings
---@param step integer
---@return number[] balances
---@return integer[] missing meters
local function balances_at(zones, residuals, step)
  local balances, missing = {}, {}
  for zone = 1, #zones.names + 1 do
    balances[zone] = 0
  end
  for place, meter in ipairs(zones.meters) do
    local residual = residuals.values[meter.meter][step]
    if type(residual) == "number" and residual == residual then
      local fed, upstream = table.unpack(numbering.ends(zones, #zones.names + place))
      balances[fed], balances[upstream] = balances[fed] + residual, balances[upstream] - residual
    else
      missing[#missing + 1] = place
    end
  end
  return balances, missing
end

---A tree that does not reach the ground cannot explain the sum of its balances, so least squares leaves each of its
---zones an equal part of that. The rest flows to the root, link by link.
---@param forest dowser.FaultForest
---@param balances number[] which are used up
---@return table<integer, number> flows by link
---@return number misfit
local function solve(forest, balances)
  local ground, sums, squares, flows = #balances, {}, 0, {}
  for zone, root in ipairs(forest.roots) do
    sums[root] = (sums[root] or 0) + balances[zone]
  end
  for place = #forest.tree.order, 1, -1 do
    local zone = forest.tree.order[place]
    local root, link, parent = forest.roots[zone], forest.above[zone], forest.tree.parent[zone]
    local left = root == ground and 0 or sums[root] / forest.sizes[root]
    local flow = balances[zone] - left
    squares = squares + left ^ 2
    if link then
      flows[link] = forest.ends[link][1] == zone and flow or -flow
      balances[parent] = balances[parent] + flow
    end
  end
  return flows, math.sqrt(squares)
end

---@param fault dowser.FittedFault which gets its size and error
local function pool(fault)
  local count, mean, squares = 0, 0, 0
  for _, value in ipairs(fault.values) do
    if value == value then
      count = count + 1
      local before = value - mean
      mean = mean + before / count
      squares = squares + before * (value - mean)
    end
  end
  fault.size = count > 0 and mean or NAN
  fault.error = count > 1 and math.sqrt(squares / (count - 1) / count) or NAN
end

---Size the leaks and meter faults that are known to be there, by least squares on the zones' balances. Those that
---cannot be told apart, by themselves or because a meter is missing, are NaN. Signs are not constrained.
---@param zones dowser.Zones
---@param residuals dowser.Readings|table<string, number|number[]> by meter: reading less forecast
---@param faults dowser.Faults
---@return dowser.FaultFit
function fitting.fit(zones, residuals, faults)
  options.expect("fit", "the first argument", zones, "Zones")
  options.expect("fit", "the residuals", residuals, "table")
  local readings = ranges.as_readings(residuals)
  ranges.check_columns(zones, readings)
  local numbers = numbering.numbers("fit", zones, faults)
  local result, forest, pattern = { faults = {}, misfits = {} }, nil, nil
  for link, number in ipairs(numbers) do
    result.faults[link] = options.merge(numbering.fault(zones, number), { values = {} })
  end
  for step = 1, #readings.times do
    local balances, missing = balances_at(zones, readings, step)
    if not forest or table.concat(missing, " ") ~= pattern then
      forest, pattern = forest_of(zones, numbers, missing), table.concat(missing, " ")
    end
    local flows, misfit = solve(forest, balances)
    for link, fault in ipairs(result.faults) do
      fault.values[step] = forest.determined[link] and flows[link] or NAN
    end
    result.misfits[step] = misfit
  end
  for _, fault in ipairs(result.faults) do
    pool(fault)
  end
  return report.fit(result)
end

return fitting
