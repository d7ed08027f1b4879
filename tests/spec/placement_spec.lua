local brute = require "tests.support.brute"
local dw = require "dowser"
local fixtures = require "tests.support.fixtures"

local function observes(rows, states) return brute.observer(rows)(brute.mask(states)) == (1 << #rows) - 1 end

describe("fewest", function()
  it("equals brute force on small multigraphs", function()
    local met = { islands = 0, no_dead_ends = 0 }
    for seed = 1, 200 do
      local net, nodes, links = fixtures.random_network(seed, 6, 7)
      local plan, rows, info = dw.placement.fewest(net), brute.network_rows(nodes, links), net:info()
      assert.is_true(observes(rows, net:states(plan.sensors)))
      assert.are.equal(brute.cheapest(rows), #plan.sensors, "seed " .. seed)
      assert.are.same({ true, true, plan.cost }, { plan.observable, plan.optimal, plan.lower_bound })
      met.islands = met.islands + (info.components > 1 and 1 or 0)
      met.no_dead_ends = met.no_dead_ends + (info.dead_ends == 0 and info.cycles > 0 and 1 or 0)
    end
    assert.is_true(met.islands > 20 and met.no_dead_ends > 20)
  end)

  it("meets its bound with a flow meter per cycle on larger ones", function()
    for seed = 1, 300 do
      local net = seed % 3 == 0 and dw.network.town(seed, { seed = seed }) or fixtures.random_network(seed, 40, 60)
      local plan = dw.placement.fewest(net)
      assert.are.equal(plan.lower_bound, #plan.sensors)
      assert.are.equal(net:info().cycles, select(2, fixtures.names(plan.sensors):gsub("flow:", "")))
    end
  end)

  it("needs no sensor for no network, and takes only networks", function()
    assert.are.same({}, dw.placement.fewest(dw.network.new()).sensors)
    assert.are.same({}, dw.placement.tree(dw.network.new()).sensors)
    fixtures.assert_refused(function() dw.placement.fewest "town.inp" end, "must be a Network")
  end)
end)

describe("tree", function()
  it("catches and repairs the counter-example to the paper's theorem", function()
    local net = fixtures.network(5, { { 1, 2 }, { 2, 3 }, { 1, 4 }, { 4, 5 }, { 3, 1 }, { 4, 2 } })
    local leaves = { { kind = "flow", id = "e1" }, { kind = "flow", id = "e5" }, { kind = "pressure", id = "n5" } }
    assert.are.equal(6, #dw.pattern.check(net, leaves).unobserved)
    local plan = dw.placement.tree(net)
    assert.are.same({ 6, 1 }, { plan.missed, #plan.added })
    assert.are.equal(fixtures.names { plan.added[1], table.unpack(leaves) }, fixtures.names(plan.sensors))
    fixtures.assert_contains(tostring(plan), "4 sensors, verified", "miss 6 states")
  end)

  it("takes all leaves but one of a tree", function()
    for seed = 1, 30 do
      local net = dw.network.tree(2 + seed, { seed = seed })
      local plan = dw.placement.tree(net)
      assert.are.same({ net:info().dead_ends - 1, 0, true }, { #plan.sensors, #plan.added, plan.optimal })
    end
  end)

  it("observes any symmetric pattern, and adds no sensor that it can spare", function()
    for seed = 1, 200 do
      local random = fixtures.random(seed)
      local size, entries = random(10), {}
      for _ = 1, random(2 * size) do
        local i, j, symbol = random(size), random(size), random(6) == 1 and "?" or "*"
        table.move({ { i, j, symbol }, { j, i, symbol } }, 1, 2, #entries + 1, entries)
      end
      local a = dw.pattern.sparse(size, size, entries)
      local plan, observe = dw.placement.tree(a), brute.observer(a:rows())
      assert.is_true(observes(a:rows(), plan.sensors))
      assert.is_true(plan.lower_bound <= brute.cheapest(a:rows()))
      for _, state in ipairs(plan.added) do
        assert.are_not.equal((1 << size) - 1, observe(brute.mask(plan.sensors) & ~brute.mask { state }))
      end
    end
  end)

  it("refuses a pattern that is not symmetric", function()
    fixtures.assert_refused(function() dw.placement.tree { "0*", "0*" } end, "not symmetric", "(2, 1)")
  end)
end)
