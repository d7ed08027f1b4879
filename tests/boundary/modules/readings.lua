return function(samples)
  local hints = samples.HINTS
  hints["readings.read.path"] = { "meters.csv", "loggers.csv" }
  hints["readings.read.opts"] = { {}, { unit = "m" }, { names = { "J2", "Z1" } } }
  hints["readings.new.parts"] = { { kind = "elapsed", times = { 0, 60 }, values = { J2 = { 1, 2 } } } }
  hints["flow_factors.given"] = { "L/s" }
  hints["split.separator"] = { ",", ";" }
end
