local dw = require "dowser"

return function(samples)
  local function net() return dw.network.parse(samples.FILES["net.inp"]) end
  samples.MAKERS.Scenarios = { function() return dw.hydraulics.scenarios(net()) end }
  samples.MAKERS.Snapshot = { function() return dw.hydraulics.scenarios(net()):at(0) end }
  samples.MAKERS.BasisFigures = samples.MAKERS.Basis
  samples.MAKERS.Candidates = { function() return dw.gft.candidates(net(), { budget = 2 }) end }
end
