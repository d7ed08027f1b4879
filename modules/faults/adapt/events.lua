-- The shifts and slow rises in the districts' levels, as the events and trends of a report.
local districts = require "dowser.faults.adapt.districts"
local numbering = require "dowser.faults.numbering"

local events = {}

local DAY, WEEK = 86400, 7

---@class dowser.Calendar
---@field first integer the first day that is reported
---@field days integer
---@field date fun(day: integer): string of its start

---@class dowser.Event
---@field detected? string with adapt: the end of the day on which it was raised
---@field outlasted? boolean with adapt: it was still there at `end`, when its level became the new baseline

---@class dowser.Trend a rise that is too slow to be an event
---@field kind "leak"|"fault" a growing leak or a lasting rise in demand; or a drifting meter
---@field zone string
---@field meter? string of a fault
---@field start string
---@field detected string
---@field end string when it had come furthest
---@field ongoing boolean
---@field size number how far it had come then
---@field rate number its growth in a week

---Merged zones are followed on all days, but speak only while they are merged, and only of what none of them has
---shown by itself.
---@param state dowser.Watching
---@param shift dowser.Shift
---@return boolean
local function is_news(state, shift)
  if #shift.district.zones == 1 then return true end
  if not districts.in_use(state.all, shift.district, shift.detected) then return false end
  for _, earlier in ipairs(state.shifts) do
    if earlier == shift then break end
    local alike = math.abs(earlier.first - shift.first) <= 2 and earlier.rise * shift.rise > 0
    local same_place = districts.at(state.all, earlier.district.zones[1], shift.detected) == shift.district
    if alike and same_place and districts.in_use(state.all, earlier.district, earlier.detected) then return false end
  end
  return true
end

---@param all dowser.Districts
---@param district dowser.District
---@param day integer
---@return boolean
local function any_merged(all, district, day)
  for _, zone in ipairs(district.zones) do
    if all.merged[day][zone] ~= nil then return true end
  end
  return false
end

---The shift of merged zones ends when their meters are back, since each then speaks for itself.
---@param all dowser.Districts
---@param shift dowser.Shift
---@return integer last
---@return boolean outlasted
local function last_day(all, shift)
  local last = shift.last or shift.district.last
  for day = shift.detected + 1, #shift.district.zones > 1 and last or 0 do
    if not any_merged(all, shift.district, day) then return day - 1, true end
  end
  return last, shift.outlasted or not shift.last and last < all.days
end

---@param shift dowser.Shift
---@param last integer
---@return number
local function mean_size(shift, last)
  local sum, count = 0, 0
  for day = shift.first, last do
    if shift.sizes[day] then
      sum, count = sum + shift.sizes[day], count + 1
    end
  end
  return count > 0 and sum / count or shift.rise
end

---What else may have made a shift: a leak in a zone that is merged with this one, or a meter's fault.
---@param zones dowser.Zones
---@param shift dowser.Shift
---@param zone integer|nil
---@return dowser.Fault[]
local function alternatives_of(zones, shift, zone)
  local faults = {}
  for _, other in ipairs(zone and shift.district.zones or {}) do
    if other ~= zone then faults[#faults + 1] = numbering.fault(zones, other) end
  end
  for _, border in ipairs(shift.doubts) do
    faults[#faults + 1] = numbering.fault(zones, #zones.names + border.meter)
  end
  return faults
end

---A meter's fault is one event. A leak in merged zones is one for each of them, which it bounds.
---@param zones dowser.Zones
---@param state dowser.Watching
---@param shift dowser.Shift
---@param calendar dowser.Calendar
---@param per_second number
---@param into dowser.Event[]
local function add_events(zones, state, shift, calendar, per_second, into)
  local last, outlasted = last_day(state.all, shift)
  if last < calendar.first then return end
  local meter = shift.meter and zones.meters[shift.meter.meter]
  local size = mean_size(shift, last) * (meter and shift.meter.sign or 1)
  local bound = not meter and #shift.district.zones > 1
  local low, high = bound and math.min(size, 0) or size, bound and math.max(size, 0) or size
  local volume = (last + 1 - shift.first) * DAY * per_second
  for place = 1, meter and 1 or #shift.district.zones do
    local zone = shift.district.zones[place]
    into[#into + 1] = {
      kind = meter and "fault" or "leak",
      zone = meter and meter.zone or zones.names[zone],
      meter = meter and meter.meter,
      start = calendar.date(shift.first),
      detected = calendar.date(shift.detected + 1),
      ["end"] = calendar.date(last + 1),
      ongoing = last == calendar.days,
      outlasted = outlasted and last < calendar.days,
      size = { low, high },
      volume = { low * volume, high * volume },
      certain = not bound,
      propagated = bound,
      drifting = false,
      alternatives = alternatives_of(zones, shift, not meter and zone or nil),
    }
  end
end

---@param zones dowser.Zones
---@param state dowser.Watching
---@param calendar dowser.Calendar
---@param per_second number the volume that a unit of flow brings in a second
---@return dowser.Event[] in order of their start
function events.of_shifts(zones, state, calendar, per_second)
  local told, places, found = {}, {}, {}
  for place, shift in ipairs(state.shifts) do
    places[shift] = place
    if not shift.leader and (shift.meter or is_news(state, shift)) then told[#told + 1] = shift end
  end
  table.sort(told, function(a, b) return a.first < b.first or a.first == b.first and places[a] < places[b] end)
  for _, shift in ipairs(told) do
    add_events(zones, state, shift, calendar, per_second, found)
  end
  return found
end

---@param zones dowser.Zones
---@param creeps dowser.Creep[]
---@param calendar dowser.Calendar
---@return dowser.Trend[]
function events.of_creeps(zones, creeps, calendar)
  local found = {}
  for _, creep in ipairs(creeps) do
    local meter = zones.meters[creep.meter]
    local weeks = (creep.last + 1 - creep.first) / WEEK - 1 -- from the middle of the first to that of the last
    if creep.ongoing or creep.last >= calendar.first then
      found[#found + 1] = {
        kind = meter and "fault" or "leak",
        zone = meter and meter.zone or zones.names[creep.zone],
        meter = meter and meter.meter,
        start = calendar.date(creep.first),
        detected = calendar.date(creep.detected + 1),
        ["end"] = calendar.date(creep.last + 1),
        ongoing = creep.ongoing,
        size = creep.rise,
        rate = creep.rise / weeks,
      }
    end
  end
  return found
end

return events
