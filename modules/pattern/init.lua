-- Matrices over {0, *, ?}, and the colour rule that proves what sensors can see.
local core = require "dowser.core.pattern"
local options = require "dowser.base.options"
local regions = require "dowser.pattern.regions"
local report = require "dowser.pattern.report"

local pattern = options.merge(require "dowser.pattern.matrix", {})

---@class dowser.CheckOptions
---@field forces? boolean false leaves the order of forces out, which saves time in a loop

---@class dowser.Verdict
---@field observable boolean for every matrix that has the pattern
---@field states integer how many there are
---@field unobserved (dowser.Site|integer)[] the states that stay white
---@field regions dowser.Region[] those states in groups, largest first; each needs a sensor of its own
---@field forces? dowser.Force[] on success, the order in which the states turn black under A
---@field forces_bar? dowser.Force[] the same under Ā; for a network, `forces` serves for both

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

---@param net dowser.Network
---@param sites dowser.Site[]
---@param opts dowser.CheckOptions
---@return dowser.Verdict
local function judge_network(net, sites, opts)
  local a = pattern.new(net)
  local holds, first, second = core.colour(a, nil, net:states(sites), opts.forces ~= false)
  local verdict = { observable = holds, states = (a:size()), unobserved = holds and {} or net:sites(first) }
  verdict.regions = holds and {} or regions.locate(regions.group(first, second), net)
  if holds and first then
    local forced, forcing = net:sites(first.states), net:sites(first.rows)
    verdict.forces = {}
    for i, state in ipairs(forced) do
      verdict.forces[i] = { state = state, by = forcing[i] }
    end
  end
  return verdict
end

---Decide whether the sensors observe the whole system, whatever its parameters are. This is strong
---structural observability, by the colour rule, in linear time.
---@param system dowser.Network|dowser.Pattern|string[] a network, or A in x' = Ax
---@param sensors dowser.Site[]|dowser.Pattern|string[]|integer[] sites for a network; else C, or the measured states
---@param opts? dowser.CheckOptions
---@return dowser.Verdict
function pattern.check(system, sensors, opts)
  opts = options.check("check", opts, { forces = "boolean" })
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
---@param opts? dowser.CheckOptions
---@return table
function pattern.controllable(system, inputs, opts)
  opts = options.check("controllable", opts, { forces = "boolean" })
  local a = pattern.new(system)
  local b, states = split_sensors(a, inputs)
  if b and b:size() ~= a:size() then options.fail("B has %d rows, but there are %d states", (b:size()), (a:size())) end
  local verdict = judge_pattern(a:transpose(), b and b:transpose(), states, opts, "B")
  verdict.controllable, verdict.uncontrolled = verdict.observable, verdict.unobserved
  verdict.observable, verdict.unobserved = nil, nil
  return report.attach(verdict)
end

return pattern
