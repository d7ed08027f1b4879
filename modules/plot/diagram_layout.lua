-- Where the nodes of a diagram go, in units of about one edge, with y downwards.
local core = require "dowser.core.plot"
local graph = require "dowser.graph"

local layout = {}

local CLOSEST = 0.7 -- edges, between nodes that are laid out
local MOST_PARTED = 300 -- nodes; parting them takes their square

---Turn a drawing so that it is wider than it is high.
---@param xs number[]
---@param ys number[]
local function lay_flat(xs, ys)
  local mean_x, mean_y, difference, product = 0, 0, 0, 0
  for i, x in ipairs(xs) do
    mean_x, mean_y = mean_x + x / #xs, mean_y + ys[i] / #xs
  end
  for i, x in ipairs(xs) do
    difference = difference + (x - mean_x) ^ 2 - (ys[i] - mean_y) ^ 2
    product = product + (x - mean_x) * (ys[i] - mean_y)
  end
  local angle = math.atan(2 * product, difference) / 2
  for i, x in ipairs(xs) do
    xs[i], ys[i] = x * math.cos(angle) + ys[i] * math.sin(angle), ys[i] * math.cos(angle) - x * math.sin(angle)
  end
end

---Push apart the nodes that would touch.
---@param xs number[]
---@param ys number[]
local function part(xs, ys)
  for _ = 1, #xs <= MOST_PARTED and 20 or 0 do
    for a = 1, #xs do
      for b = a + 1, #xs do
        local dx, dy = xs[b] - xs[a] + 1e-6, ys[b] - ys[a]
        local push = (CLOSEST / math.sqrt(dx * dx + dy * dy) - 1) / 2
        if push > 0 then
          xs[a], ys[a], xs[b], ys[b] = xs[a] - push * dx, ys[a] - push * dy, xs[b] + push * dx, ys[b] + push * dy
        end
      end
    end
  end
end

---Distances on the page match numbers of edges. Nodes with a position keep it.
---@param nodes dowser.DiagramNode[]
---@param ends integer[][] the two nodes of each edge
---@return number[] xs
---@return number[] ys
function layout.spread(nodes, ends)
  local xs, ys, links, seen, given = {}, {}, {}, {}, false
  for i, node in ipairs(nodes) do
    xs[i], ys[i], given = node.x, node.y and -node.y, given or node.x ~= nil
  end
  for _, pair in ipairs(ends) do
    local key = math.min(pair[1], pair[2]) << 32 | math.max(pair[1], pair[2])
    if pair[1] ~= pair[2] and not seen[key] then
      links[#links + 1], seen[key] = pair, true
    end
  end
  xs, ys = core.lay_out(graph.new(#nodes, links), xs, ys)
  if not given then
    lay_flat(xs, ys)
    part(xs, ys)
  end
  return xs, ys
end

---The children of each node in a breadth-first forest. Its roots are the nodes that no edge leads to.
---@param count integer
---@param ends integer[][]
---@return integer[][] children under 0, the roots
---@return integer[] depths
local function forest(count, ends)
  local next_to, entered, children, depths = {}, {}, { [0] = {} }, {}
  for node = 1, count do
    next_to[node], children[node] = {}, {}
  end
  for _, pair in ipairs(ends) do
    table.insert(next_to[pair[1]], pair[2])
    table.insert(next_to[pair[2]], pair[1])
    entered[pair[2]] = entered[pair[2]] or pair[1] ~= pair[2]
  end
  local function grow(queue)
    for _, root in ipairs(queue) do
      table.insert(children[0], root)
      depths[root] = 0
    end
    for _, node in ipairs(queue) do
      for _, other in ipairs(next_to[node]) do
        if not depths[other] then
          depths[other], queue[#queue + 1] = depths[node] + 1, other
          table.insert(children[node], other)
        end
      end
    end
  end
  local sources = {}
  for node = 1, count do
    sources[#sources + 1] = not entered[node] and node or nil
  end
  grow(sources)
  for node = 1, count do
    if not depths[node] then grow { node } end
  end
  return children, depths
end

---A row for each depth, and each node over the middle of its children.
---@param nodes dowser.DiagramNode[]
---@param ends integer[][]
---@return number[] xs
---@return number[] ys
function layout.layers(nodes, ends)
  local children, depths = forest(#nodes, ends)
  local xs, leaves = {}, 0
  local function place(node)
    local own = children[node]
    for _, child in ipairs(own) do
      place(child)
    end
    leaves = leaves + (own[1] and 0 or 1)
    xs[node] = own[1] and (xs[own[1]] + xs[own[#own]]) / 2 or leaves
  end
  for _, root in ipairs(children[0]) do
    place(root)
  end
  return xs, depths
end

return layout
