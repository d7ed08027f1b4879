-- What the header rows say of each column, and what its first cells hold.
local layouts = require "dowser.readings.layout"
local options = require "dowser.base.options"
local tables = require "dowser.table"
local words = require "dowser.readings.words"

local columns = {}

local ROWS_ABOVE = 12 -- that may belong to the header
local SAMPLED_CELLS, LEAST_SAMPLED = 20000, 8

---@class dowser.TableColumn
---@field number integer
---@field heading string its cell in the header row
---@field name string the first cell over it that is more than a unit or a word such as "value"; else the heading
---@field generic boolean there is no such cell
---@field labels string[] its cell in each other row that spans the table
---@field marks dowser.NameParts all that those cells say
---@field unit? string from a cell other than the name's
---@field roles table<string, boolean> of the heading's words
---@field role? string of its last word
---@field cells string[] the first ones that are not gaps
---@field kinds table<string, integer> how many of them are of each kind
---@field kind string the commonest, or "gap"
---@field whole boolean all are whole numbers
---@field distinct integer
---@field use? string what the plan makes of it
---@field gives_units? boolean

---The rows with readings among the first.
---@param layout dowser.TableLayout
---@return string[][]
function columns.sample(layout)
  local rows, most = {}, math.max(LEAST_SAMPLED, SAMPLED_CELLS // layout.width)
  for i = layout.first, #layout.rows do
    if #rows < most and (layout.timed[i] or i == layout.first) then rows[#rows + 1] = layout.rows[i] end
  end
  return rows
end

---@param sample string[][]
---@param number integer
---@return dowser.TableColumn
local function profile(sample, number)
  local column = { number = number, cells = {}, kinds = { gap = 0 }, kind = "gap", whole = true, distinct = 0 }
  local seen, kinds = {}, column.kinds
  for _, row in ipairs(sample) do
    local cell = row[number]
    local kind, value = layouts.kind(cell)
    if kind ~= "gap" then
      column.cells[#column.cells + 1] = cell
      kinds[kind] = (kinds[kind] or 0) + 1
      column.kind = kinds[kind] > kinds[column.kind] and kind or column.kind
      column.whole = column.whole and value ~= nil and value % 1 == 0
      column.distinct, seen[cell] = column.distinct + (seen[cell] and 0 or 1), true
    end
  end
  return column
end

---@param row string[]
---@return integer
local function count_filled(row)
  local count = 0
  for number = 2, #row do
    count = count + (row[number] ~= "" and 1 or 0)
  end
  return count
end

---@param row string[]
---@return boolean
local function has_unit(row)
  for _, cell in ipairs(row) do
    if words.unit(cell) then return true end
  end
  return false
end

---The other rows of the header: those below it, and those above it that are no "key, value" of a preamble.
---@param layout dowser.TableLayout
---@return string[][]
local function other_rows(layout)
  local rows = table.move(layout.rows, layout.header + 1, layout.first - 1, 1, {})
  for i = layout.header - 1, math.max(1, layout.header - ROWS_ABOVE), -1 do
    local row = layout.rows[i]
    local filled = count_filled(row)
    local is_labelled = row[1] == "" or not row[1]:find "^#" and next((words.roles(row[1]))) ~= nil
    local spans = filled > 1 and (is_labelled or has_unit(row)) or filled == 1 and row[1] == ""
    if spans and not layout.timed[i] then rows[#rows + 1] = row end
  end
  return rows
end

---Merged cells leave a name only over the first of its columns.
---@param row string[]
---@param number integer
---@return string
local function merged_cell(row, number)
  for left = number, math.max(2, number - 5), -1 do
    if (row[left] or "") ~= "" then return row[left] end
  end
  return ""
end

---Whether a row gives units, although not all of them may be known.
---@param row string[]
---@param is_only boolean it is the only other row, and lies below the header
---@return boolean
local function gives_units(row, is_only)
  if has_unit(row) or words.role(row[1]) == "unit" then return true end
  local short = true
  for number, cell in ipairs(row) do
    short = short and (number == 1 or #cell <= 10 and not tables.is_number(cell) and not words.role(cell))
  end
  return is_only and short and (row[1] == "" or row[1]:find "^[(%[]" ~= nil)
end

---@param column dowser.TableColumn
---@param cell string over it, in another row than the header
---@param in_units boolean that row gives units
local function note_cell(column, cell, in_units)
  local parts = words.parts(cell)
  local unit = words.unit(cell) or in_units and parts.name ~= "" and cell:match "^[(%[]?(.-)[)%]]?$" or parts.unit
  column.unit = column.unit or unit and unit:find "[^-]" and unit or nil
  if parts.name == "" then column.marks = options.merge(parts, column.marks) end
end

---@param column dowser.TableColumn
---@param header string[]
---@param others string[][]
---@param unit_rows table<string[], boolean>
local function read_headings(column, header, others, unit_rows)
  local heading, stacked = header[column.number] or "", false
  column.heading, column.labels, column.marks = heading, {}, words.parts(heading)
  column.roles, column.role = words.roles(heading)
  column.name, column.generic = heading, column.marks.name == "" or words.unit(heading) ~= nil
  column.unit = words.unit(heading) or column.generic and column.marks.unit or nil
  for _, row in ipairs(others) do
    stacked = stacked or (row[column.number] or "") ~= ""
    note_cell(column, row[column.number] or "", unit_rows[row])
  end
  local names = { heading == "" and stacked and merged_cell(header, column.number) or "" }
  for k, row in ipairs(others) do
    column.labels[k] = (stacked or heading ~= "") and merged_cell(row, column.number) or ""
    names[k + 1] = not unit_rows[row] and column.labels[k] or ""
  end
  for _, name in ipairs(names) do
    if column.generic and words.parts(name).name ~= "" then
      column.name, column.generic = name, false
    end
  end
end

---@param layout dowser.TableLayout
---@param sample string[][]
---@return dowser.TableColumn[]
function columns.describe(layout, sample)
  local others, unit_rows, described = other_rows(layout), {}, {}
  for _, row in ipairs(others) do
    unit_rows[row] = gives_units(row, #others == 1 and layout.first == layout.header + 2)
  end
  for number = 1, layout.width do
    described[number] = profile(sample, number)
    read_headings(described[number], layout.rows[layout.header], others, unit_rows)
  end
  return described
end

---Warn of rows between the header and the first time that have numbers, and no label that explains them.
---@param layout dowser.TableLayout
---@param path string
function columns.warn_of_untimed(layout, path)
  for i = layout.header + 1, layout.first - 1 do
    local row = layout.rows[i]
    if layouts.has_number(row) and not next((words.roles(row[1]))) then
      local warning = "%s:%d: warning: '%s' is no time, so this row is taken as part of the header"
      options.warn { warning:format(path, layout.lines[i], row[1]) }
    end
  end
end

---@class dowser.Preamble what the lines above the header say
---@field names string[] the values of keys such as Site or Logger
---@field unit? string
---@field time_zone? string

---The lines above the header: its rows, and the comments that were passed over.
---@param layout dowser.TableLayout
---@return string[][]
local function rows_above(layout)
  local rows, number = table.move(layout.rows, 1, layout.header - 1, 1, {}), 0
  for line in layout.source:gmatch "([^\n]*)\n" do
    number = number + 1
    if number >= layout.lines[layout.header] then break end
    if line:find "^# " and not line:find(layout.separator, 1, true) then rows[#rows + 1] = { (line:gsub("\r", "")) } end
  end
  return rows
end

---@param layout dowser.TableLayout
---@return dowser.Preamble
function columns.preamble(layout)
  local preamble = { names = {} }
  for _, row in ipairs(rows_above(layout)) do
    local key, value = row[1]:sub(1, 300):match "^[#%s]*(.-)%s*[:=]%s*(.+)$"
    if not key and count_filled(row) == 1 and row[2] ~= "" then
      key, value = row[1], row[2]
    end
    local roles = words.roles(key or "")
    if words.fold(key or ""):find "time ?zone" then
      preamble.time_zone = value
    elseif roles.unit then
      preamble.unit = preamble.unit or words.unit(value)
    elseif roles.tag then
      table.insert(preamble.names, value)
    end
  end
  return preamble
end

return columns
