-- The arguments and options of every command that takes readings.
local command = require "dowser.host.command"
local dw = require "dowser"
local options = require "dowser.base.options"

local readings = {}

---Add the READINGS arguments, which come last, and the options for reading them. Those that the parser has already
---are left as they are. `readings` and `tags` name input files.
---@param parser table
function readings.add(parser)
  local has = {}
  for _, option in ipairs(parser._options) do
    has[option._name] = true
  end
  local function add(name, argname, description)
    if not has[name] then parser:option(name, description):argname(argname) end
  end
  parser:argument("readings", "Files of readings, wide or long: CSV, gzip or .xlsx."):argname("READINGS"):args "+"
  add("--unit", "UNIT", "The unit of columns that name none, such as L/s, bar, mAOD, or m3 for totalisers.")
  if not has["--dates"] then
    command.choice(parser, "--dates", dw.readings.OPTIONS.dates, "How the dates are meant, if the file cannot show it.")
  end
  add("--encoding", "NAME", "The encoding of the input files, such as GBK, if it is not found out.")
end

---The options for dw.readings.read that the user gave.
---@param args table
---@return dowser.ReadingsOptions
function readings.options(args) return options.pick(args, dw.readings.OPTIONS) end

---Say in one line, on standard error, what the reader changed or skipped.
---@param series dowser.Readings
function readings.tell(series)
  local changes = series.changes and series:changes()
  if changes then options.warn { changes } end
end

---Read the files that the user named, and say what was changed or skipped.
---@param args table
---@param known dowser.ReadingsOptions what the command expects: a network, or names
---@return dowser.Readings
function readings.load(args, known)
  local series = dw.readings.read(args.readings, options.merge(readings.options(args), known))
  readings.tell(series)
  return series
end

return readings
