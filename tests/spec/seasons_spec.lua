local cjson = require "cjson"
local dw = require "dowser"
local fixtures = require "tests.support.fixtures"
local shell = require "tests.support.shell"

local HOUR, DAY, START = 3600, 86400, dw.table.parse_date "2024-01-01"
local ZONES = dw.faults.zones { { "A" }, { "B", "A" }, { "C", "B" }, { "D", "A" } }
local HOLIDAYS = { [45] = true, [88] = true, [91] = true, [121] = true }

local function date(day) return dw.table.format_date(START + day * DAY):sub(1, 10) end

-- A zone draws 10 L/s in January. Summer adds a tenth around the clock, and each hot spell waters the gardens.
local function demand(time, heat)
  local day, hour = (time - START) // DAY, time % DAY / HOUR
  local resting = day % 7 >= 5 or HOLIDAYS[day]
  local routine = 10 - 5 * math.cos((hour - (resting and 5 or 3)) * math.pi / 12)
  local work = hour >= 8 and hour < 17 and not resting and 3 or 0
  local gardens = (hour >= 18 and 6 or hour >= 6 and 2 or 0.3) * heat
  return routine + work + gardens + 0.5 - 0.5 * math.cos(day * math.pi / 182)
end

local made = {}

-- Hourly readings for 26 weeks.
local function year(seed)
  if made[seed] then return made[seed] end
  local random, times, values = fixtures.random(seed), {}, { A = {}, B = {}, C = {}, D = {} }
  for i = 1, 182 * 24 do
    times[i] = START + (i - 1) * HOUR
    local day = (i - 1) // 24
    local heat = day > 100 and day % 19 < 8 and 1 or 0
    local function use() return demand(times[i], heat) + 2 * (random() - 0.5) end
    values.C[i], values.D[i] = use(), use()
    values.B[i] = values.C[i] + use()
    values.A[i] = values.B[i] + values.D[i] + use()
  end
  made[seed] = dw.readings.new { kind = "date", times = times, values = values, units = { A = "L/s" } }
  return made[seed]
end

local function with(events, seed) return dw.faults.inject(ZONES, year(seed or 1), events) end
local function adapt(readings, zones) return dw.faults.analyse(zones or ZONES, readings, { adapt = true }) end
local function leak(zone, size, from, to)
  return { kind = "leak", zone = zone, size = size, from = START + from * DAY, to = to and START + to * DAY }
end
local function on_meter(kind, meter, size, from, to)
  return { kind = kind, meter = meter, size = size, from = START + from * DAY, to = to and START + to * DAY }
end

local function headlines(report)
  local lines = {}
  for i, event in ipairs(report.events) do
    local function day(word) return (dw.table.parse_date(word) - START) // DAY end
    local marks = (event.outlasted and "+" or "") .. (event.certain and "" or "?")
    lines[i] = ("%s %s %d-%d%s"):format(event.kind, event.zone, day(event.start), day(event["end"]), marks)
  end
  return table.concat(lines, ", ")
end

-- The readings that `keeps` wants, by their place and time.
local function rows(readings, keeps)
  local parts = { kind = "date", times = {}, values = {}, units = readings.units }
  for name, values in pairs(readings.values) do
    parts.values[name], parts.times = {}, {}
    for i, time in ipairs(readings.times) do
      if keeps(i, time) then
        table.insert(parts.times, time)
        table.insert(parts.values[name], values[i])
      end
    end
  end
  return dw.readings.new(parts)
end

describe("adapting", function()
  it("takes no season, hot spell or holiday for a leak, where a fixed forecast is in alarm for weeks", function()
    for seed = 1, 3 do
      local report = adapt(year(seed))
      assert.equal("", headlines(report))
      assert.same({}, report.trends)
    end
    local fixed = dw.faults.analyse(ZONES, year(1), { train_until = date(28), window = "24:00" })
    assert.matches("was in alarm for %d+ days.*try %-%-adapt", tostring(fixed))
  end)

  it("finds, places and sizes leaks in nested zones, also in a hot spell", function()
    local report = adapt(with { leak("C", 1.5, 40, 52), leak("B", 2, 116, 130) })
    assert.equal("leak C 40-52, leak B 116-130", headlines(report))
    assert.near(1.5, report.events[1].size[1], 0.4)
    assert.near(report.events[1].size[2] * 12 * 86.4, report.events[1].volume[2], 1e-6)
    assert.near(2, report.events[2].size[2], 0.7) -- the gardens add to it
    assert.same({}, report.events[1].alternatives)
    assert.near(1.5, report:series("leak C").high[48 - 14], 0.5)
  end)

  it("raises a burst on its first day, and waits for a small leak", function()
    local events = adapt(with { leak("D", 10, 40, 41), leak("C", 0.8, 60.6, 75) }).events
    assert.equal(2, #events)
    assert.same({ date(40), date(41), date(41) }, {
      events[1].start:sub(1, 10),
      events[1].detected:sub(1, 10),
      events[1]["end"]:sub(1, 10),
    })
    assert.is_true(events[2].detected > date(63) and events[2].detected < date(68))
  end)

  it("tells a meter that reads high or low from a leak", function()
    local faults = { on_meter("bias", "B", 2, 30, 40), leak("B", 2, 50, 60), on_meter("bias", "C", -2, 70, 100) }
    local report = adapt(with(faults))
    assert.equal("fault B 30-40, leak B 50-60, fault C 70-100", headlines(report))
    assert.near(2, report.events[1].size[1], 0.2)
    assert.near(-2, report.events[3].size[1], 0.3)
    assert.near(-2, report:series("fault C").low[80 - 14], 0.6)
  end)

  it("holds the baseline under a leak, sees a second on top of it, and says when it lets go", function()
    local report = adapt(with { leak("D", 3, 30, 95), leak("D", 2, 50, 60) })
    assert.equal("leak D 30-95, leak D 50-60", headlines(report))
    assert.near(2, report.events[2].size[1], 0.3)
    report = adapt(with { leak("D", 1, 30) })
    assert.matches("^leak D 30%-%d+%+$", headlines(report))
    assert.matches("not seen to end", tostring(report))
  end)

  it("takes a repair for less inflow, and the end of a shutdown for no leak", function()
    local report = adapt(with { leak("C", 2, 0, 40), leak("D", -3, 70, 84) })
    assert.equal("leak C 40-61+, leak D 70-84", headlines(report))
    assert.is_true(report.events[1].size[2] < 0 and report.events[2].size[2] < 0)
  end)

  it("passes over a rise that all zones share", function()
    local everywhere = {}
    for i, zone in ipairs(ZONES.names) do
      everywhere[i] = leak(zone, 2, 50, 60)
    end
    assert.equal("", headlines(adapt(with(everywhere))))
  end)

  it("bounds a leak in zones that a dead meter merges, and places it when the meter is back", function()
    local report = adapt(with { on_meter("gap", "C", nil, 0), leak("C", 3, 50, 60) })
    assert.equal("leak B 50-60?, leak C 50-60?", headlines(report))
    assert.equal(0, report.events[1].size[1])
    assert.near(3, report.events[1].size[2], 0.4)
    assert.equal("leak C", tostring(report.events[1].alternatives[1]))
    report = adapt(with { on_meter("gap", "C", nil, 45, 56), leak("C", 3, 50, 70) })
    assert.equal("leak B 50-56+?, leak C 50-56+?, leak C 56-70", headlines(report))
    assert.equal("leak C 50-70", headlines(adapt(with { on_meter("gap", "C", nil, 55, 62), leak("C", 3, 50, 70) })))
  end)

  it("follows a zone with two feeds", function()
    local zones = dw.faults.zones { { "A" }, { "B", "A" }, { "C", "B" }, { "C", "A", "D" } }
    local spring = rows(year(1), function(i) return i <= 100 * 24 end)
    local readings = dw.faults.inject(zones, spring, { leak("C", 3, 40, 50), on_meter("bias", "D", 4, 70, 80) })
    local report = adapt(readings, zones)
    assert.equal("leak C 40-50, fault C 70-80", headlines(report))
    assert.equal("D", report.events[2].meter)
  end)

  it("works on a reading every three hours, or every day", function()
    for _, hours in ipairs { 3, 24 } do
      local sparse = rows(with { leak("C", 5, 60, 70) }, function(i) return i % hours == 1 end)
      assert.matches("leak C 60%-70", headlines(adapt(sparse)))
    end
  end)

  it("changes no step, and no alarm's start or date, for what comes later", function()
    local events = { leak("C", 1, 40, 52), on_meter("gap", "B", nil, 55, 66), leak("B", 2, 58, 80) }
    local readings = with(table.move({ on_meter("gap", "B", nil, 120, 125), leak("D", 2, 90) }, 1, 2, 4, events))
    local whole = adapt(readings)
    for _, cut in ipairs { 43, 60, 68, 93 } do
      local early = adapt(rows(readings, function(_, time) return time < START + cut * DAY end))
      for i = 1, #early.steps do
        assert.equal(dw.table.json(whole.steps[i]), dw.table.json(early.steps[i]))
      end
      local function alarms(report)
        local raised = {}
        for _, event in ipairs(report.events) do
          if event.detected:sub(1, 10) <= date(cut) then raised[event.zone .. event.start .. event.detected] = true end
        end
        return raised
      end
      assert.same(alarms(whole), alarms(early))
    end
  end)

  it("finds most leaks of twice the size that it says it would notice, and few of half", function()
    local function found(factor)
      local count, events = 0, {}
      local smallest = adapt(rows(year(2), function(i) return i <= 100 * 24 end)).districts[4].smallest_leak
      for k = 1, 5 do
        events[k] = leak("D", factor * smallest, 10 + 15 * k, 17 + 15 * k)
      end
      for _, event in ipairs(adapt(with(events, 2)).events) do
        count = count + (event.size[1] > 0 and 1 or 0)
      end
      return count
    end
    assert.equal(5, found(2))
    assert.is_true(found(0.5) <= 1)
  end)

  it("lists a leak that grows twice as fast as the slowest it would notice, and a drifting meter", function()
    local rate = 2 * adapt(year(1)).districts[3].slowest_growth
    local growing = {}
    for i, meter in ipairs { "A", "B", "C" } do
      growing[i] = on_meter("drift", meter, rate * 22, 28)
    end
    local report = adapt(with(growing))
    assert.equal("", headlines(report))
    assert.same({ 1, "leak", "C" }, { #report.trends, report.trends[1].kind, report.trends[1].zone })
    assert.near(rate, report.trends[1].rate, rate / 2)
    assert.matches("growing leak", tostring(report))
    report = adapt(with { on_meter("drift", "B", -3, 28) })
    assert.same({ 1, "fault", "B" }, { #report.trends, report.trends[1].kind, report.trends[1].meter })
    assert.is_true(report.trends[1].size < -2)
  end)

  it("gives each zone's least net inflow of the night", function()
    local readings = with { on_meter("gap", "C", nil, 30, 30.2) }
    local nights = adapt(readings).nights
    assert.equal(182, #nights.dates)
    for day, flow in ipairs(nights.flows.B) do
      local least = math.huge
      for i = 24 * day - 23, 24 * day - 18 do
        least = math.min(least, readings.values.B[i] - readings.values.C[i])
      end
      assert.is_true(day == 31 and flow ~= flow or day ~= 31 and flow == least)
    end
  end)

  it("takes zones that draw nothing, or always the same", function()
    local times, values = {}, { A = {}, B = {}, C = {}, D = {} }
    for i = 1, 60 * 24 do
      times[i], values.A[i], values.B[i], values.C[i], values.D[i] = START + (i - 1) * HOUR, 7, 5, 5, 2
    end
    local flat = dw.readings.new { kind = "date", times = times, values = values }
    assert.equal("", headlines(adapt(flat)))
    assert.equal("leak B 30-40", headlines(adapt(dw.faults.inject(ZONES, flat, { leak("B", 1, 30, 40) }))))
  end)

  it("gives events that make sense, whatever befalls the meters", function()
    local spring = rows(year(3), function(i) return i <= 90 * 24 end)
    for seed = 1, tonumber(os.getenv "ROUNDS") or 25 do
      local random, events = fixtures.random(seed), {}
      for k = 1, 14 do
        local name, from = ZONES.names[random(4)], 90 * random()
        local kind, to = ({ "leak", "bias", "gap", "gap", "stuck" })[random(5)], from + 30 * random() ^ 3 + 0.1
        local size = (kind == "leak" or kind == "bias") and 12 * random() - 4 or nil
        events[k] = kind == "leak" and leak(name, size, from, to) or on_meter(kind, name, size, from, to)
      end
      local report = adapt(dw.faults.inject(ZONES, spring, events))
      for _, event in ipairs(report.events) do
        assert.is_true(event.start < event.detected and event.start < event["end"], seed)
        assert.is_true(event.size[1] <= event.size[2], seed)
      end
      assert.matches("76 days", tostring(report))
    end
  end)

  it("follows the local clock when it changes", function()
    local plain, times, offsets = with { leak("C", 2, 100, 110) }, {}, {}
    for i, time in ipairs(plain.times) do
      offsets[i] = i > 90 * 24 + 2 and 2 * HOUR or HOUR
      times[i] = time - offsets[i]
    end
    local report = adapt(dw.readings.new { kind = "date", times = times, offsets = offsets, values = plain.values })
    assert.same({ 1, "2024-04-10T00:00:00+02:00" }, { #report.events, report.events[1].start })
    assert.matches("Leak", report:night_chart().svg)
  end)

  it("refuses what it cannot honour", function()
    local function refuses(opts, message, readings)
      opts.adapt = true
      assert.error_matches(function() dw.faults.analyse(ZONES, readings or year(1), opts) end, message)
    end
    refuses({ window = "6:00" }, "whole days")
    refuses({ residuals = true }, "not residuals")
    refuses({ forecaster = print }, "no forecaster")
    refuses({}, "cover only 10", rows(year(1), function(i) return i <= 240 end))
  end)
end)

describe("dowser leaks", function()
  local function folder_with(readings)
    local folder = shell.folder()
    ZONES:save(folder:path "zones.csv")
    readings:save(folder:path "readings.csv")
    return folder
  end

  it("writes night flows as JSON, a table and a chart", function()
    local folder <close> = folder_with(with { leak("C", 2, 40, 52) })
    local run = folder:shell '"$DOWSER" leaks zones.csv readings.csv --adapt --rows nights -o n.csv -o n.svg -o n.json'
    assert.matches("1 leak and 0 meter faults in 168 days from 2024%-01%-15.*Minimum night flow %(L/s%)", run.out)
    local result = cjson.decode(shell.read(folder:path "n.json"))
    local written = dw.readings.read(folder:path "n.csv")
    assert.near(result.nights.flows.C[45], written.values.C[45], 1e-9)
    assert.near(2, result.nights.flows.C[45] - result.nights.flows.C[38], 1.5)
    assert.matches("Minimum night flow.*Leak", shell.read(folder:path "n.svg"))
    run = folder:shell '"$DOWSER" leaks zones.csv readings.csv --train-until 2024-02-01 --rows nights -o n.csv'
    assert.matches("night flows need %-%-adapt", run.err)
  end)

  it("has a study that counts the added leaks which it finds", function()
    local folder <close> = folder_with(rows(year(1), function(i) return i <= 100 * 24 end))
    local study = shell.capture "realpath scripts/studies/leaks-found.lua"
    local files = { "--set", "readings=readings.csv", "--set", "zones=zones.csv" }
    local run = folder:run("run", study, "--set", "rounds=2", "--set", "sigmas=2.8,40", table.unpack(files))
    assert.matches("2%.8 +0%.00 +0%.0%% +%d+%% +%d+%% +100%%.*40 +0%.00 +0%.0%% +0%% +0%% +0%%", run.out)
  end)

  it("joins several files, and reports the days between them as an outage", function()
    local readings = with { leak("C", 2, 60, 70) }
    local folder <close> = folder_with(rows(readings, function(i) return i <= 40 * 24 end))
    rows(readings, function(i) return i > 43 * 24 and i <= 80 * 24 end):save(folder:path "later.csv")
    for _, flags in ipairs { "--adapt", "--train-until 2024-02-01 --window 24:00" } do
      local run = folder:shell('"$DOWSER" leaks zones.csv later.csv readings.csv ' .. flags)
      assert.matches("every meter missing from 2024%-02%-10 00:00 until 2024%-02%-13 00:00\n", run.out)
    end
  end)
end)
