-- Text that fits its room: measured, broken into lines, or cut short.
local svg = require "dowser.plot.svg"

local typeset = {}

-- Widths in hundredths of the font's size, which Helvetica, Arial and Liberation Sans share.
local WIDTHS = {}
for width, letters in pairs {
  [22] = "'ijl",
  [28] = " !,./:;I[\\]ft·|",
  [35] = '()-`r{}"³²⁻⁰¹⁴⁵⁶⁷⁸⁹',
  [50] = "Jcksvxyz*^°",
  [56] = "#$0123456789?L_abdeghnopqu",
  [61] = "FTZ+<=>~−×",
  [67] = "&ABEKPSVXY",
  [72] = "CDHNRUw",
  [78] = "GOQ",
  [89] = "Mm%",
  [100] = "W@…—",
} do
  for letter in letters:gmatch(utf8.charpattern) do
    WIDTHS[letter] = width
  end
end
local BOLD = 1.1 -- how much wider bold text may be

---@param words string
---@param size number
---@param bold? boolean
---@return number pixels
function typeset.width(words, size, bold)
  local sum = 0
  for letter in words:gmatch(utf8.charpattern) do
    sum = sum + (WIDTHS[letter] or #letter > 2 and 100 or 68)
  end
  return sum * size / 100 * (bold and BOLD or 1)
end

---@param list string[]
---@param size number
---@return number pixels
function typeset.widest(list, size)
  local most = 0
  for _, words in ipairs(list) do
    most = math.max(most, typeset.width(words, size))
  end
  return most
end

---The longest start of a text that fits, of one letter at least.
---@param words string
---@param size number
---@param room number
---@return string
local function start_of(words, size, room)
  local used = 0
  for at, letter in words:gmatch("()(" .. utf8.charpattern .. ")") do
    used = used + typeset.width(letter, size)
    if used > room and at > 1 then return words:sub(1, at - 1) end
  end
  return words
end

---The text, ending in an ellipsis if it had to be cut.
---@param words string
---@param size number
---@param room number
---@return string
function typeset.shortened(words, size, room)
  if typeset.width(words, size) <= room then return words end
  return start_of(words, size, room - size) .. "…"
end

---Break a text at blanks, and within a word only if that is too long by itself.
---@param words string
---@param size number
---@param room number
---@param bold? boolean
---@return string[]
function typeset.lines(words, size, room, bold)
  local lines, rest = {}, words
  repeat
    local line = start_of(rest, bold and size * BOLD or size, room)
    if #line < #rest then line = rest:sub(1, #line + 1):match "^(.*[^ ]) " or line end
    lines[#lines + 1] = line
    rest = rest:match("^ *(.*)", #line + 1)
  until rest == ""
  return lines
end

---@class dowser.TextBlock
---@field x number
---@field y number the first baseline
---@field room number
---@field size? number 13 by default
---@field bold? boolean
---@field style? string further attributes

---Append a text, on as many lines as it needs.
---@param parts string[]
---@param words string
---@param block dowser.TextBlock
---@return number y the last baseline
function typeset.block(parts, words, block)
  local size, attributes, y = block.size or 13, {}, block.y
  attributes[#attributes + 1] = block.size and ('font-size="%g"'):format(size) or nil
  attributes[#attributes + 1] = block.bold and 'font-weight="bold"' or nil
  attributes[#attributes + 1] = block.style
  for i, line in ipairs(typeset.lines(words, size, block.room, block.bold)) do
    y = block.y + (i - 1) * (size + 3)
    parts[#parts + 1] = svg.text(block.x, y, line, attributes[1] and table.concat(attributes, " "))
  end
  return y
end

---The room that a figure leaves at its sides. In print, the page has margins of its own.
---@param opts { width_mm?: number }
---@return integer
function typeset.margin(opts) return opts.width_mm and 4 or 20 end

---Append a figure's title and subtitle, if it has them.
---@param parts string[]
---@param opts { title?: string, subtitle?: string, width_mm?: number }
---@param width number
---@return number y the last baseline, or the top margin
function typeset.heading(parts, opts, width)
  local x, y = typeset.margin(opts), opts.width_mm and -6 or 8
  if opts.title then
    local size = opts.width_mm and 15 or 17
    y = typeset.block(parts, opts.title, { x = x, y = y + 24, room = width - 2 * x, size = size, bold = true })
  end
  if opts.subtitle then
    local faint = ('fill="%s"'):format(svg.colours.faint)
    y = typeset.block(parts, opts.subtitle, { x = x, y = y + 20, room = width - 2 * x, style = faint })
  end
  return y
end

---@class dowser.LegendEntry
---@field label string
---@field sample fun(x: number, y: number): string its mark, 24 pixels wide, from (x, y) to the right

---Append a legend that flows from left to right.
---@param parts string[]
---@param entries dowser.LegendEntry[]
---@param area { left: number, top: number, width: number } `top` is the baseline of the text above it
---@return number y the last baseline
function typeset.legend(parts, entries, area)
  local x, y = math.huge, area.top
  for i, entry in ipairs(entries) do
    local room = 30 + typeset.width(entry.label, 13)
    if x + room > area.left + area.width then
      x, y = area.left, y + (i == 1 and 24 or 20)
    end
    local group = { '<g class="legend">', entry.sample(x, y - 4.5) }
    y = typeset.block(group, entry.label, { x = x + 30, y = y, room = area.width - 30 })
    parts[#parts + 1] = table.concat(group) .. "</g>"
    x = x + room + 18
  end
  return y
end

---A text with a white rim, which stays readable over lines.
---@param x number of its middle
---@param y number
---@param words string
---@param style { size: number, colour: string }
---@return string
function typeset.haloed(x, y, words, style)
  local font = ('text-anchor="middle" font-size="%g" '):format(style.size)
  local halo = 'fill="white" stroke="white" stroke-width="3" stroke-linejoin="round" aria-hidden="true"'
  return svg.text(x, y, words, font .. halo) .. svg.text(x, y, words, font .. ('fill="%s"'):format(style.colour))
end

return typeset
