-- The counts of histograms, and the five numbers of a box.
local axes = require "dowser.plot.chart_axis"
local options = require "dowser.base.options"

local statistics = {}

local MOST_BINS, MOST_CHOSEN_BINS = 10000, 60
local WHISKER = 1.5 -- times the box's height, as in Tukey's plots

---Add the values that are no gaps to a list.
---@param list number[]
---@param values any[]
---@param count integer
---@param log boolean
local function gather(list, values, count, log)
  for i = 1, count do
    local value = values[i]
    if type(value) == "string" then options.fail("chart: values[%d] is the text '%s', not a number", i, value) end
    list[#list + 1] = axes.holds(value, log) and value or nil
  end
end

---@param sorted number[] not empty
---@param share number
---@return number value interpolated between the two nearest
local function quantile(sorted, share)
  local place = 1 + share * (#sorted - 1)
  local below, above = sorted[math.floor(place)], sorted[math.ceil(place)]
  return below + place % 1 * (above - below)
end

---Round edges, about as far apart as the rules of Sturges and of Freedman and Diaconis ask.
---@param sorted number[]
---@return number first
---@return number width
---@return integer count
local function round_bins(sorted)
  local low, high, whole = sorted[1], sorted[#sorted], true
  for _, value in ipairs(sorted) do
    whole = whole and value % 1 == 0
  end
  local rough = (high - low) / (math.log(#sorted, 2) + 1)
  local spread = 2 * (quantile(sorted, 0.75) - quantile(sorted, 0.25)) / (#sorted) ^ (1 / 3)
  rough = math.max(spread > 0 and math.min(rough, spread) / 1.5 or rough, (high - low) / MOST_CHOSEN_BINS)
  local width = rough > 0 and axes.round_step(rough) or 1
  if whole and width <= 1 or rough == 0 then return low - 0.5, 1, math.floor(high - low) + 1 end
  local first = low // width * width
  return first, width, math.floor((high - first) / width) + 1
end

---@param bins integer|number[]|nil
---@param sorted number[] the values of all the panel's histograms
---@param log boolean
---@return number[]
local function edges_of(bins, sorted, log)
  if type(bins) == "table" then
    for i = 1, math.max(#bins, 2) do
      local rising = axes.holds(bins[i], log) and (i == 1 or bins[i] > bins[i - 1])
      if not rising then options.fail "chart: the edges of the bins must be two rising numbers or more" end
    end
    return bins
  end
  if bins and (bins < 1 or bins > MOST_BINS) then options.fail("chart: bins must be from 1 to %d", MOST_BINS) end
  if #sorted == 0 then return {} end
  local scaled, edges = {}, {}
  for i, value in ipairs(sorted) do
    scaled[i] = log and math.log(value, 10) or value
  end
  local first, width, count = round_bins(scaled)
  if bins and scaled[#scaled] > scaled[1] then
    first, width, count = scaled[1], (scaled[#scaled] - scaled[1]) / bins, bins
  end
  for k = 0, count do
    local edge = tonumber(("%.15g"):format(first + k * width)) -- so that 0.3 falls in the bin from 0.3
    edges[k + 1] = log and 10 ^ edge or edge
  end
  edges[1], edges[#edges] = math.min(edges[1], sorted[1]), math.max(edges[#edges], sorted[#sorted])
  return edges
end

---A bin holds its lower edge, and the last one its upper edge too.
---@param sorted number[]
---@param edges number[]
---@param density boolean|nil
---@return number[]
local function count_in(sorted, edges, density)
  local counts, at, total = {}, 1, 0
  for bin = 1, #edges - 1 do
    counts[bin] = 0
    while sorted[at] and (sorted[at] < edges[bin + 1] or bin == #edges - 1 and sorted[at] == edges[bin + 1]) do
      counts[bin] = counts[bin] + (sorted[at] >= edges[1] and 1 or 0)
      at = at + 1
    end
    total = total + counts[bin]
  end
  for bin = 1, density and #counts or 0 do
    counts[bin] = counts[bin] / total / (edges[bin + 1] - edges[bin])
  end
  return counts
end

---Give each histogram of a panel its edges as x and its counts as y. They share their bins, unless told otherwise.
---@param panel table
function statistics.count_histograms(panel)
  local histograms, all, log = {}, {}, panel.x.scale == "log"
  for _, series in ipairs(panel.series) do
    if series.kind == "histogram" then
      histograms[#histograms + 1] = series
      gather(all, series.values, #series.x, log)
    end
  end
  table.sort(all)
  for _, series in ipairs(histograms) do
    local own = {}
    gather(own, series.values, #series.x, log)
    table.sort(own)
    series.x = edges_of(series.bins, all, log)
    series.y = count_in(own, series.x, series.density)
    series.translucent = #histograms > 1
    panel.y.label = panel.y.label or series.density and "Density" or "Count"
  end
end

---@param x number
---@param sorted number[] not empty
---@return table
local function box_of(x, sorted)
  local lower, upper = quantile(sorted, 0.25), quantile(sorted, 0.75)
  local box = { x = x, lower = lower, upper = upper, median = quantile(sorted, 0.5), outliers = {} }
  local reach = WHISKER * (upper - lower)
  box.least, box.most = lower, upper
  for _, value in ipairs(sorted) do
    if value < lower - reach or value > upper + reach then
      table.insert(box.outliers, value)
    else
      box.least, box.most = math.min(box.least, value), math.max(box.most, value)
    end
  end
  return box
end

---A box for each x of a series.
---@param series table
---@param log boolean
---@return table[]
function statistics.boxes(series, log)
  local groups, order, boxes = {}, {}, {}
  for i = 1, #series.x do
    local x = series.x[i]
    if axes.holds(x, false) and axes.holds(series.y[i], log) then
      order[#order + 1] = not groups[x] and x or nil
      groups[x] = groups[x] or {}
      table.insert(groups[x], series.y[i])
    end
  end
  for i, x in ipairs(order) do
    table.sort(groups[x])
    boxes[i] = box_of(x, groups[x])
  end
  return boxes
end

return statistics
