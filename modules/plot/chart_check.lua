-- A chart's description, checked and copied.
local axes = require "dowser.plot.chart_axis"
local figures = require "dowser.plot.figure"
local options = require "dowser.base.options"
local palette = require "dowser.plot.palette"
local text = require "dowser.base.text"

---@class dowser.ChartAxis
---@field label? string
---@field kind? "number"|"elapsed"|"date"|"category" x only; times are in seconds, and dates count them from 1970
---@field categories? (string|number)[] x only: their order, which is else that of the data
---@field scale? "linear"|"log"
---@field min? number by default the axis fits the data
---@field max? number

---@class dowser.ChartSeries
---@field kind? "line"|"step"|"points"|"band"|"bar"|"box"|"histogram" a line by default, or a band without `y`
---@field x? (number|string)[] 1, 2, 3 and so on by default; text makes categories; steps may have one more
---@field y? number[] NaN, false and dw.table.null are gaps; a box sums up those that share an x
---@field error? number[] the reach of an error bar on either side of y
---@field low? number[] the lower end of an error bar, or the lower edge of a band
---@field high? number[]
---@field values? number[] what a histogram counts
---@field bins? integer|number[] their number, or their edges; round ones by default
---@field density? boolean scale a histogram to an area of 1
---@field by? (string|number)[] draw a series for each value in this list, which labels it
---@field label? string for the legend
---@field colour? string blue, vermilion, green, orange, purple, sky, black, grey or "#RRGGBB"
---@field dashed? boolean
---@field points? boolean mark the points of a line too
---@field band? boolean shade a line's errors, in place of bars
---@field stacked? boolean a bar stands on the stacked bars before it, and not beside them
---@field hatched? boolean for a band
---@field steps? boolean a band holds each value until the next x

---@class dowser.ChartPanel
---@field title? string
---@field x? dowser.ChartAxis
---@field y? dowser.ChartAxis
---@field series? dowser.ChartSeries[]

---@class dowser.ChartOptions: dowser.ChartPanel, dowser.FigureSize
---@field subtitle? string
---@field panels? dowser.ChartPanel[] in place of `series`: stacked over one x axis, unless they have their own
---@field columns? integer set so many panels side by side
---@field height? integer of each panel, in pixels
---@field height_mm? number

local Y_AXIS = { label = "string", scale = { "linear", "log" }, min = "number", max = "number" }
local X_AXIS = options.merge(Y_AXIS, { kind = { "number", "elapsed", "date", "category" }, categories = "table" })
local PANEL = { title = "string", x = "table", y = "table", series = "table" }
local WHOLE = { subtitle = "string", panels = "table", columns = "integer", height = "integer", height_mm = "number" }
local CHART = options.merge(options.merge(PANEL, WHOLE), figures.SIZE)

local ANY = { kind = "string", label = "string", colour = "string", by = "table" }
local BOX = options.merge(ANY, { x = "table", y = "table" })
local POINTS = options.merge(BOX, { error = "table", low = "table", high = "table" })
local LINE = options.merge(POINTS, { dashed = "boolean", points = "boolean", band = "boolean" })
local SERIES = {
  line = LINE,
  step = LINE,
  points = POINTS,
  band = options.merge(ANY, { x = "table", low = "table", high = "table", hatched = "boolean", steps = "boolean" }),
  bar = options.merge(POINTS, { stacked = "boolean" }),
  box = BOX,
  histogram = options.merge(ANY, { values = "table", bins = "integer|table", density = "boolean" }),
}
local NEEDED = { band = { "low", "high" }, histogram = { "values" } }

---@param whole table|nil the chart's
---@param own table|nil a panel's, which adds to it
---@param known table
---@return dowser.ChartAxis
local function check_axis(whole, own, known)
  local axis = options.merge(options.check("chart", whole, known), options.check("chart", own, known))
  local log = axis.scale == "log"
  for _, key in ipairs { "min", "max" } do
    if axis[key] and not axes.holds(axis[key], log) then
      options.fail("chart: %s must be finite%s, not %s", key, log and " and above 0 on a log scale" or "", axis[key])
    end
  end
  if axis.min and axis.max and axis.min >= axis.max then options.fail "chart: min must be below max" end
  if log and (axis.kind == "elapsed" or axis.kind == "date") then
    options.fail "chart: times cannot have a log scale"
  end
  return axis
end

---@param series table
local function check_errors(series)
  if series.error and (series.low or series.high) then options.fail "chart: give error, or low and high, not both" end
  if (series.low == nil) ~= (series.high == nil) then options.fail "chart: an error bar needs both low and high" end
  if series.band and not (series.error or series.low) then options.fail "chart: band needs error, or low and high" end
end

---Give a series its x values if it has none, and check that no list is longer.
---@param series table
---@param count integer of its values
local function check_lengths(series, count)
  if not series.x then
    series.x = {}
    for i = 1, count do
      series.x[i] = series.kind == "box" and (series.by and series.by[i] or series.label or "") or i
    end
  end
  for _, key in ipairs { "y", "error", "low", "high", "by" } do
    local length = series[key] and #series[key] or 0
    if length > #series.x then
      options.fail("chart: a series has %d values of %s but %d of x", length, key, #series.x)
    end
  end
end

---@param given any
---@return table series a copy, with its kind and its x values filled in
local function check_series(given)
  options.expect("chart", "a series", given, "table")
  local kind = given.kind or (given.low or given.high) and not given.y and "band" or "line"
  options.expect("chart", "kind", kind, text.sorted_keys(SERIES))
  local series = options.merge(options.check("chart", given, SERIES[kind]), { kind = kind })
  local needed = NEEDED[kind] or { "y" }
  for _, key in ipairs(needed) do
    options.expect("chart", ("%s of a %s series"):format(key, kind), series[key], "table")
  end
  check_errors(series)
  check_lengths(series, #series[needed[1]])
  series.colour = series.colour and palette.code("chart", series.colour)
  return series
end

---@param spec dowser.ChartOptions|nil
---@return dowser.ChartOptions spec
---@return table[] panels each with both axes
return function(spec)
  spec = options.check("chart", spec, CHART)
  if (spec.series == nil) == (spec.panels == nil) then options.fail "chart: give either series or panels" end
  if spec.columns and spec.columns < 1 then options.fail("chart: columns must be 1 or more, not %d", spec.columns) end
  local panels = {}
  for i, given in ipairs(spec.panels or { { series = spec.series } }) do
    local list = options.check("chart", given, PANEL).series
    options.expect("chart", "a panel's series", list, "table")
    if #list == 0 and next(list) then options.fail "chart: series must be a list of series" end
    local x, y = check_axis(spec.x, given.x, X_AXIS), check_axis(spec.y, given.y, Y_AXIS)
    panels[i] = { title = given.title, x = x, y = y, own_x = given.x ~= nil, series = {} }
    for k, series in ipairs(list) do
      panels[i].series[k] = check_series(series)
    end
  end
  if #panels == 0 then options.fail "chart: panels must be a list of one panel or more" end
  return spec, panels
end
