-- A scale from numbers to colours, and its bar in a legend.
local svg = require "dowser.plot.svg"
local typeset = require "dowser.plot.typeset"

---@class dowser.Ramp
---@field low number
---@field high number
---@field scale "linear"|"sqrt"|"log"
local Ramp = { STEPS = 48 }
Ramp.__index = Ramp

---Points on the viridis scale, whose lightness rises evenly.
local ANCHORS = { 0x440154, 0x414487, 0x2A788E, 0x22A884, 0x7AD151, 0xFDE725 }

---@param value number
---@return number
local function signed_root(value) return value < 0 and -math.sqrt(-value) or math.sqrt(value) end

local FORWARD = { linear = function(value) return value end, sqrt = signed_root, log = math.log }
local BACK = { linear = FORWARD.linear, sqrt = function(root) return root * math.abs(root) end, log = math.exp }
Ramp.FORWARD, Ramp.BACK = FORWARD, BACK

---A ramp over the finite values, or nil if there are none. On a log scale, only those above 0 count.
---@param values table<any, number>
---@param scale "linear"|"sqrt"|"log"
---@param range? number[] the two ends, instead of the least and greatest value
---@return dowser.Ramp|nil
function Ramp.new(values, scale, range)
  local low, high = math.huge, -math.huge
  for _, value in pairs(range or values) do
    if math.abs(value) < math.huge and (scale ~= "log" or value > 0) then
      low, high = math.min(low, value), math.max(high, value)
    end
  end
  return low <= high and setmetatable({ low = low, high = high, scale = scale }, Ramp) or nil
end

---@param value number not NaN
---@return integer step from 1 to Ramp.STEPS
function Ramp:step(value)
  if self.low == self.high then return Ramp.STEPS // 2 end
  local forward = FORWARD[self.scale]
  local start = forward(self.low)
  local share = (forward(math.max(self.low, math.min(self.high, value))) - start) / (forward(self.high) - start)
  return share < 1 and math.floor(share * Ramp.STEPS) + 1 or Ramp.STEPS
end

---@param step integer
---@return string
function Ramp.colour(step)
  local place = (step - 0.5) / Ramp.STEPS * (#ANCHORS - 1)
  local from, to, share, channels = ANCHORS[math.floor(place) + 1], ANCHORS[math.floor(place) + 2], place % 1, {}
  for shift = 16, 0, -8 do
    channels[#channels + 1] = math.floor((from >> shift & 255) * (1 - share) + (to >> shift & 255) * share + 0.5)
  end
  return ("#%02X%02X%02X"):format(table.unpack(channels))
end

---Append the bar, with its label above and five values below.
---@param parts string[]
---@param label string
---@param area { left: number, top: number, width: number }
---@return number bottom
function Ramp:legend(parts, label, area)
  local width, left = math.min(420, area.width - 48), area.left + 24
  local note = self.scale == "linear" and "" or self.scale == "log" and " (log scale)" or " (square-root scale)"
  local top = typeset.block(parts, label .. note, { x = left, y = area.top + 13, room = area.width - 24 }) + 9
  for step = 1, Ramp.STEPS do
    local x = left + width * (step - 1) / Ramp.STEPS
    parts[#parts + 1] = ('<path d="M%.1f %.1fH%.1fv12H%.1fz" fill="%s"/>'):format(
      x,
      top,
      left + width,
      x,
      Ramp.colour(step)
    )
  end
  local low, high = FORWARD[self.scale](self.low), FORWARD[self.scale](self.high)
  local spread = self.scale == "linear" and high > low and math.max(-low, high) / (high - low) or 1
  local format = "%." .. math.min(9, math.floor(3 + math.log(math.max(spread, 1), 10))) .. "g"
  for tick = low < high and 0 or 2, low < high and 4 or 2, width < 240 and 2 or 1 do
    local x, value = left + width * tick / 4, BACK[self.scale](low + (high - low) * tick / 4)
    local words = math.abs(value) >= 1000 and math.abs(value) < 1e7 and ("%.0f"):format(value) or format:format(value)
    parts[#parts + 1] = ('<path d="M%.1f %.1fv4" stroke="%s"/>'):format(x, top + 12, svg.colours.ink)
    parts[#parts + 1] = svg.text(x, top + 29, words, 'text-anchor="middle" font-size="12"')
  end
  return top + 38
end

return Ramp
