-- What a series holds, column by column: its site, span, step and gaps, and what the reader dropped.
local report = require "dowser.readings.report.overview"

local LATE = 1.5 -- steps; a longer wait for the next reading is a gap

---@class dowser.ColumnOverview
---@field name string
---@field tags string[] what the files call it
---@field id string
---@field kind? "pressure"|"flow"
---@field elevation? number m, the logger's own
---@field unit? string
---@field count integer of its readings
---@field start? string the time of the first
---@field end? string and of the last
---@field step? number seconds, as it was logged
---@field low? number its least reading
---@field high? number
---@field gaps integer stretches without readings, between the first and the last
---@field missing number seconds in all of them
---@field longest_gap? { start: string, end: string } the readings on either side of it
---@field dropped table<string, integer> by cause: status, sentinel, quality, duplicate, conflict, clock or reset
---@field volumes? "totaliser"|"interval" how volumes became flows
---@field rollovers? integer

---@class dowser.ReadingsOverview
---@field times integer their number
---@field start? string
---@field end? string
---@field step? number seconds
---@field columns dowser.ColumnOverview[]
---@field skipped dowser.SkippedTag[]

---@param readings dowser.Readings
---@param name string
---@param column dowser.ColumnOverview gets its count, span, range and gaps
local function survey(readings, name, column)
  local step, times = math.max(readings.step or math.huge, column.step or 0), readings.times
  local low, high, first, last, longest = math.huge, -math.huge, nil, nil, { 0, 0 }
  for i, value in ipairs(readings.values[name]) do
    if value == value then
      local wait = times[i] - (last or times[i])
      if wait > LATE * step then
        column.gaps, column.missing = column.gaps + 1, column.missing + wait - step
        if wait > longest[2] - longest[1] then longest = { last, times[i] } end
      end
      if value < low then low = value end
      if value > high then high = value end
      column.count, first, last = column.count + 1, first or times[i], times[i]
    end
  end
  if not (first and last) then return end
  column.start, column["end"], column.low, column.high = readings:format(first), readings:format(last), low, high
  if column.gaps > 0 then
    column.longest_gap = { start = readings:format(longest[1]), ["end"] = readings:format(longest[2]) }
  end
end

---@param readings dowser.Readings
---@param name string
---@return dowser.ColumnOverview
local function describe(readings, name)
  local log = readings.log and readings.log.columns[name] or { tags = { name }, dropped = {} }
  local site = readings.sites and readings.sites[name] or { id = name }
  local column = {
    name = name,
    tags = log.tags,
    id = site.id,
    kind = site.kind,
    elevation = site.elevation,
    unit = readings.units[name],
    step = log.step or readings.step,
    count = 0,
    gaps = 0,
    missing = 0,
    dropped = setmetatable(log.dropped, { __jsonobject = true }),
    volumes = log.volumes,
    rollovers = log.rollovers,
  }
  survey(readings, name, column)
  return column
end

---@param readings dowser.Readings
---@return dowser.ReadingsOverview
return function(readings)
  local times = readings.times
  local overview = { times = #times, step = readings.step, columns = {} }
  overview.start, overview["end"] = times[1] and readings:format(times[1]), times[1] and readings:format(times[#times])
  overview.skipped = readings.log and readings.log.skipped or {}
  for k, name in ipairs(readings.columns) do
    overview.columns[k] = describe(readings, name)
  end
  return report.attach(overview, readings)
end
