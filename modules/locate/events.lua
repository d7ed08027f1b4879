-- What a watch knows, as a plain list of events.
local core = require "dowser.core.locate"
local hydrant = require "dowser.locate.hydrant"
local leaks = require "dowser.locate.leaks"

local events = {}

---The probability that a stretch holds.
events.STRETCH = 0.9

---@class dowser.LeakCandidate
---@field id string the pipe
---@field probability number
---@field group integer from 1; these sensors cannot tell the pipes of one group apart

---@class dowser.PipeStretch
---@field pipes string[]
---@field length number m
---@field probability number

---@class dowser.LocatedEvent
---@field kind "leak"|"fault"
---@field id string the pipe, or the sensor's node or link, as named when the alarm was raised
---@field detected string
---@field start string
---@field end? string when it was mended or the sensor came back
---@field size? number m³/s of a leak, lately or before it was mended; of a drift or step, m or m³/s too high
---@field volume? number m³ lost so far
---@field growing? boolean whether the leak came on gradually
---@field candidates dowser.LeakCandidate[] best first; none for a fault
---@field groups? dowser.PipeStretch[] of the candidates, in the order of their numbers
---@field stretch? dowser.PipeStretch the least pipe that holds 90% of the probability
---@field next_logger? dowser.NextLogger for a leak that still runs
---@field site? dowser.Site the sensor at fault
---@field fault? "drift"|"step"|"stuck"|"outage"
---@field strength? number of the alarm, in standard deviations
---@field evidence? { times: string[], sensors: dowser.EvidenceAtSite[] } the readings that raised it

---@class dowser.EvidenceAtSite: dowser.Site
---@field change number m or m³/s
---@field expected number by the event
---@field residuals number[] at each of the times

---The least length of pipe that holds 90%: the likeliest metres first.
---@param candidates dowser.WeighedPipe[]
---@param pipes dowser.LeakablePipes
---@return dowser.PipeStretch
function events.stretch(candidates, pipes)
  local densities, lengths, stretch = {}, {}, { pipes = {}, length = 0, probability = 0 }
  for rank, candidate in ipairs(candidates) do
    lengths[rank] = pipes.lengths[candidate.pipe]
    densities[rank] = candidate.probability / lengths[rank]
  end
  for i, rank in ipairs(core.stretch(densities, lengths, events.STRETCH)) do
    stretch.pipes[i] = pipes.list[candidates[rank].pipe].id
    stretch.length = stretch.length + lengths[rank]
    stretch.probability = stretch.probability + candidates[rank].probability
  end
  return stretch
end

---@param weighed dowser.WeighedPipe[]
---@param pipes dowser.LeakablePipes
---@return dowser.LeakCandidate[]
---@return dowser.PipeStretch[] groups
local function candidates_of(weighed, pipes)
  local candidates, groups, numbers = {}, {}, {}
  for rank, candidate in ipairs(weighed) do
    local pipe = pipes.list[candidate.pipe]
    if not numbers[candidate.group] then
      table.insert(groups, { pipes = {}, length = 0, probability = 0 })
      numbers[candidate.group] = #groups
    end
    local group = groups[numbers[candidate.group]]
    table.insert(group.pipes, pipe.id)
    group.length, group.probability = group.length + pipe.length, group.probability + candidate.probability
    candidates[rank] = { id = pipe.id, probability = candidate.probability, group = numbers[candidate.group] }
  end
  return candidates, groups
end

---@param watch dowser.Watch
---@param known dowser.KnownLeak|dowser.FailedSensor
---@return dowser.LocatedEvent
local function dated(watch, known)
  local event = { detected = watch:format(known.detected), start = watch:format(known.start), candidates = {} }
  event["end"] = known.finish and watch:format(known.finish)
  if not known.evidence then return event end
  event.strength, event.evidence = known.evidence.strength, { times = {}, sensors = {} }
  for i, time in ipairs(known.evidence.times) do
    event.evidence.times[i] = watch:format(time)
  end
  for i, shown in ipairs(known.evidence.sensors) do
    local site = watch.model.sensors[shown.sensor]
    event.evidence.sensors[i] =
      { kind = site.kind, id = site.id, change = shown.change, expected = shown.expected, residuals = shown.residuals }
  end
  return event
end

---@param watch dowser.Watch
---@param k integer
---@param hydrants integer[]|nil
---@return dowser.LocatedEvent
local function leak_event(watch, k, hydrants)
  local leak, pipes, kept = watch.leaks[k], watch.model.pipes, watch.history
  local event, volume = dated(watch, leak), leak.volume
  for number = kept.first, kept.last do
    volume = volume + leaks.lost_in(kept.spans[number], leak, k)
  end
  event.kind, event.id, event.growing = "leak", pipes.list[leak.named].id, leak.grows
  event.size, event.volume = leak.finish and leak.peak or math.max(leak.size, 0), math.max(volume, 0)
  event.candidates, event.groups = candidates_of(leak.candidates, pipes)
  event.stretch = events.stretch(leak.candidates, pipes)
  event.next_logger = not leak.finish and hydrant.best(watch, k, hydrants) or nil
  return event
end

---Every leak and fault, in the order of their alarms.
---@param watch dowser.Watch
---@param hydrants integer[]|nil the nodes that could take one more logger
---@return dowser.LocatedEvent[]
function events.of(watch, hydrants)
  local timed, list = {}, {}
  local function add(event, known) table.insert(timed, { event = event, time = known.detected, order = #timed }) end
  for k, leak in ipairs(watch.leaks) do
    if leak.peak > 0 then add(leak_event(watch, k, hydrants), leak) end
  end
  for _, fault in ipairs(watch.faults) do
    local event, sensor = dated(watch, fault), watch.model.sensors[fault.sensor]
    event.kind, event.id, event.site = "fault", sensor.id, { kind = sensor.kind, id = sensor.id }
    event.fault, event.size = fault.fault, fault.size
    add(event, fault)
  end
  table.sort(timed, function(a, b) return a.time < b.time or a.time == b.time and a.order < b.order end)
  for i, entry in ipairs(timed) do
    list[i] = entry.event
  end
  return list
end

return events
