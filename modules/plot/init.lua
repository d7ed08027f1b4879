-- Maps, charts and diagrams as SVG, PNG and PDF, and maps as GeoJSON.
local options = require "dowser.base.options"

local plot = {}

---Draw a figure that can be drawn again at another width.
---@param draw fun(opts: table|nil): dowser.Figure
---@param opts table|nil
---@return dowser.Figure
local function drawn(draw, opts)
  local figure, kept = draw(opts), options.merge(opts or {}, {})
  kept.width, kept.height = nil, nil
  function figure.redraw(width_mm) return drawn(draw, options.merge(kept, { width_mm = width_mm })) end
  return figure
end

---Draw a network, with sensors and unobserved regions. Nodes without coordinates are laid out.
---@param net dowser.Network
---@param opts? dowser.MapOptions|dowser.MapMarks
---@return dowser.Figure figure for dw.show or figure:save(path)
function plot.map(net, opts)
  options.expect("map", "the first argument", net, "Network")
  return drawn(function(chosen) return require "dowser.plot.map"(net, chosen) end, opts)
end

---Chart the states determined against the money spent, for a plan that was made with max_cost.
---@param plan dowser.Plan
---@return dowser.Figure
function plot.spending(plan)
  options.expect("spending", "the first argument", plan, "Plan")
  local costs, counts = {}, {}
  for i, point in ipairs(plan.curve or options.fail "spending: the plan was made without max_cost") do
    costs[i], counts[i] = point.cost, point.determined
  end
  return plot.chart {
    title = "States determined against money spent",
    subtitle = "Each step is a plan that the colour rule has checked. Better plans may exist.",
    x = { label = "Cost of the new sensors", min = 0 },
    y = { label = ("States determined, of %d"):format(plan.states), min = 0 },
    series = {
      { kind = "step", x = costs, y = counts, label = "Best plans found" },
      { kind = "points", x = { plan.cost }, y = { plan.determined }, label = "This plan" },
    },
  }
end

---A feature for each link, node and sensor, in the network's own coordinates or in longitude and latitude.
---@param net dowser.Network
---@param opts? dowser.GeoJsonOptions
---@return table collection for dw.table.write_json
function plot.geojson(net, opts)
  options.expect("geojson", "the first argument", net, "Network")
  return require "dowser.plot.geojson"(net, opts)
end

---Draw lines, points, bands, bars, boxes and histograms against numbers, times or categories.
---@param spec dowser.ChartOptions
---@return dowser.Figure figure for dw.show or figure:save(path)
function plot.chart(spec) return drawn(require "dowser.plot.chart", spec) end

---Draw a table of numbers as coloured cells.
---@param spec dowser.HeatmapOptions
---@return dowser.Figure
function plot.heatmap(spec) return drawn(require "dowser.plot.heatmap", spec) end

---Draw nodes and the edges between them, such as a state graph or a tree.
---@param spec dowser.DiagramOptions
---@return dowser.Figure
function plot.diagram(spec) return drawn(require "dowser.plot.diagram", spec) end

---Draw a pattern of 0, * and ?.
---@param pattern dowser.Pattern|string[] or its rows, such as { "0*", "*?" }
---@param opts? dowser.CellOptions
---@return dowser.Figure
function plot.pattern(pattern, opts)
  return drawn(function(chosen) return require "dowser.plot.pattern"(pattern, chosen) end, opts)
end

---Tile figures of any kind into one, each at its own size, or laid out again to share `width_mm`.
---@param figures dowser.Figure[]
---@param opts? { columns?: integer, title?: string, subtitle?: string, width_mm?: number } 2 columns by default
---@return dowser.Figure
function plot.panels(figures, opts)
  return drawn(function(chosen) return require "dowser.plot.panels"(figures, chosen) end, opts)
end

return plot
