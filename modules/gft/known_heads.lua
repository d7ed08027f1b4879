-- The heads that need no logger: those of reservoirs and tanks, of junctions that follow one, and of PRV outlets.
local hydraulics = require "dowser.hydraulics"
local matrix = require "dowser.matrix"
local options = require "dowser.base.options"
local series = require "dowser.readings"

local known_heads = {}

local NEAR, DAY, HOUR = 0.03, 86400, 3600

---@class dowser.KnownHeads
---@field readings integer[] the nodes that count as read: sources, and outlets of PRVs that hold their setting all day
---@field redundant table<integer, boolean> the junctions at which a logger would tell nothing new

---@param net dowser.Network
---@return integer[][] neighbours by node
local function find_neighbours(net)
  local from, to = net:graph():ends()
  local neighbours = {}
  for node = 1, net:size() do
    neighbours[node] = {}
  end
  for link = 1, #from do
    table.insert(neighbours[from[link]], to[link])
    table.insert(neighbours[to[link]], from[link])
  end
  return neighbours
end

---@param first number[]
---@param second number[]
---@return boolean
local function stay_near(first, second)
  for t, value in ipairs(first) do
    local near = math.abs(value - second[t]) < NEAR
    if not near then return false end
  end
  return true
end

---Mark the nodes around a source whose heads stay near its own.
---@param source integer
---@param heads dowser.Matrix
---@param neighbours integer[][]
---@param marked table<integer, boolean>
local function mark_followers(source, heads, neighbours, marked)
  local own = heads:column(source)
  local queue, seen = { source }, { [source] = true }
  for _, node in ipairs(queue) do
    marked[node] = true
    for _, other in ipairs(neighbours[node]) do
      if not seen[other] and stay_near(own, heads:column(other)) then table.insert(queue, other) end
      seen[other] = true
    end
  end
end

---@param net dowser.Network
---@param day table<string, dowser.Matrix> a simulation
---@param known dowser.KnownHeads
local function add_outlets(net, day, known)
  local _, to = net:graph():ends()
  local valves, listed = net:link_values "valve", {}
  for link, outlet in ipairs(to) do
    if valves[link] == "PRV" and not listed[outlet] then
      local pressures = day.pressures:column(outlet)
      local holds = stay_near(pressures, day.settings:column(link))
      local steady = math.max(table.unpack(pressures)) - math.min(table.unpack(pressures)) < NEAR
      if holds or steady then known.redundant[outlet] = true end
      if holds then
        listed[outlet] = true
        table.insert(known.readings, outlet)
      end
    end
  end
end

---Find them over one simulated day. Of a model that does not run, only the sources are known.
---@param net dowser.Network
---@return dowser.KnownHeads
function known_heads.find(net)
  local known = { readings = {}, redundant = {} }
  for node, kind in ipairs(net:node_values "type") do
    if kind ~= "junction" then table.insert(known.readings, node) end
  end
  local schedule = { duration = DAY, every = HOUR, record = { "heads", "pressures", "settings" } }
  local runs, day = options.attempt(hydraulics.simulate, net, schedule)
  if not runs then return known end
  local neighbours = find_neighbours(net)
  for _, source in ipairs(known.readings) do
    mark_followers(source, day.heads, neighbours, known.redundant)
  end
  add_outlets(net, day, known)
  return known
end

---Those of some junctions that are next to a source, or at a PRV's outlet. This needs no simulation.
---@param net dowser.Network
---@param ids string[]
---@return string[]
function known_heads.likely(net, ids)
  local from, to = net:graph():ends()
  local types, kinds, valves = net:node_values "type", net:link_values "type", net:link_values "valve"
  local suspect, found = {}, {}
  for link, kind in ipairs(kinds) do
    if kind == "pipe" and types[to[link]] ~= "junction" then suspect[from[link]] = true end
    if kind == "pipe" and types[from[link]] ~= "junction" or valves[link] == "PRV" then suspect[to[link]] = true end
  end
  for _, id in ipairs(ids) do
    if suspect[net:node_index(id)] then table.insert(found, id) end
  end
  return found
end

---The model's heads at reservoirs and at the outlets of PRVs that hold their setting.
---@param net dowser.Network
---@param readings dowser.Readings which give the times
---@param wanted table<string, boolean> by ID: the nodes to consider
---@return dowser.Matrix heads a row per time, and a column for each of the nodes
---@return string[] ids
function known_heads.modelled(net, readings, wanted)
  local times, cycle = series.model_times(net, readings)
  local all_ids, types = net:node_values "id", net:node_values "type"
  local ids = {}
  for _, node in ipairs(known_heads.find(net).readings) do
    if types[node] ~= "tank" and wanted[all_ids[node]] then table.insert(ids, all_ids[node]) end
  end
  local heads = matrix.zeros(#times, #ids)
  if not ids[1] then return heads, ids end
  local solver = hydraulics.solver(net)
  for row, time in ipairs(times) do
    solver:jump_to(time, { cycle = cycle })
    for column, id in ipairs(ids) do
      heads:set(row, column, solver:head(id) or (0 / 0))
    end
  end
  return heads, ids
end

return known_heads
