-- %% [markdown]
-- # Where one more sensor sees most
-- The examples of Geelen, Yntema, Molenaar and Keesman, "Optimal Sensor Placement in Hydraulic Conduit
-- Networks: A State-Space Approach" (Water 13, 3105, 2021). Name the files of Net1 and Hanoi, in that order,
-- to redo those too: `dowser run gramians.lua Net1.inp Hanoi.inp`.
--
-- ## The triangle
-- A reservoir feeds a loop of three junctions through the metered pipe 41. The flows are the paper's Table 1.

-- %%
local dw = require "dowser"

local triangle = dw.network.new {
  nodes = {
    { id = "1", elevation = 0, x = 0, y = 0 },
    { id = "2", elevation = 0, x = 1000, y = 500 },
    { id = "3", elevation = 0, x = 1000, y = -500 },
    { id = "4", type = "reservoir", head = 243.84, x = -700, y = 0 },
  },
  links = {
    { id = "12", from = "1", to = "2", length = 1524, diameter = 0.2032, roughness = 120 },
    { id = "13", from = "1", to = "3", length = 914.4, diameter = 0.1524, roughness = 80 },
    { id = "23", from = "2", to = "3", length = 243.8, diameter = 0.3048, roughness = 200 },
    { id = "41", from = "4", to = "1", length = 304.8, diameter = 0.3048, roughness = 100 },
  },
}
local flows = { ["12"] = 2.50e-2, ["13"] = 1.10e-2, ["23"] = -1.48e-3, ["41"] = 4.86e-2 }
local meter = { { kind = "flow", id = "41" } }
local model = dw.gramian.model(triangle, { flows = flows })
print(model:matrix())

-- %% [markdown]
-- That is Table 2, whose entry for pipe 13 should be -0.117. With the one meter, the faintest directions are
-- made of heads, above all those of junctions 2 and 3, and a sensor at either gains most.

-- %%
for _, direction in ipairs(model:least_observable(meter, 2)) do
  local shares = direction.vector:slice({ from = "pressure 1" }):column(1)
  print(("energy %.3g: heads 1 to 3 weigh %.2f, %.2f and %.2f"):format(direction.value, table.unpack(shares)))
end
local ranking = dw.gramian.rank(model, { have = meter })
print(ranking)
dw.show(ranking:map { scale = "sqrt", title = "The triangle", width = 700 })

-- %% [markdown]
-- ## The flow gradient
-- Nobody knows ε, so Appendix B sweeps it from 1e-6 to 1.

-- %%
local series, winners = {}, { columns = { "epsilon", "best", "score" } }
for step = 0, 24 do
  local epsilon = 10 ^ (step / 4 - 6)
  local entries = dw.gramian.rank(triangle, { flows = flows, have = meter, epsilon = epsilon }).ranking
  for _, entry in ipairs(entries) do
    local name = entry.kind .. " " .. entry.id
    if not series[name] then
      series[name] = { label = name, x = {}, y = {}, dashed = entry.kind == "flow" }
      series[#series + 1] = series[name]
    end
    series[name].x[step + 1], series[name].y[step + 1] = epsilon, entry.resolved and entry.value
  end
  if step % 4 == 0 then
    local best = entries[1]
    table.insert(
      winners,
      { epsilon = ("%g"):format(epsilon), best = best.kind .. " " .. best.id, score = ("%.4g"):format(best.value) }
    )
  end
end
dw.show(winners)
dw.show(dw.plot.chart {
  title = "One more sensor in the triangle",
  x = { label = "Relative flow gradient ε (1/m)", scale = "log" },
  y = { label = "Smallest eigenvalue", scale = "log" },
  series = table.move(series, 1, #series, 1, {}),
})

-- %% [markdown]
-- ## Net1
-- The tank's pipe and the pump's pipe are metered. The pump runs at 8:00 and rests at 20:00. The paper finds
-- junction 31 best at both times, with 32 close behind in the evening.

-- %%
if arg[1] then
  local net = dw.network.load(arg[1])
  local have = { { kind = "flow", id = "110" }, { kind = "flow", id = "10" } }
  for _, time in ipairs { "8:00", "20:00" } do
    local result = dw.gramian.rank(net, { have = have, at = time })
    print(result)
    dw.show(result:map { scale = "sqrt" })
  end
else
  print "Net1 is left out, as no file was named."
end

-- %% [markdown]
-- ## Hanoi
-- The paper finds junction 25. The scores span thirteen decades. Taking the eigenvalues of the finished
-- Gramian, as textbooks do, loses the small ones, however well the Gramian itself was computed.

-- %%
if arg[2] then
  local hanoi = dw.gramian.model(dw.network.load(arg[2]))
  local result, lost = dw.gramian.rank(hanoi, { kind = "pressure" }), 0
  print(result)
  dw.show(result:map { scale = "log" })
  for _, entry in ipairs(result.ranking) do
    local textbook = hanoi:gramian({ entry, table.unpack(result.have) }):symmetric_eig().values[1]
    if math.abs(textbook - entry.value) > entry.value / 2 then lost = lost + 1 end
  end
  print(("The Gramian's own eigenvalues miss %d of the %d scores by more than half."):format(lost, #result.ranking))
else
  print "Hanoi is left out, as no file was named."
end
