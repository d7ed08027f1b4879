local dw = require "dowser"
local fixtures = require "tests.support.fixtures"
local json = require "cjson"
local shell = require "tests.support.shell"

local function pressures(net, step)
  local sites = {}
  for node = 1, net:size(), step do
    sites[#sites + 1] = net:node(node).type == "junction" and { kind = "pressure", id = net:node(node).id } or nil
  end
  return sites
end

-- A reservoir that feeds a chain of 12 junctions, 100 m apart.
local function chain()
  local lines = { "[OPTIONS]\nUnits LPS\n[RESERVOIRS]\nn0 80\n[JUNCTIONS]" }
  for i = 1, 12 do
    lines[i + 1], lines[i + 14] = ("n%d 0 1"):format(i), ("p%d n%d n%d 100 150 100"):format(i, i - 1, i)
  end
  lines[14] = "[PIPES]"
  return dw.network.parse(table.concat(lines, "\n"))
end

describe("compare", function()
  local net = chain()
  local exact = { budget = 1, methods = {}, noise = 1e-5, demand_spread = 0, roughness_spread = 0, scenarios = 600 }
  local function compare(opts) return dw.loggers.compare(net, require("dowser.base.options").merge(exact, opts)) end

  it("finds every leak at its place with a sensor everywhere and an exact model", function()
    local all = compare({ plans = { all = pressures(net, 1) }, min_leak = 1e-4, max_leak = 2e-4 }).plans[1]
    assert.are.same({ 1, 0 }, { all.detected, all.distance })
    assert.is_true(all.head_error < 2e-5)
  end)

  it("cannot place leaks with one sensor, and is then off by the mean distance from the first junction", function()
    local one = compare({ plans = { one = { { kind = "pressure", id = "n12" } } } }).plans[1]
    assert.are.equal(1, one.detected)
    assert.is_near(550, one.distance, 3 * one.distance_se)
    assert.is_near(100 * math.sqrt((12 ^ 2 - 1) / 12 / 600), one.distance_se, 1)
  end)

  it("detects leaks that noise hides no more often than it gives false alarms", function()
    local deaf =
      compare { plans = { pressures(net, 3) }, noise = 1, min_leak = 1e-9, max_leak = 1e-9, scenarios = 4000 }
    assert.is_near(0.05, deaf.plans[1].detected, 0.015)
  end)

  it("scores a plan alike whatever it is compared with, and repeats with its seed", function()
    local opts = { plans = { few = pressures(net, 4) }, noise = 0.01, demand_spread = 0.2, scenarios = 100, budget = 3 }
    local alone = compare(opts).plans[1]
    opts.methods = { "laplacian", "random" }
    local among = compare(opts).plans[3]
    opts.seed = 2
    for _, key in ipairs { "head_error", "detected", "distance" } do
      assert.is_near(alone[key], among[key], 1e-9)
    end
    assert.are_not.equal(alone.head_error, compare(opts).plans[3].head_error)
  end)

  it("sees every leak below a flow meter, and none above it", function()
    local plan = { { kind = "flow", id = "p7" } }
    local meter = compare({ plans = { plan }, meter_error = 1e-4, scenarios = 2000 }).plans[1]
    assert.is_near(0.5 + 0.5 * 0.05, meter.detected, 3 * meter.detected_se)
  end)

  it("gives the head error of reconstruct, on the same scenarios", function()
    local town, squares = dw.network.town(30), 0
    local sensors = pressures(town, 6)
    local opts = { budget = 1, methods = {}, plans = { sensors }, noise = 0, scenarios = 20 }
    local tested = dw.loggers.compare(town, opts)
    local basis = dw.gft.learn(town, { vary = true, train_until = math.max(town:options().duration, 1) })
    local times, list = tested.scenarios.times, pressures(town, 1)
    for scenario = 1, 20 do
      local snapshot = dw.hydraulics.scenarios(town):at(times[math.ceil(scenario * #times / 20)])
      local truth, readings = snapshot:draw({ first = scenario }).leaking:column(1), {}
      for _, site in ipairs(sensors) do
        readings[site.id] = truth[town:node_index(site.id)]
      end
      local heads = dw.gft.reconstruct(basis, readings, { heads = true, noise = 0 }).heads
      for _, site in ipairs(list) do
        squares = squares + (heads:get(1, site.id) - truth[town:node_index(site.id)]) ^ 2 / (20 * #list)
      end
    end
    assert.is_near(1, tested.plans[1].head_error / math.sqrt(squares), 0.01)
  end)

  it("states paired errors that match the scatter of the differences from seed to seed", function()
    local plans = { { { kind = "pressure", id = "n4" }, { kind = "pressure", id = "n8" } }, pressures(net, 4) }
    local opts = { plans = plans, budget = 2, noise = 0.05, demand_spread = 0.2, scenarios = 300, max_leak = 2e-3 }
    local sums, squares, stated, seeds = {}, {}, {}, 40
    for seed = 1, seeds do
      opts.seed = seed
      local difference = compare(opts).plans[2].difference
      for _, key in ipairs { "head_error", "detected", "distance" } do
        sums[key], squares[key] = (sums[key] or 0) + difference[key], (squares[key] or 0) + difference[key] ^ 2
        stated[key] = (stated[key] or 0) + difference[key .. "_se"] / seeds
      end
    end
    for key, sum in pairs(sums) do
      assert.is_near(1, math.sqrt((squares[key] - sum ^ 2 / seeds) / (seeds - 1)) / stated[key], 0.35, key)
    end
  end)

  it("adds the error that estimate would make, which more sensors only lower", function()
    local few, many = pressures(net, 4), pressures(net, 2)
    local plans = compare({ plans = { few, many }, budget = 3, noise = 0.02, scenarios = 20 }).plans
    local posterior = dw.estimate.posterior(net, few, { times = { 0 }, priors = { noise = 0.02 } })
    assert.is_near(posterior.head_error, plans[1].estimate_error, 1e-9)
    assert.is_true(plans[2].difference.estimate_error < -2 * plans[2].difference.estimate_error_se)
  end)

  it("runs every method as a command, with the user's plans, costs and forbidden sites", function()
    local folder <close> = shell.folder()
    net:save(folder:path "chain.inp")
    folder:write("mine.csv", "kind,id\npressure,n2\npressure,n9\nflow,p1\n")
    folder:write("random.csv", "kind,id\npressure,n5\n")
    folder:write("have.csv", "kind,id\npressure,n3\n")
    folder:write("costs.csv", "kind,id,cost\npressure,*,2\npressure,n12,inf\n")
    local line =
      "compare chain.inp --budget 3 --scenarios 50 --sensors mine.csv random.csv --have have.csv --costs costs.csv"
    local run = folder:shell('"$DOWSER" ' .. line .. " -o s.csv -o s.svg -o s.json")
    assert.are.equal(0, run.status, run.err)
    local names = {}
    for i, plan in ipairs(json.decode(folder:read "s.json").plans) do
      names[i] = plan.plan .. " " .. math.tointeger(plan.count)
      if i <= 6 then
        assert.are.equal("n3", plan.sensors[1].id)
        assert.is_nil(fixtures.names(plan.sensors):find "n12")
      end
    end
    assert.are.equal(
      "laplacian 4, data 4, gramian 4, cover 4, balanced 4, optimised 4, random 4, mine 3, random' 1",
      table.concat(names, ", ")
    )
    fixtures.assert_contains(run.out, "Leak cover", "Recommended: ")
    fixtures.assert_contains(folder:read "s.csv", "plan,count,head_error", "\ncover,2,", "\ncover,3,", "\ncover,4,")
    fixtures.assert_contains(folder:read "s.svg", "Leaks detected", "What each further sensor buys", "mine")
  end)

  it("refuses bad input with the cause", function()
    for cause, opts in pairs {
      ["at least 1 sensor"] = { budget = 0 },
      ["only 12 junctions"] = { budget = 13 },
      ["'nowhere'"] = { plans = { { { kind = "pressure", id = "nowhere" } } } },
      ["has no sensor"] = { plans = { {} } },
      ["did you mean 'cover'"] = { methods = { "covre" } },
      ["min_leak is above max_leak"] = { min_leak = 2, max_leak = 1 },
    } do
      fixtures.assert_refused(function() compare(opts) end, cause)
    end
  end)
end)
