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

local LOSSES = {
  { key = "added_head_error", heading = "head error (mm)", scale = 1000, format = "%+.1f" },
  { key = "added_missed", heading = "missed (%)", scale = 100, format = "%+.1f" },
  { key = "added_distance", heading = "distance (m)", scale = 1, format = "%+.0f" },
  { key = "added_impact", heading = "impact", scale = 1, format = "%+.3g" },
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

---@param site dowser.FieldSite
---@return string|nil
local function expected_range(site)
  if site.min_flow then return ("%.3g to %.3g L/s"):format(1000 * site.min_flow, 1000 * site.max_flow) end
  return site.min_pressure and ("%.1f to %.1f m"):format(site.min_pressure, site.max_pressure)
end

---The same for a reader, with units and without the coordinates, for dw.show.
---@return table rows with the names of their `columns`
function FieldSheet:overview()
  local rows = { columns = { "order", "site", "zone", "elevation (m)", "should read" } }
  for i, site in ipairs(self.rows) do
    rows[i] = {
      order = site.order,
      site = site.kind == "flow" and "flow " .. site.id or site.id,
      zone = site.zone,
      ["elevation (m)"] = site.elevation and ("%.1f"):format(site.elevation),
      ["should read"] = expected_range(site),
    }
    for _, loss in ipairs(LOSSES) do
      rows[i][loss.heading] = site[loss.key] and loss.format:format(loss.scale * site[loss.key])
      if i == 1 and site[loss.key] then table.insert(rows.columns, loss.heading) end
    end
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
