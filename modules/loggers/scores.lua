-- Scoring sets of sensors on one batch of scenarios: head error, leaks detected, and distance to the leak.
local core = require "dowser.core.loggers"
local estimate = require "dowser.estimate"
local gft = require "dowser.gft"
local graph = require "dowser.graph"
local matrix = require "dowser.matrix"
local training = require "dowser.loggers.training"

local scores = {}

scores.FALSE_ALARMS = 0.05

---One set of sensors, and what is gathered about it scenario by scenario.
---@class dowser.Trial
---@field nodes integer[]
---@field squares number[] the mean squared head error
---@field quiet number[] the detector's value without the leak
---@field leaking number[] and with it
---@field located integer[] the junction that it blames
---@field distances number[]

---What the sensors of all trials would read at one time. Matrices have a row for each of their nodes.
---@class dowser.Batch
---@field covariance dowser.Matrix of readings less the model's heads, without a leak
---@field patterns dowser.Matrix the model's response to a leak at each of `junctions`
---@field junctions integer[]
---@field quiet dowser.Matrix readings less the model's heads, a column per scenario
---@field leaking dowser.Matrix the same with the leak
---@field readings dowser.Matrix with the leak
---@field truth dowser.Matrix a row per scenario, and a column per node
---@field leaks integer[] where each leak is

---@param heads number[]
---@param nodes integer[]
---@return number[]
local function at(heads, nodes)
  local picked = {}
  for i, node in ipairs(nodes) do
    picked[i] = heads[node]
  end
  return picked
end

---@param test dowser.Test
---@param nodes integer[]
---@param number integer of the time
---@param draws { first: integer, last: integer } the scenarios
---@return dowser.Batch
local function simulate(test, nodes, number, draws)
  local snapshot, states = test.scenarios:at(test.times[number]), training.head_states(test.scenarios.net, nodes)
  local batch = { junctions = snapshot.junctions }
  batch.patterns = estimate.signatures(snapshot.solver, { nodes = nodes, leaks = snapshot.junctions })
  local spread = training.normal_spread(snapshot, "calibration", number, states)
  local drawn = snapshot:draw { first = draws.first, count = draws.last - draws.first + 1 }
  local function noisy(heads, draw)
    local readings = heads:slice(nodes)
    core.add_noise(readings, nodes, test.noise, test.scenarios:seed("noise", draw))
    return readings
  end
  local floor = math.max(test.noise ^ 2, 1e-12 * spread:norm() ^ 2, 1e-12)
  batch.covariance = spread * spread:transpose() + floor * matrix.identity(#nodes)
  batch.truth, batch.leaks = drawn.leaking:transpose(), drawn.leaks
  batch.readings = noisy(drawn.leaking, 2 * number)
  batch.quiet = training.residuals(snapshot, states, noisy(drawn.quiet, 2 * number + 1))
  batch.leaking = training.residuals(snapshot, states, batch.readings)
  return batch
end

---@param list any[]
---@param more any[]
local function append(list, more) table.move(more, 1, #more, #list + 1, list) end

---Match the readings against each junction's leak pattern, weighing both by what is normal.
---@param trial dowser.Trial
---@param batch dowser.Batch
---@param rows integer[] the trial's nodes among the batch's
local function find_leaks(trial, batch, rows)
  local covariance = batch.covariance:slice(rows, rows)
  local signatures = batch.patterns:slice(rows)
  local leaking = estimate.match(signatures, batch.leaking:slice(rows), covariance)
  append(trial.located, at(batch.junctions, leaking.best))
  append(trial.leaking, leaking.reach)
  append(trial.quiet, estimate.match(signatures, batch.quiet:slice(rows), covariance).reach)
end

---A function that adds a batch's head errors to a trial. So that every plan gets a figure, a zone without a
---sensor is scored by the basis's guess.
---@param basis dowser.Basis
---@param noise number
---@return fun(trial: dowser.Trial, batch: dowser.Batch, rows: integer[])
local function head_judge(basis, noise)
  local net, prior, row_of, judged, nodes = basis.laplacian.net, gft.prior(basis), {}, {}, {}
  local types = net:node_values "type"
  for row, id in ipairs(basis.ids) do
    local node = net:node_index(id) --[[@as integer]]
    row_of[node] = row
    if types[node] == "junction" then
      judged[#judged + 1], nodes[#nodes + 1] = row, node
    end
  end
  local average = matrix.zeros(#nodes, 1) + 1 / #nodes
  return function(trial, batch, rows)
    local sensors, used = {}, {}
    for i, node in ipairs(trial.nodes) do
      sensors[#sensors + 1], used[#used + 1] = row_of[node], row_of[node] and rows[i]
    end
    local readings = batch.readings:slice(used):transpose()
    local heads = sensors[1] and core.rebuild(prior.modes, basis.mean, prior.rest, sensors, readings, noise)
      or (matrix.zeros(#batch.leaks, 1) + 1) * matrix.new { basis.mean }
    local errors = (heads:slice(nil, judged) - batch.truth:slice(nil, nodes)):filled(0)
    append(trial.squares, (errors:times(errors) * average):column(1))
  end
end

---@param net dowser.Network
---@param trials dowser.Trial[]
---@param leaks integer[]
local function measure_distances(net, trials, leaks)
  local ids = net:node_values "id"
  for scenario, leak in ipairs(leaks) do
    local distances, furthest = graph.distances(net, ids[leak]), nil
    for _, trial in ipairs(trials) do
      local distance = distances[ids[trial.located[scenario]]]
      for _, other in pairs(distance == math.huge and not furthest and distances or {}) do
        furthest = math.max(furthest or 0, other < math.huge and other or 0)
      end
      trial.distances[scenario] = distance < math.huge and distance or furthest
    end
  end
end

---@param values number[]
---@return number mean
---@return number error the standard error of the mean
function scores.mean(values)
  local sum, squares = 0.0, 0.0
  for _, value in ipairs(values) do
    sum = sum + value
  end
  for _, value in ipairs(values) do
    squares = squares + (value - sum / #values) ^ 2
  end
  return sum / #values, math.sqrt(squares / math.max(#values - 1, 1) / #values)
end

---@class dowser.Scores
---@field head_error number m, RMS over junctions and scenarios
---@field detected number the share of leaks
---@field distance number m along pipes from the blamed junction to the leak, the mean over all leaks
---@field median_distance number
---@field head_error_se number standard errors, from the number of scenarios
---@field detected_se number
---@field distance_se number

---@param trial dowser.Trial
---@return dowser.Scores
local function conclude(trial)
  local result, alarms = {}, {}
  local square, square_error = scores.mean(trial.squares)
  result.head_error, result.head_error_se =
    math.sqrt(square), square > 0 and square_error / (2 * math.sqrt(square)) or 0
  table.sort(trial.quiet)
  local threshold = trial.quiet[math.ceil((1 - scores.FALSE_ALARMS) * #trial.quiet)]
  for i, value in ipairs(trial.leaking) do
    alarms[i] = value > threshold and 1 or 0
  end
  result.detected, result.detected_se = scores.mean(alarms)
  result.distance, result.distance_se = scores.mean(trial.distances)
  table.sort(trial.distances)
  result.median_distance = trial.distances[(#trial.distances + 1) // 2]
  return result
end

---@class dowser.Test
---@field basis dowser.Basis learnt from other scenarios; it rebuilds the heads for every set
---@field scenarios dowser.Scenarios
---@field times integer[]
---@field count integer of scenarios
---@field noise number

---Score every set on the same scenarios. A set's scores do not depend on the others.
---@param sets integer[][] nodes by position
---@param test dowser.Test
---@return dowser.Scores[]
function scores.run(sets, test)
  local net, trials, nodes, row_of, leaks = test.basis.laplacian.net, {}, {}, {}, {}
  for i, set in ipairs(sets) do
    trials[i] = { nodes = set, squares = {}, quiet = {}, leaking = {}, located = {}, distances = {} }
    for _, node in ipairs(set) do
      row_of[node] = row_of[node] or #nodes + 1
      nodes[row_of[node]] = node
    end
  end
  local judge_heads = head_judge(test.basis, test.noise)
  for number = 1, #test.times do
    local draws = { first = #leaks + 1, last = number * test.count // #test.times }
    local batch = simulate(test, nodes, number, draws)
    append(leaks, batch.leaks)
    for _, trial in ipairs(trials) do
      local rows = at(row_of, trial.nodes)
      find_leaks(trial, batch, rows)
      judge_heads(trial, batch, rows)
    end
  end
  measure_distances(net, trials, leaks)
  for i, trial in ipairs(trials) do
    trials[i] = conclude(trial)
  end
  return trials
end

return scores
