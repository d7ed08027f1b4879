local dw = require "dowser"

return function(samples)
  samples.FILES["system.pattern"] = "0*?\n*0*\n0**\n"
  samples.HINTS["pattern.load.path"] = { "system.pattern" }
  samples.MAKERS.Colouring = { function() return dw.pattern.colouring({ "0*0", "*0*", "0**" }, { 1 }) end }
  samples.MAKERS.NetworkModel = { function() return dw.pattern.operated(dw.network.example()).model end }
end
