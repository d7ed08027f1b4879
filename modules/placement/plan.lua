-- Plans: every method's result is verified here before anyone sees it.
local colour = require("dowser.core.pattern").colour
local options = require "dowser.base.options"
local pattern = require "dowser.pattern"
local text = require "dowser.base.text"

local plans = {}

local LISTED = 200

---@param sites (dowser.Site|integer)[]
---@return { noun: string, place: string, ids: (string|integer)[] }[]
local function by_kind(sites)
  local groups = {
    flow = { noun = "flow meter", place = "Flow meters on links", ids = {} },
    pressure = { noun = "pressure sensor", place = "Pressure sensors at nodes", ids = {} },
    state = { place = "States", ids = {} },
  }
  for _, site in ipairs(sites) do
    local numbered = type(site) == "number"
    table.insert(groups[numbered and "state" or site.kind].ids, numbered and site or site.id)
  end
  return { groups.flow, groups.pressure, groups.state }
end

local Plan = { __name = "dowser.Plan" }

---@param plan dowser.Plan
---@return string
function Plan.__tostring(plan)
  local counts, lists = {}, {}
  for _, group in ipairs(by_kind(plan.sensors)) do
    if #group.ids > 0 then
      counts[#counts + 1] = group.noun and text.count(#group.ids, group.noun)
      lists[#lists + 1] = text.wrap(group.place .. ": " .. text.list(group.ids, "and", LISTED), "  ")
    end
  end
  local lines = {
    ("%s, verified%s"):format(
      text.count(#plan.sensors, "sensor"),
      #counts > 0 and " (" .. table.concat(counts, ", ") .. ")" or ""
    ),
    "Every state is observable by the colour rule. "
      .. (
        plan.optimal and "No placement has fewer sensors."
        or ("At least %s are needed."):format(text.grouped(plan.lower_bound))
      ),
  }
  if plan.added and #plan.added > 0 then
    lines[#lines + 1] = ("The tree's leaves alone miss %s, so the %s of the paper's method got %s more."):format(
      text.count(plan.missed, "state"),
      text.count(#plan.sensors - #plan.added, "sensor"),
      text.grouped(#plan.added)
    )
  end
  return table.concat(table.move(lists, 1, #lists, #lines + 1, lines), "\n")
end

---Verify that the states observe the system, and make the plan.
---@param system dowser.Network|dowser.Pattern
---@param states integer[]
---@param plan table the method's own keys, `method` and `lower_bound` among them
---@return dowser.Plan
function plans.verified(system, states, plan)
  if not colour(pattern.new(system), nil, states) then
    options.fail("the %s placement failed its verification; this is a fault in Dowser", plan.method)
  end
  plan.sensors = options.type(system) == "Network" and system:sites(states) or states
  plan.observable, plan.cost = true, #states
  plan.optimal = plan.cost == plan.lower_bound
  return setmetatable(plan, Plan)
end

return plans
