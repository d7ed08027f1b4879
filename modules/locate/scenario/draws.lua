-- Seeded random numbers that leave math.random alone (SplitMix64).
local draws = {}

---@class dowser.ScenarioDraws
---@field package state integer
local Draws = {}
Draws.__index = Draws

---Each use has a stream of its own, so that adding a leak changes neither the town nor the noise.
---@param seed integer
---@param use integer
---@return dowser.ScenarioDraws
function draws.new(seed, use) return setmetatable({ state = seed * 0x2545f4914f6cdd1d + (use << 40) }, Draws) end

---@param low number
---@param high number
---@return number
function Draws:between(low, high)
  self.state = self.state + 0x9e3779b97f4a7c15
  local bits = (self.state ~ self.state >> 30) * 0xbf58476d1ce4e5b9
  bits = (bits ~ bits >> 27) * 0x94d049bb133111eb
  bits = bits ~ bits >> 31
  return low + (high - low) * ((bits >> 11) * 2 ^ -53)
end

---@param deviation number
---@return number
function Draws:normal(deviation)
  local radius = math.sqrt(-2 * math.log(1 - self:between(0, 1)))
  return deviation * radius * math.cos(self:between(0, 2 * math.pi))
end

---Remove an item from a list, and give it.
---@generic T
---@param list T[]
---@return T
function Draws:take(list) return table.remove(list, 1 + math.floor(self:between(0, #list))) end

return draws
