-- Joining and stacking frames, and turning rows into columns and back.
local class = require "dowser.frame.class"
local columns = require "dowser.frame.columns"
local core = require "dowser.core.frame"
local inspect = require "dowser.base.inspect"
local options = require "dowser.base.options"

---@class dowser.Frame
local Frame = class.Frame

local MOST_COLUMNS = 10000

---@class dowser.JoinOptions
---@field on? string|string[] the key columns; by default, those that both frames have
---@field how? "inner"|"left"|"right"|"outer" whose rows stay without a partner; inner, or nobody's, by default
---@field suffix? string for the other frame's columns whose names are taken; "_right" by default

---@param column dowser.FrameColumn
---@return string|nil kind the type of all its values, if they have one
local function kind_of(column)
  local values, kind = columns.list(column), nil
  for row = 1, columns.length(column) do
    if values[row] ~= nil and kind and kind ~= type(values[row]) then return nil end
    kind = values[row] ~= nil and type(values[row]) or kind
  end
  return kind
end

---A key's values in both frames, one after the other.
---@param left dowser.Frame
---@param right dowser.Frame
---@param name string
---@return dowser.FrameColumn
local function joint_key(left, right, name)
  local first, second = class.column("join", left, name), class.column("join", right, name)
  if first.words or second.words then
    local here, there = kind_of(first), kind_of(second)
    if here and there and here ~= there then
      options.fail("join: '%s' holds %ss in one frame and %ss in the other, which never match", name, here, there)
    end
  end
  return columns.append(first, second)
end

---The row of the joint keys that each pair takes its keys from.
---@param left_rows userdata
---@param right_rows userdata
---@param offset integer the number of the left frame's rows
---@return userdata
local function key_rows(left_rows, right_rows, offset)
  local rows, others = core.unpack(left_rows, nil, true, false), core.unpack(right_rows, nil, true)
  for i, row in ipairs(rows) do
    rows[i] = row or offset + others[i]
  end
  return columns.rows(rows)
end

---Pair each row with the other frame's rows that have the same keys. A missing key matches nothing.
---@param other dowser.Frame
---@param opts? dowser.JoinOptions
---@return dowser.Frame
function Frame:join(other, opts)
  options.expect("join", "the other frame", other, "Frame")
  opts =
    options.check("join", opts, { on = "string|table", how = { "inner", "left", "right", "outer" }, suffix = "string" })
  local names, keys, joint, values = self:columns(), class.names("join", opts.on or {}), {}, {}
  for _, name in ipairs(opts.on and {} or names) do
    keys[#keys + 1] = class.parts(other).columns[name] and name
  end
  if #keys == 0 then options.fail "join: the frames have no key column in common" end
  for k, name in ipairs(keys) do
    joint[name] = joint_key(self, other, name)
    values[k] = joint[name].values
  end
  local all_left, all_right = opts.how == "left" or opts.how == "outer", opts.how == "right" or opts.how == "outer"
  local left, right = core.join(core.group(#self + #other, true, table.unpack(values)), #self, all_left, all_right)
  local list, either = {}, all_right and key_rows(left, right, #self) or left
  for k, name in ipairs(names) do
    list[k] = joint[name] and columns.take(joint[name], either) or columns.take(class.column("join", self, name), left)
  end
  for _, name in ipairs(other:drop(keys):columns()) do
    names[#names + 1] = class.parts(self).columns[name] and name .. (opts.suffix or "_right") or name
    list[#list + 1] = columns.take(class.column("join", other, name), right)
  end
  return class.new(names, list, core.length(left))
end

---The other frame's rows after this one's. A column that one of them lacks is missing there.
---@param other dowser.Frame
---@return dowser.Frame
function Frame:append(other)
  options.expect("append", "the other frame", other, "Frame")
  local names, first, second, list = self:columns(), class.parts(self), class.parts(other), {}
  for _, name in ipairs(second.names) do
    names[#names + 1] = not first.columns[name] and name or nil
  end
  for k, name in ipairs(names) do
    local above = first.columns[name] or columns.new({}, first.rows)
    list[k] = columns.append(above, second.columns[name] or columns.new({}, second.rows))
  end
  return class.new(names, list, first.rows + second.rows)
end

---@class dowser.PivotOptions
---@field rows string|string[] the columns whose values name the rows
---@field columns string the column whose values become columns
---@field values string the column that fills the cells
---@field statistic? dowser.Statistic of the rows that share a cell; without it, none may

---@param frame dowser.Frame
---@param name string
---@return integer[] numbers of each row's value, by first use
---@return string[] names of the values
local function number_values(frame, name)
  local column = class.column("pivot", frame, name)
  local groups, firsts = core.group(#frame, false, column.values)
  local names = columns.list(columns.take(column, firsts), "(missing)")
  if #names > MOST_COLUMNS then options.fail("pivot: '%s' would give more than %d columns", name, MOST_COLUMNS) end
  for k, value in ipairs(names) do
    names[k] = inspect.plain(value)
  end
  return core.unpack(core.numbers(groups), nil, true), names
end

---A wide table, with a row for each value of `rows` and a column for each value of `columns`.
---@param opts dowser.PivotOptions
---@return dowser.Frame
function Frame:pivot(opts)
  opts = options.check(
    "pivot",
    opts,
    { rows = "string|table", columns = "string", values = "string", statistic = "string|number" }
  )
  if not (opts.rows and opts.columns and opts.values) then options.fail "pivot: it needs rows, columns and values" end
  local keys, key_values = class.names("pivot", opts.rows), {}
  local cells = self:group(options.joined(keys, { opts.columns })):summarise(opts.values, { opts.statistic or "first" })
  if not opts.statistic and #cells < #self then
    options.fail 'pivot: several rows share a cell; say what to make of them, as in statistic = "mean"'
  end
  for k, column in ipairs(class.columns("pivot", cells, keys)) do
    key_values[k] = column.values
  end
  local groups, firsts = core.group(#cells, false, table.unpack(key_values))
  local across, names = number_values(cells, opts.columns)
  local sources, count = {}, core.length(firsts)
  for cell, row in ipairs(core.unpack(core.numbers(groups), nil, true)) do
    sources[across[cell]] = sources[across[cell]] or {}
    sources[across[cell]][row] = cell
  end
  local list, filling =
    class.columns("pivot", cells, keys, firsts), class.column("pivot", cells, cells:columns()[#keys + 2])
  for _, rows in ipairs(sources) do
    list[#list + 1] = columns.take(filling, core.pack(rows, count))
  end
  return class.new(options.joined(keys, names), list, count)
end

---A long table: these columns give way to `name` and `value`, with a row for each of them and each old row.
---@param ... string|string[]
---@return dowser.Frame
function Frame:unpivot(...)
  local names, rows, labels, values = class.names("unpivot", ...), {}, {}, {}
  for k, column in ipairs(class.columns("unpivot", self, names)) do
    table.move(columns.list(column), 1, #self, #rows + 1, values)
    for row = 1, #self do
      rows[#rows + 1], labels[#labels + 1] = row, names[k]
    end
  end
  local kept = self:drop(names):columns()
  local added = { columns.new(labels, #rows), columns.new(values, #rows) }
  local list = options.joined(class.columns("unpivot", self, kept, columns.rows(rows)), added)
  return class.new(options.joined(kept, { "name", "value" }), list, #rows)
end
