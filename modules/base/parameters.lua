-- A study's typed parameters, and their values from --set.
local context = require "dowser.base.context"
local options = require "dowser.base.options"
local text = require "dowser.base.text"
local times = require "dowser.base.times"

local parameters = {}

local TYPES = { "integer", "number", "string", "boolean", "time" }
local FIELDS = {
  type = TYPES,
  default = "number|string|boolean",
  choices = "table",
  min = "number",
  max = "number",
  help = "string",
}
local WANTED = {
  integer = "a whole number",
  number = "a number",
  string = "a string",
  boolean = "true or false",
  time = "a time such as 8:00 or 15min",
}
local FLAGS = { ["true"] = true, yes = true, on = true, ["false"] = false, no = false, off = false }

---The value of that type for a word or a Lua value, or nil.
---@param kind string
---@param given any
---@return any
local function convert(kind, given)
  local is_word = type(given) == "string"
  if kind == "string" then return is_word and given or nil end
  if kind == "boolean" then return FLAGS[tostring(given):lower()] end
  if kind == "time" and is_word then return times.parse(given) end
  local number = given == "inf" and math.huge or tonumber(given)
  if number and kind == "integer" then return math.tointeger(number) end
  return number
end

---@param declared dowser.Parameter
---@param given any
---@return any value
---@return string|nil problem
local function checked(declared, given)
  local value = convert(declared.type, given)
  if value == nil then return nil, ("must be %s, not '%s'"):format(WANTED[declared.type], given) end
  local words, chosen = {}, false
  for i, choice in ipairs(declared.choices or {}) do
    words[i], chosen = tostring(choice), chosen or convert(declared.type, choice) == value
  end
  if words[1] and not chosen then return nil, ("must be %s, not '%s'"):format(text.list(words, "or"), given) end
  if declared.min and value < declared.min then
    return nil, ("must be %s or more, not %s"):format(declared.min, given)
  end
  if declared.max and value > declared.max then
    return nil, ("must be %s or less, not %s"):format(declared.max, given)
  end
  return value
end

---@param name string
---@param given any a default, or a dowser.Parameter
---@return dowser.Parameter
local function declaration(name, given)
  local where = "parameters: " .. name
  local declared =
    options.merge(options.check(where, type(given) == "table" and given or { default = given }, FIELDS), {})
  local default = declared.default
  declared.type = declared.type or math.type(default) == "integer" and "integer" or type(default)
  if declared.type == "nil" then options.fail("%s needs a default or a type", where) end
  if (declared.min or declared.max) and (declared.type == "string" or declared.type == "boolean") then
    options.fail("%s: a %s has no min or max", where, declared.type)
  end
  return declared
end

---Fail, and say what may be set.
---@param problem string
---@param declarations table<string, any>
local function refuse(problem, declarations)
  local lines = { "--set: " .. problem, "The parameters are:" }
  for _, name in ipairs(text.sorted_keys(declarations)) do
    local declared = declaration(name, declarations[name])
    local default = declared.default == nil and "" or ", " .. tostring(declared.default) .. " by default"
    lines[#lines + 1] = ("  %s (%s%s)%s"):format(
      name,
      declared.type,
      default,
      declared.help and ": " .. declared.help or ""
    )
  end
  error(table.concat(lines, "\n"), 0)
end

---@param declarations table<string, any>
---@return table<string, any>
function parameters.declare(declarations)
  options.expect("parameters", "the argument", declarations, "table")
  local names, values = text.sorted_keys(declarations), {}
  for _, name in ipairs(names) do
    options.expect("parameters", "each name", name, "string")
  end
  for _, name in ipairs(context.parameters and {} or text.sorted_keys(context.settings)) do
    if declarations[name] == nil then refuse(options.unknown("parameter", name, names), declarations) end
  end
  for _, name in ipairs(names) do
    local declared, word, problem = declaration(name, declarations[name]), context.settings[name], nil
    if declared.default ~= nil then
      values[name], problem = checked(declared, declared.default)
    end
    if problem then options.fail("parameters: the default of %s %s", name, problem) end
    if word then
      values[name], problem = checked(declared, word)
    end
    if problem then refuse(name .. " " .. problem, declarations) end
  end
  context.parameters = options.merge(context.parameters or {}, values)
  return setmetatable(values, {
    __index = function(_, name)
      if type(name) == "string" and declarations[name] == nil then
        options.fail("%s", options.unknown("parameter", name, names))
      end
    end,
  })
end

return parameters
