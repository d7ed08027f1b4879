-- Dense matrices in CSV files.
local base = require "dowser.core.base"
local core = require("dowser.core.matrix").dense
local dense = require "dowser.matrix.dense"
local labels = require "dowser.matrix.labels"
local options = require "dowser.base.options"
local tables = require "dowser.table"

local matrix = {}

---@class dowser.Matrix
local Matrix = core.Matrix.__index

local SEPARATORS = { "\t", ";", "|", "," } -- the comma last, as it may be a decimal mark
local NAN = math.abs(0 / 0)
local INFINITIES = { inf = math.huge, infinity = math.huge, ["-inf"] = -math.huge, ["-infinity"] = -math.huge }

---@param cell string
---@return boolean
local function is_word(cell) return not (tables.is_number(cell) or tables.is_gap(cell) or INFINITIES[cell:lower()]) end

---@param row { used: integer }
---@param width integer
---@return boolean
local function is_title(row, width) return row.used == 1 and (width > 2 or #row < width) and is_word(row[1]) end

---A row of units has no label and no number.
---@param row string[]|nil
---@return boolean
local function is_units(row)
  for _, cell in ipairs(row or {}) do
    if tables.is_number(cell) or INFINITIES[cell:lower()] or cell:lower() == "nan" then return false end
  end
  return row ~= nil and row[1] == ""
end

---Split by the first separator that the last row holds, and drop title rows and empty last columns.
---@param source string
---@param path string
---@return string[][] cells
---@return integer[] lines
---@return string separator
local function split(source, path)
  local cells, lines, separator
  for _, candidate in ipairs(SEPARATORS) do
    local ok
    separator = candidate
    ok, cells, lines = options.attempt(tables.split, source, separator, path)
    if not ok and separator == "," then error(cells, 0) end
    if ok and #cells > 0 and #cells[#cells] > 1 then break end
  end
  if #cells == 0 then error(("%s:1: the file is empty"):format(path), 0) end
  local width = 0
  for _, row in ipairs(cells) do
    row.used = #row
    while row[row.used] == "" do
      row.used = row.used - 1
    end
    width = math.max(width, row.used)
  end
  tables.check_size(source, path, width)
  local top = 1
  while cells[top + 1] and is_title(cells[top], width) do
    top = top + 1
  end
  cells, lines = table.move(cells, top, #cells, 1, {}), table.move(lines, top, #lines, 1, {})
  for i, row in ipairs(cells) do
    if #row < width then error(("%s:%d: expected %d cells, not %d"):format(path, lines[i], width, #row), 0) end
    cells[i] = table.move(row, 1, width, 1, {})
  end
  return cells, lines, separator
end

---@class dowser.MatrixCsvOptions
---@field header? boolean the first row holds labels; assumed if it starts empty or ends with a word
---@field row_labels? boolean the first column does; assumed if the corner is empty or the column ends with a word
---@field encoding? string an iconv name, for a file that is neither Unicode nor Windows-1252

---Read a dense matrix from a CSV file, with its labels as strings. An empty cell gives NaN.
---@param path string
---@param opts? dowser.MatrixCsvOptions
---@return dowser.Matrix
function matrix.read_csv(path, opts)
  opts = options.check("read_csv", opts, { header = "boolean", row_labels = "boolean", encoding = "string" })
  local cells, lines, separator = split(tables.read_text(path, opts.encoding), path)
  local first, header, named = cells[1], opts.header, opts.row_labels
  if header == nil then header = first[1] == "" or is_word(first[#first]) end
  if named == nil then named = header and first[1] == "" or #first > 1 and is_word(cells[#cells][1]) end
  local top, left = header and (named and is_units(cells[2]) and 2 or 1) or 0, named and 1 or 0
  local words, places, rows, width = {}, {}, {}, #first - left
  for i = top + 1, #cells do
    rows[i - top] = cells[i][1]
    for j = 1, width do
      words[#words + 1], places[#words + 1] = cells[i][left + j], lines[i]
    end
  end
  local m = dense.zeros(#rows, width)
  local numbers = tables.parse_numbers(words, places, path, separator)
  for k, value in ipairs(numbers) do
    value = value
      or tables.is_gap(words[k]) and NAN
      or INFINITIES[words[k]:lower()]
      or error(("%s:%d: '%s' is not a number"):format(path, places[k], words[k]), 0)
    core.set(m, (k - 1) // width + 1, (k - 1) % width + 1, value)
  end
  return labels.attach(m, named and rows or nil, header and table.move(first, left + 1, #first, 1, {}) or nil)
end

---The matrix as CSV text. With labels on either side it gets a header row and a first column, in
---which positions stand in for missing labels.
---@return string
function Matrix:csv()
  local rows, columns = labels.of(self)
  local height, width = self:size()
  local labelled, lines, keys = rows or columns, {}, {}
  for j = labelled and 0 or 1, width do
    keys[#keys + 1] = j
  end
  if labelled then
    lines[1] = {}
    for j = 1, width do
      lines[1][j] = columns and labels.text(columns[j]) or j
    end
  end
  for i = 1, height do
    lines[#lines + 1] = self:row(i)
    lines[#lines][0] = rows and labels.text(rows[i]) or i
  end
  return (tables.csv(lines, keys):gsub("^[^\n]*\n", "", 1))
end

---Write the matrix to a CSV file, whole or not at all.
---@param path string
function Matrix:write_csv(path) base.write_file(path, self:csv()) end

return matrix
