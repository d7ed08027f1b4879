-- Plans for K pressure sensors, by every method, side by side.
local balancing = require "dowser.gft.balanced"
local comparisons = require "dowser.gft.comparison"
local covers = require "dowser.gft.cover"
local laplacians = require "dowser.gft.laplacian"
local learning = require "dowser.gft.learn"
local loggers = require "dowser.gft.loggers"
local matrix = require "dowser.matrix"
local options = require "dowser.base.options"
local placement = require "dowser.placement"
local priors = require "dowser.gft.prior"
local sampling = require "dowser.gft.sample"
local scenarios = require "dowser.gft.scenarios"
local scores = require "dowser.gft.scores"
local text = require "dowser.base.text"

local comparing = {}

local METHODS = { "laplacian", "data", "gramian", "cover", "balanced", "random" }
local DAY, TEST_TIMES, BUDGETS, FEWEST_SCENARIOS, MOST_SCENARIOS = 86400, 8, 7, 20, 100000
local LARGEST_GRAMIAN = 3000 -- states; past this, its cubic time runs to many minutes

---@class dowser.Contest
---@field net dowser.Network
---@field test dowser.Test
---@field offer dowser.Offer
---@field pricing dowser.LoggerOptions with every cost worked out
---@field random integer the number of random sets
---@field notes string[]
---@field forced boolean whether the methods were named

---@param contest dowser.Contest
---@param opts table
---@return table
local function priced(contest, opts) return options.merge(contest.pricing, opts) end

---A method whose smaller plans are the start of its largest.
---@param contest dowser.Contest
---@param orders dowser.Site[][] new sensors, in order of choice
---@return fun(budget: integer): dowser.Site[][]
local function by_prefix(contest, orders)
  return function(budget)
    local plans, have = {}, contest.pricing.have
    for i, order in ipairs(orders) do
      plans[i] = options.joined(have, table.move(order, 1, budget, 1, {}))
    end
    return plans
  end
end

---Each gives a function from a budget to a list of plans, or nil if the method cannot run.
---@type table<string, fun(contest: dowser.Contest): (fun(budget: integer): dowser.Site[][])|nil>
local PLANNERS = {}

---@param contest dowser.Contest
---@return function
function PLANNERS.laplacian(contest)
  return function(budget) return { sampling.sample(contest.net, priced(contest, { budget = budget })).sensors } end
end

---@param contest dowser.Contest
---@return function
function PLANNERS.data(contest)
  return function(budget)
    return {
      sampling.sample(contest.test.basis, priced(contest, { budget = budget, noise = contest.test.noise })).sensors,
    }
  end
end

---@param contest dowser.Contest
---@return function|nil
function PLANNERS.gramian(contest)
  local nodes, links = contest.net:size()
  if nodes + links > LARGEST_GRAMIAN and not contest.forced then
    local note = "The Gramian plan is left out, as it is slow on %s states. Name it among the methods to get it."
    table.insert(contest.notes, note:format(text.grouped(nodes + links)))
    return nil
  end
  local opts = priced(contest, { criterion = "logdet", kind = "pressure", drop_cut_off = true })
  local ok, ranking = options.attempt(require("dowser.gramian").rank, contest.net, opts)
  if ok then return by_prefix(contest, { ranking.sensors }) end
  if contest.forced then error(ranking, 0) end
  table.insert(contest.notes, ("The Gramian plan is left out: %s"):format(ranking))
  return nil
end

---@param contest dowser.Contest
---@return function
function PLANNERS.cover(contest)
  local sizes = { min_leak = contest.test.settings.min_leak, max_leak = contest.test.settings.max_leak }
  sizes.threshold = contest.test.noise > 0 and 3 * contest.test.noise or nil
  return by_prefix(contest, { covers.cover(contest.net, priced(contest, sizes)).added })
end

---@param contest dowser.Contest
---@return function
function PLANNERS.balanced(contest)
  local test = contest.test
  return by_prefix(contest, { balancing.choose(test.basis, test.settings, test.noise, contest.pricing).added })
end

---@param contest dowser.Contest
---@return function
function PLANNERS.random(contest)
  local offer, orders = contest.offer, {}
  for set = 1, contest.random do
    local keys = matrix.random(#offer.ids, 1, scenarios.seed(contest.test.settings, "plans", set)):column(1)
    local rows = {}
    for row, cost in ipairs(offer.costs) do
      rows[#rows + 1] = cost < math.huge and row or nil
    end
    table.sort(rows, function(a, b) return keys[a] < keys[b] end)
    orders[set] = loggers.result(offer, table.move(rows, 1, offer.budget, 1, {}), {}).added
  end
  return by_prefix(contest, orders)
end

---@class dowser.Entry
---@field name string
---@field budget integer the number of new sensors, or of all in a user's plan
---@field plans dowser.Site[][] several for random sets
---@field own? boolean
---@field scores dowser.Scores[] for each plan

---The user's plans, without their flow meters.
---@param net dowser.Network
---@param opts dowser.CompareOptions
---@param notes string[]
---@return dowser.Entry[]
local function own_entries(net, opts, notes)
  local entries, taken = {}, {}
  for _, key in ipairs(text.sorted_keys(opts.plans or {})) do
    local given, plan, seen = opts.plans[key], {}, {}
    options.expect("compare", ("plan '%s'"):format(key), given, "table|string")
    local is_file = type(given) == "string"
    local name = type(key) == "string" and key
      or is_file and given:match("([^/]*)$"):gsub("%.[^.]*$", "")
      or "plan " .. key
    local sites = is_file and placement.read_sensors(given, net, { encoding = opts.encoding })
      or net:sites(net:states(given))
    for _, site in ipairs(sites) do
      plan[#plan + 1], seen[site.kind .. site.id] =
        site.kind == "pressure" and not seen["pressure" .. site.id] and site or nil, true
    end
    if not plan[1] then options.fail("%s: the plan has no pressure sensor", is_file and given or name) end
    if #plan < #sites then table.insert(notes, ("Only the pressure sensors of %s are scored."):format(name)) end
    while taken[name] or options.contains(METHODS, name) do
      name = name .. "'"
    end
    entries[#entries + 1], taken[name] = { name = name, budget = #plan, plans = { plan }, own = true }, true
  end
  return entries
end

---@param net dowser.Network
---@param opts dowser.CompareOptions
---@return dowser.Test test without its basis
local function design_test(net, opts)
  local count = opts.scenarios or 1000
  if count < FEWEST_SCENARIOS or count > MOST_SCENARIOS then
    options.fail("compare: scenarios must be from %d to %d, not %d", FEWEST_SCENARIOS, MOST_SCENARIOS, count)
  end
  local test = { settings = scenarios.settings("compare", opts), count = count, noise = priors.noise("compare", opts) }
  test.times = scenarios.times(net, TEST_TIMES, 0.5)
  for i, time in ipairs(test.times) do
    test.times[i] = time + (net:options().duration >= 2 * DAY and DAY or 0)
  end
  return test
end

---Work out the costs once, so that a cost function is called once per site.
---@param offer dowser.Offer
---@return dowser.LoggerOptions
local function pricing_of(offer)
  local prices = {}
  for row, id in ipairs(offer.ids) do
    prices[row] = { kind = "pressure", id = id, cost = offer.costs[row] }
  end
  return { budget = offer.budget, cost = prices, have = loggers.result(offer, {}, {}).have }
end

---@param entries dowser.Entry[]
---@param test dowser.Test
local function score(entries, test)
  local net, sets, done = test.basis.laplacian.parts.net, {}, 0
  for _, entry in ipairs(entries) do
    for _, plan in ipairs(entry.plans) do
      sets[#sets + 1] = {}
      for i, site in ipairs(plan) do
        sets[#sets][i] = net:node_index(site.id)
      end
    end
  end
  local found = scores.run(sets, test)
  for _, entry in ipairs(entries) do
    entry.scores, done = table.move(found, done + 1, done + #entry.plans, 1, {}), done + #entry.plans
  end
end

---@class dowser.CompareOptions: dowser.LoggerOptions, dowser.ScenarioOptions
---@field plans? table<string|integer, dowser.Site[]|string> your own, by name: lists of sites, or CSV files
---@field methods? string[] of laplacian, data, gramian, cover, balanced and random; all by default
---@field scenarios? integer 1000 by default
---@field random? integer the number of random sets, 10 by default
---@field noise? number the sensors' standard deviation, 0.01 m by default

local OPTIONS = options.merge(options.merge(loggers.OPTIONS, scenarios.OPTIONS), {
  plans = "table",
  methods = "table",
  scenarios = "integer",
  random = "integer",
  noise = "number",
})

---Score plans of pressure sensors on the same seeded scenarios, none of which served to choose them: by the
---error of rebuilt heads, the share of leaks detected, and the distance from the blamed junction to the leak.
---@param net dowser.Network
---@param opts dowser.CompareOptions
---@return dowser.Comparison
function comparing.compare(net, opts)
  options.expect("compare", "the first argument", net, "Network")
  opts = options.check("compare", opts, OPTIONS)
  loggers.check_budget("compare", opts)
  local contest = { net = net, notes = {}, random = opts.random or 10, forced = opts.methods ~= nil }
  if contest.random < 1 or contest.random > 1000 then options.fail "compare: random must be from 1 to 1000" end
  for _, method in ipairs(opts.methods or {}) do
    options.expect("compare", "method", method, METHODS)
  end
  local own, test, entries = own_entries(net, opts, contest.notes), design_test(net, opts), {}
  contest.test, contest.offer = test, loggers.offer(net, net:node_values "id", opts)
  contest.pricing = pricing_of(contest.offer)
  local tally = sampling.tally(contest.offer, laplacians.laplacian(net))
  sampling.check_budget(contest.offer, tally)
  test.basis = learning.first_day(net, test.settings)
  local least = math.max(tally.waiting, 1)
  local steps = math.min(BUDGETS - 1, opts.budget - least)
  for _, name in ipairs(METHODS) do
    local planner = options.contains(opts.methods or METHODS, name) and PLANNERS[name](contest)
    for step = 0, planner and steps or -1 do
      local budget = least + (opts.budget - least) * step // math.max(steps, 1)
      entries[#entries + 1] = { name = name, budget = budget, plans = planner(budget) }
    end
  end
  table.move(own, 1, #own, #entries + 1, entries)
  if not entries[1] then options.fail "compare: there is no plan to score" end
  score(entries, test)
  return comparisons.new(entries, opts.budget, test, contest.notes)
end

return comparing
