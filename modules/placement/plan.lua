-- Every method's result is verified here before anyone sees it.
local core = require "dowser.core.placement"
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
  local holds = pattern.check(system.a, options.joined(states, system.given), { forces = false }).observable
  if not holds or plan.survive and core.indispensable(system.a, states, system.given) then
    options.fail("the %s placement failed its verification; this is a fault in Dowser", plan.method)
  end
  plan.sensors, plan.observable, plan.cost = systems.sites(system, states), true, plan.cost or #states
  plan.optimal, plan.model = plan.cost == plan.lower_bound, system.model
  if system.net then
    local at_sources = systems.among(states, system.sources)
    plan.at_sources = at_sources[1] and system.net:sites(at_sources)
  end
  return report.plan(plan)
end

return plans
