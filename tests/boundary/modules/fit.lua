local dw = require "dowser"

return function(samples)
  local function net() return dw.network.parse(samples.FILES["net.inp"]) end
  samples.MAKERS.Fit = { function() return dw.estimate.fit(net(), "loggers.csv") end }
  samples.MAKERS.EstimatedStates = { function() return dw.estimate.states(net(), "loggers.csv") end }
  samples.MAKERS.Calibration = { function() return dw.estimate.calibrate(net(), "loggers.csv") end }
  for _, name in ipairs { "fit", "states", "calibrate" } do
    samples.HINTS[name .. ".readings"] = { "loggers.csv", { "loggers.csv" } }
  end
  samples.HINTS["set_head.id"], samples.HINTS["set_flow.id"] = { "T" }, { "U", "V" }
end
