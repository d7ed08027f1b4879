-- CSV, JSON, dates and units, in and out.
local base = require "dowser.core.base"
local core = require "dowser.core.table"
local measures = require "dowser.table.measures"
local options = require "dowser.base.options"
local sources = require "dowser.table.source"
local text = require "dowser.base.text"
local times = require "dowser.base.times"
local units = require "dowser.table.units"

local tables = {}

---Stands for JSON's null.
tables.null = core.null

tables.parse_date = require("dowser.table.dates").parse_date
tables.format_date = require("dowser.table.dates").format_date
tables.read_text = sources.read_text
tables.split = sources.split
tables.check_size = sources.check_size
tables.is_number = sources.is_number
tables.is_gap = sources.is_gap
tables.parse_numbers = sources.parse_numbers
tables.flow_unit = units.flow_unit
tables.pressure_unit = units.pressure_unit
tables.FLOW_UNITS = units.FLOW_UNITS

local SEPARATORS = { "\t", ";", "|", "," }
local TITLE_ROWS = 50

---@param cell string
---@return string
local function column_name(cell) return (cell:lower():gsub("\u{a0}", " "):gsub("%s+", " ")) end

---How well a row would serve as the header: the number of its names, or 0 if it lacks a wanted one.
---@param row string[]
---@param wanted string[]
---@param measured string[]
---@return integer
local function header_score(row, wanted, measured)
  local names, count = {}, 0
  for _, cell in ipairs(row) do
    names[column_name(cell)], names[measures.split_name(column_name(cell), measured)] = true, true
    count = count + (cell == "" and 0 or 1)
  end
  for _, name in ipairs(wanted) do
    if not names[name] then return 0 end
  end
  return count
end

---@param rows string[][]
---@return boolean
local function mostly_split(rows)
  local count = 0
  for _, row in ipairs(rows) do
    count = count + (#row > 1 and 1 or 0)
  end
  return 2 * count > #rows
end

---The header is the first row with the wanted columns. Where none are named, it is the first of the
---widest, under the first separator that splits most rows. The comma comes last: it may be a decimal mark.
---@param source string
---@param path string
---@param wanted string[]
---@param measured string[]
---@return string|nil separator
---@return integer row
---@return integer width
local function find_header(source, path, wanted, measured)
  local best, separator, place, width = 0, nil, 0, 0
  for _, candidate in ipairs(SEPARATORS) do
    local ok, rows = options.attempt(core.split, source, candidate, path, TITLE_ROWS)
    for i, row in ipairs(ok and (#wanted > 0 or candidate == "," or mostly_split(rows)) and rows or {}) do
      local score = header_score(row, wanted, measured)
      if score > best or (score == best and score > 0 and #wanted > 0) then
        best, separator, place, width = score, candidate, i, #row
      end
      if score > 0 and #wanted > 0 then break end
    end
    if separator and #wanted == 0 then break end
  end
  return separator, place, width
end

---@param source string
---@param path string
---@param wanted string[]
local function refuse_headerless(source, path, wanted)
  local rows, lines = core.split(source, ",", path, TITLE_ROWS)
  local need = #wanted > 0 and "a header with the columns " .. text.list(wanted, "and") or "a header"
  if #rows == 0 then error(("%s:1: the file is empty; it needs %s"):format(path, need), 0) end
  error(("%s:%d: expected %s, not '%s'"):format(path, lines[1], need, table.concat(rows[1], ","):sub(1, 80)), 0)
end

---Whether a cell may be what an unquoted comma has cut off the number before it.
---@param cells string[]
---@param k integer
---@return boolean
local function is_cut_number(cells, k) return cells[k]:find "^%d[%d.]*$" ~= nil and cells[k - 1]:find "%d$" ~= nil end

---@class dowser.CsvOptions
---@field columns? string[] names, in lower case, that the header must have
---@field measures? string[] columns of numbers, which may have a unit in or below the header, and a total at the foot
---@field encoding? string an iconv name, for a file that is neither Unicode nor Windows-1252

---@class dowser.Csv
---@field columns string[] the header's names, in lower case
---@field rows table<string, string>[] the text of each cell, by column
---@field lines integer[] the line on which each row starts
---@field units? table<string, string> of the measures that name one
---@field path string
---@field separator string

---Read a CSV file as spreadsheets save it. The encoding and the separator are found out, and title
---rows and empty rows are passed over.
---@param path string
---@param opts? dowser.CsvOptions
---@return dowser.Csv
function tables.read_csv(path, opts)
  opts = options.check("read_csv", opts, { columns = "table", measures = "table", encoding = "string" })
  local wanted, measured = opts.columns or {}, opts.measures or {}
  local source = sources.read_checked(path, opts.encoding, function(start)
    local ok, first = options.attempt(core.split, start, ",", path, TITLE_ROWS)
    if not ok or #first < TITLE_ROWS then return end
    if not find_header(start, path, wanted, measured) then refuse_headerless(start, path, wanted) end
  end)
  local separator, header, width = find_header(source, path, wanted, measured)
  if not separator then refuse_headerless(source, path, wanted) end
  core.check_size(source, path, width)
  local cells, lines = core.split(source, separator, path)
  local sheet = { path = path, separator = separator, columns = {}, rows = {}, units = opts.measures and {} }
  local names, seen = {}, {}
  for k, cell in ipairs(cells[header]) do
    local name, unit = measures.split_name(column_name(cell), measured)
    if unit then sheet.units[name] = unit end
    if seen[name] then error(("%s:%d: there are two columns named '%s'"):format(path, lines[header], cell), 0) end
    if cell ~= "" then
      names[k], seen[name], sheet.columns[#sheet.columns + 1] = name, true, name
    end
  end
  sheet.lines = table.move(lines, header + 1, #lines, 1, {})
  for i = header + 1, #cells do
    local row = {}
    for k = 1, math.max(#cells[i], width) do
      local cell = cells[i][k] or ""
      if names[k] then
        row[names[k]] = cell
      elseif cell ~= "" and (k > width or separator == "," and names[k - 1] and is_cut_number(cells[i], k)) then
        error(("%s:%d: '%s' lies beyond the last column"):format(path, lines[i], cell), 0)
      end
    end
    sheet.rows[i - header] = row
  end
  if opts.measures then measures.trim(sheet, measured) end
  return sheet
end

---The numbers in a column, with false for each cell that holds none. Decimal commas and grouped
---thousands are read as the column shows them to be meant; where it cannot show that, it is an error.
---@param sheet dowser.Csv
---@param column string
---@return (number|false)[]
function tables.numbers(sheet, column)
  options.expect("numbers", "the sheet", sheet, "table")
  options.expect("numbers", "column", column, sheet.columns)
  local words = {}
  for i, row in ipairs(sheet.rows) do
    words[i] = row[column]
  end
  return sources.parse_numbers(words, sheet.lines, sheet.path, sheet.separator)
end

---The seconds in an elapsed time such as "8:00", "1:30:15", "1.5" (hours) or "90 min"; else nil.
---@param word string
---@return integer|nil
function tables.parse_time(word)
  options.expect("parse_time", "the time", word, "string")
  return times.parse(word)
end

---Seconds as H:MM, or as H:MM:SS where that is needed.
---@param seconds number
---@return string
function tables.format_time(seconds)
  options.expect("format_time", "seconds", seconds, "number")
  local whole = math.floor(seconds + 0.5)
  return (("%d:%02d:%02d"):format(whole // 3600, whole // 60 % 60, whole % 60):gsub(":00$", ""))
end

---Rows as CSV text. A cell that a spreadsheet would run as a formula gets an apostrophe, which
---read_csv takes off again.
---@param rows table<string, string|number|boolean>[]
---@param columns string[]
---@return string
function tables.csv(rows, columns)
  options.expect("csv", "rows", rows, "table")
  options.expect("csv", "columns", columns, "table")
  return core.csv(rows, columns)
end

---Write a CSV file, whole or not at all.
---@param path string
---@param rows table<string, string|number|boolean>[]
---@param columns string[]
function tables.write_csv(path, rows, columns) base.write_file(path, tables.csv(rows, columns)) end

---A value as JSON text. Keys are sorted, numbers read back exactly, and an empty table is a list.
---@param value any
---@return string
function tables.json(value) return core.json(value) end

---Hand a value's JSON text to a function, piece by piece, so that it is never whole in memory.
---@param value any
---@param put fun(piece: string)
function tables.stream_json(value, put)
  options.expect("stream_json", "the second argument", put, "function")
  core.json(value, put)
end

---Write a JSON file, whole or not at all.
---@param path string
---@param value any
function tables.write_json(path, value)
  base.write_pieces(path, function(put) core.json(value, put) end)
end

return tables
