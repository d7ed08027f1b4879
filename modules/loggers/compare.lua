-- Plans for K pressure sensors, by every method, side by side.
local arguments = require "dowser.base.arguments"
local balancing = require "dowser.loggers.balanced"
local covers = require "dowser.loggers.cover"
local gft = require "dowser.gft"
local hydraulics = require "dowser.hydraulics"
local matrix = require "dowser.matrix"
local network = require "dowser.network"
local options = require "dowser.base.options"
local report = require "dowser.loggers.report"
local scores = require "dowser.loggers.scores"
local text = require "dowser.base.text"
local training = require "dowser.loggers.training"

local comparing = {}

local METHODS = { "laplacian", "data", "gramian", "cover", "balanced", "random" }
local DAY, TEST_TIMES, BUDGETS, FEWEST_SCENARIOS, MOST_SCENARIOS = 86400, 8, 7, 20, 100000
local LARGEST_GRAMIAN = 3000 -- states; past this, its cubic time runs to many minutes

---@class dowser.Brief
---@field net dowser.Network
---@field test dowser.Test
---@field offer dowser.Candidates
---@field pricing dowser.LoggerOptions with every cost worked out
---@field random integer the number of random sets
---@field notes string[]
---@field forced boolean whether the methods were named

---@param brief dowser.Brief
---@param opts table
---@return table
local function priced(brief, opts) return options.merge(brief.pricing, opts) end

---A method whose smaller plans are the start of its largest.
---@param brief dowser.Brief
---@param orders dowser.Site[][] new sensors, in order of choice
---@return fun(budget: integer): dowser.Site[][]
local function by_prefix(brief, orders)
  return function(budget)
    local plans, have = {}, brief.offer:sites(brief.offer.have)
    for i, order in ipairs(orders) do
      plans[i] = options.joined(have, table.move(order, 1, budget, 1, {}))
    end
    return plans
  end
end

---Each gives a function from a budget to a list of plans, or nil if the method cannot run.
---@type table<string, fun(brief: dowser.Brief): (fun(budget: integer): dowser.Site[][])|nil>
local PLANNERS = {}

---@param brief dowser.Brief
---@return function
function PLANNERS.laplacian(brief)
  return function(budget) return { gft.sample(brief.net, priced(brief, { budget = budget })).sensors } end
end

---@param brief dowser.Brief
---@return function
function PLANNERS.data(brief)
  return function(budget)
    return {
      gft.sample(brief.test.basis, priced(brief, { budget = budget, noise = brief.test.noise })).sensors,
    }
  end
end

---@param brief dowser.Brief
---@return function|nil
function PLANNERS.gramian(brief)
  local nodes, links = brief.net:size()
  if nodes + links > LARGEST_GRAMIAN and not brief.forced then
    local note = "The Gramian plan is left out, as it is slow on %s states. Name it among the methods to get it."
    table.insert(brief.notes, note:format(text.grouped(nodes + links)))
    return nil
  end
  local opts = priced(brief, { criterion = "logdet", kind = "pressure", drop_cut_off = true })
  local ok, ranking = options.attempt(require("dowser.gramian").rank, brief.net, opts)
  if ok then return by_prefix(brief, { ranking.sensors }) end
  if brief.forced then error(ranking, 0) end
  table.insert(brief.notes, ("The Gramian plan is left out: %s"):format(ranking))
  return nil
end

---@param brief dowser.Brief
---@return function
function PLANNERS.cover(brief)
  local sizes = { min_leak = brief.test.scenarios.settings.min_leak, max_leak = brief.test.scenarios.settings.max_leak }
  sizes.threshold = brief.test.noise > 0 and 3 * brief.test.noise or nil
  return by_prefix(brief, { covers.cover(brief.net, priced(brief, sizes)).added })
end

---@param brief dowser.Brief
---@return function
function PLANNERS.balanced(brief)
  local test = brief.test
  return by_prefix(brief, { balancing.choose(test.basis, test.scenarios, test.noise, brief.pricing).added })
end

---@param brief dowser.Brief
---@return function
function PLANNERS.random(brief)
  local offer, orders = brief.offer, {}
  for set = 1, brief.random do
    local keys = matrix.random(#offer.ids, 1, brief.test.scenarios:seed("plans", set)):column(1)
    local rows = {}
    for row, cost in ipairs(offer.costs) do
      rows[#rows + 1] = cost < math.huge and row or nil
    end
    table.sort(rows, function(a, b) return keys[a] < keys[b] end)
    orders[set] = offer:sites(table.move(rows, 1, offer.budget, 1, {}))
  end
  return by_prefix(brief, orders)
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
    ---@cast given any
    local name = type(key) == "string" and key
      or is_file and given:match("([^/]*)$"):gsub("%.[^.]*$", "")
      or "plan " .. key
    local sites = is_file and network.read_sensors(given, net, { encoding = opts.encoding })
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
  local scenarios = hydraulics.scenarios(net, options.pick(opts, hydraulics.scenario_options()))
  local noise = arguments.number("compare", "noise", opts.noise or 0.01, "0 or more")
  local test = { scenarios = scenarios, count = count, noise = noise, times = scenarios:times(TEST_TIMES, 0.5) }
  for i, time in ipairs(test.times) do
    test.times[i] = time + (net:options().duration >= 2 * DAY and DAY or 0)
  end
  return test
end

---Work out the costs once, so that a cost function is called once per site.
---@param offer dowser.Candidates
---@return dowser.LoggerOptions
local function pricing_of(offer)
  local prices = {}
  for row, id in ipairs(offer.ids) do
    prices[row] = { kind = "pressure", id = id, cost = offer.costs[row] }
  end
  return { budget = offer.budget, cost = prices, have = offer:sites(offer.have) }
end

---@param entries dowser.Entry[]
---@param test dowser.Test
local function score(entries, test)
  local net, sets, done = test.basis.laplacian.net, {}, 0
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

---@param entry dowser.Entry
---@return dowser.PlanScores
local function row_of(entry)
  local row = options.merge(entry.scores[1], { plan = entry.name, count = #entry.plans[1] })
  if #entry.scores == 1 then return row end
  row.sets = #entry.scores
  for _, key in ipairs { "head_error", "detected", "distance", "median_distance" } do
    local values = {}
    for i, one in ipairs(entry.scores) do
      values[i] = one[key]
    end
    local mean, among = scores.mean(values)
    row[key], row[key .. "_se"] = mean, row[key .. "_se"] and among
  end
  return row
end

---@param entries dowser.Entry[] scored
---@param budget integer
---@param test dowser.Test
---@param notes string[]
---@return dowser.Comparison
local function tabulate(entries, budget, test, notes)
  local about = { count = test.count, times = test.times, noise = test.noise, false_alarms = scores.FALSE_ALARMS }
  local result = { plans = {}, curves = {}, budget = budget, notes = notes }
  result.scenarios = options.merge(test.scenarios.settings, about)
  for i, entry in ipairs(entries) do
    result.curves[i] = row_of(entry)
    if entry.own or entry.budget == budget then
      table.insert(
        result.plans,
        options.merge(result.curves[i], { sensors = entry.name ~= "random" and entry.plans[1] or nil })
      )
    end
  end
  return report.attach(result)
end

---@class dowser.CompareOptions: dowser.LoggerOptions, dowser.ScenarioOptions
---@field plans? table<string|integer, dowser.Site[]|string> your own, by name: lists of sites, or CSV files
---@field methods? string[] of laplacian, data, gramian, cover, balanced and random; all by default
---@field scenarios? integer 1000 by default
---@field random? integer the number of random sets, 10 by default
---@field noise? number the sensors' standard deviation, 0.01 m by default

local OPTIONS = options.merge(options.merge(gft.logger_options(), hydraulics.scenario_options()), {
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
  local brief = { net = net, notes = {}, random = opts.random or 10, forced = opts.methods ~= nil }
  if brief.random < 1 or brief.random > 1000 then options.fail "compare: random must be from 1 to 1000" end
  for _, method in ipairs(opts.methods or {}) do
    options.expect("compare", "method", method, METHODS)
  end
  local own, test, entries = own_entries(net, opts, brief.notes), design_test(net, opts), {}
  brief.test, brief.offer = test, gft.candidates(net, options.pick(opts, gft.logger_options()))
  brief.pricing = pricing_of(brief.offer)
  local tally = brief.offer:tally(gft.laplacian(net))
  test.basis = training.basis(test.scenarios)
  local least = math.min(math.max(tally.waiting, 1), opts.budget)
  local steps = math.min(BUDGETS - 1, opts.budget - least)
  for _, name in ipairs(METHODS) do
    local planner = options.contains(opts.methods or METHODS, name) and PLANNERS[name](brief)
    for step = 0, planner and steps or -1 do
      local budget = least + (opts.budget - least) * step // math.max(steps, 1)
      entries[#entries + 1] = { name = name, budget = budget, plans = assert(planner)(budget) }
    end
  end
  table.move(own, 1, #own, #entries + 1, entries)
  if not entries[1] then options.fail "compare: there is no plan to score" end
  score(entries, test)
  return tabulate(entries, opts.budget, test, brief.notes)
end

return comparing
