-- The linear model of a network: a flow per open pipe, and a head per junction.
local matrix = require "dowser.matrix"
local options = require "dowser.base.options"
local systems = require "dowser.gramian.system"
local tables = require "dowser.table"
local text = require "dowser.base.text"

local models = {}

---@class dowser.ModelOptions
---@field at? number|string the time, in seconds or as "8:00"; 0 by default
---@field flows? table<string, number>|dowser.HydraulicState in place of a time: m³/s for every link, or a state
---@field epsilon? number the relative flow gradient, 0.001 /m by default
---@field wave_speed? number 1200 m/s by default
---@field drop_cut_off? boolean leave out what closed links cut off from every source, which is otherwise refused
---@field flows_only? boolean the model of flows alone, in which heads are known inputs

models.OPTIONS = {
  at = "number|string",
  flows = "table",
  epsilon = "number",
  wave_speed = "number",
  drop_cut_off = "boolean",
  flows_only = "boolean",
}

local GRAVITY, VISCOSITY = 9.81, 1e-6

---@class dowser.PipeLayout
---@field links dowser.Link[] the open ones
---@field fixed table<string, true> the tanks and reservoirs
---@field joins table<string, string[]> the nodes that open pumps and valves join to each node
---@field pipes table<string, dowser.Link[]> the open pipes at each node

---@param net dowser.Network
---@param statuses table<string, string>
---@return dowser.PipeLayout
local function lay_out(net, statuses)
  local layout = { links = {}, fixed = {}, joins = {}, pipes = {} }
  for node in net:nodes() do
    layout.fixed[node.id], layout.joins[node.id], layout.pipes[node.id] = node.type ~= "junction" or nil, {}, {}
  end
  for link in net:links() do
    if statuses[link.id] ~= "closed" then
      table.insert(layout.links, link)
      for _, ends in ipairs { { link.from, link.to }, { link.to, link.from } } do
        local pipe = link.type == "pipe"
        table.insert((pipe and layout.pipes or layout.joins)[ends[1]], pipe and link or ends[2])
      end
    end
  end
  return layout
end

---Walk outwards from some nodes.
---@param starts string[]
---@param neighbours fun(node: string): string[]
---@return string[] reached
---@return table<string, integer> depths
local function spread(starts, neighbours)
  local reached, depths = table.move(starts, 1, #starts, 1, {}), {}
  for _, node in ipairs(starts) do
    depths[node] = 0
  end
  for _, node in ipairs(reached) do
    for _, other in ipairs(neighbours(node)) do
      if not depths[other] then
        reached[#reached + 1], depths[other] = other, depths[node] + 1
      end
    end
  end
  return reached, depths
end

---@param layout dowser.PipeLayout
---@param starts string[]
---@return string[] nodes those that share a head with them
---@return table<string, integer> depths
local function joined(layout, starts)
  return spread(starts, function(node) return layout.joins[node] end)
end

---@param layout dowser.PipeLayout
---@return table<string, integer> supplied by the nodes that open links connect to a fixed head
local function find_supplied(layout)
  return select(
    2,
    spread(text.sorted_keys(layout.fixed), function(node)
      local others = table.move(layout.joins[node], 1, #layout.joins[node], 1, {})
      for _, pipe in ipairs(layout.pipes[node]) do
        others[#others + 1] = pipe.from == node and pipe.to or pipe.from
      end
      return others
    end)
  )
end

---A meter on a pump or valve reads the net pipe flow on its far side: the side away from a fixed head, or
---else downstream.
---@param layout dowser.PipeLayout
---@param link dowser.Link
---@param flows table<string, integer> the state of each pipe
---@return dowser.Reading
local function read_join(layout, link, flows)
  local _, depths = joined(layout, text.sorted_keys(layout.fixed))
  if not depths[link.from] then depths = select(2, joined(layout, { link.from })) end
  local sign, reading = depths[link.from] > depths[link.to] and -1 or 1, {}
  local far = sign == 1 and link.to or link.from
  local side = spread(depths[far] > 0 and { far } or {}, function(node)
    local further = {}
    for _, other in ipairs(layout.joins[node]) do
      if depths[other] > depths[node] then further[#further + 1] = other end
    end
    return further
  end)
  for _, node in ipairs(side) do
    for _, pipe in ipairs(layout.pipes[node]) do
      if pipe.from ~= pipe.to then reading[#reading + 1] = { flows[pipe.id], pipe.from == node and sign or -sign } end
    end
  end
  return reading
end

---@param pipe dowser.Link
---@param point dowser.HydraulicState
---@param law string
---@param opts dowser.ModelOptions
---@return { x: number, y: number, z: number }
local function constants(pipe, point, law, opts)
  local area, flow = math.pi * pipe.diameter ^ 2 / 4, math.abs(point.flows[pipe.id])
  local y, resistance = GRAVITY * area / pipe.length, 0 -- head loss over flow
  if law == "H-W" then
    resistance = 10.67 * pipe.length * flow ^ 0.852 / (pipe.roughness ^ 1.852 * pipe.diameter ^ 4.8704)
  elseif flow > 0 then
    resistance = math.abs(point.losses[pipe.id] or 0) / flow
  end
  local x = (opts.wave_speed or 1200) ^ 2 * (opts.epsilon or 1e-3) / (GRAVITY * area)
  return { x = x, y = y, z = -math.max(y * resistance, 32 * VISCOSITY / pipe.diameter ^ 2) }
end

---Number the states: the flows in file order, then the heads. A head takes its first junction's name.
---@param net dowser.Network
---@param layout dowser.PipeLayout
---@param flows_only boolean|nil
---@return dowser.Site[] sites of the states
---@return table<string, table<string, integer>> states by kind and ID
---@return dowser.Site[] cut_off
local function number_states(net, layout, flows_only)
  local sites, states, cut_off, supplied = {}, { flow = {}, pressure = {} }, {}, find_supplied(layout)
  local _, held = joined(layout, text.sorted_keys(layout.fixed))
  for _, id in ipairs(net:node_values "id") do
    if not supplied[id] then cut_off[#cut_off + 1] = { kind = "pressure", id = id } end
  end
  for _, link in ipairs(layout.links) do
    if link.type == "pipe" then
      table.insert(supplied[link.from] and sites or cut_off, { kind = "flow", id = link.id })
      states.flow[link.id] = supplied[link.from] and #sites or nil
    end
  end
  for _, id in ipairs(net:node_values "id") do
    if supplied[id] and not (held[id] or flows_only) and not states.pressure[id] then
      sites[#sites + 1] = { kind = "pressure", id = id }
      for _, member in ipairs((joined(layout, { id }))) do
        states.pressure[member] = #sites
      end
    end
  end
  return sites, states, cut_off
end

---@param net dowser.Network
---@param point dowser.HydraulicState
---@param cut_off dowser.Site[]
local function refuse_cut_off(net, point, cut_off)
  local ids = {}
  for _, site in ipairs(cut_off) do
    if site.kind == "pressure" then ids[#ids + 1] = ("'%s'"):format(site.id) end
  end
  local message = "%s: A is only marginally stable%s, so it has no Gramian: no open link ties the head of %s to a "
    .. "tank or reservoir (--drop-cut-off, or drop_cut_off in Lua, leaves that part out)"
  local when = point.time and " at " .. tables.format_time(point.time) or ""
  error(message:format(net:path() or "network", when, text.list(ids, "and", 8)), 0)
end

---@param net dowser.Network
---@param layout dowser.PipeLayout
---@param states table<string, table<string, integer>>
---@return fun(site: dowser.Site): dowser.Reading
local function reader(net, layout, states)
  local joins = {}
  for _, link in ipairs(layout.links) do
    if link.type ~= "pipe" then joins[link.id] = link end
  end
  return function(site)
    local known, problem = net:state(site)
    if not known then options.fail("%s", problem) end
    local state, join, reading = states[site.kind][site.id], site.kind == "flow" and joins[site.id], {}
    for _, term in ipairs(join and read_join(layout, join, states.flow) or { { state, 1 } }) do
      if term[1] then reading[#reading + 1] = term end
    end
    return reading
  end
end

---@param net dowser.Network
---@param opts dowser.ModelOptions
---@return dowser.HydraulicState
local function operating_point(net, opts)
  local hydraulics = require "dowser.hydraulics"
  if opts.flows and opts.at then options.fail "model: give either a time or flows, not both" end
  if options.type(opts.flows) == "HydraulicState" then return opts.flows end
  return opts.flows and hydraulics.from_flows(net, opts.flows) or hydraulics.state(net, opts.at)
end

---Refuse a network whose models cannot fit in memory, before any work on it.
---@param net dowser.Network
---@param count integer of models
function models.afford(net, count)
  local info = net:info()
  systems.afford(info.pipes + info.junctions, count)
end

---The linear model of a network's flows and heads, around a time or given flows.
---@param net dowser.Network
---@param opts? dowser.ModelOptions
---@return dowser.LinearSystem
function models.model(net, opts)
  options.expect("model", "the network", net, "Network")
  opts = options.check("model", opts, models.OPTIONS)
  for _, key in ipairs { "epsilon", "wave_speed" } do
    local value = opts[key] or 1
    if not (value > 0 and value < math.huge) then options.fail("model: %s must be above 0, not %s", key, value) end
  end
  if opts.flows_only and (opts.epsilon or opts.wave_speed) then
    options.fail "model: flows alone have no waves, so epsilon and wave_speed do not apply"
  end
  models.afford(net, 1)
  local point, law = operating_point(net, opts), net:options().headloss
  local layout = lay_out(net, point.statuses)
  local sites, states, cut_off = number_states(net, layout, opts.flows_only)
  if #cut_off > 0 and not opts.drop_cut_off then refuse_cut_off(net, point, cut_off) end
  if #sites == 0 then
    local message = "%s: the model has no states, as no open pipe is connected to a tank or reservoir"
    error(message:format(net:path() or "network"), 0)
  end
  local entries, pipes, scale = {}, {}, matrix.zeros(#sites, 1) + 1
  for _, pipe in ipairs(layout.links) do
    local flow = states.flow[pipe.id]
    if flow then
      if not point.flows[pipe.id] then options.fail("model: the state has no flow for the link '%s'", pipe.id) end
      local is = constants(pipe, point, law, opts)
      pipes[pipe.id], entries[#entries + 1] = is, { flow, flow, is.z }
      scale:set(flow, 1, math.sqrt(is.y / is.x)) -- makes the coupling skew-symmetric
      for sign, head in pairs { [1] = states.pressure[pipe.from], [-1] = states.pressure[pipe.to] } do
        table.move({ { flow, head, sign * is.y }, { head, flow, -sign * is.x } }, 1, 2, #entries + 1, entries)
      end
    end
  end
  net = net:copy()
  local a, read = matrix.sparse(#sites, #sites, entries), reader(net, layout, states)
  local parts = { a = a, size = #sites, labels = sites, read = read, net = net, scale = scale }
  return systems.new(parts, { pipes = pipes, time = point.time, dropped = cut_off })
end

return models
