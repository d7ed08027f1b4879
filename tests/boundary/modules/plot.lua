local dw = require "dowser"

return function(samples)
  local hints = samples.HINTS
  local nodes = { { id = "a", fill = "black" }, { id = "b", shape = "square" }, { id = 3, ring = true } }
  local edges = { { from = "a", to = "b", arrow = true }, { from = "b", to = "a" }, { from = 3, to = 3, label = "c" } }
  hints["diagram.nodes"], hints["diagram.edges"], hints["diagram.fill"] = { nodes }, { edges }, { "sky" }
  hints["heatmap.values"] = { { { 1, 2 }, { 3, 4 } } }
  hints["plot.pattern.pattern"] = { { "0*", "*?" } }
  hints.width_mm, hints.height_mm, hints.dpi = { 85 }, { 40 }, { 30 }
  table.insert(samples.MAKERS.Figure, function() return dw.plot.diagram { nodes = nodes, edges = edges } end)
end
