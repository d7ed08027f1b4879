-- Bringing meters to one unit of flow.
local options = require "dowser.base.options"
local series = require "dowser.table.readings"
local sizes = require "dowser.table.units"
local text = require "dowser.base.text"

local units = {}

---The unit of the first column that has one, and the factor that brings each other column to it.
---@param readings dowser.Readings
---@param given string|nil the unit of columns that name none
---@return string|nil unit
---@return table<string, number> factors
function units.common(readings, given)
  if given and not sizes.flow(given) then
    options.fail("unknown unit '%s' (such as %s)", given, text.list({ "L/s", "m3/h", "ML/d", "gpm" }, "or"))
  end
  local common, factors = nil, {}
  for _, name in ipairs(readings.columns) do
    local unit = readings.units[name] or given
    common = common or unit
    if unit and unit:lower() ~= common:lower() then
      if not (sizes.flow(unit) and sizes.flow(common)) then
        series.blame(readings, "'%s' is in '%s', which cannot be converted to '%s'", name, unit, common)
      end
      factors[name] = sizes.flow(unit) / sizes.flow(common)
    end
  end
  return common, factors
end

return units
