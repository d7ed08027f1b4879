-- A CSV file as a frame.
local class = require "dowser.frame.class"
local columns = require "dowser.frame.columns"
local core = require "dowser.core.frame"
local margins = require "dowser.frame.margins"
local options = require "dowser.base.options"
local tables = require "dowser.table"

local SEPARATORS, FIRST_ROWS = { "\t", ";", "|", "," }, 50
local NAMING = { id = true, node = true, link = true, zone = true, meter = true }
local TRUTH = { ["true"] = true, ["false"] = false }
local TO_KEEP = "all_rows = true keeps it"

---@class dowser.FrameReadOptions
---@field text? string[] columns to keep as text though they hold digits, as id, node, link, zone and meter are
---@field all_rows? boolean keep a row of units below the header, and totals at the foot, as data
---@field encoding? string an iconv name, for a file that is neither Unicode nor Windows-1252

---The first row of several cells, if most rows from there on have several too.
---@param rows string[][]
---@return integer|nil
local function header_among(rows)
  local header, split = nil, 0
  for i, row in ipairs(rows) do
    header = header or #row > 1 and i or nil
    split = split + (#row > 1 and 1 or 0)
  end
  return header and 2 * split > #rows and header or nil
end

---Whether a row is a title that a spreadsheet has padded, or its "sep=" line.
---@param row string[]
---@return boolean
local function is_preamble(row)
  local count = 0
  for _, cell in ipairs(row) do
    count = count + (cell == "" and 0 or 1)
  end
  return count == 1 and (#row > 2 or row[1]:lower() == "sep=")
end

---@param source string
---@param path string
---@return string separator
---@return integer place of the header among the rows that are not empty
---@return string[] cells
---@return integer line
local function find_header(source, path)
  for _, separator in ipairs(SEPARATORS) do
    local ok, rows, lines = options.attempt(tables.split, source, separator, path, FIRST_ROWS)
    local place = ok and header_among(rows)
    if place and (separator ~= "," or place == 1 or not tables.is_number(rows[place][1])) then
      while rows[place + 1] and is_preamble(rows[place]) do
        place = place + 1
      end
      return separator, place, rows[place], lines[place]
    end
  end
  local rows, lines = tables.split(source, ",", path, 1)
  if not rows[1] then error(path .. ":1: the file is empty; it needs a header", 0) end
  return ",", 1, rows[1], lines[1]
end

---A column of nothing but true and false holds booleans.
---@param column dowser.FrameColumn
---@return dowser.FrameColumn
local function with_truth(column)
  local truths = {}
  for place, word in ipairs(column.words or {}) do
    truths[place] = TRUTH[word:lower()]
    if truths[place] == nil then return column end
  end
  if not column.words then return column end
  return columns.new(columns.list { values = column.values, words = truths }, columns.length(column))
end

---@class dowser.FrameFile
---@field path string
---@field source string
---@field separator string
---@field place integer of the last row before the data, among those that are not empty
---@field as_text boolean[]

---Pass over a row of units.
---@param file dowser.FrameFile
---@return integer|nil line on which the data start
local function skip_units(file)
  local rows, lines = tables.split(file.source, file.separator, file.path, file.place + FIRST_ROWS)
  local first = rows[file.place + 1]
  if first and margins.is_units(first, table.move(rows, file.place + 2, #rows, 1, {})) then
    file.place = file.place + 1
    options.warn { ("%s:%d: warning: skipped a row of units; %s"):format(file.path, lines[file.place], TO_KEEP) }
  end
  return lines[file.place + 1]
end

---The columns without a row of totals, and the statistics beside it. A row that only bears such a name is kept.
---@param file dowser.FrameFile
---@param header string[]
---@return dowser.FrameColumn[]
---@return string[] warnings
local function read_data(file, header)
  local first_line = skip_units(file)
  local function read_rows(most)
    return core.read(file.source, file.separator, file.path, file.place, file.as_text, most)
  end
  local read, warnings, last_line = read_rows()
  local count, label, total = margins.footers(read)
  local rows, place = columns.length(read[1]) - count, ("%s:%d: warning: "):format(file.path, last_line)
  if count > 0 and total and margins.is_sum(read, total, rows) then
    local what = count > 1 and ("the last %d rows, with '%s'"):format(count, label) or ("the row '%s'"):format(label)
    options.warn { ("%sskipped %s, which sums the others; %s"):format(place, what, TO_KEEP) }
    read, warnings, last_line = read_rows(rows)
  elseif count > 0 then
    options.warn { ("%sthe row '%s' is kept as data; filter it out if it sums up the others"):format(place, label) }
  end
  local places = { ("%s:%d"):format(file.path, first_line or 0), ("%s:%d"):format(file.path, last_line) }
  for k, column in ipairs(read) do
    if not file.as_text[k] then margins.warn_of_word(column, header[k], places) end
  end
  return read, warnings
end

---@param path string
---@param opts dowser.FrameReadOptions|nil
---@return dowser.Frame
return function(path, opts)
  options.expect("read", "the path", path, "string")
  opts = options.check("read", opts, { text = "table", all_rows = "boolean", encoding = "string" })
  local source = tables.read_text(path, opts.encoding)
  local separator, place, header, line = find_header(source, path)
  tables.check_size(source, path, #header)
  local as_text, seen = {}, {}
  for k, name in ipairs(header) do
    if seen[name] and name ~= "" then error(("%s:%d: there are two columns named '%s'"):format(path, line, name), 0) end
    as_text[k], seen[name] = NAMING[name:lower()] or options.contains(opts.text or {}, name), true
  end
  for _, name in ipairs(opts.text or {}) do
    if not seen[name] then error(("%s:%d: %s"):format(path, line, options.unknown("column", name, header)), 0) end
  end
  local read, warnings
  if opts.all_rows then
    read, warnings = core.read(source, separator, path, place, as_text)
  else
    read, warnings =
      read_data({ path = path, source = source, separator = separator, place = place, as_text = as_text }, header)
  end
  options.warn(warnings)
  local names, list = {}, {}
  for k, column in ipairs(read) do
    if header[k] ~= "" or not column.words or column.words[1] then
      names[#names + 1] = header[k] ~= "" and header[k] or "column " .. k
      list[#list + 1] = as_text[k] and column or with_truth(column)
    end
  end
  return class.new(names, list, columns.length(read[1]))
end
