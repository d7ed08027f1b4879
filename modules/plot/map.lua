-- A network's map, layer by layer.
local Lettering = require "dowser.plot.lettering"
local Ramp = require "dowser.plot.ramp"
local base = require "dowser.core.base"
local geometry = require "dowser.plot.geometry"
local options = require "dowser.base.options"
local svg = require "dowser.plot.svg"
local symbols = require "dowser.plot.symbols"
local targets = require "dowser.plot.targets"
local text = require "dowser.base.text"

local C = svg.colours
local MARGIN, INSET, HEADING = 28, 26, 62
local DENSE = 2000 -- with more links than this, most are only a few pixels long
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
---@field values? table<integer, number> by state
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
local function stroke(sheet, class, paths, colour, width)
  local style = ('fill="none" stroke="%s" stroke-width="%.2f" stroke-linecap="round" stroke-linejoin="round"'):format(
    colour,
    width
  )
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
---@param name string
---@param at dowser.Placing
local function mark(sheet, name, at)
  local symbol = symbols.draw(name, at)
  table.insert(sheet.parts, at.beside and svg.pinned(at.beside, symbol) or symbol)
  sheet.counts[name] = (sheet.counts[name] or 0) + 1
  if #sheet.drawing.lines <= CROWDED then
    sheet.lettering:avoid_mark(at.x, at.y, (name == "junction" and 2 or 6) * at.size)
  end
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
local function shade_unobserved(sheet)
  local paths = {}
  for i, state in ipairs(sheet.net:states(sheet.opts.unobserved or {})) do
    paths[i] = trace(sheet, state)
  end
  stroke(sheet, "unobserved", paths, C.yellow, 15 * sheet.size)
  sheet.counts.unobserved = #paths > 0 and #paths or nil
end

---Pipes come in four widths, by diameter against the median.
---@param sheet dowser.Sheet
local function draw_links(sheet)
  local lines, diameters, sample, classes =
    sheet.drawing.lines, sheet.net:link_values "diameter", {}, { {}, {}, {}, {} }
  for link = 1, #lines, #lines // 2000 + 1 do
    sample[#sample + 1] = diameters[link]
  end
  table.sort(sample)
  for link, line in ipairs(lines) do
    local ratio = diameters[link] and #sample > 0 and diameters[link] / sample[#sample // 2 + 1] or 1
    table.insert(classes[ratio < 0.7 and 1 or ratio < 1.4 and 2 or ratio < 2.2 and 3 or 4], path_of(line))
    if #lines <= CROWDED then sheet.lettering:avoid_line(line) end
    if link % 8192 == 0 then base.progress("drawing pipes", link, #lines) end
  end
  for class, paths in ipairs(classes) do
    stroke(sheet, "links", paths, C.grey, ({ 1.1, 1.7, 2.7, 3.8 })[class] * sheet.size)
  end
  sheet.by_diameter = #classes[2] < #lines
end

---Colour the links and nodes that have values, the highest last.
---@param sheet dowser.Sheet
local function draw_values(sheet)
  local lines, links, nodes, rims = sheet.drawing.lines, {}, {}, {}
  for step = 1, Ramp.STEPS do
    links[step], nodes[step] = {}, {}
  end
  for state = 1, #lines + #sheet.drawing.xs do
    if sheet.values[state] then
      table.insert((lines[state] and links or nodes)[sheet.ramp:step(sheet.values[state])], trace(sheet, state))
      rims[#rims + 1] = not lines[state] and trace(sheet, state) or nil
    end
  end
  for step = 1, Ramp.STEPS do
    stroke(sheet, "values", links[step], Ramp.colour(step), 4.2 * sheet.size)
  end
  stroke(sheet, "rims", rims, C.faint, 10 * sheet.size + 1)
  for step = 1, Ramp.STEPS do
    stroke(sheet, "values", nodes[step], Ramp.colour(step), 10 * sheet.size)
  end
end

---A pump or valve moves along its direction until it is clear of a tank or reservoir at its end.
---@param sheet dowser.Sheet
---@param link integer
---@param node_types string[]
---@param room number in pixels
---@return dowser.Placing
local function place_fitting(sheet, link, node_types, room)
  local at, drawing = place_of(sheet, link), sheet.drawing
  for direction = 1, -1, -2 do
    local node = (direction == 1 and drawing.from or drawing.to)[link]
    local x, y = drawing.xs[node], drawing.ys[node]
    if node_types[node] ~= "junction" and (at.x - x) ^ 2 + (at.y - y) ^ 2 < room ^ 2 then
      local angle, shift = math.rad(at.angle), direction * room
      local beside = { x = x, y = y }
      return { x = x + shift * math.cos(angle), y = y + shift * math.sin(angle), angle = at.angle, beside = beside }
    end
  end
  return at
end

---@param sheet dowser.Sheet
local function draw_elements(sheet)
  local names, links, size = sheet.names, #sheet.drawing.lines, 1.15 * math.max(sheet.size, 0.7)
  local node_types, node_ids, link_ids = names.node_types, names.node_ids, names.link_ids
  for node, kind in ipairs(node_types) do
    if kind ~= "junction" or (#node_types <= 400 and not (sheet.values and sheet.values[links + node])) then
      local at = place_of(sheet, links + node)
      at.size, at.hint = kind == "junction" and 0.85 * sheet.size or size, kind .. " " .. node_ids[node]
      mark(sheet, kind, at)
    end
  end
  for link, kind in ipairs(names.link_types) do
    if kind ~= "pipe" then
      local at = place_fitting(sheet, link, node_types, 17 * size)
      at.size, at.hint = 0.9 * size, kind .. " " .. link_ids[link]
      mark(sheet, kind, at)
    end
  end
end

---@param sheet dowser.Sheet
local function draw_sensors(sheet)
  for _, layer in ipairs { "have", "added", "sensors" } do
    local sites = sheet.opts[layer] or {}
    for i, state in ipairs(sheet.net:states(sites)) do
      local at, site = place_of(sheet, state), sites[i]
      at.size, at.angle, at.hint = sheet.size, nil, ("%s at %s"):format(site.kind, site.id)
      mark(sheet, layer ~= "sensors" and layer or site.kind .. (sheet.ramp and "_outline" or ""), at)
      if i % 8192 == 0 then base.progress("drawing sensors", i, #sites) end
    end
  end
end

---@param sheet dowser.Sheet
---@param state integer
---@param words string
---@param style { gap: number, size: number, colour: string }
local function annotate(sheet, state, words, style)
  style.gap = style.gap * math.max(sheet.size, 0.7)
  local at = place_of(sheet, state)
  table.insert(sheet.parts, svg.pinned(at, sheet.lettering:write(at, words, style)))
end

---Number the regions as the summary does.
---@param sheet dowser.Sheet
local function number_regions(sheet)
  for i, region in ipairs(table.move(sheet.opts.regions or {}, 1, 10, 1, {})) do
    local state = sheet.net:states({ { kind = "pressure", id = region.near } })[1]
    annotate(sheet, state, "Region " .. i, { gap = 8, size = 15, colour = C.ink })
  end
end

---Name the sensors and sources while they are few, and every node of a small network.
---@param sheet dowser.Sheet
local function write_ids(sheet)
  local net, wanted, sensors, named = sheet.net, sheet.opts.ids, sheet.opts.sensors or {}, {}
  local types = sheet.names.node_types
  for i, state in ipairs((wanted or #sensors <= 40) and net:states(sensors) or {}) do
    named[state] = true
    local colour = (sheet.ramp or sensors[i].kind == "flow") and C.vermilion or C.blue
    local on_source = (types[state - #sheet.drawing.lines] or "junction") ~= "junction"
    annotate(sheet, state, sensors[i].id, { gap = on_source and 11 or 7.5, size = 13, colour = colour })
  end
  local ids, sources = sheet.names.node_ids, (sheet.counts.tank or 0) + (sheet.counts.reservoir or 0)
  for node, kind in ipairs(types) do
    local state, source = #sheet.drawing.lines + node, kind ~= "junction"
    if not named[state] and (wanted or #ids <= 60 or (source and sources <= 20)) then
      local style = source and { gap = 11, size = 13, colour = C.ink } or { gap = 5, size = 11, colour = C.faint }
      annotate(sheet, state, ids[node], style)
    end
  end
end

---@param sheet dowser.Sheet
local function write_labels(sheet)
  for _, label in ipairs(sheet.drawing.invented < #sheet.drawing.xs and sheet.net:labels() or {}) do
    local x, y = sheet.drawing.project(label.x, label.y)
    local words = svg.text(x, y + 10, label.text, 'font-size="12" font-style="italic"')
    table.insert(sheet.parts, svg.pinned({ x = x, y = y }, words))
  end
end

---@param sheet dowser.Sheet
---@return string
local function subtitle(sheet)
  local drawing, counts, sensors = sheet.drawing, sheet.counts, sheet.opts.sensors
  local notes = { text.count(#drawing.xs, "node") .. ", " .. text.count(#drawing.lines, "link") }
  if sensors then notes[#notes + 1] = text.count(#sensors, "sensor") end
  if sheet.opts.unobserved then
    notes[#notes + 1] = counts.unobserved and text.count(counts.unobserved, "state") .. " unobserved"
      or "every flow and head is observable"
  end
  if drawing.invented > 0 then
    notes[#notes + 1] = drawing.invented == #drawing.xs and "automatic layout, not to scale"
      or text.count(drawing.invented, "node") .. " without coordinates placed automatically"
  end
  notes[#notes + 1] = sheet.opts.note
  return table.concat(notes, "  ·  ")
end

---@param sheet dowser.Sheet
---@return { name: string, note?: string }[]
local function legend_entries(sheet)
  local entries = {}
  for _, name in ipairs(symbols.COUNTED) do
    entries[#entries + 1] = sheet.counts[name] and { name = name, note = text.grouped(sheet.counts[name]) }
  end
  entries[#entries + 1] = sheet.counts.junction and { name = "junction" }
  entries[#entries + 1] = { name = "pipe", note = sheet.by_diameter and "width by diameter" or nil }
  return entries
end

---@param net dowser.Network
---@param given dowser.MapValues
---@return table<integer, number> values by state, without NaN
local function values_by_state(net, given)
  local values = {}
  for kind, by_id in pairs { pressure = given.nodes, flow = given.links } do
    for id, value in pairs(by_id) do
      local state, problem = net:state { kind = kind, id = id }
      if not state then options.fail("map: values: %s", problem) end
      options.expect("map", ("the value of '%s'"):format(id), value, "number")
      values[state] = value == value and value or nil
    end
  end
  return values
end

---@param net dowser.Network
---@param opts dowser.MapOptions checked, and with a title and a width
---@return dowser.Figure
return function(net, opts)
  local drawing, width = geometry.of(net, true), opts.width
  local area =
    { left = MARGIN + INSET, top = HEADING + INSET + 8, width = width - 2 * (MARGIN + INSET), height = 0.75 * width }
  geometry.fit(drawing, area, net:options().map_units == "degrees")
  local scale = geometry.scale(drawing, net:link_values "length")
  local size = math.max(0.3, math.min(1.25, width / 1100 * (250 / math.max(1, #drawing.lines)) ^ 0.2))
  geometry.separate(drawing, 10 * size, #drawing.lines > DENSE)
  local sheet =
    { net = net, opts = opts, drawing = drawing, parts = { '<g class="ground">' }, size = size, counts = {} }
  sheet.names = {
    node_ids = net:node_values "id",
    node_types = net:node_values "type",
    link_ids = net:link_values "id",
    link_types = net:link_values "type",
  }
  sheet.lettering = Lettering.new(width)
  sheet.values = opts.values and values_by_state(net, opts.values)
  sheet.ramp = opts.values and Ramp.new(sheet.values, opts.values.scale or "linear", opts.values.range)
  shade_unobserved(sheet)
  draw_links(sheet)
  if sheet.ramp then draw_values(sheet) end
  draw_elements(sheet)
  draw_sensors(sheet)
  number_regions(sheet)
  if opts.ids ~= false then write_ids(sheet) end
  if opts.labels then write_labels(sheet) end
  base.progress()

  local parts, foot = sheet.parts, area.top + drawing.height + INSET + (scale and 24 or 8)
  parts[#parts + 1] = "</g>"
  parts[#parts + 1] = svg.text(MARGIN, 36, opts.title, 'font-size="20" font-weight="bold"')
  parts[#parts + 1] = svg.text(MARGIN, 57, subtitle(sheet), ('fill="%s"'):format(C.faint))
  if scale then symbols.scale_bar(parts, scale, width - MARGIN, foot - 10) end
  parts[#parts + 1] = ('<path d="M%d %.1fH%d" stroke="#CBD2D9"/>'):format(MARGIN, foot, width - MARGIN)
  local key = { left = MARGIN, top = foot + 10, width = width - 2 * MARGIN }
  if sheet.ramp then key.top = sheet.ramp:legend(parts, opts.values.label or "Value", key) end
  local bottom = symbols.legend(parts, legend_entries(sheet), key)
  local figure = svg.figure(opts.title, width, bottom + 12, parts)
  figure.targets = targets(sheet, {
    frame = { 0, HEADING + 4, width, foot - HEADING - 4 },
    scale = scale and { metres = scale, right = width - MARGIN, y = foot - 10 },
  })
  return figure
end
