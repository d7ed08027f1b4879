-- The numbers by which the core knows leaks and meter faults.
local options = require "dowser.base.options"
local text = require "dowser.base.text"

local numbering = {}

---@class dowser.Fault
---@field kind "leak"|"fault"
---@field id string the zone that leaks, or the meter that is at fault

---@alias dowser.Faults (dowser.Fault|string)[] a string is written as "leak North" or "fault North"

local Fault = { __tostring = function(fault) return fault.kind .. " " .. fault.id end }

---Unknowns are numbered: first the zones' leaks, then the meters' faults.
---@param zones dowser.Zones
---@param number integer
---@return dowser.Fault
function numbering.fault(zones, number)
  local meter = zones.meters[number - #zones.names]
  return setmetatable({ kind = meter and "fault" or "leak", id = meter and meter.meter or zones.names[number] }, Fault)
end

---@param where string
---@param zones dowser.Zones
---@param fault dowser.Fault|string
---@return integer
function numbering.number(where, zones, fault)
  options.expect(where, "a fault", fault, "table|string")
  local kind, id
  if type(fault) == "string" then
    kind, id = fault:match "^(%S*)%s*(.*)$"
  else
    kind, id = fault.kind, fault.id
  end
  options.expect(where, "kind", kind, { "leak", "fault" })
  local place = zones.index[kind][tostring(id)]
  if not place then
    local noun = kind == "leak" and "zone" or "meter"
    options.fail("%s: %s", where, options.unknown(noun, id, text.sorted_keys(zones.index[kind])))
  end
  return kind == "leak" and place or #zones.names + place
end

---The numbers of the paper's unknowns, in which a source's meter has no fault of its own.
---@param zones dowser.Zones
---@return integer[]
function numbering.unknowns(zones)
  local numbers = {}
  for number = 1, #zones.names + #zones.meters do
    local meter = zones.meters[number - #zones.names]
    if not meter or meter.zone and meter.upstream then numbers[#numbers + 1] = number end
  end
  return numbers
end

---A leak leads from its zone to the ground, and a fault against its meter.
---@param zones dowser.Zones
---@param number integer
---@return integer[] ends
function numbering.ends(zones, number)
  local meter, places, ground = zones.meters[number - #zones.names], zones.index.leak, #zones.names + 1
  return meter and { places[meter.zone] or ground, places[meter.upstream] or ground } or { number, ground }
end

---The numbers of a list of faults.
---@param where string
---@param zones dowser.Zones
---@param faults dowser.Faults
---@return integer[] numbers without repeats
---@return table<integer, boolean> set
function numbering.numbers(where, zones, faults)
  options.expect(where, "the faults", faults, "table")
  if #faults == 0 and next(faults) then options.fail('%s: the faults must be a list, such as { "leak A" }', where) end
  local numbers, set = {}, {}
  for _, fault in ipairs(faults) do
    local number = numbering.number(where, zones, fault)
    if not set[number] then numbers[#numbers + 1] = number end
    set[number] = true
  end
  return numbers, set
end

return numbering
