-- What a run that follows the seasons adds to the summary: slow changes, and night flows.
local words = require "dowser.faults.report.words"

local LISTED, rounded, brief, add_table = words.LISTED, words.rounded, words.brief, words.add_table

---@param report dowser.Report
---@param lines string[]
local function add_trends(report, lines)
  local rows = { columns = { "from", "until", "what", "where", "so far", "a week" } }
  for i = math.max(1, #report.trends - LISTED + 1), #report.trends do
    local trend = report.trends[i]
    rows[#rows + 1] = {
      from = brief(trend.start, true),
      ["until"] = trend.ongoing and "the end" or brief(trend["end"], true),
      what = trend.meter and "drifting meter" or "growing leak, or more demand",
      where = trend.meter or trend.zone,
      ["so far"] = rounded(trend.size),
      ["a week"] = rounded(trend.rate),
    }
  end
  local unit = report.unit and (" (%s)"):format(report.unit) or ""
  local part = #rows < #report.trends and (", the last %d"):format(#rows) or ""
  if #rows > 0 then add_table(("Slow changes, to keep an eye on%s%s:"):format(unit, part), rows, lines) end
end

---The zones whose night flow has risen most come first.
---@param report dowser.Report
---@param lines string[]
local function add_nights(report, lines)
  local standings = table.move(report.districts, 1, #report.districts, 1, {})
  local function rise(zone)
    local now, before = zone.night_flow, zone.night_flow_before
    return now and before and now - before
  end
  local function shown(value) return value and rounded(value) or "-" end
  table.sort(standings, function(a, b)
    local first, second = rise(a) or -math.huge, rise(b) or -math.huge
    return first > second or first == second and a.zone < b.zone
  end)
  local rows = { columns = { "zone", "last week", "4 weeks before", "smallest leak", "slowest growth" } }
  for i = 1, math.min(#standings, LISTED) do
    local zone = standings[i]
    rows[i] = {
      zone = zone.zone,
      ["last week"] = shown(zone.night_flow),
      ["4 weeks before"] = shown(zone.night_flow_before),
      ["smallest leak"] = shown(zone.smallest_leak),
      ["slowest growth"] = zone.slowest_growth and ("%.2g a week"):format(zone.slowest_growth) or "-",
    }
  end
  local unit = report.unit and (" (%s)"):format(report.unit) or ""
  local part = #rows < #standings and ", where it rose most" or ""
  add_table(("Minimum night flow%s%s, and the least that would be noticed:"):format(unit, part), rows, lines)
end

---@param report dowser.Report
---@param lines string[]
return function(report, lines)
  add_trends(report, lines)
  add_nights(report, lines)
end
