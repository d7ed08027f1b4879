-- The regions that stay dark, and where they are.
local text = require "dowser.base.text"

local dark = {}

---@class dowser.Region
---@field size integer the number of its states
---@field states? integer[] for a pattern
---@field nodes? string[] for a network, the IDs of the unobserved heads
---@field links? string[] and of the unobserved flows
---@field near? string the node nearest to its middle
---@field x? number that node's position, if it has one
---@field y? number
---@field tags? string[] the tags of its nodes, commonest first

---Group the states by region, largest first.
---@param states integer[]
---@param labels integer[] the region of each
---@return dowser.Region[]
function dark.group(states, labels)
  local regions = {}
  for i, state in ipairs(states) do
    local region = regions[labels[i]] or { size = 0, states = {} }
    regions[labels[i]], region.size = region, region.size + 1
    region.states[region.size] = state
  end
  table.sort(regions, function(a, b) return a.size > b.size or (a.size == b.size and a.states[1] < b.states[1]) end)
  return regions
end

---@param nodes integer[] not empty
---@param xs table<integer, number>
---@param ys table<integer, number>
---@return integer
local function middle_node(nodes, xs, ys)
  local x, y, count = 0, 0, 0
  for _, node in ipairs(nodes) do
    if xs[node] and ys[node] then
      x, y, count = x + xs[node], y + ys[node], count + 1
    end
  end
  local best, least = nodes[1], math.huge
  for _, node in ipairs(nodes) do
    local distance = xs[node] and ys[node] and (xs[node] - x / count) ^ 2 + (ys[node] - y / count) ^ 2 or math.huge
    if distance < least then
      best, least = node, distance
    end
  end
  return best
end

---@param nodes integer[]
---@param tags table<integer, string>
---@return string[]
local function common_tags(nodes, tags)
  local counts = {}
  for _, node in ipairs(nodes) do
    if tags[node] then counts[tags[node]] = (counts[tags[node]] or 0) + 1 end
  end
  local names = text.sorted_keys(counts)
  table.sort(names, function(a, b) return counts[a] > counts[b] or (counts[a] == counts[b] and a < b) end)
  return names
end

---Replace the regions' states by IDs and a place on the map.
---@param regions dowser.Region[]
---@param net dowser.Network
---@return dowser.Region[]
function dark.locate(regions, net)
  local node_ids, link_ids, starts = net:node_values "id", net:link_values "id", net:graph():ends()
  local xs, ys, tags = net:node_values "x", net:node_values "y", net:node_values "tag"
  for _, region in ipairs(regions) do
    local nodes = {}
    region.nodes, region.links = {}, {}
    for _, state in ipairs(region.states) do
      local is_flow = state <= #link_ids
      local ids = is_flow and region.links or region.nodes
      ids[#ids + 1] = link_ids[state] or node_ids[state - #link_ids]
      nodes[#nodes + 1] = is_flow and starts[state] or state - #link_ids
    end
    local middle = middle_node(nodes, xs, ys)
    region.near, region.x, region.y = node_ids[middle], xs[middle], ys[middle]
    region.tags, region.states = common_tags(nodes, tags), nil
  end
  return regions
end

return dark
