-- Readings over time, with a panel for each column.
local options = require "dowser.base.options"
local text = require "dowser.base.text"

local MOST_PANELS, STACKED_PANELS, PANEL_HEIGHT = 60, 6, 110
local LATE = 1.5 -- steps; a line breaks where rows are further apart

---A column's line, which breaks at gaps. A reading without a neighbour is a short dash.
---@param readings dowser.Readings
---@param clock number[]
---@param name string
---@return dowser.ChartSeries
local function line_of(readings, clock, name)
  local log = readings.log and readings.log.columns[name] or {}
  local step = math.max(readings.step or 1, log.step or 0)
  local x, y, length, last = {}, {}, 0, nil
  local function end_stretch()
    local count = #x
    if length == 1 then
      x[count], x[count + 1], y[count + 1] = x[count] - step / 4, x[count] + step / 4, y[count]
    end
    x[#x + 1], y[#y + 1], length = x[#x], false, 0
  end
  for i, value in ipairs(readings.values[name]) do
    if value == value then
      if last and readings.times[i] - last > LATE * step then end_stretch() end
      x[#x + 1], y[#y + 1], length, last = clock[i], value, length + 1, readings.times[i]
    end
  end
  if last then end_stretch() end
  return { x = x, y = y }
end

---@param readings dowser.Readings
---@param name string
---@return string
local function title_of(readings, name)
  local log, unit = readings.log and readings.log.columns[name], readings.units[name]
  local title = log and log.tags[1] or name
  return unit and ("%s, in %s"):format(title, unit) or title
end

---The column of that name, or the one that holds that tag.
---@param readings dowser.Readings
---@param name any
---@return string
local function find_column(readings, name)
  if readings.values[name] then return name end
  for _, column in ipairs(readings.columns) do
    local log = readings.log and readings.log.columns[column]
    if log and options.contains(log.tags, name) then return column end
  end
  return options.fail("chart: %s", options.unknown("column", name, readings.columns)) --[[@as string]]
end

---@param readings dowser.Readings
---@param opts { columns?: string[], title?: string }
---@return dowser.Figure
return function(readings, opts)
  local names, clock, panels = opts.columns or readings.columns, readings:local_times(), {}
  for k = 1, opts.columns and #names or math.min(#names, MOST_PANELS) do
    local name = find_column(readings, names[k])
    panels[k] = { title = title_of(readings, name), series = { line_of(readings, clock, name) } }
  end
  if not (panels[1] and clock[1]) then options.fail "chart: there are no readings" end
  local across = #panels <= STACKED_PANELS and 1 or #panels <= 4 * STACKED_PANELS and 2 or 3
  local span = clock[#clock] > clock[1] and { min = clock[1], max = clock[#clock] } or {}
  return require("dowser.plot").chart {
    title = opts.title or "Readings",
    subtitle = #panels < #names and ("The first %d of %s."):format(#panels, text.count(#names, "column")) or nil,
    x = options.merge(span, { kind = readings.kind }),
    panels = panels,
    columns = across,
    height = #panels > 2 and PANEL_HEIGHT or nil,
    width = across == 3 and 1200 or nil,
  }
end
