-- From readings to events, against baselines that follow the seasons.
local base = require "dowser.core.base"
local core = require "dowser.core.faults"
local districts = require "dowser.faults.adapt.districts"
local events = require "dowser.faults.adapt.events"
local graph = require "dowser.graph"
local nights = require "dowser.faults.adapt.nights"
local numbering = require "dowser.faults.numbering"
local options = require "dowser.base.options"
local outages = require "dowser.faults.outages"
local series = require "dowser.readings"
local shifts = require "dowser.faults.adapt.shifts"
local trends = require "dowser.faults.adapt.trends"

local adapt = {}

local NAN, HOUR, DAY = 0 / 0, 3600, 86400
local MOST_DAYS = 36525

---@class dowser.Adapted
---@field residuals dowser.Readings by day
---@field ends number[]
---@field limits number[][] by zone and step: the least leak that would be reported, or NaN
---@field midnights number[] of every day, on the local clock
---@field outages table[]
---@field events dowser.Event[]
---@field trends dowser.Trend[]
---@field nights dowser.Nights
---@field districts dowser.Standing[]

---@param plan dowser.Schedule
---@return dowser.Calendar
---@return number[] midnights on the local clock, with one more after the last day
---@return number[] starts the same as times of the readings
local function calendar_of(plan)
  local readings, origin = plan.readings, plan.clock[1] // DAY * DAY
  local days = math.floor((plan.clock[#plan.clock] - origin) / DAY) + 1
  if days > MOST_DAYS then options.fail "adapt: the readings span more than a hundred years" end
  if plan.spacing > 1.5 * DAY then options.fail "adapt: it needs a reading a day, and works best with one an hour" end
  local midnights, starts = {}, {}
  for day = 1, days + 1 do
    local midnight = origin + (day - 1) * DAY
    midnights[day] = midnight
    starts[day] = midnight - (readings:offset(midnight - (readings:offset(midnight) or 0)) or 0)
  end
  local first = math.floor((plan.clock[plan.trained + 1] - origin) / DAY) + 1
  return { first = first, days = days, date = function(day) return readings:format(starts[day]) end }, midnights, starts
end

---The meters of a tree that joins every zone to the outside, the furthest first.
---@param zones dowser.Zones
---@return { meter: integer, zone: integer, parent: integer, sign: integer }[]
local function feeds_of(zones)
  local tree, feeds = graph.spanning_tree(zones.graph, { search = "breadth", root = #zones.names + 1 }), {}
  for place = #tree.order, 2, -1 do
    local zone, meter = tree.order[place], tree.links[place - 1]
    local sign = numbering.ends(zones, #zones.names + meter)[1] == zone and 1 or -1
    feeds[#feeds + 1] = { meter = meter, zone = zone, parent = tree.parent[zone], sign = sign }
  end
  return feeds
end

---Residuals of the meters that give each district its own. A meter that is out has none, and nor have those of a
---district whose meters were never read in the same hours.
---@param zones dowser.Zones
---@param state dowser.Watching
---@param feeds table[]
---@param day integer
---@return number[] by meter
local function meter_residuals(zones, state, feeds, day)
  local below, residuals = {}, {}
  for meter = 1, #zones.meters do
    residuals[meter] = state.all.out[day][meter] and NAN or 0
  end
  for _, feed in ipairs(feeds) do
    local district = districts.at(state.all, feed.zone, day)
    local own = district and district.zones[1] == feed.zone and state.watches[district].residuals[day]
    if own == nil and district and district.zones[1] == feed.zone then residuals[feed.meter] = NAN end
    local through = (own or 0) + (below[feed.zone] or 0)
    residuals[feed.meter] = residuals[feed.meter] + feed.sign * through
    below[feed.parent] = (below[feed.parent] or 0) + through
  end
  return residuals
end

---@param zones dowser.Zones
---@param readings dowser.Readings
---@param state dowser.Watching
---@param first integer
---@param starts number[]
---@return dowser.Readings
local function daily_residuals(zones, readings, state, first, starts)
  local feeds, times, values, offsets = feeds_of(zones), {}, {}, {}
  for _, meter in ipairs(zones.meters) do
    values[meter.meter] = {}
  end
  for day = first, state.all.days do
    times[#times + 1] = starts[day]
    offsets[#times] = readings:offset(starts[day])
    for meter, residual in ipairs(meter_residuals(zones, state, feeds, day)) do
      values[zones.meters[meter].meter][#times] = residual
    end
  end
  return series.new { kind = readings.kind, times = times, offsets = readings.offsets and offsets, values = values }
end

---@param state dowser.Watching
---@param first integer
---@return number[][]
local function daily_limits(state, first)
  local limits = {}
  for zone = 1, state.all.zones do
    local thresholds = state.watches[state.all.list[zone]].thresholds
    limits[zone] = {}
    for day = first, state.all.days do
      limits[zone][day - first + 1] = thresholds[day] or NAN
    end
  end
  return limits
end

---@param zones dowser.Zones
---@param plan dowser.Schedule
---@param factors table<string, number>
---@param per_second number the volume that a unit of flow brings in a second
---@return dowser.Adapted
function adapt.follow(zones, plan, factors, per_second)
  local calendar, midnights, starts = calendar_of(plan)
  local hourly, found_outages = {}, {}
  for i, meter in ipairs(zones.meters) do
    base.progress("averaging meters", i - 1, #zones.meters)
    local values = outages.clean(plan, meter.meter, factors[meter.meter], found_outages)
    hourly[i] = core.hourly(plan.clock, values, midnights[1], calendar.days)
  end
  local in_a_quarter = math.max(1, math.floor(6 * HOUR / math.max(plan.spacing, HOUR))) -- hours that have a reading
  local all = districts.find(zones, hourly, calendar.days, in_a_quarter)
  local state = shifts.find(all, plan.opts)
  local found_nights = nights.find(zones, all, hourly, calendar, (2 * in_a_quarter + 2) // 3)
  return {
    residuals = daily_residuals(zones, plan.readings, state, calendar.first, starts),
    ends = table.move(starts, calendar.first + 1, #starts, 1, {}),
    limits = daily_limits(state, calendar.first),
    midnights = midnights,
    outages = found_outages,
    events = events.of_shifts(zones, state, calendar, per_second),
    trends = events.of_creeps(zones, trends.find(state), calendar),
    nights = found_nights,
    districts = nights.standings(zones, state, found_nights),
  }
end

return adapt
