-- Failing sensors. Outages and stuck values show in the readings alone; drifts and steps against the others.
local change = require "dowser.locate.change"
local history = require "dowser.locate.history"
local leaks = require "dowser.locate.leaks"
local onset = require "dowser.locate.onset"

local faults = {}

---@class dowser.FailedSensor
---@field sensor integer
---@field fault "drift"|"step"|"stuck"|"outage"
---@field detected number
---@field start number
---@field finish? number
---@field since? integer the span in which a drift or step began
---@field size? number how far it reads too high, in m or m³/s
---@field evidence? dowser.AlarmEvidence

---A stretch in which a sensor gives one value, or none. Gaps in all the readings do not count towards it.
---@class dowser.SensorRun
---@field since number
---@field rows integer
---@field value? number
---@field fault? integer the event that it has become

---@class dowser.SensorHealth
---@field stuck dowser.SensorRun
---@field outage dowser.SensorRun
---@field usual { stuck: integer, outage: integer } the longest runs of the quiet period

local LEAST_HOURS = { stuck = 6, outage = 12 }
local LEAST_ROWS, TIMES_USUAL, USUAL_HOURS = 6, 3, 24
local LEVEL_HOURS = 24 -- a level stands still for as long as its pump just meets the demand
local LEAST_HEAD_ERROR, LEAST_FLOW_ERROR = 0.05, 0.01 -- m, and a share of the town's demand
local REVIEW_HOURS = 10 * 24

---@param count integer of sensors
---@return dowser.SensorHealth[]
function faults.health(count)
  local health = {}
  for sensor = 1, count do
    local usual = { stuck = 0, outage = 0 }
    health[sensor] = { stuck = { since = 0, rows = 0 }, outage = { since = 0, rows = 0 }, usual = usual }
  end
  return health
end

---Whether a sound sensor may keep this value for long: no flow, a reservoir's head, or a full or empty tank.
---@param model dowser.DrivenModel
---@param sensor integer
---@param value number
---@return boolean
local function may_rest(model, sensor, value)
  if model.sensors[sensor].kind == "flow" then return value == 0 end
  if model.roles[sensor] ~= "level" then return false end
  local range = model.working[sensor] -- a reservoir has none
  return not range or value >= range.most or value <= range.least
end

---Blank a sensor's readings from a time on, in the spans that are kept.
---@param watch dowser.Watch
---@param sensor integer
---@param since number
local function blank(watch, sensor, since)
  for number = watch.history.first, watch.history.last do
    local span = watch.history.spans[number]
    for t, time in ipairs(span.times[#span.times] >= since and span.times or {}) do
      if time >= since then span.readings:set(sensor, t, 0 / 0) end
      span.gaps, span.expected = nil, nil
      history.touch(span)
    end
  end
  for t, time in ipairs(watch.pending.times) do
    if time >= since then watch.pending.rows[t][sensor] = 0 / 0 end
  end
end

---@param watch dowser.Watch
---@param run dowser.SensorRun
---@param time number
local function end_run(watch, run, time)
  if run.fault then watch.faults[run.fault].finish = time end
  run.rows, run.since, run.fault = 0, time, nil
end

---Count one more row of a run. In the quiet period that is learnt from; later a long one becomes an event.
---@param watch dowser.Watch
---@param sensor integer
---@param kind "stuck"|"outage"
---@param time number
local function extend_run(watch, sensor, kind, time)
  local health, rows_an_hour = watch.health[sensor], 3600 / watch.step
  local run = health[kind]
  run.rows = run.rows + 1
  if run.rows == 1 then run.since = time end
  if not watch.history then
    local most = kind == "outage" and math.ceil(USUAL_HOURS * rows_an_hour) or math.maxinteger
    health.usual[kind] = math.min(math.max(health.usual[kind], run.rows), most)
    return
  end
  local least_hours = watch.model.roles[sensor] == "level" and kind == "stuck" and LEVEL_HOURS or LEAST_HOURS[kind]
  if run.fault or run.rows < LEAST_ROWS or run.rows < least_hours * rows_an_hour then return end
  if run.rows <= TIMES_USUAL * health.usual[kind] then return end
  if kind == "stuck" and may_rest(watch.model, sensor, run.value) then return end
  table.insert(watch.faults, { sensor = sensor, fault = kind, detected = time, start = run.since })
  run.fault = #watch.faults
  if kind == "stuck" then blank(watch, sensor, run.since) end
end

---Look at one time's readings, and blank those of stuck sensors.
---@param watch dowser.Watch
---@param time number
---@param row number[]
function faults.check(watch, time, row)
  for sensor, health in ipairs(watch.health) do
    local value, stuck = row[sensor], health.stuck
    if value ~= value then
      extend_run(watch, sensor, "outage", time)
    else
      if health.outage.rows > 0 then end_run(watch, health.outage, time) end
      if value == stuck.value then
        extend_run(watch, sensor, "stuck", time)
        if stuck.fault then row[sensor] = 0 / 0 end
      else
        if stuck.fault then end_run(watch, stuck, time) end
        stuck.value, stuck.rows, stuck.since = value, 1, time
      end
    end
  end
end

---Whether a sensor has kept one value for so long that it may soon be called stuck.
---@param watch dowser.Watch
---@param sensor integer
---@return boolean
function faults.may_be_stuck(watch, sensor)
  local run = watch.health[sensor].stuck
  return run.rows * watch.step >= LEAST_HOURS.stuck * 3600 and not may_rest(watch.model, sensor, run.value)
end

---Whether a sensor's error is large enough to blame it. A smaller one is as likely to be the model's, and so is a
---level that seems out by more than its tank's height.
---@param watch dowser.Watch
---@param finding dowser.Finding
---@return boolean
function faults.matters(watch, finding)
  local is_flow = watch.model.sensors[finding.sensor].kind == "flow"
  local least = is_flow and LEAST_FLOW_ERROR * watch.model.demand.mean or LEAST_HEAD_ERROR
  local size, range = math.abs(finding.scan.sensor_sizes[finding.sensor]), watch.model.working[finding.sensor]
  return size >= least and not (range and size > range.most - range.least)
end

---Tell a drift from a step, and size it, from the days so far.
---@param watch dowser.Watch
---@param fault dowser.FailedSensor
local function describe(watch, fault)
  local kept, before = watch.history, watch.history:week_before(fault.since)
  local recent = kept:range(kept.last, 24, fault.since)
  local found = before and change.between(watch, recent, before, { sensor = fault.sensor })
  if not found then return end
  local signature = change.effects(watch, found, { watch.model.nodes + fault.sensor })
  if signature:norm() == 0 then return end
  local began = onset.find(watch, found, signature)
  if kept.spans[began.number].times[1] > fault.detected then return end
  fault.fault, fault.size = began.grows and "drift" or "step", began.size
  fault.start = kept.spans[began.number].times[1]
end

---Distrust a sensor from now on.
---@param watch dowser.Watch
---@param finding dowser.Finding
function faults.open(watch, finding)
  local sensor, began = finding.sensor, finding.onset
  ---@cast sensor -nil
  local fault = { sensor = sensor, fault = began.grows and "drift" or "step", size = began.size, since = began.number }
  fault.detected, fault.start = watch.now, watch.history.spans[began.number].times[1]
  fault.evidence = finding.evidence
  table.insert(watch.faults, fault)
  watch.distrusted[sensor] = true
  leaks.follow(watch, began.number)
  describe(watch, fault)
end

---The daily look at each young drift or step.
---@param watch dowser.Watch
function faults.review(watch)
  local kept = watch.history
  for _, fault in ipairs(watch.faults) do
    if fault.since and kept:hours { first = fault.since, last = kept.last } <= REVIEW_HOURS then
      describe(watch, fault)
    end
  end
end

return faults
