local command = require "dowser.host.command"
local dw = require "dowser"
local options = require "dowser.base.options"
local values = require "dowser.host.values"

local TAKES = {
  gft = "criterion basis weight normalised uncut train_until vary signals heads dates modes noise",
  cover = "threshold min_leak max_leak",
  balanced = "noise min_leak max_leak",
}

---@param net dowser.Network
---@param args table
---@return dowser.Loggers
local function choose(net, args)
  local method, opts = args.method or "gft", options.merge(command.costs(args), values.leaks(args))
  for key in (TAKES.gft .. " " .. TAKES.cover):gmatch "%S+" do
    if args[key] and not TAKES[method]:find(key, 1, true) then
      error(("--%s does not apply to --method %s"):format(key:gsub("_", "-"), method), 0)
    end
  end
  opts.budget, opts.criterion, opts.threshold = args.budget, args.criterion, args.threshold
  return (method == "gft" and dw.gft.sample or dw.loggers[method])(net, options.merge(opts, values.basis(args)))
end

---@type dowser.Command
return {
  summary = "Place a given number of pressure loggers.",
  description = "Choose junctions for K pressure loggers, from which 'dowser reconstruct' rebuilds every head best. "
    .. "With --method cover, choose those that feel the most leaks. Sensors in --have come on top of the budget.",
  example = "dowser sample town.inp --budget 12 -o loggers.csv -o loggers.svg",
  formats = { ".csv", ".json", ".svg", ".geojson" },
  rows = "Loggers",
  inputs = { "network", "costs", "join", "have", "forbid", "only", "signals" },
  define = function(parser)
    command.network_argument(parser)
    values.positive(parser, "--budget", "K", "The number of new loggers."):count(1)
    command.cost_options(parser)
    command.choice(
      parser,
      "--method",
      { "gft", "cover", "balanced" },
      "gft (the default) serves heads, cover leaks, and balanced both."
    )
    command.choice(
      parser,
      "--criterion",
      { "logdet", "error", "min-singular", "qr" },
      "What a step goes by: logdet, or error for the data basis, by default."
    )
    values.basis_options(parser)
    values.positive(parser, "--threshold", "M", "For cover: the drop in head that is noticed, 0.03 m by default.")
    values.leak_options(parser)
  end,
  run = function(args)
    local net = command.network(args)
    local plan = choose(net, args)
    local writers = command.map_writers(net, { sensors = plan.sensors, have = plan.have }, args)
    function writers.csv(path) dw.network.write_sensors(path, plan.sensors) end
    if args.json then options.warn(plan:notes()) end
    command.report(args, plan, writers)
  end,
}
