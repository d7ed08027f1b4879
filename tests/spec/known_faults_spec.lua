local dw = require "dowser"
local fixtures = require "tests.support.fixtures"
local options = require "dowser.base.options"
local shell = require "tests.support.shell"

local NAN, HOUR, DAY = 0 / 0, 3600, 86400
local PAPER = dw.faults.zones { { 1 }, { 2, 1 }, { 3, 2 }, { 4, 1 } }

local function residuals(a, b, c, d) return { ["1"] = a, ["2"] = b, ["3"] = c, ["4"] = d } end

local function random_zones(random, count, extra)
  local rows = { { "z1" } }
  for i = 2, count do
    rows[i] = { "z" .. i, "z" .. random(i - 1) }
  end
  for k = 1, extra do
    local zone, upstream = random(count), random(count)
    rows[#rows + 1] = { "z" .. zone, upstream ~= zone and "z" .. upstream, "m" .. k }
  end
  return dw.faults.zones(rows)
end

local function some(random, list, share)
  local chosen = {}
  for _, item in ipairs(list) do
    chosen[#chosen + 1] = random() < share and item or nil
  end
  return chosen
end

describe("least squares for a known structure", function()
  it("solves the normal equations of the zones' balances", function()
    local random, tried = fixtures.random(5), 0
    while tried < 40 do
      local zones = random_zones(random, random(7), random(3) - 1)
      local faults = some(random, zones:unknowns(), 0.35)
      if faults[1] and zones:check(faults).detectable then
        local given, column = {}, {}
        for i, meter in ipairs(zones.meters) do
          given[meter.meter] = 10 * random() - 5
          column[i] = { given[meter.meter] }
        end
        local function reduced(graph) -- without the ground's row
          return dw.matrix.new(table.move(graph:incidence():to_table(), 1, #zones.names, 1, {}))
        end
        local a, b = reduced(zones:fault_graph(faults)), reduced(zones:residual_graph()) * dw.matrix.new(column) * -1
        local x = (a:transpose() * a):solve(a:transpose() * b)
        local fit, left = dw.faults.fit(zones, given, faults), a * x - b
        for i, fault in ipairs(fit.faults) do
          assert.near(x:get(i, 1), fault.size, 1e-9)
        end
        assert.near(math.sqrt((left:transpose() * left):get(1, 1)), fit.misfits[1], 1e-9)
        tried = tried + 1
      end
    end
  end)

  it("pools the steps, with a standard error that the errors bear out", function()
    local random, within = fixtures.random(2), 0
    for _ = 1, 200 do
      local lists = residuals({}, {}, {}, {})
      for step = 1, 30 do
        for meter, value in pairs(residuals(5, 2, 5, 0)) do
          lists[meter][step] = value + random() - 0.5
        end
      end
      local fault = dw.faults.fit(PAPER, lists, { "leak 3", "fault 2" }).faults[2]
      within = within + (math.abs(fault.size + 3) < 2 * fault.error and 1 or 0)
    end
    assert.near(0.95, within / 200, 0.04)
  end)

  it("leaves out what a cycle or a missing meter hides", function()
    local fit = dw.faults.fit(PAPER, residuals(6, 2, 5, 1), { "leak 2", "leak 3", "fault 3", "leak 4" })
    assert.matches("leak 2 +not determined.*leak 4 +1 ", tostring(fit))
    fit = dw.faults.fit(PAPER, residuals({ 5, 5 }, { 3, 3 }, { 2, NAN }, { 2, 2 }), { "leak 2", "leak 3", "leak 4" })
    assert.same({ 1, 2, 2 }, { fit.faults[1].size, fit.faults[2].size, fit.faults[3].values[2] })
    assert.is_true(fit.faults[2].values[2] ~= fit.faults[2].values[2])
  end)
end)

describe("known faults", function()
  local NAMES = { "leak 1", "leak 2", "leak 3", "leak 4", "fault 2", "fault 3", "fault 4" }

  -- Every explanation in whole numbers. A zone whose meter's fault is held is a source.
  local function by_scan(e, sizes, present)
    local best, ranges = math.huge, nil
    local function consider(d2, d3, d4)
      local q2, q3, q4 = e[2] - d2, e[3] - d3, e[4] - d4
      local values, norm = { e[1] - q2 - q4, q2 - q3, q3, q4, d2, d3, d4 }, 0
      for i, value in ipairs(values) do
        local either = i == 1 or i > 4 or sizes[i + 3]
        local beyond = value - (sizes[i] or 0)
        if sizes[i] and (i > 4 or not either) and beyond ~= 0 or beyond < 0 and not either then return end
        norm = norm + (present[i] and beyond > 0 and 0 or math.abs(beyond))
      end
      if norm < best then
        best, ranges = norm, {}
      end
      for i, value in ipairs(norm == best and values or {}) do
        ranges[i] = ranges[i] and { math.min(ranges[i][1], value), math.max(ranges[i][2], value) } or { value, value }
      end
    end
    for d2 = sizes[5] or -10, sizes[5] or 10 do
      for d3 = sizes[6] or -7, sizes[6] or 7 do
        for d4 = sizes[7] or -7, sizes[7] or 7 do
          consider(d2, d3, d4)
        end
      end
    end
    return best, ranges
  end

  it("give the ranges that a scan of all explanations gives", function()
    local random = fixtures.random(9)
    for _ = 1, 80 do
      local e, sizes, present, known = {}, {}, {}, {}
      for i, name in ipairs(NAMES) do
        e[i] = random(5) - 2
        local kind, id = name:match "(%a+) (%d)"
        local draw = random()
        sizes[i] = draw < 0.2 and random(3) - (kind == "leak" and 1 or 2) or nil
        present[i] = draw > 0.85 and kind == "leak"
        if sizes[i] or present[i] then known[#known + 1] = { kind = kind, id = id, size = sizes[i] } end
      end
      local step = dw.faults.estimate(PAPER, residuals(table.unpack(e)), { known = known }).steps[1]
      local norm, ranges = by_scan(e, sizes, present)
      assert.near(norm, step.norm, 1e-9)
      for i, name in ipairs(NAMES) do
        local kind, id = name:match "(%a+) (%d)"
        assert.near(ranges[i][1], step[kind][id][1], 1e-9)
        assert.near(ranges[i][2], step[kind][id][2], 1e-9)
      end
    end
  end)

  it("hold only in their span, and a meter without a size is set aside", function()
    local lists = residuals({ 6, 6, 6 }, { 2, 2, 2 }, { 5, 5, 5 }, { 1, 1, 1 })
    local known = { { kind = "fault", id = 3, size = 0, to = "1:00" }, { kind = "fault", id = 2, from = "2:00" } }
    local steps = dw.faults.estimate(PAPER, lists, { known = known }).steps
    assert.same({ { 5, 5 }, { 2, 5 } }, { steps[1].leak["3"], steps[2].leak["3"] })
    assert.same({ { "2" }, { "1", "2" } }, { steps[3].missing, steps[3].propagated })
    assert.equal(2, lists["2"][3])
    local function refuses(opts, message)
      assert.error_matches(function() dw.faults.estimate(PAPER, lists, opts) end, message)
    end
    refuses({ known = { "leak 3" }, method = "lasso" }, "takes no known leaks")
    refuses({ known = { { kind = "leak", id = 3, size = -1 } } }, "cannot have the size")
    refuses({ known = { "leak 9" } }, "unknown zone")
  end)
end)

describe("corrected readings", function()
  local START = dw.table.parse_date "2024-01-01"

  local function true_flows()
    local random, times, values = fixtures.random(3), {}, residuals({}, {}, {}, {})
    for i = 1, 60 * 24 do
      local function use() return 10 + 4 * math.sin(i * math.pi / 12) + 0.4 * (random() - 0.5) end
      times[i], values["3"][i], values["4"][i] = START + (i - 1) * HOUR, use(), use()
      values["2"][i] = values["3"][i] + use()
      values["1"][i] = values["2"][i] + values["4"][i] + use()
    end
    local readings = dw.readings.new { kind = "date", times = times, values = values }
    return dw.faults.inject(PAPER, readings, { { kind = "leak", zone = "3", size = 3, from = START + 35 * DAY } })
  end

  local function spoilt(flows)
    return dw.faults.inject(PAPER, flows, {
      { kind = "bias", meter = "4", size = 4, from = START + 30 * DAY, to = START + 34 * DAY },
      { kind = "stuck", meter = "2", value = 0, from = START + 40 * DAY, to = START + 50 * DAY },
    })
  end

  local function worst_error(flows, corrected)
    local worst = 0
    for name, values in pairs(flows.values) do
      for i, value in ipairs(values) do
        local off = math.abs(corrected.values[name][i] - value)
        worst = off <= worst and worst or off
      end
    end
    return worst
  end

  it("are the true flows, leaks included, where meters were biased or stuck", function()
    local flows = true_flows()
    for _, opts in ipairs { { train_until = "2024-01-29", window = "24:00" }, { adapt = true } } do
      assert.is_true(worst_error(flows, dw.faults.analyse(PAPER, spoilt(flows), opts):corrected()) < 0.7)
    end
  end)

  it("come from the command, which takes known faults from a file", function()
    local folder <close> = shell.folder()
    local flows = true_flows()
    PAPER:save(folder:path "zones.csv")
    spoilt(flows):save(folder:path "readings.csv")
    local function run(known)
      folder:write("known.csv", "kind,id,size,from,to\n" .. known)
      local flags = "--train-until 2024-01-29 --window 24:00 --known known.csv --rows corrected -o out.csv"
      return folder:shell('"$DOWSER" leaks zones.csv readings.csv ' .. flags)
    end
    local out = run("fault,4,4,2024-01-31,2024-02-04\nfault,4,,2024-02-25,\n").out
    assert.matches("1 leak and 0 meter faults.*4 set aside from 2024%-02%-25", out)
    assert.is_true(worst_error(flows, dw.readings.read(folder:path "out.csv")) < 0.7)
    assert.matches("known.csv:2: there is no meter '7'", run("fault,7,,,\n").err)
    assert.matches("known.csv:2: leak 3 has a wrong time", run("leak,3,1,soon,\n").err)
    assert.matches("known.csv:2: the size 'big' is not a number", run("leak,3,big,,\n").err)
  end)
end)

describe("a plan of meters", function()
  -- By the rank of the incidence matrix: a fault is determined if its column is independent of all the others.
  local function tells_apart(zones, faults, absent, doubled)
    local all = {}
    for _, fault in ipairs(faults) do
      all[#all + 1] = not (fault.kind == "fault" and doubled[fault.id]) and fault or nil
    end
    local wanted, others = #all, {}
    for name in pairs(absent) do
      others[#others + 1] = { kind = "fault", id = name }
      all[#all + 1] = others[#others]
    end
    local function rank(list)
      return list[1] and dw.matrix.new(zones:fault_graph(list):incidence():to_table()):rank() or 0
    end
    return rank(all) == rank(others) + wanted
  end

  local function set_of(list, bits)
    local set, count = {}, 0
    for i, name in ipairs(list) do
      if not bits or bits >> (i - 1) & 1 == 1 then
        set[name], count = true, count + 1
      end
    end
    return set, count
  end

  it("is the cheapest of all, and spares the most", function()
    local random, costly = fixtures.random(4), 0
    for _ = 1, 40 do
      local zones = random_zones(random, 2 + random(4), random(3) - 1)
      local faults, faulty = some(random, zones:unknowns(), 0.45), {}
      local planned, open, sound, costs = {}, {}, {}, {}
      for _, fault in ipairs(faults) do
        faulty[fault.id] = faulty[fault.id] or fault.kind == "fault"
      end
      for _, meter in ipairs(zones.meters) do
        local name, is_planned = meter.meter, random() < 0.5 and not faulty[meter.meter]
        costs[name], planned[#planned + 1] = random(5), is_planned and name or nil
        table.insert((is_planned or faulty[name]) and open or sound, name)
      end
      local function holds(chosen, gone)
        local absent = set_of(gone)
        for _, name in ipairs(planned) do
          absent[name] = not chosen[name] or nil
        end
        return tells_apart(zones, faults, absent, chosen)
      end
      local least, most = math.huge, 0
      for bits = 0, (1 << #open) - 1 do
        local chosen, cost = set_of(open, bits), 0
        for name in pairs(chosen) do
          cost = cost + costs[name]
        end
        if cost < least and holds(chosen, {}) then least = cost end
      end
      local plan = dw.faults.plan_meters(zones, faults, { planned = planned, costs = costs })
      local chosen = set_of(options.joined(plan.add, plan.double))
      for bits = 0, (1 << #sound) - 1 do
        local gone = {}
        for name in pairs((set_of(sound, bits))) do
          gone[#gone + 1] = name
        end
        if #gone > most and holds(chosen, gone) then most = #gone end
      end
      assert.same({ least, most, true }, { plan.cost, #plan.spare, plan.optimal })
      assert.is_true(holds(chosen, plan.spare))
      local hurried = dw.faults.plan_meters(zones, faults, { planned = planned, costs = costs, rounds = 0 })
      assert.is_true(holds(set_of(options.joined(hurried.add, hurried.double)), hurried.spare))
      costly = costly + (least > 0 and 1 or 0)
    end
    assert.is_true(costly > 15)
  end)

  it("says what to do", function()
    local plan = dw.faults.plan_meters(PAPER, { "leak 2", "leak 3", "fault 3" })
    assert.matches("^Put a second meter beside 3%. For these faults, .* can be spared%.$", tostring(plan))
    assert.equal(2, #plan.spare)
  end)
end)

describe("the fault graph", function()
  it("merges the zones on the two sides of a meter that is taken out", function()
    assert.same({ "1 + 2", "3", "4" }, PAPER:without({ "2" }).names)
    assert.same({ meter = "2", zone = "2" }, PAPER:without({ "1" }).meters[1])
  end)

  it("is drawn with its cycles marked", function()
    local function drawn(faults, opts) return PAPER:fault_graph(faults):diagram(opts).svg end
    assert.matches("cannot be told apart", drawn { "leak 2", "leak 3", "fault 3" })
    assert.not_matches("cannot be told apart", drawn({ "leak 2", "leak 3" }, { residuals = true }))
    assert.matches("E4", drawn({}, { residuals = true }))
  end)
end)

describe("a file of known faults", function()
  local zones = dw.faults.zones { { "A" }, { "B", "A" } }
  local function read(content)
    local folder <close> = require("tests.support.shell").folder()
    return dw.faults.read_known(folder:write("known.csv", content), zones)
  end

  it("takes the order of day and month from any of its dates, and other names for the span", function()
    local faults = read "kind,id,size,start,end\nfault,B,n/a,3/4/2024,3/25/2024\nleak,A,2,-,\n"
    assert.same({ kind = "fault", id = "B", from = "2024-03-04T00:00:00", to = "2024-03-25T00:00:00" }, faults[1])
    assert.same({ kind = "leak", id = "A", size = 2 }, faults[2])
  end)

  for _, header in ipairs { "kind,id,Size (m3/h)\n", "kind,id,size\n,,[m3/h]\n" } do
    it("converts sizes to the readings' unit, under " .. header:gsub("\n", " "), function()
      local given = dw.table.readings { times = { 0 }, values = { A = { 0 }, B = { 2 } }, units = { A = "L/s" } }
      local known = read(header .. "fault,B,7.2\n")
      local step = dw.faults.analyse(zones, given, { residuals = true, known = known }).steps[1]
      assert.near(2, step.fault.B[1], 1e-9)
      assert.near(0, step.norm, 1e-9)
    end)
  end
end)
