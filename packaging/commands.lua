-- The commands and their options, read from their own definitions, for the man page and the completion.
local command = require "dowser.host.command"
local text = require "dowser.base.text"

---@class dowser.CommandOption an option, or an argument if it has no names
---@field names string[]
---@field value? string how its value is shown
---@field choices? string[]
---@field about string

---@class dowser.CommandEntry
---@field name string
---@field summary string
---@field usage string what follows the name
---@field description string
---@field example string
---@field arguments dowser.CommandOption[]
---@field options dowser.CommandOption[]

---@param elements table[] argparse's
---@return dowser.CommandOption[]
local function describe(elements)
  local list = {}
  for _, element in ipairs(elements) do
    local value = element._maxargs > 0 and (element._argname or element:_get_default_argname()) or nil
    local choices = element._choices
    if value and value:find "^[%l%d-]+|[%l%d|-]+$" then choices = text.lines((value:gsub("|", "\n"))) end
    local option = { names = element._aliases or {}, value = value, choices = choices }
    option.about = element._description or ""
    list[#list + 1] = not element._hidden and option or nil
  end
  return list
end

---`run` passes unknown options on to the script, so it has no parser. Its help is its definition.
---@return dowser.CommandEntry
local function run_entry()
  local pipe <close> = assert(io.popen(("'%s' run --help"):format(arg[-2]:gsub("'", "'\\''"))))
  local usage, description, listed, example =
    pipe:read("a"):match "^Usage: dowser run (.-)\n\n(.-)\n\nOptions:(.-)\n\nExample:\n(.-)\n$"
  local options = {}
  for name, value, about in listed:gmatch "\n   (%-%S*) (%S*) +([^\n]*)" do
    options[#options + 1] = { names = { name }, value = value ~= "" and value or nil, about = about }
  end
  local entry = { name = "run", summary = description:match "^.-%.", usage = usage, description = description }
  entry.example, entry.arguments, entry.options = example, {}, options
  return entry
end

---@type dowser.CommandEntry[]
local entries = { not package.preload["dowser.commands.run"] and run_entry() or nil }
for _, module in ipairs(text.sorted_keys(package.preload)) do
  local name = module:match "^dowser%.commands%.(.+)"
  if name then
    local spec = require(module)
    local parser = command.parser(name, spec)
    entries[#entries + 1] = {
      name = name,
      summary = spec.summary,
      usage = parser:get_usage():gsub("%s+", " "):match("^Usage: dowser %S+ (.*)"):gsub("%[%-h%] ?", ""),
      description = spec.description,
      example = spec.example,
      arguments = describe(parser._arguments),
      options = describe(parser._options),
    }
  end
end
table.sort(entries, function(a, b) return a.name < b.name end)
return entries
