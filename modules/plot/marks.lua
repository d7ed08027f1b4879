-- What maps and GeoJSON both show on a network, checked and found by state.
local options = require "dowser.base.options"
local palette = require "dowser.plot.palette"
local timeline = require "dowser.plot.timeline"

local marks = {}

---@class dowser.MapValues
---@field nodes? table<string, number> by ID; NaN leaves an element uncoloured
---@field links? table<string, number>
---@field label? string the quantity and its unit
---@field scale? "linear"|"sqrt"|"log" linear by default
---@field range? number[] the scale's two ends; the least and greatest value by default

---@class dowser.MapGroup
---@field label string for the legend
---@field links? string[]
---@field nodes? string[]
---@field colour? string as for a chart's series

---@class dowser.MapCallout: dowser.Site
---@field label string

---@class dowser.MapMarks
---@field sensors? dowser.Site[]
---@field have? dowser.Site[] sensors that were in place, which get a frame
---@field added? dowser.Site[] sensors to ring, such as plan.added
---@field unobserved? dowser.Site[] from a verdict; an empty list says that all is observable
---@field regions? dowser.Region[] from a verdict; the largest ten are numbered
---@field left_out? dowser.Site[] links and nodes that the result is not about, which are drawn pale
---@field groups? dowser.MapGroup[] links and nodes to highlight, the first group on top
---@field callouts? dowser.MapCallout[] places to ring and name
---@field values? dowser.MapValues colours for nodes and links, on one scale
---@field timeline? dowser.MapTimeline in place of `values`: colours through time, with a slider on a page

---The options of dowser.MapMarks.
marks.OPTIONS = {}
for name in ("sensors have added unobserved regions left_out groups callouts values timeline"):gmatch "%S+" do
  marks.OPTIONS[name] = "table"
end

local VALUES =
  { nodes = "table", links = "table", label = "string", scale = { "linear", "sqrt", "log" }, range = "table" }
local GROUP = { label = "string", links = "table", nodes = "table", colour = "string" }
local GROUP_COLOURS = { "orange", "sky", "green", "purple", "vermilion", "blue", "yellow", "grey" }

---The values that a file shows, from `values` or from `timeline`.
---@param where string the function's name
---@param net dowser.Network
---@param opts dowser.MapMarks
---@return table<integer, number>|nil values by state, without NaN
---@return string label
function marks.values(where, net, opts)
  if opts.values and opts.timeline then options.fail("%s: give values or timeline, not both", where) end
  options.check(where .. ": values", opts.values, VALUES)
  local given, values = opts.timeline and timeline.still(where, opts.timeline) or opts.values, {}
  if not given then return nil, "" end
  for kind, by_id in pairs { pressure = given.nodes, flow = given.links } do
    for id, value in pairs(by_id) do
      local state, problem = net:state { kind = kind, id = id }
      if not state then options.fail("%s: values: %s", where, problem) end
      options.expect(where, ("the value of '%s'"):format(id), value, "number")
      values[state or 0] = value == value and value or nil
    end
  end
  return values, given.label or "Value"
end

---@param net dowser.Network
---@param part { links?: string[], nodes?: string[] }
---@return integer[] states
function marks.states(net, part)
  local sites = {}
  for _, id in ipairs(part.links or {}) do
    sites[#sites + 1] = { kind = "flow", id = id }
  end
  for _, id in ipairs(part.nodes or {}) do
    sites[#sites + 1] = { kind = "pressure", id = id }
  end
  return net:states(sites)
end

---@param net dowser.Network
---@param sites dowser.Site[]|nil
---@return table<integer, boolean>
function marks.set(net, sites)
  local set = {}
  for _, state in ipairs(net:states(sites or {})) do
    set[state] = true
  end
  return set
end

---@alias dowser.FoundGroup { label: string, colour: string, states: integer[] }

---@param where string
---@param net dowser.Network
---@param opts dowser.MapMarks
---@return dowser.FoundGroup[]
function marks.groups(where, net, opts)
  local groups = {}
  for i, group in ipairs(opts.groups or {}) do
    options.expect(where, "a group's label", options.check(where .. ": groups", group, GROUP).label, "string")
    local colour = palette.code(where, group.colour or GROUP_COLOURS[(i - 1) % #GROUP_COLOURS + 1])
    groups[i] = { label = group.label, colour = colour, states = marks.states(net, group) }
  end
  return groups
end

---@param where string
---@param net dowser.Network
---@param opts dowser.MapMarks
---@return { state: integer, label: string }[]
function marks.callouts(where, net, opts)
  local callouts, at_state = {}, {}
  for i, state in ipairs(net:states(opts.callouts or {})) do
    options.expect(where, "a callout's label", opts.callouts[i].label, "string")
    local label, earlier = opts.callouts[i].label, at_state[state]
    if earlier then
      earlier.label = earlier.label .. "; " .. label
    else
      at_state[state] = { state = state, label = label }
      callouts[#callouts + 1] = at_state[state]
    end
  end
  return callouts
end

return marks
