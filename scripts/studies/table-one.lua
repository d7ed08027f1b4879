-- %% [markdown]
-- # The spanning-tree paper
-- Van Gemert, Breschi, Yntema, Keesman and Lazar, "Scalable Sensor Placement for Cyclic Networks with Observability
-- Guarantees". The paper puts a sensor on each leaf of a depth-first tree of the states. This study follows it
-- section by section. Name the paper's networks to redo its Table I; without any, it takes the example town.
--
--     dowser notebook table-one.lua -o page.html Hanoi.inp Anytown.inp Net3.inp D-Town.inp L-Town.inp
--
-- ## Graphs of patterns (Figure 1)
-- A ring of three states has the adjacency matrix of equation 2. Two of its spanning trees follow, and then the
-- pattern of equation 4, whose `?` entries are dashed.

-- %%
local dw = require "dowser"

local given = dw.parameters { timed = { default = false, help = "add the processor time to Table I" } }
local AS_DRAWN = { as_drawn = true } -- the paper counts every link, shut or not
local draw = dw.pattern.state_graph

local ring = dw.pattern.new { "0**", "*0*", "**0" }
dw.show(dw.plot.panels({
  draw(ring, { title = "The ring", width = 230 }),
  draw(ring, { title = "Depth first", width = 230, tree = dw.graph.spanning_tree(ring) }),
  draw(ring, { title = "Breadth first", width = 230, tree = dw.graph.spanning_tree(ring, { search = "breadth" }) }),
  draw({ "0**", "*0?", "*?0" }, { title = "Equation 4", width = 230 }),
}, { columns = 4 }))

-- %% [markdown]
-- ## Trees (Lemma III.2, Figure 2)
-- On a tree, sensors on all leaves but one suffice. The text does not list the edges of Figure 2, so this tree only
-- fits its account: nine states, the leaves 1, 3 and 7, a fork at 5, and sensors on 1 and 7.

-- %%
---@param size integer
---@param edges integer[][]
---@return dowser.Pattern
local function undirected(size, edges)
  local one_way = dw.pattern.sparse(size, size, edges)
  return one_way + one_way:transpose()
end

local fork = undirected(9, { { 1, 2 }, { 2, 5 }, { 3, 4 }, { 4, 5 }, { 5, 6 }, { 6, 9 }, { 9, 8 }, { 8, 7 } })
dw.show(dw.pattern.colouring(fork, { 1, 7 }, { bar = true }):panels { title = "The colour rule on a tree" })
print("The paper says observable. Here: " .. tostring(dw.pattern.check(fork, { 1, 7 })))

-- %% [markdown]
-- ## Cycles (Example III.6, Figure 4)
-- Two more edges close two cycles, and every leaf of that tree gets a sensor.

-- %%
local cyclic = fork + undirected(9, { { 2, 3 }, { 5, 7 } })
dw.show(dw.pattern.colouring(cyclic, { 1, 3, 7 }, { bar = true }):panels { title = "The colour rule with cycles" })
print("The paper says observable. Here: " .. tostring(dw.pattern.check(cyclic, { 1, 3, 7 })))

-- %% [markdown]
-- ## The tree and its leaves (Algorithms 1 and 2, Theorem III.5)
-- Algorithm 1 as printed looks only two steps ahead, and does not yield a tree, so Dowser runs a true depth-first
-- search. The theorem says that the leaves are always observable. On this network they are not.

-- %%
local counter = dw.network.new { nodes = { "a", "b", "c", "d", "e" } }
for _, id in ipairs { "ab", "bc", "ad", "de", "ca", "db" } do
  counter:add_link { id = id, from = id:sub(1, 1), to = id:sub(2, 2) }
end
local search = dw.graph.spanning_tree(dw.pattern.new(counter))
local leaves = counter:sites(search.leaves --[[@as integer[] ]])
local verdict = dw.pattern.check(counter, leaves, AS_DRAWN)
dw.show(draw(counter, {
  title = "A counter-example to Theorem III.5",
  tree = search,
  sensors = leaves,
  unobserved = verdict.unobserved,
  width = 620,
}))
print(("The leaves leave %d of %d states white; the paper says 0."):format(#verdict.unobserved, verdict.states))

-- %% [markdown]
-- ## From a network to its pattern (Algorithm 3, equation 8, Figures 5 and 6)
-- A tank at node 4 feeds a ring of three junctions. Dowser's incidence matrix is the paper's, entry for entry.

-- %%
local triangle = dw.network.new {
  nodes = {
    { id = "1", x = 0, y = 0 },
    { id = "2", x = 100, y = 60 },
    { id = "3", x = 100, y = -60 },
    { id = "4", type = "tank", x = -100, y = 0 },
  },
  links = {
    { id = "1", from = "4", to = "1" },
    { id = "2", from = "1", to = "3" },
    { id = "3", from = "1", to = "2" },
    { id = "4", from = "2", to = "3" },
  },
}
local PUBLISHED_INCIDENCE = { { -1, 1, 1, 0 }, { 0, 0, -1, 1 }, { 0, -1, 0, -1 }, { 1, 0, 0, 0 } }
local incidence, entries = triangle:incidence(), { columns = { "node", "Dowser", "paper" } }
for node, published in ipairs(PUBLISHED_INCIDENCE) do
  local ours = {}
  for link = 1, 4 do
    ours[link] = ("%.0f"):format(incidence:get(node, link))
  end
  entries[node] = { node = node, Dowser = table.concat(ours, " "), paper = table.concat(published, " ") }
end
dw.show(entries)
local names = { "q1", "q2", "q3", "q4", "h1", "h2", "h3", "h4" }
dw.show(dw.plot.panels({
  dw.plot.map(triangle, { title = "Figure 5", width = 420 }),
  dw.plot.pattern(dw.pattern.new(triangle), { title = "Equation 8", rows = names, columns = names, width = 420 }),
}))
dw.show(draw(triangle, { title = "Figure 6", width = 620 }))

-- %% [markdown]
-- ## Table I
-- A network is matched to the paper's row by its number of states. `missed` counts the states that the leaves leave
-- unobserved, `repaired` the sensors after Dowser has added what they lack, and `fewest` the proven minimum.
-- `--set timed=true` adds the processor time for the tree, its repair and its verification.

-- %%
local PUBLISHED = { -- by states: cycles, extreme nodes, sensors and milliseconds
  [66] = { 3, 3, 6, 28.7 },
  [71] = { 19, 2, 24, 30.2 },
  [216] = { 23, 16, 39, 32.5 },
  [866] = { 53, 78, 131, 60.4 },
  [1694] = { 124, 37, 162, 99.3 },
}

---@param ours number
---@param published? number
---@return string
local function beside(ours, published) return published and ("%s (%s)"):format(ours, published) or tostring(ours) end

local networks = {}
for i, path in ipairs(arg) do
  networks[i] = dw.network.load(path)
end
networks[1] = networks[1] or dw.network.example()

local rows = { columns = { "network", "states", "cycles", "dead_ends", "leaves", "missed", "repaired", "fewest" } }
if given.timed then table.insert(rows.columns, "ms") end
local plans = {}
for i, net in ipairs(networks) do
  local info, start = net:info(), given.timed and os.clock()
  plans[i] = dw.placement.tree(net, AS_DRAWN)
  local ms = start and math.ceil((os.clock() - start) * 1e5) / 100
  local published = PUBLISHED[info.states] or {}
  rows[i] = {
    network = net:path():match "[^/]*$",
    states = info.states,
    cycles = beside(info.cycles --[[@as integer]], published[1]),
    dead_ends = beside(info.dead_ends --[[@as integer]], published[2]),
    leaves = beside(#plans[i].sensors - #plans[i].added, published[3]),
    missed = beside(plans[i].missed, published[1] and 0),
    repaired = #plans[i].sensors,
    fewest = #dw.placement.fewest(net, AS_DRAWN).sensors,
    ms = ms and beside(ms, published[4]),
  }
end
print "The networks are taken as drawn. The paper's values are in brackets."
dw.show(rows)

-- %% [markdown]
-- ## The plans (Figures 7 to 10)
-- The paper shows Hanoi and D-Town. Sensors that Dowser added are ringed, and what the leaves alone leave unobserved
-- is shaded.

-- %%
for i, net in ipairs(networks) do
  local plan, added, on_leaves = plans[i], {}, {}
  for _, state in ipairs(net:states(plan.added)) do
    added[state] = true
  end
  for k, state in ipairs(net:states(plan.sensors)) do
    if not added[state] then table.insert(on_leaves, plan.sensors[k]) end
  end
  dw.show(dw.plot.map(net, {
    title = rows[i].network,
    sensors = plan.sensors,
    added = plan.added,
    unobserved = dw.pattern.check(net, on_leaves, AS_DRAWN).unobserved,
    note = "without the added sensors; as drawn",
  }))
end
