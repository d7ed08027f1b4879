-- The site and the unit of each track whose name is known.
local options = require "dowser.base.options"
local units = require "dowser.readings.units"
local words = require "dowser.readings.words"

local placing = {}

local KIND_OF = { flow = "flow", total = "flow", pressure = "pressure", head = "pressure", other = "other" }

---The cells other than its label that may say what a track holds, among those of its keys.
---@param found dowser.FoundTrack
---@return string[]
local function describing_cells(found)
  local plan, cells = found.source.plan, {}
  for k, cell in ipairs(found.cells) do
    if cell ~= found.label and not plan.columns[plan.keys[k]].gives_units then cells[#cells + 1] = cell end
  end
  return cells
end

---Add what the headers and the other key cells say to what a track's label said.
---@param found dowser.FoundTrack
local function add_marks(found)
  local parts, column, key_unit = options.merge(found.parts, {}), found.column, found.cells[found.value.unit_key]
  local is_labelled_by_header = found.label == column.name
  if key_unit and key_unit:find "[^-]" then parts.unit = words.unit(key_unit) or key_unit end
  parts.unit = parts.unit or column.unit or found.value.suffix or not is_labelled_by_header and column.marks.unit or nil
  local function add(marks)
    parts.statistic, parts.quantity = parts.statistic or marks.statistic, parts.quantity or marks.quantity
  end
  if not is_labelled_by_header then add(column.marks) end
  for _, cell in ipairs(options.joined(column.labels, { column.heading })) do
    if cell ~= found.label and words.parts(cell).name == "" then add(words.parts(cell)) end
  end
  for _, cell in ipairs(describing_cells(found)) do
    local marks = words.unit(cell) and { name = "", unit = words.unit(cell) } or words.parts(cell)
    if marks.name == "" then add(marks) end
    parts.unit = parts.unit or marks.name == "" and marks.unit or nil
  end
  local preamble_unit = found.source.plan.preamble.unit
  local fits = not parts.quantity or units.kind(preamble_unit) == KIND_OF[parts.quantity]
  parts.unit = parts.unit or fits and preamble_unit or nil
  found.parts = parts
end

---Where the column of units is empty in some rows of a tag, they take the unit of its other rows.
---@param list dowser.FoundTrack[]
local function fill_units(list)
  local known = {}
  local function key_of(found)
    return found.column.number .. "\0" .. found.label .. table.concat(describing_cells(found))
  end
  for _, found in ipairs(list) do
    if found.parts and found.value.unit_key then known[key_of(found)] = known[key_of(found)] or found.parts.unit end
  end
  for _, found in ipairs(next(known) and list or {}) do
    if found.parts then found.parts.unit = found.parts.unit or known[key_of(found)] end
  end
end

---@param found dowser.FoundTrack
---@param tags dowser.Tag[] of its name
---@param kind string|nil as the file shows it
local function place_by_tag(found, tags, kind)
  local tag = (#tags == 1 or kind) and tags[1] or nil
  for _, other in ipairs(tags) do
    if other.kind == kind then tag = other end
  end
  if not tag then
    found.skipped = "which is listed as both a pressure and a flow, and has no unit"
  elseif kind and kind ~= tag.kind then
    found.skipped = ("which is no %s"):format(tag.kind)
  elseif
    (tag --[[@as table]]).foreign
  then
    found.skipped = ("whose id '%s' is not among those wanted"):format(tag.id)
  else
    local own, listed = units.describe(found.unit), units.describe(tag.unit)
    if own and listed and (own.measures ~= listed.measures or math.abs(own.size / listed.size - 1) > 1e-6) then
      local warning = "%s:%d: warning: '%s' is taken to be in %s, as the tags say, and not in %s"
      local plan = found.source.plan
      options.warn { warning:format(plan.path, plan.header_line, found.label, tag.unit, found.unit) }
    end
    found.site, found.unit = options.pick(tag, { kind = 1, id = 1, elevation = 1, datum = 1 }), tag.unit or found.unit
  end
end

---@param found dowser.FoundTrack
---@param net dowser.Network
---@param kind string|nil as the file shows it
---@param opts dowser.ReadingsOptions
local function place_on_network(found, net, kind, opts)
  local id = found.parts.name
  local is_at = { pressure = net:node_index(id), flow = net:link_index(id) }
  if not kind and is_at.pressure and is_at.flow then
    kind = opts.kind or units.kind(opts.unit)
    if not kind then
      local message = "%s:%d: '%s' is both a node and a link; give --unit, or write '%s (m)' or '%s (L/s)'"
      error(message:format(found.source.plan.path, found.source.plan.header_line, id, id, id), 0)
    end
  end
  kind = kind or is_at.flow and "flow" or "pressure"
  if not is_at[kind] then
    found.skipped = ("which is a %s, while '%s' is a %s"):format(kind, id, is_at.flow and "link" or "node")
  end
  found.site = { id = id, kind = kind }
end

---@param found dowser.FoundTrack
---@param catalogue dowser.Catalogue
---@param opts dowser.ReadingsOptions
local function place(found, catalogue, opts)
  local parts = found.parts --[[@as dowser.NameParts]]
  local kind = units.kind(parts.unit) or KIND_OF[parts.quantity]
  found.unit, found.site = parts.unit, { id = parts.name, kind = kind ~= "other" and kind or nil }
  if kind == "other" and (catalogue.network or catalogue.tags or opts.kind or not parts.unit and catalogue.names) then
    found.skipped = "which is neither a pressure nor a flow"
  elseif catalogue.tags then
    place_by_tag(found, catalogue.tags[parts.name], kind)
  elseif catalogue.network then
    place_on_network(found, catalogue.network, kind, opts)
  end
  local site = found.site --[[@as dowser.ColumnSite]]
  if not found.unit and kind ~= "other" and (not site.kind or site.kind == units.kind(opts.unit)) then
    found.unit, site.kind = opts.unit, site.kind or units.kind(opts.unit)
  end
  site.kind, site.datum = site.kind or opts.kind, site.datum or parts.quantity == "head" or nil
  if opts.kind and site.kind ~= opts.kind then found.skipped = found.skipped or ("which is no %s"):format(opts.kind) end
end

---Give the named tracks of one table their sites and units, or the reason why they are skipped.
---@param list dowser.FoundTrack[]
---@param catalogue dowser.Catalogue
---@param opts dowser.ReadingsOptions
function placing.place(list, catalogue, opts)
  for _, found in ipairs(list) do
    if found.parts then add_marks(found) end
  end
  fill_units(list)
  for _, found in ipairs(list) do
    if found.parts then place(found, catalogue, opts) end
  end
end

return placing
