-- What is followed from day to day: each zone's net inflow, and that of zones which a missing meter merges.
local core = require "dowser.core.faults"
local graph = require "dowser.graph"
local numbering = require "dowser.faults.numbering"

local districts = {}

local WARM_UP = 7 -- days that a meter must have been read before it counts; as in levels.h
local WEEK = 7 -- merged zones are followed this much longer, to judge their last days
local HISTORY = 63 -- days from which merged zones learn, before they are first needed

---@class dowser.District one zone, or several that are merged
---@field zones integer[]
---@field meters { meter: integer, sign: integer, other: integer }[] on its border, each with the zone beyond it
---@field first integer the first day that is followed
---@field last integer
---@field levels table<integer, number> by day, where it has one
---@field variances table<integer, number>
---@field means table<integer, number>
---@field usual table<integer, number>
---@field nights table<integer, number>

---@class dowser.Districts
---@field list dowser.District[] first one for each zone, in the zones' order
---@field zones integer their number
---@field days integer
---@field out table<integer, boolean>[] by day: the meters that do not count
---@field merged table<integer, dowser.District|false>[] by day and zone; false if it is merged with the outside

---The meters that touch each zone.
---@param zones dowser.Zones
---@return table[][]
local function borders_of(zones)
  local borders = {}
  for zone = 1, #zones.names + 1 do
    borders[zone] = {}
  end
  for meter = 1, #zones.meters do
    local fed, upstream = table.unpack(numbering.ends(zones, #zones.names + meter))
    table.insert(borders[fed], { meter = meter, sign = 1, other = upstream })
    table.insert(borders[upstream], { meter = meter, sign = -1, other = fed })
  end
  return borders
end

---@param members integer[]
---@param borders table[][]
---@param first integer
---@param last integer
---@return dowser.District
local function new_district(members, borders, first, last)
  local inside, meters = {}, {}
  for _, zone in ipairs(members) do
    inside[zone] = true
  end
  for _, zone in ipairs(members) do
    for _, border in ipairs(borders[zone]) do
      if not inside[border.other] then meters[#meters + 1] = border end
    end
  end
  return { zones = members, meters = meters, first = first, last = last }
end

---@param hourly userdata[] by meter
---@param days integer
---@param fewest integer hours that a day needs
---@return table<integer, boolean>[]
local function meters_out(hourly, days, fewest)
  local out = {}
  for day = 1, days do
    out[day] = {}
  end
  for meter, flows in ipairs(hourly) do
    local read = 0
    for day, hours in ipairs(core.hours_read(flows)) do
      if hours < fewest or read < WARM_UP then out[day][meter] = true end
      if hours >= fewest then read = read + 1 end
    end
  end
  return out
end

---The sets of zones that meters which are out join, each in order. The outside counts as the last zone.
---@param zones dowser.Zones
---@param out table<integer, boolean>
---@return integer[][]
local function merged_sets(zones, out)
  local links, sets = {}, {}
  for meter = 1, #zones.meters do
    if out[meter] then links[#links + 1] = numbering.ends(zones, #zones.names + meter) end
  end
  for _, set in ipairs(#links > 0 and graph.components(graph.new(#zones.names + 1, links)) or {}) do
    if #set > 1 then
      table.sort(set)
      sets[#sets + 1] = set
    end
  end
  return sets
end

---The hourly net inflow of a district.
---@param district dowser.District
---@param hourly userdata[] by meter
---@return userdata
function districts.inflow(district, hourly)
  local flows, signs = {}, {}
  for i, border in ipairs(district.meters) do
    flows[i], signs[i] = hourly[border.meter], border.sign
  end
  return core.balance(flows, signs, district.first, district.last)
end

---@param zones dowser.Zones
---@param hourly userdata[] by meter
---@param days integer
---@param fewest integer hours that a day needs
---@return dowser.Districts
function districts.find(zones, hourly, days, fewest)
  local borders, outside = borders_of(zones), #zones.names + 1
  local list, merged, by_members = {}, {}, {}
  for zone = 1, #zones.names do
    list[zone] = new_district({ zone }, borders, 1, days)
  end
  local function district_of(set, day)
    local key = table.concat(set, " ")
    if not by_members[key] then
      list[#list + 1] = new_district(set, borders, math.max(1, day - HISTORY), day)
      by_members[key] = list[#list]
    end
    by_members[key].last = math.min(day + WEEK, days)
    return by_members[key]
  end
  local out = meters_out(hourly, days, fewest)
  for day = 1, days do
    merged[day] = {}
    for _, set in ipairs(merged_sets(zones, out[day])) do
      local district = set[#set] ~= outside and district_of(set, day)
      for _, zone in ipairs(set) do
        merged[day][zone] = district
      end
    end
  end
  for _, district in ipairs(list) do
    local inflow = districts.inflow(district, hourly)
    district.levels, district.variances, district.means, district.usual, district.nights =
      core.levels(inflow, fewest, district.first)
  end
  return { list = list, zones = #zones.names, days = days, out = out, merged = merged }
end

---The district that stands for a zone on a day, if any does.
---@param all dowser.Districts
---@param zone integer the outside has none
---@param day integer
---@return dowser.District|nil
function districts.at(all, zone, day)
  local merged = all.merged[day][zone]
  if merged ~= nil then return merged or nil end
  return zone <= all.zones and all.list[zone] or nil
end

---Whether a district stands for its zones on a day.
---@param all dowser.Districts
---@param district dowser.District
---@param day integer
---@return boolean
function districts.in_use(all, district, day) return districts.at(all, district.zones[1], day) == district end

return districts
