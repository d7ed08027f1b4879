-- Day by day, the shifts in each district's level: when they start and end, and which are a meter's doing.
local base = require "dowser.core.base"
local baseline = require "dowser.faults.adapt.baseline"
local districts = require "dowser.faults.adapt.districts"
local holding = require "dowser.faults.adapt.holding"
local shared_departures = require "dowser.faults.adapt.shared"

local shifts = {}

local LEAST_NOISE = 0.012 -- as a share of the usual flow: a district's demand makes steps of this order by itself
local SURE_DAYS = 4 -- a step that has lasted fewer days must be larger in proportion
local SETTLED = baseline.SETTLED
local LEARNT = 13 -- days that teach the scatter before a step may start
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
    held = holding.DAYS * math.max(1, margin),
    level = watch.line.levels[step.first],
    sizes = {},
    doubts = {},
  }
  table.insert(watch.open, shift)
  table.insert(state.shifts, shift)
  take_step(watch, step.first, today)
  return shift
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
    local waiting = holding.end_shifts(watch, today)
    if not waiting then look_for_shift(state, watch, today) end
  end
  for _, watch in ipairs(read) do
    for _, shift in ipairs(watch.open) do
      local young = today - shift.first <= SETTLED and not shift.meter
      if young and districts.in_use(state.all, shift.district, shift.first) then blame_meter(state, shift, today) end
    end
  end
  for _, watch in ipairs(read) do
    holding.size(watch, today)
    watch.residuals[today] = holding.residual(watch, today)
    watch.thresholds[today] = threshold(state, watch, baseline.noise(watch.line, today), today)
    holding.let_go(watch, today)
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
