-- From trials to scores, with standard errors, and the differences between plans on the same scenarios.
local statistics = {}

statistics.FALSE_ALARMS = 0.05
statistics.KEYS = { "head_error", "detected", "distance" }

---@class dowser.Scores
---@field head_error number m, RMS over junctions and scenarios
---@field detected number the share of leaks
---@field distance number m along pipes from the blamed junction to the leak, the mean over all leaks
---@field median_distance number
---@field head_error_se number standard errors, from the number of scenarios
---@field detected_se number
---@field distance_se number

---By score, how each scenario sways it: to first order, a score errs by the mean of these less their expectation.
---@alias dowser.Influences table<string, number[]>

---@param values number[]
---@return number mean
---@return number error the standard error of the mean
function statistics.mean(values)
  local sum, squares = 0.0, 0.0
  for _, value in ipairs(values) do
    sum = sum + value
  end
  for _, value in ipairs(values) do
    squares = squares + (value - sum / #values) ^ 2
  end
  return sum / #values, math.sqrt(squares / math.max(#values - 1, 1) / #values)
end

---@param values number[]
---@return number[]
local function sorted(values)
  local copy = table.move(values, 1, #values, 1, {})
  table.sort(copy)
  return copy
end

---@param values number[]
---@param threshold number
---@return number[] alarms 1 for each value above it, else 0
local function alarms(values, threshold)
  local raised = {}
  for i, value in ipairs(values) do
    raised[i] = value > threshold and 1 or 0
  end
  return raised
end

---A scenario sways the share detected by its own alarm, and by moving the threshold if it is a false alarm.
---@param trial dowser.Trial
---@return number[] alarms
---@return number[] influences
local function detections(trial)
  local quiet, rate = sorted(trial.quiet), statistics.FALSE_ALARMS
  local function threshold(false_alarms) return quiet[math.ceil((1 - false_alarms) * #quiet)] end
  local function detected(false_alarms) return (statistics.mean(alarms(trial.leaking, threshold(false_alarms)))) end
  local slope = (detected(1.5 * rate) - detected(0.5 * rate)) / rate
  local raised, influences = alarms(trial.leaking, threshold(rate)), {}
  for i, false_alarm in ipairs(alarms(trial.quiet, threshold(rate))) do
    influences[i] = raised[i] - slope * false_alarm
  end
  return raised, influences
end

---@param trial dowser.Trial
---@return dowser.Scores scores
---@return dowser.Influences influences
function statistics.conclude(trial)
  local scores, influences = {}, { head_error = {}, distance = trial.distances }
  scores.head_error = math.sqrt((statistics.mean(trial.squares)))
  for i, square in ipairs(trial.squares) do
    influences.head_error[i] = square > 0 and square / (2 * scores.head_error) or 0
  end
  scores.head_error_se = select(2, statistics.mean(influences.head_error))
  local raised
  raised, influences.detected = detections(trial)
  scores.detected, scores.detected_se = statistics.mean(raised)
  scores.distance, scores.distance_se = statistics.mean(trial.distances)
  scores.median_distance = sorted(trial.distances)[(#trial.distances + 1) // 2]
  return scores, influences
end

---The mean scores of several sets, with the standard errors among the sets.
---@param trials dowser.Trial[]
---@return dowser.Scores scores
---@return dowser.Influences influences
function statistics.conclude_sets(trials)
  if #trials == 1 then return statistics.conclude(trials[1]) end
  local values = { head_error = {}, detected = {}, distance = {}, median_distance = {} }
  local scores, influences = {}, { head_error = {}, detected = {}, distance = {} }
  for _, trial in ipairs(trials) do
    local own, sways = statistics.conclude(trial)
    for key, list in pairs(values) do
      table.insert(list, own[key])
      for i, sway in ipairs(sways[key] or {}) do
        influences[key][i] = (influences[key][i] or 0) + sway / #trials
      end
    end
  end
  for _, key in ipairs(statistics.KEYS) do
    scores[key], scores[key .. "_se"] = statistics.mean(values[key])
  end
  scores.median_distance = statistics.mean(values.median_distance)
  return scores, influences
end

---The standard error of the difference between two scores that come from the same scenarios.
---@param first number[] influences
---@param second number[]
---@return number
function statistics.paired_error(first, second)
  local differences = {}
  for i, value in ipairs(first) do
    differences[i] = value - second[i]
  end
  return (select(2, statistics.mean(differences)))
end

return statistics
