-- Matrices over {0, *, ?}, and the colour rule that proves what sensors can see.
local core = require "dowser.core.pattern"
local files = require "dowser.pattern.files"
local operated = require "dowser.pattern.operated"
local options = require "dowser.base.options"
local regions = require "dowser.pattern.regions"
local report = require "dowser.pattern.report"
local state_graph = require "dowser.pattern.state_graph"

local pattern = options.merge(require "dowser.pattern.matrix", {
  colouring = state_graph.colouring,
  load = files.load,
  operated = operated.operated,
  state_graph = state_graph.state_graph,
})

---@class dowser.CheckOptions: dowser.OperationOptions
---@field forces? boolean false leaves the order of forces out, which saves time in a loop

---@class dowser.Verdict
---@field observable boolean for every matrix that has the pattern
---@field states integer how many there are
---@field unobserved (dowser.Site|integer)[] the states that stay white
---@field regions dowser.Region[] those states in groups, largest first; each needs a sensor of its own
---@field forces? dowser.Force[] on success, the order in which the states turn black under A
---@field forces_bar? dowser.Force[] the same under Ā; for a network, `forces` serves for both
---@field model? dowser.NetworkModel for a network: what the verdict is about
---@field idle? dowser.Site[] the sensors on sites that are left out or known, if there are any
---@field when_shut? string[] with any_status: links which, shut together, leave all of `unobserved` dark

---@class dowser.Force
---@field state dowser.Site|integer the state that turns black
---@field by dowser.Site|integer the state whose equation forces it, or the number of a row of `matrix`
---@field matrix? "A"|"C"|"B" not given for a network

---@param a dowser.Pattern
---@param given any a pattern, its rows, or a list of states
---@return dowser.Pattern|nil matrix
---@return integer[] states
local function split_sensors(a, given)
  if type(given) == "table" and (next(given) == nil or type(given[1]) == "number") then return nil, given end
  local matrix = pattern.new(given)
  if matrix:size() == 0 and a:size() > 0 then return nil, {} end
  return matrix, {}
end

---@param trail { states: integer[], rows: integer[] }
---@param size integer the number of states
---@param other string the name of the matrix beside A
---@return dowser.Force[]
local function pattern_forces(trail, size, other)
  local forces = {}
  for i, row in ipairs(trail.rows) do
    forces[i] = { state = trail.states[i], by = row > size and row - size or row, matrix = row > size and other or "A" }
  end
  return forces
end

---@param a dowser.Pattern
---@param c dowser.Pattern|nil
---@param states integer[]
---@param opts dowser.CheckOptions
---@param other string
---@return dowser.Verdict
local function judge_pattern(a, c, states, opts, other)
  local holds, first, second = core.colour(a, c, states, opts.forces ~= false)
  local verdict = { observable = holds, states = (a:size()), unobserved = holds and {} or first }
  verdict.regions = holds and {} or regions.group(first, second)
  if holds and first then
    verdict.forces_bar = pattern_forces(first, verdict.states, other)
    verdict.forces = pattern_forces(second or first, verdict.states, other)
  end
  return verdict
end

---The links that may be shut, whose flow is known, and which would show a dark head if they were open.
---@param system dowser.OperatedPattern
---@param dark integer[] the unobserved states
---@return integer[]
local function links_to_blame(system, dark)
  local is_dark, blamed = {}, {}
  for _, state in ipairs(dark) do
    is_dark[state] = true
  end
  local from, to = system.graph:ends()
  for _, link in ipairs(system.switched) do
    if not is_dark[link] and is_dark[#from + from[link]] ~= is_dark[#from + to[link]] then
      blamed[#blamed + 1] = link
    end
  end
  return blamed
end

---@param net dowser.Network
---@param sensors integer[]
---@param given integer[]
---@return dowser.Site[]|nil
local function idle_sensors(net, sensors, given)
  local is_given, idle = {}, {}
  for _, state in ipairs(given) do
    is_given[state] = true
  end
  for _, state in ipairs(given[1] and sensors or {}) do
    if is_given[state] then idle[#idle + 1] = state end
  end
  return idle[1] and net:sites(idle)
end

---@param net dowser.Network
---@param sites dowser.Site[]
---@param opts dowser.CheckOptions
---@return dowser.Verdict
local function judge_network(net, sites, opts)
  local system, sensors = operated.operated(net, options.pick(opts, operated.OPTIONS)), net:states(sites)
  local holds, first, second = core.colour(system.a, nil, options.joined(sensors, system.given), opts.forces ~= false)
  local verdict = { observable = holds, states = system.states, unobserved = holds and {} or net:sites(first) }
  verdict.regions = holds and {} or regions.locate(regions.group(first, second), net)
  verdict.model, verdict.idle = system.model, idle_sensors(net, sensors, system.given)
  if opts.any_status and not holds then
    verdict.when_shut = {}
    for i, site in ipairs(net:sites(links_to_blame(system, first))) do
      verdict.when_shut[i] = site.id
    end
  end
  if holds and first then
    local forced, forcing = net:sites(first.states), net:sites(first.rows)
    verdict.forces = {}
    for i, state in ipairs(forced) do
      verdict.forces[i] = { state = state, by = forcing[i] }
    end
  end
  return verdict
end

---@param where string
---@param system any
---@param opts? dowser.CheckOptions
---@return dowser.CheckOptions
local function check_options(where, system, opts)
  opts = options.check(where, opts, options.merge(operated.OPTIONS, { forces = "boolean" }))
  if options.type(system) ~= "Network" then operated.refuse_for_pattern(where, opts) end
  return opts
end

---Decide whether the sensors observe the whole system, whatever its parameters are. This is strong
---structural observability, by the colour rule, in linear time. A network is judged as it is operated.
---@param system dowser.Network|dowser.Pattern|string[] a network, or A in x' = Ax
---@param sensors dowser.Site[]|dowser.Pattern|string[]|integer[] sites for a network; else C, or the measured states
---@param opts? dowser.CheckOptions
---@return dowser.Verdict
function pattern.check(system, sensors, opts)
  opts = check_options("check", system, opts)
  if options.type(system) == "Network" then
    options.expect("check", "the sensors", sensors, "table")
    return report.attach(judge_network(system, sensors, opts))
  end
  local a = pattern.new(system)
  options.expect("check", "the sensors", sensors, "string|table|Pattern|Sparse|Matrix")
  local c, states = split_sensors(a, sensors)
  return report.attach(judge_pattern(a, c, states, opts, "C"))
end

---Decide whether the inputs control x' = Ax + Bu, whatever its parameters are. The result is as from
---check, with `controllable` and `uncontrolled`, and its forces name columns.
---@param system dowser.Pattern|string[]|dowser.Network A
---@param inputs dowser.Pattern|string[]|integer[] B, or the driven states
---@param opts? { forces?: boolean, as_drawn?: boolean } as for check
---@return table
function pattern.controllable(system, inputs, opts)
  opts = options.check("controllable", opts, { forces = "boolean", as_drawn = "boolean" })
  check_options("controllable", system, opts)
  local in_service = options.type(system) == "Network" and operated.operated(system, { as_drawn = opts.as_drawn })
  local a = in_service and in_service.a or pattern.new(system)
  local b, states = split_sensors(a, inputs)
  states = options.joined(states, in_service and in_service.given or {})
  if b and b:size() ~= a:size() then options.fail("B has %d rows, but there are %d states", (b:size()), (a:size())) end
  local verdict = judge_pattern(a:transpose(), b and b:transpose(), states, opts, "B")
  if in_service then
    verdict.states, verdict.model = in_service.states, in_service.model
  end
  verdict.controllable, verdict.uncontrolled = verdict.observable, verdict.unobserved
  verdict.observable, verdict.unobserved = nil, nil
  return report.attach(verdict)
end

return pattern
