-- A field sheet as a table and a file.
local inspect = require "dowser.base.inspect"
local options = require "dowser.base.options"
local tables = require "dowser.table"

local report = {}

---@class dowser.FieldSite: dowser.Site
---@field order integer 1 for the sensor whose loss would hurt most
---@field x? number of a link, midway between its ends
---@field y? number
---@field elevation? number m
---@field zone integer its place among the zones of dw.gft.laplacian
---@field min_pressure? number m, by the hour over the model's first week
---@field max_pressure? number
---@field min_flow? number m³/s
---@field max_flow? number
---@field added_head_error? number m, without this sensor
---@field added_missed? number the share of leaks that would go undetected too
---@field added_distance? number m
---@field added_impact? number

---@class dowser.FieldSheet
---@field rows dowser.FieldSite[] which serve as a list of sensors too
local FieldSheet = {}
local META = { __name = "dowser.FieldSheet", __index = FieldSheet }

-- Each column, with the format that keeps the digits which mean something.
local COLUMNS = {
  { "kind" },
  { "id" },
  { "order" },
  { "x", "%.12g" },
  { "y", "%.12g" },
  { "elevation", "%.2f" },
  { "zone" },
  { "min_pressure", "%.1f" },
  { "max_pressure", "%.1f" },
  { "min_flow", "%.3g" },
  { "max_flow", "%.3g" },
  { "added_head_error", "%.2g" },
  { "added_missed", "%.3f" },
  { "added_distance", "%.0f" },
  { "added_impact", "%.3g" },
}

---@param sheet table
---@return dowser.FieldSheet
function report.attach(sheet) return setmetatable(sheet, META) end

---The rows with rounded numbers, and without the columns that are empty, for dw.show.
---@return table rows with the names of their `columns`
function FieldSheet:table()
  local rows = { columns = {} }
  for _, column in ipairs(COLUMNS) do
    local key, format, used = column[1], column[2], false
    for i, site in ipairs(self.rows) do
      local value = site[key]
      rows[i] = rows[i] or {}
      rows[i][key] = value and format and tonumber(format:format(value)) or value
      used = used or value ~= nil
    end
    if used then table.insert(rows.columns, key) end
  end
  return rows
end

---Write it as a CSV file, which every command reads as a list of sensors.
---@param path string
function FieldSheet:write_csv(path)
  options.expect("write_csv", "the path", path, "string")
  local rows = self:table()
  tables.write_csv(path, rows, rows.columns)
end

---@param self dowser.FieldSheet
---@return string
function META.__tostring(self) return inspect.records(self:table()) or "" end

return report
