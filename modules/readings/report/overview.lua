-- The overview of a series, for a person.
local inspect = require "dowser.base.inspect"
local tables = require "dowser.table"
local text = require "dowser.base.text"
local wording = require "dowser.readings.report"

local report = {}

local MOST_NOTES = 12

---@type table<dowser.ReadingsOverview, dowser.Readings>
local series_of = setmetatable({}, { __mode = "k" })

---@class dowser.ReadingsOverview
local Overview = {}

---@param time string|nil
---@return string
local function short(time) return time and (time:gsub("T(%d%d:%d%d).*", " %1")) or "" end

---@param seconds number
---@return string
local function duration(seconds)
  return seconds >= 2 * 86400 and ("%.0f days"):format(seconds / 86400) or tables.format_time(seconds)
end

---@param column dowser.ColumnOverview
---@return string
local function site_of(column)
  local site = column.kind and ("%s %s"):format(column.kind, column.id) or column.id
  return column.elevation and ("%s at %g m"):format(site, column.elevation) or site
end

---A row of text for each column.
---@return table[]
function Overview:rows()
  local rows, same_span, any_site = {}, true, false
  for k, column in ipairs(self.columns) do
    rows[k] = {
      tag = table.concat(column.tags, ", "),
      site = site_of(column),
      unit = column.unit or "?",
      from = short(column.start),
      to = short(column["end"]),
      step = column.step and duration(column.step) or "",
      readings = column.count,
      range = column.low and ("%.4g to %.4g"):format(column.low, column.high) or "",
      gaps = column.gaps > 0 and ("%d (%s)"):format(column.gaps, duration(column.missing)) or "none",
    }
    same_span = same_span and column.start == self.start and column["end"] == self["end"]
    any_site = any_site or column.id ~= rows[k].tag or column.elevation ~= nil or column.name ~= column.id
  end
  rows.columns = {}
  for key in ("tag site unit from to step readings range gaps"):gmatch "%a+" do
    local is_idle = key == "site" and not any_site or (key == "from" or key == "to") and same_span
    if not is_idle then table.insert(rows.columns, key) end
  end
  return rows
end

---@param column dowser.ColumnOverview
---@param log dowser.ColumnLog
---@return string|nil
local function note_on(column, log)
  local parts, dropped = {}, wording.dropped { log }
  if log.volumes then
    local what = log.volumes == "totaliser" and "a totaliser" or "volumes per step"
    local rollovers = (log.rollovers or 0) > 0 and " across " .. text.count(log.rollovers, "rollover") or ""
    parts[1] = ("%s in %s, made a flow%s"):format(what, log.unit, rollovers)
  end
  if (log.moved or 0) > 0 then parts[#parts + 1] = ("moved %s to the grid"):format(text.count(log.moved, "reading")) end
  if dropped[1] then parts[#parts + 1] = "dropped " .. text.list(dropped, "and") end
  return parts[1] and ("%s: %s."):format(column.tags[1], table.concat(parts, "; "))
end

---@param skipped dowser.SkippedTag[]
---@return string[] a sentence for each cause
local function notes_on_skipped(skipped)
  local causes, tags, notes = {}, {}, {}
  for _, each in ipairs(skipped) do
    if not tags[each.why] then
      causes[#causes + 1], tags[each.why] = each.why, {}
    end
    table.insert(tags[each.why], "'" .. each.tag .. "'")
  end
  for k, why in ipairs(causes) do
    local cause = #tags[why] > 1 and why:gsub("^which (%a+s) ", "each of which %1 ") or why
    notes[k] = ("Skipped %s, %s."):format(text.list(tags[why], "and", 20), cause)
  end
  return notes
end

---What the reader changed or skipped, and what is left to settle, as sentences.
---@return string[]
function Overview:notes()
  local readings, notes, unitless = series_of[self], {}, {}
  local log = readings.log or { columns = {}, rows = 0 }
  local repeats = 0
  for _, column in ipairs(self.columns) do
    notes[#notes + 1] = log.columns[column.name] and note_on(column, log.columns[column.name])
    unitless[#unitless + 1] = not column.unit and column.tags[1] or nil
    repeats = math.max(repeats, (log.columns[column.name] or {}).repeats or 0)
  end
  if #notes > MOST_NOTES then
    local more = ("Likewise for %s more; --json lists them all."):format(text.grouped(#notes - MOST_NOTES))
    notes = table.move(notes, 1, MOST_NOTES, 1, { [MOST_NOTES + 1] = more })
  end
  local function add(wanted, format, ...) notes[#notes + 1] = wanted and format:format(...) or nil end
  add(log.grid, "The readings were put on one grid of %s; --step sets another.", duration(log.grid or 0))
  add(log.rows > 0, "Skipped %s without a time, such as '%s'.", text.count(log.rows, "row"), log.row)
  for _, note in ipairs(notes_on_skipped(self.skipped)) do
    add(true, "%s", note)
  end
  add(not notes[1], "Nothing was changed or skipped.")
  add(
    repeats > 0,
    "The clock repeats %s, and both rows are kept; --time-zone tells them apart.",
    text.count(repeats, "time")
  )
  add(unitless[1], "No unit is given for %s; give --unit or --tags.", text.list(unitless, "and", 3))
  return notes
end

---The first line of the summary.
---@return string
function Overview:headline()
  local span = self.start and (" from %s to %s"):format(self.start, self["end"]):gsub("T(%d%d:%d%d):00", " %1") or ""
  local step = self.step and ", every " .. duration(self.step) or ""
  return ("%s at %s%s%s"):format(text.count(#self.columns, "tag"), text.count(self.times, "time"), span, step)
end

---@param overview dowser.ReadingsOverview
---@return string
local function summary(overview)
  local lines = { overview:headline(), overview.columns[1] and inspect.records(overview:rows()) }
  for _, note in ipairs(overview:notes()) do
    lines[#lines + 1] = text.wrap(note, "  ")
  end
  return table.concat(lines, "\n")
end

local OVERVIEW = { __name = "dowser.ReadingsOverview", __index = Overview, __tostring = summary }

---@param overview table
---@param readings dowser.Readings
---@return dowser.ReadingsOverview
function report.attach(overview, readings)
  series_of[overview] = readings
  return setmetatable(overview, OVERVIEW)
end

return report
