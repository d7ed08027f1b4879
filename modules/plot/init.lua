-- Maps, charts and diagrams as SVG, PNG and PDF, and maps as GeoJSON.
local options = require "dowser.base.options"

local plot = {}

---Draw a network, with sensors and unobserved regions. Nodes without coordinates are laid out.
---@param net dowser.Network
---@param opts? dowser.MapOptions
---@return dowser.Figure figure for dw.show or figure:save(path)
function plot.map(net, opts)
  options.expect("map", "the first argument", net, "Network")
  return require "dowser.plot.map"(net, opts)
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

---@class dowser.ChartAxis
---@field label? string
---@field kind? "number"|"elapsed"|"date" x only; times are in seconds, and dates count them from 1970
---@field scale? "linear"|"log"
---@field min? number by default the axis fits the data
---@field max? number

---@class dowser.ChartSeries
---@field kind? "line"|"step"|"points"|"band" a line by default, or a band if it has `low` and `high`
---@field x? number[] 1, 2, 3 and so on by default; steps may have one more, where the last one ends
---@field y? number[] NaN, false and dw.table.null are gaps
---@field low? number[] a band's lower edge
---@field high? number[]
---@field label? string for the legend
---@field colour? string blue, vermilion, green, orange, purple, sky, black, grey or "#RRGGBB"
---@field dashed? boolean
---@field points? boolean mark the points of a line too
---@field hatched? boolean for a band
---@field steps? boolean a band holds each value until the next x

---@class dowser.ChartPanel
---@field title? string
---@field y? dowser.ChartAxis
---@field series? dowser.ChartSeries[]

---@class dowser.ChartOptions: dowser.ChartPanel
---@field subtitle? string
---@field x? dowser.ChartAxis
---@field panels? dowser.ChartPanel[] in place of `series`: stacked over one x axis
---@field width? integer in pixels, 900 by default
---@field height? integer of each panel

---Draw lines, steps, points and bands against numbers, elapsed times or dates.
---@param spec dowser.ChartOptions
---@return dowser.Figure figure for dw.show or figure:save(path)
function plot.chart(spec) return require "dowser.plot.chart"(spec) end

return plot
