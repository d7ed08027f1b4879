local dw = require "dowser"

return function(samples)
  samples.MAKERS.ReadingsOverview = { function() return dw.readings.read("loggers.csv"):overview() end }
  local hints = samples.HINTS
  hints["readings.read.path"] = { "meters.csv", "loggers.csv" }
  hints["readings.read.opts"] = { {}, { unit = "m" }, { names = { "J2", "Z1" }, step = 1800, missing = { 49 } } }
  hints["readings.new.parts"] = { { kind = "elapsed", times = { 0, 60 }, values = { J2 = { 1, 2 } } } }
  hints["measure.run"] = { { times = { 0, 60 }, heads = { J2 = { 50, 51 } }, flows = { P1 = { 0.01, 0.02 } } } }
  hints["measure.opts"] = {
    { sites = { { kind = "pressure", id = "J2" } }, faults = { { kind = "offset", id = "J2", size = 1 } } },
    { sites = { { kind = "flow", id = "P1" } }, start = "2024-03-04" },
  }
  hints["flow_factors.given"] = { "L/s" }
  hints["split.separator"] = { ",", ";" }
end
