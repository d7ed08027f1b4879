-- Choosing pressure sensors that feel the most leaks: a greedy cover of the leak-sensitivity matrix.
local arguments = require "dowser.base.arguments"
local core = require "dowser.core.loggers"
local gft = require "dowser.gft"
local hydraulics = require "dowser.hydraulics"
local matrix = require "dowser.matrix"
local options = require "dowser.base.options"
local training = require "dowser.loggers.training"

local covers = {}

---The share of leaks, spread evenly over places and the logarithm of size, that some row feels.
---@param felt dowser.Matrix the sensors' rows
---@param threshold number
---@param least number m³/s
---@param most number
---@return number
local function share_covered(felt, threshold, least, most)
  local sum, leaks = 0, select(2, felt:size())
  for leak = 1, leaks do
    local strongest = 0
    for _, change in ipairs(felt:column(leak)) do
      strongest = math.abs(change) > strongest and math.abs(change) or strongest
    end
    local smallest = threshold / strongest
    sum = sum
      + (smallest <= least and 1 or smallest >= most and 0 or math.log(most / smallest) / math.log(most / least))
  end
  return sum / leaks
end

---@class dowser.CoverOptions: dowser.LoggerOptions
---@field threshold? number the drop in head that a sensor notices, 0.03 m by default
---@field min_leak? number m³/s, 0.0005 by default
---@field max_leak? number m³/s, 0.005 by default
---@field leaks? table<string, number>|string[]|string the junctions that may leak, as for dw.hydraulics.scenarios
---@field at? (number|string)[] the times of the leaks; by default six, over the model's first day

covers.LEAKS = { min_leak = "number", max_leak = "number", leaks = "table|string" }
local OPTIONS = options.merge(options.merge(gft.logger_options(), covers.LEAKS), { threshold = "number", at = "table" })

---Choose junctions for pressure sensors greedily, so that leaks anywhere are felt while they are small. A leak
---counts by the logarithm of how far under `max_leak` its best sensor can notice it.
---@param net dowser.Network
---@param opts dowser.CoverOptions
---@return dowser.Loggers
function covers.cover(net, opts)
  options.expect("cover", "the first argument", net, "Network")
  opts = options.check("cover", opts, OPTIONS)
  local threshold = arguments.number("cover", "threshold", opts.threshold or 0.03, "above 0")
  local scenarios = hydraulics.scenarios(net, options.pick(opts, hydraulics.scenario_options()))
  local sizes, times = scenarios.settings, {}
  for i, time in ipairs(opts.at or scenarios:times(training.LEAK_TIMES)) do
    times[i] = arguments.seconds("cover", "a time", time)
  end
  if not times[1] then options.fail "cover: the list of times is empty" end
  local offer = gft.candidates(scenarios.net, options.pick(opts, gft.logger_options()))
  local blocks = {}
  for number, time in ipairs(times) do
    blocks[number] = training.sampled_signatures(scenarios:at(time), number, #times)
  end
  local changes = matrix.blocks { blocks }
  local added, gains = core.cover(changes, threshold / sizes.max_leak, offer.costs, offer.have, offer.budget)
  local all = options.joined(offer.have, added)
  for i, gain in ipairs(gains) do
    gains[i] = gain / select(2, changes:size())
  end
  local covered = share_covered(changes:slice(all), threshold, sizes.min_leak, sizes.max_leak)
  return offer:plan(added, { method = "cover", gains = gains, covered = covered, threshold = threshold })
end

return covers
