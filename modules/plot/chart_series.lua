-- One series of a chart as SVG. A long series is thinned to what the pixels can show, extremes kept.
local base = require "dowser.core.base"

local drawing = {}

---@class dowser.PlotArea
---@field x fun(value: any): number|nil the pixel of a value
---@field y fun(value: any): number|nil
---@field width number in pixels

---@class dowser.Run an unbroken stretch, in pixels; a line has `top` equal to `bottom`
---@field x number[]
---@field top number[]
---@field bottom number[]

-- Markers differ in shape as well as in colour: circle, square, triangle and diamond.
local MARKERS = {
  "m-3.2 0a3.2 3.2 0 1 0 6.4 0a3.2 3.2 0 1 0-6.4 0z",
  "m-2.9-2.9h5.8v5.8h-5.8z",
  "m0-4l3.9 6.8h-7.8z",
  "m0-4.2l4.2 4.2-4.2 4.2-4.2-4.2z",
}

---Call `visit(x, top, bottom)` for each corner of a series, and `visit()` at each gap.
---@param series dowser.ChartSeries
---@param frame dowser.PlotArea
---@param visit fun(x?: number, top?: number, bottom?: number)
local function trace(series, frame, visit)
  local xs, highs, lows = series.x, series.high or series.y, series.low or series.y
  local stepped = series.kind == "step" or series.steps
  for i = 1, #xs do
    local x, top, bottom = frame.x(xs[i]), frame.y(highs[i]), frame.y(lows[i])
    if x and top and bottom then
      visit(x, top, bottom)
      local edge = stepped and frame.x(xs[i + 1])
      if edge then visit(edge, top, bottom) end
    else
      visit()
    end
    if i % 65536 == 0 then base.progress("drawing a series", i, #xs) end
  end
end

---The unbroken stretches. Where `thin` is set, each column of pixels keeps four corners (its first, its last
---and its extremes), and a gap within one column is closed.
---@param series dowser.ChartSeries
---@param frame dowser.PlotArea
---@param thin boolean
---@return dowser.Run[]
local function runs_of(series, frame, thin)
  local runs, broken, run, column, held = {}, true, nil, nil, 0
  trace(series, frame, function(x, top, bottom)
    if not x then
      broken = true
      return
    end
    held = thin and x // 1 == column and held + 1 or 1
    if broken and held == 1 then
      run = { x = {}, top = {}, bottom = {} }
      runs[#runs + 1] = run
    end
    broken, column = false, x // 1
    local n = #run.x
    if held > 4 then
      local tops, bottoms = run.top, run.bottom
      local highest, lowest = math.min(tops[n - 2], tops[n - 1], tops[n]), math.max(table.unpack(bottoms, n - 2, n))
      tops[n - 2], bottoms[n - 1] = highest, lowest
      tops[n - 1], bottoms[n - 2] = series.low and highest or lowest, series.low and lowest or highest
    elseif held > 1 or n == 0 or x ~= run.x[n] or top ~= run.top[n] or bottom ~= run.bottom[n] then
      n = n + 1
    end
    run.x[n], run.top[n], run.bottom[n] = x, top, bottom
  end)
  return runs
end

---A lone point becomes a dot.
---@param run dowser.Run
---@param closed boolean go back along the bottom
---@return string
local function path_of(run, closed)
  local steps = {}
  for i, x in ipairs(run.x) do
    steps[i] = ("%s%.1f %.1f"):format(i == 1 and "M" or "L", x, run.top[i])
  end
  for i = closed and #run.x or 0, 1, -1 do
    steps[#steps + 1] = ("L%.1f %.1f"):format(run.x[i], run.bottom[i])
  end
  return table.concat(steps) .. (#run.x == 1 and "m-1 0a1 1 0 1 0 2 0a1 1 0 1 0-2 0" or "") .. (closed and "Z" or "")
end

---@param series dowser.ChartSeries
---@param frame dowser.PlotArea
---@param marker integer
---@return string
local function draw_points(series, frame, marker)
  local marks, taken = {}, {}
  local cell = #series.x > 2 * frame.width and 3 or 0.1
  trace({ x = series.x, y = series.y }, frame, function(x, y)
    local key = x and x // cell * 1e8 + y // cell
    if key and not taken[key] then
      taken[key], marks[#marks + 1] = true, ("M%.1f %.1f%s"):format(x, y, MARKERS[(marker - 1) % #MARKERS + 1])
    end
  end)
  return ('<path class="points" fill="%s" d="%s"/>'):format(series.colour, table.concat(marks))
end

---The pattern's name follows from its colour, so charts that share a page cannot clash.
---@param path string
---@param colour string
---@return string
local function hatch(path, colour)
  local name, tile = "hatch-" .. colour:sub(2), 'width="6" height="6" patternUnits="userSpaceOnUse"'
  local stripe = ('<path d="M3 0v6" stroke="%s" stroke-width="1.4"/>'):format(colour)
  return ('<pattern id="%s" %s patternTransform="rotate(45)">%s</pattern>'):format(name, tile, stripe)
    .. ('<path class="hatch" fill="url(#%s)" d="%s"/>'):format(name, path)
end

---@param series dowser.ChartSeries with its kind and colour set
---@param frame dowser.PlotArea
---@param marker integer
---@return string
function drawing.series(series, frame, marker)
  if series.kind == "points" then return draw_points(series, frame, marker) end
  local band, thin, paths = series.kind == "band", #series.x > 2 * frame.width, {}
  for i, run in ipairs(runs_of(series, frame, thin)) do
    paths[i] = path_of(run, band)
  end
  local path = table.concat(paths)
  local fill = band
    and ('fill="%s" fill-opacity="%s"'):format(series.colour, series.hatched and 0.1 or series.rimless and 0.2 or 0.3)
  local shape = ('<path class="%s" %s stroke="%s" stroke-width="%s" stroke-linejoin="round" %s d="%s"/>'):format(
    series.kind,
    fill or 'fill="none"',
    series.colour,
    series.rimless and 0 or (band or thin) and 1.1 or 1.8,
    series.dashed and 'stroke-dasharray="6 4"' or 'stroke-linecap="round"',
    path
  )
  return shape
    .. (series.hatched and hatch(path, series.colour) or "")
    .. (series.points and draw_points(series, frame, marker) or "")
end

---The series' sample in a legend, 24 pixels wide, from (x, y) to the right.
---@param series dowser.ChartSeries
---@param x number
---@param y number
---@param marker integer
---@return string
function drawing.sample(series, x, y, marker)
  local function same(value) return value end
  local frame = { x = same, y = same, width = 24 }
  local sample = { kind = series.kind, colour = series.colour, dashed = series.dashed, hatched = series.hatched }
  sample.x, sample.rimless = { x, x + 24 }, series.rimless
  if series.kind == "band" then
    sample.low, sample.high = { y + 5, y + 5 }, { y - 5, y - 5 }
  else
    sample.y = { y, y }
  end
  local dot = draw_points({ x = { x + 12 }, y = { y }, colour = series.colour }, frame, marker)
  if series.kind == "points" then return dot end
  return drawing.series(sample, frame, marker) .. (series.points and dot or "")
end

return drawing
