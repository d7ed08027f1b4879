-- Any series of a chart as SVG: bars, boxes, histograms and error bars here, and lines through chart_series.lua.
local axes = require "dowser.plot.chart_axis"
local lines = require "dowser.plot.chart_series"
local options = require "dowser.base.options"
local svg = require "dowser.plot.svg"

local shapes = {}

local FILLED, WIDEST = 0.8, 64 -- the share of a slot that bars take, and the most pixels for one

---@class dowser.SlottedArea: dowser.PlotArea
---@field slot number pixels from one bar's x to the next
---@field floor number the pixel that bars stand on

---The area as one series sees it, moved sideways to its lane.
---@param series table
---@param area dowser.SlottedArea
---@return dowser.SlottedArea
---@return number width of the lane
local function in_lane(series, area)
  local lanes = series.road and series.road.shared and series.road.count or 1
  local width = math.min(FILLED * area.slot / lanes, (series.kind == "bar" or series.boxes) and WIDEST or 10)
  if lanes == 1 then return area, width end
  local shift = (series.lane - (lanes + 1) / 2) * width
  local function moved(value)
    local x = area.x(value)
    return x and x + shift
  end
  return options.merge(area, { x = moved }), width
end

---@param left number
---@param right number
---@param top number
---@param bottom number
---@return string
local function rectangle(left, right, top, bottom)
  return ("M%.1f %.1fV%.1fH%.1fV%.1fZ"):format(left, bottom, top, right, bottom)
end

---@param series table
---@param steps string[]
---@return string
local function solid(series, steps)
  local paint = series.translucent and ('fill-opacity="0.4" stroke="%s"'):format(series.colour)
    or 'stroke="white" stroke-width="0.6"'
  return ('<path class="%s" fill="%s" %s d="%s"/>'):format(series.kind, series.colour, paint, table.concat(steps))
end

---@param series table
---@param area dowser.SlottedArea
---@param width number
---@return string
local function draw_bars(series, area, width)
  local steps, half = {}, series.kind == "bar" and width / 2 or 0
  for i = 1, #series.x do
    local left, top = area.x(series.x[i]), area.y(series.y[i])
    local right = series.kind == "bar" and left or area.x(series.x[i + 1])
    if left and right and top then
      steps[#steps + 1] =
        rectangle(left - half, right + half, top, series.base and area.y(series.base[i]) or area.floor)
    end
  end
  return solid(series, steps)
end

---@param series table
---@param area dowser.SlottedArea
---@param width number
---@return string
local function draw_boxes(series, area, width)
  local boxes, medians, outliers, taken, half = {}, {}, {}, {}, 0.4 * width
  for _, box in ipairs(series.boxes) do
    local x, lower, upper = area.x(box.x), area.y(box.lower), area.y(box.upper)
    local whisker = "M%.1f %.1fV%.1fm%.1f 0h%.1f"
    if x then
      boxes[#boxes + 1] = rectangle(x - half, x + half, upper or 0, lower or 0)
        .. whisker:format(x, upper, area.y(box.most), -half / 2, half)
        .. whisker:format(x, lower, area.y(box.least), -half / 2, half)
      medians[#medians + 1] = ("M%.1f %.1fh%.1f"):format(x - half, area.y(box.median), 2 * half)
    end
    for _, value in ipairs(x and box.outliers or {}) do
      local ring = ("M%.1f %.1fa2.3 2.3 0 1 0 4.6 0a2.3 2.3 0 1 0-4.6 0"):format(x - 2.3, area.y(value))
      outliers[#outliers + 1], taken[ring] = not taken[ring] and ring or nil, true
    end
  end
  local path = '<path class="%s" fill="%s" fill-opacity="0.3" stroke="'
    .. series.colour
    .. '" stroke-width="%s" d="%s"/>'
  return path:format("box", series.colour, 1.2, table.concat(boxes))
    .. path:format("median", "none", 2.4, table.concat(medians))
    .. path:format("outliers", "none", 1, table.concat(outliers))
end

---A bar whose lower end lies below a log scale runs off the foot of the panel.
---@param series table
---@param area dowser.SlottedArea
---@param width number
---@return string
local function draw_errors(series, area, width)
  local steps, cap = {}, math.min(series.road and width / 3 or 3.5, 3.5)
  for i = 1, #series.x do
    local x, top = area.x(series.x[i]), area.y(series.high[i])
    local bottom = area.y(series.low[i]) or axes.holds(series.low[i], false) and area.floor + 10
    if x and top and bottom then
      local ends = ("M%.1f %.1fh%.1fM%.1f %.1fh%.1f"):format(x - cap, top, 2 * cap, x - cap, bottom, 2 * cap)
      steps[#steps + 1] = ("M%.1f %.1fV%.1f"):format(x, top, bottom) .. ends
    end
  end
  local colour = series.kind == "bar" and svg.colours.ink or series.colour
  return ('<path class="errors" fill="none" stroke="%s" stroke-width="1.2" d="%s"/>'):format(
    colour,
    table.concat(steps)
  )
end

---@param series table
---@return table line without its errors
local function bare(series)
  local line = options.merge(series, {})
  if series.kind ~= "band" then
    line.low, line.high = nil, nil
  end
  return line
end

---@param series table
---@return table band
local function band_of(series)
  local band = options.pick(series, { x = true, low = true, high = true, colour = true })
  band.kind, band.steps, band.rimless = "band", series.kind == "step", true
  return band
end

---@param series table ready to draw
---@param whole dowser.SlottedArea
---@return string
function shapes.series(series, whole)
  local area, width = in_lane(series, whole)
  if series.kind == "box" then return draw_boxes(series, area, width) end
  local errors = ""
  if series.low and series.y then
    errors = series.band and lines.series(band_of(series), area, 1) or draw_errors(series, area, width)
  end
  if series.kind == "bar" or series.kind == "histogram" then return draw_bars(series, area, width) .. errors end
  return errors .. lines.series(bare(series), area, series.look)
end

---@param series table
---@return dowser.LegendEntry
function shapes.entry(series)
  local function sample(x, y)
    if series.kind == "bar" or series.kind == "histogram" or series.kind == "box" then
      local look = { kind = "swatch", colour = series.colour, translucent = series.translucent or series.boxes }
      return solid(look, { rectangle(x + 4, x + 22, y - 6, y + 6) })
    end
    return (series.band and lines.sample(band_of(series), x, y, 1) or "") .. lines.sample(series, x, y, series.look)
  end
  return { label = series.label, sample = sample }
end

return shapes
