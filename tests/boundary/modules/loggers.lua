local dw = require "dowser"

return function(samples)
  local function net() return dw.network.parse(samples.FILES["net.inp"]) end
  local sensors = { { kind = "pressure", id = "J2" }, { kind = "flow", id = "P4" } }
  samples.FILES["impacts.csv"] = "scenario,id,impact\none,J2,3\none,,9\ntwo,J6,4\n"
  samples.FILES["leaks.csv"] = "id,weight\nJ2,3\nJ6,1\n"
  samples.HINTS.impacts = { "impacts.csv" }
  samples.HINTS["optimise.opts"] = {
    { budget = 2, training = 20 },
    {
      spend = 3,
      meters = true,
      known_sources = true,
      leaks = "leaks.csv",
      training = 20,
      objective = { distance = 1 },
    },
    { budget = 2, impacts = "impacts.csv" },
  }
  samples.MAKERS.Scenarios = { function() return dw.hydraulics.scenarios(net()) end }
  samples.MAKERS.Snapshot = { function() return dw.hydraulics.scenarios(net()):at(0) end }
  samples.MAKERS.Candidates = { function() return dw.gft.candidates(net(), { budget = 2 }) end }
  samples.MAKERS.FieldSheet = { function() return dw.loggers.field_sheet(net(), sensors, { scenarios = 20 }) end }
  samples.MAKERS.Comparison = {
    function() return dw.loggers.compare(net(), { budget = 2, scenarios = 20, methods = { "cover", "random" } }) end,
  }
end
