-- Placing known leaks again. A large leak bends its own signature, so this is done with the leaks in the model.
local change = require "dowser.locate.change"
local history = require "dowser.locate.history"
local match = require "dowser.locate.match"
local mismatch = require "dowser.locate.mismatch"
local several = require "dowser.locate.several"

local placing = {}

local MOST_MOVES = 3
local LEAST_BEFORE = 48 -- hours, unless there never were so many
local SPOILT = 2 -- a match that leaves so many times as much unexplained as the last has met something else
local WORTH_MOVING = 2 -- a spot must be this many times as likely as the one in the model

---A leak is not placed again once it has fallen below this share of its size.
placing.LEAST_SHARE = 0.7

---The change since before some leaks that began together, with those leaks taken out of the model again.
---@param watch dowser.Watch
---@param group integer[]
---@return dowser.ResidualChange|nil
local function change_by(watch, group)
  local kept, first = watch.history, watch.leaks[group[1]]
  local before = kept:week_before(first.since)
  if not before or kept:hours(before) < math.min(LEAST_BEFORE, first.hours_before) then return nil end
  local found = change.between(watch, kept:lately(first.since, first.grows), before, { leaks = group })
  if not found then return nil end
  for _, k in ipairs(group) do
    local sizes = { 0, 0 }
    for shift, means in pairs(found.recent.shifts) do
      for i, span in ipairs(means.spans) do
        sizes[shift] = sizes[shift] + means.shares[i] * span.sizes[k]
      end
    end
    local function sized(effect, row) return effect * sizes[select(2, change.sensor_of(watch, found.rows[row]))] end
    found.values = found.values + change.signature(watch, found, watch.leaks[k]):map(sized)
  end
  return found
end

---Where the model has a leak, and at what mean size.
---@param watch dowser.Watch
---@param k integer
---@param range dowser.SpanRange
---@return dowser.WeighedPipe
local function present_spot(watch, k, range)
  return { pipe = watch.leaks[k].pipe, share = watch.leaks[k].share, size = watch.history:size(range, k) }
end

---@param watch dowser.Watch
---@param k integer
---@param spot dowser.WeighedPipe
---@param resize fun(size: number): number
local function move(watch, k, spot, resize)
  local leak, kept = watch.leaks[k], watch.history
  leak.pipe, leak.share = spot.pipe, spot.share
  leak.size, leak.peak, leak.placed_at = resize(leak.size), resize(leak.peak), resize(leak.placed_at)
  for number = math.max(leak.since, kept.first), kept.last do
    local span = kept.spans[number]
    span.sizes[k] = resize(span.sizes[k])
    history.touch(span)
  end
end

---Give a leak its candidates, and the error of its signature at a spot among them.
---@param watch dowser.Watch
---@param leak dowser.KnownLeak
---@param matched { scan: dowser.ChangeScan, candidates: dowser.WeighedPipe[] }
---@param spot dowser.WeighedPipe
---@param error? dowser.Matrix from mismatch.of_model, if it is at hand
function placing.adopt(watch, leak, matched, spot, error)
  local recent = matched.scan.change.recent
  match.group(watch, matched.scan, matched.candidates)
  leak.candidates, leak.placed_variance = matched.candidates, matched.scan.variance
  leak.error = (error or mismatch.of_model(watch, recent, spot))
    + mismatch.of_place(watch, recent, spot, matched.candidates)
end

---@param watch dowser.Watch
---@param k integer
---@return boolean moved
local function weigh_again(watch, k)
  local leak, found = watch.leaks[k], change_by(watch, { k })
  local spot = found and present_spot(watch, k, found.recent)
  if not (found and spot) or spot.size / leak.placed_at < placing.LEAST_SHARE then return false end
  local error = mismatch.of_model(watch, found.recent, spot)
  local scan = match.scan_among_others(watch, found, error * spot.size ^ 2)
  if scan.variance > SPOILT * math.max(1, leak.placed_variance) then return false end
  local candidates = match.candidates(watch, scan, spot.size > 0 and 1 or -1)
  if not candidates[1] then return false end
  local best = match.best_fit(candidates, watch.model.pipes)
  local likelier = match.likelihood(scan, best.score)
    > WORTH_MOVING * match.likelihood(scan, match.score_at(scan, spot))
  local moves = likelier and math.abs(best.size) <= match.largest_leak(watch)
  placing.adopt(watch, leak, { scan = scan, candidates = candidates }, moves and best or spot, error)
  if spot.size / leak.placed_at > 1 then leak.placed_at = spot.size end
  if moves then move(watch, k, best, function(size) return size * best.size / spot.size end) end
  return moves
end

---@param watch dowser.Watch
---@param k integer
function placing.place(watch, k)
  for _ = 1, MOST_MOVES do
    if not weigh_again(watch, k) then return end
  end
end

---Place leaks that began in one gap, all at once. The largest that is found goes to the leak that lies most like it.
---@param watch dowser.Watch
---@param group integer[]
function placing.place_together(watch, group)
  local found, left, spots = change_by(watch, group), {}, {}
  if not found then return end
  for i, k in ipairs(group) do
    left[i], spots[i] = k, present_spot(watch, k, found.recent)
  end
  for _, matched in ipairs(several.explain(watch, found, spots)) do
    if not left[1] then return end
    local function likeness(k) return match.score_at(matched.scan, watch.leaks[k]) end
    table.sort(left, function(a, b) return likeness(a) > likeness(b) or likeness(a) == likeness(b) and a < b end)
    local k, best = table.remove(left, 1), match.best_fit(matched.candidates, watch.model.pipes)
    placing.adopt(watch, watch.leaks[k], matched, best)
    move(watch, k, best, function() return best.size end)
  end
end

return placing
