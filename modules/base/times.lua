-- Elapsed times, as people write them.
local base = require "dowser.core.base"

local times = {}

---The seconds in a time such as "8:00", "1.5" (hours) or "90 min".
---@param word string
---@return integer|nil
function times.parse(word)
  local number, unit = word:gsub("%s+", " "):match "^ ?(%S+)%f[ \0] ?(%a*) ?$"
  return number and base.parse_time(number, unit ~= "" and unit or nil)
end

return times
