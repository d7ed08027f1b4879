-- The priors that a user may set, as numbers, by site, or from a file.
local arguments = require "dowser.base.arguments"
local options = require "dowser.base.options"
local tables = require "dowser.table"
local text = require "dowser.base.text"

local priors = {}

---A standard deviation for all sites, or a table or function that gives one for some IDs. What is not given is
---learnt from the readings, and 0 holds a thing as the model has it.
---@alias dowser.FitPrior number|table<string, number>|fun(id: string): number|nil

---@class dowser.FitPriors
---@field noise? dowser.FitPrior m, of one reading of a pressure or level
---@field flow_noise? dowser.FitPrior m³/s, of one reading of a flow
---@field offset? dowser.FitPrior m that a logger always reads too much
---@field datum? number m, of the error in elevation that neighbouring junctions share
---@field gain? dowser.FitPrior the share that a flow meter always reads too much
---@field friction? dowser.FitPrior of the logarithm of a pipe's friction
---@field demand? dowser.FitPrior of the logarithm of a junction's base demand
---@field demand_variation? dowser.FitPrior the share by which a demand departs from its pattern at one time
---@field source? dowser.FitPrior m, of the head of a reservoir or tank
---@field source_variation? dowser.FitPrior m, of that head at one time
---@field valve? dowser.FitPrior of a valve's setting, or in m of the loss across a pump or a valve with a sensor
---@field valve_variation? dowser.FitPrior of the same at one time

local NOUNS = {
  noise = "node",
  flow_noise = "link",
  offset = "node",
  datum = "all",
  gain = "link",
  friction = "link",
  demand = "node",
  demand_variation = "node",
  source = "node",
  source_variation = "node",
  valve = "link",
  valve_variation = "link",
}
priors.NAMES = text.sorted_keys(NOUNS)

---@param net dowser.Network
---@param name string
---@param id any
---@return string|nil problem
local function unknown_id(net, name, id)
  if NOUNS[name] == "all" then return ("%s takes no ID"):format(name) end
  local is_node = NOUNS[name] == "node"
  if type(id) == "string" and (is_node and net.node_index or net.link_index)(net, id) then return nil end
  return options.unknown(NOUNS[name], id, is_node and net:node_values "id" or net:link_values "id")
end

---Read a CSV file with the columns prior, id and value. An empty ID stands for all other sites.
---@param net dowser.Network
---@param path string
---@return dowser.FitPriors
local function read(net, path)
  local csv, by_id, usual, found = tables.read_csv(path), {}, {}, {}
  for _, column in ipairs { "prior", "id", "value" } do
    if not options.contains(csv.columns, column) then
      error(("%s:1: there is no column '%s'"):format(path, column), 0)
    end
  end
  for i, row in ipairs(csv.rows) do
    local name, id, value = row.prior or "", row.id or "", tonumber(row.value or "")
    local problem = not NOUNS[name] and options.unknown("prior", name, priors.NAMES)
      or id ~= "" and unknown_id(net, name, id)
      or not (value and value >= 0 and value < math.huge)
        and ("'%s' is no number of 0 or more"):format(row.value or "")
    if problem then error(("%s:%d: %s"):format(path, csv.lines[i], problem), 0) end
    by_id[name] = by_id[name] or {}
    if id == "" then
      usual[name] = value
    else
      by_id[name][id] = value
    end
  end
  for name, values in pairs(by_id) do
    found[name] = next(values) and function(id) return values[id] or usual[name] end or usual[name]
  end
  return found
end

---@param where string
---@param net dowser.Network
---@param given dowser.FitPriors|string|nil
---@return dowser.FitPriors
function priors.check(where, net, given)
  if type(given) == "string" then return read(net, given) end
  local known = {}
  for name in pairs(NOUNS) do
    known[name] = name == "datum" and "number" or "number|table|function"
  end
  for name in pairs(given or {}) do
    if not known[name] then options.fail("%s", options.unknown("prior", name, priors.NAMES)) end
  end
  given = options.check(where, given, known)
  for name, prior in pairs(given) do
    if type(prior) == "number" then arguments.number(where, name, prior, "0 or more") end
    for id in pairs(type(prior) == "table" and prior or {}) do
      local problem = unknown_id(net, name, id)
      if problem then options.fail("%s: %s: %s", where, name, problem) end
    end
  end
  return given
end

---@param given dowser.FitPriors
---@param name string
---@param id string
---@return number|nil deviation if the user has set one for this very site
function priors.own(given, name, id)
  local prior, value = given[name], nil
  if type(prior) == "table" then value = prior[id] end
  if type(prior) == "function" then value = prior(id) end
  if value == nil then return nil end
  return arguments.number("priors", ("%s of '%s'"):format(name, id), value, "0 or more")
end

---@param given dowser.FitPriors
---@param name string
---@param id string
---@return number|nil deviation if the user has set one for this site, or for all
function priors.at(given, name, id)
  local prior = given[name]
  return type(prior) == "number" and prior or priors.own(given, name, id)
end

return priors
