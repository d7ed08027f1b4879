-- The values that a list such as "a,b", "1..5,10", "0..1:0.25" or "0.01..10:log7" stands for.
local text = require "dowser.base.text"

local ranges = {}

ranges.MOST_JOBS = 1000000

local SLACK = 1e-9 -- of a step, so that rounding does not lose the last value
local FORMS = "1..10, 0..1:0.25 (a step), 1..64:x2 (a factor) or 0.01..10:log7 (7 values, evenly on a log scale)"

---@param word string|nil
---@return number|nil
local function decimal(word)
  local number = word and word:find "^[-+]?[%d.]+[eE]?[-+]?%d*$" and tonumber(word)
  return number and math.abs(number) < math.huge and number or nil
end

---A number without the noise of binary fractions, so that 0.1 + 0.2 is 0.3.
---@param value number
---@param digits integer
---@return string
local function spelt(value, digits)
  local rounded = tonumber(("%." .. digits .. "g"):format(value))
  return tostring(math.tointeger(rounded) or rounded)
end

---@param first number
---@param last number
---@param how string what follows the colon
---@return number|nil count
---@return (fun(k: integer): string)|nil word of the value after k steps
local function progression(first, last, how)
  local step, factor, count = decimal(how), decimal(how:match "^x(.*)"), decimal(how:match "^log(%d+)$")
  if step and step > 0 then
    return math.floor((last + 0.0 - first) / step + SLACK) + 1,
      function(k)
        local value = first + k * step
        return math.type(value) == "integer" and tostring(value)
          or spelt(math.abs(value) < SLACK * step and 0 or value, 12)
      end
  elseif first > 0 and factor and factor > 1 then
    return math.floor(math.log(last / first, factor) + SLACK) + 1, function(k) return spelt(first * factor ^ k, 12) end
  elseif first > 0 and count and count > 1 then
    return count,
      function(k) return spelt(first * (last / first) ^ (k / (count - 1)), k % (count - 1) == 0 and 12 or 6) end
  end
end

---@param option string for an error
---@param word string
---@return string[] words just the word, unless it is a range
local function expand_word(option, word)
  local from, to, how = word:match "^([^:]-)%.%.([^:]*):?(.*)$"
  local first, last = decimal(from), decimal(to)
  if not (first and last) then return { word } end
  local whole = math.type(first) == "integer" and math.type(last) == "integer"
  local count, word_of = progression(first, last, how == "" and whole and "1" or how)
  if first > last or count and count > ranges.MOST_JOBS then
    error(
      ("%s: the range '%s' must rise, by less than %s steps"):format(option, word, text.grouped(ranges.MOST_JOBS)),
      0
    )
  end
  if not word_of then
    error(("%s: '%s' is no range. Write %s; the last two start above 0"):format(option, word, FORMS), 0)
  end
  local words = {}
  for k = 1, count do
    words[k] = word_of(k - 1)
  end
  return words
end

---The words of a list. A backslash keeps a comma in a word.
---@param option string for an error
---@param list string
---@return string[]
function ranges.expand(option, list)
  local words = {}
  for word in (list:gsub("\\,", "\0") .. ","):gmatch "([^,]*)," do
    local more = expand_word(option, (word:gsub("\0", ",")))
    table.move(more, 1, #more, #words + 1, words)
  end
  return words
end

return ranges
