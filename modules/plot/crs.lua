-- The coordinate system of a GeoJSON file: named, or left behind for longitude and latitude.
local core = require "dowser.core.plot"
local options = require "dowser.base.options"

local crs = {}

local WIDEST_TOWN = 5 -- degrees

---@param name string|integer such as 27700, "EPSG:27700" or "ESRI:102100"
---@return string|nil authority
---@return string|nil code
local function parse(name)
  local word = type(name) == "number" and ("%d"):format(name) or name:match "^%s*(.-)%s*$"
  if word:find "^%d+$" then return "EPSG", word end
  local authority, code = word:match "^(%a+)[: ]+(%w*%d%w*)$"
  return authority and authority:upper(), code
end

---@param format string
---@param ... any
local function warn(format, ...) options.warn { "dowser: warning: " .. format:format(...) } end

---Whether the coordinates can be taken for longitudes and latitudes.
---@param xs number[]
---@param ys number[]
---@param units string|nil the network's map units
---@return boolean
local function are_degrees(xs, ys, units)
  local extent = 0
  for i, x in ipairs(xs) do
    if math.abs(x) > 180 or math.abs(ys[i]) > 90 then return false end
    extent = math.max(extent, math.abs(x - xs[1]), math.abs(ys[i] - ys[1]))
  end
  return units == "degrees" or extent < WIDEST_TOWN
end

---@param name string|integer
---@return table member the file's `crs`, in the form that GDAL and QGIS read
local function member(name)
  local authority, code = parse(name)
  if not authority and not tostring(name):lower():find "^urn:" then
    warn("a GIS may not know the coordinate system '%s'; give its EPSG code, such as 27700", name)
  end
  local urn = authority and ("urn:ogc:def:crs:%s::%s"):format(authority, code) or name
  return { type = "name", properties = { name = urn } }
end

---@param points number[][]
---@param xs number[]
---@param ys number[]
---@param name string|integer
local function reproject(points, xs, ys, name)
  local authority, code = parse(name)
  local system = authority and authority .. ":" .. code or name
  local longitudes, latitudes, strays = core.to_lonlat(system, xs, ys, #points)
  if 2 * strays > #points then
    warn("the network lies outside the area that %s is meant for; is that its coordinate system?", system)
  end
  for i, point in ipairs(points) do -- seven decimals are a centimetre
    point[1] = math.floor(longitudes[i] * 1e7 + 0.5) / 1e7
    point[2] = math.floor(latitudes[i] * 1e7 + 0.5) / 1e7
  end
end

---Reproject the points in place if that is wanted, and warn if a GIS will not find them.
---@param points number[][]
---@param opts { crs?: string|integer, lonlat?: boolean }
---@param units string|nil the network's map units
---@return table|nil member the file's `crs`
function crs.apply(points, opts, units)
  if opts.crs and not opts.lonlat then return member(opts.crs) end
  local xs, ys = {}, {}
  for i, point in ipairs(points) do
    xs[i], ys[i] = point[1], point[2]
  end
  if opts.crs then return reproject(points, xs, ys, opts.crs) end
  if are_degrees(xs, ys, units) then return nil end
  if opts.lonlat then
    options.fail "geojson: lonlat needs the coordinate system that the network is in, as in --crs 27700"
  end
  warn "the GeoJSON's coordinates are not longitudes and latitudes, so a GIS will put it in the wrong place; \z
    name their system, as in --crs 27700, and add --lonlat for a web map"
end

return crs
