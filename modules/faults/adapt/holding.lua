-- The shifts that are open: their sizes over the baseline that is held for them, and their ends.
local baseline = require "dowser.faults.adapt.baseline"

local holding = {}

local SETTLED = baseline.SETTLED

-- The days for which the baseline is held under a shift that only just stands out.
holding.DAYS = 21

---The days of a shift get their sizes. Under a later shift, it keeps the size that it had then.
---@param watch dowser.Watch
---@param today integer
function holding.size(watch, today)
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
function holding.end_shifts(watch, today)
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
function holding.let_go(watch, today)
  for place = #watch.open, 1, -1 do
    local shift = watch.open[place]
    local held = shift.rise < 0 and holding.DAYS or shift.held
    if not shift.meter and today - shift.first + 1 >= held then
      for earlier = 1, place - 1 do
        watch.open[earlier].level = watch.open[earlier].level + shift.sizes[today]
      end
      shift.outlasted, watch.sized = true, today
      close_shift(watch, shift, today)
    end
  end
end

---What a day leaves unexplained. A fall that is no meter's doing is taken as the new baseline at once.
---@param watch dowser.Watch
---@param today integer
---@return number
function holding.residual(watch, today)
  local line, sum = watch.line, nil
  for _, shift in ipairs(watch.open) do
    if shift.rise > 0 or shift.meter then sum = (sum or 0) + (shift.sizes[today] or 0) end
  end
  if sum or watch.open[1] and today == watch.open[#watch.open].detected then return sum or 0 end
  local rise = line.district.levels[today] - line.levels[today]
  return baseline.unshared(rise, line.shared[today] - line.shared_levels[today])
end

return holding
