-- The text of a CSV file, for every reader of one.
local base = require "dowser.core.base"
local core = require "dowser.core.table"
local options = require "dowser.base.options"

local source = {}

---Western words seldom have three accented letters in a row, but those of other scripts come out so.
---@param text string
---@param path string
local function warn_of_guess(text, path)
  local letter = "[\xc2-\xf4][\x80-\xbf]+"
  local first, last = text:find(letter:rep(3))
  if not first then return end
  local _, lines = text:sub(1, first):gsub("\n", "")
  local warning = "%s:%d: warning: not UTF-8, so read as Windows-1252; if '%s' looks wrong, name the encoding"
  options.warn { warning:format(path, lines + 1, text:sub(first, last)) }
end

---Read and decode a file, and refuse it if it is past the limits.
---@param path string
---@param encoding? string
---@return string
function source.read(path, encoding)
  local text, guessed = base.read_text(path, encoding)
  core.check_size(text, path, 1)
  if guessed then warn_of_guess(text, path) end
  return text
end

---Whether a cell holds a number, in any spelling, whatever the other cells show.
---@param cell string
---@return boolean
function source.is_number(cell) return core.number(cell) ~= nil end

return source
