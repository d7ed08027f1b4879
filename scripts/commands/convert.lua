local command = require "dowser.host.command"

---@type dowser.Command
return {
  summary = "Write a network as .inp or GraphML.",
  description = "Write a network as a clean EPANET .inp file or as GraphML, and print its counts.",
  example = "dowser convert town.inp -o town.graphml",
  formats = { ".inp", ".graphml" },
  inputs = { "network" },
  define = command.network_argument,
  run = function(args)
    if #args.output == 0 then error("convert needs a file to write, as in '-o town.graphml'", 0) end
    local net = command.network(args)
    local function save(path) net:save(path) end
    command.report(args, net:info(), { inp = save, graphml = save })
  end,
}
