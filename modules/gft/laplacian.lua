-- A network's Laplacian: the weights of its links, and the cuts between its pressure zones.
local core = require "dowser.core.gft"
local options = require "dowser.base.options"
local report = require "dowser.gft.report.basis"
local signals = require "dowser.gft.signals"

local laplacians = {}

---@class dowser.Laplacian
---@field matrix dowser.Sparse a row and a column per node, in file order
---@field ids string[] of the nodes
---@field zones string[][] the nodes of each part that the cuts leave, in order of their first nodes
---@field cut string[] the links that have no weight
---@field normalised boolean
---@field net dowser.Network a copy of the network
---@field zone_of integer[] each node's place in `zones`
---@field package parts dowser.LaplacianParts
local Laplacian = {}
local META = { __name = "dowser.Laplacian", __index = Laplacian, __tostring = report.describe_laplacian }

---@class dowser.LaplacianParts
---@field handle userdata
---@field degrees number[]
---@field inlets integer[] the nodes at which water enters or leaves a zone other than as demand

local REGULATING = { PRV = true, PSV = true, FCV = true, PBV = true }
local WEIGHTS = { "length", "unit", "conductance" }
local HEAVIEST = 1e100

---Cut the check valves that only bypass a pump or valve which is cut: heads jump across them too.
---@param net dowser.Network
---@param cut table<integer, boolean>
---@param types string[]
---@param from integer[]
---@param to integer[]
local function cut_bypasses(net, cut, types, from, to)
  local one_way, weights, bypassed = net:link_values "check_valve", {}, {}
  for link = 1, #from do
    weights[link] = (cut[link] or one_way[link]) and 0 or 1
  end
  local zone = select(3, core.laplacian(net:graph(), weights))
  local function pair(link)
    return math.min(zone[from[link]], zone[to[link]]) << 32 | math.max(zone[from[link]], zone[to[link]])
  end
  for link in pairs(cut) do
    bypassed[pair(link)] = bypassed[pair(link)] or types[link] ~= "pipe" and zone[from[link]] ~= zone[to[link]]
  end
  for link = 1, #from do
    if one_way[link] and bypassed[pair(link)] then cut[link] = true end
  end
end

---@param net dowser.Network
---@param rule boolean|function|nil
---@param from integer[]
---@param to integer[]
---@return table<integer, boolean>
local function find_cuts(net, rule, from, to)
  local cut = {}
  if rule == false then return cut end
  if type(rule) == "function" then
    for link = 1, #from do
      cut[link] = rule(net:link(link)) and true or nil
    end
    return cut
  end
  local types, valves, statuses = net:link_values "type", net:link_values "valve", net:link_values "status"
  for link = 1, #from do
    local status = statuses[link]
    if types[link] == "pump" or status == "closed" or REGULATING[valves[link]] and status ~= "open" then
      cut[link] = true
    end
  end
  cut_bypasses(net, cut, types, from, to)
  return cut
end

---Each pipe's slope of head loss against flow, with its water at 1 m/s.
---@param net dowser.Network
---@return table<integer, number>
local function resistances(net)
  local ids, diameters, flows, found = net:link_values "id", net:link_values "diameter", {}, {}
  for link, id in ipairs(ids) do
    flows[id] = math.pi / 4 * (diameters[link] or 0.1) ^ 2
  end
  local slopes = require("dowser.hydraulics").from_flows(net, flows).slopes
  for link, id in ipairs(ids) do
    found[link] = slopes[id]
  end
  return found
end

---One over each pipe's size. A pipe without one gets the median, and a pump or valve the smallest.
---@param net dowser.Network
---@param sizes table<integer, number>
---@return number[]
local function inverses(net, sizes)
  local types, known, weights = net:link_values "type", {}, {}
  local least, median = math.huge, nil
  for link = 1, #types do
    local size = types[link] == "pipe" and sizes[link] or 0
    if size > 0 then
      known[#known + 1], least = size, size < least and size or least
    end
  end
  for link = 1, #types do
    local size = types[link] ~= "pipe" and least or sizes[link]
    if not size and not median then
      table.sort(known)
      median = known[(#known + 1) // 2] or 1
    end
    size = size or median
    local weight = known[1] and 1 / (size > least and size or least) or 1
    weights[link] = weight < HEAVIEST and weight or HEAVIEST
  end
  return weights
end

---@param net dowser.Network
---@param weight string|function
---@param cut table<integer, boolean>
---@return number[]
local function find_weights(net, weight, cut)
  if type(weight) == "string" then
    options.expect("laplacian", "weight", weight, WEIGHTS)
    return inverses(net, weight == "length" and net:link_values "length" or weight == "unit" and {} or resistances(net))
  end
  local weights = {}
  for link = 1, select(2, net:size()) do
    local value = cut[link] and 0 or weight(net:link(link))
    local problem = type(value) ~= "number" and ("must be a number, not %s"):format(type(value))
      or value ~= value and "is NaN"
      or value < 0 and ("must not be negative, but is %s"):format(value)
      or value > HEAVIEST and ("is too large: %s"):format(value)
    if problem then options.fail("the weight of link '%s' %s", net:link(link).id, problem) end
    weights[link] = value
  end
  return weights
end

---@class dowser.LaplacianOptions
---@field weight? "length"|"unit"|"conductance"|fun(link: dowser.Link): number 1/length by default
---@field cut? boolean|fun(link: dowser.Link): boolean by default pumps, regulating valves and closed links
---@field normalised? boolean divide rows and columns by the roots of the degrees

laplacians.OPTIONS = { weight = "string|function", cut = "boolean|function", normalised = "boolean" }

---The weighted Laplacian of a network, cut where heads jump.
---@param net dowser.Network
---@param opts? dowser.LaplacianOptions
---@return dowser.Laplacian
function laplacians.laplacian(net, opts)
  options.expect("laplacian", "the first argument", net, "Network")
  opts = options.check("laplacian", opts, laplacians.OPTIONS)
  net = net:copy()
  local from, to = net:graph():ends()
  local cut = find_cuts(net, opts.cut, from, to)
  local weights, is_inlet = find_weights(net, opts.weight or "length", cut), {}
  local result = { ids = net:node_values "id", zones = {}, cut = {}, normalised = opts.normalised or false }
  for link = 1, #from do
    if cut[link] or weights[link] == 0 then
      local own = net:link(link)
      local flows = own.status ~= "closed" or own.type ~= "pipe"
      weights[link], result.cut[#result.cut + 1] = 0, own.id
      is_inlet[from[link]], is_inlet[to[link]] = is_inlet[from[link]] or flows, is_inlet[to[link]] or flows
    end
  end
  local parts = { inlets = {} }
  local handle, sparse, zone, _, degrees = core.laplacian(net:graph(), weights, opts.normalised)
  parts.handle, parts.degrees, result.matrix, result.parts = handle, degrees, sparse, parts
  result.net, result.zone_of = net, zone
  local types = net:node_values "type"
  for node = 1, #types do
    local members = result.zones[zone[node]] or {}
    result.zones[zone[node]], members[#members + 1] = members, result.ids[node]
    if is_inlet[node] or types[node] ~= "junction" then table.insert(parts.inlets, node) end
  end
  return setmetatable(result, META)
end

---xᵀ L x: the sum over the links of weight times squared difference. The smoother a signal, the less it is.
---@param signal dowser.Signal
---@return number|number[] a list if the signal is a matrix
function Laplacian:smoothness(signal)
  local rows, sums = signals.to_rows("smoothness", self.ids, signal), {}
  for t = 1, rows:size() do
    local x, sum, degrees = rows:row(t), 0.0, self.parts.degrees
    for i, j, entry in self.matrix:entries() do
      local a, b = self.normalised and degrees[i] or 1, self.normalised and degrees[j] or 1
      if i < j then sum = sum - entry * math.sqrt(a * b) * (x[i] / math.sqrt(a) - x[j] / math.sqrt(b)) ^ 2 end
    end
    sums[t] = sum
  end
  return options.type(signal) == "Matrix" and sums or sums[1]
end

return laplacians
