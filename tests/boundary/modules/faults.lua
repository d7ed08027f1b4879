local dw = require "dowser"

return function(samples)
  local function adapted()
    local zones = samples.MAKERS.Zones[1]()
    return dw.faults.analyse(zones, dw.faults.read_readings("meters.csv", zones), { adapt = true })
  end
  table.insert(samples.MAKERS.Report, 1, adapted)
end
