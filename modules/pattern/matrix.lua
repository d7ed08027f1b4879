-- Making and printing matrices over {0, *, ?}.
local core = require "dowser.core.pattern"
local matrix = require "dowser.matrix"
local options = require "dowser.base.options"
local text = require "dowser.base.text"

require "dowser.graph" -- gives the graphs their methods

local pattern = {}

---@class dowser.Pattern
---@operator add(dowser.Pattern): dowser.Pattern
---@operator sub(dowser.Pattern): dowser.Pattern
---@operator mul(dowser.Pattern): dowser.Pattern
---@operator unm: dowser.Pattern
local Pattern = {}
core.Pattern.__index = Pattern
core.Pattern.__eq = core.equal

local UNKNOWN = 0 / 0
local VALUES = { ["0"] = 0, ["*"] = 1, ["?"] = UNKNOWN }

---@param symbol any
---@param i integer
---@param j integer
---@return number
local function value_of(symbol, i, j)
  return type(symbol) == "number" and symbol
    or VALUES[symbol]
    or options.fail("pattern: entry (%s, %s) must be 0, * or ?, not '%s'", i, j, symbol)
end

---@param rows (string|(string|number)[])[]
---@return dowser.Pattern
local function from_rows(rows)
  local entries, width = {}, nil
  if #rows == 0 and next(rows) then options.fail "pattern: expected a list of rows" end
  for i, row in ipairs(rows) do
    options.expect("pattern", "row " .. i, row, "string|table")
    local function add(j, symbol) entries[#entries + 1] = { i, j, value_of(symbol, i, j) } end
    if type(row) == "string" then
      row = row:gsub("[%s,]", "")
      for j, symbol in row:gmatch "()([^0][\x80-\xbf]*)" do
        add(j, symbol)
      end
    else
      for j = 1, #row do
        if row[j] ~= 0 then add(j, row[j]) end
      end
    end
    width = width or #row
    if #row ~= width then options.fail("pattern: row %d has %d entries, but row 1 has %d", i, #row, width) end
  end
  return core.of_matrix(matrix.sparse(#rows, width or 0, entries))
end

---Make a pattern from a list of rows such as { "0*", "*?" }, a string with rows between line breaks
---or semicolons, a numeric matrix (NaN gives ?), or a network as it is drawn (its flows, then its heads).
---@param source string|(string|(string|number)[])[]|dowser.Sparse|dowser.Matrix|dowser.Network|dowser.Pattern
---@return dowser.Pattern
function pattern.new(source)
  options.expect("pattern", "the source", source, "string|table|Sparse|Matrix|Network|Pattern")
  local kind = options.type(source)
  if kind == "Pattern" then return source end
  if kind == "Network" then return core.of_network(source:graph()) end
  if kind == "Sparse" then return core.of_matrix(source) end
  if kind == "Matrix" then return core.of_matrix(source:to_sparse()) end
  if kind ~= "string" then return from_rows(source) end
  local rows = {}
  for row in source:gmatch "[^%s;][^\n;]*" do
    rows[#rows + 1] = row
  end
  return from_rows(rows)
end

---Make a large pattern from its entries. Of two entries in one place, a ? wins.
---@param rows integer
---@param columns integer
---@param entries { [1]: integer, [2]: integer, [3]?: string }[] each is { row, column, symbol }, with * by default
---@return dowser.Pattern
function pattern.sparse(rows, columns, entries)
  options.expect("pattern.sparse", "entries", entries, "table")
  local numeric = {}
  for k, entry in ipairs(entries) do
    options.expect("pattern.sparse", "an entry", entry, "table")
    numeric[k] = { entry[1], entry[2], math.abs(value_of(entry[3] or "*", entry[1], entry[2])) }
  end
  return core.of_matrix(matrix.sparse(rows, columns, numeric))
end

---A pattern of zeros.
---@param rows integer
---@param columns? integer as many as rows by default
---@return dowser.Pattern
function pattern.zeros(rows, columns) return pattern.sparse(rows, columns or rows, {}) end

---A square pattern with one symbol all along its diagonal.
---@param size integer
---@param symbol? "*"|"?" * by default
---@return dowser.Pattern
function pattern.diagonal(size, symbol)
  pattern.zeros(size) -- checks the size
  local entries = {}
  for i = 1, size do
    entries[i] = { i, i, symbol }
  end
  return pattern.sparse(size, size, entries)
end

---Join patterns into one, as in { { 0, I }, { K, D } }. A 0 stands for zeros of the size that fits.
---@param rows (dowser.Pattern|string|string[]|0)[][]
---@return dowser.Pattern
function pattern.blocks(rows)
  options.expect("blocks", "the rows of blocks", rows, "table")
  local list, heights, widths = {}, {}, {}
  for i, row in ipairs(rows) do
    options.expect("blocks", "row " .. i, row, "table")
    if #row ~= #rows[1] then options.fail("blocks: row %d has %d blocks, but row 1 has %d", i, #row, #rows[1]) end
    for j = 1, #row do
      list[#list + 1] = row[j] ~= 0 and pattern.new(row[j])
      if list[#list] then
        heights[i], widths[j] = list[#list]:size()
      end
    end
  end
  if #list == 0 then options.fail "blocks: there are no blocks" end
  local across = #rows[1]
  for k, block in ipairs(list) do
    local i, j = (k - 1) // across + 1, (k - 1) % across + 1
    if not (heights[i] and widths[j]) then options.fail("blocks: nothing gives the size of block (%d, %d)", i, j) end
    list[k] = block or pattern.zeros(heights[i], widths[j])
  end
  return core.blocks(list, across)
end

---The size, and the number of entries that are not 0.
---@return integer rows
---@return integer columns
---@return integer entries
function Pattern:size() return core.size(self) end

---One entry.
---@param row integer
---@param column integer
---@return "0"|"*"|"?"
function Pattern:get(row, column) return core.get(self, row, column) end

---The transpose.
---@return dowser.Pattern
function Pattern:transpose() return core.transpose(self) end

---The pattern of every product of such matrices, as `a * b` gives it too. An entry is * only if exactly one of its
---terms is not 0, and that term is * times *.
---@param other dowser.Pattern|string|string[]
---@return dowser.Pattern
function Pattern:times(other) return core.product(self, pattern.new(other)) end

---The pattern of every sum of such matrices, as `a + b` gives it too. Two entries that are not 0 may cancel, so
---they give ?.
---@param other dowser.Pattern|string|string[]
---@return dowser.Pattern
function Pattern:plus(other)
  other = pattern.new(other)
  local rows, columns = core.size(self)
  local other_rows, other_columns = other:size()
  if rows ~= other_rows or columns ~= other_columns then
    options.fail("cannot add a %d by %d pattern to a %d by %d one", other_rows, other_columns, rows, columns)
  end
  local identity = pattern.diagonal(columns)
  return core.product(core.blocks({ self, other }, 2), core.blocks({ identity, identity }, 1))
end

core.Pattern.__mul = function(a, b) return pattern.new(a):times(b) end
core.Pattern.__add = function(a, b) return pattern.new(a):plus(b) end
core.Pattern.__sub = core.Pattern.__add
core.Pattern.__unm = function(a) return a end

---Ā: this square pattern with * on the diagonal where it has 0, and ? on the rest of the diagonal.
---@return dowser.Pattern
function Pattern:bar() return core.bar(self) end

---The graph of a symmetric pattern, with a node per state.
---@return dowser.Graph
function Pattern:graph() return core.graph(self) end

---Iterate over the entries that are not 0, row by row.
---@return fun(): integer, integer, string iterator gives row, column and symbol
function Pattern:entries()
  local height, i, k, columns, symbols = self:size(), 0, 0, {}, ""
  return function()
    while k == #columns do
      if i == height then return nil end
      i, k = i + 1, 0
      columns, symbols = core.row(self, i)
    end
    k = k + 1
    return i, columns[k], symbols:sub(k, k)
  end
end

---The rows as strings, which pattern.new takes.
---@return string[]
function Pattern:rows()
  local height, width = self:size()
  local rows = {}
  for i = 1, height do
    local columns, symbols = core.row(self, i)
    local parts = {}
    for k, j in ipairs(columns) do
      parts[k] = ("0"):rep(j - (columns[k - 1] or 0) - 1) .. symbols:sub(k, k)
    end
    rows[i] = table.concat(parts) .. ("0"):rep(width - (columns[#columns] or 0))
  end
  return rows
end

---@param self dowser.Pattern
---@return string
function core.Pattern.__tostring(self)
  local height, width, count = self:size()
  if height > 0 and height <= 100 and width > 0 and width <= 100 then
    local rows = table.concat(self:rows(), "\n")
    return width > 50 and rows or (rows:gsub("[^\n]", "%0 "):gsub(" \n", "\n"):sub(1, -2))
  end
  return ("pattern, %s by %s, %s not 0"):format(text.grouped(height), text.grouped(width), text.grouped(count))
end

return pattern
