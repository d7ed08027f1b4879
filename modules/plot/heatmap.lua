-- A table of numbers as coloured cells.
local Ramp = require "dowser.plot.ramp"
local axes = require "dowser.plot.chart_axis"
local base = require "dowser.core.base"
local cells = require "dowser.plot.cells"
local options = require "dowser.base.options"
local palette = require "dowser.plot.palette"
local typeset = require "dowser.plot.typeset"

---@class dowser.HeatmapOptions: dowser.CellOptions
---@field values number[][]|dowser.Matrix|dowser.Frame rows of numbers; a frame's first column names its rows
---@field label? string the quantity and its unit
---@field scale? "linear"|"sqrt"|"log"
---@field range? number[] the scale's two ends; the least and greatest value by default

local HEATMAP = { values = "table|Matrix", label = "string", scale = { "linear", "sqrt", "log" }, range = "table" }
HEATMAP = options.merge(HEATMAP, cells.OPTIONS)

---@param spec table it gets the names that a frame has
---@return any[][] rows
---@return integer columns
local function rows_of(spec)
  local given, rows, width = spec.values, {}, 0
  if options.type(given) == "Frame" then
    local names = given:columns()
    spec.rows, spec.y = spec.rows or given:column(names[1] or ""), spec.y or { label = names[1] }
    table.remove(names, 1)
    spec.columns = spec.columns or names
    for i, record in ipairs(given:records()) do
      rows[i] = {}
      for j, name in ipairs(names) do
        rows[i][j] = record[name]
      end
    end
    return rows, #names
  end
  rows = options.type(given) == "Matrix" and given:to_table() or given
  for _, row in ipairs(rows) do
    options.expect("heatmap", "a row of values", row, "table")
    width = math.max(width, #row)
  end
  return rows, width
end

---@param value number
---@return string
local function wording(value)
  local words = (math.abs(value) >= 100 and math.abs(value) < 1e6 and "%.0f" or "%.3g"):format(value)
  return (words:gsub("e%+?(%-?)0*", "e%1"):gsub("^%-", "−"))
end

---Write each value in its cell, if all of them fit.
---@param parts string[]
---@param grid dowser.CellGrid
---@param filled table[]
local function write_values(parts, grid, filled)
  if grid.down < 15 then return end
  for _, cell in ipairs(filled) do
    cell.words, cell.size, cell.colour = wording(cell.value), 12, palette.ink_on(Ramp.colour(cell.step))
    if typeset.width(cell.words, cell.size) > grid.across - 3 then return end
  end
  for _, cell in ipairs(filled) do
    cells.write(parts, grid, cell)
  end
end

---@param given dowser.HeatmapOptions
---@return dowser.Figure
return function(given)
  local spec = options.merge(options.check("heatmap", given, HEATMAP), {})
  options.expect("heatmap", "values", spec.values, HEATMAP.values)
  local rows, width = rows_of(spec)
  if #rows == 0 or width == 0 then options.fail "heatmap: values must have a row and a column at least" end
  local filled, numbers = {}, {}
  for i, row in ipairs(rows) do
    for j = 1, width do
      if type(row[j]) == "string" then options.fail("heatmap: row %d has the text '%s', not a number", i, row[j]) end
      if axes.holds(row[j], false) then
        filled[#filled + 1], numbers[#numbers + 1] = { row = i, column = j, value = row[j] }, row[j]
      end
    end
    base.progress("drawing cells", i, #rows)
  end
  local ramp = Ramp.new(numbers, spec.scale or "linear", spec.range)
  local function draw(parts, grid)
    if not ramp then return end
    local by_step = {}
    for _, cell in ipairs(filled) do
      cell.step = ramp:step(cell.value)
      by_step[cell.step] = by_step[cell.step] or {}
      table.insert(by_step[cell.step], cells.square(grid, cell.row, cell.column))
    end
    for step = 1, Ramp.STEPS do
      cells.paint(
        parts,
        ('class="cells" shape-rendering="crispEdges" fill="%s"'):format(Ramp.colour(step)),
        by_step[step] or {}
      )
    end
    write_values(parts, grid, filled)
  end
  local function legend(parts, area)
    area.top = area.top + 8
    return ramp and ramp:legend(parts, spec.label or "Value", area) - 8 or area.top
  end
  base.progress()
  return cells.figure(
    spec,
    { where = "heatmap", rows = #rows, columns = width, square = false, draw = draw, legend = legend }
  )
end
