-- The methods that read a network. All quantities are in SI units, and pressures are metres of head.
local base = require "dowser.core.base"
local changes = require "dowser.network.changes"
local core = require "dowser.core.network"
local graph = require "dowser.graph"
local options = require "dowser.base.options"
local text = require "dowser.base.text"

---@class dowser.Network
local Network = {}
core.Network.__index = Network

---@class dowser.Site
---@field kind "pressure"|"flow" a node's head, or a link's flow
---@field id string

---@class dowser.Node
---@field id string
---@field type "junction"|"reservoir"|"tank"
---@field elevation? number m; a reservoir's head
---@field x? number
---@field y? number
---@field demand? number m³/s, the sum of a junction's base demands
---@field demands? { base: number, pattern?: string, category?: string }[]
---@field pattern? string of a junction's first demand, or of a reservoir's head
---@field emitter? number m³/s at one metre of pressure
---@field level? number m, of a tank, as are the next six
---@field min_level? number m
---@field max_level? number m
---@field diameter? number m
---@field min_volume? number m³
---@field curve? string of volume by level
---@field overflow? boolean
---@field tag? string
---@field comment? string
---@field attributes table<string, string|number|boolean> data that has no field

---@class dowser.Link
---@field id string
---@field type "pipe"|"pump"|"valve"
---@field from string
---@field to string
---@field status "open"|"closed"|"active"
---@field length? number m, of a pipe, as are the next four
---@field roughness? number Hazen-Williams C, Manning's n, or m under Darcy-Weisbach
---@field check_valve? boolean
---@field leak_area? number m² per m
---@field leak_expansion? number m² per m, for each m of head
---@field minor_loss? number of a pipe or valve
---@field diameter? number m, of a pipe or valve
---@field valve? "PRV"|"PSV"|"PBV"|"FCV"|"TCV"|"GPV"|"PCV"
---@field setting? number of a valve: m, m³/s, a loss coefficient, or per cent open
---@field curve? string of a pump, GPV or PCV
---@field speed? number of a pump, as are the next two
---@field power? number W, where it has no curve
---@field pattern? string of its speed
---@field vertices number[][] the bends, each { x, y }
---@field tag? string
---@field comment? string
---@field attributes table<string, string|number|boolean> data that has no field

---The numbers of nodes and links.
---@return integer nodes
---@return integer links
function Network:size() return core.size(self) end

---A copy of a node's data. An unknown ID is an error.
---@param id string|integer an ID, or a position from 1
---@return dowser.Node
function Network:node(id) return changes.remember(core.get(self, "node", id)) end

---A copy of a link's data. An unknown ID is an error.
---@param id string|integer an ID, or a position from 1
---@return dowser.Link
function Network:link(id) return core.get(self, "link", id) end

---A node's position from 1, or nil if there is no such ID.
---@param id string
---@return integer|nil
function Network:node_index(id) return (core.find(self, "node", id)) end

---A link's position from 1, or nil if there is no such ID.
---@param id string
---@return integer|nil
function Network:link_index(id) return (core.find(self, "link", id)) end

---@param net dowser.Network
---@param noun "node"|"link"
---@return fun(): table|nil
local function each(net, noun)
  local index = 0
  return function()
    index = index + 1
    if index > select(noun == "node" and 1 or 2, core.size(net)) then return nil end
    return changes.remember(core.get(net, noun, index))
  end
end

---Iterate over the nodes in file order.
---@return fun(): dowser.Node|nil
function Network:nodes() return each(self, "node") end

---Iterate over the links in file order.
---@return fun(): dowser.Link|nil
function Network:links() return each(self, "link") end

local FIELDS = core.field_names()

---@param names string[] to begin with
---@param ... string element types
---@return string[]
local function with_fields(names, ...)
  for _, kind in ipairs { ... } do
    table.move(FIELDS[kind], 1, #FIELDS[kind], #names + 1, names)
  end
  return names
end

local NODE_COLUMNS = with_fields({ "id", "type" }, "junction", "reservoir", "tank")
local LINK_COLUMNS = with_fields({ "id", "type", "from", "to", "vertices" }, "pipe", "pump", "valve")

---One field of every node, by position. It is nil where a node has none.
---@param field string
---@return table<integer, any>
function Network:node_values(field)
  options.expect("node_values", "field", field, NODE_COLUMNS)
  return core.column(self, "node", field)
end

---One field of every link, by position. It is nil where a link has none.
---@param field string
---@return table<integer, any>
function Network:link_values(field)
  options.expect("link_values", "field", field, LINK_COLUMNS)
  return core.column(self, "link", field)
end

---The title, the hydraulic options, and the times in seconds.
---@return table<string, string|number|boolean>
function Network:options() return core.options(self) end

---The multipliers of each time pattern, by ID.
---@return table<string, number[]>
function Network:patterns() return core.patterns(self) end

---The kind and the points { x, y } of each curve, by ID.
---@return table<string, { kind: string, points: number[][] }>
function Network:curves() return core.curves(self) end

---The simple controls, in EPANET's words but in SI units.
---@return string
function Network:controls() return (core.write(self, "controls")) end

---The rules, in EPANET's words but in SI units.
---@return string
function Network:rules() return (core.write(self, "rules")) end

---The labels of the map.
---@return { x: number, y: number, text: string, anchor?: string }[]
function Network:labels() return core.labels(self) end

---The network's own data that has no field, as from a GraphML file.
---@return table<string, string|number|boolean>
function Network:attributes() return core.attributes(self) end

---The file that the network was read from.
---@return string|nil
function Network:path() return core.path(self) end

---What the reader warned of.
---@return string[]
function Network:warnings() return debug.getuservalue(self) or {} end

---The network's shape, with nodes and links numbered by position.
---@return dowser.Graph
function Network:graph() return core.graph(self) end

---The nodes-by-links matrix with 1 where a link starts and -1 where it ends.
---@return dowser.Sparse
function Network:incidence() return graph.incidence(self) end

---The symmetric nodes-by-nodes matrix that counts the links between two nodes.
---@return dowser.Sparse
function Network:adjacency() return graph.adjacency(self) end

---The sites of some states, or of all. The states are the flows in file order, then the heads.
---@param states? integer[]
---@return dowser.Site[]
function Network:sites(states)
  if not states then
    local nodes, links = self:size()
    states = {}
    for state = 1, nodes + links do
      states[state] = state
    end
  end
  return core.sites(self, states)
end

local NOUNS = { flow = "link", pressure = "node" }

---The state that a site measures; or nil, and what is wrong with the site.
---@param site dowser.Site
---@return integer|nil state
---@return string|nil problem
function Network:state(site)
  if type(site) ~= "table" or type(site.id) ~= "string" then
    return nil, "a site needs a kind, and an id that is a string"
  end
  local noun = NOUNS[site.kind]
  if not noun then return nil, ("the kind must be pressure or flow, not '%s'"):format(site.kind) end
  local index = core.find(self, noun, site.id)
    or core.find(self, noun, base.respell(site.id, "composed"))
    or core.find(self, noun, base.respell(site.id, "decomposed"))
  if index then return noun == "link" and index or index + select(2, core.size(self)) end
  local other = site.kind == "flow" and "pressure" or "flow"
  local hint = core.find(self, NOUNS[other], site.id)
    and (" (it is a %s, so its kind is %s)"):format(NOUNS[other], other)
  return nil, ("unknown %s '%s'%s"):format(noun, site.id, hint or core.hint(self, noun, site.id))
end

---The states that some sites measure. A wrong site is an error.
---@param sites dowser.Site[]
---@return integer[]
function Network:states(sites)
  options.expect("states", "sites", sites, "table")
  if #sites == 0 and next(sites) then options.fail "expected a list of sites, such as plan.sensors" end
  local states = {}
  for i, site in ipairs(sites) do
    local state, problem = self:state(site)
    states[i] = state or options.fail("site %d: %s", i, problem)
  end
  return states
end

local Info = { __name = "dowser.Info" }

---@param info table
---@param ... string nouns that are counted in `info`
---@return string
local function breakdown(info, ...)
  local parts = {}
  for _, noun in ipairs { ... } do
    if info[noun .. "s"] > 0 then parts[#parts + 1] = text.count(info[noun .. "s"], noun) end
  end
  return #parts > 0 and " (" .. table.concat(parts, ", ") .. ")" or ""
end

---@param info table
---@return string
function Info.__tostring(info)
  local lines = { info.title and info.title:match "[^\n]*" or "a network without a title" }
  local function add(name, count, note)
    lines[#lines + 1] = ("  %-12s%s%s"):format(name, text.grouped(count), note or "")
  end
  add("nodes", info.nodes, breakdown(info, "junction", "reservoir", "tank"))
  add("links", info.links, breakdown(info, "pipe", "pump", "valve"))
  add("states", info.states, " (a flow per link and a head per node)")
  add("components", info.components)
  add("cycles", info.cycles)
  add("dead ends", info.dead_ends)
  if info.length > 0 then lines[#lines + 1] = ("  %-12s%.1f km"):format("pipe length", info.length / 1000) end
  return table.concat(lines, "\n")
end

---Count the elements by type, the states, components, cycles and dead ends, and the metres of pipe.
---@return table<string, integer|number|string>
function Network:info()
  local info = options.merge(core.counts(self), graph.summary(self))
  info.states, info.title = info.nodes + info.links, self:options().title
  return setmetatable(info, Info)
end

---The text of an .inp or a GraphML file. The .inp is in the units of the `units` option.
---@param format "inp"|"graphml"
---@return string
function Network:serialize(format)
  options.expect("serialize", "format", format, { "inp", "graphml" })
  local source, warnings = core.write(self, format)
  options.warn(warnings)
  return source
end

---Write an .inp or a GraphML file, as the extension says, whole or not at all.
---@param path string
function Network:save(path)
  options.expect("save", "the path", path, "string")
  options.expect("save", "extension", text.extension(path), { ".inp", ".graphml" })
  options.warn(select(2, core.write(self, text.extension(path):sub(2), path)))
end

---A network that can be changed without changing this one.
---@return dowser.Network
function Network:copy() return core.copy(self) end

---@param self dowser.Network
---@return string
function core.Network.__tostring(self)
  local nodes, links = self:size()
  return ("network %sof %s and %s"):format(
    self:path() and self:path() .. " " or "",
    text.count(nodes, "node"),
    text.count(links, "link")
  )
end

return Network
