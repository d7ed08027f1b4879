-- Seeded departures from the model: other demands, other roughness, and a leak.
local arguments = require "dowser.base.arguments"
local context = require "dowser.base.context"
local core = require "dowser.core.hydraulics"
local options = require "dowser.base.options"
local solvers = require "dowser.hydraulics.solver"

local scenarios = {}

local DAY, ACCURACY = 86400, 1e-5
local USES = { "learning", "calibration", "test", "plans", "noise", "choosing", "training" }
local LEAK_EVERY = { none = 0, all = 1, alternate = 2 }

---@class dowser.ScenarioOptions
---@field demand_spread? number each demand is off by up to this share, and all by up to half of it; 0.2 by default
---@field roughness_spread? number each pipe's roughness is off by up to this share; 0.1 by default
---@field min_leak? number m³/s, 0.0005 by default; sizes are spread evenly on a log scale
---@field max_leak? number m³/s, 0.005 by default
---@field seed? integer

---Draws of different uses never share a seed, so what trains a method can be kept apart from what tests it.
---@alias dowser.ScenarioUse "learning"|"calibration"|"test"|"plans"|"noise"|"choosing"|"training"

---@class dowser.Scenarios
---@field net dowser.Network
---@field settings dowser.ScenarioOptions with every default filled in
local Scenarios = {}
local SCENARIOS = { __name = "dowser.Scenarios", __index = Scenarios }

---The model at one time, to be perturbed again and again. Tanks keep the levels that the model gives them.
---@class dowser.Snapshot
---@field solver dowser.Solver which keeps the last scenario's demands and roughness
---@field heads number[] the model's own, by node
---@field flows number[] by link
---@field junctions integer[] those that have water, and so can leak
---@field package scenarios dowser.Scenarios
---@field package roughness table<integer, number> the model's own, by pipe
local Snapshot = {}
local SNAPSHOT = { __name = "dowser.Snapshot", __index = Snapshot }

---What dw.hydraulics.scenarios takes, for functions that hand their options on to it.
---@return table<string, string> types by option
function scenarios.scenario_options()
  return {
    demand_spread = "number",
    roughness_spread = "number",
    min_leak = "number",
    max_leak = "number",
    seed = "integer",
  }
end

---@param name string
---@param value number
---@return number
local function spread(name, value)
  if arguments.number("scenarios", name, value, "0 or more") >= 1 then options.fail("%s must be under 1", name) end
  return value
end

---@param opts dowser.ScenarioOptions
---@return dowser.ScenarioOptions
local function with_defaults(opts)
  local most = opts.max_leak or math.max(0.005, 10 * (opts.min_leak or 0))
  local least = opts.min_leak or math.min(0.0005, most / 10)
  local settings = {
    demand_spread = spread("demand_spread", opts.demand_spread or 0.2),
    roughness_spread = spread("roughness_spread", opts.roughness_spread or 0.1),
    max_leak = arguments.number("scenarios", "max_leak", most, "above 0"),
    min_leak = arguments.number("scenarios", "min_leak", least, "above 0"),
    seed = opts.seed or context.seed,
  }
  if least > most then options.fail "min_leak is above max_leak" end
  return settings
end

---A seeded family of towns that differ from their model: in demands, in roughness, and by a leak.
---@param net dowser.Network
---@param opts? dowser.ScenarioOptions
---@return dowser.Scenarios
function scenarios.scenarios(net, opts)
  options.expect("scenarios", "the first argument", net, "Network")
  opts = options.check("scenarios", opts, scenarios.scenario_options())
  return setmetatable({ net = net:copy(), settings = with_defaults(opts) }, SCENARIOS)
end

---The seed of one draw.
---@param use dowser.ScenarioUse
---@param draw integer
---@return integer
function Scenarios:seed(use, draw)
  options.expect("seed", "use", use, USES)
  options.expect("seed", "the draw", draw, "integer")
  local stream = 1
  while USES[stream] ~= use do
    stream = stream + 1
  end
  local seed = self.settings.seed --[[@as integer]]
  local high_bits = (seed >> 28) * 0x2545f4914f6cdd1d
  return high_bits + (seed << 36) + (stream << 32) + draw
end

---Times spread evenly over the model's first day, or over its whole duration if that is shorter.
---@param count integer
---@param shift? number the share of a step to wait at the start, 0 by default
---@return integer[] times without repeats
function Scenarios:times(count, shift)
  options.expect("times", "the count", count, "integer")
  shift = arguments.number("times", "the shift", shift or 0, "0 or more")
  local span = math.min(self.net:options().duration --[[@as integer]], DAY)
  local times = {}
  for i = 1, count do
    local time = math.floor((i - 1 + shift) * span / count)
    if time ~= times[#times] then table.insert(times, time) end
  end
  return times
end

---@param net dowser.Network
---@param heads number[]
---@return integer[] junctions those with water; all, if none has any
local function wet_junctions(net, heads)
  local all, wet = {}, {}
  for node, kind in ipairs(net:node_values "type") do
    if kind == "junction" then
      table.insert(all, node)
      if heads[node] == heads[node] then table.insert(wet, node) end
    end
  end
  if not all[1] then options.fail "the network has no junction" end
  return wet[1] and wet or all
end

---Run the model to a time, from which scenarios then depart.
---@param time number|string seconds, or text such as "8:00"
---@return dowser.Snapshot
function Scenarios:at(time)
  local solver = solvers.new(self.net, ACCURACY):go_to(time)
  local heads = solver:values "heads"
  local snapshot = {
    solver = solver,
    heads = heads,
    flows = solver:values "flows",
    junctions = wet_junctions(self.net, heads),
    scenarios = self,
    roughness = self.net:link_values "roughness",
  }
  return setmetatable(snapshot, SNAPSHOT)
end

---@class dowser.DrawOptions
---@field count? integer how many scenarios, 1 by default
---@field use? dowser.ScenarioUse "test" by default
---@field first? integer the number of the first draw, 1 by default
---@field states? integer[] what to record, as net:states gives them; every head by default
---@field leaks? "all"|"alternate"|"none" which scenarios get a leak; all by default

local DRAW =
  { count = "integer", use = USES, first = "integer", states = "table", leaks = { "all", "alternate", "none" } }

---Matrices have a row per state and a column per scenario. A head without water is NaN.
---@class dowser.Outcomes
---@field quiet dowser.Matrix without the leak
---@field leaking dowser.Matrix with it
---@field leaks integer[] the position of each scenario's leaking junction
---@field sizes number[] m³/s; 0 in a scenario without a leak

---@param snapshot dowser.Snapshot
---@return integer[]
local function head_states(snapshot)
  local states = {}
  for node = 1, #snapshot.heads do
    states[node] = #snapshot.flows + node
  end
  return states
end

---Draw some scenarios, and solve each without its leak and with it.
---@param opts? dowser.DrawOptions
---@return dowser.Outcomes
function Snapshot:draw(opts)
  opts = options.check("draw", opts, DRAW)
  local family = self.scenarios
  local quiet, leaking, leaks, sizes = core.scenarios(
    self.solver.core, ---@diagnostic disable-line: invisible
    family.settings,
    self.roughness,
    self.junctions,
    nil,
    opts.states or head_states(self),
    family:seed(opts.use or "test", opts.first or 1),
    opts.count or 1,
    LEAK_EVERY[opts.leaks or "all"]
  )
  return { quiet = quiet, leaking = leaking or quiet, leaks = leaks or {}, sizes = sizes or {} }
end

return scenarios
