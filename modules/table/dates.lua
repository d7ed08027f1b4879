-- Dates in and out, as seconds from 1970.
local core = require "dowser.core.table"
local options = require "dowser.base.options"

local dates = {}

---Read a date such as "2024-01-31 08:00", "2024-01-31T08:00+01:00", "31.01.2024" or "Jan 31, 2024 8:00 AM".
---@param word string
---@param opts? { dates?: "day-first"|"month-first" } needed for a date such as 01/02/2024
---@return integer|nil seconds from 1970: in UTC if the date has an offset, else on its own clock
---@return integer|string|nil offset seconds ahead of UTC; or, after nil, what is wrong
function dates.parse_date(word, opts)
  options.expect("parse_date", "the date", word, "string")
  local order = options.check("parse_date", opts, { dates = { "day-first", "month-first" } }).dates
  local day_first, month_first, dotted, offset = core.parse_date(word)
  if order == "month-first" then
    day_first = nil
  elseif order or dotted and day_first then
    month_first = nil
  end
  if day_first and month_first and day_first ~= month_first then
    return nil, ("'%s' could have the day or the month first; write it as YYYY-MM-DD"):format(word)
  end
  if not (day_first or month_first) then return nil, ("'%s' is not a date such as 2024-01-31"):format(word) end
  return day_first or month_first, offset
end

---Write a date in ISO 8601, such as "2024-01-31T08:00:00" or, with an offset, "2024-01-31T08:00:00+01:00".
---@param seconds number from 1970
---@param offset? integer seconds ahead of UTC
---@return string
function dates.format_date(seconds, offset)
  options.expect("format_date", "seconds", seconds, "number")
  options.expect("format_date", "offset", offset or 0, "integer")
  if seconds ~= seconds or math.abs(seconds) > 1e12 then options.fail("format_date: %s seconds is no date", seconds) end
  local clock = os.date("!%Y-%m-%dT%H:%M:%S", math.floor(seconds + 0.5) + (offset or 0))
  if not offset or offset == 0 then return offset and clock .. "Z" or clock end
  local minutes = math.abs(offset) // 60
  return ("%s%s%02d:%02d"):format(clock, offset < 0 and "-" or "+", minutes // 60, minutes % 60)
end

return dates
