-- Whether a calibrated model is nearer to the readings than the user's own, and what may have kept it away.
local hydraulics = require "dowser.hydraulics"
local numbers = require "dowser.estimate.numbers"
local options = require "dowser.base.options"
local readings = require "dowser.readings"

local verdict = {}

local CHECKED_TIMES, FEWEST_TIMES, DAY = 96, 6, 86400
local STEP_SHARE, CLEAR = 1 / 3, 4 -- of the variance of what is missed, and deviations
local NO_MISS = 1e-7 -- as at a sensor that drives the model
local FLOW_MARGIN = 0.01 -- of the metered flows

---@param work dowser.FitWork
---@return boolean
local function has_unmeasured_tank(work)
  for node, kind in ipairs(work.model.node_types) do
    if kind == "tank" and not work.plan.logged[node] then return true end
  end
  return false
end

---@param work dowser.FitWork
---@param solver dowser.Solver
---@param row integer
local function drive(work, solver, row)
  for _, sensor in ipairs(work.sensors) do
    local value = sensor.trusted[row]
    if sensor.drives and sensor.kind == "pressure" and value == value then solver:set_head(sensor.id, value) end
    if sensor.kind == "flow" and work.model.link_types[sensor.index] == "pump" then
      solver:set_flow(sensor.id, value == value and (value > sensor.still and value or 0) or nil)
    end
  end
end

---Solve a model at some times, with only its tanks and pumps as measured. Other tanks need it run from row to row.
---@param work dowser.FitWork
---@param net dowser.Network
---@param rows integer[]
---@return number[][] misses by sensor and row: its readings less the model's, or NaN
local function misses_of(work, net, rows)
  local solver, misses, i = hydraulics.solver(net), {}, 1
  local times, cycle = readings.model_times(net, work.series)
  local runs = has_unmeasured_tank(work)
  for s in ipairs(work.sensors) do
    misses[s] = {}
  end
  for _, row in ipairs(runs and work.trained or rows) do
    if runs and times[row] - solver:time() > DAY then solver:jump_to(times[row] - DAY, { cycle = cycle }) end
    if runs and times[row] > solver:time() then options.attempt(solver.go_to, solver, times[row]) end
    drive(work, solver:jump_to(times[row], { cycle = cycle }), row)
    if row == rows[i] then
      local solved = options.attempt(solver.solve, solver)
      for s, sensor in ipairs(work.sensors) do
        local modelled = solved and (sensor.kind == "flow" and solver:flow(sensor.index) or solver:head(sensor.index))
        misses[s][i] = sensor.trusted[row] - (modelled or (0 / 0))
      end
      i = i + 1
    end
  end
  return misses
end

---The share of the variance of a sensor's misses that a step after each row would explain. It goes by their ranks, so
---that a few wild times do not count.
---@param misses number[]
---@return number[]|nil shares nil if they do not vary
local function step_shares(misses)
  local sorted, ranks, shares = numbers.sorted(misses), {}, {}
  local count, sum, seen = #sorted, 0, 0
  if count < FEWEST_TIMES or sorted[count] - sorted[1] < NO_MISS then return nil end
  for place, miss in ipairs(sorted) do
    ranks[miss] = (ranks[miss] or place - (count + 1) / 2 - 0.5) + 0.5 -- equal ones share their mean
  end
  for i, miss in ipairs(misses) do
    if ranks[miss] then
      sum, seen = sum + ranks[miss], seen + 1
    end
    shares[i] = seen > 0 and seen < count and 12 * sum ^ 2 / seen / (count - seen) / (count ^ 2 - 1) or 0
  end
  return shares
end

---The last row before the sensors' misses take one clear step together. A day lies on each side.
---@param work dowser.FitWork
---@param rows integer[]
---@param misses number[][]
---@return integer|nil
local function row_before_step(work, rows, misses)
  local times, all, best, most = work.series.times, {}, nil, math.max(STEP_SHARE, CLEAR ^ 2 / #rows)
  for _, of_sensor in ipairs(misses) do
    all[#all + 1] = step_shares(of_sensor)
  end
  for i, row in ipairs(rows) do
    local share = 0
    for _, shares in ipairs(all) do
      share = share + shares[i] / #all
    end
    if share > most and math.min(times[row] - times[rows[1]], times[rows[#rows]] - times[row]) >= DAY then
      best, most = row, share
    end
  end
  return best
end

---Put each sensor's distance from both models into the result, and judge them.
---@param work dowser.FitWork
---@param result dowser.Calibration
---@return dowser.SensorMisses
function verdict.add(work, result)
  local rows = numbers.spread(work.trained, CHECKED_TIMES)
  local old, new = misses_of(work, work.model.net, rows), misses_of(work, result.network, rows)
  local befores, afters, excess = {}, {}, 0
  for s, fared in ipairs(result.sensors) do
    fared.before, fared.after = numbers.median(numbers.sizes(old[s])), numbers.median(numbers.sizes(new[s]))
    if fared.kind == "pressure" then
      befores[#befores + 1], afters[#afters + 1] = fared.before, fared.after
    elseif fared.before == fared.before then
      excess = excess + fared.after - fared.before - FLOW_MARGIN * numbers.mean(numbers.sizes(work.sensors[s].trusted))
    end
  end
  local misfit = afters[1] and { before = numbers.median(befores), after = numbers.median(afters) } or {}
  local is_unsolved = misfit.after ~= misfit.after or excess ~= excess
  result.misfit, result.worse = misfit, is_unsolved or (misfit.after or 0) > (misfit.before or 0) or excess > 0
  local is_poor = result.worse or (misfit.after or 0) > (misfit.before or 0) / 2
  local row = is_poor and row_before_step(work, rows, new) or nil
  result.changed_after = row and work.series:format(work.series.times[row])
  return { series = work.series, sensors = work.sensors, rows = rows, before = old, after = new }
end

return verdict
