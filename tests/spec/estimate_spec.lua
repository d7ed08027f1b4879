local dw = require "dowser"
local shell = require "tests.support.shell"
local towns = require "tests.support.wrong_towns"

-- The largest error of the junctions' heads, and the share of them within two deviations.
local function score(net, states, run)
  local worst, within, count = 0, 0, 0
  for node in net:nodes() do
    local true_heads, deviations = run.heads:column(node.id), states.uncertainty:column(node.id)
    for row, head in ipairs(node.type == "junction" and states.heads:column(node.id) or {}) do
      local miss = math.abs(head - true_heads[row])
      worst, within, count = math.max(worst, miss), within + (miss <= 2 * deviations[row] and 1 or 0), count + 1
    end
  end
  return worst, within / count
end

-- A model, its sensors, and the readings and simulation of the real town, after `change` has had its way with that.
local function case(seed, every, change)
  local net = towns.model(60, seed)
  local real, sites = towns.spoil(net, seed), towns.sites(net, every)
  if change then change(real) end
  return net, sites, towns.read(real, sites, 0.02, seed)
end

local function add(values, amount)
  for row, value in ipairs(values) do
    values[row] = value + amount(row)
  end
end

describe("estimate", function()
  it("recovers every head and flow from exact readings of a town whose source, demands and pipes are off", function()
    local net = towns.model(40, 1)
    local real = net:copy()
    real:set_options { demand_multiplier = 1.2 }
    for link in net:links() do
      if link.type == "pipe" then real:set_link(link.id, { roughness = 95 }) end
    end
    for node in net:nodes() do
      if node.type == "reservoir" then real:set_node(node.id, { elevation = 73 }) end
    end
    local readings, run = towns.read(real, towns.sites(net, 4), 0, 1)
    local states = dw.estimate.states(net, readings)
    assert.is_true(states.misfit.before > 1)
    assert.near(0, (score(net, states, run)), 0.02)
    assert.near(0, (states.flows - run.flows):norm() / run.flows:norm(), 0.005)
    assert.same({}, states.suspects)
  end)

  it("has 90 to 99% of the true heads within two deviations, over towns that differ from their model", function()
    local covered = 0
    for seed = 1, 12 do
      local net, _, readings, run = case(seed, 7)
      local states = dw.estimate.states(net, readings)
      covered = covered + select(2, score(net, states, run)) / 12
      assert.is_true(states.priors.noise > 0.01 and states.priors.noise < 0.04, "the noise is learnt")
    end
    assert.is_true(covered >= 0.9 and covered <= 0.99, covered)
  end)

  it("gives the same bits on one thread as on three", function()
    local folder <close> = shell.folder()
    local net, _, readings = case(1, 7)
    net:save(folder:path "town.inp")
    readings:save(folder:path "readings.csv")
    local function run(threads)
      local line = "OMP_NUM_THREADS=%d %s estimate town.inp readings.csv --json"
      return folder:shell(line:format(threads, shell.quote(shell.dowser()))).out
    end
    local alone = run(1)
    assert.matches('"uncertainty"', alone)
    assert.is_true(alone == run(3))
  end)

  it("takes gaps, and is less sure of a head while its logger is out", function()
    local net, sites, readings = case(2, 7)
    local id = sites[4].id
    add(readings.values[id], function(row) return row > 24 and 0 / 0 or 0 end)
    local deviations = dw.estimate.states(net, readings, { nodes = { id } }).uncertainty:column(id)
    assert.is_true(deviations[33] > deviations[9])
  end)

  it("holds what the user sets, for all sites or for one", function()
    local net, sites, readings = case(1, 7)
    local priors = { noise = { [sites[1].id] = 0.5 }, friction = function(id) return id == "P2" and 0 or nil end }
    local fit = dw.estimate.fit(net, readings, { priors = priors })
    assert.is_nil(fit.friction.P2)
    assert.is_true(fit.friction.P3.deviation > 0)
    assert.equal(0.5, fit:states().sensors[1].noise)
    assert.near(0.1, dw.estimate.fit(net, readings, { priors = { demand = 0.1 } }).priors.demand, 1e-12)
    local wrong = { priors = { noise = { nowhere = 1 } } }
    assert.error_matches(function() dw.estimate.fit(net, readings, wrong) end, "unknown node")
  end)

  it("reports under validate the error of a fit that never saw the logger", function()
    local net, sites, readings = case(3, 20)
    local withheld = dw.estimate.states(net, readings, { validate = true }).validation.loggers[2]
    local id, misses = sites[2].id, {}
    local heads = dw.estimate.states(net, readings, { without = { sites[2] } }).heads:column(id)
    for row, head in ipairs(heads) do
      misses[row] = math.abs(head - net:node(id).elevation - readings.values[id][row])
    end
    table.sort(misses)
    assert.equal(id, withheld.id)
    assert.near((misses[24] + misses[25]) / 2, withheld.error, 1e-9)
  end)

  it("names the unit in which wrong pressures would make sense", function()
    for unit, factor in pairs { bar = 0.098, kPa = 9.8, psi = 1.42 } do
      local net, sites, readings = case(1, 7)
      for i = 1, #sites - 1 do
        local values = readings.values[sites[i].id]
        add(values, function(row) return (factor - 1) * values[row] end)
      end
      assert.error_matches(function() dw.estimate.states(net, readings) end, "if they are in " .. unit)
    end
  end)

  it("does not blame the unit where the model merely loses too much head", function()
    local function main_of(roughness)
      local text = "[OPTIONS]\nUnits LPS\n[RESERVOIRS]\nJ0 100\n"
      local part = "[JUNCTIONS]\n%s 0 25\n[PIPES]\nP%d J%d %s %d 350 %d\n"
      for i = 1, 4 do
        text = text .. part:format("J" .. i, i, i - 1, "J" .. i, i == 1 and 19500 or 500, roughness)
      end
      return dw.network.parse(text)
    end
    local model, real = dw.hydraulics.state(main_of(130), 0), dw.hydraulics.state(main_of(155), 0)
    local parts = { times = { 0, 3600 }, values = {}, units = {} }
    for _, id in ipairs { "J2", "J4" } do
      parts.values[id], parts.units[id] = { real.pressures[id], real.pressures[id] }, "m"
    end
    assert.is_near(0.703, model.pressures.J2 / real.pressures.J2, 0.02) -- as if they were in psi
    local states = dw.estimate.states(main_of(130), dw.readings.new(parts))
    assert.is_near(real.heads.J3, states.heads:column("J3")[1], 1)
  end)

  it("does not blame the unit where a tank has filled since the model's first level", function()
    local net = dw.network.parse [[
[OPTIONS]
Units LPS
[RESERVOIRS]
R 57
[TANKS]
T 35 1 0 5 4
[JUNCTIONS]
A 0 1
B 0 1
[PIPES]
P1 R A 1000 150 120
P2 A B 100 150 120
P3 B T 200 150 120
]]
    local solver = dw.hydraulics.solver(net)
    local parts = { times = {}, values = { A = {}, B = {} }, units = { A = "m", B = "m" } }
    local first = solver:go_to(0):pressure "A"
    for hour = 1, 25 do
      parts.times[hour] = solver:go_to(3600 * (hour - 1)):time()
      parts.values.A[hour], parts.values.B[hour] = solver:pressure "A", solver:pressure "B"
    end
    assert.is_near(0.703, first / parts.values.A[25], 0.03) -- as if they were in psi
    assert.is_near(solver:head "A", dw.estimate.states(net, dw.readings.new(parts)).heads:column("A")[25], 0.1)
  end)

  it("marks a time that cannot be solved, and gives no answer there", function()
    local net, _, readings = case(1, 7)
    local day = net:patterns()["1"]
    day[6] = 1e200
    net:set_pattern("1", day)
    local states = dw.estimate.states(net, readings, { priors = { demand_variation = 0 } })
    assert.same({ "5:00", "29:00" }, states.unconverged)
    assert.is_true(states.heads:get(6, 2) ~= states.heads:get(6, 2))
    assert.matches("No fit was found at 2 times", tostring(states))
  end)
end)

describe("the suspects", function()
  it("begin with a logger that reads a metre high, which spoils no other head", function()
    for seed = 1, 2 do
      local net, sites, readings, run = case(seed, 5)
      local sound = score(net, dw.estimate.states(net, readings), run)
      add(readings.values[sites[3].id], function() return 1 end)
      local states = dw.estimate.states(net, readings)
      assert.same({ sites[3].id, "offset" }, { states.suspects[1].id, states.suspects[1].cause })
      assert.near(1, states.suspects[1].size, 0.1)
      assert.near(sound, (score(net, states, run)), 0.1)
    end
  end)

  it("begin with a pair whose tags are swapped", function()
    for seed = 1, 2 do
      local net, sites, readings = case(seed, 5)
      local a, b = sites[3].id, sites[8].id
      readings.values[a], readings.values[b] = readings.values[b], readings.values[a]
      local first, second = table.unpack(dw.estimate.states(net, readings).suspects)
      assert.same({ [a] = b, [b] = a }, { [first.id] = first.other, [second.id] = second.other })
    end
  end)

  it("begin with a logger that drifts, or is stuck", function()
    local net, sites, readings = case(1, 5)
    add(readings.values[sites[3].id], function(row) return row / 48 end)
    local first = dw.estimate.states(net, readings).suspects[1]
    assert.same({ sites[3].id, "drift" }, { first.id, first.cause })
    net, sites, readings = case(1, 5)
    local values = readings.values[sites[5].id]
    add(values, function(row) return row > 30 and values[30] - values[row] or 0 end)
    first = dw.estimate.states(net, readings).suspects[1]
    assert.same({ sites[5].id, "stuck", 18 }, { first.id, first.cause, first.size })
  end)

  it("name a logger that drifts in the last days of six weeks, after the training and after a leak", function()
    local net = towns.model(60, 1)
    net:set_options { duration = "1007:00" }
    local real, sites = towns.spoil(net, 1), towns.sites(net, 5)
    local readings = towns.read(real, sites, 0.02, 1)
    real:set_node(sites[7].id, { demand = real:node(sites[7].id).demand + 0.002 })
    for id, values in pairs(towns.read(real, sites, 0.02, 1).values) do
      table.move(values, 400, #values, 400, readings.values[id])
    end
    add(readings.values[sites[3].id], function(row) return math.max(row - 936, 0) / 200 end)
    local causes = {}
    for _, suspect in ipairs(dw.estimate.states(net, readings, { train_until = "336:00", nodes = {} }).suspects) do
      causes[suspect.id] = suspect.cause
    end
    assert.equal("drift", causes[sites[3].id])
  end)

  -- Where a shut valve takes much the same off every logger, rough mains would too, and nothing is named.
  it("begin with a shut valve in most towns", function()
    local named = 0
    for seed = 1, 5 do
      local busiest
      local net, _, readings = case(seed, 3, function(real)
        local flows, most = dw.hydraulics.state(real, "8:00").flows, 0
        for _, bridge in ipairs(dw.graph.bridges(real)) do
          flows[bridge] = 0
        end
        for link in real:links() do
          if link.type == "valve" and math.abs(flows[link.id]) > most then
            busiest, most = link.id, math.abs(flows[link.id])
          end
        end
        real:set_link(busiest, { status = "closed" })
      end)
      local first = dw.estimate.states(net, readings).suspects[1]
      if first then
        assert.same({ "flow", busiest, "shut" }, { first.kind, first.id, first.cause })
        named = named + 1
      end
    end
    assert.is_true(named >= 4)
  end)
end)

describe("a town with a pump, a tank and a PRV", function()
  -- The real tank starts elsewhere and the demands are higher, so the model's pump runs at the wrong times.
  local net = dw.network.example()
  net:set_options { duration = "47:00", report_step = "1:00" }
  local real, sites, pump = net:copy(), {}, nil
  real:set_options { demand_multiplier = 1.25 }
  for i, id in ipairs(net:node_values "id") do
    local node = net:node(id)
    if node.type == "tank" then real:set_node(id, { level = (node.level + node.min_level) / 2 }) end
    if node.type == "tank" or node.type == "junction" and i % 8 == 0 then
      table.insert(sites, { kind = "pressure", id = id })
    end
  end
  for link in net:links() do
    pump = link.type == "pump" and link.id or pump
  end

  it("has nine in ten heads within two deviations, though its tank stays full", function()
    local always_on = net:copy()
    always_on:set_controls ""
    always_on:set_rules ""
    local read = table.move(sites, 1, #sites, 2, { { kind = "flow", id = pump } })
    local readings, run = towns.read(always_on, read, 0.02, 1)
    assert.near(net:node("Hill").elevation + net:node("Hill").max_level, run.heads:get(30, "Hill"), 0.05)
    local _, covered = score(net, dw.estimate.states(always_on, readings), run)
    assert.is_true(covered > 0.9)
  end)

  for _, metered in ipairs { true, false } do
    it(metered and "follows the measured level and pump flow" or "finds when the pump ran without a meter", function()
      local read = table.move(sites, 1, #sites, 1, {})
      read[#read + 1] = metered and { kind = "flow", id = pump } or nil
      local readings, run = towns.read(real, read, 0.01, 1)
      local states, modelled = dw.estimate.states(net, readings), dw.hydraulics.simulate(net).flows:column(pump)
      local wrong_before = 0
      for row, flow in ipairs(run.flows:column(pump)) do
        wrong_before = wrong_before + ((modelled[row] > 0) ~= (flow > 0) and 1 or 0)
        assert.equal(flow > 0, states.flows:get(row, pump) > 0, row)
      end
      assert.is_true(wrong_before > 5)
      assert.near(0, (score(net, states, run)), 0.5)
    end)
  end
end)

describe("the posterior of a set of sensors", function()
  it("is that of a scalar Gaussian where only the source is in doubt", function()
    local net = towns.model(30, 1)
    local priors = { friction = 0, demand = 0, demand_variation = 0, offset = 0, valve = 0, source = 0 }
    priors.source_variation, priors.noise = 0.4, 0.3
    local posterior = dw.estimate.posterior(net, { towns.sites(net, 7)[1] }, { priors = priors, times = { 0 } })
    assert.near(0.4 * 0.3 / 0.5, posterior.head_error, 0.04) -- 64 draws
  end)

  it("narrows with more sensors", function()
    local net = towns.model(60, 1)
    local few, many = dw.estimate.posterior(net, towns.sites(net, 20)), dw.estimate.posterior(net, towns.sites(net, 4))
    assert.is_true(many.head_error < few.head_error / 1.5)
    assert.equal(64, #many.errors)
  end)
end)
