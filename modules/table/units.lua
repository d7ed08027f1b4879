-- The units in which files give flows and pressures.
local options = require "dowser.base.options"

local units = {}

local GALLON, FOOT, METRE_OF_WATER = 3.785411784e-3, 0.3048, 9806.65
local VOLUMES = { l = 1e-3, dm3 = 1e-3, kl = 1, m3 = 1, mc = 1, cbm = 1, cum = 1, gal = GALLON, ft3 = FOOT ^ 3 }
for name in ("lt ltr litre litres liter liters"):gmatch "%S+" do
  VOLUMES[name] = 1e-3
end
local TIMES = { s = 1, sec = 1, min = 60, h = 3600, hr = 3600, hour = 3600, d = 86400, day = 86400 }
TIMES.second, TIMES.sek, TIMES.minute, TIMES.std, TIMES.u, TIMES.j = 1, 1, 60, 3600, 3600, 86400
local SHORT = { lps = "l/s", lpm = "l/min", cms = "m3/s", cmh = "m3/h", cmd = "m3/d", gpm = "gal/min", cfs = "ft3/s" }
SHORT.lph, SHORT.gph, SHORT.gpd, SHORT.usgpm, SHORT.m3h = "l/h", "gal/h", "gal/d", "gal/min", "m3/h"
local DAILY =
  { mld = 1000, ["ml/d"] = 1000, ["ml/day"] = 1000, mgd = 1e6 * GALLON, imgd = 4546.09, afd = 43560 * FOOT ^ 3 }

local METRES = { cm = 0.01, mm = 0.001, ft = FOOT, feet = FOOT, fth2o = FOOT, ["kg/cm2"] = 10, ["kgf/cm2"] = 10 }
for name in ("m metre meter metres meters mh2o mwc mwg mca mce mws mwk mvp mhd mh mhead masl maod"):gmatch "%S+" do
  METRES[name] = 1
end
for name, pascals in pairs { pa = 1, hpa = 100, kpa = 1e3, mpa = 1e6, bar = 1e5, mbar = 100, psi = 6894.757 } do
  METRES[name] = pascals / METRE_OF_WATER
end

---The usual units of flow, for a hint.
units.FLOW_UNITS = {
  "l/s",
  "l/min",
  "m3/s",
  "m3/h",
  "m3/d",
  "ml/d",
  "lps",
  "lpm",
  "cms",
  "cmh",
  "cmd",
  "mld",
  "cfs",
  "gpm",
  "mgd",
  "imgd",
  "afd",
}

---The m³/s in one of a unit such as L/s, m3/h or GPM; or nil.
---@param unit? string
---@return number|nil
function units.flow_unit(unit)
  options.expect("flow_unit", "the unit", unit or "", "string")
  local word = (unit or ""):lower():gsub("³", "3"):gsub(" per ", "/"):gsub("[%s^]", "")
  word = word:gsub("⁻¹$", "-1"):gsub("^(.-[l3])%.?(%a+)%-1$", "%1/%2")
  local volume, time = (SHORT[word] or word):match "^(.*)/(.*)$"
  return DAILY[word] and DAILY[word] / 86400 or VOLUMES[volume] and TIMES[time] and VOLUMES[volume] / TIMES[time]
end

---The metres of water in one of a unit such as m, ft, bar or psi; or nil.
---@param unit string
---@return number|nil
function units.pressure_unit(unit)
  options.expect("pressure_unit", "the unit", unit, "string")
  local word = unit:lower():gsub("[ .]", ""):gsub("₂", "2"):gsub("²", "2")
  return METRES[word] or METRES[word:gsub("%(?g%)?$", "")]
end

return units
