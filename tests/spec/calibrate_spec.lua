local dw = require "dowser"
local towns = require "tests.support.wrong_towns"

local THURSDAY = 1704326400 -- 2024-01-04

local function largest_gap(a, b)
  local worst = 0
  for _, row in ipairs((a - b):to_table()) do
    for _, gap in ipairs(row) do
      worst = math.max(worst, math.abs(gap))
    end
  end
  return worst
end

local function heads_of(net) return dw.hydraulics.simulate(dw.network.parse(net:serialize "inp")).heads end

local function changes_of(calibration, what)
  local found = {}
  for _, change in ipairs(calibration.changes) do
    if change.what == what then found[change.id] = change end
  end
  return found
end

describe("calibrate", function()
  for formula, roughness in pairs { ["H-W"] = { 110, 85 }, ["D-W"] = { 0.0003, 0.002 }, ["C-M"] = { 0.011, 0.014 } } do
    it("finds the roughness of a group of pipes under " .. formula, function()
      local net = towns.model(40, 2)
      net = dw.network.parse((net:serialize("inp"):gsub("H%-W", formula)))
      local real = net:copy()
      for link in real:copy():links() do
        if link.type == "pipe" then
          net:set_link(link.id, { roughness = roughness[1] })
          real:set_link(link.id, { roughness = roughness[2] })
        end
      end
      local readings, run = towns.read(real, towns.sites(net, 5), 0.002, 1)
      local calibration = dw.estimate.calibrate(net, readings, { groups = "roughness" })
      assert.near(1, calibration.network:link("P2").roughness / roughness[2], formula == "D-W" and 0.25 or 0.03)
      assert.near(0, largest_gap(heads_of(calibration.network), run.heads), 0.3)
    end)
  end

  it("saves a model that follows another source head and another shape of the day", function()
    local net = towns.model(40, 3)
    local real, day = net:copy(), net:patterns()["1"]
    for hour, factor in ipairs(day) do
      day[hour] = factor * (1.1 + 0.2 * math.sin(hour / 3))
    end
    real:set_pattern("1", day)
    for node in net:nodes() do
      if node.type == "reservoir" then real:set_node(node.id, { elevation = 66 }) end
    end
    local readings, run = towns.read(real, towns.sites(net, 5), 0.005, 1)
    local calibration = dw.estimate.calibrate(net, readings)
    assert.near(0, largest_gap(heads_of(calibration.network), run.heads), 0.15)
    assert.near(66, select(2, next(changes_of(calibration, "source head"))).to, 0.05)
    assert.is_true(calibration.misfit.before > 3 and calibration.misfit.after < 0.05)
  end)

  it("keeps, and marks, the pipes that no reading depends on", function()
    local net = towns.model(40, 1)
    local sites = towns.sites(net, 6)
    net:add_node { id = "end", elevation = 20, demand = 0.0002 }
    net:add_link { id = "stub", from = sites[1].id, to = "end", length = 80, diameter = 0.05, roughness = 100 }
    local calibration = dw.estimate.calibrate(net, (towns.read(towns.spoil(net, 1), sites, 0.02, 1)))
    assert.is_false(changes_of(calibration, "roughness").stub.determined)
    assert.equal(100, calibration.network:link("stub").roughness)
    assert.is_true(changes_of(calibration, "roughness")[sites[#sites].id].determined)
  end)

  it("gives a metered valve that the model has open the pressures that it really keeps, by the clock", function()
    local net = towns.model(40, 1)
    local mains, ground = towns.sites(net, 100), 20
    local source = net:link(mains[1].id).from
    net:add_node { id = "inlet", elevation = ground }
    net:add_node { id = "outlet", elevation = ground }
    for _, main in ipairs(mains) do
      net:set_link(main.id, { from = "outlet" })
    end
    net:add_link { id = "feed", from = source, to = "inlet", length = 50, diameter = 0.2, roughness = 110 }
    net:add_link { id = "V", type = "valve", valve = "TCV", from = "inlet", to = "outlet", diameter = 0.2, setting = 0 }
    local real, sites = net:copy(), towns.sites(net, 5)
    real:set_link("V", { valve = "PRV", setting = 50 - ground })
    real:set_controls(("LINK V %g AT CLOCKTIME 6:00\nLINK V %g AT CLOCKTIME 22:00"):format(58 - ground, 50 - ground))
    sites[#sites] = { kind = "flow", id = "V" }
    table.insert(sites, { kind = "pressure", id = "outlet" })
    local readings, run = towns.read(real, sites, 0.005, 1)
    local calibrated = dw.estimate.calibrate(net, readings).network
    assert.equal("PRV", calibrated:link("V").valve)
    assert.near(0, largest_gap(heads_of(calibrated), run.heads), 0.2)
  end)

  for _, start_clock in ipairs { 0, 6 * 3600 } do
    it(("starts at midnight on the first day, and keeps the calendar, from %d s"):format(start_clock), function()
      local net, week = towns.model(30, 1), {}
      for hour = 0, 167 do
        week[hour + 1] = net:patterns()["1"][hour % 24 + 1] * (0.7 + hour // 24 / 10)
      end
      net:set_pattern("1", week)
      net:set_options { start_clock = start_clock, duration = "167:00" }
      local all, run = towns.read(net, towns.sites(net, 5), 0, 1)
      local first, times, values = 3 * 24 + 9 - start_clock // 3600, {}, {} -- Thursday at 9
      for i = 1, 30 do
        times[i] = THURSDAY + (8 + i) * 3600
      end
      for name, list in pairs(all.values) do
        values[name] = table.move(list, first + 1, first + 30, 1, {})
      end
      local dated =
        dw.readings.new { kind = "date", times = times, values = values, units = all.units, sites = all.sites }
      local calibration = dw.estimate.calibrate(net, dated)
      assert.near(0, calibration.misfit.before, 1e-3)
      local saved = dw.network.parse(calibration.network:serialize "inp")
      local thursday = run.heads:slice { from = first - 8, to = first + 39 }
      assert.near(0, largest_gap(heads_of(saved):slice { to = 48 }, thursday), 0.01)
      assert.near(0, dw.estimate.states(saved, dated).misfit.before, 0.01)
    end)
  end
end)

describe("the verdict on a calibration", function()
  it("says that the example's six weeks give a worse model, and from when its leak runs", function()
    local folder <close> = require("tests.support.shell").folder()
    folder:run("new", "r")
    local net, path = dw.network.load(folder:path "r/town.inp"), folder:path "r/pressures.csv"
    local whole = dw.estimate.calibrate(net, path)
    assert.is_true(whole.worse and whole.misfit.after > whole.misfit.before)
    assert.matches("fits the loggers worse", tostring(whole))
    assert.matches("^2024%-01%-16", whole.changed_after)
    local quiet = dw.estimate.calibrate(net, path, { train_until = whole.changed_after })
    assert.is_true(not quiet.worse and not quiet.changed_after and quiet.misfit.after < quiet.misfit.before / 2)
    assert.matches("Kept:.*PRV: the readings confirm 30 m", tostring(quiet))
    assert.not_matches("Beware", tostring(quiet))
  end)

  it("lets a tank without a logger fill and drain, so that a right model is near its readings", function()
    local net, sites = dw.network.example(), {}
    for number = 10, 220, 30 do
      table.insert(sites, { kind = "pressure", id = "J" .. number })
    end
    local run = dw.hydraulics.simulate(net, { duration = "47:00", every = "1:00" })
    local calibration = dw.estimate.calibrate(net, dw.readings.measure(net, run, { sites = sites, noise = 0.01 }))
    assert.near(0.007, calibration.misfit.before, 0.005)
  end)

  it("finds no change in a town that has none, and calls a right model's copy worse if it is", function()
    for seed = 1, 4 do
      local net = towns.model(40, seed)
      net:set_options { duration = "167:00" }
      local calibration = dw.estimate.calibrate(net, (towns.read(net, towns.sites(net, 5), 0.02, seed)))
      assert.is_nil(calibration.changed_after)
      assert.is_true(calibration.worse or calibration.misfit.after <= calibration.misfit.before)
      assert.equal(calibration.worse, tostring(calibration):find "worse than yours" ~= nil)
    end
  end)
end)
