local command = require "dowser.host.command"
local dw = require "dowser"
local options = require "dowser.base.options"
local values = require "dowser.host.values"

---The nodes and links that were asked for, or nothing if none were.
---@param net dowser.Network
---@param args table
---@return { nodes?: string[], links?: string[] }
local function choice(net, args)
  for _, noun in ipairs { "node", "link" } do
    for _, id in ipairs(args[noun]) do
      local ok, problem = pcall(net[noun], net, id)
      if not ok then error(("--%s: %s"):format(noun, problem), 0) end
    end
  end
  return #args.node + #args.link > 0 and { nodes = args.node, links = args.link } or {}
end

---@type dowser.Command
return {
  summary = "Find the flows and heads over time.",
  description = "Solve the hydraulics from time 0. Heads are in m and flows in m³/s. An .svg output is a chart over "
    .. "time, or a map if there is only one time or --map is given. Maps and .geojson show the last time.",
  example = "dowser simulate town.inp --until 24:00 --every 1:00 -o day.csv -o day.svg",
  formats = { ".csv", ".json", ".svg", ".geojson" },
  rows = "Heads (m) and flows (m³/s)",
  inputs = { "network" },
  define = function(parser)
    command.network_argument(parser)
    values.time(parser, "--until", "When to stop, such as 24:00. The file's duration by default.")
    values.time(parser, "--every", "The time between results. The file's report step by default.", 1)
    parser:option("--node", "Give only this node's head. May be repeated."):argname("ID"):count "*"
    parser:option("--link", "Give only this link's flow. May be repeated."):argname("ID"):count "*"
    command.choice(parser, "--map", { "pressure", "head", "flow" }, "What to colour a map by.")
  end,
  run = function(args)
    local net = command.network(args)
    local chosen, solver = choice(net, args), dw.hydraulics.solver(net)
    local record = { "heads", "flows", net:leaks()[1] and "leaks" }
    local run = solver:simulate { duration = args["until"], every = args.every, record = record }
    options.warn(run:messages())
    local writers = #args.output > 0 and command.map_writers(net, solver:state():marks { colour = args.map }, args)
      or {}
    function writers.csv(path) run:write_csv(path, chosen) end
    if not args.map and #run.times > 1 then writers.svg = function(path) run:chart(chosen):save(path) end end
    command.report_large(args, run, writers, chosen)
  end,
}
