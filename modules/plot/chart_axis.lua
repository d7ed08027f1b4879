-- A chart's axes: their range, their ticks, and where a value falls on them.
local text = require "dowser.base.text"

local axes = {}

local MINUTE, HOUR, DAY = 60, 3600, 86400
local CLOCK_STEPS = { 1, 2, 5, 10, 15, 30, MINUTE, 2 * MINUTE, 5 * MINUTE, 10 * MINUTE, 15 * MINUTE, 30 * MINUTE }
for _, hours in ipairs { 1, 2, 3, 6, 12, 24, 48, 168, 336 } do
  CLOCK_STEPS[#CLOCK_STEPS + 1] = hours * HOUR
end
local FIRST_MONDAY = 4 * DAY
local SUPERSCRIPTS = { ["-"] = "⁻" }
for digit, code in ipairs { utf8.codepoint("⁰¹²³⁴⁵⁶⁷⁸⁹", 1, -1) } do
  SUPERSCRIPTS[tostring(digit - 1)] = utf8.char(code)
end

---@class dowser.Tick
---@field value number
---@field label string

---@class dowser.Extent the values that an axis must hold
---@field low number
---@field high number
---@field whole boolean whether all are whole numbers

---@class dowser.Axis
---@field low number
---@field high number
---@field log boolean
---@field ticks dowser.Tick[]

---The least of 1, 2 or 5 times a power of ten that is at least `rough`.
---@param rough number
---@return number
local function round_step(rough)
  local power = 10.0 ^ math.floor(math.log(rough, 10))
  for _, factor in ipairs { 1, 2, 5 } do
    if factor * power >= rough * (1 - 1e-9) then return factor * power end
  end
  return 10 * power
end

axes.round_step = round_step

---@param value number
---@param step number between ticks, which decides the digits
---@return string
local function number_label(value, step)
  if math.abs(value) < step * 1e-6 then return "0" end
  local place = math.floor(math.log(step, 10) + 1e-9)
  local label
  if place < -5 or math.abs(value) >= 1e10 then
    local digits = math.floor(math.log(math.abs(value), 10) + 1e-9) - place
    label = ("%." .. math.min(math.max(digits, 0), 16) .. "e"):format(value):gsub("e%+?(%-?)0*", "e%1")
  else
    label = place >= 0 and text.grouped(value) or ("%." .. -place .. "f"):format(value)
  end
  return (label:gsub("^%-", "−"))
end

---@param axis dowser.Axis
---@param step number
---@param label fun(value: number, step: number): string
---@param origin? number a value that would get a tick, 0 by default
---@return dowser.Tick[]
local function even_ticks(axis, step, label, origin)
  local ticks, from = {}, origin or 0
  for k = math.ceil((axis.low - from) / step - 1e-9), math.floor((axis.high - from) / step + 1e-9) do
    ticks[#ticks + 1] = { value = from + k * step, label = label(from + k * step, step) }
  end
  return ticks
end

---@param axis dowser.Axis
---@param most integer
---@return dowser.Tick[]
local function log_ticks(axis, most)
  local first, last = math.log(axis.low, 10), math.log(axis.high, 10)
  if last - first < 0.8 then return even_ticks(axis, round_step((axis.high - axis.low) / most), number_label) end
  local stride, ticks = math.ceil((last - first) / most), {}
  local plain = first > -4.5 and last < 6.5
  for exponent = math.floor(first) // stride * stride, math.ceil(last), stride do
    for _, factor in ipairs((last - first) * 3 <= most + 1 and { 1, 2, 5 } or { 1 }) do
      local value = factor * 10.0 ^ exponent
      local power = (factor > 1 and factor .. "×10" or "10") .. tostring(exponent):gsub(".", SUPERSCRIPTS)
      if value >= axis.low * (1 - 1e-9) and value <= axis.high * (1 + 1e-9) then
        ticks[#ticks + 1] = { value = value, label = plain and number_label(value, 10.0 ^ exponent) or power }
      end
    end
  end
  return ticks
end

---@param rough number seconds
---@return integer|nil
local function clock_step(rough)
  for _, step in ipairs(CLOCK_STEPS) do
    if step >= rough then return step end
  end
end

---@param value number
---@return string
local function elapsed_label(value)
  return (value < 0 and "−" or "") .. require("dowser.table").format_time(math.abs(value))
end

---@param axis dowser.Axis
---@param months integer between ticks
---@return dowser.Tick[]
local function month_ticks(axis, months)
  local ticks, day = {}, math.floor(axis.low / DAY) * DAY
  while day <= axis.high do
    day = day - (os.date("!*t", day).day - 1) * DAY
    local date = os.date("!*t", day)
    if day >= axis.low and (date.year * 12 + date.month - 1) % months == 0 then
      ticks[#ticks + 1] = { value = day, label = os.date(months < 12 and "!%Y-%m" or "!%Y", day) }
    end
    day = day + 31 * DAY
    day = day - (os.date("!*t", day).day - 1) * DAY
  end
  return ticks
end

---Ticks within a day give the time, and the first tick and each midnight give the date.
---@param axis dowser.Axis
---@param rough number seconds
---@return dowser.Tick[]
local function date_ticks(axis, rough)
  local step = clock_step(rough)
  if not step then
    local months = rough / (30.4 * DAY)
    local choice = months <= 3 and math.ceil(months) or months <= 6 and 6 or 12 * round_step(math.max(months / 12, 1))
    return month_ticks(axis, choice)
  end
  local ticks = even_ticks(
    axis,
    step,
    function(value)
      return os.date(value % DAY == 0 and "!%Y-%m-%d" or step < MINUTE and "!%H:%M:%S" or "!%H:%M", value)
    end,
    FIRST_MONDAY
  )
  if ticks[1] and axis.high // DAY == ticks[1].value // DAY and ticks[1].value % DAY ~= 0 then
    ticks[1].label = os.date("!%Y-%m-%d ", ticks[1].value) .. ticks[1].label
  end
  return ticks
end

---@param spec dowser.ChartAxis
---@param extent dowser.Extent
---@param margin number the share of the range to add at each end that the user left open
---@return number low
---@return number high
local function range_of(spec, extent, margin)
  local log = spec.scale == "log"
  local low, high = spec.min or extent.low, spec.max or extent.high
  if low > high then -- nothing to show
    low = spec.min or spec.max or (log and 1 or 0)
    high = low
  end
  local positive = low >= 0
  if log then
    low, high = math.log(low), math.log(high)
  end
  local room = (high - low) * margin
  if high - low <= 1e-12 * math.abs(high) then
    room = spec.kind == "date" and HOUR or (log or high == 0) and 1 or math.abs(high) / 10
  end
  low, high = low - room, high + room
  if log then return spec.min or math.exp(low), spec.max or math.exp(high) end
  return spec.min or (positive and spec.kind == "elapsed" and math.max(low, 0) or low), spec.max or high
end

---Choose an axis's range, and at most about `most` ticks.
---@param spec dowser.ChartAxis
---@param extent dowser.Extent
---@param most integer
---@param margin number
---@return dowser.Axis
function axes.new(spec, extent, most, margin)
  local axis = { log = spec.scale == "log" }
  axis.low, axis.high = range_of(spec, extent, margin)
  local rough = (axis.high - axis.low) / most
  if axis.log then
    axis.ticks = log_ticks(axis, most)
  elseif spec.kind == "date" then
    axis.ticks = date_ticks(axis, rough)
  elseif spec.kind == "elapsed" then
    axis.ticks = even_ticks(axis, clock_step(rough) or round_step(rough / HOUR) * HOUR, elapsed_label)
  else
    local whole = extent.whole and axis.high - axis.low >= 1
    axis.ticks = even_ticks(axis, math.max(round_step(rough), whole and 1 or 0), number_label)
  end
  return axis
end

---Whether a value can be drawn. Anything else is a gap.
---@param value any
---@param log boolean
---@return boolean
function axes.holds(value, log)
  return type(value) == "number" and value < math.huge and value > (log and 0 or -math.huge)
end

---A function from values to pixels, which gives nil for a gap.
---@param axis dowser.Axis
---@param from number the pixel of the axis's low end
---@param to number
---@return fun(value: any): number|nil
function axes.placer(axis, from, to)
  local log = axis.log
  local low, high = log and math.log(axis.low) or axis.low, log and math.log(axis.high) or axis.high
  return function(value)
    if not axes.holds(value, log) then return nil end
    local share = ((log and math.log(value) or value) - low) / (high - low)
    return from + (to - from) * math.min(math.max(share, -1e3), 1e3)
  end
end

return axes
