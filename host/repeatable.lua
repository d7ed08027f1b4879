-- Takes chance out of a script: math.random is seeded, and pairs has an order.
local context = require "dowser.base.context"
local host = require "dowser.core.host"

local repeatable = {}

local lua_pairs = pairs

---Call this before any of the user's code runs.
---@param seed integer|nil 1 by default
---@param settings table<string, string>|nil the words for the study's parameters, by name
function repeatable.start(seed, settings)
  context.seed, context.settings = seed or 1, settings or {}
  math.randomseed(context.seed)
  _G.pairs = host.order_pairs(lua_pairs)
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
