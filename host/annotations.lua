-- Reads LuaLS annotations out of Lua source.
local text = require "dowser.base.text"

local annotations = {}

local HIDDEN = { private = true, protected = true, package = true }

---@class dowser.Typed a parameter, a result or a field
---@field name? string with "?" at its end if it is optional
---@field type string
---@field about string

---@class dowser.FunctionNotes
---@field name string as the source has it
---@field parameters string between the brackets
---@field about string
---@field params dowser.Typed[]
---@field returns dowser.Typed[]
---@field tags string[] the annotations as they stand
---@field value? function the function itself, for one of a module
---@field home? string the name that it has now, where this is an older one

---@class dowser.TypeNotes a class, or an alias
---@field name string
---@field about string
---@field parents string their names, between commas
---@field alias? string the type that it stands for
---@field fields dowser.Typed[]
---@field variable? string the local that holds its methods

---Split a type, which may hold blanks, from the words after it.
---@param words string
---@return string type
---@return string about
local function split_type(words)
  local at = 1
  while at <= #words do
    local group = words:match("^%b()", at) or words:match("^%b{}", at) or words:match("^%b<>", at)
    group = group or words:match("^%b[]", at) or words:match('^%b""', at) or words:match("^%s*[:,|]%s*", at)
    if not group and words:find("^%s", at) then break end
    at = at + (group and #group or 1)
  end
  return words:sub(1, at - 1), words:match("^%s*#?%s*(.*)", at)
end

---@param words string a name, a type and a description
---@return dowser.Typed
local function named(words)
  local name, rest = words:match "^(%S+)%s*(.*)"
  local kind, about = split_type(rest)
  return { name = name, type = kind, about = about }
end

---The comment that ends above a line: its prose, and its annotations.
---@param lines string[]
---@param at integer
---@return string about
---@return string[] tags
function annotations.comment(lines, at)
  local first, prose, tags = at, {}, {}
  while (lines[first - 1] or ""):find "^%s*%-%-%-" do
    first = first - 1
  end
  for i = first, at - 1 do
    local line = lines[i]:match "^%s*%-%-%-(.*)"
    if line:find "^@" then
      tags[#tags + 1] = line
    elseif tags[1] and line:find "^%s" then
      tags[#tags] = tags[#tags] .. line:gsub("^%s+", " ")
    else
      prose[#prose + 1] = line
    end
  end
  return table.concat(prose, "\n"), tags
end

---The notes on the function that starts on a line.
---@param lines string[]
---@param at integer
---@return dowser.FunctionNotes|nil
function annotations.of_function(lines, at)
  local head = table.concat(lines, " ", at, math.min(at + 12, #lines))
  local name, parameters = head:match "function%s*([%w_.:]*)%(%s*(.-)%s*%)"
  if not name then return nil end
  local notes = { name = name, parameters = parameters:gsub("%s+", " "), params = {}, returns = {} }
  notes.about, notes.tags = annotations.comment(lines, at)
  for _, tag in ipairs(notes.tags) do
    local word, rest = tag:match "^@(%a*)%s*(.*)"
    if word == "param" then table.insert(notes.params, named(rest)) end
    if word == "return" then
      local kind, about = split_type(rest)
      table.insert(notes.returns, { type = kind, about = about })
    end
  end
  return notes
end

---Add the classes and aliases of the comment that ends above a line.
---@param lines string[]
---@param at integer
---@param found dowser.TypeNotes[]
local function add_types(lines, at, found)
  local prose, tags = annotations.comment(lines, at)
  for _, tag in ipairs(tags) do
    local word, rest = tag:match "^@(%a*)%s*(.*)"
    if word == "class" then
      local head, about = split_type(rest)
      local name, parents = head:match "^([^%s:]*)%s*:?%s*(.*)"
      about = (about .. "\n" .. prose):match "^%s*(.-)%s*$"
      local variable = (lines[at] or ""):match "^local (%w+) ="
      found[#found + 1] = { name = name, parents = parents, about = about, fields = {}, variable = variable }
    elseif word == "alias" then
      local alias = named(rest)
      found[#found + 1] = { name = alias.name, alias = alias.type, parents = "", about = alias.about, fields = {} }
    elseif word == "field" and found[1] and not HIDDEN[rest:match "^%S*"] then
      table.insert(found[#found].fields, named((rest:gsub("^public ", ""))))
    end
  end
end

---The types that a file declares, and its methods, in their order.
---@param source string
---@return dowser.TypeNotes[] types
---@return dowser.FunctionNotes[] methods named as "Owner:method"
function annotations.of_file(source)
  local lines, types, methods, by_name = text.lines(source), {}, {}, {}
  for at, line in ipairs(lines) do
    if (lines[at - 1] or ""):find "^%-%-%-" and not line:find "^%-%-%-" then add_types(lines, at, types) end
    local owner, name, from, original = line:match "^(%u%w*)%.(%l[%w_]*) = (%u%w*)%.([%w_]+)$"
    local notes = line:find "^function %u%w*:%l" and annotations.of_function(lines, at)
    if notes then
      methods[#methods + 1], by_name[notes.name] = notes, notes
    elseif owner and by_name[from .. ":" .. original] then
      methods[#methods + 1] = setmetatable(
        { name = owner .. ":" .. name },
        { __index = by_name[from .. ":" .. original] }
      )
    end
  end
  return types, methods
end

return annotations
