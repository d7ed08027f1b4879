-- The maps, charts and page of estimated states.
local numbers = require "dowser.estimate.numbers"
local options = require "dowser.base.options"
local plot = require "dowser.plot"
local words = require "dowser.estimate.report.words"

local figures = {}

local MOST_FRAMES, MOST_VALUES, MOST_POINTS, MOST_CALLOUTS = 168, 250000, 700, 5

---@class dowser.StatesSource what the figures need beside the result
---@field net dowser.Network
---@field series dowser.Readings
---@field sensors dowser.FitSensor[]
---@field modelled dowser.Matrix times by sensors
---@field bare dowser.Matrix
---@field gains table<string, number> by junction, of one more logger

---@param count integer
---@param most integer
---@param through? integer a row that must be among them
---@return integer[] rows at an even stride
local function strided(count, most, through)
  local stride, rows = math.ceil(count / most), {}
  for row = ((through or 1) - 1) % stride + 1, count, stride do
    rows[#rows + 1] = row
  end
  return rows
end

---@param values number[]
---@param rows integer[]
---@param less? number
---@param factor? number
---@return number[]
local function at_rows(values, rows, less, factor)
  local picked = {}
  for i, row in ipairs(rows) do
    picked[i] = (values[row] - (less or 0)) * (factor or 1)
  end
  return picked
end

---@param list dowser.Site[]
---@return dowser.Site[]
local function sites_of(list)
  local sites = {}
  for i, site in ipairs(list) do
    sites[i] = { kind = site.kind, id = site.id }
  end
  return sites
end

---@param result dowser.EstimatedStates
---@param source dowser.StatesSource
---@return dowser.MapTimeline
local function timeline(result, source)
  local ids, lowest = select(2, result.heads:labels()) or {}, 1
  for row, date in ipairs(result.dates) do
    if result.lowest[1] and date == result.lowest[1].date then lowest = row end
  end
  local rows = strided(#result.dates, math.max(2, math.min(MOST_FRAMES, MOST_VALUES // math.max(#ids, 1))), lowest)
  local pressures, deviations, typical, times, at = {}, {}, {}, {}, 1
  for column, id in ipairs(ids) do
    local node = source.net:node(id)
    if node.type == "junction" then
      pressures[id] = at_rows(result.heads:column(column), rows, node.elevation)
      deviations[id] = at_rows(result.uncertainty:column(column), rows)
      table.insert(typical, numbers.quantile(deviations[id], 0.9))
    end
  end
  for i, row in ipairs(rows) do
    times[i], at = result.dates[row]:gsub("T", " "), row == lowest and i or at
  end
  local most = numbers.quantile(typical, 0.98)
  local doubt = { label = "Uncertainty (m)", nodes = deviations, range = most > 0 and { 0, most } or nil }
  return { times = times, at = at, layers = { { label = "Pressure (m)", nodes = pressures }, doubt } }
end

---@param result dowser.EstimatedStates
---@param source dowser.StatesSource
---@return dowser.MapOptions
function figures.marks(result, source)
  local callouts = {}
  for i, suspect in ipairs(table.move(result.suspects, 1, MOST_CALLOUTS, 1, {})) do
    callouts[i] = { kind = suspect.kind, id = suspect.id, label = ("%s: %s"):format(suspect.id, suspect.cause) }
  end
  return {
    sensors = sites_of(source.sensors),
    callouts = callouts,
    timeline = result.lowest[1] and timeline(result, source),
  }
end

---@param source dowser.StatesSource
---@return integer[] rows
---@return number[] times
---@return dowser.ChartAxis
local function time_axis(source)
  local rows = strided(#source.series.times, MOST_POINTS)
  return rows, at_rows(source.series:local_times(), rows), { kind = source.series.kind }
end

---@param source dowser.StatesSource
---@return dowser.Figure
function figures.sensors(source)
  local rows, times, axis = time_axis(source)
  local panels = {}
  for s, sensor in ipairs(source.sensors) do
    local is_flow, ground = sensor.kind == "flow", sensor.elevation or 0
    local function line(values, label, colour)
      return { x = times, y = at_rows(values, rows, ground, is_flow and 1000 or 1), label = label, colour = colour }
    end
    local series = { line(sensor.values, "Measured", "black"), line(source.modelled:column(s), "Fitted", "vermilion") }
    local bare = line(source.bare:column(s), "Bare model", "sky")
    local swing = numbers.quantile(series[1].y, 0.99) - numbers.quantile(series[1].y, 0.01)
    local miss = numbers.median(numbers.sizes(bare.y, series[1].y))
    local title, unit = words.name(sensor), is_flow and "L/s" or "m"
    if miss > 2 * swing then
      title = ("%s; bare model %.3g %s off"):format(title, miss, unit)
    else
      table.insert(series, 1, bare)
    end
    local label = is_flow and "Flow (L/s)" or ground == 0 and "Head (m)" or "Pressure (m)"
    panels[s] = { title = title, y = { label = label }, series = series }
  end
  local title, columns = "Measured against modelled", #panels > 3 and 2 or 1
  return plot.chart { title = title, x = axis, panels = panels, columns = columns, height = 130, width = 1100 }
end

---@param result dowser.EstimatedStates
---@param source dowser.StatesSource
---@param nodes string[]
---@return dowser.Figure
function figures.heads(result, source, nodes)
  local rows, times, axis = time_axis(source)
  local panels = {}
  for i, id in ipairs(nodes) do
    options.expect("chart", "a node", id, "string")
    local heads, low, high = at_rows(result.heads:column(id), rows), {}, {}
    for k, deviation in ipairs(at_rows(result.uncertainty:column(id), rows)) do
      low[k], high[k] = heads[k] - 2 * deviation, heads[k] + 2 * deviation
    end
    local band = { kind = "band", x = times, low = low, high = high, label = "Two deviations", colour = "sky" }
    local line = { x = times, y = heads, label = "Estimate", colour = "blue" }
    panels[i] = { title = id, y = { label = "Head (m)" }, series = { band, line } }
  end
  return plot.chart { title = "Estimated heads", x = axis, panels = panels }
end

---@param records table[]
---@param columns string[]
---@return table[] rows with those columns, and numbers to three digits
local function listing(records, columns)
  local rows = { columns = columns }
  for i, record in ipairs(records) do
    rows[i] = {}
    for _, column in ipairs(columns) do
      local value = column == "site" and words.name(record) or record[column]
      rows[i][column] = type(value) == "number" and numbers.rounded(value, 3) or value
    end
  end
  return rows
end

---@param result dowser.EstimatedStates
---@param source dowser.StatesSource
---@return table
local function next_logger_section(result, source)
  local callouts, percents = {}, {}
  for i, site in ipairs(result.next_loggers) do
    callouts[i] = { kind = site.kind, id = site.id, label = ("%s: %.0f%%"):format(site.id, 100 * site.gain) }
  end
  for id, gain in pairs(source.gains) do
    percents[id] = 100 * gain
  end
  local values = { nodes = percents, label = "Variance of all heads removed (%)" }
  local marks = { title = "", sensors = sites_of(source.sensors), callouts = callouts, values = values }
  return { title = "Where one more logger would help most", plot.map(source.net, marks) }
end

---@param result dowser.EstimatedStates
---@param source dowser.StatesSource
---@return table[]
function figures.sections(result, source)
  local map = plot.map(source.net, options.merge(figures.marks(result, source), { title = "" }))
  local sections = { { title = "Pressure and uncertainty", map } }
  sections[#sections + 1] = result.suspects[1] and { title = "Suspects", words.suspect_rows(result.suspects) }
  sections[#sections + 1] = result.lowest[1]
    and {
      title = "The lowest pressures",
      "In metres. Each is in another part of the network.",
      listing(result.lowest, { "id", "pressure", "uncertainty", "date" }),
    }
  sections[#sections + 1] = result.validation
    and {
      title = "Each logger left out",
      "Medians in metres: the error there, its bias, the deviation that was stated, and the bare model's error.",
      listing(result.validation.loggers, { "site", "error", "bias", "stated", "bare" }),
    }
  sections[#sections + 1] = result.next_loggers[1] and next_logger_section(result, source)
  sections[#sections + 1] = {
    title = "The sensors",
    "In m or m³/s: the median distance from the model before and after the fit, the lasting offset, and the noise.",
    listing(result.sensors, { "site", "kind", "before", "after", "offset", "noise" }),
    figures.sensors(source),
  }
  return sections
end

return figures
