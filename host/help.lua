-- help(x) and completion.
local api = require "dowser.host.api"
local options = require "dowser.base.options"
local text = require "dowser.base.text"

local help = {}

local WELCOME = [[
The library is in `dw`. Tab completes names, and the last result is `_`.
  help(dw)                    lists the modules
  help(dw.placement)          lists a module's functions, and help(net) an object's methods
  help(dw.placement.fewest)   describes a function
  help "Plan"                 describes a type
Try:
  net = dw.network.example()
  dw.placement.fewest(net)]]

---@param indent string
---@param item dowser.Typed
---@return string
local function typed_line(indent, item)
  local line = ("%s%s %s  %s"):format(indent, item.name or "->", item.type, item.about):gsub(" +$", "")
  return text.wrap(line, indent .. "    ")
end

---@param notes dowser.FunctionNotes
---@return string
local function describe_function(notes)
  local lines = { ("%s(%s)"):format(notes.name, notes.parameters) }
  lines[2] = notes.about ~= "" and "  " .. notes.about:gsub("\n", "\n  ") or nil
  for _, items in ipairs { notes.params, notes.returns } do
    for _, item in ipairs(items) do
      lines[#lines + 1] = typed_line("    ", item)
      for _, field in ipairs(api.inherited(item.type:match "dowser%.%u%w*" or "", "fields")) do
        lines[#lines + 1] = typed_line("      ", field)
      end
    end
  end
  return table.concat(lines, "\n")
end

---@param about string
---@return string|nil
local function first_sentence(about) return (about:gsub("\n", " ") .. " "):match "^(.-%.)%s" end

---@param class dowser.ApiType
---@return string
local function describe_type(class)
  local lines = { class.name .. (class.alias and " = " .. class.alias or "") }
  lines[2] = class.about ~= "" and "  " .. class.about:gsub("\n", "\n  ") or nil
  for _, field in ipairs(api.inherited(class.name, "fields")) do
    lines[#lines + 1] = typed_line("  ", field)
  end
  for _, notes in ipairs(api.inherited(class.name, "methods")) do
    lines[#lines + 1] = ("  %-16s %s"):format(notes.name:match ":.*", first_sentence(notes.about) or "")
  end
  return table.concat(lines, "\n")
end

---The string keys of a table, and the methods of an object.
---@param value any
---@return table<string, any>
local function members(value)
  local found, meta = {}, getmetatable(value)
  for _, source in ipairs { type(meta) == "table" and meta.__index or false, value } do
    for key, member in pairs(type(source) == "table" and source or {}) do
      if type(key) == "string" and not key:find "^__" then found[key] = member end
    end
  end
  return found
end

---@param value any
---@return string|nil
local function describe_members(value)
  local found, lines = members(value), {}
  for _, key in ipairs(text.sorted_keys(found)) do
    local notes = type(found[key]) == "function" and api.notes(found[key])
    local about = notes and first_sentence(notes.about) or type(found[key])
    if package.loaded["dowser." .. key] == found[key] then about = api.summary("dowser." .. key) end
    lines[#lines + 1] = ("  %-16s %s"):format(key, about)
  end
  return lines[1] and table.concat(lines, "\n")
end

---The value of a name such as "dw.placement.fewest" or "net:node". Nothing is called to find it.
---@param name string
---@param globals table
---@return any
function help.find(name, globals)
  local value = globals
  for key in name:gmatch "[%w_]+" do
    value = members(value)[key]
  end
  return value
end

---@param name string of a type, a method, a module or a function
---@return string
local function describe_name(name)
  local short, known = name:gsub("^dw%.", ""):gsub("^dowser%.", ""), {}
  for _, class in ipairs(api.public_types(api.modules())) do
    known[#known + 1] = class.name:match "[^.]*$"
    if known[#known] == short then return describe_type(class) end
    for _, notes in ipairs(class.methods) do
      if notes.name == short then return describe_function(notes) end
      known[#known + 1] = notes.name
    end
  end
  local value = help.find(short == "dw" and "" or short, require "dowser")
  if type(value) == "function" or type(value) == "table" then return help.describe(value) end
  for _, module in ipairs(api.modules()) do
    for _, notes in ipairs(module.functions) do
      known[#known + 1] = notes.name:match "[^.]*$"
      if known[#known] == short and not notes.home then return describe_function(notes) end
    end
  end
  options.fail("help: %s", options.unknown("name", name, known))
end

---A function's notes, under its public name if it has one.
---@param fn function
---@return dowser.FunctionNotes|nil
local function public_notes(fn)
  for _, module in ipairs(api.modules()) do
    for _, notes in ipairs(module.functions) do
      if notes.value == fn and not notes.home then return notes end
    end
  end
  return api.notes(fn)
end

---@param value any a function, module or object, or the name of one or of a type; nothing gives an introduction
---@return string
function help.describe(value)
  if value == nil then return WELCOME end
  if type(value) == "string" then return describe_name(value) end
  local notes = type(value) == "function" and public_notes(value)
  if notes then return describe_function(notes) end
  local class = api.types()["dowser." .. options.type(value)]
  return class and describe_type(class) or describe_members(value) or "a " .. type(value) .. " without documentation"
end

---The names that could stand at the end of `line`. Nothing is called to find them.
---@param line string
---@param globals table
---@return string[] names
---@return string stem the part of them that is there
function help.candidates(line, globals)
  local path, stem = line:match("[%w_.:]*$"):match "^(.-)([%w_]*)$"
  local scope, names = members(help.find(path, globals)), {}
  for _, name in ipairs(text.sorted_keys(scope)) do
    if name:sub(1, #stem) == stem and (path:sub(-1) ~= ":" or type(scope[name]) == "function") then
      names[#names + 1] = name
    end
  end
  return names, stem
end

---Complete the name at the end of `line`.
---@param line string
---@param globals table
---@return string|nil insertion
---@return string|nil choices to show, when there is nothing to insert
function help.complete(line, globals)
  local names, stem = help.candidates(line, globals)
  local common = names[1]
  for _, name in ipairs(names) do
    while name:sub(1, #common) ~= common do
      common = common:sub(1, -2)
    end
  end
  if common and #common > #stem then return common:sub(#stem + 1) end
  return nil, #names > 1 and text.wrap(table.concat(names, " "), "") or nil
end

return help
