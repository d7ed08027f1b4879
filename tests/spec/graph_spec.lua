local dw = require "dowser"
local fixtures = require "tests.support.fixtures"

-- Hops from node 1 of each node's component, and the number of components, by repeated scans.
local function scan(nodes, links, skipped)
  local hops, count = {}, 0
  for root = 1, nodes do
    count, hops[root] = count + (hops[root] and 0 or 1), hops[root] or 0
    for _ = 1, nodes do
      for i, link in ipairs(links) do
        for side = 1, i == skipped and 0 or 2 do
          local a, b = link[side], link[3 - side]
          if hops[a] and hops[a] + 1 < (hops[b] or math.huge) then hops[b] = hops[a] + 1 end
        end
      end
    end
  end
  return hops, count
end

local function assert_walk(walk, links)
  assert.are.equal(#walk.links + 1, #walk.nodes)
  for i, link in ipairs(walk.links) do
    local a, b, ends = walk.nodes[i], walk.nodes[i + 1], links[link]
    assert((ends[1] == a and ends[2] == b) or (ends[1] == b and ends[2] == a), "the walk jumps")
  end
end

local function on_random_graphs(name, check)
  it(name, function()
    for seed = 1, 150 do
      local _, nodes, links = fixtures.random_network(seed, 10, 14)
      check(dw.graph.new(nodes, links), nodes, links)
    end
  end)
end

describe("graphs", function()
  on_random_graphs("have the components and hops that a scan finds", function(graph, nodes, links)
    local hops, count = scan(nodes, links)
    assert.are.equal(count, #dw.graph.components(graph))
    assert.are.same(hops, dw.graph.spanning_tree(graph, { search = "breadth" }).depth)
  end)

  on_random_graphs("have the depth-first tree that recursion gives", function(graph, nodes, links)
    local order, used, seen = {}, {}, {}
    local function visit(node, link)
      seen[node], order[#order + 1], used[#used + 1] = true, node, link
      for i, ends in ipairs(links) do
        local other = ends[1] == node and ends[2] or ends[2] == node and ends[1]
        if other and not seen[other] then visit(other, i) end
      end
    end
    for node = 1, nodes do
      if not seen[node] then visit(node) end
    end
    local tree = dw.graph.spanning_tree(graph)
    assert.are.same({ order, used }, { tree.order, tree.links })
  end)

  on_random_graphs("have as bridges the links whose loss adds a component", function(graph, nodes, links)
    local wanted, count = {}, select(2, scan(nodes, links))
    for i = 1, #links do
      if select(2, scan(nodes, links, i)) > count then wanted[#wanted + 1] = i end
    end
    assert.are.same(wanted, dw.graph.bridges(graph))
  end)

  on_random_graphs("have a basis of closed, independent cycles", function(graph, nodes, links)
    local cycles, pivots = dw.graph.cycles(graph), {}
    assert.are.equal(#links - nodes + select(2, scan(nodes, links)), #cycles)
    for _, cycle in ipairs(cycles) do
      assert_walk(cycle, links)
      assert.are.equal(cycle.nodes[1], cycle.nodes[#cycle.nodes])
      local bits = 0
      for _, link in ipairs(cycle.links) do
        bits = bits ~ 1 << link
      end
      while pivots[bits & -bits] do
        bits = bits ~ pivots[bits & -bits]
      end
      assert.are_not.equal(0, bits)
      pivots[bits & -bits] = bits
    end
  end)

  on_random_graphs("split into segments that hold each link once", function(graph, _, links)
    local degrees, count, seen = dw.graph.degrees(graph), 0, {}
    for _, segment in ipairs(dw.graph.segments(graph)) do
      assert_walk(segment, links)
      for i, link in ipairs(segment.links) do
        assert(not seen[link] and (i == 1 or degrees[segment.nodes[i]] == 2))
        seen[link], count = true, count + 1
      end
    end
    assert.are.equal(#links, count)
  end)

  it("answer with a network's IDs", function()
    local net = fixtures.network(6, { { 1, 2 }, { 2, 3 }, { 3, 4 }, { 4, 5 }, { 5, 3 }, { 6, 4 } })
    assert.are.same({ "n1", "n6" }, dw.graph.dead_ends(net))
    assert.are.same({ "n3", "n4" }, dw.graph.intersections(net))
    assert.are.same({ "e1", "e2", "e6" }, dw.graph.bridges(net))
    assert.are.same(
      { { nodes = { "n1", "n2", "n3" }, links = { "e1", "e2" } }, { nodes = { "n6", "n4" }, links = { "e6" } } },
      dw.graph.branches(net)
    )
    assert.are.same({ "n6", "n1", "n5" }, dw.graph.spanning_tree(net, { root = "n6" }).leaves)
  end)

  it("walk a chain far deeper than any stack", function()
    local chain = dw.network.grid(1, 200000)
    assert.are.equal(199999, #dw.graph.bridges(chain:graph()))
    assert.are.equal(1, #dw.placement.fewest(chain).sensors)
    assert.are.equal(1, #dw.placement.tree(chain).sensors)
  end)
end)
