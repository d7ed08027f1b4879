-- The names that readings may bear: a historian's tags, a network's nodes and links, or a list.
local base = require "dowser.core.base"
local options = require "dowser.base.options"
local tables = require "dowser.table"
local text = require "dowser.base.text"
local units = require "dowser.readings.units"
local words = require "dowser.readings.words"

local catalogues = {}

local KINDS = { pressure = "pressure", level = "pressure", head = "pressure", flow = "flow" }
local MOST_COMPARED = 100000

---@class dowser.Tag
---@field tag string the name in the files
---@field kind "pressure"|"level"|"head"|"flow" a level is a tank's pressure, and a head is above datum
---@field id string of the node, link or meter
---@field unit? string
---@field elevation? number m, the logger's own

---@class dowser.Catalogue
---@field names? string[] nil if any name will do
---@field noun string
---@field network? dowser.Network
---@field tags? table<string, dowser.Tag[]> by name; a name may have a pressure and a flow
---@field exact table<string, boolean>
---@field loose? table<string, string|false> false where two names are alike
local Catalogue = {}
Catalogue.__index = Catalogue

---@param name string
---@return string
local function loosened(name) return (words.fold(name):gsub("^(%d+)%.0$", "%1"):gsub("[ .:/\\|-]+", " ")) end

---@param catalogue dowser.Catalogue
---@param name string
---@return string|nil
local function loose_match(catalogue, name)
  if not catalogue.loose then
    catalogue.loose = {}
    for known in pairs(catalogue.exact) do
      local key = loosened(known)
      catalogue.loose[key] = catalogue.loose[key] == nil and known
    end
  end
  return catalogue.loose[loosened(name)] or nil
end

---The known name that a cell is, in any case and with any marks between its words.
---@param cell string
---@return string|nil
function Catalogue:match_whole(cell)
  if not self.names or cell == "" then return nil end
  return self.exact[cell] and cell or loose_match(self, cell)
end

---The known name in a cell, which may also have a unit or a word such as "flow" or "max".
---@param cell string
---@param is_header? boolean what it has in brackets may be a unit that is not known
---@return dowser.NameParts|nil
function Catalogue:match(cell, is_header)
  if not self.names then return nil end
  local ways = words.interpret(cell)
  ways[#ways + 1] = is_header and not self.tags and words.with_any_unit(cell) or nil
  for _, parts in ipairs(ways) do
    local name = self:match_whole(parts.name)
    if name then return options.merge(parts, { name = name }) end
  end
end

---The known name that is nearest to a cell, if there is any.
---@param cell string
---@return string|nil name
---@return integer distance in typing errors
function Catalogue:nearest(cell)
  local nearest, least, name = nil, math.maxinteger, words.parts(cell).name
  for i = 1, math.min(#self.names, MOST_COMPARED) do
    local known = self.names[i]
    local contained = #known > 1 and name:lower():find("%f[%w]" .. known:lower():gsub("%p", "%%%0") .. "%f[%W]")
    local distance = contained and 1 or base.distance(name, known)
    if distance < least then
      nearest, least = known, distance
    end
  end
  return nearest, least
end

---@param path string
---@param encoding string|nil
---@return table[] rows
---@return string[] places the file and line of each
local function read_tags(path, encoding)
  local how = { columns = { "tag", "kind", "id" }, measures = { "elevation" }, encoding = encoding }
  local sheet = tables.read_csv(path, how)
  local places, rows = {}, sheet.rows --[[@as table[] ]]
  for _, column in ipairs(sheet.columns) do
    if column:find "^elevation" then
      local word = sheet.units[column] or words.parts(column).unit
      local unit = units.describe(word)
      if word and units.kind(word) ~= "pressure" then
        error(("%s: the elevations are in '%s'; give them in m or ft"):format(path, word), 0)
      end
      local elevations, size = tables.numbers(sheet, column), unit and unit.size or 1
      for i, row in ipairs(rows) do
        row.elevation = elevations[i] and elevations[i] * size or not tables.is_gap(row[column]) and row[column] or nil
      end
    end
  end
  for i, row in ipairs(rows) do
    places[i] = ("%s:%d"):format(path, sheet.lines[i])
    row.unit = row.unit or row.units
    row.unit = row.unit and not tables.is_gap(row.unit) and row.unit or nil
  end
  if #rows == 0 then error(path .. ":1: there are no tags below the header", 0) end
  return rows, places
end

---What is wrong with a tag, or nil.
---@param tag dowser.Tag
---@param sites dowser.Catalogue
---@return string|nil
local function fault_of(tag, sites)
  local kind, net = KINDS[tag.kind], sites.network
  if not kind then return options.unknown("kind", tag.kind, text.sorted_keys(KINDS)) end
  if tag.tag == "" or tag.id == "" then return "the row needs a tag and an id" end
  if tag.unit and not units.describe(tag.unit) then
    return ("unknown unit '%s' (such as m, bar, psi, mAOD, L/s, m3/h or m3)"):format(tag.unit)
  end
  if tag.unit and units.kind(tag.unit) ~= kind then return ("'%s' is no unit of %s"):format(tag.unit, kind) end
  if tag.elevation and (type(tag.elevation) ~= "number" or tag.elevation - tag.elevation ~= 0) then
    return ("the elevation '%s' is not a number"):format(tag.elevation)
  end
  if net and kind == "flow" and not net:link_index(tag.id) then
    return options.unknown("link", tag.id, net:link_values "id")
  end
  if net and kind == "pressure" and not net:node_index(tag.id) then
    return options.unknown("node", tag.id, net:node_values "id")
  end
end

---@param given string|dowser.Tag[]
---@param sites dowser.Catalogue
---@param encoding string|nil
---@return dowser.Catalogue
local function of_tags(given, sites, encoding)
  local rows, places = given, nil
  if type(given) == "string" then
    rows, places = read_tags(given, encoding)
  end
  ---@cast rows table[]
  local catalogue = { names = {}, noun = "tag", network = sites.network, tags = {}, exact = {} }
  for i, row in ipairs(rows) do
    options.expect("read", "each of tags", row, "table")
    for _, key in ipairs { "tag", "kind", "id" } do
      options.expect("read", "a tag's " .. key, row[key], "string")
    end
    options.expect("read", "a tag's unit", row.unit or "", "string")
    local tag = { tag = row.tag, kind = row.kind:lower(), id = row.id, unit = row.unit, elevation = row.elevation }
    local fault, others = fault_of(tag, sites), catalogue.tags[tag.tag] or {}
    tag.datum, tag.kind = tag.kind == "head" or nil, KINDS[tag.kind]
    for _, other in ipairs(others) do
      if other.kind == tag.kind then fault = fault or ("the tag '%s' is listed twice"):format(tag.tag) end
    end
    if fault and places then error(("%s: %s"):format(places[i], fault), 0) end
    if fault then options.fail("read: tag %d: %s", i, fault) end
    if sites.names and not sites.network then
      tag.foreign, tag.id = not sites:match_whole(tag.id), sites:match_whole(tag.id) or tag.id
    end
    catalogue.tags[tag.tag], catalogue.exact[tag.tag] = options.joined(others, { tag }), true
    catalogue.names[#catalogue.names + 1] = tag.tag
  end
  return setmetatable(catalogue, Catalogue)
end

---@param opts dowser.ReadingsOptions
---@return dowser.Catalogue
function catalogues.new(opts)
  local net, names = opts.network, opts.names
  if net and names then options.fail "read: give either network or names" end
  if net then names = options.joined(net:node_values "id", net:link_values "id") end
  local noun = not net and "name" or opts.kind == "pressure" and "node" or opts.kind and "link" or "node or link"
  local catalogue = setmetatable({ names = names, noun = opts.noun or noun, network = net, exact = {} }, Catalogue)
  for _, name in ipairs(names or {}) do
    options.expect("read", "each of names", name, "string")
    catalogue.exact[name] = true
  end
  return opts.tags and of_tags(opts.tags, catalogue, opts.encoding) or catalogue
end

return catalogues
