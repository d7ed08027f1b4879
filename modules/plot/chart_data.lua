-- A chart's series made ready to draw: split, numbered by category, stacked, and given their looks.
local axes = require "dowser.plot.chart_axis"
local inspect = require "dowser.base.inspect"
local options = require "dowser.base.options"
local palette = require "dowser.plot.palette"
local statistics = require "dowser.plot.chart_statistics"

local data = {}

local LISTS = { "x", "y", "error", "low", "high", "values" }
local MOST_NUMBERED = 30 -- bars or boxes at more numbers than this get an axis of numbers

---@param value any
---@return string|nil name nil for a gap
local function name_of(value)
  local named = type(value) == "string" or type(value) == "boolean" or axes.holds(value, false)
  return named and inspect.plain(value) or nil
end

---A series for each value of `by`, in the order of their first use.
---@param series table
---@return table[]
local function split(series)
  if not series.by then return { series } end
  local parts, by_name = {}, {}
  for i = 1, #series.x do
    local name = name_of(series.by[i]) or "(missing)"
    if not by_name[name] then
      by_name[name] = options.merge(series, { label = series.label and series.label .. " " .. name or name })
      parts[#parts + 1] = by_name[name]
      for _, key in ipairs(LISTS) do
        by_name[name][key] = series[key] and {}
      end
    end
    for _, key in ipairs(LISTS) do
      if series[key] then table.insert(by_name[name][key], series[key][i] or false) end
    end
  end
  return parts
end

---@param series table
local function errors_to_ends(series)
  series.low, series.high = {}, {}
  for i = 1, #series.x do
    local y, reach = series.y[i], series.error[i]
    if type(reach) == "string" then options.fail("chart: error[%d] is the text '%s', not a number", i, reach) end
    local known = axes.holds(y, false) and axes.holds(reach, false)
    series.low[i], series.high[i] = known and y - reach, known and y + reach
  end
end

---The distinct x values of some panels, if they are categories.
---@param panels table[]
---@return (string|number)[]|nil
local function find_categories(panels)
  local axis, found, seen = panels[1].x, {}, {}
  if axis.categories then return axis.categories end
  if axis.kind and axis.kind ~= "category" then return nil end
  local only_blocks, words, numbers = true, false, true
  for _, panel in ipairs(panels) do
    for _, series in ipairs(panel.series) do
      local block = series.kind == "bar" or series.kind == "box"
      only_blocks = only_blocks and block
      for i = 1, (block or axis.kind or type(series.x[1]) ~= "number") and #series.x or 0 do
        local x, name = series.x[i], name_of(series.x[i])
        if name and not seen[name] and (x or block) then
          found[#found + 1], seen[name] = x, true
          numbers = numbers and type(x) == "number"
          words = words or type(x) ~= "number" and (block or not tonumber(x))
        end
      end
    end
  end
  if numbers then table.sort(found) end
  local few = only_blocks and #found <= MOST_NUMBERED and not (axis.scale or axis.min or axis.max)
  return (axis.kind or words or few) and found or nil
end

---If the x values of some panels are categories, put 1, 2, 3 and so on in their place.
---@param panels table[] that share an x axis
---@return string[]|nil names
function data.number_categories(panels)
  local categories, names, places, axis = find_categories(panels), {}, {}, panels[1].x
  if not categories then return nil end
  if axis.scale or axis.min or axis.max or (axis.kind or "category") ~= "category" then
    options.fail "chart: an axis of categories has no scale, min, max or other kind"
  end
  for place, category in ipairs(categories) do
    names[place] = name_of(category) or options.fail "chart: a category must be text or a number"
    places[names[place]] = place
  end
  for _, panel in ipairs(panels) do
    for _, series in ipairs(panel.series) do
      if series.kind == "histogram" then options.fail "chart: a histogram needs an axis of numbers" end
      local numbered = {}
      for i = 1, #series.x do
        local name = name_of(series.x[i])
        if name and series.x[i] and not places[name] then
          options.fail("chart: %s", options.unknown("category", name, names))
        end
        numbered[i] = places[name] or false
      end
      series.x = numbered
    end
  end
  return names
end

---Lift a stacked bar onto those before it. Negative ones hang below the axis.
---@param series table
---@param tops table<boolean, table<number, number>> by whether they rise, and by x
local function stack(series, tops)
  local lifted = { base = {}, y = {}, low = series.low and {}, high = series.low and {} }
  for i = 1, #series.x do
    local x, y = series.x[i], series.y[i]
    lifted.y[i] = y
    if axes.holds(x, false) and axes.holds(y, false) then
      local base = tops[y >= 0][x] or 0
      tops[y >= 0][x], lifted.base[i], lifted.y[i] = base + y, base, base + y
      if series.low and axes.holds(series.low[i], false) and axes.holds(series.high[i], false) then
        lifted.low[i], lifted.high[i] = base + series.low[i], base + series.high[i]
      end
    end
  end
  for key, list in pairs(lifted) do
    series[key] = list
  end
end

---@param series table
local function refuse_hidden_bars(series)
  local seen = {}
  for i = 1, #series.x do
    local x = series.x[i]
    if axes.holds(x, false) and axes.holds(series.y[i], false) then
      if seen[x] then
        options.fail("chart: bars %d and %d share an x; part them with `by`, or group the data first", seen[x], i)
      end
      seen[x] = i
    end
  end
end

---Give bars and boxes their lanes side by side, and likewise points and error bars among categories.
---@param panel table its x values are numbers by now
---@param categorical boolean
function data.arrange(panel, categorical)
  local blocks, points, tops, stacked_lane = { count = 0 }, { count = 0 }, { [true] = {}, [false] = {} }, nil
  for _, series in ipairs(panel.series) do
    local road = (series.kind == "bar" or series.kind == "box") and blocks
      or categorical
        and (series.kind == "points" or series.kind == "line" and series.low and not series.band)
        and points
    if series.kind == "bar" then refuse_hidden_bars(series) end
    if series.kind == "box" then series.boxes = statistics.boxes(series, panel.y.scale == "log") end
    if series.stacked then stack(series, tops) end
    if road then
      road.count = road.count + (series.stacked and stacked_lane and 0 or 1)
      stacked_lane = stacked_lane or series.stacked and road.count
      series.road, series.lane = road, series.stacked and stacked_lane or road.count
      for i = 1, #series.x do
        local x = axes.holds(series.x[i], false) and series.x[i] or "none"
        road.shared = road.shared or (road[x] or series.lane) ~= series.lane
        road[x] = series.lane
      end
    end
  end
end

---Split the series by `by`, count the histograms, and give each series a colour and a marker. One label has one
---look in every panel.
---@param panels table[]
---@return table[] legend a series for each label
function data.prepare(panels)
  local legend, places = {}, {}
  for _, panel in ipairs(panels) do
    local all = {}
    for _, series in ipairs(panel.series) do
      local parts = split(series)
      table.move(parts, 1, #parts, #all + 1, all)
    end
    panel.series = all
    statistics.count_histograms(panel)
    for k, series in ipairs(all) do
      if series.error then errors_to_ends(series) end
      if series.label and not places[series.label] then
        legend[#legend + 1], places[series.label] = series, #legend + 1
      end
      series.look = places[series.label] or k
      local round, turn = (series.look - 1) // #palette.ORDER, (series.look - 1) % #palette.ORDER + 1
      if series.dashed == nil and not series.colour then series.dashed = round % 2 == 1 end
      series.colour = series.colour or palette.code("chart", palette.ORDER[turn])
    end
  end
  return legend
end

---@param panels table[]
---@param keys string[] the lists of each series that count
---@param log boolean
---@return dowser.Extent
function data.extent(panels, keys, log)
  local low, high, whole = math.huge, -math.huge, true
  for _, panel in ipairs(panels) do
    for _, series in ipairs(panel.series) do
      for _, key in ipairs(keys) do
        for i = 1, series[key] and #series.x or 0 do
          local value = series[key][i]
          if type(value) == "string" then
            options.fail("chart: %s[%d] is the text '%s', not a number", key, i, value)
          elseif axes.holds(value, log) then
            low, high, whole = math.min(low, value), math.max(high, value), whole and value % 1 == 0
          end
        end
      end
    end
  end
  return { low = low, high = high, whole = whole }
end

---The least distance between the x values of bars and boxes; on a log scale, between their logarithms.
---@param panels table[]
---@param log boolean
---@return number|nil gap nil if there are no bars or boxes
function data.least_gap(panels, log)
  local xs, gap = {}, math.huge
  for _, panel in ipairs(panels) do
    for _, series in ipairs(panel.series) do
      for i = 1, series.road and #series.x or 0 do
        xs[#xs + 1] = axes.holds(series.x[i], log) and (log and math.log(series.x[i]) or series.x[i]) or nil
      end
    end
  end
  table.sort(xs)
  for i = 2, #xs do
    if xs[i] > xs[i - 1] then gap = math.min(gap, xs[i] - xs[i - 1]) end
  end
  return xs[1] and (gap < math.huge and gap or 1)
end

return data
