local dw = require "dowser"

return function(samples)
  local function adapted()
    local zones = samples.MAKERS.Zones[1]()
    return dw.faults.analyse(zones, dw.faults.read_readings("meters.csv", zones), { adapt = true })
  end
  table.insert(samples.MAKERS.Report, 1, adapted)
  samples.FILES["known.csv"] = "kind,id,size\nleak,Z2,1\nfault,Z3,\n"
  local hints, faults = samples.HINTS, { { "leak Z1", "leak Z2", "fault Z2" }, { "fault Z3" } }
  hints["read_known.path"] = { "known.csv" }
  hints["without.names"] = { { "Z2" }, { "Z1", "Z3" } }
  hints["fit.faults"], hints["plan_meters.faults"] = faults, faults
  hints["plan_meters.opts"] = { {}, { planned = { "Z1" }, costs = { Z2 = 3 } }, { rounds = 0 } }
  hints.known = { { "leak Z2" }, { "fault Z3", { kind = "fault", id = "Z2", size = 0 } } }
end
