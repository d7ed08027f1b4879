-- The methods that take costs.
local centrality = require "dowser.placement.centrality"
local core = require "dowser.core.placement"
local infeasible = require "dowser.placement.infeasible"
local jobs = require "dowser.placement.jobs"
local options = require "dowser.base.options"
local plans = require "dowser.placement.plan"
local report = require "dowser.placement.report"
local survive = require "dowser.placement.survive"
local systems = require "dowser.placement.system"

local priced = {}

---The cheapest full plan if it can be paid for, and else the plan that determines the most.
---@param job dowser.Job
---@param money number
---@return dowser.Plan
local function within_budget(job, money)
  local none = infeasible.to_observe(job)
  local full = none and { states = {}, bound = math.huge, seconds_left = job.seconds / 2 }
    or jobs.run(job, core.cheapest, job.seconds / 2)
  local left = full.stopped == "interrupt" and 0
    or job.seconds == math.huge and job.seconds
    or job.seconds / 2 + full.seconds_left
  local found = jobs.run(job, core.spend, left, money, full.states)
  local states, cost = jobs.with_have(job, found.states)
  local verdict, whole = systems.judge(job, states), not none and jobs.full_plan(job, full, {})
  for _, point in ipairs(found.curve) do
    point.determined = point.determined - (job.size - job.states)
  end
  local plan = { max_cost = money, curve = found.curve, states = job.states }
  plan.determined = job.states - #verdict.unobserved
  if verdict.observable then
    return jobs.full_plan(
      job,
      cost < whole.cost and { states = found.states, bound = full.bound, stopped = full.stopped } or full,
      plan
    )
  end
  plan.stopped, plan.reason = found.stopped or full.stopped, none and none.reason
  plan.sensors = systems.sites(job, states)
  plan.observable, plan.unobserved, plan.regions = false, verdict.unobserved, verdict.regions
  plan.cost, plan.lower_bound, plan.optimal = cost, (none or whole).lower_bound, found.proved
  return report.plan(jobs.describe(job, plan))
end

---@class dowser.CheapestOptions: dowser.SearchOptions
---@field max_cost? number if this does not buy full observability, determine as many states as can be found
---@field survive? integer 1 for a plan that stays observable after the loss of any one sensor

---Place sensors at the least total cost. Where no placement exists, the plan is not
---`observable` and has a `reason`.
---@param subject dowser.Network|dowser.Pattern|string[]
---@param opts? dowser.CheapestOptions
---@return dowser.Plan
function priced.cheapest(subject, opts)
  opts = options.check("cheapest", opts, options.merge(jobs.OPTIONS, { max_cost = "number", survive = "integer" }))
  local survives = survive.is_wanted("cheapest", opts.survive)
  if survives and opts.max_cost then options.fail "cheapest: survive and max_cost cannot be had together" end
  local job = jobs.new("cheapest", systems.new("cheapest", subject, opts), opts)
  if survives then return survive.plan(job) end
  if opts.max_cost then return within_budget(job, opts.max_cost) end
  return infeasible.to_observe(job) or jobs.full_plan(job, jobs.run(job, core.cheapest, job.seconds), {})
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
  opts = options.check("grouped", opts, options.merge(jobs.OPTIONS, { max_sets = "integer" }))
  local system = systems.new("grouped", subject, opts)
  local job = jobs.new("grouped", system, options.merge({ cost = centrality.by_centrality() }, opts))
  local none = infeasible.to_observe(job)
  if none then return none end
  local found, ranked = jobs.run(job, core.grouped, job.seconds, opts.max_sets or 100), {}
  for i = 1, found.count do
    local states = table.move(found.states, (i - 1) * found.size + 1, i * found.size, 1, {})
    ranked[i] = { states = states, cost = select(2, jobs.with_have(job, states)) }
  end
  table.sort(ranked, cheaper)
  local plan = { sets = {}, threshold = found.threshold, smallest = found.smallest, complete = found.complete }
  for i, set in ipairs(ranked) do
    plan.sets[i] = plans.verified(job, jobs.with_have(job, set.states), { method = "grouped" }).sensors
  end
  found.states = ranked[1].states
  return jobs.full_plan(job, found, plan)
end

return priced
