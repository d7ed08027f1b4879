-- Every method's result is verified here before anyone sees it.
local options = require "dowser.base.options"
local pattern = require "dowser.pattern"
local report = require "dowser.placement.report"
local systems = require "dowser.placement.system"

local plans = {}

---Verify that the states observe the system, and make the plan. Without a `cost`, each sensor costs 1.
---@param system dowser.System
---@param states integer[]
---@param plan table the method's own keys, `method` and `lower_bound` among them
---@return dowser.Plan
function plans.verified(system, states, plan)
  if not pattern.check(system.a, states, { forces = false }).observable then
    options.fail("the %s placement failed its verification; this is a fault in Dowser", plan.method)
  end
  plan.sensors, plan.observable, plan.cost = systems.sites(system, states), true, plan.cost or #states
  plan.optimal = plan.cost == plan.lower_bound
  return report.plan(plan)
end

return plans
