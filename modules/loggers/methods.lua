-- The ways of choosing pressure loggers one by one, behind one interface.
local balancing = require "dowser.loggers.balanced"
local covers = require "dowser.loggers.cover"
local gft = require "dowser.gft"
local matrix = require "dowser.matrix"
local options = require "dowser.base.options"
local problems = require "dowser.loggers.problem"
local training = require "dowser.loggers.training"

local methods = {}

---Each gives new loggers in order of choice, for options from problems.logger_options.
---@type table<string, fun(problem: dowser.LoggerProblem, opts: table): dowser.Site[]>
local CHOOSERS = {}

---@param problem dowser.LoggerProblem
---@param opts table
---@return dowser.Site[]
function CHOOSERS.laplacian(problem, opts) return gft.sample(problem.net, opts).added end

---@param problem dowser.LoggerProblem
---@param opts table
---@return dowser.Site[]
function CHOOSERS.data(problem, opts)
  return gft.sample(training.basis(problem), options.merge(opts, { noise = problem.noise })).added
end

---@param problem dowser.LoggerProblem
---@param opts table
---@return dowser.Site[]
function CHOOSERS.gramian(problem, opts)
  local ranking = options.merge(opts, { criterion = "logdet", kind = "pressure", drop_cut_off = true })
  ranking.known_sources = nil -- its model holds the sources' heads fixed anyway
  return require("dowser.gramian").rank(problem.net, ranking).sensors
end

---@param problem dowser.LoggerProblem
---@param opts table
---@return dowser.Site[]
function CHOOSERS.cover(problem, opts)
  local leaks = options.pick(problem.scenarios.settings, covers.LEAKS)
  leaks.threshold = problem.noise > 0 and 3 * problem.noise or nil
  return covers.cover(problem.net, options.merge(opts, leaks)).added
end

---@param problem dowser.LoggerProblem
---@param opts table
---@return dowser.Site[]
function CHOOSERS.balanced(problem, opts) return balancing.choose(problem, opts).added end

---The new loggers of a method, in order of choice, as far as the money goes.
---@param problem dowser.LoggerProblem
---@param name "laplacian"|"data"|"gramian"|"cover"|"balanced"
---@param budget? integer a smaller one than the problem's
---@return integer[] states
function methods.choose(problem, name, budget)
  local opts = problems.logger_options(problem)
  opts.budget = math.min(opts.budget, budget or opts.budget)
  return problems.affordable(problem, problem.net:states(CHOOSERS[name](problem, opts)), opts.budget)
end

---All the sites of one kind that can be bought, in a seeded order.
---@param problem dowser.LoggerProblem
---@param kind "pressure"|"flow"
---@param draw integer
---@return integer[] states
function methods.shuffled(problem, kind, draw)
  local before = kind == "flow" and 0 or problem.links
  local count = kind == "flow" and problem.links or problem.net:size()
  local keys, states = matrix.random(count, 1, problem.scenarios:seed("plans", draw)):column(1), {}
  for state = before + 1, before + count do
    if problem.prices[state] then table.insert(states, state) end
  end
  table.sort(states, function(a, b) return keys[a - before] < keys[b - before] end)
  return states
end

return methods
