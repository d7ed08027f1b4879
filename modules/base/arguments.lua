-- Checks of arguments that are times or finite numbers.
local options = require "dowser.base.options"
local times = require "dowser.base.times"

local arguments = {}

local LATEST = 1e12

---A time as whole seconds.
---@param where string
---@param what string
---@param time any seconds, or text such as "8:00"
---@return integer
function arguments.seconds(where, what, time)
  options.expect(where, what, time, "number|string")
  local seconds = time
  if type(time) == "string" then seconds = times.parse(time) end
  if not (seconds and seconds >= 0 and seconds <= LATEST) then
    options.fail("%s: %s must be seconds or a time such as 8:00, not '%s'", where, what, time)
  end
  return math.floor(seconds + 0.5)
end

---A finite number, in a range if one is named.
---@param where string
---@param what string
---@param value any
---@param range? "above 0"|"0 or more"
---@return number
function arguments.number(where, what, value, range)
  if type(value) ~= "number" then options.expect(where, what, value, "number") end
  if value - value ~= 0 or range and value < 0 or range == "above 0" and value == 0 then
    options.fail("%s: %s must be %s, not %s", where, what, value - value == 0 and range or "finite", value)
  end
  return value
end

return arguments
