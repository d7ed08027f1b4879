-- What the methods and the judges learn from the model before any test: the basis, and what is normal.
local estimate = require "dowser.estimate"
local gft = require "dowser.gft"
local matrix = require "dowser.matrix"
local options = require "dowser.base.options"

local training = {}

training.LEAK_TIMES = 6

local DAY, NORMAL_DRAWS = 86400, 200
local MOST_ENTRIES, FEWEST_LEAKS = 12000000, 60

---The basis of a varied first day, or of the whole duration if that is shorter.
---@param scenarios dowser.Scenarios
---@return dowser.Basis
function training.basis(scenarios)
  local last = math.max(math.min(scenarios.net:options().duration --[[@as integer]], DAY), 1)
  return gft.learn(scenarios.net, options.merge(scenarios.settings, { vary = true, train_until = last }))
end

---The leak signatures at one of several times. A large network gets a different sample of its leaks at each.
---@param snapshot dowser.Snapshot
---@param number integer of the time
---@param times integer
---@param nodes? integer[] the rows; all by default
---@return dowser.Matrix
function training.sampled_signatures(snapshot, number, times, nodes)
  local junctions = snapshot.junctions
  local most = math.max(MOST_ENTRIES // #snapshot.heads, FEWEST_LEAKS) // times
  local count = math.min(#junctions, math.max(most, 1))
  local leaks = {}
  for i = 1, count do
    leaks[i] = junctions[1 + math.floor((i - 1 + (number - 1) / times) * #junctions / count)]
  end
  return estimate.signatures(snapshot.solver, { leaks = leaks, nodes = nodes })
end

---Readings less the model's own values. A sensor without water says nothing.
---@param snapshot dowser.Snapshot
---@param states integer[]
---@param readings dowser.Matrix a row for each of the states
---@return dowser.Matrix
function training.residuals(snapshot, states, readings)
  local modelled = {}
  for row, state in ipairs(states) do
    modelled[row] = snapshot.flows[state] or snapshot.heads[state - #snapshot.flows]
  end
  local _, count = readings:size()
  return (readings - matrix.new(modelled) * (matrix.zeros(1, count) + 1)):filled(0)
end

---How far readings stray from the model's without a leak: a factor of their second moments.
---@param snapshot dowser.Snapshot
---@param use dowser.ScenarioUse
---@param number integer of the time
---@param states integer[]
---@return dowser.Matrix factor a row for each of the states, and a column per scenario
function training.normal_spread(snapshot, use, number, states)
  local first = number * NORMAL_DRAWS + 1
  local drawn = snapshot:draw { use = use, first = first, count = NORMAL_DRAWS, states = states, leaks = "none" }
  return training.residuals(snapshot, states, drawn.quiet) / math.sqrt(NORMAL_DRAWS)
end

---The states of some nodes' heads.
---@param net dowser.Network
---@param nodes integer[]
---@return integer[]
function training.head_states(net, nodes)
  local _, links = net:size()
  local states = {}
  for i, node in ipairs(nodes) do
    states[i] = links + node
  end
  return states
end

return training
