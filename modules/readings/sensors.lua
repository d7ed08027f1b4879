-- Readings on a network: the head or flow at each site, in SI units.
local matrix = require "dowser.matrix"
local options = require "dowser.base.options"
local series = require "dowser.readings.series"
local tables = require "dowser.table"
local text = require "dowser.base.text"
local units = require "dowser.readings.units"

local sensors = {}

local FIRST_VALUES, ENOUGH_CHANGES, MOST_DECIMALS = 200, 30, 6

---@param numbers number[]
---@param scale number
---@return integer[]|nil wholes the numbers times the scale, if all are whole
local function scaled_to_wholes(numbers, scale)
  local wholes = {}
  for i, number in ipairs(numbers) do
    wholes[i] = math.tointeger(math.floor(number * scale + 0.5))
    if not wholes[i] or math.abs(number * scale - wholes[i]) > 1e-4 then return nil end
  end
  return wholes
end

---The largest number that divides every change, or 1 if there are too few changes to tell.
---@param wholes integer[]
---@return integer
local function common_divisor(wholes)
  local divisor, changes = 0, 0
  for i = 2, #wholes do
    local change = math.abs(wholes[i] - wholes[i - 1])
    changes = changes + (change > 0 and 1 or 0)
    while change > 0 do
      divisor, change = change, divisor % change
    end
  end
  return changes >= ENOUGH_CHANGES and divisor or 1
end

---The step to which the first values are rounded, or 0.
---@param values number[]
---@return number
local function rounding_step(values)
  local first, any = {}, false
  for _, value in ipairs(values) do
    if value - value == 0 then first[#first + 1] = value end
    any = any or value - value == 0 and value ~= first[1]
    if #first == FIRST_VALUES then break end
  end
  for decimals = 0, any and MOST_DECIMALS or -1 do
    local wholes = scaled_to_wholes(first, 10 ^ decimals)
    if wholes then return common_divisor(wholes) / 10 ^ decimals end
  end
  return 0
end

---The site of a column: as the reader found it, or else by its name and its unit.
---@param net dowser.Network
---@param readings dowser.Readings
---@param column string
---@param usual string|nil the kind of a column without a unit
---@return dowser.ColumnSite
local function site_of(net, readings, column, usual)
  local site = readings.sites and readings.sites[column] or { id = column }
  local kind = site.kind or units.kind(readings.units[column])
  if kind ~= "flow" and kind ~= "pressure" then
    local is_node, is_link = net:node_index(site.id), net:link_index(site.id)
    if is_node and is_link and not usual then
      series.refuse(readings, ("'%s' is both a node and a link; give its unit, as in '%s (m)'"):format(column, column))
    end
    kind = usual or is_link and "flow" or "pressure"
  end
  return options.merge(site, { kind = kind })
end

---@param net dowser.Network
---@param readings dowser.Readings
---@param column string
---@param site dowser.ColumnSite
---@return table placed the link's index, the m³/s in one unit, and no elevation
local function place_flow(net, readings, column, site)
  local index, unit = net:link_index(site.id), readings.units[column]
  if not index then series.refuse(readings, options.unknown("link", site.id, net:link_values "id")) end
  if not unit then
    series.refuse(readings, ("the flow '%s' has no unit; give --unit, or write '%s (L/s)'"):format(column, column))
  end
  local size = tables.flow_unit(unit)
  if not size then
    series.refuse(readings, ("'%s' is in '%s', but it must be in L/s, m3/h, gpm or the like"):format(column, unit))
  end
  return { index = index, size = size }
end

---@param net dowser.Network
---@param readings dowser.Readings
---@param column string
---@param site dowser.ColumnSite
---@param heads boolean|nil
---@return table placed the node's index, the metres in one unit, and the elevation to add
local function place_pressure(net, readings, column, site, heads)
  local index, word = net:node_index(site.id), readings.units[column] or "m"
  if not index then series.refuse(readings, options.unknown("node", site.id, net:node_values "id")) end
  local unit = units.describe(word)
  if not unit or units.kind(word) ~= "pressure" then
    series.refuse(readings, ("'%s' is in '%s', but it must be in m, ft, bar, kPa or psi"):format(column, word))
  end
  ---@cast unit -nil
  local is_head = heads or site.datum or unit.measures == "head"
  local elevation = is_head and 0 or site.elevation or net:node(site.id).elevation
  if not elevation then
    series.refuse(readings, ("node '%s' has no elevation, so its readings must be heads"):format(site.id))
  end
  return { index = index, size = unit.size, elevation = elevation }
end

---@class dowser.SiteReadings: dowser.Site
---@field index integer of the node or link
---@field column string in the readings
---@field values number[] a head in m or a flow in m³/s for each time; NaN is a gap
---@field elevation? number m that were added to the readings to make heads
---@field resolution number the step to which the first readings are rounded, in m or m³/s; 0 if they are not

---@param net dowser.Network
---@param readings dowser.Readings
---@param column string
---@param site dowser.ColumnSite
---@param heads boolean|nil
---@return dowser.SiteReadings
local function bind_column(net, readings, column, site, heads)
  local placed = site.kind == "flow" and place_flow(net, readings, column, site)
    or place_pressure(net, readings, column, site, heads)
  local given, size, added = readings.values[column], placed.size, placed.elevation or 0
  local values = table.move(given, 1, #given, 1, {})
  for i = 1, #values do
    values[i] = values[i] * size + added
  end
  return {
    kind = site.kind,
    id = site.id,
    index = placed.index,
    column = column,
    values = values,
    elevation = placed.elevation,
    resolution = rounding_step(given) * size,
  }
end

---The readings at each site of a network, as heads in m and flows in m³/s. A column's unit tells a node's pressure
---from a link's flow. A tank's pressure is its level, metres above datum are heads, and a logger's own elevation
---counts before its node's.
---@param net dowser.Network
---@param readings dowser.Readings
---@param opts? { heads?: boolean } the readings at nodes are heads, whatever their unit says
---@return dowser.SiteReadings[] in the order of the columns
function sensors.bind(net, readings, opts)
  options.expect("bind", "the first argument", net, "Network")
  options.expect("bind", "the second argument", readings, "Readings")
  opts = options.check("bind", opts, { heads = "boolean" })
  local bound = {}
  for k, column in ipairs(readings.columns) do
    bound[k] = bind_column(net, readings, column, site_of(net, readings, column), opts.heads)
  end
  return bound
end

---The readings at nodes as heads in m, with a row per time and a column per node. Flows are skipped with a warning.
---@param net dowser.Network
---@param readings dowser.Readings
---@param opts? { heads?: boolean } the readings are heads, whatever their unit says
---@return dowser.Matrix
function sensors.heads(net, readings, opts)
  options.expect("heads", "the first argument", net, "Network")
  options.expect("heads", "the second argument", readings, "Readings")
  opts = options.check("heads", opts, { heads = "boolean" })
  local lists, ids, flows = {}, {}, {}
  for _, column in ipairs(readings.columns) do
    local site = site_of(net, readings, column, "pressure")
    if site.kind == "flow" and net:link_index(site.id) then
      flows[#flows + 1] = column
    else
      site.kind = "pressure"
      lists[#lists + 1] = bind_column(net, readings, column, site, opts.heads).values
      ids[#ids + 1] = site.id
    end
  end
  if #readings.times == 0 or #ids == 0 then series.refuse(readings, "there are no readings at nodes") end
  if flows[1] then options.warn { "warning: skipped the flows " .. text.list(flows, "and", 5) } end
  return matrix.new(lists):transpose():label { columns = ids }
end

return sensors
