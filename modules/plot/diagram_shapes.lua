-- The nodes and edges of a diagram as SVG.
local palette = require "dowser.plot.palette"
local svg = require "dowser.plot.svg"
local typeset = require "dowser.plot.typeset"

local shapes = {}

local C = svg.colours
local DASHES = { solid = "", dashed = ' stroke-dasharray="6 4"', dotted = ' stroke-dasharray="1.5 3.5"' }
local ARROW = 8

---@class dowser.Spot a node on the page
---@field x number
---@field y number
---@field radius number

---@param shape string|nil
---@param spot dowser.Spot
---@param radius number
---@return string
local function outline(shape, spot, radius)
  local x, y = spot.x, spot.y
  if shape == "square" then
    local half = 0.9 * radius
    return ("M%.1f %.1fH%.1fV%.1fH%.1fZ"):format(x - half, y - half, x + half, y + half, x - half)
  elseif shape == "diamond" then
    local half = 1.2 * radius
    return ("M%.1f %.1fL%.1f %.1fL%.1f %.1fL%.1f %.1fZ"):format(x, y - half, x + half, y, x, y + half, x - half, y)
  end
  local arc = ("A%.1f %.1f 0 1 0 %%.1f %.1f"):format(radius, radius, y)
  return ("M%.1f %.1f"):format(x - radius, y) .. arc:format(x + radius) .. arc:format(x - radius) .. "Z"
end

---@param look dowser.NodeLook
---@param spot dowser.Spot
---@param label? string to write inside
---@return string
function shapes.node(look, spot, label)
  local fill = palette.code("diagram", look.fill or "white")
  local body = outline(look.shape, spot, spot.radius)
  local parts = { ('<path class="node" fill="%s" stroke="%s" stroke-width="1.2" d="%s"/>'):format(fill, C.ink, body) }
  if look.ring then
    local ring = outline(look.shape, spot, spot.radius + 3.5)
    parts[2] = ('<path class="ring" fill="none" stroke="%s" stroke-width="2" d="%s"/>'):format(C.vermilion, ring)
  end
  local style = ('text-anchor="middle" font-size="12" fill="%s"'):format(palette.ink_on(fill))
  parts[#parts + 1] = label and svg.text(spot.x, spot.y + 4.2, label, style)
  return table.concat(parts)
end

---A point on the way from a spot to (x, y).
---@param spot { x: number, y: number }
---@param x number
---@param y number
---@param distance number
---@return { x: number, y: number }
local function towards(spot, x, y, distance)
  local angle = math.atan(y - spot.y, x - spot.x)
  return { x = spot.x + distance * math.cos(angle), y = spot.y + distance * math.sin(angle) }
end

---@alias dowser.Bezier { x: number, y: number }[] a start, two handles and an end

---From one node's edge to another's, bowed to the left by `bow` pixels.
---@param from dowser.Spot
---@param to dowser.Spot
---@param bow number
---@return dowser.Bezier
function shapes.arc(from, to, bow)
  local angle = math.atan(to.y - from.y, to.x - from.x)
  local x, y = (from.x + to.x) / 2 + 2 * bow * math.sin(angle), (from.y + to.y) / 2 - 2 * bow * math.cos(angle)
  local first, last = towards(from, x, y, from.radius), towards(to, x, y, to.radius)
  local function handle(tip) return { x = (tip.x + 2 * x) / 3, y = (tip.y + 2 * y) / 3 } end
  return { first, handle(first), handle(last), last }
end

---From a node back to itself.
---@param spot dowser.Spot
---@param angle number in which it points
---@param reach number pixels
---@return dowser.Bezier
function shapes.loop(spot, angle, reach)
  local function at(turn, distance)
    return { x = spot.x + distance * math.cos(angle + turn), y = spot.y + distance * math.sin(angle + turn) }
  end
  local far = spot.radius + 1.65 * reach
  return { at(-0.45, spot.radius), at(-0.55, far), at(0.55, far), at(0.45, spot.radius) }
end

---@param curve dowser.Bezier
---@return number x
---@return number y
function shapes.middle(curve)
  local a, b, c, d = table.unpack(curve)
  return (a.x + 3 * b.x + 3 * c.x + d.x) / 8, (a.y + 3 * b.y + 3 * c.y + d.y) / 8
end

---@param look dowser.EdgeLook
---@param curve dowser.Bezier
---@param scale number of the arrow and the line
---@return string
function shapes.edge(look, curve, scale)
  local a, b, c, tip = table.unpack(curve)
  local colour = look.colour and palette.code("diagram", look.colour) or C.faint
  local length = ARROW * scale * (look.bold and 1.3 or 1)
  local stop, head = look.arrow and towards(tip, c.x, c.y, length) or tip, ""
  if look.arrow then
    local dx, dy = 0.42 * (tip.y - stop.y), -0.42 * (tip.x - stop.x)
    local corners = ("M%.1f %.1fL%.1f %.1fL%.1f %.1fZ"):format(
      tip.x,
      tip.y,
      stop.x + dx,
      stop.y + dy,
      stop.x - dx,
      stop.y - dy
    )
    head = ('<path class="arrow" fill="%s" d="%s"/>'):format(colour, corners)
  end
  local path = ("M%.1f %.1fC%.1f %.1f %.1f %.1f %.1f %.1f"):format(a.x, a.y, b.x, b.y, c.x, c.y, stop.x, stop.y)
  local stroke = ('stroke="%s" stroke-width="%.1f"'):format(colour, (look.bold and 3 or 1.3) * scale)
  return ('<path class="edge" fill="none" %s%s d="%s"/>'):format(stroke, DASHES[look.style or "solid"], path) .. head
end

---@param label string
---@param curve dowser.Bezier
---@return string
function shapes.edge_label(label, curve)
  local x, y = shapes.middle(curve)
  return typeset.haloed(x, y + 4, label, { size = 12, colour = C.ink })
end

---@param key dowser.DiagramKey
---@return dowser.LegendEntry
function shapes.entry(key)
  local function sample(x, y)
    if key.fill or key.shape or key.ring then return shapes.node(key, { x = x + 13, y = y, radius = 6 }) end
    return shapes.edge(key, shapes.arc({ x = x, y = y, radius = 0 }, { x = x + 26, y = y, radius = 0 }, 0), 0.9)
  end
  return { label = key.label, sample = sample }
end

return shapes
