-- What a table of fields asks to change. One that came from net:node or net:link restates much, and some
-- fields say the same thing twice: a junction's `demand` and `demands`, or a pump's `curve` and `power`.
local options = require "dowser.base.options"

local changes = {}

local DEMAND = { base = "number", pattern = "string", category = "string" }

---Let a junction's table remember the `demand` and `pattern` that it came with, to show later which were edited.
---@generic T: table
---@param element T
---@return T
function changes.remember(element)
  local is_junction = element["demands"] ~= nil
  return is_junction and setmetatable(element, { came_with = { element["demand"], element["pattern"] } }) or element
end

---@param where string
---@param demands table[]
---@return number
local function total(where, demands)
  local sum = 0
  for _, demand in ipairs(demands) do
    options.expect(where, "a demand", demand, "table")
    sum = sum + (options.check(where, demand, DEMAND).base or 0)
  end
  return sum
end

---@param demands table[]
---@param factor number
---@return table[]
local function scaled(demands, factor)
  local result = {}
  for i, demand in ipairs(demands) do
    result[i] = options.merge(demand, { base = demand.base and demand.base * factor })
  end
  return result
end

---Of a list of demands and their sum, the one that was edited counts. A new sum is shared as the old one was.
---@param where string
---@param fields table
---@param old? table the junction as it is now
---@return table
function changes.of_junction(where, fields, old)
  if type(fields.demands) ~= "table" then return fields end
  local meta = getmetatable(fields)
  local came_with = type(meta) == "table" and meta.came_with or old and { old.demand, old.pattern } or {}
  local sum = total(where, fields.demands)
  local first = fields.demands[1] or {}
  local wanted = options.merge(fields, {})

  if wanted.pattern == came_with[2] or wanted.pattern == first.pattern then wanted.pattern = nil end
  if wanted.demand == came_with[1] or wanted.demand == sum then wanted.demand = nil end
  if type(wanted.demand) ~= "number" then return wanted end

  local agree = math.abs(wanted.demand - sum) <= 1e-12 * math.abs(sum)
  if not agree and sum ~= came_with[1] then
    options.fail("%s: demand is %g, but the demands add up to %g; give only one of them", where, wanted.demand, sum)
  end
  if #wanted.demands < 2 then return wanted end
  if sum == 0 then options.fail("%s: the demands add up to 0, so change them and not their sum", where) end
  wanted.demands, wanted.demand = scaled(wanted.demands, wanted.demand / sum), nil
  return wanted
end

local PRESSURE_VALVES = { PRV = true, PSV = true, PBV = true }

---@param where string
---@param wanted table the fields that differ, which this completes
---@param fields table
---@param old table
local function change_valve_kind(where, wanted, fields, old)
  local kind = tostring(wanted.valve or "TCV"):upper()
  if kind == old.valve then return end
  if old.curve and wanted.curve == nil and kind ~= "GPV" and kind ~= "PCV" then wanted.curve = false end
  if kind == "GPV" and wanted.setting == nil then wanted.setting = 0 end
  local same_meaning = PRESSURE_VALVES[kind] and PRESSURE_VALVES[old.valve]
  if fields.setting == nil and old.setting ~= 0 and kind ~= "GPV" and not same_meaning then
    options.fail("%s: the setting of '%s' is that of a %s; give a setting with the valve", where, old.id, old.valve)
  end
end

---The fields that differ from the link's. A new curve takes the place of a pump's power, and the other way round.
---@param where string
---@param fields table
---@param old table
---@return table
function changes.of_link(where, fields, old)
  local wanted = {}
  for key, value in pairs(fields) do
    if value ~= old[key] then wanted[key] = value end
  end
  if old.type == "pump" and wanted.curve and wanted.power == nil then wanted.power = false end
  if old.type == "pump" and wanted.power and wanted.curve == nil then wanted.curve = false end
  if wanted.valve ~= nil then change_valve_kind(where, wanted, fields, old) end
  return wanted
end

return changes
