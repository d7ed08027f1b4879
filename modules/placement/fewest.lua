-- The fewest sensors for a network.
local core = require "dowser.core.placement"
local jobs = require "dowser.placement.jobs"
local options = require "dowser.base.options"
local plans = require "dowser.placement.plan"
local survive = require "dowser.placement.survive"
local systems = require "dowser.placement.system"

local fewest = {}

local MOST_SEARCHED = 60000 -- states

---Look for a plan in which not every link that may be shut has a meter. A flow meter costs a little more than
---a pressure sensor here, but all of them together not a whole sensor more.
---@param system dowser.System
---@param bound integer
---@return integer[] states
---@return integer bound
local function spare_meters(system, bound)
  local cost = { flow = 1 + 1 / (system.size + 1), pressure = 1 }
  local found = jobs.run(jobs.new("fewest", system, { cost = cost }), core.quickly, math.huge)
  table.sort(found.states)
  return found.states, found.proved and #found.states or math.max(bound, math.floor(found.bound))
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
    states, bound = spare_meters(system, bound)
  end
  return plans.verified(system, states, { method = "fewest", lower_bound = bound })
end

return fewest
