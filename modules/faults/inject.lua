-- Leaks and meter faults added to readings, for studies.
local graph = require "dowser.graph"
local numbering = require "dowser.faults.numbering"
local options = require "dowser.base.options"
local ranges = require "dowser.faults.ranges"
local tables = require "dowser.table"
local text = require "dowser.base.text"

local injecting = {}

local SPAN = { kind = "string", from = "string|number", to = "string|number" }
local ON_METER = options.merge(SPAN, { meter = "string" })
local KEYS = {
  leak = options.merge(SPAN, { zone = "string", size = "number" }),
  bias = options.merge(ON_METER, { size = "number" }),
  drift = options.merge(ON_METER, { size = "number" }),
  stuck = options.merge(ON_METER, { value = "number" }),
  gap = ON_METER,
}

---@class dowser.Injection
---@field kind "leak"|"bias"|"drift"|"stuck"|"gap"
---@field zone? string of a leak
---@field meter? string of the others
---@field size? number of a leak or a bias; a drift grows from 0 to this
---@field value? number at which a meter sticks; by default its first reading of that time
---@field from? string|number the first reading by default
---@field to? string|number the first time after it; by default it lasts

---The meters on a shortest way from a source to a zone, with the sign of the flow through each.
---@param zones dowser.Zones
---@param zone integer
---@return table<string, integer>
function injecting.way_to(zones, zone)
  local from, to = zones.graph:ends()
  local parents, signs = graph.spanning_tree(zones.graph, { search = "breadth", root = #zones.names + 1 }).parent, {}
  while parents[zone] do
    local chosen
    for i = #from, 1, -1 do
      local along = from[i] == parents[zone] and to[i] == zone
      if along or not chosen and from[i] == zone and to[i] == parents[zone] then chosen = i end
    end
    signs[zones.meters[chosen].meter], zone = to[chosen] == zone and 1 or -1, parents[zone]
  end
  return signs
end

---@param zones dowser.Zones
---@param readings dowser.Readings changed in place
---@param event dowser.Injection
local function add(zones, readings, event)
  local function time_of(word)
    local time, problem = readings:time(word)
    return time or options.fail("inject: %s", problem)
  end
  local kind, times, held = event.kind, readings.times, event.value
  local from, to = time_of(event.from or times[1] or 0), time_of(event.to or math.huge)
  if to <= from then options.fail("inject: a %s must end after it starts", kind) end
  if KEYS[kind].size then options.expect("inject", "the size of a " .. kind, event.size, "number") end
  local fault = { kind = kind == "leak" and "leak" or "fault", id = event.zone or event.meter }
  local number = numbering.number("inject", zones, fault)
  local length = math.max((event.to and to or times[#times] or from) - from, 1)
  for meter, sign in pairs(kind == "leak" and injecting.way_to(zones, number) or { [event.meter] = 1 }) do
    local values = readings.values[meter]
    for i, time in ipairs(times) do
      local value = type(values[i]) == "number" and values[i] or 0 / 0
      if time >= from and time < to then
        held = held or value == value and value or nil
        if event.size then
          values[i] = value + sign * event.size * (kind == "drift" and (time - from) / length or 1)
        else
          values[i] = kind == "stuck" and held or 0 / 0
        end
      end
    end
  end
end

---A copy of readings with events added. A leak adds to every meter between its zone and a source. Leaks come
---first, then the meters' faults in their order.
---@param zones dowser.Zones
---@param readings dowser.Readings
---@param events dowser.Injection[]
---@return dowser.Readings
function injecting.inject(zones, readings, events)
  options.expect("inject", "the first argument", zones, "Zones")
  options.expect("inject", "the second argument", readings, "Readings")
  options.expect("inject", "the events", events, "table")
  if #events == 0 and next(events) then options.fail "inject: the events must be a list" end
  ranges.check_columns(zones, readings)
  local parts = { values = {} }
  for _, key in ipairs { "kind", "times", "offsets", "columns", "units" } do
    parts[key] = readings[key]
  end
  for name, values in pairs(readings.values) do
    parts.values[name] = table.move(values, 1, #readings.times, 1, {})
  end
  local copy = tables.readings(parts)
  copy.dates = readings.dates
  for _, leaks in ipairs { true, false } do
    for _, event in ipairs(events) do
      options.expect("inject", "an event", event, "table")
      options.expect("inject", "kind", event.kind, text.sorted_keys(KEYS))
      if (event.kind == "leak") == leaks then add(zones, copy, options.check("inject", event, KEYS[event.kind])) end
    end
  end
  return copy
end

return injecting
