-- Each zone's minimum night flow, with its events and slow rises shaded.
local numbering = require "dowser.faults.numbering"
local text = require "dowser.base.text"

local MOST_PANELS = 12
local LOOKS = {
  { label = "Slow change", colour = "orange", hatched = true },
  { label = "Leak", colour = "vermilion" },
  { label = "Meter fault", colour = "purple" },
  { label = "Less inflow", colour = "green" },
}
local SLOW, LEAK, FAULT, FALL = 1, 2, 3, 4

---The zones that lost most water, in the zones' own order.
---@param report dowser.Report
---@param zones dowser.Zones
---@return string[]
local function leading_zones(report, zones)
  local lost, names, places = {}, table.move(zones.names, 1, #zones.names, 1, {}), zones.index.leak
  for _, event in ipairs(report.events) do
    lost[event.zone] = (lost[event.zone] or 0) + (event.kind == "leak" and math.max(event.volume[2], 0) or 0)
  end
  table.sort(names, function(a, b)
    local first, second = lost[a] or -1, lost[b] or -1
    return first > second or first == second and places[a] < places[b]
  end)
  names = table.move(names, 1, math.min(#names, MOST_PANELS), 1, {})
  table.sort(names, function(a, b) return places[a] < places[b] end)
  return names
end

---A meter's fault moves the night flow on both of its sides.
---@param zones dowser.Zones
---@param found dowser.Event|dowser.Trend
---@param name string
---@return boolean
local function touches(zones, found, name)
  return found.zone == name or found.meter ~= nil and zones.meters[zones.index.fault[found.meter]].upstream == name
end

---@param flows number[]
---@return number low
---@return number high
local function extent(flows)
  local low, high = math.huge, -math.huge
  for _, flow in ipairs(flows) do
    if flow == flow then
      low, high = math.min(low, flow), math.max(high, flow)
    end
  end
  if low > high then return 0, 1 end
  return low, high
end

---@param report dowser.Report
---@param data dowser.Ranges
---@param name string
---@param day_of table<string, integer> by date
---@return dowser.ChartSeries[]
local function series_of(report, data, name, day_of)
  local flows, midnights, series = report.nights.flows[name], assert(data.midnights), {}
  local low, high = extent(flows)
  local function shade(found, kind)
    if not touches(data.zones, found, name) then return end
    local look = LOOKS[kind]
    local bottom, top = low, high
    if kind == SLOW then
      bottom, top = low - (high - low) / 8, low - (high - low) / 24 -- a strip, since it may last for months
    end
    series[#series + 1] = {
      x = { midnights[day_of[found.start]], midnights[day_of[found["end"]] or #midnights] },
      low = { bottom, bottom },
      high = { top, top },
      label = look.label,
      colour = look.colour,
      hatched = look.hatched,
    }
  end
  for _, trend in ipairs(report.trends) do
    shade(trend, SLOW)
  end
  for _, event in ipairs(report.events) do
    shade(event, event.meter and FAULT or event.size[2] > 0 and LEAK or FALL)
  end
  series[#series + 1] = { kind = "step", x = midnights, y = flows, label = "Minimum night flow", colour = "black" }
  return series
end

---@param report dowser.Report
---@param data dowser.Ranges
---@param opts { zones?: string[], title?: string }
---@return dowser.Figure
return function(report, data, opts)
  local zones, day_of, panels = data.zones, {}, {}
  for day, date in ipairs(report.nights.dates) do
    day_of[date] = day
  end
  for i, given in ipairs(opts.zones or leading_zones(report, zones)) do
    local name = zones.names[numbering.number("night_chart", zones, { kind = "leak", id = given })]
    panels[i] = { title = name, series = series_of(report, data, name, day_of) }
  end
  local subtitle = "Each zone's least hourly net inflow between midnight and 6:00."
  if #panels < #zones.names then
    subtitle = ("%s %d of %s."):format(subtitle, #panels, text.count(#zones.names, "zone"))
  end
  return require("dowser.plot").chart {
    title = opts.title or "Minimum night flow",
    subtitle = subtitle,
    x = { kind = data.residuals.kind },
    y = { label = report.unit and ("Flow (%s)"):format(report.unit) or "Flow" },
    panels = panels,
  }
end
