-- The marks of a map and its legend. Each differs in shape as well as in colour.
local svg = require "dowser.plot.svg"

local symbols = {}

local C = svg.colours
symbols.PALE = "#B0B9C3"
local FACILITY = ('stroke="%s" stroke-width="1.4" stroke-linejoin="round"'):format(C.ink)
local OUTLINE = ('fill="none" stroke="%s" stroke-width="2.4"'):format(C.vermilion) -- leaves a colour visible

---@param radius number
---@return string
local function circle(radius)
  return ("M-%s 0a%s %s 0 1 0 %s 0a%s %s 0 1 0 -%s 0z"):format(
    radius,
    radius,
    radius,
    2 * radius,
    radius,
    radius,
    2 * radius
  )
end

---Each is a path around the origin, its style, and its name in the legend.
---@type table<string, string[]>
local SHAPES = {
  junction = { circle(2.5), ('fill="%s"'):format(C.faint), "Junction" },
  reservoir = { "M-11-7H11L6 7H-6Z", ('fill="%s" %s'):format(C.sky, FACILITY), "Reservoir" },
  tank = { "M-8-7a8 3 0 0 1 16 0V7a8 3 0 0 1-16 0ZM-8-7a8 3 0 0 0 16 0", 'fill="#D9E2EC" ' .. FACILITY, "Tank" },
  pump = { circle(8) .. "M-4-6.9L-4 6.9L8 0Z", 'fill="white" ' .. FACILITY, "Pump" },
  valve = { "M-8-5.5V5.5L8-5.5V5.5Z", 'fill="white" ' .. FACILITY, "Valve" },
  flow = { "M0-7L7 0L0 7L-7 0Z", ('fill="%s" stroke="white" stroke-width="1.2"'):format(C.vermilion), "Flow meter" },
  pressure = { circle(5.5), ('fill="%s" stroke="white" stroke-width="1.2"'):format(C.blue), "Pressure sensor" },
  flow_outline = { "M0-10L10 0L0 10L-10 0Z", OUTLINE, "Flow meter" },
  pressure_outline = { circle(8.5), OUTLINE, "Pressure sensor" },
  have = { "M-8.5-8.5H8.5V8.5H-8.5Z", ('fill="none" stroke="%s" stroke-width="1.4"'):format(C.ink), "In place" },
  added = { circle(10), ('fill="none" stroke="%s" stroke-width="1.4"'):format(C.ink), "Added sensor" },
  callout = { circle(12), ('fill="none" stroke="%s" stroke-width="2.2"'):format(C.ink), "" },
  left_out = { "M-11 0H11", ('stroke="%s" stroke-width="2" stroke-dasharray="4 3"'):format(symbols.PALE), "Left out" },
  pipe = { "M-11 0H11", ('stroke="%s" stroke-width="2"'):format(C.grey), "Pipe" },
  unobserved = { "M-6 0H6", ('stroke="%s" stroke-width="12" stroke-linecap="round"'):format(C.yellow), "Unobserved" },
}

---The marks that a legend counts, in its order.
symbols.COUNTED = {
  "flow",
  "flow_outline",
  "pressure",
  "pressure_outline",
  "have",
  "added",
  "unobserved",
  "left_out",
  "reservoir",
  "tank",
  "pump",
  "valve",
}

---@class dowser.Placing
---@field x number
---@field y number
---@field size? number 1 by default
---@field angle? number in degrees
---@field beside? { x: number, y: number } the place that it has stepped aside from
---@field pale? boolean
---@field hint? string shown when the pointer rests on the mark

---@param name string
---@param at dowser.Placing
---@return string
function symbols.draw(name, at)
  local shape = SHAPES[name]
  local turn = at.angle and (" rotate(%.0f)"):format(at.angle) or ""
  local scale = at.size and at.size ~= 1 and (" scale(%.2f)"):format(at.size) or ""
  local ending = at.hint and ("><title>%s</title></path>"):format(svg.escape(at.hint)) or "/>"
  return ('<path class="%s" transform="translate(%.2f %.2f)%s%s" d="%s" %s%s'):format(
    name,
    at.x,
    at.y,
    turn,
    scale,
    shape[1],
    shape[2] .. (at.pale and ' opacity="0.4"' or ""),
    ending
  )
end

---A mark's entry in a legend.
---@param name string
---@param note? string
---@return dowser.LegendEntry
function symbols.entry(name, note)
  return {
    label = SHAPES[name][3] .. (note and " (" .. note .. ")" or ""),
    sample = function(x, y)
      local mark = symbols.draw(name, { x = x + 12, y = y, size = 0.9 })
      return (mark:gsub('class="[%l_]+" ', ""))
    end,
  }
end

---Append a scale bar of a round length, with its right end at (right, y).
---@param parts string[]
---@param metres_per_pixel number
---@param right number
---@param y number
function symbols.scale_bar(parts, metres_per_pixel, right, y)
  local most = 180 * metres_per_pixel
  local power = 10 ^ math.floor(math.log(most, 10))
  local metres = power * (most >= 5 * power and 5 or most >= 2 * power and 2 or 1)
  local length = metres / metres_per_pixel
  parts[#parts + 1] = '<g class="scale">'
  parts[#parts + 1] = ('<path d="M%.1f %.1fv5h%.1fv-5" fill="none" stroke="%s" stroke-width="1.2"/>'):format(
    right - length,
    y - 5,
    length,
    C.ink
  )
  local label = metres >= 1000 and ("%g km"):format(metres / 1000) or ("%g m"):format(metres)
  parts[#parts + 1] = svg.text(right - length / 2, y - 6, label, 'text-anchor="middle" font-size="12"') .. "</g>"
end

return symbols
