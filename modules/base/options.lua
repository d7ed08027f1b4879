-- Checking arguments and options. Errors point at the user's line.
local base = require "dowser.core.base"
local text = require "dowser.base.text"

local options = {}

---@param format string
---@param ... any
function options.fail(format, ...) base.fail(format:format(...)) end

---@param list any[]
---@param value any
---@return boolean
function options.contains(list, value)
  for _, item in ipairs(list) do
    if item == value then return true end
  end
  return false
end

---A new table with the entries of both. The second wins.
---@param first table
---@param second table
---@return table
function options.merge(first, second)
  local merged = {}
  for _, source in ipairs { first, second } do
    for key, value in pairs(source) do
      merged[key] = value
    end
  end
  return merged
end

---A new table with only the entries whose keys `known` has.
---@param given table
---@param known table
---@return table
function options.pick(given, known)
  local picked = {}
  for key in pairs(known) do
    picked[key] = given[key]
  end
  return picked
end

---A new list with the items of both.
---@param first any[]
---@param second any[]
---@return any[]
function options.joined(first, second)
  return table.move(second, 1, #second, #first + 1, table.move(first, 1, #first, 1, {}))
end

---"unknown option 'x' (did you mean 'y'?)", with the nearest of the known names. If none is near, it lists some.
---@param noun string
---@param word any
---@param known string[]
---@return string
function options.unknown(noun, word, known)
  word = tostring(word)
  local nearest, least = nil, math.huge
  for _, name in ipairs(known) do
    local contained = #word > 2 and (name:find(word, 1, true) or word:find(name, 1, true) and #name > 2)
    local distance = math.min(base.distance(word, name), contained and 1.5 or math.huge)
    if distance < least then
      nearest, least = name, distance
    end
  end
  local hint = nearest and ("did you mean '%s'?"):format(nearest) or "there are none"
  if nearest and least > math.max(2, #word:gsub("^%-+", "") / 2) then
    hint = "known: " .. text.list(known, "and", 20)
  end
  return ("unknown %s '%s' (%s)"):format(noun, word, hint)
end

---The name of a value's type: "integer" for whole numbers, "Network" and the like for Dowser's objects.
---@param value any
---@return string
function options.type(value)
  local meta = getmetatable(value)
  local name = type(meta) == "table" and type(meta.__name) == "string" and meta.__name:match "^dowser%.(.*)"
  return name or (type(value) == "number" and math.tointeger(value) and "integer") or type(value)
end

---@param value any
---@param wanted string types between bars, such as "string|integer"
---@return boolean
local function has_type(value, wanted)
  local bars = "|" .. wanted .. "|"
  return bars:find("|" .. options.type(value) .. "|", 1, true) ~= nil
    or bars:find("|" .. type(value) .. "|", 1, true) ~= nil
end

---Fail unless a value has one of the types, or is one of the choices.
---@param where string the function's name
---@param what string the argument's name
---@param value any
---@param wanted string|string[] types between bars, or a list of choices
function options.expect(where, what, value, wanted)
  if type(wanted) == "table" then
    if not options.contains(wanted, value) then options.fail("%s: %s", where, options.unknown(what, value, wanted)) end
  elseif not has_type(value, wanted) then
    local names = wanted:gsub("|", " or ")
    local article = names:find "^[aeiou]" and "an" or "a"
    options.fail("%s: %s must be %s %s, not %s", where, what, article, names, options.type(value))
  end
end

---Check a table of options, which may be nil.
---@param where string the function's name
---@param given any
---@param known table<string, string|string[]> what options.expect wants of each
---@return table
function options.check(where, given, known)
  if given == nil then return {} end
  options.expect(where, "the options", given, "table")
  for _, key in ipairs(text.sorted_keys(given)) do
    if not known[key] then options.fail("%s: %s", where, options.unknown("option", key, text.sorted_keys(known))) end
    options.expect(where, key, given[key], known[key])
  end
  return given
end

---As pcall, for work whose failure is passed over. Lack of memory is no fault of the input, so it is raised.
---@param work function
---@param ... any
---@return boolean ok
---@return any ... the results, or the error
function options.attempt(work, ...)
  local results = table.pack(pcall(work, ...))
  if not results[1] and tostring(results[2]):find "not enough memory$" then error(results[2], 0) end
  return table.unpack(results, 1, results.n)
end

---Print warnings on standard error.
---@param warnings string[]
function options.warn(warnings)
  for _, warning in ipairs(warnings) do
    io.stderr:write(warning, "\n")
  end
end

return options
