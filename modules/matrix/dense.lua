-- Making, reading, slicing and printing dense matrices.
local context = require "dowser.base.context"
local core = require("dowser.core.matrix").dense
local labels = require "dowser.matrix.labels"
local options = require "dowser.base.options"
local text = require "dowser.base.text"

local matrix = {}

---@class dowser.Matrix
local Matrix = {}
core.Matrix.__index = Matrix
core.Matrix.__eq = core.equal

local SHOWN_ROWS, SHOWN_COLUMNS = 20, 8

---@param source number[][]|number[]|dowser.Sparse|dowser.Matrix
---@return dowser.Matrix
local function convert(source)
  if options.type(source) == "Matrix" then return source:slice() end
  if options.type(source) == "Sparse" then
    local m = core.zeros(source:size())
    for i, j, value in source:entries() do
      core.set(m, i, j, value)
    end
    return m
  end
  if #source == 0 and next(source) then options.fail "matrix: expected a list of rows" end
  if type(source[1]) == "number" then return core.transpose(convert { source }) end
  local m = core.zeros(#source, type(source[1]) == "table" and #source[1] or 0)
  core.fill(m, source)
  return m
end

---Make a dense matrix from a list of rows, a list of numbers (one column), or another matrix.
---@param source number[][]|number[]|dowser.Sparse|dowser.Matrix
---@param names? dowser.Labels
---@return dowser.Matrix
function matrix.new(source, names)
  options.expect("matrix", "the source", source, "table|Sparse|Matrix")
  return convert(source):label(names)
end

---A dense matrix of zeros.
---@param rows integer
---@param columns? integer as many as rows by default
---@return dowser.Matrix
function matrix.zeros(rows, columns) return core.zeros(rows, columns or rows) end

---A square matrix with these numbers on its diagonal.
---@param values number[]
---@return dowser.Matrix
function matrix.diagonal(values)
  options.expect("diagonal", "the values", values, "table")
  local m = matrix.zeros(#values)
  for i = 1, #values do
    core.set(m, i, i, values[i])
  end
  return m
end

---The identity matrix.
---@param size integer
---@return dowser.Matrix
function matrix.identity(size)
  local m = matrix.zeros(size)
  for i = 1, size do
    core.set(m, i, i, 1)
  end
  return m
end

---A matrix of numbers drawn evenly from -1 to 1. A seed gives the same ones on every machine.
---@param rows integer
---@param columns integer
---@param seed? integer dw.seed() by default
---@return dowser.Matrix
function matrix.random(rows, columns, seed)
  options.expect("random", "the seed", seed or 1, "integer")
  local m = core.zeros(rows, columns)
  core.randomise(m, seed or context.seed)
  return m
end

---Join matrices into one, as in { { A, B }, { C, D } }. Labels are dropped.
---@param rows dowser.Matrix[][]
---@return dowser.Matrix
function matrix.blocks(rows)
  options.expect("blocks", "the rows of blocks", rows, "table")
  local placed, top, width = {}, 0, nil
  for i, row in ipairs(rows) do
    options.expect("blocks", "row " .. i, row, "table")
    local left, height = 0, nil
    for _, block in ipairs(row) do
      local down, across = core.size(block)
      if down ~= (height or down) then options.fail("blocks: row %d mixes heights %d and %d", i, height, down) end
      placed[#placed + 1], left, height = { block, top, left }, left + across, down
    end
    if left ~= (width or left) then options.fail("blocks: row %d is %d wide, but row 1 is %d", i, left, width) end
    top, width = top + (height or 0), left
  end
  local m = core.zeros(top, width or 0)
  for _, place in ipairs(placed) do
    core.paste(m, table.unpack(place))
  end
  return m
end

---The number of rows and of columns.
---@return integer rows
---@return integer columns
function Matrix:size() return core.size(self) end

---Name the rows, the columns or both, and return the same matrix. A label is a string, a number or a site.
---@param names dowser.Labels
---@return dowser.Matrix
function Matrix:label(names)
  names = options.check("label", names, { rows = "table", columns = "table" })
  local sizes, lists = { self:size() }, { labels.of(self) }
  for k, side in ipairs { "rows", "columns" } do
    local given = names[side]
    local count = given and #given or sizes[k]
    if count ~= sizes[k] then options.fail("label: there are %d labels for %d %s", count, sizes[k], side) end
    lists[k] = given and labels.frozen(given) or lists[k]
  end
  return labels.attach(self, lists[1], lists[2])
end

---The labels of the rows and of the columns, each nil where there are none.
---@return dowser.Label[]|nil rows
---@return dowser.Label[]|nil columns
function Matrix:labels()
  local rows, columns = labels.of(self)
  return labels.copy(rows), labels.copy(columns)
end

---One entry. Here and elsewhere a number is a position, and a string or a site is a label.
---@param row integer|dowser.Label
---@param column integer|dowser.Label
---@return number
function Matrix:get(row, column)
  return core.get(self, labels.place(self, "row", row), labels.place(self, "column", column))
end

---Change one entry.
---@param row integer|dowser.Label
---@param column integer|dowser.Label
---@param value number
function Matrix:set(row, column, value)
  core.set(self, labels.place(self, "row", row), labels.place(self, "column", column), value)
end

---One row, as a list.
---@param row integer|dowser.Label
---@return number[]
function Matrix:row(row) return core.line(self, labels.place(self, "row", row), true) end

---One column, as a list.
---@param column integer|dowser.Label
---@return number[]
function Matrix:column(column) return core.line(self, labels.place(self, "column", column), false) end

---The diagonal, as a list.
---@return number[]
function Matrix:diagonal()
  local values = {}
  for i = 1, math.min(self:size()) do
    values[i] = core.get(self, i, i)
  end
  return values
end

---@alias dowser.Selection integer|dowser.Label|(integer|dowser.Label)[]|{ from?: integer|string, to?: integer|string }

---@param m dowser.Matrix
---@param side "row"|"column"
---@param selection dowser.Selection|nil
---@return integer[]|nil
local function selected(m, side, selection)
  if selection == nil then return nil end
  if type(selection) ~= "table" or selection.kind then selection = { selection } end
  local chosen = {}
  if #selection == 0 and next(selection) then
    options.check("slice", selection, { from = "integer|string|table", to = "integer|string|table" })
    local size = select(side == "row" and 1 or 2, m:size())
    local last = labels.place(m, side, selection.to or size)
    if last > size then options.fail("slice: there is no %s %d, as the last is %d", side, last, size) end
    for place = math.max(labels.place(m, side, selection.from or 1), 0), last do
      chosen[#chosen + 1] = place
    end
  end
  for i, key in ipairs(selection) do
    chosen[i] = labels.place(m, side, key)
  end
  return chosen
end

---A copy of some rows and columns, with their labels. Each side takes one position or label, a list
---of them, a range { from = 2, to = 5 }, or nil for all.
---@param rows? dowser.Selection
---@param columns? dowser.Selection
---@return dowser.Matrix
function Matrix:slice(rows, columns)
  rows, columns = selected(self, "row", rows), selected(self, "column", columns)
  local down, across = labels.of(self)
  return labels.attach(core.slice(self, rows, columns), labels.pick(down, rows), labels.pick(across, columns))
end

---The transpose.
---@return dowser.Matrix
function Matrix:transpose()
  local rows, columns = labels.of(self)
  return labels.attach(core.transpose(self), columns, rows)
end

---A new matrix with a function applied to every entry.
---@param change fun(value: number, row: integer, column: integer): number
---@return dowser.Matrix
function Matrix:map(change)
  options.expect("map", "its argument", change, "function")
  local result, height, width = self:slice(), self:size()
  for j = 1, width do
    for i = 1, height do
      core.set(result, i, j, change(core.get(self, i, j), i, j))
    end
  end
  return result
end

---A new matrix with every entry rounded to some significant digits.
---@param digits integer
---@return dowser.Matrix
function Matrix:rounded(digits)
  local result = self:slice()
  core.round(result, digits)
  return result
end

---A new matrix with a value in place of every NaN.
---@param value number
---@return dowser.Matrix
function Matrix:filled(value)
  options.expect("filled", "the value", value, "number")
  local result = self:slice()
  core.fill_gaps(result, value)
  return result
end

---The matrix as a list of rows.
---@return number[][]
function Matrix:to_table()
  local rows = {}
  for i = 1, self:size() do
    rows[i] = core.line(self, i, true)
  end
  return rows
end

---The entries that are not zero, as a sparse matrix.
---@return dowser.Sparse
function Matrix:to_sparse() return core.to_sparse(self) end

---The top left corner as rows of text, labels included.
---@param m dowser.Matrix
---@return string[][]
local function corner_cells(m)
  local height, width = m:size()
  local rows, columns = labels.of(m)
  local cells = {}
  for i = columns and 0 or 1, math.min(height, SHOWN_ROWS) do
    local line = { rows and i > 0 and labels.text(rows[i]) or "" }
    for j = 1, math.min(width, SHOWN_COLUMNS) do
      line[j + 1] = i == 0 and labels.text(columns[j]) or ("%.5g"):format(core.get(m, i, j) + 0.0)
    end
    cells[#cells + 1] = line
  end
  return cells
end

---@param self dowser.Matrix
---@return string
function core.Matrix.__tostring(self)
  local height, width = self:size()
  local cut = (height > SHOWN_ROWS or width > SHOWN_COLUMNS) and ", of which the top left corner is" or ""
  local lines = { ("matrix, %s by %s%s"):format(text.grouped(height), text.grouped(width), cut) }
  local cells, widths = corner_cells(self), {}
  for _, line in ipairs(cells) do
    for j, cell in ipairs(line) do
      widths[j] = math.max(widths[j] or 0, text.width(cell))
    end
  end
  for i, line in ipairs(cells) do
    for j, cell in ipairs(line) do
      local gap = (" "):rep(widths[j] - text.width(cell))
      line[j] = j == 1 and cell .. gap or gap .. cell
    end
    lines[i + 1] = table.concat(line, "  ")
  end
  return table.concat(lines, "\n")
end

return matrix
