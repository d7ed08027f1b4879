-- Day by day, the shifts in each district's level: when they start and end, and which are a meter's doing.
local base = require "dowser.core.base"
local baseline = require "dowser.faults.adapt.baseline"
local districts = require "dowser.faults.adapt.districts"

local shifts = {}

local LEAST_NOISE = 0.012 -- as a share of the usual flow: a district's demand makes steps of this order by itself
local SURE_DAYS = 4 -- a step that has lasted fewer days must be larger in proportion
local SETTLED = 6 -- days after its start at which a step has been judged for the last time
local LEARNT = 13 -- days that teach the scatter before a step may start
local HELD = 21 -- days for which the baseline is held under a shift that only just stands out
local DECISIVE = 4 -- twice the logarithm of the odds that settle between a leak and a meter's fault

---@class dowser.Shift a stretch of days in which a district's level is away from its baseline
---@field district dowser.District
---@field first integer
---@field detected integer
---@field last? integer once it has ended
---@field outlasted? boolean it has not ended, but its baseline is too old to hold
---@field rise number at its start
---@field noise number of that rise
---@field held number days for which its baseline is good: more for a larger shift
---@field level number the baseline that is held
---@field sizes table<integer, number> by day
---@field meter? table the border whose meter is at fault
---@field leader? dowser.Shift the opposite shift beyond that meter, if it is the clearer of the two
---@field doubts table[] the borders whose meters may be at fault

---@class dowser.Watch
---@field line dowser.Baseline
---@field open dowser.Shift[] oldest first
---@field stepped integer the day of the last step
---@field sized integer the sizes of shifts up to this day stand
---@field residuals table<integer, number> by day, as they were on that day
---@field thresholds table<integer, number> by day: the least step that would be reported

---@class dowser.Watching
---@field all dowser.Districts
---@field opts dowser.AnalyseOptions
---@field watches table<dowser.District, dowser.Watch>
---@field shifts dowser.Shift[]

---@param watch dowser.Watch
---@param noise number
---@param day integer
---@return number
local function with_floor(watch, noise, day)
  return math.sqrt(noise ^ 2 + (LEAST_NOISE * watch.line.district.usual[day]) ^ 2)
end

---@param state dowser.Watching
---@param watch dowser.Watch
---@param noise number
---@param day integer
---@return number
local function threshold(state, watch, noise, day)
  return state.opts.threshold or state.opts.sigmas * with_floor(watch, noise, day)
end

---Of the steps of the last days that `accepts`, the clearest. It must show on its latest day, and at night.
---@param watch dowser.Watch
---@param today integer
---@param accepts fun(step: dowser.LevelStep): boolean
---@return dowser.LevelStep|nil
local function clearest_step(watch, today, accepts)
  local best, clarity = nil, 0
  for first = math.max(watch.stepped + 1, today - SETTLED), today do
    local step = baseline.step(watch.line, first, today)
    local lasts = step and step.latest / step.rise > 1 / 3 and step.at_night / step.rise > 1 / 2
    if step and lasts and math.abs(step.rise) / step.noise > clarity and accepts(step) then
      best, clarity = step, math.abs(step.rise) / step.noise
    end
  end
  return best
end

---@param watch dowser.Watch
---@param first integer
---@param today integer
local function take_step(watch, first, today)
  watch.stepped = math.max(watch.stepped, first)
  baseline.restart(watch.line, first, today)
end

---@param state dowser.Watching
---@param watch dowser.Watch
---@param step dowser.LevelStep
---@param today integer
---@return dowser.Shift
local function open_shift(state, watch, step, today)
  local margin = math.abs(step.rise) / threshold(state, watch, step.noise, step.first)
  local shift = {
    district = watch.line.district,
    first = step.first,
    detected = today,
    rise = step.rise,
    noise = step.noise,
    held = HELD * math.max(1, margin),
    level = watch.line.levels[step.first],
    sizes = {},
    doubts = {},
  }
  table.insert(watch.open, shift)
  table.insert(state.shifts, shift)
  take_step(watch, step.first, today)
  return shift
end

---The days of a shift get their sizes. Under a later shift, it keeps the size that it had then.
---@param watch dowser.Watch
---@param today integer
local function size_shifts(watch, today)
  local levels = watch.line.district.levels
  for place, shift in ipairs(watch.open) do
    local later = watch.open[place + 1]
    for day = math.max(shift.first, today - SETTLED, watch.sized + 1), today do
      local level = later and day >= later.first and later.level or levels[day]
      shift.sizes[day] = levels[day] and level - shift.level
    end
  end
end

---@param watch dowser.Watch
---@param shift dowser.Shift
---@param last integer
local function close_shift(watch, shift, last)
  for place = #watch.open, 1, -1 do
    if watch.open[place] == shift then table.remove(watch.open, place) end
  end
  shift.last = last
end

---The first of the latest days that are nearer to the held baseline than to the shift, and their number.
---@param watch dowser.Watch
---@param shift dowser.Shift
---@param today integer
---@return integer first
---@return integer count
local function days_back(watch, shift, today)
  local levels, first, count = watch.line.district.levels, today + 1, 0
  for day = today, math.max(shift.first + 1, today - SETTLED), -1 do
    if levels[day] and (levels[day] - shift.level) / shift.rise > 1 / 2 then break end
    if levels[day] then
      first, count = day, count + 1
    end
  end
  return first, count
end

---A shift ends when two days in a row are back. One that has a leader ends with it.
---@param watch dowser.Watch
---@param today integer
---@return boolean waiting today is back, but is the first that is
local function end_shifts(watch, today)
  while watch.open[1] do
    local shift = watch.open[#watch.open]
    local first, count = days_back(watch, shift, today)
    local ended = shift.leader and (shift.leader.last or shift.leader.district.last)
    if ended and ended >= today then return count > 0 end
    if ended then
      first = math.max(ended, watch.stepped) + 1
    elseif count < 2 then
      return count == 1
    end
    close_shift(watch, shift, first - 1)
    watch.stepped = math.max(watch.stepped, first - 1)
    baseline.resume(watch.line, first, today, shift.level)
  end
  return false
end

---The season moves on under a held baseline, and after a time it may have moved as far as the shift itself. A
---fall is most often a repair, so it is soon the new baseline. A meter's fault is seen from two sides, and stays.
---@param watch dowser.Watch
---@param today integer
local function let_go(watch, today)
  for place = #watch.open, 1, -1 do
    local shift = watch.open[place]
    local held = shift.rise < 0 and HELD or shift.held
    if not shift.meter and today - shift.first + 1 >= held then
      for earlier = 1, place - 1 do
        watch.open[earlier].level = watch.open[earlier].level + shift.sizes[today]
      end
      shift.outlasted, watch.sized = true, today
      close_shift(watch, shift, today)
    end
  end
end

---@param state dowser.Watching
---@param watch dowser.Watch
---@param today integer
local function look_for_shift(state, watch, today)
  if watch.line.learnt < LEARNT then return end
  local step = clearest_step(watch, today, function(step)
    local needed = threshold(state, watch, step.noise, step.first) * math.max(1, SURE_DAYS / step.days)
    return math.abs(step.rise) > needed
  end)
  if step then open_shift(state, watch, step, today) end
end

---The shift without a partner that a district opened within a day of this one, the other way.
---@param watch dowser.Watch
---@param shift dowser.Shift
---@return dowser.Shift|nil
local function opposite_shift(watch, shift)
  for _, other in ipairs(watch.open) do
    local together = math.abs(other.first - shift.first) <= 1
    if together and other.rise * shift.rise < 0 and not other.meter then return other end
  end
end

---How much better a meter's fault explains the step beyond that meter than a leak does, as twice the logarithm
---of the odds. A leak leaves the far side as it was. A fault moves it as far, the other way.
---@param state dowser.Watching
---@param shift dowser.Shift
---@param border table
---@param today integer
---@return number odds
---@return dowser.Watch|nil far
---@return dowser.LevelStep|nil step of the far side
local function odds_of_fault(state, shift, border, today)
  local near, far = state.watches[shift.district], state.watches[districts.at(state.all, border.other, shift.first)]
  local own = baseline.step(near.line, shift.first, today)
  local step = far and baseline.step(far.line, shift.first, today)
  if not own or not step then return 0 end
  local noise = with_floor(far, step.noise, step.first)
  local as_leak = (step.rise / noise) ^ 2
  local as_fault = (step.rise + own.rise) ^ 2 / (noise ^ 2 + own.noise ^ 2 + (own.rise / 10) ^ 2)
  local alike = math.abs(step.rise + own.rise) < math.abs(own.rise) / 2
  return math.min(as_leak - as_fault, alike and math.huge or DECISIVE), far, step
end

---@param state dowser.Watching
---@param shift dowser.Shift
---@param today integer
local function blame_meter(state, shift, today)
  local best = { odds = DECISIVE }
  shift.doubts = {}
  for _, border in ipairs(shift.district.meters) do
    if border.other <= state.all.zones then
      local odds, far, step = odds_of_fault(state, shift, border, today)
      if odds > -DECISIVE then table.insert(shift.doubts, border) end
      local partner = far and opposite_shift(far, shift)
      if odds > best.odds and (partner or far and far.stepped < shift.first) then
        best = { odds = odds, border = border, far = far, step = step, partner = partner }
      end
    end
  end
  if not best.border then return end
  local partner = best.partner or open_shift(state, best.far, best.step, today)
  shift.meter, shift.doubts = best.border, {}
  partner.meter = { meter = best.border.meter, sign = -best.border.sign, other = shift.district.zones[1] }
  partner.doubts = {}
  if partner.noise < shift.noise then
    shift.leader = partner
  else
    partner.leader = shift
  end
end

---What a day leaves unexplained. A fall that is no meter's doing is taken as the new baseline at once.
---@param watch dowser.Watch
---@param today integer
---@return number
local function residual(watch, today)
  local line, sum = watch.line, nil
  for _, shift in ipairs(watch.open) do
    if shift.rise > 0 or shift.meter then sum = (sum or 0) + (shift.sizes[today] or 0) end
  end
  if sum or watch.open[1] and today == watch.open[#watch.open].detected then return sum or 0 end
  local rise = line.district.levels[today] - line.levels[today]
  return baseline.unshared(rise, line.shared[today] - line.shared_levels[today])
end

---For each district, the median departure of the others; of two in the middle, the one nearer to zero. It takes two
---to share anything, so one leak cannot move it.
---@param state dowser.Watching
---@param today integer
---@return fun(district: dowser.District): number
local function shared_departures(state, today)
  local own, sorted = {}, {}
  for zone = 1, state.all.zones do
    local district = districts.at(state.all, zone, today)
    if district and district.zones[1] == zone then
      own[district] = baseline.departure(state.watches[district].line, today)
      sorted[#sorted + 1] = own[district]
    end
  end
  table.sort(sorted)
  return function(district)
    local value = own[district]
    local count = #sorted - (value and 1 or 0)
    local function at(place) return value and sorted[place] >= value and sorted[place + 1] or sorted[place] end
    if count < 2 then return 0 end
    local low, high = at((count + 1) // 2), at(count // 2 + 1)
    return low > 0 and low or high < 0 and high or 0
  end
end

---@param state dowser.Watching
---@param today integer
local function pass_day(state, today)
  local shared, read = shared_departures(state, today), {}
  for _, district in ipairs(state.all.list) do
    if today >= district.first and today <= district.last then
      baseline.advance(state.watches[district].line, today, shared(district))
      read[#read + 1] = district.levels[today] and state.watches[district]
    end
  end
  for _, watch in ipairs(read) do
    local waiting = end_shifts(watch, today)
    if not waiting then look_for_shift(state, watch, today) end
  end
  for _, watch in ipairs(read) do
    for _, shift in ipairs(watch.open) do
      local young = today - shift.first <= SETTLED and not shift.meter
      if young and districts.in_use(state.all, shift.district, shift.first) then blame_meter(state, shift, today) end
    end
  end
  for _, watch in ipairs(read) do
    size_shifts(watch, today)
    watch.residuals[today] = residual(watch, today)
    watch.thresholds[today] = threshold(state, watch, baseline.noise(watch.line, today), today)
    let_go(watch, today)
  end
end

---@param all dowser.Districts
---@param opts dowser.AnalyseOptions
---@return dowser.Watching
function shifts.find(all, opts)
  local state = { all = all, opts = opts, watches = {}, shifts = {} }
  for _, district in ipairs(all.list) do
    state.watches[district] =
      { line = baseline.new(district), open = {}, stepped = district.first, sized = 0, residuals = {}, thresholds = {} }
  end
  for today = 1, all.days do
    base.progress("following the days", today - 1, all.days)
    pass_day(state, today)
  end
  base.progress()
  return state
end

return shifts
