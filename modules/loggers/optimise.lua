-- The plan that does best by the user's own objective: greedy plans, improved by exchange.
local exchange = require "dowser.loggers.exchange"
local expected = require "dowser.loggers.expected"
local gft = require "dowser.gft"
local impacts = require "dowser.loggers.impacts"
local methods = require "dowser.loggers.methods"
local objectives = require "dowser.loggers.objective"
local options = require "dowser.base.options"
local problems = require "dowser.loggers.problem"
local scores = require "dowser.loggers.scores"
local text = require "dowser.base.text"

local optimising = {}

local STARTS = { "balanced", "data", "cover" }
local TRAINING, RIVALS = 4000, 20
local FEWEST_SITES, SITES_PER_SENSOR, MOST_METERS = 800, 6, 200
local FEWEST_PASSES, MOST_PASSES = 3, 30
local EFFORT = 2e8 -- passes times sensors times sites times scenarios: a few seconds
local NEGLIGIBLE = 0.01 -- of a loss, which is a logarithm

---@class dowser.OptimiseOptions: dowser.BuyingOptions
---@field objective? dowser.Objective of head_error, detected, distance and impact; by default the first three alike
---@field impacts? dowser.Impact[]|string your own scenarios, or a CSV file of them; the objective is then their impact
---@field training? integer the number of scenarios to choose by, 4000 by default

optimising.OPTIONS = options.merge(
  problems.BUYING,
  { objective = "string|table|function", impacts = "table|string", training = "integer" }
)

---@class dowser.Brief
---@field aim dowser.Aim
---@field impacts? dowser.ImpactTable
---@field training integer
---@field chosen table<string, integer[]> by method: the plans that have been found already

---@param where string
---@param net dowser.Network
---@param opts dowser.OptimiseOptions
---@return dowser.Brief
function optimising.brief(where, net, opts)
  return {
    aim = objectives.new(where, opts --[[@as table]]),
    impacts = opts.impacts and impacts.read(net, opts.impacts, opts.encoding),
    training = scores.check_count(where, "training", opts.training or TRAINING),
    chosen = {},
  }
end

---@param aim dowser.Aim
---@return boolean
local function simulates(aim) return aim.uses.head_error or aim.uses.detected or aim.uses.distance end

---The sites to try: those of the greedy plans and, where there are too many to try all, a sample of the others.
---@param problem dowser.LoggerProblem
---@param brief dowser.Brief
---@param starts integer[][]
---@return integer[]
local function find_pool(problem, brief, starts)
  if not simulates(brief.aim) then return text.sorted_keys(problem.prices) end
  local in_pool = {}
  local function add(states, most)
    for i = 1, math.min(#states, most) do
      if problem.prices[states[i]] then in_pool[states[i]] = true end
    end
  end
  for _, start in ipairs(starts) do
    add(start, #start)
  end
  local sample = math.max(FEWEST_SITES, SITES_PER_SENSOR * problem.offer.budget)
  add(methods.shuffled(problem, "pressure", 0), sample)
  add(methods.shuffled(problem, "flow", 0), MOST_METERS)
  if brief.impacts then add(text.sorted_keys(brief.impacts.by_site), sample) end
  return text.sorted_keys(in_pool)
end

---@param sets integer[][]
---@param losses number[]
---@return integer[][]
local function best_first(sets, losses)
  local places, ranked = text.sorted_keys(sets), {}
  table.sort(places, function(a, b) return losses[a] < losses[b] or losses[a] == losses[b] and a < b end)
  for rank, place in ipairs(places) do
    ranked[rank] = sets[place]
  end
  return ranked
end

---@param search dowser.Search
---@param starts integer[][]
---@return integer[][] starts with what is left spent, the best first
local function rank_starts(search, starts)
  local by_money, sets, losses = search.problem.spend < math.huge, {}, {}
  for _, start in ipairs(starts) do
    table.insert(sets, exchange.fill(search, start, by_money))
  end
  if by_money or not starts[1] then table.insert(sets, exchange.fill(search, {}, false)) end
  if by_money then table.insert(sets, exchange.fill(search, {}, true)) end
  for place, set in ipairs(sets) do
    losses[place] = exchange.loss(search, set)
  end
  return best_first(sets, losses)
end

---Random sets of loggers from the pool. They are dealt like cards, so that each site comes up about equally often,
---which steadies their mean.
---@param search dowser.Search
---@return integer[][]
local function random_sets(search)
  local problem, in_pool, sets, deck = search.problem, {}, {}, {}
  for _, state in ipairs(search.pool) do
    in_pool[state] = true
  end
  for draw = 1, RIVALS do
    if #deck < problem.offer.budget then
      for _, state in ipairs(methods.shuffled(problem, "pressure", -draw)) do
        if in_pool[state] and not options.contains(deck, state) then table.insert(deck, state) end
      end
    end
    sets[draw] = problems.affordable(problem, deck, problem.offer.budget)
    deck = table.move(deck, #sets[draw] + 1, #deck, 1, {})
  end
  return sets
end

---Make the search keep ahead of random sets on every score. The greedy plans are much alike, and may all fall
---behind on one score in a way that no single exchange mends. So the random sets serve as further starts.
---@param search dowser.Search
---@param aim dowser.Aim
---@return integer[][] starts the best first
local function keep_ahead(search, aim)
  local sets, found = random_sets(search), {}
  local means, losses = { head_error = 0, detected = 0, distance = 0 }, {}
  for i, set in ipairs(sets) do
    found[i] = exchange.scores(search, set)
    for key, mean in pairs(means) do
      means[key] = mean + found[i][key] / RIVALS
    end
  end
  search.loss = objectives.ahead_of(aim, means)
  for i, own in ipairs(found) do
    losses[i] = search.loss(own)
  end
  return best_first(sets, losses)
end

---Improve each start while passes are left, and keep the best. Further starts serve only while that is not clearly
---ahead of random sets.
---@param search dowser.Search
---@param aim dowser.Aim
---@param starts integer[][]
---@return integer[]
local function best_from(search, aim, starts)
  local further = aim.all_round and keep_ahead(search, aim) or {}
  local ranked, best, least = rank_starts(search, starts), {}, math.huge
  for i, start in ipairs(options.joined(ranked, further)) do
    if search.passes == 0 then break end
    if i > #ranked and least - aim.loss(exchange.scores(search, best)) < NEGLIGIBLE then break end
    local set, loss = exchange.improve(search, start)
    if loss < least then
      best, least = set, loss
    end
  end
  return best
end

---@param problem dowser.LoggerProblem
---@param brief dowser.Brief
---@return integer[] added the new sensors, in order of importance
---@return dowser.ExpectedScores scores
function optimising.choose(problem, brief)
  local starts = {}
  for i, name in ipairs(simulates(brief.aim) and STARTS or {}) do
    starts[i] = brief.chosen[name] or methods.choose(problem, name)
  end
  local pool = find_pool(problem, brief, starts)
  local plan = { pool = pool, count = brief.training, uses = brief.aim.uses, impacts = brief.impacts }
  local passes = math.floor(EFFORT / (problem.offer.budget * #pool * brief.training))
  ---@type dowser.Search
  local search = {
    problem = problem,
    pool = pool,
    score = expected.scorer(problem, plan),
    loss = brief.aim.loss,
    screens = simulates(brief.aim) or false,
    passes = math.min(math.max(passes, FEWEST_PASSES), MOST_PASSES),
  }
  local best = best_from(search, brief.aim, starts)
  search.loss = brief.aim.loss
  local order = exchange.ordered(search, best)
  local found = exchange.scores(search, order)
  found.dark = nil
  return order, found
end

---Choose the sensors that do best by an objective: head error, leaks detected, distance to the leak, the impact of
---your own scenarios, or a mix. It starts from greedy plans, and exchanges sensors while that helps.
---@param net dowser.Network
---@param opts dowser.OptimiseOptions
---@return dowser.Loggers
function optimising.optimise(net, opts)
  options.expect("optimise", "the first argument", net, "Network")
  opts = options.check("optimise", opts, optimising.OPTIONS)
  local brief = optimising.brief("optimise", net, opts)
  local problem = problems.new("optimise", net, opts)
  local added, found = optimising.choose(problem, brief)
  local loggers = {}
  for _, state in ipairs(added) do
    if state > problem.links then table.insert(loggers, state - problem.links) end
  end
  local plan = problem.offer:plan(loggers, { method = "optimised", objective = brief.aim.name, expected = found })
  plan.have, plan.added, plan.ignored = net:sites(problem.have), net:sites(added), problem.ignored
  plan.sensors, plan.cost = options.joined(plan.have, plan.added), problems.cost(problem, added)
  plan.unknown = problem.offer:dark_zones(gft.laplacian(net), plan.sensors)
  return plan
end

return optimising
