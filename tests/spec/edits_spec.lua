local dw = require "dowser"
local edits = require "tests.support.edits"
local fixtures = require "tests.support.fixtures"
local networks = require "tests.support.networks"

local refused, contains = fixtures.assert_refused, fixtures.assert_contains

-- The same, but for rounding: in numbers, and in those that controls and rules spell out.
local function assert_alike(wanted, got, where)
  if type(wanted) == "number" then return assert.is_near(wanted, got, 1e-13 * math.abs(wanted), where) end
  if type(wanted) == "string" then
    local function rounded(text) return (text:gsub("%d+%.%d+", function(word) return ("%.10g"):format(word) end)) end
    return assert.are.equal(rounded(wanted), rounded(got), where)
  end
  if type(wanted) ~= "table" then return assert.are.equal(wanted, got, where) end
  for key in pairs(got) do
    assert(wanted[key] ~= nil, where .. "." .. key)
  end
  for key, value in pairs(wanted) do
    if value ~= got[key] then assert_alike(value, got[key], where .. "." .. key) end
  end
end

describe("a seeded run of edits", function()
  it("is saved as a file that gives the same model, and an edit that is refused changes nothing", function()
    local seen = {}
    for seed = 1, 150 do
      local net, done = edits.run(seed, function(name, _, before, after)
        assert.are.equal(edits.saved(before), (edits.saved(after)), name)
      end)
      local where = ("seed %d (%s)"):format(seed, table.concat(done, ", "))
      local source = edits.saved(net)
      local back = dw.network.parse(source, { quiet = true })
      assert.are.same({}, back:warnings(), where)
      assert_alike(networks.contents(net), networks.contents(back), where)
      contains(source, "Drawn up for the parish", "; surveyed twice", "; the east end", ";evening", "Ask the clerk")
      for _, name in ipairs(done) do
        seen[name] = true
      end
    end
    assert(seen.rename_node and seen.rename_link and seen.split and seen.leak and seen.pump_to_pipe)
  end)
end)

describe("the village", function()
  local net
  before_each(function() net = dw.network.parse(edits.VILLAGE) end)

  local function saved() return (edits.saved(net):gsub(" +", " ")) end

  local function bases(id)
    local list = {}
    for i, demand in ipairs(net:node(id).demands) do
      list[i] = demand.base
    end
    return list
  end

  it("takes an edited list of demands, however often the same table comes back", function()
    local node = net:node "4"
    for _, base in ipairs { 0.02, 0.02, 0.001, 0.005 } do
      node.demands[2].base = base
      net:set_node("4", node)
      assert.are.same({ 0.001, base }, bases "4")
    end
    node = net:node "2"
    node.demands[1].pattern = nil
    table.insert(node.demands, { base = 0.005, category = "works" })
    node.id = "copy"
    net:add_node(node)
    assert.are.same({ { base = 0.003 }, { base = 0.005, category = "works" } }, net:node("copy").demands)
  end)

  it("shares an edited sum among the categories, and refuses two edits that disagree", function()
    local node = net:node "4"
    node.demand = 0.004
    net:set_node("4", node)
    assert.are.same({ 0.002, 0.002 }, bases "4")
    node.demands[1].base = 0.5
    refused(function() net:set_node("4", node) end, "demand is 0.004", "give only one")
  end)

  for _, formula in ipairs { "D-W", "C-M" } do
    it("loses the same head at 1 m/s under " .. formula, function()
      local flows = {}
      for link in net:links() do
        flows[link.id] = math.pi / 4 * (link.diameter or 0.1) ^ 2
      end
      local before = dw.hydraulics.from_flows(net, flows).losses
      contains(edits.quietly(net.set_options, net, { headloss = formula }), "roughness of 6 pipes is converted")
      for id, loss in pairs(dw.hydraulics.from_flows(net, flows).losses) do
        assert.is_near(before[id], loss, 2e-3 * math.abs(loss))
      end
      edits.quietly(net.set_options, net, { headloss = "H-W" })
      assert.is_near(120, net:link("12").roughness, 0.11)
    end)
  end

  it("leaves a roughness that was set for the new formula", function()
    net:set_link("12", { roughness = 0.0002 })
    edits.quietly(net.set_options, net, { headloss = "D-W" })
    assert.are.equal(0.0002, net:link("12").roughness)
  end)

  it("refuses a change that its controls or rules could not follow", function()
    refused(function() net:set_link("14", { check_valve = true }) end, "pipe '14'", "while a control")
    refused(function() net:set_link("prv", { valve = "FCV", setting = 0.01 }) end, "rule 'night'")
    net:set_link("prv", { valve = "PSV" })
    net:set_link("13", { check_valve = true })
    refused(function() net:set_controls "LINK 13 OPEN AT TIME 1" end, "check valve '13'")
    refused(function() net:set_controls "LINK 12 OPEN IF NODE 2 BELOW 3 AND NODE 3 BELOW 3" end, "'AND'")
    net:set_rules ""
    refused(function() net:set_link("prv", { valve = "FCV" }) end, "give a setting")
  end)

  it("gives a pump a power in place of its curve, and a spare curve its units once it is used", function()
    net:set_link("lift", { power = 9000 })
    assert.is_nil(net:link("lift").curve)
    contains(select(2, edits.saved(net))[1], "kW", "'lift'", "1.341")
    refused(function() net:set_link("lift", { curve = "spare", speed = -1 }) end, "speed")
    assert.are.equal("generic", net:curves().spare.kind)
    net:set_link("lift", { curve = "spare" })
    assert.are.same({ { kind = "pump", points = { { 0.024, 42 } } } }, { net:curves().spare, net:link("lift").power })
  end)

  it("loses only the lines about what is removed", function()
    net:remove_node "6"
    net:set_controls "LINK 14 CLOSED AT TIME 4\nLINK 11 OPEN AT TIME 1 ;new"
    net:remove_link "lift"
    net:add_link { id = "lift", from = "well", to = "1", length = 1, diameter = 0.2, roughness = 120 }
    contains(saved(), "NODES 2\n", "LINKS 11\n", "well 1\n", "AT TIME 1:00 ;new")
    for _, gone in ipairs { "CONCEN", "EFFIC ", "a trough", "before it spills" } do
      assert.is_nil(saved():find(gone, 1, true), gone)
    end
  end)

  it("keeps a comment with its line while others come and go", function()
    net:set_controls("LINK 11 OPEN AT TIME 1\n" .. net:controls():gsub("8.5", "8"))
    net:set_rules(net:rules())
    net:remove_node "3"
    contains(saved(), "ABOVE 8 ;before it spills", "3:30 ;after the milking", "; the east end\n 4 11", "500 0 ;by GPS")
  end)

  it("is renamed throughout", function()
    local before = dw.hydraulics.simulate(net):to_table()
    net:rename_node { tower = "water tower", ["2"] = "3", ["3"] = "2" }
    net:rename_link("lift", "booster")
    local after = dw.hydraulics.simulate(net):to_table()
    assert.are.same({ before.heads.tower, before.heads["2"] }, { after.heads["water tower"], after.heads["3"] })
    assert.are.same(before.flows.lift, after.flows.booster)
    contains(net:controls(), 'LINK booster CLOSED IF NODE "water tower" ABOVE')
    contains(saved(), 'TANK "water tower"', "PUMP booster EFFIC", '"water tower" FIFO', "NODES 6 3", "3 500 0 ;by GPS")
    assert.are.equal("3", net:labels()[1].anchor)
    refused(function() net:rename_node("1", "4") end, "two nodes would have the ID '4'")
    refused(function() net:rename_link("lfit", "x") end, "unknown link 'lfit'")
  end)

  it("has the same heads after a pipe is split", function()
    local before = dw.hydraulics.state(net, "2:00")
    assert.are.same({ "12-split", "12-b" }, { net:split_pipe("12", { at = 0.5 }) })
    local after, junction = dw.hydraulics.state(net, "2:00"), net:node "12-split"
    for id, head in pairs(before.heads) do
      assert.is_near(head, after.heads[id], 1e-4)
    end
    assert.is_near((after.heads["2"] + after.heads["3"]) / 2, after.heads["12-split"], 1e-6)
    assert_alike({ 13.5, 700, 80 }, { junction.elevation, junction.x, junction.y }, "junction")
    assert.are.same({ { { 600, 80 } }, { { 800, 80 } } }, { net:link("12").vertices, net:link("12-b").vertices })
    contains(saved(), "WALL 12-b -0.3")
    refused(function() net:split_pipe "lift" end, "is a pump")
    refused(function() net:split_pipe("11", { at = 1 }) end, "between 0 and 1")
    refused(function() net:split_pipe("11", { node = "new", pipe = "13" }) end, "already belongs")
    assert.is_nil(net:node_index "new")
  end)

  it("has a leak that starts, grows and ends, apart from the demand that is served", function()
    net:set_options { demand_model = "PDA", required_pressure = 60 }
    net:add_leak("3", { area = 2e-4, start = "1:00", peak = "3:00", stop = "4:30" })
    net:add_leak("2", { flow = 0.001, start = "2:10" })
    local run = dw.hydraulics.simulate(net, { every = "0:30", record = { "pressures", "demands", "served", "leaks" } })
    local shares = { 0, 0, 0, 0, 0.5, 0.5, 1, 1, 1, 0, 0, 0, 0 }
    for row, share in ipairs(shares) do
      local pressure, asked = run.pressures:get(row, "3"), 0.004 * net:patterns().day[(row - 1) // 4 + 1]
      assert.is_near(share * 0.6 * 2e-4 * math.sqrt(2 * 9.81456 * pressure), run.leaks:get(row, "3"), 1e-7)
      assert.is_near(asked * math.sqrt(pressure / 60), run.served:get(row, "3"), 1e-7)
      assert.is_near(run.demands:get(row, "3"), run.served:get(row, "3") + run.leaks:get(row, "3"), 1e-12)
      assert.are.equal(row > 5 and 0.001 or 0, run.leaks:get(row, "2"))
    end
  end)

  it("keeps its leaks through either format, until they are removed", function()
    net:add_leak("3", { coefficient = 1e-3, start = 60, stop = 7200 })
    net:add_leak("6", { flow = 1e-3 })
    for _, format in ipairs { "inp", "graphml" } do
      assert.are.same(networks.contents(net), networks.contents(dw.network.parse(net:serialize(format))))
    end
    local without_record = dw.network.parse((net:serialize("inp"):gsub("%[END%].*", "")))
    assert_alike(1e-3, dw.hydraulics.state(without_record).flows.leak2, "the valve that stands for it")
    net:remove_node "6"
    assert.are.same({ { node = "3", coefficient = 1e-3, start = 60, peak = 60, stop = 7200 } }, net:leaks())
    net:remove_leaks "3"
    assert.are.same({}, net:leaks())
    refused(function() net:add_leak("tower", { flow = 1 }) end, "'tower' is a tank")
    refused(function() net:add_leak("3", { flow = 1, area = 1 }) end, "give one of")
    refused(function() net:add_leak("3", { flow = 1, start = 9, stop = 9 }) end, "stop must come after")
  end)
end)
