-- Where one more logger would best split a leak's candidates.
local core = require "dowser.core.locate"
local matrix = require "dowser.matrix"
local text = require "dowser.base.text"

local hydrant = {}

---@class dowser.NextLogger
---@field id string the junction
---@field bits number what a day of its readings would tell; each bit halves the candidates
---@field spread number m; how much its pressure differs between the candidates, as a standard deviation

local MOST_CANDIDATES, MOST_SITES = 40, 200
local LEAST_NOISE, MODEL_ERROR = 0.005, 0.05 -- m, and a share of the drop that the leak causes there
local WORTHWHILE = 0.1 -- bits

---The junctions within reach of the likeliest candidates, as no other can tell them apart better.
---@param model dowser.DrivenModel
---@param candidates dowser.WeighedPipe[]
---@return integer[]
local function nearby_junctions(model, candidates)
  local seen, nodes = {}, {}
  local function add(pipe)
    for _, node in ipairs { pipe.from, pipe.to } do
      if not seen[node] and #nodes < MOST_SITES then table.insert(nodes, node) end
      seen[node] = true
    end
  end
  for _, candidate in ipairs(candidates) do
    add(model.pipes.list[candidate.pipe])
  end
  for _, candidate in ipairs(candidates) do
    for _, place in ipairs(text.sorted_keys(model.pipes:near(candidate.pipe))) do
      add(model.pipes.list[place])
    end
  end
  return nodes
end

---The information in a reading that would be one of these drops, give or take the noise.
---@param drops number[]
---@param weights number[] that sum to 1
---@return number bits
---@return number spread
local function information(drops, weights)
  local mean, variance, nats = 0, 0, 0
  for i, drop in ipairs(drops) do
    mean = mean + weights[i] * drop
  end
  for i, drop in ipairs(drops) do
    local alike = 0
    for j, other in ipairs(drops) do
      local noise = LEAST_NOISE ^ 2 + (MODEL_ERROR * (drop + other) / 2) ^ 2
      alike = alike + weights[j] * math.exp(-(drop - other) ^ 2 / (4 * noise))
    end
    nats, variance = nats - weights[i] * math.log(alike), variance + weights[i] * (drop - mean) ^ 2
  end
  return nats / math.log(2), math.sqrt(variance)
end

---The change of head at some nodes, a row for each, that each candidate would cause at its own size.
---@param watch dowser.Watch
---@param k integer
---@param nodes integer[]
---@param candidates dowser.WeighedPipe[]
---@return dowser.Matrix
local function drops_at(watch, k, nodes, candidates)
  local kept, leak, columns = watch.history, watch.leaks[k], {}
  local busiest = kept.spans[kept.last]
  for number = kept:range(kept.last, 24).first, kept.last do
    if kept.spans[number].shift == 2 then busiest = kept.spans[number] end
  end
  local effects = watch.model:effects_at(nodes, busiest, watch.leaks)
  for rank, candidate in ipairs(candidates) do
    local size = leak.size * candidate.size / candidates[1].size
    columns[rank] = core.sum({ watch.model:signature(effects, candidate) }, { size })
  end
  return matrix.blocks { columns }
end

---@param watch dowser.Watch
---@param k integer a leak that still runs
---@param hydrants integer[]|nil the nodes that could take a logger; by default any junction
---@return dowser.NextLogger|nil nil if none would help
function hydrant.best(watch, k, hydrants)
  local model, all = watch.model, watch.leaks[k].candidates
  local candidates, weights, total = table.move(all, 1, math.min(#all, MOST_CANDIDATES), 1, {}), {}, 0
  for _, candidate in ipairs(candidates) do
    total = total + candidate.probability
  end
  for rank, candidate in ipairs(candidates) do
    weights[rank] = candidate.probability / total
  end
  local logged, nodes = {}, {}
  for _, sensor in ipairs(model.sensors) do
    if sensor.kind == "pressure" then logged[sensor.id] = true end
  end
  for _, node in ipairs(hydrants or nearby_junctions(model, candidates)) do
    local is = model.net:node(node)
    if is.type == "junction" and not logged[is.id] then table.insert(nodes, node) end
  end
  if not nodes[1] then return nil end
  local drops, best = drops_at(watch, k, nodes, candidates), nil
  for row, node in ipairs(nodes) do
    local bits, spread = information(drops:row(row), weights)
    if bits > (best and best.bits or WORTHWHILE) then
      best = { id = model.net:node(node).id, bits = bits, spread = spread }
    end
  end
  return best
end

return hydrant
