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

local networks = {}
for i, path in ipairs(arg) do
  networks[i] = dw.network.load(path)
end
networks[1] = networks[1] or dw.network.example()

-- %% [markdown]
-- `missed` counts the states that the leaves leave unobserved, and `repaired` the sensors after Dowser
-- has added what they lack. `ms` is the processor time for the tree, its repair and its verification.

-- %%
local rows = {
  columns = { "network", "states", "cycles", "dead_ends", "leaves", "verdict", "missed", "repaired", "fewest", "ms" },
}
for i, net in ipairs(networks) do
  local info, start = net:info(), os.clock()
  local tree = dw.placement.tree(net)
  local seconds = os.clock() - start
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
    ms = math.ceil(seconds * 1e5) / 100,
  }
end
dw.show(rows)
