-- help(x) and completion. Help is the comment above a function, read from its source.
local host = require "dowser.core.host"
local text = require "dowser.base.text"

local help = {}

local WELCOME = [[
The library is in `dw`. Tab completes names, and the last result is `_`.
  help(dw)                    lists the modules
  help(dw.placement)          lists a module's functions, and help(net) an object's methods
  help(dw.placement.fewest)   describes a function
Try:
  net = dw.network.example()
  dw.placement.fewest(net)]]

---@param chunk string a chunk's name
---@return string[]|nil
local function source_lines(chunk)
  local source = host.source(chunk)
  if not source and chunk:sub(1, 1) == "@" then
    local file <close> = io.open(chunk:sub(2))
    source = file and file:read "a"
  end
  return source and text.lines(source)
end

---The fields of a class that the source declares, a line each.
---@param lines string[]
---@param class string
---@return string[]
local function class_fields(lines, class)
  local fields, inside = {}, false
  for _, line in ipairs(lines) do
    local name, parent = line:match "^%-%-%-@class ([%w.]+):? ?([%w.]*)"
    if name == class then fields = class_fields(lines, parent) end
    inside = name == class or (inside and line:find "^%-%-%-@field" ~= nil)
    if inside and not name then fields[#fields + 1] = "      " .. line:sub(11) end
  end
  return fields
end

---@param fn function
---@return string|nil signature
---@return string[] comment without its dashes
---@return string[] source the lines of its file
function help.documentation(fn)
  local about = debug.getinfo(fn, "S")
  local lines = source_lines(about.source)
  if not lines or about.linedefined < 1 then return nil, {}, {} end
  local first = about.linedefined
  while (lines[first - 1] or ""):find "^%s*%-%-%-" do
    first = first - 1
  end
  local comment = {}
  for i = first, about.linedefined - 1 do
    comment[#comment + 1] = lines[i]:match "^%s*%-%-%-(.*)"
  end
  return lines[about.linedefined]:match "function%s*([%w_.:]*%b())", comment, lines
end

---@param fn function
---@return string
local function describe_function(fn)
  local signature, comment, source = help.documentation(fn)
  if not signature then return "a function without documentation" end
  local lines = { signature }
  for _, line in ipairs(comment) do
    lines[#lines + 1] = "  " .. line:gsub("^@param", " "):gsub("^@return", "  ->")
    local fields = class_fields(source, line:match "^@.-(dowser%.[%w.]+)" or "")
    table.move(fields, 1, #fields, #lines + 1, lines)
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

---@param value any a function, module or object; nothing gives an introduction
---@return string
function help.describe(value)
  if value == nil then return WELCOME end
  if type(value) == "function" then return describe_function(value) end
  local found, lines = members(value), {}
  for _, key in ipairs(text.sorted_keys(found)) do
    local about = type(found[key])
    if about == "function" then
      local _, comment = help.documentation(found[key])
      about = (table.concat(comment, " ") .. " "):match "^([^@]-%.)%s" or about
    elseif package.loaded["dowser." .. key] == found[key] then
      about = host.source("@dowser:modules/" .. key .. "/init.lua"):match "^%-%- ([^\n]*)"
    end
    lines[#lines + 1] = ("  %-16s %s"):format(key, about)
  end
  return #lines > 0 and table.concat(lines, "\n") or "a " .. type(value) .. " without documentation"
end

---Complete the name at the end of `line`. Nothing is called to find it.
---@param line string
---@param globals table
---@return string|nil insertion
---@return string|nil choices to show, when there is nothing to insert
function help.complete(line, globals)
  local path, stem = line:match("[%w_.:]*$"):match "^(.-)([%w_]*)$"
  local scope = members(globals)
  for name in path:gmatch "[%w_]+" do
    scope = members(scope[name])
  end
  local names, common = {}, nil
  for _, name in ipairs(text.sorted_keys(scope)) do
    if name:sub(1, #stem) == stem and (path:sub(-1) ~= ":" or type(scope[name]) == "function") then
      names[#names + 1] = name
      common = common or name
      while name:sub(1, #common) ~= common do
        common = common:sub(1, -2)
      end
    end
  end
  if common and #common > #stem then return common:sub(#stem + 1) end
  return nil, #names > 1 and text.wrap(table.concat(names, " "), "") or nil
end

return help
