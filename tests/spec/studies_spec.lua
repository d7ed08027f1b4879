local fixtures = require "tests.support.fixtures"
local shell = require "tests.support.shell"

-- The study's output, with runs of blanks as one.
local function run(name, ...)
  local folder <close> = shell.folder()
  local result = folder:run("run", shell.capture("realpath scripts/studies/" .. name .. ".lua"), ...)
  assert.are.equal(0, result.status, result.err)
  return (result.out:gsub(" +", " "))
end

describe("the studies", function()
  it("begin with a tutorial, which finds the leak and the fault that it has made", function()
    local out = run("tutorial", "--set", "leak=3")
    fixtures.assert_contains(
      out,
      "100 sensors, verified",
      "cheapest:\ttrue",
      "4 sensors chosen",
      "1 leak and 1 meter fault"
    )
    assert.near(3, tonumber(out:match "2024%-04%-25 2024%-04%-29 %S+ leak Lower (%S+)"), 0.15)
    assert.near(3, tonumber(out:match "2024%-05%-01 2024%-05%-04 %S+ meter reads high Lower (%S+)"), 0.15)
  end)

  it("run an observer, whose error dies out with an observable plan and not with one sensor fewer", function()
    local out = run "observers"
    assert.is_true(tonumber(out:match "logger at A: observable, and the error ends at (%S+) m") < 1e-3)
    assert.is_true(tonumber(out:match "alone: not observable, and the error ends at (%S+) m") > 0.4)
    local best, worst = out:match "\nB %S+ %S+ (%S+) %S+\nJ %S+ %S+ (%S+)"
    assert.is_true(tonumber(worst) > 5 * tonumber(best))
  end)

  it("rebuild Table I for the files named", function()
    local folder <close> = shell.folder()
    local path = folder:path "counter.graphml"
    fixtures.network(5, { { 1, 2 }, { 2, 3 }, { 1, 4 }, { 4, 5 }, { 3, 1 }, { 4, 2 } }):save(path)
    fixtures.assert_contains(run("table-one", path), "counter.graphml 11 2 1 3 6 4 3\n", "leave 6 of 11")
    fixtures.assert_contains(run("table-one", "--set", "timed=true"), "fewest ms\ntown.inp 534")
  end)

  it(
    "judge the chain of masses and the circuit",
    function()
      fixtures.assert_contains(
        run "beyond-water",
        "q1 yes",
        "q2 no q1 q3 v1 v3",
        "v1 v2 v3 no",
        "voltage yes",
        "current yes"
      )
    end
  )

  it(
    "redo the star and the triangle",
    function()
      fixtures.assert_contains(
        run "star-and-triangle",
        "Grouped search: {2, 3};",
        "Grouped search: {4, 6} {4, 7};",
        "{2, 5} {2, 7} {2, 8} {3, 5} {3, 6} {3, 8} {4, 6} {4, 7}"
      )
    end
  )

  it("set the recommended loggers against random sets and the QR plan", function()
    local folder <close> = shell.folder()
    require("dowser").network.town(40):save(folder:path "small.inp")
    local settings = { "--set", "budgets=4", "--set", "scenarios=300", "--set", "training=400" }
    local out = run("loggers-against-random", folder:path "small.inp", table.unpack(settings))
    fixtures.assert_contains(out, "\nsmall 4 ", "Under seed 1, of 3 scores the recommended plan loses 0 to the random")
  end)

  it("of the two placement papers build as one page each, and verify", function()
    for _, name in ipairs { "table-one", "star-and-triangle" } do
      local folder <close> = shell.folder()
      local path = shell.capture("realpath scripts/studies/" .. name .. ".lua")
      assert.are.equal(0, folder:run("notebook", path, "-o", "page.html", "--manifest", "run.json").status)
      assert.are.equal(0, folder:run("verify", "run.json").status)
    end
  end)

  it("compare plans of loggers, with those that the file marks", function()
    local folder <close> = shell.folder()
    local pipes = "[PIPES]\n1 r a 100 150 100\n2 a b 100 150 100\n3 b c 100 150 100\n4 a d 100 150 100\n"
    local nodes = "[RESERVOIRS]\nr 50\n[JUNCTIONS]\na 0 1\nb 0 1 ;PRESSURE SENSOR\nc 0 1\nd 0 1 ;PRESSURE SENSOR\n"
    local out = run("compare-loggers", folder:write("fork.inp", nodes .. pipes .. "[OPTIONS]\nUnits LPS\n"))
    fixtures.assert_contains(out, "\nGFT, Laplacian basis 2 ", "\nMarked in the file 2 ", "Plans compared")
  end)

  it("compare three heuristics, with a map of each", function()
    local folder <close> = shell.folder()
    assert.is_nil(run("three-heuristics"):find " %d+ no ") -- proved by default, so that its page repeats
    require("dowser").network.town(20):save(folder:path "small.inp")
    local out = run("three-heuristics", folder:path "small.inp")
    fixtures.assert_contains(out, "three-heuristics-3.svg: Cheapest by distance")
    assert.is_truthy(out:find "\ncentrality %d+ yes 100 " and out:find "\ndistance %d+ yes %S+ %S+ 100\n")
  end)
end)
