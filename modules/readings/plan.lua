-- The plan by which the rows of a table are read: its times, its keys, and its values with their quality.
local describing = require "dowser.readings.columns"
local tables = require "dowser.table"
local time_columns = require "dowser.readings.time_columns"
local uses = require "dowser.readings.uses"
local words = require "dowser.readings.words"

local planning = {}

local DAY = 86400

---@class dowser.ValuePlan
---@field column integer
---@field time integer among the plan's times
---@field quality? integer a column
---@field unit_key? integer the place among the keys of the column with its unit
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

---@param column dowser.TableColumn
---@return string
local function bare_name(column) return words.fold(words.parts(column.name).name) end

---A quality column serves the values of its name; or else those since the last such column; or else all. Of several
---for one value, the first with plain verdicts counts.
---@param plan dowser.RowPlan
local function attach_qualities(plan)
  local by_name, by_column, waiting, is_plain = {}, {}, {}, {}
  for _, value in ipairs(plan.values) do
    local name = bare_name(plan.columns[value.column])
    by_name[name], by_column[value.column] = by_name[name] or {}, value
    table.insert(by_name[name], value)
  end
  for number, column in ipairs(plan.columns) do
    waiting[#waiting + 1] = by_column[number]
    if column.use == "quality" then
      local served = bare_name(column) ~= "" and by_name[bare_name(column)] or nil
      if not served and (uses.is_plain_quality(column) or not column.marks.quality) then
        served = waiting[1] and waiting or plan.values
      end
      is_plain[number], waiting = uses.has_verdict(column), {}
      for _, value in ipairs(served or {}) do
        if not value.quality or is_plain[number] and not is_plain[value.quality] then value.quality = number end
      end
      if not served then column.use = column.kinds.number and "extra" or "text" end
    end
  end
end

---The place among the keys of the column with a value's unit: the next, unless another value comes first; or else
---the only one, if it bears no tag's name.
---@param plan dowser.RowPlan
---@param value dowser.ValuePlan
---@param following dowser.ValuePlan|nil
---@return integer|nil
local function unit_key_of(plan, value, following)
  local only, count = nil, 0
  for k, number in ipairs(plan.keys) do
    local column = plan.columns[number]
    if column.gives_units then
      if number > value.column and number < (following and following.column or math.huge) then return k end
      local name = words.spaced(column.heading):match "^(.+) %S+$"
      local is_anothers = name and not plan.columns[value.column].generic and not words.role(name)
      only, count = not is_anothers and k, count + 1
    end
  end
  return count == 1 and only or nil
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
  uses.assign(columns, sample, plan.times[1], catalogue)
  local time = 1
  for number, column in ipairs(columns) do
    plan.header[number] = column.heading
    if plan.times[time + 1] and number >= plan.times[time + 1][1] then time = time + 1 end
    local list = column.use == "key" and plan.keys or column.use == "unnamed" and plan.unnamed
    if list then table.insert(list, number) end
    if column.use == "value" then
      table.insert(plan.values, { column = number, time = time, suffix = uses.suffix(column) })
    end
  end
  spread_over_day(columns, plan)
  for v, value in ipairs(plan.values) do
    value.unit_key = unit_key_of(plan, value, plan.values[v + 1])
  end
  attach_qualities(plan)
  return plan
end

return planning
