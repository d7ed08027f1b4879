-- What methods and judges learn from the model before any test: the basis, leak signatures, and what is normal.
local core = require "dowser.core.loggers"
local estimate = require "dowser.estimate"
local gft = require "dowser.gft"
local matrix = require "dowser.matrix"
local options = require "dowser.base.options"

local training = {}

training.LEAK_TIMES = 6

local DAY, NORMAL_DRAWS = 86400, 200
local MOST_ENTRIES, FEWEST_LEAKS = 12000000, 60
local MOST_KEPT_PATHS = 1000 -- nodes
local FINEST = 1e-12 -- of a variance: the least noise that keeps a covariance definite in double precision

---The end of the model's first day, or of its whole duration if that is shorter.
---@param net dowser.Network
---@return integer
function training.first_day(net) return math.max(math.min(net:options().duration --[[@as integer]], DAY), 1) end

---Times spread over the day on which plans are judged: the second if the model runs for two, else the first.
---@param problem dowser.LoggerProblem
---@param count integer
---@return integer[] times each in the middle of its share of the day; a steady model has only one
function training.judged_times(problem, count)
  local times = problem.scenarios:times(count, 0.5)
  for i, time in ipairs(times) do
    times[i] = problem.net:options().duration >= 2 * DAY and time + DAY or time
  end
  return times
end

---The basis of a varied first day. It is learnt once, and the problem keeps the heads that taught it as `survey`.
---@param problem dowser.LoggerProblem
---@return dowser.Basis
function training.basis(problem)
  if not problem.basis then
    local heads = problem.scenarios:survey(training.first_day(problem.net))
    problem.survey = heads:transpose():label { columns = problem.net:node_values "id" }
    problem.basis = gft.learn(problem.net, { signals = problem.survey })
  end
  return problem.basis
end

---The heads' answers to leaks at one of several times. A large network gets another sample of its leaks at each.
---@param snapshot dowser.Snapshot
---@param number integer of the time
---@param times integer
---@param nodes? integer[] the rows; all by default
---@return dowser.Matrix
function training.sampled_signatures(snapshot, number, times, nodes)
  local most = math.max(MOST_ENTRIES // #snapshot.heads, FEWEST_LEAKS) // times
  local leaks = snapshot:spread_leaks(math.max(most, 1), (number - 1) / times)
  return estimate.signatures(snapshot.solver, { leaks = leaks, nodes = nodes })
end

---What a unit leak at each of some junctions does to heads and flows. A site without water shows nothing.
---@param net dowser.Network
---@param snapshot dowser.Snapshot not yet perturbed
---@param states integer[]
---@param junctions integer[]
---@return dowser.Matrix signatures a row per state
function training.signatures(net, snapshot, states, junctions)
  local blocks, step = {}, math.max(MOST_ENTRIES // #snapshot.heads, 1)
  for first = 1, #states, step do
    local sites = net:sites(table.move(states, first, math.min(first + step - 1, #states), 1, {}))
    table.insert(blocks, { snapshot.solver:derivatives(sites, "demand"):slice(nil, junctions) })
  end
  return matrix.blocks(blocks):filled(0)
end

---Take a value off each row. What is no number becomes 0, as a sensor without water says nothing.
---@param rows dowser.Matrix
---@param values number[]
---@return dowser.Matrix
function training.less(rows, values)
  local _, count = rows:size()
  return (rows - matrix.new(values) * (matrix.zeros(1, count) + 1)):filled(0)
end

---@param snapshot dowser.Snapshot
---@param states integer[]
---@return number[] values the model's own
function training.modelled(snapshot, states)
  local values = {}
  for row, state in ipairs(states) do
    values[row] = snapshot.flows[state] or snapshot.heads[state - #snapshot.flows]
  end
  return values
end

---How far readings stray from the model's without a leak: a factor of their second moments.
---@param snapshot dowser.Snapshot
---@param use dowser.ScenarioUse
---@param number integer of the time
---@param states integer[]
---@return dowser.Matrix factor a row for each of the states, and a column per scenario
function training.normal_spread(snapshot, use, number, states)
  local first = number * NORMAL_DRAWS + 1
  local drawn = snapshot:draw { use = use, first = first, count = NORMAL_DRAWS, states = states, leaks = "none" }
  return training.less(drawn.quiet, training.modelled(snapshot, states)) / math.sqrt(NORMAL_DRAWS)
end

---@param factor dowser.Matrix
---@param own number[] each row's own variance, beside what it shares
---@return dowser.Matrix covariance
function training.covariance(factor, own)
  local covariance = factor * factor:transpose()
  for row, shared in ipairs(covariance:diagonal()) do
    covariance:set(row, row, shared + math.max(own[row], FINEST * #own * shared, FINEST ^ 1.5))
  end
  return covariance
end

---@param terms dowser.Matrix
---@return dowser.Matrix sums a row with the sum of each column
function training.column_sums(terms) return (matrix.zeros(1, (terms:size())) + 1) * terms end

---Some states, and then those of every head.
---@param snapshot dowser.Snapshot
---@param states integer[]
---@return integer[]
function training.with_all_heads(snapshot, states)
  local all = options.joined(states, {})
  for node = 1, #snapshot.heads do
    table.insert(all, #snapshot.flows + node)
  end
  return all
end

---@param values number[]
---@return number[]
function training.squares(values)
  local squares = {}
  for i, value in ipairs(values) do
    squares[i] = value ^ 2
  end
  return squares
end

---The lengths of the shortest paths along the pipes. Pumps and valves have no length.
---@param net dowser.Network
---@param sources integer[] nodes
---@return dowser.Matrix paths a row per node, and a column per source
local function measure_paths(net, sources)
  local lengths = net:link_values "length"
  for link = 1, select(2, net:size()) do
    lengths[link] = lengths[link] or 0
  end
  return core.path_lengths(net:graph(), lengths, sources)
end

---The same. Those of a small network are all measured once.
---@param problem dowser.LoggerProblem
---@param sources integer[]
---@return dowser.Matrix paths
function training.path_lengths(problem, sources)
  local nodes = problem.net:size()
  if nodes > MOST_KEPT_PATHS then return measure_paths(problem.net, sources) end
  if not problem.paths then
    local all = {}
    for node = 1, nodes do
      all[node] = node
    end
    problem.paths = measure_paths(problem.net, all)
  end
  return problem.paths:slice(nil, sources)
end

return training
