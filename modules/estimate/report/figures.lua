-- The maps, charts and page of estimated states.
local miss_chart = require "dowser.estimate.report.misses"
local numbers = require "dowser.estimate.numbers"
local options = require "dowser.base.options"
local plot = require "dowser.plot"
local words = require "dowser.estimate.report.words"

local figures = {}

local MOST_FRAMES, MOST_VALUES, MOST_POINTS, MOST_CALLOUTS = 168, 250000, 700, 5
local WEEK = 7 * 86400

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
    times[i], at = words.date(result.dates[row]), row == lowest and i or at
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
  local low = result.lowest[1]
  local is_free = low ~= nil
  for _, callout in ipairs(callouts) do
    is_free = is_free and not (callout.kind == "pressure" and callout.id == low.id)
  end
  callouts[#callouts + 1] = is_free and { kind = "pressure", id = low.id, label = low.id .. ": lowest" } or nil
  return {
    sensors = sites_of(source.sensors),
    callouts = callouts,
    timeline = result.lowest[1] and timeline(result, source),
  }
end

---Few enough rows to draw, among which are the peaks and troughs.
---@param values number[]
---@param first integer
---@return integer[]
local function outline(values, first)
  local size, rows = math.ceil(2 * (#values - first + 1) / MOST_POINTS), {}
  if size <= 4 then return numbers.range(#values, first) end
  for start = first, #values, size do
    local low, high = start, start
    for row = start, math.min(start + size - 1, #values) do
      low = (values[row] < values[low] or values[low] ~= values[low]) and row or low
      high = (values[row] > values[high] or values[high] ~= values[high]) and row or high
    end
    rows[#rows + 1] = math.min(low, high)
    rows[#rows + 1] = low ~= high and math.max(low, high) or nil
  end
  return rows
end

---@param source dowser.StatesSource
---@param last_week? boolean draw no more than that of readings which last over two
---@return dowser.Figure
function figures.sensors(source, last_week)
  local clock, axis, panels, first = source.series:local_times(), { kind = source.series.kind }, {}, 1
  while last_week and clock[#clock] - clock[1] > 2 * WEEK and clock[first] <= clock[#clock] - WEEK do
    first = first + 1
  end
  for s, sensor in ipairs(source.sensors) do
    local is_flow, ground = sensor.kind == "flow", sensor.elevation or 0
    local rows = outline(source.modelled:column(s), first)
    local times = at_rows(clock, rows)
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
  local title = "Measured against modelled" .. (first > 1 and ", in the last week" or "")
  local columns = #panels > 3 and 2 or 1
  return plot.chart { title = title, x = axis, panels = panels, columns = columns, height = 130, width = 1100 }
end

---@param result dowser.EstimatedStates
---@param source dowser.StatesSource
---@param nodes string[]
---@return dowser.Figure
function figures.heads(result, source, nodes)
  local clock, axis, panels = source.series:local_times(), { kind = source.series.kind }, {}
  for i, id in ipairs(nodes) do
    options.expect("chart", "a node", id, "string")
    local rows = outline(result.heads:column(id), 1)
    local times = at_rows(clock, rows)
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

---@param source dowser.StatesSource
---@return dowser.SensorMisses
local function misses_of(source)
  local misses = { series = source.series, sensors = source.sensors, before = {}, after = {} }
  misses.rows = numbers.range(#source.series.times)
  for s, sensor in ipairs(source.sensors) do
    local before, after = source.bare:column(s), source.modelled:column(s)
    for row, value in ipairs(sensor.values) do
      before[row], after[row] = value - before[row], value - after[row]
    end
    misses.before[s], misses.after[s] = before, after
  end
  return misses
end

---@param records table[]
---@param columns string[]
---@return table[] rows with those columns, and numbers to three decimals
local function listing(records, columns)
  local rows = { columns = columns }
  for i, record in ipairs(records) do
    rows[i] = {}
    for _, column in ipairs(columns) do
      local value = column == "site" and words.name(record) or record[column]
      value = column == "date" and words.date(value) or value
      rows[i][column] = type(value) == "number" and words.thousandths(value) or value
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
    "The median distance from the model before and after the fit, the lasting offset, and the noise.",
    words.sensor_rows(result.sensors),
    miss_chart(misses_of(source), "Fitted"),
    figures.sensors(source, true),
  }
  return sections
end

return figures
