-- Takes chance out of a script: math.random is seeded, and pairs has an order.
local context = require "dowser.base.context"
local host = require "dowser.core.host"
local options = require "dowser.base.options"

local repeatable = {}

local lua_pairs = pairs

---Lua hashes strings differently in every process, so its own order of keys changes from run to run. This one
---gives numbers, then strings, each ascending, and then the rest.
---@param map table
---@return function, any, any
local function ordered_pairs(map)
  local meta = debug.getmetatable(map)
  if meta and rawget(meta, "__pairs") then return lua_pairs(map) end
  if type(map) ~= "table" then options.fail("bad argument #1 to 'pairs' (table expected, got %s)", type(map)) end
  local keys, words, others, sorted = {}, {}, {}, true
  for key in next, map do
    local kind = type(key)
    local list = kind == "number" and keys or kind == "string" and words or others
    list[#list + 1] = key
    sorted = sorted and (list ~= keys or key == #keys)
  end
  if not sorted then table.sort(keys) end
  table.sort(words)
  table.move(words, 1, #words, #keys + 1, keys)
  table.move(others, 1, #others, #keys + 1, keys)
  local at = 0
  local function step()
    repeat
      at = at + 1
      local key = keys[at]
      local value = rawget(map, key)
      if value ~= nil then return key, value end
    until key == nil
    return nil
  end
  return step, map, nil
end

---Call this before any of the user's code runs.
---@param seed integer|nil 1 by default
---@param settings table<string, string>|nil the words for the study's parameters, by name
function repeatable.start(seed, settings)
  context.seed, context.settings = seed or 1, settings or {}
  math.randomseed(context.seed)
  _G.pairs = host.by_caller(lua_pairs, ordered_pairs) -- the library sorts where its order matters
end

---@param word string
---@return integer|nil seed
---@return string|nil problem
function repeatable.parse_seed(word)
  local seed = word:find "^%d+$" and math.tointeger(tonumber(word))
  if seed and seed < 1 << 53 then return seed end
  return nil, ("--seed must be a whole number from 0 to 2^53 - 1, not '%s'"):format(word)
end

---@param words string[] each NAME=VALUE
---@return table<string, string>
function repeatable.parse_settings(words)
  local settings = {}
  for _, word in ipairs(words) do
    local name, value = word:match "^([^=]+)=(.*)$"
    if not name then error(("--set takes NAME=VALUE, not '%s'"):format(word), 0) end
    settings[name] = value
  end
  return settings
end

---Call this after the script: a --set that it never asked for is an error.
function repeatable.finish()
  local name = not context.parameters and next(context.settings)
  if name then error(("--set: the script declares no parameters, so '%s' had no effect"):format(name), 0) end
end

return repeatable
