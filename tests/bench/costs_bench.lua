local dw = require "dowser"
local fixtures = require "tests.support.fixtures"

-- The cheapest plan at seeded prices: 30 to 99 for a flow meter, and 6 to 26 for a pressure sensor.
local function cheapest(name, path, kit)
  local net, random, plan = dw.network.load(path), fixtures.random(1), nil
  local function price(site) return site.kind == "flow" and 29 + random(70) or 5 + random(21) end
  local cost = dw.placement.costs(net, { cost = price })
  local seconds = kit.time(function() plan = dw.placement.cheapest(net, { cost = cost, time_limit = 30 }) end, 1)
  assert(dw.pattern.check(net, plan.sensors).observable)
  local gap = 100 * (1 - plan.lower_bound / plan.cost)
  local detail = ("%d states: cost %d, bound %d, gap %.2f%%"):format(#cost, plan.cost, plan.lower_bound, gap)
  kit.report(("cheapest on %s, in seconds"):format(name), seconds, { at_most = 30 }, detail)
end

return function(kit)
  local path = kit.network "Hanoi"
  if path then
    local net, plan = dw.network.load(path), nil
    local seconds = kit.time(function() plan = dw.placement.grouped(net, { max_sets = 100000 }) end)
    assert(plan.complete)
    local detail = ("all %d sets of %d; the paper reports 12 hours"):format(#plan.sets, #plan.sensors)
    kit.report("grouped on Hanoi, in seconds", seconds, { at_most = 1 }, detail)
  end

  for _, name in ipairs { "Hanoi", "Anytown", "Net3", "D-Town", "L-Town", "BWSN_Network_2" } do
    path = kit.network(name)
    if path then cheapest(name, path, kit) end
  end
end
