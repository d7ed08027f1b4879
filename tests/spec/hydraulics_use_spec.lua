-- The solver's interface, files of flows, and the simulate command.
local cjson = require "cjson"
local dw = require "dowser"
local fixtures = require "tests.support.fixtures"
local shell = require "tests.support.shell"

local refused, contains = fixtures.assert_refused, fixtures.assert_contains

local MODEL = [[
[JUNCTIONS]
A 10 5 day
B 12 3 day
C 14 0
[RESERVOIRS]
R 60
[TANKS]
T 50 3 0 8 12 0
[PIPES]
p1 R A 500 200 120
p2 A B 400 150 120
p3 B T 300 100 120
p4 B C 100 100 120 0 Closed
[PATTERNS]
day 1 2 3
[TIMES]
Duration 2:00
[OPTIONS]
Units LPS
]]

local function load(source)
  local folder <close> = shell.folder()
  return dw.network.load(folder:write("model.inp", source or MODEL))
end

describe("a solver", function()
  it("goes back in time, and is not moved by edits of the network", function()
    local net = load()
    local solver, run = dw.hydraulics.solver(net), dw.hydraulics.simulate(net)
    net:remove_node "C"
    assert.is_near(run.heads:get("2:00", "B"), solver:go_to("2:00"):head "B", 1e-9)
    assert.is_near(run.flows:get("1:00", "p2"), solver:go_to(3600):flow "p2", 1e-12)
    assert.is_nil(solver:pressure "C")
  end)

  it("takes demands and leaks without a new set-up, and gives them up again", function()
    local solver = dw.hydraulics.solver(load()):go_to "1:00"
    solver:set_demand("A", 0.02)
    solver:set_leak("B", 0.001)
    solver:scale_demands(0.5)
    assert.are.same({ 0.01, 0.004, 1 }, { solver:demand "A", solver:demand "B", solver:work().setups })
    solver:set_demand("A", nil)
    solver:set_leak("B", { area = 1e-4 })
    assert.are.equal(0.005, solver:demand "A")
    assert.is_near(0.003 + 0.6e-4 * math.sqrt(2 * 9.81 * solver:pressure "B"), solver:demand "B", 1e-6)
  end)

  it("takes a new setting", function()
    local solver = dw.hydraulics.solver(load(MODEL .. "[VALVES]\nv B C 100 PRV 20\n"))
    solver:set_setting("v", 25)
    solver:set_demand("C", 0.001)
    assert.is_near(25, solver:pressure "C", 1e-9)
    solver:set_status("v", "open")
    assert.is_near(solver:head "B", solver:head "C", 1e-6)
  end)

  it("lets a callback steer the run, end it, or fail", function()
    local solver = dw.hydraulics.solver(load())
    local run = solver:simulate {
      record = { "demands" },
      on_step = function(own, time)
        if time == 3600 then own:set_leak("A", 0.1) end
        return time < 3600
      end,
    }
    assert.are.same({ { 0, 3600 }, { 0.005, 0.11 } }, { run.times, run.demands:column "A" })
    refused(function()
      solver:simulate { on_step = function(own) own:go_to(0) end }
    end, "middle of a simulation")
    assert.are.equal(7200, solver:go_to("2:00"):time())
  end)

  it("keeps nothing of the steps that it does not report", function()
    local used = {}
    local function measure(_, time)
      if time % (3600 * 5000) ~= 0 then return end
      collectgarbage()
      used[#used + 1] = collectgarbage "count"
    end
    local run = dw.hydraulics.simulate(load(), { duration = "15000:00", every = "15000:00", on_step = measure })
    assert.are.same({ 2, 1 }, { #run.times, #run.warnings })
    assert.is_near(used[2], used[4], 16)
  end)

  it("gives chosen sensitivities, with NaN where a junction is cut off", function()
    local solver = dw.hydraulics.solver(load())
    local all, some = solver:sensitivity(), solver:sensitivity { nodes = { "B", "C", "R" }, leaks = { "A" } }
    local column = some:column "A"
    assert.are.same({ 5, 3 }, { all:size() })
    assert.are.same({ all:get("B", "A"), true, 0 }, { column[1], column[2] ~= column[2], column[3] })
  end)

  it("refuses wrong arguments", function()
    local solver = dw.hydraulics.solver(load())
    refused(function() solver:head "D" end, "unknown node 'D'")
    refused(function() solver:set_leak("T", 1) end, "'T' is a tank")
    refused(function() solver:set_leak("A", { aera = 1 }) end, "did you mean 'area'")
    refused(function() solver:set_demand("A", 0 / 0) end, "must be finite")
    refused(function() solver:set_roughness("p1", 0) end, "above 0")
    refused(function() solver:set_setting("p1", 1) end, "has no setting")
    refused(function() solver:go_to "soon" end, "'soon'")
    refused(function() solver:simulate { record = { "head" } } end, "did you mean 'heads'")
    refused(function() solver:simulate { duration = 1e11, every = 1 } end, "too many")
  end)

  it("refuses models that cannot be solved, naming the element and its line", function()
    local function broken(source, ...)
      refused(function() dw.hydraulics.solver(load(source)) end, ...)
    end
    broken(MODEL:gsub("T 50 3", "T 50 53"), "model.inp:8: tank 'T'", "'53'")
    broken(MODEL .. "[PUMPS]\nu R A HEAD c\n[CURVES]\nc 1 5\nc 2 6\n", "model.inp:21: pump 'u'", "'c'")
    broken(MODEL .. "[VALVES]\nv A B 99 PRV 9\nw B C 99 PSV 9\n", "model.inp:22: valve 'w' and valve 'v'", "'B'")
    broken(MODEL .. "[VALVES]\nv A T 99 PRV 9\n", "model.inp:21: valve 'v'", "tank 'T'")
    broken("[JUNCTIONS]\nA 0\nB 0\n[PIPES]\np A B 1 1 1\n", "model.inp: the network has no reservoir or tank")
    local net = load()
    net:add_link { id = "new", from = "A", to = "C" }
    refused(function() dw.hydraulics.solver(net) end, "pipe 'new' has no diameter")
  end)

  it("never hands out a solve that did not converge", function()
    local controls = "[CONTROLS]\nLINK p1 CLOSED IF NODE A ABOVE 45\nLINK p1 OPEN IF NODE A BELOW 44\n"
    local solver = dw.hydraulics.solver(load(MODEL .. controls))
    for _ = 1, 2 do
      refused(function() solver:head "A" end, "model.inp:10: no solution at 0:00", "pipe 'p1'")
    end
  end)

  it("settles for the file's accuracy when it must, and says so", function()
    local state = dw.hydraulics.state(dw.network.town(200), 0, { accuracy = 1e-30 })
    contains(table.concat(state:messages()), "only the file's own accuracy")
  end)
end)

describe("a file of flows", function()
  local function read(source, opts)
    local folder <close> = shell.folder()
    return dw.hydraulics.read_flows(folder:write("flows.csv", source), load(), opts)
  end

  it("gives an operating point, in the unit that it names", function()
    local state = read "Link ID;Flow (LPS);Status\np1;10,5;Open\np2;5,5;\np3;-2,5;\np4;0;\n"
    assert.are.same({ 0.0105, "open", "closed" }, { state.flows.p1, state.statuses.p3, state.statuses.p4 })
    assert.is_near(-10.6668 * 300 * (0.0025 / 120) ^ 1.852 / 0.1 ^ 4.871, state.losses.p3, 1e-4)
    assert.is_near(0.008, state.demands.B, 1e-12)
    assert.is_near(0.01, read("id,flow\np1,36\np2,0\np3,0\np4,0\n", { units = "m3/h" }).flows.p1, 1e-12)
  end)

  it("is refused, with the line, where it is wrong", function()
    for source, message in pairs {
      ["id,flow\np9,1\n"] = "flows.csv:2: unknown link 'p9'",
      ["id,flow\np1,much\n"] = "flows.csv:2: the flow must be a number, not 'much'",
      ["id,flow\np1,1\np1,2\n"] = "flows.csv:3: link 'p1' already",
      ["id,flow,status\np1,1,ajar\n"] = "flows.csv:2: the status must be open, closed or active, not 'ajar'",
      ["id,flow\np1,1\np2,1\n"] = "flows.csv: there is no flow for the links 'p3' and 'p4'",
      ["id,flow (pints)\np1,1\n"] = "unknown flow unit 'pints'",
      ["id,head\np1,1\n"] = "expected the columns id and flow",
    } do
      refused(function() read(source) end, message)
    end
  end)
end)

describe("dowser simulate", function()
  local function simulate(folder, ...)
    folder:write("model.inp", MODEL)
    return folder:run("simulate", "model.inp", ...)
  end

  it("prints JSON, with null for a head that is cut off, and warns of it", function()
    local folder <close> = shell.folder()
    local run = simulate(folder, "--until", "1:15", "--every", "30min", "--json")
    local result = cjson.decode(run.out)
    assert.are.same(
      { { 0, 1800, 3600, 4500 }, { "C" }, cjson.null },
      { result.times, result.cut_off, result.heads.C[2] }
    )
    assert.is_near(0.01, result.flows.p1[3] - result.flows.p2[3], 1e-9)
    contains(run.err, "model.inp: warning: junction 'C' is cut off from every source at 4 steps from 0:00 to 1:15")
  end)

  it("writes tables, charts and maps", function()
    local folder <close> = shell.folder()
    local run = simulate(folder, "--node", "R", "--node", "C", "--link", "p4", "-o", "a.csv", "-o", "a.svg")
    contains(run.out, "results at 3 times up to 2:00", "lowest pressure", "m at B, at 2:00")
    assert.are.equal("time,head R,head C,flow p4\n0:00,60,,0\n1:00,60,,0\n2:00,60,,0\n", folder:read "a.csv")
    contains(folder:read "a.svg", "pipe p4", "Flow (L/s)")
    simulate(folder, "-o", "b.svg")
    contains(folder:read "b.svg", "junction B", "tank T")
    simulate(folder, "--map", "flow", "-o", "c.svg")
    contains(folder:read "c.svg", "Flow at 2:00")
    simulate(folder, "--until", "0", "-o", "d.svg", "-o", "d.geojson")
    contains(folder:read "d.svg", "Pressure at 0:00")
    assert.is_near(49, cjson.decode(folder:read "d.geojson").features[5].properties.value, 1)
  end)

  it("ends with status 2 on bad options", function()
    local folder <close> = shell.folder()
    for option, word in pairs { ["--until"] = "noon", ["--every"] = "0", ["--node"] = "Z", ["--map"] = "age" } do
      local run = simulate(folder, option, word)
      assert.are.equal(2, run.status)
      contains(run.err, "'" .. word .. "'")
    end
  end)
end)
