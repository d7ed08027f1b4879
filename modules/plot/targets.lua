-- What a page needs to name the element under the pointer, for modules/notebook/viewer.js.

local LAYERS = { "sensors", "have", "added", "unobserved" }

---@param pixels number
---@return number
local function rounded(pixels) return math.floor(100 * pixels + 0.5) / 100 end

---@param sheet dowser.Sheet
---@param marked table<string, integer[]> states by layer
---@return table[] notes each a state and a line of text
local function notes_of(sheet, marked)
  local notes, links = {}, #sheet.drawing.lines
  for state = 1, sheet.values and links + #sheet.drawing.xs or 0 do
    local value = sheet.values[state]
    notes[#notes + 1] = value and { state, ("%s: %.5g"):format(sheet.opts.values.label or "Value", value) }
  end
  for _, layer in ipairs(LAYERS) do
    for _, state in ipairs(marked[layer]) do
      local sensor = state <= links and "flow meter" or "pressure sensor"
      notes[#notes + 1] = { state, layer == "sensors" and sensor or layer == "have" and "in place" or layer }
    end
  end
  return notes
end

---The network is read now, since it may change. The lists are made only if a page asks for them.
---@param sheet dowser.Sheet
---@param layout { frame: number[], scale?: table } in pixels
---@return fun(): table
return function(sheet, layout)
  local drawing, names, marked = sheet.drawing, sheet.names, {}
  for _, layer in ipairs(LAYERS) do
    marked[layer] = sheet.net:states(sheet.opts[layer] or {})
  end
  return function()
    local nodes, links, types = {}, {}, {}
    for link, line in ipairs(drawing.lines) do
      links[link] = { names.link_ids[link], drawing.from[link], drawing.to[link] }
      for k = 3, #line - 2 do
        links[link][k + 1] = rounded(line[k])
      end
      types[#types + 1] = names.link_types[link] ~= "pipe" and { link, names.link_types[link] } or nil
    end
    for node, x in ipairs(drawing.xs) do
      nodes[node] = { names.node_ids[node], rounded(x), rounded(drawing.ys[node]) }
      types[#types + 1] = names.node_types[node] ~= "junction" and { #links + node, names.node_types[node] } or nil
    end
    local notes = notes_of(sheet, marked)
    return {
      frame = layout.frame,
      scale = layout.scale,
      size = sheet.size,
      nodes = nodes,
      links = links,
      types = types,
      notes = notes,
    }
  end
end
