-- What each column of a table is for: a tag, a reading, its quality or unit, or nothing.
local layouts = require "dowser.readings.layout"
local quality = require "dowser.readings.quality"
local words = require "dowser.readings.words"

local uses = {}

local TRIED_CELLS, ENOUGH_ROWS, SHARED_TIMES = 30, 20, 0.3
local OPC_GOOD = "192"
local ELEMENTS = { node = true, junction = true, link = true, pipe = true }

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
---@param catalogue dowser.Catalogue
---@return boolean
local function holds_known_names(column, catalogue)
  return has_cell(column, function(cell) return catalogue:match(cell) end)
end

---Whether a column has a word or code that plainly is a quality.
---@param column dowser.TableColumn
---@return boolean
function uses.has_verdict(column)
  return has_cell(column, function(cell) return cell == OPC_GOOD or quality.verdict(cell) end)
end

---Whether a heading such as "Quality", "StatusCode" or "OPC quality" names no tag.
---@param column dowser.TableColumn
---@return boolean
function uses.is_plain_quality(column)
  for word in words.spaced(column.name):gmatch "[%w\x80-\xff]+" do
    local role = words.role(word)
    if
      role ~= "quality"
      and role ~= "tag"
      and role ~= "value"
      and word ~= "opc"
      and word ~= "data"
      and word ~= "detail"
    then
      return false
    end
  end
  return column.roles.quality or column.marks.quality ~= nil
end

---@param column dowser.TableColumn
---@return boolean
local function holds_quality(column)
  if column.marks.quality or uses.is_plain_quality(column) then return true end
  if column.unit or column.marks.unit or column.roles.remark or column.role == "tag" then return false end
  if column.whole then return column.distinct <= 4 and next(column.roles) ~= nil and uses.has_verdict(column) end
  local function is_other(cell) return #cell < 2 or quality.verdict(cell) == nil end
  return uses.has_verdict(column) and not has_cell(column, is_other)
end

---@param column dowser.TableColumn
---@return boolean
local function counts_rows(column)
  local last
  for _, cell in ipairs(column.whole and column.cells or {}) do
    local _, number = layouts.kind(cell)
    if last and math.abs(number - last) ~= 1 then return false end
    last = number
  end
  return column.whole and #column.cells > 2
end

---The unit that follows the numbers, as in "12.5 L/s".
---@param column dowser.TableColumn
---@return string|nil
function uses.suffix(column)
  local suffix = column.kind ~= "number" and (column.cells[1] or ""):sub(1, 60):match "^%-?[%d.,]*%d ?(%D.*)$"
  return suffix and words.unit(suffix) == suffix and suffix or nil
end

---@class dowser.SharedTimes how the first rows share their times
---@field often boolean many have the time of the row above
---@field always boolean
---@field differing table<integer, boolean> the columns in which such rows differ, if there are many

---@param sample string[][]
---@param time dowser.TimeGroup
---@return dowser.SharedTimes
local function shared_times(sample, time)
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
  local often = repeats >= SHARED_TIMES * #sample
  return { often = often, always = repeats == #sample - 1, differing = often and differing or {} }
end

---Whether a column's cells could be IDs: whole numbers, or words among them.
---@param column dowser.TableColumn
---@return boolean
local function could_be_ids(column) return column.cells[1] ~= nil and (column.whole or column.kinds.text ~= nil) end

---Whether a heading says that its column names tags, as "Sensor", "TagName", "dma_id" and "Node" do.
---@param column dowser.TableColumn
---@return boolean
local function is_headed_as_tag(column)
  local heading = words.spaced(column.heading)
  if ELEMENTS[heading] or words.role(heading) == "tag" then return could_be_ids(column) end
  if column.role ~= "tag" then return false end
  return column.kind == "text" or (heading:find "id$" or heading:find "name$") ~= nil and could_be_ids(column)
end

---What a column is, as far as it shows by itself. A "label" and a "number" are settled with the others.
---@param column dowser.TableColumn
---@param catalogue dowser.Catalogue
---@param before_time boolean
---@param shared dowser.SharedTimes
---@return string
local function first_use(column, catalogue, before_time, shared)
  local is_text = column.kind == "text" and not column.kinds.number and not uses.suffix(column)
  local has_unit, whole_role = column.unit or column.marks.unit, words.role(column.heading)
  if column.name == "" and column.generic and not has_unit then
    if is_text and (shared.often or holds_known_names(column, catalogue)) then return "label" end
    return (before_time or is_text and #column.cells > 1) and "nothing" or "unnamed"
  end
  if catalogue:match_whole(column.name) then
    local is_marked = column.heading ~= column.name or column.marks.name == column.name -- by another row
    if column.marks.quality and is_marked then return "quality" end
    return is_text and holds_known_names(column, catalogue) and "label" or "value"
  end
  if holds_quality(column) then return "quality" end
  if column.role == "unit" and (is_text or whole_role) then return "unit" end
  if whole_role == "row" or before_time and not shared.always and counts_rows(column) then return "nothing" end
  if column.role == "time" and #column.heading > 1 and (whole_role or column.kind ~= "number") then return "nothing" end
  if column.role == "remark" then return "text" end
  if is_headed_as_tag(column) then return "label" end
  if is_text and not has_unit and whole_role ~= "value" and not catalogue:match(column.name, true) then
    return "label"
  end
  return (has_unit or column.generic or catalogue:match(column.name, true)) and "value" or "number"
end

---Whether a label only numbers the rows, as a database's key does.
---@param column dowser.TableColumn
---@param shared dowser.SharedTimes
---@return boolean
local function is_serial(column, shared)
  if column.distinct < ENOUGH_ROWS or column.distinct < #column.cells then return false end
  return column.whole and not shared.always or column.cells[1]:find "^{?%x%x%x%x%x%x%x%x%-%x%x%x%x%-" ~= nil
end

---Whether the rows belong to different tags, which some column names.
---@param columns dowser.TableColumn[]
---@param catalogue dowser.Catalogue
---@param shared dowser.SharedTimes
---@param has_plain_value boolean some column is headed "value", "mean", "flow" or the like
---@return boolean
local function is_long(columns, catalogue, shared, has_plain_value)
  for _, column in ipairs(columns) do
    local differs = shared.differing[column.number]
    if column.use == "label" and (differs or has_plain_value or column.role == "tag") then return true end
    local may_name = column.use == "label"
      or column.use == "number" and could_be_ids(column) and (differs or has_plain_value)
    if may_name and holds_known_names(column, catalogue) then return true end
  end
  return false
end

---Beside a column of plain values, whole numbers that seldom change may be IDs, and other numbers are extra.
---@param column dowser.TableColumn
---@param catalogue dowser.Catalogue
---@param shared dowser.SharedTimes
---@param has_plain_value boolean
---@return string
local function use_of_numbers(column, catalogue, shared, has_plain_value)
  local may_be_ids = could_be_ids(column)
  if has_plain_value then
    local is_id = column.distinct <= math.max(2, #column.cells / 4) or holds_known_names(column, catalogue)
    return may_be_ids and is_id and "key" or "extra"
  end
  return may_be_ids and shared.differing[column.number] and holds_known_names(column, catalogue) and "key" or "value"
end

---A database has a column of values for each type. Only those with numbers count, if there are any.
---@param columns dowser.TableColumn[]
local function drop_other_types(columns)
  local empty, has_numbers = {}, false
  for _, column in ipairs(columns) do
    if column.use == "value" and column.role == "value" then
      has_numbers = has_numbers or column.kinds.number ~= nil
      empty[#empty + 1] = not column.kinds.number and column or nil
    end
  end
  for _, column in ipairs(has_numbers and empty or {}) do
    column.use = "nothing"
  end
end

---Give a use to each column that has none: "key", "value", "quality", "text", "extra", "nothing", or "unnamed" for one
---that must be empty. Keys tell the tags of a long table apart, and may also give their units.
---@param columns dowser.TableColumn[]
---@param sample string[][]
---@param time dowser.TimeGroup
---@param catalogue dowser.Catalogue
function uses.assign(columns, sample, time, catalogue)
  local shared, has_plain_value = shared_times(sample, time), false
  for _, column in ipairs(columns) do
    column.use = column.use or first_use(column, catalogue, column.number < time[1], shared)
    if column.use == "label" and is_serial(column, shared) and not holds_known_names(column, catalogue) then
      column.use = "nothing"
    end
    has_plain_value = has_plain_value or column.use == "value" and column.generic
  end
  local long = is_long(columns, catalogue, shared, has_plain_value)
  if long then drop_other_types(columns) end
  for _, column in ipairs(columns) do
    if column.use == "number" then
      column.use = long and use_of_numbers(column, catalogue, shared, has_plain_value) or "value"
    elseif column.use == "label" then
      column.use = long and "key" or "text"
    elseif column.use == "unit" then
      column.use, column.gives_units = "key", true
    end
  end
end

return uses
