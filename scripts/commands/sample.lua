local command = require "dowser.host.command"
local dw = require "dowser"
local loggers = require "dowser.host.options.loggers"
local options = require "dowser.base.options"
local text = require "dowser.base.text"
local values = require "dowser.host.values"

local SCENARIOS = "leaks min_leak max_leak demand_spread roughness_spread"
local TAKES = {
  gft = "criterion basis weight normalised uncut train_until vary signals heads dates modes noise",
  cover = "threshold leaks min_leak max_leak",
  balanced = "noise " .. SCENARIOS,
  optimised = "spend meters objective impacts training meter_error noise " .. SCENARIOS,
}
local ADVICE = "To find leaks too, --method optimised serves better; 'dowser compare' shows by how much."

---@param words string
---@return table<string, boolean>
local function set_of(words)
  local set = {}
  for word in words:gmatch "%S+" do
    set[word] = true
  end
  return set
end

---@param args table
---@return string method the one named; else optimised if an option is only for that, and otherwise gft
local function choose_method(args)
  local implied = args.spend or args.meters or args.objective or args.impacts
  local method = args.method or implied and "optimised" or "gft"
  local takes = set_of(TAKES[method])
  for _, key in ipairs(text.sorted_keys(set_of(table.concat({ TAKES.gft, TAKES.cover, TAKES.optimised }, " ")))) do
    if args[key] and not takes[key] then
      error(("--%s does not apply to --method %s"):format(key:gsub("_", "-"), method), 0)
    end
  end
  return method
end

---@param net dowser.Network
---@param method string
---@param args table
---@return dowser.Loggers
local function choose(net, method, args)
  local opts = loggers.options(args)
  opts.criterion, opts.threshold = args.criterion, args.threshold
  if method == "gft" then return dw.gft.sample(net, options.merge(opts, values.basis(args))) end
  return dw.loggers[method == "optimised" and "optimise" or method](net, opts)
end

---@param net dowser.Network
---@param plan dowser.Loggers
---@return dowser.PageSection[]
local function sections(net, plan)
  local rows = { columns = { "order of choice", "site", "elevation (m)", "x", "y" } }
  for i, site in ipairs(plan.added) do
    local node = site.kind == "pressure" and net:node(site.id) or {}
    rows[i] = { ["order of choice"] = i, site = node.id or "flow " .. site.id, x = node.x, y = node.y }
    rows[i]["elevation (m)"] = node.elevation and tonumber(("%.1f"):format(node.elevation))
  end
  local hint = "--plan FILE.csv adds each site's zone, what it should read, and what is lost without it."
  return { { plan:map() }, { title = "New sensors", hint, rows } }
end

---@type dowser.Command
return {
  summary = "Place a given number of pressure loggers.",
  description = "Choose junctions for K pressure loggers. With --method optimised, they do best for heads, for finding "
    .. "leaks, or for your own mix, and may be bought for a sum of money. Sensors in --have come on top of the budget.",
  example = "dowser sample town.inp --budget 12 --known-sources --method optimised -o loggers.csv -o loggers.svg",
  formats = { ".csv", ".json", ".svg", ".geojson" },
  inputs = options.joined(loggers.INPUTS, { "signals" }),
  define = function(parser)
    command.network_argument(parser)
    loggers.buying(parser)
    command.choice(
      parser,
      "--method",
      { "gft", "cover", "balanced", "optimised" },
      "optimised does best. gft (the default) serves heads and needs only the pipes; cover serves leaks, balanced both."
    )
    loggers.judging(parser)
    command.choice(
      parser,
      "--criterion",
      { "logdet", "error", "min-singular", "qr" },
      "For gft: what a step goes by; logdet, or error for the data basis, by default."
    )
    values.basis_options(parser)
    values.positive(parser, "--threshold", "M", "For cover: the drop in head that is noticed, 0.03 m by default.")
  end,
  run = function(args)
    local method = choose_method(args)
    local net = command.network(args)
    local plan = choose(net, method, args)
    loggers.save_plan(net, plan:marks(), args)
    local writers = command.map_writers(net, plan:marks(), args)
    function writers.csv(path) dw.network.write_sensors(path, plan.sensors) end
    function writers.sections() return sections(net, plan) end
    if args.json then options.warn(plan:notes()) end
    local has_hydraulics = net:link_values("roughness")[1] ~= nil
    local advice = not args.method and method == "gft" and has_hydraulics and "\n" .. ADVICE or ""
    local advised =
      setmetatable(options.merge(plan, {}), { __tostring = function() return tostring(plan) .. advice end })
    command.report(args, advised, writers, args.plan)
  end,
}
