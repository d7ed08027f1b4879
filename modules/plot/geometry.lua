-- Where things are: the lines of the links, and their place on a page.
local core = require "dowser.core.plot"

local geometry = {}

---@alias dowser.Line number[] x, y, x, y and so on

---The point halfway along a line, the direction there in degrees, and the line's length.
---@param line dowser.Line
---@return number x
---@return number y
---@return number angle
---@return number length
function geometry.middle(line)
  local function piece(k) return math.sqrt((line[k + 2] - line[k]) ^ 2 + (line[k + 3] - line[k + 1]) ^ 2) end
  local length = 0
  for k = 1, #line - 3, 2 do
    length = length + piece(k)
  end
  local k, left = 1, length / 2
  while k + 4 < #line and piece(k) < left do
    k, left = k + 2, left - piece(k)
  end
  local dx, dy, share = line[k + 2] - line[k], line[k + 3] - line[k + 1], piece(k) > 0 and left / piece(k) or 0
  return line[k] + share * dx, line[k + 1] + share * dy, math.deg(math.atan(dy, dx)), length
end

---@class dowser.Drawing
---@field xs number[] by node
---@field ys number[]
---@field lines dowser.Line[] by link
---@field from integer[]
---@field to integer[]
---@field invented integer the number of nodes that were laid out
---@field width? number of the drawing on the page
---@field height? number
---@field project? fun(x: number, y: number): number, number

---The positions in the network's own coordinates. Without `lay_out`, those that are missing stay nil.
---@param net dowser.Network
---@param lay_out boolean
---@return dowser.Drawing
function geometry.of(net, lay_out)
  local graph, xs, ys, invented = net:graph(), net:node_values "x", net:node_values "y", 0
  local nodes, links = net:size()
  local apart = nodes < 2
  for node = 1, nodes do
    if not (xs[node] and ys[node]) then
      xs[node], ys[node], invented = nil, nil, invented + 1
    end
    apart = apart or xs[node] ~= xs[1] or ys[node] ~= ys[1]
  end
  if lay_out and not apart then -- some programs write 0, 0 for every node
    xs, ys, invented = {}, {}, nodes
  end
  if lay_out and invented > 0 then
    xs, ys = core.lay_out(graph, xs, ys)
  end
  local from, to = graph:ends()
  local bends, lines = invented < nodes and net:link_values "vertices" or {}, {}
  for link = 1, links do
    local a, b = from[link], to[link]
    if xs[a] and xs[b] then
      local line = { xs[a], ys[a], xs[b], ys[b] }
      for _, bend in ipairs(bends[link] or {}) do
        table.move({ bend[1], bend[2], xs[b], ys[b] }, 1, 4, #line - 1, line)
      end
      lines[link] = line
    end
  end
  return { xs = xs, ys = ys, lines = lines, from = from, to = to, invented = invented }
end

---@param drawing dowser.Drawing
---@return number left
---@return number bottom
---@return number right
---@return number top
local function bounds(drawing)
  local left, bottom = drawing.xs[1] or 0, drawing.ys[1] or 0
  local right, top = left, bottom
  local function include(x, y)
    left, right = math.min(left, x), math.max(right, x)
    bottom, top = math.min(bottom, y), math.max(top, y)
  end
  for node, x in ipairs(drawing.xs) do
    include(x, drawing.ys[node])
  end
  for _, line in ipairs(drawing.lines) do
    for k = 3, #line - 3, 2 do
      include(line[k], line[k + 1])
    end
  end
  return left, bottom, right, top
end

---The bounds of some elements with their surroundings, at least a few pipes wide, in the shape of a page.
---@param drawing dowser.Drawing
---@param states integer[]
---@param squeeze number
---@return number left
---@return number bottom
---@return number right
---@return number top
local function bounds_around(drawing, states, squeeze)
  local part, near, reach, count = { xs = {}, ys = {}, lines = {} }, {}, 0, 0
  for _, state in ipairs(states) do
    local line = drawing.lines[state]
    part.lines[#part.lines + 1] = line
    for _, node in ipairs(line and { drawing.from[state], drawing.to[state] } or { state - #drawing.lines }) do
      part.xs[#part.xs + 1], part.ys[#part.ys + 1], near[node] = drawing.xs[node], drawing.ys[node], true
    end
  end
  for link, line in ipairs(drawing.lines) do
    if near[drawing.from[link]] or near[drawing.to[link]] then
      reach, count = reach + select(4, geometry.middle(line)), count + 1
    end
  end
  local left, bottom, right, top = bounds(part)
  local width = math.max(1.25 * (right - left) * squeeze, 6 * reach / math.max(count, 1))
  local height = math.max(1.25 * (top - bottom), 0.55 * width)
  width = math.max(width, height / 0.55) / squeeze
  local x, y = (left + right) / 2, (bottom + top) / 2
  return x - width / 2, y - height / 2, x + width / 2, y + height / 2
end

---Move a drawing onto the page, in place, as large as fits. North is up.
---@param drawing dowser.Drawing
---@param area { left: number, top: number, width: number, height: number } the height is the most that it may take
---@param degrees boolean whether x and y are longitude and latitude
---@param focus? integer[] the states to fit, in place of the whole
function geometry.fit(drawing, area, degrees, focus)
  local left, bottom, right, top = bounds(drawing)
  local squeeze = degrees and math.max(-bottom, top) <= 90 and math.cos(math.rad((bottom + top) / 2)) or 1
  if focus then
    left, bottom, right, top = bounds_around(drawing, focus, squeeze)
  end
  local width, height = (right - left) * squeeze, top - bottom
  local scale = width + height > 0 and math.min(area.width / width, area.height / height) or 1
  local offset = area.left + (area.width - scale * width) / 2
  drawing.width, drawing.height = scale * width, scale * height
  function drawing.project(x, y) return offset + (x - left) * squeeze * scale, area.top + (top - y) * scale end
  for node, x in ipairs(drawing.xs) do
    drawing.xs[node], drawing.ys[node] = drawing.project(x, drawing.ys[node])
  end
  for _, line in ipairs(drawing.lines) do
    for k = 1, #line, 2 do
      line[k], line[k + 1] = drawing.project(line[k], line[k + 1])
    end
  end
end

---The states that reach into a box on the page, and how many of them are links.
---@param drawing dowser.Drawing
---@param box number[] left, top, width, height
---@return table<integer, boolean> inside
---@return integer links
function geometry.within(drawing, box)
  local inside, links = {}, 0
  local function meets(x1, y1, x2, y2)
    local across = math.max(x1, x2) >= box[1] and math.min(x1, x2) <= box[1] + box[3]
    return across and math.max(y1, y2) >= box[2] and math.min(y1, y2) <= box[2] + box[4]
  end
  for link, line in ipairs(drawing.lines) do
    for k = 1, #line - 3, 2 do
      inside[link] = inside[link] or meets(table.unpack(line, k, k + 3))
    end
    links = links + (inside[link] and 1 or 0)
  end
  for node, x in ipairs(drawing.xs) do
    inside[#drawing.lines + node] = meets(x, drawing.ys[node], x, drawing.ys[node])
  end
  return inside, links
end

---Bow the straight links that would hide each other, and open out the self-loops.
---@param drawing dowser.Drawing
---@param gap number in pixels
---@param dense boolean whether it is read zoomed in, where a wide bow on a short link would be a spike
function geometry.separate(drawing, gap, dense)
  local seen = {}
  for link, line in ipairs(drawing.lines) do
    if #line == 4 then
      local a, b = drawing.from[link], drawing.to[link]
      local pair = math.min(a, b) << 32 | math.max(a, b)
      local earlier, x, y = seen[pair] or 0, line[1], line[2]
      seen[pair] = earlier + 1
      if a == b then
        local size = (dense and 0.2 or 1.5) * gap * (earlier + 1)
        drawing.lines[link] = { x, y, x - size / 2, y - size, x + size / 2, y - size, x, y }
      elseif earlier > 0 then
        local mx, my, angle, length = geometry.middle(line)
        local step = dense and math.min(gap, 0.1 + length / 8) or gap
        local shift = step * ((earlier + 1) // 2) * ((earlier % 2 == 0) == (a < b) and 1 or -1)
        local dx, dy = -shift * math.sin(math.rad(angle)), shift * math.cos(math.rad(angle))
        drawing.lines[link] = { x, y, mx + dx, my + dy, line[3], line[4] }
      end
    end
  end
end

---Metres per pixel, if the drawn pipes agree with their lengths; many maps are only sketches.
---@param drawing dowser.Drawing
---@param lengths table<integer, number>
---@return number|nil
function geometry.scale(drawing, lengths)
  local ratios = {}
  for link = 1, #drawing.lines, #drawing.lines // 2000 + 1 do
    local drawn = select(4, geometry.middle(drawing.lines[link]))
    if lengths[link] and drawn > 0 then ratios[#ratios + 1] = lengths[link] / drawn end
  end
  table.sort(ratios)
  if #ratios < 4 or drawing.invented == #drawing.xs or ratios[#ratios * 3 // 4] > 1.1 * ratios[#ratios // 4 + 1] then
    return nil
  end
  return ratios[#ratios // 2 + 1]
end

return geometry
