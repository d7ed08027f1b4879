-- The API as a Markdown reference, and as type stubs for the Lua language server.
local api = require "dowser.host.api"
local dw = require "dowser"
local options = require "dowser.base.options"

local reference = {}

---Prose as Markdown that shows it as it is, but for `code`.
---@param words string
---@return string
local function prose(words)
  return (
    (words .. "``")
      :gsub("([^`]*)(%b``)", function(plain, code) return plain:gsub("[*<\\]", "\\%0") .. code end)
      :sub(1, -3)
  )
end

---A type as code, with a link for each of Dowser's types in it.
---@param kind string
---@return string
local function linked(kind)
  local marked = ("`" .. kind .. "`"):gsub(
    "dowser%.(%u%w*)",
    function(name) return ("`[`%s`](#%s)`"):format(name, name:lower()) end
  )
  return (marked:gsub("^``", ""):gsub("``$", ""))
end

---@param out string[]
---@param items dowser.Typed[]
local function add_list(out, items)
  local lines = {}
  for i, item in ipairs(items) do
    local name = item.name and "**" .. item.name .. "**" or "returns"
    lines[i] = ("- %s %s%s"):format(name, linked(item.type), item.about ~= "" and ": " .. prose(item.about) or "")
  end
  out[#out + 1] = lines[1] and table.concat(lines, "\n")
end

---@param out string[]
---@param functions dowser.FunctionNotes[]
local function add_functions(out, functions)
  for _, notes in ipairs(functions) do
    out[#out + 1] = ("### `%s(%s)`\n\n%s"):format(notes.name, notes.parameters, prose(notes.about))
    if not notes.home then add_list(out, options.joined(notes.params, notes.returns)) end
  end
end

---@param out string[]
---@param class dowser.ApiType
local function add_type(out, class)
  out[#out + 1] = "## " .. class.name:match "[^.]*$"
  out[#out + 1] = class.alias and "Stands for " .. linked(class.alias) .. "."
  out[#out + 1] = class.about ~= "" and prose(class.about) or nil
  out[#out + 1] = class.parents ~= "" and "Has also all that is in " .. linked(class.parents) .. "." or nil
  add_list(out, class.fields)
  add_functions(out, class.methods)
end

---The reference: each module's functions, then each type's fields and methods.
---@return string
function reference.markdown()
  local modules, contents = api.modules(), {}
  for i, module in ipairs(modules) do
    contents[i] = ("- [%s](#%s): %s"):format(module.name, module.name:gsub("%.", ""), prose(module.about))
  end
  local out = {
    ("# Dowser %s: the Lua API"):format(dw.version),
    'A script starts with `local dw = require "dowser"`. A name that ends in `?` is optional.',
    table.concat(contents, "\n"),
  }
  for _, module in ipairs(modules) do
    out[#out + 1] = ("## %s\n\n%s"):format(module.name, prose(module.about))
    add_list(out, module.values)
    add_functions(out, module.functions)
  end
  for _, class in ipairs(api.public_types(modules)) do
    add_type(out, class)
  end
  return table.concat(out, "\n\n") .. "\n"
end

---@param about string
---@param tags string[]
---@param code? string
---@return string
local function annotated(about, tags, code)
  local lines = { about ~= "" and "---" .. about:gsub("\n", "\n---") or nil }
  for _, tag in ipairs(tags) do
    lines[#lines + 1] = "---" .. tag:gsub(" +$", "")
  end
  lines[#lines + 1] = code
  return table.concat(lines, "\n")
end

---@param out string[]
---@param head string the class's name, and its parents
---@param about string
---@param fields dowser.Typed[]
---@param code string|nil declares the table of its functions
---@param functions dowser.FunctionNotes[]
local function add_stub(out, head, about, fields, code, functions)
  local tags = { "@class " .. head }
  for i, field in ipairs(fields) do
    tags[i + 1] = ("@field %s %s %s"):format(field.name, field.type, (field.about:gsub("\n", " ")))
  end
  out[#out + 1] = annotated(about, tags, code)
  for _, notes in ipairs(functions) do
    out[#out + 1] = annotated(notes.about, notes.tags, ("function %s(%s) end"):format(notes.name, notes.parameters))
  end
end

---A definition file for `require "dowser"`.
---@return string
function reference.stubs()
  local modules = api.modules()
  local out = { ("---@meta dowser\n-- Types for editors, written by `dowser reference` %s."):format(dw.version) }
  for _, class in ipairs(api.public_types(modules)) do
    if class.alias then
      out[#out + 1] = annotated(class.about, { ("@alias %s %s"):format(class.name, class.alias) })
    else
      local head = class.name .. (class.parents ~= "" and ": " .. class.parents or "")
      local code = class.methods[1] and ("local %s = {}"):format(class.name:match "[^.]*$")
      add_stub(out, head, class.about, class.fields, code, class.methods)
    end
  end
  for i, module in ipairs(modules) do
    local code = (i == 1 and "local " or "") .. module.name .. " = {}"
    add_stub(out, module.name:gsub("^dw", "dowser"), module.about, module.values, code, module.functions)
  end
  return table.concat(out, "\n\n") .. "\n\nreturn dw\n"
end

return reference
