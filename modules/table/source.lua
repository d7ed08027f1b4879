-- The text of a CSV file, for every reader of one.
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

---As read_text. A pipe may never end, so `check_start` gets its first lines, and may raise an error.
---@param path string
---@param encoding? string
---@param check_start? fun(start: string)
---@return string
function source.read_checked(path, encoding, check_start)
  local text, guessed = core.read_text(path, encoding, check_start)
  core.check_size(text, path, 1)
  if guessed then warn_of_guess(text, path) end
  return text
end

---Read a text file, which may be in gzip, as UTF-8, and refuse it if it is past the limits.
---@param path string
---@param encoding? string an iconv name, for a file that is neither Unicode nor Windows-1252
---@return string
function source.read_text(path, encoding) return source.read_checked(path, encoding) end

---Whether a cell holds a number, in any spelling, whatever the other cells show.
---@param cell string
---@return boolean
function source.is_number(cell)
  options.expect("is_number", "the cell", cell, "string")
  return core.number(cell) ~= nil
end

---Whether a cell says that there is no value: empty, NaN, N/A, a dash and the like.
---@param cell string
---@return boolean
function source.is_gap(cell)
  options.expect("is_gap", "the cell", cell, "string")
  return core.is_gap(cell)
end

---Split CSV text into rows of cells. Rows without any text are left out.
---@param text string
---@param separator string one character
---@param path string names the text in messages
---@param most? integer stop after so many rows
---@return string[][] rows
---@return integer[] lines on which each row starts
function source.split(text, separator, path, most)
  options.expect("split", "the text", text, "string")
  options.expect("split", "separator", separator, "string")
  options.expect("split", "path", path, "string")
  options.expect("split", "most", most or 0, "integer")
  return core.split(text, separator, path, most)
end

---Refuse CSV text that, with so many columns, is past the limits on lines, rows or cells.
---@param text string
---@param path string names the text in messages
---@param columns integer
function source.check_size(text, path, columns)
  options.expect("check_size", "the text", text, "string")
  options.expect("check_size", "path", path, "string")
  options.expect("check_size", "columns", columns, "integer")
  core.check_size(text, path, columns)
end

---The number in each word, or false where it holds none. The words are judged together, so that "1,250" is read as
---the others show it to be meant; where they cannot show that, it is an error.
---@param words string[]
---@param lines integer[] the line of each word, for messages
---@param path string
---@param separator? string of the file: with a semicolon, decimal points that might group thousands get a warning
---@return (number|false)[]
function source.parse_numbers(words, lines, path, separator)
  options.expect("parse_numbers", "words", words, "table")
  options.expect("parse_numbers", "lines", lines, "table")
  options.expect("parse_numbers", "path", path, "string")
  options.expect("parse_numbers", "separator", separator or ",", "string")
  local numbers, warnings = core.numbers(words, lines, path, separator)
  options.warn(warnings)
  return numbers
end

return source
