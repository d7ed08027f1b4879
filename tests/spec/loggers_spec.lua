-- Plans that are optimised, and the sites on which no logger is wasted.
local dw = require "dowser"
local fixtures = require "tests.support.fixtures"
local json = require "cjson"
local options = require "dowser.base.options"
local shell = require "tests.support.shell"

local function pressure(id) return { kind = "pressure", id = id } end

local function junctions(net)
  local sites = {}
  for node in net:nodes() do
    sites[#sites + 1] = node.type == "junction" and pressure(node.id) or nil
  end
  return sites
end

-- Every subset of the sites that `fits`, which must hold for all parts of a set that it holds for.
local function subsets(sites, fits, from, chosen, found)
  found = found or {}
  for i = from or 1, #sites do
    local set = options.joined(chosen or {}, { sites[i] })
    if fits(set) then
      found[#found + 1] = set
      subsets(sites, fits, i + 1, set, found)
    end
  end
  return found
end

local function ids(sites)
  local list = {}
  for i, site in ipairs(sites) do
    list[i] = site.id
  end
  table.sort(list)
  return table.concat(list, " ")
end

-- R feeds A through a main without loss. A PRV feeds D and E, T hangs on C, and X and Y lie behind a shut pipe.
local DISTRICT = [[
[OPTIONS]
Units LPS
[RESERVOIRS]
R 80
[TANKS]
T 60 5 0 20 30 0
[JUNCTIONS]
A 10 0
B 10 3 day
C 10 2 day
V 10 0
D 0 2 day
E 0 2 day
X 10 0
Y 10 0
[PIPES]
main R A 5 900 130
p1 A B 500 150 100
p2 B C 500 150 100
p3 C T 900 100 100
p4 V D 400 100 100
p5 D E 400 100 100
shut C X 100 100 100 0 Closed
p6 X Y 100 100 100
[VALVES]
prv B V 150 PRV 30 0
[PATTERNS]
day 0.5 1.5
[TIMES]
Duration 4:00
]]

describe("no logger is wasted", function()
  local net = dw.network.parse(DISTRICT)
  local METHODS = {
    laplacian = dw.gft.sample,
    data = function(_, opts) return dw.gft.sample(net, options.merge(opts, { basis = "data" })) end,
    cover = dw.loggers.cover,
    balanced = dw.loggers.balanced,
    optimised = function(_, opts) return dw.loggers.optimise(net, options.merge(opts, { training = 40 })) end,
  }

  for name, method in pairs(METHODS) do
    it(name .. " avoids dry nodes and, if asked, known heads; it keeps to the sites that can be reached", function()
      assert.are.equal("A B C D E V", ids(method(net, { budget = 6 }).sensors))
      fixtures.assert_refused(function() method(net, { budget = 7 }) end, "only 6 junctions")
      local plan = method(net, { budget = 4, known_sources = true })
      assert.are.equal("B C D E", ids(plan.sensors))
      assert.are.same({ { "shut" }, { "X", "Y" } }, { plan.model.shut, plan.model.cut_off })
      local only = { pressure "B", pressure "E", pressure "X" }
      assert.are.equal("B E", ids(method(net, { budget = 2, only = only }).added))
    end)
  end

  it("states the model, and says which option would save a logger", function()
    local summary = tostring(dw.gft.sample(net, { budget = 6 }))
    fixtures.assert_contains(summary, "without 1 shut link", "2 nodes without water", "--known-sources")
    assert.is_nil(summary:find "zone of X")
    assert.is_nil(tostring(dw.gft.sample(net, { budget = 4, known_sources = true })):find "%-%-known")
  end)

  it("gives a short budget to the largest zones, and names those left dark", function()
    local plan = dw.gft.sample(dw.network.example(), { budget = 1 })
    local zones = dw.gft.laplacian(dw.network.example()).zones
    table.sort(zones, function(a, b) return #a > #b end)
    assert.is_true(options.contains(zones[1], plan.sensors[1].id))
    assert.are.same({ zones[2] }, plan.unknown)
    fixtures.assert_contains(tostring(plan), "With 1 more, every zone")
  end)

  it("rebuilds a zone from its known inlet, and asks for a tank's readings", function()
    local heads = dw.hydraulics.state(net, 0).heads
    local function rebuild(known)
      return dw.gft.reconstruct(net, { C = heads.C }, { heads = true, known_sources = known })
    end
    assert.are.equal(1, #rebuild(false).unknown)
    local rebuilt = rebuild(true)
    assert.are.same({ {}, { "R", "V" }, { "C" } }, { rebuilt.unknown, rebuilt.known, rebuilt.sensors })
    assert.is_near(40, rebuilt.heads:get(1, "V"), 0.02)
    assert.is_near(80, rebuilt.heads:get(1, "R"), 0.02)
    fixtures.assert_contains(tostring(rebuilt), "there are none for T")
  end)
end)

describe("optimise", function()
  local LEAKS = { min_leak = 1e-3, max_leak = 1e-2 }
  local MIX = { head_error = 1, detected = 1, distance = 1 }
  local function loss(scores) return math.log(scores.head_error * (1.01 - scores.detected) * (1 + scores.distance)) end

  for seed = 1, 2 do
    it("is near the best of all pairs, by each objective, on scenarios that it never saw: town " .. seed, function()
      local net = dw.network.town(11, { seed = seed })
      local plans = subsets(junctions(net), function(set) return #set <= 2 end)
      local MERITS = {
        head_error = function(scores) return math.log(scores.head_error) end,
        detected = function(scores) return -scores.detected end,
        distance = function(scores) return math.log(scores.distance) end,
        mix = loss,
      }
      for name in pairs(MERITS) do
        local opts = options.merge(LEAKS, { budget = 2, objective = name ~= "mix" and name or MIX })
        plans[name] = dw.loggers.optimise(net, opts).sensors
      end
      local scored = dw.loggers.compare(net, options.merge(LEAKS, { budget = 2, methods = {}, plans = plans })).plans
      for name, merit in pairs(MERITS) do
        local least, worst, own = math.huge, -math.huge, nil
        for _, scores in ipairs(scored) do
          least, worst = math.min(least, merit(scores)), math.max(worst, scores.count == 2 and merit(scores) or worst)
          own = scores.plan == name and merit(scores) or own
        end
        assert(own - least <= 0.1 * (worst - least), ("%s: %g, among %g to %g"):format(name, own, least, worst))
      end
    end)
  end

  it("by default does not give up the distance for the other scores, as the plain mix would", function()
    local net, opts = dw.network.town(11), options.merge(LEAKS, { budget = 2 })
    local plans = { dw.loggers.optimise(net, opts).sensors }
    plans[2] = dw.loggers.optimise(net, options.merge(opts, { objective = MIX })).sensors
    local test = options.merge(opts, { methods = { "random" }, plans = plans })
    local random, default, mix = table.unpack(dw.loggers.compare(net, test).plans)
    assert.is_true(default.distance < random.distance and random.distance < mix.distance)
  end)

  it("by default gives a logger to a large zone behind a PRV, though the scores alone would not", function()
    local lines = { "[OPTIONS]\nUnits LPS\n[RESERVOIRS]\nJ0 90\n[VALVES]\nprv J20 J21 100 PRV 20 0" }
    for k = 1, 24 do -- a chain, whose last four junctions lie behind the valve and draw nothing
      table.insert(lines, ("[JUNCTIONS]\nJ%d 0 %d"):format(k, k <= 20 and 1 or 0))
      if k ~= 21 then table.insert(lines, ("[PIPES]\np%d J%d J%d 200 200 100"):format(k, k - 1, k)) end
    end
    local net = dw.network.parse(table.concat(lines, "\n"))
    local opts = { budget = 10, training = 400, leaks = { "J3", "J8", "J13", "J18" }, noise = 0.1 }
    assert.are.same({}, dw.loggers.optimise(net, opts).unknown)
    assert.are.equal(1, #dw.loggers.optimise(net, options.merge(opts, { objective = MIX })).unknown)
    local test = { budget = 1, methods = {}, plans = { { pressure "J9" } }, scenarios = 20 }
    local result = dw.loggers.compare(net, test)
    fixtures.assert_contains(tostring(result), "no logger in the zone of J21 (4 nodes)")
    fixtures.assert_contains(result:map().svg, "In a zone with no logger")
  end)

  it("expects the head error of the day that is judged, when that differs from the day of the basis", function()
    local changing = DISTRICT:gsub("Duration 4:00", "Duration 48:00\nPattern Timestep 24:00")
    local net, opts = dw.network.parse(changing), { budget = 1, objective = "head_error", training = 800 }
    local plan = dw.loggers.optimise(net, opts)
    local tested = dw.loggers.compare(net, { budget = 1, methods = {}, plans = { plan.sensors } }).plans[1]
    assert.is_near(1, plan.expected.head_error / tested.head_error, 0.15)
  end)

  it("expects the scores that a test then gives, with meters in place too", function()
    local net = dw.network.town(40)
    local opts = options.merge(LEAKS, { budget = 4, have = { { kind = "flow", id = net:link(9).id } } })
    local plan = dw.loggers.optimise(net, opts)
    local test = { methods = {}, plans = { plan.sensors }, scenarios = 4000 }
    local tested = dw.loggers.compare(net, options.merge(opts, test))
    assert.are.same(opts.have, plan.have)
    assert.is_near(1, plan.expected.head_error / tested.plans[1].head_error, 0.15)
    assert.is_near(1, plan.expected.distance / tested.plans[1].distance, 0.1)
    assert.is_near(plan.expected.detected, tested.plans[1].detected, 0.1)
  end)

  it("comes within 5% of exhaustive search on tables of impacts, for a count and for a sum of money", function()
    local net, exact = dw.network.town(10), 0
    local sites = options.joined(junctions(net), net:sites { 1, 2, 3 })
    for seed = 1, 30 do
      local random, rows, prices, impact, weights = fixtures.random(seed), {}, {}, {}, {}
      for scenario = 1, 12 do
        weights[scenario] = random(5)
        rows[#rows + 1] = { scenario = "s" .. scenario, impact = 100, weight = weights[scenario] }
      end
      for i, site in ipairs(sites) do
        prices[i], impact[site] = options.merge(site, { cost = random(4) }), {}
        for scenario = 1, 12 do
          impact[site][scenario] = random(2) == 1 and random(100) or nil
          rows[#rows + 1] = impact[site][scenario]
            and options.merge(site, { scenario = "s" .. scenario, impact = impact[site][scenario] })
        end
        impact[site].price = prices[i].cost
      end
      local by_money = seed % 2 == 0
      local least = math.huge
      local function fits(set)
        local sum = 0
        for _, site in ipairs(set) do
          sum = sum + impact[site].price
        end
        return by_money and sum <= 6 or not by_money and #set <= 3
      end
      for _, set in ipairs(subsets(sites, fits)) do
        local sum, total = 0, 0
        for scenario, weight in ipairs(weights) do
          local harm = 100
          for _, site in ipairs(set) do
            harm = math.min(harm, impact[site][scenario] or 100)
          end
          sum, total = sum + weight * harm, total + weight
        end
        least = math.min(least, sum / total)
      end
      local opts = { impacts = rows, cost = prices, only = sites, meters = true }
      opts[by_money and "spend" or "budget"] = by_money and 6 or 3
      local plan = dw.loggers.optimise(net, opts)
      assert.is_true(by_money and plan.cost <= 6 or not by_money and #plan.added == 3)
      assert(plan.expected.impact >= least - 1e-9 and plan.expected.impact <= 1.05 * least, "seed " .. seed)
      exact = exact + (plan.expected.impact < least + 1e-9 and 1 or 0)
    end
    assert.is_true(exact >= 27)
  end)

  it("buys a flow meter where pressures say little, and does as well by a function as by its name", function()
    local net = dw.network.town(25)
    local opts = { budget = 2, meters = true, noise = 1, training = 400, objective = "detected" }
    local plan = dw.loggers.optimise(net, opts)
    assert.are.same({ "flow", "flow" }, { plan.added[1].kind, plan.added[2].kind })
    opts.objective = function(scores) return -scores.detected end
    assert.are.equal(ids(plan.added), ids(dw.loggers.optimise(net, opts).added))
  end)

  it("goes where the user expects leaks", function()
    local net = dw.network.parse(DISTRICT)
    local function choice(leaks)
      local sizes = { min_leak = 1e-4, max_leak = 2e-4, demand_spread = 0, roughness_spread = 0, noise = 0.03 }
      local aim = { budget = 1, objective = "detected", leaks = leaks, training = 200 }
      return dw.loggers.optimise(net, options.merge(sizes, aim))
    end
    assert.are.same({ "C", "E" }, { choice({ "C" }).added[1].id, choice({ C = 1, E = 20 }).added[1].id })
  end)
end)

describe("scenarios", function()
  it("leak as often as the weights say, and only where there is water", function()
    local net = dw.network.parse(DISTRICT)
    local drawn = dw.hydraulics.scenarios(net, { leaks = { B = 3, E = 1, X = 50 } }):at(0):draw { count = 2000 }
    local at_b = 0
    for _, node in ipairs(drawn.leaks) do
      at_b = at_b + (node == net:node_index "B" and 1 or 0)
      assert.is_true(node == net:node_index "B" or node == net:node_index "E")
    end
    assert.is_near(1500, at_b, 60)
  end)
end)

describe("the commands", function()
  it("save a recommended plan for the field, which reads back as a list of sensors", function()
    local folder <close> = shell.folder()
    folder:write("net.inp", DISTRICT)
    folder:write("aim.lua", "return function(scores) return scores.distance end")
    local line = "compare net.inp --budget 3 --known-sources --scenarios 200 --training 200 --objective aim.lua"
    local run = folder:shell('"$DOWSER" ' .. line .. " --plan plan.csv --plan plan.svg -o all.json -o page.html")
    assert.are.equal(0, run.status, run.err)
    local result, best = json.decode(folder:read "all.json"), nil
    for _, plan in ipairs(result.plans) do
      best = plan.sensors and (not best or plan.distance < best.distance) and plan or best
    end
    assert.are.equal(best.plan, result.best)
    local net = dw.network.parse(DISTRICT)
    assert.are.equal(ids(best.sensors), ids(dw.network.read_sensors(folder:path "plan.csv", net)))
    fixtures.assert_contains(run.out, "Recommended: ", "Model: as operated")
    fixtures.assert_contains(folder:read "page.html", "The recommended plan", "should read", "without 1 shut link")
    fixtures.assert_contains(folder:read "plan.csv", "kind,id,order,elevation,zone,min_pressure,max_pressure,added")
  end)

  it("list on the field sheet what a test without each sensor loses, and the model's range", function()
    local net, sensors = dw.network.parse(DISTRICT), { pressure "C", pressure "E" }
    local row = dw.loggers.field_sheet(net, sensors, { scenarios = 100 }).rows[1]
    local plans = { sensors, { row.id == "C" and sensors[2] or sensors[1] } }
    local scored = dw.loggers.compare(net, { budget = 2, methods = {}, plans = plans, scenarios = 100 }).plans
    assert.is_near(scored[2].distance - scored[1].distance, row.added_distance, 1e-9)
    assert.is_near(scored[1].detected - scored[2].detected, row.added_missed, 1e-9)
    local pressures = dw.hydraulics.simulate(net, { record = { "pressures" } }).pressures:column(row.id)
    assert.is_near(math.min(table.unpack(pressures)), row.min_pressure, 1e-6)
  end)

  it("name the file and line of a bad table, and refuse what cannot work", function()
    local folder <close> = shell.folder()
    folder:write("net.inp", DISTRICT)
    folder:write("leaks.csv", "id,weight\nB,1\nT,2\n")
    folder:write("impacts.csv", "scenario,id,impact\none,B,3\none,C,much\n")
    folder:write("prices.csv", "kind,id,cost\npressure,*,500\n")
    for words, message in pairs {
      ["--budget 1 --method cover --leaks leaks.csv"] = "leaks.csv:3: 'T' is a tank",
      ["--budget 1 --impacts impacts.csv"] = "impacts.csv:3: the impact must be 0 or more, not 'much'",
      ["--budget 1 --objective distanse"] = "did you mean 'distance'",
      ["--budget 1 --objective impact"] = "needs a table of impacts",
      ["--spend 100 --costs prices.csv"] = "the cheapest sensor costs 500",
      ["--spend 100"] = "--spend needs the prices",
      ["--budget 1 --method gft --meters"] = "--meters does not apply to --method gft",
      ["--budget 1 --costs prices.csv --plan prices.csv"] = "will not be overwritten",
      [""] = "--budget K",
    } do
      local run = folder:shell('"$DOWSER" sample net.inp ' .. words)
      assert.are.equal(2, run.status, words)
      fixtures.assert_contains(run.err, message)
    end
  end)
end)
