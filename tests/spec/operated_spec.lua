local brute = require "tests.support.brute"
local dw = require "dowser"
local fixtures = require "tests.support.fixtures"
local operated = require "tests.support.operated"
local options = require "dowser.base.options"
local shell = require "tests.support.shell"

-- Each run of eight seeds has every combination.
local function options_of(seed)
  return { as_drawn = seed & 1 ~= 0, known_sources = seed & 2 ~= 0, any_status = seed & 4 ~= 0 }
end

local function mask_of(case, sites) return brute.mask(case.net:states(sites)) end

local function some_states(random, case, one_in)
  local states = {}
  for state = 1, case.size do
    states[#states + 1] = random(one_in) == 1 and state or nil
  end
  return states
end

-- Prices, sensors in place and forbidden sites, as options and by state.
local function random_market(seed, case)
  local random, prices = fixtures.random(seed + 1000), {}
  for state = 1, case.size do
    prices[state] = random(10) - 1
  end
  local have, forbid = some_states(random, case, 8), some_states(random, case, 12)
  local unreached = some_states(random, case, 12)
  local opts = { cost = options.joined(prices, {}), have = case.net:sites(have), forbid = case.net:sites(forbid) }
  opts.only = {}
  for state, site in ipairs(case.net:sites()) do
    if not options.contains(unreached, state) then table.insert(opts.only, site) end
    if options.contains(unreached, state) or options.contains(forbid, state) then prices[state] = math.huge end
    if options.contains(have, state) then prices[state] = 0 end
  end
  return opts, prices, brute.mask(have)
end

local function least(holds, prices, must, is_good)
  local best = math.huge
  for set, observable in pairs(holds) do
    if observable and set & must == must and (not is_good or is_good(holds, set)) then
      best = math.min(best, brute.total(set, prices))
    end
  end
  return best
end

describe("on the network as it is operated, with every combination of options", function()
  it("check names the states that are dark under some status, and a status that darkens them all", function()
    local blamed = 0
    for seed = 1, 1200 do
      local case, opts = operated.random(seed, 7, 9), options_of(seed)
      local dark, useful = operated.darkness(case, opts)
      local states = some_states(fixtures.random(seed), case, 2)
      local verdict, sensors = dw.pattern.check(case.net, case.net:sites(states), opts), brute.mask(states)
      assert.are.equal(dark(sensors), mask_of(case, verdict.unobserved), "seed " .. seed)
      assert.are.equal(dark(sensors) == 0, verdict.observable)
      assert.are.equal(sensors & ~useful, mask_of(case, verdict.idle or {}))
      local shut = {}
      for i, id in ipairs(verdict.when_shut or {}) do
        shut[i] = case.net:link_index(id)
      end
      assert.are.equal(dark(sensors), dark(sensors, brute.mask(shut)))
      blamed = blamed + #shut
      for _, failure in ipairs(dw.placement.failures(case.net, case.net:sites(states), opts)) do
        local lost = dark(sensors & ~mask_of(case, { failure.sensor })) & ~dark(sensors)
        assert.are.same({ lost, brute.total(lost) }, { mask_of(case, failure.unobserved), failure.dark })
      end
    end
    assert.is_true(blamed > 30)
  end)

  it("fewest has the least number, and tree and grouped hold too", function()
    for seed = 1, 400 do
      local case, opts = operated.random(seed, 5, 6), options_of(seed)
      local holds = operated.verdicts(operated.darkness(case, opts))
      local plan, best = dw.placement.fewest(case.net, opts), least(holds, nil, 0)
      assert.are.same({ best, best, true }, { #plan.sensors, plan.lower_bound, plan.optimal }, "seed " .. seed)
      assert.is_true(holds[mask_of(case, plan.sensors)])
      local tree = dw.placement.tree(case.net, opts)
      assert.is_true(holds[mask_of(case, tree.sensors)] and tree.lower_bound <= best, "seed " .. seed)
      local grouped = dw.placement.grouped(case.net, options.merge(opts, { cost = { flow = 1, pressure = 1 } }))
      assert.are.equal(best, #grouped.sensors)
      for _, set in ipairs(grouped.sets) do
        assert.is_true(holds[mask_of(case, set)])
      end
    end
  end)

  it("cheapest has the least cost, and counts the states of the model within a budget", function()
    local impossible = 0
    for seed = 1, 400 do
      local case = operated.random(seed, 5, 6)
      local opts, prices, have = random_market(seed, case)
      opts = options.merge(opts, options_of(seed))
      local dark, useful = operated.darkness(case, opts)
      local holds = operated.verdicts(dark, useful)
      local plan, best = dw.placement.cheapest(case.net, opts), least(holds, prices, have & useful)
      assert.are.same({ best, best < math.huge }, { plan.lower_bound, plan.observable }, "seed " .. seed)
      assert.are.equal(plan.observable, holds[mask_of(case, plan.sensors)])
      if plan.observable then assert.are.equal(best, brute.total(mask_of(case, plan.sensors), prices)) end
      impossible = impossible + (plan.observable and 0 or 1)
      if seed <= 80 then
        local partial = dw.placement.cheapest(case.net, options.merge(opts, { max_cost = 4 }))
        assert.are.equal(brute.total(dark(mask_of(case, partial.sensors))), partial.states - partial.determined)
        assert.is_true(partial.curve[#partial.curve].determined <= partial.states)
      end
    end
    assert.is_true(impossible > 20 and impossible < 200)
  end)

  it("a plan survives the loss of any sensor whenever one can, at the least cost, with none to spare", function()
    local possible = 0
    for seed = 1, 480 do
      local case, priced = operated.random(seed, 5, 7), seed & 8 ~= 0
      local opts, prices, have = random_market(seed, case)
      if not priced then
        opts, prices, have = {}, nil, 0
      end
      opts = options.merge(opts, options.merge(options_of(seed), { survive = 1 }))
      local dark, useful = operated.darkness(case, opts)
      local holds = operated.verdicts(dark, useful)
      local plan = dw.placement[priced and "cheapest" or "fewest"](case.net, opts)
      local best = least(holds, prices, have & useful, operated.survives)
      assert.are.same({ best, best < math.huge }, { plan.lower_bound, plan.observable }, "seed " .. seed)
      if plan.observable then
        local set = mask_of(case, plan.sensors)
        assert.is_true(operated.survives(holds, set) and plan.minimal)
        assert.are.equal(best, brute.total(set, prices))
        for _, state in ipairs(case.net:states(plan.sensors)) do
          local own = brute.mask { state }
          assert.is_false(own & have == 0 and operated.survives(holds, set & ~own))
        end
        possible = possible + 1
      end
    end
    assert.is_true(possible > 100)
  end)
end)

describe("survive", function()
  it("leaves no sensor to spare in a town of many districts, and holds even without time to search", function()
    local net = dw.network.town(150, { seed = 3 })
    local a, sensors = dw.pattern.new(net), net:states(dw.placement.fewest(net, { survive = 1 }).sensors)
    local function worst(states) return dw.placement.failures(a, states, { limit = 0 })[1].dark end
    assert.are.equal(0, worst(sensors))
    for i = 1, #sensors do
      local fewer = options.joined(sensors, {})
      table.remove(fewer, i)
      assert.is_true(worst(fewer) > 0)
    end
    local hurried = dw.placement.cheapest(net, { survive = 1, time_limit = 0 })
    assert.are.equal(0, worst(net:states(hurried.sensors)))
    assert.are.same({ false, "time limit" }, { hurried.minimal, hurried.stopped })
    assert.is_true(hurried.lower_bound <= #sensors)
  end)

  it("equals brute force on directed patterns", function()
    for seed = 1, 150 do
      local random = fixtures.random(seed)
      local size = random(8)
      local rows = fixtures.random_rows(random, size, size, 2.5)
      local observe, all = brute.observer(rows), (1 << size) - 1
      local holds = operated.verdicts(function(set) return all & ~observe(set) end, all)
      local plan = dw.placement.cheapest(rows, { survive = 1 })
      assert.are.equal(least(holds, nil, 0, operated.survives), plan.lower_bound, "seed " .. seed)
      assert.is_true(not plan.observable or plan.optimal and operated.survives(holds, brute.mask(plan.sensors)))
    end
  end)
end)

local STREETS = [[
[RESERVOIRS]
R 50
[TANKS]
T 40 2 0 5 10 0
[JUNCTIONS]
a 0
b 0
c 0
behind 0
further 0
island 0
shore 0
[PIPES]
ab a b 100 100 100
bc b c 100 100 100
boundary a c 100 100 100 0 Closed
cT c T 100 100 100
gate b behind 100 100 100 0 Closed
lane behind further 100 100 100
ferry island shore 100 100 100
ruled a b 100 100 100 0 Closed
[PUMPS]
lift R a POWER 5
spare R a POWER 5
stopped R a POWER 5 SPEED 0
nightly R a POWER 5 PATTERN night
[STATUS]
spare Closed
nightly Closed
[PATTERNS]
night 0 1
[RULES]
RULE 1
IF TANK T LEVEL ABOVE 4
THEN PUMP lift STATUS IS CLOSED
ELSE PIPE ruled STATUS IS OPEN
[OPTIONS]
Units LPS
]]

describe("the links in service", function()
  it("are told from those that nothing ever opens", function()
    local service = dw.network.service(dw.network.parse(STREETS, { quiet = true }))
    assert.are.same({ "boundary", "gate", "spare", "stopped" }, service.shut)
    assert.are.same({ "ruled", "lift", "nightly" }, service.can_shut)
    assert.are.same({ "behind", "further" }, service.cut_off)
    assert.are.equal(7, #service.left_out)
  end)

  it("are stated by place and check, whose files may name what is left out", function()
    local folder <close> = shell.folder()
    folder:write("streets.inp", STREETS)
    folder:write("have.csv", "kind,id\nflow,gate\npressure,T\n")
    folder:write("prices.csv", "kind,id,cost\nflow,*,9\npressure,*,2\nflow,boundary,1\npressure,further,1\n")
    local placed = folder:run("place", "streets.inp", "--costs", "prices.csv", "--have", "have.csv", "-o", "map.svg")
    local out = placed.out:gsub("\n", " ")
    fixtures.assert_contains(out, "without 4 links that are shut", "2 nodes (behind and further)", "3 links can shut")
    fixtures.assert_contains(out, "Not counted: 1 sensor in place")
    fixtures.assert_contains(shell.read(folder:path "map.svg"), "Left out", "as operated")

    assert.are.equal(0, folder:run("place", "streets.inp", "--known-sources", "-o", "plan.csv").status)
    assert.are.equal(0, folder:run("check", "streets.inp", "--known-sources", "--sensors", "plan.csv").status)
    local drawn = folder:run("check", "streets.inp", "--as-drawn", "--sensors", "plan.csv")
    assert.are.equal(1, drawn.status)
    fixtures.assert_contains(drawn.out, "as drawn, which counts 4 links")
  end)

  it("leave a plan that spends a sensor on a tank to say what would save it", function()
    local net = dw.network.new {
      nodes = { { id = "R", type = "reservoir" }, { id = "T", type = "tank" } },
      links = { { id = "main", from = "R", to = "T" } },
    }
    fixtures.assert_contains(tostring(dw.placement.fewest(net)), "spends 1 sensor", "--known-sources")
    assert.are.same({}, dw.placement.fewest(net, { known_sources = true }).sensors)
  end)

  it("mean nothing for a pattern, and options that cannot be honoured are refused", function()
    local net = dw.network.example()
    fixtures.assert_refused(function() dw.pattern.check({ "*" }, { 1 }, { any_status = true }) end, "is for a network")
    fixtures.assert_refused(function() dw.placement.cheapest({ "*" }, { as_drawn = true }) end, "is for a network")
    fixtures.assert_refused(function() dw.placement.fewest(net, { survive = 2 }) end, "survive must be 1")
    fixtures.assert_refused(function() dw.placement.tree(net, { survive = 1 }) end, "unknown option 'survive'")
    fixtures.assert_refused(function() dw.placement.cheapest(net, { survive = 1, max_cost = 5 }) end, "together")
  end)
end)
