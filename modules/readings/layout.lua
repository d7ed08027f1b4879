-- Where a table of readings has its header and its first row, as its first lines show.
local core = require "dowser.core.readings"
local options = require "dowser.base.options"
local tables = require "dowser.table"
local words = require "dowser.readings.words"

local layout = {}

local SEPARATORS = { ",", ";", "\t", "|" }
local FIRST_ROWS, MOST_ROWS = 200, 3000 -- the second only for a long preamble
local LEADING_COLUMNS = 12 -- the time is among these
local LONG_RUN = 4 -- a preamble has fewer dates in a row

---@class dowser.TableLayout
---@field source string the text of the first rows
---@field separator string
---@field rows string[][] the first rows of the file
---@field lines integer[]
---@field header integer a row
---@field first integer the first row of readings
---@field width integer
---@field timed table<integer, boolean> the rows that have a time
---@field count integer of those

---What a cell holds: "date", "clock" (such as 8:00), "elapsed" (such as 90 min), "number", "gap" or "text".
---@param cell string|nil
---@return string kind
---@return number|nil number
function layout.kind(cell)
  cell = cell or ""
  local kind, number = core.cell_kind(cell)
  if kind == "number" and cell:find "^%d%d%d%d%d%d%d%d+$" and tables.parse_date(cell) then return "date", number end
  return kind == "elapsed" and cell:find ":" and "clock" or kind, number
end

local IS_TIME = {
  date = { date = true },
  clock = { clock = true, elapsed = true, number = true },
  number = { clock = true, elapsed = true, number = true },
}

---Where a row has its time, and of what kind: a date, else H:MM, else its first number.
---@param row string[]
---@return integer|nil column
---@return string|nil kind
local function find_time(row)
  local clock, number, numbers = nil, nil, 0
  for column = 1, #row > 1 and math.min(#row, LEADING_COLUMNS) or 0 do
    local kind = layout.kind(row[column])
    if kind == "date" and not tables.is_number(row[column]) or kind == "date" and not clock and numbers < 2 then
      return column, "date"
    end
    clock = clock or kind == "clock" and column or nil
    if IS_TIME.number[kind] then
      number, numbers = number or column, numbers + 1
    end
  end
  if clock then return clock, "clock" end
  if number == 1 or numbers > 1 then return number, "number" end
end

---The rows that agree with most on where their time is.
---@param rows string[][]
---@return table<integer, boolean> timed
---@return integer count
---@return integer|nil column
local function timed_rows(rows)
  local votes, most, time, time_kind = {}, 0, nil, nil
  for _, row in ipairs(rows) do
    local column, kind = find_time(row)
    if column then
      local vote = kind .. column
      votes[vote] = (votes[vote] or 0) + 1
      if votes[vote] >= most then
        most, time, time_kind = votes[vote], column, kind
      end
    end
  end
  local timed, count = {}, 0
  for i, row in ipairs(time and rows or {}) do
    timed[i] = #row > 1 and IS_TIME[time_kind][layout.kind(row[time])] or nil
    count = count + (timed[i] and 1 or 0)
  end
  return timed, count, time
end

---The start of the first long run of rows with times, or else of the longest.
---@param timed table<integer, boolean>
---@param count integer of all rows
---@return integer
local function main_run(timed, count)
  local best, longest, length = 0, 0, 0
  for i = 1, count do
    length = timed[i] and length + 1 or 0
    if length > 0 and length >= longest then
      best, longest = i - length + 1, length
    end
    if length == LONG_RUN then break end
  end
  return best
end

---A word for the time counts most. Numbers and units count little, so that names above them win.
---@param row string[]
---@param time integer
---@param width integer
---@return number
local function header_score(row, time, width)
  local score, seen = 0, { [""] = true }
  for column, cell in ipairs(row) do
    if column > width + 1 and cell ~= "" then return score / 2 end
    if column ~= time and not seen[cell] then
      seen[cell], score = true, score + ((tables.is_number(cell) or words.unit(cell)) and 0.5 or 1)
    end
  end
  if score == 0 or row[1]:find "^#%l+$" and not words.role(row[1]:sub(2)) then return score / 10 end -- an annotation
  return score + (words.roles(row[time] or "").time and 1 + width / 2 or 0)
end

---Whether a row has a number after its first cell.
---@param row string[]
---@return boolean
function layout.has_number(row)
  for column = 2, #row do
    if tables.is_number(row[column]) then return true end
  end
  return false
end

---@param rows string[][]
---@param lines integer[]
---@param separator string
---@return dowser.TableLayout|nil
local function layout_of(rows, lines, separator)
  local timed, count, time = timed_rows(rows)
  if not time then return nil end
  local start, width = main_run(timed, #rows), 0
  for i = start, #rows do
    width = math.max(width, timed[i] and #rows[i] or 0)
  end
  local header, best, after_readings = nil, 0, false
  for i = 1, start - 1 do
    local score = timed[i] and 0 or header_score(rows[i], time, width) - (after_readings and 0.4 or 0)
    if score > 0 and score >= best then
      header, best = i, score
    end
    after_readings = after_readings or header and timed[i] and layout.has_number(rows[i]) or false
  end
  if not header then return nil end
  local first = header + 1
  while not (timed[first] or (rows[first][time] or ""):find "^%d" and layout.has_number(rows[first])) do
    first = first + 1
  end
  local found = { separator = separator, rows = rows, lines = lines, header = header, first = first }
  found.width, found.timed, found.count = math.max(width, #rows[header]), timed, count
  return found
end

---@param source string
---@param path string
---@param most integer
---@return dowser.TableLayout|nil
local function best_layout(source, path, most)
  local best
  for _, separator in ipairs(SEPARATORS) do
    local ok, rows, lines = options.attempt(tables.split, source, separator, path, most)
    local found = ok and layout_of(rows, lines, separator) or nil
    local better = found and (not best or found.count > best.count)
    if better or found and best and found.count == best.count and #rows[found.header] > #best.rows[best.header] then
      best = found
      best.source = source
    end
  end
  return best
end

---The layout of a table that starts with this text, or nil if it holds no readings.
---@param source string
---@param path string
---@return dowser.TableLayout|nil
function layout.find(source, path)
  local found = best_layout(source, path, FIRST_ROWS)
  if found and (#found.rows < FIRST_ROWS or found.count > FIRST_ROWS / 2) then return found end
  return best_layout(source, path, MOST_ROWS) or found
end

---Say why a text has no layout.
---@param source string
---@param path string
function layout.refuse(source, path)
  tables.split(source, ",", path, FIRST_ROWS) -- an open quote is the better message
  local rows, lines = tables.split(source, "\n", path, 2)
  if #rows == 0 then error(path .. ":1: the file is empty; it needs a header and rows of readings", 0) end
  local kind = layout.kind(rows[1][1]:match "^[^,;\t|]*")
  local starts_with_time = kind ~= "text" and kind ~= "gap"
  if not starts_with_time and #rows == 1 then
    error(("%s:%d: there are no readings below the header"):format(path, lines[1]), 0)
  end
  local at = starts_with_time and 1 or 2
  local wanted = starts_with_time and "a header that names the columns"
    or "a row with a date or an elapsed time, then readings"
  error(("%s:%d: expected %s, not '%s'"):format(path, lines[at], wanted, rows[at][1]:sub(1, 80)), 0)
end

return layout
