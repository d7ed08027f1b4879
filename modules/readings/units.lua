-- What a unit measures: a flow, a volume, a pressure, or a head above datum.
local base = require "dowser.core.base"
local tables = require "dowser.table"

local units = {}

local GALLON, FOOT = 3.785411784e-3, 0.3048

-- By volume: the m³ in one, and the unit in which its flow is given.
local VOLUMES = {
  m3 = { 1, "m3/h" },
  kl = { 1, "m3/h" },
  cbm = { 1, "m3/h" },
  cum = { 1, "m3/h" },
  l = { 1e-3, "L/s" },
  ltr = { 1e-3, "L/s" },
  litre = { 1e-3, "L/s" },
  liter = { 1e-3, "L/s" },
  hl = { 0.1, "m3/h" },
  ml = { 1000, "ML/d" },
  gal = { GALLON, "gpm" },
  gallon = { GALLON, "gpm" },
  usgal = { GALLON, "gpm" },
  kgal = { 1e3 * GALLON, "gpm" },
  mgal = { 1e6 * GALLON, "MGD" },
  ft3 = { FOOT ^ 3, "cfs" },
  cf = { FOOT ^ 3, "cfs" },
  ccf = { 100 * FOOT ^ 3, "cfs" },
}

-- What follows m or ft in a height above a datum, in several countries.
local DATUMS = {}
for word in
  (
    "aod od odn ad asl amsl msl ahd rl nn ünn uenn nhn ünhn üm üa nap ngf taw snm slm npm nm öh oh "
    .. "navd navd88 ngvd ngvd29 abovedatum abovesealevel aboveordnancedatum"
  ):gmatch "%S+"
do
  DATUMS[word] = true
end
local LENGTHS = { metres = 1, meters = 1, m = 1, feet = FOOT, ft = FOOT }

-- Units of other things that loggers record. They show that a cell is a unit.
local OTHERS = {}
for word in ("°c °f degc degf ºc % v mv ma kw kwh hz rpm ntu ph mg/l µs/cm μs/cm us/cm dbm m/s"):gmatch "%S+" do
  OTHERS[word] = true
end

---@class dowser.Unit
---@field measures "flow"|"volume"|"pressure"|"head"|"other"
---@field size number m³/s, m³ or m in one
---@field flow? string for a volume, the unit in which its flow is given

---What a unit such as L/s, m³, bar or mAOD measures, or nil if it is not known.
---@param word string|nil
---@return dowser.Unit|nil
function units.describe(word)
  if not word or #word > 40 then return nil end
  local flow = tables.flow_unit(word)
  if flow then return { measures = "flow", size = flow } end
  local plain = base.respell(word, "folded"):gsub("³", "3"):gsub("\u{a0}", ""):gsub("[%s.^+_]", "")
  for length, size in pairs(LENGTHS) do
    if plain:sub(1, #length) == length and DATUMS[plain:sub(#length + 1)] then
      return { measures = "head", size = size }
    end
  end
  local pressure = tables.pressure_unit(word)
  if pressure then return { measures = "pressure", size = pressure } end
  local volume = VOLUMES[plain] or #plain > 3 and VOLUMES[plain:gsub("s$", "")]
  if volume then return { measures = "volume", size = volume[1], flow = volume[2] } end
  return OTHERS[plain] and { measures = "other", size = 1 } or nil
end

local KINDS = { flow = "flow", volume = "flow", pressure = "pressure", head = "pressure", other = "other" }

---The kind of site at which a unit is read, or nil if the unit is not known.
---@param word string|nil
---@return string|nil kind flow, pressure or other
function units.kind(word)
  local unit = units.describe(word)
  return unit and KINDS[unit.measures]
end

return units
