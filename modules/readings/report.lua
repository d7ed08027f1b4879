-- Readings for a person: the line on what the reader changed, and the file that it reads back.
local options = require "dowser.base.options"
local tables = require "dowser.table"
local text = require "dowser.base.text"
local units = require "dowser.readings.units"

local report = {}

---The causes for which readings are dropped, in the order in which they are told.
report.CAUSES = {
  { "status", "status word" },
  { "sentinel", "sentinel" },
  { "quality", "bad-quality reading" },
  { "duplicate", "duplicate" },
  { "conflict", "overwritten reading" },
  { "clock", "skipped-hour reading" },
  { "reset", "totaliser reset" },
}

---What was dropped from some columns, such as "2 sentinels (-9999)".
---@param logs dowser.ColumnLog[]
---@return string[]
function report.dropped(logs)
  local parts = {}
  for _, cause in ipairs(report.CAUSES) do
    local count, example = 0, nil
    for _, log in ipairs(logs) do
      count, example = count + (log.dropped[cause[1]] or 0), example or log[cause[1]]
    end
    example = type(example) == "number" and ("%.10g"):format(example) or example and "'" .. example .. "'"
    if count > 0 then
      parts[#parts + 1] = text.count(count, cause[2]) .. (example and (" (%s)"):format(example) or "")
    end
  end
  return parts
end

---@param logs dowser.ColumnLog[]
---@param how string
---@return integer
local function count_volumes(logs, how)
  local count = 0
  for _, log in ipairs(logs) do
    count = count + (log.volumes == how and 1 or 0)
  end
  return count
end

---What the reader did to the files, as clauses.
---@param readings dowser.Readings
---@return string[]
function report.changes(readings)
  local log, logs, parts, repeats = readings.log, {}, {}, 0
  if not log then return parts end
  for _, name in ipairs(readings.columns) do
    logs[#logs + 1] = log.columns[name]
    repeats = math.max(repeats, (log.columns[name] or {}).repeats or 0)
  end
  local function add(wanted, format, ...) parts[#parts + 1] = wanted and format:format(...) or nil end
  local totalisers, volumes, dropped =
    count_volumes(logs, "totaliser"), count_volumes(logs, "interval"), report.dropped(logs)
  add(totalisers > 0, "made flows of %s", text.count(totalisers, "totaliser"))
  add(volumes > 0, "made flows of the volumes per step in %s", text.count(volumes, "column"))
  add(log.grid, "put the readings on one grid of %s", tables.format_time(log.grid or 0))
  add(dropped[1], "dropped %s", text.list(dropped, "and"))
  add(repeats > 0, "kept both readings at %s (--time-zone tells them apart)", text.count(repeats, "repeated time"))
  add(log.rows > 0, "skipped %s without a time ('%s')", text.count(log.rows, "row"), log.row)
  local tags = {}
  for k, skipped in ipairs(log.skipped) do
    tags[k] = "'" .. skipped.tag .. "'"
  end
  add(tags[1], "skipped %s", text.list(tags, "and", 2))
  return parts
end

---@param readings dowser.Readings
---@return string
function report.summary(readings)
  local times = readings.times
  return ("%s of %s%s"):format(
    text.count(#times, "reading"),
    text.list(readings.columns, "and", 8),
    #times > 0 and (", from %s to %s"):format(readings:format(times[1]), readings:format(times[#times])) or ""
  )
end

---A column's header and values. A header cannot hold a logger's own elevation, so such readings become heads.
---@param readings dowser.Readings
---@param name string
---@return string header
---@return number factor
---@return number added
local function saved_form(readings, name)
  local site, word = readings.sites and readings.sites[name] or { id = name }, readings.units[name]
  local unit = units.describe(word or "m")
  if (site.elevation or site.datum) and site.kind ~= "flow" and unit and unit.measures == "pressure" then
    return site.id .. " (m above datum)", unit.size, not site.datum and site.elevation or 0
  end
  return word and ("%s (%s)"):format(site.id, word) or name, 1, 0
end

---@param readings dowser.Readings
---@param path string
function report.save(readings, path)
  local header, rows = { options.contains(readings.columns, "time") and "" or "time" }, {}
  for i, time in ipairs(readings.times) do
    rows[i] = { [header[1]] = readings:format(time) }
  end
  for k, name in ipairs(readings.columns) do
    local heading, factor, added = saved_form(readings, name)
    local log = readings.log and readings.log.columns[name] or {}
    local is_derived = factor ~= 1 or added ~= 0 or log.volumes or (log.moved or 0) > 0
    header[k + 1] = heading
    for i, value in ipairs(readings.values[name]) do
      if is_derived then value = tonumber(("%.10g"):format(value * factor + added)) or value end
      if rows[i] then rows[i][heading] = value == value and value or nil end
    end
  end
  tables.write_csv(path, rows, header)
end

return report
