-- The times of the series: the tags' own where they agree, or else one grid.
local core = require "dowser.core.readings"
local steps = require "dowser.readings.steps"

local alignment = {}

local MINUTE, HOUR, DAY = 60, 3600, 86400
local SKEW = 10 * MINUTE -- by which clocks may differ, where too few readings show a regular step
local SLOWER = 4
local STAGGERED_SHARE = 0.02
local LONGEST_STEP = 366 * DAY

---The rhythms of the tags that start within a day of the first. Tags that start later have no say.
---@param rhythms dowser.Rhythm[]
---@return dowser.Rhythm[]
local function early_rhythms(rhythms)
  local first, early, regular = math.huge, {}, {}
  for _, rhythm in ipairs(rhythms) do
    first = math.min(first, rhythm.step and rhythm.start or math.huge)
  end
  for _, rhythm in ipairs(rhythms) do
    if rhythm.step and rhythm.start <= first + DAY then
      early[#early + 1] = rhythm
      regular[#regular + 1] = rhythm.regular and rhythm or nil
    end
  end
  return regular[1] and regular or early
end

---The longest step, so that no value is made up. Tags that are slower than hourly, and far slower than most others,
---do not count.
---@param rhythms dowser.Rhythm[]
---@return integer|nil
local function common_step(rhythms)
  local list = {}
  for k, rhythm in ipairs(rhythms) do
    list[k] = rhythm.step
  end
  table.sort(list)
  local median = list[#list // 2 + 1]
  local step = median
  for _, other in ipairs(list) do
    if other <= math.max(HOUR, SLOWER * median) then step = other end
  end
  return step and math.min(step, LONGEST_STEP)
end

---The grid lies on round times, unless all the tags of its step are far from them.
---@param rhythms dowser.Rhythm[]
---@param step integer
---@param offset integer of the local clock
---@return integer
local function common_phase(rhythms, step, offset)
  local round, phase = -offset % step, nil
  for _, rhythm in ipairs(rhythms) do
    if rhythm.step == step and rhythm.regular then
      local late = (rhythm.phase - round) % step
      if math.min(late, step - late) <= step / 4 then return round end
      phase = phase or rhythm.phase
    end
  end
  return phase and (step >= SKEW and (phase + MINUTE // 2) // MINUTE * MINUTE or phase) % step or round
end

---@param rhythms dowser.Rhythm[]
---@param step integer
---@return boolean
local function has_finer(rhythms, step)
  for _, rhythm in ipairs(rhythms) do
    if rhythm.regular and rhythm.step < step then return true end
  end
  return false
end

---@param track userdata
---@return integer
local function first_offset(track)
  local grid = core.join({ track }, 0)
  local _, offsets = core.times(grid, 1)
  core.discard(grid)
  return offsets and offsets[1] or 0
end

---Join the columns by time. Where their steps or clocks differ, or `given` asks for it, they are put on a grid first.
---@param columns dowser.CleanColumn[]
---@param given integer|nil the user's step
---@param by_volume boolean a faster flow is averaged over the step that starts at each time, so that days keep their
---volumes. Otherwise all means are centred, so that each row is one state of the network.
---@return userdata grid
---@return integer|nil step if they were put on a grid
function alignment.align(columns, given, by_volume)
  local tracks, rhythms = {}, {}
  for k, column in ipairs(columns) do
    tracks[k], rhythms[k] = column.track, steps.logged(column.track)
    column.log.step = rhythms[k].regular and rhythms[k].step or nil
  end
  local early = early_rhythms(rhythms)
  local step = given or common_step(early)
  if not (given or step and has_finer(early, step)) then
    local skew = step and (early[1].regular and step // 2 or math.min(step // 2, SKEW)) or 0
    local grid, count, staggered = core.join(tracks, skew)
    if grid and staggered <= STAGGERED_SHARE * count then return grid end
    if grid then core.discard(grid) end
  end
  step = step or 1
  local phase = common_phase(early, step, first_offset(tracks[1]))
  for k, column in ipairs(columns) do
    local own = by_volume and column.site.kind == "flow" and rhythms[k].step or step
    column.log.moved = core.snap(column.track, step, phase, math.max(0, step - own) // 2)
  end
  local grid = core.join(tracks, 0)
  if grid then return grid, step end
  local message = "%s: the times by the tags come to more than the limit of 200 million cells; give a longer --step"
  error(message:format(columns[1].place), 0)
end

return alignment
