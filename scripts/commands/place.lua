local command = require "dowser.host.command"
local dw = require "dowser"

---@type dowser.Command
return {
  summary = "Place sensors that observe every flow and head.",
  description = "Place flow meters and pressure sensors so that every flow and head is observable, and verify it.",
  example = "dowser place town.inp -o map.svg -o sensors.csv",
  formats = { ".csv", ".json", ".svg", ".geojson" },
  inputs = { "network" },
  define = function(parser)
    command.network_argument(parser)
    command.choice(
      parser,
      "--method",
      { "fewest", "tree" },
      "fewest (the default) is the proven minimum; tree is the spanning-tree paper's, repaired."
    )
  end,
  run = function(args)
    local net = command.network(args)
    local plan = dw.placement[args.method or "fewest"](net)
    local writers = command.map_writers(net, { sensors = plan.sensors, added = plan.added, unobserved = {} }, args)
    function writers.csv(path) dw.placement.write_sensors(path, plan.sensors) end
    command.report(args, plan, writers)
  end,
}
