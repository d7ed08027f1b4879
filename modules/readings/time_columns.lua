-- Which columns hold the time, and how it is written.
local base = require "dowser.core.base"
local layouts = require "dowser.readings.layout"
local options = require "dowser.base.options"
local words = require "dowser.readings.words"

local time_columns = {}

local LARGEST_BARE_HOURS = 20000 -- beyond it, a bare first time is more likely a date held as a number
local EARLIEST_UNIX, LATEST_UNIX = 6e8, 4.2e9 -- from 1989 to 2103
local OTHER_TIME_UNITS = " ms millisecond week month year "
local CALENDAR = { "year", "month", "day", "hour", "minute", "second" }
local CALENDAR_JOINTS = "-- ::"

---@class dowser.TimeGroup the numbers of the columns that make up one time
---@field joints string what goes between their cells
---@field utc? integer the column with the same time in UTC

---@class dowser.TimePlan
---@field times dowser.TimeGroup[] several if each tag has its own
---@field form "dates"|"spreadsheet"|"unix"|"elapsed"
---@field time_unit? string of elapsed times that are bare numbers
---@field order? "day-first"|"month-first" if the header says so
---@field clock? string the time zone that the table gives for its dates
---@field names_zone? boolean each date names that zone

---@param column dowser.TableColumn
---@return string
local function all_headings(column) return words.fold(column.heading .. " " .. table.concat(column.labels, " ")) end

---@param cell string
---@return boolean
local function is_date(cell) return layouts.kind(cell) == "date" end

---@param column dowser.TableColumn
---@return boolean
local function has_time_of_day(column)
  for _, cell in ipairs(column.cells) do
    if not is_date(cell:gsub("[ T]0?0:00[:.0]*$", "") .. " 8:00") then return true end
  end
  return false
end

---The column with the time of day, for one with dates alone: the next, or else one whose header says so.
---@param columns dowser.TableColumn[]
---@param day dowser.TableColumn
---@return dowser.TableColumn|nil
local function find_clock(columns, day)
  for _, column in ipairs(options.joined({ columns[day.number + 1] }, columns)) do
    local fits = column.kind ~= "number"
      and column.kind ~= "gap"
      and is_date("2024-01-31 " .. column.cells[1]:gsub("%-24:00$", ""))
    local is_hour = column.whole and column.cells[1] and words.fold(column.heading):find "^ho?u?r$"
    local is_digits = column.whole and column.cells[1] and column.role == "time" and #column.cells[1] >= 4
    if not column.use and (fits and (column.roles.time or column.number == day.number + 1) or is_hour) then
      return column
    end
    if not column.use and is_digits and is_date("2024-01-31 " .. column.cells[1]) then return column end
  end
end

---Whether times of day are spans such as 8:00-9:00. An offset such as -09:00 would not change from row to row.
---@param column dowser.TableColumn
---@return boolean
local function holds_spans(column)
  local first, second = column.cells[1], column.cells[2] or ""
  local first_end, second_end = first:match "^%d%d?:%d%d ?%- ?(%d%d?:%d%d)$", second:match "%- ?(%d%d?:%d%d)$"
  return first_end ~= nil and first_end ~= second_end
end

---@param columns dowser.TableColumn[]
---@param day dowser.TableColumn
---@return dowser.TimeGroup
local function group_from(columns, day)
  local group = { day.number, joints = "" }
  local clock = not has_time_of_day(day) and find_clock(columns, day)
  if clock then
    group[2], group.joints, clock.use = clock.number, holds_spans(clock) and "~" or " ", "time"
  end
  local after = columns[group[#group] + 1]
  local heading = after and words.fold(after.heading) or ""
  local names_zone = heading:find "^tz" or heading:find "zone$" and heading:find "time" or heading:find "offset$"
  if names_zone and after.cells[1] and is_date("2024-01-31 08:00 " .. after.cells[1]) then
    group[#group + 1], group.joints, after.use = after.number, group.joints .. " ", "time"
  end
  return group
end

---@param columns dowser.TableColumn[]
---@param group dowser.TimeGroup
---@return boolean
local function is_utc(columns, group)
  local column = columns[group[1]]
  local heading, cell = all_headings(column) .. " ", column.cells[1]
  local says_so = heading:find "utc[^+-]" or heading:find "gmt[^+-]"
  return (says_so or cell:find "%dZ$" or cell:find "UTC$" or cell:find "%+00:?00$") ~= nil
end

---Whether each time is followed by readings of its own.
---@param columns dowser.TableColumn[]
---@param groups dowser.TimeGroup[]
---@return boolean
local function are_paired(columns, groups)
  for _, group in ipairs(groups) do
    local after = columns[math.max(table.unpack(group)) + 1]
    if not after or after.use or after.kind ~= "number" and after.kind ~= "gap" then return false end
    if after.marks.quality or after.role == "tag" or after.heading == "" and not after.cells[1] then return false end
  end
  return true
end

---Of several times in a row, take the local one and let UTC give its offset; or else take the first that moves.
---@param columns dowser.TableColumn[]
---@param groups dowser.TimeGroup[]
---@return dowser.TimeGroup[]
local function choose_groups(columns, groups)
  if #groups == 1 or are_paired(columns, groups) then return groups end
  local utc, other, moves = nil, nil, false
  for _, group in ipairs(groups) do
    moves = moves or columns[group[1]].distinct > 1
  end
  for _, group in ipairs(groups) do
    local column = columns[group[1]]
    local full = #group > 1 or has_time_of_day(column) and (column.distinct > 1 or #column.cells <= 2 or not moves)
    utc = utc or full and is_utc(columns, group) and group
    other = other or full and not is_utc(columns, group) and group
  end
  if utc and other and #utc == 1 then other.utc = utc[1] end
  return { other or utc or groups[1] }
end

---@param columns dowser.TableColumn[]
---@return dowser.TimeGroup|nil
local function calendar_group(columns)
  local numbers, group = {}, {}
  for _, column in ipairs(columns) do
    numbers[words.fold(column.heading)] = column.whole and column.number or nil
  end
  for k, name in ipairs(CALENDAR) do
    group[k] = #group == k - 1 and numbers[name] or nil
  end
  if #group < 3 then return nil end
  for _, number in ipairs(group) do
    columns[number].use = "time"
  end
  group.joints = CALENDAR_JOINTS:sub(1, #group - 1)
  return group
end

---A column of digits alone is taken for dates only if nothing else can be the time.
---@param columns dowser.TableColumn[]
---@return dowser.TimeGroup[]
local function date_groups(columns)
  local days, groups = {}, {}
  for _, column in ipairs(columns) do
    local first = not days[1] and (column.number <= 2 or column.roles.time)
    if column.kind == "date" and (not column.whole or first) then
      days[#days + 1], column.use = column, "time"
    end
  end
  for k, day in ipairs(days) do
    groups[k] = group_from(columns, day)
  end
  return groups[1] and choose_groups(columns, groups) or { calendar_group(columns) }
end

---@param columns dowser.TableColumn[]
---@return dowser.TableColumn
local function elapsed_column(columns)
  local best, most = columns[1], 0
  for _, column in ipairs(columns) do
    local kind = column.kind
    local score = kind == "clock" and 3 or (kind == "elapsed" or kind == "number") and 1 or 0
    local is_named = column.roles.time and #column.heading > 1
    score = score * (is_named and 4 or column.role == "row" and 0.5 or 1)
    if score > most then
      best, most = column, score
    end
  end
  return best
end

---@param number number
---@return boolean
local function is_unix(number)
  for _, scale in ipairs { 1, 1e3, 1e6, 1e9 } do
    if number >= EARLIEST_UNIX * scale and number <= LATEST_UNIX * scale then return true end
  end
  return false
end

---Whether the last word of the time's heading is a unit, so that bare numbers are not hours.
---@param heading string
---@param word string|nil
---@return boolean
local function is_other_unit(heading, word)
  if not word then return false end
  local lower = " " .. word:lower() .. " "
  return heading:find "[(%[]%s*%a+%s*[)%]]%s*$" ~= nil
    or OTHER_TIME_UNITS:find(lower, 1, true) ~= nil
    or OTHER_TIME_UNITS:find((lower:gsub("s $", " ")), 1, true) ~= nil
end

---@param column dowser.TableColumn
---@return boolean
local function look_like_seconds(column)
  for _, cell in ipairs(column.cells) do
    local _, number = layouts.kind(cell)
    if not number or number % 60 ~= 0 then return false end
  end
  return column.distinct > 1
end

---How to read times that are not written as dates.
---@param column dowser.TableColumn
---@param dates string|nil the user's choice
---@param at { header: string, first: string } the file and line of each, for messages
---@return "spreadsheet"|"unix"|"elapsed" form
---@return string|nil unit of bare numbers
local function number_form(column, dates, at)
  local word = column.cells[1] or ""
  local _, number = layouts.kind(word)
  if number and (dates == "spreadsheet" or dates == "unix") then return dates end
  if number and is_unix(number) then return "unix" end
  local below = column.unit or column.labels[1] and column.labels[1]:match "^[(%[]?%a+[)%]]?$" or ""
  local heading = (column.heading .. " " .. below):sub(-300)
  local unit = heading:match "(%a+)%A*$"
  if unit and not unit:find "^[AaPp][Mm]$" and base.parse_time("1", unit) then return "elapsed", unit end
  if not number then return "elapsed" end
  if number > LARGEST_BARE_HOURS then
    local advice = "give --dates spreadsheet or --dates unix (in Lua, the option dates), or a header such as 'time (h)'"
    error(("%s: '%s' could be a date held as a number; %s"):format(at.first, word, advice), 0)
  end
  if is_other_unit(heading, unit) then
    error(("%s: times in '%s' cannot be read; the unit must be s, min, h or d"):format(at.header, unit), 0)
  end
  if look_like_seconds(column) then
    local warning = "%s: warning: the times are taken as hours; if they are seconds, head their column 'time (s)'"
    options.warn { warning:format(at.header) }
  end
  return "elapsed"
end

---Take what the header and the first date say of the order of day and month, and of the zone.
---@param plan dowser.TimePlan
---@param column dowser.TableColumn
local function read_hints(plan, column)
  local heading = all_headings(column)
  plan.order = heading:find "%f[%a]dd?%pmm?%pyy" and "day-first"
    or heading:find "%f[%a]mm?%pdd?%pyy" and "month-first"
    or nil
  local zone = not column.cells[1]:find "[+-]%d%d:?%d%d%[" and column.cells[1]:match "[ [](%a+/[%a_/-]+)%]?$"
  local offset = heading:match "utc ?([+-][%d:]+)" or heading:match "gmt ?([+-][%d:]+)"
  plan.clock = zone or offset or (heading:find "%f[%a]utc%f[%A]" or heading:find "%f[%a]gmt%f[%A]") and "UTC" or nil
  plan.names_zone = zone and true or nil
end

---Find the time, and mark the columns that hold it or another form of it.
---@param columns dowser.TableColumn[]
---@param dates string|nil the user's choice
---@param at { header: string, first: string } the file and line of each, for messages
---@return dowser.TimePlan
function time_columns.find(columns, dates, at)
  local plan = { times = date_groups(columns), form = "dates" }
  if plan.times[1] then
    read_hints(plan, columns[plan.times[1][1]])
    return plan
  end
  local column = elapsed_column(columns)
  plan.times, column.use = { { column.number, joints = "" } }, "time"
  plan.form, plan.time_unit = number_form(column, dates, at)
  local first = columns[1].cells[1] or ""
  if plan.form == "elapsed" and column.kind == "number" and not column.roles.time and first:find "%d%p%d+%p%d" then
    error(("%s: '%s' is not a date such as 2024-01-31 08:00"):format(at.first, first:sub(1, 60)), 0)
  end
  plan.clock = plan.form == "unix" and "UTC" or nil
  return plan
end

return time_columns
