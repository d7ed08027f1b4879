-- What a page needs to name the element under the pointer, for modules/notebook/viewer.js.
local timeline = require "dowser.plot.timeline"

local LAYERS = { "sensors", "have", "added", "unobserved", "left_out" }
local WORDS = { have = "in place", left_out = "left out" }

---@param pixels number
---@return number
local function rounded(pixels) return math.floor(100 * pixels + 0.5) / 100 end

---@param sheet dowser.Sheet
---@return table[] notes each a state and a line of text
local function marks_of(sheet)
  local notes = {}
  for _, layer in ipairs(LAYERS) do
    for _, state in ipairs(sheet.net:states(sheet.opts[layer] or {})) do
      local sensor = state <= #sheet.drawing.lines and "flow meter" or "pressure sensor"
      notes[#notes + 1] = { state, layer == "sensors" and sensor or WORDS[layer] or layer }
    end
  end
  for _, group in ipairs(sheet.groups) do
    for _, state in ipairs(group.states) do
      notes[#notes + 1] = { state, group.label }
    end
  end
  return notes
end

---Number the links that are shown, and then the nodes that are shown or end such a link.
---@param sheet dowser.Sheet
---@return integer[] states in that order
---@return table<integer, integer> numbers by state
---@return integer links how many come first
local function renumber(sheet)
  local drawing, states, numbers, ends = sheet.drawing, {}, {}, {}
  local all_links, links = #drawing.lines, 0
  for state = 1, all_links + #drawing.xs do
    if sheet.shows(state) or ends[state - all_links] then
      states[#states + 1] = state
      numbers[state] = #states
    end
    if state <= all_links and numbers[state] then
      ends[drawing.from[state]], ends[drawing.to[state]], links = true, true, #states
    end
  end
  return states, numbers, links
end

---@param sheet dowser.Sheet
---@param marks table[]
---@return table
local function list_elements(sheet, marks)
  local drawing, names, all_links = sheet.drawing, sheet.names, #sheet.drawing.lines
  local states, numbers, links = renumber(sheet)
  local data = { nodes = {}, links = {}, types = {}, notes = {} }
  for number, state in ipairs(states) do
    local line, node = drawing.lines[state], state - all_links
    if line then
      local from, to = numbers[all_links + drawing.from[state]], numbers[all_links + drawing.to[state]]
      data.links[number] = { names.link_ids[state], from - links, to - links }
      for k = 3, #line - 2 do
        data.links[number][k + 1] = rounded(line[k])
      end
    else
      data.nodes[number - links] = { names.node_ids[node], rounded(drawing.xs[node]), rounded(drawing.ys[node]) }
    end
    local kind = line and names.link_types[state] or names.node_types[node]
    if kind ~= "pipe" and kind ~= "junction" then table.insert(data.types, { number, kind }) end
    local value = not sheet.layers and sheet.values and sheet.values[state]
    if value then table.insert(data.notes, { number, ("%s: %.5g"):format(sheet.label, value) }) end
  end
  for _, mark in ipairs(marks) do
    if numbers[mark[1]] then table.insert(data.notes, { numbers[mark[1]], mark[2] }) end
  end
  if sheet.layers then
    data.timeline = timeline.packed(sheet.layers, sheet.opts.timeline.times, numbers)
    data.timeline.at = sheet.opts.timeline.at or 1
  end
  return data
end

---The network is read now, since it may change. The lists are made only if a page asks for them.
---@param sheet dowser.Sheet
---@param layout { frame: number[], scale?: table } in pixels
---@return fun(): table
return function(sheet, layout)
  local marks = marks_of(sheet)
  return function()
    local data = list_elements(sheet, marks)
    data.frame, data.scale, data.size = layout.frame, layout.scale, sheet.size
    return data
  end
end
