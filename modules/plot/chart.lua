-- A chart: its description checked, then its heading, legend and panels laid out.
local axes = require "dowser.plot.chart_axis"
local base = require "dowser.core.base"
local drawing = require "dowser.plot.chart_series"
local options = require "dowser.base.options"
local svg = require "dowser.plot.svg"
local text = require "dowser.base.text"

local C = svg.colours
local MARGIN, GRID = 20, "#E4E7EB"

-- Okabe and Ito's palette, in the order in which series take it. Yellow is too pale for a line.
local ORDER = { "blue", "vermilion", "green", "orange", "purple", "sky", "black", "grey" }
local COLOURS = { blue = C.blue, vermilion = C.vermilion, sky = C.sky, black = C.ink, grey = C.grey }
COLOURS.green, COLOURS.orange, COLOURS.purple = "#009E73", "#E69F00", "#CC79A7"

local Y_AXIS = { label = "string", scale = { "linear", "log" }, min = "number", max = "number" }
local X_AXIS = options.merge(Y_AXIS, { kind = { "number", "elapsed", "date" } })
local PANEL = { title = "string", y = "table", series = "table" }
local CHART =
  options.merge(PANEL, { subtitle = "string", x = "table", panels = "table", width = "integer", height = "integer" })
local ANY_SERIES = { kind = "string", x = "table", label = "string", colour = "string" }
local LINE = options.merge(ANY_SERIES, { y = "table", dashed = "boolean", points = "boolean" })
local SERIES = {
  line = LINE,
  step = LINE,
  points = options.merge(ANY_SERIES, { y = "table" }),
  band = options.merge(ANY_SERIES, { low = "table", high = "table", hatched = "boolean", steps = "boolean" }),
}

---@param given table|nil
---@param known table
---@return dowser.ChartAxis
local function check_axis(given, known)
  local axis = options.check("chart", given, known)
  local log = axis.scale == "log"
  for _, key in ipairs { "min", "max" } do
    if axis[key] and not axes.holds(axis[key], log) then
      options.fail("chart: %s must be finite%s, not %s", key, log and " and above 0 on a log scale" or "", axis[key])
    end
  end
  if axis.min and axis.max and axis.min >= axis.max then options.fail "chart: min must be below max" end
  if log and (axis.kind or "number") ~= "number" then options.fail "chart: times cannot have a log scale" end
  return axis
end

---A checked copy, with its kind and its x values filled in.
---@param given any
---@return dowser.ChartSeries
local function check_series(given)
  options.expect("chart", "a series", given, "table")
  local kind = given.kind or (given.low or given.high) and "band" or "line"
  options.expect("chart", "kind", kind, text.sorted_keys(SERIES))
  local series = options.merge(options.check("chart", given, SERIES[kind]), { kind = kind })
  for _, key in ipairs(kind == "band" and { "low", "high" } or { "y" }) do
    options.expect("chart", ("%s of a %s series"):format(key, kind), series[key], "table")
    if not series.x then
      series.x = {}
      for i = 1, #series[key] do
        series.x[i] = i
      end
    end
    if #series[key] > #series.x then
      options.fail("chart: a series has %d values of %s but %d of x", #series[key], key, #series.x)
    end
  end
  if series.colour and not series.colour:find "^#%x%x%x%x%x%x$" then
    options.expect("chart", "colour", series.colour, ORDER)
  end
  return series
end

---@param spec dowser.ChartOptions
---@return dowser.ChartPanel[]
local function check_panels(spec)
  if (spec.series == nil) == (spec.panels == nil) then options.fail "chart: give either series or panels" end
  local panels = {}
  for i, given in ipairs(spec.panels or { { series = spec.series } }) do
    options.expect("chart", "a panel's series", options.check("chart", given, PANEL).series, "table")
    if #given.series == 0 and next(given.series) then options.fail "chart: series must be a list of series" end
    local y = options.merge(check_axis(spec.y, Y_AXIS), options.check("chart", given.y, Y_AXIS))
    panels[i] = { title = given.title, y = check_axis(y, Y_AXIS), series = {} }
    for k, series in ipairs(given.series) do
      panels[i].series[k] = check_series(series)
    end
  end
  if #panels == 0 then options.fail "chart: panels must be a list of one panel or more" end
  return panels
end

---Give each series a colour and a marker. One label has one look in every panel.
---@param panels dowser.ChartPanel[]
---@return dowser.ChartSeries[] legend
local function choose_looks(panels)
  local legend, places = {}, {}
  for _, panel in ipairs(panels) do
    for k, series in ipairs(panel.series) do
      if series.label and not places[series.label] then
        legend[#legend + 1], places[series.label] = series, #legend + 1
      end
      series.look = places[series.label] or k
      local colour = series.colour or ORDER[(series.look - 1) % #ORDER + 1]
      if series.dashed == nil and not series.colour then series.dashed = (series.look - 1) // #ORDER % 2 == 1 end
      series.colour = COLOURS[colour] or colour
    end
  end
  return legend
end

---@param panels dowser.ChartPanel[]
---@param keys string[] the lists of each series that count
---@param axis dowser.ChartAxis
---@return dowser.Extent
local function extent_of(panels, keys, axis)
  local low, high, whole, log = math.huge, -math.huge, true, axis.scale == "log"
  for _, panel in ipairs(panels) do
    for _, series in ipairs(panel.series) do
      for _, key in ipairs(keys) do
        for i = 1, series[key] and #series.x or 0 do
          local value = series[key][i]
          if type(value) == "string" then
            options.fail("chart: %s[%d] is the text '%s', not a number", key, i, value)
          end
          if axes.holds(value, log) then
            low, high, whole = math.min(low, value), math.max(high, value), whole and value % 1 == 0
          end
        end
      end
    end
  end
  return { low = low, high = high, whole = whole }
end

---Draw the title, the subtitle and the legend.
---@param parts string[]
---@param spec dowser.ChartOptions
---@param legend dowser.ChartSeries[]
---@param width number
---@return number y below them
local function draw_heading(parts, spec, legend, width)
  local x, y = width, 8
  if spec.title then
    y = y + 24
    parts[#parts + 1] = svg.text(MARGIN, y, spec.title, 'font-size="17" font-weight="bold"')
  end
  if spec.subtitle then
    y = y + 20
    parts[#parts + 1] = svg.text(MARGIN, y, spec.subtitle, ('fill="%s"'):format(C.faint))
  end
  for i, series in ipairs(legend) do
    local room = 30 + require("dowser.plot.typeset").width(series.label, 13)
    if x + room > width - MARGIN then
      x, y = MARGIN, y + (i == 1 and 24 or 19)
    end
    parts[#parts + 1] = ('<g class="legend">%s%s</g>'):format(
      drawing.sample(series, x, y - 4.5, series.look),
      svg.text(x + 30, y, series.label)
    )
    x = x + room + 16
  end
  return y + 14
end

---@class dowser.Box
---@field left number
---@field top number
---@field width number
---@field height number

---Draw the grid, the frame and the labels of the y axis.
---@param parts string[]
---@param panel dowser.ChartPanel
---@param across dowser.Axis
---@param frame dowser.Frame
---@param box dowser.Box
local function draw_grid(parts, panel, across, frame, box)
  local lines = {}
  for _, tick in ipairs(across.ticks) do
    lines[#lines + 1] = ("M%.1f %.1fv%.1f"):format(frame.x(tick.value), box.top, box.height + 4)
  end
  for _, tick in ipairs(panel.axis.ticks) do
    local y = frame.y(tick.value)
    lines[#lines + 1] = ("M%.1f %.1fh%.1f"):format(box.left - 4, y, box.width + 4)
    parts[#parts + 1] = svg.text(box.left - 8, y + 4, tick.label, 'class="y" font-size="12" text-anchor="end"')
  end
  parts[#parts + 1] = ('<path class="grid" stroke="%s" d="%s"/>'):format(GRID, table.concat(lines))
  local corner = ("M%.1f %.1fv%.1fh%.1f"):format(box.left, box.top, box.height, box.width)
  parts[#parts + 1] = ('<path class="axes" fill="none" stroke="%s" d="%s"/>'):format(C.grey, corner)
  if panel.title then parts[#parts + 1] = svg.text(box.left, box.top - 7, panel.title, 'font-weight="bold"') end
  if panel.y.label then
    local turn = ('text-anchor="middle" transform="translate(%d %.1f) rotate(-90)"'):format(
      MARGIN + 8,
      box.top + box.height / 2
    )
    parts[#parts + 1] = svg.text(0, 0, panel.y.label, turn)
  end
end

---An inner <svg> clips the series to the panel, with a little room for markers on its edge.
---@param parts string[]
---@param panel dowser.ChartPanel
---@param across dowser.Axis
---@param box dowser.Box
local function draw_panel(parts, panel, across, box)
  local frame = {
    x = axes.placer(across, box.left, box.left + box.width),
    y = axes.placer(panel.axis, box.top + box.height, box.top),
    width = box.width,
  }
  draw_grid(parts, panel, across, frame, box)
  local x, y, width, height = box.left - 4, box.top - 4, box.width + 8, box.height + 8
  parts[#parts + 1] = ('<svg x="%.1f" y="%.1f" width="%.1f" height="%.1f"'):format(x, y, width, height)
    .. (' viewBox="%.1f %.1f %.1f %.1f">'):format(x, y, width, height)
  for _, series in ipairs(panel.series) do
    parts[#parts + 1] = drawing.series(series, frame, series.look)
  end
  parts[#parts + 1] = "</svg>"
end

---@param parts string[]
---@param across dowser.Axis
---@param box dowser.Box
local function label_ticks(parts, across, box)
  local place = axes.placer(across, box.left, box.left + box.width)
  for _, tick in ipairs(across.ticks) do
    parts[#parts + 1] = svg.text(
      place(tick.value),
      box.top + box.height + 18,
      tick.label,
      'class="x" font-size="12" text-anchor="middle"'
    )
  end
end

---Give each panel its y axis.
---@param panels dowser.ChartPanel[]
---@param height number of each
---@return number left the room that their labels need
local function fit_y_axes(panels, height)
  local left = 0
  for _, panel in ipairs(panels) do
    local extent = extent_of({ panel }, { "y", "low", "high" }, panel.y)
    panel.axis = axes.new(panel.y, extent, math.max(height // 32, 4), 0.05)
    for _, tick in ipairs(panel.axis.ticks) do
      left = math.max(left, 6.72 * text.width(tick.label) + (panel.y.label and 20 or 0))
    end
  end
  return math.ceil(math.max(left, 12)) + MARGIN + 10
end

---@param spec dowser.ChartOptions
---@return dowser.Figure
return function(spec)
  spec = options.check("chart", spec, CHART)
  local x, panels, parts = check_axis(spec.x, X_AXIS), check_panels(spec), {}
  local width, height = spec.width or 900, spec.height or (#panels == 1 and 360 or #panels <= 3 and 200 or 130)
  if width < 300 or width > 100000 then options.fail("chart: width must be from 300 to 100000, not %d", width) end
  if height < 50 or height > 100000 then options.fail("chart: height must be from 50 to 100000, not %d", height) end
  local box = { left = fit_y_axes(panels, height), height = height }
  box.width = width - box.left - 2 * MARGIN
  local timed = (x.kind or "number") ~= "number"
  local across = axes.new(x, extent_of(panels, { "x" }, x), math.max(box.width // 85, 2), timed and 0 or 0.02)
  local y = draw_heading(parts, spec, choose_looks(panels), width)
  for i, panel in ipairs(panels) do
    box.top = y + (panel.title and 20 or 0)
    draw_panel(parts, panel, across, box)
    local labelled = i == #panels or #panels > 4 -- a tall chart is read a part at a time
    if labelled then label_ticks(parts, across, box) end
    y = box.top + height + (labelled and 30 or 16)
  end
  if x.label then
    parts[#parts + 1] = svg.text(box.left + box.width / 2, y + 10, x.label, 'text-anchor="middle"')
    y = y + 18
  end
  base.progress()
  return require("dowser.plot.figure").new(
    spec.title or panels[1].title or panels[1].y.label or "Chart", { width = width, height = y + 8 }, parts)
end
