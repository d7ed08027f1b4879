-- Seeded networks with loops, branches, valves, pumps and tanks, checked against the laws of the physics.
local dw = require "dowser"
local fixtures = require "tests.support.fixtures"
local shell = require "tests.support.shell"

local G = 9.81456

local function add_sources(net, random, junctions, pipe)
  net:add_node { id = "R", type = "reservoir", head = 80 + 20 * random() }
  pipe("R", "j1")
  net:add_node { id = "T", type = "tank", elevation = 70, level = 3, min_level = 0, max_level = 9, diameter = 40 }
  pipe("T", "j" .. random(junctions))
  if random(2) == 1 then
    net:set_curve("c", { { 0.02, 85 } })
    net:add_node { id = "W", type = "reservoir", head = 5 }
    net:add_link { id = "U", type = "pump", from = "W", to = "j" .. random(junctions), curve = "c" }
  end
end

local function random_network(seed)
  local random, net, links = fixtures.random(seed), dw.network.new(), 0
  local junctions, at_valve = 4 + random(30), {}
  net:set_options { default_pattern = "day", demand_model = seed % 4 == 0 and "PDA" or "DDA", required_pressure = 60 }
  net:set_pattern("day", { 0.5, 1.6, 1, 0.2 })
  local function link(from, to, fields)
    links = links + 1
    fields.id, fields.from, fields.to = "e" .. links, from, to
    net:add_link(fields)
  end
  local function pipe(from, to, check_valve)
    local fields = { length = 20 + 600 * random(), diameter = 0.05 + 0.05 * random(5), roughness = 80 + random(60) }
    fields.minor_loss, fields.check_valve = random(3) == 1 and 5 or 0, check_valve
    link(from, to, fields)
  end
  local function join(from, to)
    local kind = ({ "PRV", "PRV", "PSV", "FCV", "TCV" })[random(30)]
    if not kind or at_valve[from] or at_valve[to] then return pipe(from, to, random(15) == 1) end
    at_valve[from], at_valve[to] = true, true
    link(
      from,
      to,
      { type = "valve", valve = kind, diameter = 0.15, setting = (kind == "FCV" and 0.02 or 70) * random() }
    )
  end
  for i = 1, junctions do
    local emitter = random(12) == 1 and 3e-4 or 0
    net:add_node { id = "j" .. i, elevation = 30 * random(), demand = 0.003 * random(), emitter = emitter }
    if i > 1 then join("j" .. math.max(1, i - random(3)), "j" .. i) end
  end
  for _ = 1, random(junctions // 3) do
    local from, to = random(junctions), random(junctions)
    if from ~= to then join("j" .. from, "j" .. to) end
  end
  add_sources(net, random, junctions, pipe)
  return net
end

local function check_mass(net, state)
  local surplus = {}
  for link in net:links() do
    surplus[link.from] = (surplus[link.from] or 0) - state.flows[link.id]
    surplus[link.to] = (surplus[link.to] or 0) + state.flows[link.id]
  end
  for node in net:nodes() do
    assert.is_near(state.demands[node.id], surplus[node.id], 1e-6)
    local pressure = node.type == "junction" and state.pressures[node.id]
    if pressure then
      local share = net:options().demand_model == "PDA" and math.min(math.max(pressure, 0) / 60, 1) ^ 0.5 or 1
      local emitted = node.emitter * math.abs(pressure) ^ 0.5 * (pressure < 0 and -1 or 1)
      assert.is_near(node.demand * 1.6 * share + emitted, state.demands[node.id], 1e-6)
    end
  end
end

local function open_loss(link, flow)
  if link.type == "pump" then return -85 * (4 - (flow / 0.02) ^ 2) / 3 end
  local coefficient = link.valve == "TCV" and link.setting or link.minor_loss
  local loss = coefficient * (flow / (math.pi * link.diameter ^ 2 / 4)) ^ 2 / (2 * G)
  if link.type == "pipe" then
    loss = loss + 10.6668 * link.length * (math.abs(flow) / link.roughness) ^ 1.852 / link.diameter ^ 4.871
  end
  return flow < 0 and -loss or loss
end

local function check_link(link, state, overdrawn)
  local flow, drop, status = state.flows[link.id], state.losses[link.id], state.statuses[link.id]
  local excess = link.valve == "PRV" and state.pressures[link.to] - link.setting
    or link.valve == "PSV" and link.setting - state.pressures[link.from]
    or link.valve == "FCV" and 1e3 * (flow - link.setting)
  if link.check_valve or link.type == "pump" or link.valve == "PRV" or link.valve == "PSV" then
    assert.is_true(flow > -3e-6)
  end
  if status == "closed" then
    assert.are.equal(0, flow)
    assert.is_true(drop < open_loss(link, 0) + 1e-3 or excess and excess > -1e-3)
  elseif status == "active" and excess then
    assert.is_near(0, excess, 1e-6)
    assert.is_true(drop > -1e-3)
  else
    assert.is_near(open_loss(link, flow), drop, 1e-3 + 2e-4 * math.abs(drop))
    assert.is_true(not excess or excess < 1e-3 or overdrawn[link.id])
  end
end

local function assert_same_heads(want, got, tolerance)
  for id, head in pairs(want.heads) do
    assert.is_near(head, got.heads[id], tolerance)
  end
end

describe("a random network", function()
  it("keeps mass and energy, and every valve keeps its rule", function()
    local seen = {}
    for seed = 1, 150 do
      local net = random_network(seed)
      local state, overdrawn = dw.hydraulics.state(net, "1:00"), {}
      for _, warning in ipairs(state.warnings) do
        if warning.kind == "cannot_regulate" then overdrawn[warning.id] = true end
      end
      check_mass(net, state)
      for link in net:links() do
        if state.losses[link.id] then check_link(link, state, overdrawn) end
        seen[(link.valve or link.type) .. " " .. state.statuses[link.id]] = true
      end
    end
    for case in ("PRV active,PRV open,PRV closed,PSV active,PSV open,FCV active,FCV open,pipe closed"):gmatch "[^,]+" do
      assert.is_true(seen[case], case)
    end
  end)

  it("stores in its tank what flowed into it", function()
    for seed = 1, 20 do
      local volume, last, inflow = 0, 0, 0
      local function add(solver, time)
        volume, last, inflow = volume + inflow * (time - last), time, solver:demand "T"
      end
      local run = dw.hydraulics.simulate(random_network(seed), { duration = "6:00", every = "0:25", on_step = add })
      assert.is_near(73 + volume / (math.pi * 400), run.heads:get("6:00", "T"), 1e-6)
    end
  end)

  it("gives the same results in every flow unit", function()
    local folder <close> = shell.folder()
    for seed, units in ipairs { "CFS", "GPM", "MGD", "IMGD", "AFD", "LPS", "LPM", "MLD", "CMH", "CMD", "CMS" } do
      local net = random_network(seed)
      local want = dw.hydraulics.state(net, "3:00")
      net:set_options { units = units }
      net:save(folder:path "saved.inp")
      assert_same_heads(want, dw.hydraulics.state(dw.network.load(folder:path "saved.inp"), "3:00"), 1e-6)
    end
  end)

  it("has sensitivities within 2% of finite differences", function()
    local columns = 0
    for seed = 1, 40 do
      local solver = dw.hydraulics.solver(random_network(seed), { accuracy = 1e-8 }):go_to "1:00"
      local change, before = solver:sensitivity(), solver:values "heads"
      for _, id in ipairs(#solver:state().cut_off == 0 and select(2, change:labels()) or {}) do
        solver:set_leak(id, 1e-6)
        local after, column, largest = solver:values "heads", change:column(id), 0.1
        solver:set_leak(id, nil)
        for _, value in ipairs(column) do
          largest = math.max(largest, math.abs(value))
        end
        for node, value in ipairs(column) do
          local miss = math.abs((after[node] - before[node]) / 1e-6 - value)
          if miss > 0.02 * math.abs(value) + 1e-3 * largest or miss ~= miss then
            error(("seed %d: a leak at %s misses node %d by %g of %g"):format(seed, id, node, miss, value))
          end
        end
        columns = columns + 1
      end
    end
    assert.is_true(columns > 500)
  end)

  it("answers changes as a network built with them does", function()
    for seed = 1, 30 do
      local net, random = random_network(seed), fixtures.random(-seed)
      net:set_options { emitter_backflow = false }
      local solver = dw.hydraulics.solver(net):solve()
      local function changed(node_id, link)
        local node = net:node(node_id)
        solver:set_leak(node_id, { coefficient = 2e-4 })
        solver:scale_demands { [node_id] = 1.5 }
        net:set_node(node_id, { emitter = node.emitter + 2e-4, demand = 1.5 * node.demand })
        if link.type ~= "pipe" or link.check_valve then return end
        local status = random(4) == 1 and "closed" or "open"
        solver:set_roughness(link.id, 70)
        solver:set_status(link.id, status)
        net:set_link(link.id, { roughness = 70, status = status })
      end
      for i = 1, 5 do
        changed("j" .. i, net:link(random(select(2, net:size()))))
        local want, got = dw.hydraulics.state(net), solver:state()
        for id, flow in pairs(want.flows) do
          assert.is_near(flow, got.flows[id], 1e-5)
        end
      end
      assert.is_true(solver:work().setups <= 5)
    end
  end)

  it("gets its losses back from its flows", function()
    for seed = 1, 10 do
      local net = random_network(seed)
      local solved = dw.hydraulics.state(net)
      local given = dw.hydraulics.from_flows(net, solved.flows)
      for id, slope in pairs(solved.slopes) do
        assert.is_near(slope, given.slopes[id], 1e-9 * slope)
        assert.is_near(solved.losses[id] or given.losses[id], given.losses[id], 1e-3)
      end
    end
  end)
end)
