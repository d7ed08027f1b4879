-- A network's map: its frame, its heading and its legend.
local Lettering = require "dowser.plot.lettering"
local Ramp = require "dowser.plot.ramp"
local draw_ground = require "dowser.plot.map_ground"
local figures = require "dowser.plot.figure"
local geometry = require "dowser.plot.geometry"
local marks = require "dowser.plot.marks"
local options = require "dowser.base.options"
local svg = require "dowser.plot.svg"
local symbols = require "dowser.plot.symbols"
local targets = require "dowser.plot.targets"
local text = require "dowser.base.text"
local timeline = require "dowser.plot.timeline"
local typeset = require "dowser.plot.typeset"

local INSET = 26
local DENSE = 2000 -- with more links than this, most are only a few pixels long

---@class dowser.MapOptions: dowser.MapMarks, dowser.FigureSize
---@field focus? dowser.Site[] show only these and their surroundings
---@field note? string added to the line under the title
---@field title? string the file's name by default; "" gives no heading, for a figure with a caption
---@field ids? boolean write all or none of the IDs; by default, as many as stay readable
---@field labels? boolean write the file's [LABELS]

local MAP = { title = "string", note = "string", ids = "boolean", labels = "boolean", focus = "table" }
MAP = options.merge(MAP, options.merge(marks.OPTIONS, figures.SIZE))

---@param drawing dowser.Drawing
---@param opts dowser.MapOptions
---@return string
local function subtitle(drawing, opts)
  local notes = { text.count(#drawing.xs, "node") .. ", " .. text.count(#drawing.lines, "link") }
  if opts.focus and opts.focus[1] then notes[1] = "Part of a network of " .. notes[1] end
  if opts.sensors then notes[#notes + 1] = text.count(#opts.sensors, "sensor") end
  if opts.unobserved then
    local rest = opts.left_out and opts.left_out[1] and " in service" or ""
    notes[#notes + 1] = opts.unobserved[1] and text.count(#opts.unobserved, "state") .. " unobserved"
      or ("every flow and head%s is observable"):format(rest)
  end
  if drawing.invented > 0 then
    notes[#notes + 1] = drawing.invented == #drawing.xs and "automatic layout, not to scale"
      or text.count(drawing.invented, "node") .. " without coordinates placed automatically"
  end
  notes[#notes + 1] = opts.note
  return table.concat(notes, "  ·  ")
end

---@param parts string[]
---@param drawing dowser.Drawing
---@param opts dowser.MapOptions
---@param key { left: number, width: number }
---@return number bottom
local function draw_heading(parts, drawing, opts, key)
  local y, under = -4, opts.note
  if opts.title ~= "" then
    local size, first = opts.width_mm and 15 or 20, opts.width_mm and 18 or 36
    y = typeset.block(parts, opts.title, { x = key.left, y = first, room = key.width, size = size, bold = true })
    under = subtitle(drawing, opts)
  end
  local faint = ('fill="%s"'):format(svg.colours.faint)
  return (under and typeset.block(parts, under, { x = key.left, y = y + 21, room = key.width, style = faint }) or y) + 5
end

---@param sheet dowser.Sheet
---@return dowser.LegendEntry[]
local function legend_entries(sheet)
  local entries = {}
  for i, group in ipairs(sheet.groups) do
    local stroke = '<path d="M%.1f %.1fh12" stroke="%s" stroke-width="12" stroke-linecap="round" opacity="0.7"/>'
    entries[i] = { label = group.label, sample = function(x, y) return stroke:format(x + 6, y, group.colour) end }
  end
  for _, name in ipairs(symbols.COUNTED) do
    entries[#entries + 1] = sheet.counts[name] and symbols.entry(name, text.grouped(sheet.counts[name]))
  end
  entries[#entries + 1] = sheet.counts.junction and symbols.entry "junction"
  entries[#entries + 1] = symbols.entry("pipe", sheet.by_diameter and "width by diameter" or nil)
  return entries
end

---Append the colour bar. A timeline has one for each layer, of which a page shows one at a time.
---@param parts string[]
---@param sheet dowser.Sheet
---@param key { left: number, top: number, width: number }
---@return number bottom
local function draw_ramps(parts, sheet, key)
  if not sheet.layers then return sheet.ramp and sheet.ramp:legend(parts, sheet.label, key) or key.top end
  local given = sheet.opts.timeline or {}
  local time = given.times[given.at or 1]
  parts[#parts + 1] = svg.text(key.left + 24, key.top + 13, time, 'class="time" font-weight="bold"')
  local bottom, below = 0, { left = key.left, top = key.top + 18, width = key.width }
  for i, layer in ipairs(sheet.layers) do
    parts[#parts + 1] = i == 1 and '<g class="ramp">' or '<g class="ramp" display="none">'
    bottom = math.max(bottom, layer.ramp:legend(parts, layer.label, below))
    parts[#parts + 1] = "</g>"
  end
  return bottom
end

---Give the sheet its values, and their scale.
---@param sheet dowser.Sheet
local function colour(sheet)
  local net, opts = sheet.net, sheet.opts
  sheet.values, sheet.label = marks.values("map", net, opts)
  if opts.timeline then
    sheet.layers = {}
    for i, layer in ipairs(opts.timeline.layers) do
      sheet.layers[i] = timeline.code(net, layer, #opts.timeline.times, sheet.shows)
    end
    sheet.ramp = sheet.layers[1].ramp
  elseif opts.values then
    local shown = {}
    for state, value in pairs(sheet.values) do
      shown[#shown + 1] = sheet.shows(state) and value or nil
    end
    sheet.ramp = Ramp.new(shown, opts.values.scale or "linear", opts.values.range)
  end
end

---@param net dowser.Network
---@param opts dowser.MapOptions
---@param drawing dowser.Drawing fitted to the page
---@param frame number[] left, top, width, height
---@return dowser.Sheet
local function new_sheet(net, opts, drawing, frame)
  local inside, links = nil, #drawing.lines
  if opts.focus and opts.focus[1] then
    inside, links = geometry.within(drawing, frame)
  end
  local room = opts.width_mm and math.sqrt(frame[3] / 1100) or frame[3] / 1100
  ---@type dowser.Sheet
  local sheet = {
    net = net,
    opts = opts,
    drawing = drawing,
    parts = { inside and svg.clip(table.unpack(frame)) .. '<g class="ground">' or '<g class="ground">' },
    size = math.max(0.3, math.min(1.25, room * (250 / math.max(1, links)) ^ 0.2)),
    counts = {},
    links = links,
    shows = function(state) return not inside or inside[state] end,
    left_out = marks.set(net, opts.left_out),
    groups = marks.groups("map", net, opts),
    callouts = marks.callouts("map", net, opts),
    label = "",
    lettering = Lettering.new(frame[3]),
    names = {
      node_ids = net:node_values "id",
      node_types = net:node_values "type",
      link_ids = net:link_values "id",
      link_types = net:link_values "type",
    },
  }
  colour(sheet)
  return sheet
end

---@param net dowser.Network
---@param opts dowser.MapOptions|nil
---@return dowser.Figure
return function(net, opts)
  local name = (net:path() or ""):match "([^/]+)%.[^./]*$"
  opts = options.merge({ title = name or "Network" }, options.check("map", opts, MAP))
  local width, margin = figures.pixels("map", opts, "width", 300) or 1100, opts.width_mm and 4 or 28
  local drawing, heading = geometry.of(net, true), {}
  local key = { left = margin, top = 0, width = width - 2 * margin }
  local top = draw_heading(heading, drawing, opts, key) + 4
  local area = { left = margin + INSET, top = top + INSET + 4, width = key.width - 2 * INSET, height = 0.75 * width }
  local focus = opts.focus and opts.focus[1] and net:states(opts.focus)
  geometry.fit(drawing, area, net:options().map_units == "degrees", focus)
  local scale = geometry.scale(drawing, net:link_values "length")
  local foot = area.top + drawing.height + INSET + (scale and 24 or 8)
  local frame = { 0, top, width, foot - top }
  local sheet = new_sheet(net, opts, drawing, frame)
  geometry.separate(drawing, 10 * sheet.size, sheet.links > DENSE)
  draw_ground(sheet)

  local parts = sheet.parts
  parts[#parts + 1] = focus and "</g></svg>" or "</g>"
  table.move(heading, 1, #heading, #parts + 1, parts)
  if scale then symbols.scale_bar(parts, scale, width - margin, foot - 10) end
  parts[#parts + 1] = ('<path d="M%d %.1fH%d" stroke="#CBD2D9"/>'):format(margin, foot, width - margin)
  key.top = foot + 10
  key.top = draw_ramps(parts, sheet, key) - 8
  local height = typeset.legend(parts, legend_entries(sheet), key) + (opts.width_mm and 8 or 22)
  local figure = figures.new(opts.title, { width = width, height = height, width_mm = opts.width_mm }, parts)
  local bar = scale and { metres = scale, right = width - margin, y = foot - 10 }
  figure.targets = targets(sheet, { frame = frame, scale = bar })
  return figure
end
