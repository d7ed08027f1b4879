-- One column of a frame. It is never changed, so frames can share it.
local core = require "dowser.core.frame"
local null = require("dowser.table").null
local options = require "dowser.base.options"

local columns = {}

---@class dowser.FrameColumn
---@field values userdata the numbers, or places in `words`
---@field words? any[] the distinct values, unless all are numbers
---@field whole? boolean whether the numbers are Lua's integers

local SCALARS = { string = true, number = true, boolean = true }

---@param value any
---@return boolean
function columns.is_missing(value) return value == nil or value == null or value ~= value end

---@param list any[]
---@param count integer
---@param name? string for an error
---@return dowser.FrameColumn
function columns.new(list, count, name)
  local values, whole = core.pack(list, count)
  if values then return { values = values, whole = whole } end
  local words, places, codes = {}, {}, {}
  for row = 1, count do
    local value = list[row]
    if not places[value] and not columns.is_missing(value) then
      if not SCALARS[type(value)] then
        options.fail("frame: row %d of '%s' must be a number, text or a boolean, not a %s", row, name, type(value))
      end
      words[#words + 1] = value
      places[value] = #words
    end
    codes[row] = places[value] or null
  end
  return { values = core.pack(codes, count), words = words }
end

---Row numbers in the form that `take` wants.
---@param list integer[]
---@return userdata
function columns.rows(list) return (core.pack(list, #list)) end

---@param column dowser.FrameColumn
---@return integer
function columns.length(column) return core.length(column.values) end

---@param column dowser.FrameColumn
---@param missing? any what stands for a missing value
---@return any[]
function columns.list(column, missing) return core.unpack(column.values, column.words, column.whole, missing) end

---A column of the same kind, with other values.
---@param column dowser.FrameColumn
---@param values userdata
---@return dowser.FrameColumn
function columns.like(column, values) return { values = values, words = column.words, whole = column.whole } end

---@param column dowser.FrameColumn
---@param rows userdata
---@return dowser.FrameColumn
function columns.take(column, rows) return columns.like(column, core.take(column.values, rows)) end

---@param first dowser.FrameColumn
---@param second dowser.FrameColumn
---@return dowser.FrameColumn
function columns.append(first, second)
  if not (first.words or second.words) then
    return { values = core.append(first.values, second.values), whole = first.whole and second.whole }
  end
  local both = options.joined(columns.list(first, null), columns.list(second, null))
  return columns.new(both, #both)
end

---The column as numbers, with 1 for true and 0 for false.
---@param column dowser.FrameColumn
---@return dowser.FrameColumn|nil numbers nil if it holds text
---@return string|nil word one that is in the way
function columns.numbers(column)
  if not column.words then return column end
  local list, obstacle = columns.list(column, null), nil
  for row, value in ipairs(list) do
    if type(value) == "string" and not tonumber(value) then return nil, value end
    if type(value) == "string" then obstacle = value end
    if type(value) == "boolean" then list[row] = value and 1 or 0 end
    if math.type(value) == "integer" and math.abs(value) >= 2 ^ 53 then list[row] = value + 0.0 end
  end
  return not obstacle and columns.new(list, #list) or nil, obstacle
end

---False comes before true, both before numbers, and those before text.
---@param a any
---@param b any
---@return boolean
local function precedes(a, b)
  if type(a) ~= type(b) then return type(a) < type(b) end
  if type(a) == "boolean" then return b and not a end
  return a < b
end

---The same column, with values that rise as what they stand for does.
---@param column dowser.FrameColumn
---@return dowser.FrameColumn
function columns.ranked(column)
  if not column.words then return column end
  local sorted, rank_of, ranks = options.joined(column.words, {}), {}, {}
  table.sort(sorted, precedes)
  for rank, word in ipairs(sorted) do
    rank_of[word] = rank
  end
  for place, word in ipairs(column.words) do
    ranks[place] = rank_of[word]
  end
  return { values = core.take(columns.rows(ranks), column.values), words = sorted }
end

return columns
