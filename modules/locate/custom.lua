-- A detector that is written in Lua. It decides on alarms, and the watch keeps track of what it has raised.
local alarms = require "dowser.locate.alarms"
local match = require "dowser.locate.match"
local options = require "dowser.base.options"

local custom = {}

---What a detector sees after each span of about three hours.
---@class dowser.DetectorView
---@field time string of the latest reading
---@field sensors dowser.Site[]
---@field residuals number[] by sensor: the span's mean, less the model with its known leaks and what is normal
---@field match fun(hours: number, back: number): dowser.DetectorMatch|nil the last hours, against the week
---that ended `back` hours ago

---@class dowser.DetectorMatch
---@field strength number standard deviations of the best explanation
---@field candidates { id: string, probability: number, size: number, score: number }[] for a leak, best first
---@field sensor_scores number[] standard deviations for an error in each sensor alone

---@class dowser.DetectorAlarm
---@field kind "leak"|"fault"
---@field id? string the pipe or the sensor; by default the one that fits best

local ALARM = { kind = { "leak", "fault" }, id = "string" }
local USUAL_HOURS, USUAL_BACK = 24, 48

---@param watch dowser.Watch
---@param scan dowser.ChangeScan
---@return dowser.DetectorMatch
local function describe(watch, scan)
  local candidates = {}
  for rank, candidate in ipairs(match.candidates(watch, scan, 1)) do
    local id = watch.model.pipes.list[candidate.pipe].id
    candidates[rank] = { id = id, probability = candidate.probability, size = candidate.size, score = candidate.score }
  end
  local scores = table.move(scan.sensor_scores, 1, #scan.sensor_scores, 1, {})
  return { strength = scan.strength, candidates = candidates, sensor_scores = scores }
end

---@param watch dowser.Watch
---@param seen { scan?: dowser.ChangeScan } gets the last match that the detector asks for
---@return dowser.DetectorView
local function view_of(watch, seen)
  local totals = watch.history:totals(watch.history.spans[watch.history.last])
  local view = { time = watch:format(watch.now), sensors = watch:sites(), residuals = {} }
  for i in ipairs(view.sensors) do
    view.residuals[i] = totals:get(i, 1) / totals:get(i, 2)
  end
  function view.match(hours, back)
    options.expect("match", "the hours", hours, "number")
    options.expect("match", "the hours back", back, "number")
    if not (hours > 0 and back >= 0) then options.fail "match: the hours must be above 0, and those back 0 or more" end
    seen.scan = alarms.look(watch, math.max(hours, 1e-3), back)
    return seen.scan and describe(watch, seen.scan)
  end
  return view
end

---@param watch dowser.Watch
---@param id string
---@return integer
local function sensor_named(watch, id)
  local ids = {}
  for i, sensor in ipairs(watch.model.sensors) do
    if sensor.id == id then return i end
    ids[i] = sensor.id
  end
  return options.fail("locate: the detector named an %s", options.unknown("sensor", id, ids)) --[[@as integer]]
end

---@param watch dowser.Watch
---@param alarm dowser.DetectorAlarm
---@param scan dowser.ChangeScan
---@return dowser.Finding|nil nil if the readings cannot carry it
local function finding_of(watch, alarm, scan)
  local finding = alarms.examine(watch, alarms.onset_of(watch, scan))
  if not finding then return nil end
  finding.kind = alarm.kind
  if alarm.kind == "fault" then
    finding.sensor = alarm.id and sensor_named(watch, alarm.id) or alarms.worst_sensor(finding.scan)
    return not watch.distrusted[finding.sensor] and finding or nil
  end
  finding.named = alarm.id and watch.model.pipes.place[alarm.id]
  if alarm.id and not finding.named then
    options.fail("locate: the detector named '%s', which is no open pipe", alarm.id)
  end
  finding.candidates = match.candidates(watch, finding.scan, 1)
  return finding.candidates[1] and finding
end

---@param detector fun(view: dowser.DetectorView): dowser.DetectorAlarm|nil
---@return fun(watch: dowser.Watch, again: boolean): dowser.Finding[]
function custom.detect_by(detector)
  return function(watch, again)
    if again then return {} end
    local own = watch.leaks[1] and alarms.detect(watch, false) or {}
    if own[1] and own[1].kind == "change" then return own end
    watch.suspected = watch.suspected and watch.suspected.cause == "change" and watch.suspected or nil
    local seen = {}
    local alarm = detector(view_of(watch, seen))
    if not alarm then return {} end
    options.check("detector", alarm, ALARM)
    options.expect("detector", "kind", alarm.kind, ALARM.kind)
    local scan = seen.scan or alarms.look(watch, USUAL_HOURS, USUAL_BACK)
    return { scan and finding_of(watch, alarm, scan) }
  end
end

return custom
