local dw = require "dowser"
local options = require "dowser.base.options"
local watched = require "tests.support.watched"

local net, day, of_kind = watched.net, watched.day, watched.of_kind

local function metres(event, pipe) return dw.locate.distance(net, pipe, event.candidates[1].id) end

describe("locate", function()
  it("finds a planted leak, with its size, its start, its water and its end", function()
    local located = watched.run(
      { days = 30, leaks = { { id = "P76", size = 0.003, day = 17.5, days = 8 } } },
      { calibrate = true }
    )
    assert.are.equal(1, #located.events)
    local leak = located.events[1]
    assert.is_true(dw.locate.distance(net, "P76", leak.id) <= 300 and metres(leak, "P76") <= 300)
    assert.is_near(0.003, leak.size, 0.0005)
    assert.is_near(17.5, day(leak.start), 0.2)
    assert.is_near(25.5, day(leak["end"]), 0.2)
    assert.is_near(18, day(leak.detected), 0.5)
    assert.is_near(0.003 * 8 * 86400, leak.volume, 300)
    assert.is_nil(leak.next_logger)
  end)

  it("gives probabilities that sum to 1, groups that share them out, and the least stretch with 90%", function()
    local leak = watched.run({ days = 20, leaks = { { id = "P150", size = 0.003, day = 15 } } }).events[1]
    local sum, by_id, grouped, sparsest = 0, {}, 0, math.huge
    for rank, candidate in ipairs(leak.candidates) do
      assert.is_true(rank == 1 or candidate.probability <= leak.candidates[rank - 1].probability)
      assert.is_true(options.contains(leak.groups[candidate.group].pipes, candidate.id))
      sum, by_id[candidate.id] = sum + candidate.probability, candidate.probability
    end
    for _, group in ipairs(leak.groups) do
      grouped = grouped + group.probability
    end
    assert.is_near(1, sum, 0.011)
    assert.is_near(sum, grouped, 1e-9)
    local held, length, last = 0, 0, 0
    for _, id in ipairs(leak.stretch.pipes) do
      held, length, last = held + by_id[id], length + net:link(id).length, by_id[id]
      sparsest, by_id[id] = math.min(sparsest, by_id[id] / net:link(id).length), nil
    end
    assert.is_true(held >= 0.9 and held - last < 0.9)
    assert.is_near(length, leak.stretch.length, 1e-6)
    for id, probability in pairs(by_id) do
      assert.is_true(probability / net:link(id).length <= sparsest * (1 + 1e-9))
    end
  end)

  it("groups the pipes of a branch without a sensor, and sends the next logger into it", function()
    local town = net:copy()
    for i = 1, 4 do
      town:add_node { id = "Lane" .. i, elevation = net:node("J70").elevation }
      local from = i == 1 and "J70" or "Lane" .. i - 1
      town:add_link { id = "L" .. i, from = from, to = "Lane" .. i, length = 150, diameter = 0.08, roughness = 120 }
    end
    local made =
      dw.locate.scenario(town, watched.sensors, { days = 18, leaks = { { id = "L3", size = 0.003, day = 15 } } })
    local opts = { train_until = "2024-01-15", calibrate = false }
    local leak, groups = dw.locate.watch(town, made.readings, opts).events[1], {}
    for _, candidate in ipairs(leak.candidates) do
      groups[candidate.id] = candidate.group
    end
    assert.is_true(groups.L1 ~= nil and groups.L1 == groups.L2 and groups.L2 == groups.L3 and groups.L3 == groups.L4)
    assert.matches("^Lane[2-4]$", leak.next_logger.id)
    opts.hydrants = { { kind = "pressure", id = "Lane2" }, { kind = "pressure", id = "J200" } }
    assert.are.equal("Lane2", dw.locate.watch(town, made.readings, opts).events[1].next_logger.id)
  end)

  it("raises each leak once, growing or sudden, while others run and are mended", function()
    local located, made = watched.run({
      days = 56,
      leaks = {
        { id = "P30", size = 0.003, day = 16, days = 25 },
        { id = "P76", size = 0.004, day = 22, growth_days = 14 },
        { id = "P250", size = 0.003, day = 33 },
      },
    }, { calibrate = true })
    local score = dw.locate.score(net, located.events, made.leaks)
    assert.are.same({ 3, 3 }, { score.hits, #located.events })
    assert.is_near(41, day(located.events[1]["end"]), 0.3)
    assert.are.same({ false, true }, { located.events[1].growing, located.events[2].growing })
    assert.is_near(0.004, located.events[2].size, 0.0008)
    assert.is_nil(located.events[2]["end"])
  end)

  it("raises a burst beside a leak that is still growing as a leak of its own", function()
    local leaks = { { id = "P76", size = 0.003, day = 15, growth_days = 12 }, { id = "P75", size = 0.003, day = 26 } }
    local events = watched.run({ days = 30, leaks = leaks }).events
    assert.are.equal(2, #events)
    assert.is_near(26, day(events[2].start), 0.4)
  end)

  it("raises at most one alarm in a quiet year", function()
    local located = watched.run({ days = 393, quiet_days = 28 }, { calibrate = true })
    assert.is_true(#located.events <= 1)
  end)

  it("names each kind of fault as that, and still finds a leak afterwards", function()
    local faults = {
      { id = "J40", fault = "drift", day = 15, size = -1 },
      { id = "J115", fault = "step", day = 20, size = 0.4 },
      { id = "J160", fault = "stuck", day = 23, days = 3 },
      { id = "J205", fault = "outage", day = 25 },
    }
    local located = watched.run { days = 34, faults = faults, leaks = { { id = "P76", size = 0.003, day = 30 } } }
    local found, leaks = of_kind(located, "fault"), of_kind(located, "leak")
    assert.are.equal(#faults, #found)
    for i, fault in ipairs(faults) do
      assert.are.same({ fault.fault, { kind = "pressure", id = fault.id } }, { found[i].fault, found[i].site })
      assert.is_near(fault.day, day(found[i].start), 1)
    end
    assert.is_near(0.4, found[2].size, 0.05)
    assert.is_near(26, day(found[3]["end"]), 0.1)
    assert.is_true(#leaks == 1 and metres(leaks[1], "P76") <= 300)
  end)

  it("blames a meter or a tank's level, and not a pipe, when that fails", function()
    for _, fault in ipairs {
      { id = "PRV", fault = "step", day = 16, size = 3 },
      { id = "Hill", fault = "step", day = 16, size = -0.5 },
      { id = "Hill", fault = "outage", day = 16 },
      { id = "Pump", fault = "outage", day = 16 },
    } do
      local events = watched.run({ days = 24, faults = { fault } }).events
      assert.are.same({ 1, "fault", fault.id }, { #events, events[1].kind, events[1].id })
    end
  end)

  it("tells from the pressures whether a pump without a meter runs", function()
    local made =
      dw.locate.scenario(net, watched.sensors, { days = 26, leaks = { { id = "P76", size = 0.003, day = 20 } } })
    local series = watched.part(made.readings, function() return true end, { Pump = true })
    local events = dw.locate.watch(net, series, { train_until = "2024-01-15" }).events
    assert.is_true(#events == 1 and metres(events[1], "P76") <= 300 and day(events[1].detected) >= 20)
  end)

  it("finds a leak in a town whose tank stands full for hours, and raises nothing else", function()
    local town = net:copy()
    town:set_controls ""
    local made =
      dw.locate.scenario(town, watched.sensors, { days = 22, leaks = { { id = "P76", size = 0.003, day = 17 } } })
    local full = 0
    for _, level in ipairs(made.readings.values.Hill) do
      full = full + (level > town:node("Hill").max_level - 0.05 and 1 or 0)
    end
    assert.is_true(full > 100)
    local events = dw.locate.watch(town, made.readings, { train_until = "2024-01-15", calibrate = false }).events
    assert.is_true(#events == 1 and metres(events[1], "P76") <= 300 and day(events[1].detected) >= 17)
  end)

  it("sizes a leak behind a booster, whose flow is its zone's demand", function()
    local town, valve, sensors = net:copy(), net:link "PRV", { { kind = "flow", id = "Booster" } }
    town:remove_link "PRV"
    town:set_curve("boost", { { 0.02, 5 } })
    town:add_link { id = "Booster", type = "pump", from = valve.from, to = valve.to, curve = "boost" }
    for _, site in ipairs(watched.sensors) do
      if site.id ~= "PRV" then table.insert(sensors, site) end
    end
    local made = dw.locate.scenario(town, sensors, { days = 22, leaks = { { id = "P76", size = 0.003, day = 17 } } })
    local events = dw.locate.watch(town, made.readings, { train_until = "2024-01-15", calibrate = false }).events
    assert.is_true(#events == 1 and metres(events[1], "P76") <= 300)
    assert.is_near(0.003, events[1].size, 0.0005)
  end)

  it("tells two leaks apart in a few hours after a gap of weeks", function()
    local leaks = { { id = "P76", size = 0.004, day = 20 }, { id = "P250", size = 0.003, day = 30 } }
    local made = dw.locate.scenario(net, watched.sensors, { days = 43, leaks = leaks })
    local series = watched.part(
      made.readings,
      function(_, i) return i <= 14 * 24 or i > 42 * 24 and i <= 42 * 24 + 6 end
    )
    local located = dw.locate.watch(net, series, { train_until = "2024-01-15" })
    assert.are.same({ 2, 2 }, { #located.events, dw.locate.score(net, located.events, made.leaks).hits })
  end)

  it("raises the same alarms from readings that end at each of them", function()
    local whole, made = watched.run { days = 42, leaks = 2, faults = 2 }
    assert.is_true(#whole.events >= 3)
    for count, last in ipairs(whole.events) do
      local series = watched.part(made.readings, function(time) return time <= dw.table.parse_date(last.detected) end)
      local events = dw.locate.watch(net, series, { train_until = made.train_until, calibrate = false }).events
      for i = 1, count do
        assert.are.same({ whole.events[i].id, whole.events[i].detected }, { events[i].id, events[i].detected })
      end
    end
  end)
end)
