-- Leaks that start, grow and end, as a part of the network.
local arguments = require "dowser.base.arguments"
local core = require "dowser.core.network"
local options = require "dowser.base.options"

---@class dowser.Network
local Network = require "dowser.network.model"

---Give one of the three sizes. Times are seconds, or text such as "8:00".
---@class dowser.TimedLeak
---@field flow? number m³/s, whatever the pressure
---@field area? number m² of a hole, which passes 0.6 area sqrt(2 g pressure)
---@field coefficient? number m³/s at one metre of pressure, growing with its square root
---@field start? number|string 0 by default
---@field peak? number|string it grows steadily from nothing to its size by then; at once by default
---@field stop? number|string when it is mended; never by default

local SIZES = { "flow", "area", "coefficient" }
local TIME = "number|string"
local LEAK =
  { node = "string", flow = "number", area = "number", coefficient = "number", start = TIME, peak = TIME, stop = TIME }

---Add a leak at a junction, beside any that it has. A run gives its outflow as the result `leaks`.
---@param junction string
---@param leak dowser.TimedLeak
function Network:add_leak(junction, leak)
  options.expect("add_leak", "the junction", junction, "string")
  options.expect("add_leak", "the leak", leak, "table")
  local given = options.check("add_leak", leak, LEAK)
  if given.node and given.node ~= junction then
    options.fail("add_leak: the leak's node is '%s', not '%s'", given.node, junction)
  end
  local sizes = {}
  for _, name in ipairs(SIZES) do
    sizes[#sizes + 1] = given[name] and name or nil
  end
  if #sizes ~= 1 then options.fail "add_leak: give one of flow, area and coefficient" end
  local start = arguments.seconds("add_leak", "start", leak.start or 0)
  local peak = arguments.seconds("add_leak", "peak", leak.peak or start)
  local stop = leak.stop and arguments.seconds("add_leak", "stop", leak.stop)
  core.add_leak(self, junction, sizes[1], given[sizes[1]], start, peak, stop)
end

---The leaks that were added, each with its junction as `node`, and its times in seconds.
---@return table[]
function Network:leaks() return core.leaks(self) end

---Remove the leaks that were added at a junction, or all of them.
---@param junction? string
function Network:remove_leaks(junction) core.remove_leaks(self, junction) end

return Network
