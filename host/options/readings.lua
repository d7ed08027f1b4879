-- The arguments and options of every command that takes readings.
local command = require "dowser.host.command"
local dw = require "dowser"
local options = require "dowser.base.options"
local values = require "dowser.host.values"

local readings = {}

---@param word string
---@return number|nil
---@return string
local function to_number(word) return tonumber(word), ("--missing takes a number, not '%s'"):format(word) end

---Add the READINGS arguments, which come last, and the options for reading them. The parser may already have
---its own --dates, --step and --encoding. `readings` and `tags` name input files.
---@param parser table
function readings.add(parser)
  local has = {}
  for _, option in ipairs(parser._options) do
    has[option._name] = true
  end
  local function add(name, argname, description) return parser:option(name, description):argname(argname) end
  parser:argument("readings", "Files of readings, wide or long: CSV, gzip or .xlsx."):argname("READINGS"):args "+"
  add("--tags", "CSV", "What the names in the files stand for: tag, kind, id, and perhaps unit and elevation.")
  add("--unit", "UNIT", "The unit of columns that name none, such as L/s, bar, mAOD, or m3 for totalisers.")
  if not has["--dates"] then
    command.choice(parser, "--dates", dw.readings.OPTIONS.dates, "How the dates are meant, if the file cannot show it.")
  end
  command.choice(parser, "--decimal", dw.readings.OPTIONS.decimal, "The decimal mark, if the numbers cannot show it.")
  add("--time-zone", "ZONE", "The zone of the local clock, such as Europe/Rome.")
  add("--sheet", "NAME", "The sheet of a workbook, if several hold readings. May be repeated."):count "*"
  if not has["--step"] then
    values.time(parser, "--step", "Put the readings on a grid of this step, such as 0:15.", 1)
  end
  add("--missing", "X", "A further number that stands for no reading, as --missing=-1. May be repeated.")
    :count("*")
    :convert(to_number)
  add("--good", "WORD", "A quality word or code that is good; all others are then bad. May be repeated."):count "*"
  if not has["--encoding"] then
    add("--encoding", "NAME", "The encoding of the input files, such as GBK, if it is not found out.")
  end
end

---The options for dw.readings.read that the user gave.
---@param args table
---@return dowser.ReadingsOptions
function readings.options(args) return options.pick(args, dw.readings.OPTIONS) end

---Say in one line, on standard error, what the reader changed or skipped.
---@param series dowser.Readings
function readings.tell(series)
  local changes = series:changes()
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
