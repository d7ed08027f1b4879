-- Fails the n-th allocation of each main path. Run in a scratch folder:
--   dowser-probe run allocations.lua SEED MOST [NAME_PATTERN]
-- It tries MOST values of n for each path and allocator, and every one in the C code that reads and writes files.
-- The pattern is matched with "path: allocator". The trail and the findings are as for calls.lua.
package.path = arg[0]:match "^(.*)tests/boundary/" .. "?.lua;" .. package.path
local dw = require "dowser"
local fixtures = require "tests.support.fixtures"
local networks = require "tests.support.networks"
local probe = require "probe"
local samples = require "tests.boundary.samples"
local shell = require "tests.support.shell"

samples.write_files()
local random, most, only = fixtures.random(math.tointeger(arg[1])), math.tointeger(arg[2]), arg[3] or ""
local trail, findings = assert(io.open("trail.txt", "w")), assert(io.open("findings.txt", "w"))
findings:setvbuf "no"
local net, zones = dw.network.load "net.inp", dw.faults.read_zones "zones.csv"
local grid, larger = dw.network.grid(3, 3), dw.network.grid(6, 6)
local meters, residuals = dw.faults.read_readings("meters.csv", zones), samples.MAKERS.Readings[1]()
local plan, run = dw.placement.fewest(net), dw.hydraulics.simulate(net)

local everything = dw.network.parse(networks.EVERYTHING, { quiet = true })
local graphml = everything:serialize "graphml"

local function price(site) return 1 + site.state ^ 2 % 7 end

local function inp(network) return network:serialize "inp" end

local function estimate(method)
  return function() return dw.faults.estimate(zones, { Z1 = 3, Z2 = 1, Z3 = -2 }, { method = method }) end
end

local function edit()
  local copy = net:copy()
  copy:add_node { id = "N", demands = { { base = 1, pattern = "day" } }, attributes = { age = 3 } }
  copy:add_link { id = "L", from = "N", to = "J1", vertices = { { 1, 2 } } }
  copy:set_curve("more", { { 1, 2 } })
  copy:remove_node "J6"
  return copy
end

local function leak()
  local solver = dw.hydraulics.solver(net)
  solver:set_leak("J2", { area = 1e-4 })
  solver:set_status("P2", "closed")
  return solver:sensitivity()
end

local TIMELINE = { times = { "0:00", "1:00" }, layers = { { nodes = { J1 = { 1, 2 } } } } }

local function summarise_costs()
  local costs = dw.frame.read "costs.csv"
  return costs:join(costs:group("kind"):summarise("cost", { "std", "median" }), { how = "outer" }):sort("-cost"):csv()
end

-- Each is a name, the work, and perhaps what turns its result into text, or the file that it writes.
local PATHS = {
  { "load .inp", function() return dw.network.load "net.inp" end, inp },
  { "load GraphML", function() return dw.network.load "net.graphml" end, inp },
  { "load every section", function() return dw.network.parse(networks.EVERYTHING) end, inp },
  { "load them from GraphML", function() return dw.network.parse(graphml) end, inp },
  { "generate", function() return dw.network.town(12) end, inp },
  { "edit", edit, inp },
  { "graph", function() return { net:info(), dw.graph.cycles(net), dw.graph.distances(net, "R") } end },
  { "read readings", function() return dw.table.read_readings("loggers.csv").values.J6 end },
  { "frame", summarise_costs },
  { "map through time", function() return dw.plot.map(net, { timeline = TIMELINE }).targets().timeline.layers end },
  { "place fewest", function() return dw.placement.fewest(net) end },
  { "place tree", function() return dw.placement.tree(net) end },
  { "place grouped", function() return dw.placement.grouped(net, { max_sets = 3 }) end },
  { "place cheapest", function() return dw.placement.cheapest(grid, { cost = price }) end },
  { "any status", function() return dw.placement.fewest(net, { any_status = true, known_sources = true }) end },
  { "place to survive", function() return dw.placement.cheapest(net, { survive = 1, cost = price }) end },
  { "multiply patterns", function() return (dw.pattern.new(net) * dw.pattern.new(net)):rows() end },
  { "place by files", function() return dw.placement.cheapest(net, { cost = "costs.csv", have = "sensors.csv" }) end },
  { "place within a sum", function() return dw.placement.cheapest(grid, { max_cost = 2 }) end },
  { "failures", function() return dw.placement.failures(net, plan.sensors) end },
  { "check", function() return dw.pattern.check(net, { plan.sensors[1] }, { forces = true }) end },
  { "simulate", function() return dw.hydraulics.simulate(net):to_table() end },
  { "leak sensitivity", leak, tostring },
  { "rank min-eig", function() return dw.gramian.rank(net, { top = 2 }).ranking end },
  { "rank logdet", function() return dw.gramian.rank(net, { criterion = "logdet", budget = 2 }).ranking end },
  { "rank trace", function() return dw.gramian.rank(net, { criterion = "trace" }).ranking end },
  { "leaks", function() return dw.faults.analyse(zones, meters, { train_until = "2024-01-15" }) end, tostring },
  { "leaks from residuals", function() return dw.faults.analyse(zones, residuals, { residuals = true }) end, tostring },
  { "leaks through the seasons", function() return dw.faults.analyse(zones, meters, { adapt = true }) end, tostring },
  { "a plan of meters", function() return dw.faults.plan_meters(zones, { "leak Z1", "leak Z2", "fault Z2" }) end },
  { "leaks by enumerate", estimate "enumerate", tostring },
  { "leaks by lp", estimate "lp", tostring },
  { "leaks by lasso", estimate "lasso", tostring },
  { "sample", function() return dw.gft.sample(net, { budget = 3 }) end, tostring },
  { "sample by qr", function() return dw.gft.sample(net, { budget = 3, criterion = "qr" }) end, tostring },
  { "sample by data", function() return dw.gft.sample(net, { budget = 2, basis = "data" }) end, tostring },
  { "sample by cover", function() return dw.gft.cover(net, { budget = 2 }) end, tostring },
  {
    "optimise",
    function() return dw.loggers.optimise(net, { budget = 2, meters = true, training = 20 }) end,
    tostring,
  },
  { "sparse basis", function() return dw.gft.basis(larger, { count = 3, solver = "sparse" }) end, tostring },
  { "reconstruct", function() return dw.gft.reconstruct(net, "loggers.csv") end, tostring },
  { "compare", function() return dw.gft.compare(net, { budget = 2, scenarios = 20, random = 1 }) end, tostring },
  { "write .inp", function() everything:save "out.inp" end, "out.inp" },
  { "write GraphML", function() everything:save "out.graphml" end, "out.graphml" },
  { "write CSV", function() run:write_csv "out.csv" end, "out.csv" },
  { "write JSON", function() dw.table.write_json("out.json", plan) end, "out.json" },
  { "write a map", function() dw.plot.map(net, { sensors = plan.sensors }):save "out.svg" end, "out.svg" },
}

local function held()
  collectgarbage()
  collectgarbage()
  return ("%d blocks and %d files"):format(probe.held())
end

local EARLIER = "the earlier file"

-- Gives the number of allocations asked for, and the result as text; or nil and the error.
local function try(path, source, n, lasting)
  local file = type(path[3]) == "string" and path[3]
  if file then assert(io.open(file, "w")):write(EARLIER):close() end
  local asked, ok, result = probe.failing(source, n, lasting, path[2])
  if not ok then return asked, nil, tostring(result), file and shell.read(file) end
  return asked, file and shell.read(file) or (path[3] or dw.table.json)(result)
end

-- With a failure, the answer is the usual one, or an error that names the cause and leaves any file whole.
local function fault(path, usual, ...)
  local _, answer, problem, left = try(path, ...)
  if answer then return answer ~= usual and "the answer changed" end
  if not problem:find "memory" then return "the error is " .. problem end
  return left and left ~= EARLIER and left ~= usual and "the file is cut short"
end

local failures = 0

local function starve(path, source)
  local _, usual, problem = try(path, "nothing", 0)
  assert(usual, problem)
  local before, count = held(), try(path, source, 0)
  local all = source == "core" and (path[1]:find "^load" or path[1]:find "^read" or path[1]:find "^write")
  local stride = all and 1 or (count + most - 1) // most
  for first = 0, count - 1, math.max(stride, 1) do
    local n, lasting = first + random(stride), random(2) == 1
    local case = ("%s, failing %s allocation %d of %d%s"):format(path[1], source, n, count, lasting and " on" or "")
    trail:write(case, "\n"):flush()
    local found = fault(path, usual, source, n, lasting)
    if found then findings:write(case, ": ", found, "\n") end
    failures = failures + 1
  end
  local after = held()
  if after ~= before then findings:write(("%s leaks on %s: %s became %s\n"):format(path[1], source, before, after)) end
  if select(2, try(path, "nothing", 0)) ~= usual then findings:write(path[1], " is not as it was before\n") end
end

for _, path in ipairs(PATHS) do
  for _, source in ipairs { "core", "glpk", "binding", "lua" } do
    if (path[1] .. ": " .. source):find(only) then starve(path, source) end
  end
end
findings:write(("failed %d allocations in %d paths\n"):format(failures, #PATHS)):close()
