-- Seeded departures from the model: other demands, other roughness, and a leak.
local arguments = require "dowser.base.arguments"
local context = require "dowser.base.context"
local core = require "dowser.core.hydraulics"
local leak_sites = require "dowser.hydraulics.leak_sites"
local matrix = require "dowser.matrix"
local options = require "dowser.base.options"
local solvers = require "dowser.hydraulics.solver"

local scenarios = {}

local DAY, ACCURACY = 86400, 1e-5
local SURVEY_TIMES, SURVEY_DRAWS = 48, 960
local USES = { "learning", "calibration", "test", "plans", "noise", "choosing", "training" }
local LEAK_EVERY = { none = 0, all = 1, alternate = 2 }

---@class dowser.ScenarioOptions
---@field demand_spread? number each demand is off by up to this share, and all by up to half of it; 0.2 by default
---@field roughness_spread? number each pipe's roughness is off by up to this share; 0.1 by default
---@field min_leak? number m³/s, 0.0005 by default; sizes are spread evenly on a log scale
---@field max_leak? number m³/s, 0.005 by default
---@field leaks? table<string, number>|string[]|string the junctions that may leak: weights by ID, a list, or a CSV file
---@field encoding? string of that file, if it is neither Unicode nor Windows-1252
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
---@field junctions integer[] those that have water
---@field package sites integer[] those of them that may leak
---@field package shares? number[] the chance of a leak at each of those or an earlier one, unless all are alike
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
    leaks = "table|string",
    encoding = "string",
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

---@param net dowser.Network
---@param opts dowser.ScenarioOptions
---@return dowser.ScenarioOptions
local function with_defaults(net, opts)
  local most = opts.max_leak or math.max(0.005, 10 * (opts.min_leak or 0))
  local least = opts.min_leak or math.min(0.0005, most / 10)
  local settings = {
    demand_spread = spread("demand_spread", opts.demand_spread or 0.2),
    roughness_spread = spread("roughness_spread", opts.roughness_spread or 0.1),
    max_leak = arguments.number("scenarios", "max_leak", most, "above 0"),
    min_leak = arguments.number("scenarios", "min_leak", least, "above 0"),
    leaks = opts.leaks and leak_sites.weights(net, opts.leaks, opts.encoding),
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
  return setmetatable({ net = net:copy(), settings = with_defaults(net, opts) }, SCENARIOS)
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
  snapshot.sites = snapshot.junctions
  local weights = self.settings.leaks --[[@as table<string, number>|nil]]
  if weights then
    snapshot.sites, snapshot.shares = leak_sites.shares(self.net, weights, snapshot.junctions)
  end
  return setmetatable(snapshot, SNAPSHOT)
end

---Leaking junctions, spread evenly over the chances of a leak. If all are alike, none comes twice.
---@param count integer the most that are wanted
---@param shift? number from 0 to 1: the share of a step to pass over at the start
---@return integer[] junctions by position
function Snapshot:spread_leaks(count, shift)
  options.expect("spread_leaks", "the count", count, "integer")
  shift = arguments.number("spread_leaks", "the shift", shift or 0, "0 or more") % 1
  local sites, shares = self.sites, self.shares
  count = math.min(count, #self.junctions)
  local picked, at = {}, 1
  for i = 1, count do
    if not shares then at = 1 + math.floor((i - 1 + shift) * #sites / count) end
    while shares and at < #sites and shares[at] <= (i - 1 + shift) / count do
      at = at + 1
    end
    picked[i] = sites[at]
  end
  return picked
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
    self.sites,
    self.shares,
    opts.states or head_states(self),
    family:seed(opts.use or "test", opts.first or 1),
    opts.count or 1,
    LEAK_EVERY[opts.leaks or "all"]
  )
  return { quiet = quiet, leaking = leaking or quiet, leaks = leaks or {}, sizes = sizes or {} }
end

---The 960 scenarios that a basis is learnt from: at 48 times, and every second one with a leak.
---@param last number|string they lie before this time
---@param states? integer[] what to record, as net:states gives them; every head by default
---@return dowser.Matrix values a row per state, and a column per scenario
function Scenarios:survey(last, states)
  last = arguments.seconds("survey", "the time", last)
  local count = last > 1 and SURVEY_TIMES or 1
  local each = SURVEY_DRAWS // count
  local blocks = {}
  for i = 1, count do
    -- Over several days, equal steps could meet the same hours each day; the golden ratio avoids that.
    local snapshot = self:at(math.floor((i - 1 + (i - 1) * 0.618034 % 1) * last / count))
    local draws = { use = "learning", first = (i - 1) * each, count = each, states = states, leaks = "alternate" }
    blocks[i] = snapshot:draw(draws).leaking
  end
  return matrix.blocks { blocks }
end

return scenarios
