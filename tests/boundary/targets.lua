-- Every public function, method and operator, as { name, call, params }. A method's first parameter is its object.
local api = require "dowser.host.api"
local samples = require "tests.boundary.samples"
local text = require "dowser.base.text"

local targets, modules = {}, api.modules()

for _, module in ipairs(modules) do
  for _, notes in ipairs(module.functions) do
    targets[#targets + 1] = { name = notes.name, call = notes.value, params = notes.params }
  end
end

local function add_methods(class, name, object)
  local self = { name = "self", type = class.name }
  for _, notes in ipairs(api.inherited(class.name, "methods")) do
    local key = notes.name:match ":(.*)"
    local params = { self, table.unpack(notes.params) }
    targets[#targets + 1] = { name = name .. ":" .. key, call = assert(object[key], notes.name), params = params }
  end
  local meta = getmetatable(object) or {}
  for _, key in ipairs(text.sorted_keys(meta)) do
    if key:find "^__" and key ~= "__gc" and type(meta[key]) == "function" then
      local params = { self, { name = "operand", type = "any" } }
      targets[#targets + 1] = { name = name .. ":" .. key, call = meta[key], params = params }
    end
  end
end

for _, class in ipairs(api.public_types(modules)) do
  local name = class.name:match "[^.]*$"
  local makers = samples.MAKERS[name]
  assert(makers or not class.methods[1], "tests/boundary/samples.lua has no way to make a " .. name)
  if makers then add_methods(class, name, makers[1]()) end
end

return targets
