-- Putting the times of all tables on one clock: the order of day and month, offsets and time zones.
local core = require "dowser.core.readings"
local options = require "dowser.base.options"
local time_zones = require "dowser.readings.time_zones"

local clocks = {}

local DAY, WATCHED_ROWS = 86400, 100000
local ASK_FOR_ZONE = "give --time-zone, such as Europe/London (in Lua, the option time_zone)"

---@param source dowser.SourceTable
---@param witness dowser.Witness
---@param format string whose first place takes the witness's word
---@param ... any
local function refuse(source, witness, format, ...)
  error(("%s:%d: " .. format):format(source.plan.path, witness.line, witness.word, ...), 0)
end

---The order that a table's own dates prove, or that the user gave.
---@param source dowser.SourceTable
---@param given string|nil
---@return string|nil
local function proven_order(source, given)
  local not_day, not_month = source.against_day_first, source.against_month_first
  if given == "day-first" or given == "month-first" then
    local against = given == "day-first" and not_day or given == "month-first" and not_month
    if against then refuse(source, against, "'%s' is not a date with the %s first", given:match "^%a+") end
    return (source.open or not_day or not_month) and given or nil
  end
  if source.year_first then
    refuse(source, source.year_first, "'%s' seems to have the year first; write the years with four digits")
  end
  if not_day and not_month then
    local early, late, orders = not_month, not_day, { "month", "day" }
    if early.line > late.line then
      early, late, orders = late, early, { "day", "month" }
    end
    local format = "'%s' has the %s first, but '%s' on line %d has the %s first"
    refuse(source, late, format, orders[1], early.word, early.line, orders[2])
  end
  return not_day and "month-first" or not_month and "day-first" or source.open and source.plan.order or nil
end

---The order of day and month in each table. One that cannot show its own takes that of the others.
---@param sources dowser.SourceTable[]
---@param given string|nil
---@return table<dowser.SourceTable, string>
local function date_orders(sources, given)
  local orders, common = {}, nil
  for _, source in ipairs(sources) do
    orders[source] = proven_order(source, given)
    if orders[source] then common = (common == nil or common == orders[source]) and orders[source] end
  end
  for _, source in ipairs(sources) do
    if not orders[source] and source.open_undotted and not common then
      local format = "'%s' could have the day or the month first, and no other date settles it; give --dates "
        .. "day-first or --dates month-first (in Lua, the option dates)"
      refuse(source, source.open, format)
    end
    orders[source] = orders[source] or source.open_undotted and common or source.open and "day-first"
  end
  return orders
end

---Times of day without dates rise until midnight and start again. Sorting them would shuffle the days.
---@param source dowser.SourceTable
local function refuse_times_of_day(source)
  local is_wide = #source.plan.keys == 0
  local times, lines = core.first_values(is_wide and source.lines or source.tracks[1].track, WATCHED_ROWS)
  local restart
  for i = 2, #times do
    local fall = times[i - 1] - times[i]
    if times[i - 1] > DAY or times[i] > DAY or fall > 0 and 2 * fall < DAY then return end
    restart = restart or fall > 0 and i
  end
  if not restart or #times == 2 and times[1] == DAY then return end
  local message = "%s:%d: the times start again here, as a clock's do; add the dates, or count on past 24:00"
  error(message:format(source.plan.path, is_wide and lines[restart] or source.plan.first_line), 0)
end

---@param source dowser.SourceTable
local function check_offsets(source)
  local with, without, doubtful = source.with_offset, source.without_offset, source.doubtful_zone
  if with and without then
    local format = "'%s' has %s UTC offset, unlike the dates above it; %s"
    refuse(
      source,
      with.line > without.line and with or without,
      format,
      with.line > without.line and "a" or "no",
      ASK_FOR_ZONE
    )
  end
  if doubtful and doubtful.word:upper():find "IST" then
    refuse(source, doubtful, "'%s' could be in India, Ireland or Israel; %s", ASK_FOR_ZONE)
  elseif doubtful then
    local warning = "%s:%d: warning: '%s' is taken to be in North America; if it is not, %s"
    options.warn { warning:format(source.plan.path, doubtful.line, doubtful.word, ASK_FOR_ZONE) }
  end
end

---The zone of each table's own clock. What headers say counts only once clocks have to be told apart.
---@param sources dowser.SourceTable[]
---@param zoned boolean the user named a zone
---@return table<dowser.SourceTable, dowser.TimeZone>
local function own_zones(sources, zoned)
  local zones, differ, first_name = {}, zoned, nil
  for _, source in ipairs(sources) do
    local name = not source.with_offset and (source.plan.clock or source.plan.preamble.time_zone)
    local place = ("%s:%d"):format(source.plan.path, source.plan.first_line)
    zones[source] = name and (source.plan.names_zone and time_zones.load(name, place) or time_zones.find(name)) or nil
    first_name = first_name or zones[source] and name
    if source.with_offset or source.plan.names_zone or zones[source] and name ~= first_name then differ = true end
  end
  for _, source in ipairs(not zoned and differ and sources or {}) do
    if not (source.with_offset or zones[source]) then
      local message = "%s:%d: these dates have no UTC offset, unlike those of another file; %s"
      error(message:format(source.plan.path, source.plan.first_line, ASK_FOR_ZONE), 0)
    end
  end
  return differ and zones or {}
end

---@param sources dowser.SourceTable[]
---@param opts dowser.ReadingsOptions
---@return "date"|"elapsed"
local function common_kind(sources, opts)
  local elapsed = sources[1].plan.form == "elapsed"
  for _, source in ipairs(sources) do
    local plan = source.plan
    if (plan.form == "elapsed") ~= elapsed then
      local message = "%s:%d: dates and elapsed times cannot be joined, and %s has %s"
      error(message:format(plan.path, plan.first_line, sources[1].plan.path, elapsed and "elapsed times" or "dates"), 0)
    end
    if elapsed and opts.time_zone then
      error(("%s:%d: these times are elapsed, so they have no time zone"):format(plan.path, plan.first_line), 0)
    end
    if elapsed and source.tracks[1] then refuse_times_of_day(source) end
    if not opts.time_zone then check_offsets(source) end
  end
  return elapsed and "elapsed" or "date"
end

---@class dowser.CommonClock
---@field kind "date"|"elapsed"
---@field order? string of day and month, in the first table where it mattered
---@field is_local boolean dates have no offsets, so an hour may repeat
---@field settle fun(source: dowser.SourceTable, track: userdata): integer puts a track on the clock, and gives the
---number of its values that lay in an hour which the clock skips

---@param sources dowser.SourceTable[]
---@param opts dowser.ReadingsOptions
---@return dowser.CommonClock
function clocks.agree(sources, opts)
  local zone = opts.time_zone and time_zones.load(opts.time_zone)
  local clock = { kind = common_kind(sources, opts) }
  local orders, zones = date_orders(sources, opts.dates), own_zones(sources, zone ~= nil)
  for _, source in ipairs(sources) do
    clock.order = clock.order or orders[source] or nil
  end
  if opts.dates and opts.dates:find "first" then clock.order = opts.dates end
  clock.is_local = clock.kind == "date" and not (zone or next(zones) or sources[1].with_offset)
  function clock.settle(source, track)
    core.settle(track, orders[source] == "month-first", source.grouping)
    local own = zones[source]
    local lost = own and core.place(track, own.starts, own.offsets) or 0
    return lost + (zone and core.place(track, zone.starts, zone.offsets) or 0)
  end
  return clock
end

return clocks
