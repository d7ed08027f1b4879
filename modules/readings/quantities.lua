-- Readings in the units that an analysis wants.
local matrix = require "dowser.matrix"
local options = require "dowser.base.options"
local series = require "dowser.readings.series"
local tables = require "dowser.table"
local text = require "dowser.base.text"

local quantities = {}

---The unit of the first column that has one, and the factor that brings each other column to it.
---@param readings dowser.Readings
---@param given? string the unit of columns that name none
---@return string|nil unit
---@return table<string, number> factors
function quantities.flow_factors(readings, given)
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

---Readings at nodes as heads in metres, with a row per time and a column per node that was read.
---@param net dowser.Network
---@param readings dowser.Readings
---@param opts? { heads?: boolean } the readings are heads; by default they are pressures
---@return dowser.Matrix
function quantities.heads(net, readings, opts)
  options.expect("heads", "the first argument", net, "Network")
  options.expect("heads", "the second argument", readings, "Readings")
  opts = options.check("heads", opts, { heads = "boolean" })
  local columns = {}
  for k, id in ipairs(readings.columns) do
    if not net:node_index(id) then series.refuse(readings, options.unknown("node", id, net:node_values "id")) end
    local unit, node = readings.units[id], net:node(id)
    local size = tables.pressure_unit(unit or "m")
    if not size then
      series.refuse(readings, ("'%s' is in '%s', but it must be in m, ft, bar, kPa or psi"):format(id, unit))
    end
    if not (opts.heads or node.elevation) then
      series.refuse(readings, ("node '%s' has no elevation, so its readings must be heads"):format(id))
    end
    columns[k] = { matrix.new { readings.values[id] } * size + (opts.heads and 0 or node.elevation) }
  end
  if #readings.times == 0 or #columns == 0 then series.refuse(readings, "there are no readings") end
  return matrix.blocks(columns):transpose():label { columns = readings.columns }
end

return quantities
