-- Writing on a map where it covers the least. The page is kept as a coarse grid of what is taken.
local typeset = require "dowser.plot.typeset"

---@class dowser.Lettering
---@field width number of the page
---@field taken table<integer, integer> how much it costs to cover each cell
local Lettering = {}
Lettering.__index = Lettering

local CELL, LINE_COST, MARK_COST, TEXT_COST = 3, 1, 6, 60
local SIDES = { { 1, -1 }, { -1, -1 }, { 1, 1 }, { -1, 1 }, { 1.4, 0 }, { -1.4, 0 }, { 0, -1.5 }, { 0, 1.5 } }

---@param width number
---@return dowser.Lettering
function Lettering.new(width) return setmetatable({ width = width, taken = {} }, Lettering) end

---Sum the cost of a box's cells, and raise each to `cost`.
---@param box number[] left, top, right, bottom
---@param cost? integer
---@return integer
function Lettering:visit(box, cost)
  local sum, taken = 0, self.taken
  for row = math.floor(box[2] / CELL), math.floor(box[4] / CELL) do
    for cell = (row << 20) + math.floor(box[1] / CELL), (row << 20) + math.floor(box[3] / CELL) do
      sum = sum + (taken[cell] or 0)
      if cost then taken[cell] = math.max(cost, taken[cell] or 0) end
    end
  end
  return sum
end

---@param x number
---@param y number
---@param reach number
function Lettering:avoid_mark(x, y, reach) self:visit({ x - reach, y - reach, x + reach, y + reach }, MARK_COST) end

---@param line dowser.Line
function Lettering:avoid_line(line)
  for k = 1, #line - 3, 2 do
    local dx, dy = line[k + 2] - line[k], line[k + 3] - line[k + 1]
    local steps = math.ceil(math.max(math.abs(dx), math.abs(dy)) / CELL) + 1
    steps = math.min(steps, self.width) -- a zoomed map has links that run far off the page
    for step = 0, steps do
      local x, y = line[k] + dx * step / steps, line[k + 1] + dy * step / steps
      self:visit({ x, y, x, y }, LINE_COST)
    end
  end
end

---@param side number
---@return number share of the text that lies before the point
local function lead(side) return (1 - math.max(-1, math.min(1, side))) / 2 end

---The SVG of a text beside a point.
---@param at { x: number, y: number }
---@param words string
---@param style { gap: number, size: number, colour: string }
---@return string
function Lettering:write(at, words, style)
  local width, height, best, least = typeset.width(words, style.size), 0.8 * style.size, nil, math.huge
  for _, side in ipairs(SIDES) do
    local x = at.x + side[1] * style.gap - lead(side[1]) * width
    local y = at.y + side[2] * style.gap - lead(side[2]) * height
    local box = { x, y, x + width, y + height }
    local cost = self:visit(box) + ((x < 2 or box[3] > self.width - 2) and 1e6 or 0)
    if cost < least then
      best, least = box, cost
    end
  end
  self:visit(best, TEXT_COST)
  return typeset.haloed(best[1] + width / 2, best[4], words, style)
end

return Lettering
