-- A verdict for people: the regions that stay dark, where they are, and the summary.
local text = require "dowser.base.text"

local verdicts = {}

---@class dowser.Region
---@field size integer the number of its states
---@field states? integer[] for a pattern
---@field nodes? string[] for a network, the IDs of the unobserved heads
---@field links? string[] and of the unobserved flows
---@field near? string the node nearest to its middle
---@field x? number that node's position, if it has one
---@field y? number
---@field tags? string[] the tags of its nodes, commonest first

local SHOWN_REGIONS, SHOWN_IDS = 10, 6

---Group the states by region, largest first.
---@param states integer[]
---@param labels integer[] the region of each
---@return dowser.Region[]
function verdicts.regions(states, labels)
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
function verdicts.locate(regions, net)
  local node_ids, link_ids, starts = net:node_values "id", net:link_values "id", net:graph():ends()
  local xs, ys, tags = net:node_values "x", net:node_values "y", net:node_values "tag"
  for _, region in ipairs(regions) do
    local nodes = {}
    region.nodes, region.links = {}, {}
    for _, state in ipairs(region.states) do
      local is_flow = state <= #link_ids
      table.insert(is_flow and region.links or region.nodes, link_ids[state] or node_ids[state - #link_ids])
      nodes[#nodes + 1] = is_flow and starts[state] or state - #link_ids
    end
    local middle = middle_node(nodes, xs, ys)
    region.near, region.x, region.y = node_ids[middle], xs[middle], ys[middle]
    region.tags, region.states = common_tags(nodes, tags), nil
  end
  return regions
end

---@param region dowser.Region
---@return string
local function describe_region(region)
  if region.states then return (region.size == 1 and "state " or "states ") .. text.list(region.states, "and", 20) end
  local place = "around node " .. region.near
  if region.x and region.y then place = place .. (" at (%.7g, %.7g)"):format(region.x, region.y) end
  if #region.tags > 0 then place = place .. ", tagged " .. text.list(region.tags, "and", 3) end
  local parts = {}
  for _, part in ipairs { { "flow", region.links }, { "head", region.nodes } } do
    local noun, ids = part[1], part[2]
    if #ids > 0 then
      parts[#parts + 1] = ("%s (%s)"):format(text.count(#ids, noun), text.list(ids, "and", SHOWN_IDS))
    end
  end
  return place .. ": " .. table.concat(parts, " and ")
end

local Verdict = { __name = "dowser.Verdict" }

---@param verdict table
---@return string
function Verdict.__tostring(verdict)
  local dual = verdict.uncontrolled ~= nil
  local quality, missed = dual and "controllable" or "observable", verdict.uncontrolled or verdict.unobserved
  if #missed == 0 then
    return ("%s. The colour rule reaches all %s."):format(quality, text.count(verdict.states, "state"))
  end
  local lines = {
    ("not %s. The colour rule misses %s of %s, in %s."):format(
      quality,
      text.grouped(#missed),
      text.count(verdict.states, "state"),
      text.count(#verdict.regions, "region")
    ),
  }
  for i, region in ipairs(table.move(verdict.regions, 1, SHOWN_REGIONS, 1, {})) do
    lines[#lines + 1] = text.wrap(("%4d. %s"):format(i, describe_region(region)), "      ")
  end
  if #verdict.regions > SHOWN_REGIONS then
    lines[#lines + 1] = ("      and %s more"):format(text.grouped(#verdict.regions - SHOWN_REGIONS))
  end
  lines[#lines + 1] = ("Each region needs at least one more %s."):format(dual and "input" or "sensor")
  return table.concat(lines, "\n")
end

---Give a verdict its summary as its string form.
---@param verdict table
---@return table
function verdicts.printable(verdict) return setmetatable(verdict, Verdict) end

return verdicts
