-- What goes dark when each sensor fails.
local core = require "dowser.core.placement"
local options = require "dowser.base.options"
local plans = require "dowser.placement.plan"
local systems = require "dowser.placement.system"
local text = require "dowser.base.text"

local failures = {}

local SHOWN = 15

---@class dowser.Failure
---@field sensor dowser.Site|integer
---@field dark integer how many of the observed states are lost with it
---@field unobserved (dowser.Site|integer)[] the first `limit` of them, as the rule would reach them from it

local Report = { __name = "dowser.Failures" }

---@param report dowser.Failure[]
---@return string
function Report.__tostring(report)
  local lines, spare = { "If one sensor fails, these states go dark (worst first):" }, 0
  for i, failure in ipairs(report) do
    spare = spare + (failure.dark == 0 and 1 or 0)
    if i <= SHOWN and failure.dark > 0 then
      local nearest = table.move(failure.unobserved, 1, 6, 1, {})
      local what = plans.list(nearest, 6) .. (#nearest < failure.dark and "; ..." or "")
      lines[i + 1] = ("  %-20s %7s  %s"):format(plans.list({ failure.sensor }, 1), text.grouped(failure.dark), what)
    end
  end
  if #report - spare > SHOWN then
    lines[#lines + 1] = ("  and %s more"):format(text.grouped(#report - spare - SHOWN))
  end
  lines[#lines + 1] = ("%s of %s can fail without loss."):format(
    spare == 0 and "None" or text.grouped(spare),
    text.count(#report, "sensor")
  )
  return table.concat(lines, "\n", spare == #report and 2 or 1)
end

---@class dowser.FailureOptions
---@field limit? number the most states to list for one sensor, 100 by default; math.huge lists all

---For each sensor, the states that go dark if it alone fails. The worst come first.
---@param subject dowser.Network|dowser.Pattern|string[]
---@param sensors (dowser.Site|integer)[]|string a list, or a CSV file
---@param opts? dowser.FailureOptions
---@return dowser.Failure[]
function failures.failures(subject, sensors, opts)
  options.expect("failures", "the sensors", sensors, "table|string")
  opts = options.check("failures", opts, { limit = "number" })
  local system = systems.new(subject)
  local states = systems.states(system, "the sensors", sensors)
  local sites, report, places = systems.sites(system, states), {}, {}
  local every = system.net and system.net:sites() -- shared, as a site goes dark with many sensors
  for i, found in ipairs(core.failures(system.a, states, math.min(opts.limit or 100, system.size))) do
    report[i] = { sensor = sites[i], dark = found.dark, unobserved = found }
    found.dark = nil
    for k, state in ipairs(every and found or {}) do
      found[k] = every[state]
    end
    places[report[i]] = i
  end
  table.sort(report, function(a, b) return a.dark > b.dark or (a.dark == b.dark and places[a] < places[b]) end)
  return setmetatable(report, Report)
end

return failures
