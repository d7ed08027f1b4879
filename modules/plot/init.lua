-- Maps, as SVG and GeoJSON.
local options = require "dowser.base.options"

local plot = {}

---@class dowser.MapMarks
---@field sensors? dowser.Site[]
---@field added? dowser.Site[] sensors to ring, such as plan.added
---@field unobserved? dowser.Site[] from a verdict; an empty list says that all is observable
---@field regions? dowser.Region[] from a verdict; the largest ten are numbered

local MARKS = { sensors = "table", added = "table", unobserved = "table", regions = "table" }

---@class dowser.MapOptions: dowser.MapMarks
---@field title? string the file's name by default
---@field width? integer in pixels, 1100 by default
---@field ids? boolean write all or none of the IDs; by default, as many as stay readable
---@field labels? boolean write the file's [LABELS]

---Draw a network, with sensors and unobserved regions. Nodes without coordinates are laid out.
---@param net dowser.Network
---@param opts? dowser.MapOptions
---@return dowser.Figure figure for dw.show or figure:save(path)
function plot.map(net, opts)
  options.expect("map", "the first argument", net, "Network")
  opts = options.check(
    "map",
    opts,
    options.merge(MARKS, { title = "string", width = "integer", ids = "boolean", labels = "boolean" })
  )
  local name = net:path() and net:path():match "([^/]+)%.[^./]*$"
  opts = options.merge({ title = name or "Network", width = 1100 }, opts)
  if opts.width < 300 or opts.width > 100000 then
    options.fail("map: width must be from 300 to 100000, not %d", opts.width)
  end
  return require "dowser.plot.map"(net, opts)
end

---@class dowser.GeoJsonOptions: dowser.MapMarks
---@field crs? string the coordinate system to name, such as "EPSG:27700"; nothing is reprojected

---A feature for each link, node and sensor, in the network's own coordinates.
---@param net dowser.Network
---@param opts? dowser.GeoJsonOptions
---@return table collection for dw.table.write_json
function plot.geojson(net, opts)
  options.expect("geojson", "the first argument", net, "Network")
  return require "dowser.plot.geojson"(net, options.check("geojson", opts, options.merge(MARKS, { crs = "string" })))
end

return plot
