-- Loading, then placement and a few steps of hydraulics.
local checks = require "tests.fuzz.checks"
local dw = require "dowser"

local STEPS = 12

local function place(net)
  local fewest = dw.placement.fewest(net)
  assert(dw.pattern.check(net, fewest.sensors).observable, "fewest is not observable")
  assert(#dw.placement.tree(net).sensors >= #fewest.sensors, "tree beats the minimum")
  local cheapest = dw.placement.cheapest(net, { cost = { flow = 3, pressure = 1 }, time_limit = 0.05 })
  assert(cheapest.observable and cheapest.lower_bound <= cheapest.cost, "cheapest is wrong")
  local opts = { known_sources = true, any_status = true }
  local operated = dw.placement.fewest(net, opts)
  assert(dw.pattern.check(net, operated.sensors, opts).observable, "the plan for any status is not observable")
  assert(operated.lower_bound <= #operated.sensors, "its bound is wrong")
  dw.placement.cheapest(net, { survive = 1, time_limit = 0.05 })
end

local function simulate(net)
  local solver, steps = dw.hydraulics.solver(net), 0
  local function on_step()
    steps = steps + 1
    return steps < STEPS
  end
  local run = solver:simulate { duration = math.min(net:options().duration, 86400), every = 3600, on_step = on_step }
  run:messages()
  dw.table.json(run:to_table())
  solver:state()
  return solver:sensitivity(), tostring(run)
end

return function(input)
  local net = checks.read("(text)", dw.network.parse, input)
  if not net then return end
  if #input % 4 == 0 then place(net) end
  checks.attempt(simulate, net)
end
