-- The dynamic program for the cheapest plan, on networks too large for brute force. The integer program, which
-- shares nothing with it but the colour rule, solves the same problem when it is given the bare pattern.
local dw = require "dowser"
local fixtures = require "tests.support.fixtures"
local operated = require "tests.support.operated"

local function seeded_prices(seed, net, meter, logger)
  local random, prices = fixtures.random(seed), {}
  for state, site in ipairs(net:sites()) do
    local usual = site.kind == "flow" and meter or logger
    prices[state] = random(30) == 1 and math.huge or random(30) == 1 and 0 or usual + random(2 * usual)
  end
  return prices
end

local function assert_agrees(net, opts, seed)
  local system = dw.pattern.operated(net, { known_sources = opts.known_sources, any_status = opts.any_status })
  local plan = dw.placement.cheapest(net, opts)
  local other = dw.placement.cheapest(system.a, { cost = opts.cost, have = system.given })
  assert.are.same({ other.cost, other.observable }, { plan.cost, plan.optimal }, "seed " .. seed)
end

describe("cheapest on a network", function()
  it("proves what the integer program does, however the network is operated", function()
    for seed = 1, 80 do
      local net = operated.random(seed, 12, 16).net
      local opts = { known_sources = seed & 1 == 1, any_status = seed & 2 == 2 }
      opts.cost = seeded_prices(seed, net, seed & 4 == 4 and 20 or 5, 10)
      assert_agrees(net, opts, seed)
    end
  end)

  it("does so in towns with loops", function()
    for seed = 1, 12 do
      local net = dw.network.town(25, { seed = seed })
      assert_agrees(net, { cost = seeded_prices(seed, net, 30, 8) }, seed)
    end
  end)

  it("proves the example town, whose parts have so many offers that they are blurred first", function()
    local net = dw.network.example()
    local random = fixtures.random(1)
    local function price(site) return site.kind == "flow" and 29 + random(70) or 5 + random(21) end
    local plan = dw.placement.cheapest(net, { cost = price, time_limit = math.huge })
    assert.are.same({ 3743, true }, { plan.cost, plan.optimal }) -- the integer program finds it too, slowly
  end)

  it("proves it too where pressure sensors are dear, which takes all three passes", function()
    local net = dw.network.example()
    local random = fixtures.random(3)
    local prices = dw.network.prices(net, {
      cost = function(site) return site.kind == "pressure" and 29 + random(70) or 5 + random(21) end,
    })
    local plan = dw.placement.cheapest(net, { cost = prices, as_drawn = true, time_limit = math.huge })
    assert.is_true(dw.pattern.check(net, plan.sensors, { as_drawn = true }).observable)
    assert.are.same({ 1068, true }, { plan.cost, plan.optimal })
  end)

  it("needs one pressure sensor where they are dear, and no search to know it", function()
    local plan = dw.placement.cheapest(dw.network.example(), { cost = { flow = 600, pressure = 4000 }, time_limit = 0 })
    assert.are.equal(100 * 600 + 4000, plan.lower_bound)
  end)
end)
