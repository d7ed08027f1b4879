-- Drawings of a state graph: with its sensors, with a spanning tree, and as the colour rule runs.
local options = require "dowser.base.options"
local plot = require "dowser.plot"

local diagrams = {}

local MOST_WITH_LOOPS = 40 -- states

---@class dowser.StateNode
---@field id integer the state's number; the rows of C come after the states
---@field label string
---@field shape "circle"|"diamond"|"square" a head or any state, a flow, or a row of C
---@field x? number
---@field y? number

---@class dowser.StateGraph
---@field nodes dowser.StateNode[]
---@field entries table<integer, table<integer, string>> by row and column, the symbols that are not 0
---@field measured table<integer, boolean>

---@class dowser.StateLook
---@field fills table<integer, string> by state
---@field is_bold fun(from: integer, to: integer): boolean
---@field legend dowser.DiagramKey[]

---One edge for an entry, or for two that mirror each other.
---@param graph dowser.StateGraph
---@param look dowser.StateLook
---@return dowser.DiagramEdge[]
local function edges_of(graph, look)
  local edges = {}
  for _, node in ipairs(graph.nodes) do
    local from, columns = node.id, {}
    for column in pairs(graph.entries[from]) do
      columns[#columns + 1] = column
    end
    table.sort(columns)
    for _, to in ipairs(columns) do
      local symbol = graph.entries[from][to]
      local mirrored = graph.entries[to][from] == symbol
      if not mirrored or from < to or from == to and #graph.nodes <= MOST_WITH_LOOPS then
        local bold = look.is_bold(from, to) or mirrored and look.is_bold(to, from)
        local style = symbol == "?" and "dashed" or "solid"
        edges[#edges + 1] =
          { from = from, to = to, arrow = not mirrored, style = style, bold = bold, colour = bold and "blue" or nil }
      end
    end
  end
  return edges
end

---@param graph dowser.StateGraph
---@param edges dowser.DiagramEdge[]
---@return dowser.DiagramKey[]
local function legend_of(graph, edges)
  local legend, seen = {}, {}
  for _, node in ipairs(graph.nodes) do
    seen[node.shape] = true
  end
  for _, edge in ipairs(edges) do
    seen[edge.style] = true
  end
  if seen.diamond then legend = { { label = "Flow", shape = "diamond" }, { label = "Head", shape = "circle" } } end
  if seen.square then table.insert(legend, { label = "Row of C", shape = "square", fill = "vermilion" }) end
  if next(graph.measured) then table.insert(legend, { label = "Sensor", ring = true }) end
  if seen.dashed then table.insert(legend, { label = "? entry", style = "dashed" }) end
  return legend
end

---@param graph dowser.StateGraph
---@param look dowser.StateLook
---@param opts table `title`, `subtitle` and the size; and `bare` for no legend
---@return dowser.Figure
local function draw(graph, look, opts)
  local nodes, edges = {}, edges_of(graph, look)
  for i, node in ipairs(graph.nodes) do
    local fill = node.shape == "square" and "vermilion" or look.fills[node.id]
    nodes[i] = options.merge(node, { fill = fill, ring = graph.measured[node.id] })
  end
  return plot.diagram {
    nodes = nodes,
    edges = edges,
    legend = not opts.bare and options.joined(legend_of(graph, edges), look.legend) or nil,
    title = opts.title,
    subtitle = opts.subtitle,
    width = opts.width,
    width_mm = opts.width_mm,
  }
end

---@param share number from 0 to 1
---@return string colour from white to orange
local function shade(share)
  return ("#%02X%02X%02X"):format(255 - (25 * share + 0.5) // 1, 255 - (96 * share + 0.5) // 1, 255 - 255 * share // 1)
end

---@param look dowser.StateLook
---@param costs number[]
local function shade_by_cost(look, costs)
  local low, high = math.huge, -math.huge
  for _, cost in ipairs(costs) do
    if cost < math.huge then
      low, high = math.min(low, cost), math.max(high, cost)
    end
  end
  for state, cost in ipairs(costs) do
    look.fills[state] = cost == math.huge and "purple" or shade(high > low and (cost - low) / (high - low) or 0)
  end
  if low <= high then table.insert(look.legend, { label = ("Cost %.3g"):format(low), fill = shade(0) }) end
  if low < high then table.insert(look.legend, { label = ("Cost %.3g"):format(high), fill = shade(1) }) end
  if options.contains(costs, math.huge) then table.insert(look.legend, { label = "Forbidden", fill = "purple" }) end
end

---@param graph dowser.StateGraph
---@param dark integer[] the unobserved states
---@param opts dowser.StateGraphOptions
---@return dowser.Figure
function diagrams.state_graph(graph, dark, opts)
  local parent = opts.tree and opts.tree.parent or {}
  local look = { fills = {}, legend = {} }
  function look.is_bold(from, to) return parent[from] == to or parent[to] == from end
  if opts.tree then table.insert(look.legend, { label = "Tree", bold = true, colour = "blue" }) end
  if opts.costs then shade_by_cost(look, opts.costs) end
  for _, state in ipairs(dark) do
    look.fills[state] = "grey"
  end
  if dark[1] then table.insert(look.legend, { label = "Unobserved", fill = "grey" }) end
  return draw(graph, look, opts)
end

---@class dowser.Colouring
local Colouring = {}

---@type table<dowser.Colouring, dowser.StateGraph>
local graph_of = setmetatable({}, { __mode = "k" })

---@param colouring dowser.Colouring
---@param round integer
---@param opts table
---@return dowser.Figure
local function draw_round(colouring, round, opts)
  local graph, forced_by = graph_of[colouring], {}
  local look = { fills = {} }
  look.legend = { { label = "Black", fill = "black" }, { label = "Turns now", fill = "blue" } }
  function look.is_bold(from, to) return forced_by[to] == from end
  for state in pairs(graph.measured) do
    look.fills[state] = "black"
  end
  for earlier = 1, round do
    for _, force in ipairs(colouring.rounds[earlier]) do
      look.fills[force.state] = earlier == round and "blue" or "black"
      forced_by[force.state] = earlier == round and force.by or nil
    end
  end
  local subtitle = round == 0 and "At the start" or "Round " .. round
  if round == #colouring.rounds then subtitle = subtitle .. (colouring.white[1] and ": stuck" or ": all black") end
  return draw(graph, look, options.merge({ subtitle = subtitle }, opts))
end

local FIGURE = { title = "string", width = "integer", width_mm = "number" }

---Draw the state graph after one round.
---@param round integer from 0, for the start
---@param opts? { title?: string, width?: integer, width_mm?: number }
---@return dowser.Figure
function Colouring:diagram(round, opts)
  options.expect("diagram", "self", self, "Colouring")
  options.expect("diagram", "the round", round, "integer")
  if round < 0 or round > #self.rounds then options.fail("diagram: the round must be from 0 to %d", #self.rounds) end
  return draw_round(self, math.floor(round), options.check("diagram", opts, FIGURE))
end

---Draw the start and each round side by side. Of more than twelve, twelve are picked evenly.
---@param opts? { title?: string, columns?: integer, width?: integer, width_mm?: number } the width is each panel's
---@return dowser.Figure
function Colouring:panels(opts)
  options.expect("panels", "self", self, "Colouring")
  opts = options.check("panels", opts, options.merge(FIGURE, { columns = "integer" }))
  local last, figures = math.min(#self.rounds, 11), {}
  local panel = { width = opts.width or not opts.width_mm and 300 or nil, width_mm = opts.width_mm, bare = true }
  for i = 0, last do
    figures[i + 1] = draw_round(self, i * #self.rounds // math.max(last, 1), panel)
  end
  local key = "Blue states turn black in that round. A dashed edge is a ? entry, and never forces."
  return plot.panels(figures, { title = opts.title, subtitle = key, columns = opts.columns or math.min(3, #figures) })
end

local Shown = { __name = "dowser.Colouring", __index = Colouring }

---@param colouring dowser.Colouring
---@return string
function Shown.__tostring(colouring)
  local labels, lines = {}, {}
  for _, node in ipairs(graph_of[colouring].nodes) do
    labels[node.id] = node.label
  end
  for round, forces in ipairs(colouring.rounds) do
    local words = {}
    for i, force in ipairs(forces) do
      words[i] = labels[force.by] .. " forces " .. labels[force.state]
    end
    lines[round] = ("Round %d: %s"):format(round, table.concat(words, ", "))
  end
  local white = {}
  for i, state in ipairs(colouring.white) do
    white[i] = labels[state]
  end
  lines[#lines + 1] = white[1] and "Still white: " .. table.concat(white, ", ") or "All states are black."
  return table.concat(lines, "\n")
end

---@param colouring table
---@param graph dowser.StateGraph
---@return dowser.Colouring
function diagrams.attach(colouring, graph)
  graph_of[colouring] = graph
  return setmetatable(colouring, Shown)
end

return diagrams
