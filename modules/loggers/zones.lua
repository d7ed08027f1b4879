-- The pressure zones that deserve a logger of their own. The scenarios take each valve's setting as right, so the
-- scores alone would leave a zone behind a PRV dark, and nobody would learn that the valve had drifted.
local gft = require "dowser.gft"

local zones = {}

---A zone is large if its share of the junctions, times the number of sensors, rounds to one or more.
---@param problem dowser.LoggerProblem
---@return table<integer, integer> zone_of by state, for the heads of the large zones that wait for a logger
---@return integer count of those zones
local function find_large(problem)
  local laplacian = gft.laplacian(problem.net)
  local tally, total, large, count = problem.offer:tally(laplacian), 0, {}, 0
  for _, junctions in pairs(tally.junctions) do
    total = total + junctions
  end
  for _, zone in ipairs(tally.waiting) do
    large[zone] = 2 * tally.junctions[zone] * (#problem.have + problem.offer.budget) >= total
    count = count + (large[zone] and 1 or 0)
  end
  local zone_of = {}
  for node, zone in ipairs(laplacian.zone_of) do
    zone_of[problem.links + node] = large[zone] and zone or nil
  end
  return zone_of, count
end

---A function that counts the large zones which a set leaves dark: with each tried sensor, and last without.
---@param problem dowser.LoggerProblem
---@return fun(set: integer[], tried: integer[]): integer[]
function zones.dark_counter(problem)
  local zone_of, count = find_large(problem)
  return function(set, tried)
    local lit, dark, counts = {}, count, {}
    for _, state in ipairs(set) do
      local zone = zone_of[state]
      if zone and not lit[zone] then
        lit[zone], dark = true, dark - 1
      end
    end
    for i, state in ipairs(tried) do
      counts[i] = zone_of[state] and not lit[zone_of[state]] and dark - 1 or dark
    end
    counts[#tried + 1] = dark
    return counts
  end
end

return zones
