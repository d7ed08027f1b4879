-- The readings behind an alarm, as they stood when it was raised.
local change = require "dowser.locate.change"
local match = require "dowser.locate.match"

local evidence = {}

---@class dowser.AlarmEvidence
---@field strength number standard deviations
---@field sensors dowser.SensorEvidence[] those that show it most
---@field times number[] of the spans, from some days before the onset

---@class dowser.SensorEvidence
---@field sensor integer
---@field change number m or m³/s
---@field expected number by the cause that was named
---@field residuals number[] for each time, against the week before

local SHOWN_SENSORS, HOURS_BEFORE = 6, 4 * 24

---@param watch dowser.Watch
---@param finding dowser.Finding
---@return number[] effects of the named cause on the rows of the change
local function expected_by(watch, finding)
  local scan, model = finding.scan, watch.model
  if finding.kind == "fault" then
    local effect = change.effects(watch, scan.change, { model.nodes + finding.sensor })
    return (effect * scan.sensor_sizes[finding.sensor]):column(1)
  end
  local spot = match.best_fit(finding.candidates, model.pipes)
  return (change.signature(watch, scan.change, spot) * spot.size):column(1)
end

---Each sensor's change and what was expected of it, clearest first.
---@param watch dowser.Watch
---@param finding dowser.Finding
---@return table[]
local function ranked_sensors(watch, finding)
  local found, by_sensor, ranked = finding.scan.change, {}, {}
  local expected, values, variances = expected_by(watch, finding), found.values:column(1), found.covariance:diagonal()
  for row, both in ipairs(found.rows) do
    local sensor, shift = change.sensor_of(watch, both)
    if not by_sensor[sensor] then
      by_sensor[sensor] = { sensor = sensor, change = 0, expected = 0, hours = 0, clarity = 0 }
      table.insert(ranked, by_sensor[sensor])
    end
    local entry, hours = by_sensor[sensor], found.recent.shifts[shift].hours
    entry.hours = entry.hours + hours
    entry.change = entry.change + (values[row] - entry.change) * hours / entry.hours
    entry.expected = entry.expected + (expected[row] - entry.expected) * hours / entry.hours
    entry.clarity = entry.clarity + (values[row] ^ 2 + expected[row] ^ 2) / variances[row]
  end
  table.sort(ranked, function(a, b) return a.clarity > b.clarity or a.clarity == b.clarity and a.sensor < b.sensor end)
  return ranked
end

---@param watch dowser.Watch
---@param finding dowser.Finding
---@return dowser.AlarmEvidence
function evidence.of(watch, finding)
  local kept, shown = watch.history, { strength = finding.strength, sensors = {}, times = {} }
  for rank, entry in ipairs(ranked_sensors(watch, finding)) do
    if rank > SHOWN_SENSORS then break end
    shown.sensors[rank] = { sensor = entry.sensor, change = entry.change, expected = entry.expected, residuals = {} }
  end
  for number = kept:range(finding.onset.number - 1, HOURS_BEFORE).first, kept.last do
    local span = kept.spans[number]
    local totals, past = kept:totals(span), finding.scan.change.before.shifts[span.shift]
    table.insert(shown.times, span.times[1])
    for _, entry in ipairs(shown.sensors) do
      local usual = past and past.sums[entry.sensor] / past.read[entry.sensor] or 0
      table.insert(entry.residuals, totals:get(entry.sensor, 1) / totals:get(entry.sensor, 2) - usual)
    end
  end
  return shown
end

return evidence
