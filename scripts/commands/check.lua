local command = require "dowser.host.command"
local dw = require "dowser"

---@type dowser.Command
return {
  summary = "Prove what a set of sensors can see.",
  description = "Apply the colour rule to a set of sensors. If some flows or heads stay unobserved, say where, "
    .. "and end with status 1. A .csv output lists them.",
  example = "dowser check town.inp --sensors sensors.csv -o dark.svg",
  formats = { ".csv", ".json", ".svg", ".geojson" },
  rows = "Unobserved flows and heads",
  inputs = { "network", "sensors" },
  define = function(parser)
    command.network_argument(parser)
    parser:option("--sensors", "A file with the columns kind (pressure or flow) and id."):argname("CSV"):count(1)
    parser:flag("--failures", "Also report what goes dark when each sensor fails.")
  end,
  run = function(args)
    local net = command.network(args)
    local sensors = dw.network.read_sensors(args.sensors, net, { encoding = args.encoding })
    local verdict = dw.pattern.check(net, sensors)
    verdict.failures = args.failures and dw.placement.failures(net, sensors)
    local marks = { sensors = sensors, unobserved = verdict.unobserved, regions = verdict.regions }
    local writers = command.map_writers(net, marks, args)
    function writers.csv(path) dw.network.write_sensors(path, verdict.unobserved) end
    command.report(args, verdict, writers)
    return verdict.observable and 0 or 1
  end,
}
