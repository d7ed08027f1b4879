-- A finished figure: its size on paper, and its files.
local base = require "dowser.core.base"
local context = require "dowser.base.context"
local core = require "dowser.core.plot"
local options = require "dowser.base.options"
local svg = require "dowser.plot.svg"
local text = require "dowser.base.text"

local figures = {}

local SIGNATURE = "<!-- Drawn by Dowser -->"
local MM_PER_INCH, SCREEN_DPI = 25.4, 96

---In a figure that is sized in mm, this makes the usual text 8 points high, and the smallest 6.8.
figures.PIXELS_PER_MM = 4.6

---@class dowser.FigureSize
---@field width? integer in pixels
---@field width_mm? number in place of `width`, for print: text is then 7 to 10 points high

---The options of dowser.FigureSize.
figures.SIZE = { width = "integer", width_mm = "number" }

---@class dowser.Figure
---@field svg string the whole file
---@field title string
---@field width integer in the SVG's own pixels
---@field height integer
---@field width_mm? number if it was sized for print
---@field redraw? fun(width_mm: number): dowser.Figure draws it again from the same arguments, for print
---@field targets? fun(): table for a map on a page: where its elements are, and their names
local Figure = {}

local shown = 0

---Whether a file may be replaced: it is missing, or is a figure from an earlier run.
---@param path string
---@return boolean
local function is_free(path)
  local file <close> = io.open(path)
  return not file or (file:read(400) or ""):find(SIGNATURE, 1, true) ~= nil
end

local meta = { __name = "dowser.Figure", __index = Figure }

---@param figure dowser.Figure
---@return string
function meta.__tostring(figure) return "figure: " .. figure.title end

---@param figure dowser.Figure
function meta.__show(figure)
  local stem = arg and arg[0] and arg[0]:match "([^/]+)%.lua$" or "figure"
  local path
  repeat
    shown = shown + 1
    path = ("%s-%d.svg"):format(stem, shown)
  until is_free(path)
  figure:save(path)
  print(("Wrote %s: %s"):format(path, figure.title))
end

---@param figure dowser.Figure
---@param dpi number|nil for a PNG; without it, a PDF
---@return string bytes
local function rendered(figure, dpi)
  local inches = figure.width_mm and figure.width_mm / MM_PER_INCH or figure.width / SCREEN_DPI
  return core.render(figure.svg, inches, inches * figure.height / figure.width, dpi)
end

---@class dowser.SaveOptions
---@field width_mm? number lay it out again at this width, from the network or lists that it was drawn from
---@field dpi? number of a PNG: 600 for a figure that is sized in mm, and else 192, or twice its pixels

---Write the figure as .svg, .png or .pdf, whole or not at all.
---@param path string
---@param opts? dowser.SaveOptions
function Figure:save(path, opts)
  options.expect("save", "the path", path, "string")
  local format = text.extension(path)
  options.expect("save", "extension", format, { ".svg", ".png", ".pdf" })
  opts = options.check("save", opts, { dpi = "number", width_mm = "number" })
  local dpi = opts.dpi
  if dpi and format ~= ".png" then options.fail("save: dpi is for .png, and %s has no pixels", format) end
  if dpi and not (dpi >= 1 and dpi <= 9600) then options.fail("save: dpi must be from 1 to 9600, not %s", dpi) end
  local figure = opts.width_mm and self.redraw(opts.width_mm) or self
  if context.on_save then return context.on_save(figure) end
  if format == ".png" then dpi = dpi or figure.width_mm and 600 or 2 * SCREEN_DPI end
  base.write_file(path, format == ".svg" and figure.svg or rendered(figure, dpi))
end

---A length in pixels, from an option such as `width` or from its twin in mm.
---@param where string the function's name
---@param opts table
---@param key "width"|"height"
---@param least integer pixels
---@return integer|nil
function figures.pixels(where, opts, key, least)
  local pixels, mm = opts[key], opts[key .. "_mm"]
  if pixels and mm then options.fail("%s: give %s or %s_mm, not both", where, key, key) end
  if pixels and (pixels < least or pixels > 100000) then
    options.fail("%s: %s must be from %d to 100000, not %d", where, key, least, pixels)
  end
  if not mm then return pixels end
  if not opts.width_mm then options.fail("%s: %s_mm needs width_mm", where, key) end
  local least_mm = math.min(40, math.ceil(least / figures.PIXELS_PER_MM))
  if not (mm >= least_mm and mm <= 5000) then
    options.fail("%s: %s_mm must be from %d to 5000, not %s", where, key, least_mm, mm)
  end
  return math.floor(mm * figures.PIXELS_PER_MM + 0.5)
end

---@param title string
---@param size { width: number, height: number, width_mm?: number }
---@param parts string[]
---@return dowser.Figure
function figures.new(title, size, parts)
  if tostring(0.5) ~= "0.5" then options.fail 'figures need decimal points; call os.setlocale("C", "numeric")' end
  local width, height, mm = math.floor(size.width), math.floor(size.height), size.width_mm
  local outer = mm and ('width="%gmm" height="%.2fmm"'):format(mm, mm * height / width)
    or ('width="%d" height="%d"'):format(width, height)
  local head = ('<svg xmlns="http://www.w3.org/2000/svg" %s viewBox="0 0 %d %d" role="img"'):format(
    outer,
    width,
    height
  )
  local document = table.concat({
    '<?xml version="1.0" encoding="UTF-8"?>',
    SIGNATURE,
    head .. (' font-family="Helvetica, Arial, sans-serif" font-size="13" fill="%s">'):format(svg.colours.ink),
    "<title>" .. svg.escape(title) .. "</title>",
    '<rect width="100%" height="100%" fill="white"/>',
    table.concat(parts, "\n"),
    "</svg>\n",
  }, "\n")
  return setmetatable({ svg = document, title = title, width = width, height = height, width_mm = mm }, meta)
end

return figures
