-- A network and its sensors, as the core takes them.
local context = require "dowser.base.context"
local core = require "dowser.core.estimate"
local numbers = require "dowser.estimate.numbers"
local priors = require "dowser.estimate.priors"
local unknowns = require "dowser.estimate.unknowns"
require "dowser.matrix"

local problem = {}

local FIRST_NOISE, LEAST_NOISE = 0.3, 0.001 -- m
local FIRST_FLOW_NOISE, LEAST_FLOW_NOISE, STILL = 0.05, 0.005, 0.05 -- shares of a meter's usual flow
local LEAST_FLOW = 1e-4 -- m³/s

---@class dowser.FitModel a network's columns, by the position of a node or link
---@field net dowser.Network
---@field node_ids string[]
---@field node_types string[]
---@field elevations number[]
---@field patterns table<integer, string> of the largest demand of each junction that has any
---@field link_ids string[]
---@field link_types string[]
---@field from integer[]
---@field to integer[]
---@field lengths table<integer, number>
---@field roughness table<integer, number>
---@field valves table<integer, string>
---@field settings table<integer, number>
---@field groups? table<integer, any>
---@field statuses string[]

---@param net dowser.Network
---@param groups? string the field by which pipes share one friction
---@return dowser.FitModel
function problem.model(net, groups)
  local model = { net = net, patterns = {} }
  for name, field in pairs { node_ids = "id", node_types = "type", elevations = "elevation" } do
    model[name] = net:node_values(field)
  end
  local fields = { link_ids = "id", link_types = "type", lengths = "length", roughness = "roughness" }
  fields.valves, fields.settings, fields.statuses = "valve", "setting", "status"
  for name, field in pairs(fields) do
    model[name] = net:link_values(field)
  end
  model.groups = groups and groups ~= "pipe" and net:link_values(groups) or nil
  model.from, model.to = net:graph():ends()
  for node in ipairs(model.node_ids) do
    local largest = 0
    for _, demand in ipairs(net:node(node).demands or {}) do
      if math.abs(demand.base) > largest then
        largest, model.patterns[node] = math.abs(demand.base), demand.pattern or ""
      end
    end
  end
  return model
end

---@class dowser.FitSensor: dowser.SiteReadings
---@field trusted number[] its values, with gaps where they are plainly false
---@field state integer
---@field unit number 1 for a head, or a meter's usual flow
---@field noise number
---@field least number
---@field fixed boolean
---@field drives boolean
---@field still number
---@field swap? { other: string, size: number, strength: number } where it was given another logger's readings back
---@field failure? { kind: string, count: integer, first: integer } what was plainly false

---@param model dowser.FitModel
---@param sensor dowser.FitSensor
---@param given dowser.FitPriors
local function describe(model, sensor, given)
  local is_flow, index = sensor.kind == "flow", sensor.index
  local noise = priors.at(given, is_flow and "flow_noise" or "noise", sensor.id)
  sensor.state = is_flow and index or #model.link_ids + index
  sensor.unit = sensor.unit or is_flow and numbers.quantile(numbers.sizes(sensor.trusted), 0.9) or 1
  sensor.unit = sensor.unit > LEAST_FLOW and sensor.unit or LEAST_FLOW
  sensor.least = math.max(sensor.resolution / math.sqrt(12), is_flow and LEAST_FLOW_NOISE * sensor.unit or LEAST_NOISE)
  sensor.noise = math.max(noise or (is_flow and FIRST_FLOW_NOISE * sensor.unit or FIRST_NOISE), sensor.least)
  sensor.fixed, sensor.still = noise ~= nil, STILL * sensor.unit
  local valve = is_flow and model.valves[index]
  local regulates = (valve == "PRV" or valve == "PSV" or valve == "FCV") and model.statuses[index] == "active"
  sensor.drives = is_flow and model.link_types[index] ~= "pipe" and not regulates
    or not is_flow and model.node_types[index] == "tank"
end

---Heads come first, in the network's order. Flows follow from the smallest up, so that a zone's main feed is the one
---left to fix its heads.
---@param a dowser.FitSensor
---@param b dowser.FitSensor
---@return boolean
local function comes_first(a, b)
  if a.kind ~= b.kind then return a.kind == "pressure" end
  if a.unit ~= b.unit then return a.unit < b.unit end
  return a.index < b.index
end

---@param model dowser.FitModel
---@param sensors dowser.FitSensor[] which are completed and sorted
---@param given dowser.FitPriors
---@param when { times: integer[], cycle: integer, imagine?: boolean }
---@return userdata core
---@return dowser.FitPlan plan
function problem.start(model, sensors, given, when)
  for _, sensor in ipairs(sensors) do
    describe(model, sensor, given)
  end
  table.sort(sensors, comes_first)
  local plan = unknowns.plan(model, sensors, given)
  local parts = { sensors = sensors, lasting = plan.lasting, passing = plan.passing, seed = context.seed }
  parts.times, parts.cycle, parts.imagine = when.times, when.cycle, when.imagine
  return core.fit(model.net, parts), plan
end

return problem
