-- Seeded runs of edits to a small village, in any units and with awkward IDs.
local dw = require "dowser"
local fixtures = require "tests.support.fixtures"
local options = require "dowser.base.options"

local edits = {}

edits.VILLAGE = [[
Drawn up for the parish council.
[TITLE]
A village
; surveyed twice
[JUNCTIONS]
;ID Elevation Demand
1 10 0
2 12 3 day ;the green
; the east end
3 15 4 day
4 11 2
5 5 2 day
6 4 1.5 day
[RESERVOIRS]
well 20
[TANKS]
tower 50 3 0.5 9 14 0
[PIPES]
11 1 2 500 200 120
12 2 3 400 150 120 2
13 3 4 400 150 120
14 4 2 600 100 120
15 3 tower 300 200 120
16 5 6 300 100 120
[PUMPS]
lift well 1 HEAD head
[VALVES]
prv 4 5 100 PRV 25
[DEMANDS]
4 1 day ;homes
4 1 ;dairy
[EMITTERS]
6 0.1 ;a trough
[PATTERNS]
day 0.5 0.6 1.4
day 1.2 1.3 0.9 ;evening
[CURVES]
head 20 40
yield 20 78
spare 24 42
[CONTROLS]
LINK lift CLOSED IF NODE tower ABOVE 8.5 ;before it spills
LINK 14 CLOSED AT TIME 3
[RULES]
RULE night
IF SYSTEM TIME > 3.5 ;after the milking
AND TANK tower LEVEL < 20
THEN VALVE prv SETTING IS 20
[ENERGY]
PUMP lift EFFIC yield
[QUALITY]
2 5 0.4
well 1
[SOURCES]
6 CONCEN 0.5 day
[REACTIONS]
GLOBAL WALL -0.2
WALL 12 14 -0.3
[MIXING]
tower FIFO
[REPORT]
NODES 6 2
LINKS 16 11
[TIMES]
Duration 6:00
Pattern Timestep 2:00
[OPTIONS]
Units LPS
Quality Chlorine mg/L
[TAGS]
NODE 2 centre
[COORDINATES]
1 10 0
2 500 0 ;by GPS
3 900 0
4 700 -300
[VERTICES]
12 600 80
12 800 80
[LABELS]
500 20 "The green" 2
[END]
Ask the clerk for the keys.
]]

local AWKWARD = {
  "Mill Lane", "a b c d e f", "01", "1e3", "-2", "Straße", "水", "OPEN", "AND", "ALL", "DISABLED",
  "MULTIPLY", "*", "it's", 'a"b', "x]", "leak1", "#", ("z"):rep(31), "Long Meadow Pumping Station 2",
}
local UNITS = { "CFS", "GPM", "MGD", "IMGD", "AFD", "LPS", "LPM", "MLD", "CMH", "CMD", "CMS" }
local ROUGHNESS = { ["H-W"] = 110, ["D-W"] = 0.0003, ["C-M"] = 0.012 }

local Editor = {}
Editor.__index = Editor

function Editor:pick(list) return list[self.random(math.max(#list, 1))] end

function Editor:any(noun, kind)
  local values = self.net[noun .. "_values"]
  local ids, types, fitting = values(self.net, "id"), values(self.net, "type"), {}
  for i, id in ipairs(ids) do
    fitting[#fitting + 1] = (not kind or types[i] == kind) and id or nil
  end
  return self:pick(fitting) or "none"
end

function Editor:pipe(id, from, to)
  local roughness = ROUGHNESS[self.net:options().headloss]
  return { id = id, from = from, to = to, length = 50 + self.random(500), diameter = 0.15, roughness = roughness }
end

function Editor:quoted(noun, kind)
  local id = self:any(noun, kind)
  return id:find " " and '"' .. id .. '"' or id
end

-- Each is one call that changes the network, but for `branch` and `pump_to_pipe`, which end with their last.
local EDITS = {}

function EDITS.rename_node(e) e.net:rename_node(e:any "node", e:pick(AWKWARD)) end
function EDITS.rename_link(e) e.net:rename_link(e:any "link", e:pick(AWKWARD)) end
function EDITS.remove_node(e) e.net:remove_node(e:any("node", "junction")) end
function EDITS.remove_link(e) e.net:remove_link(e:any "link") end
function EDITS.units(e) e.net:set_options { units = e:pick(UNITS) } end
function EDITS.headloss(e) e.net:set_options { headloss = e:pick { "H-W", "D-W", "C-M" } } end
function EDITS.check_valve(e) e.net:set_link(e:any("link", "pipe"), { check_valve = true }) end
function EDITS.roughen(e) e.net:set_link(e:any("link", "pipe"), { minor_loss = 5 * e.random(), tag = "old iron" }) end
function EDITS.pump_curve(e) e.net:set_link(e:any("link", "pump"), { curve = e:pick { "spare", "head", "yield" } }) end
function EDITS.pump_power(e) e.net:set_link(e:any("link", "pump"), { power = 8000 }) end
function EDITS.emitter(e) e.net:set_node(e:any("node", "junction"), { emitter = 1e-4 * e.random() }) end
function EDITS.pattern(e) e.net:set_pattern(e:pick { "day", "1" }, e:pick { {}, { 1.1, 0.7, e.random() } }) end
function EDITS.mend(e) e.net:remove_leaks(e:any "node") end
function EDITS.no_rules(e) e.net:set_rules "" end

function EDITS.swap(e)
  local first, second = e:any "node", e:any "node"
  e.net:rename_node { [first] = second, [second] = first }
end

function EDITS.pressures(e)
  local units = e:pick { "PSI", "KPA", "METERS", "BAR", "FEET", false }
  local gravity, exponent = e:pick { 1, 0.9 }, e:pick { 0.5, 0.8 }
  e.net:set_options { pressure_units = units, specific_gravity = gravity, emitter_exponent = exponent }
end

function EDITS.demand_model(e)
  e.net:set_options { demand_model = "PDA", minimum_pressure = 2, required_pressure = 45, demand_multiplier = 1.2 }
end

function EDITS.split(e)
  local ids = e:pick { {}, { node = e:pick(AWKWARD), pipe = e:pick(AWKWARD) } }
  e.net:split_pipe(e:any "link", { at = 0.05 + 0.9 * e.random(), node = ids.node, pipe = ids.pipe })
end

function EDITS.leak(e)
  local start = e:pick { 0, 3600, 3900 }
  local leak = e:pick { { flow = 0.002 }, { area = 1e-4 }, { coefficient = 4e-4 } }
  leak.start, leak.peak, leak.stop = start, start + e:pick { 0, 9000 }, e:pick { 16000, 18000, false } or nil
  e.net:add_leak(e:any "node", leak)
end

function EDITS.demands(e)
  local node = e.net:node(e:any("node", "junction"))
  if e.random(2) == 1 then
    node.demand = node.demand + 0.001
  else
    local pattern = e:pick { "day", false } or nil
    table.insert(node.demands, { base = 0.001 * e.random(), category = "new works", pattern = pattern })
  end
  e.net:set_node(node.id, node)
end

function EDITS.valve_kind(e)
  local kinds = { { valve = "TCV", setting = 30 }, { valve = "PBV", setting = 4 }, { valve = "FCV" } }
  e.net:set_link(e:any("link", "valve"), e:pick(kinds))
end

function EDITS.control(e)
  local line = "LINK %s OPEN " .. e:pick { "AT TIME 4 ;again", "IF NODE %s BELOW 0.25", "AT CLOCKTIME 5 AM" }
  e.net:set_controls(e.net:controls() .. line:format(e:quoted "link", e:quoted("node", "tank")))
end

function EDITS.rule(e)
  local rule = "RULE added\nIF NODE %s HEAD > 1 AND SYSTEM TIME >= 4.5\nTHEN LINK %s STATUS IS OPEN"
  e.net:set_rules(e.net:rules() .. rule:format(e:quoted "node", e:quoted("link", "pipe")))
end

function EDITS.loop(e)
  local from, to = e:any("node", "junction"), e:any("node", "junction")
  if from ~= to then e.net:add_link(e:pipe(e:pick(AWKWARD), from, to)) end
end

function EDITS.branch(e)
  local from, id = e:any("node", "junction"), e:pick(AWKWARD)
  if e.net:link_index(id) then return end
  e.net:add_node { id = id, elevation = 8, demand = 0.0005, comment = "a new estate; phase 2" }
  e.net:add_link(e:pipe(id, from, id))
end

function EDITS.pump_to_pipe(e)
  local pump = e.net:link(e:any("link", "pump"))
  e.net:set_controls ""
  e.net:remove_link(pump.id)
  e.net:add_link(e:pipe(pump.id, pump.from, pump.to))
end

local NAMES = {}
for name in pairs(EDITS) do
  NAMES[#NAMES + 1] = name
end
table.sort(NAMES)

-- The text that a network is saved as, and the warnings that saving gives.
function edits.saved(net) return require("dowser.core.network").write(net, "inp") end

-- Call a function, and give the warnings that it would have printed.
function edits.quietly(work, ...)
  local warn, heard = options.warn, {}
  local _ <close> = setmetatable({}, { __close = function() options.warn = warn end })
  options.warn = function(warnings) table.move(warnings, 1, #warnings, #heard + 1, heard) end
  work(...)
  return table.concat(heard, "\n")
end

-- The village after some edits, and their names. `refused(name, problem, before, net)` hears of each that fails.
function edits.run(seed, refused)
  local editor = setmetatable({ net = dw.network.parse(edits.VILLAGE), random = fixtures.random(seed) }, Editor)
  local done = {}
  for _ = 1, editor.random(12) do
    local name, before = editor:pick(NAMES), refused and editor.net:copy()
    local ok, problem = pcall(edits.quietly, EDITS[name], editor)
    done[#done + 1] = ok and name or nil
    if refused and not ok then refused(name, problem, before, editor.net) end
  end
  return editor.net, done
end

return edits
