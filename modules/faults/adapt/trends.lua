-- Night flows that creep up too slowly to make a step: growing leaks, and drifting meters.
local baseline = require "dowser.faults.adapt.baseline"

local trends = {}

local WEEK, FEWEST_DAYS = 7, 3
local SPANS = { 4, 8, 16 } -- weeks over which a rise is looked for
local MARGIN = 1.5 -- a slow rise must be this many times the least step that is reported
local SEASONAL = 1.5 -- where the day's mean rises this many times as much as the night, customers draw the water
local STALLED = 8 -- weeks without a new height, after which a rise is over

---@class dowser.Weeks one zone's medians, by week
---@field levels table<integer, number> of the nights, which a season moves least
---@field means table<integer, number>
---@field usual table<integer, number>
---@field limits table<integer, number> the least slow rise that is reported
---@field shifted table<integer, boolean> a shift was under way

---@class dowser.Creep
---@field zone integer
---@field first integer day
---@field detected integer day
---@field last integer day
---@field ongoing boolean
---@field rise number
---@field meter? integer that drifts

---@param list number[] which is sorted
---@return number|nil
function trends.median(list)
  table.sort(list)
  return list[1] and (list[(#list + 1) // 2] + list[#list // 2 + 1]) / 2
end

---@param by_day table<integer, number>
---@param weeks integer
---@param factor number
---@return table<integer, number>
local function weekly(by_day, weeks, factor)
  local medians = {}
  for week = 1, weeks do
    local values = {}
    for day = (week - 1) * WEEK + 1, week * WEEK do
      values[#values + 1] = by_day[day]
    end
    if #values >= FEWEST_DAYS then medians[week] = factor * trends.median(values) end
  end
  return medians
end

---@param state dowser.Watching
---@param count integer of whole weeks
---@return dowser.Weeks[] by zone
local function weeks_of(state, count)
  local zones, by_district = {}, {}
  for zone = 1, state.all.zones do
    local district = state.all.list[zone]
    zones[zone] = {
      levels = weekly(district.nights, count, 1),
      means = weekly(district.means, count, 1),
      usual = weekly(district.usual, count, 1),
      limits = weekly(state.watches[district].thresholds, count, MARGIN),
      shifted = {},
    }
    by_district[district] = zones[zone]
  end
  for _, shift in ipairs(state.shifts) do
    local weeks = by_district[shift.district]
    for week = (shift.detected - 1) // WEEK + 1, weeks and ((shift.last or state.all.days) - 1) // WEEK + 1 or 0 do
      weeks.shifted[week] = true
    end
  end
  return zones
end

---@param weeks dowser.Weeks|nil
---@param from integer
---@param to integer
---@return number|nil
local function change_of(weeks, from, to)
  return weeks and weeks.levels[from] and weeks.levels[to] and weeks.levels[to] - weeks.levels[from]
end

---The change of the median zone as a share of its flow, where there are enough zones for that to be the season.
---@param zones dowser.Weeks[]
---@param from integer
---@param to integer
---@return number
local function shared_change(zones, from, to)
  local changes = {}
  for _, weeks in ipairs(zones) do
    local change = change_of(weeks, from, to)
    if change and weeks.usual[to] > 0 then changes[#changes + 1] = change / weeks.usual[to] end
  end
  return #changes >= 3 and trends.median(changes) or 0
end

---A change that stands out, that both halves of the span have a part in, and that is the same around the clock.
---@param weeks dowser.Weeks
---@param from integer
---@param to integer
---@param shared number
---@return number|nil
local function steady_change(weeks, from, to, shared)
  local change, early = change_of(weeks, from, to), change_of(weeks, from, (from + to) // 2)
  if not change then return nil end
  if not early or weeks.shifted[from] or weeks.shifted[to] then return nil end
  local stands_out = math.abs(baseline.unshared(change, shared * weeks.usual[to])) > weeks.limits[to]
  local steady = early / change > 1 / 4 and early / change < 3 / 4
  local around_the_clock = (weeks.means[to] - weeks.means[from]) / change < SEASONAL
  return stands_out and steady and around_the_clock and change or nil
end

---The border beyond which the level has changed as much, the other way.
---@param state dowser.Watching
---@param zones dowser.Weeks[]
---@param creep { zone: integer, from: integer, to: integer, rise: number }
---@return table|nil
local function drifting_border(state, zones, creep)
  local shared = shared_change(zones, creep.from, creep.to)
  local function own_change(zone)
    local change = change_of(zones[zone], creep.from, creep.to)
    return change and change - shared * zones[zone].usual[creep.to]
  end
  local near = assert(own_change(creep.zone))
  for _, border in ipairs(state.all.list[creep.zone].meters) do
    local far = own_change(border.other)
    local opposite = far and math.abs(far + near) < math.abs(near) / 3
    if far and opposite and math.abs(far) > zones[border.other].limits[creep.to] / 2 then return border end
  end
end

---@param state dowser.Watching
---@param zones dowser.Weeks[]
---@param zone integer
---@param week integer
---@param shared table<integer, number> by span
---@return table|nil creep
local function new_creep(state, zones, zone, week, shared)
  for _, span in ipairs(SPANS) do
    local rise = steady_change(zones[zone], week - span, week, shared[span])
    local creep = rise and { zone = zone, from = week - span, to = week, seen = week, rise = rise }
    if creep then
      creep.border = drifting_border(state, zones, creep)
      if creep.border or creep.rise > 0 then return creep end
    end
  end
end

---Follow a creep to its furthest point. Says whether it goes on.
---@param weeks dowser.Weeks
---@param creep table
---@param week integer
---@return boolean
local function follow(weeks, creep, week)
  local change = not weeks.shifted[week] and change_of(weeks, creep.from, week)
  if change and change / creep.rise > 1 then
    creep.rise, creep.to = change, week
  end
  return week - creep.to < STALLED and (not change or change / creep.rise > 1 / 2)
end

---A drifting meter may have been seen from both of its sides.
---@param creeps table[]
---@return table[]
local function once_a_meter(creeps)
  local kept, told_until = {}, {}
  for _, creep in ipairs(creeps) do
    local meter = creep.border and creep.border.meter
    if not meter or creep.from >= (told_until[meter] or 0) then kept[#kept + 1] = creep end
    if meter then told_until[meter] = math.max(creep.to, told_until[meter] or 0) end
  end
  return kept
end

---The slowest steady growth that a zone would show, a week.
---@param threshold number of its steps
---@return number
function trends.slowest(threshold) return MARGIN * threshold / SPANS[#SPANS] end

---@param state dowser.Watching
---@return dowser.Creep[] in the order in which they were seen
function trends.find(state)
  local count = state.all.days // WEEK
  local zones, found, open, ended = weeks_of(state, count), {}, {}, {}
  for week = 1, count do
    local shared = {}
    for _, span in ipairs(SPANS) do
      shared[span] = shared_change(zones, week - span, week)
    end
    for zone, weeks in ipairs(zones) do
      if open[zone] and not follow(weeks, open[zone], week) then
        ended[zone], open[zone] = open[zone].to, nil
      elseif open[zone] and not open[zone].border and open[zone].to == week then
        open[zone].border = drifting_border(state, zones, open[zone])
      end
      local creep = not open[zone] and new_creep(state, zones, zone, week, shared)
      if creep and creep.from >= (ended[zone] or 0) then
        open[zone], found[#found + 1] = creep, creep
      end
    end
  end
  found = once_a_meter(found)
  for i, creep in ipairs(found) do
    found[i] = {
      zone = creep.zone,
      first = (creep.from - 1) * WEEK + 1,
      detected = creep.seen * WEEK,
      last = creep.to * WEEK,
      ongoing = open[creep.zone] == creep,
      rise = creep.rise * (creep.border and creep.border.sign or 1),
      meter = creep.border and creep.border.meter,
    }
  end
  return found
end

return trends
