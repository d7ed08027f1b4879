-- %% [markdown]
-- # The colorability paper
-- Van Gemert, Breschi, Yntema, Keesman and Lazar, "Exploiting structural observability and graph colorability for
-- optimal sensor placement in water distribution networks". The paper sorts the sites by cost, admits them group by
-- group until they can observe the system, and then takes every smallest observable set. This study follows it
-- section by section.
--
-- ## The model and its pattern (Figure 1, equations 5 to 8)
-- A source at node 4 feeds a ring of three junctions. States 1 to 4 are the flows, and 5 to 8 the heads. The paper
-- gives no sizes, so these are made up. Whatever they are, the Jacobian of the nonlinear model has the pattern.

-- %%
local dw = require "dowser"

local triangle = dw.network.new {
  nodes = {
    { id = "1", elevation = 0, demand = 0.01, x = 0, y = 0 },
    { id = "2", elevation = 0, demand = 0.02, x = 100, y = 60 },
    { id = "3", elevation = 0, demand = 0.03, x = 100, y = -60 },
    { id = "4", type = "tank", elevation = 40, level = 3, min_level = 0, max_level = 6, diameter = 9, x = -100, y = 0 },
  },
}
for link, ends in ipairs { { "4", "1" }, { "1", "3" }, { "1", "2" }, { "2", "3" } } do
  triangle:add_link { id = tostring(link), from = ends[1], to = ends[2], length = 120, diameter = 0.2, roughness = 120 }
end
local water = dw.pattern.new(triangle)
local jacobian = dw.pattern.new(dw.gramian.transient(triangle, { orifices = 0.5 }):linearised():matrix())
dw.show(dw.plot.panels({
  dw.plot.map(triangle, { title = "Figure 1", width = 310 }),
  dw.plot.pattern(water, { title = "Equation 8", width = 310 }),
  dw.plot.pattern(jacobian, { title = "The Jacobian here", width = 310 }),
}, { columns = 3 }))

-- %% [markdown]
-- ## The colour rule (Example IV.2, Figure 2)
-- With the first C no state can be coloured. With the second, all are, for A and for Ā.

-- %%
local example = dw.pattern.new({ "0**", "**0", "*?*" }):transpose()
local first, second = { "*0*" }, { "*0*", "00*" }
dw.show {
  columns = { "C", "observable", "paper" },
  { C = "equation 10", observable = dw.pattern.check(example, first).observable, paper = false },
  { C = "equation 12", observable = dw.pattern.check(example, second).observable, paper = true },
}
dw.show(dw.plot.panels({
  dw.pattern.colouring(example, first):diagram(0, { title = "A, with the first C", width = 420 }),
  dw.pattern.colouring(example, first, { bar = true }):diagram(0, { title = "Ā, with the first C", width = 420 }),
}))
dw.show(dw.pattern.colouring(example, second):panels { title = "A, with the second C", columns = 4, width = 230 })

-- %% [markdown]
-- ## Algorithm 1
-- The printed algorithm sets each `?` to 0. That is unsound. With a sensor on state 1 it passes the pattern below, but
-- if all its entries are 1, the mode (0, 1, −1) never shows there.

-- %%
local numbers = dw.gramian.system(dw.matrix.new { { 0, 1, 1 }, { 0, 0, 1 }, { 0, 1, 0 } })
dw.show {
  columns = { "test", "observable" },
  { test = "Algorithm 1", observable = dw.pattern.check({ "0*0", "00*", "0*0" }, { 1 }).observable },
  { test = "the colour rule", observable = dw.pattern.check({ "0*?", "00*", "0*0" }, { 1 }).observable },
  { test = "the rank, with all entries 1", observable = numbers:observability_rank { 1 } == 3 },
}

-- %% [markdown]
-- ## The star (Table II, Algorithm 2, Figure 4)
-- The paper's tables do not follow its formula, and `convention = "tables"` gives theirs. It does not print the
-- weights of the last column, so those are fitted. The paper's values are in brackets.

-- %%
local COLUMNS = { "out_degree", "in_degree", "pagerank", "cost" }

---Show a table of the paper beside ours, and give its last column.
---@param a dowser.Pattern
---@param industrial number[] by state
---@param weights table<string, number>
---@param published number[][] by state, the values of COLUMNS
---@return number[] costs
local function cost_table(a, industrial, weights, published)
  local rows, costs = { columns = { "state", table.unpack(COLUMNS) } }, {}
  local function installing(site) return industrial[site.state] end
  for k, column in ipairs(COLUMNS) do
    local opts = { convention = "tables", weights = column == "cost" and weights or { [column] = 1 } }
    costs = dw.network.prices(a, { cost = dw.placement.by_centrality(installing, opts) })
    for state, value in ipairs(costs) do
      rows[state] = rows[state] or { state = state }
      rows[state][column] = ("%.4f (%g)"):format(value, published[state][k])
    end
  end
  dw.show(rows)
  return costs
end

---@param sets (integer|dowser.Site)[][]
---@return string
local function spell(sets)
  local words = {}
  for i, set in ipairs(sets) do
    words[i] = "{" .. table.concat(set, ", ") .. "}"
  end
  return table.concat(words, " ")
end

local star = dw.pattern.new({ "000**", "0000*", "0000*", "0000*", "****0" }):transpose()
local star_costs = cost_table(star, { 1, 1, 1, 1, 1 }, { out_degree = 8, in_degree = 1, pagerank = 2 }, {
  { 0, 0.333, 0.83503, 0.000486 },
  { 0, 0, 1, 0 },
  { 0, 0, 1, 0 },
  { 0.333, 0, 1, 0.381 },
  { 1, 1, 0, 1 },
})
local on_star = dw.placement.grouped(star, { cost = star_costs })
print("Grouped search: " .. spell(on_star.sets) .. "; the paper has {1, 2, 3}.")
print("The published set is " .. tostring(dw.pattern.check(star, { 1, 2, 3 })))
dw.show(dw.pattern.state_graph(star, { title = "Figure 4", sensors = on_star.sensors, costs = star_costs }))

-- %% [markdown]
-- The published set is observable, but for the matrix as printed it has a sensor to spare.
--
-- ## The triangle (Table III, Figure 5)

-- %%
local weights = { out_degree = 4.05, in_degree = 4.05, pagerank = 1, industrial = 4 }
local costs = cost_table(water, { 0.4995, 1, 1, 0.4995, 0, 0, 0, 0 }, weights, {
  { 0.75, 0.75, 0, 0.76509 },
  { 0.75, 0.75, 0.16967, 1 },
  { 0.75, 0.75, 0.16967, 1 },
  { 0.75, 0.75, 0.14578, 0.78086 },
  { 1, 1, 0.14991, 0.78423 },
  { 0.5, 0.5, 0.61626, 0.39658 },
  { 0.5, 0.5, 0.61626, 0.39658 },
  { 0, 0, 1, 0 },
})
local plan = dw.placement.grouped(water, { cost = costs })
print("Grouped search: " .. spell(plan.sets) .. "; the paper has {4, 6} {4, 7}.")
dw.show(dw.pattern.state_graph(water, { title = "Figure 5", sensors = plan.sensors, costs = costs, width = 620 }))

-- %% [markdown]
-- With equal costs the search lists every observable pair. The paper names {2, 6} and {3, 7}, which are
-- not among them. The cheapest pair is not the grouped search's either, which never looks above its threshold.

-- %%
print("Observable pairs: " .. spell(dw.placement.grouped(water, { cost = { state = 1 } }).sets))
local cheapest = dw.placement.cheapest(water, { cost = costs })
print(("Cheapest: %s for %.3f, against %.3f"):format(spell { cheapest.sensors }, cheapest.cost, plan.cost))
