-- A pattern matrix drawn: dark where an entry cannot be zero, and pale where it may be anything.
local cells = require "dowser.plot.cells"
local options = require "dowser.base.options"
local svg = require "dowser.plot.svg"
local typeset = require "dowser.plot.typeset"

local LOOKS = {
  { symbol = "*", class = "nonzero", fill = svg.colours.blue, ink = "white", label = "* not zero" },
  { symbol = "?", class = "arbitrary", fill = "#F3C969", ink = svg.colours.ink, label = "? any value" },
  { symbol = "0", class = "zero", fill = "white", label = "0 zero" },
}

---@param pattern any
---@return integer rows
---@return integer columns
---@return table<string, integer[][]> places of each symbol but 0
local function read(pattern)
  local places = { ["*"] = {}, ["?"] = {} }
  if options.type(pattern) == "Pattern" then
    for row, column, symbol in pattern:entries() do
      table.insert(places[symbol], { row, column })
    end
    local rows, columns = pattern:size()
    return rows, columns, places
  end
  local width
  for row, given in ipairs(pattern) do
    options.expect("pattern", "a row", given, "string")
    local symbols = given:gsub("%s", "")
    width = width or #symbols
    if #symbols ~= width or symbols:find "[^0*?]" then
      options.fail("pattern: row %d must be %d of 0, * and ?, not '%s'", row, width, given)
    end
    for column, symbol in symbols:gmatch "()([*?])" do
      table.insert(places[symbol], { row, column })
    end
  end
  return #pattern, width or 0, places
end

---@param grid dowser.CellGrid
---@param rows integer
---@param columns integer
---@return string
local function rules(grid, rows, columns)
  local steps, fine = {}, grid.across >= 6
  for row = 0, rows, fine and 1 or rows do
    steps[#steps + 1] = ("M%.2f %.2fh%.2f"):format(grid.left, grid.top + row * grid.down, grid.width)
  end
  for column = 0, columns, fine and 1 or columns do
    steps[#steps + 1] = ("M%.2f %.2fv%.2f"):format(grid.left + column * grid.across, grid.top, grid.height)
  end
  return ('<path class="grid" stroke="#CBD2D9" stroke-width="0.8" d="%s"/>'):format(table.concat(steps))
end

---@param parts string[]
---@param area { left: number, top: number, width: number }
---@return number
local function legend(parts, area)
  local entries = {}
  for i, look in ipairs(LOOKS) do
    local swatch = '<path d="M%.1f %.1fh13v13h-13z" fill="%s" stroke="#CBD2D9"/>'
    entries[i] = { label = look.label, sample = function(x, y) return swatch:format(x + 10, y - 6.5, look.fill) end }
  end
  return typeset.legend(parts, entries, area)
end

---@param pattern dowser.Pattern|string[]
---@param opts dowser.CellOptions|nil
---@return dowser.Figure
return function(pattern, opts)
  options.expect("pattern", "the pattern", pattern, "Pattern|table")
  opts = options.check("pattern", opts, cells.OPTIONS)
  local rows, columns, places = read(pattern)
  if rows == 0 or columns == 0 then options.fail "pattern: it must have a row and a column at least" end
  local function draw(parts, grid)
    for _, look in ipairs { LOOKS[1], LOOKS[2] } do
      local squares = {}
      for i, place in ipairs(places[look.symbol]) do
        squares[i] = cells.square(grid, place[1], place[2])
      end
      cells.paint(parts, ('class="%s" fill="%s"'):format(look.class, look.fill), squares)
      for _, place in ipairs(grid.across >= 14 and places[look.symbol] or {}) do
        local row = place[1] + (look.symbol == "*" and 3 / grid.down or 0) -- an asterisk sits high on its line
        local size = look.symbol == "*" and 18 or 12
        cells.write(parts, grid, { row = row, column = place[2], words = look.symbol, colour = look.ink, size = size })
      end
    end
    parts[#parts + 1] = rules(grid, rows, columns)
  end
  return cells.figure(
    opts,
    { where = "pattern", rows = rows, columns = columns, square = true, draw = draw, legend = legend }
  )
end
