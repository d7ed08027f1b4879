-- The options of commands that write GeoJSON.
local dw = require "dowser"
local options = require "dowser.base.options"

local geojson = {}

local ONLY_ON_MAPS = { "title", "note", "focus", "ids", "labels", "width", "width_mm" }

---Add --crs and --lonlat.
---@param parser table
function geojson.add(parser)
  parser:option("--crs", "The network's coordinate system, for GeoJSON; a code such as 27700."):argname "CODE"
  parser:flag("--lonlat", "Reproject GeoJSON from that system to longitude and latitude.")
end

---Warn of options that have no file to act on.
---@param args table
function geojson.warn_if_idle(args)
  local idle = args.lonlat and "--lonlat" or args.crs and "--crs"
  if idle then options.warn { ("dowser: warning: %s has no effect without -o FILE.geojson"):format(idle) } end
end

---@param path string
---@param net dowser.Network
---@param marks dowser.MapOptions
---@param args table
function geojson.write(path, net, marks, args)
  local opts = options.merge(marks, { crs = args.crs, lonlat = args.lonlat })
  for _, key in ipairs(ONLY_ON_MAPS) do
    opts[key] = nil
  end
  dw.table.write_json(path, dw.plot.geojson(net, opts))
end

return geojson
