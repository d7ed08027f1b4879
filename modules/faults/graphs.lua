-- Residual and fault graphs, the detectability test, and the detectable structures.
local core = require "dowser.core.faults"
local diagram = require "dowser.faults.report.diagram"
local graph = require "dowser.graph"
local numbering = require "dowser.faults.numbering"
local options = require "dowser.base.options"
local report = require "dowser.faults.report"
local zoning = require "dowser.faults.zones"

---@class dowser.Zones
local Zones = zoning.Zones

local GROUND = "(ground)"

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

---@param zones dowser.Zones
---@param numbers integer[]
---@return dowser.Graph
local function graph_of(zones, numbers)
  return graph.new(#zones.names + 1, map(numbers, function(number) return numbering.ends(zones, number) end))
end

---@param zones dowser.Zones
---@param numbers integer[]
---@return dowser.Fault[]
local function faults_of(zones, numbers)
  return map(numbers, function(number) return numbering.fault(zones, number) end)
end

---@class dowser.FaultGraph
---@field nodes string[] the zones, then "(ground)"
---@field edges { kind: "residual"|"leak"|"fault", id: string, from: string, to: string }[]
---@field graph dowser.Graph the same by number, for dw.graph
local FaultGraph = {}
local graph_meta = { __name = "dowser.FaultGraph", __index = FaultGraph }
local zones_of = setmetatable({}, { __mode = "k" })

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
  local named = setmetatable({ nodes = nodes, edges = edges, graph = numbered }, graph_meta)
  zones_of[named] = zones
  return named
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

---Draw the graph. Faults that are on a cycle are bold.
---@param opts? { residuals?: boolean, title?: string, width?: integer } residuals adds an edge for each meter
---@return dowser.Figure
function FaultGraph:diagram(opts)
  opts = options.check("diagram", opts, { residuals = "boolean", title = "string", width = "integer" })
  options.expect("diagram", "the graph", self, "FaultGraph")
  local zones = zones_of[self]
  local lacks_residuals = not self.edges[1] or self.edges[1].kind ~= "residual"
  return diagram(zones, opts.residuals and lacks_residuals and { zones:residual_graph(), self } or { self }, opts)
end

---The graph with an edge for each meter's residual, along its flow.
---@return dowser.FaultGraph
function Zones:residual_graph()
  return named_graph(self, self.graph, map(self.meters, function(m) return { kind = "residual", id = m.meter } end))
end

---Each zone's leak and each meter's fault. A source's meter has none: its zone's leak stands for both.
---@return dowser.Fault[]
function Zones:unknowns() return faults_of(self, numbering.unknowns(self)) end

---The graph with an edge for each fault: a leak from its zone to the ground, a meter's fault against its flow.
---@param faults? dowser.Faults all unknowns by default
---@return dowser.FaultGraph
function Zones:fault_graph(faults)
  local numbers = faults and numbering.numbers("fault_graph", self, faults) or numbering.unknowns(self)
  return named_graph(self, graph_of(self, numbers), faults_of(self, numbers))
end

---@class dowser.Detectability
---@field detectable boolean whether the residuals determine every one of the faults
---@field cycle dowser.Fault[] in order round one cycle; these cannot be told apart
---@field determined dowser.Fault[] those on no cycle, which stay detectable
---@field undetermined dowser.Fault[] those on some cycle
---@field critical dowser.Fault[] further faults, any one of which would close a cycle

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
  local numbers, present = numbering.numbers("check", self, faults)
  local numbered, bridges = graph_of(self, numbers), {}
  local cycle, roots = first_cycle(numbered)
  local verdict = { detectable = #cycle == 0, determined = {}, undetermined = {}, critical = {} }
  verdict.cycle = map(cycle, function(link) return numbering.fault(self, numbers[link]) end)
  for _, link in ipairs(graph.bridges(numbered)) do
    bridges[link] = true
  end
  for link, number in ipairs(numbers) do
    table.insert(bridges[link] and verdict.determined or verdict.undetermined, numbering.fault(self, number))
  end
  for _, number in ipairs(numbering.unknowns(self)) do
    local ends = numbering.ends(self, number)
    if not present[number] and roots[ends[1]] == roots[ends[2]] then
      table.insert(verdict.critical, numbering.fault(self, number))
    end
  end
  return report.detectability(verdict)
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
  local unknowns, links = numbering.unknowns(zones), {}
  for link, number in ipairs(unknowns) do
    links[number] = link
  end
  local with = numbering.numbers(where, zones, opts.with or {})
  local without, barred = numbering.numbers(where, zones, opts.without or {})
  local function link_of(number)
    local fault = numbering.fault(zones, number)
    return links[number] or options.fail("%s: %s is at a source, where the zone's leak stands for it", where, fault)
  end
  for _, number in ipairs(with) do
    if barred[number] then options.fail("%s: %s cannot be both in and out", where, numbering.fault(zones, number)) end
  end
  return graph_of(zones, unknowns), map(with, link_of), map(without, link_of)
end

---Iterate over the detectable structures: the detectable sets with as many faults as there are zones. Each is
---found when it is asked for.
---@param opts? dowser.StructureOptions
---@return fun(): dowser.Fault[]|nil
function Zones:structures(opts)
  local walk, unknowns = core.structures(restricted("structures", self, opts)), numbering.unknowns(self)
  return function()
    local links = core.next_structure(walk)
    return links and map(links, function(link) return numbering.fault(self, unknowns[link]) end)
  end
end

---Count the detectable structures without listing them.
---@param opts? dowser.StructureOptions
---@return number count an exact integer below 10^15, then a float, and infinite beyond 10^308
---@return number log10 its logarithm, which always fits
function Zones:count_structures(opts) return core.count(restricted("count_structures", self, opts)) end
