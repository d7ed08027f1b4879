-- Maps of the candidates, and charts of the readings behind an alarm.
local plot = require "dowser.plot"
local tables = require "dowser.table"
local words = require "dowser.locate.report.words"

local figures = {}

local MOST_GROUPS, MOST_PANELS, LEAST_SHOWN = 8, 3, 0.002

---@param event dowser.LocatedEvent
---@param percents table<string, number> by pipe; an entry only grows
local function add_percents(event, percents)
  for _, candidate in ipairs(event.candidates) do
    local percent = math.max(percents[candidate.id] or 0, 100 * candidate.probability)
    percents[candidate.id] = candidate.probability >= LEAST_SHOWN and percent or percents[candidate.id]
  end
end

---Every event on one map: each leak's stretch, and each failing sensor.
---@param result dowser.Located
---@param with_values boolean give each candidate its probability
---@return dowser.MapMarks
function figures.marks(result, with_values)
  local leaks, faults = words.ranked(result)
  local marks, percents = { sensors = result.sensors, groups = {}, callouts = {} }, {}
  for rank, leak in ipairs(leaks) do
    local event = leak.event
    local label = ("%s: %s%s"):format(leak.name, words.flow(event.size), event["end"] and ", mended" or "")
    if with_values or rank <= MOST_GROUPS then
      table.insert(marks.groups, { label = label, links = event.stretch.pipes })
    end
    table.insert(marks.callouts, { kind = "flow", id = event.candidates[1].id, label = leak.name })
    add_percents(event, percents)
  end
  for _, fault in ipairs(faults) do
    local site = fault.event.site --[[@as dowser.Site]]
    table.insert(
      marks.callouts,
      { kind = site.kind, id = site.id, label = ("%s: %s"):format(site.id, fault.event.fault) }
    )
  end
  marks.values = with_values and next(percents) and { links = percents, label = "Probability (%)" } or nil
  return marks
end

---One leak's candidates, close up.
---@param net dowser.Network
---@param result dowser.Located
---@param event dowser.LocatedEvent
---@param name string
---@return dowser.Figure
function figures.candidates(net, result, event, name)
  local percents, focus, stretch = {}, {}, event.stretch
  ---@cast stretch -nil
  add_percents(event, percents)
  for i, id in ipairs(stretch.pipes) do
    focus[i] = { kind = "flow", id = id }
  end
  local callouts = { { kind = "flow", id = event.candidates[1].id, label = "Likeliest: " .. event.candidates[1].id } }
  if event.next_logger then
    table.insert(
      callouts,
      { kind = "pressure", id = event.next_logger.id, label = "Next logger: " .. event.next_logger.id }
    )
    table.insert(focus, { kind = "pressure", id = event.next_logger.id })
  end
  local top = 4 * math.ceil(25 * event.candidates[1].probability)
  return plot.map(net, {
    title = name .. ": where to search",
    sensors = result.sensors,
    groups = {
      { label = ("90%% stretch, %s"):format(words.length(stretch.length)), links = stretch.pipes, colour = "grey" },
    },
    values = next(percents) and { links = percents, label = "Probability (%)", range = { 0, top } },
    callouts = callouts,
    focus = focus,
  })
end

---What a sensor's residual is of, its unit, and that unit's size.
---@param net dowser.Network
---@param site dowser.Site
---@return string name
---@return string unit
---@return number scale
function figures.quantity(net, site)
  if site.kind == "flow" then return "Flow in " .. site.id, "L/s", 1000 end
  if net:node(site.id).type == "tank" then return "Inflow of tank " .. site.id, "L/s", 1000 end
  return "Pressure at " .. site.id, "m", 1
end

---The residuals of the sensors that show an event best, up to its alarm.
---@param net dowser.Network
---@param event dowser.LocatedEvent
---@param name string
---@return dowser.Figure
function figures.evidence(net, event, name)
  local evidence, times, panels = event.evidence, {}, {}
  ---@cast evidence -nil
  local dated = not tables.parse_time(evidence.times[1])
  for i, word in ipairs(evidence.times) do
    local time, offset = (dated and tables.parse_date or tables.parse_time)(word)
    times[i] = time + (dated and offset or 0)
  end
  for rank = 1, math.min(#evidence.sensors, MOST_PANELS) do
    local shown, values = evidence.sensors[rank], {}
    local title, unit, scale = figures.quantity(net, shown)
    for i, residual in ipairs(shown.residuals) do
      values[i] = residual * scale
    end
    local ends, expected = { times[1], times[#times] }, shown.expected * scale
    panels[rank] = {
      title = title,
      y = { label = unit },
      series = {
        { kind = "line", x = times, y = values, label = "Reading less model", points = true },
        {
          kind = "line",
          x = ends,
          y = { expected, expected },
          label = "Expected of this " .. event.kind,
          dashed = true,
        },
      },
    }
  end
  local x = { kind = dated and "date" or "elapsed" }
  return plot.chart { title = name .. ": the readings that raised it", x = x, panels = panels, height = 120 }
end

return figures
