-- A residual or fault graph as a diagram: the zones on a circle round the ground.
local graph = require "dowser.graph"
local options = require "dowser.base.options"

local LOOKS = {
  residual = { label = "Residual", colour = "blue", arrow = true },
  leak = { label = "Leak", colour = "vermilion", arrow = true },
  fault = { label = "Meter fault", colour = "green", arrow = true, style = "dashed" },
}
local LETTERS = { residual = "E", leak = "L", fault = "D" }
local MOST_LABELS = 24

---Every graph of the same zones has them in the same places. If a meter would pass through the ground,
---there is one place more, which stays empty.
---@param zones dowser.Zones
---@return dowser.DiagramNode[]
local function nodes_of(zones)
  local count, nodes = #zones.names, {}
  local order = graph.spanning_tree(zones.graph, { root = count + 1 }).order
  local places, slots, from, to = {}, count, zones.graph:ends()
  for place, zone in ipairs(order) do
    places[zone] = place
  end
  for meter, upstream in ipairs(from) do
    local inner = upstream <= count and to[meter] <= count
    if inner and 2 * math.abs(places[upstream] - places[to[meter]]) == count then slots = count + 1 end
  end
  for place = 2, #order do
    local angle = math.pi - 2 * math.pi * (place - 2) / slots
    local zone = order[place]
    nodes[zone] = { id = zone, label = zones.names[zone], x = 1.3 * math.cos(angle), y = math.sin(angle) }
  end
  nodes[count + 1] = { id = count + 1, label = "ground", x = 0, y = 0, fill = "grey", shape = "square" }
  return nodes
end

---@param drawn dowser.FaultGraph
---@param edges dowser.DiagramEdge[]
---@param kinds table<string, boolean> gets those that occur
local function add_edges(drawn, edges, kinds)
  local from, to = drawn.graph:ends()
  local is_bridge = {}
  for _, link in ipairs(graph.bridges(drawn.graph)) do
    is_bridge[link] = true
  end
  for link, edge in ipairs(drawn.edges) do
    local bold = edge.kind ~= "residual" and not is_bridge[link]
    local label = LETTERS[edge.kind] .. (edge.id:find "^%d+$" and "" or " ") .. edge.id
    local own = { from = from[link], to = to[link], label = label, bold = bold }
    edges[#edges + 1] = options.merge(LOOKS[edge.kind], own)
    kinds[edge.kind], kinds.cycle = true, kinds.cycle or bold
  end
end

---@param zones dowser.Zones
---@param graphs dowser.FaultGraph[]
---@param opts { title?: string, width?: integer }
---@return dowser.Figure
return function(zones, graphs, opts)
  local edges, kinds, legend = {}, {}, {}
  for _, drawn in ipairs(graphs) do
    add_edges(drawn, edges, kinds)
  end
  for _, edge in ipairs(#edges > MOST_LABELS and edges or {}) do
    edge.label = nil
  end
  for _, kind in ipairs { "residual", "leak", "fault" } do
    if kinds[kind] then legend[#legend + 1] = LOOKS[kind] end
  end
  if kinds.cycle then legend[#legend + 1] = { label = "On a cycle: cannot be told apart", bold = true } end
  return require("dowser.plot").diagram {
    title = opts.title or (kinds.leak or kinds.fault) and "Fault graph" or "Residual graph",
    nodes = nodes_of(zones),
    edges = edges,
    legend = legend,
    width = opts.width or #zones.names <= 8 and 640 or nil,
  }
end
