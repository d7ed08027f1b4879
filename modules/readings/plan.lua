-- What to make of each column of a table: a time, a tag, a reading, its quality, or nothing.
local describing = require "dowser.readings.columns"
local layouts = require "dowser.readings.layout"
local quality = require "dowser.readings.quality"
local tables = require "dowser.table"
local time_columns = require "dowser.readings.time_columns"
local words = require "dowser.readings.words"

local planning = {}

local TRIED_CELLS, ENOUGH_ROWS, DAY = 30, 20, 86400

---@class dowser.ValuePlan
---@field column integer
---@field time integer among the plan's times
---@field quality? integer a column
---@field suffix? string the unit after each number
---@field shift? integer seconds after the row's date, where a row holds a whole day

---@class dowser.RowPlan: dowser.TimePlan
---@field path string
---@field first_line integer
---@field header_line integer
---@field separator string
---@field header string[] a cell for each column
---@field values dowser.ValuePlan[]
---@field keys integer[] the columns that tell tags apart
---@field unnamed integer[] the columns that must be empty
---@field columns dowser.TableColumn[]
---@field preamble dowser.Preamble
---@field decimal? string
---@field zoned? boolean

---Whether one of the column's first cells passes a test.
---@param column dowser.TableColumn
---@param test fun(cell: string): any
---@return boolean
local function has_cell(column, test)
  local tried, count = {}, 0
  for _, cell in ipairs(column.cells) do
    if not tried[cell] and count < TRIED_CELLS and test(cell) then return true end
    tried[cell], count = true, count + (tried[cell] and 0 or 1)
  end
  return false
end

---@param column dowser.TableColumn
---@return boolean
local function holds_quality(column)
  if column.marks.quality or column.generic and column.roles.quality then return true end
  if column.unit or column.marks.unit then return false end
  if column.whole and column.distinct <= 4 and next(column.roles) then
    return has_cell(column, function(cell) return cell == "192" end)
  end
  if column.kinds.number or column.roles.remark or column.role == "tag" then return false end
  local function is_other(cell) return #cell < 2 or quality.verdict(cell) == nil end
  return has_cell(column, quality.verdict) and not has_cell(column, is_other)
end

---@param column dowser.TableColumn
---@return boolean
local function counts_rows(column)
  for i = 2, column.whole and #column.cells or 0 do
    if math.abs(select(2, layouts.kind(column.cells[i])) - select(2, layouts.kind(column.cells[i - 1]))) ~= 1 then
      return false
    end
  end
  return column.whole and #column.cells > 2
end

---The unit that follows the numbers, as in "12.5 L/s".
---@param column dowser.TableColumn
---@return string|nil
local function suffix_of(column)
  local suffix = column.kind ~= "number" and (column.cells[1] or ""):sub(1, 60):match "^%-?[%d.,]*%d ?(%D.*)$"
  return suffix and words.unit(suffix) == suffix and suffix or nil
end

---The columns in which rows of one time differ, if many rows share their time.
---@param sample string[][]
---@param time dowser.TimeGroup
---@return table<integer, boolean>|nil
local function differing_columns(sample, time)
  local differing, repeats = {}, 0
  for i = 2, #sample do
    local same = true
    for _, number in ipairs(time) do
      same = same and sample[i][number] == sample[i - 1][number]
    end
    repeats = repeats + (same and 1 or 0)
    for number, cell in ipairs(same and sample[i] or {}) do
      differing[number] = differing[number] or cell ~= sample[i - 1][number]
    end
  end
  return repeats >= 0.3 * #sample and differing or nil
end

---What a column is, as far as it shows by itself. "label" and "number" are settled with the others.
---@param column dowser.TableColumn
---@param catalogue dowser.Catalogue
---@param before_time boolean
---@param repeating boolean many rows share their time
---@return string
local function first_use(column, catalogue, before_time, repeating)
  local role, is_text = column.role, column.kind == "text" and not column.kinds.number and not suffix_of(column)
  if column.name == "" and column.generic and not column.unit then
    return is_text and repeating and "label"
      or (before_time or is_text and #column.cells > 1) and "nothing"
      or "unnamed"
  end
  local is_listed = catalogue:match_whole(column.name)
  if not is_listed and holds_quality(column) then return "quality" end
  if is_listed then return column.marks.quality and column.heading ~= column.name and "quality" or "value" end
  local whole_role = words.role(column.heading)
  if role == "unit" and (is_text or whole_role) then return "unit" end
  if whole_role == "row" or before_time and counts_rows(column) and not repeating then return "nothing" end
  if role == "time" and #column.heading > 1 and (whole_role or column.kind ~= "number") then return "nothing" end
  if role == "remark" then return "text" end
  if role == "tag" and (is_text or column.whole and (whole_role or column.heading:lower():find "id$")) then
    return "label"
  end
  if column.kind == "text" and role == "tag" then return "label" end
  local is_reading = column.unit or column.marks.unit or column.generic and not whole_role
  if column.generic and is_text and whole_role ~= "value" and not is_reading then return "label" end
  if is_reading or column.generic and not (column.whole and words.fold(column.heading):find "^[nlpj][oiu][dnp]") then
    return "value"
  end
  if catalogue:match(column.name, true) then return "value" end
  return is_text and "label" or column.generic and "label" or "number"
end

---Whether a label only numbers the rows, as a database's key does.
---@param column dowser.TableColumn
---@param differs boolean|nil among rows of one time
---@return boolean
local function is_serial(column, differs)
  if column.distinct < ENOUGH_ROWS or column.distinct < #column.cells then return false end
  return column.whole and not differs or column.cells[1]:find "^{?%x%x%x%x%x%x%x%x%-%x%x%x%x%-" ~= nil
end

---Whether the rows belong to different tags, which some column names.
---@param columns dowser.TableColumn[]
---@param catalogue dowser.Catalogue
---@param differing table<integer, boolean>|nil
---@return boolean
local function is_long(columns, catalogue, differing)
  local has_label, has_named_value = false, false
  local function is_known(cell) return catalogue:match(cell) end
  for _, column in ipairs(columns) do
    local differs = differing and differing[column.number]
    if column.use == "number" and column.whole and differs and has_cell(column, is_known) then column.use = "label" end
    if column.use == "label" and is_serial(column, differs) and not has_cell(column, is_known) then
      column.use = "nothing"
    end
    has_named_value = has_named_value or column.use == "number" or column.use == "value" and not column.generic
  end
  for _, column in ipairs(columns) do
    local differs = differing and differing[column.number]
    local names_tags = column.use == "label" and (differs or column.role == "tag" or has_cell(column, is_known))
    if names_tags then return true end
    has_label = has_label or column.use == "label"
  end
  return has_label and not has_named_value
end

---@param columns dowser.TableColumn[]
---@param long boolean
local function settle_uses(columns, long)
  local has_value = false
  for _, column in ipairs(columns) do
    has_value = has_value or column.use == "value" and column.generic
  end
  for _, column in ipairs(columns) do
    if column.use == "number" then column.use = long and has_value and "extra" or "value" end
    if column.use == "label" then column.use = long and "key" or "text" end
    if column.use == "unit" and column.cells[1] then column.use = "key" end
  end
end

---A quality column serves the column of its name; or else those between it and the last such; or else all.
---@param plan dowser.RowPlan
---@param column dowser.TableColumn
local function attach_quality(plan, column)
  local name, served = words.fold(words.parts(column.name).name), {}
  for _, value in ipairs(plan.values) do
    local owner = plan.columns[value.column]
    local is_named = name ~= "" and words.fold(words.parts(owner.name).name) == name
    local is_before = not column.marks.quality or column.generic
    if is_named or is_before and value.column < column.number and not value.quality then served[#served + 1] = value end
  end
  local is_clear = has_cell(column, function(cell) return cell == "192" or quality.verdict(cell) end)
  local takes_all = not served[1] and (column.generic or #plan.keys > 0)
  for _, value in ipairs(takes_all and plan.values or served) do
    local outdone = value.quality and is_clear and #plan.keys > 0 and plan.columns[value.quality].whole
    value.quality = (outdone or not value.quality) and column.number or value.quality
  end
  if not (served[1] or takes_all) then column.use = column.kinds.number and "extra" or "text" end
end

---Where each row holds a day, the headers are times of day.
---@param columns dowser.TableColumn[]
---@param plan dowser.RowPlan
local function spread_over_day(columns, plan)
  local shifts = {}
  for _, column in ipairs(columns) do
    local shift = column.use == "value" and column.heading:find "^%d%d?:%d%d" and tables.parse_time(column.heading)
    if shift and shift <= DAY and plan.form ~= "elapsed" then shifts[#shifts + 1] = { column, shift } end
  end
  if #shifts < 4 then return end
  plan.values = {}
  for k, pair in ipairs(shifts) do
    plan.values[k] = { column = pair[1].number, time = 1, shift = pair[2] > 0 and pair[2] or nil }
    pair[1].name, pair[1].generic, pair[1].use = "", true, "time of day"
  end
end

---@param layout dowser.TableLayout
---@param path string
---@param catalogue dowser.Catalogue
---@param dates string|nil the user's choice
---@return dowser.RowPlan
function planning.plan(layout, path, catalogue, dates)
  local sample = describing.sample(layout)
  local columns = describing.describe(layout, sample)
  describing.warn_of_untimed(layout, path)
  local header_line, first_line = layout.lines[layout.header], layout.lines[layout.first]
  local plan =
    time_columns.find(columns, dates, { header = path .. ":" .. header_line, first = path .. ":" .. first_line })
  ---@cast plan dowser.RowPlan
  plan.path, plan.header_line, plan.first_line, plan.separator = path, header_line, first_line, layout.separator
  plan.columns, plan.preamble = columns, describing.preamble(layout)
  plan.header, plan.values, plan.keys, plan.unnamed = {}, {}, {}, {}
  local differing = differing_columns(sample, plan.times[1])
  for _, column in ipairs(columns) do
    column.use = column.use or first_use(column, catalogue, column.number < plan.times[1][1], differing ~= nil)
  end
  settle_uses(columns, is_long(columns, catalogue, differing))
  local time = 1
  for number, column in ipairs(columns) do
    plan.header[number] = column.heading
    if plan.times[time + 1] and number >= plan.times[time + 1][1] then time = time + 1 end
    local list = column.use == "key" and plan.keys or column.use == "unnamed" and plan.unnamed
    if list then table.insert(list, number) end
    if column.use == "value" then
      table.insert(plan.values, { column = number, time = time, suffix = suffix_of(column) })
    end
  end
  spread_over_day(columns, plan)
  for _, column in ipairs(columns) do
    if column.use == "quality" then attach_quality(plan, column) end
  end
  return plan
end

return planning
