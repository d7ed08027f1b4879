local dw = require "dowser"
local fixtures = require "tests.support.fixtures"
local shell = require "tests.support.shell"
local watched = require "tests.support.watched"

local net, DAY = watched.net, 86400

describe("locate.score", function()
  local street = dw.network.new { nodes = { { id = "0", type = "reservoir", head = 50 } } }
  for i = 1, 10 do
    street:add_node(tostring(i))
    street:add_link { id = "p" .. i, from = tostring(i - 1), to = tostring(i), length = 100, diameter = 0.1 }
  end
  local leak = { id = "p3", start = 10 * DAY, ["end"] = 20 * DAY, size = 0.001 }

  it("pays the first alarm in reach for the water after it, less its search, and fines the false ones", function()
    local score = dw.locate.score(street, {
      { id = "p3", detected = 13 * DAY },
      { id = "p5", detected = 12 * DAY },
      { id = "p7", detected = 11 * DAY },
      { id = "p3", detected = 21 * DAY },
      { id = "3", detected = 11 * DAY, kind = "fault" },
    }, { leak })
    local verdicts = {}
    for i, alarm in ipairs(score.alarms) do
      verdicts[i] = alarm.verdict
    end
    assert.are.same({ "false", "hit", "repeat", "false" }, verdicts)
    assert.are.same({ 200, 2 * DAY }, { score.alarms[2].distance, score.alarms[2].delay })
    assert.is_near(0.8 * 86.4 * 8 - 500 * 200 / 300 - 1000, score.worth, 1e-9)
    assert.is_near(0.8 * 864, score.perfect, 1e-9)
    fixtures.assert_contains(tostring(score), "1 of 1 leak hit", "2 false alarms")
  end)

  it("counts a growing leak's water as a sum over the minutes does", function()
    local growing = { id = "p3", start = "2024-01-01", full = "2024-01-09", ["end"] = "2024-01-11", size = 0.002 }
    local volume = 0
    for minute = 4 * 1440, 10 * 1440 - 1 do
      volume = volume + 60 * 0.002 * math.min(1, (minute + 0.5) / (8 * 1440)) ^ 2
    end
    local score = dw.locate.score(street, { { id = "p3", detected = "2024-01-05" } }, { growing }, { water_price = 1 })
    assert.is_near(volume, score.worth, 1e-3)
  end)
end)

describe("locate.scenario", function()
  local function made(opts) return dw.locate.scenario(net, watched.sensors, opts) end

  it("repeats for a seed, and a leak changes nothing before it starts", function()
    local quiet, leaky = made { days = 4 }, made { days = 4, leaks = { { id = "P76", size = 0.003, day = 2 } } }
    assert.are.same(quiet.readings.values, made({ days = 4 }).readings.values)
    assert.are_not.same(quiet.readings.values, made({ days = 4, seed = 2 }).readings.values)
    for hour = 1, 96 do
      local added = leaky.readings.values.PRV[hour] - quiet.readings.values.PRV[hour]
      assert.is_near(hour > 48 and 3 or 0, added, hour > 48 and 0.15 or 0.011)
    end
  end)

  it("keeps a timetable going after the model's last day", function()
    local town = net:copy()
    town:set_options { duration = 86400 }
    town:set_controls "LINK Pump OPEN AT TIME 2:00\nLINK Pump CLOSED AT TIME 5:00"
    local flows = dw.locate.scenario(town, watched.sensors, { days = 3 }).readings.values.Pump
    for hour = 5, 71 do
      assert.are.equal(hour % 24 >= 2 and hour % 24 < 5, flows[hour + 1] > 0, hour)
    end
  end)

  it("draws from a long list without leaving it", function()
    local random = require("dowser.locate.scenario.draws").new(1, 1)
    for _ = 1, 100 do
      assert.is_near(2500, random:between(0, 5000), 2500)
    end
  end)

  it("refuses what it cannot make", function()
    fixtures.assert_refused(function() made { start = "2024-01-02" } end, "Monday")
    fixtures.assert_refused(function() made { leaks = { { id = "Pump", size = 1, day = 1 } } } end, "not a pipe")
    fixtures.assert_refused(function() made { faults = { { id = "J11", fault = "step", day = 1 } } } end, "no sensor")
  end)
end)

describe("locate's parts", function()
  local TIME, SIZE = 8 * 3600, 1e-5

  local function read(solver, site) return site.kind == "flow" and solver:flow(site.id) or solver:pressure(site.id) end

  it("has no residuals on the model's own readings", function()
    local solver, parts = dw.hydraulics.solver(net), { times = {}, values = {}, units = {} }
    for _, site in ipairs(watched.sensors) do
      parts.values[site.id], parts.units[site.id] = {}, site.kind == "flow" and "m3/s" or "m"
    end
    for i = 1, 24 do
      parts.times[i] = solver:go_to(3600 * (i - 1)):time()
      for _, site in ipairs(watched.sensors) do
        parts.values[site.id][i] = read(solver, site)
      end
    end
    local residuals = dw.locate.residuals(net, dw.readings.new(parts))
    assert.is_true(residuals:slice(nil, { table.unpack(watched.sensors, 3) }):norm() < 1e-3)
  end)

  it("has no residuals when a full tank's level reads a little low, or a filling one's nearly full", function()
    for _, below_full in ipairs { 0, 0.03 } do
      local town, tank = net:copy(), net:node "Hill"
      town:set_controls ""
      town:set_node("Hill", { level = tank.max_level - below_full })
      local solver, parts = dw.hydraulics.solver(town):go_to(0), { times = { 0 }, values = {}, units = {} }
      for _, site in ipairs(watched.sensors) do
        parts.values[site.id], parts.units[site.id] = { read(solver, site) }, site.kind == "flow" and "m3/s" or "m"
      end
      parts.values.Hill, parts.values.Pump, parts.units.Pump = { tank.max_level - 0.03 }, nil, nil
      local residuals = dw.locate.residuals(town, dw.readings.new(parts))
      assert.is_true(residuals:slice(nil, { table.unpack(watched.sensors, 4) }):norm() < 1e-2)
    end
  end)

  it("has the signatures that two solves give, with the tank's inflow in its row", function()
    local signatures = dw.locate.signatures(net, watched.sensors, { time = TIME })
    for _, id in ipairs { "P30", "P76", "P250" } do
      local solver, pipe, before = dw.hydraulics.solver(net, { accuracy = 1e-10 }):go_to(TIME), net:link(id), {}
      solver:set_flow("Pump", solver:flow "Pump")
      local function value(site) return site.id == "Hill" and solver:demand "Hill" or read(solver, site) end
      for i, site in ipairs(watched.sensors) do
        before[i] = value(site)
      end
      solver:set_leak(pipe.from, SIZE / 2)
      solver:set_leak(pipe.to, SIZE / 2)
      for i, site in ipairs(watched.sensors) do
        local slope = (value(site) - before[i]) / SIZE
        assert.is_near(slope, signatures:get(site, id), 0.01 * math.abs(slope) + 0.01)
      end
    end
  end)

  it("matches by the whitened projection, and leaves out a gap", function()
    local signatures = dw.matrix.new({ { 1, 0, -1 }, { 1, 1, -1 }, { 5, 5, 5 } }, { columns = { "a", "b", "c" } })
    local matched = dw.locate.match(signatures, { 2, 4, 0 / 0 }, dw.matrix.diagonal { 1, 4, 1 })
    assert.are.same({ 2, "a", "b" }, { #matched, matched[1].id, matched[2].id })
    assert.is_near(3 / 1.25, matched[1].size, 1e-12)
    assert.is_near(1 / (1 + math.exp((4 - 9 / 1.25) / 2)), matched[1].probability, 1e-12)
  end)

  it("takes a detector written in Lua, in place of its own", function()
    local scenario = { days = 20, leaks = { { id = "P76", size = 0.003, day = 16 } } }
    assert.are.same({}, watched.run(scenario, { detector = function() end }).events)
    local raised
    local function detector(view)
      assert.are.equal(#view.sensors, #view.residuals)
      local match = view.match(12, 24)
      if match.strength < 8 then return nil end
      raised = raised or { match.candidates[1].id, view.time }
      return { kind = "leak", id = match.candidates[1].id }
    end
    local events = watched.run(scenario, { detector = detector }).events
    assert.are.same({ 1, raised }, { #events, { events[1].id, events[1].detected } })
    assert.is_true(dw.locate.distance(net, "P76", events[1].candidates[1].id) <= 300)
    local function wrong() return { kind = "fault", id = "J11" } end
    fixtures.assert_refused(function() watched.run(scenario, { detector = wrong }) end, "unknown sensor 'J11'")
  end)
end)

describe("locate.coverage", function()
  it("foretells which leaks the detector notices", function()
    local coverage = dw.locate.coverage(net, watched.sensors)
    for _, place in ipairs { 30, 76, 250 } do
      local pipe = coverage.pipes[place]
      for factor, count in pairs { [2] = 1, [0.3] = 0 } do
        local leak = { id = pipe.id, size = factor * pipe.smallest, day = 28 }
        assert.are.equal(count, #watched.run({ days = 35, quiet_days = 28, leaks = { leak } }).events)
      end
    end
    local fewer = dw.locate.coverage(net, { table.unpack(watched.sensors, 1, 6) }, { size = 0.005 })
    local more = dw.locate.coverage(net, watched.sensors, { size = 0.005 })
    assert.is_true(fewer.stretch > more.stretch)
  end)
end)

describe("dowser locate", function()
  local function prepared()
    local folder = shell.folder()
    local leaks, faults = { { id = "P76", size = 0.003, day = 8 } }, { { id = "J40", fault = "step", day = 10 } }
    net:save(folder:path "town.inp")
    dw.network.write_sensors(folder:path "sensors.csv", watched.sensors)
    dw.locate
      .scenario(net, watched.sensors, { days = 12, leaks = leaks, faults = faults }).readings
      :save(folder:path "r.csv")
    return folder
  end

  it("says what to do, and writes its page, table and GeoJSON", function()
    local folder <close> = prepared()
    local outputs = "-o a.html -o a.csv -o a.geojson -o a.json"
    local run = folder:shell('"$DOWSER" locate town.inp r.csv --train-until 2024-01-08 ' .. outputs)
    assert.are.equal(0, run.status, run.err)
    fixtures.assert_contains(run.out, "1 leak", "m³ lost", "Search", "The logger at J40 jumped")
    fixtures.assert_contains(
      folder:read "a.html",
      "Leaks by water lost",
      "where to search",
      "the readings that raised it"
    )
    fixtures.assert_contains(folder:read "a.csv", "Leak 1,leak,", "Fault 1,fault,J40,pressure,step")
    fixtures.assert_contains(folder:read "a.geojson", "Leak 1")
    assert.are.equal("leak", require("cjson").decode(folder:read "a.json").events[1].kind)
  end)

  it("maps what some sensors would notice", function()
    local folder <close> = prepared()
    local run =
      folder:run("locate", "town.inp", "--sensors", "sensors.csv", "--size", "3", "-o", "a.svg", "-o", "a.csv")
    fixtures.assert_contains(run.out, "18 sensors would notice a leak of 3 L/s")
    fixtures.assert_contains(folder:read "a.svg", "Smallest leak noticed")
    fixtures.assert_contains(folder:read "a.csv", "id,length,smallest,stretch")
  end)

  it("refuses what does not go together", function()
    local folder <close> = prepared()
    for line, message in pairs {
      ["r.csv"] = "--train-until",
      ["r.csv --train-until 2024-01-01T05:00"] = "a day of readings",
      ["r.csv --train-until soon"] = "soon",
      ["r.csv --sensors sensors.csv"] = "either READINGS or --sensors",
      ["--sensors sensors.csv --state s"] = "--state needs READINGS",
      ["r.csv --train-until 2024-01-08 --size 2"] = "--size goes with --sensors",
      ["r.csv --train-until 2024-01-08 --state r.csv"] = "not a state",
    } do
      local run = folder:shell('"$DOWSER" locate town.inp ' .. line)
      assert.are.equal(2, run.status, line)
      fixtures.assert_contains(run.err, message)
    end
  end)

  it("has a study that tries it on a model", function()
    local folder <close> = shell.folder()
    local run = folder:run("run", shell.capture "realpath scripts/studies/locate-on-models.lua", "--set", "days=60")
    assert.are.equal(0, run.status, run.err)
    assert.is_true(tonumber(run.out:match "example%s+%d+%s+5%s+(%d+)") >= 3, run.out)
  end)

  it("has a study that adds leaks to readings", function()
    local folder <close> = shell.folder()
    local run =
      folder:run("run", shell.capture "realpath scripts/studies/leaks-on-real-readings.lua", "--set", "places=2")
    assert.are.equal(0, run.status, run.err)
    fixtures.assert_contains(run.out, "no leak", "of 2 leaks of 2 L/s raised an alarm")
  end)
end)
