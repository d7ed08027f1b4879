-- Choosing pressure sensors for heads and leaks at once, allowing for the model's errors.
local arguments = require "dowser.base.arguments"
local core = require "dowser.core.loggers"
local gft = require "dowser.gft"
local hydraulics = require "dowser.hydraulics"
local options = require "dowser.base.options"
local training = require "dowser.loggers.training"

local balancing = {}

---The zones that have a junction but none of the sensors.
---@param laplacian dowser.Laplacian
---@param sensors dowser.Site[]
---@return string[][]
local function unserved(laplacian, sensors)
  local net, zone_of, wanting, found = laplacian.net, laplacian.zone_of, {}, {}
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

---@param basis dowser.Basis from training.basis
---@param scenarios dowser.Scenarios
---@param noise number
---@param opts dowser.LoggerOptions
---@return dowser.Loggers
function balancing.choose(basis, scenarios, noise, opts)
  local net, nodes, moments = basis.laplacian.net, {}, {}
  local offer = gft.candidates(net, options.pick(opts, gft.logger_options()), basis.ids)
  local times = scenarios:times(training.LEAK_TIMES)
  for row, id in ipairs(basis.ids) do
    nodes[row] = net:node_index(id)
  end
  local typical = math.sqrt(scenarios.settings.min_leak * scenarios.settings.max_leak)
  for number, time in ipairs(times) do
    local snapshot = scenarios:at(time)
    moments[2 * number - 1] = training.sampled_signatures(snapshot, number, #times, nodes) * typical
    moments[2 * number] = training.normal_spread(snapshot, "choosing", number, training.head_states(net, nodes))
  end
  local modes = gft.prior(basis).modes
  local added, gains = core.balance(moments, modes, math.max(noise, 1e-6), offer.costs, offer.have, offer.budget)
  local plan = offer:plan(added, { method = "balanced", gains = gains })
  plan.unknown = unserved(basis.laplacian, plan.sensors)
  return plan
end

---@class dowser.BalancedOptions: dowser.LoggerOptions, dowser.ScenarioOptions
---@field noise? number the sensors' standard deviation, 0.01 m by default

local OPTIONS = options.merge(options.merge(gft.logger_options(), hydraulics.scenario_options()), { noise = "number" })

---Choose junctions for pressure sensors greedily, so that heads are rebuilt well and leaks stand out from what
---wrong demands and roughness would cause. Each step weighs the two relative gains alike.
---@param net dowser.Network
---@param opts dowser.BalancedOptions
---@return dowser.Loggers
function balancing.balanced(net, opts)
  options.expect("balanced", "the first argument", net, "Network")
  opts = options.check("balanced", opts, OPTIONS)
  local scenarios = hydraulics.scenarios(net, options.pick(opts, hydraulics.scenario_options()))
  local noise = arguments.number("balanced", "noise", opts.noise or 0.01, "0 or more")
  return balancing.choose(training.basis(scenarios), scenarios, noise, opts)
end

return balancing
