-- Going through readings in order. All that is done depends only on the readings so far.
local alarms = require "dowser.locate.alarms"
local evidence = require "dowser.locate.evidence"
local faults = require "dowser.locate.faults"
local history = require "dowser.locate.history"
local leaks = require "dowser.locate.leaks"
local matrix = require "dowser.matrix"
local normal = require "dowser.locate.normal"
local tables = require "dowser.table"

local watch = {}

local HOUR, DAY = 3600, 86400
local SPAN, SHORT_SPAN, SHORT_FOR = 3 * HOUR, HOUR, 6 * HOUR -- spans are short for a while after a long gap
local LONG_GAP = 2 * DAY
local LOW_LOAD = 0.8
local MOST_ALARMS = 4 -- at one time

---@class dowser.Watch
---@field model dowser.DrivenModel
---@field source string the text of its network
---@field trained_until number
---@field clock_shift number from the readings' local clock to the model's time
---@field dated boolean whether the times are dates
---@field offsets { time: number, offset: integer }[] each change of the readings' offset from UTC
---@field step number seconds between readings
---@field history dowser.SpanHistory nil in the quiet period
---@field quiet dowser.ReadingSpan[] the spans of the quiet period, until they are learnt from
---@field pending { times: number[], clocks: number[], rows: number[][] } the readings of an unfinished span
---@field leaks dowser.KnownLeak[]
---@field faults dowser.FailedSensor[]
---@field health dowser.SensorHealth[]
---@field distrusted table<integer, boolean> by sensor
---@field now number the time of the latest reading
---@field began number of the first after the quiet period
---@field reviewed number when the leaks and faults were last reviewed
---@field looked number[] when each of the detector's looks was last taken
---@field suspected? { cause: string, since: number, last: number }
---@field resumed? integer the first span after the last long gap
---@field resumed_at? number
---@field detect fun(watch: dowser.Watch, again: boolean): dowser.Finding[]
local Watch = {}
Watch.__index = Watch

---@param fields table
---@return dowser.Watch
function watch.adopt(fields)
  fields.detect = alarms.detect
  return setmetatable(fields, Watch)
end

---@param model dowser.DrivenModel
---@param step number
---@return dowser.Watch
function watch.new(model, step)
  return watch.adopt {
    model = model,
    step = step,
    offsets = {},
    quiet = {},
    pending = { times = {}, clocks = {}, rows = {} },
    leaks = {},
    faults = {},
    health = faults.health(#model.sensors),
    distrusted = {},
    looked = {},
  }
end

---Note the offset from UTC that holds from a time on.
---@param time number
---@param offset integer|nil
function Watch:set_offset(time, offset)
  local last = self.offsets[#self.offsets]
  if offset and offset ~= (last and last.offset) then table.insert(self.offsets, { time = time, offset = offset }) end
end

---A time as the readings wrote it.
---@param time number
---@return string
function Watch:format(time)
  if not self.dated then return tables.format_time(time) end
  local offset
  for _, entry in ipairs(self.offsets) do
    if not offset or entry.time <= time then offset = entry.offset end
  end
  return tables.format_date(time, offset)
end

---@return dowser.Site[]
function Watch:sites()
  local sites = {}
  for i, sensor in ipairs(self.model.sensors) do
    sites[i] = { kind = sensor.kind, id = sensor.id }
  end
  return sites
end

---Whether the readings have only just come back after a long gap.
---@return boolean
function Watch:after_gap() return self.resumed_at ~= nil and self.now - self.resumed_at < LONG_GAP end

---Turn the pending readings into a span.
---@param self dowser.Watch
---@return dowser.ReadingSpan
local function take_pending(self)
  local pending, load = self.pending, 0
  local span = { times = pending.times, clocks = pending.clocks, sizes = {} }
  span.readings, span.hours = matrix.new(pending.rows):transpose(), #pending.times * self.step / HOUR
  for _, clock in ipairs(pending.clocks) do
    load = load + self.model.demand:load(clock) / #pending.clocks
  end
  span.shift = load < LOW_LOAD and 1 or 2
  for k, leak in ipairs(self.leaks) do
    span.sizes[k] = leak.size
  end
  self.pending = { times = {}, clocks = {}, rows = {} }
  return span
end

---Add the pending readings to the history, and fit the followed leaks to them.
---@param self dowser.Watch
local function absorb(self)
  local kept = self.history
  for _, dropped in ipairs(kept:add(take_pending(self))) do
    for k, leak in ipairs(self.leaks) do
      leak.volume = leak.volume + leaks.lost_in(dropped, leak, k)
    end
  end
  leaks.follow(self, kept.last)
end

---@param self dowser.Watch
---@param findings dowser.Finding[] one, or several leaks
local function act_on(self, findings)
  local first = findings[1]
  if first.kind == "change" then return leaks.reopen(self, first.leak, first.onset.number) end
  for _, finding in ipairs(findings) do
    finding.evidence = evidence.of(self, finding)
  end
  if first.kind == "fault" then return faults.open(self, first) end
  leaks.open(self, findings)
end

---@param self dowser.Watch
local function review(self)
  self.reviewed = self.now
  leaks.review(self)
  faults.review(self)
end

---@param self dowser.Watch
local function close_span(self)
  if not self.history then return table.insert(self.quiet, take_pending(self)) end
  absorb(self)
  leaks.undo_jumps(self)
  if self.now - self.reviewed >= DAY then review(self) end
  for round = 1, MOST_ALARMS do
    local findings = self.detect(self, round > 1)
    if not findings[1] then return end
    act_on(self, findings)
  end
end

---The end of the span that a time lies in.
---@param self dowser.Watch
---@param time number
---@return number
local function span_end(self, time)
  local length = self.resumed_at and time < self.resumed_at + SHORT_FOR and SHORT_SPAN or SPAN
  return (time // length + 1) * length
end

---Take the readings of one time, which is later than all before.
---@param time number
---@param clock number the model's time
---@param row number[] a head or flow for each sensor; NaN is a gap
function Watch:read(time, clock, row)
  local previous = self.now
  self.now = time
  if self.pending.times[1] and time >= span_end(self, self.pending.times[1]) then close_span(self) end
  if self.history and time - previous >= math.max(LONG_GAP, 2 * self.step) then
    self.resumed, self.resumed_at, self.suspected = self.history.last + 1, time, nil
    self.reviewed = time
  end
  if self.history then self.began = self.began or time end
  faults.check(self, time, row)
  table.insert(self.pending.times, time)
  table.insert(self.pending.clocks, clock)
  table.insert(self.pending.rows, row)
  if time + self.step >= span_end(self, time) then close_span(self) end
end

---End the quiet period, and learn from it what is normal.
function Watch:learn()
  if self.pending.times[1] then close_span(self) end
  self.history = history.new(self.model, normal.learn(self.model, self.quiet), self.leaks, {}, 1)
  for _, span in ipairs(self.quiet) do
    self.history:add(span)
  end
  self.quiet, self.reviewed = {}, self.now
end

---Bring sizes and candidates up to the last reading. This raises no alarm, and no reading may follow it.
function Watch:finish()
  if self.pending.times[1] then absorb(self) end
  review(self)
end

return watch
