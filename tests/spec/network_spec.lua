local dw = require "dowser"
local fixtures = require "tests.support.fixtures"
local networks = require "tests.support.networks"

local refused = fixtures.assert_refused

describe("editing a network", function()
  local net
  before_each(function() net = dw.network.parse(networks.EVERYTHING) end)

  it("rebuilds it from its own tables", function()
    local all, copy = networks.contents(net), dw.network.new()
    copy:set_options(all.options)
    for id, multipliers in pairs(all.patterns) do
      copy:set_pattern(id, multipliers)
    end
    for id, curve in pairs(all.curves) do
      copy:set_curve(id, curve.points)
    end
    for _, node in ipairs(all.nodes) do
      copy:add_node(node)
    end
    for _, link in ipairs(all.links) do
      copy:add_link(link)
    end
    copy:set_controls(all.controls)
    copy:set_rules(all.rules)
    local rebuilt = networks.contents(copy)
    for _, part in ipairs { "nodes", "links", "options", "patterns", "controls", "rules" } do
      assert.are.same(all[part], rebuilt[part])
    end
  end)

  it("sets and resets fields, and leaves a copy alone", function()
    local copy = net:copy()
    net:set_node("B", { demand = 0.5, x = false, tag = "new" })
    net:set_link("p1", { to = "D", vertices = {}, tag = false })
    net:set_options { duration = "1:30" }
    assert.are.same({ { base = 0.5, pattern = "day", category = "homes" } }, net:node("B").demands)
    assert.are.same(
      { nil, "new", "D", nil, 5400 },
      { net:node("B").x, net:node("B").tag, net:link("p1").to, net:link("p1").tag, net:options().duration }
    )
    assert.are.same(networks.contents(dw.network.parse(networks.EVERYTHING)), networks.contents(copy))
  end)

  it("removes a node with its links, and renumbers what refers to the rest", function()
    local controls, rules = net:controls(), net:rules()
    net:remove_node "C 1"
    net:remove_link { "spare", "pcv" }
    assert.are.same({ "p1", "lift", "prv", "fcv" }, net:link_values "id")
    assert.are.same({ "R", "A" }, { net:link("lift").from, net:link("lift").to })
    assert.are.same({ controls, rules }, { net:controls(), net:rules() })
    assert.is_nil(net:node_index "C 1")
  end)

  it("is left as it was by a change that fails", function()
    local before = networks.contents(net)
    refused(function() net:remove_node "T" end, "'T'", "control or rule")
    refused(function() net:set_node("A", { demand = 7, emitter = -1 }) end, "junction 'A'", "emitter", "'-1'")
    refused(function() net:set_link("p1", { length = 5, diamter = 1 }) end, "did you mean 'diameter'")
    refused(function() net:set_link("p1", { length = 0 / 0 }) end, "finite")
    refused(function() net:set_link("lift", { curve = "shape" }) end, "volume curve")
    refused(function() net:add_link { id = "x", from = "a", to = "B" } end, "did you mean 'A'")
    refused(function() net:add_node "A" end, "already belongs")
    refused(function() net:add_node { id = 7 } end, "id must be a string")
    refused(function() net:set_options { trials = 3, headloss = "HW" } end, "H-W")
    refused(function() net:set_controls "LINK p1 OPEN AT TIME 1\nLINK nope OPEN AT TIME 2" end, "controls:2:", "'nope'")
    assert.are.same(before, networks.contents(net))
  end)

  it("blames the caller's line", function()
    local line = debug.getinfo(1, "l").currentline
    refused(function() net:node "nowhere" end, "network_spec.lua:" .. line + 1 .. ": unknown node 'nowhere'")
  end)
end)

describe("a network's matrices", function()
  it("count parallel links, and cancel self-loops in the incidence", function()
    local net = fixtures.network(3, { { 1, 2 }, { 2, 1 }, { 3, 2 }, { 3, 3 } })
    assert.are.same({ { 1, -1, 0, 0 }, { -1, 1, -1, 0 }, { 0, 0, 1, 0 } }, net:incidence():to_table())
    assert.are.same({ { 0, 2, 0 }, { 2, 0, 1 }, { 0, 1, 2 } }, net:adjacency():to_table())
  end)
end)

describe("generators", function()
  it("give the shapes that they promise", function()
    local grid, tree, town = dw.network.grid(4, 7):info(), dw.network.tree(200):info(), dw.network.town(500):info()
    assert.are.same({ 28, 45, 18, 0 }, { grid.nodes, grid.links, grid.cycles, grid.dead_ends })
    assert.are.same({ 200, 199, 1 }, { tree.nodes, tree.links, tree.components })
    assert.are.same({ 500, 1, 1 }, { town.nodes, town.components, town.reservoirs })
    assert.is_true(town.cycles > 50 and town.dead_ends > 20)
    assert.are.same({ 1, 0 }, { dw.network.town(1):size() })
  end)

  it("repeat for a seed, and differ between seeds", function()
    local function town(seed) return dw.network.town(60, { seed = seed }):serialize "inp" end
    assert.are.equal(town(5), town(5))
    assert.are_not.equal(town(5), town(6))
  end)

  it("refuse wrong sizes and options", function()
    refused(function() dw.network.grid(1 << 40, 1 << 20) end, "number of nodes")
    refused(function() dw.network.town(0) end, "from 1")
    refused(function() dw.network.town(9, { sead = 1 }) end, "did you mean 'seed'")
    refused(function() dw.network.town(9, { loops = 0 / 0 }) end, "loops")
  end)

  it("come with an example town that has loops, a tank, a pump and a PRV", function()
    local net = dw.network.example()
    local info = net:info()
    assert.is_true(info.pipes > 200 and info.cycles > 20)
    assert.are.same({ 1, 1, "PRV" }, { info.tanks, info.pumps, net:link("PRV").valve })
  end)
end)
