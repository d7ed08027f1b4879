-- Why the sites that are allowed admit no placement.
local core = require "dowser.core.placement"
local graph = require "dowser.graph"
local jobs = require "dowser.placement.jobs"
local report = require "dowser.placement.report"
local systems = require "dowser.placement.system"

local infeasible = {}

---The shortest loop of a basis in which every link is forbidden, if there is one.
---@param job dowser.Job
---@return string[]|nil
local function forbidden_loop(job)
  local from, to = job.graph:ends()
  local ends, names = {}, {}
  for link, id in ipairs(job.net:link_values "id") do
    if job.prices[link] == math.huge then
      ends[#ends + 1] = { from[link], to[link] }
      names[#names + 1] = id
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

---@param job dowser.Job
---@param verdict dowser.Verdict on what stays dark
---@param reason string
---@return dowser.Plan
local function no_plan(job, verdict, reason)
  local plan = jobs.describe(job, { observable = false, optimal = false, cost = 0, lower_bound = math.huge })
  plan.sensors, plan.reason = plan.have, reason
  plan.unobserved, plan.regions = verdict.unobserved, verdict.regions
  return report.plan(plan)
end

---The plan that says why there is no placement, or nil if there is one.
---@param job dowser.Job
---@return dowser.Plan|nil
function infeasible.to_observe(job)
  local verdict = systems.judge(job, jobs.allowed(job))
  if verdict.observable then return nil end
  return no_plan(job, verdict, report.why_unobservable(verdict.unobserved, job.net and forbidden_loop(job)))
end

---The same for a placement that survives the loss of any one sensor.
---@param job dowser.Job
---@return dowser.Plan|nil
function infeasible.to_survive(job)
  local none = infeasible.to_observe(job)
  if none then return none end
  local allowed = jobs.allowed(job)
  local alone = core.indispensable(job.a, allowed, job.given)
  if not alone then return nil end
  local verdict = systems.judge(job, systems.without(allowed, { alone }))
  return no_plan(job, verdict, report.why_fragile(systems.sites(job, { alone })[1], verdict.unobserved))
end

return infeasible
