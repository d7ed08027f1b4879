-- Networks and bare patterns, seen alike: numbered states, and the sites that name them.
local network = require "dowser.network"
local options = require "dowser.base.options"
local pattern = require "dowser.pattern"
local text = require "dowser.base.text"

local systems = {}

systems.OPTIONS = { as_drawn = "boolean", known_sources = "boolean", any_status = "boolean" }

---@class dowser.System: dowser.OperatedPattern
---@field net? dowser.Network without one, there are only `a`, `given`, `states`, `switched` and `size`
---@field size integer the number of states, with those that are left out

---@param where string the caller's name
---@param subject dowser.Network|dowser.Pattern|string[]
---@param opts dowser.OperationOptions checked, and perhaps with other options
---@return dowser.System
function systems.new(where, subject, opts)
  local operation = options.pick(opts, systems.OPTIONS)
  if options.type(subject) == "Network" then
    local system = pattern.operated(subject, operation)
    system.net, system.size = subject, system.a:size()
    return system
  end
  for _, key in ipairs(text.sorted_keys(operation)) do
    if operation[key] then options.fail("%s: %s is for a network, not for a pattern", where, key) end
  end
  local a = pattern.new(subject)
  local rows, columns = a:size()
  if rows ~= columns then options.fail("A must be square, not %d by %d", rows, columns) end
  return { a = a, size = rows, states = rows, given = {}, switched = {} }
end

---@param system dowser.System
---@param states integer[]
---@return (dowser.Site|integer)[]
function systems.sites(system, states) return system.net and system.net:sites(states) or states end

---The distinct states of a list of sites, or of a CSV file of them.
---@param system dowser.System
---@param name string of the list, for messages
---@param given (dowser.Site|integer)[]|string
---@return integer[]
function systems.states(system, name, given) return network.states(system.net or system.a, given, { name = name }) end

---@param states integer[]
---@param others integer[]
---@param wanted true|nil whether to keep the states that are among the others, or those that are not
---@return integer[]
local function filter(states, others, wanted)
  local is_other, kept = {}, {}
  for _, state in ipairs(others) do
    is_other[state] = true
  end
  for i = 1, #states do
    if is_other[states[i]] == wanted then kept[#kept + 1] = states[i] end
  end
  return kept
end

---@param states integer[]
---@param others integer[]
---@return integer[]
function systems.among(states, others) return filter(states, others, true) end

---@param states integer[]
---@param others integer[]
---@return integer[]
function systems.without(states, others) return filter(states, others, nil) end

---@param system dowser.System
---@param states integer[] the sensors
---@return dowser.Verdict
function systems.judge(system, states)
  local opts = options.pick(system.model or {}, systems.OPTIONS)
  opts.forces = false
  return pattern.check(system.net or system.a, systems.sites(system, states), opts)
end

return systems
