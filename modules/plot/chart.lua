-- A chart laid out: its heading, its legend and its panels.
local axes = require "dowser.plot.chart_axis"
local base = require "dowser.core.base"
local check = require "dowser.plot.chart_check"
local data = require "dowser.plot.chart_data"
local figures = require "dowser.plot.figure"
local options = require "dowser.base.options"
local shapes = require "dowser.plot.chart_shapes"
local svg = require "dowser.plot.svg"
local ticks = require "dowser.plot.ticks"
local typeset = require "dowser.plot.typeset"

local GRID, NARROWEST = "#E4E7EB", 40

---@class dowser.Box
---@field left number
---@field top number
---@field width number
---@field height number

---@class dowser.Across: dowser.Axis an x axis
---@field names? string[] of its categories
---@field share number of its length from one bar's x to the next

---Give a panel its y axis. Bars start at zero.
---@param panel table
---@param height number
---@return number left the room that its labels need
local function fit_y_axis(panel, height)
  local spec, log = options.merge(panel.y, {}), panel.y.scale == "log"
  local extent, left = data.extent({ panel }, { "y", "low", "high" }, log), 12
  for _, series in ipairs(panel.series) do
    local standing = series.kind == "bar" or series.kind == "histogram"
    extent.low = standing and (log and extent.low / 2 or math.min(extent.low, 0)) or extent.low
    extent.high = standing and not log and math.max(extent.high, 0) or extent.high
    if standing and extent.low == 0 and (spec.max or 1) > 0 then spec.min = spec.min or 0 end
  end
  panel.axis = axes.new(spec, extent, math.max(height // 32, 4), 0.05)
  for _, tick in ipairs(panel.axis.ticks) do
    left = math.max(left, typeset.width(tick.label, 12))
  end
  return math.ceil(left + 10 + ticks.y_title_width(panel.y.label, height))
end

---@param panels table[] that share the axis
---@param names string[]|nil
---@param width number
---@return dowser.Across
local function fit_x_axis(panels, names, width)
  if names then
    local count = math.max(#names, 1)
    return { low = 0.5, high = count + 0.5, log = false, ticks = {}, names = names, share = 1 / count }
  end
  local spec, log = panels[1].x, panels[1].x.scale == "log"
  local extent, gap = data.extent(panels, { "x" }, log), data.least_gap(panels, log)
  if gap then
    extent.low = log and extent.low / math.exp(gap / 2) or extent.low - gap / 2
    extent.high = log and extent.high * math.exp(gap / 2) or extent.high + gap / 2
  end
  local timed = spec.kind == "elapsed" or spec.kind == "date"
  local most = math.max(width // (timed and 85 or width < 500 and 55 or 85), timed and 2 or 4)
  local axis = axes.new(spec, extent, most, timed and 0 or math.max(0.02, 8 / width))
  return options.merge(axis, { share = (gap or 0) / (log and math.log(axis.high / axis.low) or axis.high - axis.low) })
end

---Draw the grid, the frame and the labels of the y axis.
---@param parts string[]
---@param panel table
---@param area dowser.PlotArea
---@param box dowser.Box
local function draw_grid(parts, panel, area, box)
  local lines = {}
  for _, tick in ipairs(panel.across.ticks) do
    lines[#lines + 1] = ("M%.1f %.1fv%.1f"):format(area.x(tick.value), box.top, box.height + 4)
  end
  for _, tick in ipairs(panel.axis.ticks) do
    local y = area.y(tick.value)
    lines[#lines + 1] = ("M%.1f %.1fh%.1f"):format(box.left - 4, y, box.width + 4)
    parts[#parts + 1] = svg.text(box.left - 8, y + 4, tick.label, 'class="y" font-size="12" text-anchor="end"')
  end
  parts[#parts + 1] = ('<path class="grid" stroke="%s" d="%s"/>'):format(GRID, table.concat(lines))
  local corner = ("M%.1f %.1fv%.1fh%.1f"):format(box.left, box.top, box.height, box.width)
  parts[#parts + 1] = ('<path class="axes" fill="none" stroke="%s" d="%s"/>'):format(svg.colours.grey, corner)
end

---The series are clipped to the panel, with a little room for markers on its edge.
---@param parts string[]
---@param panel table
---@param box dowser.Box
local function draw_panel(parts, panel, box)
  local foot = box.top + box.height
  local x, y = axes.placer(panel.across, box.left, box.left + box.width), axes.placer(panel.axis, foot, box.top)
  local area = { x = x, y = y, width = box.width, slot = panel.across.share * box.width }
  area.floor = math.min(y(0) or foot, foot)
  draw_grid(parts, panel, area, box)
  parts[#parts + 1] = svg.clip(box.left - 4, box.top - 4, box.width + 8, box.height + 8)
  for _, series in ipairs(panel.series) do
    parts[#parts + 1] = shapes.series(series, area)
  end
  parts[#parts + 1] = "</svg>"
end

---@param parts string[]
---@param across dowser.Across
---@param box dowser.Box
---@param cell { left: number, right: number }
---@return number bottom
local function label_x_axis(parts, across, box, cell)
  local place = axes.placer(across, box.left, box.left + box.width)
  local row = { labels = across.names or {}, xs = {}, top = box.top + box.height, left = cell.left, right = cell.right }
  for i = 1, #row.labels do
    row.xs[i] = place(i)
  end
  if across.names then return ticks.names(parts, row, across.share * box.width) end
  for i, tick in ipairs(across.ticks) do
    row.labels[i], row.xs[i] = tick.label, place(tick.value)
  end
  return ticks.numbers(parts, row)
end

---@class dowser.ChartGrid
---@field columns integer
---@field margin number
---@field cell number the width of each column
---@field indent number from its left edge to its panels
---@field width number of each panel
---@field height number
---@field shared boolean whether all panels have one x axis

---Choose the size of the panels, and give each its axes.
---@param spec dowser.ChartOptions
---@param panels table[]
---@param width number
---@return dowser.ChartGrid
local function lay_out(spec, panels, width)
  local columns, margin, shared, indent = math.min(spec.columns or 1, #panels), typeset.margin(spec), true, 0
  local cell = (width - 2 * margin) / columns
  local usual = #panels == 1 and 360 or columns > 1 and 280 or #panels <= 3 and 200 or 130
  if spec.width_mm then usual = math.min(usual, math.max(100, cell * (#panels > columns and 0.4 or 0.58) // 1)) end
  local height = figures.pixels("chart", spec, "height", 50) or usual
  for _, panel in ipairs(panels) do
    shared = shared and columns == 1 and not panel.own_x
  end
  local groups = shared and { panels } or {}
  for i = 1, shared and 0 or #panels do
    groups[i] = { panels[i] }
  end
  local names = {}
  for k, group in ipairs(groups) do
    names[k] = data.number_categories(group)
    for _, panel in ipairs(group) do
      data.arrange(panel, names[k] ~= nil)
      indent = math.max(indent, fit_y_axis(panel, height))
    end
  end
  local inner = math.floor(cell - indent - (columns > 1 and 14 or spec.width_mm and 4 or 20))
  if inner < NARROWEST then options.fail "chart: the panels have no room; make it wider, or use fewer columns" end
  for k, group in ipairs(groups) do
    local across = fit_x_axis(group, names[k], inner)
    for _, panel in ipairs(group) do
      panel.across = across
    end
  end
  return {
    columns = columns,
    margin = margin,
    cell = cell,
    indent = indent,
    width = inner,
    height = height,
    shared = shared,
  }
end

---Draw the panels that stand side by side, from number `first`.
---@param parts string[]
---@param panels table[]
---@param first integer
---@param grid dowser.ChartGrid
---@param y number
---@return number bottom
local function draw_row(parts, panels, first, grid, y)
  local last, top, bottom = math.min(first + grid.columns - 1, #panels), y, y
  for i = first, last do
    local left = grid.margin + (i - first) * grid.cell + grid.indent
    local block = { x = left, y = y + 13, room = grid.width, bold = true }
    top = math.max(top, panels[i].title and typeset.block(parts, panels[i].title, block) + 7 or y)
  end
  for i = first, last do
    local panel, left = panels[i], grid.margin + (i - first) * grid.cell
    local box = { left = left + grid.indent, top = top, width = grid.width, height = grid.height }
    draw_panel(parts, panel, box)
    ticks.y_title(parts, panel.y.label, box, left)
    local foot, ends_axis = top + grid.height, not grid.shared or i == #panels
    if ends_axis or #panels > 4 then -- a tall chart is read a part at a time
      foot = label_x_axis(parts, panel.across, box, { left = left, right = left + grid.cell })
    end
    bottom = math.max(bottom, ticks.x_title(parts, ends_axis and panel.x.label or nil, box, foot))
  end
  return bottom
end

---@param given dowser.ChartOptions
---@return dowser.Figure
return function(given)
  local spec, panels = check(given)
  local width, parts, entries = figures.pixels("chart", spec, "width", 300) or 900, {}, {}
  for i, series in ipairs(data.prepare(panels)) do
    entries[i] = shapes.entry(series)
  end
  local grid = lay_out(spec, panels, width)
  local y = typeset.heading(parts, spec, width)
  y = typeset.legend(parts, entries, { left = grid.margin, top = y, width = width - 2 * grid.margin })
  for first = 1, #panels, grid.columns do
    y = draw_row(parts, panels, first, grid, y + 14)
  end
  base.progress()
  local title = spec.title or panels[1].title or panels[1].y.label or "Chart"
  return figures.new(title, { width = width, height = y + grid.margin, width_mm = spec.width_mm }, parts)
end
