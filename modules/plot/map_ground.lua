-- What a map shows of the network itself, layer by layer.
local Ramp = require "dowser.plot.ramp"
local base = require "dowser.core.base"
local pen = require "dowser.plot.map_pen"
local svg = require "dowser.plot.svg"
local symbols = require "dowser.plot.symbols"

local C = svg.colours
local MANY_VALVES = 60
local annotate, mark, place_of = pen.annotate, pen.mark, pen.place_of
local stroke, trace, traces = pen.stroke, pen.trace, pen.traces

---@param sheet dowser.Sheet
local function shade_unobserved(sheet)
  local states = sheet.net:states(sheet.opts.unobserved or {})
  stroke(sheet, "unobserved", traces(sheet, states), C.yellow, 15 * sheet.size)
  if states[1] then sheet.counts.unobserved = #states end
end

---@param sheet dowser.Sheet
local function highlight_groups(sheet)
  for i = #sheet.groups, 1, -1 do
    local group = sheet.groups[i]
    stroke(sheet, "group", traces(sheet, group.states), group.colour, 12 * math.max(sheet.size, 0.6), 'opacity="0.7"')
  end
end

---@param sheet dowser.Sheet
local function draw_left_out(sheet)
  local links, nodes, size = {}, {}, math.max(sheet.size, 0.6)
  for _, state in ipairs(sheet.net:states(sheet.opts.left_out or {})) do
    table.insert(sheet.drawing.lines[state] and links or nodes, state)
  end
  local dashes = ('stroke-dasharray="%.1f %.1f"'):format(3 * size, 4 * size)
  stroke(sheet, "left_out", traces(sheet, links), symbols.PALE, 1.7 * size, dashes)
  stroke(sheet, "left_out", traces(sheet, nodes), symbols.PALE, 6.5 * sheet.size)
  stroke(sheet, "hollow", traces(sheet, nodes), "white", 3.5 * sheet.size)
  if links[1] or nodes[1] then sheet.counts.left_out = #links + #nodes end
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
    if sheet.shows(link) and not sheet.left_out[link] then
      table.insert(classes[ratio < 0.7 and 1 or ratio < 1.4 and 2 or ratio < 2.2 and 3 or 4], pen.path_of(line))
      pen.avoid(sheet, line)
    end
    if link % 8192 == 0 then base.progress("drawing pipes", link, #lines) end
  end
  for class, paths in ipairs(classes) do
    stroke(sheet, "links", paths, C.grey, ({ 1.1, 1.7, 2.7, 3.8 })[class] * sheet.size)
  end
  sheet.by_diameter = #classes[1] + #classes[3] + #classes[4] > 0
end

---Colour the links and nodes that have values, the highest last.
---@param sheet dowser.Sheet
local function draw_values(sheet)
  local lines, links, nodes, rims = sheet.drawing.lines, {}, {}, {}
  for step = 1, Ramp.STEPS do
    links[step], nodes[step] = {}, {}
  end
  for state = 1, #lines + #sheet.drawing.xs do
    if sheet.values[state] and sheet.shows(state) then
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
---@param kind "pump"|"valve"
---@param size number
local function draw_fittings(sheet, kind, size)
  local names = sheet.names
  for link, own_kind in ipairs(names.link_types) do
    if own_kind == kind then
      local at = place_fitting(sheet, link, names.node_types, 17 * size)
      at.size, at.hint = 0.9 * size, kind .. " " .. names.link_ids[link]
      mark(sheet, link, kind, at)
    end
  end
end

---A model with every isolation valve in it has so many that they would hide the rest.
---@param sheet dowser.Sheet
---@return boolean
local function has_many_valves(sheet)
  local count = 0
  for link, kind in ipairs(sheet.names.link_types) do
    count = count + (kind == "valve" and sheet.shows(link) and 1 or 0)
  end
  return count > MANY_VALVES
end

---@param sheet dowser.Sheet
---@param crowded boolean whether the valves are drawn already
local function draw_elements(sheet, crowded)
  local names, links, size = sheet.names, #sheet.drawing.lines, 1.15 * math.max(sheet.size, 0.7)
  local node_types, node_ids = names.node_types, names.node_ids
  local dotted = #node_types * sheet.links <= 400 * links
  for node, kind in ipairs(node_types) do
    local drawn = sheet.left_out[links + node] or sheet.layers or sheet.values and sheet.values[links + node]
    if kind ~= "junction" or (dotted and not drawn) then
      local at = place_of(sheet, links + node)
      at.size, at.hint = kind == "junction" and 0.85 * sheet.size or size, kind .. " " .. node_ids[node]
      mark(sheet, links + node, kind, at)
    end
  end
  draw_fittings(sheet, "pump", size)
  if not crowded then draw_fittings(sheet, "valve", size) end
end

---@param sheet dowser.Sheet
local function draw_sensors(sheet)
  for _, layer in ipairs { "have", "added", "sensors" } do
    local sites = sheet.opts[layer] or {}
    for i, state in ipairs(sheet.net:states(sites)) do
      local at, site = place_of(sheet, state), sites[i]
      at.size, at.angle, at.hint = sheet.size, nil, ("%s at %s"):format(site.kind, site.id)
      mark(sheet, state, layer ~= "sensors" and layer or site.kind .. (sheet.ramp and "_outline" or ""), at)
      if i % 8192 == 0 then base.progress("drawing sensors", i, #sites) end
    end
  end
end

---@param sheet dowser.Sheet
local function draw_callouts(sheet)
  for _, callout in ipairs(sheet.callouts) do
    local at = place_of(sheet, callout.state)
    at.size, at.angle = math.max(sheet.size, 0.7), nil
    mark(sheet, callout.state, "callout", at)
  end
  for _, callout in ipairs(sheet.callouts) do
    annotate(sheet, callout.state, callout.label, { gap = 12, size = 15, colour = C.ink })
  end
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
return function(sheet)
  shade_unobserved(sheet)
  highlight_groups(sheet)
  draw_left_out(sheet)
  draw_links(sheet)
  local crowded = has_many_valves(sheet)
  if crowded then draw_fittings(sheet, "valve", 0.6 * sheet.size) end
  if sheet.layers then table.insert(sheet.parts, '<g class="timeline">') end
  if sheet.ramp then draw_values(sheet) end
  if sheet.layers then table.insert(sheet.parts, "</g>") end
  draw_elements(sheet, crowded)
  draw_sensors(sheet)
  draw_callouts(sheet)
  number_regions(sheet)
  if sheet.opts.ids ~= false then write_ids(sheet) end
  if sheet.opts.labels then write_labels(sheet) end
  base.progress()
end
