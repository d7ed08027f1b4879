-- %% [markdown]
-- # Three heuristics on one network
-- What counts as cheap decides where the sensors go. This study finds the cheapest placement under three
-- cost functions, and prices each plan by the other two as well.
--
--     dowser run three-heuristics.lua [NET [DEPOT [SECONDS]]]
--
-- It takes the example town by default, with the depot at its first node and 5 seconds for each search.

-- %%
local dw = require "dowser"

local net = arg[1] and dw.network.load(arg[1]) or dw.network.example()
local depot, seconds = arg[2] or net:node(1).id, tonumber(arg[3]) or 5
local heuristics = {
  { name = "centrality", cost = dw.placement.by_centrality() },
  { name = "diameter", cost = dw.placement.by_diameter() },
  { name = "distance", cost = dw.placement.by_distance(depot) },
}

-- %%
for _, heuristic in ipairs(heuristics) do
  heuristic.prices = dw.placement.costs(net, { cost = heuristic.cost })
  heuristic.plan = dw.placement.cheapest(net, { cost = heuristic.prices, time_limit = seconds })
  local marks = { sensors = heuristic.plan.sensors, unobserved = {}, title = "Cheapest by " .. heuristic.name }
  marks.note = heuristic.name == "distance" and "depot at " .. depot or nil
  dw.show(dw.plot.map(net, marks))
end

-- %% [markdown]
-- Each row is a plan. The last three columns give its price under each heuristic, as a percentage of the
-- price of the plan that was made for that heuristic.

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
