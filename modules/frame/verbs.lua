-- Choosing, adding and ordering the rows and columns of one frame.
local class = require "dowser.frame.class"
local columns = require "dowser.frame.columns"
local core = require "dowser.core.frame"
local options = require "dowser.base.options"
local text = require "dowser.base.text"

---@class dowser.Frame
local Frame = class.Frame

---Only these columns, in this order.
---@param ... string|string[]
---@return dowser.Frame
function Frame:select(...)
  local names = class.names("select", ...)
  return class.new(names, class.columns("select", self, names), #self)
end

---All the columns but these.
---@param ... string|string[]
---@return dowser.Frame
function Frame:drop(...)
  local dropped, kept = class.names("drop", ...), {}
  class.columns("drop", self, dropped)
  for _, name in ipairs(self:columns()) do
    kept[#kept + 1] = not options.contains(dropped, name) and name or nil
  end
  return self:select(kept)
end

---Give columns other names, such as the headings of a paper's table.
---@param new_names table<string, string> by old name
---@return dowser.Frame
function Frame:rename(new_names)
  options.expect("rename", "the new names", new_names, "table")
  class.columns("rename", self, text.sorted_keys(new_names))
  local names = self:columns()
  local list = class.columns("rename", self, names)
  for k, name in ipairs(names) do
    names[k] = new_names[name] or name
  end
  return class.new(names, list, #self)
end

---@param frame dowser.Frame
---@param name string
---@param column dowser.FrameColumn
---@return dowser.Frame
local function with_column(frame, name, column)
  local names, parts, list = frame:columns(), class.parts(frame), {}
  names[#names + 1] = not parts.columns[name] and name or nil
  for k, other in ipairs(names) do
    list[k] = other == name and column or parts.columns[other]
  end
  return class.new(names, list, parts.rows)
end

---Add a column, or replace the one of that name.
---@param name string
---@param source (number|string|boolean)[]|fun(row: table<string, any>): any a value for each row; nil is missing
---@return dowser.Frame
function Frame:derive(name, source)
  options.expect("derive", "the name", name, "string")
  options.expect("derive", "the source", source, "function|table")
  if type(source) == "table" then
    if #source ~= #self then options.fail("derive: the list has %d values for %d rows", #source, #self) end
    return with_column(self, name, columns.new(source, #self, name))
  end
  local list, at = {}, 0
  for row in self:rows() do
    at = at + 1
    list[at] = source(row)
  end
  return with_column(self, name, columns.new(list, at, name))
end

---@param frame dowser.Frame
---@param name string
---@param test fun(value: any): boolean
---@return dowser.Frame
local function where(frame, name, test)
  local values, kept = columns.list(class.column("filter", frame, name)), {}
  for row = 1, #frame do
    kept[#kept + 1] = test(values[row]) and row or nil
  end
  return class.take(frame, columns.rows(kept))
end

---Only the rows that pass a test, or that have given values, as in `{ method = "fewest" }`.
---@param test table<string, number|string|boolean>|fun(row: table<string, any>): any
---@return dowser.Frame
function Frame:filter(test)
  options.expect("filter", "the test", test, "function|table")
  if type(test) == "table" then
    local frame = self
    for _, name in ipairs(text.sorted_keys(test)) do
      options.expect("filter", ("the value of '%s'"):format(name), test[name], "number|string|boolean")
      frame = where(frame, name, function(value) return value == test[name] end)
    end
    return frame
  end
  local kept, at = {}, 0
  for row in self:rows() do
    at = at + 1
    kept[#kept + 1] = test(row) and at or nil
  end
  return class.take(self, columns.rows(kept))
end

---The first rows.
---@param count? integer 10 by default
---@return dowser.Frame
function Frame:head(count)
  options.expect("head", "the count", count, "integer|nil")
  if count and count < 0 then options.fail("head: the count must be 0 or more, not %d", count) end
  local kept = {}
  for row = 1, math.min(count or 10, #self) do
    kept[row] = row
  end
  return class.take(self, columns.rows(kept))
end

---Order the rows by these columns; "-cost" goes from high to low. Missing values come last, and ties keep their order.
---@param ... string|string[]
---@return dowser.Frame
function Frame:sort(...)
  local names, rows = class.names("sort", ...), nil
  if #names == 0 then options.fail "sort: name a column at least" end
  for k = #names, 1, -1 do
    local reversed = not class.parts(self).columns[names[k]] and names[k]:match "^%-(.+)"
    local key = columns.ranked(class.column("sort", self, reversed or names[k])).values
    local order = core.order(rows and core.take(key, rows) or key, reversed)
    rows = rows and core.take(rows, order) or order
  end
  return class.take(self, rows)
end

---Only the rows that have a value in each of these columns, or in all of them.
---@param ... string|string[]
---@return dowser.Frame
function Frame:drop_missing(...)
  local names, frame = class.names("drop_missing", ...), self
  class.columns("drop_missing", self, names)
  for _, name in ipairs(names[1] and names or self:columns()) do
    frame = where(frame, name, function(value) return value ~= nil end)
  end
  return frame
end

---Round the fractions of every column to so many significant digits. No digit before the point is lost.
---@param digits integer
---@return dowser.Frame
function Frame:rounded(digits)
  options.expect("rounded", "digits", digits, "integer")
  if digits < 1 or digits > 17 then options.fail("rounded: digits must be from 1 to 17, not %d", digits) end
  local frame, format = self, ("%%.%dg"):format(digits)
  for _, name in ipairs(self:columns()) do
    local values = self:column(name)
    for row, value in ipairs(values) do
      if math.type(value) == "float" and math.abs(value) < math.huge then
        values[row] = tonumber((math.abs(value) < 10 ^ digits and format or "%.0f"):format(value)) + 0.0
      end
    end
    frame = frame:derive(name, values)
  end
  return frame
end

---Put a value in place of the missing ones, as in `{ cost = 0 }`.
---@param values table<string, number|string|boolean> by column
---@return dowser.Frame
function Frame:fill_missing(values)
  options.expect("fill_missing", "the values by column", values, "table")
  local frame = self
  for _, name in ipairs(text.sorted_keys(values)) do
    frame = frame:derive(name, columns.list(class.column("fill_missing", self, name), values[name]))
  end
  return frame
end
