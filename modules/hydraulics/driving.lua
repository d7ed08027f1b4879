-- The solver's methods for work with readings: any time at once, measured levels and flows, and derivatives.
---@diagnostic disable: invisible
local arguments = require "dowser.base.arguments"
local core = require "dowser.core.hydraulics"
local options = require "dowser.base.options"

---@class dowser.Solver
local Solver = {}

local CAUSES = { "demand", "source", "roughness", "resistance", "loss", "setting" }
local OF_NODES = { demand = true, source = true }

---@class dowser.JumpOptions
---@field cycle? number|string the controls at elapsed times repeat after this long; never by default
---@field afresh? boolean solve from a cold start, so that no bit of the result depends on earlier solves

---Move to any time without stepping, and return the solver. Patterns and timed controls follow. Tanks keep
---their levels, and rules are not tested.
---@param time number|string seconds, or text such as "8:00"
---@param opts? dowser.JumpOptions
---@return dowser.Solver
function Solver:jump_to(time, opts)
  opts = options.check("jump_to", opts, { cycle = "number|string", afresh = "boolean" })
  time = arguments.seconds("jump_to", "the time", time)
  if self.running then options.fail "jump_to: the solver is in the middle of a simulation" end
  core.jump_to(self.core, time, arguments.seconds("jump_to", "cycle", opts.cycle or 0), opts.afresh)
  return self
end

---Give a tank a measured head, or a reservoir one until the time changes. Controls see it at once.
---@param id string
---@param head number m
function Solver:set_head(id, head)
  options.expect("set_head", "the ID", id, "string")
  local node = self.net:node_index(id) or self.net:node(id)
  if self.node_types[node] == "junction" then options.fail("set_head: '%s' is no tank or reservoir", id) end
  core.set_head(self.core, node, arguments.number("set_head", "the head", head))
end

---Make a pump or valve pass a measured flow, whatever its curve, setting and controls say. 0 shuts it, and nil
---gives it back to the model. A zone's only feed is just kept open, since the demands there fix its flow.
---@param id string
---@param flow? number m³/s
---@return boolean exact whether it now passes just that flow
function Solver:set_flow(id, flow)
  options.expect("set_flow", "the ID", id, "string")
  local link = self.net:link_index(id) or self.net:link(id)
  self.link_types = self.link_types or self.net:link_values "type"
  if self.link_types[link] == "pipe" then options.fail("set_flow: '%s' is no pump or valve", id) end
  if flow ~= nil then arguments.number("set_flow", "the flow", flow) end
  return core.set_flow(self.core, link, flow)
end

---How the heads and flows at some sites change with one cause, by one adjoint solve a site. The matrix has a row
---for each site, and a column for each node ("demand", and "source" for the heads of tanks and reservoirs) or each
---link: "roughness", "resistance" (the logarithm of a pipe's friction), "loss" (added metres), and "setting" (of a
---valve, a pump's speed, or a flow from set_flow). Statuses stay as they are. A head that is cut off gives NaN.
---@param sites dowser.Site[]
---@param cause "demand"|"source"|"roughness"|"resistance"|"loss"|"setting"
---@return dowser.Matrix
function Solver:derivatives(sites, cause)
  options.expect("derivatives", "cause", cause, CAUSES)
  local states, seen = self.net:states(sites), {}
  for i, state in ipairs(states) do
    if seen[state] then options.fail("derivatives: site %d repeats site %d", i, seen[state]) end
    seen[state] = i
  end
  local columns = OF_NODES[cause] and self.node_ids or self.link_ids
  return core.derivatives(self.core, states, cause):label { rows = self.net:sites(states), columns = columns }
end

return Solver
