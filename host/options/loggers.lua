-- The options that `sample` and `compare` share: what may be bought, what it is for, and the plan's own files.
local command = require "dowser.host.command"
local dw = require "dowser"
local options = require "dowser.base.options"
local text = require "dowser.base.text"
local values = require "dowser.host.values"

local loggers = {}

local PLAN_FORMATS = { ".csv", ".svg", ".png", ".pdf" }
local JUDGING = { "noise", "meter_error", "demand_spread", "roughness_spread", "leaks", "impacts", "encoding" }

---The arguments that name input files.
loggers.INPUTS = { "network", "costs", "join", "have", "forbid", "only", "leaks", "impacts", "objective" }

---@param parser table
function loggers.known_sources(parser)
  parser:flag("--known-sources", "Reservoir heads, tank levels and the settings of PRVs are known, and need no logger.")
end

---Add the limits, the prices and --known-sources.
---@param parser table
function loggers.buying(parser)
  values.positive(parser, "--budget", "K", "The number of new sensors.")
  values.positive(parser, "--spend", "SUM", "The most that they may cost together, at the prices of --costs.")
  parser:flag("--meters", "Flow meters may be bought too.")
  loggers.known_sources(parser)
  command.cost_options(parser)
end

---Add the objective, and the options of the scenarios but for --noise.
---@param parser table
function loggers.judging(parser)
  local scores = "What counts: head_error, detected, distance or impact; a mix, as in detected=2,distance=1; or a .lua "
    .. "file that returns a function of the scores. By default the first three alike."
  parser:option("--objective", scores):argname "WHAT"
  parser:option("--leaks", "The junctions that may leak, as id and perhaps weight; all by default."):argname "CSV"
  parser:option("--impacts", "Your own scenarios, as scenario, id, impact and perhaps kind and weight."):argname "CSV"
  values.leak_options(parser)
  command.amount(parser, "--demand-spread", "X", "The share by which a demand may be off, 0.2 by default.")
  command.amount(parser, "--roughness-spread", "X", "The same for a pipe's roughness, 0.1 by default.")
  values.positive(parser, "--meter-error", "X", "The same for a flow meter's standard deviation, 0.01 by default.")
  values.positive(parser, "--training", "N", "How many scenarios the optimised plan is chosen by, 4000 by default.")
  local plan = "Save the plan: as a .csv for the field, which is a sensor list too, or as a map. May be repeated."
  parser:option("--plan", plan):argname("FILE"):count "*"
end

---@param given string|nil as in "detected=2,distance"
---@return dowser.Objective|nil
local function parse_objective(given)
  if not given or text.extension(given) == ".lua" then return given end
  local weights = {}
  for term in given:gmatch "[^, ]+" do
    local name, weight = term:match "^([^=]*)=?(.*)$"
    weights[name:gsub("-", "_")] = weight == "" and 1
      or tonumber(weight)
      or error(("--objective: the weight of %s must be a number, not '%s'"):format(name, weight), 0)
  end
  return weights
end

---The options that say how plans are judged.
---@param args table
---@return table
function loggers.judging_options(args)
  local opts = options.merge(values.leaks(args), { objective = parse_objective(args.objective) })
  for _, key in ipairs(JUDGING) do
    opts[key] = args[key]
  end
  opts.known_sources = args.known_sources
  return opts
end

---The options for dw.loggers.optimise, after refusing what cannot work.
---@param args table
---@return table
function loggers.options(args)
  if not (args.budget or args.spend) then error("give the number of sensors by --budget K, or a sum by --spend", 0) end
  if args.spend and not args.costs then error("--spend needs the prices, by --costs", 0) end
  for _, path in ipairs(args.plan) do
    if not options.contains(PLAN_FORMATS, text.extension(path)) then
      error(("%s: the extension must be %s"):format(path, text.list(PLAN_FORMATS, "or")), 0)
    end
    if options.contains(args.output, path) then error(path .. ": both -o and --plan name this file", 0) end
    for _, key in ipairs(options.joined(loggers.INPUTS, { "plans", "signals" })) do
      for _, input in ipairs(type(args[key]) == "table" and args[key] or { args[key] }) do
        command.protect_input(input, path)
      end
    end
  end
  local limits = { budget = args.budget, spend = args.spend, meters = args.meters, training = args.training }
  return options.merge(options.merge(command.costs(args), loggers.judging_options(args)), limits)
end

---@param net dowser.Network
---@param sensors dowser.Site[]
---@param args table
---@return dowser.FieldSheet
function loggers.field_sheet(net, sensors, args)
  return dw.loggers.field_sheet(
    net,
    sensors,
    options.merge(loggers.judging_options(args), { scenarios = args.scenarios })
  )
end

---Write each --plan file.
---@param net dowser.Network
---@param marks dowser.MapOptions
---@param args table
function loggers.save_plan(net, marks, args)
  local writers = command.map_writers(net, marks, args)
  function writers.csv(path) loggers.field_sheet(net, marks.sensors, args):write_csv(path) end
  for _, path in ipairs(args.plan) do
    local write = writers[text.extension(path):sub(2)] or writers.svg
    write(path)
  end
end

return loggers
