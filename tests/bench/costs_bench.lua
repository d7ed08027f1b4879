local dw = require "dowser"
local fixtures = require "tests.support.fixtures"

return function(kit)
  local path = kit.network "Hanoi"
  if path then
    local net, plan = dw.network.load(path), nil
    local seconds = kit.time(function() plan = dw.placement.grouped(net, { max_sets = 100000 }) end)
    assert(plan.complete)
    local detail = ("all %d sets of %d; the paper reports 12 hours"):format(#plan.sets, #plan.sensors)
    kit.report("grouped on Hanoi, in seconds", seconds, { at_most = 1 }, detail)
  end

  path = kit.network "BWSN_Network_2"
  if not path then return end
  local net, random, plan = dw.network.load(path), fixtures.random(1), nil
  local cost = dw.placement.costs(
    net,
    { cost = function(site) return site.kind == "flow" and 29 + random(70) or 5 + random(21) end }
  )
  local seconds = kit.time(function() plan = dw.placement.cheapest(net, { cost = cost, time_limit = 30 }) end, 1)
  assert(dw.pattern.check(net, plan.sensors).observable)
  local detail = ("cost %d, bound %d, gap %.1f%%"):format(
    plan.cost,
    plan.lower_bound,
    100 * (1 - plan.lower_bound / plan.cost)
  )
  kit.report("cheapest on BWSN_Network_2, time over its 30 s limit", seconds / 30, { at_most = 1 }, detail)
end
