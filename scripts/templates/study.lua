-- %% [markdown]
-- # TITLE
-- Where should the sensors go, and what would they cost?

-- %%
local dw = require "dowser"

local given = dw.parameters {
  network = { default = "town.inp", help = "an .inp or a GraphML file" },
  logger = { default = 600.0, min = 0, help = "the price of a pressure logger" },
  meter = { default = 4000.0, min = 0, help = "the price of a flow meter, before its size" },
}

local net = dw.network.load(given.network)
print(net:info())

-- %% [markdown]
-- ## Placement
-- A pressure logger has one price, and a flow meter costs more in a wider pipe.

-- %%
local plan = dw.placement.cheapest(net, {
  cost = function(site) return site.kind == "flow" and given.meter + 20000 * site.diameter or given.logger end,
})
print(plan)
dw.show(dw.plot.map(net, { sensors = plan.sensors }))

-- %% [markdown]
-- What a study returns is its row in the table of `dowser sweep`.

-- %%
return { sensors = #plan.sensors, cost = plan.cost }
