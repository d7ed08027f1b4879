-- The last weeks of readings, in spans of a few hours, each with the sizes that the known leaks had then.
local core = require "dowser.core.locate"
local matrix = require "dowser.matrix"
local normal = require "dowser.locate.normal"

local history = {}

history.KEPT_HOURS = 28 * 24

local HOURS_WITH_EFFECTS = 96 -- older spans let go of theirs, which are large

---The optional fields are made when asked for. The last three follow from the others, and are not saved.
---@class dowser.ReadingSpan: dowser.ClockedReadings
---@field times number[]
---@field hours number that it stands for
---@field seconds number since the span before, for which its leaks are taken to have run
---@field shift 1|2 low demand, or high
---@field sizes number[] m³/s of each leak
---@field totals? dowser.Matrix by sensor: the residuals summed over the hours, and those hours
---@field tangent_at? number[] the sizes at which its effects are taken
---@field expected? dowser.Matrix
---@field gaps? table<integer, boolean> the sensors that lack a reading
---@field effects? dowser.Matrix

---Spans are numbered from the first that was ever read.
---@class dowser.SpanRange
---@field first integer
---@field last integer

---@class dowser.SpanHistory: dowser.SpanRange
---@field model dowser.DrivenModel
---@field normal dowser.NormalResiduals
---@field leaks dowser.KnownLeak[]
---@field spans table<integer, dowser.ReadingSpan>
local History = {}
History.__index = History

---@param model dowser.DrivenModel
---@param learnt dowser.NormalResiduals
---@param leaks dowser.KnownLeak[]
---@param spans dowser.ReadingSpan[]
---@param first integer the number of the first of them
---@return dowser.SpanHistory
function history.new(model, learnt, leaks, spans, first)
  local self = { model = model, normal = learnt, leaks = leaks, first = first, last = first + #spans - 1 }
  self.spans = table.move(spans, 1, #spans, first, {})
  return setmetatable(self, History)
end

---The spans that end with `last` and cover some hours, or as many as there are from `first` on.
---@param last integer
---@param hours number
---@param first? integer
---@return dowser.SpanRange
function History:range(last, hours, first)
  local start, covered = last + 1, 0
  while start > math.max(first or 0, self.first) and covered < hours - 1e-6 do
    start = start - 1
    covered = covered + self.spans[start].hours
  end
  return { first = start, last = last }
end

---@param range dowser.SpanRange
---@return number
function History:hours(range)
  local hours = 0
  for number = math.max(range.first, self.first), range.last do
    hours = hours + self.spans[number].hours
  end
  return hours
end

---The week before a span, or what is kept of it.
---@param number integer
---@return dowser.SpanRange|nil
function History:week_before(number) return number > self.first and self:range(number - 1, 7 * 24) or nil end

---The last whole days of a change, up to three. While it grows, the early half tells little.
---@param since integer the span in which it began
---@param grows boolean
---@return dowser.SpanRange
function History:lately(since, grows)
  local hours = self:hours { first = since, last = self.last }
  local days = math.max(1, math.min((grows and hours / 2 or hours) // 24, 3))
  return self:range(self.last, 24 * days, since)
end

---Add a span, and give those that are now too old to keep.
---@param span dowser.ReadingSpan
---@return dowser.ReadingSpan[]
function History:add(span)
  local previous = self.spans[self.last]
  span.seconds = previous and span.times[#span.times] - previous.times[#previous.times] or span.hours * 3600
  self.last = self.last + 1
  self.spans[self.last] = span
  local dropped, oldest = {}, self:range(self.last, history.KEPT_HOURS).first
  for number = self.first, oldest - 1 do
    table.insert(dropped, self.spans[number])
    self.spans[number] = nil
  end
  self.first = oldest
  for number = oldest, self:range(self.last, HOURS_WITH_EFFECTS).first - 1 do
    self.spans[number].effects = nil
  end
  return dropped
end

---Forget what followed from a span's readings and leaks, after a change to either.
---@param span dowser.ReadingSpan
function history.touch(span)
  span.totals, span.tangent_at, span.effects = nil, nil, nil
end

---The sensors that lack a reading in a span.
---@param span dowser.ReadingSpan
---@return table<integer, boolean>
function history.gaps(span)
  if not span.gaps then
    span.gaps = {}
    for sensor, sum in ipairs((span.readings * (matrix.zeros(#span.times, 1) + 1)):column(1)) do
      span.gaps[sensor] = sum ~= sum or nil
    end
  end
  return span.gaps
end

---What is left of each reading after the model, the known leaks and the daily round.
---@param span dowser.ReadingSpan
---@return dowser.Matrix
function History:residuals(span)
  span.expected = span.expected or normal.expected(self.model, self.normal, span)
  self.model:set_leaks(self.leaks, span.sizes)
  return self.model:residuals(span) - span.expected
end

---@param span dowser.ReadingSpan
---@return dowser.Matrix
function History:totals(span)
  if not span.totals then
    local residuals, count = self:residuals(span), #span.times
    local hours = matrix.zeros(count, 1) + span.hours / count
    span.totals = matrix.blocks { { residuals:filled(0) * hours, (residuals * 0 + 1):filled(0) * hours } }
  end
  return span.totals
end

---@param span dowser.ReadingSpan
---@return dowser.Matrix
function History:effects(span)
  if not span.effects then
    span.tangent_at = span.tangent_at or table.move(span.sizes, 1, #span.sizes, 1, {})
    self.model:set_leaks(self.leaks, span.tangent_at)
    span.effects = self.model:effects(span)
  end
  return span.effects
end

---Change the leaks' sizes in a span by small steps, along the tangent.
---@param span dowser.ReadingSpan
---@param steps number[] for each leak
function History:resize(span, steps)
  local totals, effects = self:totals(span), self:effects(span)
  local sums, hours = totals:slice(nil, 1), totals:slice(nil, 2)
  for k, step in ipairs(steps) do
    if step ~= 0 then
      span.sizes[k] = span.sizes[k] + step
      sums = core.sum({ sums, self.model:signature(effects, self.leaks[k]):times(hours) }, { 1, -step })
    end
  end
  span.totals = matrix.blocks { { sums, hours } }
end

---@class dowser.ShiftMeans
---@field spans dowser.ReadingSpan[]
---@field shares number[] of each in the hours
---@field hours number
---@field sums number[] by sensor
---@field read number[] by sensor, the hours with a residual

---@class dowser.SpanWindow: dowser.SpanRange
---@field shifts table<integer, dowser.ShiftMeans> those that it has
---@field hours number
---@field time number its mean

---@param self dowser.SpanHistory
---@param spans dowser.ReadingSpan[]
---@return dowser.ShiftMeans
local function means_of(self, spans)
  local means, totals, ones = { spans = spans, shares = {}, hours = 0 }, {}, {}
  for i, span in ipairs(spans) do
    totals[i], ones[i] = span.totals or self:totals(span), 1
    means.hours = means.hours + span.hours
  end
  for i, span in ipairs(spans) do
    means.shares[i] = span.hours / means.hours
  end
  local total = core.sum(totals, ones)
  means.sums, means.read = total:column(1), total:column(2)
  return means
end

---The means over the spans of a range that are still kept.
---@param range dowser.SpanRange
---@return dowser.SpanWindow
function History:window(range)
  local window = { first = math.max(range.first, self.first), last = range.last, shifts = {}, hours = 0, time = 0 }
  local by_shift = { {}, {} }
  for number = window.first, window.last do
    local span = self.spans[number]
    table.insert(by_shift[span.shift], span)
    window.hours = window.hours + span.hours
    window.time = window.time + span.hours * span.times[1]
  end
  window.time = window.time / window.hours
  for shift, spans in ipairs(by_shift) do
    window.shifts[shift] = spans[1] and means_of(self, spans)
  end
  return window
end

---A leak's mean size in the model over a range.
---@param range dowser.SpanRange
---@param leak integer
---@return number
function History:size(range, leak)
  local volume, hours, spans = 0, 0, self.spans
  for number = math.max(range.first, self.first), range.last do
    local span = spans[number]
    volume, hours = volume + span.hours * (span.sizes[leak] or 0), hours + span.hours
  end
  return hours > 0 and volume / hours or 0
end

return history
