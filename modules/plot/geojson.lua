-- A network and its marks as GeoJSON.
local crs = require "dowser.plot.crs"
local geometry = require "dowser.plot.geometry"
local marks = require "dowser.plot.marks"
local null = require("dowser.table").null
local options = require "dowser.base.options"
local text = require "dowser.base.text"

local FORMAT = 1

---@class dowser.GeoJsonOptions: dowser.MapMarks
---@field crs? string|integer the coordinate system that the network is in, such as 27700 or "EPSG:27700"
---@field lonlat? boolean reproject from it to longitude and latitude, as RFC 7946 asks

local GEOJSON = options.merge(marks.OPTIONS, { crs = "string|integer", lonlat = "boolean" })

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

---The properties that only some elements have.
---@param net dowser.Network
---@param opts dowser.GeoJsonOptions
---@return table<string, table<integer, any>> properties by name, then by state
local function marked(net, opts)
  local found = { region = {}, group = {}, callout = {}, value = {} }
  found.left_out, found.have = marks.set(net, opts.left_out), marks.set(net, opts.have)
  for number, region in ipairs(opts.regions or {}) do
    for _, state in ipairs(marks.states(net, region)) do
      found.region[state] = number
    end
  end
  for _, group in ipairs(marks.groups("geojson", net, opts)) do
    for _, state in ipairs(group.states) do
      found.group[state] = found.group[state] or group.label
    end
  end
  for _, callout in ipairs(marks.callouts("geojson", net, opts)) do
    found.callout[callout.state] = callout.label
  end
  for state, value in pairs(marks.values("geojson", net, opts) or {}) do
    found.value[state] = math.abs(value) < math.huge and value or nil
  end
  return found
end

---@param net dowser.Network
---@param opts dowser.GeoJsonOptions|nil
---@return table
return function(net, opts)
  opts = options.check("geojson", opts, GEOJSON)
  local drawing, features, points, nodes, links = geometry.of(net, false), {}, {}, net:size()
  local measured, dark = marks.set(net, opts.sensors), marks.set(net, opts.unobserved)
  local added, extras = marks.set(net, opts.added), marked(net, opts)
  local extra_names = text.sorted_keys(extras)
  local function add(shape, properties)
    features[#features + 1] = { type = "Feature", geometry = shape, properties = properties }
    local own = shape == null and {} or shape.type == "Point" and { shape.coordinates } or shape.coordinates
    table.move(own, 1, #own, #points + 1, points)
  end
  local function position(state)
    if state > links then return point(drawing.xs[state - links], drawing.ys[state - links]) end
    return drawing.lines[state] and point(geometry.middle(drawing.lines[state])) or null
  end
  for state = 1, links + nodes do
    local element = state <= links and net:link(state) or net:node(state - links)
    local properties = options.merge(element.attributes, element)
    properties.attributes, properties.vertices, properties.demands = nil, nil, nil
    properties.layer = state <= links and "link" or "node"
    for _, name in ipairs(extra_names) do
      properties[name] = extras[name][state] or properties[name]
    end
    if opts.sensors then properties.sensor = measured[state] or false end
    if opts.unobserved and not extras.left_out[state] then properties.observed = not dark[state] end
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
  local system = crs.apply(points, opts, net:options().map_units)
  return { type = "FeatureCollection", dowser_format = FORMAT, crs = system, features = features }
end
