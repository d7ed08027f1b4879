-- Testing sets of sensors on the same scenarios: head error, leaks detected, and distance to the leak.
local core = require "dowser.core.loggers"
local estimate = require "dowser.estimate"
local matrix = require "dowser.matrix"
local options = require "dowser.base.options"
local sensor_model = require "dowser.loggers.sensor_model"
local training = require "dowser.loggers.training"

local scores = {}

local TEST_TIMES, FEWEST_SCENARIOS, MOST_SCENARIOS = 8, 20, 100000

---One set of sensors, and what is gathered about it scenario by scenario.
---@class dowser.Trial
---@field rows integer[] its sensors, among those of all trials
---@field squares number[] the mean squared head error
---@field quiet number[] the detector's value without the leak
---@field leaking number[] and with it
---@field distances number[] from the junction that it blames to the leak

---What the sensors of all trials read at one time. Matrices have a row per sensor, and a column per scenario.
---@class dowser.Batch
---@field snapshot dowser.Snapshot
---@field covariance dowser.Matrix of readings less the model's, without a leak
---@field signatures dowser.Matrix a column for each junction with water
---@field residuals dowser.Matrix readings less the model's: with each leak, and then without
---@field exact dowser.Matrix with the leak, and without noise
---@field readings dowser.Matrix with the leak
---@field heads dowser.Matrix the truth, with a row per node
---@field leaks integer[] where each leak is

---@param problem dowser.LoggerProblem
---@return integer[]
function scores.times(problem) return training.judged_times(problem, TEST_TIMES) end

---@param where string
---@param name string
---@param count integer
---@return integer count
function scores.check_count(where, name, count)
  if count < FEWEST_SCENARIOS or count > MOST_SCENARIOS then
    options.fail("%s: %s must be from %d to %d, not %d", where, name, FEWEST_SCENARIOS, MOST_SCENARIOS, count)
  end
  return count
end

---A sensor's noise depends only on its site, so a set's scores do not depend on the other sets.
---@param problem dowser.LoggerProblem
---@param model dowser.SensorModel
---@param exact dowser.Matrix
---@param draw integer
---@return dowser.Matrix
local function with_noise(problem, model, exact, draw)
  local nodes, keys = problem.net:size(), {}
  for row, state in ipairs(model.states) do
    keys[row] = state > problem.links and state - problem.links or nodes + state
  end
  local readings = exact:slice()
  core.add_noise(readings, keys, model.noise, problem.scenarios:seed("noise", draw))
  return readings
end

---@param problem dowser.LoggerProblem
---@param model dowser.SensorModel
---@param number integer of the time
---@param first integer the first scenario
---@param last integer
---@return dowser.Batch
local function simulate(problem, model, number, first, last)
  local snapshot, sensors = problem.scenarios:at(scores.times(problem)[number]), { to = #model.states }
  local signatures = training.signatures(problem.net, snapshot, model.states, snapshot.junctions)
  local spread = training.normal_spread(snapshot, "calibration", number, model.states)
  local states = training.with_all_heads(snapshot, model.states)
  local drawn = snapshot:draw { first = first, count = last - first + 1, states = states }
  local exact = drawn.leaking:slice(sensors)
  local readings = with_noise(problem, model, exact, 2 * number)
  local quiet = with_noise(problem, model, drawn.quiet:slice(sensors), 2 * number + 1)
  return {
    snapshot = snapshot,
    covariance = training.covariance(spread, training.squares(model.noise)),
    signatures = signatures,
    residuals = training.less(matrix.blocks { { readings, quiet } }, training.modelled(snapshot, model.states)),
    exact = exact,
    readings = readings,
    heads = drawn.leaking:slice { from = #model.states + 1 },
    leaks = drawn.leaks,
  }
end

---Match the readings against each junction's leak signature, weighing both by what is normal.
---@param trial dowser.Trial
---@param batch dowser.Batch
---@param paths dowser.Matrix from each leak to each node
local function find_leaks(trial, batch, paths)
  local rows, count = trial.rows, #batch.leaks
  local covariance = batch.covariance:slice(rows, rows)
  local match = estimate.match(batch.signatures:slice(rows), batch.residuals:slice(rows), covariance)
  table.move(match.reach, 1, count, #trial.leaking + 1, trial.leaking)
  table.move(match.reach, count + 1, 2 * count, #trial.quiet + 1, trial.quiet)
  local blamed = {}
  for scenario = 1, count do
    blamed[scenario] = batch.snapshot.junctions[match.best[scenario]]
  end
  table.move(core.pick(paths, blamed), 1, count, #trial.distances + 1, trial.distances)
end

---A function that adds a batch's head errors to a trial. They are those of `reconstruct` with the learnt basis,
---found among the modes, without forming the heads. A zone without a sensor is scored by the basis's guess.
---@param model dowser.SensorModel
---@param batch dowser.Batch
---@param is_junction boolean[] by row
---@param covariance dowser.Matrix of the readings, by the basis
---@return fun(trial: dowser.Trial)
local function head_judge(model, batch, is_junction, covariance)
  local components, outside, shapes = sensor_model.split_truth(model, batch.snapshot, batch.heads)
  local explains = shapes * model.modes:transpose()
  local shared = model.modes * model.modes:transpose()
  local offsets, exact = training.less(batch.readings, model.mean), training.less(batch.exact, model.mean)
  local modelled = training.modelled(batch.snapshot, model.states)
  return function(trial)
    local rows, rests, sums = {}, {}, outside
    for _, row in ipairs(trial.rows) do
      if modelled[row] == modelled[row] then
        table.insert(rows, row)
        rests[#rows] = is_junction[row] and model.rest[row] or 0
      end
    end
    local errors = components
    if rows[1] then
      local whiten = covariance:slice(rows, rows):cholesky():inverse()
      local weights = whiten * (whiten:transpose() * offsets:slice(rows))
      errors = components - explains:slice(nil, rows) * weights
      -- At its own junction, a sensor also explains some of what the modes leave out.
      local missed = exact:slice(rows) - shared:slice(rows, rows) * weights
      local mended = matrix.diagonal(rests) * weights
      sums = sums + training.column_sums(mended:times(mended - 2 * missed))
    end
    for _, sum in ipairs((sums + training.column_sums(errors:times(errors))):row(1)) do
      table.insert(trial.squares, math.max(sum, 0) / #model.heads.nodes)
    end
  end
end

---@param problem dowser.LoggerProblem
---@param sets integer[][]
---@return dowser.Trial[] trials
---@return integer[] states of all their sensors
local function start_trials(problem, sets)
  local trials, states, row_of = {}, {}, {}
  for i, set in ipairs(sets) do
    local rows, seen = {}, {}
    for _, state in ipairs(options.joined(problem.known, set)) do
      row_of[state] = row_of[state] or #states + 1
      states[row_of[state]] = state
      if not seen[state] then table.insert(rows, row_of[state]) end
      seen[state] = true
    end
    trials[i] = { rows = rows, squares = {}, quiet = {}, leaking = {}, distances = {} }
  end
  return trials, states
end

---Test every set on the same scenarios. The known heads are read along with each.
---@param problem dowser.LoggerProblem
---@param sets integer[][] of states, none empty
---@param count integer of scenarios
---@return dowser.Trial[]
function scores.run(problem, sets, count)
  local trials, states = start_trials(problem, sets)
  local model = sensor_model.new(problem, states)
  local types, is_junction = problem.net:node_values "type", {}
  for row, state in ipairs(states) do
    is_junction[row] = types[state - problem.links] == "junction"
  end
  local times, covariance = #scores.times(problem), training.covariance(model.modes, model.own)
  for number = 1, times do
    local batch = simulate(problem, model, number, (number - 1) * count // times + 1, number * count // times)
    local paths = training.path_lengths(problem, batch.leaks)
    local judge_heads = head_judge(model, batch, is_junction, covariance)
    for _, trial in ipairs(trials) do
      find_leaks(trial, batch, paths)
      judge_heads(trial)
    end
  end
  return trials
end

return scores
