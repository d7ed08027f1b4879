-- The leaks that are known. Each stays in the model, and is followed until its size is steady or it is mended.
local change = require "dowser.locate.change"
local core = require "dowser.core.locate"
local history = require "dowser.locate.history"
local match = require "dowser.locate.match"
local matrix = require "dowser.matrix"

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
---@field size number m³/s, lately
---@field peak number the greatest mean size of a day
---@field placed_at number the mean size at which it was placed last
---@field volume number m³ in the spans that are no longer kept
---@field candidates dowser.WeighedPipe[]
---@field error dowser.Matrix of its signature
---@field evidence? dowser.AlarmEvidence

local DAY_HOURS, WEEK_HOURS, PLACING_HOURS = 24, 168, 72
local FAR = 0.3 -- after a step of this share of its size, a leak is put into the model again
local MOST_MOVES, MOST_REFITS = 3, 4
local WORTH_MOVING = 2 -- a spot must be this many times as likely as the one in the model
local STEADY_AFTER, STEADY_WITHIN = 5 * 24, 0.04
local MENDED_BELOW, PLACED_ABOVE = 0.25, 0.7 -- shares of the greatest size

---The week before a span, or what is kept of it.
---@param watch dowser.Watch
---@param number integer
---@return dowser.SpanRange|nil
function leaks.week_before(watch, number)
  return number > watch.history.first and watch.history:range(number - 1, WEEK_HOURS) or nil
end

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
  return latest and leaks.week_before(watch, math.max(latest, math.min(kept.first + 16, kept.last - 16)))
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
  for number = before and math.max(first, before.last + 1) or math.maxinteger, watch.history.last do
    for k, leak in ipairs(watch.leaks) do
      if leak.followed and leak.followed < number then spans[number].sizes[k] = spans[number - 1].sizes[k] end
    end
    history.touch(spans[number])
    for _ = 1, MOST_REFITS do
      if not refit(watch, number, before) then break end
    end
  end
end

---The last days of a change. While it grows, the early part tells little.
---@param watch dowser.Watch
---@param since integer the span in which it began
---@param grows boolean
---@return dowser.SpanRange
function leaks.lately(watch, since, grows)
  local kept = watch.history
  local hours = kept:hours { first = since, last = kept.last }
  local days = math.max(1, (grows and hours / 2 or hours) // DAY_HOURS)
  return kept:range(kept.last, math.min(days * DAY_HOURS, PLACING_HOURS), since)
end

---The change since before a known leak, with that leak taken out of the model again.
---@param watch dowser.Watch
---@param k integer
---@return dowser.ResidualChange|nil
function leaks.change_by(watch, k)
  local leak = watch.leaks[k]
  local before = leaks.week_before(watch, leak.since)
  if not before or watch.history:hours(before) < math.min(2 * DAY_HOURS, leak.hours_before) then return nil end
  local found = change.between(watch, leaks.lately(watch, leak.since, leak.grows), before, { leak = k })
  if not found then return nil end
  local sizes = { 0, 0 }
  for shift, means in pairs(found.recent.shifts) do
    for i, span in ipairs(means.spans) do
      sizes[shift] = sizes[shift] + means.shares[i] * span.sizes[k]
    end
  end
  local function sized(effect, row) return effect * sizes[select(2, change.sensor_of(watch, found.rows[row]))] end
  found.values = found.values + change.signature(watch, found, leak):map(sized)
  return found
end

---@param watch dowser.Watch
---@param k integer
---@param spot dowser.WeighedPipe
---@param scale number for its sizes so far
local function move(watch, k, spot, scale)
  local leak, kept = watch.leaks[k], watch.history
  leak.pipe, leak.share, leak.peak = spot.pipe, spot.share, leak.peak * scale
  for number = math.max(leak.since, kept.first), kept.last do
    local span = kept.spans[number]
    span.sizes[k] = span.sizes[k] * scale
    history.touch(span)
  end
end

---Weigh the pipes again with the leak in the model, since a large one bends its own signature.
---@param watch dowser.Watch
---@param k integer
---@return boolean moved
local function weigh_again(watch, k)
  local leak, found = watch.leaks[k], leaks.change_by(watch, k)
  local size = found and watch.history:size(found.recent, k) or 0
  if not found or size / leak.placed_at < PLACED_ABOVE then return false end
  local spot = { pipe = leak.pipe, share = leak.share, size = size }
  local error = match.signature_error(watch, found.recent, spot)
  local scan = match.scan_among_others(watch, found, error * size ^ 2)
  local candidates = match.candidates(watch, scan, size > 0 and 1 or -1)
  if not candidates[1] then return false end
  match.group(watch, scan, candidates)
  local best = match.best_fit(candidates, watch.model.pipes)
  local present = scan.scores:get(math.ceil(leak.share * scan.scores:size()), leak.pipe)
  local likelier = match.likelihood(scan, best.score) > WORTH_MOVING * match.likelihood(scan, present)
  local moves = likelier and math.abs(best.size) <= match.largest_leak(watch)
  leak.candidates = candidates
  leak.placed_at = size / leak.placed_at > 1 and size or leak.placed_at
  leak.error = error + match.placing_error(watch, found.recent, moves and best or spot, candidates)
  if moves then
    leak.placed_at = leak.placed_at * best.size / size
    move(watch, k, best, best.size / size)
  end
  return moves
end

---@param watch dowser.Watch
---@param k integer
function leaks.place(watch, k)
  for _ = 1, MOST_MOVES do
    if not weigh_again(watch, k) then return end
  end
end

---Put a new leak into the model, from its onset on.
---@param watch dowser.Watch
---@param finding dowser.Finding
---@return dowser.KnownLeak
function leaks.open(watch, finding)
  local kept, since, k = watch.history, finding.onset.number, #watch.leaks + 1
  local spot = match.best_fit(finding.candidates, watch.model.pipes)
  local leak = { pipe = spot.pipe, share = spot.share, candidates = finding.candidates, volume = 0 }
  leak.since, leak.followed, leak.grows, leak.start = since, since, finding.onset.grows, kept.spans[since].times[1]
  leak.size, leak.peak, leak.placed_at = spot.size, spot.size, spot.size / 2
  leak.hours_before = finding.scan.change.before.hours
  leak.error = match.signature_error(watch, finding.scan.change.recent, spot)
    + match.placing_error(watch, finding.scan.change.recent, spot, finding.candidates)
  match.group(watch, finding.scan, finding.candidates)
  watch.leaks[k] = leak
  for number = kept.first, kept.last do
    kept.spans[number].sizes[k] = number >= since and not leak.grows and spot.size or 0
  end
  leaks.follow(watch, since)
  leaks.place(watch, k)
  leak.size = kept:size(kept:range(kept.last, DAY_HOURS, since), k)
  leak.named, leak.detected = finding.named or match.centre(leak.candidates, watch.model.pipes), watch.now
  return leak
end

---Follow a steady leak again, from the span in which it began to change.
---@param watch dowser.Watch
---@param k integer
---@param since integer
function leaks.reopen(watch, k, since)
  watch.leaks[k].followed = math.max(since, watch.leaks[k].since + 1)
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
  leak.finish, leak.followed, leak.size = kept.spans[first].times[1], nil, 0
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
  local kept = watch.history
  for k, leak in ipairs(watch.leaks) do
    if leak.followed then
      local day = kept:range(kept.last, DAY_HOURS, leak.since)
      leak.size = kept:size(day, k)
      if leak.size / leak.peak > 1 then leak.peak = leak.size end
      if leak.size / leak.peak < MENDED_BELOW and day.first > leak.since then
        close(watch, k)
      elseif leak.size / leak.peak > PLACED_ABOVE then
        leaks.place(watch, k)
      end
      if leak.followed and is_steady(watch, k) then
        leak.size, leak.followed = kept:size(kept:range(kept.last, PLACING_HOURS), k), nil
      end
    end
  end
end

return leaks
