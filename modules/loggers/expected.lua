-- The scores that sets of sensors get on training scenarios, which no test uses.
local core = require "dowser.core.loggers"
local impacts = require "dowser.loggers.impacts"
local matrix = require "dowser.matrix"
local options = require "dowser.base.options"
local sensor_model = require "dowser.loggers.sensor_model"
local statistics = require "dowser.loggers.statistics"
local training = require "dowser.loggers.training"

local expected = {}

local TIMES, ROUGH_TIMES, ROUGH_BLAMED = 8, { 3, 7 }, 250
local FEWEST_BLAMED, BLAMED_PER_SENSOR = 800, 10

---The scores of a set with each tried sensor put in at a slot, and last those of the set alone. Rough ones
---come from a quarter of the times, with fewer junctions to blame.
---@alias dowser.SetScorer fun(set: integer[], slot: integer, try: integer[], rough?: boolean): dowser.ExpectedScores[]

---@class dowser.Training
---@field pool integer[] the sites that may be tried
---@field count integer of scenarios
---@field uses table<string, any> the scores that are wanted
---@field impacts? dowser.ImpactTable

---@param model dowser.SensorModel
---@return fun(set: integer[], slot: integer, tried: integer[]): number[]
local function head_scorer(model)
  local heads = model.heads
  local loads = model.modes * heads.modes:qr().r:transpose()
  local total = heads.modes:norm() ^ 2
  for _, variance in ipairs(heads.rest) do
    total = total + variance
  end
  return function(set, slot, tried)
    local errors = core.explained(set, slot, tried, model.covariance, loads)
    for i, explained in ipairs(errors) do
      errors[i] = math.sqrt(math.max(total - explained, 0) / #heads.nodes)
    end
    return errors
  end
end

---Some of the junctions, evenly spread, and others at each time.
---@param junctions integer[]
---@param most integer
---@param shift number the share of a step to pass over
---@return integer[]
local function thinned(junctions, most, shift)
  local count, kept = math.min(#junctions, most), {}
  for i = 1, count do
    kept[i] = junctions[1 + math.floor((i - 1 + shift) * #junctions / count)]
  end
  return kept
end

---@param problem dowser.LoggerProblem
---@param slots integer
---@param count integer of scenarios
---@param number integer of the time
---@return dowser.Matrix
local function standard_noise(problem, slots, count, number)
  local draws, keys, ones = matrix.zeros(slots, count), {}, {}
  for slot = 1, slots do
    keys[slot], ones[slot] = slot, 1
  end
  core.add_noise(draws, keys, ones, problem.scenarios:seed("training", -number))
  return draws
end

---One time's scenarios, as the core takes them.
---@param problem dowser.LoggerProblem
---@param model dowser.SensorModel
---@param slots integer the most sensors in a set
---@param count integer of scenarios
---@param number integer of the time
---@return table<string, dowser.Matrix>
local function leak_cases(problem, model, slots, count, number)
  local times, states = problem.scenarios:times(TIMES), model.states
  local snapshot = problem.scenarios:at(times[math.min(number, #times)]) -- a steady model has only one
  local most = math.max(FEWEST_BLAMED, BLAMED_PER_SENSOR * slots)
  local blamed = thinned(snapshot.junctions, most, (number - 1) / TIMES)
  local signatures = training.signatures(problem.net, snapshot, states, blamed)
  local spread = training.normal_spread(snapshot, "choosing", number, states)
  local drawn = snapshot:draw { use = "training", first = number * count, count = count, states = states }
  return {
    covariance = training.covariance(spread, training.squares(model.noise)),
    signatures = signatures,
    effects = (drawn.leaking - drawn.quiet):filled(0),
    residuals = training.less(drawn.leaking, training.modelled(snapshot, states)),
    draws = standard_noise(problem, slots, count, number),
    distances = training.path_lengths(problem.net, blamed):slice(drawn.leaks):transpose(),
  }
end

---@param cases table<string, dowser.Matrix>
---@param shift number
---@return table<string, dowser.Matrix> cases with fewer junctions to blame
local function roughened(cases, shift)
  local all = {}
  for place = 1, cases.distances:size() do
    all[place] = place
  end
  local kept = thinned(all, ROUGH_BLAMED, shift)
  return options.merge(
    cases,
    { signatures = cases.signatures:slice(nil, kept), distances = cases.distances:slice(kept) }
  )
end

---About where the largest of some independent standard normal values gives the test's rate of false alarms.
---@param count integer
---@return number
local function alarm_threshold(count)
  local tail = statistics.FALSE_ALARMS / count
  local t = math.sqrt(-2 * math.log(tail))
  return t - (2.30753 + 0.27061 * t) / (1 + 0.99229 * t + 0.04481 * t * t) -- Hastings' inverse of the normal law
end

---@param problem dowser.LoggerProblem
---@param model dowser.SensorModel
---@param count integer of scenarios
---@return fun(set: integer[], slot: integer, tried: integer[], rough?: boolean): number[], number[]
local function leak_scorer(problem, model, count)
  local sensors = #problem.have + problem.offer.budget
  local cases = {}
  for number = 1, TIMES do
    cases[number] = leak_cases(problem, model, #problem.known + sensors, math.ceil(count / TIMES), number)
  end
  local threshold = alarm_threshold(sensors)
  local some = {}
  for i, number in ipairs(ROUGH_TIMES) do
    some[i] = roughened(cases[number], (i - 1) / #ROUGH_TIMES)
  end
  return function(set, slot, tried, rough)
    return core.leak_scores(set, slot, tried, model.noise, rough and some or cases, threshold)
  end
end

---@param states integer[]
---@param row_of table<integer, integer>
---@return integer[]
local function rows_of(states, row_of)
  local rows = {}
  for i, state in ipairs(states) do
    rows[i] = row_of[state]
  end
  return rows
end

---Simulate what is needed to score sets from a pool of sites. Known heads and sensors in place belong to every set.
---@param problem dowser.LoggerProblem
---@param plan dowser.Training
---@return dowser.SetScorer
function expected.scorer(problem, plan)
  local fixed, row_of = options.joined(problem.known, problem.have), {}
  local states = options.joined(fixed, plan.pool)
  for row, state in ipairs(states) do
    row_of[state] = row
  end
  local uses_leaks = plan.uses.detected or plan.uses.distance
  local model = (uses_leaks or plan.uses.head_error) and sensor_model.new(problem, states)
  local score_heads = model and head_scorer(model)
  local score_leaks = model and uses_leaks and leak_scorer(problem, model, plan.count)
  return function(set, slot, tried, rough)
    local all, lists = options.joined(fixed, set), {}
    local rows, tried_rows = rows_of(all, row_of), rows_of(tried, row_of)
    if score_heads then lists.head_error = score_heads(rows, #fixed + slot, tried_rows) end
    if score_leaks then
      lists.detected, lists.distance = score_leaks(rows, #fixed + slot, tried_rows, rough)
    end
    if plan.impacts then lists.impact = impacts.means(plan.impacts, all, tried) end
    local found = {}
    for i = 1, #tried + 1 do
      found[i] = {}
      for key, list in next, lists do
        found[i][key] = list[i]
      end
    end
    return found
  end
end

return expected
