-- Events in an engineer's words.
local text = require "dowser.base.text"

local words = {}

local MOST_LISTED = 12

---@param size number m³/s
---@return string
function words.flow(size) return ("%.3g L/s"):format(1000 * size) end

---@param length number m
---@return string
function words.length(length)
  if length < 2000 then return text.grouped(length) .. " m" end
  return ("%.1f km"):format(length / 1000)
end

---@param time string
---@return string
function words.time(time) return (time:gsub("^(%d+%-%d+%-%d+)T(%d+:%d+):00", "%1 %2")) end

---@param probability number
---@return string
function words.percent(probability)
  return probability < 0.005 and "under 1%"
    or probability > 0.995 and "over 99%"
    or ("%.0f%%"):format(100 * probability)
end

---@class dowser.NumberedEvent
---@field name string such as "Leak 1"
---@field event dowser.LocatedEvent

---The leaks by the water that they have lost, and the faults by time.
---@param result dowser.Located
---@return dowser.NumberedEvent[] leaks
---@return dowser.NumberedEvent[] faults
function words.ranked(result)
  local lists = { leak = {}, fault = {} }
  for order, event in ipairs(result.events) do
    table.insert(lists[event.kind], { event = event, order = order })
  end
  table.sort(
    lists.leak,
    function(a, b) return a.event.volume > b.event.volume or a.event.volume == b.event.volume and a.order < b.order end
  )
  for kind, list in pairs(lists) do
    for rank, entry in ipairs(list) do
      entry.name = (kind == "leak" and "Leak " or "Fault ") .. rank
    end
  end
  return lists.leak, lists.fault
end

---@param event dowser.LocatedEvent
---@return string
function words.leak(event)
  local flow, start = words.flow(event.size), words.time(event.start)
  local period = event["end"] and ("from %s until mended on %s"):format(start, words.time(event["end"]))
    or "since " .. start
  return ("%s %s%s, %s m³ lost. The alarm came on %s, at pipe %s."):format(
    flow,
    event.growing and "after growing " or "",
    period,
    text.grouped(event.volume),
    words.time(event.detected),
    event.id
  )
end

---@param event dowser.LocatedEvent
---@return string
function words.search(event)
  local best, stretch = event.candidates[1], event.stretch
  ---@cast stretch -nil
  local group = event.groups[best.group]
  local likeliest = ("%s (%s)"):format(best.id, words.percent(best.probability))
  if group.pipes[2] then
    local alike = "%s, or %s that these sensors cannot tell from it (%s together)"
    likeliest = alike:format(best.id, text.count(#group.pipes - 1, "pipe"), words.percent(group.probability))
  end
  local search = ("%s %s of pipe for 90%%: %s. Likeliest is %s."):format(
    event["end"] and "It lay in" or "Search",
    words.length(stretch.length),
    text.list(stretch.pipes, "and", 5),
    likeliest
  )
  local next_logger = event.next_logger and (" One more logger would best go at %s."):format(event.next_logger.id)
  return search .. (next_logger or "")
end

---@param event dowser.LocatedEvent
---@return string
function words.fault(event)
  local sensor = (event.site.kind == "flow" and "The meter on " or "The logger at ") .. event.id
  local start = words.time(event.start)
  local amount = event.size
  if amount then
    local size = event.site.kind == "flow" and words.flow(math.abs(amount)) or ("%.2f m"):format(math.abs(amount))
    local how = event.fault == "drift" and "has drifted since %s, to %s or more too %s" or "jumped on %s, to %s too %s"
    return ("%s %s. It is no longer used; have it checked."):format(
      sensor,
      how:format(start, size, amount > 0 and "high" or "low")
    )
  end
  local how = event.fault == "stuck" and "stuck at one value" or "silent"
  if not event["end"] then return ("%s has been %s since %s. Have it checked."):format(sensor, how, start) end
  return ("%s was %s from %s to %s, and is in use again."):format(sensor, how, start, words.time(event["end"]))
end

---@param result dowser.Located
---@param leaks dowser.NumberedEvent[]
---@param faults dowser.NumberedEvent[]
---@return string
local function headline(result, leaks, faults)
  local sensors = text.count(#result.sensors, "sensor")
  if not result.from then
    return ("trained on %s until %s; there are no later readings yet"):format(sensors, words.time(result.to))
  end
  local running, flow = 0, 0
  for _, leak in ipairs(leaks) do
    if not leak.event["end"] then
      running, flow = running + 1, flow + leak.event.size
    end
  end
  local found = leaks[1] and text.count(#leaks, "leak") or "no leak"
  if leaks[1] then
    found = found .. (running > 0 and (" (%d running, at %s)"):format(running, words.flow(flow)) or " (mended)")
  end
  local failing = faults[1] and text.count(#faults, "sensor fault") or "no sensor fault"
  return ("%s and %s\nWatched %s from %s to %s."):format(
    found,
    failing,
    sensors,
    words.time(result.from),
    words.time(result.to)
  )
end

---@param result dowser.Located
---@return string
function words.summary(result)
  local leaks, faults = words.ranked(result)
  local lines = { headline(result, leaks, faults) }
  local function add(line) table.insert(lines, text.wrap(line, "  ")) end
  for rank = 1, math.min(#leaks, MOST_LISTED) do
    local event = leaks[rank].event
    add(("%s: %s %s"):format(leaks[rank].name, words.leak(event), words.search(event)))
  end
  for rank = 1, math.min(#faults, MOST_LISTED) do
    add(("%s: %s"):format(faults[rank].name, words.fault(faults[rank].event)))
  end
  local unlisted = math.max(0, #leaks - MOST_LISTED) + math.max(0, #faults - MOST_LISTED)
  if unlisted > 0 then add(("And %s; -o events.csv lists all."):format(text.count(unlisted, "more event"))) end
  if result.suspicion then
    local what = result.suspicion.kind == "leak" and "a leak" or "a failing sensor"
    add(("A change seen on %s may be %s; more readings will tell."):format(words.time(result.suspicion.since), what))
  end
  if result.skipped > 0 then
    add(("Skipped %s that the state had seen already."):format(text.count(result.skipped, "time")))
  end
  return table.concat(lines, "\n")
end

return words
