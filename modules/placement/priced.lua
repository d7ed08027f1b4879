-- The methods that take costs.
local context = require "dowser.base.context"
local core = require "dowser.core.placement"
local graph = require "dowser.graph"
local heuristics = require "dowser.placement.heuristics"
local network = require "dowser.network"
local options = require "dowser.base.options"
local pattern = require "dowser.pattern"
local plans = require "dowser.placement.plan"
local report = require "dowser.placement.report"
local systems = require "dowser.placement.system"
local text = require "dowser.base.text"

local priced = {}

---@class dowser.SearchOptions: dowser.CostOptions
---@field time_limit? number seconds, 30 by default; after it, or Ctrl-C, the best plan so far is returned

---@class dowser.Job: dowser.System
---@field method string
---@field prices number[] by state
---@field have integer[]
---@field seconds number

---@param method string
---@param subject dowser.Network|dowser.Pattern|string[]
---@param opts dowser.SearchOptions checked
---@return dowser.Job
local function prepare(method, subject, opts)
  for _, key in ipairs { "time_limit", "max_cost" } do
    local value = opts[key]
    if value and (value < 0 or value ~= value) then
      options.fail("%s: %s must be 0 or more, not %s", method, key, value)
    end
  end
  local job = systems.new(subject)
  job.method, job.seconds = method, opts.time_limit or 30
  job.prices, job.have = network.prices(job.net or job.a, options.pick(opts, network.price_options()))
  return job
end

---@param job dowser.Job
---@param search function from the core
---@param seconds number
---@param ... any its own arguments
---@return table
local function run(job, search, seconds, ...)
  local found = search(job.a, job.net and job.net:graph(), job.prices, job.have, seconds, ...)
  if found.stopped then
    context.doubt("a search was stopped by " .. (found.stopped == "interrupt" and "Ctrl-C" or "its time limit"))
  end
  return found
end

---@param job dowser.Job
---@param states integer[] the new sensors
---@return integer[] sensors with those in place, in order
---@return number cost
local function with_have(job, states)
  local all, cost = table.move(job.have, 1, #job.have, 1, {}), 0
  table.sort(states)
  for _, state in ipairs(states) do
    all[#all + 1], cost = state, cost + job.prices[state]
  end
  table.sort(all)
  return all, cost
end

---@param job dowser.Job
---@param states integer[]
---@return dowser.Verdict
local function judge(job, states)
  return pattern.check(job.net or job.a, systems.sites(job, states), { forces = false })
end

---A loop of the network in which every link is forbidden, if there is one.
---@param job dowser.Job
---@return string[]|nil
local function forbidden_loop(job)
  local from, to = job.net:graph():ends()
  local ids, ends, names = job.net:link_values "id", {}, {}
  for link, id in ipairs(ids) do
    if job.prices[link] == math.huge then
      ends[#ends + 1], names[#names + 1] = { from[link], to[link] }, id
    end
  end
  local shortest
  for _, cycle in ipairs(graph.cycles(graph.new(job.net:size(), ends))) do
    if not shortest or #cycle.links < #shortest then shortest = cycle.links end
  end
  for i, link in ipairs(shortest or {}) do
    shortest[i] = names[link]
  end
  return shortest
end

---The plan that says why there is no placement, or nil if there is one.
---@param job dowser.Job
---@return dowser.Plan|nil
local function infeasible(job)
  local allowed = {}
  for state, price in ipairs(job.prices) do
    allowed[#allowed + 1] = price < math.huge and state or nil
  end
  local verdict = judge(job, allowed)
  if verdict.observable then return nil end
  local loop = job.net and forbidden_loop(job)
  local reason = loop
      and "a loop needs a flow meter, and every link of this one is forbidden: " .. text.list(loop, "and", 50)
    or ("some states cannot be inferred from the others, and all of them are forbidden: %s"):format(
      report.list(verdict.unobserved, 20)
    )
  local have = systems.sites(job, (with_have(job, {})))
  return report.plan {
    method = job.method,
    sensors = have,
    have = have,
    observable = false,
    cost = 0,
    lower_bound = math.huge,
    optimal = false,
    reason = reason,
    unobserved = verdict.unobserved,
    regions = verdict.regions,
  }
end

---@param job dowser.Job
---@param found table from the core
---@param plan table the method's own keys
---@return dowser.Plan
local function full_plan(job, found, plan)
  local states, cost = with_have(job, found.states)
  plan.method, plan.stopped, plan.have = job.method, found.stopped, systems.sites(job, (with_have(job, {})))
  plan.cost, plan.lower_bound = cost, (found.proved or found.bound >= cost * (1 - 1e-12)) and cost or found.bound
  return plans.verified(job, states, plan)
end

---The cheapest full plan if it can be paid for, and else the plan that determines the most.
---@param job dowser.Job
---@param money number
---@return dowser.Plan
local function within_budget(job, money)
  local none = infeasible(job)
  local full = none and { states = {}, bound = math.huge, seconds_left = job.seconds / 2 }
    or run(job, core.cheapest, job.seconds / 2)
  local left = full.stopped == "interrupt" and 0
    or job.seconds == math.huge and job.seconds
    or job.seconds / 2 + full.seconds_left
  local found = run(job, core.spend, left, money, full.states)
  local states, cost = with_have(job, found.states)
  local verdict, whole = judge(job, states), not none and full_plan(job, full, {})
  local plan = { max_cost = money, curve = found.curve, states = job.size, determined = job.size - #verdict.unobserved }
  if verdict.observable then
    return full_plan(
      job,
      cost < whole.cost and { states = found.states, bound = full.bound, stopped = full.stopped } or full,
      plan
    )
  end
  plan.method, plan.stopped, plan.reason = job.method, found.stopped or full.stopped, none and none.reason
  plan.sensors, plan.have = systems.sites(job, states), (none or whole).have
  plan.observable, plan.unobserved, plan.regions = false, verdict.unobserved, verdict.regions
  plan.cost, plan.lower_bound, plan.optimal = cost, (none or whole).lower_bound, found.proved
  return report.plan(plan)
end

---@class dowser.CheapestOptions: dowser.SearchOptions
---@field max_cost? number if this does not buy full observability, determine as many states as can be found

local SEARCH = options.merge(network.price_options(), { time_limit = "number" })

---Place sensors at the least total cost, by branch and cut. Where no placement exists, the plan is not
---`observable` and has a `reason`.
---@param subject dowser.Network|dowser.Pattern|string[]
---@param opts? dowser.CheapestOptions
---@return dowser.Plan
function priced.cheapest(subject, opts)
  opts = options.check("cheapest", opts, options.merge(SEARCH, { max_cost = "number" }))
  local job = prepare("cheapest", subject, opts)
  if opts.max_cost then return within_budget(job, opts.max_cost) end
  return infeasible(job) or full_plan(job, run(job, core.cheapest, job.seconds), {})
end

---Sets of one size, by cost and then by their states.
---@param a { states: integer[], cost: number }
---@param b { states: integer[], cost: number }
---@return boolean
local function cheaper(a, b)
  if a.cost ~= b.cost then return a.cost < b.cost end
  for i, state in ipairs(a.states) do
    if state ~= b.states[i] then return state < b.states[i] end
  end
  return false
end

---@class dowser.GroupedOptions: dowser.SearchOptions
---@field max_sets? integer the most sets to list, 100 by default

---The colorability paper's search: every smallest observable set among the sites under the lowest cost
---threshold that allows one. The cost is by_centrality() by default. `sensors` is the cheapest of `sets`.
---@param subject dowser.Network|dowser.Pattern|string[]
---@param opts? dowser.GroupedOptions
---@return dowser.Plan
function priced.grouped(subject, opts)
  opts = options.check("grouped", opts, options.merge(SEARCH, { max_sets = "integer" }))
  local job = prepare("grouped", subject, options.merge({ cost = heuristics.by_centrality() }, opts))
  local none = infeasible(job)
  if none then return none end
  local found, ranked = run(job, core.grouped, job.seconds, opts.max_sets or 100), {}
  for i = 1, found.count do
    local states = table.move(found.states, (i - 1) * found.size + 1, i * found.size, 1, {})
    ranked[i] = { states = states, cost = select(2, with_have(job, states)) }
  end
  table.sort(ranked, cheaper)
  local plan = { sets = {}, threshold = found.threshold, smallest = found.smallest, complete = found.complete }
  for i, set in ipairs(ranked) do
    plan.sets[i] = plans.verified(job, with_have(job, set.states), { method = "grouped" }).sensors
  end
  found.states = ranked[1].states
  return full_plan(job, found, plan)
end

return priced
