-- The pattern of a network as it is operated.
local core = require "dowser.core.pattern"
local options = require "dowser.base.options"
local report = require "dowser.pattern.report"

local operated = {}

---@class dowser.OperationOptions
---@field as_drawn? boolean every link counts, as in the papers; by default those that are shut for good are left out
---@field known_sources? boolean reservoir heads are known inputs, and tank levels are measured already
---@field any_status? boolean the verdict holds whichever pumps, valves, check valves and controlled links are shut

---@class dowser.NetworkModel
---@field as_drawn boolean
---@field known_sources boolean
---@field any_status boolean
---@field shut integer the number of links that are shut for good
---@field can_shut integer the number of links in service that can shut
---@field left_out dowser.Site[] the shut links, and what they cut off from every source

---@class dowser.OperatedPattern
---@field a dowser.Pattern with a state for every link and node; those left out, and known heads, are coupled to none
---@field given integer[] the states that need no sensor: first those, then the levels of tanks with known_sources
---@field states integer the number of states, less those that are left out and the known heads
---@field switched integer[] with any_status, the links that may be open or shut
---@field sources integer[] the states of the reservoirs and tanks
---@field model dowser.NetworkModel what a verdict on this pattern is about
---@field graph dowser.Graph the network's
---@field roles string a byte for each state, which the C library reads

operated.OPTIONS = { as_drawn = "boolean", known_sources = "boolean", any_status = "boolean" }

---@param where string the caller's name
---@param opts dowser.OperationOptions
function operated.refuse_for_pattern(where, opts)
  for _, key in ipairs { "as_drawn", "known_sources", "any_status" } do
    if opts[key] then options.fail("%s: %s is for a network, not for a pattern", where, key) end
  end
end

---The pattern on which `check` and the placement methods judge a network. A link that may be shut still counts in
---the balance of flows at its ends, but ties their heads together only by a `?`.
---@param net dowser.Network
---@param opts? dowser.OperationOptions
---@return dowser.OperatedPattern
function operated.operated(net, opts)
  options.expect("operated", "the first argument", net, "Network")
  opts = options.check("operated", opts, operated.OPTIONS)
  local roles, found = core.roles(net, opts.as_drawn, opts.known_sources, opts.any_status)
  local absent = options.joined(found.left_out, found.inputs)
  local graph = net:graph()
  return {
    a = core.of_network(graph, roles),
    given = options.joined(absent, found.measured),
    states = #roles - #absent,
    switched = found.switched,
    sources = found.sources,
    graph = graph,
    roles = roles,
    model = report.model {
      as_drawn = opts.as_drawn or false,
      known_sources = opts.known_sources or false,
      any_status = opts.any_status or false,
      shut = #found.shut,
      can_shut = #found.can_shut,
      left_out = net:sites(found.left_out),
    },
  }
end

return operated
