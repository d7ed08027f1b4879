local command = require "dowser.host.command"
local dw = require "dowser"
local fit = require "dowser.host.options.fit"
local options = require "dowser.base.options"

---@type dowser.Command
return {
  summary = "Estimate every head and flow from readings, and name what is wrong.",
  description = "Fit the model to pressures, heads, flows and tank levels, and give every head and flow at each time, "
    .. "with its uncertainty. It names loggers that disagree with the others, and links that behave as if shut. "
    .. "An .svg output is a map at the time of the lowest pressure, or with --node a chart over time.",
  example = "dowser estimate town.inp pressures.csv -o estimate.html",
  formats = { ".csv", ".json", ".svg" },
  inputs = fit.INPUTS,
  define = function(parser)
    fit.add(parser)
    parser:flag("--validate", "Fit again without each logger in turn, and report the error there.")
    parser:option("--node", "Keep only this node in the output. May be repeated."):argname("ID"):count "*"
    parser:option("--link", "Keep only this link in the output. May be repeated."):argname("ID"):count "*"
  end,
  run = function(args)
    local net, series, opts = fit.load(args)
    local wanted = { validate = args.validate, nodes = args.node[1] and args.node, links = args.link[1] and args.link }
    local states = dw.estimate.states(net, series, options.merge(opts, wanted))
    local writers = {}
    function writers.csv(path) states:write_csv(path) end
    function writers.svg(path)
      local figure = args.node[1] and states:chart(args.node) or dw.plot.map(net, states:marks())
      figure:save(path)
    end
    function writers.sections() return states:sections() end
    command.report_large(args, states, writers)
    return #states.unconverged == #states.times and 1 or 0
  end,
}
