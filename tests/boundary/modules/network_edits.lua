return function(samples)
  local hints = samples.HINTS
  hints["add_leak.junction"] = { "J1", "J2" }
  hints["add_leak.leak"] = { { flow = 0.001 }, { area = 1e-4, start = "1:00", peak = 7200, stop = "3:00" } }
  hints["remove_leaks.junction"] = { "J1" }
  hints["split_pipe.id"] = { "P1", "P4" }
  hints["split_pipe.opts"] = { { at = 0.3, node = "new", pipe = "new" }, { at = 0.9 } }
  hints["rename_node.old"] = { "J1", { J1 = "J2", J2 = "J1" } }
  hints["rename_link.old"] = { "P1", { P1 = "new" } }
  hints["rename_node.new"] = { "new" }
  hints["rename_link.new"] = { "new" }
end
