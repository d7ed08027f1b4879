-- Time zones, from the system's tzdata in the format of RFC 8536.
local options = require "dowser.base.options"
local tables = require "dowser.table"

local time_zones = {}

local HOUR, DAY = 3600, 86400
local LAST_YEAR, LARGEST_FILE = 2200, 1 << 20

---@class dowser.TimeZone
---@field starts number[] in UTC, rising
---@field offsets number[] seconds ahead of UTC from each start; the first also holds before it

---@return string
local function folder() return os.getenv "TZDIR" or "/usr/share/zoneinfo" end

---@param name string within tzdata
---@return string|nil
local function read_file(name)
  local file <close> = io.open(folder() .. "/" .. name, "rb")
  return file and file:read(LARGEST_FILE)
end

---@param word string such as "2", "-1" or "5:30"
---@return integer
local function seconds_of(word)
  local sign, hours, minutes = word:match "^([+-]?)(%d+):?(%d*)"
  return (sign == "-" and -1 or 1) * (tonumber(hours) * HOUR + (tonumber(minutes) or 0) * 60)
end

---The local time of a change in some year, by a rule such as "M3.5.0/3": March, the last week, Sunday, 3:00.
---@param rule string
---@param year integer
---@return integer|nil
local function change_in(rule, year)
  local month, week, weekday, time = rule:match "^M(%d%d?)%.([1-5])%.([0-6])/?(.*)$"
  local first = month and tables.parse_date(("%d-%02d-01"):format(year, month))
  if not first then return nil end
  local day = 1 + (weekday - (first // DAY + 4)) % 7 + 7 * (week - 1)
  if not tables.parse_date(("%d-%02d-%02d"):format(year, month, day)) then day = day - 7 end
  return first + (day - 1) * DAY + (time:find "^[+-]?%d" and seconds_of(time) or 2 * HOUR)
end

---Add the changes after the listed ones, by a rule such as "CET-1CEST,M3.5.0,M10.5.0/3".
---@param zone dowser.TimeZone
---@param footer string
local function extend(zone, footer)
  local winter, summer, to_summer, to_winter = footer:gsub("%b<>", "X"):match "^%a+([+-]?%d[%d:]*)%a+([^,]*),(.-),(.*)$"
  if not winter then return end
  local standard = -seconds_of(winter)
  local daylight = summer:find "^[+-]?%d" and -seconds_of(summer) or standard + HOUR
  for year = math.max(1970, 1969 + math.floor(zone.starts[#zone.starts] / (365.25 * DAY))), LAST_YEAR do
    local on, off = change_in(to_summer, year), change_in(to_winter, year)
    if not (on and off) then return end
    local changes = { { on - standard, daylight }, { off - daylight, standard } }
    for k = 1, 2 do
      local start, offset = table.unpack(changes[on < off and k or 3 - k])
      if start > zone.starts[#zone.starts] then
        table.insert(zone.starts, start)
        table.insert(zone.offsets, offset)
      end
    end
  end
end

---@param bytes string a file of version 2 or later, whose second block has 64-bit times
---@return dowser.TimeZone
local function parse(bytes)
  local COUNTS, HEADER = ">I4I4I4I4I4I4", 44
  local universal, standard, leaps, changes, types, letters = COUNTS:unpack(bytes, 21)
  local second = 1 + HEADER + 5 * changes + 6 * types + letters + 8 * leaps + standard + universal
  changes = select(4, COUNTS:unpack(bytes, second + 20))
  local times = second + HEADER
  local function offset_of(index) return ((">i4"):unpack(bytes, times + 9 * changes + 6 * index)) end
  local zone = { starts = { -2 ^ 60 }, offsets = { offset_of(0) } }
  for i = 1, changes do
    zone.starts[i + 1] = (">i8"):unpack(bytes, times + 8 * (i - 1))
    zone.offsets[i + 1] = offset_of(bytes:byte(times + 8 * changes + i - 1))
  end
  extend(zone, bytes:sub(-200):match "\n([^\n]*)\n$" or "")
  return zone
end

---@return string[]
local function zone_names()
  local names = {}
  for name in (read_file "zone.tab" or ""):gmatch "\n%u%u\t%S+\t(%S+)" do
    names[#names + 1] = name
  end
  return names
end

---A zone by its name, such as Europe/Rome, or a fixed offset such as +01:00 or UTC-5. Gives nil if there is none.
---@param name string
---@return dowser.TimeZone|nil
function time_zones.find(name)
  local is_offset = name:find "^[+-]%d" or name:find "^UTC" or name:find "^GMT" or name == "Z"
  local _, offset = tables.parse_date("2000-01-01 00:00 " .. (is_offset and name or "?"))
  if type(offset) == "number" then return { starts = { 0 }, offsets = { offset } } end
  local bytes = name:find "^%a[%w_+/-]*$" and read_file(name)
  if not (bytes and bytes:find "^TZif[2-9]") then return nil end
  local ok, zone = options.attempt(parse, bytes)
  return ok and zone or nil
end

---As find, but an unknown name is an error.
---@param name string
---@param place? string the file and line that gave the name
---@return dowser.TimeZone
function time_zones.load(name, place)
  local zone = time_zones.find(name)
  if zone then return zone end
  local names = zone_names()
  local message = ("the time zone '%s' needs the package tzdata, in %s"):format(name, folder())
  if names[1] then
    message = options.unknown("time zone", name, names)
    message = message:gsub("%(known: .*", "(give one such as Europe/Rome, UTC or +01:00)")
  end
  if place then error(("%s: %s"):format(place, message), 0) end
  return options.fail("%s", message) --[[@as dowser.TimeZone]]
end

return time_zones
