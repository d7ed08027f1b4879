-- SVG text, and the figures that hold it.
local base = require "dowser.core.base"
local context = require "dowser.base.context"
local options = require "dowser.base.options"
local text = require "dowser.base.text"

local svg = {}

---Colours that stay apart under colour blindness (from Okabe and Ito's palette), and greys.
svg.colours = {
  blue = "#0072B2",
  vermilion = "#D55E00",
  yellow = "#F0E442",
  sky = "#56B4E9",
  ink = "#1F2933",
  grey = "#7B8794",
  faint = "#52606D",
}

local SIGNATURE = "<!-- Drawn by Dowser -->"
local ESCAPES = { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;", ['"'] = "&quot;" }

---@param words string
---@return string
function svg.escape(words)
  if not utf8.len(words) then words = words:gsub("[\x80-\xff]", "?") end
  return (words:gsub('[&<>"]', ESCAPES):gsub("[\0-\31]", " "):gsub("\xef\xbf[\xbe\xbf]", "\u{fffd}"))
end

---@param x number
---@param y number of the baseline
---@param words string
---@param style? string further attributes
---@return string
function svg.text(x, y, words, style)
  return ('<text x="%.1f" y="%.1f"%s>%s</text>'):format(x, y, style and " " .. style or "", svg.escape(words))
end

---Tie text to a place on a map, where it stays when a page zooms.
---@param at { x: number, y: number }
---@param markup string
---@return string
function svg.pinned(at, markup) return ('<g data-at="%.2f %.2f">'):format(at.x, at.y) .. markup .. "</g>" end

---An estimate of a text's width.
---@param words string
---@param size number
---@return number
function svg.text_width(words, size) return 0.56 * size * text.width(words) end

---@class dowser.Figure
---@field svg string the whole file
---@field title string
---@field package targets? fun(): table for a map on a page: where its elements are, and their names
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
  local stem, path = arg and arg[0] and arg[0]:match "([^/]+)%.lua$" or "figure", nil
  while not path or not is_free(path) do
    shown = shown + 1
    path = ("%s-%d.svg"):format(stem, shown)
  end
  figure:save(path)
  print(("Wrote %s: %s"):format(path, figure.title))
end

---Write the figure as an .svg file, whole or not at all.
---@param path string
function Figure:save(path)
  options.expect("save", "the path", path, "string")
  options.expect("save", "extension", text.extension(path), { ".svg" })
  base.write_file(path, self.svg)
  if context.on_save then context.on_save(self) end
end

---@param title string
---@param width number
---@param height number
---@param parts string[]
---@return dowser.Figure
function svg.figure(title, width, height, parts)
  if tostring(0.5) ~= "0.5" then options.fail 'figures need decimal points; call os.setlocale("C", "numeric")' end
  local head = ('<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %d %d" role="img"'):format(
    width // 1,
    height // 1,
    width // 1,
    height // 1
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
  return setmetatable({ svg = document, title = title }, meta)
end

return svg
