-- A frame's rows in groups, and the statistics of each.
local class = require "dowser.frame.class"
local columns = require "dowser.frame.columns"
local core = require "dowser.core.frame"
local options = require "dowser.base.options"

---@class dowser.Frame
local Frame = class.Frame

---The groups of a frame. Each statistic gives a frame with a row for each, and passes over missing values.
---@class dowser.FrameGroups
local FrameGroups = {}
local meta = { __name = "dowser.FrameGroups", __index = FrameGroups }

---@class dowser.FrameGrouping
---@field frame dowser.Frame
---@field keys string[]
---@field groups userdata
---@field firsts userdata the first row of each
---@field sizes userdata

---@type table<dowser.FrameGroups, dowser.FrameGrouping>
local groupings = setmetatable({}, { __mode = "k" })

---@param groups any
---@return dowser.FrameGrouping
local function grouping_of(groups)
  return groupings[groups] or options.fail("expected groups, not %s; a method takes a colon", options.type(groups))
end

---@alias dowser.Statistic "count"|"sum"|"mean"|"median"|"std"|"var"|"sem"|"min"|"max"|"first"|"last"|number

local STATISTICS = { "count", "sum", "mean", "median", "std", "var", "sem", "min", "max", "first", "last" }
local PICKING = { min = true, max = true, first = true, last = true }

---@param self dowser.FrameGroups
---@return string
function meta.__tostring(self)
  return ("%d groups; ask for a statistic, such as :mean()"):format(core.length(grouping_of(self).sizes))
end

---Group the rows that agree in these columns, in the order of their first rows. Without any, all are one group.
---@param ... string|string[]
---@return dowser.FrameGroups
function Frame:group(...)
  local keys, values = class.names("group", ...), {}
  for k, column in ipairs(class.columns("group", self, keys)) do
    values[k] = column.values
  end
  local groups, firsts, sizes = core.group(#self, false, table.unpack(values))
  local grouped = setmetatable({}, meta)
  groupings[grouped] = { frame = self, keys = keys, groups = groups, firsts = firsts, sizes = sizes }
  return grouped
end

---@param grouping dowser.FrameGrouping
---@param where string
---@param name string
---@param statistic dowser.Statistic
---@return dowser.FrameColumn
local function summarised(grouping, where, name, statistic)
  local column = class.column(where, grouping.frame, name)
  if statistic == "count" then
    return { values = core.summarise(grouping.groups, column.values, "count"), whole = true }
  end
  if PICKING[statistic] then
    column = columns.ranked(column)
    return columns.like(column, core.summarise(grouping.groups, column.values, statistic))
  end
  local numbers, word = columns.numbers(column)
  numbers = numbers or options.fail("%s: the column '%s' holds text, such as '%s'", where, name, word)
  ---@cast numbers -nil
  local share = statistic == "median" and 0.5 or tonumber(statistic)
  local values = core.summarise(grouping.groups, numbers.values, share and "quantile" or statistic, share)
  return { values = values, whole = statistic == "sum" and numbers.whole }
end

---@param grouping dowser.FrameGrouping
---@param names string[]
---@param list dowser.FrameColumn[]
---@return dowser.Frame
local function after_keys(grouping, names, list)
  local keys = class.columns("group", grouping.frame, grouping.keys, grouping.firsts)
  return class.new(options.joined(grouping.keys, names), options.joined(keys, list), core.length(grouping.sizes))
end

---The columns that were named, or else all those of numbers that are no keys.
---@param grouping dowser.FrameGrouping
---@param names string[]
---@return string[]
local function chosen(grouping, names)
  if names[1] then return names end
  for _, name in ipairs(grouping.frame:columns()) do
    local wanted = not options.contains(grouping.keys, name)
      and columns.numbers(class.column("group", grouping.frame, name))
    names[#names + 1] = wanted and name or nil
  end
  return names
end

---@param grouping dowser.FrameGrouping
---@param statistic dowser.Statistic
---@param ... any
---@return dowser.Frame
local function each_column(grouping, statistic, ...)
  local where = type(statistic) == "string" and statistic or "quantile"
  local names, list = chosen(grouping, class.names(where, ...)), {}
  for k, name in ipairs(names) do
    list[k] = summarised(grouping, where, name, statistic)
  end
  return after_keys(grouping, names, list)
end

---The number of rows, in a column `count`.
---@return dowser.Frame
function FrameGroups:count()
  local grouping = grouping_of(self)
  return after_keys(grouping, { "count" }, { { values = grouping.sizes, whole = true } })
end

---The mean of these columns, or of all that hold numbers. True counts as 1, so it gives a share.
---@param ... string|string[]
---@return dowser.Frame
function FrameGroups:mean(...) return each_column(grouping_of(self), "mean", ...) end

---The sum, which is 0 where all values are missing.
---@param ... string|string[]
---@return dowser.Frame
function FrameGroups:sum(...) return each_column(grouping_of(self), "sum", ...) end

---The median.
---@param ... string|string[]
---@return dowser.Frame
function FrameGroups:median(...) return each_column(grouping_of(self), "median", ...) end

---The standard deviation of a sample, over n - 1.
---@param ... string|string[]
---@return dowser.Frame
function FrameGroups:std(...) return each_column(grouping_of(self), "std", ...) end

---The standard error of the mean.
---@param ... string|string[]
---@return dowser.Frame
function FrameGroups:sem(...) return each_column(grouping_of(self), "sem", ...) end

---The least value.
---@param ... string|string[]
---@return dowser.Frame
function FrameGroups:min(...) return each_column(grouping_of(self), "min", ...) end

---The greatest value.
---@param ... string|string[]
---@return dowser.Frame
function FrameGroups:max(...) return each_column(grouping_of(self), "max", ...) end

---A quantile, interpolated between the two nearest values.
---@param share number from 0 to 1
---@param ... string|string[]
---@return dowser.Frame
function FrameGroups:quantile(share, ...)
  options.expect("quantile", "the share", share, "number")
  return each_column(grouping_of(self), share, ...)
end

---Several statistics of each column, named as in `cost_mean`. A number is a quantile: 0.9 gives `cost_q90`.
---@param names string|string[] the columns; an empty list stands for all that hold numbers
---@param statistics dowser.Statistic[]
---@return dowser.Frame
function FrameGroups:summarise(names, statistics)
  options.expect("summarise", "the list of statistics", statistics, "table")
  if #statistics == 0 then options.fail 'summarise: name a statistic at least, as in { "mean", "sem" }' end
  local grouping, headings, list = grouping_of(self), {}, {}
  for _, name in ipairs(chosen(grouping, class.names("summarise", names))) do
    for _, statistic in ipairs(statistics) do
      local is_share = type(statistic) == "number"
      if not is_share then options.expect("summarise", "statistic", statistic, STATISTICS) end
      headings[#headings + 1] = name .. "_" .. (is_share and ("q%g"):format(100 * statistic) or statistic)
      list[#list + 1] = summarised(grouping, "summarise", name, statistic)
    end
  end
  return after_keys(grouping, headings, list)
end

---Go through the groups, as in `for key, part in groups:each()`, with a record of the keys and a frame of the rows.
---@return fun(): table<string, any>|nil, dowser.Frame|nil
function FrameGroups:each()
  local grouping = grouping_of(self)
  local members, next_key, at = {}, after_keys(grouping, {}, {}):rows(), 0
  for row, group in ipairs(core.unpack(core.numbers(grouping.groups), nil, true)) do
    members[group] = members[group] or {}
    table.insert(members[group], row)
  end
  return function()
    local key = next_key()
    at = at + 1
    return key, key and class.take(grouping.frame, columns.rows(members[at] or {}))
  end
end

---A row for each column of numbers, with its count, mean, standard deviation, ends and quartiles.
---@return dowser.Frame
function Frame:describe()
  local all = grouping_of(self:group())
  local names, headings = chosen(all, {}), { "column", "count", "mean", "std", "min", "q25", "median", "q75", "max" }
  local list = { columns.new(names, #names) }
  for k, statistic in ipairs { "count", "mean", "std", 0, 0.25, 0.5, 0.75, 1 } do
    local values = {}
    for row, name in ipairs(names) do
      values[row] = columns.list(summarised(all, "describe", name, statistic))[1]
    end
    list[k + 1] = columns.new(values, #names)
  end
  return class.new(headings, list, #names)
end
