-- The command line: scripts, commands and the REPL. The module is a function of the arguments that
-- returns the exit status.
local options = require "dowser.base.options"
local outcome = require "dowser.host.outcome"
local repeatable = require "dowser.host.repeatable"

local DATA_EXTENSIONS = { ".csv", ".tsv", ".txt", ".json", ".geojson", ".xml", ".svg", ".html", ".ipynb" }

-- A script may choose a locale for dates and sorting. Numbers and letter case stay those of C, since the
-- library formats and compares with the same functions.
local setlocale = os.setlocale

---@param locale? string
---@param category? string
---@return string|nil
function os.setlocale(locale, category) -- luacheck: ignore 122
  local letters = setlocale(nil, "ctype")
  local chosen = setlocale(locale, category)
  setlocale("C", "numeric")
  setlocale(letters, "ctype")
  return chosen and setlocale(nil, category)
end

---The names of the scripts in scripts/commands.
local COMMANDS = {}
for name in pairs(package.preload) do
  COMMANDS[#COMMANDS + 1] = name:match "^dowser%.commands%.(.+)"
end
table.sort(COMMANDS)

local RUN_HELP = [[
Usage: dowser run STUDY.lua [--set NAME=VALUE] [--seed N] [--manifest FILE] [ARG...]

Run a Lua script. Its arguments arrive in `arg`. `dowser STUDY.lua` does the same,
and `-` reads the script from standard input.

Options:
   --set NAME=VALUE  Set a parameter that the script declares. May be repeated.
   --seed N          Seed all that is random; 1 by default.
   --manifest FILE   Record the run in a .json file, for dowser verify.
   --                Pass the rest to the script as it is.

Example:
   dowser run scripts/studies/table-one.lua Hanoi.inp Net3.inp
]]

---@return string
local function overview()
  local lines = {
    "Usage: dowser [COMMAND] [ARG...]\n",
    "Decide where sensors go in a water network, and prove what they can see.\n",
    "Commands:",
  }
  for _, name in ipairs(COMMANDS) do
    lines[#lines + 1] = ("   %-13s%s"):format(name, require("dowser.commands." .. name).summary)
  end
  lines[#lines + 1] = [[
   run          Run a Lua script.

Options:
   -e CODE      Run Lua code, with the library in `dw`.
   --version    Show the version.
   -h, --help   Show this help. Each command has its own.

Without arguments, dowser starts a REPL.
Exit status: 0 success, 1 a negative verdict, 2 bad input or usage.

Example:
   dowser place town.inp -o map.svg
]]
  return table.concat(lines, "\n")
end

---Give a script its arguments as the standard interpreter does.
---@param argv string[]
---@param at integer the place of the script's name
---@param chunk function|nil
---@param problem string|nil why there is no chunk
local function run_chunk(argv, at, chunk, problem)
  if not chunk then error(problem, 0) end
  _G.arg = table.move(argv, 0, #argv, -at, {})
  chunk(table.unpack(argv, at + 1))
  repeatable.finish()
end

---Take the options of a script's run out of the arguments, wherever they stand before `--`.
---@param argv string[]
---@return string[] rest
---@return { set: string[], seed: string[], manifest: string[] } given
local function take_run_options(argv)
  local rest, given, at = { [0] = argv[0] }, { set = {}, seed = {}, manifest = {} }, 1
  while argv[at] and argv[at] ~= "--" do
    local name, value = argv[at]:match "^%-%-(%l+)=(.*)$"
    local list = given[name or argv[at]:match "^%-%-(%l+)$"]
    if list and not value then
      at, value = at + 1, argv[at + 1] or error(argv[at] .. " needs a value", 0)
    end
    table.insert(list or rest, list and value or argv[at])
    at = at + 1
  end
  return table.move(argv, at + 1, #argv, #rest + 1, rest), given
end

---@param argv string[]
---@param at integer
local function run_file(argv, at)
  local path = argv[at]
  if not path then error("run needs a script; see 'dowser run --help'", 0) end
  if path == "-h" or path == "--help" then
    io.write(RUN_HELP)
    return
  end
  if path:find "^%-." then error(options.unknown("option", path, { "--help" }), 0) end
  require "dowser.host.study_path"(path)
  local text = path == "-" and io.read "a" or require("dowser.core.base").read_text(path)
  run_chunk(argv, at, load(text:gsub("^#[^\n]*", ""), path == "-" and "=stdin" or "@" .. path, "t"))
end

---Run the REPL, code or a script.
---@param argv string[] without the options of the run
---@return integer|nil status
local function run_lua(argv)
  local first = argv[1]
  if not first then
    return require("dowser.host.repl").run()
  elseif first == "-e" then
    if not argv[2] then error("-e needs the code to run", 0) end
    _G.dw = require "dowser"
    run_chunk(argv, 2, load(argv[2], "=(command line)", "t"))
  elseif first == "run" then
    run_file(argv, 2)
  elseif options.contains(COMMANDS, first) then
    error(("the command must come before its options, as in 'dowser %s ...'"):format(first), 0)
  elseif first:find "^%-." then
    error(options.unknown("option", first, { "-e", "--help", "--version", "--seed", "--set", "--manifest" }), 0)
  elseif first:lower():find "%.inp$" or first:lower():find "%.graphml$" then
    error(("a command must come first, as in 'dowser info %s'"):format(first), 0)
  elseif options.contains(DATA_EXTENSIONS, require("dowser.base.text").extension(first)) then
    error(("%s: this is data, not a script; a command must come first"):format(first), 0)
  elseif first == "-" or first:find "[./]" then
    run_file(argv, 1)
  else
    error(options.unknown("command", first, { "run", table.unpack(COMMANDS) }), 0)
  end
end

---@param argv string[]
---@return integer|nil status
local function dispatch(argv)
  local first = argv[1]
  if first == "help" then
    first, argv = argv[2] or "--help", { argv[2], "--help" }
  end
  if first == "-h" or first == "--help" then
    io.write(overview())
  elseif first == "--version" then
    print(("dowser %s (%s)"):format(require("dowser").version, _VERSION))
  elseif options.contains(COMMANDS, first) then
    return require("dowser.host.command").run(first, table.move(argv, 2, #argv, 1, {}))
  else
    local rest, given = take_run_options(argv)
    local seed, problem = repeatable.parse_seed(given.seed[#given.seed] or "1")
    repeatable.start(seed or error(problem, 0), repeatable.parse_settings(given.set))
    local record = given.manifest[#given.manifest]
    if not record then return run_lua(rest) end
    if not rest[1] then error("--manifest needs a script or a command to record", 0) end
    return require("dowser.host.manifest").record(record, function() return run_lua(rest) end)
  end
end

---@param argv string[]
---@return integer status
return function(argv)
  outcome.argv, _G.arg = argv, {} -- so that a study that looks at `arg` also runs in the REPL and in Jupyter
  _G.help = function(value) print(require("dowser.host.help").describe(value)) end
  return (outcome.of(dispatch, argv))
end
