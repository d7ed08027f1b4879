-- The junctions at which a user expects leaks, and how likely each is.
local options = require "dowser.base.options"
local tables = require "dowser.table"
local text = require "dowser.base.text"

local leak_sites = {}

---@param net dowser.Network
---@param id any
---@param weight any
---@param weights table<string, number> those so far
---@return string|nil problem
local function fault_of(net, id, weight, weights)
  if type(id) ~= "string" or not net:node_index(id) then
    return options.unknown("junction", id, net:node_values "id")
  end
  if net:node(id).type ~= "junction" then return ("'%s' is a %s, not a junction"):format(id, net:node(id).type) end
  if weights[id] then return ("junction '%s' is given twice"):format(id) end
  if type(weight) == "number" and weight >= 0 and weight < 1e100 then return nil end
  return ("the weight of '%s' must be a number, 0 or more, not '%s'"):format(id, weight)
end

---@param net dowser.Network
---@param path string
---@param encoding? string
---@return table<string, number>
local function read_weights(net, path, encoding)
  local sheet = tables.read_csv(path, { columns = { "id" }, encoding = encoding })
  local numbers = options.contains(sheet.columns, "weight") and tables.numbers(sheet, "weight") or {}
  local weights = {}
  for i, row in ipairs(sheet.rows) do
    local weight = numbers[i] or row.weight or 1
    local problem = fault_of(net, row.id, weight, weights)
    if (row.kind or ""):lower() == "flow" then
      problem = ("leaks are at junctions, but '%s' is a link"):format(row.id)
    end
    if problem then error(("%s:%d: %s"):format(path, sheet.lines[i], problem), 0) end
    weights[row.id] = weight
  end
  return weights
end

---@param net dowser.Network
---@param given table
---@return table<string, number>
local function listed_weights(net, given)
  local weights = {}
  for _, key in ipairs(text.sorted_keys(given)) do
    local id, weight = key, given[key]
    if type(key) == "number" then
      id, weight = given[key], 1
    end
    local problem = fault_of(net, id, weight, weights)
    if problem then options.fail("leaks: %s", problem) end
    weights[id] = weight
  end
  return weights
end

---@param net dowser.Network
---@param given table|string weights by ID, a list of IDs, or a CSV file with the columns id and perhaps weight
---@param encoding? string
---@return table<string, number> weights by ID
function leak_sites.weights(net, given, encoding)
  local is_file = type(given) == "string"
  local weights = type(given) == "table" and listed_weights(net, given)
    or read_weights(net, given --[[@as string]], encoding)
  local most = 0
  for _, weight in pairs(weights) do
    most = math.max(most, weight)
  end
  if most == 0 and is_file then error(given .. ":1: no junction has a weight above 0", 0) end
  if most == 0 then options.fail "leaks: no junction has a weight above 0" end
  return weights
end

---@param net dowser.Network
---@param weights table<string, number>
---@param junctions integer[] those that have water
---@return integer[] sites those of them that may leak
---@return number[] shares the chance of a leak at each or an earlier one
function leak_sites.shares(net, weights, junctions)
  local ids = net:node_values "id"
  local sites, shares, sum = {}, {}, 0
  for _, node in ipairs(junctions) do
    local weight = weights[ids[node]] or 0
    if weight > 0 then
      sum = sum + weight
      table.insert(sites, node)
      table.insert(shares, sum)
    end
  end
  if not sites[1] then options.fail "none of the junctions that may leak has water" end
  for i, share in ipairs(shares) do
    shares[i] = share / sum
  end
  return sites, shares
end

return leak_sites
