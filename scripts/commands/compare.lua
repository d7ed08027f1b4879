local command = require "dowser.host.command"
local dw = require "dowser"
local options = require "dowser.base.options"
local values = require "dowser.host.values"

---@type dowser.Command
return {
  summary = "Score plans of pressure loggers side by side.",
  description = "Choose K loggers by each method, and score those plans and your own on the same seeded scenarios: "
    .. "by head error, leaks detected, and distance to the leak. The .csv and .svg outputs hold smaller budgets too.",
  example = "dowser compare town.inp --budget 12 -o scores.csv -o scores.svg",
  formats = { ".csv", ".json", ".svg" },
  rows = "Scores at each budget",
  inputs = { "network", "costs", "join", "have", "forbid", "only", "plans" },
  define = function(parser)
    command.network_argument(parser)
    values.positive(parser, "--budget", "K", "The number of new loggers."):count(1)
    local own = parser:option("--sensors", "Your own plans, each a file of kind and id.")
    own:argname("CSV"):target("plans"):args("+"):count("*"):action "concat"
    local methods =
      "Which of laplacian, data, gramian, cover, balanced and random to try, between commas; all by default."
    parser:option("--methods", methods):argname "LIST"
    command.cost_options(parser)
    values.positive(parser, "--scenarios", "N", "How many to score on, 1000 by default.")
    values.positive(parser, "--random", "N", "How many random sets to score, 10 by default.")
    command.amount(parser, "--noise", "M", "The sensors' standard deviation, 0.01 m by default.")
    command.amount(parser, "--demand-spread", "X", "The share by which a demand may be off, 0.2 by default.")
    command.amount(parser, "--roughness-spread", "X", "The same for a pipe's roughness, 0.1 by default.")
    values.leak_options(parser)
  end,
  run = function(args)
    local net, opts = command.network(args), options.merge(command.costs(args), values.leaks(args))
    for key in ("budget plans scenarios random noise demand_spread roughness_spread"):gmatch "%S+" do
      opts[key] = args[key]
    end
    opts.methods = args.methods and {}
    for method in (args.methods or ""):gmatch "[^, ]+" do
      table.insert(opts.methods, method)
    end
    local result = dw.loggers.compare(net, opts)
    if args.json then options.warn(result.notes) end
    command.report(args, result, {
      csv = function(path) result:write_csv(path) end,
      svg = function(path) result:chart():save(path) end,
    })
  end,
}
