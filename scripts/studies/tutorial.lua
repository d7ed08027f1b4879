-- %% [markdown]
-- # A first study
-- This study goes from a network file to sensors that see everything, prices them, ranks a few more, and then
-- finds a leak. `dowser run tutorial.lua` prints it, and `dowser notebook tutorial.lua` makes a page of it.
--
-- The code is Lua. `--` starts a comment, `local` names a value, and `{ }` holds a list or named options. Brackets
-- around a lone text or `{ }` may be left out. A colon, as in `net:info()`, calls an object's method.
--
-- ## The file
-- Dowser reads EPANET and GraphML files, and turns all quantities into SI units. Here we first write the example
-- town, to have a file. Water is pumped from a river up to a tank, and a valve feeds the lower town in the east.

-- %%
local dw = require "dowser"

local given = dw.parameters {
  loggers = { default = 4, min = 1, help = "how many pressure loggers to rank" },
  leak = { default = 2.0, min = 0, help = "the size of the leak, in L/s" },
}

dw.network.example():save "tutorial-town.inp"
local net = dw.network.load "tutorial-town.inp"
print(net:info())

-- %% [markdown]
-- ## The fewest sensors
-- A network is *observable* if its sensors determine every flow and head, whatever the pipes' lengths and
-- roughness. That takes a flow meter in each loop, and pressure sensors at most dead ends. The colour rule checks it.
-- A utility knows the levels of its reservoirs and tanks already, and `known_sources` says so.

-- %%
local known = { known_sources = true }
local fewest = dw.placement.fewest(net, known)
print(fewest)
assert(dw.pattern.check(net, fewest.sensors, known).observable)
dw.show(dw.plot.map(net, { title = "The fewest sensors", sensors = fewest.sensors }))

-- %% [markdown]
-- ## A cost of our own
-- A cost is a Lua function of a site: a link for a flow meter, or a node for a pressure sensor. A site knows
-- what the file says of its place. Suppose that a meter costs more in a wider pipe, and that all work costs half as
-- much again in the lower town. `test and a or b` is how Lua chooses between two values.

-- %%
---@param site dowser.SiteFacts
---@return number
local function price(site)
  local node = site.kind == "flow" and net:link(site.id).to or site.id
  local device = site.kind == "flow" and 4000 + 20000 * site.diameter or 600
  return net:node(node).tag == "lower" and 1.5 * device or device
end

local cheapest = dw.placement.cheapest(net, { cost = price, known_sources = true })

local prices, usual = dw.placement.costs(net, { cost = price }), 0
for _, state in ipairs(net:states(fewest.sensors)) do -- what the plan above would cost
  usual = usual + prices[state]
end
dw.show {
  columns = { "plan", "sensors", "cost" },
  { plan = "fewest", sensors = #fewest.sensors, cost = usual },
  { plan = "cheapest", sensors = #cheapest.sensors, cost = cheapest.cost },
}
print("Proved to be the cheapest:", cheapest.optimal)

-- %% [markdown]
-- ## A ranking
-- Few towns can buy a hundred sensors. This one has meters at the tank and at the valve, and money for a few
-- pressure loggers. The observability Gramian says how *well* sensors see, and so which sites add most at the morning
-- peak. It assumes loggers fast enough for pressure waves; for ordinary ones, try `dowser sample` and `dowser compare`.

-- %%
local have = { { kind = "flow", id = "P301" }, { kind = "flow", id = "PRV" } }
local ranking = dw.gramian.rank(net, {
  have = have,
  at = "8:00",
  kind = "pressure",
  criterion = "logdet",
  budget = given.loggers,
})
print(ranking)
dw.show(ranking:map { title = "Where the next loggers go" })

-- %% [markdown]
-- ## A leak report
-- Three district meters watch the town: on its whole supply, on the valve into the lower town, and on the pipe to
-- the south-east, beyond the valve. Real readings would come from a file, by `dw.faults.read_readings` or
-- `dowser leaks`. We simulate five weeks of them, with 2% of noise. From day 24 to day 28, a junction in the lower
-- town leaks.

-- %%
local DAY = 86400
local zones = dw.faults.zones { { "Upper" }, { "Lower", "Upper" }, { "South", "Lower" } }

local run = dw.hydraulics.solver(net):simulate {
  duration = 35 * DAY - 3600,
  every = "1:00",
  on_step = function(solver, time)
    local leaking = time >= 24 * DAY and time < 28 * DAY
    solver:set_leak("J95", leaking and given.leak / 1000 or nil)
  end,
}

local start, times, values = dw.table.parse_date "2024-04-01", {}, { Upper = {}, Lower = {}, South = {} }
for i, time in ipairs(run.times) do
  local function flow(id) return 1000 * run.flows:get(i, id) end
  local function noisy(litres) return litres * (0.98 + 0.04 * math.random()) end
  times[i] = start + time
  values.Upper[i] = noisy(flow "Pump" - flow "P301") -- less what goes into the tank
  values.Lower[i], values.South[i] = noisy(flow "PRV"), noisy(-flow "P55") -- drawn against its flow
end
local readings = dw.table.readings { kind = "date", times = times, values = values }

-- %% [markdown]
-- Later the lower town's meter reads high by the same amount. To that meter alone, the two look alike. But leaked
-- water also passes the meter upstream, and that tells them apart. With `adapt`, each district's baseline follows its
-- last few days, as it must through a real year.

-- %%
readings = dw.faults.inject(zones, readings, {
  { kind = "bias", meter = "Lower", size = given.leak, from = "2024-05-01", to = "2024-05-04" },
})
local report = dw.faults.analyse(zones, readings, { adapt = true, unit = "L/s" })
print(report)
dw.show(report:night_chart())

-- %% [markdown]
-- ## Next
-- `--set leak=0.5` runs this again with a smaller leak. What a study returns is its row in a sweep, so
-- `dowser sweep tutorial.lua --set leak=0.2,0.5,1 --seed 1..3` shows how small a leak these meters can find.

-- %%
local found = { leak = 0, fault = 0 }
for _, event in ipairs(report.events) do
  found[event.kind] = found[event.kind] + 1
end
return { cost = cheapest.cost, leaks = found.leak, faults = found.fault }
