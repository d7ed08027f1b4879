-- What the model's customers draw: on average at each node, and in all at each time.
local text = require "dowser.base.text"

local demand = {}

---@class dowser.TownDemand
---@field means number[] m³/s by node
---@field mean number m³/s, of the whole town
---@field package cycles number[][] the town's demand by pattern step, in a part for each length of pattern
---@field package start number
---@field package step number
local Demand = {}
Demand.__index = Demand

---@param values number[]
---@return number
local function mean_of(values)
  local sum = 0
  for _, value in ipairs(values) do
    sum = sum + value
  end
  return sum / #values
end

---Inflows that are written as negative demands are left out.
---@param net dowser.Network
---@return dowser.TownDemand
function demand.of(net)
  local own, patterns, averages, bases = net:options(), {}, {}, {}
  for id, multipliers in pairs(net:patterns()) do
    patterns[id] = multipliers[1] and multipliers
    averages[id] = multipliers[1] and mean_of(multipliers)
  end
  local self = { means = {}, mean = 0, cycles = {}, start = own.pattern_start, step = own.pattern_step }
  for node in net:nodes() do
    local mean = 0
    for _, part in ipairs(node.demands or {}) do
      local id, base = part.pattern or own.default_pattern or "1", part.base * own.demand_multiplier
      if base * (averages[id] or 1) > 0 then
        mean = mean + base * (averages[id] or 1)
        bases[id] = (bases[id] or 0) + base
      end
    end
    table.insert(self.means, mean)
    self.mean = self.mean + mean
  end
  local by_length = {}
  for _, id in ipairs(text.sorted_keys(bases)) do
    local multipliers = patterns[id] or { 1 }
    if not by_length[#multipliers] then
      by_length[#multipliers] = {}
      table.insert(self.cycles, by_length[#multipliers])
    end
    local cycle = by_length[#multipliers]
    for i, multiplier in ipairs(multipliers) do
      cycle[i] = (cycle[i] or 0) + bases[id] * multiplier
    end
  end
  return setmetatable(self, Demand)
end

---The town's demand at a time of the model, as a share of its mean.
---@param time number
---@return number
function Demand:load(time)
  if self.mean == 0 then return 1 end
  local period, total = math.floor((time + self.start) / self.step), 0
  for _, cycle in ipairs(self.cycles) do
    total = total + cycle[period % #cycle + 1]
  end
  return total / self.mean
end

return demand
