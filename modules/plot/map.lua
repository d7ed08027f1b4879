-- A network's map, layer by layer.
local base = require "dowser.core.base"
local geometry = require "dowser.plot.geometry"
local svg = require "dowser.plot.svg"
local symbols = require "dowser.plot.symbols"
local text = require "dowser.base.text"

local C = svg.colours
local SIDES = { { 1, -1 }, { 1, 1 }, { -1, -1 }, { -1, 1 }, { 1.5, 0 }, { -1.5, 0 }, { 0, -1.6 }, { 0, 1.6 } }
local MARGIN, INSET, HEADING = 28, 26, 62

---@class dowser.Sheet
---@field net dowser.Network
---@field opts dowser.MapOptions
---@field drawing dowser.Drawing
---@field parts string[] the SVG so far
---@field size number of the marks; it shrinks as the network grows
---@field counts table<string, integer> of the marks drawn, by name
---@field taken number[][] the boxes that text must keep out of

---@param line dowser.Line
---@return string
local function path_of(line)
  if #line == 4 then return ("M%.1f %.1fL%.1f %.1f"):format(line[1], line[2], line[3], line[4]) end
  local steps = {}
  for k = 1, #line, 2 do
    steps[#steps + 1] = ("%s%.1f %.1f"):format(k == 1 and "M" or "L", line[k], line[k + 1])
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
  table.insert(sheet.parts, symbols.draw(name, at))
  sheet.counts[name] = (sheet.counts[name] or 0) + 1
  local reach = (name == "junction" and 3 or 8) * at.size
  if #sheet.taken < 5000 then table.insert(sheet.taken, { at.x - reach, at.y - reach, at.x + reach, at.y + reach }) end
end

---@param sheet dowser.Sheet
local function shade_unobserved(sheet)
  local paths, lines = {}, sheet.drawing.lines
  for i, state in ipairs(sheet.net:states(sheet.opts.unobserved or {})) do
    local at = not lines[state] and place_of(sheet, state)
    paths[i] = path_of(lines[state] or { at.x, at.y, at.x + 0.1, at.y })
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
    if link % 8192 == 0 then base.progress("drawing pipes", link, #lines) end
  end
  for class, paths in ipairs(classes) do
    stroke(sheet, "links", paths, C.grey, ({ 1.1, 1.7, 2.7, 3.8 })[class] * sheet.size)
  end
  sheet.by_diameter = #classes[2] < #lines
end

---@param sheet dowser.Sheet
local function draw_elements(sheet)
  local net, links, size = sheet.net, #sheet.drawing.lines, math.max(sheet.size, 0.7)
  local function draw(types, ids, first)
    for i, kind in ipairs(types) do
      if kind ~= "pipe" and (kind ~= "junction" or #types <= 400) then
        local at = place_of(sheet, first + i)
        at.size, at.hint = kind == "junction" and 0.85 * sheet.size or 1.15 * size, kind .. " " .. ids[i]
        mark(sheet, kind, at)
      end
    end
  end
  draw(net:link_values "type", net:link_values "id", 0)
  draw(net:node_values "type", net:node_values "id", links)
end

---@param sheet dowser.Sheet
local function draw_sensors(sheet)
  for _, layer in ipairs { "added", "sensors" } do
    local sites = sheet.opts[layer] or {}
    for i, state in ipairs(sheet.net:states(sites)) do
      local at, site = place_of(sheet, state), sites[i]
      at.size, at.angle, at.hint = sheet.size, nil, ("%s at %s"):format(site.kind, site.id)
      mark(sheet, layer == "added" and layer or site.kind, at)
      if i % 8192 == 0 then base.progress("drawing sensors", i, #sites) end
    end
  end
end

---Write beside a point, on the side where it covers the least.
---@param sheet dowser.Sheet
---@param at { x: number, y: number }
---@param words string
---@param colour string
---@param size number
local function annotate(sheet, at, words, colour, size)
  local width, gap, best, least = svg.text_width(words, size), 7 * sheet.size, nil, math.huge
  for _, side in ipairs(SIDES) do
    local x = at.x + side[1] * gap + (math.max(-1, math.min(1, side[1])) - 1) * width / 2
    local y = at.y + side[2] * gap + (math.max(-1, math.min(1, side[2])) - 1) * size / 2
    local box = { x, y, x + width, y + size }
    local covered = (x < 2 or box[3] > sheet.opts.width - 2) and 1e6 or 0
    for _, other in ipairs(sheet.taken) do
      local across = math.min(box[3], other[3]) - math.max(x, other[1])
      covered = covered + math.max(0, across) * math.max(0, math.min(box[4], other[4]) - math.max(y, other[2]))
    end
    if covered < least then
      best, least = box, covered
    end
  end
  table.insert(sheet.taken, best)
  local style = ('font-size="%g" fill="%s"'):format(size, colour)
  local halo = ('font-size="%g" fill="white" stroke="white" stroke-width="3" aria-hidden="true"'):format(size)
  table.insert(
    sheet.parts,
    svg.text(best[1], best[4] - 0.15 * size, words, halo) .. svg.text(best[1], best[4] - 0.15 * size, words, style)
  )
end

---Number the regions as the summary does.
---@param sheet dowser.Sheet
local function number_regions(sheet)
  for i, region in ipairs(table.move(sheet.opts.regions or {}, 1, 10, 1, {})) do
    annotate(
      sheet,
      place_of(sheet, sheet.net:states({ { kind = "pressure", id = region.near } })[1]),
      "Region " .. i,
      C.ink,
      14
    )
  end
end

---Name the sensors and sources while they are few, and every node of a small network.
---@param sheet dowser.Sheet
local function write_ids(sheet)
  local net, wanted, sensors, named = sheet.net, sheet.opts.ids, sheet.opts.sensors or {}, {}
  for i, state in ipairs((wanted or #sensors <= 40) and net:states(sensors) or {}) do
    named[state] = true
    annotate(sheet, place_of(sheet, state), sensors[i].id, sensors[i].kind == "flow" and C.vermilion or C.blue, 13)
  end
  local ids, sources = net:node_values "id", (sheet.counts.tank or 0) + (sheet.counts.reservoir or 0)
  for node, kind in ipairs(net:node_values "type") do
    local state, source = #sheet.drawing.lines + node, kind ~= "junction"
    if not named[state] and (wanted or #ids <= 60 or (source and sources <= 20)) then
      annotate(sheet, place_of(sheet, state), ids[node], source and C.ink or C.faint, source and 13 or 11)
    end
  end
end

---@param sheet dowser.Sheet
local function write_labels(sheet)
  for _, label in ipairs(sheet.drawing.invented < #sheet.drawing.xs and sheet.net:labels() or {}) do
    local x, y = sheet.drawing.project(label.x, label.y)
    table.insert(sheet.parts, svg.text(x, y + 10, label.text, 'font-size="12" font-style="italic"'))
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
  return table.concat(notes, "  ·  ")
end

---@param sheet dowser.Sheet
---@return { name: string, note?: string }[]
local function legend_entries(sheet)
  local entries = {}
  for _, name in ipairs { "flow", "pressure", "added", "unobserved", "reservoir", "tank", "pump", "valve" } do
    entries[#entries + 1] = sheet.counts[name] and { name = name, note = text.grouped(sheet.counts[name]) }
  end
  entries[#entries + 1] = sheet.counts.junction and { name = "junction" }
  entries[#entries + 1] = { name = "pipe", note = sheet.by_diameter and "width by diameter" or nil }
  return entries
end

---@param net dowser.Network
---@param opts dowser.MapOptions checked, and with a title and a width
---@return dowser.Figure
return function(net, opts)
  local drawing, width = geometry.of(net, true), opts.width
  local area =
    { left = MARGIN + INSET, top = HEADING + INSET + 8, width = width - 2 * (MARGIN + INSET), height = width }
  geometry.fit(drawing, area, net:options().map_units == "degrees")
  local scale = geometry.scale(drawing, net:link_values "length")
  local size = math.max(0.3, math.min(1.25, width / 1100 * (250 / math.max(1, #drawing.lines)) ^ 0.2))
  geometry.separate(drawing, 10 * size)
  local sheet = { net = net, opts = opts, drawing = drawing, parts = {}, size = size, counts = {}, taken = {} }
  shade_unobserved(sheet)
  draw_links(sheet)
  draw_elements(sheet)
  draw_sensors(sheet)
  number_regions(sheet)
  if opts.ids ~= false then write_ids(sheet) end
  if opts.labels then write_labels(sheet) end
  base.progress()

  local parts, foot = sheet.parts, area.top + drawing.height + INSET + (scale and 24 or 8)
  parts[#parts + 1] = svg.text(MARGIN, 36, opts.title, 'font-size="20" font-weight="bold"')
  parts[#parts + 1] = svg.text(MARGIN, 57, subtitle(sheet), ('fill="%s"'):format(C.faint))
  if scale then symbols.scale_bar(parts, scale, width - MARGIN, foot - 10) end
  parts[#parts + 1] = ('<path d="M%d %.1fH%d" stroke="#CBD2D9"/>'):format(MARGIN, foot, width - MARGIN)
  local bottom =
    symbols.legend(parts, legend_entries(sheet), { left = MARGIN, top = foot + 10, width = width - 2 * MARGIN })
  return svg.figure(opts.title, width, bottom + 12, parts)
end
