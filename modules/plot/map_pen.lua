-- The strokes, marks and words that a map's layers are drawn with.
local geometry = require "dowser.plot.geometry"
local svg = require "dowser.plot.svg"
local symbols = require "dowser.plot.symbols"

local CROWDED = 20000 -- with more links than this, text has no free place to look for

---@class dowser.Sheet
---@field net dowser.Network
---@field opts dowser.MapOptions
---@field drawing dowser.Drawing
---@field parts string[] the SVG so far
---@field names { node_ids: string[], node_types: string[], link_ids: string[], link_types: string[] }
---@field size number of the marks; it shrinks as the network grows
---@field counts table<string, integer> of the marks drawn, by name
---@field lettering dowser.Lettering
---@field shows fun(state: integer): boolean whether it reaches into the frame
---@field links integer how many do
---@field left_out table<integer, boolean> by state
---@field groups dowser.FoundGroup[]
---@field callouts { state: integer, label: string }[]
---@field values? table<integer, number> by state
---@field label string of the values
---@field layers? dowser.CodedLayer[] of a timeline
---@field ramp? dowser.Ramp
---@field by_diameter? boolean whether the pipes differ in width

---Two decimals, since a page zooms in on it.
---@param line dowser.Line
---@return string
local function path_of(line)
  if #line == 4 then return ("M%.2f %.2fL%.2f %.2f"):format(line[1], line[2], line[3], line[4]) end
  local steps = {}
  for k = 1, #line, 2 do
    steps[#steps + 1] = ("%s%.2f %.2f"):format(k == 1 and "M" or "L", line[k], line[k + 1])
  end
  return table.concat(steps)
end

---Viewers limit the length of an attribute, so a long path comes in pieces.
---@param sheet dowser.Sheet
---@param class string
---@param paths string[]
---@param colour string
---@param width number
---@param more? string further attributes
local function stroke(sheet, class, paths, colour, width, more)
  local style = ('fill="none" stroke="%s" stroke-width="%.2f" stroke-linecap="round" stroke-linejoin="round"'):format(
    colour,
    width
  ) .. (more and " " .. more or "")
  for first = 1, #paths, 2000 do
    table.insert(
      sheet.parts,
      ('<path class="%s" %s d="%s"/>'):format(
        class,
        style,
        table.concat(paths, "", first, math.min(first + 1999, #paths))
      )
    )
  end
end

---@param sheet dowser.Sheet
---@param state integer
---@return dowser.Placing
local function place_of(sheet, state)
  local drawing = sheet.drawing
  if state > #drawing.lines then
    return { x = drawing.xs[state - #drawing.lines], y = drawing.ys[state - #drawing.lines] }
  end
  local x, y, angle = geometry.middle(drawing.lines[state])
  return { x = x, y = y, angle = angle }
end

---@param sheet dowser.Sheet
---@param state integer
---@param name string
---@param at dowser.Placing
local function mark(sheet, state, name, at)
  if not sheet.shows(state) then return end
  at.pale = sheet.left_out[state]
  local symbol = symbols.draw(name, at)
  table.insert(sheet.parts, at.beside and svg.pinned(at.beside, symbol) or symbol)
  sheet.counts[name] = (sheet.counts[name] or 0) + 1
  if sheet.links <= CROWDED then sheet.lettering:avoid_mark(at.x, at.y, (name == "junction" and 2 or 6) * at.size) end
end

---A link's path, or a dot at a node.
---@param sheet dowser.Sheet
---@param state integer
---@return string
local function trace(sheet, state)
  local at = not sheet.drawing.lines[state] and place_of(sheet, state)
  return path_of(at and { at.x, at.y, at.x + 0.01, at.y } or sheet.drawing.lines[state])
end

---@param sheet dowser.Sheet
---@param states integer[]
---@return string[] paths of those that are shown
local function traces(sheet, states)
  local paths = {}
  for _, state in ipairs(states) do
    paths[#paths + 1] = sheet.shows(state) and trace(sheet, state) or nil
  end
  return paths
end

---@param sheet dowser.Sheet
---@param state integer
---@param words string
---@param style { gap: number, size: number, colour: string }
local function annotate(sheet, state, words, style)
  if not sheet.shows(state) then return end
  style.gap = style.gap * math.max(sheet.size, 0.7)
  local at = place_of(sheet, state)
  table.insert(sheet.parts, svg.pinned(at, sheet.lettering:write(at, words, style)))
end

---Keep text off a link.
---@param sheet dowser.Sheet
---@param line dowser.Line
local function avoid(sheet, line)
  if sheet.links <= CROWDED then sheet.lettering:avoid_line(line) end
end

return {
  annotate = annotate,
  avoid = avoid,
  mark = mark,
  path_of = path_of,
  place_of = place_of,
  stroke = stroke,
  trace = trace,
  traces = traces,
}
