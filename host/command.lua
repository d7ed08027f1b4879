-- What the commands share: parsing their arguments, loading the network, and writing results.
local argparse = require "dowser.host.argparse"
local base = require "dowser.core.base"
local dw = require "dowser"
local figures = require "dowser.host.options.figures"
local geojson = require "dowser.host.options.geojson"
local options = require "dowser.base.options"
local repeatable = require "dowser.host.repeatable"
local text = require "dowser.base.text"

---@class dowser.Command
---@field summary string one line for the list of commands
---@field description string
---@field example string
---@field formats? string[] the extensions that -o takes; .html is added, and .png and .pdf to .svg
---@field rows? string what a .csv output lists, as a heading for its page
---@field inputs? string[] the arguments that name files to be read
---@field define fun(parser: table) adds the command's own arguments
---@field run fun(args: table): integer|nil gives the exit status

local command = {}

local JSON_FORMAT = 1

---Add the NET argument and the options for reading it.
---@param parser table
function command.network_argument(parser)
  parser:argument("network", "An EPANET .inp or a GraphML file."):argname "NET"
  parser:option("--encoding", "The encoding of the input files, such as GBK, if it is not found out."):argname "NAME"
  parser:option("--ids", "Take the IDs of a GraphML file from this attribute, such as name or label."):argname "KEY"
end

---Add an option that takes one of a few words.
---@param parser table
---@param name string
---@param choices string[]
---@param description string
function command.choice(parser, name, choices, description)
  parser:option(name, description):argname(table.concat(choices, "|")):convert(function(word)
    if options.contains(choices, word) then return word end
    return nil, options.unknown(name:sub(3), word, choices)
  end)
end

---Add an option that takes a number of 0 or more.
---@param parser table
---@param name string
---@param argname string
---@param description string
function command.amount(parser, name, argname, description)
  parser:option(name, description):argname(argname):convert(function(word)
    local number = word == "inf" and math.huge or tonumber(word)
    if number and number >= 0 then return number end
    return nil, ("%s must be a number, 0 or more, not '%s'"):format(name, word)
  end)
end

---Add --costs, --join, --have, --forbid and --only. They all name input files.
---@param parser table
function command.cost_options(parser)
  parser
    :option("--costs", "A CSV file of kind, id and cost, or a .lua file that returns a function of a site.")
    :argname "FILE"
  parser
    :option("--join", "A file of kind, id and further columns for that function. May be repeated.")
    :argname("CSV")
    :count "*"
  parser:option("--have", "Sensors in place, as kind and id. They are free and kept."):argname "CSV"
  parser:option("--forbid", "Sites that get no new sensor, as kind and id."):argname "CSV"
  parser:option("--only", "The sites that can be reached, as kind and id. No others get a new sensor."):argname "CSV"
end

---Add --seed and --manifest. Every command with `formats` has them.
---@param parser table
function command.run_options(parser)
  local own = {}
  for _, option in ipairs(parser._options) do
    own[option._name] = true
  end
  if not own["--seed"] then
    parser:option("--seed", "Seed all that is random; 1 by default."):argname("N"):convert(repeatable.parse_seed)
  end
  parser:option("--manifest", "Record the run in a .json file, for dowser verify."):argname "FILE"
end

---@param args table
---@return dowser.CostOptions
function command.costs(args)
  return {
    cost = args.costs,
    join = args.join[1] and args.join,
    have = args.have,
    forbid = args.forbid,
    only = args.only,
    encoding = args.encoding,
  }
end

---@param args table
---@return dowser.Network
function command.network(args) return dw.network.load(args.network, { encoding = args.encoding, ids = args.ids }) end

---The writers of .svg and .geojson, for a result that can be mapped.
---@param net dowser.Network
---@param marks dowser.MapOptions|dowser.MapMarks
---@param args table
---@return table<string, fun(path: string)>
function command.map_writers(net, marks, args)
  return {
    svg = function(path) dw.plot.map(net, marks):save(path) end,
    geojson = function(path) geojson.write(path, net, marks, args) end,
  }
end

---@param args table
---@param result table
---@return string
local function summary(args, result)
  local words = args.network .. ": " .. tostring(result)
  if not result.failures then return words end
  return words .. "\n" .. tostring(result.failures):gsub("\nModel: .*", "") -- the verdict has stated it
end

---Write each -o file, and print the result for a person or as JSON.
---@param args table
---@param result table with a summary as its string form
---@param writers table<string, function> by extension; JSON needs none, and a page takes svg and csv, or `sections`
---@param written? string[] files that the command has written by itself
function command.report(args, result, writers, written)
  local document = options.merge(result, { format = JSON_FORMAT })
  local pages = {}
  for _, path in ipairs(args.output) do
    local format = text.extension(path)
    if format == ".json" then
      dw.table.write_json(path, document)
    elseif format == ".html" and not writers.html then
      pages[#pages + 1] = path -- they come last, to list the other files
    elseif options.contains(figures.FORMATS, format) then
      figures.write(path, writers.svg, args)
    else
      writers[format:sub(2)](path)
    end
  end
  if pages[1] then require("dowser.host.command_page").save(pages, args.network, summary(args, result), writers) end
  if args.json then
    dw.table.stream_json(document, function(piece) io.write(piece) end)
    return
  end
  print(summary(args, result))
  local files = options.joined(args.output, written or {})
  if files[1] then print("Wrote " .. text.list(files, "and") .. ".") end
end

---@param args table
---@param format string an extension
---@return boolean
local function writes(args, format)
  for _, path in ipairs(args.output) do
    if text.extension(path) == format then return true end
  end
  return false
end

---Report a large result, whose plain form is made only if JSON is wanted.
---@param args table
---@param result table with a summary as its string form, and the method to_table
---@param writers table<string, fun(path: string)>
---@param ... any for to_table
function command.report_large(args, result, writers, ...)
  local as_json = args.json or writes(args, ".json")
  local plain = as_json and result:to_table(...) or {}
  command.report(args, setmetatable(plain, { __tostring = function() return tostring(result) end }), writers)
end

---@param spec dowser.Command
---@return string[]
local function formats_of(spec)
  local formats = options.joined(spec.formats, options.contains(spec.formats, ".svg") and { ".png", ".pdf" } or {})
  return options.joined(formats, options.contains(formats, ".html") and {} or { ".html" })
end

---Put the options that are seldom needed last, and label each argument and option as the usage line does.
---@param parser table
---@return table parser
local function tidy_help(parser)
  for _, name in ipairs { "--encoding", "--ids", "-h" } do
    for i, option in ipairs(parser._options) do
      if option._name == name then
        table.insert(parser._options, (table.remove(parser._options, i)))
        break
      end
    end
  end
  for _, argument in ipairs(parser._arguments) do
    argument._get_label_lines = function() return { argument._argname or argument._name } end
  end
  for _, option in ipairs(parser._options) do
    local words = { table.concat(option._public_aliases, ", "), table.unpack(option:_get_argument_list()) }
    option._get_label_lines = function() return { table.concat(words, " ") } end
  end
  return parser
end

---@param name string
---@param spec dowser.Command
---@return table parser
function command.parser(name, spec)
  local parser = argparse("dowser " .. name, spec.description, "Example:\n   " .. spec.example)
  parser:help_max_width(100):usage_max_width(100)
  spec.define(parser)
  if not spec.formats then return tidy_help(parser) end
  parser:flag("--json", "Print the result as JSON.")
  local formats = text.list(formats_of(spec), "or")
  parser:option("-o --output", "Write a " .. formats .. " file. May be repeated."):argname("FILE"):count "*"
  if options.contains(spec.formats, ".svg") then figures.add(parser) end
  if options.contains(spec.formats, ".geojson") then geojson.add(parser) end
  command.run_options(parser)
  return tidy_help(parser)
end

---argparse hints only at names that are one letter off, so the nearest is found here.
---@param parser table
---@param message string
---@return string
local function reword(parser, message)
  for _, argument in ipairs(parser._arguments) do
    if message == ("missing argument '%s'"):format(argument._name) then
      return ("missing argument %s. %s"):format(argument._argname or argument._name, argument._description)
    end
  end
  local word = message:match "^unknown option '(.-)'"
  if not word then return message end
  local known = {}
  for i, option in ipairs(parser._options) do
    known[i] = option._aliases[#option._aliases]
  end
  return options.unknown("option", word, known)
end

---Fail if an output is the same file as an input.
---@param input string
---@param output string
function command.protect_input(input, output)
  if base.same_file(input, output) then error(output .. ": this is an input, and will not be overwritten", 0) end
end

---Refuse a wrong output before any work is done.
---@param spec dowser.Command
---@param args table
local function check_outputs(spec, args)
  if not writes(args, ".geojson") then geojson.warn_if_idle(args) end
  figures.check(args)
  base.guard_inputs() -- also those that a cost file reads, and against outputs besides -o
  for _, path in ipairs(args.output) do
    if not options.contains(formats_of(spec), text.extension(path)) then
      error(("%s: the extension must be %s"):format(path, text.list(formats_of(spec), "or")), 0)
    end
    for _, key in ipairs(spec.inputs) do
      for _, input in ipairs(type(args[key]) == "table" and args[key] or { args[key] }) do
        command.protect_input(input, path)
      end
    end
  end
end

---@param name string
---@param argv string[] the arguments after the command's name
---@return integer|nil status
function command.run(name, argv)
  local spec = require("dowser.commands." .. name)
  local parser = command.parser(name, spec)
  local ok, args = parser:pparse(argv)
  if not ok then error(("%s\nSee 'dowser %s --help'."):format(reword(parser, args), name), 0) end
  if not spec.formats then return spec.run(args) end
  check_outputs(spec, args)
  repeatable.start(math.type(args.seed) == "integer" and args.seed or nil)
  local function work()
    local _ <close> = writes(args, ".html") and require("dowser.host.command_page").prepare(name, spec.rows)
    return spec.run(args)
  end
  if args.manifest then return require("dowser.host.manifest").record(args.manifest, work) end
  return work()
end

return command
