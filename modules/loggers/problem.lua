-- One question about loggers: the network, its scenarios, the sensors' noise, and what can be bought.
local arguments = require "dowser.base.arguments"
local gft = require "dowser.gft"
local hydraulics = require "dowser.hydraulics"
local network = require "dowser.network"
local options = require "dowser.base.options"

local problems = {}

---@class dowser.JudgingOptions: dowser.ScenarioOptions
---@field noise? number the pressure sensors' standard deviation, 0.01 m by default
---@field meter_error? number a flow meter's, as a share of its link's usual flow or of 5 L/s; 0.01 by default
---@field known_sources? boolean reservoir heads, tank levels and the outlets of PRVs that hold their setting are known

problems.JUDGING =
  options.merge(hydraulics.scenario_options(), { noise = "number", meter_error = "number", known_sources = "boolean" })

---@class dowser.BuyingOptions: dowser.CostOptions, dowser.JudgingOptions
---@field budget? integer the number of new sensors; those in `have` come on top
---@field spend? number the most that they may cost together
---@field meters? boolean flow meters may be bought too

problems.BUYING =
  options.merge(options.merge(problems.JUDGING, gft.logger_options()), { spend = "number", meters = "boolean" })

---Sites are states here: the links' flows, and then the nodes' heads.
---@class dowser.LoggerProblem
---@field net dowser.Network
---@field links integer
---@field scenarios dowser.Scenarios
---@field noise number
---@field meter_error number
---@field offer dowser.Candidates its budget is the most sensors that can be bought
---@field known integer[] read without a sensor
---@field have integer[] sensors in place that are of use
---@field ignored dowser.Site[] those that are not
---@field prices table<integer, number> of the sites that can be bought
---@field spend number math.huge if only the count is limited
---@field basis? dowser.Basis once training.basis has learnt it
---@field survey? dowser.Matrix the heads that taught it, with a row per scenario
---@field paths? dowser.Matrix between all nodes, once training.path_lengths has kept them

---@param net dowser.Network
---@return table<integer, boolean> by state
local function find_left_out(net)
  local left_out = {}
  for _, state in ipairs(net:states(network.service(net).left_out)) do
    left_out[state] = true
  end
  return left_out
end

---@param problem dowser.LoggerProblem
---@param left_out table<integer, boolean>
local function add_in_place(problem, left_out)
  for i, node in ipairs(problem.offer.known) do
    problem.known[i] = problem.links + node
  end
  for i, node in ipairs(problem.offer.have) do
    problem.have[i] = problem.links + node
  end
  for i, state in ipairs(problem.net:states(problem.offer.ignored)) do
    if left_out[state] then
      table.insert(problem.ignored, problem.offer.ignored[i])
    else
      table.insert(problem.have, state)
    end
  end
end

---@param problem dowser.LoggerProblem
---@param left_out table<integer, boolean>
---@param opts dowser.BuyingOptions
local function add_meter_prices(problem, left_out, opts)
  local wanted = {}
  for link = 1, problem.links do
    if not left_out[link] and not options.contains(problem.have, link) then table.insert(wanted, link) end
  end
  local pricing = options.merge(options.pick(opts, network.price_options()), { states = wanted })
  pricing.have = nil
  local prices = network.prices(problem.net, pricing)
  for _, link in ipairs(wanted) do
    if prices[link] < math.huge then problem.prices[link] = prices[link] end
  end
end

---@param prices table<integer, number>
---@param spend number
---@return integer count how many of the cheapest sites the money buys
local function most_affordable(prices, spend)
  local rising = {}
  for _, price in pairs(prices) do
    table.insert(rising, price)
  end
  table.sort(rising)
  if rising[1] > spend then
    options.fail("the cheapest sensor costs %.10g, but there is %.10g to spend", rising[1], spend)
  end
  local count, sum = 0, 0
  while rising[count + 1] and sum + rising[count + 1] <= spend do
    count = count + 1
    sum = sum + rising[count]
  end
  return count
end

---@param where string
---@param net dowser.Network
---@param opts dowser.BuyingOptions checked
---@return dowser.LoggerProblem
function problems.new(where, net, opts)
  if not (opts.budget or opts.spend) then
    options.fail("%s: give the number of sensors as the option budget, or a sum of money as spend", where)
  end
  local scenarios = hydraulics.scenarios(net, options.pick(opts, hydraulics.scenario_options()))
  local offered = options.merge({ budget = 1 }, options.pick(opts, gft.logger_options()))
  ---@type dowser.LoggerProblem
  local problem = {
    net = scenarios.net,
    links = select(2, net:size()),
    scenarios = scenarios,
    noise = arguments.number(where, "noise", opts.noise or 0.01, "0 or more"),
    meter_error = arguments.number(where, "meter_error", opts.meter_error or 0.01, "above 0"),
    spend = opts.spend and arguments.number(where, "spend", opts.spend, "above 0") or math.huge,
    offer = gft.candidates(scenarios.net, offered),
    known = {},
    have = {},
    ignored = {},
    prices = {},
  }
  local left_out = find_left_out(net)
  add_in_place(problem, left_out)
  for node, price in ipairs(problem.offer.costs) do
    if price < math.huge then problem.prices[problem.links + node] = price end
  end
  if opts.meters then add_meter_prices(problem, left_out, opts) end
  if opts.spend then
    problem.offer.budget = math.min(opts.budget or math.maxinteger, most_affordable(problem.prices, opts.spend))
  end
  return problem
end

---The options that give a greedy method the same choice, without pricing any site again.
---@param problem dowser.LoggerProblem
---@return dowser.LoggerOptions
function problems.logger_options(problem)
  local offer, prices, on_offer = problem.offer, {}, 0
  for row, id in ipairs(offer.ids) do
    prices[row] = { kind = "pressure", id = id, cost = offer.costs[row] }
    if offer.costs[row] < math.huge then on_offer = on_offer + 1 end
  end
  return {
    budget = math.min(offer.budget, on_offer),
    cost = prices,
    have = problem.net:sites(problem.have),
    known_sources = offer.model.known_sources,
  }
end

---@param problem dowser.LoggerProblem
---@param states integer[] new sensors
---@return number
function problems.cost(problem, states)
  local sum = 0
  for _, state in ipairs(states) do
    sum = sum + problem.prices[state]
  end
  return sum
end

---Take sensors in their order, passing over those for which the money left is too little.
---@param problem dowser.LoggerProblem
---@param order integer[]
---@param most integer
---@return integer[]
function problems.affordable(problem, order, most)
  local taken, spent = {}, 0
  for _, state in ipairs(order) do
    if #taken < most and spent + problem.prices[state] <= problem.spend then
      table.insert(taken, state)
      spent = spent + problem.prices[state]
    end
  end
  return taken
end

return problems
