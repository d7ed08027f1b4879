-- Plans for K sensors, by every method, side by side.
local fit_error = require "dowser.loggers.fit_error"
local gft = require "dowser.gft"
local impacts = require "dowser.loggers.impacts"
local methods = require "dowser.loggers.methods"
local network = require "dowser.network"
local optimising = require "dowser.loggers.optimise"
local options = require "dowser.base.options"
local problems = require "dowser.loggers.problem"
local recommend = require "dowser.loggers.recommend"
local report = require "dowser.loggers.report.comparison"
local scores = require "dowser.loggers.scores"
local statistics = require "dowser.loggers.statistics"
local text = require "dowser.base.text"
local zones = require "dowser.loggers.zones"

local comparing = {}

local METHODS = { "laplacian", "data", "gramian", "cover", "balanced", "optimised", "random" }
local AFRESH = { laplacian = true, data = true } -- their smaller plans are not the start of their largest
local BUDGETS, FINE_BUDGETS, MOST_RANDOM = 7, 20, 1000
local LARGEST_GRAMIAN = 3000 -- states; past this, its cubic time runs to many minutes

---@class dowser.CompareOptions: dowser.OptimiseOptions
---@field plans? table<string|integer, dowser.Site[]|string> your own, by name: lists of sites, or CSV files
---@field methods? string[] of laplacian, data, gramian, cover, balanced, optimised and random; all by default
---@field scenarios? integer 1000 by default
---@field random? integer the number of random sets, 10 by default

local OPTIONS =
  options.merge(optimising.OPTIONS, { plans = "table", methods = "table", scenarios = "integer", random = "integer" })

---@param problem dowser.LoggerProblem
---@param forced boolean whether the methods were named
---@param notes string[]
---@return integer[]|nil
local function gramian_order(problem, forced, notes)
  if forced then return methods.choose(problem, "gramian") end
  local states = problem.net:size() + problem.links
  if states > LARGEST_GRAMIAN then
    local note = "The Gramian plan is left out, as it is slow on %s states. Name it among the methods to get it."
    table.insert(notes, note:format(text.grouped(states)))
    return nil
  end
  local ok, order = options.attempt(methods.choose, problem, "gramian")
  if not ok then table.insert(notes, ("The Gramian plan is left out: %s"):format(order)) end
  return ok and order or nil
end

---A method's new sensors at the full budget: one list, several for random sets, or none if it cannot run.
---@param name string
---@param problem dowser.LoggerProblem
---@param brief dowser.Brief
---@param opts dowser.CompareOptions
---@param notes string[]
---@return integer[][]
local function orders_of(name, problem, brief, opts, notes)
  if name == "gramian" then return { gramian_order(problem, opts.methods ~= nil, notes) } end
  if name == "optimised" then return { (optimising.choose(problem, brief)) } end
  if name ~= "random" then
    brief.chosen[name] = methods.choose(problem, name --[[@as "cover"]])
    return { brief.chosen[name] }
  end
  local orders = {}
  for set = 1, opts.random or 10 do
    orders[set] = problems.affordable(problem, methods.shuffled(problem, "pressure", set), problem.offer.budget)
  end
  return orders
end

---@param least integer
---@param most integer
---@param count integer
---@return integer[] budgets up to `count`, evenly spaced, and ending with the most
local function budgets_between(least, most, count)
  local steps, budgets = math.max(math.min(count - 1, most - least), 0), {}
  for step = 0, steps - 1 do
    table.insert(budgets, least + (most - least) * step // steps)
  end
  table.insert(budgets, most)
  return budgets
end

---Add a method's plans at rising budgets.
---@param entries table[]
---@param problem dowser.LoggerProblem
---@param name string
---@param orders integer[][]
---@param waiting integer how many zones need a logger
local function add_entries(entries, problem, name, orders, waiting)
  local full = #orders[1]
  local least = (name == "optimised" or waiting >= full) and 1 or math.max(waiting, 1)
  local last_count = 0
  for _, budget in ipairs(budgets_between(least, full, name == "optimised" and FINE_BUDGETS or BUDGETS)) do
    local entry = { name = name, sets = {}, final = budget == full, eligible = budget == full and name ~= "random" }
    for i, order in ipairs(orders) do
      local added = entry.final and order
        or AFRESH[name] and methods.choose(problem, name --[[@as "data"]], budget)
        or table.move(order, 1, budget, 1, {})
      entry.sets[i], entry.cost = options.joined(problem.have, added), entry.cost or problems.cost(problem, added)
    end
    if #entry.sets[1] == last_count then table.remove(entries) end -- the money bought no more than before
    table.insert(entries, entry)
    last_count = #entry.sets[1]
  end
end

---@param problem dowser.LoggerProblem
---@param states integer[]
---@return number cost of those that are not in place; math.huge if one cannot be bought
---@return integer count
local function price_of(problem, states)
  local cost, count = 0, 0
  for _, state in ipairs(states) do
    if not (options.contains(problem.have, state) or options.contains(problem.known, state)) then
      cost, count = cost + (problem.prices[state] or math.huge), count + 1
    end
  end
  return cost, count
end

---The user's plans. One may be recommended only if the budget allows it.
---@param problem dowser.LoggerProblem
---@param opts dowser.CompareOptions
---@return table[] entries
local function own_entries(problem, opts)
  local entries, taken = {}, {}
  for _, key in ipairs(text.sorted_keys(opts.plans or {})) do
    local given = opts.plans[key]
    options.expect("compare", ("plan '%s'"):format(key), given, "table|string")
    local path = type(given) == "string" and given or nil
    local name = type(key) == "string" and key or path and path:match("([^/]*)$"):gsub("%.[^.]*$", "") or "plan " .. key
    local states = network.states(problem.net, given, { encoding = opts.encoding, name = name })
    if not states[1] then options.fail("%s: the plan has no sensor", path or name) end
    while taken[name] or options.contains(METHODS, name) do
      name = name .. "'"
    end
    taken[name] = true
    local cost, count = price_of(problem, states)
    local eligible = count <= problem.offer.budget and cost <= problem.spend
    table.insert(entries, { name = name, sets = { states }, final = true, eligible = eligible, cost = cost })
  end
  return entries
end

---@param problem dowser.LoggerProblem
---@param given dowser.ImpactTable
---@param sets integer[][]
---@return number
local function mean_impact(problem, given, sets)
  local values = {}
  for i, set in ipairs(sets) do
    values[i] = impacts.means(given, options.joined(problem.known, set), {})[1]
  end
  return (statistics.mean(values))
end

---Give each entry its row of scores.
---@param entries dowser.Entry[]
---@param problem dowser.LoggerProblem
---@param brief dowser.Brief
---@param count integer of scenarios
local function score(entries, problem, brief, count)
  local sets, done, count_dark = {}, 0, zones.dark_counter(problem)
  for _, entry in ipairs(entries) do
    entry.dark = count_dark(entry.sets[1], {})[1]
    table.move(entry.sets, 1, #entry.sets, #sets + 1, sets)
  end
  local trials = scores.run(problem, sets, count)
  for _, entry in ipairs(entries) do
    local found
    found, entry.influences = statistics.conclude_sets(table.move(trials, done + 1, done + #entry.sets, 1, {}))
    done = done + #entry.sets
    entry.row = options.merge(found, {
      plan = entry.name,
      count = #entry.sets[1],
      sets = entry.sets[2] and #entry.sets,
      cost = entry.cost < math.huge and entry.cost or nil,
      impact = brief.impacts and mean_impact(problem, brief.impacts, entry.sets),
    })
  end
end

---@param entries dowser.Entry[] scored
---@param problem dowser.LoggerProblem
---@param aim dowser.Aim
---@return table result
local function tabulate(entries, problem, aim)
  local best = recommend.best(entries, aim)
  local result = { plans = {}, curves = {}, best = best and best.name, objective = aim.name }
  local best_curve = {}
  for _, entry in ipairs(entries) do
    table.insert(result.curves, entry.row)
    if entry.name == result.best then table.insert(best_curve, entry.row) end
    if entry.final then
      local sensors = entry.name ~= "random" and problem.net:sites(entry.sets[1]) or nil
      local difference = best and entry ~= best and recommend.difference(entry, best) or nil
      table.insert(result.plans, options.merge(entry.row, { sensors = sensors, difference = difference }))
    end
  end
  result.returns = best_curve[2] and recommend.returns(best_curve, aim)
  if best then
    result.unknown = problem.offer:dark_zones(gft.laplacian(problem.net), problem.net:sites(best.sets[1]))
  end
  return result
end

---Score plans of sensors on the same seeded scenarios, none of which served to choose them, and recommend one. The
---scores are the error of rebuilt heads, the share of leaks detected, and the distance from the blamed junction.
---@param net dowser.Network
---@param opts dowser.CompareOptions
---@return dowser.Comparison
function comparing.compare(net, opts)
  options.expect("compare", "the first argument", net, "Network")
  opts = options.check("compare", opts, OPTIONS)
  local count = scores.check_count("compare", "scenarios", opts.scenarios or 1000)
  if (opts.random or 1) < 1 or (opts.random or 1) > MOST_RANDOM then
    options.fail("compare: random must be from 1 to %d", MOST_RANDOM)
  end
  for _, method in ipairs(opts.methods or {}) do
    options.expect("compare", "method", method, METHODS)
  end
  local brief = optimising.brief("compare", net, opts)
  local problem = problems.new("compare", net, opts)
  local own, entries, notes = own_entries(problem, opts), {}, {}
  local waiting = #problem.offer:tally(gft.laplacian(net)).waiting
  for _, name in ipairs(METHODS) do
    local wanted = options.contains(opts.methods or METHODS, name)
    local orders = wanted and orders_of(name, problem, brief, opts, notes) or {}
    if orders[1] and orders[1][1] then add_entries(entries, problem, name, orders, waiting) end
  end
  entries = options.joined(entries, own)
  if not entries[1] then options.fail "compare: there is no plan to score" end
  score(entries, problem, brief, count)
  local fits, failure = options.attempt(fit_error.add, entries, problem)
  if not fits then table.insert(notes, ("The error of estimate is left out: %s"):format(failure)) end

  local result = tabulate(entries, problem, brief.aim)
  result.budget, result.spend, result.notes = problem.offer.budget, opts.spend, notes
  result.model, result.have = problem.offer.model, net:sites(problem.have)
  result.scenarios = options.merge(problem.scenarios.settings, {
    count = count,
    times = scores.times(problem),
    noise = problem.noise,
    meter_error = problem.meter_error,
    false_alarms = statistics.FALSE_ALARMS,
  })
  return report.attach(result, problem.net)
end

return comparing
