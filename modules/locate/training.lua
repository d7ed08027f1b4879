-- From the quiet period to a watch that is ready, and feeding it the readings.
local base = require "dowser.core.base"
local estimate = require "dowser.estimate"
local model = require "dowser.locate.model"
local network = require "dowser.network"
local options = require "dowser.base.options"
local readings = require "dowser.readings"
local text = require "dowser.base.text"
local watches = require "dowser.locate.watch"

local training = {}

local HOUR = 3600
local LEAST_HOURS, LEAST_TIMES, LEAST_SHARE = 24, 8, 0.05

---@param site dowser.Site
---@return string
local function key_of(site) return site.kind .. " " .. site.id end

---The readings before a time, as a series of their own.
---@param series dowser.Readings
---@param count integer of the times
---@param columns string[]
---@return dowser.Readings
local function first_part(series, count, columns)
  local function first(list) return list and table.move(list, 1, count, 1, {}) end
  local parts = { kind = series.kind, times = first(series.times), offsets = first(series.offsets), values = {} }
  for _, column in ipairs(columns) do
    parts.values[column] = first(series.values[column])
  end
  parts.columns, parts.units, parts.sites = columns, series.units, series.sites
  local part = readings.new(parts)
  part.path, part.header_line = series.path, series.header_line
  return part
end

---The middle one of the steps between some first times.
---@param times number[]
---@param count integer
---@return number
local function usual_step(times, count)
  local steps = {}
  for i = 2, count do
    if times[i] > times[i - 1] then table.insert(steps, times[i] - times[i - 1]) end
  end
  table.sort(steps)
  return steps[(#steps + 1) // 2] or 0
end

---The columns with enough readings in the quiet period to learn from.
---@param series dowser.Readings
---@param count integer
---@return string[]
local function learnable_columns(series, count)
  local kept = {}
  for _, column in ipairs(series.columns) do
    local read, values = 0, series.values[column]
    for i = 1, count do
      if values[i] == values[i] then read = read + 1 end
    end
    if read >= math.max(LEAST_TIMES, LEAST_SHARE * count) then table.insert(kept, column) end
  end
  if not kept[1] then options.fail "locate: no sensor has enough readings in the quiet period" end
  return kept
end

---Give a watch the readings that are later than those it has had.
---@param watch dowser.Watch
---@param net dowser.Network as the user gave it
---@param series dowser.Readings
---@return integer skipped the times that it had already
function training.feed(watch, net, series)
  local given, columns, sensors = {}, {}, watch.model.sensors
  for _, bound in ipairs(readings.bind(net, series)) do
    given[key_of(bound)] = bound.values
  end
  for i, sensor in ipairs(sensors) do
    columns[i], given[key_of(sensor)] = given[key_of(sensor)] or {}, nil
  end
  if next(given) then
    local unknown = text.list(text.sorted_keys(given), "and", 5)
    options.warn { ("warning: left out %s, for too few readings in the quiet period"):format(unknown) }
  end
  local clocks, skipped = series:local_times(), 0
  local _ <close> = base.hold_progress()
  for t, time in ipairs(series.times) do
    local row, any = {}, false
    for i, values in ipairs(columns) do
      local value = values[t] or (0 / 0)
      any = any or value - value == 0
      row[i] = value - value == 0 and value - sensors[i].offset or (0 / 0)
    end
    if watch.now and time <= watch.now then
      skipped = skipped + 1
    elseif any then
      watch:set_offset(time, series.offsets and series.offsets[t])
      watch:read(time, math.max(0, clocks[t] + watch.clock_shift), row)
    end
    if t % 32 == 0 then base.progress("going through the readings", t, #series.times) end
  end
  return skipped
end

---@param net dowser.Network
---@param quiet dowser.Readings
---@param calibrate boolean
---@return dowser.Network
---@return dowser.WatchedSensor[]
local function calibrated(net, quiet, calibrate)
  local fit = calibrate and estimate.calibrate(net, quiet) or { network = net, sensors = {} }
  local offsets, sensors = {}, {}
  for _, sensor in ipairs(fit.sensors) do
    local is_logger = sensor.kind == "pressure" and net:node(sensor.id).type == "junction"
    offsets[key_of(sensor)] = is_logger and sensor.offset or 0
  end
  for i, bound in ipairs(readings.bind(net, quiet)) do
    sensors[i] =
      { kind = bound.kind, id = bound.id, resolution = bound.resolution, offset = offsets[key_of(bound)] or 0 }
  end
  return fit.network, sensors
end

---Calibrate the model on the readings before a time, and learn from them what is normal.
---@param net dowser.Network
---@param series dowser.Readings
---@param train_until number
---@param calibrate boolean false takes the model as it is
---@return dowser.Watch
function training.train(net, series, train_until, calibrate)
  local count = 0
  while (series.times[count + 1] or math.huge) < train_until do
    count = count + 1
  end
  local step = usual_step(series.times, count)
  if count < LEAST_TIMES or count * step < LEAST_HOURS * HOUR then
    local message = "locate: the quiet period needs a day of readings or more, but there %s before %s"
    options.fail(message, count == 1 and "is 1 time" or "are " .. text.count(count, "time"), series:format(train_until))
  end
  local quiet = first_part(series, count, learnable_columns(series, count))
  local fitted, sensors = calibrated(net, quiet, calibrate)
  -- A saved state holds the model as text, so the first run reads that same text.
  local source = fitted:serialize "inp"
  local parsed = network.parse(source)
  local clocks, cycle = readings.model_times(parsed, quiet)
  local watch = watches.new(model.new(parsed, sensors, cycle), step)
  if not watch.model.pipes.list[1] then options.fail "locate: the network has no open pipe" end
  watch.source, watch.trained_until, watch.dated = source, train_until, series.kind == "date"
  watch.clock_shift = clocks[1] - quiet:local_times()[1]
  training.feed(watch, net, quiet)
  watch:learn()
  return watch
end

return training
