-- Frames from what a script has at hand: records, lists, matrices and the results of analyses.
local class = require "dowser.frame.class"
local columns = require "dowser.frame.columns"
local options = require "dowser.base.options"
local read = require "dowser.frame.reading"
local tables = require "dowser.table"
local text = require "dowser.base.text"

local MAIN_LISTS = { "rows", "ranking", "events", "sensors", "unobserved", "columns" } -- the first that a result has
local LEADING = { "time", "kind", "id" }
local MOST_SPREAD, DEEPEST = 4, 3

---@param lists table<string, any[]> by name
---@param order string[]|nil the names that come first
---@param count integer
---@return dowser.Frame
local function of_lists(lists, order, count)
  local names, list, taken = {}, {}, {}
  for _, name in ipairs(options.joined(order or LEADING, text.sorted_keys(lists))) do
    if not taken[name] and (order or lists[name]) then
      names[#names + 1], taken[name] = name, true
      list[#names] = columns.new(lists[name] or {}, count, name)
    end
  end
  return class.new(names, list, count)
end

---Put a value in its column. A record or a short list of values is spread over several, and of any other list the
---length is kept.
---@param lists table<string, any[]>
---@param row integer
---@param name string
---@param value any
---@param depth integer
local function spread(lists, row, name, value, depth)
  local nested = type(value) == "table"
  if nested and (#value > MOST_SPREAD or type(value[1]) == "table" or depth == DEEPEST) then
    value = #value
  elseif nested then
    for key, inner in pairs(value) do
      spread(lists, row, name .. "_" .. tostring(key), inner, depth + 1)
    end
    return
  end
  lists[name] = lists[name] or {}
  lists[name][row] = value
end

---@param records table[]
---@param order string[]|nil
---@return dowser.Frame
local function of_records(records, order)
  local lists = {}
  for row, record in ipairs(records) do
    options.expect("frame", ("row %d"):format(row), record, "table")
    for name, value in next, record do
      options.expect("frame", "a column's name", name, "string")
      spread(lists, row, name, value, 1)
    end
  end
  return of_lists(lists, order, #records)
end

---@param source table
---@return dowser.Frame|nil frame if each field is a list of values
local function of_columns(source)
  local lists, count = options.merge(source, {}), nil
  lists.columns = nil
  for _, list in pairs(lists) do
    if type(list) ~= "table" or type(list[1]) == "table" or #list == 0 and next(list) then return nil end
  end
  for _, name in ipairs(text.sorted_keys(lists)) do
    count = count or #lists[name]
    if #lists[name] ~= count then options.fail("frame: '%s' has %d values, and not %d", name, #lists[name], count) end
  end
  return of_lists(lists, source.columns, count or 0)
end

---@param matrix dowser.Matrix
---@return dowser.Frame
local function of_matrix(matrix)
  local rows, width = matrix:size()
  local row_names, column_names = matrix:labels()
  local names, list = { row_names and "row" }, { row_names and columns.new(row_names, rows) }
  for k = 1, width do
    names[#names + 1] = tostring(column_names and column_names[k] or k)
    list[#list + 1] = columns.new(matrix:column(k), rows)
  end
  return class.new(names, list, rows)
end

---@param result table with the method write_csv
---@return dowser.Frame
local function of_csv_output(result)
  local path = os.tmpname()
  local _ <close> = setmetatable({}, { __close = function() os.remove(path) end })
  result:write_csv(path)
  return read(path, nil)
end

---A row for each time, quantity and ID. A result of one time has a number where others have a series.
---@param result table
---@param times any[]
---@return dowser.Frame|nil
local function of_time_series(result, times)
  local lists, count = { time = {}, quantity = {}, id = {}, value = {} }, 0
  for _, quantity in ipairs(text.sorted_keys(result)) do
    local by_id = result[quantity]
    for _, id in ipairs(type(by_id) == "table" and not by_id[1] and text.sorted_keys(by_id) or {}) do
      local series = type(by_id[id]) == "number" and result.time and { by_id[id] } or by_id[id]
      for i = 1, type(series) == "table" and #series == #times and #times or 0 do
        count = count + 1
        lists.time[count], lists.quantity[count], lists.id[count] = times[i], quantity, id
        lists.value[count] = series[i] or tables.null
      end
    end
  end
  return count > 0 and of_lists(lists, { "time", "quantity", "id", "value" }, count) or nil
end

---@param result table
---@return dowser.Frame
local function of_result(result)
  if type(result.write_csv) == "function" then return of_csv_output(result) end
  if result.path and result.separator then return read(result.path, nil) end
  local times = result.dates or result.times or result.time and { result.time }
  local series = type(times) == "table" and of_time_series(result, times)
  if series then return series end
  for _, key in ipairs(MAIN_LISTS) do
    local list = result[key]
    if type(list) == "table" and (type(list[1]) == "table" or next(list) == nil) then
      return of_records(list, key == "rows" and result.columns or list.columns)
    end
  end
  return of_records { result }
end

---@param source any
---@return dowser.Frame
return function(source)
  local kind = options.type(source)
  if kind == "Frame" then return source end
  if kind == "Matrix" then return of_matrix(source) end
  options.expect("frame", "the source", source, "table")
  if source[1] ~= nil then return of_records(source, source.columns) end
  return not getmetatable(source) and of_columns(source) or of_result(source)
end
