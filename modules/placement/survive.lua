-- Plans that stay observable after the loss of any one sensor.
local core = require "dowser.core.placement"
local infeasible = require "dowser.placement.infeasible"
local jobs = require "dowser.placement.jobs"
local options = require "dowser.base.options"

local survive = {}

---@param where string
---@param losses integer|nil the option `survive`
---@return boolean
function survive.is_wanted(where, losses)
  if losses and losses ~= 0 and losses ~= 1 then
    options.fail("%s: survive must be 1, for the loss of any one sensor, or 0; not %s", where, losses)
  end
  return losses == 1
end

---The sensors in place can fail too. The heads of known sources cannot.
---@param job dowser.Job
---@return dowser.Plan
function survive.plan(job)
  local none = infeasible.to_survive(job)
  if none then
    none.survive = 1
    return none
  end
  local nothing_in_place = options.merge(job, { have = {} })
  local found = jobs.run(nothing_in_place, core.survive, job.seconds, job.have)
  return jobs.full_plan(job, found, { survive = 1, minimal = found.minimal })
end

return survive
