-- Makes a likely value of any type that the annotations name.
local api = require "dowser.host.api"
local samples = require "tests.boundary.samples"

local plausible = {}

local IDS = { "J1", "J2", "J4", "J6", "T", "R", "P1", "P4", "U", "V" }
local TIMES = { "0:00", "1:00", "2:00" }
local ZONES = { "Z1", "Z2", "Z3" }

-- Likely values by "function.parameter" or by the name of a parameter or field. A hint is used if its Lua
-- type is the one wanted. Other strings are IDs, and other numbers small.
local HINTS = {
  path = { "out.csv", "out.svg", "out.inp", "out.graphml" },
  ["load.path"] = { "net.inp", "net.graphml" },
  ["read_csv.path"] = { "matrix.csv", "flows.csv" },
  ["read_flows.path"] = { "flows.csv" },
  ["read_readings.path"] = { "meters.csv", "loggers.csv" },
  ["read_sensors.path"] = { "sensors.csv" },
  ["read_zones.path"] = { "zones.csv" },
  ["parse.source"] = { samples.FILES["net.inp"], samples.FILES["net.graphml"] },
  ["set_controls.source"] = { "LINK P1 CLOSED AT TIME 1:00" },
  ["set_rules.source"] = { "RULE r\nIF TANK T LEVEL ABOVE 1\nTHEN PIPE P1 STATUS IS CLOSED" },
  ["set_options.changes"] = { { duration = 7200, trials = 20, accuracy = 0.01 }, { hydraulic_step = 900 } },
  ["set_node.changes"] = { { elevation = 3, demand = 0.001, x = 1, y = 2 }, { demands = { { base = 0.001 } } } },
  ["set_link.changes"] = { { length = 10, diameter = 0.2, vertices = { { 1, 2 } } }, { status = "closed", to = "J6" } },
  ["zones.rows"] = { { { "Z1" }, { "Z2", "Z1" } }, { { zone = "A" }, { zone = "B", upstream = "A", meter = "M" } } },
  ["add_node.id"] = { "new" },
  ["add_link.id"] = { "new" },
  ["readings.parts"] = { { kind = "elapsed", times = { 0, 60 }, values = { J2 = { 1, 2 } } } },
  ["from_flows.given"] = { { P1 = 1e-2, P2 = 2e-3, P3 = -3e-3, P4 = 5e-3, P5 = 4e-3, P6 = 2e-3, U = 2e-2, V = 3e-3 } },
  ["numbers.column"] = { "flow" },
  ["forecast.times"] = { { 0, 3600, 7200 } },
  ["set_curve.points"] = { { { 0.01, 50 }, { 0.02, 40 }, { 0.03, 10 } } },
  ["graph.new.links"] = { { { 1, 2 }, { 2, 3 } } },
  ["pattern.new.source"] = { "0*\n*?", "*0*" },
  ["pattern.blocks.rows"] = { { { "0*", 0 }, { 0, "?" } }, { { { "0*", "*0" } }, { "**" } } },
  events = {
    { { kind = "leak", zone = "Z2", size = 1 }, { kind = "gap", meter = "Z1" } },
    { { kind = "bias", meter = "Z2", size = 1 }, { kind = "drift", meter = "Z3", size = 1 } },
  },
  series = {
    { { x = { 1, 2, 3 }, y = { 3, 1, 2 }, label = "line" }, { kind = "step", x = { 1, 2 }, y = { 1, 2 } } },
    { { kind = "band", x = { 1, 2 }, low = { 1, 2 }, high = { 2, 4 } }, { kind = "points", x = { 1 }, y = { 1 } } },
  },
  system = { "0**", "*0?", "**0" },
  subject = { "0**", "*0?", "**0" },
  code = { "local x = 1 return x + 1", "x =" },
  word = { "8:00", "2024-01-01 12:00", "1.2.2024" },
  field = { "id", "elevation", "length" },
  encoding = { "UTF-8" },
  units = { "LPS" },
  unit = { "L/s" },
  colour = { "#336699" },
  sensors = { "sensors.csv" },
  have = { "sensors.csv" },
  forbid = { "sensors.csv" },
  plans = { "sensors.csv" },
  join = { "costs.csv" },
  cost = { "costs.csv", { flow = 3, pressure = { ["*"] = 1, J2 = 2 } } },
  readings = { "loggers.csv" },
  signals = { "loggers.csv" },
  signal = { { 1, 2, 3, 4, 5, 6, 7, 8 } },
  measure = { "degree", "pagerank" },
  industrial = { "degree" },
  terms = { "degree" },
  methods = { "laplacian", "data", "gramian", "cover", "balanced", "random" },
  record = { "heads", "flows" },
  at = TIMES,
  time = TIMES,
  duration = TIMES,
  every = { "1:00", 1800 },
  window = { "2:00", 7200 },
  stuck = { "5:00", 18000 },
  train_until = { "2024-01-15", "2:00" },
  zone = ZONES,
  zones = ZONES,
  meter = ZONES,
  residuals = ZONES,
  fault = { "L:Z2", "F:Z3" },
  scenarios = { 20 },
  width = { 600 },
  height = { 400 },
  min_leak = { 0.001 },
  max_leak = { 0.005 },
  accuracy = { 1e-6 },
  roughness = { 100 },
}

for name, hints in pairs(samples.HINTS) do
  HINTS[name] = hints
end

-- Objects that their own methods change, so that each call gets a new one.
local CHANGEABLE = { Network = true, Solver = true, Matrix = true, Session = true }

local function copy(value)
  if type(value) ~= "table" then return value end
  local result = {}
  for key, item in pairs(value) do
    result[key] = copy(item)
  end
  return setmetatable(result, getmetatable(value))
end

-- Split at the marks that lie outside all brackets. What follows "fun(" stays together unless the mark is a comma.
local function split(words, mark)
  local parts, from, at = {}, 1, 1
  while at <= #words do
    if mark == "|" and words:find("^fun%(", at) then break end
    local group = words:match("^%b()", at) or words:match("^%b{}", at) or words:match("^%b<>", at)
    if words:sub(at, at) == mark then
      parts[#parts + 1], from = words:sub(from, at - 1):match "^%s*(.-)%s*$", at + 1
    end
    at = at + (group and #group or 1)
  end
  parts[#parts + 1] = words:sub(from):match "^%s*(.-)%s*$"
  return parts
end

local Maker = {}
Maker.__index = Maker

function Maker:pick(list) return list[self.random(#list)] end

function Maker:hint(name, lua_type)
  local owner, fitting = self.name:match "[^.:]*$", {}
  local hints = HINTS[self.name:sub(4) .. "." .. name] or HINTS[owner .. "." .. name] or HINTS[name]
  for _, hint in ipairs(hints or {}) do
    fitting[#fitting + 1] = type(hint) == lua_type and hint or nil
  end
  return fitting[1] and copy(self:pick(fitting))
end

function Maker:object(class)
  local make = self:pick(samples.MAKERS[class])
  if self.given[class] or CHANGEABLE[class] then return self.given[class] or make() end
  self.made[make] = self.made[make] or make()
  return self.made[make]
end

function Maker:record(fields, name)
  local record, share = {}, 1.5 / (#fields + 2)
  for _, field in ipairs(fields) do
    local key, optional = field.name:match "^%[?([%w_]*)%]?(%??)"
    local small = key == "scenarios" or key == "random" -- their defaults are slow
    if optional == "" or small or self.random() < share then
      local place = math.tointeger(key)
      record[place or key] = self:value(field.type, place and name or key)
    end
  end
  return record
end

function Maker:class(class, name)
  local notes = assert(api.types()["dowser." .. class], class)
  if notes.alias then return self:value(notes.alias, name) end
  if class == "Site" then
    local id = self:pick(IDS)
    return { kind = id:find "^[PUV]" and "flow" or "pressure", id = id }
  end
  if class == "Fault" then return { kind = self:pick { "leak", "fault" }, id = self:pick(ZONES) } end
  if samples.MAKERS[class] then return self:object(class) end
  assert(not notes.methods[1], "tests/boundary/samples.lua has no way to make a " .. class)
  return self:record(api.inherited(notes.name, "fields"), name)
end

function Maker:collection(kind, name)
  local result, item, pair = {}, kind:match "^(.*)%[%]$", kind:match "^table<(.*)>$"
  local key_kind, value_kind = table.unpack(pair and split(pair, ",") or { false, item })
  for i = 1, self:pick { 1, 2, 3, 3 } do
    result[key_kind and self:value(key_kind, name) or i] = self:value(value_kind, name)
  end
  return result
end

function Maker:callback(kind)
  local result = split(kind:match "^fun%b()%s*:?%s*(.*)", ",")[1]
  local value = result ~= "" and self:value(result, "result") or nil
  return function() return value end
end

function Maker:scalar(kind, name)
  if kind == "string" then return self:hint(name, "string") or self:pick(IDS) end
  if kind == "integer" then return self:hint(name, "number") or self.random(3) end
  if kind == "number" then return self:hint(name, "number") or self:pick { 0.05, 0.5, 1, 2, self.random() } end
  if kind == "boolean" then return self.random(2) == 1 end
  if kind == "table" then return {} end
  if kind == "any" then return self:value("number|string|table<string, number[]>|dowser.Site[]|dowser.Matrix", name) end
  if kind == "nil" then return nil end
  if kind == "true" or kind == "false" then return kind == "true" end
  return assert(tonumber(kind) or kind:match '^"(.*)"$', "no way to make a value of the type " .. kind)
end

-- A value of the annotated type `kind`, for the parameter or field `name`.
function Maker:value(kind, name)
  local kinds = split(kind, "|")
  kind = self:pick(kinds)
  for _, other in ipairs(kinds) do
    if self.given[other:match "^dowser%.(%w+)$"] then kind = other end
  end
  local class = kind:match "^dowser%.(%w+)$"
  local is_whole = kind:find "^table" or kind:find "%]$" or class == "Readings" or name == "opts"
  local whole = is_whole and self:hint(name, "table")
  if whole then return whole end
  if kind:find "^fun%(" then return self:callback(kind) end
  if kind:find "%[%]$" or kind:find "^table<" then return self:collection(kind, name) end
  if kind:find "^%b()$" then return self:value(kind:sub(2, -2), name) end
  if class then return self:class(class, name) end
  if not kind:find "^{" then return self:scalar(kind, name) end
  local fields = {}
  for i, field in ipairs(split(kind:sub(2, -2), ",")) do
    fields[i] = { name = field:match "^[^:]*", type = field:match ":%s*(.*)" }
  end
  return self:record(fields, name)
end

-- Arguments for a target of targets.lua, as table.pack gives them. `made` keeps objects between calls, and
-- `given` holds objects, by class, to use wherever they fit.
function plausible.arguments(target, random, made, given)
  local maker = setmetatable({ name = target.name, random = random, made = made, given = given or {} }, Maker)
  local arguments = { n = #target.params }
  for i, param in ipairs(target.params) do
    local name, optional = param.name:match "^(.-)(%??)$"
    if optional == "" or random(4) > 1 then arguments[i] = maker:value(param.type, name) end
  end
  return arguments
end

return plausible
