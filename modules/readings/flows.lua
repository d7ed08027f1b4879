-- Bringing meters to one unit of flow.
local options = require "dowser.base.options"
local series = require "dowser.readings.series"
local tables = require "dowser.table"
local text = require "dowser.base.text"

local flows = {}

---The unit of the first column that has one, and the factor that brings each other column to it.
---@param readings dowser.Readings
---@param given? string the unit of columns that name none
---@return string|nil unit
---@return table<string, number> factors
function flows.flow_factors(readings, given)
  options.expect("flow_factors", "the first argument", readings, "Readings")
  if given and not tables.flow_unit(given) then
    options.fail("unknown unit '%s' (such as %s)", given, text.list({ "L/s", "m3/h", "ML/d", "gpm" }, "or"))
  end
  local common, factors = nil, {}
  for _, name in ipairs(readings.columns) do
    local unit = readings.units[name] or given
    common = common or unit
    if unit and unit:lower() ~= common:lower() then
      if not (tables.flow_unit(unit) and tables.flow_unit(common)) then
        series.refuse(readings, ("'%s' is in '%s', which cannot be converted to '%s'"):format(name, unit, common))
      end
      factors[name] = tables.flow_unit(unit) / tables.flow_unit(common)
    end
  end
  return common, factors
end

return flows
