-- Patterns from files: rows of symbols or numbers, or Matrix Market.
local base = require "dowser.core.base"
local options = require "dowser.base.options"
local patterns = require "dowser.pattern.matrix"
local text = require "dowser.base.text"

local files = {}

---@class dowser.PatternLine
---@field number integer its place in the file
---@field words string[]

local LARGEST = 20000000 -- rows, columns or entries
local SYMBOLS = { ["*"] = "*", ["∗"] = "*", ["?"] = "?", nan = "?" }

---@param word string
---@return "0"|"*"|"?"|nil
local function symbol_of(word)
  local number = tonumber((word:gsub(",", "."):gsub("−", "-")))
  if number then return number == 0 and "0" or "*" end
  return SYMBOLS[word:lower()]
end

---The cells of a line. Symbols need nothing between them, and an empty cell is kept.
---@param line string
---@return string[]
local function split(line)
  local words = {}
  local separator = line:match "\t" or line:match ";." and ";" or line:match ","
  if separator then
    for cell in (line .. separator):gmatch("(.-)" .. separator) do
      words[#words + 1] = cell:match '^[%s"]*(.-)[%s"]*$'
    end
  else
    for word in line:gsub(";$", ""):gmatch(line:find "^[0*?%s;]*$" and "%S" or "%S+") do
      words[#words + 1] = word
    end
  end
  while words[#words] == "" do
    words[#words] = nil
  end
  return words
end

---The lines that are neither empty nor comments.
---@param source string
---@return dowser.PatternLine[]
local function content_lines(source)
  local lines = {}
  for number, line in ipairs(text.lines((source:gsub("\r\n?", "\n")))) do
    local words = split((line:gsub("[#%%].*", ""):gsub("%s+$", "")))
    if words[1] then lines[#lines + 1] = { number = number, words = words } end
  end
  return lines
end

---@param path string
---@param line dowser.PatternLine|nil
---@param format string
---@param ... any
local function refuse(path, line, format, ...)
  error(("%s:%d: %s"):format(path, line and line.number or 1, format:format(...)), 0)
end

---Take off a first row and a first column that only name the states.
---@param lines dowser.PatternLine[]
local function drop_names(lines)
  local first = lines[1].words
  local has_corner = first[1] == "" and #lines == #first
  local all_words = #lines > 1
  for _, word in ipairs(first) do
    all_words = all_words and not symbol_of(word)
  end
  if has_corner or all_words then table.remove(lines, 1) end
  local named_rows = #lines > 0 and #lines[1].words > 1
  for _, line in ipairs(lines) do
    named_rows = named_rows and not symbol_of(line.words[1])
  end
  for _, line in ipairs((has_corner or named_rows) and lines or {}) do
    table.remove(line.words, 1)
  end
end

---@param path string
---@param lines dowser.PatternLine[]
---@return dowser.Pattern
local function from_rows(path, lines)
  drop_names(lines)
  local width, entries = lines[1] and #lines[1].words or 0, {}
  for row, line in ipairs(lines) do
    for column, word in ipairs(line.words) do
      local symbol = symbol_of(word)
      if not symbol then refuse(path, line, "an entry must be 0, *, ? or a number, not '%s'", word) end
      if symbol ~= "0" then entries[#entries + 1] = { row, column, symbol } end
    end
    if #line.words ~= width then
      refuse(path, line, "this row has %d entries, but the first has %d", #line.words, width)
    end
  end
  return patterns.sparse(#lines, width, entries)
end

---@param path string
---@param line dowser.PatternLine
---@param place integer
---@param low integer
---@param high number
---@return integer
local function whole_number(path, line, place, low, high)
  local word = line.words[place] or ""
  local number = math.tointeger(tonumber(word)) or low - 1
  if number < low or number > high then
    refuse(path, line, "expected a whole number from %d to %d, not '%s'", low, high, word)
  end
  return number
end

---@param path string
---@param banner string the first line, in lower case
---@param lines dowser.PatternLine[]
---@return dowser.Pattern
local function from_matrix_market(path, banner, lines)
  if not banner:find "coordinate" then refuse(path, nil, "only Matrix Market's coordinate form is read") end
  local rows, columns = whole_number(path, lines[1], 1, 0, LARGEST), whole_number(path, lines[1], 2, 0, LARGEST)
  local count = whole_number(path, lines[1], 3, 0, LARGEST)
  if count ~= #lines - 1 then refuse(path, lines[1], "%d entries are announced, but %d follow", count, #lines - 1) end
  local mirrored = not banner:find "general"
  if mirrored and rows ~= columns then refuse(path, lines[1], "a symmetric matrix must be square") end
  local entries = {}
  for i = 2, #lines do
    local line = lines[i]
    local row, column = whole_number(path, line, 1, 1, rows), whole_number(path, line, 2, 1, columns)
    local symbol = symbol_of(line.words[3] or "*")
    if not symbol then refuse(path, line, "an entry must be 0, *, ? or a number, not '%s'", line.words[3]) end
    if symbol == "0" then symbol = symbol_of(line.words[4] or "0") end -- an imaginary part
    entries[#entries + 1] = { row, column, symbol }
    if mirrored then entries[#entries + 1] = { column, row, symbol } end
  end
  return patterns.sparse(rows, columns, entries)
end

---@class dowser.PatternFileOptions
---@field encoding? string an iconv name, for a file that is neither Unicode nor Windows-1252
---@field square? boolean refuse a pattern that is not square

---Read a pattern: a row a line, of `0`, `*` and `?` or of numbers, or a Matrix Market file. A number that is not 0
---gives `*`. A first row or column of names is passed over, and so is what follows a `#`.
---@param path string
---@param opts? dowser.PatternFileOptions
---@return dowser.Pattern
function files.load(path, opts)
  options.expect("load", "the path", path, "string")
  opts = options.check("load", opts, { encoding = "string", square = "boolean" })
  local source = base.read_text(path, opts.encoding)
  local lines = content_lines(source)
  local last = lines[#lines]
  if not last then refuse(path, nil, "there is no pattern in this file") end
  local banner = source:match("^[^\r\n]*"):lower()
  local a = banner:find "^%%%%matrixmarket" and from_matrix_market(path, banner, lines) or from_rows(path, lines)
  local rows, columns = a:size()
  if opts.square and rows ~= columns then refuse(path, last, "A must be square, not %d by %d", rows, columns) end
  return a
end

return files
