-- %% [markdown]
-- # Where do K pressure loggers go?
-- Full observability takes more sensors than most utilities can buy. This study looks at a network's heads
-- through the graph Fourier transform, chooses K loggers by each method, and scores the plans on the same
-- scenarios.
--
--     dowser run compare-loggers.lua [NET] [--set budget=33] [--set scenarios=10000]
--
-- Junctions whose comment holds the word PRESSURE form one more plan. In L-Town.inp they are the 33 sensors of
-- the BattLeDIM competition. Without a file, the study takes the example town.

-- %%
local dw = require "dowser"

local net = arg[1] and dw.network.load(arg[1]) or dw.network.example()
local marked = {}
for node in net:nodes() do
  marked[#marked + 1] = (node.comment or ""):find "PRESSURE" and { kind = "pressure", id = node.id } or nil
end
local given = dw.parameters { budget = marked[1] and #marked or 10, scenarios = 500 }

-- %% [markdown]
-- ## Heads are smooth within a zone
-- They jump at pumps and regulating valves, so the graph is cut there. The smoothest modes then hold most of
-- the differences in head.

-- %%
local basis = dw.gft.basis(net, { count = math.min(net:size(), 150) })
local heads = dw.hydraulics.state(net, math.min(net:options().duration, 8 * 3600)).heads
print(basis.laplacian)
print("Modes that hold 90% of the energy:", basis:bandwidth(heads, 0.9) or "over 150")
dw.show(basis:spectrum(heads, { title = "The spectrum of the heads" }))
dw.show(basis:map(#basis.laplacian.zones + 2))

-- %% [markdown]
-- ## The plans, scored
-- Each scenario has its own demands, roughness, sensor noise and leak. None of them served to choose a plan.

-- %%
local result = dw.loggers.compare(net, {
  budget = given.budget,
  scenarios = given.scenarios,
  plans = { ["Marked in the file"] = marked[1] and marked },
})
dw.show(result:table())
dw.show(result:chart())

-- %% [markdown]
-- ## The recommended plan
-- Each other plan's scores less its own, with standard errors that are paired by scenario.

-- %%
print(("%s. %s"):format(result.best, result.reason))
dw.show(result:differences())
dw.show(result:map { title = "The recommended plan" })
