-- Parts of a network whose demands and pipes may be wrong together: zones, and patches within them.
local numbers = require "dowser.estimate.numbers"

local districts = {}

---@class dowser.Districts
---@field zone integer[] by node: its zone, which is bounded by meters, pumps and regulating valves
---@field order integer[] the nodes, zone by zone, each after the one that it was reached from
---@field parent integer[] by node: that one, or 0
---@field reach number[] by node: the metres of pipe to it from there

---@param model dowser.FitModel
---@param bounds table<integer, boolean> by link: it parts two zones
---@return dowser.Districts
function districts.zones(model, bounds)
  local around = {}
  for node in ipairs(model.node_ids) do
    around[node] = {}
  end
  for link, from in ipairs(model.from) do
    if not bounds[link] then
      table.insert(around[from], link)
      table.insert(around[model.to[link]], link)
    end
  end
  local zone, order, parent, reach, count, done = {}, {}, {}, {}, 0, 0
  for root in ipairs(model.node_ids) do
    if not zone[root] then
      count = count + 1
      zone[root], order[#order + 1], parent[root], reach[root] = count, root, 0, 0
    end
    while done < #order do
      done = done + 1
      local node = order[done]
      for _, link in ipairs(around[node]) do
        local other = model.from[link] + model.to[link] - node
        if not zone[other] then
          zone[other], order[#order + 1], parent[other], reach[other] = count, other, node, model.lengths[link] or 0
        end
      end
    end
  end
  return { zone = zone, order = order, parent = parent, reach = reach }
end

---Cut each zone into connected patches with about this much pipe.
---@param zones dowser.Districts
---@param metres number
---@return integer[] patch by node: the node that heads its patch
function districts.patches(zones, metres)
  local order, parent, held, patch = zones.order, zones.parent, {}, {}
  for i = #order, 1, -1 do
    local node = order[i]
    local length = (held[node] or 0) + zones.reach[node]
    if parent[node] == 0 or length >= metres then
      patch[node] = node
    else
      held[parent[node]] = (held[parent[node]] or 0) + length
    end
  end
  for _, node in ipairs(order) do
    patch[node] = patch[node] or patch[parent[node]]
  end
  return patch
end

---The metres in one unit of the map, from the pipes' lengths.
---@param model dowser.FitModel
---@param x table<integer, number>
---@param y table<integer, number>
---@return number scale NaN if there is no map
local function map_scale(model, x, y)
  local ratios = {}
  for link, from in ipairs(model.from) do
    local to, length = model.to[link], model.lengths[link]
    if length and x[from] and x[to] then
      table.insert(ratios, length / math.sqrt((x[from] - x[to]) ^ 2 + (y[from] - y[to]) ^ 2))
    end
  end
  return numbers.median(ratios)
end

---For a field that is smooth over the map: the corners of each node's cell in some square grids, with weights
---whose squares add up to 1. A node that is not on the map has none.
---@param model dowser.FitModel
---@param spacings number[] in m
---@return { names: string[], weights: number[] }[] by node
function districts.corners(model, spacings)
  local x, y, all = model.net:node_values "x", model.net:node_values "y", {}
  local scale = map_scale(model, x, y)
  for node in ipairs(model.node_ids) do
    local names, weights = {}, {}
    for _, spacing in ipairs(x[node] and scale > 0 and spacings or {}) do
      local east, north = x[node] * scale / spacing, y[node] * scale / spacing
      for corner = 0, 3 do
        local column, row = east // 1 + corner % 2, north // 1 + corner // 2
        local share = (1 - math.abs(east - column)) * (1 - math.abs(north - row))
        table.insert(names, ("%g %.0f %.0f"):format(spacing, column, row))
        table.insert(weights, math.sqrt(math.max(share, 0) / #spacings))
      end
    end
    all[node] = { names = names, weights = weights }
  end
  return all
end

return districts
