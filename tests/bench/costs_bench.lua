local dw = require "dowser"
local fixtures = require "tests.support.fixtures"

-- Seeded prices: 30 to 99 for the dear kind of sensor, and 6 to 26 for the other.
local function seeded_prices(net, dear)
  local random = fixtures.random(1)
  local function price(site) return site.kind == dear and 29 + random(70) or 5 + random(21) end
  return (dw.network.prices(net, { cost = price }))
end

local function cheapest(kit, name, net, cost, most_gap)
  local plan
  local seconds = kit.cpu_time(function() plan = dw.placement.cheapest(net, { cost = cost, as_drawn = true }) end, 1)
  assert(dw.pattern.check(net, plan.sensors, { as_drawn = true }).observable)
  local detail = ("cost %d, bound %d, in %.3g s of CPU"):format(plan.cost, plan.lower_bound, seconds)
  local gap = 100 * (1 - plan.lower_bound / plan.cost)
  kit.report(("cheapest on %s, %% from its bound"):format(name), gap, { at_most = most_gap }, detail)
  return seconds
end

return function(kit)
  local path = kit.network "Hanoi"
  if path then
    local net, plan = dw.network.load(path), nil
    local seconds = kit.time(function() plan = dw.placement.grouped(net, { max_sets = 100000 }) end)
    assert(plan.complete)
    local detail = ("all %d sets of %d; the spanning-tree paper reports 12 hours"):format(#plan.sets, #plan.sensors)
    kit.report("grouped on Hanoi, in seconds", seconds, { at_most = 1 }, detail)
  end

  for _, name in ipairs { "Hanoi", "Anytown", "Net3", "D-Town", "L-Town", "BWSN_Network_2" } do
    path = kit.network(name)
    local net = path and dw.network.load(path)
    if net then cheapest(kit, name, net, seeded_prices(net, "flow"), name == "BWSN_Network_2" and 0.5 or 0) end
  end
  local town = dw.network.example()
  cheapest(kit, "the town, pressure at 4000", town, { flow = 600, pressure = 4000 }, 0)
  local seconds = cheapest(kit, "the town, prices swapped", town, seeded_prices(town, "pressure"), 0)
  kit.report("its CPU time in seconds", seconds, { at_most = 0.12 })
end
