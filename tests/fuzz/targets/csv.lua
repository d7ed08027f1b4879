-- Every reader of a sheet: sensors, costs, joined columns, zones, flows and matrices.
local checks = require "tests.fuzz.checks"
local dw = require "dowser"

local net = dw.network.parse [[
[RESERVOIRS]
R 50
[JUNCTIONS]
A 10 1
B 12 2
[PIPES]
p R A 100 200 120
q A B 100 150 120
]]

local READERS = {
  function(path) return dw.table.read_csv(path) end,
  function(path) return dw.placement.read_sensors(path, net) end,
  function(path) return dw.placement.costs(net, { cost = path }) end,
  function(path) return dw.placement.sites(net, { join = path }) end,
  function(path) return dw.faults.read_zones(path) end,
  function(path) return dw.hydraulics.read_flows(path, net) end,
  function(path) return tostring(dw.frame.read(path):describe()) end,
  function(path) return dw.matrix.read_csv(path) end,
}

return function(_, path)
  follow(true)
  for _, read in ipairs(READERS) do
    checks.read(path, read, path)
  end
  follow(false)
end
