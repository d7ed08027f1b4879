-- Seeded inputs, and checks that many specs share.
local assert = require "luassert"
local dw = require "dowser"

local fixtures = {}

-- A generator that leaves math.random alone: random(n) is 1 to n, and random() lies in [0, 1).
function fixtures.random(seed)
  local state = seed
  return function(n)
    state = state + 0x9e3779b97f4a7c15
    local bits = (state ~ state >> 30) * 0xbf58476d1ce4e5b9
    bits = (bits ~ bits >> 27) * 0x94d049bb133111eb
    bits = (bits ~ bits >> 31) >> 11
    return n and bits % n + 1 or bits / 2 ^ 53
  end
end

-- A network with the nodes n1, n2, ... and the links e1, e2, ..., from pairs of node numbers.
function fixtures.network(nodes, pairs_of_nodes)
  local net = dw.network.new()
  for node = 1, nodes do
    net:add_node("n" .. node)
  end
  for i, ends in ipairs(pairs_of_nodes) do
    net:add_link { id = "e" .. i, from = "n" .. ends[1], to = "n" .. ends[2] }
  end
  return net
end

-- A multigraph with parallel links, islands and now and then a self-loop. Gives net, nodes, links.
function fixtures.random_network(seed, most_nodes, most_links)
  local random = fixtures.random(seed)
  local nodes, links = random(most_nodes), {}
  for _ = 2, random(most_links + 1) do
    local from, to = random(nodes), random(nodes)
    if from ~= to or random(6) == 1 then links[#links + 1] = { from, to } end
  end
  return fixtures.network(nodes, links), nodes, links
end

-- Rows of a pattern as strings, with about `per_row` entries that are not 0 in each.
function fixtures.random_rows(random, rows, columns, per_row)
  local result = {}
  for i = 1, rows do
    local row = {}
    for j = 1, columns do
      row[j] = random() >= per_row / (columns + per_row) and "0" or random(5) == 1 and "?" or "*"
    end
    result[i] = table.concat(row)
  end
  return result
end

-- Sites as sorted text, such as "flow:e1 pressure:n2".
function fixtures.names(sites)
  local names = {}
  for i, site in ipairs(sites) do
    names[i] = site.kind .. ":" .. site.id
  end
  table.sort(names)
  return table.concat(names, " ")
end

function fixtures.assert_contains(text, ...)
  for _, part in ipairs { ... } do
    assert(text:find(part, 1, true), ("%q is not in %q"):format(part, text:sub(1, 2000)))
  end
end

-- The call must raise an error whose message holds each of the parts.
function fixtures.assert_refused(call, ...)
  local ok, message = pcall(call)
  assert(not ok, "the call was not refused")
  fixtures.assert_contains(message, ...)
end

return fixtures
