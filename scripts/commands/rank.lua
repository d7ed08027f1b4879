local command = require "dowser.host.command"
local dw = require "dowser"
local options = require "dowser.base.options"
local values = require "dowser.host.values"

---@type dowser.Command
return {
  summary = "Rank sites by how much a sensor there would see.",
  description = "Rank the sites for one more sensor by the observability Gramian of the linearised network, "
    .. "or choose several with --budget. Without --have, meters are assumed on the links of reservoirs and tanks.",
  example = "dowser rank town.inp --at 8:00 --kind pressure --criterion logdet -o scores.svg",
  formats = { ".csv", ".json", ".svg", ".geojson" },
  rows = "Ranking",
  inputs = { "network", "have", "forbid", "only", "costs", "join", "flows" },
  define = function(parser)
    command.network_argument(parser)
    command.cost_options(parser)
    parser:mutex(
      values.time(parser, "--at", "The time, 0:00 by default. Of several, the worst counts."):count "*",
      parser:option("--flows", "Flows to use in place of a time: the columns id and flow (m3/s)."):argname "CSV"
    )
    command.choice(parser, "--kind", { "pressure", "flow" }, "Consider only these sites.")
    command.choice(
      parser,
      "--criterion",
      { "min-eig", "logdet", "trace" },
      "min-eig (the default) is the paper's; logdet also works on large networks."
    )
    values.positive(parser, "--budget", "K", "Choose this many sensors, one after the other.")
    values.positive(parser, "--top", "N", "Find only the best sites, which is faster.")
    values.positive(parser, "--epsilon", "X", "The relative flow gradient, 0.001 per metre by default.")
    values.positive(parser, "--wave-speed", "X", "The speed of pressure waves, 1200 m/s by default.")
    values.positive(parser, "--ridge", "X", "The output energy that logdet counts as nothing, 1e-8 by default.")
    parser:flag("--drop-cut-off", "Leave out what closed links cut off from every source.")
    command.choice(parser, "--scale", { "sqrt", "log", "linear" }, "The map's colour scale.")
  end,
  run = function(args)
    local net, opts = command.network(args), command.costs(args)
    for key in ("kind criterion budget top epsilon wave_speed ridge drop_cut_off"):gmatch "%S+" do
      opts[key] = args[key]
    end
    opts.at = args.at[1] and args.at
    opts.flows = args.flows and dw.hydraulics.read_flows(args.flows, net, { encoding = args.encoding })
    local result = dw.gramian.rank(net, opts)
    local writers = command.map_writers(net, result:marks { scale = args.scale }, args)
    function writers.svg(path) result:map({ scale = args.scale }):save(path) end
    function writers.csv(path)
      dw.table.write_csv(path, result.ranking, { "kind", "id", "value", "resolved", "gain", args.costs and "cost" })
    end
    if args.json then options.warn(result:notes()) end
    command.report(args, result, writers)
  end,
}
