-- The paper's charts: a panel for each zone, with ranges as bands.
local core = require "dowser.core.faults"
local numbering = require "dowser.faults.numbering"
local options = require "dowser.base.options"
local text = require "dowser.base.text"

local MOST_PANELS = 12
local LOOKS = {
  leak = { label = "Leak", colour = "blue" },
  fault = { label = "Meter fault", colour = "vermilion" },
  propagated = { label = "Propagated leak", colour = "blue" },
}

---The zones in which the largest leaks or faults are found, in the zones' own order.
---@param data dowser.Ranges
---@return string[]
local function leading_zones(data)
  local zones, sizes, order = data.zones, {}, {}
  if #zones.names <= MOST_PANELS then return zones.names end
  for _, number in ipairs(data.unknowns) do
    local zone = numbering.ends(zones, number)[1]
    order[zone], sizes[zone] = zone, sizes[zone] or 0
    for i = 1, #data.residuals.times do
      local low, high = core.range(data.ranges, i, number)
      if low == low then sizes[zone] = sizes[zone] + (low + high) ^ 2 end
    end
  end
  table.sort(order, function(a, b) return sizes[a] > sizes[b] or sizes[a] == sizes[b] and a < b end)
  order = table.move(order, 1, MOST_PANELS, 1, {})
  table.sort(order)
  for i, zone in ipairs(order) do
    order[i] = zones.names[zone]
  end
  return order
end

---The corners of the steps. Where time passes between two steps, there is a corner more, with no step.
---@param data dowser.Ranges
---@return number[] x
---@return integer[] steps the step that starts at each corner, or 0
local function corners(data)
  local times, x, steps = data.residuals.times, {}, {}
  for i, time in ipairs(times) do
    local offset = data.residuals:offset(time) or 0
    local ending = data.ends and data.ends[i] or times[i + 1] or time + (i > 1 and time - times[i - 1] or 3600)
    x[#x + 1], steps[#steps + 1] = time + offset, i
    if ending ~= times[i + 1] then
      x[#x + 1], steps[#steps + 1] = ending + offset, 0
    end
  end
  return x, steps
end

---@param series table from Estimates:series
---@param look { x: number[], hatched: boolean, label: string, colour: string } hatched takes the propagated steps
---@param steps integer[]
---@return dowser.ChartSeries|nil band nil if it would be empty
local function band_of(series, look, steps)
  local band, any = options.merge(look, { low = {}, high = {}, steps = true }), false
  for k, i in ipairs(steps) do
    local shown = series.propagated[i] == look.hatched
    band.low[k], band.high[k], any = shown and series.low[i], shown and series.high[i], any or shown
  end
  return any and band or nil
end

---The bands of one unknown, and its thresholds, which also keep mere noise from filling the panel.
---@param estimates dowser.Estimates|dowser.Report
---@param fault dowser.Fault
---@param x number[]
---@param steps integer[]
---@param into dowser.ChartSeries[]
local function add_unknown(estimates, fault, x, steps, into)
  local series, look = estimates:series(fault), LOOKS[fault.kind]
  local fixed = estimates.thresholds and not estimates.nights
  local limits = fixed and estimates.thresholds[fault.kind][fault.id] or { 0, 0 }
  into[#into + 1] = band_of(series, options.merge(look, { x = x, hatched = false }), steps)
  into[#into + 1] = band_of(series, options.merge(LOOKS.propagated, { x = x, hatched = true }), steps)
  for side = fault.kind == "leak" and 2 or 1, limits[2] > 0 and 2 or 0 do
    local line = { x = { x[1], x[#x] }, y = { limits[side], limits[side] }, dashed = true }
    into[#into + 1] = options.merge(line, { colour = look.colour, label = look.label .. " threshold" })
  end
end

---@param limits number[] by step
---@param x number[]
---@param steps integer[]
---@return dowser.ChartSeries
local function daily_threshold(limits, x, steps)
  local y = {}
  for k, step in ipairs(steps) do
    y[k] = limits[step] or (0 / 0)
  end
  return { kind = "step", x = x, y = y, dashed = true, colour = "blue", label = "Threshold for a leak that lasts" }
end

---@param estimates dowser.Estimates|dowser.Report
---@param data dowser.Ranges
---@param opts { zones?: string[], title?: string }
---@return dowser.Figure
return function(estimates, data, opts)
  local zones, panels, x, steps = data.zones, {}, corners(data)
  local names = opts.zones or leading_zones(data)
  for i, name in ipairs(names) do
    panels[i] = { title = name, series = {} }
    for _, meter in ipairs(zones.meters) do
      if meter.zone == name and meter.upstream then
        add_unknown(estimates, { kind = "fault", id = meter.meter }, x, steps, panels[i].series)
      elseif meter.zone == name then
        panels[i].title = name .. " (a source: its leak includes its meter's fault)"
      end
    end
    add_unknown(estimates, { kind = "leak", id = name }, x, steps, panels[i].series)
    local limits = data.limits and data.limits[zones.index.leak[name]]
    if limits then table.insert(panels[i].series, daily_threshold(limits, x, steps)) end
  end
  local subtitle = "Each band spans the explanations of least size."
  if #names < #zones.names then
    subtitle = ("%s %d of %s."):format(subtitle, #names, text.count(#zones.names, "zone"))
  end
  return require("dowser.plot").chart {
    title = opts.title or "Leaks and meter faults",
    subtitle = subtitle,
    x = { kind = data.residuals.kind },
    y = { label = estimates.unit and ("Flow (%s)"):format(estimates.unit) or "Flow" },
    panels = panels,
  }
end
