-- The elastic water column model of a network: the nonlinear dynamics whose pattern the colour rule judges.
local core = require "dowser.core.gramian"
local hydraulics = require "dowser.hydraulics"
local matrix = require "dowser.matrix"
local options = require "dowser.base.options"
local starts = require "dowser.gramian.departures"
local systems = require "dowser.gramian.system"
local text = require "dowser.base.text"

local transients = {}

local GRAVITY, VISCOSITY = 9.81, 1e-6
local TURBULENT = 4000 -- the Reynolds number from which a pipe's steady loss tells its resistance
local SLOW_FRICTION = 0.04 - 64 / TURBULENT -- what Darcy's factor has there beyond its laminar part
local FITTING = { length = 10, diameter = 0.3 } -- the water column in a pump or a valve

---Its states are departures from the steady state: the flows of the open links, then the heads but for reservoirs'.
---@class dowser.Transient
---@field steady dowser.Matrix the steady flows and heads, as a column that is labelled by site
---@field package links dowser.Matrix with the columns of water_column.h
---@field package nodes dowser.Matrix
---@field package system dowser.LinearSystem
local Transient = {}
local META = { __name = "dowser.Transient", __index = Transient }

---@class dowser.ColumnLink
---@field from integer a place among the nodes, or 0
---@field to integer
---@field inertia number
---@field linear number
---@field quadratic number
---@field flow number

---@class dowser.ColumnNode
---@field capacitance number
---@field discharge number
---@field pressure number

---The r of the loss r |q| q that a link has beside the laminar one.
---@param link dowser.Link
---@param point dowser.HydraulicState
---@param length number
---@param diameter number
---@param laminar number
---@return number
local function resistance(link, point, length, diameter, laminar)
  local area = math.pi * diameter ^ 2 / 4
  local flow = math.abs(point.flows[link.id])
  if flow / area * diameter / VISCOSITY < TURBULENT then
    return SLOW_FRICTION * length / (2 * GRAVITY * diameter * area ^ 2)
  end
  if link.type == "pump" then return math.abs(point.slopes[link.id] or 0) / (2 * flow) end
  return math.max(math.abs(point.losses[link.id]) - laminar * flow, 0) / flow ^ 2
end

---@param net dowser.Network
---@param point dowser.HydraulicState
---@param orifices number
---@return dowser.ColumnNode[] nodes
---@return string[] ids
local function free_nodes(net, point, orifices)
  local nodes, ids = {}, {}
  for node in net:nodes() do
    local storage = node.type == "tank" and math.pi * (node.diameter or 0) ^ 2 / 4 or 0
    local pressure = point.pressures[node.id]
    if pressure and (node.type == "junction" or storage > 0) then
      local draws = node.type == "junction" and pressure > 0 and point.demands[node.id] > 0
      local discharge = draws and orifices * point.demands[node.id] / math.sqrt(pressure) or 0
      nodes[#nodes + 1] = { capacitance = storage, discharge = discharge, pressure = pressure }
      ids[#nodes] = node.id
    end
  end
  return nodes, ids
end

---It also gives each node half of what its links store.
---@param net dowser.Network
---@param point dowser.HydraulicState
---@param nodes dowser.ColumnNode[]
---@param node_ids string[]
---@param wave_speed number
---@return dowser.ColumnLink[] links
---@return string[] ids
local function open_links(net, point, nodes, node_ids, wave_speed)
  local places, links, ids = {}, {}, {}
  for place, id in ipairs(node_ids) do
    places[id] = place
  end
  for link in net:links() do
    if point.statuses[link.id] ~= "closed" and point.heads[link.from] then
      local length = link.type == "pipe" and link.length or FITTING.length
      local diameter = link.type ~= "pump" and link.diameter or FITTING.diameter
      local area = math.pi * diameter ^ 2 / 4
      local inertia = length / (GRAVITY * area)
      local laminar = 32 * VISCOSITY / diameter ^ 2 * inertia
      for _, id in ipairs { link.from, link.to } do
        local node = nodes[places[id]]
        if node then node.capacitance = node.capacitance + GRAVITY * area * length / wave_speed ^ 2 / 2 end
      end
      ids[#ids + 1] = link.id
      links[#ids] = {
        from = places[link.from] or 0,
        to = places[link.to] or 0,
        inertia = inertia,
        linear = laminar,
        quadratic = resistance(link, point, length, diameter, laminar),
        flow = point.flows[link.id],
      }
    end
  end
  return links, ids
end

---@param links dowser.ColumnLink[]
---@param nodes dowser.ColumnNode[]
---@return dowser.Sparse
local function jacobian(links, nodes)
  local entries = {}
  for state, link in ipairs(links) do
    local slope = link.linear + 2 * link.quadratic * math.abs(link.flow)
    entries[#entries + 1] = { state, state, -slope / link.inertia }
    for _, side in ipairs { { place = link.from, sign = 1 }, { place = link.to, sign = -1 } } do
      if side.place > 0 then
        entries[#entries + 1] = { state, #links + side.place, side.sign / link.inertia }
        entries[#entries + 1] = { #links + side.place, state, -side.sign / nodes[side.place].capacitance }
      end
    end
  end
  for place, node in ipairs(nodes) do
    local slope = node.discharge > 0 and node.discharge / (2 * math.sqrt(node.pressure)) or 0
    entries[#entries + 1] = { #links + place, #links + place, -slope / node.capacitance }
  end
  return matrix.sparse(#links + #nodes, #links + #nodes, entries)
end

---How much of each state holds the energy of one metre of head at the median node.
---@param links dowser.ColumnLink[]
---@param nodes dowser.ColumnNode[]
---@return dowser.Matrix
local function energy_scale(links, nodes)
  local capacitances, scale = {}, {}
  for place, node in ipairs(nodes) do
    capacitances[place] = node.capacitance
  end
  table.sort(capacitances)
  local typical = capacitances[(#nodes + 1) // 2] or 1
  for state, link in ipairs(links) do
    scale[state] = math.sqrt(typical / link.inertia)
  end
  for place, node in ipairs(nodes) do
    scale[#links + place] = math.sqrt(typical / node.capacitance)
  end
  return matrix.new(scale)
end

---@param records table[]
---@param keys string[]
---@return dowser.Matrix
local function tabulate(records, keys)
  return matrix.zeros(#records, #keys):map(function(_, i, j) return records[i][keys[j]] end)
end

---@param net dowser.Network
---@param sites dowser.Site[] of the states
---@return fun(site: dowser.Site): dowser.Reading
local function reader(net, sites)
  local states = {}
  for state, site in ipairs(sites) do
    states[text.label(site)] = state
  end
  return function(site)
    local known, problem = net:state(site)
    if not known then options.fail("%s", problem) end
    local state = states[text.label(site)]
    return state and { { state, 1 } } or {}
  end
end

---@class dowser.TransientOptions
---@field at? number|string the time of the steady state, in seconds or as "8:00"; 0 by default
---@field wave_speed? number 1200 m/s by default
---@field orifices? number the share of each demand that goes as the root of the pressure; 0 by default

---The nonlinear model of a network's pressure waves, about its steady state at some time.
---@param net dowser.Network
---@param opts? dowser.TransientOptions
---@return dowser.Transient
function transients.transient(net, opts)
  options.expect("transient", "the network", net, "Network")
  opts = options.check("transient", opts, { at = "number|string", wave_speed = "number", orifices = "number" })
  local wave_speed, orifices = opts.wave_speed or 1200, opts.orifices or 0
  if not (wave_speed > 0 and wave_speed < math.huge) then
    options.fail("transient: wave_speed must be above 0, not %s", wave_speed)
  end
  if not (orifices >= 0 and orifices <= 1) then
    options.fail("transient: orifices must be a share from 0 to 1, not %s", orifices)
  end
  local point = hydraulics.state(net, opts.at)
  local nodes, node_ids = free_nodes(net, point, orifices)
  local links, link_ids = open_links(net, point, nodes, node_ids, wave_speed)
  if not links[1] then options.fail "transient: no open link is connected to a tank or reservoir" end
  local sites, steady = {}, {}
  for state, id in ipairs(link_ids) do
    sites[state], steady[state] = { kind = "flow", id = id }, point.flows[id]
  end
  for place, id in ipairs(node_ids) do
    sites[#links + place], steady[#links + place] = { kind = "pressure", id = id }, point.heads[id]
  end
  net = net:copy()
  local parts = { a = jacobian(links, nodes), size = #sites, labels = sites, read = reader(net, sites), net = net }
  parts.scale = energy_scale(links, nodes)
  return setmetatable({
    steady = matrix.new(steady, { rows = sites }),
    links = tabulate(links, { "from", "to", "inertia", "linear", "quadratic", "flow" }),
    nodes = tabulate(nodes, { "capacitance", "discharge", "pressure" }),
    system = systems.new(parts, { time = point.time }),
  }, META)
end

---The linear system of small departures. Its A is the Jacobian, and has the network's pattern.
---@return dowser.LinearSystem
function Transient:linearised() return self.system end

---How fast each state changes, at given departures from the steady state.
---@param departures dowser.Departures
---@return dowser.Matrix
function Transient:rates(departures)
  local state = starts.column(self.system, "rates", departures)
  return core.rates(self.links, self.nodes, state):label { rows = self.system:states() }
end

---The departures some seconds later.
---@param departures dowser.Departures
---@param seconds number
---@return dowser.Matrix
function Transient:advance(departures, seconds)
  options.expect("advance", "the time", seconds, "number")
  if seconds < 0 or seconds ~= seconds then options.fail("advance: the time must be 0 or more, not %s", seconds) end
  local state = starts.column(self.system, "advance", departures)
  return core.advance(self.links, self.nodes, state, seconds):label { rows = self.system:states() }
end

---@param self dowser.Transient
---@return string
function META.__tostring(self) return "transient model of " .. text.count(self.steady:size(), "state") end

return transients
