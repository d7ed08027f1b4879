-- A district's baseline, which follows its level, and the steps that stand out from it.
local baseline = {}

local GAIN = 0.25 -- the share of the baseline that a new day takes
local KEPT, KEPT_IN_GAP = 1 - GAIN, 1 - GAIN / 3
local SCATTER_GAIN = 0.02
local SCATTER_DAYS = 8 -- the learnt scatter counts as this many days, beside those of a step
local CLIP = 3 -- standard deviations that one day may teach
local NORMAL_MEAN = 0.8 -- the mean size of a standard normal number

-- The most days of readings that are averaged to judge a step.
baseline.LONGEST = 5

-- The days after its start at which a step has been judged for the last time.
baseline.SETTLED = 6

---@class dowser.Baseline each list is by day, and holds what was known before that day
---@field district dowser.District
---@field shared table<integer, number> a level that makes only the moves which the other districts share
---@field levels table<integer, number>
---@field shared_levels table<integer, number>
---@field nights table<integer, number>
---@field weights table<integer, number> one over the variance of `levels`
---@field scatters table<integer, number> the factor by which the levels stray further than their variances say
---@field learnt integer the days from which the scatter has been learnt

---@class dowser.LevelStep
---@field first integer its day
---@field days integer days of readings from then on
---@field rise number
---@field noise number its standard deviation
---@field at_night number the rise of the nights alone
---@field latest number the rise of the last day alone

---@param district dowser.District
---@return dowser.Baseline
function baseline.new(district)
  local day = district.first
  return {
    district = district,
    shared = {},
    levels = { [day] = 0 },
    shared_levels = { [day] = 0 },
    nights = { [day] = 0 },
    weights = { [day] = 0 },
    scatters = { [day] = 1.5 },
    learnt = 0,
  }
end

---@param line dowser.Baseline
---@param day integer
---@param weight number of the baseline before that day
local function take_in(line, day, weight)
  local district = line.district
  local variance = district.variances[day]
  local total = variance and KEPT * weight + 1 / variance or KEPT_IN_GAP * weight
  local function move(list, value)
    list[day + 1] = variance and list[day] + (value - list[day]) / (variance * total) or list[day]
  end
  move(line.levels, district.levels[day])
  move(line.nights, district.nights[day])
  move(line.shared_levels, line.shared[day])
  line.weights[day + 1] = total
end

---How far a day lies above the baseline, as a share of the usual flow.
---@param line dowser.Baseline
---@param day integer
---@return number|nil
function baseline.departure(line, day)
  local level, usual = line.district.levels[day], line.district.usual[day]
  if level and usual > 0 and line.weights[day] > 0 then return (level - line.levels[day]) / usual end
end

---Take in a day.
---@param line dowser.Baseline
---@param day integer
---@param shared number the departure of the other districts
function baseline.advance(line, day, shared)
  local district, scatter = line.district, line.scatters[day]
  local level = district.levels[day]
  if level then line.shared[day] = line.shared_levels[day] + shared * district.usual[day] end
  if level and line.weights[day] > 0 then
    local strayed = math.abs(level - line.levels[day]) / math.sqrt(district.variances[day])
    line.learnt = line.learnt + 1
    local gain = math.max(SCATTER_GAIN, 1 / (line.learnt + 3))
    scatter = scatter + gain * (math.min(strayed, CLIP * scatter) / NORMAL_MEAN - scatter)
  end
  line.scatters[day + 1] = math.max(scatter, 0.1)
  take_in(line, day, line.weights[day])
end

---Forget what came before a step.
---@param line dowser.Baseline
---@param first integer the step's day
---@param today integer
function baseline.restart(line, first, today)
  for day = first, today do
    take_in(line, day, day == first and 0 or line.weights[day])
  end
end

---Go back to the baseline that was held, on the day when a shift has ended.
---@param line dowser.Baseline
---@param first integer
---@param today integer
---@param level number
function baseline.resume(line, first, today, level)
  line.nights[first] = line.nights[first] + level - line.levels[first]
  line.levels[first] = level
  line.weights[first] = GAIN * line.weights[first] -- it is old, and counts as one day
  for day = first, today do
    take_in(line, day, line.weights[day])
  end
end

---A change, less as much of it as the other districts share.
---@param change number
---@param shared number
---@return number
function baseline.unshared(change, shared)
  if change * shared <= 0 then return change end
  return math.abs(change) > math.abs(shared) and change - shared or 0
end

---The step that the level has made on a day, as the days up to `today` show it. The nearest days count most,
---since a level also wanders. If they disagree, the noise is larger.
---@param line dowser.Baseline
---@param first integer
---@param today integer
---@return dowser.LevelStep|nil
function baseline.step(line, first, today)
  local levels, variances = line.district.levels, line.district.variances
  if not levels[first] or line.weights[first] == 0 then return nil end
  local days, total, sum, shared_sum, night_sum = 0, 0, 0, 0, 0
  local squares, previous = SCATTER_DAYS * line.scatters[first] ^ 2, first
  for day = first, today do
    if levels[day] and days < baseline.LONGEST then
      local weight = KEPT ^ days / variances[day]
      days, total = days + 1, total + weight
      sum, shared_sum = sum + weight * levels[day], shared_sum + weight * line.shared[day]
      night_sum = night_sum + weight * line.district.nights[day]
      squares = squares + (2 - GAIN) * (levels[day] - levels[previous]) ^ 2 / (variances[day] + variances[previous])
      previous = day
    end
  end
  local before = line.levels[first]
  return {
    first = first,
    days = days,
    rise = baseline.unshared(sum / total - before, shared_sum / total - line.shared_levels[first]),
    noise = math.sqrt(squares / (SCATTER_DAYS + days - 1) * (1 / total + 1 / line.weights[first])),
    at_night = night_sum / total - line.nights[first],
    latest = levels[previous] - before,
  }
end

---The noise of a step that would start after this day, if the days to come are like the last ones.
---@param line dowser.Baseline
---@param day integer
---@return number
function baseline.noise(line, day)
  local to_come = 1 - KEPT ^ baseline.LONGEST
  return line.scatters[day + 1] * math.sqrt((1 + 1 / to_come) / line.weights[day + 1])
end

return baseline
