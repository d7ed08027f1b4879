-- Colours by name, from Okabe and Ito's palette, which stays apart under colour blindness.
local options = require "dowser.base.options"
local svg = require "dowser.plot.svg"

local palette = {}

local C = svg.colours

---The order in which series take them. Yellow is too pale for a line.
palette.ORDER = { "blue", "vermilion", "green", "orange", "purple", "sky", "black", "grey" }

local NAMES = options.joined(palette.ORDER, { "yellow", "white" })
local CODES = {
  blue = C.blue,
  vermilion = C.vermilion,
  green = "#009E73",
  orange = "#E69F00",
  purple = "#CC79A7",
  sky = C.sky,
  black = C.ink,
  grey = C.grey,
  yellow = C.yellow,
  white = "#FFFFFF",
}

---@param where string the function's name, for an error
---@param colour string a name, or "#RRGGBB"
---@return string
function palette.code(where, colour)
  if colour:find "^#%x%x%x%x%x%x$" then return colour end
  options.expect(where, "colour", colour, NAMES)
  return CODES[colour]
end

---The colour of text that can be read on a fill.
---@param fill string as "#RRGGBB"
---@return string
function palette.ink_on(fill)
  local code = tonumber(fill:sub(2), 16)
  local lightness = 0.3 * (code >> 16) + 0.59 * (code >> 8 & 255) + 0.11 * (code & 255)
  return lightness < 135 and "white" or C.ink
end

return palette
