local dw = require "dowser"

return function(samples)
  local function net()
    local made = dw.network.parse(samples.FILES["net.inp"])
    made:set_rules "" -- the rule stops the pump for good, and the town would run dry
    return made
  end
  local sensors = {
    { kind = "pressure", id = "J2" },
    { kind = "pressure", id = "J6" },
    { kind = "pressure", id = "T" },
    { kind = "flow", id = "V" },
  }
  local plan = { days = 9, every = "2:00", leaks = { { id = "P6", size = 0.002, day = 2.2 } } }
  local function readings() return dw.locate.scenario(net(), sensors, plan).readings end
  local quiet, hints = { train_until = "2024-01-03", calibrate = false }, samples.HINTS
  hints["locate.watch.series"] = { readings() }
  hints["locate.residuals.series"] = { readings() }
  hints["chart.number"], hints["map.number"] = { 1 }, { 1 }
  hints["locate.watch.opts"] = { quiet }
  hints["locate.scenario.opts"] = { { days = 1 }, plan }
  hints["locate.scenario.sensors"] = { sensors }
  hints["locate.coverage.sensors"] = { sensors }
  hints["locate.signatures.sensors"] = { sensors }
  hints["locate.match.residual"] = { { 1, 2, 3 } }
  hints["locate.score.events"] = { { { id = "P2", detected = 100 } } }
  hints["locate.score.leaks"] = { { { id = "P1", start = 0, ["end"] = 7200, size = 0.001 } } }
  hints["locate.distance.from"] = { "P1" }
  hints["locate.distance.to"] = { "P4" }
  samples.MAKERS.Located = { function() return dw.locate.watch(net(), readings(), quiet) end }
  samples.MAKERS.LeakCoverage = { function() return dw.locate.coverage(net(), sensors) end }
end
