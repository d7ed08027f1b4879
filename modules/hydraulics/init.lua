-- Flows and heads over time, and how leaks change them.
local arguments = require "dowser.base.arguments"
local cases = require "dowser.hydraulics.cases"
local flows = require "dowser.hydraulics.flows"
local options = require "dowser.base.options"
local scenarios = require "dowser.hydraulics.scenarios"
local solvers = require "dowser.hydraulics.solver"

local hydraulics = { from_flows = flows.from_flows, read_flows = flows.read_flows }

hydraulics.simulate_cases = cases.simulate_cases
hydraulics.scenarios = scenarios.scenarios
hydraulics.scenario_options = scenarios.scenario_options

---@class dowser.SolverOptions
---@field accuracy? number the relative flow change to iterate to, 1e-5 by default

local SOLVER = { accuracy = "number" }

---@param where string
---@param net dowser.Network
---@param opts dowser.SolverOptions
---@return dowser.Solver
local function set_up(where, net, opts)
  options.expect(where, "the network", net, "Network")
  return solvers.new(net, arguments.number(where, "accuracy", opts.accuracy or 1e-5, "above 0"))
end

---Set up a solver at time 0, for changing and solving again. It works on its own copy of the network.
---@param net dowser.Network
---@param opts? dowser.SolverOptions
---@return dowser.Solver
function hydraulics.solver(net, opts) return set_up("solver", net, options.check("solver", opts, SOLVER)) end

---The heads, flows, statuses and head losses at one time, by ID.
---@param net dowser.Network
---@param time? number|string seconds, or text such as "8:00"; 0 by default
---@param opts? dowser.SolverOptions
---@return dowser.HydraulicState
function hydraulics.state(net, time, opts)
  time = arguments.seconds("state", "the time", time or 0)
  return set_up("state", net, options.check("state", opts, SOLVER)):go_to(time):state()
end

---Simulate a period. Heads and flows come as matrices with a row per time and a column per ID.
---@param net dowser.Network
---@param opts? dowser.SimulateOptions|dowser.SolverOptions
---@return dowser.Simulation
function hydraulics.simulate(net, opts)
  opts = options.merge(options.check("simulate", opts, options.merge(SOLVER, solvers.SIMULATE)), {})
  local solver = set_up("simulate", net, opts)
  opts.accuracy = nil
  return solver:simulate(opts)
end

return hydraulics
