local dw = require "dowser"

return function(samples)
  local hints = samples.HINTS
  local records = { { id = "a", run = 1, cost = 2.5 }, { id = "a", run = 2 }, { id = "b", run = 1, cost = 4 } }
  local function frame() return dw.frame.new(records) end
  samples.MAKERS.Frame = { frame }
  samples.MAKERS.FrameGroups = { function() return frame():group "id" end }
  hints["frame.new.source"], hints["frame.read.path"] = { records }, { "flows.csv", "costs.csv" }
  for method in ("select drop sort drop_missing group unpivot mean sum median std sem min max quantile"):gmatch "%S+" do
    hints[method .. "...."] = { "cost", { "cost", "run" } }
  end
  hints["column.name"], hints["summarise.names"] = { "cost" }, { "cost", { "cost" } }
  hints["rename.new_names"], hints["fill_missing.values"] = { { cost = "price" } }, { { cost = 0 } }
  hints["filter.test"], hints["derive.source"] = { { id = "a" } }, { { 1, 2, 3 } }
  hints["quantile.share"], hints["summarise.statistics"] = { 0.9 }, { { "mean", 0.5 } }
  hints["pivot.rows"], hints["pivot.columns"], hints["pivot.values"] = { "id", { "id" } }, { "run" }, { "cost" }
  hints["save.path"] = { "out.csv", "out.svg", "out.inp", "out.graphml", "out.tex" }
end
