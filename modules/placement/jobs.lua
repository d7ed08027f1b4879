-- What the searches share: their prices, the call into the core, and the plan that comes of it.
local context = require "dowser.base.context"
local network = require "dowser.network"
local options = require "dowser.base.options"
local plans = require "dowser.placement.plan"
local systems = require "dowser.placement.system"

local jobs = {}

---@class dowser.SearchOptions: dowser.CostOptions, dowser.OperationOptions
---@field time_limit? number seconds, 30 by default; after it, or Ctrl-C, the best plan so far is returned

---@class dowser.Job: dowser.System
---@field method string
---@field prices number[] by state
---@field have integer[] the sensors in place, in order
---@field idle integer[] more of them, on sites that are left out or known
---@field seconds number

jobs.OPTIONS = options.merge(network.price_options(), systems.OPTIONS)
jobs.OPTIONS.time_limit = "number"

---Sites that need no sensor need no price either.
---@param method string
---@param system dowser.System
---@param opts dowser.SearchOptions checked
---@return dowser.Job
function jobs.new(method, system, opts)
  for _, key in ipairs { "time_limit", "max_cost" } do
    local value = opts[key]
    if value and (value < 0 or value ~= value) then
      options.fail("%s: %s must be 0 or more, not %s", method, key, value)
    end
  end
  local pricing = options.pick(opts, network.price_options())
  if system.given[1] then
    local every = {}
    for state = 1, system.size do
      every[state] = state
    end
    pricing.states = systems.without(every, system.given)
  end
  local prices, have = network.prices(system.net or system.a, pricing)
  for _, state in ipairs(system.given) do
    prices[state] = 0
  end
  table.sort(have)
  local job = options.merge(system, { method = method, prices = prices, seconds = opts.time_limit or 30 })
  job.have, job.idle = systems.without(have, system.given), systems.among(have, system.given)
  return job
end

---@param job dowser.Job
---@param search function from the core
---@param seconds number
---@param ... any its own arguments
---@return table
function jobs.run(job, search, seconds, ...)
  local found = search(job.a, job.graph, job.roles, job.prices, options.joined(job.have, job.given), seconds, ...)
  if found.stopped then
    context.doubt("a search was stopped by " .. (found.stopped == "interrupt" and "Ctrl-C" or "its time limit"))
  end
  return found
end

---@param job dowser.Job
---@param states integer[] the new sensors
---@return integer[] sensors with those in place, in order
---@return number cost
function jobs.with_have(job, states)
  local cost = 0
  table.sort(states)
  for _, state in ipairs(states) do
    cost = cost + job.prices[state]
  end
  local all = options.joined(job.have, states)
  table.sort(all)
  return all, cost
end

---The sites that have a sensor, or may get one.
---@param job dowser.Job
---@return integer[]
function jobs.allowed(job)
  local allowed = {}
  for state, price in ipairs(job.prices) do
    if price < math.huge then allowed[#allowed + 1] = state end
  end
  return systems.without(allowed, job.given)
end

---Add what every plan of a job has.
---@param job dowser.Job
---@param plan table
---@return table plan
function jobs.describe(job, plan)
  plan.method, plan.model = job.method, job.model
  plan.have = systems.sites(job, options.joined(job.have, {}))
  plan.idle = job.idle[1] and systems.sites(job, job.idle)
  return plan
end

---@param job dowser.Job
---@param found table from the core
---@param plan table the method's own keys
---@return dowser.Plan
function jobs.full_plan(job, found, plan)
  local states, cost = jobs.with_have(job, found.states)
  local proved = found.proved or found.bound >= cost * (1 - 1e-12)
  plan.stopped, plan.cost, plan.lower_bound = found.stopped, cost, proved and cost or found.bound
  return plans.verified(job, states, jobs.describe(job, plan))
end

return jobs
