-- Zones and the meters between them: from a table, from ZONES.csv, or from a network.
local graph = require "dowser.graph"
local numbering = require "dowser.faults.numbering"
local options = require "dowser.base.options"
local tables = require "dowser.table"
local text = require "dowser.base.text"

local zoning = {}

---@class dowser.Meter
---@field meter string its name
---@field zone? string the zone that it feeds; nil if its water leaves the zones
---@field upstream? string nil at a source
---@field reversed? boolean from a network: its link is drawn against that direction
---@field line? integer in ZONES.csv

---@class dowser.Zones
---@field names string[]
---@field meters dowser.Meter[]
---@field index { leak: table<string, integer>, fault: table<string, integer> } the places of zones and of meters
---@field graph dowser.Graph a link for each meter, from upstream; the last node is the outside
---@field is_tree boolean each zone has one meter
---@field path? string
---@field nodes? table<string, string[]> from a network: the nodes of each zone
local Zones = {}
local meta = { __name = "dowser.Zones", __index = Zones }
zoning.Zones = Zones

---@param zones dowser.Zones
---@return string
function meta.__tostring(zones)
  return ("%s with %s%s: %s"):format(
    text.count(#zones.names, "zone"),
    text.count(#zones.meters, "meter"),
    zones.is_tree and ", in a tree" or "",
    text.list(zones.names, "and", 12)
  )
end

---Write the zones as a ZONES.csv file.
---@param path string
function Zones:save(path) tables.write_csv(path, self.meters, { "zone", "upstream", "meter" }) end

---Fail at a meter's line of ZONES.csv, or at the user's line.
---@param zones dowser.Zones
---@param meter dowser.Meter
---@param message string
function zoning.fail(zones, meter, message)
  if zones.path then error(("%s:%d: %s"):format(zones.path, meter.line, message), 0) end
  options.fail("zones: %s", message)
end

---@param zones dowser.Zones
---@param meter dowser.Meter
local function add_meter(zones, meter)
  local index = zones.index
  if not meter.zone and not (meter.meter and meter.upstream) then
    zoning.fail(zones, meter, ("the row with '%s' names no zone"):format(meter.upstream or meter.meter or ""))
  end
  meter.meter = meter.meter or meter.zone
  if meter.zone == meter.upstream then zoning.fail(zones, meter, ("'%s' is upstream of itself"):format(meter.zone)) end
  if index.fault[meter.meter] then
    local advice = "give each meter of a zone its own name, in a column 'meter'"
    zoning.fail(zones, meter, ("'%s' comes twice; %s"):format(meter.meter, advice))
  end
  table.insert(zones.meters, meter)
  index.fault[meter.meter] = #zones.meters
  if meter.zone and not index.leak[meter.zone] then
    table.insert(zones.names, meter.zone)
    index.leak[meter.zone] = #zones.names
  end
end

---@param meters dowser.Meter[]
---@param path? string
---@return dowser.Zones
local function build(meters, path)
  local zones, links = { names = {}, meters = {}, index = { leak = {}, fault = {} }, path = path }, {}
  for _, meter in ipairs(meters) do
    add_meter(zones, meter)
  end
  if #meters == 0 then zoning.fail(zones, { line = 1 }, "there are no zones") end
  local places, outside = zones.index.leak, #zones.names + 1
  for i, meter in ipairs(meters) do
    if meter.upstream and not places[meter.upstream] then
      zoning.fail(
        zones,
        meter,
        options.unknown("upstream zone", meter.upstream, zones.names) .. "; it is empty at a source"
      )
    end
    links[i] = { places[meter.upstream] or outside, places[meter.zone] or outside }
  end
  zones.graph, zones.is_tree = graph.new(outside, links), #meters == #zones.names
  local cut_off = graph.spanning_tree(zones.graph, { root = outside }).roots[2]
  for _, meter in ipairs(cut_off and meters or {}) do
    if meter.zone == zones.names[cut_off] then
      zoning.fail(zones, meter, ("'%s' is fed from no source; a source has an empty upstream"):format(meter.zone))
    end
  end
  return setmetatable(zones, meta)
end

---The zones that are left without some meters. Those that are merged are named as in "A + B". Those that are merged
---with the outside are left out.
---@param names string[] of meters
---@return dowser.Zones
function Zones:without(names)
  options.expect("without", "the meters", names, "table")
  local outside, links, merged, meters = #self.names + 1, {}, {}, {}
  for i, name in ipairs(names) do
    links[i] = numbering.ends(self, numbering.number("without", self, { kind = "fault", id = name }))
  end
  for _, part in ipairs(graph.components(graph.new(outside, links))) do
    table.sort(part)
    local members = {}
    for k, zone in ipairs(part[#part] ~= outside and part or {}) do
      members[k] = self.names[zone]
    end
    local name = table.concat(members, " + ")
    for _, member in ipairs(members) do
      merged[member] = name
    end
  end
  for _, meter in ipairs(self.meters) do
    local zone, upstream = merged[meter.zone], merged[meter.upstream]
    if zone ~= upstream then meters[#meters + 1] = { meter = meter.meter, zone = zone, upstream = upstream } end
  end
  return build(meters)
end

---@param value any
---@return string|nil
local function name_of(value)
  if not value or value == "" then return nil end
  options.expect("zones", "a name", value, "string|integer")
  return tostring(math.type(value) and math.tointeger(value) or value)
end

---Make zones from rows such as { zone = "B", upstream = "A" } or { "B", "A" }, or from a map such as
---{ A = false, B = "A" }. A row's `meter`, or third item, names its meter; by default that bears the zone's name.
---@param rows table
---@return dowser.Zones
function zoning.zones(rows)
  options.expect("zones", "the first argument", rows, "table")
  local meters, known = {}, {}
  for _, key in ipairs { 1, 2, 3, "zone", "upstream", "meter" } do
    known[key] = "string|integer|boolean"
  end
  for i, key in ipairs(text.sorted_keys(rows)) do
    local row = type(rows[key]) == "table" and options.check("zones", rows[key], known) or { key, rows[key] }
    meters[i] = {
      zone = name_of(row.zone or row[1]),
      upstream = name_of(row.upstream or row[2]),
      meter = name_of(row.meter or row[3]),
    }
  end
  return build(meters)
end

---Read a file with the columns zone, upstream and, where a zone has several meters, meter.
---@param path string
---@param opts? { encoding?: string }
---@return dowser.Zones
function zoning.read_zones(path, opts)
  opts = options.check("read_zones", opts, { encoding = "string" })
  local sheet, meters = tables.read_csv(path, { columns = { "zone", "upstream" }, encoding = opts.encoding }), {}
  for i, row in ipairs(sheet.rows) do
    meters[i] =
      { zone = name_of(row.zone), upstream = name_of(row.upstream), meter = name_of(row.meter), line = sheet.lines[i] }
  end
  return build(meters, path)
end

---The parts that are left when the metered links, and those that stay closed, are taken out.
---@param net dowser.Network
---@param metered table<string, boolean>
---@return integer[][] parts the nodes of each
---@return integer[] part_of by node
local function cut(net, metered)
  local operated, links, part_of = {}, {}, {}
  for word in (net:controls() .. " " .. net:rules()):gmatch '[^%s"]+' do
    operated[word] = true
  end
  local ids, types, statuses = net:link_values "id", net:link_values "type", net:link_values "status"
  local from, to = net:graph():ends()
  for link, id in ipairs(ids) do
    local shut = statuses[link] == "closed" and types[link] ~= "pump" and not operated[id]
    if not metered[id] and not shut then links[#links + 1] = { from[link], to[link] } end
  end
  local parts = graph.components(graph.new(net:size(), links))
  for part, nodes in ipairs(parts) do
    for _, node in ipairs(nodes) do
      part_of[node] = part
    end
  end
  return parts, part_of
end

---@param net dowser.Network
---@param given string[]|nil
---@return integer[] nodes
local function source_nodes(net, given)
  local found = { reservoir = {}, tank = {}, junction = {}, given = {} }
  for node, kind in ipairs(net:node_values "type") do
    table.insert(found[kind], node)
  end
  for i, id in ipairs(given or {}) do
    found.given[i] = net:node_index(net:node(id).id)
  end
  local nodes = given and found.given or #found.reservoir > 0 and found.reservoir or found.tank
  if #nodes == 0 then options.fail "network_zones: the network has no reservoir or tank; name its sources" end
  return nodes
end

---@param net dowser.Network
---@param sites (string|dowser.Site)[]
---@return string[] ids
---@return table<string, boolean> set
local function metered_links(net, sites)
  local ids, set = {}, {}
  for _, site in ipairs(sites) do
    if type(site) ~= "table" or site.kind ~= "pressure" then
      local id = net:link(type(site) == "table" and site.id or site).id
      if not set[id] then ids[#ids + 1] = id end
      set[id] = true
    end
  end
  return ids, set
end

---Find the zones that flow meters cut a network into. Parts that hold a source are outside. Each meter points away
---from the sources, and each zone bears the name of the first meter that feeds it.
---@param net dowser.Network
---@param sites (string|dowser.Site)[] link IDs, or sensors; pressure sensors are passed over
---@param opts? { sources?: string[] } node IDs; by default the reservoirs, or the tanks if there are none
---@return dowser.Zones
function zoning.network_zones(net, sites, opts)
  options.expect("network_zones", "the first argument", net, "Network")
  options.expect("network_zones", "the meters", sites, "table")
  opts = options.check("network_zones", opts, { sources = "table" })
  local ids, metered = metered_links(net, sites)
  local parts, part_of = cut(net, metered)
  local outside, merged, links = #parts + 1, {}, {}
  for _, node in ipairs(source_nodes(net, opts.sources)) do
    merged[part_of[node]] = outside
  end
  for i, id in ipairs(ids) do
    local from, to = part_of[net:node_index(net:link(id).from)], part_of[net:node_index(net:link(id).to)]
    links[i] = { merged[from] or from, merged[to] or to }
  end
  local depth = graph.spanning_tree(graph.new(outside, links), { search = "breadth", root = outside }).depth
  local meters, names, nodes, node_ids = {}, {}, {}, net:node_values "id"
  for i, ends in ipairs(links) do
    local reversed = depth[ends[1]] > depth[ends[2]]
    local from, to = ends[reversed and 2 or 1], ends[reversed and 1 or 2]
    if from == to then
      options.warn { ("warning: water can pass round the meter on '%s', so it bounds no zone"):format(ids[i]) }
    elseif from ~= outside and depth[from] == 0 then
      options.fail("network_zones: the meter on '%s' is fed from no source", ids[i])
    else
      names[to], meters[#meters + 1] = names[to] or ids[i], { meter = ids[i], upstream = from, reversed = reversed }
      meters[#meters].zone = names[to]
    end
  end
  if #meters == 0 then options.fail "network_zones: the meters cut no part of the network off from its sources" end
  for _, meter in ipairs(meters) do
    meter.upstream = names[meter.upstream]
  end
  for part, name in pairs(names) do
    table.sort(parts[part])
    nodes[name] = {}
    for k, node in ipairs(parts[part]) do
      nodes[name][k] = node_ids[node]
    end
  end
  local zones = build(meters)
  zones.nodes = nodes
  return zones
end

return zoning
