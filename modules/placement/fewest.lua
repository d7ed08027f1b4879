-- The fewest sensors for a network.
local core = require "dowser.core.placement"
local jobs = require "dowser.placement.jobs"
local options = require "dowser.base.options"
local plans = require "dowser.placement.plan"
local survive = require "dowser.placement.survive"
local systems = require "dowser.placement.system"

local fewest = {}

local MOST_SEARCHED = 60000 -- states
local MOST_WORK = 500000000

---@param system dowser.System
---@param meter number what a flow meter costs, where a pressure sensor costs 1
---@param work integer for the dynamic program
---@return table found
local function search(system, meter, work)
  local job = jobs.new("fewest", system, { cost = { flow = meter, pressure = 1 } })
  local found = jobs.run(job, core.quickly, math.huge, work)
  table.sort(found.states)
  return found
end

---Look for a plan in which not every link that may be shut has a meter. At first a flow meter costs so little more
---than a pressure sensor that the cheapest plan has the fewest sensors, and of those the fewest meters.
---@param system dowser.System
---@param plain integer[] the plan in which each has
---@param bound integer
---@return integer[] states
---@return integer bound
local function spare_meters(system, plain, bound)
  local exact = search(system, 1 + 1 / (system.size + 1), MOST_WORK)
  if exact.proved then return exact.states, #exact.states end
  local thrifty = search(system, 1.3, 0) -- annealing at the first prices trades many pressure sensors for meters
  return #thrifty.states < #plain and thrifty.states or plain, bound
end

---@class dowser.FewestOptions: dowser.OperationOptions
---@field survive? integer 1 for a plan that stays observable after the loss of any one sensor

---Place the fewest sensors that observe every flow and head, in linear time. The plan has a flow meter per cycle,
---which is the least possible too. With any_status or survive it takes a search, and `optimal` says whether the
---number is proved to be the least.
---@param net dowser.Network
---@param opts? dowser.FewestOptions
---@return dowser.Plan
function fewest.fewest(net, opts)
  options.expect("fewest", "the first argument", net, "Network")
  opts = options.check("fewest", opts, options.merge(systems.OPTIONS, { survive = "integer" }))
  local system = systems.new("fewest", net, opts)
  if survive.is_wanted("fewest", opts.survive) then
    local plan = survive.plan(jobs.new("fewest", system, { time_limit = math.huge }))
    plan.have = nil
    return plan
  end
  local states, bound = core.fewest(net, system.graph, system.roles)
  if #states > bound and system.size <= MOST_SEARCHED then
    states, bound = spare_meters(system, states, bound)
  end
  return plans.verified(system, states, { method = "fewest", lower_bound = bound })
end

return fewest
