-- The head error that `estimate` would make with each plan. It shares no basis with any method of choosing one.
local estimate = require "dowser.estimate"
local scores = require "dowser.loggers.scores"
local statistics = require "dowser.loggers.statistics"

local fit_error = {}

local MOST_SETS = 3 -- of the random ones

---The RMS error over junctions and sets, and how each of the posterior's seeded towns sways it.
---@param problem dowser.LoggerProblem
---@param sets integer[][]
---@param opts dowser.PosteriorOptions
---@return number error
---@return number[] influences
local function mean_error(problem, sets, opts)
  local count, mean, influences = math.min(#sets, MOST_SETS), 0, {}
  for i = 1, count do
    local posterior = estimate.posterior(problem.net, problem.net:sites(sets[i]), opts)
    mean = mean + posterior.head_error / count
    for town, error in ipairs(posterior.errors) do
      local sway = error > 0 and error ^ 2 / (2 * posterior.head_error) or 0
      influences[town] = (influences[town] or 0) + sway / count
    end
  end
  return mean, influences
end

---Give the plans at the full budget their `estimate_error`: all of them, or none if one fails.
---@param entries dowser.Entry[] scored
---@param problem dowser.LoggerProblem
function fit_error.add(entries, problem)
  local times = scores.times(problem)
  local opts = {
    times = times[7] and { times[3], times[7] } or { times[1] }, -- morning and evening
    priors = problem.noise > 0 and { noise = problem.noise } or nil,
    known_sources = problem.offer.model.known_sources,
  }
  local errors, influences = {}, {}
  for i, entry in ipairs(entries) do
    if entry.final then
      errors[i], influences[i] = mean_error(problem, entry.sets, opts)
    end
  end
  for i, error in pairs(errors) do
    entries[i].influences.estimate_error = influences[i]
    entries[i].row.estimate_error = error
    entries[i].row.estimate_error_se = select(2, statistics.mean(influences[i]))
  end
end

return fit_error
