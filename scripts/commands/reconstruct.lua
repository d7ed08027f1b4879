local command = require "dowser.host.command"
local dw = require "dowser"
local loggers = require "dowser.host.options.loggers"
local options = require "dowser.base.options"
local readings = require "dowser.host.options.readings"
local values = require "dowser.host.values"

---@type dowser.Command
return {
  summary = "Rebuild every head from a few pressure loggers.",
  description = "Rebuild every head, with its uncertainty, from readings at some nodes. Gaps are allowed; a pressure "
    .. "zone without a reading is reported as unknown. An .svg output is a map, or with --node a chart over time.",
  example = "dowser reconstruct town.inp pressures.csv -o heads.csv -o uncertainty.svg",
  formats = { ".csv", ".json", ".svg", ".geojson" },
  rows = "Heads and their uncertainty (m)",
  inputs = { "network", "readings", "tags", "signals" },
  define = function(parser)
    command.network_argument(parser)
    loggers.known_sources(parser)
    values.basis_options(parser)
    readings.add(parser)
    local colours = { "uncertainty", "head", "pressure" }
    command.choice(parser, "--map", colours, "What to colour a map by; the last two are at the last time.")
    parser:option("--node", "Chart this node's head over time. May be repeated."):argname("ID"):count "*"
  end,
  run = function(args)
    local net = command.network(args)
    for _, id in ipairs(args.node) do
      if not net:node_index(id) then error("--node: " .. options.unknown("node", id, net:node_values "id"), 0) end
    end
    local opts = options.merge(values.basis(args), { known_sources = args.known_sources })
    if args.signals then opts = options.merge(opts, readings.options(args)) end
    local rebuilt = dw.gft.reconstruct(net, readings.load(args, { network = net, kind = "pressure" }), opts)
    local writers = args.output[1] and command.map_writers(net, rebuilt:marks { colour = args.map }, args) or {}
    function writers.csv(path) rebuilt:write_csv(path) end
    if args.node[1] then writers.svg = function(path) rebuilt:chart({ nodes = args.node }):save(path) end end
    if args.json then options.warn(rebuilt:notes()) end
    command.report_large(args, rebuilt, writers)
  end,
}
