-- BattLeDIM's rule: what a list of alarms is worth, given the true leaks.
local arguments = require "dowser.base.arguments"
local graph = require "dowser.graph"
local options = require "dowser.base.options"
local pipes = require "dowser.locate.pipes"
local report = require "dowser.locate.report"
local tables = require "dowser.table"

local score = {}

---@class dowser.TrueLeak
---@field id string the pipe
---@field start string|number a date, an elapsed time, or seconds
---@field end string|number when it was mended, or when the readings end
---@field size number m³/s
---@field full? string|number when it reached that size, growing with the square of time; at the start by default

---@class dowser.ScoreOptions
---@field reach? number a hit lies within this many metres of the leak; 300 by default
---@field water_price? number for each m³ saved; 0.8 by default
---@field search_price? number of a search that finds nothing; 500 by default

---@class dowser.LeakScore
---@field hits integer
---@field false_alarms integer
---@field missed string[] the pipes of the leaks that no alarm hit
---@field worth number the water saved, less the searches
---@field perfect number the worth of naming every pipe at its leak's start
---@field share? number worth over perfect
---@field alarms dowser.ScoredAlarm[] in order of time

---@class dowser.ScoredAlarm
---@field id string
---@field detected string|number
---@field verdict "hit"|"repeat"|"false"
---@field leak? string the pipe of the leak that it hit
---@field distance? number m
---@field delay? number s
---@field worth number

local DEFAULTS = { reach = pipes.REACH, water_price = 0.8, search_price = 500 }
local OPTIONS = { reach = "number", water_price = "number", search_price = "number" }

---@param what string
---@param time any
---@return number
local function seconds(what, time)
  options.expect("score", what, time, "string|number")
  if type(time) == "number" then return arguments.number("score", what, time) end
  local parsed = tables.parse_time(time) or tables.parse_date(time)
  if not parsed then options.fail("score: %s must be a date or an elapsed time, not '%s'", what, time) end
  return parsed --[[@as number]]
end

---The metres from the middle of one pipe to the middle of another, along the links.
---@param net dowser.Network
---@param from string
---@param to string
---@return number
function score.distance(net, from, to)
  options.expect("distance", "the network", net, "Network")
  local first, second = net:link(from), net:link(to)
  if first.id == second.id then return 0 end
  local reached = graph.distances(net, { first.from, first.to })
  return ((first.length or 0) + (second.length or 0)) / 2 + math.min(reached[second.from], reached[second.to])
end

---The m³ that a leak loses from a time on.
---@param leak { start: number, full: number, finish: number, size: number }
---@param time number
---@return number
local function volume_after(leak, time)
  local grown = math.min(leak.full, leak.finish)
  local steady = leak.size * (leak.finish - math.max(time, grown))
  if time >= grown then return steady end
  local cubes = (grown - leak.start) ^ 3 - (time - leak.start) ^ 3
  return steady + leak.size * cubes / (3 * (leak.full - leak.start) ^ 2)
end

---@param net dowser.Network
---@param leaks dowser.TrueLeak[]
---@return table[]
local function read_leaks(net, leaks)
  local read = {}
  for i, leak in ipairs(leaks) do
    options.expect("score", "a leak", leak, "table")
    options.expect("score", "a leak's id", leak.id, "string")
    read[i] = {
      id = net:link(leak.id).id,
      start = seconds("a leak's start", leak.start),
      full = seconds("a leak's full", leak.full or leak.start),
      finish = seconds("a leak's end", leak["end"]),
      size = arguments.number("score", "a leak's size", leak.size, "0 or more"),
    }
    if read[i].finish < read[i].start then options.fail("score: the leak on %s ends before it starts", leak.id) end
  end
  return read
end

---@param events table[]
---@return table[] alarms the leaks among them, in order of time
local function read_alarms(events)
  local alarms = {}
  for i, event in ipairs(events) do
    options.expect("score", "an event", event, "table")
    options.expect("score", "an event's id", event.id, "string")
    local time = seconds("an event's detected", event.detected)
    if event.kind ~= "fault" then table.insert(alarms, { event = event, time = time, order = i }) end
  end
  table.sort(alarms, function(a, b) return a.time < b.time or a.time == b.time and a.order < b.order end)
  return alarms
end

---@param net dowser.Network
---@param alarm table
---@param leaks table[] the one that is hit gets marked
---@param prices dowser.ScoreOptions
---@return dowser.ScoredAlarm
local function judge(net, alarm, leaks, prices)
  local id = net:link(alarm.event.id).id
  local judged = { id = id, detected = alarm.event.detected, verdict = "false", worth = -prices.search_price }
  local nearest, least = nil, math.huge
  for _, leak in ipairs(leaks) do
    local running = leak.start <= alarm.time and alarm.time <= leak.finish
    local distance = running and score.distance(net, leak.id, id) or math.huge
    if distance <= prices.reach then
      judged.verdict, judged.worth = "repeat", 0
      if not leak.hit and distance < least then
        nearest, least = leak, distance
      end
    end
  end
  if not nearest then return judged end
  nearest.hit = true
  judged.verdict, judged.leak, judged.distance = "hit", nearest.id, least
  judged.delay = alarm.time - nearest.start
  judged.worth = prices.water_price * volume_after(nearest, alarm.time) - prices.search_price * least / prices.reach
  return judged
end

---Score alarms by BattLeDIM's rule. The first alarm within reach of a running leak earns the water that is
---lost from then on, less a search in proportion to its distance. Later ones there count for nothing, and any
---other costs a whole search. Events of the kind "fault" are passed over.
---@param net dowser.Network
---@param events { id: string, detected: string|number, kind?: string }[]
---@param leaks dowser.TrueLeak[]
---@param opts? dowser.ScoreOptions
---@return dowser.LeakScore
function score.score(net, events, leaks, opts)
  options.expect("score", "the network", net, "Network")
  options.expect("score", "the events", events, "table")
  options.expect("score", "the leaks", leaks, "table")
  local prices = options.merge(DEFAULTS, options.check("score", opts, OPTIONS))
  for key, price in pairs(prices) do
    arguments.number("score", key, price, key == "reach" and "above 0" or "0 or more")
  end
  local known = read_leaks(net, leaks)
  local result = { hits = 0, false_alarms = 0, missed = {}, worth = 0, perfect = 0, alarms = {} }
  for i, alarm in ipairs(read_alarms(events)) do
    local judged = judge(net, alarm, known, prices)
    result.alarms[i] = judged
    result.worth = result.worth + judged.worth
    result.hits = result.hits + (judged.verdict == "hit" and 1 or 0)
    result.false_alarms = result.false_alarms + (judged.verdict == "false" and 1 or 0)
  end
  for _, leak in ipairs(known) do
    result.perfect = result.perfect + prices.water_price * volume_after(leak, leak.start)
    if not leak.hit then table.insert(result.missed, leak.id) end
  end
  result.share = result.perfect > 0 and result.worth / result.perfect or nil
  return report.score(result)
end

return score
