-- The units in which meters give flows.
local options = require "dowser.base.options"
local text = require "dowser.base.text"

local units = {}

local GALLON, FOOT = 3.785411784e-3, 0.3048
local VOLUMES = { l = 1e-3, kl = 1, m3 = 1, gal = GALLON, ft3 = FOOT ^ 3 }
local TIMES = { s = 1, sec = 1, min = 60, h = 3600, hr = 3600, hour = 3600, d = 86400, day = 86400 }
local SHORT = { lps = "l/s", lpm = "l/min", cms = "m3/s", cmh = "m3/h", cmd = "m3/d", gpm = "gal/min", cfs = "ft3/s" }
local DAILY = { mld = 1000, ["ml/d"] = 1000, ["ml/day"] = 1000, mgd = 1e6 * GALLON, imgd = 4546.09 }

---The m³/s in one of a unit such as L/s, m3/h or GPM; or nil.
---@param unit string|nil
---@return number|nil
function units.size(unit)
  local word = (unit or ""):lower():gsub("³", "3"):gsub("[%s^]", "")
  local volume, time = (SHORT[word] or word):match "^(.*)/(.*)$"
  return DAILY[word] and DAILY[word] / 86400 or VOLUMES[volume] and TIMES[time] and VOLUMES[volume] / TIMES[time]
end

---The unit of the first column that has one, and the factor that brings each other column to it.
---@param readings dowser.Readings
---@param given string|nil the unit of columns that name none
---@return string|nil unit
---@return table<string, number> factors
function units.common(readings, given)
  if given and not units.size(given) then
    options.fail("unknown unit '%s' (such as %s)", given, text.list({ "L/s", "m3/h", "ML/d", "gpm" }, "or"))
  end
  local common, factors = nil, {}
  for _, name in ipairs(readings.columns) do
    local unit = readings.units[name] or given
    common = common or unit
    if unit and unit:lower() ~= common:lower() then
      if not (units.size(unit) and units.size(common)) then
        local message = ("'%s' is in '%s', which cannot be converted to '%s'"):format(name, unit, common)
        if readings.path then error(("%s:%d: %s"):format(readings.path, readings.header_line, message), 0) end
        options.fail("%s", message)
      end
      factors[name] = units.size(unit) / units.size(common)
    end
  end
  return common, factors
end

return units
