-- The leaks that are known. Each stays in the model, and is followed until its size is steady or it is mended.
local change = require "dowser.locate.change"
local core = require "dowser.core.locate"
local history = require "dowser.locate.history"
local match = require "dowser.locate.match"
local matrix = require "dowser.matrix"
local options = require "dowser.base.options"
local placing = require "dowser.locate.placing"

local leaks = {}

---A leak with a negative size is one from before the quiet period that has been mended. It is not reported.
---@class dowser.KnownLeak: dowser.LeakSpot
---@field named integer the pipe of the alarm
---@field detected number
---@field start number
---@field finish? number
---@field grows boolean
---@field since integer the span in which it started
---@field hours_before number of readings that it was first compared with
---@field followed? integer the span from which its size is fitted anew
---@field held? integer the span from which it is held still, to let a new neighbour show
---@field size number m³/s, lately
---@field peak number the greatest mean size of a day
---@field placed_at number the mean size at which it was placed last
---@field placed_variance number what that match left unexplained
---@field volume number m³ in the spans that are no longer kept
---@field candidates dowser.WeighedPipe[]
---@field error dowser.Matrix of its signature
---@field evidence? dowser.AlarmEvidence

local DAY_HOURS = 24
local FAR = 0.3 -- after a step of this share of its size, a leak is put into the model again
local MOST_REFITS = 4
local LEAST_ANCHOR = 16 -- spans
local STEADY_AFTER, STEADY_WITHIN = 5 * 24, 0.04
-- A jump lasts so many hours, and exceeds the size's scatter so many times, and these shares.
local JUMP_HOURS, JUMP_SIGMAS, JUMP_OF_LEAK, JUMP_OF_TOWN = 6, 4, 0.25, 0.02
local HELD_HOURS = 6 * 24 -- a leak is followed again if no alarm has come in this time
local MENDED_BELOW = 0.25 -- of the greatest size

---The m³ that a leak lost in a span, and in any gap before it since the leak began.
---@param span dowser.ReadingSpan
---@param leak dowser.KnownLeak
---@param k integer
---@return number
function leaks.lost_in(span, leak, k)
  return span.sizes[k] * (span.times[1] > leak.start and span.seconds or span.hours * 3600)
end

---The spans against which sizes are fitted: the week before the last leak began to change, or the oldest kept.
---@param watch dowser.Watch
---@return dowser.SpanRange|nil nil if no leak is followed
local function anchor(watch)
  local latest
  for _, leak in ipairs(watch.leaks) do
    latest = leak.followed and math.max(latest or 0, leak.followed) or latest
  end
  local kept = watch.history
  return latest and kept:week_before(math.max(latest, math.min(kept.first + LEAST_ANCHOR, kept.last - LEAST_ANCHOR)))
end

---One step of Gauss and Newton's method on the sizes of the followed leaks.
---@param watch dowser.Watch
---@param number integer of the span
---@param before dowser.SpanRange
---@return boolean far whether a size moved far
local function refit(watch, number, before)
  local span, far = watch.history.spans[number], false
  local found = change.between(watch, { first = number, last = number }, before)
  if not found then return false end
  local sieve = core.whiten(found.covariance, matrix.identity(#found.rows))
  local pull, steps = (sieve * found.values):transpose() * sieve, {}
  local most = match.largest_leak(watch)
  for k, leak in ipairs(watch.leaks) do
    local free = leak.followed and leak.followed <= number
    local step = free and change.freedom(leak) ^ 2 * (pull * change.signature(watch, found, leak)):get(1, 1) or 0
    steps[k] = free and math.max(-most, math.min(span.sizes[k] + step, most)) - span.sizes[k] or 0
    far = far or math.abs(steps[k]) > FAR * change.freedom(leak)
  end
  watch.history:resize(span, steps)
  if far then history.touch(span) end
  return far
end

---Fit the sizes of the followed leaks in each span from one on. Each fit starts from the span before.
---@param watch dowser.Watch
---@param first integer
function leaks.follow(watch, first)
  local before, spans = anchor(watch), watch.history.spans
  if not before then return end
  for number = math.max(first, before.last + 1), watch.history.last do
    for k, leak in ipairs(watch.leaks) do
      if leak.followed and leak.followed < number then spans[number].sizes[k] = spans[number - 1].sizes[k] end
    end
    history.touch(spans[number])
    for _ = 1, MOST_REFITS do
      if not refit(watch, number, before) then break end
    end
  end
end

---@param watch dowser.Watch
---@param finding dowser.Finding
---@return integer k the new leak's number
local function add(watch, finding)
  local kept, since, k = watch.history, finding.onset.number, #watch.leaks + 1
  local spot = match.best_fit(finding.candidates, watch.model.pipes)
  local leak = { pipe = spot.pipe, share = spot.share, detected = watch.now, volume = 0 }
  leak.since, leak.followed, leak.grows, leak.start = since, since, finding.onset.grows, kept.spans[since].times[1]
  leak.size, leak.peak, leak.placed_at = spot.size, spot.size, spot.size / 2
  leak.hours_before, leak.evidence = finding.scan.change.before.hours, finding.evidence
  placing.adopt(watch, leak, finding, spot)
  watch.leaks[k] = leak
  for number = kept.first, kept.last do
    kept.spans[number].sizes[k] = number >= since and not leak.grows and spot.size or 0
  end
  return k
end

---The followed leaks that began during the last gap, while that is recent.
---@param watch dowser.Watch
---@return integer[]
local function from_gap(watch)
  local group = {}
  for k, leak in ipairs(watch:after_gap() and watch.leaks or {}) do
    if leak.followed and leak.since == watch.resumed and leak.peak > 0 then table.insert(group, k) end
  end
  return group
end

---Put new leaks with one onset into the model, and name the pipe of each alarm.
---@param watch dowser.Watch
---@param findings dowser.Finding[]
function leaks.open(watch, findings)
  local kept, since, added = watch.history, findings[1].onset.number, {}
  for i, finding in ipairs(findings) do
    added[i] = add(watch, finding)
  end
  for _, leak in ipairs(watch.leaks) do
    local beside = watch.model.pipes:near(leak.pipe)[watch.leaks[added[1]].pipe]
    if leak.held and not beside and not leak.followed then leak.followed = math.max(leak.held, since) end
    leak.held = nil
  end
  leaks.follow(watch, since)
  local group = from_gap(watch)
  if options.contains(group, added[1]) then
    placing.place_together(watch, group)
  else
    placing.place(watch, added[1])
  end
  for i, k in ipairs(added) do
    local leak = watch.leaks[k]
    leak.size = kept:size(kept:range(kept.last, DAY_HOURS, leak.since), k)
    leak.named = findings[i].named or match.centre(leak.candidates, watch.model.pipes)
  end
end

---Follow a steady leak again, from the span in which it began to change.
---@param watch dowser.Watch
---@param k integer
---@param since integer
function leaks.reopen(watch, k, since)
  watch.leaks[k].followed, watch.leaks[k].held = math.max(since, watch.leaks[k].since + 1), nil
  leaks.follow(watch, since)
end

---Take a leak out of the model from the span in which it fell.
---@param watch dowser.Watch
---@param k integer
local function close(watch, k)
  local leak, kept = watch.leaks[k], watch.history
  local first, most, sum = kept.last, -math.huge, 0
  for number = kept.last, math.max(leak.since + 1, kept.first), -1 do
    sum = sum + kept.spans[number].hours * (0.5 - kept.spans[number].sizes[k] / leak.peak)
    if sum > most then
      first, most = number, sum
    end
  end
  for number = first, kept.last do
    kept.spans[number].sizes[k] = 0
    history.touch(kept.spans[number])
  end
  leak.finish, leak.followed, leak.size = math.max(kept.spans[first].times[1], leak.detected), nil, 0
end

---How far a leak's size strays from one span to the next.
---@param kept dowser.SpanHistory
---@param range dowser.SpanRange
---@param k integer
---@return number
local function size_scatter(kept, range, k)
  local squares = 0
  for number = range.first + 1, range.last do
    squares = squares + (kept.spans[number].sizes[k] - kept.spans[number - 1].sizes[k]) ^ 2 / 2
  end
  return math.sqrt(squares / math.max(1, range.last - range.first))
end

---The size that a followed leak had before it jumped up in the last hours, if it did.
---@param watch dowser.Watch
---@param k integer
---@param last dowser.SpanRange those hours
---@return number|nil
local function size_before_jump(watch, k, last)
  local kept = watch.history
  local day = kept:range(last.first - 2, DAY_HOURS)
  local day_before = kept:range(day.first - 1, DAY_HOURS)
  if day_before.first <= watch.leaks[k].since or day_before.last < day_before.first then return nil end
  local size = kept:size(day, k)
  local growth = math.max(0, size - kept:size(day_before, k))
  local usual = 2 * growth + JUMP_SIGMAS * size_scatter(kept, { first = day_before.first, last = day.last }, k)
  local least = math.max(usual, JUMP_OF_LEAK * size, JUMP_OF_TOWN * watch.model.demand.mean)
  for number = last.first, last.last do
    if kept.spans[number].sizes[k] - size < least then return nil end
  end
  return size + growth / 2
end

---A followed leak that jumps up has taken in a new neighbour. Put it back and hold it there, so that the new one shows.
---@param watch dowser.Watch
function leaks.undo_jumps(watch)
  local kept = watch.history
  local last = kept:range(kept.last, JUMP_HOURS)
  for k, leak in ipairs(watch.leaks) do
    local size = leak.followed and leak.peak > 0 and not watch:after_gap() and size_before_jump(watch, k, last)
    if size and size > 0 then
      for number = last.first - 1, last.last do
        kept.spans[number].sizes[k] = size
        history.touch(kept.spans[number])
      end
      leak.size, leak.held, leak.followed = size, last.first - 1, nil
    end
  end
end

---Whether a leak's last two days are like the three before.
---@param watch dowser.Watch
---@param k integer
---@return boolean
local function is_steady(watch, k)
  local leak, kept = watch.leaks[k], watch.history
  if kept:hours { first = leak.followed, last = kept.last } < STEADY_AFTER then return false end
  local late = kept:range(kept.last, 2 * DAY_HOURS)
  local growth = kept:size(late, k) - kept:size(kept:range(late.first - 1, 3 * DAY_HOURS), k)
  return math.abs(growth) <= STEADY_WITHIN * math.abs(leak.peak)
end

---The daily look at each followed leak: has it been mended, where is it, and has it stopped growing?
---@param watch dowser.Watch
function leaks.review(watch)
  local kept, group = watch.history, from_gap(watch)
  for _ = 1, group[1] and 2 or 0 do
    placing.place_together(watch, group)
  end
  for k, leak in ipairs(watch.leaks) do
    if leak.held and kept:hours { first = leak.held, last = kept.last } > HELD_HOURS then
      leaks.reopen(watch, k, leak.held)
    end
    if leak.followed then
      local day = kept:range(kept.last, DAY_HOURS, leak.since)
      leak.size = kept:size(day, k)
      if leak.size / leak.peak > 1 then leak.peak = leak.size end
      if leak.size / leak.peak < MENDED_BELOW and day.first > leak.since then
        close(watch, k)
      elseif leak.size / leak.peak > placing.LEAST_SHARE and not options.contains(group, k) then
        placing.place(watch, k)
      end
      if leak.followed and is_steady(watch, k) then
        leak.size, leak.followed = kept:size(kept:range(kept.last, 3 * DAY_HOURS), k), nil
      end
    end
  end
end

return leaks
