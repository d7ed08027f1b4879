-- The step at which a tag is logged. Only its first readings count, so that later ones change nothing.
local core = require "dowser.core.readings"

local steps = {}

local FIRST_READINGS, ENOUGH_STEPS, REGULAR_SHARE, JITTER = 65, 8, 0.6, 0.1

local USUAL = { 1, 2, 5, 10, 15, 20, 30 }
for _, minutes in ipairs { 1, 2, 3, 5, 6, 10, 12, 15, 20, 30, 60, 120, 180, 240, 360, 480, 720, 1440, 10080 } do
  USUAL[#USUAL + 1] = 60 * minutes
end

---@param seconds integer
---@param tolerance number a share
---@return integer
local function rounded(seconds, tolerance)
  local nearest = USUAL[1]
  for _, step in ipairs(USUAL) do
    if math.abs(math.log(step / seconds)) < math.abs(math.log(nearest / seconds)) then nearest = step end
  end
  return math.abs(nearest - seconds) <= tolerance * nearest and nearest or seconds
end

---@class dowser.Rhythm
---@field start? integer the first time with a value
---@field step? integer seconds, if there are two values
---@field phase? integer how long after a multiple of the step they usually come
---@field regular? boolean most come at that step

---@param times integer[]
---@param step integer
---@return integer
local function usual_phase(times, step)
  local shifts = {}
  for i, time in ipairs(times) do
    shifts[i] = (time - times[1] + step // 2) % step - step // 2
  end
  table.sort(shifts)
  return (times[1] + shifts[(#shifts + 1) // 2]) % step
end

---@param times integer[]
---@return dowser.Rhythm
local function rhythm_of(times)
  local gaps, counts, known, commonest = {}, {}, {}, nil
  for i = 2, #times do
    local apart = times[i] - times[i - 1]
    if apart > 0 then
      known[apart] = known[apart] or rounded(apart, JITTER)
      local gap = known[apart]
      gaps[#gaps + 1], counts[gap] = gap, (counts[gap] or 0) + 1
      local most = counts[commonest] or 0
      if counts[gap] > most or counts[gap] == most and gap < commonest then commonest = gap end
    end
  end
  if not commonest then return { start = times[1] } end
  table.sort(gaps)
  local share = counts[commonest] / #gaps
  local step = share >= 0.25 and commonest or rounded(gaps[(#gaps + 1) // 2], 1)
  local regular = #gaps >= ENOUGH_STEPS and share >= REGULAR_SHARE
  return { start = times[1], step = step, phase = usual_phase(times, step), regular = regular }
end

---The rhythm of a track's values.
---@param track userdata
---@return dowser.Rhythm
function steps.rhythm(track) return rhythm_of((core.first_values(track, FIRST_READINGS))) end

---The same, for choosing a grid. Where the values show no regular step, the rows whose values were dropped count too:
---a logger is no slower for having failed.
---@param track userdata
---@return dowser.Rhythm
function steps.logged(track)
  local rhythm = steps.rhythm(track)
  if rhythm.regular or not rhythm.step then return rhythm end
  local rows = rhythm_of((core.first_values(track, FIRST_READINGS, true)))
  if rows.step and rows.step < rhythm.step then
    rhythm.step, rhythm.phase = rows.step, rows.phase
  end
  return rhythm
end

return steps
