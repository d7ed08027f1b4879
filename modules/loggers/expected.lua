-- The scores that sets of sensors get on training scenarios, which no test uses.
local core = require "dowser.core.loggers"
local impacts = require "dowser.loggers.impacts"
local matrix = require "dowser.matrix"
local options = require "dowser.base.options"
local sensor_model = require "dowser.loggers.sensor_model"
local statistics = require "dowser.loggers.statistics"
local training = require "dowser.loggers.training"
local zones = require "dowser.loggers.zones"

local expected = {}

local TIMES, TURNS, ROUGH_BLAMED = 16, 4, 250
local FEWEST_BLAMED, BLAMED_PER_SENSOR = 800, 10

---The scores of a set with each tried sensor put in at a slot, and last those of the set alone. Rough ones
---come from a quarter of the times, in turn, with fewer junctions to blame.
---@alias dowser.SetScorer fun(set: integer[], slot: integer, try: integer[], rough?: boolean): dowser.ExpectedScores[]

---@class dowser.Training
---@field pool integer[] the sites that may be tried
---@field count integer of scenarios
---@field uses table<string, any> the scores that are wanted
---@field impacts? dowser.ImpactTable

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

---One time's scenarios, as the core takes them once they are pooled. `square` is the heads' error without a sensor.
---@param problem dowser.LoggerProblem
---@param model dowser.SensorModel
---@param plan dowser.Training
---@param number integer of the time
---@param half dowser.Matrix from sensor_model.halves
---@return table
local function simulate(problem, model, plan, number, half)
  local times, states = training.judged_times(problem, TIMES), model.states
  local snapshot = problem.scenarios:at(times[math.min(number, #times)]) -- a steady model has only one
  local slots, count = #problem.known + #problem.have + problem.offer.budget, math.ceil(plan.count / TIMES)
  local modes = model.modes * half
  local cases = { prior = training.covariance(modes, model.own), draws = standard_noise(problem, slots, count, number) }
  local blamed = thinned(snapshot.junctions, math.max(FEWEST_BLAMED, BLAMED_PER_SENSOR * slots), (number - 1) / TIMES)
  local uses_leaks = plan.uses.detected or plan.uses.distance
  if uses_leaks then
    cases.signatures = training.signatures(problem.net, snapshot, states, blamed):transpose()
    local spread = training.normal_spread(snapshot, "choosing", number, states)
    cases.normal = training.covariance(spread, training.squares(model.noise))
  end
  local recorded = training.with_all_heads(snapshot, states)
  local drawn = snapshot:draw { use = "training", first = number * count, count = count, states = recorded }
  local readings, heads = drawn.leaking:slice { to = #states }, drawn.leaking:slice { from = #states + 1 }
  local components, outside, shapes = sensor_model.split_truth(model, snapshot, heads)
  cases.loads, cases.wet = shapes * half * modes:transpose(), assert(model.span).key
  cases.offsets, cases.components = training.less(readings, model.mean), components
  cases.square = statistics.mean(outside:row(1)) + components:norm() ^ 2 / count
  if uses_leaks then
    cases.effects = (readings - drawn.quiet:slice { to = #states }):filled(0):transpose()
    cases.residuals = training.less(readings, training.modelled(snapshot, states)):transpose()
    cases.distances = training.path_lengths(problem, blamed):slice(drawn.leaks):transpose()
  end
  return cases
end

---Large head errors are rare: they take an odd scenario, and a basis that has not seen its like. So every time's
---basis meets the scenarios of all times at which the same junctions have water, through their second moments.
---@param model dowser.SensorModel
---@param times table[] the cases of each; changed in place
local function pool_moments(model, times)
  local groups = {}
  for _, cases in ipairs(times) do
    groups[cases.wet] = groups[cases.wet] or { offsets = {}, components = {}, squares = {} }
    table.insert(groups[cases.wet].offsets, cases.offsets)
    table.insert(groups[cases.wet].components, cases.components)
    table.insert(groups[cases.wet].squares, cases.square)
    cases.offsets, cases.components = nil, nil
  end
  for _, cases in ipairs(times) do
    local group = groups[cases.wet]
    if not group.moments then
      local offsets = matrix.blocks { group.offsets }
      local _, count = offsets:size()
      group.moments = training.covariance(offsets / math.sqrt(count), training.squares(model.noise))
      group.across = matrix.blocks { group.components } * offsets:transpose() / count
    end
    cases.moments, cases.across, cases.square = group.moments, group.across, (statistics.mean(group.squares))
  end
end

---@param cases table
---@return table cases with fewer junctions to blame
local function roughened(cases)
  if not cases.distances then return cases end
  local all = {}
  for place = 1, cases.distances:size() do
    all[place] = place
  end
  local kept = thinned(all, ROUGH_BLAMED, 0)
  local fewer = { signatures = cases.signatures:slice(kept), distances = cases.distances:slice(kept) }
  return options.merge(cases, fewer)
end

---About where the largest of some independent standard normal values gives the test's rate of false alarms.
---@param count integer
---@return number
local function alarm_threshold(count)
  local tail = statistics.FALSE_ALARMS / count
  local t = math.sqrt(-2 * math.log(tail))
  return t - (2.30753 + 0.27061 * t) / (1 + 0.99229 * t + 0.04481 * t * t) -- Hastings' inverse of the normal law
end

---How the rough scores of a set alone differ from its full ones: by a shift for the share detected, else by a factor.
---@param rough table<string, number[]>
---@param full table<string, number[]>
---@return table<string, number>
local function find_bias(rough, full)
  local bias = {}
  for key, list in next, rough do
    local own, exact = list[#list], full[key][1]
    bias[key] = key == "detected" and exact - own or own > 0 and exact / own or 1
  end
  return bias
end

---Some times of day are easier than others, and an objective may depend on the level of a score.
---@param lists table<string, number[]> changed in place
---@param bias table<string, number>
---@return table<string, number[]> lists
local function unbiased(lists, bias)
  for key, list in next, lists do
    for i, value in ipairs(list) do
      list[i] = key == "detected" and math.min(math.max(value + bias[key], 0), 1) or value * bias[key]
    end
  end
  return lists
end

---@param problem dowser.LoggerProblem
---@param plan dowser.Training
---@param states integer[]
---@return fun(set: integer[], slot: integer, tried: integer[], rough?: boolean): table<string, number[]> by score
local function simulated_scorer(problem, plan, states)
  local model, full, coarse = sensor_model.new(problem, states), {}, {}
  local halves, turn, biases = sensor_model.halves(problem), 0, {}
  for number = 1, TIMES do
    full[number] = simulate(problem, model, plan, number, halves(number))
  end
  pool_moments(model, full)
  for number = 1, TIMES do
    local share = (number - 1) % TURNS + 1
    coarse[share] = options.joined(coarse[share] or {}, { roughened(full[number]) })
  end
  local threshold = full[1].normal and alarm_threshold(#problem.have + problem.offer.budget)
  local function score(set, slot, tried, times)
    local means, unaided = core.expected(set, slot, tried, model.noise, times, threshold), 0
    for _, cases in ipairs(times) do
      unaided = unaided + cases.square / #times
    end
    local errors = means:column(1)
    for i, square in ipairs(errors) do
      errors[i] = math.sqrt(math.max(square + unaided, 0) / #model.heads.nodes)
    end
    return { head_error = errors, detected = threshold and means:column(2), distance = threshold and means:column(3) }
  end
  return function(set, slot, tried, rough)
    if not rough then return score(set, slot, tried, full) end
    turn = turn % TURNS + 1
    local lists = score(set, slot, tried, coarse[turn])
    biases[turn] = biases[turn] or find_bias(lists, score(set, slot, {}, full))
    return unbiased(lists, biases[turn])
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
  local simulates = plan.uses.head_error or plan.uses.detected or plan.uses.distance
  local simulated = simulates and simulated_scorer(problem, plan, states)
  local count_dark = zones.dark_counter(problem)
  return function(set, slot, tried, rough)
    local all = options.joined(fixed, set)
    local lists = simulated and simulated(rows_of(all, row_of), #fixed + slot, rows_of(tried, row_of), rough) or {}
    if plan.impacts then lists.impact = impacts.means(plan.impacts, all, tried) end
    lists.dark = count_dark(set, tried)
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
