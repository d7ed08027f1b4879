-- The labels along the axes of charts and heat maps, set so that none is cut off or covers another.
local svg = require "dowser.plot.svg"
local typeset = require "dowser.plot.typeset"

local ticks = {}

local SIZE, LINE, GAP = 12, 14, 6
local LONGEST = 160 -- pixels of a label that is turned

---@class dowser.TickRow
---@field labels string[]
---@field xs number[] where each belongs
---@field top number of the room under the axis
---@field left number the edges that no label may cross
---@field right number

---The middles of the labels, moved in from the edges.
---@param row dowser.TickRow
---@param widths number[]
---@return number[]
local function middles_of(row, widths)
  local middles = {}
  for i, x in ipairs(row.xs) do
    middles[i] = math.max(row.left + widths[i] / 2, math.min(x, row.right - widths[i] / 2))
  end
  return middles
end

---Append the labels of numbers or times. Where they are too close, only every second, third and so on is written.
---@param parts string[]
---@param row dowser.TickRow
---@return number bottom
function ticks.numbers(parts, row)
  local widths, stride = {}, 0
  for i, label in ipairs(row.labels) do
    widths[i] = typeset.width(label, SIZE)
  end
  local middles = middles_of(row, widths)
  repeat
    stride = stride + 1
    local apart = true
    for i = 1 + stride, #middles, stride do
      apart = apart and middles[i] - middles[i - stride] >= (widths[i] + widths[i - stride]) / 2 + GAP
    end
  until apart
  for i = 1, #middles, stride do
    parts[#parts + 1] =
      svg.text(middles[i], row.top + 18, row.labels[i], 'class="x" font-size="12" text-anchor="middle"')
  end
  return row.top + 20
end

---@param label string
---@param room number
---@return boolean
local function fits_level(label, room)
  for word in label:gmatch "[^ ]+" do
    if typeset.width(word, SIZE) > room then return false end
  end
  return #typeset.lines(label, SIZE, room) <= 3
end

---@param parts string[]
---@param row dowser.TickRow
---@param slot number
---@return number bottom
local function turned(parts, row, slot)
  local angle, longest = slot >= 1.4 * LINE and 45 or 90, math.min(typeset.widest(row.labels, SIZE), LONGEST)
  for i, label in ipairs(row.labels) do
    if row.xs[i] - 0.71 * math.min(typeset.width(label, SIZE), LONGEST) - GAP < row.left then angle = 90 end
  end
  for i = 1, #row.labels, math.ceil((LINE - 1) / slot) do
    local place = ('transform="translate(%.1f %.1f) rotate(-%d)"'):format(row.xs[i], row.top + 9, angle)
    local label = typeset.shortened(row.labels[i], SIZE, LONGEST)
    parts[#parts + 1] = svg.text(0, 4, label, 'class="x" font-size="12" text-anchor="end" ' .. place)
  end
  return row.top + 12 + longest * math.sin(math.rad(angle))
end

---Append the names of categories: level if they fit, and else turned.
---@param parts string[]
---@param row dowser.TickRow
---@param slot number pixels from one to the next
---@return number bottom
function ticks.names(parts, row, slot)
  local bottom, room = row.top + 18, slot - GAP / 2
  for _, label in ipairs(row.labels) do
    if not fits_level(label, room) then return turned(parts, row, slot) end
  end
  for i, label in ipairs(row.labels) do
    local block =
      { x = row.xs[i], y = row.top + 18, room = room, size = SIZE, style = 'class="x" text-anchor="middle"' }
    bottom = math.max(bottom, typeset.block(parts, label, block))
  end
  return bottom + 2
end

---Append the title of an x axis.
---@param parts string[]
---@param label string|nil
---@param box dowser.Box
---@param top number
---@return number bottom
function ticks.x_title(parts, label, box, top)
  if not label then return top end
  local block = { x = box.left + box.width / 2, y = top + 17, room = box.width, style = 'text-anchor="middle"' }
  return typeset.block(parts, label, block) + 2
end

---The room that the title of a y axis takes.
---@param label string|nil
---@param height number of the axis
---@return number
function ticks.y_title_width(label, height) return label and 16 * #typeset.lines(label, 13, height + 8) + 4 or 0 end

---Append the title of a y axis, upright.
---@param parts string[]
---@param label string|nil
---@param box dowser.Box
---@param left number
function ticks.y_title(parts, label, box, left)
  if not label then return end
  local turn = ('text-anchor="middle" transform="translate(%.1f %.1f) rotate(-90)"'):format(
    left + 10,
    box.top + box.height / 2
  )
  typeset.block(parts, label, { x = 0, y = 0, room = box.height + 8, style = turn })
end

return ticks
