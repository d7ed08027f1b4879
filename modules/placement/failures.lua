-- What goes dark when each sensor fails.
local core = require "dowser.core.placement"
local options = require "dowser.base.options"
local report = require "dowser.placement.report"
local systems = require "dowser.placement.system"

local failures = {}

---@class dowser.Failure
---@field sensor dowser.Site|integer
---@field dark integer how many of the observed states are lost with it
---@field unobserved (dowser.Site|integer)[] the first `limit` of them, as the rule would reach them from it

---@class dowser.FailureOptions: dowser.OperationOptions
---@field limit? number the most states to list for one sensor, 100 by default; math.huge lists all

---For each sensor, the states that go dark if it alone fails. The worst come first. For a network, the list also
---has the `model` that it is about.
---@param subject dowser.Network|dowser.Pattern|string[]
---@param sensors (dowser.Site|integer)[]|string a list, or a CSV file
---@param opts? dowser.FailureOptions
---@return dowser.Failure[]
function failures.failures(subject, sensors, opts)
  options.expect("failures", "the sensors", sensors, "table|string")
  opts = options.check("failures", opts, options.merge(systems.OPTIONS, { limit = "number" }))
  local system = systems.new("failures", subject, opts)
  local states = systems.states(system, "the sensors", sensors)
  local place_of = {}
  for place, state in ipairs(states) do
    place_of[state] = place
  end
  table.sort(states) -- neighbours in the file tend to lose the same states, which saves time
  local sites, losses, places = systems.sites(system, states), {}, {}
  local every = system.net and system.net:sites() -- shared, as a site goes dark with many sensors
  local limit = math.min(opts.limit or 100, system.size)
  for i, found in ipairs(core.failures(system.a, states, limit, system.given)) do
    losses[i] = { sensor = sites[i], dark = found.dark, unobserved = found }
    found.dark = nil
    for k, state in ipairs(every and found or {}) do
      found[k] = every[state]
    end
    places[losses[i]] = place_of[states[i]]
  end
  table.sort(losses, function(a, b) return a.dark > b.dark or (a.dark == b.dark and places[a] < places[b]) end)
  return report.failures(losses, system.model)
end

return failures
