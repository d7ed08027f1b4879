-- Figures of any kind, tiled into one.
local figures = require "dowser.plot.figure"
local options = require "dowser.base.options"
local typeset = require "dowser.plot.typeset"

---@param list dowser.Figure[]
---@param columns integer
---@return number[] lefts of each column, and then the whole width
local function column_lefts(list, columns)
  local widths, lefts = {}, { 0 }
  for i, figure in ipairs(list) do
    if (figure.width_mm == nil) ~= (list[1].width_mm == nil) then
      options.fail "panels: give all the figures a width_mm, or give the whole one"
    end
    local column = (i - 1) % columns + 1
    widths[column] = math.max(widths[column] or 0, figure.width)
  end
  for column, width in ipairs(widths) do
    lefts[column + 1] = lefts[column] + width
  end
  return lefts
end

---@param list dowser.Figure[]
---@param opts { columns?: integer, title?: string, subtitle?: string, width_mm?: number }|nil
---@return dowser.Figure
return function(list, opts)
  options.expect("panels", "the figures", list, "table")
  opts =
    options.check("panels", opts, { columns = "integer", title = "string", subtitle = "string", width_mm = "number" })
  if #list == 0 then options.fail "panels: expected a list of one figure or more" end
  local columns = opts.columns or 2
  if columns < 1 then options.fail("panels: columns must be 1 or more, not %d", columns) end
  list = options.joined(list, {})
  for i, figure in ipairs(list) do
    options.expect("panels", "each item", figure, "Figure")
    list[i] = opts.width_mm and figure.redraw(opts.width_mm / math.min(columns, #list)) or figure
  end
  local lefts, parts = column_lefts(list, columns), {}
  local width = lefts[#lefts]
  local width_mm = list[1].width_mm and list[1].width_mm * width / list[1].width
  local top = typeset.heading(parts, options.merge(opts, { width_mm = width_mm }), width)
  top = parts[1] and top + 8 or 0
  local bottom = top
  for i, figure in ipairs(list) do
    local column = (i - 1) % columns + 1
    top = column == 1 and bottom or top
    local place = ('<svg x="%d" y="%d" width="%d" height="%d" '):format(lefts[column], top, figure.width, figure.height)
    parts[#parts + 1] = place .. figure.svg:match "(viewBox=.*</svg>)"
    bottom = math.max(bottom, top + figure.height)
  end
  return figures.new(opts.title or list[1].title, { width = width, height = bottom, width_mm = width_mm }, parts)
end
