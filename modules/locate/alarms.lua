-- The built-in detector: it looks for a change, finds what explains it, and decides when to say so.
local change = require "dowser.locate.change"
local faults = require "dowser.locate.faults"
local match = require "dowser.locate.match"
local mismatch = require "dowser.locate.mismatch"
local onset = require "dowser.locate.onset"
local options = require "dowser.base.options"
local several = require "dowser.locate.several"

local alarms = {}

local HOUR = 3600

---Each look compares the last hours with a week that lies some hours back. The short ones find bursts, and the long
---ones leaks that grow. `every` is the hours between looks.
local LOOKS = {
  { recent = 0.5, back = 24, every = 0 },
  { recent = 24, back = 48, every = 6 },
  { recent = 48, back = 7 * 24, every = 24 },
  { recent = 72, back = 18 * 24, every = 48 },
}

-- Standard deviations: worth a closer look, worth an alarm if it lasts, clear, and beyond doubt.
local NOTABLE, SIGNIFICANT, CLEAR, CERTAIN = 4.5, 5.5, 10, 20
alarms.SIGNIFICANT = SIGNIFICANT

local CONFIRM_HOURS, FAULT_HOURS, PATIENCE_HOURS, FORGET_HOURS = 24, 12, 5 * 24, 50
local EXAMINE_HOURS = 12 -- between closer looks at a weak suspicion
local GAP_HOURS = 3 -- of readings after a gap, before several leaks are told apart
local FRESH_HOURS = 15 -- after so many, a change is no longer taken to have begun in the gap
local WELL_PLACED, SURE_OF_KIND = 0.95, 0.99
local WELL_EXPLAINED = 2 -- the most variance that a leak may leave unexplained, to be raised at once

-- How common each cause is, if a new leak anywhere is 1.
local PRIORS = { mended_elsewhere = 0.05, sensor = 0.5, shrunk = 0.5, grown = 0.1 }
local MOST_GROWTH = 0.25 -- a steady leak that seems to grow by more than this share has a new neighbour

---@class dowser.Finding
---@field kind "leak"|"gain"|"fault"|"change" a new leak, water that is no longer lost, a sensor, or a known leak
---@field probability number of that kind
---@field strength number standard deviations
---@field onset dowser.Onset
---@field scan dowser.ChangeScan
---@field candidates? dowser.WeighedPipe[]
---@field sensor? integer
---@field leak? integer
---@field evidence? dowser.AlarmEvidence
---@field named? integer the pipe that a detector has chosen

---@param scan dowser.ChangeScan
---@return integer
function alarms.worst_sensor(scan)
  local worst = 1
  for sensor, score in ipairs(scan.sensor_scores) do
    if math.abs(score) > math.abs(scan.sensor_scores[worst]) then worst = sensor end
  end
  return worst
end

---@param watch dowser.Watch
---@param scan dowser.ChangeScan
---@return dowser.WeighedPipe|nil spot the best of either sign
local function best_spot(watch, scan)
  return match.best_fit(match.candidates(watch, scan, match.sign(watch, scan)), watch.model.pipes)
end

---The evidence that a known leak has changed, wherever it really lies.
---@param scan dowser.ChangeScan
---@param leak dowser.KnownLeak
---@return number
local function evidence_of_change(scan, leak)
  local evidence = 0
  for _, candidate in ipairs(leak.candidates) do
    if candidate.probability < leak.candidates[1].probability / 100 then break end
    local score, size = match.score_at(scan, candidate)
    local prior = size / leak.size < 0 and PRIORS.shrunk or size / leak.size < MOST_GROWTH and PRIORS.grown or 0
    evidence = evidence + prior * candidate.probability * match.likelihood(scan, score)
  end
  return evidence
end

---Let a new leak, a mended one, each sensor and each known leak compete.
---@param watch dowser.Watch
---@param scan dowser.ChangeScan
---@return dowser.Finding
local function explain(watch, scan)
  local best, total = { weight = -1 }, 0
  local function consider(finding)
    total = total + finding.weight
    if finding.weight > best.weight then best = finding end
  end
  consider { kind = "leak", sign = 1, weight = match.evidence(watch, scan, 1) }
  consider { kind = "gain", sign = -1, weight = PRIORS.mended_elsewhere * match.evidence(watch, scan, -1) }
  for sensor, score in ipairs(scan.sensor_scores) do
    local prior = score ~= 0 and PRIORS.sensor / #scan.sensor_scores or 0
    consider { kind = "fault", sensor = sensor, weight = prior * match.likelihood(scan, score) }
  end
  for k, leak in ipairs(watch.leaks) do
    if not leak.followed and not leak.finish then
      consider { kind = "change", leak = k, weight = evidence_of_change(scan, leak) }
    end
  end
  best.candidates = best.sign and match.candidates(watch, scan, best.sign)
  best.probability, best.strength, best.scan = best.weight / total, scan.strength, scan
  return best
end

---Compare the time since an onset with the week before it, and allow for the model's error in the best signature.
---@param watch dowser.Watch
---@param began dowser.Onset
---@return dowser.Finding|nil
function alarms.examine(watch, began)
  local before = watch.history:week_before(began.number)
  local found = before and change.between(watch, watch.history:lately(began.number, began.grows), before)
  if not found then return nil end
  local plain = match.scan_among_others(watch, found)
  local spot = best_spot(watch, plain)
  local error = spot and mismatch.of_model(watch, found.recent, spot) * spot.size ^ 2
  local finding = explain(watch, error and match.scan_among_others(watch, found, error) or plain)
  finding.onset = began
  finding.strength = math.max(finding.strength, plain.strength)
  return finding
end

---@param watch dowser.Watch
---@param scan dowser.ChangeScan
---@return dowser.Onset
function alarms.onset_of(watch, scan)
  local found, spot = scan.change, scan.pipe_score > scan.sensor_score and best_spot(watch, scan)
  local signature = spot and change.signature(watch, found, spot)
    or change.effects(watch, found, { watch.model.nodes + alarms.worst_sensor(scan) })
  return onset.find(watch, found, signature)
end

---Scan the change from a week that ends some hours back to the last hours. With a short history it lies nearer.
---@param watch dowser.Watch
---@param recent_hours number
---@param back_hours number
---@param least? number give nothing if no explanation could have more than this strength
---@return dowser.ChangeScan|nil
function alarms.look(watch, recent_hours, back_hours, least)
  local kept = watch.history
  local recent = kept:range(kept.last, recent_hours, watch.resumed)
  local back = math.min(back_hours, kept:hours(kept) / 1.5)
  local before = watch.history:week_before(math.min(recent.first, kept:range(kept.last, back).first))
  local found = before and change.between(watch, recent, before)
  if not found or least and change.length(found) <= least then return nil end
  return match.scan(watch, found)
end

---@param watch dowser.Watch
---@param all boolean take every look, due or not
---@return dowser.ChangeScan|nil
local function strongest_look(watch, all)
  local strongest
  for i, look in ipairs(LOOKS) do
    if all or watch.now - (watch.looked[i] or -math.huge) >= look.every * HOUR then
      watch.looked[i] = watch.now
      local least = strongest and strongest.strength or NOTABLE
      local scan = alarms.look(watch, look.recent, look.back, least)
      if scan and scan.strength > least then strongest = scan end
    end
  end
  return strongest
end

---Whether to raise a leak now. A weak one must last, and waits while more readings may still place it better.
---@param watch dowser.Watch
---@param finding dowser.Finding
---@param waited number hours since it was first suspected
---@param shown number hours since its onset, which are few for a change that comes and goes
---@return boolean
local function is_ripe_leak(watch, finding, waited, shown)
  local _, within_reach = match.centre(finding.candidates, watch.model.pipes)
  local placed = within_reach * finding.probability >= WELL_PLACED
  if finding.probability < SURE_OF_KIND and waited < PATIENCE_HOURS then return false end
  if math.abs(match.best_fit(finding.candidates, watch.model.pipes).size) > match.largest_leak(watch) then
    return false
  end
  if finding.strength >= CLEAR and placed and finding.scan.variance <= WELL_EXPLAINED then return true end
  if math.min(waited, shown) < CONFIRM_HOURS then return false end
  return placed or finding.strength >= CERTAIN or waited >= PATIENCE_HOURS
end

---@param watch dowser.Watch
---@param finding dowser.Finding
---@return boolean
local function is_ripe(watch, finding)
  local waited = (watch.now - watch.suspected.since) / HOUR
  if not finding.onset.holds then return false end
  if finding.kind == "change" then
    return finding.onset.size * watch.leaks[finding.leak].size < 0 or waited >= CONFIRM_HOURS
  end
  local shown = watch.history:hours { first = finding.onset.number, last = watch.history.last }
  if finding.kind ~= "fault" then return finding.candidates[1] and is_ripe_leak(watch, finding, waited, shown) end
  if not faults.matters(watch, finding) then return false end
  local lasted = math.min(waited, shown) >= (finding.strength >= CLEAR and FAULT_HOURS or CONFIRM_HOURS)
  return lasted and finding.probability >= SURE_OF_KIND and not faults.may_be_stuck(watch, finding.sensor)
end

---Just after a long gap, any number of leaks may have begun, and there may be few readings to come. So they are
---told apart together, and raised without waiting for a second day.
---@param watch dowser.Watch
---@param finding dowser.Finding of a change since the gap
---@return dowser.Finding[]
local function leaks_of_gap(watch, finding)
  local hours, findings = watch.history:hours { first = watch.resumed, last = watch.history.last }, {}
  local spot = match.best_fit(match.candidates(watch, finding.scan, 1), watch.model.pipes)
  if not spot or hours < GAP_HOURS and (finding.scan.crowded or finding.strength < CLEAR) then return {} end
  for _, matched in ipairs(several.explain(watch, finding.scan.change, { spot })) do
    local score = matched.candidates[1].score / math.sqrt(math.max(1, matched.scan.variance))
    if score >= SIGNIFICANT then
      table.insert(findings, options.merge(matched, { kind = "leak", strength = score, onset = finding.onset }))
    end
  end
  return findings
end

---@param watch dowser.Watch
---@return dowser.Finding[]
local function look_across_gap(watch)
  local finding = alarms.examine(watch, { number = watch.resumed, grows = false, size = 0, holds = true })
  if not finding then return {} end
  local one_leak = finding.kind == "leak" and finding.strength >= SIGNIFICANT
  return (one_leak or finding.scan.crowded) and leaks_of_gap(watch, finding) or {}
end

---What to act on after the latest span: nothing, one finding, or several leaks with one onset.
---@param watch dowser.Watch
---@param again boolean something has just been acted on, which may have hidden more
---@return dowser.Finding[]
function alarms.detect(watch, again)
  local fresh = watch:after_gap()
    and watch.history:hours { first = watch.resumed, last = watch.history.last } <= FRESH_HOURS
  local findings = fresh and look_across_gap(watch) or {}
  if findings[1] or watch.suspected and watch.now - watch.suspected.last > FORGET_HOURS * HOUR then
    watch.suspected = nil
  end
  if findings[1] then return findings end
  local scan = strongest_look(watch, again)
  if not scan then return {} end
  local just_examined = watch.suspected and watch.now - watch.suspected.last < EXAMINE_HOURS * HOUR
  if just_examined and scan.strength < CLEAR then return {} end
  local finding = alarms.examine(watch, alarms.onset_of(watch, scan))
  if not finding or finding.strength < SIGNIFICANT then return {} end
  local cause = finding.kind .. (finding.sensor or "")
  if not watch.suspected or watch.suspected.cause ~= cause then
    watch.suspected = { cause = cause, since = watch.now }
  end
  watch.suspected.last = watch.now
  if not is_ripe(watch, finding) then return {} end
  watch.suspected = nil
  return { finding }
end

return alarms
