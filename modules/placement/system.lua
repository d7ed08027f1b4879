-- Networks and bare patterns, seen alike: numbered states, and the sites that name them.
local network = require "dowser.network"
local options = require "dowser.base.options"
local pattern = require "dowser.pattern"

local systems = {}

---@class dowser.System
---@field a dowser.Pattern
---@field net? dowser.Network
---@field size integer the number of states

---@param subject dowser.Network|dowser.Pattern|string[]
---@return dowser.System
function systems.new(subject)
  local a = pattern.new(subject)
  local rows, columns = a:size()
  if rows ~= columns then options.fail("A must be square, not %d by %d", rows, columns) end
  return { a = a, size = rows, net = options.type(subject) == "Network" and subject or nil }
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

return systems
