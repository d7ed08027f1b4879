-- A figure of rows and columns with their names, for heat maps and patterns.
local figures = require "dowser.plot.figure"
local inspect = require "dowser.base.inspect"
local options = require "dowser.base.options"
local svg = require "dowser.plot.svg"
local ticks = require "dowser.plot.ticks"
local typeset = require "dowser.plot.typeset"

local cells = {}

---@class dowser.CellOptions: dowser.FigureSize
---@field title? string
---@field subtitle? string
---@field rows? (string|number)[] their names; 1, 2, 3 and so on by default
---@field columns? (string|number)[]
---@field x? { label?: string } the title of the columns
---@field y? { label?: string } and of the rows

---The options of dowser.CellOptions.
cells.OPTIONS = { title = "string", subtitle = "string", rows = "table", columns = "table", x = "table", y = "table" }
cells.OPTIONS = options.merge(cells.OPTIONS, figures.SIZE)

---@class dowser.CellGrid: dowser.Box
---@field across number the width of a cell
---@field down number its height

---@class dowser.CellContent
---@field where string the function's name
---@field rows integer
---@field columns integer
---@field square boolean whether a cell is as high as it is wide
---@field draw fun(parts: string[], grid: dowser.CellGrid)
---@field legend fun(parts: string[], area: { left: number, top: number, width: number }): number

---@param content dowser.CellContent
---@param key "rows"|"columns"
---@param given any[]|nil
---@return string[]
local function names_of(content, key, given)
  if given and #given ~= content[key] then
    options.fail("%s: there are %d names for %d %s", content.where, #given, content[key], key)
  end
  local names = {}
  for i = 1, content[key] do
    names[i] = inspect.plain(given and given[i] or i)
  end
  return names
end

---@param opts dowser.CellOptions checked
---@param content dowser.CellContent
---@return dowser.Figure
function cells.figure(opts, content)
  local where, margin, parts = content.where, typeset.margin(opts), {}
  local rows, columns = names_of(content, "rows", opts.rows), names_of(content, "columns", opts.columns)
  local x_label = options.check(where, opts.x, { label = "string" }).label
  local y_label = options.check(where, opts.y, { label = "string" }).label
  local widest = content.square and 28 or 90
  local natural = 2 * margin + 30 + math.min(typeset.widest(rows, 12), 200) + widest * #columns
  local width = figures.pixels(where, opts, "width", 300) or math.floor(math.max(420, math.min(natural, 900)))
  local name_room = math.min(typeset.widest(rows, 12), 0.35 * width)
  local room = width - 2 * margin - name_room - 6
  local function sized(title_room)
    local across = math.min((room - title_room) / #columns, widest)
    return across, math.min(content.square and across or 28, 1.3 * width / #rows)
  end
  local title_room = ticks.y_title_width(y_label, #rows * select(2, sized(60)))
  local across, down = sized(title_room)
  if across <= 0 then options.fail("%s: the cells have no room; make it wider", where) end
  across = content.square and down or across
  local left, top = margin + title_room + name_room + 6, typeset.heading(parts, opts, width) + 14
  local grid =
    { left = left, top = top, width = across * #columns, height = down * #rows, across = across, down = down }
  content.draw(parts, grid)
  ticks.y_title(parts, y_label, grid, margin)
  for i = 1, #rows, math.ceil(13 / down) do
    local name = typeset.shortened(rows[i], 12, name_room + 0.01)
    parts[#parts + 1] =
      svg.text(left - 6, top + (i - 0.5) * down + 4, name, 'class="y" font-size="12" text-anchor="end"')
  end
  local row = { labels = columns, xs = {}, top = top + grid.height - 3, left = 0, right = width }
  for j = 1, #columns do
    row.xs[j] = left + (j - 0.5) * across
  end
  local y = opts.columns and ticks.names(parts, row, across) or ticks.numbers(parts, row)
  y = ticks.x_title(parts, x_label, grid, y)
  y = content.legend(parts, { left = margin, top = y, width = width - 2 * margin })
  local title = opts.title or where:gsub("^%l", string.upper)
  return figures.new(title, { width = width, height = y + margin + 4, width_mm = opts.width_mm }, parts)
end

---Append a path in pieces, since viewers limit the length of an attribute.
---@param parts string[]
---@param attributes string
---@param steps string[]
function cells.paint(parts, attributes, steps)
  for first = 1, #steps, 2000 do
    parts[#parts + 1] = ('<path %s d="%s"/>'):format(
      attributes,
      table.concat(steps, "", first, math.min(first + 1999, #steps))
    )
  end
end

---@param grid dowser.CellGrid
---@param row integer
---@param column integer
---@return string path
function cells.square(grid, row, column)
  local x, y = grid.left + (column - 1) * grid.across, grid.top + (row - 1) * grid.down
  local across, down = math.max(grid.across, 0.8), math.max(grid.down, 0.8)
  return ("M%.2f %.2fh%.2fv%.2fh-%.2fz"):format(x, y, across, down, across)
end

---Append words in the middle of a cell.
---@param parts string[]
---@param grid dowser.CellGrid
---@param cell { row: integer, column: integer, words: string, colour: string, size: number }
function cells.write(parts, grid, cell)
  local x, y = grid.left + (cell.column - 0.5) * grid.across, grid.top + (cell.row - 0.5) * grid.down
  local style = ('class="cell" text-anchor="middle" font-size="%g" fill="%s"'):format(cell.size, cell.colour)
  parts[#parts + 1] = svg.text(x, y + 0.35 * cell.size, cell.words, style)
end

return cells
