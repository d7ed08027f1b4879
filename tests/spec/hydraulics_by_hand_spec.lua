-- Networks small enough to solve by hand. The formulas are the textbook's, in SI units.
local dw = require "dowser"
local shell = require "tests.support.shell"

local G = 9.81456 -- 32.2 ft/s²

-- A network from the sections of a metric .inp file, with "|" for a line break.
local function network(source)
  local folder <close> = shell.folder()
  return dw.network.load(folder:write("model.inp", "[OPTIONS]\nUnits LPS\n" .. source:gsub("|", "\n")))
end

local function state(source, time) return dw.hydraulics.state(network(source), time) end
local function near(want, got, share) assert.is_near(want, got, (share or 2e-4) * math.abs(want) + 1e-9) end
local function area(diameter) return math.pi * diameter ^ 2 / 4 end
local function hazen(flow, length, diameter, c) return 10.6668 * length * (flow / c) ^ 1.852 / diameter ^ 4.871 end
local function velocity_head(flow, diameter) return (flow / area(diameter)) ^ 2 / (2 * G) end

local function warning(result, kind)
  for _, found in ipairs(result.warnings) do
    if found.kind == kind then return found end
  end
end

-- A reservoir at 100 m feeds a junction through one pipe.
local function one_pipe(demand, pipe, more)
  return ("[RESERVOIRS]|R 100|[JUNCTIONS]|J 0 %s|[PIPES]|P R J %s|%s"):format(demand, pipe, more or "")
end
local WIDE = "1 2000 150" -- a pipe that loses next to nothing

describe("a pipe", function()
  it("follows Hazen-Williams, with a minor loss", function()
    near(hazen(0.03, 1000, 0.2, 120), state(one_pipe(30, "1000 200 120")).losses.P)
    near(hazen(0.03, 1000, 0.2, 120) + 50 * velocity_head(0.03, 0.2), state(one_pipe(30, "1000 200 120 50")).losses.P)
  end)

  it("follows Manning, to within EPANET's rounded constants", function()
    local loss = 1000 * (0.012 * 0.03 / area(0.2)) ^ 2 / 0.05 ^ (4 / 3)
    near(loss, state(one_pipe(30, "1000 200 0.012", "[OPTIONS]|Headloss C-M")).losses.P, 0.01)
  end)

  it("follows Darcy-Weisbach, smoothly from laminar to turbulent flow", function()
    local solver = dw.hydraulics.solver(network(one_pipe(0, "1000 50 0.1", "[OPTIONS]|Headloss D-W")))
    local function factor(reynolds)
      local flow = reynolds * 1.02193e-6 * area(0.05) / 0.05
      solver:set_demand("J", flow)
      return (100 - solver:head "J") / (1000 / 0.05 * velocity_head(flow, 0.05))
    end
    local function swamee(reynolds) return 0.25 / math.log(0.002 / 3.7 + 5.74 / reynolds ^ 0.9, 10) ^ 2 end
    for _, reynolds in ipairs { 100, 1990, 2010 } do
      near(64 / reynolds, factor(reynolds))
    end
    for _, reynolds in ipairs { 3990, 4010, 1e5 } do
      near(swamee(reynolds), factor(reynolds))
    end
    assert.is_true(factor(3000) > 64 / 3000 and factor(3000) < swamee(3000))
  end)

  it("shares flow with a parallel one by its resistance", function()
    local flows = state(one_pipe(30, "1000 200 120", "Q J R 250 200 120")).flows
    near(0.03 / (1 + 4 ^ (1 / 1.852)), flows.P)
    near(flows.P - 0.03, flows.Q)
  end)

  it("with a check valve shuts against reverse flow", function()
    local found = state(one_pipe(5, "100 200 120 0 CV", "Q S J 100 200 120|[RESERVOIRS]|S 120"))
    assert.are.same({ "closed", 0 }, { found.statuses.P, found.flows.P })
    near(0.005, found.flows.Q)
  end)
end)

describe("a pump", function()
  local function lifting(pump, curve, head)
    local source = "[RESERVOIRS]|A 0|B %s|[JUNCTIONS]|J 0|[PIPES]|P J B %s|[PUMPS]|U A J %s|[CURVES]|%s"
    return state(source:format(head, WIDE, pump, curve))
  end

  it("follows a curve of one point, of three, or of segments", function()
    near(0.02 * math.sqrt(2), lifting("HEAD c", "c 20 30", 20).flows.U)
    near(0.01 * math.sqrt(2.5), lifting("HEAD c", "c 0 50|c 10 46|c 20 34", 40).flows.U)
    near(0.015, lifting("HEAD c", "c 0 50|c 10 46|c 20 34|c 30 5", 40).flows.U)
  end)

  it("obeys the affinity laws", function() near(0.04, lifting("HEAD c SPEED 2", "c 20 30", 120).flows.U) end)

  it(
    "of constant power gives that power to the water",
    function() near(9000 / (9802 * 45), lifting("POWER 9", "", 45).flows.U) end
  )

  it("warns when it cannot lift, or runs off its curve", function()
    local weak = lifting("HEAD c", "c 20 30", 41)
    assert.are.same({ 0, "closed", "U" }, { weak.flows.U, weak.statuses.U, warning(weak, "cannot_lift").id })
    assert.are.equal("U", warning(lifting("HEAD c", "c 20 30", -5), "beyond_curve").id)
  end)

  it("of constant power stops at a full tank", function()
    local found =
      state "[RESERVOIRS]|A 0|[TANKS]|T 30 5 0 5 9 0|[JUNCTIONS]|J 0|[PIPES]|P J T 50 200 120|[PUMPS]|U A J POWER 9"
    assert.are.same({ 0, "closed" }, { found.flows.U, found.statuses.U })
    assert.is_near(0, found.flows.P, 1e-7)
    near(35, found.heads.J)
  end)

  it("of constant power starts again when the pump after it does", function()
    local found = state(
      "[RESERVOIRS]|A 0|B 45|[JUNCTIONS]|J 0|[PUMPS]|U A J POWER 4|V J B POWER 5|"
        .. "[STATUS]|V CLOSED|[CONTROLS]|LINK V OPEN AT TIME 1",
      "1:00"
    )
    near(9000 / (9802 * 45), found.flows.U)
    assert.are.equal("U", warning(found, "cannot_lift").id)
  end)

  it("takes its speed from a pattern", function()
    local net =
      network "[RESERVOIRS]|A 0|[JUNCTIONS]|J 0 20|[PUMPS]|U A J HEAD c PATTERN s|[CURVES]|c 20 30|[PATTERNS]|s 1 2 0"
    local heads = dw.hydraulics.simulate(net, { duration = "2:00" }).heads:column "J"
    near(30, heads[1])
    near(150, heads[2])
    assert.is_true(heads[3] ~= heads[3])
  end)
end)

describe("a valve", function()
  -- Between two equal pipes from a reservoir at 100 m to another.
  local function between(valve, low, more)
    local source = "[RESERVOIRS]|A 100|B %s|[JUNCTIONS]|I 10|O 20|[PIPES]|P A I 1000 200 120|Q O B 1000 200 120|"
    return state((source .. "[VALVES]|V I O 100 %s|%s"):format(low, valve, more or ""))
  end
  local function carries(found, loss, status)
    near(loss, hazen(found.flows.V, 1000, 0.2, 120))
    assert.are.equal(status, found.statuses.V)
  end

  it("reduces pressure, or opens, or shuts", function()
    carries(between("PRV 40", 50), 10, "active")
    carries(between("PRV 70", 50), 25, "open")
    carries(between("PRV 20", 50), 0, "closed")
    carries(between("PRV 40", 50, "[STATUS]|V OPEN"), 25, "open")
  end)

  it("sustains pressure, or opens, or shuts", function()
    carries(between("PSV 85", 50), 5, "active")
    carries(between("PSV 30", 50), 25, "open")
    carries(between("PSV 95", 50), 0, "closed")
  end)

  it("limits flow, or opens", function()
    near(0.01, between("FCV 10", 50).flows.V)
    carries(between("FCV 900", 50), 25, "open")
  end)

  it("breaks pressure", function() carries(between("PBV 30", 50), 10, "active") end)

  it("throttles by a coefficient, a position or a curve", function()
    for valve, coefficient in pairs { ["TCV 80 5"] = 80, ["PCV 50 5"] = 20, ["PCV 50 5 k"] = 80 } do
      local found = between(valve, 50, "[CURVES]|k 20 10|k 80 40")
      near(coefficient * velocity_head(found.flows.V, 0.1), found.losses.V)
    end
    local found = between("GPV k", 50, "[CURVES]|k 0 0|k 100 40")
    near(400 * found.flows.V, found.losses.V)
  end)

  it("that alone feeds too much demand opens, with a warning", function()
    local found = state(one_pipe(0, WIDE, "[JUNCTIONS]|K 0 8|[VALVES]|V J K 100 FCV 5"))
    near(0.008, found.flows.V)
    assert.are.same({ "open", "V" }, { found.statuses.V, warning(found, "cannot_regulate").id })
  end)
end)

describe("outflow", function()
  local function outflow(demand, more, time) return state(one_pipe(demand, WIDE, more), time).demands.J end

  it("adds up categories, each with its pattern, and a multiplier", function()
    local more = "[DEMANDS]|J 2 a|J 3|[PATTERNS]|a 1 5|1 1 1 7|[OPTIONS]|Demand Multiplier 2"
    near(0.026, outflow(99, more, "1:00"))
    near(0.046, outflow(99, more, "2:00"))
  end)

  it("through an emitter follows its exponent, and runs back only if it may", function()
    near(0.02, outflow(0, "[EMITTERS]|J 2"))
    near(0.001 * 100 ^ 1.2 / 10, outflow(0, "[EMITTERS]|J 0.1|[OPTIONS]|Emitter Exponent 1.2"))
    local high = one_pipe(0, WIDE, "Q J K " .. WIDE .. "|[JUNCTIONS]|K 104|[EMITTERS]|K 2")
    near(-0.004, state(high).demands.K)
    near(0, state(high .. "|[OPTIONS]|Backflow Allowed NO").demands.K)
  end)

  it(
    "through cracks grows with their area",
    function() near(0.6 * math.sqrt(2 * G * 100) * (300 + 2 * 100) * 1e-6 / 100, outflow(0, "[LEAKAGE]|P 300 2")) end
  )

  it("that is driven by pressure is whole, partial or nothing", function()
    local function driven(low, high)
      local more = "[OPTIONS]|Demand Model PDA|Minimum Pressure %d|Required Pressure %d"
      return state(one_pipe(10, WIDE, more:format(low, high)))
    end
    near(0.01, driven(0, 50).demands.J)
    near(0.005, driven(75, 175).demands.J)
    near(0, driven(110, 120).demands.J)
    near(0.005, warning(driven(75, 175), "short_supply").worst)
    assert.is_nil(warning(driven(0, 50), "short_supply"))
  end)

  it("stops where junctions are cut off, and resumes", function()
    local more = "Q J K 100 100 100|S K L 100 100 100|[JUNCTIONS]|K 0 2|L 0 3|"
      .. "[CONTROLS]|LINK Q CLOSED AT TIME 1|LINK Q OPEN AT TIME 3"
    local net = network(one_pipe(1, WIDE, more))
    local run, cut = dw.hydraulics.simulate(net, { duration = "3:00" }), dw.hydraulics.state(net, "2:00")
    assert.are.same({ "K", "L" }, run.cut_off)
    assert.are.same(
      { kind = "cut_off", id = "K", first = 3600, last = 7200, steps = 2, worst = 0.002 },
      run.warnings[1]
    )
    assert.are.same({ nil, 0, 0 }, { cut.heads.L, cut.flows.S, cut.demands.L })
    near(0.001, cut.flows.P)
    near(0.006, run.flows:get("3:00", "P"))
  end)

  it(
    "is served at a negative pressure, with a warning",
    function()
      near(hazen(0.03, 1000, 0.1, 100) - 100, warning(state(one_pipe(30, "1000 100 100")), "negative_pressure").worst)
    end
  )
end)

describe("time", function()
  -- A junction draws from a tank of 36 m², or with a negative demand fills it: 10 L/s moves it 1 m an hour.
  local function tank(demand, tail, more)
    local source = "[TANKS]|T 50 2 0.5 4 %.12f 0 %s|[JUNCTIONS]|J 0 %s|[PIPES]|P T J 10 300 120|%s"
    return network(source:format(math.sqrt(4 * 36 / math.pi), tail, demand, more or ""))
  end
  local function steps(net, duration)
    local times = {}
    dw.hydraulics.simulate(net, { duration = duration, on_step = function(_, time) table.insert(times, time) end })
    return times
  end
  local BYPASS = "Q R J 10 300 120 0 Closed|[RESERVOIRS]|R 60|"

  it("drains a tank until it is empty, and no further", function()
    near(1, dw.hydraulics.state(tank(10, ""), "1:00").pressures.T)
    assert.are.same({ 0, 3600, 5400, 7200 }, steps(tank(10, ""), "2:00"))
    local empty = dw.hydraulics.state(tank(10.003, ""), "1:45") -- the time to drain rounds down
    assert.are.same({ 0.5, 0, { "J" } }, { empty.pressures.T, empty.flows.P, empty.cut_off })
  end)

  it("fills a tank until it shuts or spills", function()
    local shut, spilling = dw.hydraulics.state(tank(-10, ""), "3:00"), dw.hydraulics.state(tank(-10, "* YES"), "3:00")
    assert.are.same({ 4, "closed", 4 }, { shut.pressures.T, shut.statuses.P, spilling.pressures.T })
    near(-0.01, spilling.flows.P)
  end)

  it(
    "reads a level off a volume curve",
    function()
      near(3 + 26 / 80, dw.hydraulics.state(tank(-10, "v", "[CURVES]|v 0 0|v 3 30|v 5 190"), "1:00").pressures.T)
    end
  )

  it("moves a reservoir by its pattern, from the pattern's true start", function()
    local net =
      network "[RESERVOIRS]|R 50 p|[JUNCTIONS]|J 0|[PIPES]|P R J 9 99 99|[PATTERNS]|p 1 2|[TIMES]|Pattern Start 0:20"
    assert.are.same({ 0, 2400, 3600, 5400 }, steps(net, "1:30"))
    near(100, dw.hydraulics.state(net, "0:40").heads.J)
  end)

  it("stops for controls by time, clock and level, but not for idle ones", function()
    local function controlled(lines)
      return tank(10, "", BYPASS .. "[TIMES]|Start ClockTime 11 PM|[CONTROLS]|" .. lines)
    end
    assert.are.same({ 0, 3600, 3900, 4000 }, steps(controlled "LINK P CLOSED AT TIME 1:05", 4000))
    assert.are.same({ 0, 3600, 4200, 5000 }, steps(controlled "LINK P CLOSED AT CLOCKTIME 12:10 AM", 5000))
    assert.are.same({ 0, 1800, 2000 }, steps(controlled "LINK P CLOSED IF NODE T BELOW 1.5", 2000))
    assert.are.same({ 0, 3600 }, steps(controlled "LINK P OPEN AT TIME 0:30|LINK P CLOSED AT TIME 0:10 DISABLED", 3600))
  end)

  it("applies a pressure control within the solve", function()
    local control = BYPASS .. "[CONTROLS]|LINK Q OPEN IF NODE J BELOW 55"
    assert.are.equal("open", dw.hydraulics.state(tank(10, "", control)).statuses.Q)
    assert.are.equal("closed", dw.hydraulics.state(tank(10, "", control .. " DISABLED")).statuses.Q)
  end)

  it("tests rules at each rule step, with OR before AND and the higher priority first", function()
    local function opens(rules)
      local first
      local function watch(solver, time) first = first or solver:status "Q" == "open" and time or nil end
      dw.hydraulics.simulate(tank(10, "", BYPASS .. "[RULES]|" .. rules), { duration = "1:00", on_step = watch })
      return first
    end
    local open, shut = "|THEN PIPE Q STATUS IS OPEN", "|THEN PIPE Q STATUS IS CLOSED"
    assert.are.equal(360, opens("RULE a|IF LINK P FLOW > 9" .. open))
    assert.are.equal(1080, opens("RULE a|IF TANK T LEVEL < 1.75" .. open))
    assert.are.equal(1440, opens("RULE a|IF SYSTEM TIME = 0:20" .. open))
    assert.are.equal(2160, opens("RULE a|IF TANK T DRAINTIME < 0.95" .. open))
    assert.are.equal(1800, opens("RULE a|IF SYSTEM DEMAND > 9|OR TANK T LEVEL > 9|AND SYSTEM TIME >= 0:30" .. open))
    assert.are.equal(720, opens("RULE a|IF SYSTEM CLOCKTIME < 0:10" .. shut .. "|ELSE PIPE Q STATUS IS OPEN"))
    local both = "RULE a|IF JUNCTION J PRESSURE > 1" .. shut .. "|RULE b|IF PIPE P STATUS IS OPEN" .. open
    assert.is_nil(opens(both))
    assert.are.equal(360, opens(both .. "|PRIORITY 2"))
  end)
end)
