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

local PUBLISHED = { -- Table 1
  ["12"] = { x = 4.53e3, y = 2.09e-4, z = -4.85e-2 },
  ["13"] = { x = 8.05e3, y = 1.96e-4, z = -1.10e-1 },
  ["23"] = { x = 2.01e3, y = 2.93e-3, z = -5.29e-4 },
  ["41"] = { x = 2.01e3, y = 2.35e-3, z = -3.74e-2 },
}
local constants = { columns = { "pipe", "X", "X, paper", "Y", "Y, paper", "Z", "Z, paper" } }
for id, published in pairs(PUBLISHED) do
  local row = { pipe = id }
  for key, value in pairs(published) do
    row[key:upper()], row[key:upper() .. ", paper"] = ("%.3g"):format(model.pipes[id][key]), ("%.3g"):format(value)
  end
  table.insert(constants, row)
end
dw.show(constants)
print(model:matrix())

-- %% [markdown]
-- Those are Tables 1 and 2. They agree but for the friction of pipe 13, which the paper gives as -0.110 in one
-- and -0.100 in the other. With the one meter the observability matrix has full rank, yet the faintest directions
-- of the Gramian (Figure 1b) are made of heads, above all those of junctions 2 and 3.

-- %%
print(("Rank %d of 7; the paper has full rank too."):format(model:observability_rank(meter)))
local shares, energies, names = dw.matrix.zeros(7), {}, {}
for k, direction in ipairs(model:least_observable(meter, 7)) do
  energies[k] = ("%.2g"):format(direction.value)
  for i, site in ipairs(model:states()) do
    names[i] = site.kind .. " " .. site.id
    shares:set(i, k, math.abs(direction.vector:get(i, 1)))
  end
end
dw.show(dw.plot.heatmap {
  title = "The Gramian's eigenvectors, by eigenvalue",
  values = shares:to_table(),
  rows = names,
  columns = energies,
  label = "Weight",
})

-- %% [markdown]
-- So a sensor at either gains most (Figure 2). The paper finds junction 2 best, and then junction 3.

-- %%
local ranking = dw.gramian.rank(model, { have = meter })
print(ranking)
dw.show(ranking:map { scale = "sqrt", title = "The triangle", width = 700 })

-- %% [markdown]
-- ## The modes
-- Appendix C lists the eigenvalues of A. They belong to ε = 1e-6, not to the 1e-3 of the text, and to Table 1's
-- friction for pipe 13. With those two, they come out as published.

-- %%
local a = dw.gramian.model(triangle, { flows = flows, epsilon = 1e-6 }):matrix()
a:set("flow 13", "flow 13", PUBLISHED["13"].z)
local slow = dw.gramian.system(a):eigenvalues()
local listed, modes = { "-0.091", "-0.025 ± 0.003i", "-0.025 ± 0.080i", "-0.003 ± 0.112i" }, {}
for k, real in ipairs(slow.real) do
  local turn = slow.imaginary[k] > 0 and (" ± %.3fi"):format(slow.imaginary[k]) or ""
  if slow.imaginary[k] >= 0 then
    modes[#modes + 1] = { ours = ("%.3f"):format(real) .. turn, paper = listed[#modes + 1] }
  end
end
dw.show(modes)

-- %% [markdown]
-- Appendix A gives a single pipe's in closed form, as -Z/2 ± ½√(Z² - 4 X Y) with our constants. Here for pipe 41:

-- %%
local single = triangle:copy()
for _, id in ipairs { "12", "13", "23" } do
  single:remove_link(id)
end
single:remove_node "2"
single:remove_node "3"
local pair, is = dw.gramian.model(single, { flows = { ["41"] = flows["41"] } }):eigenvalues(), model.pipes["41"]
print(("ours %.5f ± %.5fi, by the formula %.5f ± %.5fi"):format(
  pair.real[1],
  math.abs(pair.imaginary[1]),
  is.z / 2,
  math.sqrt(4 * is.x * is.y - is.z ^ 2) / 2
))

-- %% [markdown]
-- ## Flows alone
-- If heads settle at once, only equation 4 is left, and each meter sees its own pipe and no other. The paper would
-- then meter the pipe with the most friction, 13, since its flow leaves the least energy. No set of meters short of
-- all four has a smallest eigenvalue above 0.

-- %%
local flows_alone = dw.gramian.model(triangle, { flows = flows, flows_only = true })
for _, site in ipairs(flows_alone:states()) do
  print(("pipe %s: energy %.3g"):format(site.id, flows_alone:gramian({ site }):trace()))
end

-- %% [markdown]
-- ## The flow gradient
-- Nobody knows ε, so Appendix B sweeps it from 1e-6 to 1 (Figure A1), and finds junction 2 or 3 best throughout.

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
-- junction 31 best at both times, with 32 close behind in the evening (Figure 3), and says that no other hour
-- changes that. Here it wins at only some of them.

-- %%
if arg[1] then
  local net = dw.network.load(arg[1])
  local have = { { kind = "flow", id = "110" }, { kind = "flow", id = "10" } }
  for _, time in ipairs { "8:00", "20:00" } do
    local result = dw.gramian.rank(net, { have = have, at = time })
    print(result)
    dw.show(result:map { scale = "sqrt" })
  end
  local wins = 0
  for hour = 0, 23 do
    local best = dw.gramian.rank(net, { have = have, at = 3600 * hour, top = 1 }).ranking[1]
    if best.kind == "pressure" and best.id == "31" then wins = wins + 1 end
  end
  print(("Junction 31 is best at %d of the 24 hours; the paper has 24."):format(wins))
else
  print "Net1 is left out, as no file was named."
end

-- %% [markdown]
-- ## Hanoi
-- The paper finds junction 25 (Figure 4). The scores span thirteen decades. Taking the eigenvalues of the
-- finished Gramian, as textbooks do, loses the small ones, however well the Gramian itself was computed.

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
