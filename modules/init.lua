-- The library. Its modules load on first use.
local inspect = require "dowser.base.inspect"

---@class dowser
local dw = { version = "0.1.0" }

local MODULES = {}
for name in pairs(package.preload) do
  local module = name:match "^dowser%.(%w+)$"
  if module then MODULES[module] = true end
end

---Describe any value in readable text, cut short where it is long.
---@param value any
---@return string
function dw.inspect(value) return inspect.value(value) end

---Show a value. A list of records prints as a table. A figure is saved in the current folder, as
---STUDY-1.svg, STUDY-2.svg and so on, and its name is printed.
---@param value any
function dw.show(value)
  local meta = getmetatable(value)
  if type(meta) == "table" and meta.__show then
    meta.__show(value)
  else
    print(type(value) == "string" and value or inspect.records(value) or inspect.value(value))
  end
end

return setmetatable(dw, {
  __index = function(_, name)
    if not MODULES[name] then return nil end
    dw[name] = require("dowser." .. name)
    return dw[name]
  end,
  __pairs = function()
    for name in pairs(MODULES) do
      dw[name] = dw[name]
    end
    return next, dw
  end,
})
