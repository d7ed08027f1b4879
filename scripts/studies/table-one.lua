-- %% [markdown]
-- # Table I of the spanning-tree paper
-- The paper puts a sensor on each leaf of a depth-first tree. This study counts those leaves for each
-- network on the command line, checks whether they observe it, and sets the proven minimum beside them.
--
--     dowser run table-one.lua Hanoi.inp Anytown.inp Net3.inp D-Town.inp L-Town.inp
--
-- Without arguments it takes the example town.

-- %%
local dw = require "dowser"

local given = dw.parameters { timed = { default = false, help = "add the processor time" } }
local networks = {}
for i, path in ipairs(arg) do
  networks[i] = dw.network.load(path)
end
networks[1] = networks[1] or dw.network.example()

-- %% [markdown]
-- ## The table
-- `missed` counts the states that the leaves leave unobserved, and `repaired` the sensors after Dowser
-- has added what they lack. `--set timed=true` adds `ms`, the processor time for the tree, its repair and its
-- verification.

-- %%
local rows = {
  columns = { "network", "states", "cycles", "dead_ends", "leaves", "verdict", "missed", "repaired", "fewest" },
}
if given.timed then table.insert(rows.columns, "ms") end
for i, net in ipairs(networks) do
  local info, start = net:info(), given.timed and os.clock()
  local tree = dw.placement.tree(net)
  local ms = start and math.ceil((os.clock() - start) * 1e5) / 100
  rows[i] = {
    network = net:path():match "[^/]*$",
    states = info.states,
    cycles = info.cycles,
    dead_ends = info.dead_ends,
    leaves = #tree.sensors - #tree.added,
    verdict = tree.missed == 0 and "observable" or "NOT observable",
    missed = tree.missed,
    repaired = #tree.sensors,
    fewest = #dw.placement.fewest(net).sensors,
    ms = ms,
  }
end
dw.show(rows)

-- %% [markdown]
-- ## What the leaves miss
-- The last network of the table, with the sensors of the repaired plan. Those that Dowser added are ringed, and what
-- the leaves alone leave unobserved is shaded.

-- %%
local net = networks[#networks]
local tree, added, leaves = dw.placement.tree(net), {}, {}
for _, state in ipairs(net:states(tree.added)) do
  added[state] = true
end
for i, state in ipairs(net:states(tree.sensors)) do
  if not added[state] then table.insert(leaves, tree.sensors[i]) end
end
dw.show(dw.plot.map(net, {
  sensors = tree.sensors,
  added = tree.added,
  unobserved = dw.pattern.check(net, leaves).unobserved,
  note = "without the added sensors",
}))
