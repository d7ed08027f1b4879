-- %% [markdown]
-- # The colorability paper's two examples
-- The paper sorts the sites by cost, admits them group by group until they can observe the system, and then
-- takes every smallest observable set. Its tables' last columns serve as the costs here, since they do not
-- follow from its own formula.

-- %%
local dw = require "dowser"

---@param sets integer[][]
---@return string
local function spell(sets)
  local words = {}
  for i, set in ipairs(sets) do
    words[i] = "{" .. table.concat(set, ", ") .. "}"
  end
  return table.concat(words, " ")
end

-- %% [markdown]
-- ## The star
-- The paper gives {1, 2, 3}. That set is observable, but for the matrix as printed so is {2, 3}.

-- %%
local star = dw.pattern.new({ "000**", "0000*", "0000*", "0000*", "****0" }):transpose()
print("The published set is " .. tostring(dw.pattern.check(star, { 1, 2, 3 })))
print("Grouped search: " .. spell(dw.placement.grouped(star, { cost = { 0.000486, 0, 0, 0.381, 1 } }).sets))

-- %% [markdown]
-- ## The triangle
-- A tank at node 4 feeds a ring of three junctions. States 1 to 4 are the flows, and 5 to 8 the heads.

-- %%
local triangle = dw.network.new {
  nodes = {
    { id = "1", x = 0, y = 0 },
    { id = "2", x = 100, y = 60 },
    { id = "3", x = 100, y = -60 },
    { id = "4", type = "tank", x = -100, y = 0 },
  },
  links = {
    { id = "e1", from = "4", to = "1" },
    { id = "e2", from = "1", to = "3" },
    { id = "e3", from = "1", to = "2" },
    { id = "e4", from = "2", to = "3" },
  },
}
local a, published = dw.pattern.new(triangle), { 0.76509, 1, 1, 0.78086, 0.78423, 0.39658, 0.39658, 0 }
local plan = dw.placement.grouped(a, { cost = published })
print("Grouped search: " .. spell(plan.sets))
dw.show(dw.plot.map(triangle, { sensors = triangle:sites(plan.sensors), title = "The triangle", width = 600 }))

-- %% [markdown]
-- With equal costs the search lists every observable pair. The paper names {2, 6} and {3, 7}, which are
-- not among them. The cheapest pair is not the grouped search's either, which never looks above its threshold.

-- %%
print("Observable pairs: " .. spell(dw.placement.grouped(a, { cost = { state = 1 } }).sets))
local cheapest = dw.placement.cheapest(a, { cost = published })
print(("Cheapest: %s for %g, against %g"):format(spell { cheapest.sensors }, cheapest.cost, plan.cost))
