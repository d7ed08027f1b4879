-- Time series: a list of times, and a list of values for each meter or node.
local options = require "dowser.base.options"
local report = require "dowser.readings.report"
local tables = require "dowser.table"
local text = require "dowser.base.text"

local series = {}

local DAY, WEEK = 86400, 7 * 86400
local FIRST_MONDAY = 4 * DAY -- after the start of 1970
local FIRST_TIMES = 1000

---@class dowser.ColumnSite
---@field id string
---@field kind? string pressure or flow
---@field elevation? number m, the logger's own
---@field datum? boolean the readings are heads

---@class dowser.Readings
---@field kind "date"|"elapsed"
---@field times number[] seconds, never falling; dates count from 1970, in UTC if there are offsets
---@field offsets? integer[] seconds ahead of UTC, where the dates have offsets
---@field columns string[] the names, in order
---@field values table<string, number[]> by name, a value for each time; NaN is a gap
---@field units table<string, string> by name, where one is given
---@field step? number the usual seconds between the first times, if there are two
---@field sites? table<string, dowser.ColumnSite> by name, as the reader found them
---@field log? dowser.ReadingsLog
---@field path? string of the first file
---@field header_line? integer
---@field lines? integer[] of each time, where one wide file gave them
---@field dates? "day-first"|"month-first" the order in the file, where it mattered
local Readings = {}
local meta = { __name = "dowser.Readings", __index = Readings, __tostring = report.summary }

---The UTC offset in force at a time, or nil if the readings have none.
---@param time number
---@return integer|nil
function Readings:offset(time)
  if not self.offsets then return nil end
  local low, high = 1, #self.times
  while low < high do
    local middle = (low + high + 1) // 2
    if self.times[middle] <= time then
      low = middle
    else
      high = middle - 1
    end
  end
  return self.offsets[low]
end

---The times on the local clock: seconds from 1970 as that clock counts them. Elapsed times stay as they are.
---@return number[]
function Readings:local_times()
  local clock = table.move(self.times, 1, #self.times, 1, {})
  for i, offset in ipairs(self.offsets or {}) do
    clock[i] = clock[i] + offset
  end
  return clock
end

---For each time, the seconds since the last Monday began on the local clock, which is where a model's patterns
---stand. Elapsed times stay as they are.
---@return number[]
function Readings:week_times()
  local clock = self:local_times()
  for i = 1, self.kind == "date" and #clock or 0 do
    clock[i] = (clock[i] - FIRST_MONDAY) % WEEK
  end
  return clock
end

---The local time of day and the weekday of a time. Elapsed times start on a Monday at midnight.
---@param time number
---@return number seconds since midnight
---@return integer weekday 1 for Monday to 7 for Sunday
function Readings:clock(time)
  options.expect("clock", "the time", time, "number")
  if time - time ~= 0 then options.fail("clock: %s is no time", time) end
  local since_monday = self.kind == "date" and time + (self:offset(time) or 0) - FIRST_MONDAY or time
  return since_monday % DAY, math.floor(since_monday % WEEK / DAY) + 1
end

---A time as text: ISO 8601 for dates, else H:MM.
---@param time number
---@return string
function Readings:format(time)
  if self.kind == "elapsed" then return tables.format_time(time) end
  return tables.format_date(time, self:offset(time))
end

---The seconds of a time that is written like these readings' own, or in ISO 8601. A date without an offset is
---taken on the readings' clock. A number is passed through.
---@param word string|number
---@return number|nil time
---@return string|nil problem
function Readings:time(word)
  options.expect("time", "the time", word, "string|number")
  if type(word) == "number" then return word end
  if self.kind == "elapsed" then
    local time = tables.parse_time(word)
    return time, not time and ("'%s' is not an elapsed time such as 168:00, as the readings have"):format(word) or nil
  end
  local time, offset = tables.parse_date(word, { dates = self.dates })
  if not time then return nil, tostring(offset) end
  if offset then return self.offsets and time or time + offset end
  return time - (self:offset(time - (self:offset(time) or 0)) or 0)
end

---Write the readings as a CSV file that dw.readings.read takes. Those with a logger's own elevation become heads.
---@param path string
function Readings:save(path) report.save(self, path) end

---What each column holds: its site, unit, span, step and gaps, and what the reader dropped.
---@return dowser.ReadingsOverview
function Readings:overview() return require "dowser.readings.overview"(self) end

---A chart with a panel for each column, or for the first 60.
---@param opts? { columns?: string[], title?: string } the columns by name or by tag
---@return dowser.Figure
function Readings:chart(opts)
  opts = options.check("chart", opts, { columns = "table", title = "string" })
  return require "dowser.readings.report.chart"(self, opts)
end

---One line on what the reader changed or skipped, or nil if it took the files as they were.
---@return string|nil
function Readings:changes()
  local changes = report.changes(self)
  return changes[1] and ("%s: %s"):format(text.list(self.log.paths, "and", 2), table.concat(changes, "; "))
end

---@param times number[]
---@return number|nil
local function usual_step(times)
  local steps = {}
  for i = 2, math.min(#times, FIRST_TIMES) do
    if times[i] > times[i - 1] then steps[#steps + 1] = times[i] - times[i - 1] end
  end
  table.sort(steps)
  return steps[(#steps + 1) // 2]
end

---Give a reader's result the methods of readings.
---@param fields table
---@return dowser.Readings
function series.adopt(fields)
  fields.step = fields.step or usual_step(fields.times)
  return setmetatable(fields, meta)
end

---@class dowser.ReadingsParts
---@field times number[] seconds, never falling
---@field values table<string, number[]> by name, a value for each time; NaN is a gap
---@field kind? "date"|"elapsed" elapsed by default
---@field columns? string[] the names, in order; sorted by default
---@field units? table<string, string> by name
---@field offsets? integer[] seconds ahead of UTC, for each time
---@field sites? table<string, dowser.ColumnSite> by name, where the name and the unit do not tell the site

---Make readings from lists, which are kept and not copied.
---@param parts dowser.ReadingsParts
---@return dowser.Readings
function series.new(parts)
  local known = { kind = { "date", "elapsed" }, columns = "table", units = "table", offsets = "table", sites = "table" }
  parts = options.check("readings", parts, options.merge(known, { times = "table", values = "table" }))
  options.expect("readings", "times", parts.times, "table")
  options.expect("readings", "values", parts.values, "table")
  local readings = options.merge({ kind = "elapsed", units = {}, columns = text.sorted_keys(parts.values) }, parts)
  for i, time in ipairs(parts.times) do
    if type(time) ~= "number" or time ~= time or math.abs(time) > 1e12 or time < (parts.times[i - 1] or time) then
      options.fail("readings: times must be seconds that never fall, but time %d is %s", i, time)
    end
  end
  for _, name in ipairs(readings.columns) do
    options.expect("readings", "a column's name", name, "string")
    if type(parts.values[name]) ~= "table" or #parts.values[name] ~= #parts.times then
      options.fail("readings: '%s' must have a value for each of the %d times", name, #parts.times)
    end
  end
  if parts.offsets and #parts.offsets ~= #parts.times then options.fail "readings: each time needs an offset" end
  return series.adopt(readings)
end

---Fail if there is a problem with the readings' columns: at their file's header, or else at the user's line.
---@param readings dowser.Readings
---@param message? string the problem, if there is one
function series.refuse(readings, message)
  options.expect("refuse", "the first argument", readings, "Readings")
  if message == nil then return end
  options.expect("refuse", "the message", message, "string")
  if not readings.path then options.fail("%s", message) end
  error(("%s:%d: %s"):format(readings.path, readings.header_line, message), 0)
end

return series
