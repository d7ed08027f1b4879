-- %% [markdown]
-- # Three heuristics on one network
-- What counts as cheap decides where the sensors go. This study finds the cheapest placement under three
-- cost functions, and prices each plan by the other two as well.
--
--     dowser notebook three-heuristics.lua --set network=Net3.inp --set depot=River --set seconds=30
--
-- By default it takes a generated village of 40 nodes, with the depot at its source. That is small enough for
-- every plan to be proved. On a larger network, the search by centrality usually runs until its time limit.

-- %%
local dw = require "dowser"

local given = dw.parameters { -- or as arguments, in this order
  network = { type = "string", default = arg[1], help = "an .inp or a GraphML file" },
  depot = { type = "string", default = arg[2], help = "the node that crews set out from" },
  seconds = { type = "number", default = arg[3] or 30, min = 0, help = "the time limit of each search" },
}
local net = given.network and dw.network.load(given.network) or dw.network.town(40)
local depot = given.depot or net:node(1).id
local heuristics = {
  { name = "centrality", cost = dw.placement.by_centrality() },
  { name = "diameter", cost = dw.placement.by_diameter() },
  { name = "distance", cost = dw.placement.by_distance(depot) },
}

-- %% [markdown]
-- ## A plan for each
-- Every plan observes the whole network. A search that runs out of time gives the best plan that it has found.

-- %%
for _, heuristic in ipairs(heuristics) do
  heuristic.prices = dw.placement.costs(net, { cost = heuristic.cost })
  heuristic.plan = dw.placement.cheapest(net, { cost = heuristic.prices, time_limit = given.seconds })
  local marks = { sensors = heuristic.plan.sensors, unobserved = {}, title = "Cheapest by " .. heuristic.name }
  marks.note = heuristic.name == "distance" and "depot at " .. depot or nil
  dw.show(dw.plot.map(net, marks))
end

-- %% [markdown]
-- ## Each plan at the other prices
-- Each row is a plan. The last three columns give its price under each heuristic, as a percentage of the
-- price of the plan that was made for that heuristic. Where `proved` is no, the time ran out first: a cheaper plan
-- may exist, and another run may differ.

-- %%
local plans = { table.unpack(heuristics) }
plans[#plans + 1] = { name = "fewest", plan = dw.placement.fewest(net) }
local rows = { columns = { "plan", "sensors", "proved", "centrality", "diameter", "distance" } }
for i, entry in ipairs(plans) do
  rows[i] = { plan = entry.name, sensors = #entry.plan.sensors, proved = entry.plan.optimal and "yes" or "no" }
  for _, judge in ipairs(heuristics) do
    local price = 0
    for _, state in ipairs(net:states(entry.plan.sensors)) do
      price = price + judge.prices[state]
    end
    rows[i][judge.name] = math.floor(1000 * price / judge.plan.cost + 0.5) / 10
  end
end
dw.show(rows)
