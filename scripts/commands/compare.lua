local command = require "dowser.host.command"
local dw = require "dowser"
local loggers = require "dowser.host.options.loggers"
local options = require "dowser.base.options"
local values = require "dowser.host.values"

---@param list string|nil words between commas
---@return string[]|nil
local function split(list)
  local words = list and {}
  for word in (list or ""):gmatch "[^, ]+" do
    table.insert(words --[[@as table]], word)
  end
  return words
end

---@param net dowser.Network
---@param result dowser.Comparison
---@param args table
---@return table[] sections of the page
local function sections(net, result, args)
  local best, found = result:recommended(), {}
  if best then
    local sheet = loggers.field_sheet(net, best.sensors, args)
    local legend = "The sites, from the one whose loss would hurt most. The columns with a sign say how much worse "
      .. "each score is without that sensor. --plan FILE.csv saves these, with coordinates."
    local advice = table.concat(result:advice(), " ") -- a long summary scrolls, and hides its end
    table.insert(found, { title = "The recommended plan", advice, result:map(), legend, sheet:overview() })
  end
  table.insert(found, { title = "Scores at each budget", result:chart() })
  return found
end

---@type dowser.Command
return {
  summary = "Recommend where K loggers go, from plans scored side by side.",
  description = "Choose K loggers by each method, score those plans and your own on the same seeded scenarios, and "
    .. "recommend one. The scores are head error, leaks detected, and distance to the leak. --plan saves the "
    .. "recommended plan; -o saves the scores, with smaller budgets too, and as .geojson that plan.",
  example = "dowser compare town.inp --budget 12 --known-sources --plan loggers.csv -o loggers.html",
  formats = { ".csv", ".json", ".svg", ".geojson" },
  rows = "Scores at each budget",
  inputs = options.joined(loggers.INPUTS, { "plans" }),
  define = function(parser)
    command.network_argument(parser)
    loggers.buying(parser)
    local own = parser:option("--sensors", "Your own plans, each a file of kind and id. They may have flow meters.")
    own:argname("CSV"):target("plans"):args("+"):count("*"):action "concat"
    local methods = "Which of laplacian, data, gramian, cover, balanced, optimised and random to try, between commas; "
      .. "all by default."
    parser:option("--methods", methods):argname "LIST"
    loggers.judging(parser)
    command.amount(parser, "--noise", "M", "The loggers' standard deviation, 0.01 m by default.")
    values.positive(parser, "--scenarios", "N", "How many to score on, 1000 by default.")
    values.positive(parser, "--random", "N", "How many random sets to score, 10 by default.")
  end,
  run = function(args)
    local opts = loggers.options(args)
    opts.plans, opts.scenarios, opts.random, opts.methods = args.plans, args.scenarios, args.random, split(args.methods)
    local net = command.network(args)
    local result = dw.loggers.compare(net, opts)
    if args.plan[1] then loggers.save_plan(net, result:marks(), args) end
    if args.json then options.warn(result.notes) end
    command.report(args, result, {
      csv = function(path) result:write_csv(path) end,
      svg = function(path) result:chart():save(path) end,
      geojson = function(path) command.map_writers(net, result:marks(), args).geojson(path) end,
      sections = function() return sections(net, result, args) end,
    }, args.plan)
  end,
}
