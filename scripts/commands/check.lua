local command = require "dowser.host.command"
local dw = require "dowser"
local operated = require "dowser.host.options.operated"

---@type dowser.Command
return {
  summary = "Prove what a set of sensors can see.",
  description = "Apply the colour rule to a set of sensors. If some flows or heads stay unobserved, say where, "
    .. "and end with status 1. A .csv output lists them. Links that are shut for good are left out.",
  example = "dowser check town.inp --sensors sensors.csv -o dark.svg",
  formats = { ".csv", ".json", ".svg", ".geojson" },
  rows = "Unobserved flows and heads",
  inputs = { "network", "sensors" },
  define = function(parser)
    operated.add(parser)
    parser:option("--sensors", "A file with the columns kind (pressure or flow) and id."):argname("CSV"):count(1)
    parser:flag("--failures", "Also report what goes dark when each sensor fails.")
  end,
  run = function(args)
    local subject, is_pattern = operated.load(args)
    local states = dw.network.states(subject, args.sensors, { encoding = args.encoding })
    local sensors = is_pattern and states or subject:sites(states)
    local verdict = dw.pattern.check(subject, sensors, operated.options(args))
    verdict.failures = args.failures and dw.placement.failures(subject, sensors, operated.options(args))
    local writers = operated.writers(subject, verdict, { sensors = sensors }, args)
    function writers.csv(path) dw.network.write_sensors(path, verdict.unobserved) end
    command.report(args, verdict, writers)
    return verdict.observable and 0 or 1
  end,
}
