-- The change that the districts share on a day, which is the weather's or the calendar's.
local baseline = require "dowser.faults.adapt.baseline"
local districts = require "dowser.faults.adapt.districts"

---For each district, the median departure of the others; of two in the middle, the one nearer to zero. It takes two
---to share anything, so one leak cannot move it.
---@param state dowser.Watching
---@param today integer
---@return fun(district: dowser.District): number
return function(state, today)
  local own, sorted = {}, {}
  for zone = 1, state.all.zones do
    local district = districts.at(state.all, zone, today)
    if district and district.zones[1] == zone then
      own[district] = baseline.departure(state.watches[district].line, today)
      sorted[#sorted + 1] = own[district]
    end
  end
  table.sort(sorted)
  return function(district)
    local value = own[district]
    local count = #sorted - (value and 1 or 0)
    local function at(place) return value and sorted[place] >= value and sorted[place + 1] or sorted[place] end
    if count < 2 then return 0 end
    local low, high = at((count + 1) // 2), at(count // 2 + 1)
    return low > 0 and low or high < 0 and high or 0
  end
end
