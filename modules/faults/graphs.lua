-- Residual and fault graphs, the detectability test, and the detectable structures.
local core = require "dowser.core.faults"
local graph = require "dowser.graph"
local options = require "dowser.base.options"
local text = require "dowser.base.text"
local Zones = require("dowser.faults.zones").Zones

local graphs = {}

local GROUND = "(ground)"

---@class dowser.Fault
---@field kind "leak"|"fault"
---@field id string the zone that leaks, or the meter that is at fault

---@alias dowser.Faults (dowser.Fault|string)[] a string is written as "leak North" or "fault North"

local Fault = { __tostring = function(fault) return fault.kind .. " " .. fault.id end }

---Unknowns are numbered: first the zones' leaks, then the meters' faults.
---@param zones dowser.Zones
---@param number integer
---@return dowser.Fault
function graphs.fault(zones, number)
  local meter = zones.meters[number - #zones.names]
  return setmetatable({ kind = meter and "fault" or "leak", id = meter and meter.meter or zones.names[number] }, Fault)
end

---@param where string
---@param zones dowser.Zones
---@param fault dowser.Fault|string
---@return integer
function graphs.number(where, zones, fault)
  options.expect(where, "a fault", fault, "table|string")
  local kind, id = fault.kind, fault.id
  if type(fault) == "string" then
    kind, id = fault:match "^(%S*)%s*(.*)$"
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
function graphs.unknowns(zones)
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
function graphs.ends(zones, number)
  local meter, places, ground = zones.meters[number - #zones.names], zones.index.leak, #zones.names + 1
  return meter and { places[meter.zone] or ground, places[meter.upstream] or ground } or { number, ground }
end

---@generic T
---@param list any[]
---@param change fun(item: any): T
---@return T[]
local function map(list, change)
  local changed = {}
  for i, item in ipairs(list) do
    changed[i] = change(item)
  end
  return changed
end

---@param where string
---@param zones dowser.Zones
---@param faults dowser.Faults
---@return integer[] numbers without repeats
---@return table<integer, boolean> set
local function numbers_of(where, zones, faults)
  options.expect(where, "the faults", faults, "table")
  if #faults == 0 and next(faults) then options.fail('%s: the faults must be a list, such as { "leak A" }', where) end
  local numbers, set = {}, {}
  for _, fault in ipairs(faults) do
    local number = graphs.number(where, zones, fault)
    if not set[number] then numbers[#numbers + 1] = number end
    set[number] = true
  end
  return numbers, set
end

---@param zones dowser.Zones
---@param numbers integer[]
---@return dowser.Graph
local function graph_of(zones, numbers)
  return graph.new(#zones.names + 1, map(numbers, function(number) return graphs.ends(zones, number) end))
end

---@param zones dowser.Zones
---@param numbers integer[]
---@return dowser.Fault[]
local function faults_of(zones, numbers)
  return map(numbers, function(number) return graphs.fault(zones, number) end)
end

---@class dowser.FaultGraph
---@field nodes string[] the zones, then "(ground)"
---@field edges { kind: "residual"|"leak"|"fault", id: string, from: string, to: string }[]
---@field graph dowser.Graph the same by number, for dw.graph
local FaultGraph = {}
local graph_meta = { __name = "dowser.FaultGraph", __index = FaultGraph }

---@param zones dowser.Zones
---@param numbered dowser.Graph
---@param edges table[] with kind and id
---@return dowser.FaultGraph
local function named_graph(zones, numbered, edges)
  local nodes, from, to = map(zones.names, tostring), numbered:ends()
  nodes[#nodes + 1] = GROUND
  for i, edge in ipairs(edges) do
    edge.from, edge.to = nodes[from[i]], nodes[to[i]]
  end
  return setmetatable({ nodes = nodes, edges = edges, graph = numbered }, graph_meta)
end

---The nodes of each connected part, lone nodes included.
---@return string[][]
function FaultGraph:components()
  local function name(node) return self.nodes[node] end
  return map(graph.components(self.graph), function(nodes) return map(nodes, name) end)
end

---The nodes-by-edges matrix with 1 where an edge leaves and -1 where it enters.
---@return dowser.Sparse
function FaultGraph:incidence() return graph.incidence(self.graph) end

---The graph with an edge for each meter's residual, along its flow.
---@return dowser.FaultGraph
function Zones:residual_graph()
  return named_graph(self, self.graph, map(self.meters, function(m) return { kind = "residual", id = m.meter } end))
end

---Each zone's leak and each meter's fault. A source's meter has none: its zone's leak stands for both.
---@return dowser.Fault[]
function Zones:unknowns() return faults_of(self, graphs.unknowns(self)) end

---The graph with an edge for each fault: a leak from its zone to the ground, a meter's fault against its flow.
---@param faults? dowser.Faults all unknowns by default
---@return dowser.FaultGraph
function Zones:fault_graph(faults)
  local numbers = faults and numbers_of("fault_graph", self, faults) or graphs.unknowns(self)
  return named_graph(self, graph_of(self, numbers), faults_of(self, numbers))
end

---@class dowser.Detectability
---@field detectable boolean whether the residuals determine every one of the faults
---@field cycle dowser.Fault[] in order round one cycle; these cannot be told apart
---@field determined dowser.Fault[] those on no cycle, which stay detectable
---@field undetermined dowser.Fault[] those on some cycle
---@field critical dowser.Fault[] further faults, any one of which would close a cycle
local Detectability = { __name = "dowser.Detectability" }

---@param verdict dowser.Detectability
---@return string
function Detectability.__tostring(verdict)
  local function list(faults, conjunction) return text.list(map(faults, tostring), conjunction, 20) end
  if verdict.detectable then
    local limit = #verdict.critical > 0 and list(verdict.critical, "or") or "no single fault"
    return text.wrap(("Detectable. It would end with %s."):format(limit), "  ")
  end
  local rest = #verdict.determined > 0 and (" Still detectable: %s."):format(list(verdict.determined, "and")) or ""
  return text.wrap(("Not detectable: %s cannot be told apart.%s"):format(list(verdict.cycle, "and"), rest), "  ")
end

---The links round the cycle that the first link outside a spanning forest closes, and each node's root.
---@param numbered dowser.Graph
---@return integer[] cycle
---@return integer[] roots
local function first_cycle(numbered)
  local tree, from, to = graph.spanning_tree(numbered, { search = "breadth" }), numbered:ends()
  local roots, link_above, in_tree, used = {}, {}, {}, 0
  for _, node in ipairs(tree.order) do
    roots[node] = roots[tree.parent[node]] or node
    if tree.parent[node] then
      used = used + 1
      link_above[node], in_tree[tree.links[used]] = tree.links[used], true
    end
  end
  local link = 1
  while in_tree[link] do
    link = link + 1
  end
  local a, b, cycle, back = to[link], from[link], { from[link] and link }, {}
  while a ~= b do
    if tree.depth[a] >= tree.depth[b] then
      cycle[#cycle + 1], a = link_above[a], tree.parent[a]
    else
      back[#back + 1], b = link_above[b], tree.parent[b]
    end
  end
  for i = #back, 1, -1 do
    cycle[#cycle + 1] = back[i]
  end
  return cycle, roots
end

---Test whether faults that are present together can all be found from the residuals: they can if their graph has
---no cycle. It takes linear time.
---@param faults dowser.Faults
---@return dowser.Detectability
function Zones:check(faults)
  local numbers, present = numbers_of("check", self, faults)
  local numbered, bridges = graph_of(self, numbers), {}
  local cycle, roots = first_cycle(numbered)
  local verdict = { detectable = #cycle == 0, determined = {}, undetermined = {}, critical = {} }
  verdict.cycle = map(cycle, function(link) return graphs.fault(self, numbers[link]) end)
  for _, link in ipairs(graph.bridges(numbered)) do
    bridges[link] = true
  end
  for link, number in ipairs(numbers) do
    table.insert(bridges[link] and verdict.determined or verdict.undetermined, graphs.fault(self, number))
  end
  for _, number in ipairs(graphs.unknowns(self)) do
    local ends = graphs.ends(self, number)
    if not present[number] and roots[ends[1]] == roots[ends[2]] then
      table.insert(verdict.critical, graphs.fault(self, number))
    end
  end
  return setmetatable(verdict, Detectability)
end

---@class dowser.StructureOptions
---@field with? dowser.Faults faults that must be in
---@field without? dowser.Faults faults that must be out

---@param where string
---@param zones dowser.Zones
---@param opts? dowser.StructureOptions
---@return dowser.Graph graph of all unknowns
---@return integer[] with its links
---@return integer[] without
local function restricted(where, zones, opts)
  opts = options.check(where, opts, { with = "table", without = "table" })
  local unknowns, links = graphs.unknowns(zones), {}
  for link, number in ipairs(unknowns) do
    links[number] = link
  end
  local with, without, barred = numbers_of(where, zones, opts.with or {}), numbers_of(where, zones, opts.without or {})
  local function link_of(number)
    return links[number]
      or options.fail("%s: %s is at a source, where the zone's leak stands for it", where, graphs.fault(zones, number))
  end
  for _, number in ipairs(with) do
    if barred[number] then options.fail("%s: %s cannot be both in and out", where, graphs.fault(zones, number)) end
  end
  return graph_of(zones, unknowns), map(with, link_of), map(without, link_of)
end

---Iterate over the detectable structures: the detectable sets with as many faults as there are zones. Each is
---found when it is asked for.
---@param opts? dowser.StructureOptions
---@return fun(): dowser.Fault[]|nil
function Zones:structures(opts)
  local walk, unknowns = core.structures(restricted("structures", self, opts)), graphs.unknowns(self)
  return function()
    local links = core.next_structure(walk)
    return links and map(links, function(link) return graphs.fault(self, unknowns[link]) end)
  end
end

---Count the detectable structures without listing them.
---@param opts? dowser.StructureOptions
---@return number count an exact integer below 10^15, then a float, and infinite beyond 10^308
---@return number log10 its logarithm, which always fits
function Zones:count_structures(opts) return core.count(restricted("count_structures", self, opts)) end

return graphs
