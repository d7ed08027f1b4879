-- Readings made from a simulation, and the command that shows readings.
local dw = require "dowser"
local exports = require "tests.support.exports"
local fixtures = require "tests.support.fixtures"
local json = require "cjson"
local shell = require "tests.support.shell"

describe("measuring a simulation", function()
  local net = dw.network.parse "[RESERVOIRS]\nR 90\n[JUNCTIONS]\nA 20 5\nB 25 5\n[OPTIONS]\nUnits LPS\n[PIPES]\n\z
    A R A 100 200 100\nP A B 100 200 100\n"
  local SITES = { { kind = "pressure", id = "A" }, { kind = "pressure", id = "B" }, { kind = "flow", id = "A" } }

  it("gives back the heads and flows, within its noise", function()
    local run = dw.hydraulics.simulate(net, { duration = "2000:00", every = "1:00" })
    local readings = dw.readings.measure(net, run, { sites = SITES, noise = 0.2, start = "2024-03-04", seed = 5 })
    assert.equal("2024-03-04T01:00:00", readings:format(readings.times[2]))
    for _, site in ipairs(dw.readings.bind(net, readings)) do
      local truth = run[site.kind == "flow" and "flows" or "heads"]:column(site.id)
      local deviation, sum, squares, within = site.kind == "flow" and 0.01 * 0.01 or 0.2, 0, 0, 0
      for i, value in ipairs(site.values) do
        local z = (value - truth[i]) / deviation
        sum, squares, within = sum + z, squares + z * z, within + (math.abs(z) < 2 and 1 or 0)
      end
      assert.is_near(0, sum / #truth, 0.08)
      assert.is_near(1, squares / #truth, 0.1)
      assert.is_near(0.954, within / #truth, 0.015)
    end
    local again = dw.readings.measure(net, run, { sites = SITES, noise = 0.2, seed = 5 })
    assert.same(readings.values, again.values)
    assert.are_not.same(readings.values, dw.readings.measure(net, run, { sites = SITES, noise = 0.2, seed = 6 }).values)
  end)

  local RUN = { times = { 0, 3600, 7200, 10800 }, heads = { A = { 21, 22, 23, 24 }, B = { 30, 31, 32, 33 } } }
  local function faulty(fault)
    local sites = { SITES[1], SITES[2] }
    return exports.columns(dw.readings.measure(net, RUN, { sites = sites, noise = 0, faults = { fault } }))
  end
  for wanted, fault in pairs {
    ["A [m] 1 2.5 3.5 4; B [m] 5 6 7 8"] = { kind = "offset", id = "A", size = 0.5, from = "1:00", to = "3:00" },
    ["A [m] 1 2 3.5 5; B [m] 5 6 7 8"] = { kind = "drift", id = "A", size = 1, from = "1:00" },
    ["A [m] 1 2 3 4; B [m] 5 6 6 6"] = { kind = "stuck", id = "B", from = 3600 },
    ["A [m] _ _ 3 4; B [m] 5 6 7 8"] = { kind = "outage", id = "A", to = "2:00" },
    ["A [m] 1 2 7 8; B [m] 5 6 3 4"] = { kind = "swap", id = "A", with = "B", from = "2:00" },
  } do
    it("adds the fault " .. fault.kind, function() assert.equal(wanted, faulty(fault)) end)
  end

  it("refuses a fault that it cannot add", function()
    fixtures.assert_refused(function() faulty { kind = "offset", id = "C", size = 1 } end, "unknown column 'C'")
    fixtures.assert_refused(function() faulty { kind = "stuck", id = "A", size = 1 } end, "unknown option 'size'")
  end)
end)

describe("dowser readings", function()
  it("shows what it understood, draws it, and writes a series that needs no more cleaning", function()
    local folder <close> = shell.folder()
    folder:write("a.csv", exports.every(3600, "FT1,Other", { "10,1", "20,1", "-9999,1", "40,1", "50,1", "60,1" }))
    folder:write("tags.csv", "tag,kind,id,unit\nFT1,flow,North,m3\n")
    local run = folder:run("readings", "a.csv", "--tags", "tags.csv", "-o", "c.csv", "-o", "c.svg", "-o", "c.json")
    fixtures.assert_contains(run.out, "1 tag at 5 times", "flow North", "a totaliser in m3")
    fixtures.assert_contains(run.out, "1 sentinel (-9999)", "Skipped 'Other'")
    fixtures.assert_contains(folder:read "c.svg", "FT1, in m3/h")
    local column = json.decode(folder:read "c.json").columns[1]
    assert.same({ 3, 1, 7200, 3600 }, { column.count, column.gaps, column.missing, column.step })
    assert.same({ sentinel = 1 }, column.dropped)
    fixtures.assert_contains(folder:read "c.csv", "time,North (m3/h)\n2024-03-13T00:00:00,10\n2024-03-13T01:00:00,\n")
    fixtures.assert_contains(folder:run("readings", "c.csv").out, "Nothing was changed or skipped.")
  end)

  it("leaves other commands one line to say", function()
    local folder <close> = shell.folder()
    folder:write("zones.csv", "zone,upstream\nA,\nB,A\n")
    folder:write("a.csv", "time,A\n0:00,1\n1:00,-9999\n")
    folder:write("b.csv", "time,B\n0:00,1\n1:00,Bad\n")
    local run = folder:run("leaks", "zones.csv", "a.csv", "b.csv", "--residuals")
    assert.equal("a.csv and b.csv: dropped 1 status word ('Bad') and 1 sentinel (-9999)\n", run.err)
  end)
end)
