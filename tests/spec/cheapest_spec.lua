local brute = require "tests.support.brute"
local dw = require "dowser"
local fixtures = require "tests.support.fixtures"

local contains, place = fixtures.assert_contains, dw.placement

-- A network for an even seed, else a directed pattern; with costs, sensors in place and forbidden sites.
local function draw(seed, most)
  local random, case = fixtures.random(seed), { cost = {}, have = {}, forbid = {}, prices = {} }
  if seed % 2 == 0 then
    local net, nodes, links = fixtures.random_network(seed, most * 2 // 5, most * 3 // 5)
    case.subject, case.rows, case.net = net, brute.network_rows(nodes, links), net
  else
    local size = random(most)
    case.rows = fixtures.random_rows(random, size, size, 2.5)
    case.subject = dw.pattern.new(case.rows)
  end
  for state = 1, #case.rows do
    case.cost[state] = ({ random(4) - 1, random(50), random() * 1e-3 })[seed % 3 + 1]
    local role = ({ "have", "forbid", "forbid" })[random(16)]
    if role then table.insert(case[role], state) end
    case.prices[state] = role == "have" and 0 or role == "forbid" and math.huge or case.cost[state]
  end
  local function sites(states) return case.net and case.net:sites(states) or states end
  case.options = { cost = case.cost, have = sites(case.have), forbid = sites(case.forbid) }
  case.observe, case.all = brute.observer(case.rows), (1 << #case.rows) - 1
  function case.mask(list) return brute.mask(case.net and case.net:states(list) or list) end
  return case
end

describe("cheapest", function()
  it("equals brute force on networks and directed patterns", function()
    local met = { [true] = 0, [false] = 0 }
    for seed = 1, 400 do
      local case = draw(seed, 15)
      local plan, least = place.cheapest(case.subject, case.options), brute.cheapest(case.rows, case.prices)
      assert.are.equal(least < math.huge, plan.observable, "seed " .. seed)
      met[plan.observable] = met[plan.observable] + 1
      if plan.observable then
        local mask, have = case.mask(plan.sensors), brute.mask(case.have)
        assert.are.same({ case.all, have, true }, { case.observe(mask), mask & have, plan.optimal }, "seed " .. seed)
        assert.is_near(least, brute.total(mask, case.prices), 1e-12)
        assert.is_near(least, plan.cost, 1e-12)
        assert.are.equal(plan.cost, plan.lower_bound)
      end
    end
    assert.is_true(met[true] > 200 and met[false] > 20)
  end)

  it("gives a verified plan and a true bound with no time at all", function()
    for seed = 1, 300 do
      local case = draw(seed, 15)
      case.options.time_limit = 0
      local plan, least = place.cheapest(case.subject, case.options), brute.cheapest(case.rows, case.prices)
      if least < math.huge then
        assert.are.equal(case.all, case.observe(case.mask(plan.sensors)))
        assert(plan.lower_bound <= least + 1e-12 and (not plan.optimal or plan.cost <= least + 1e-12), "seed " .. seed)
        assert(plan.optimal or plan.stopped == "time limit")
      end
    end
  end)

  it("proves the same optimum for a network as for its bare pattern, which has no cuts for loops", function()
    for seed = 1, 6 do
      local net, random, cost = dw.network.town(24, { seed = seed, loops = 0.35 }), fixtures.random(seed), {}
      for state, site in ipairs(net:sites()) do
        cost[state] = site.kind == "flow" and 30 + random(70) or 5 + random(20)
      end
      local plan, bare = place.cheapest(net, { cost = cost }), place.cheapest(dw.pattern.new(net), { cost = cost })
      assert.are.same({ true, true, bare.cost }, { plan.optimal, bare.optimal, plan.cost })
    end
  end)

  it("needs no search to match fewest when all costs are equal", function()
    local net = dw.network.town(2000)
    local plan = place.cheapest(net, { time_limit = 0 })
    assert.are.same({ place.fewest(net).cost, true }, { plan.cost, plan.optimal })
  end)

  it("says why no placement exists", function()
    local net = fixtures.network(4, { { 1, 2 }, { 2, 3 }, { 3, 1 }, { 3, 4 } })
    local plan = place.cheapest(net, { forbid = net:sites { 1, 2, 3 } })
    assert.are.same({ false, false, math.huge }, { plan.observable, plan.optimal, plan.lower_bound })
    contains(tostring(plan), "no placement exists", "loop", "e1", "e2", "e3")
    contains(
      place.grouped(net, { cost = { flow = 1, pressure = math.huge }, forbid = net:sites { 4 } }).reason,
      "pressure n"
    )
  end)
end)

describe("grouped", function()
  local function sorted(sets)
    local masks = {}
    for i, set in ipairs(sets) do
      masks[i] = set
    end
    table.sort(masks)
    return masks
  end

  -- The paper's Algorithm 2 as printed: group by group, size by size, every subset.
  local function every_subset(case)
    local have, thresholds = brute.mask(case.have), sorted(case.prices)
    for _, threshold in ipairs(thresholds) do
      local allowed, found, least = 0, {}, math.huge
      for state, price in ipairs(case.prices) do
        if price <= threshold and price < math.huge then allowed = allowed | 1 << state - 1 & ~have end
      end
      for subset = 0, case.observe(allowed | have) == case.all and allowed or -1 do
        if subset & ~allowed == 0 and brute.total(subset) <= least and case.observe(subset | have) == case.all then
          found, least = brute.total(subset) < least and {} or found, brute.total(subset)
          found[#found + 1] = subset | have
        end
      end
      if #found > 0 then return found end
    end
  end

  it("lists what trying every subset lists", function()
    local several = 0
    for seed = 1, 300 do
      local case = draw(seed, 12)
      case.options.max_sets = 10000
      local plan, wanted, masks = place.grouped(case.subject, case.options), every_subset(case), {}
      assert.are.equal(wanted ~= nil, plan.observable)
      for i, set in ipairs(plan.sets or {}) do
        masks[i] = case.mask(set)
        assert(brute.total(masks[i], case.prices) >= plan.cost - 1e-12 and plan.complete and plan.smallest)
      end
      assert.are.same(wanted or {}, sorted(masks), "seed " .. seed)
      several = several + (#masks > 1 and 1 or 0)
    end
    assert.is_true(several > 30)
  end)

  local triangle = dw.pattern.new(fixtures.network(4, { { 4, 1 }, { 1, 3 }, { 1, 2 }, { 2, 3 } }))

  it("gives the paper's triangle {4, 6} and {4, 7}", function()
    local plan = place.grouped(triangle, { cost = { 0.76509, 1, 1, 0.78086, 0.78423, 0.39658, 0.39658, 0 } })
    assert.are.same({ { { 4, 6 }, { 4, 7 } }, 0.78086, true }, { plan.sets, plan.threshold, plan.complete })
  end)

  it("stops at the stated count, and says so", function()
    for most, complete in pairs { [7] = false, [8] = true } do
      local plan = place.grouped(triangle, { cost = { state = 1 }, max_sets = most })
      assert.are.same({ most, complete }, { #plan.sets, plan.complete })
    end
  end)
end)

describe("a plan with max_cost", function()
  it("determines as many states as brute force can, and its curve is reachable", function()
    for seed = 1, 150 do
      local case, best = draw(seed, 11), {}
      local have = brute.mask(case.have)
      for mask = 0, case.all do
        local count, cost = brute.total(case.observe(mask | have)), brute.total(mask, case.prices)
        best[count] = math.min(best[count] or math.huge, cost)
      end
      local money, most = 0.6 * math.min(brute.cheapest(case.rows, case.prices), 60) * (1 + seed % 5 // 4), 0
      for count, cost in pairs(best) do
        most = cost <= money and math.max(most, count) or most
      end
      case.options.max_cost = money
      local plan = place.cheapest(case.subject, case.options)
      assert.are.same({ most, true }, { plan.determined, plan.optimal }, "seed " .. seed)
      assert.are.equal(most, brute.total(case.observe(case.mask(plan.sensors))))
      assert.are.equal(most == #case.rows, plan.observable)
      assert.is_true(plan.cost <= money)
      for _, point in ipairs(plan.curve) do
        assert.is_true(best[point.determined] <= point.cost + 1e-12)
      end
    end
  end)

  it("claims no proof that it lacks", function()
    local plan = place.cheapest(dw.network.example(), { max_cost = 40, time_limit = 0 })
    assert.are.same({ false, false, 101 }, { plan.observable, plan.optimal, plan.lower_bound })
    assert.are.equal(plan.states - #plan.unobserved, plan.determined)
    contains(tostring(plan), "not proved")
    contains(dw.plot.spending(plan).svg, "States determined, of 534")
  end)
end)

describe("failures", function()
  it("list what the rule loses without each sensor, worst first", function()
    for seed = 1, 200 do
      local case, random, states = draw(seed, 15), fixtures.random(-seed), {}
      for state = 1, #case.rows do
        states[#states + 1] = random(3) == 1 and state or nil
      end
      local report, mask =
        place.failures(case.subject, case.net and case.net:sites(states) or states), brute.mask(states)
      assert.are.equal(#states, #report)
      for i, failure in ipairs(report) do
        local lost = case.observe(mask) & ~case.observe(mask & ~case.mask { failure.sensor })
        assert.are.same({ lost, brute.total(lost) }, { case.mask(failure.unobserved), failure.dark })
        assert.is_true(i == 1 or failure.dark <= report[i - 1].dark)
      end
    end
  end)
end)

describe("the failures of a network", function()
  it("state the model that they are about, and stay a list", function()
    local net = dw.network.example()
    net:set_link("P12", { status = "closed" })
    local opts = { known_sources = true }
    local report = place.failures(net, place.fewest(net, opts).sensors, opts)
    assert.are.same({ true, 1, "P12" }, { report.model.known_sources, report.model.shut, report.model.left_out[1].id })
    fixtures.assert_contains(tostring(report), "Model: the network as operated, without 1 link")
    assert.are.equal("[", dw.table.json(report):sub(1, 1))
  end)
end)
