-- From readings to residuals: stuck stretches taken out, forecasts subtracted, and windows averaged.
local base = require "dowser.core.base"
local core = require "dowser.core.faults"
local options = require "dowser.base.options"
local outages = require "dowser.faults.outages"
local series = require "dowser.readings"

local preparing = {}

local HOUR, DAY = 3600, 86400
local MOST_SINGLES = 500

---@class dowser.Schedule what is common to all meters
---@field readings dowser.Readings
---@field opts dowser.AnalyseOptions with its times in seconds
---@field known dowser.Known[]
---@field clock number[] the readings' times on the local clock
---@field spacing number the usual time between readings
---@field trained integer the number of readings in the training
---@field training dowser.Windows
---@field reported dowser.Windows

---@class dowser.Windows
---@field starts integer[] the first reading of each, and one more
---@field times number[]
---@field offsets? integer[]

---Forecast a meter from time of day and day of week, by kernel regression that outliers do not upset.
---@param times number[] seconds on the local clock
---@param values number[] NaN is a gap
---@param wanted number[] the times to forecast
---@return number[] forecasts NaN if there are no values
function preparing.forecast(times, values, wanted)
  for name, list in pairs { times = times or false, values = values or false, wanted = wanted or false } do
    options.expect("forecast", name, list, "table")
  end
  if #values ~= #times then options.fail("forecast: there are %d times but %d values", #times, #values) end
  return core.forecast(times, values, wanted)
end

---@param list any[]
---@param first integer
---@param last integer
---@return any[]
local function slice(list, first, last) return table.move(list, first, last, 1, {}) end

---@param times number[]
---@return number
local function usual_spacing(times)
  local gaps = {}
  for i = 2, #times, #times // 1000 + 1 do
    if times[i] > times[i - 1] then gaps[#gaps + 1] = times[i] - times[i - 1] end
  end
  table.sort(gaps)
  return gaps[(#gaps + 1) // 2] or HOUR
end

---Windows follow the local clock from `origin`. Without a window, each reading is a step.
---@param plan dowser.Schedule
---@param first integer
---@param last integer
---@param origin number
---@return dowser.Windows
local function windows_of(plan, first, last, origin)
  local window, offsets, present = plan.opts.window, plan.readings.offsets, nil
  local windows, count = { starts = {}, times = {}, offsets = offsets and {} }, 0
  for i = first, last do
    local start = window and origin + (plan.clock[i] - origin) // window * window or plan.clock[i]
    if not window or start ~= present or offsets and window <= HOUR and offsets[i] ~= offsets[i - 1] then
      count, present = count + 1, start
      windows.starts[count], windows.times[count] = i, start - (offsets and offsets[i] or 0)
      if offsets then windows.offsets[count] = offsets[i] end
    end
  end
  windows.starts[count + 1] = last + 1
  return windows
end

---@param readings dowser.Readings
---@param opts dowser.AnalyseOptions
---@param known dowser.Known[]
---@return dowser.Schedule
function preparing.schedule(readings, opts, known)
  local times, split = readings.times, opts.train_until
  local plan = { readings = readings, opts = opts, known = known, trained = 0 }
  plan.clock = readings.offsets and {} or times
  for i, time in ipairs(times) do
    if readings.offsets then plan.clock[i] = time + readings.offsets[i] end
    if split and time < split then plan.trained = i end
  end
  if #times == 0 then options.fail "analyse: there are no readings" end
  if split and (plan.trained < 2 or plan.trained == #times) then
    options.fail(
      "training until %s leaves %s; the readings run from %s to %s",
      readings:format(split),
      plan.trained < 2 and "nothing to learn from" or "nothing to report",
      readings:format(times[1]),
      readings:format(times[#times])
    )
  end
  if split and split - times[1] < 7 * DAY then
    options.warn { "warning: the training covers less than a week, so some days of the week are guessed" }
  end
  local origin = split and split + (readings:offset(split) or 0) or plan.clock[1] // DAY * DAY
  plan.training, plan.spacing = windows_of(plan, 1, plan.trained, origin), usual_spacing(times)
  plan.reported = windows_of(plan, plan.trained + 1, #times, origin)
  return plan
end

---Forecast the readings from `from` to `to` out of those from `first` to `last`, into `forecasts`.
---@param plan dowser.Schedule
---@param name string
---@param values number[]
---@param span integer[] first, last, from, to
---@param forecasts number[]
local function forecast_span(plan, name, values, span, forecasts)
  local first, last, from, to = table.unpack(span)
  local forecaster, clock = plan.opts.forecaster or core.forecast, plan.clock
  local found = forecaster(slice(clock, first, last), slice(values, first, last), slice(clock, from, to), name)
  if type(found) ~= "table" or #found ~= to - from + 1 then
    options.fail("analyse: the forecaster must return a list of %d values for '%s'", to - from + 1, name)
  end
  table.move(found, 1, #found, from, forecasts)
end

---Each half of the training is forecast from the other, so that its residuals are as large as later ones will be.
---@param plan dowser.Schedule
---@param name string
---@param values number[]
---@return number[] forecasts
function preparing.forecasts(plan, name, values)
  local forecasts, trained, first = {}, plan.trained, 1
  local last = trained
  while first < last and values[first] ~= values[first] do
    first = first + 1
  end
  while first < last and values[last] ~= values[last] do
    last = last - 1
  end
  local middle = math.min((first + last) // 2, trained - 1)
  forecast_span(plan, name, values, { middle + 1, trained, 1, middle }, forecasts)
  forecast_span(plan, name, values, { 1, middle, middle + 1, trained }, forecasts)
  forecast_span(plan, name, values, { 1, trained, trained + 1, #plan.clock }, forecasts)
  return forecasts
end

---@param plan dowser.Schedule
---@return number[] ends of the reported steps
local function step_ends(plan)
  local times, ends = plan.reported.times, {}
  local length, final = math.max(plan.opts.window or 0, plan.spacing), plan.readings.times[#plan.clock] + plan.spacing
  for i, time in ipairs(times) do
    local following = times[i + 1] or final
    ends[i] = following - time < (plan.opts.window and 1.5 or 3) * length and following or time + length
  end
  return ends
end

---Some of the training's residuals, spread over all hours, each scaled to its share in the noise of a window.
---@param plan dowser.Schedule
---@param values number[]
---@param forecasts number[]
---@return number[]
local function singles(plan, values, forecasts)
  local some, trained = {}, plan.trained
  local share = math.sqrt(#plan.training.times / trained)
  for k = 1, math.min(trained, MOST_SINGLES) do
    local i = trained > MOST_SINGLES and 1 + math.floor(k * 0.6180339887 % 1 * trained) or k
    some[k] = share * ((values[i] or 0 / 0) - (forecasts[i] or 0 / 0))
  end
  return some
end

---@class dowser.Prepared
---@field residuals dowser.Readings by step
---@field ends number[]
---@field training table<string, number[]> residuals by meter and window
---@field singles table<string, number[]> by meter, if the training has windows: residuals of single readings
---@field floors table<string, number> by meter: noise that is always allowed for
---@field outages table[]

---@param plan dowser.Schedule
---@param factors table<string, number>
---@return dowser.Prepared
function preparing.prepare(plan, factors)
  local readings, opts, means = plan.readings, plan.opts, {}
  local prepared = { ends = step_ends(plan), training = {}, singles = {}, floors = {}, outages = {} }
  for k, name in ipairs(readings.columns) do
    base.progress("forecasting meters", k - 1, #readings.columns)
    local values = outages.clean(plan, name, factors[name], prepared.outages)
    local forecasts = opts.train_until and preparing.forecasts(plan, name, values)
    local untouched = not forecasts and not opts.window
    means[name] = untouched and values or core.means(#plan.clock, values, forecasts, plan.reported.starts)
    if forecasts then
      prepared.training[name] = core.means(plan.trained, values, forecasts, plan.training.starts)
      prepared.singles[name] = opts.window and singles(plan, values, forecasts)
      prepared.floors[name] = 1e-5 * (core.noise(values) or 0)
      if not core.noise(means[name]) and core.noise(slice(values, plan.trained + 1, #plan.clock)) then
        options.warn { ("warning: '%s' has no forecast from its training, so it counts as missing"):format(name) }
      end
    end
  end
  base.progress()
  local windows = plan.reported
  prepared.residuals =
    series.new { kind = readings.kind, times = windows.times, offsets = windows.offsets, values = means }
  return prepared
end

return preparing
