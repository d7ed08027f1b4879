-- What lasts of a fit, written into a copy of the model.
local boundaries = require "dowser.estimate.calibration.boundaries"
local day = require "dowser.estimate.calibration.day"
local demands = require "dowser.estimate.calibration.demands"
local numbers = require "dowser.estimate.numbers"
local options = require "dowser.base.options"
local outcome = require "dowser.estimate.outcome"
local pipes = require "dowser.estimate.calibration.pipes"
local report = require "dowser.estimate.report.calibration"
local sources = require "dowser.estimate.calibration.sources"
local tables = require "dowser.table"
local verdict = require "dowser.estimate.calibration.verdict"

local calibration = {}

local DAY, WEEK = 86400, 7 * 86400
local MOST_TIMES = 336
local NO_FLOW = 0.05 -- of what the model would pass

---@class dowser.ModelChange
---@field what string such as "roughness", "demand", "demand pattern", "source head", "valve setting" or "status"
---@field id string of the link or node; for a demand pattern, of one junction in its zone
---@field from? number|string in SI units
---@field to? number|string
---@field deviation? number of the new value
---@field determined boolean false if the readings say nothing of it, and it stays as it was

---@class dowser.Calibration
---@field network dowser.Network the calibrated copy
---@field changes dowser.ModelChange[]
---@field misfit { before: number|nil, after: number|nil } the loggers' median distance in m from each model
---@field worse boolean the calibrated copy is further from the loggers, or from the meters, than the model was
---@field changed_after? string where calibration helps little: the last date before the network seems to have changed
---@field sensors dowser.FittedSensor[] whose `before` and `after` are of the two networks, as they run by themselves
---@field suspects dowser.Suspect[]
---@field priors table<string, number> as learnt or given
---@field notes string[] doubts about the readings as a whole

---@class dowser.CalibrationDraft
---@field work dowser.FitWork
---@field net dowser.Network
---@field settings table the model's options
---@field calendar dowser.ModelCalendar
---@field found dowser.FitOutcome
---@field times integer[] in the model, of the rows that were fitted
---@field clocks integer[] their seconds since midnight
---@field first_hour integer of the day, at the saved model's time 0
---@field shut table<string, boolean> by ID: the links to close
---@field operations string the controls and rules as they were
---@field controls string[] to add
---@field changes dowser.ModelChange[]

---@param controls string
---@param shift integer
---@param cycle integer
---@return string controls with those at elapsed times that much earlier
local function shift_controls(controls, shift, cycle)
  return (
    controls:gsub("(AT TIME%s+)(%S+)", function(words, time)
      local seconds = tonumber(time) and tonumber(time) * 3600 or tables.parse_time(time)
      return seconds and seconds <= cycle and words .. tables.format_time((seconds - shift) % cycle) or nil
    end)
  )
end

---Make time 0 the midnight before the first reading. Whole days of Pattern Start then say which weekday that is.
---@param draft dowser.CalibrationDraft
---@return string controls
local function keep_calendar(draft)
  local work, calendar, net = draft.work, draft.calendar, draft.net
  if work.series.kind ~= "date" then return net:controls() end
  local since_midnight, weekday = work.series:clock(work.series.times[1])
  local midnight = work.times[1] - math.floor(since_midnight + 0.5)
  local start = (weekday - 1) * DAY + (midnight + calendar.start) % DAY
  local lead = ((midnight + calendar.start - start) + WEEK // 2) % WEEK - WEEK // 2
  for id, pattern in pairs(lead ~= 0 and net:patterns() or {}) do
    local turned = {}
    for i in ipairs(pattern) do
      turned[i] = pattern[(i - 1 + lead // calendar.step) % #pattern + 1]
    end
    net:set_pattern(id, turned)
  end
  net:set_options { start_clock = 0, pattern_start = start }
  return midnight % work.cycle == 0 and net:controls() or shift_controls(net:controls(), midnight, work.cycle)
end

---@param work dowser.FitWork
---@return dowser.CalibrationDraft
local function start_draft(work)
  local rows, net = numbers.spread(work.trained, MOST_TIMES), work.model.net:copy()
  local draft = { work = work, net = net, settings = net:options(), calendar = day.calendar(net), clocks = {} }
  draft.found = outcome.at(work, rows, boundaries.states(work), "demands")
  draft.times, draft.shut, draft.controls, draft.changes = outcome.pick(work.times, rows), {}, {}, {}
  draft.operations = net:controls() .. "\n" .. net:rules() .. "\n"
  draft.first_hour = work.series.kind == "date" and 0 or draft.calendar.clock % DAY // 3600
  for i, time in ipairs(draft.times) do
    draft.clocks[i] = (time + draft.calendar.clock) % DAY
  end
  for _, suspect in ipairs(draft.found.suspects) do
    local is_shut = suspect.cause == "shut" and suspect.flow < NO_FLOW * suspect.modelled_flow
    draft.shut[suspect.id] = draft.shut[suspect.id] or is_shut and not net:link(suspect.id).check_valve
  end
  return draft
end

---@param work dowser.FitWork
---@return dowser.Calibration
function calibration.of(work)
  local draft = start_draft(work)
  sources.write(draft)
  boundaries.write(draft)
  demands.write(draft)
  pipes.write(draft)
  local controls = keep_calendar(draft) .. "\n" .. table.concat(draft.controls, "\n")
  if controls ~= draft.net:controls() .. "\n" then draft.net:set_controls(controls) end
  local result = options.pick(draft.found, { sensors = true, suspects = true, misfit = true, notes = true })
  result.network, result.changes, result.priors = draft.net, draft.changes, work.priors
  return report.attach(result, verdict.add(work, result))
end

return calibration
