-- Seeded departures from the model: other demands, other roughness, and a leak.
local arguments = require "dowser.hydraulics.arguments"
local context = require "dowser.base.context"
local core = require "dowser.core.gft"
local hydraulics = require "dowser.hydraulics"
local matrix = require "dowser.matrix"
local options = require "dowser.base.options"

local scenarios = {}

---@class dowser.ScenarioOptions
---@field demand_spread? number each demand is off by up to this share, and all by up to half of it; 0.2 by default
---@field roughness_spread? number each pipe's roughness is off by up to this share; 0.1 by default
---@field min_leak? number m³/s, 0.0005 by default; sizes are spread evenly on a log scale
---@field max_leak? number m³/s, 0.005 by default
---@field seed? integer

scenarios.OPTIONS =
  { demand_spread = "number", roughness_spread = "number", min_leak = "number", max_leak = "number", seed = "integer" }

local DAY, NORMAL = 86400, 200
local USES = { learning = 1, calibration = 2, test = 3, plans = 4, noise = 5, choosing = 6 }

---@param where string
---@param opts dowser.ScenarioOptions
---@return dowser.ScenarioOptions settings with every default filled in
function scenarios.settings(where, opts)
  local most = opts.max_leak or math.max(0.005, 10 * (opts.min_leak or 0))
  local settings =
    { demand_spread = 0.2, roughness_spread = 0.1, min_leak = math.min(0.0005, most / 10), max_leak = most }
  for key, usual in pairs(settings) do
    settings[key] = arguments.number(where, key, opts[key] or usual, key:find "leak" and "above 0" or "0 or more")
    if key:find "spread" and settings[key] >= 1 then options.fail("%s: %s must be under 1", where, key) end
  end
  if settings.min_leak > settings.max_leak then options.fail("%s: min_leak is above max_leak", where) end
  settings.seed = opts.seed or context.seed
  return settings
end

---The seed of one draw. Different uses never share one.
---@param settings dowser.ScenarioOptions
---@param use "learning"|"calibration"|"test"|"plans"|"noise"|"choosing"
---@param draw integer
---@return integer
function scenarios.seed(settings, use, draw)
  local high_bits = (settings.seed >> 28) * 0x2545f4914f6cdd1d
  return high_bits + (settings.seed << 36) + (USES[use] << 32) + draw
end

---Times spread evenly over the model's first day, or over its whole duration if that is shorter.
---@param net dowser.Network
---@param count integer
---@param shift number the share of a step to wait at the start
---@return integer[] times without repeats
function scenarios.times(net, count, shift)
  local span, times = math.min(net:options().duration, DAY), {}
  for i = 1, count do
    local time = math.floor((i - 1 + shift) * span / count)
    times[#times + 1] = time ~= times[#times] and time or nil
  end
  return times
end

---The model at one time, to be perturbed again and again. Tanks keep the levels that the model gives them.
---@class dowser.Stage
---@field solver dowser.Solver
---@field heads number[] the model's own, by node
---@field junctions integer[] those that have water, and so can leak
---@field settings dowser.ScenarioOptions
---@field roughness table<integer, number> the model's own, by pipe
---@field leaking? integer
local Stage = {}
Stage.__index = Stage

---@param net dowser.Network
---@param time integer
---@param settings dowser.ScenarioOptions
---@return dowser.Stage
function scenarios.stage(net, time, settings)
  local solver, junctions = hydraulics.solver(net):go_to(time), {}
  local heads, wet = solver:values "heads", {}
  for node, kind in ipairs(net:node_values "type") do
    junctions[#junctions + 1] = kind == "junction" and node or nil
    wet[#wet + 1] = kind == "junction" and heads[node] == heads[node] and node or nil
  end
  junctions = wet[1] and wet or junctions
  if not junctions[1] then options.fail "the network has no junction" end
  local stage = { solver = solver, heads = heads, junctions = junctions, settings = settings }
  stage.roughness, stage.links = net:link_values "roughness", select(2, net:size())
  return setmetatable(stage, Stage)
end

---Draw new demands and roughness, without a leak.
---@param seed integer
---@return number[] heads
function Stage:perturb(seed)
  local nodes, settings, factors = #self.heads, self.settings, {}
  local draws = matrix.random(3 + nodes + self.links, 1, seed):column(1)
  self.draws = { draws[1], draws[2] }
  for node = 1, nodes do
    factors[node] = (1 + settings.demand_spread / 2 * draws[3]) * (1 + settings.demand_spread * draws[3 + node])
  end
  self.solver:scale_demands(factors)
  for link, roughness in pairs(self.roughness) do
    self.solver:set_roughness(link, roughness * (1 + settings.roughness_spread * draws[3 + nodes + link]))
  end
  if self.leaking then self.solver:set_leak(self.leaking, nil) end
  self.leaking = nil
  return self.solver:values "heads"
end

---Add the leak that belongs to the last perturbation.
---@return number[] heads
---@return integer node
function Stage:leak()
  local least, most = self.settings.min_leak, self.settings.max_leak
  self.leaking = self.junctions[1 + math.floor((self.draws[1] + 1) / 2 * #self.junctions)]
  self.solver:set_leak(self.leaking, least * (most / least) ^ ((self.draws[2] + 1) / 2))
  return self.solver:values "heads", self.leaking
end

---How far the heads stray from the model's without a leak: a factor of their second moments.
---@param use "calibration"|"choosing"
---@param number integer of the time
---@param nodes integer[]
---@return dowser.Matrix factor a row for each of the nodes, and a column per scenario
function Stage:normal(use, number, nodes)
  local rows, model = {}, matrix.new({ self.heads }):slice(nil, nodes)
  for i = 1, NORMAL do
    local heads = self:perturb(scenarios.seed(self.settings, use, number * NORMAL + i))
    rows[i] = { matrix.new({ heads }):slice(nil, nodes) - model }
  end
  local factor = matrix.blocks(rows):transpose() / math.sqrt(NORMAL)
  core.clear_gaps(factor) -- a sensor without water says nothing
  return factor
end

return scenarios
