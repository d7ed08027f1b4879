-- The figure of a command: as a file of any kind and width, or for a page.
local context = require "dowser.base.context"
local options = require "dowser.base.options"
local text = require "dowser.base.text"

local figures = {}

---The writer of .svg serves all of these.
figures.FORMATS = { ".svg", ".png", ".pdf" }

---Add --width-mm.
---@param parser table
function figures.add(parser)
  local option = parser:option("--width-mm", "Draw an .svg, .png or .pdf output for print, such as 85 mm wide.")
  option:argname("MM"):convert(function(word)
    local width = tonumber(word)
    if width and width >= 40 and width <= 5000 then return width end
    return nil, ("--width-mm must be a number from 40 to 5000, not '%s'"):format(word)
  end)
end

---Refuse a width that has no file to act on.
---@param args table
function figures.check(args)
  for _, path in ipairs(args.output) do
    if options.contains(figures.FORMATS, text.extension(path)) then return end
  end
  if args.width_mm then error("--width-mm needs an .svg, .png or .pdf output", 0) end
end

---The figure that a writer would save, without the file.
---@param write fun(path: string) it ends in figure:save(path)
---@return dowser.Figure
function figures.caught(write)
  local caught
  context.on_save = function(figure) caught = figure end
  local _ <close> = setmetatable({}, { __close = function() context.on_save = nil end })
  write "figure.svg"
  return caught
end

---@param path string
---@param write fun(path: string)
---@param args table
function figures.write(path, write, args) figures.caught(write):save(path, { width_mm = args.width_mm }) end

return figures
