-- Small valid objects of each public class, and the files that go with them, in the current folder.
local dw = require "dowser"
local shapes = require "tests.support.shapes"

local samples = {}

local NETWORK = [[
[OPTIONS]
Units LPS
[TIMES]
Duration 3:00
[PATTERNS]
day 0.5 1.5 1
[CURVES]
lift 20 40
[RESERVOIRS]
R 30
[TANKS]
T 50 5 0 10 20 0
[JUNCTIONS]
J1 5 2 day
J2 6 3
J3 4 1 day
J4 7 2
J5 3 1
J6 2 2 day
[PIPES]
P1 J1 J2 300 200 110
P2 J2 J3 200 150 120
P3 J3 J1 400 150 100
P4 J3 J4 250 100 130
P5 J2 T 100 200 120
P6 J5 J6 150 100 120
[PUMPS]
U R J1 HEAD lift
[VALVES]
V J4 J5 100 PRV 30
[CONTROLS]
LINK P3 CLOSED AT TIME 2:00
[RULES]
RULE full
IF TANK T LEVEL ABOVE 9
THEN PUMP U STATUS IS CLOSED
[COORDINATES]
R 0 0
J1 1 0
J2 2 1
J3 2 -1
J4 3 -1
]]

local ZONES = shapes.zones("grid", 3)

samples.FILES = {
  ["net.inp"] = NETWORK,
  ["net.graphml"] = dw.network.parse(NETWORK):serialize "graphml",
  ["sensors.csv"] = "kind,id\nflow,U\npressure,J6\n",
  ["costs.csv"] = "kind,id,cost\nflow,*,5\npressure,*,2\npressure,J2,1\n",
  ["flows.csv"] = "id,flow\nP1,0.01\nP2,0.002\nP3,-0.003\nP4,0.005\nP5,0.004\nP6,0.002\nU,0.02\nV,0.003\n",
  ["zones.csv"] = "zone,upstream\nZ1,\nZ2,Z1\nZ3,Z1\n",
  ["loggers.csv"] = "time,J2,J6\n0:00,49,30.5\n1:00,49.2,30\n2:00,,30.2\n",
  ["matrix.csv"] = "1,2\n3,4\n",
}

function samples.write_files()
  for name, text in pairs(samples.FILES) do
    local file <close> = assert(io.open(name, "wb"))
    file:write(text)
  end
  shapes.meter_readings(ZONES, 16):save "meters.csv"
end

local function net() return dw.network.parse(NETWORK) end
local function zones() return dw.faults.zones(ZONES) end
local function square() return dw.matrix.new { { 4, 1, 0 }, { 1, 3, 1 }, { 0, 1, 2 } } end
local function meters() return dw.faults.read_readings("meters.csv", zones()) end
local function residuals() return shapes.meter_readings(ZONES, 1) end

-- By class, the ways to make one.
samples.MAKERS = {
  Network = { net },
  Graph = { function() return net():graph() end },
  Pattern = {
    function() return dw.pattern.new { "0*?", "*0*", "0**" } end,
    function() return dw.pattern.new { "0*0", "*0*", "0**" } end,
  },
  Matrix = { square, function() return square():label { rows = { "a", "b", "c" }, columns = { "a", "b", "c" } } end },
  Sparse = { function() return square():to_sparse() end },
  Csv = { function() return dw.table.read_csv "flows.csv" end },
  Readings = { residuals, meters, function() return dw.table.read_readings "loggers.csv" end },
  Zones = { zones },
  FaultGraph = { function() return zones():fault_graph() end },
  Estimates = { function() return dw.faults.estimate(zones(), residuals()) end },
  Report = { function() return dw.faults.analyse(zones(), residuals(), { residuals = true }) end },
  Solver = { function() return dw.hydraulics.solver(net()) end },
  HydraulicState = { function() return dw.hydraulics.state(net()) end },
  Simulation = { function() return dw.hydraulics.simulate(net()) end },
  LinearSystem = {
    function() return dw.gramian.model(net()) end,
    function() return dw.gramian.system(-square()) end,
  },
  Ranking = { function() return dw.gramian.rank(net()) end },
  Laplacian = { function() return dw.gft.laplacian(net()) end },
  Basis = { function() return dw.gft.basis(net()) end, function() return dw.gft.learn(net()) end },
  Loggers = { function() return dw.gft.sample(net(), { budget = 2 }) end },
  Reconstruction = { function() return dw.gft.reconstruct(net(), "loggers.csv") end },
  Comparison = {
    function() return dw.gft.compare(net(), { budget = 2, scenarios = 20, random = 1, methods = { "random" } }) end,
  },
  Plan = { function() return dw.placement.cheapest(net(), { max_cost = 2 }) end },
  Figure = { function() return dw.plot.map(net()) end },
}

-- A file in tests/boundary/modules returns a function of `samples`, which adds to FILES, MAKERS and HINTS.
samples.HINTS = {}
local folder = assert(package.searchpath("tests.boundary.samples", package.path)):match "^(.*)/"
local listing <close> = assert(io.popen("ls " .. require("tests.support.shell").quote(folder .. "/modules")))
for name in listing:read("a"):gmatch "([%w_]+)%.lua" do
  require("tests.boundary.modules." .. name)(samples)
end

return samples
