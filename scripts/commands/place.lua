local command = require "dowser.host.command"
local dw = require "dowser"
local operated = require "dowser.host.options.operated"
local options = require "dowser.base.options"
local text = require "dowser.base.text"

local WITH_COSTS = { "costs", "have", "forbid", "only", "max_cost" }

---@param word string
---@return integer|nil
---@return string|nil problem
local function losses(word)
  if word == "0" or word == "1" then return math.tointeger(tonumber(word)) end
  return nil, ("--survive must be 1, for the loss of any one sensor, not '%s'"):format(word)
end

---@param args table
---@return string
local function choose_method(args)
  local method = args.method
  for _, key in ipairs(WITH_COSTS) do
    method = method or args[key] and "cheapest"
    if args[key] and method ~= "cheapest" and (method ~= "grouped" or key == "max_cost") then
      error(("--method %s cannot honour --%s; cheapest can"):format(method, key:gsub("_", "-")), 0)
    end
  end
  if args.survive == 1 then
    if method == "tree" or method == "grouped" then
      error(("--method %s cannot honour --survive; fewest and cheapest can"):format(method), 0)
    end
    if args.max_cost then error("--survive and --max-cost cannot be had together", 0) end
    method = args.time_limit and "cheapest" or method
  end
  if args.chart and not args.max_cost then error("--chart needs --max-cost", 0) end
  if args.max_sets and method ~= "grouped" then error("--max-sets needs --method grouped", 0) end
  if args.join[1] and not args.costs then error("--join needs --costs FILE.lua", 0) end
  return method or "fewest"
end

---@param method string
---@param args table
---@return table
local function method_options(method, args)
  local opts = operated.options(args)
  opts.survive = args.survive == 1 and 1 or nil
  if method ~= "cheapest" and method ~= "grouped" then return opts end
  opts.time_limit, opts.max_cost, opts.max_sets = args.time_limit, args.max_cost, args.max_sets
  return options.merge(opts, command.costs(args))
end

---@type dowser.Command
return {
  summary = "Place sensors that observe every flow and head.",
  description = "Place flow meters and pressure sensors so that every flow and head is observable, and verify it. "
    .. "Links that are shut for good are left out. "
    .. "The status is 1 if no placement exists, or if --max-cost does not reach one.",
  example = "dowser place town.inp --known-sources -o map.svg -o sensors.csv\n"
    .. "   dowser place town.inp --costs prices.csv --have meters.csv",
  formats = { ".csv", ".json", ".svg", ".geojson" },
  rows = "Sensors",
  inputs = { "network", "costs", "join", "have", "forbid", "only" },
  define = function(parser)
    operated.add(parser)
    parser:option("--survive", "Stay observable after the loss of any one sensor."):argname("1"):convert(losses)
    command.choice(
      parser,
      "--method",
      { "fewest", "tree", "grouped", "cheapest" },
      "fewest (the default) is the proven minimum. cheapest (the default with costs or lists of sites) has the "
        .. "least total cost. tree and grouped are the papers' methods."
    )
    command.cost_options(parser)
    command.amount(parser, "--time-limit", "S", "Seconds to search; 30 by default. Ctrl-C also ends the search.")
    command.amount(parser, "--max-cost", "SUM", "Spend no more, and determine as many states as can be found.")
    command.amount(parser, "--max-sets", "N", "The most sets that grouped lists; 100 by default.")
    parser:option("--chart", "With --max-cost, chart the states determined against money spent."):argname "FILE"
    parser:flag("--failures", "Also report what goes dark when each sensor fails.")
  end,
  run = function(args)
    local method = choose_method(args)
    if args.chart and not options.contains({ ".svg", ".png", ".pdf" }, text.extension(args.chart)) then
      error(args.chart .. ": the extension must be .svg, .png or .pdf", 0)
    end
    local subject, is_pattern = operated.load(args)
    if is_pattern and method == "fewest" then method = "cheapest" end -- each state costs 1
    local plan = dw.placement[method](subject, method_options(method, args))
    plan.failures = args.failures and dw.placement.failures(subject, plan.sensors, operated.options(args))
    if args.chart then dw.plot.spending(plan):save(args.chart) end
    local marks = { sensors = plan.sensors, added = plan.added, have = plan.have }
    local writers = operated.writers(subject, plan, marks, args)
    function writers.csv(path) dw.network.write_sensors(path, plan.sensors) end
    command.report(args, plan, writers, { args.chart })
    return plan.observable and 0 or 1
  end,
}
