-- Sparse real matrices.
local core = require "dowser.core.matrix"
local options = require "dowser.base.options"
local text = require "dowser.base.text"

local matrix = {}

---@class dowser.Sparse
local Sparse = {}
core.Sparse.__index = Sparse

---Make a sparse matrix. Entries that share a place are added.
---@param rows integer
---@param columns integer
---@param entries { [1]: integer, [2]: integer, [3]: number }[] each is { row, column, value }
---@return dowser.Sparse
function matrix.sparse(rows, columns, entries)
  options.expect("sparse", "entries", entries, "table")
  local flat = {}
  for i, entry in ipairs(entries) do
    if type(entry) ~= "table" or type(entry[3]) ~= "number" then
      options.fail("sparse: entry %d must be { row, column, value }", i)
    end
    flat[3 * i - 2], flat[3 * i - 1], flat[3 * i] = entry[1] or 0, entry[2] or 0, entry[3]
  end
  return core.sparse(rows, columns, flat)
end

---The size, and the number of entries that are not zero.
---@return integer rows
---@return integer columns
---@return integer entries
function Sparse:size() return core.size(self) end

---One entry.
---@param row integer
---@param column integer
---@return number
function Sparse:get(row, column) return core.get(self, row, column) end

---Iterate over the entries that are not zero, row by row.
---@return fun(): integer, integer, number iterator gives row, column and value
function Sparse:entries()
  local k = 0
  return function()
    k = k + 1
    return core.entry(self, k)
  end
end

---The matrix as a list of rows, zeros included.
---@return number[][]
function Sparse:to_table()
  local height, width = self:size()
  local rows = {}
  for i = 1, height do
    rows[i] = {}
    for j = 1, width do
      rows[i][j] = 0.0
    end
  end
  for i, j, value in self:entries() do
    rows[i][j] = value
  end
  return rows
end

---@param self dowser.Sparse
---@return string
function core.Sparse.__tostring(self)
  local height, width, count = self:size()
  local lines =
    { ("sparse matrix, %s by %s, %s not zero"):format(text.grouped(height), text.grouped(width), text.grouped(count)) }
  for i, row in ipairs(height <= 20 and width <= 14 and self:to_table() or {}) do
    lines[i + 1] = (" %6.4g"):rep(width):format(table.unpack(row))
  end
  return table.concat(lines, "\n")
end

return matrix
