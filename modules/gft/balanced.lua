-- Choosing pressure sensors for heads and leaks at once, allowing for the model's errors.
local core = require "dowser.core.gft"
local covers = require "dowser.gft.cover"
local learning = require "dowser.gft.learn"
local loggers = require "dowser.gft.loggers"
local options = require "dowser.base.options"
local priors = require "dowser.gft.prior"
local scenarios = require "dowser.gft.scenarios"

local balancing = {}

---The zones that have a junction but none of the sensors.
---@param laplacian dowser.Laplacian
---@param sensors dowser.Site[]
---@return string[][]
local function unserved(laplacian, sensors)
  local net, zone_of, wanting, found = laplacian.parts.net, laplacian.parts.zone, {}, {}
  for node, kind in ipairs(net:node_values "type") do
    wanting[zone_of[node]] = wanting[zone_of[node]] or kind == "junction"
  end
  for _, site in ipairs(sensors) do
    wanting[zone_of[net:node_index(site.id)]] = false
  end
  for zone, ids in ipairs(laplacian.zones) do
    found[#found + 1] = wanting[zone] and ids or nil
  end
  return found
end

---@param basis dowser.Basis from learning.first_day
---@param settings dowser.ScenarioOptions
---@param noise number
---@param opts dowser.LoggerOptions
---@return dowser.Loggers
function balancing.choose(basis, settings, noise, opts)
  local net, nodes, moments = basis.laplacian.parts.net, {}, {}
  local offer, times = loggers.offer(net, basis.ids, opts), scenarios.times(net, covers.TIMES, 0)
  for row, id in ipairs(basis.ids) do
    nodes[row] = net:node_index(id)
  end
  local typical = math.sqrt(settings.min_leak * settings.max_leak)
  for number, time in ipairs(times) do
    local stage = scenarios.stage(net, time, settings)
    moments[2 * number - 1] = covers.sensitivities(stage, number, #times, nodes) * typical
    moments[2 * number] = stage:normal("choosing", number, nodes)
  end
  local modes = priors.of(basis).modes
  local added, gains = core.balance(moments, modes, math.max(noise, 1e-6), offer.costs, offer.have, offer.budget)
  local plan = loggers.result(offer, added, { method = "balanced", gains = gains })
  plan.unknown = unserved(basis.laplacian, plan.sensors)
  return plan
end

---@class dowser.BalancedOptions: dowser.LoggerOptions, dowser.ScenarioOptions
---@field noise? number the sensors' standard deviation, 0.01 m by default

local OPTIONS = options.merge(options.merge(loggers.OPTIONS, scenarios.OPTIONS), { noise = "number" })

---Choose junctions for pressure sensors greedily, so that heads are rebuilt well and leaks stand out from what
---wrong demands and roughness would cause. Each step weighs the two relative gains alike.
---@param net dowser.Network
---@param opts dowser.BalancedOptions
---@return dowser.Loggers
function balancing.balanced(net, opts)
  options.expect("balanced", "the first argument", net, "Network")
  opts = options.check("balanced", opts, OPTIONS)
  loggers.check_budget("balanced", opts)
  local settings, noise = scenarios.settings("balanced", opts), priors.noise("balanced", opts)
  return balancing.choose(learning.first_day(net, settings), settings, noise, opts)
end

return balancing
