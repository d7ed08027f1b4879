-- What people write around the numbers of a list: units in or below the header, and a total at the foot.
local options = require "dowser.base.options"
local sources = require "dowser.table.source"

local measures = {}

local TOTALS = { total = true, totals = true, sum = true, ["grand total"] = true }

---A header such as "size (L/s)" as the name of a measure and its unit. Any other stays as it is.
---@param name string in lower case
---@param wanted string[] the measures
---@return string name
---@return string|nil unit
function measures.split_name(name, wanted)
  local stem, unit = name:match "^(.-) ?[(%[](.+)[)%]]$"
  if stem and options.contains(wanted, stem) then return stem, unit end
  return name
end

---@param sheet dowser.Csv
---@param wanted string[]
---@param row table<string, string>
---@return boolean
local function is_units(sheet, wanted, row)
  for _, column in ipairs(sheet.columns) do
    local cell = row[column]
    local is_unit = options.contains(wanted, column) and not sources.is_number(cell)
    if not (is_unit or sources.is_gap(cell)) then return false end
  end
  return true
end

---@param sheet dowser.Csv
---@param wanted string[]
---@param row table<string, string>
---@return boolean
local function is_total(sheet, wanted, row)
  local labels = 0
  for _, column in ipairs(sheet.columns) do
    local cell = row[column]
    if TOTALS[cell:lower():gsub(":$", "")] then
      labels = labels + 1
    elseif not (options.contains(wanted, column) or sources.is_gap(cell)) then
      return false
    end
  end
  return labels == 1
end

---Take a row of units and a row of totals out of a sheet.
---@param sheet dowser.Csv
---@param wanted string[]
function measures.trim(sheet, wanted)
  if sheet.rows[2] and is_units(sheet, wanted, sheet.rows[1]) then
    local row = table.remove(sheet.rows, 1)
    table.remove(sheet.lines, 1)
    for _, column in ipairs(wanted) do
      if not sources.is_gap(row[column] or "") then sheet.units[column] = row[column]:match "^[(%[]?(.-)[)%]]?$" end
    end
  end
  if sheet.rows[2] and is_total(sheet, wanted, sheet.rows[#sheet.rows]) then
    table.remove(sheet.rows)
    options.warn { ("%s:%d: warning: skipped a row of totals"):format(sheet.path, table.remove(sheet.lines)) }
  end
end

return measures
