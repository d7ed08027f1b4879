-- Command-line options that take a number or a time, and those that choose a basis.
local command = require "dowser.host.command"
local tables = require "dowser.table"

local values = {}

---Add an option that takes a number above 0.
---@param parser table
---@param name string
---@param argname string K and N stand for whole numbers
---@param description string
---@return table option
function values.positive(parser, name, argname, description)
  local whole = argname == "K" or argname == "N"
  return parser:option(name, description):argname(argname):convert(function(word)
    local value = tonumber(word)
    if value and whole then value = math.tointeger(value) end
    if value and value > 0 and value < math.huge then return value end
    return nil, ("%s must be a %snumber above 0, not '%s'"):format(name, whole and "whole " or "", word)
  end)
end

---Add an option that takes an elapsed time, and gives seconds.
---@param parser table
---@param name string
---@param description string
---@param least? integer seconds, 0 by default
---@return table option
function values.time(parser, name, description, least)
  return parser:option(name, description):argname("T"):convert(function(word)
    local seconds = tables.parse_time(word)
    if seconds and seconds >= (least or 0) then return seconds end
    return nil, ("%s must be a time such as 8:00 or 15min, not '%s'"):format(name, word)
  end)
end

---Add --dates, for files of readings.
---@param parser table
function values.dates(parser)
  local forms = { "day-first", "month-first", "spreadsheet", "unix" }
  command.choice(parser, "--dates", forms, "How the dates are meant, if the file cannot show it.")
end

---Add the options that `sample` and `reconstruct` share. --signals names an input file.
---@param parser table
function values.basis_options(parser)
  local kinds = "laplacian (the default) needs only the pipes; data is learnt from simulated or measured heads."
  command.choice(parser, "--basis", { "laplacian", "data" }, kinds)
  local weights = "The Laplacian's weights; 1/length by default."
  command.choice(parser, "--weight", { "length", "unit", "conductance" }, weights)
  parser:flag("--normalised", "Use the normalised Laplacian.")
  parser:flag("--uncut", "Do not part the zones at pumps, regulating valves and closed links.")
  parser:option("--train-until", "Learn from the times before this; by default from all."):argname "T"
  parser:flag("--vary", "Learn from runs with perturbed demands and roughness, and with leaks.")
  parser:option("--signals", "Learn from this file of readings in place of a simulation."):argname "CSV"
  parser:flag("--heads", "Files of readings hold heads; by default they hold pressures.")
  values.dates(parser)
  values.positive(parser, "--modes", "N", "The number of modes in the basis.")
  command.amount(parser, "--noise", "M", "The sensors' standard deviation, 0.01 m by default.")
end

---@param args table
---@return dowser.BasisChoice
function values.basis(args)
  local opts = { count = args.modes }
  for key in ("basis weight normalised train_until vary signals heads dates noise encoding"):gmatch "%S+" do
    opts[key] = args[key]
  end
  if args.uncut then opts.cut = false end
  return opts
end

---Add --min-leak and --max-leak, which are in L/s.
---@param parser table
function values.leak_options(parser)
  values.positive(parser, "--min-leak", "L/S", "The smallest leak that matters, 0.5 L/s by default.")
  values.positive(parser, "--max-leak", "L/S", "The largest, 5 L/s by default.")
end

---@param args table
---@return { min_leak?: number, max_leak?: number } sizes in m³/s
function values.leaks(args)
  return { min_leak = args.min_leak and args.min_leak / 1000, max_leak = args.max_leak and args.max_leak / 1000 }
end

return values
