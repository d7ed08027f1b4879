-- The usual day of a fitted value, and the patterns that carry it in a model.
local numbers = require "dowser.estimate.numbers"

local day = {}

local HOUR, DAY = 3600, 86400
local LONGEST_PATTERN = 20000
local LONGEST_ID = 31 -- bytes, in EPANET

---@class dowser.UsualDay
---@field hours number[] the mean in each hour from midnight; an hour without values has that of the hour before
---@field mean number of those
---@field varies boolean whether the hours differ by more than chance, and by enough to matter

---@param values number[]
---@param clocks integer[] for each, the seconds since midnight
---@param least number the standard deviation among the hours that matters
---@return dowser.UsualDay|nil usual unless there are no values
function day.usual(values, clocks, least)
  local bins, hours, doubts, filled = {}, {}, {}, 0
  for hour = 1, 24 do
    bins[hour] = {}
  end
  for i, value in ipairs(values) do
    if value - value == 0 then table.insert(bins[clocks[i] // HOUR + 1], value) end
  end
  for hour, bin in ipairs(bins) do
    local squares = 0
    hours[hour], filled = numbers.mean(bin), filled + (bin[1] and 1 or 0)
    for _, value in ipairs(bin) do
      squares = squares + (value - hours[hour]) ^ 2
    end
    doubts[hour] = #bin > 1 and squares / (#bin - 1) / #bin or 0 / 0
  end
  if filled == 0 then return nil end
  local mean, squares = numbers.mean(hours), {}
  for hour, value in ipairs(hours) do
    squares[hour] = (value - mean) ^ 2
  end
  for place = 1, 48 do
    local hour, before = (place - 1) % 24 + 1, (place - 2) % 24 + 1
    if hours[hour] ~= hours[hour] then hours[hour] = hours[before] end
  end
  local variance, doubt = numbers.mean(squares), numbers.mean(doubts)
  local is_chance = variance < 3 * doubt -- false where single readings leave the doubt unknown
  return { hours = hours, mean = mean, varies = filled >= 12 and variance > least ^ 2 and not is_chance }
end

---@class dowser.ModelCalendar
---@field step integer of the patterns
---@field start integer of the patterns
---@field clock integer at time 0
---@field patterns table<string, number[]>
---@field usual string the default pattern

---@param net dowser.Network
---@return dowser.ModelCalendar
function day.calendar(net)
  local settings = net:options() --[[@as table]]
  local calendar = { start = math.floor(settings.pattern_start), clock = math.floor(settings.start_clock) }
  calendar.step = settings.pattern_step >= 1 and math.floor(settings.pattern_step) or HOUR
  calendar.patterns, calendar.usual = net:patterns(), settings.default_pattern or "1"
  return calendar
end

---@param calendar dowser.ModelCalendar
---@param id string|nil
---@return number[]
function day.multipliers(calendar, id)
  local pattern = calendar.patterns[id]
  return pattern and pattern[1] and pattern or { 1 }
end

---@param calendar dowser.ModelCalendar
---@param id string|nil
---@param time integer
---@return number
function day.multiplier(calendar, id, time)
  local pattern = day.multipliers(calendar, id)
  return pattern[(time + calendar.start) // calendar.step % #pattern + 1]
end

---A pattern changed hour by hour, and made as long as it must be to repeat with the day.
---@param calendar dowser.ModelCalendar
---@param id string|nil
---@param hours number[]
---@param combine fun(multiplier: number, value: number): number
---@return number[]|nil pattern unless the model's steps are too long or too odd to follow the day
function day.reshape(calendar, id, hours, combine)
  local old, step, new = day.multipliers(calendar, id), calendar.step, {}
  local length = #old
  while length * step % DAY ~= 0 and length <= LONGEST_PATTERN do
    length = length + #old
  end
  if length > LONGEST_PATTERN or step > DAY / 4 then return nil end
  for period = 0, length - 1 do
    local begins, within = period * step - calendar.start + calendar.clock, {}
    for moment = begins, begins + step - 1, HOUR do
      table.insert(within, hours[moment % DAY // HOUR + 1])
    end
    new[period + 1] = numbers.rounded(combine(old[period % #old + 1], numbers.mean(within)), 6)
  end
  return new
end

---A name that is not yet among some, which is then noted there.
---@param taken table<string, any>
---@param stem string
---@return string
function day.fresh_id(taken, stem)
  stem = #stem <= LONGEST_ID - 8 and stem or "pattern"
  local number = 1
  while taken[("%s-fit%d"):format(stem, number)] do
    number = number + 1
  end
  local id = ("%s-fit%d"):format(stem, number)
  taken[id] = { 1 }
  return id
end

return day
