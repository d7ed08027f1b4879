-- %% [markdown]
-- # From a sweep to a paper's figure
-- How many sensors does each method need as towns grow? Each point is the mean of several generated towns,
-- and each bar its standard deviation. The study writes `sensors.tex`, `sensors.pdf` and `sensors.png`.

-- %%
local dw = require "dowser"
local given = dw.parameters { sizes = "50..800:x2", seeds = "1..8" }

local grid = { junctions = given.sizes, method = { "fewest", "grouped", "tree" } }
local runs = dw.sweep(function(job)
  local net = dw.network.town(job.junctions)
  local sensors, fewest = #dw.placement[job.method](net).sensors, #dw.placement.fewest(net).sensors
  return { share = 100 * sensors / net:info().states, excess = 100 * (sensors / fewest - 1) }
end, { set = grid, seeds = given.seeds })

-- %% The table
local means = runs:group("method", "junctions"):summarise({ "share", "excess" }, { "mean", "std" })
means:save "sensors.tex"
dw.show(means)

-- %% The figure, one column wide
local panels = { { title = "(a) States that need a sensor" }, { title = "(b) Sensors beyond the fewest" } }
for i, name in ipairs { "share", "excess" } do
  local x, y, spread = means:column "junctions", means:column(name .. "_mean"), means:column(name .. "_std")
  panels[i].series = { { x = x, y = y, error = spread, by = means:column "method", points = true } }
end
local sizes = { label = "Junctions", kind = "category" }
local figure = dw.plot.chart { width_mm = 85, x = sizes, y = { label = "Per cent" }, panels = panels }
figure:save "sensors.pdf"
figure:save "sensors.png"
dw.show(figure)
