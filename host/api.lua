-- The public API as its annotations describe it. help(), the reference and the editor stubs all read it here.
local annotations = require "dowser.host.annotations"
local dw = require "dowser"
local host = require "dowser.core.host"
local released = require "dowser.released"
local surplus = require "dowser.base.surplus"
local text = require "dowser.base.text"

local api = {}

---@class dowser.ApiType: dowser.TypeNotes
---@field methods dowser.FunctionNotes[]

---@class dowser.ApiModule
---@field name string such as "dw.placement"
---@field about string
---@field functions dowser.FunctionNotes[] under their public names
---@field values dowser.Typed[] its other members

---The source of an embedded module.
---@param name string as `require` takes it
---@return string|nil
local function module_source(name)
  local path = "@dowser:modules" .. name:sub(#"dowser" + 1):gsub("%.", "/")
  return host.source(path .. ".lua") or host.source(path .. "/init.lua")
end

---The notes on a function of Dowser's or of the user's, if its source can be read.
---@param fn function
---@return dowser.FunctionNotes|nil
function api.notes(fn)
  local about = debug.getinfo(surplus.guarded[fn] or fn, "S")
  local source = host.source(about.source)
  if not source and about.source:sub(1, 1) == "@" then
    local file <close> = io.open(about.source:sub(2))
    source = file and file:read "a"
  end
  return source and about.linedefined > 0 and annotations.of_function(text.lines(source), about.linedefined) or nil
end

---@param types table<string, dowser.ApiType>
---@param source string
---@param methods { [1]: string, [2]: dowser.FunctionNotes }[] gets each method, after its class's name
local function add_file(types, source, methods)
  local declared, defined = annotations.of_file(source)
  local classes = {}
  for _, notes in ipairs(declared) do
    local known = types[notes.name]
    if known then -- a class may go on in another file
      table.move(notes.fields, 1, #notes.fields, #known.fields + 1, known.fields)
      known.about = known.about ~= "" and known.about or notes.about
    else
      types[notes.name], notes.methods = notes, {}
    end
    if notes.variable then classes[notes.variable] = notes.name end
  end
  for _, notes in ipairs(defined) do
    local owner = notes.name:match "^%w+"
    methods[#methods + 1] = { classes[owner] or "dowser." .. owner, notes }
  end
end

local all_types

---Every class and alias of the modules, by name.
---@return table<string, dowser.ApiType>
function api.types()
  if all_types then return all_types end
  local types, methods = {}, {}
  for _, name in ipairs(text.sorted_keys(package.preload)) do
    add_file(types, name:find "^dowser" and module_source(name) or "", methods)
  end
  for _, method in ipairs(methods) do
    local class, notes = types[method[1]], method[2]
    if class then
      notes.name = class.name:match "[^.]*$" .. notes.name:match ":.*"
      table.insert(class.methods, notes)
    end
  end
  all_types = types
  return types
end

---A class's fields or methods, with those that it inherits first.
---@param name string
---@param part "fields"|"methods"
---@return table[]
function api.inherited(name, part)
  local class = api.types()[name]
  if not class then return {} end
  local list, own = {}, {}
  for _, member in ipairs(class[part]) do
    own[member.name:match "([%w_]*)%??$"] = true
  end
  for parent in class.parents:gmatch "[%w_.]+" do
    for _, member in ipairs(api.inherited(parent, part)) do
      list[#list + 1] = not own[member.name:match "([%w_]*)%??$"] and member or nil
    end
  end
  return table.move(class[part], 1, #class[part], #list + 1, list)
end

---The first line of a module's file.
---@param name string as `require` takes it
---@return string
function api.summary(name) return (module_source(name) or ""):match "^%-%- ([^\n]*)" or "" end

---@param name string
---@param key string
---@return string
local function value_about(name, key)
  local lines = text.lines(module_source(name) or "")
  for at, line in ipairs(lines) do
    if line:match "^%w+%.([%w_]+) =" == key then return (annotations.comment(lines, at)) end
  end
  return ""
end

---@param name string as `require` takes it
---@param members table
---@param modules dowser.ApiModule[] gets it, and the modules in it
local function add_module(name, members, modules)
  local module = { name = name:gsub("^dowser", "dw"), about = api.summary(name), functions = {}, values = {} }
  local homes = released.HOMES[name:match "[^.]*$"] or {}
  modules[#modules + 1] = module
  for _, key in ipairs(text.sorted_keys(members)) do
    local member = members[key]
    local notes = type(member) == "function" and api.notes(member)
    if notes then
      notes.name, notes.value = module.name .. "." .. key, member
      local home = homes[key]
      notes.home = home and "dw." .. home
      notes.about = home and ("The same as `%s`."):format(notes.home) or notes.about
      table.insert(module.functions, notes)
    elseif package.loaded[name .. "." .. key] == member and type(member) == "table" then
      add_module(name .. "." .. key, member, modules)
    else
      table.insert(module.values, { name = key, type = type(member), about = value_about(name, key) })
    end
  end
end

---`dw` and each module in it.
---@return dowser.ApiModule[]
function api.modules()
  local modules = {}
  add_module("dowser", dw, modules)
  return modules
end

---The types that these modules' functions lead to, by name. The others are internal.
---@param modules dowser.ApiModule[]
---@return dowser.ApiType[]
function api.public_types(modules)
  local types, reached = api.types(), {}
  local function reach(words)
    for name in words:gmatch "dowser%.%u%w*" do
      local class = not reached[name] and types[name]
      if class then
        reached[name] = class
        reach(class.alias or class.parents)
        for _, field in ipairs(class.fields) do
          reach(field.type)
        end
        for _, method in ipairs(class.methods) do
          reach(table.concat(method.tags, " "))
        end
      end
    end
  end
  for _, module in ipairs(modules) do
    for _, notes in ipairs(module.functions) do
      reach(table.concat(notes.tags, " "))
    end
  end
  local list = {}
  for i, name in ipairs(text.sorted_keys(reached)) do
    list[i] = reached[name]
  end
  return list
end

return api
