local dw = require "dowser"

-- Two sources feed two loops, with branches and pipes in series. The link "X" between the loops is the one on trial.
local function town(link, settings)
  local net = dw.network.new()
  net:set_options(settings or {})
  net:add_node { id = "R", type = "reservoir", head = 80 }
  net:add_node { id = "T", type = "tank", elevation = 45, level = 3, min_level = 0, max_level = 6, diameter = 10 }
  for i, id in ipairs { "a", "b", "c", "d", "e", "f", "g", "h", "i", "j", "k" } do
    net:add_node { id = id, elevation = 10 + i, demand = 0.001 + 0.0003 * i }
  end
  local roughness = { ["D-W"] = 0.0005, ["C-M"] = 0.012 }
  for i, ends in ipairs { "Ra", "ab", "cb", "cd", "da", "ce", "fg", "gh", "hi", "fi", "hT", "ij" } do
    local pipe = { id = ends, from = ends:sub(1, 1), to = ends:sub(2), length = 200 + 30 * i, diameter = 0.15 }
    pipe.roughness, pipe.minor_loss = roughness[net:options().headloss] or 100, i % 2
    net:add_link(pipe)
  end
  net:add_link { id = "second", type = "valve", valve = "PRV", from = "i", to = "k", diameter = 0.1, setting = 12 }
  net:set_curve("lift", { { 0.02, 15 } })
  net:set_curve("loss", { { 0, 0 }, { 0.01, 4 }, { 0.1, 90 } })
  link.id, link.from, link.to = "X", "d", "f"
  net:add_link(link)
  return net
end

local function valve(kind, setting, curve)
  return { type = "valve", valve = kind, diameter = 0.1, setting = setting, curve = curve }
end

local function readings(net, solver)
  local values = {}
  for i, site in ipairs(net:sites()) do
    values[i] = site.kind == "flow" and solver:flow(site.id) or solver:head(site.id)
  end
  return values
end

-- Compare a column of derivatives with central differences; `change` moves the cause by an amount.
local function check(net, solver, cause, id, step, change)
  local slopes = solver:derivatives(net:sites(), cause):column(id)
  change(step)
  local above = readings(net, solver)
  change(-step)
  local below = readings(net, solver)
  change(0)
  local tie = 3e-7 -- the solver ties the ends of a regulating valve this weakly to their heads
  local largest = { flow = 1e-9 / step, pressure = 1e-7 / step }
  for i, site in ipairs(net:sites()) do
    largest[site.kind] = math.max(largest[site.kind], math.abs(slopes[i]))
  end
  for i, site in ipairs(net:sites()) do
    local what = ("%s %s by %s of %s"):format(site.kind, site.id, cause, id)
    assert.near((above[i] - below[i]) / (2 * step), slopes[i], 2e-3 * largest[site.kind] + tie * largest.pressure, what)
  end
end

local function check_all(net, solver)
  for node in net:nodes() do
    if node.type == "junction" then
      check(net, solver, "demand", node.id, 1e-5, function(by) solver:set_demand(node.id, node.demand + by) end)
    else
      local head = solver:head(node.id)
      check(net, solver, "source", node.id, 0.01, function(by) solver:set_head(node.id, head + by) end)
    end
  end
  for link in net:links() do
    local setting = link.speed or link.valve ~= "GPV" and link.setting
    if link.type == "pipe" then
      local own = link.roughness
      check(net, solver, "roughness", link.id, own / 500, function(by) solver:set_roughness(link.id, own + by) end)
    elseif setting and solver:status(link.id) ~= "closed" then
      check(net, solver, "setting", link.id, setting / 1000, function(by) solver:set_setting(link.id, setting + by) end)
    end
  end
end

describe("derivatives", function()
  local kinds = {
    { "a pipe", { length = 300, diameter = 0.1, roughness = 110 }, "open" },
    { "a check valve", { length = 300, diameter = 0.1, roughness = 110, check_valve = true }, "open" },
    { "a shut pipe", { length = 300, diameter = 0.1, roughness = 110, status = "closed" }, "closed" },
    { "a pump with a curve", { type = "pump", curve = "lift" }, "open" },
    { "a pump of constant power", { type = "pump", power = 2000 }, "open" },
    { "a PRV", valve("PRV", 33), "active" },
    { "a PSV", valve("PSV", 55), "active" },
    { "an FCV", valve("FCV", 0.008), "active" },
    { "a PBV", valve("PBV", 12), "active" },
    { "a TCV", valve("TCV", 40), "active" },
    { "a PCV", valve("PCV", 30), "active" },
    { "a GPV", valve("GPV", nil, "loss") },
  }
  for _, kind in ipairs(kinds) do
    it("match finite differences across " .. kind[1], function()
      kind[2].minor_loss = kind[2].valve == "PCV" and 3 or nil
      local net = town(kind[2])
      local solver = dw.hydraulics.solver(net, { accuracy = 1e-9 })
      if kind[3] then assert.equal(kind[3], solver:status "X") end
      assert.equal("active", solver:status "second")
      check_all(net, solver)
    end)
  end

  for _, formula in ipairs { "D-W", "C-M" } do
    it("match them under " .. formula, function()
      local net = town(valve("PRV", 33), { headloss = formula })
      check_all(net, dw.hydraulics.solver(net, { accuracy = 1e-9 }))
    end)
  end

  it("match them with an emitter, and with demands that lack pressure", function()
    local net = town(valve("PRV", 33), { demand_model = "PDA", required_pressure = 40 })
    net:set_node("f", { emitter = 0.0004 })
    check_all(net, dw.hydraulics.solver(net, { accuracy = 1e-9 }))
  end)

  it("match them for a flow that is driven", function()
    local net = town { type = "pump", curve = "lift" }
    local solver = dw.hydraulics.solver(net, { accuracy = 1e-9 })
    assert.is_true(solver:set_flow("X", 0.005))
    assert.near(0.005, solver:flow "X", 1e-7)
    check(net, solver, "setting", "X", 1e-5, function(by) solver:set_flow("X", 0.005 + by) end)
  end)
end)

describe("a driven solver", function()
  it("jumps to the state that stepping reaches, given the tank's head", function()
    local net = town { type = "pump", curve = "lift" }
    net:set_pattern("1", { 0.5, 1, 1.5, 1.2, 0.8 })
    net:set_controls "LINK X CLOSED AT TIME 2:00\nLINK X OPEN AT CLOCKTIME 5:00"
    local jumper = dw.hydraulics.solver(net, { accuracy = 1e-8 })
    for _, time in ipairs { "6:00", "3:00", "1:00", "4:00" } do
      local stepped = dw.hydraulics.state(net, time)
      jumper:jump_to(time):set_head("T", stepped.heads.T)
      assert.near(stepped.heads.g, jumper:head "g", 1e-3)
      assert.equal(stepped.statuses.X, jumper:status "X")
    end
    assert.equal("closed", jumper:jump_to("27:00", { cycle = "24:00" }):status "X")
  end)

  it("lets a measured flow overrule the controls, until it is given back", function()
    local net = town { type = "pump", curve = "lift" }
    net:set_controls "LINK X CLOSED AT TIME 2:00"
    local solver = dw.hydraulics.solver(net)
    solver:set_flow("X", 0.004)
    assert.near(0.004, solver:jump_to("3:00"):flow "X", 1e-7)
    solver:set_flow("X", nil)
    assert.equal(0, solver:flow "X")
  end)

  it("does not force the flow of a zone's only feed", function()
    local solver = dw.hydraulics.solver(town(valve("TCV", 40)))
    local flow = solver:flow "second"
    assert.is_false(solver:set_flow("second", 2 * flow))
    assert.near(flow, solver:flow "second", 1e-7)
  end)
end)
