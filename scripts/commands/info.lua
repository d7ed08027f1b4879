local command = require "dowser.host.command"
local dw = require "dowser"

---@type dowser.Command
return {
  summary = "Count a network's nodes, links, cycles and dead ends.",
  description = "Count a network's nodes, links, states, components, cycles and dead ends, or draw it.",
  example = "dowser info town.inp -o town.svg",
  formats = { ".csv", ".json", ".svg", ".geojson" },
  inputs = { "network" },
  define = command.network_argument,
  run = function(args)
    local net = command.network(args)
    local info, writers = net:info(), command.map_writers(net, {}, args)
    function writers.csv(path)
      dw.table.write_csv(path, { info }, { "nodes", "links", "states", "components", "cycles", "dead_ends" })
    end
    command.report(args, info, writers)
  end,
}
