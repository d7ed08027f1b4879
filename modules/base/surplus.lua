-- Lua drops arguments that a function does not take. For a table of options that gives a wrong answer in silence.
local options = require "dowser.base.options"
local text = require "dowser.base.text"

local surplus = {}

---The function behind each guard, whose source has the documentation.
---@type table<function, function>
surplus.guarded = setmetatable({}, { __mode = "k" })

---@param name string
---@param fn function
---@return function
local function guard(name, fn)
  local shape = debug.getinfo(fn, "u")
  if shape.isvararg then return fn end
  local beyond = shape.nparams + 1
  local function guarded(...)
    local extra = select(beyond, ...)
    if type(extra) == "table" and not getmetatable(extra) and type(next(extra)) == "string" then
      options.fail("%s: the option '%s' would be ignored, as none is taken there", name, text.sorted_keys(extra)[1])
    end
    return fn(...)
  end
  surplus.guarded[guarded] = fn
  return guarded
end

---Make each function of a module or class refuse options after its last parameter.
---@generic T: table
---@param functions T
---@return T
function surplus.refuse(functions)
  for name, member in next, functions do
    if type(member) == "function" then functions[name] = guard(name, member) end
  end
  return functions
end

return surplus
