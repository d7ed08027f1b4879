-- Choosing pressure sensors for heads and leaks at once, allowing for the model's errors.
local core = require "dowser.core.loggers"
local gft = require "dowser.gft"
local hydraulics = require "dowser.hydraulics"
local options = require "dowser.base.options"
local problems = require "dowser.loggers.problem"
local training = require "dowser.loggers.training"

local balancing = {}

local LEAST_NOISE = 1e-6

---For each of several times: what a typical leak does to the nodes, and a factor of their normal spread.
---@param problem dowser.LoggerProblem
---@param ids string[] of the nodes
---@return dowser.Matrix[]
local function leaks_and_spreads(problem, ids)
  local scenarios, nodes, states = problem.scenarios, {}, {}
  for row, id in ipairs(ids) do
    nodes[row] = problem.net:node_index(id)
    states[row] = problem.links + nodes[row]
  end
  local typical = math.sqrt(scenarios.settings.min_leak * scenarios.settings.max_leak)
  local times, matrices = scenarios:times(training.LEAK_TIMES), {}
  for number, time in ipairs(times) do
    local snapshot = scenarios:at(time)
    table.insert(matrices, training.sampled_signatures(snapshot, number, #times, nodes) * typical)
    table.insert(matrices, training.normal_spread(snapshot, "choosing", number, states))
  end
  return matrices
end

---@param problem dowser.LoggerProblem
---@param opts dowser.LoggerOptions
---@return dowser.Loggers
function balancing.choose(problem, opts)
  local basis = training.basis(problem)
  local offer = gft.candidates(problem.net, opts, basis.ids)
  local matrices, noise = leaks_and_spreads(problem, basis.ids), math.max(problem.noise, LEAST_NOISE)
  local added, gains = core.balance(matrices, gft.prior(basis).modes, noise, offer.costs, offer.read, offer.budget)
  local plan = offer:plan(added, { method = "balanced", gains = gains })
  plan.unknown = offer:dark_zones(basis.laplacian, plan.sensors)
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
  if not opts.budget then options.fail "balanced: give the number of sensors as the option budget" end
  local problem = problems.new("balanced", net, opts --[[@as dowser.BuyingOptions]])
  local plan = balancing.choose(problem, problems.logger_options(problem))
  plan.ignored = options.joined(plan.ignored, problem.ignored)
  return plan
end

return balancing
