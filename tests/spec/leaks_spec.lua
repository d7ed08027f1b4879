local cjson = require "cjson"
local dw = require "dowser"
local fixtures = require "tests.support.fixtures"
local shell = require "tests.support.shell"

local HOUR, DAY, START = 3600, 86400, dw.table.parse_date "2024-01-01"
local ZONES = dw.faults.zones { { "A" }, { "B", "A" }, { "C", "B" }, { "D", "A" } }
local ZONES_CSV = "zone,upstream\nA,\nB,A\nC,B\nD,A\n"

-- Two peaks a day, and less at weekends.
local function demand(time)
  local angle, weekend = 2 * math.pi * (time % DAY) / DAY, (time - START) // DAY % 7 >= 5
  return 10 + (weekend and 1 or 3) * math.sin(angle) + 2 * math.cos(2 * angle) - (weekend and 2 or 0)
end

-- Hourly readings in L/s for eight weeks, of which the first four are January's.
local function district(noise)
  local random, times, values = fixtures.random(7), {}, { A = {}, B = {}, C = {}, D = {} }
  for i = 1, 56 * 24 do
    times[i] = START + (i - 1) * HOUR
    local function use() return demand(times[i]) + noise * (random() - 0.5) end
    values.C[i], values.D[i] = use(), use()
    values.B[i] = values.C[i] + use()
    values.A[i] = values.B[i] + values.D[i] + use()
  end
  return dw.table.readings { kind = "date", times = times, values = values, units = { A = "L/s" } }
end

local function analyse(events, opts, noise)
  local all = { train_until = "2024-01-29", window = "24:00" }
  for key, value in pairs(opts or {}) do
    all[key] = value
  end
  return dw.faults.analyse(ZONES, dw.faults.inject(ZONES, district(noise or 1), events), all)
end

local function headlines(report)
  local lines = {}
  for i, event in ipairs(report.events) do
    local days = event.start:sub(6, 10) .. " " .. event["end"]:sub(6, 10)
    lines[i] = ("%s %s %s%s"):format(event.kind, event.zone, days, event.certain and "" or "?")
  end
  return table.concat(lines, ", ")
end

describe("the forecast", function()
  local function worst_error(spacing, weeks, spoil)
    local random, times, values, wanted = fixtures.random(3), {}, {}, {}
    for i = 1, weeks * 7 * DAY // spacing do
      times[i] = START + i * spacing + (spacing < HOUR and random(600) or 0)
      values[i] = spoil(demand(times[i]) + 0.2 * (random() - 0.5), i, random)
    end
    for i = 1, 168 do
      wanted[i] = START + 70 * DAY + i * HOUR
    end
    local worst = 0
    for i, value in ipairs(dw.faults.forecast(times, values, wanted)) do
      worst = math.max(worst, math.abs(value - demand(wanted[i])))
    end
    return worst
  end

  it("learns the time of day and the day of week, also from irregular times", function()
    assert.is_true(worst_error(HOUR, 2, function(value) return value end) < 0.2)
    assert.is_true(worst_error(1500, 2, function(value) return value end) < 0.3)
  end)

  it("is not upset by gaps, spikes or a week's burst", function()
    assert.is_true(
      worst_error(
        HOUR,
        6,
        function(value, i, random)
          return random(20) == 1 and 1e6 or random(20) == 1 and 0 / 0 or i > 200 and i <= 368 and value + 20 or value
        end
      ) < 0.3
    )
  end)

  it("keeps a constant, and has nothing to say without readings", function()
    assert.same({ 4 }, dw.faults.forecast({ 0, HOUR }, { 4, 4 }, { DAY }))
    local nothing = dw.faults.forecast({ 0 }, { 0 / 0 }, { DAY })[1]
    assert.is_true(nothing ~= nothing)
  end)
end)

describe("injected events", function()
  it("change the meters that they should, and leave the original", function()
    local values = { A = { 1, 2, 3, 4 }, B = { 1, 2, 3, 4 }, C = { 1, 2, 3, 4 }, D = { 1, 2, 3, 4 } }
    local readings = dw.table.readings { times = { 0, HOUR, 2 * HOUR, 3 * HOUR }, values = values }
    local changed = dw.faults.inject(ZONES, readings, {
      { kind = "stuck", meter = "A", from = "1:00", to = "3:00" },
      { kind = "leak", zone = "B", size = 10, from = "1:00" },
      { kind = "drift", meter = "C", size = 3 },
      { kind = "bias", meter = "D", size = -1 },
      { kind = "gap", meter = "D", from = "3:00" },
    }).values
    assert.is_true(changed.D[4] ~= table.remove(changed.D))
    assert.same({ A = { 1, 12, 12, 14 }, B = { 1, 12, 13, 14 }, C = { 1, 3, 5, 7 }, D = { 0, 1, 2 } }, changed)
    assert.same({ 1, 2, 3, 4 }, values.B)
  end)
end)

describe("an analysis", function()
  it("finds nothing in quiet readings, with noise or without", function()
    assert.equal("", headlines(analyse {}))
    assert.equal("", headlines(analyse({}, { window = HOUR }, 0)))
  end)

  it("tells a leak from a biased and a drifting meter, and sizes them", function()
    local report = analyse {
      { kind = "leak", zone = "C", size = 4, from = "2024-02-01", to = "2024-02-06" },
      { kind = "bias", meter = "B", size = -3, from = "2024-02-08", to = "2024-02-11" },
      { kind = "drift", meter = "D", size = 12, from = "2024-02-14" },
    }
    assert.equal("leak C 02-01 02-06, fault B 02-08 02-11, fault D 02-14 02-26", headlines(report))
    local leak, bias, drift = table.unpack(report.events)
    for side = 1, 2 do
      assert.near(4, leak.size[side], 0.2)
      assert.near(4 * 5 * DAY / 1000, leak.volume[side], 90)
      assert.near(-3, bias.size[side], 0.2)
    end
    assert.same({ false, true, false, true }, { bias.drifting, drift.drifting, bias.ongoing, drift.ongoing })
    fixtures.assert_contains(tostring(report), "1 leak and 2 meter faults", "drifting meter", "volume (m³)")
  end)

  it("merges the zones of stuck and missing meters, and hatches the propagated leak", function()
    local report = analyse {
      { kind = "leak", zone = "C", size = 4, from = "2024-02-01", to = "2024-02-06" },
      { kind = "stuck", meter = "C", value = 0, from = "2024-01-31", to = "2024-02-08" },
      { kind = "gap", meter = "D", from = "2024-02-10", to = "2024-02-12" },
      { kind = "gap", meter = "B", from = "2024-02-20 03:00", to = "2024-02-20 05:00" },
    }
    assert.equal("leak B 02-01 02-06?, leak C 02-01 02-06?", headlines(report))
    assert.same({ { kind = "leak", id = "C" } }, report.events[1].alternatives)
    assert.near(4, report.events[2].size[2], 0.2)
    assert.same({
      { kind = "stuck", meter = "C", start = "2024-01-31T00:00:00", ["end"] = "2024-02-08T00:00:00" },
      { kind = "missing", meter = "D", start = "2024-02-10T00:00:00", ["end"] = "2024-02-12T00:00:00" },
    }, report.outages)
    fixtures.assert_contains(report:chart().svg, 'class="hatch"', "Propagated leak")
  end)

  it("does not call a meter stuck that rests every night", function()
    local readings = district(1)
    for i, time in ipairs(readings.times) do
      if time % DAY < 7 * HOUR then readings.values.D[i] = 0 end
    end
    assert.same({}, dw.faults.analyse(ZONES, readings, { train_until = "2024-01-29" }).outages)
    assert.equal(28, #dw.faults.analyse(ZONES, readings, { train_until = "2024-01-29", stuck = "4:00" }).outages)
  end)

  it("says that a leak at a source could be its meter", function()
    local event = analyse({ { kind = "leak", zone = "A", size = 4, from = "2024-02-20" } }).events[1]
    assert.same({ "A", { { kind = "fault", id = "A" } } }, { event.zone, event.alternatives })
  end)

  it("takes a script's forecaster, which never sees the reported time", function()
    local function exact(times, _, wanted, meter)
      assert.is_true(times[#times] < START + 28 * DAY)
      local values = {}
      for i, time in ipairs(wanted) do
        values[i] = demand(time) * ({ A = 4, B = 2, C = 1, D = 1 })[meter]
      end
      return values
    end
    local report = analyse(
      { { kind = "leak", zone = "D", size = 0.01, from = "2024-02-20" } },
      { forecaster = exact },
      0
    )
    assert.equal("leak D 02-20 02-26", headlines(report))
    assert.near(0.01, report:residuals().values.A[28], 1e-12)
    fixtures.assert_refused(function()
      analyse({}, { forecaster = function() end })
    end, "must return a list of")
  end)
end)

describe("dowser leaks", function()
  local function run(readings, ...)
    local folder <close> = shell.folder()
    local result = folder:run("leaks", folder:write("z.csv", ZONES_CSV), folder:write("r.csv", readings), ...)
    result.csv, result.svg = folder:read "o.csv", folder:read "o.svg"
    return result
  end
  local WORKED = "time,A,B,C,D\n2024-03-01,6,2,5,1\n2024-03-02,0,3,,0\n"

  it("says what cannot be told apart, and writes each format", function()
    local result = run(WORKED, "--residuals", "-o", "o.csv", "-o", "o.svg")
    fixtures.assert_contains(result.out, "Possible events", "cannot be told from a leak in A, a fault of meter B and")
    fixtures.assert_contains(result.csv, "time,kind,id,min,max,status\n", "2024-03-01T00:00:00,leak,C,2,5,estimated\n")
    fixtures.assert_contains(result.csv, "2024-03-02T00:00:00,fault,C,,,missing\n")
    fixtures.assert_contains(result.svg, "Meter fault")
    local events = run(WORKED, "--residuals", "--rows", "events", "--unit", "m3/h", "-o", "o.csv").csv
    fixtures.assert_contains(events, "leak,D,,2024-03-01T00:00:00,2024-03-02T00:00:00,1,1,24,24,true,")
    local steps = cjson.decode(run(WORKED, "--residuals", "--json").out).steps
    assert.same({ 2, 9, { -3, 0 }, { "B", "C" } }, { #steps, steps[1].norm, steps[1].fault.B, steps[2].propagated })
  end)

  it("averages over days of the local clock, and converts units", function()
    local rows = "time,A (L/s),B (m3/h),C,D\n"
      .. "2022-10-30T00:00+02:00,1,3.6,0,0\n2022-10-30T23:30+01:00,3,10.8,0,0\n2022-10-31T00:30+01:00,0,0,0,0\n"
    local steps = cjson.decode(run(rows, "--residuals", "--window", "24:00", "--json").out).steps
    assert.same({ "2022-10-30T00:00:00+02:00", "2022-10-31T00:00:00+01:00" }, { steps[1].time, steps[2].time })
    assert.near(2, steps[1].leak.B[1], 1e-12)
  end)

  for message, call in pairs {
    ["give either --train-until"] = { WORKED },
    ["z.csv:5: 'D' has no column"] = { "time,A,B,C,E\n0:00,1,1,1,1\n", "--residuals" },
    ["z.csv:5: 'D' has no column in"] = { "time,A,B,C\n0:00,1,1,1\n", "--residuals" },
    ["r.csv:2: '1x' in column 'D'"] = { "time,A,B,C,D\n0:00,1,1,1,1x\n", "--residuals" },
    ["r.csv:1: 'B' is in 'bar'"] = { "time,A (L/s),B (bar),C,D\n0:00,1,1,1,1\n", "--residuals" },
    ["--dates day-first"] = { "time,A,B,C,D\n01/02/2024,1,1,1,1\n", "--residuals" },
    ["leaves nothing to report"] = { WORKED, "--train-until", "2025-01-01" },
    ["'soon' is not a date"] = { WORKED, "--train-until", "soon" },
    ["above zero, such as 24:00, not '0'"] = { WORKED, "--residuals", "--window", "0" },
    ["--sigmas takes a number, not 'x'"] = { WORKED, "--residuals", "--sigmas", "x" },
  } do
    it("ends with status 2 and " .. message, function()
      local result = run(table.unpack(call))
      assert.equal(2, result.status)
      fixtures.assert_contains(result.err, message)
    end)
  end
end)

describe("the study of leaks and faults", function()
  it("gives the paper's values, on a page that verifies", function()
    local folder <close> = shell.folder()
    local study = shell.capture "realpath scripts/studies/leaks-and-faults.lua"
    local result = folder:run("run", study)
    assert.equal(0, result.status, result.err)
    fixtures.assert_contains(
      result.out:gsub(" +", " "),
      "unknowns 7 7",
      "4 faults, detectable 21 21 21",
      "sets of 4 faults, detectable 21 21",
      "sets of 4 faults, undetectable 14 14",
      "sets of 5 faults, undetectable 21 21",
      "Theorem 1 holds all 127 of 127",
      "QP-Lasso lies in the ranges all 56 of 56",
      "least squares recovers all 21 of 21",
      "in its range no no",
      "fault known yes yes"
    )
    folder:run("notebook", study, "-o", "page.html")
    local verdict = folder:run("verify", "page.html").out
    assert.matches("the same", verdict)
    assert.not_matches("not repeatable", verdict)
  end)
end)

describe("two weeks of training, with a reading every second hour", function()
  local function readings_of(seed)
    local random, times, values = fixtures.random(seed), {}, { A = {}, B = {}, C = {}, D = {} }
    for i = 1, 21 * 12 do
      times[i] = START + (i - 1) * 2 * HOUR
      local function use() return demand(times[i]) + random() - 0.5 end
      values.C[i], values.D[i] = use(), use()
      values.B[i] = values.C[i] + use()
      values.A[i] = values.B[i] + values.D[i] + use()
    end
    return dw.table.readings { kind = "date", times = times, values = values }
  end

  it("give no threshold far under the known noise of a day, though its few days may agree by chance", function()
    local noise = math.sqrt(1 / 12 / 12) -- of the mean of 12 uniform errors
    for seed = 1, 40 do
      local report = dw.faults.analyse(ZONES, readings_of(seed), { train_until = "2024-01-15", window = "24:00" })
      assert.is_true(report.thresholds.leak.D[2] > 4 * noise, seed)
      assert.equal("", headlines(report), seed)
    end
  end)
end)
