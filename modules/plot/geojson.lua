-- A network and its marks as GeoJSON.
local geometry = require "dowser.plot.geometry"
local null = require("dowser.table").null
local options = require "dowser.base.options"
local text = require "dowser.base.text"

local FORMAT = 1

---@param x number|nil
---@param y number|nil
---@return table
local function point(x, y) return x and { type = "Point", coordinates = { x, y } } or null end

---@param line dowser.Line|nil
---@return table
local function line_string(line)
  if not line then return null end
  local points = {}
  for k = 1, #line, 2 do
    points[#points + 1] = { line[k], line[k + 1] }
  end
  return { type = "LineString", coordinates = points }
end

---@param net dowser.Network
---@param sites dowser.Site[]|nil
---@return table<integer, boolean>
local function state_set(net, sites)
  local set = {}
  for _, state in ipairs(net:states(sites or {})) do
    set[state] = true
  end
  return set
end

---@param net dowser.Network
---@param regions dowser.Region[]|nil
---@return table<integer, integer> numbers by state
local function region_numbers(net, regions)
  local numbers = {}
  for number, region in ipairs(regions or {}) do
    for kind, ids in pairs { flow = region.links, pressure = region.nodes } do
      for _, id in ipairs(ids) do
        numbers[net:states({ { kind = kind, id = id } })[1]] = number
      end
    end
  end
  return numbers
end

---@param net dowser.Network
---@param opts dowser.GeoJsonOptions checked
---@return table
return function(net, opts)
  local drawing, features, nodes, links = geometry.of(net, false), {}, net:size()
  local measured, dark, added =
    state_set(net, opts.sensors), state_set(net, opts.unobserved), state_set(net, opts.added)
  local regions = region_numbers(net, opts.regions)
  local function add(shape, properties)
    features[#features + 1] = { type = "Feature", geometry = shape, properties = properties }
  end
  local function position(state)
    if state > links then return point(drawing.xs[state - links], drawing.ys[state - links]) end
    return drawing.lines[state] and point(geometry.middle(drawing.lines[state])) or null
  end
  for state = 1, links + nodes do
    local element = state <= links and net:link(state) or net:node(state - links)
    local properties = options.merge(element.attributes, element)
    properties.attributes, properties.vertices, properties.demands = nil, nil, nil
    properties.layer, properties.region = state <= links and "link" or "node", regions[state]
    if opts.sensors then properties.sensor = measured[state] or false end
    local values = opts.values and opts.values[properties.layer .. "s"] or {}
    if math.abs(values[element.id] or math.huge) < math.huge then properties.value = values[element.id] end
    if opts.unobserved then properties.observed = not dark[state] end
    add(state <= links and line_string(drawing.lines[state]) or position(state), properties)
  end
  for i, state in ipairs(net:states(opts.sensors or {})) do
    add(
      position(state),
      { layer = "sensor", kind = opts.sensors[i].kind, id = opts.sensors[i].id, added = added[state] }
    )
  end
  if drawing.invented > 0 then
    options.warn {
      ("dowser: warning: the GeoJSON has no geometry for %s without coordinates"):format(
        text.count(drawing.invented, "node")
      ),
    }
  end
  local crs = opts.crs
    and { type = "name", properties = { name = (opts.crs:gsub("^[Ee][Pp][Ss][Gg]:", "urn:ogc:def:crs:EPSG::")) } }
  return { type = "FeatureCollection", dowser_format = FORMAT, crs = crs, features = features }
end
