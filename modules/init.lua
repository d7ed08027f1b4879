-- The library. Its modules load on first use.
local context = require "dowser.base.context"
local inspect = require "dowser.base.inspect"
local released = require "dowser.released"

---@class dowser
local dw = { version = "0.1.0" }

local MODULES = {}
for name in pairs(package.preload) do
  local module = name:match "^dowser%.(%w+)$"
  if module and module ~= "released" then MODULES[module] = true end
end

for name in pairs(MODULES) do
  local load_face = package.preload["dowser." .. name]
  package.preload["dowser." .. name] = function(...)
    local face = require("dowser.base.surplus").refuse(load_face(...))
    return released.HOMES[name] and released.extend(face, released.HOMES[name]) or face
  end
end

---Describe any value in readable text, cut short where it is long.
---@param value any
---@return string
function dw.inspect(value) return inspect.value(value) end

---Show a value. A list of records prints as a table. A figure is saved in the current folder, as
---STUDY-1.svg, STUDY-2.svg and so on, and its name is printed. In a notebook, both go on the page.
---@param value any
function dw.show(value)
  local meta = getmetatable(value)
  if context.sink and context.sink.show then
    context.sink.show(value)
  elseif type(meta) == "table" and meta.__show then
    meta.__show(value)
  else
    print(inspect.shown(value))
  end
end

---@class dowser.Parameter
---@field default? number|string|boolean without one, the value is nil unless it is set
---@field type? "integer"|"number"|"string"|"boolean"|"time" that of the default; a time such as "8:00" becomes seconds
---@field choices? any[] the only values allowed
---@field min? number
---@field max? number
---@field help? string what it means; it is shown after a wrong --set

---Declare the study's parameters, all in one call, and get their values. `--set name=value` overrides a default.
---@param declarations table<string, number|string|boolean|dowser.Parameter> by name: a default, or a description
---@return table<string, any> values
function dw.parameters(declarations) return require("dowser.base.parameters").declare(declarations) end

---@class dowser.SweepOptions
---@field set? table<string, string|number|(number|string|boolean)[]> each parameter's values: a list, or as for --set
---@field seeds? string|integer[] such as "1..10"
---@field dir? string for a file: the folder for the jobs' results
---@field jobs? integer for a file: how many run at once

---Run a study for each combination of values, and give what it returns as a frame. A file runs as under
---`dowser sweep`, in parallel and skipping finished jobs. A function is called here, with the values and the seed.
---@param study string|fun(given: table<string, any>): table
---@param opts? dowser.SweepOptions
---@return dowser.Frame
function dw.sweep(study, opts) return require "dowser.host.sweep.script"(study, opts) end

---The run's seed: that of `--seed`, or 1. It seeds math.random, and is the default of every `seed` option.
---@return integer
function dw.seed() return context.seed end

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
