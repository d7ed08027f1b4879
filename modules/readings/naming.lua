-- The name of each track of a table: from its header, from a column of tags, or from the file around it.
local options = require "dowser.base.options"
local text = require "dowser.base.text"
local units = require "dowser.readings.units"
local words = require "dowser.readings.words"

local naming = {}

local MOST_PAIRED_KEYS = 4

---@class dowser.FoundTrack one column's readings of one tag in one table
---@field track userdata
---@field source dowser.SourceTable
---@field column dowser.TableColumn
---@field value dowser.ValuePlan
---@field cells string[] of the key columns
---@field statuses integer
---@field status? dowser.Witness
---@field label string what the file calls it
---@field parts? dowser.NameParts what that label and the headers say, if the name is known
---@field site? dowser.ColumnSite
---@field unit? string
---@field skipped? string why it is not used

---@alias dowser.NamingScheme fun(found: dowser.FoundTrack): string

---@param source dowser.SourceTable
---@return dowser.FoundTrack[]
local function list_tracks(source)
  local plan, list = source.plan, {}
  for _, key in ipairs(source.keys) do
    local cells = {}
    for cell in key:gmatch "([^\x1f]*)\x1f" do
      cells[#cells + 1] = cell
    end
    for _, value in ipairs(plan.values) do
      local found = source.tracks[#list + 1]
      list[#list + 1] =
        options.merge(found, { source = source, column = plan.columns[value.column], value = value, cells = cells })
    end
  end
  return list
end

---The places among the keys of the columns that may name tags, with those whose header says so first.
---@param plan dowser.RowPlan
---@return integer[]
local function label_keys(plan)
  local named, others = {}, {}
  for k, number in ipairs(plan.keys) do
    local column = plan.columns[number]
    if not column.gives_units then table.insert(column.role == "tag" and named or others, k) end
  end
  return options.joined(named, others)
end

---The ways in which a table may name its tracks, the likeliest first.
---@param source dowser.SourceTable
---@return dowser.NamingScheme[] schemes
---@return integer plain how many of the first take the name from one key column, or from the header
local function schemes_of(source)
  local plan, keys, schemes = source.plan, label_keys(source.plan), {}
  local function add(scheme) schemes[#schemes + 1] = scheme end
  for _, k in ipairs(keys) do
    add(function(found) return found.cells[k] end)
  end
  add(function(found) return found.column.name end)
  for _, k in ipairs(#keys <= MOST_PAIRED_KEYS and keys or {}) do
    for _, other in ipairs(keys) do
      if other ~= k then add(function(found) return found.cells[k] .. " " .. found.cells[other] end) end
    end
    add(function(found) return found.cells[k] .. " " .. found.column.name end)
  end
  for row in ipairs(plan.columns[1].labels) do
    add(function(found) return found.column.labels[row] end)
    add(function(found) return found.column.labels[row] .. " " .. found.column.heading end)
    add(function(found) return found.column.heading .. " " .. found.column.labels[row] end)
  end
  local whole_names = options.joined(options.joined(plan.preamble.names, { source.sheet }), { source.stem })
  for _, name in ipairs(#keys == 0 and whole_names or {}) do
    add(function(found) return (found.column.generic or #plan.values == 1) and name or "" end)
    add(function(found) return name .. " " .. found.column.marks.name end)
  end
  return schemes, math.max(1, #keys)
end

---@param list dowser.FoundTrack[]
---@param name_of fun(found: dowser.FoundTrack): string|nil
---@return integer distinct
---@return integer named
local function count_names(list, name_of)
  local seen, distinct, named = {}, 0, 0
  for _, found in ipairs(list) do
    local name = name_of(found)
    if name and name ~= "" then
      distinct, named, seen[name] = distinct + (seen[name] and 0 or 1), named + 1, true
    end
  end
  return distinct, named
end

---Name the tracks by the scheme that gives the most known names. If none gives any, take the most telling one.
---@param list dowser.FoundTrack[]
---@param source dowser.SourceTable
---@param catalogue dowser.Catalogue
local function name_by_catalogue(list, source, catalogue)
  local schemes, plain = schemes_of(source)
  local is_wide, matches = #label_keys(source.plan) == 0, {}
  local function match(label)
    if matches[label] == nil then matches[label] = catalogue:match(label, is_wide) or false end
    return matches[label] or nil
  end
  local best, most = schemes[1], 0
  for k, scheme in ipairs(schemes) do
    local distinct, named = count_names(list, function(found) return (match(scheme(found)) or {}).name end)
    local score = distinct > 0 and distinct or k <= plain and count_names(list, scheme) / (#list + 1) or 0
    if score > most then
      best, most = scheme, score
    end
    if named == #list and k >= plain and (is_wide or distinct == #list) then break end
  end
  for _, found in ipairs(list) do
    found.label = best(found)
    found.parts = match(found.label)
    if found.label == "" then found.label = found.column.name end
  end
end

---A label as a name and a unit, with nothing else taken off it.
---@param label string
---@param is_header boolean
---@return dowser.NameParts
local function own_name(label, is_header)
  local parts = words.interpret(label)[2]
  if parts and parts.unit and parts.name ~= "" then return parts end
  return is_header and words.with_any_unit(label) or { name = label }
end

---With no names to go by, a long table's tag is the label that tells most tracks apart.
---@param list dowser.FoundTrack[]
---@param source dowser.SourceTable
---@param several boolean there are other tables
local function name_freely(list, source, several)
  local keys, best, most = label_keys(source.plan), nil, 0
  for _, k in ipairs(keys) do
    local distinct = count_names(
      list,
      function(found) return not words.role(found.cells[k]) and found.cells[k] or nil end
    )
    if distinct > most or not best then
      best, most = k, distinct
    end
  end
  local table_name = source.plan.preamble.names[1] or several and source.stem
  for _, found in ipairs(list) do
    local column = found.column
    if best and column.generic or best and #source.plan.values == 1 then
      found.label = found.cells[best]
    elseif best then
      found.label = most > 1 and found.cells[best] .. " " .. column.name or column.name
    else
      found.label = column.generic and (several or column.name == "") and (table_name or source.stem) or column.name
    end
    found.parts = own_name(found.label, not best)
  end
end

---Name each track of a table. Those whose names are not known have no `parts`.
---@param source dowser.SourceTable
---@param catalogue dowser.Catalogue
---@param several boolean there are other tables
---@return dowser.FoundTrack[]
function naming.identify(source, catalogue, several)
  local list = list_tracks(source)
  if catalogue.names then
    name_by_catalogue(list, source, catalogue)
  else
    name_freely(list, source, several)
  end
  for _, found in ipairs(list) do
    if found.parts and found.parts.name == "" then found.parts = nil end
  end
  return list
end

---Fail because no name is known, showing the nearest ones and how to map them.
---@param list dowser.FoundTrack[]
---@param catalogue dowser.Catalogue
function naming.refuse_all(list, catalogue)
  local shown, seen, plan = {}, {}, list[1].source.plan
  for _, found in ipairs(list) do
    if #shown < 3 and not seen[found.label] then
      local nearest = catalogue.names and catalogue:nearest(found.label)
      seen[found.label] = nearest or ""
      shown[#shown + 1] = ("'%s'%s"):format(found.label, nearest and (" (nearest: '%s')"):format(nearest) or "")
    end
  end
  local problem = ("%s:%d: unknown %s %s"):format(plan.path, plan.header_line, catalogue.noun, text.list(shown, "and"))
  if catalogue.tags then error(problem .. "; none of the names here is among the tags", 0) end
  local label = list[1].label
  local is_flow = units.kind(words.parts(label).unit) == "flow" or not catalogue.network
  local kind = catalogue.network and not catalogue.network:node_index(seen[label]) and "flow" or is_flow and "flow"
  local row = ("%s,%s,%s,%s,"):format(
    label:find '[,"]' and '"' .. label:gsub('"', '""') .. '"' or label,
    kind or "pressure",
    seen[label],
    kind and "L/s" or "m"
  )
  local advice = "To say what each name stands for, give --tags and a CSV file like this:\n  tag,kind,id,unit,elevation"
  error(("%s; no name matches\n%s\n  %s"):format(problem, advice, row), 0)
end

return naming
