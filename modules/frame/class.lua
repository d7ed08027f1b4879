-- What a frame is, and how its values are got at.
local columns = require "dowser.frame.columns"
local null = require("dowser.table").null
local options = require "dowser.base.options"

local class = {}

---A table of results with named columns. No method changes it; `#frame` is its number of rows, and `frame[i]` a row.
---@class dowser.Frame
---@operator len: integer
local Frame = {}

class.Frame = Frame
class.meta = { __name = "dowser.Frame", __jsonlist = true }

---@class dowser.FrameParts
---@field names string[]
---@field columns table<string, dowser.FrameColumn>
---@field rows integer

---@type table<dowser.Frame, dowser.FrameParts>
local parts_of = setmetatable({}, { __mode = "k" })

---@param names string[]
---@param list dowser.FrameColumn[] in the same order
---@param rows integer
---@return dowser.Frame
function class.new(names, list, rows)
  local frame, by_name = setmetatable({}, class.meta), {}
  for k, name in ipairs(names) do
    options.expect("frame", "a column's name", name, "string")
    if by_name[name] then options.fail("frame: there would be two columns named '%s'", name) end
    by_name[name] = list[k]
  end
  parts_of[frame] = { names = names, columns = by_name, rows = rows }
  return frame
end

---@param frame any
---@return dowser.FrameParts
function class.parts(frame)
  return parts_of[frame] or options.fail("expected a frame, not %s; a method takes a colon", options.type(frame))
end

---@param where string the method's name
---@param frame dowser.Frame
---@param name any
---@return dowser.FrameColumn
function class.column(where, frame, name)
  local parts = class.parts(frame)
  return parts.columns[name] or options.fail("%s: %s", where, options.unknown("column", name, parts.names))
end

---Names that were given one by one, or as one list.
---@param where string
---@param ... any
---@return string[]
function class.names(where, ...)
  local first = ...
  local is_list = select("#", ...) == 1 and type(first) == "table" and (first[1] or next(first) == nil)
  local names = is_list and table.pack(table.unpack(first)) or table.pack(...)
  for k = 1, names.n do
    options.expect(where, "a column's name", names[k], "string")
  end
  return table.move(names, 1, names.n, 1, {})
end

---@param where string
---@param frame dowser.Frame
---@param names string[]
---@param rows? userdata only these rows
---@return dowser.FrameColumn[]
function class.columns(where, frame, names, rows)
  local list = {}
  for k, name in ipairs(names) do
    list[k] = class.column(where, frame, name)
    list[k] = rows and columns.take(list[k], rows) or list[k]
  end
  return list
end

---@param frame dowser.Frame
---@param rows userdata
---@return dowser.Frame
function class.take(frame, rows)
  local names = class.parts(frame).names
  return class.new(names, class.columns("frame", frame, names, rows), columns.length { values = rows })
end

---@param frame dowser.Frame
---@return integer
function class.meta.__len(frame) return class.parts(frame).rows end

---A method, or a row as a record, so that a frame also serves where a list of records is wanted.
---@param frame dowser.Frame
---@param key any
---@return any
function class.meta.__index(frame, key)
  if type(key) ~= "number" then return Frame[key] end
  if key % 1 ~= 0 or key < 1 or key > #frame then return nil end
  return class.take(frame, columns.rows { key }):records()[1]
end

---The names of the columns, in order.
---@return string[]
function Frame:columns() return options.joined(class.parts(self).names, {}) end

---A column as a list. A missing value is NaN among numbers, and else dw.table.null; charts take both as gaps.
---@param name string
---@return any[]
function Frame:column(name)
  local column = class.column("column", self, name)
  return columns.list(column, column.words and null or 0 / 0)
end

---@param frame dowser.Frame
---@return fun(): table|nil
local function records_of(frame)
  local parts, lists, row = class.parts(frame), {}, 0
  for k, name in ipairs(parts.names) do
    lists[k] = columns.list(parts.columns[name])
  end
  return function()
    if row == parts.rows then return nil end
    row = row + 1
    local record = {}
    for k, name in ipairs(parts.names) do
      record[name] = lists[k][row]
    end
    return record
  end
end

---Go through the rows, as in `for row in frame:rows()`. A missing value is nil, and a wrong name is an error.
---@return fun(): table<string, any>|nil
function Frame:rows()
  local next_record = records_of(self)
  local function check_name(_, name)
    if type(name) == "string" then class.column("row", self, name) end
  end
  local strict = { __index = check_name }
  return function()
    local record = next_record()
    return record and setmetatable(record, strict)
  end
end

---The rows as a list of plain records, with the order of their keys in its field `columns`.
---@return table
function Frame:records()
  local records = { columns = self:columns() }
  for record in records_of(self) do
    records[#records + 1] = record
  end
  return records
end

return class
