-- The leaks and the failing sensors of a scenario, as listed or drawn. Times are seconds from its start.
local arguments = require "dowser.base.arguments"
local demand = require "dowser.locate.demand"
local graph = require "dowser.graph"
local options = require "dowser.base.options"
local pipes = require "dowser.locate.pipes"

local mishaps = {}

---@class dowser.PlannedLeak
---@field id string the pipe
---@field size number m³/s
---@field day number when it starts, counted from 0
---@field growth_days? number to reach its size; it is sudden by default
---@field days? number until it is mended; it runs on by default

---@class dowser.PlannedFault
---@field id string the sensor's node or link
---@field fault "drift"|"step"|"stuck"|"outage"
---@field day number when it starts, counted from 0
---@field size? number in the unit of its readings: the step, or the drift in two weeks; 0.5 by default
---@field days? number until it ends; it runs on by default

---@class dowser.DrawnLeak
---@field id string
---@field size number
---@field start number
---@field full number
---@field finish number
---@field share number of the way along the pipe
---@field node? string
---@field coefficient? number

local DAY = 86400
local FAULTS = { "drift", "stuck", "step", "outage" }
local LEAK = { id = "string", size = "number", day = "number", growth_days = "number", days = "number" }
local FAULT = { id = "string", fault = FAULTS, size = "number", day = "number", days = "number" }

-- Drawn sizes are these shares of the town's mean demand, but no more than a share of their pressure zone's.
local SMALLEST, LARGEST, MENDED_ABOVE, MOST_OF_ZONE = 0.03, 0.14, 0.07, 0.35

---The mean demand of the pressure zone that each node lies in.
---@param net dowser.Network
---@param means number[] by node
---@return number[]
local function zone_demands(net, means)
  local ends, by_node = {}, {}
  for i, pipe in ipairs(pipes.of(net).list) do
    ends[i] = { pipe.from, pipe.to }
  end
  for _, zone in ipairs(graph.components(graph.new(net:size(), ends))) do
    local total = 0
    for _, node in ipairs(zone) do
      total = total + means[node]
    end
    for _, node in ipairs(zone) do
      by_node[node] = total
    end
  end
  return by_node
end

---Leaks at even intervals, every other one growing. The large ones are mended after a week or two.
---@param net dowser.Network
---@param shut string[]
---@param settings dowser.ScenarioSettings
---@param random dowser.ScenarioDraws
---@return dowser.PlannedLeak[]
local function draw_leaks(net, shut, settings, random)
  local demands = demand.of(net)
  local zones, open, planned = zone_demands(net, demands.means), {}, {}
  for _, pipe in ipairs(pipes.of(net).list) do
    local supplies = MOST_OF_ZONE * zones[pipe.from] >= SMALLEST * demands.mean
    if supplies and not options.contains(shut, pipe.id) then table.insert(open, pipe) end
  end
  if settings.leaks > #open then options.fail("scenario: there are only %d pipes for the leaks", #open) end
  local interval = (settings.days - settings.quiet_days) / (settings.leaks + 1)
  for i = 1, settings.leaks do
    local pipe = random:take(open)
    local most = math.min(LARGEST * demands.mean, MOST_OF_ZONE * zones[pipe.from])
    local leak = { id = pipe.id, size = random:between(SMALLEST * demands.mean, most) }
    leak.day = settings.quiet_days + interval * (i - 1 + random:between(0.1, 0.5))
    leak.growth_days = i % 2 == 0 and interval * random:between(0.5, 1.5) or 0
    if leak.size > MENDED_ABOVE * demands.mean then leak.days = leak.growth_days + random:between(7, 16) end
    planned[i] = leak
  end
  return planned
end

---@param planned dowser.PlannedLeak|dowser.PlannedFault
---@param settings dowser.ScenarioSettings
---@return number start
---@return number finish
local function period(planned, settings)
  local day = arguments.number("scenario", "day", planned.day, "0 or more")
  if day > settings.days then options.fail("scenario: day %s is after the last", day) end
  local days = arguments.number("scenario", "days", planned.days or settings.days, "0 or more")
  return day * DAY, math.min(day + days, settings.days) * DAY
end

---@param net dowser.Network
---@param shut string[]
---@param settings dowser.ScenarioSettings
---@param random dowser.ScenarioDraws
---@return dowser.DrawnLeak[]
function mishaps.leaks(net, shut, settings, random)
  local planned, leaks = settings.leaks, {}
  if type(planned) == "number" then planned = draw_leaks(net, shut, settings, random) end
  ---@cast planned dowser.PlannedLeak[]
  for i, leak in ipairs(planned) do
    options.check("scenario", leak, LEAK)
    options.expect("scenario", "a leak's id", leak.id, "string")
    if net:link(leak.id).type ~= "pipe" then options.fail("scenario: '%s' is not a pipe", leak.id) end
    local start, finish = period(leak, settings)
    leaks[i] = {
      id = leak.id,
      size = arguments.number("scenario", "a leak's size", leak.size, "above 0"),
      start = start,
      full = start + DAY * arguments.number("scenario", "growth_days", leak.growth_days or 0, "0 or more"),
      finish = finish,
      share = random:between(0.05, 0.95),
    }
  end
  return leaks
end

---One fault of each kind in turn, at loggers on junctions.
---@param net dowser.Network
---@param sites dowser.Site[]
---@param settings dowser.ScenarioSettings
---@param random dowser.ScenarioDraws
---@return dowser.PlannedFault[]
local function draw_faults(net, sites, settings, random)
  local loggers, planned = {}, {}
  for _, site in ipairs(sites) do
    if site.kind == "pressure" and net:node(site.id).type == "junction" then table.insert(loggers, site.id) end
  end
  if settings.faults > #loggers then options.fail("scenario: there are only %d loggers to fail", #loggers) end
  local watched = settings.days - settings.quiet_days
  for i = 1, settings.faults do
    local fault = { id = random:take(loggers), fault = FAULTS[(i - 1) % #FAULTS + 1] }
    fault.day = settings.quiet_days + watched * random:between(0.05, 0.8)
    fault.size = random:between(0.3, 1) * random:take { -1, 1 }
    if fault.fault == "stuck" or fault.fault == "outage" then fault.days = random:between(3, 10) end
    planned[i] = fault
  end
  return planned
end

---@param net dowser.Network
---@param sites dowser.Site[]
---@param settings dowser.ScenarioSettings
---@param random dowser.ScenarioDraws
---@return table[]
function mishaps.faults(net, sites, settings, random)
  local planned, columns, faults = settings.faults, {}, {}
  if type(planned) == "number" then planned = draw_faults(net, sites, settings, random) end
  for k, site in ipairs(sites) do
    columns[site.id] = k
  end
  ---@cast planned dowser.PlannedFault[]
  for i, fault in ipairs(planned) do
    options.check("scenario", fault, FAULT)
    options.expect("scenario", "fault", fault.fault, FAULTS)
    if not columns[fault.id] then options.fail("scenario: '%s' has no sensor to fail", fault.id) end
    faults[i] = { id = fault.id, fault = fault.fault, column = columns[fault.id] }
    faults[i].size = arguments.number("scenario", "a fault's size", fault.size or 0.5)
    faults[i].start, faults[i].finish = period(fault, settings)
  end
  return faults
end

---Change a sensor's readings as its fault would.
---@param values number[]
---@param fault table
---@param step integer
function mishaps.spoil(values, fault, step)
  local first = math.ceil(fault.start / step) + 1
  for i = first, math.min(#values, math.ceil(fault.finish / step)) do
    if fault.fault == "drift" then
      values[i] = values[i] + fault.size * (i - first) * step / (14 * DAY)
    elseif fault.fault == "step" then
      values[i] = values[i] + fault.size
    else
      values[i] = fault.fault == "stuck" and values[first] or (0 / 0)
    end
  end
end

return mishaps
