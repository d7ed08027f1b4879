-- The rows of a CSV file that are no data: units below the header, and totals at the foot.
local columns = require "dowser.frame.columns"
local options = require "dowser.base.options"
local tables = require "dowser.table"

local margins = {}

local MOST_FOOTERS = 8

---@param list string
---@return table<string, boolean>
local function set_of(list)
  local set = {}
  for word in list:gmatch "%S+" do
    set[word] = true
  end
  return set
end

local UNITS = set_of(
  "% € $ £ eur usd gbp s ms sec seconds min minutes h hr hours d days years km in inch l ml m2 m² m3 m³ gal kg mg "
    .. "kw kwh mwh hz °c °f degc ntu ppm"
)
local TOTALS = set_of "total totals sum subtotal grandtotal overall all totale totaal summe gesamt somme suma"
local STATISTICS = set_of "mean average avg median min minimum max maximum count std stdev"

---@param cell string
---@return boolean
local function is_unit(cell)
  if cell:find "^%b()$" or cell:find "^%b[]$" or tables.flow_unit(cell) or tables.pressure_unit(cell) then
    return true
  end
  local over, under = cell:lower():match "^(.+)/(.+)$"
  return UNITS[cell:lower()] or over ~= nil and is_unit(over) and is_unit(under)
end

---Whether a row names the units of numbers below it. It has no number, and no other word where they have numbers.
---@param row string[]
---@param below string[][] the next rows
---@return boolean
function margins.is_units(row, below)
  local found = false
  for k, cell in ipairs(row) do
    if tables.is_number(cell) then return false end
    local numbers, words = 0, 0
    for _, other in ipairs(below) do
      local word = other[k] or ""
      numbers = numbers + (tables.is_number(word) and 1 or 0)
      words = words + ((tables.is_number(word) or tables.is_gap(word)) and 0 or 1)
    end
    if numbers > words and not tables.is_gap(cell) then
      if not (is_unit(cell) or k == 1 and cell:lower():find "^units?$") then return false end
      found = true
    end
  end
  return found
end

---The first word of a row, if it is one such as "Total".
---@param read dowser.FrameColumn[]
---@param row integer
---@return string|nil label
---@return boolean|nil is_total rather than another statistic
local function label_of(read, row)
  for _, column in ipairs(read) do
    local value = columns.list(columns.take(column, columns.rows { row }))[1]
    if type(value) == "string" then
      local word = value:lower():gsub("[%s:.*_-]", "")
      if not (TOTALS[word] or STATISTICS[word]) then return nil end
      for other, earlier in ipairs(columns.list(column, false)) do
        if earlier == value and other < row then return nil end -- it is one of the column's categories
      end
      return value, TOTALS[word]
    end
  end
end

---The rows at the foot that bear labels such as "Total" or "Mean".
---@param read dowser.FrameColumn[]
---@return integer count
---@return string|nil label of the first total among them, or else of the first
---@return integer|nil row of that total
function margins.footers(read)
  local rows, count, label, total = columns.length(read[1]), 0, nil, nil
  while count < MOST_FOOTERS and count < rows do
    local word, is_total = label_of(read, rows - count)
    if not word then break end
    label, total = (is_total or not total) and word or label, is_total and rows - count or total
    count = count + 1
  end
  return rows - count >= 2 and count or 0, label, total
end

---Whether a row holds the sums of the first rows, within rounding, in most of the columns where it has a number.
---@param read dowser.FrameColumn[]
---@param row integer
---@param count integer
---@return boolean
function margins.is_sum(read, row, count)
  local agree, differ = 0, 0
  for _, column in ipairs(read) do
    local values, sum, size = not column.words and columns.list(column, false) or {}, 0, 0
    for i = 1, values[row] and count or 0 do
      sum, size = sum + (values[i] or 0), size + math.abs(values[i] or 0)
    end
    if size > 0 and math.abs(sum - values[row]) <= size / math.max(200, 4 * count) then
      agree = agree + 1
    elseif size > 0 then
      differ = differ + 1
    end
  end
  return agree > 0 and agree >= differ
end

---Warn of a column that is text only for a word in its first or last row.
---@param column dowser.FrameColumn
---@param name string
---@param places string[] the file and line of those rows
function margins.warn_of_word(column, name, places)
  local word, rows = nil, columns.length(column)
  for _, cell in ipairs(rows > 2 and column.words or {}) do
    if type(cell) ~= "string" then return end
    if not (tables.is_number(cell) or tables.is_gap(cell)) then
      if word then return end
      word = cell
    end
  end
  if not word or #column.words < 3 then return end
  for side, cell in ipairs(columns.list(columns.take(column, columns.rows { 1, rows }), false)) do
    if cell == word then
      local warning = "%s: warning: '%s' is not a number, so the whole column '%s' is taken as text"
      return options.warn { warning:format(places[side], word, name) }
    end
  end
end

return margins
