-- Each zone's minimum night flow, and how small a leak its readings would show.
local core = require "dowser.core.faults"
local districts = require "dowser.faults.adapt.districts"
local trends = require "dowser.faults.adapt.trends"

local nights = {}

local WEEK, MONTH = 7, 28

---@class dowser.Nights
---@field dates string[] every day of the readings, the training included
---@field flows table<string, number[]> by zone: its least hourly net inflow from midnight to 6:00, or NaN

---@class dowser.Standing a zone at the end of the readings. What its last weeks cannot show is left out.
---@field zone string
---@field night_flow? number the median minimum night flow of the last week
---@field night_flow_before? number that of the four weeks before it
---@field smallest_leak? number the least sudden leak that would be reported
---@field slowest_growth? number the least steady growth in a week that would be reported as a trend

---@param zones dowser.Zones
---@param all dowser.Districts
---@param hourly userdata[] by meter
---@param calendar dowser.Calendar
---@param fewest integer hours that a night needs
---@return dowser.Nights
function nights.find(zones, all, hourly, calendar, fewest)
  local found = { dates = {}, flows = {} }
  for day = 1, all.days do
    found.dates[day] = calendar.date(day)
  end
  for zone, name in ipairs(zones.names) do
    found.flows[name] = core.nights(districts.inflow(all.list[zone], hourly), fewest)
  end
  return found
end

---@param by_day table<integer, number>
---@param first integer
---@param last integer
---@return number|nil
local function median_of(by_day, first, last)
  local values = {}
  for day = first, last do
    if by_day[day] == by_day[day] then values[#values + 1] = by_day[day] end
  end
  return trends.median(values)
end

---@param zones dowser.Zones
---@param state dowser.Watching
---@param found dowser.Nights
---@return dowser.Standing[]
function nights.standings(zones, state, found)
  local standings, last = {}, state.all.days
  for zone, name in ipairs(zones.names) do
    local smallest = median_of(state.watches[state.all.list[zone]].thresholds, last - MONTH + 1, last)
    standings[zone] = {
      zone = name,
      night_flow = median_of(found.flows[name], last - WEEK + 1, last),
      night_flow_before = median_of(found.flows[name], last - WEEK - MONTH + 1, last - WEEK),
      smallest_leak = smallest,
      slowest_growth = smallest and trends.slowest(smallest),
    }
  end
  return standings
end

return nights
