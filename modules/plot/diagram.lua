-- A diagram of nodes and edges, such as a state graph or a tree.
local Lettering = require "dowser.plot.lettering"
local figures = require "dowser.plot.figure"
local layout = require "dowser.plot.diagram_layout"
local options = require "dowser.base.options"
local shapes = require "dowser.plot.diagram_shapes"
local svg = require "dowser.plot.svg"
local typeset = require "dowser.plot.typeset"

local LONGEST_EDGE, LOOP, BOW = 110, 15, 14 -- pixels
local MOST_NODES = 5000

---@class dowser.NodeLook
---@field fill? string white by default, or a colour as for a chart's series
---@field shape? "circle"|"square"|"diamond"
---@field ring? boolean

---@class dowser.EdgeLook
---@field arrow? boolean
---@field style? "solid"|"dashed"|"dotted"
---@field bold? boolean
---@field colour? string

---@class dowser.DiagramNode: dowser.NodeLook
---@field id string|integer
---@field label? string the ID by default
---@field x? number in any unit; without x and y, it is laid out
---@field y? number upwards

---@class dowser.DiagramEdge: dowser.EdgeLook
---@field from string|integer
---@field to string|integer
---@field label? string

---@class dowser.DiagramKey: dowser.NodeLook, dowser.EdgeLook a node if it has a fill, shape or ring, and else an edge
---@field label string

---@class dowser.DiagramOptions: dowser.FigureSize
---@field nodes dowser.DiagramNode[]
---@field edges? dowser.DiagramEdge[]
---@field layout? "spread"|"layers" by distances in the graph, or in rows under the nodes that no edge leads to
---@field legend? dowser.DiagramKey[]
---@field title? string
---@field subtitle? string

local NODE_LOOK = { label = "string", fill = "string", shape = { "circle", "square", "diamond" }, ring = "boolean" }
local EDGE_LOOK =
  { label = "string", arrow = "boolean", style = { "solid", "dashed", "dotted" }, bold = "boolean", colour = "string" }
local NODE = options.merge(NODE_LOOK, { id = "string|integer", x = "number", y = "number" })
local EDGE = options.merge(EDGE_LOOK, { from = "string|integer", to = "string|integer" })
local DIAGRAM = { nodes = "table", edges = "table", layout = { "spread", "layers" }, legend = "table" }
DIAGRAM = options.merge(options.merge(DIAGRAM, { title = "string", subtitle = "string" }), figures.SIZE)

---@param spec dowser.DiagramOptions
---@return integer[][] ends the numbers of each edge's nodes
local function check(spec)
  options.expect("diagram", "nodes", spec.nodes, "table")
  if #spec.nodes == 0 or #spec.nodes > MOST_NODES then
    options.fail("diagram: it must have 1 to %d nodes", MOST_NODES)
  end
  local numbers, names, ends = {}, {}, {}
  for i, node in ipairs(spec.nodes) do
    options.expect("diagram", "a node's id", options.check("diagram", node, NODE).id, NODE.id)
    if numbers[node.id] then options.fail("diagram: there are two nodes '%s'", node.id) end
    local placed = node.x and node.y and math.abs(node.x + node.y) < math.huge and spec.layout ~= "layers"
    if (node.x or node.y) and not placed then
      options.fail("diagram: node '%s' needs a finite x and y, or neither; layers take neither", node.id)
    end
    numbers[node.id], names[i] = i, tostring(node.id)
  end
  for i, edge in ipairs(spec.edges or {}) do
    options.check("diagram", edge, EDGE)
    ends[i] = {}
    for k, key in ipairs { "from", "to" } do
      ends[i][k] = numbers[edge[key]]
        or options.fail("diagram: edge %d: %s", i, options.unknown("node", edge[key], names))
    end
  end
  return ends
end

---The distance from a node to its nearest neighbour that nine in ten nodes have at least.
---@param xs number[]
---@param ys number[]
---@return number
local function spacing_of(xs, ys)
  local nearest = {}
  for a = 1, #xs, #xs // 200 + 1 do
    local least = math.huge
    for b = 1, #xs do
      local squared = (xs[a] - xs[b]) ^ 2 + (ys[a] - ys[b]) ^ 2
      if squared > 0 and squared < least then least = squared end
    end
    nearest[#nearest + 1] = least < math.huge and math.sqrt(least) or 1
  end
  table.sort(nearest)
  return nearest[#nearest // 10 + 1]
end

---Put the nodes on the page, as large as fits.
---@param spec dowser.DiagramOptions
---@param ends integer[][]
---@param area { width: number, top: number, inset: number }
---@return { x: number, y: number }[] spots
---@return number spacing in pixels
---@return number bottom
local function place_nodes(spec, ends, area)
  local xs, ys = layout[spec.layout or "spread"](spec.nodes, ends)
  local left, right = math.min(table.unpack(xs)), math.max(table.unpack(xs))
  local top, bottom = math.min(table.unpack(ys)), math.max(table.unpack(ys))
  local spacing, room, spots = spacing_of(xs, ys), area.width - 2 * area.inset, {}
  local across = math.min(room / (right - left), LONGEST_EDGE / spacing)
  local down = math.min(spec.layout == "layers" and 72 or across, 1.1 * area.width / (bottom - top))
  across = spec.layout == "layers" and across or down
  for i, x in ipairs(xs) do
    spots[i] =
      { x = area.width / 2 + (x - (left + right) / 2) * across, y = area.top + area.inset + (ys[i] - top) * down }
  end
  return spots, spacing * math.min(across, down), area.top + 2 * area.inset + (bottom - top) * down
end

---The direction from a node in which its edges leave the most room.
---@param angles number[]
---@return number
local function freest(angles)
  table.sort(angles)
  local best, widest = -math.pi / 2, 0
  for i, angle in ipairs(angles) do
    local gap = (angles[i + 1] or angles[1] + 2 * math.pi) - angle
    if gap > widest + 1e-6 then
      best, widest = angle + gap / 2, gap
    end
  end
  return best
end

---Whether the straight way between two nodes runs through a third.
---@param spots dowser.Spot[]
---@param a dowser.Spot
---@param b dowser.Spot
---@return boolean
local function is_blocked(spots, a, b)
  local dx, dy = b.x - a.x, b.y - a.y
  for _, spot in ipairs(#spots <= 300 and spots or {}) do
    local along = ((spot.x - a.x) * dx + (spot.y - a.y) * dy) / (dx * dx + dy * dy)
    local off = (a.x + along * dx - spot.x) ^ 2 + (a.y + along * dy - spot.y) ^ 2
    if spot ~= a and spot ~= b and along > 0 and along < 1 and off < (0.7 * spot.radius) ^ 2 then return true end
  end
  return false
end

---A curve for each edge. Those between the same nodes fan out, and a loop points where there is room.
---@param spots dowser.Spot[]
---@param ends integer[][]
---@param scale number
---@return dowser.Bezier[]
local function route(spots, ends, scale)
  local totals, turns, angles, curves = {}, {}, {}, {}
  for node = 1, #spots do
    angles[node] = {}
  end
  local function key_of(pair) return math.min(pair[1], pair[2]) << 32 | math.max(pair[1], pair[2]) end
  for i, pair in ipairs(ends) do
    local a, b = spots[pair[1]], spots[pair[2]]
    totals[key_of(pair)] = (totals[key_of(pair)] or 0) + 1
    turns[i] = totals[key_of(pair)]
    if a ~= b then
      table.insert(angles[pair[1]], math.atan(b.y - a.y, b.x - a.x))
      table.insert(angles[pair[2]], math.atan(a.y - b.y, a.x - b.x))
    end
  end
  for i, pair in ipairs(ends) do
    local a, b = spots[pair[1]], spots[pair[2]]
    if a == b then
      local angle = freest(angles[pair[1]])
      table.insert(angles[pair[1]], (angle + math.pi) % (2 * math.pi) - math.pi)
      curves[i] = shapes.loop(a, angle, LOOP * scale)
    else
      local bow = (turns[i] - (totals[key_of(pair)] + 1) / 2) * BOW * scale
        + (is_blocked(spots, a, b) and 2 * a.radius or 0)
      curves[i] = shapes.arc(a, b, pair[1] < pair[2] and bow or -bow)
    end
  end
  return curves
end

---Write the labels that do not fit in their nodes beside them, clear of the rest.
---@param parts string[]
---@param labels string[]
---@param spots dowser.Spot[]
---@param curves dowser.Bezier[]
---@param width number
local function label_beside(parts, labels, spots, curves, width)
  local lettering = Lettering.new(width)
  for _, spot in ipairs(spots) do
    lettering:avoid_mark(spot.x, spot.y, 0.7 * spot.radius)
  end
  for _, curve in ipairs(curves) do
    local x, y = shapes.middle(curve)
    lettering:avoid_line { curve[1].x, curve[1].y, x, y, curve[4].x, curve[4].y }
  end
  for i, spot in ipairs(spots) do
    local style = { gap = 0.75 * spot.radius + 2.5, size = 12, colour = svg.colours.ink }
    parts[#parts + 1] = lettering:write(spot, typeset.shortened(labels[i], 12, 0.45 * width), style)
  end
end

---@param given dowser.DiagramOptions
---@return dowser.Figure
return function(given)
  local spec = options.check("diagram", given, DIAGRAM)
  local ends, labels, entries, parts = check(spec), {}, {}, {}
  for i, node in ipairs(spec.nodes) do
    labels[i] = node.label or tostring(node.id)
  end
  for i, key in ipairs(spec.legend or {}) do
    options.expect(
      "diagram",
      "a key's label",
      options.check("diagram", key, options.merge(NODE_LOOK, EDGE_LOOK)).label,
      "string"
    )
    entries[i] = shapes.entry(key)
  end
  local width = figures.pixels("diagram", spec, "width", 200) or (#labels <= 12 and 520 or 900)
  local margin, needed = typeset.margin(spec), math.max(11, typeset.widest(labels, 12) / 2 + 3.5)
  local area =
    { width = width, top = typeset.heading(parts, spec, width) + 6, inset = math.min(needed, 24) + LOOP + 10 }
  local spots, spacing, bottom = place_nodes(spec, ends, area)
  local inside = needed <= math.min(24, 0.36 * spacing)
  local radius, scale =
    inside and needed or math.max(2, math.min(9, 0.22 * spacing)), math.max(0.5, math.min(1, spacing / 45))
  local rims = {}
  for i, spot in ipairs(spots) do
    local node = spec.nodes[i]
    spots[i] = { x = spot.x, y = spot.y, radius = radius }
    rims[i] =
      { x = spot.x, y = spot.y, radius = radius * (node.shape == "square" and 1.1 or 1) + (node.ring and 4.5 or 0.6) }
  end
  local curves = route(rims, ends, scale)
  for i, edge in ipairs(spec.edges or {}) do
    parts[#parts + 1] = shapes.edge(edge, curves[i], scale)
  end
  for i, node in ipairs(spec.nodes) do
    parts[#parts + 1] = shapes.node(node, spots[i], inside and labels[i] or nil)
  end
  for i, edge in ipairs(spec.edges or {}) do
    parts[#parts + 1] = edge.label and shapes.edge_label(edge.label, curves[i])
  end
  if not inside and spacing >= 14 then label_beside(parts, labels, rims, curves, width) end
  bottom = typeset.legend(parts, entries, { left = margin, top = bottom - 8, width = width - 2 * margin })
  return figures.new(spec.title or "Diagram", { width = width, height = bottom + 12, width_mm = spec.width_mm }, parts)
end
