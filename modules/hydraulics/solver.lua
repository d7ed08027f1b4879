-- A solver that keeps its set-up: it moves through time, takes changes, and solves again.
local QUANTITIES = require "dowser.hydraulics.quantities"
local arguments = require "dowser.base.arguments"
local base = require "dowser.core.base"
local core = require "dowser.core.hydraulics"
local matrix = require "dowser.matrix"
local options = require "dowser.base.options"
local report = require "dowser.hydraulics.report"
local runs = require "dowser.hydraulics.runs"
local tables = require "dowser.table"

---@class dowser.Solver
---@field package core userdata
---@field package net dowser.Network a copy, for IDs and types
---@field package node_ids string[]
---@field package link_ids string[]
---@field package node_types string[]
---@field package link_types? string[]
---@field package running? boolean
local Solver = require "dowser.hydraulics.driving"
local META = { __name = "dowser.Solver", __index = Solver }

local RECORDABLE, OF_NODES = {}, {}
for i, kind in ipairs(QUANTITIES) do
  RECORDABLE[i], OF_NODES[kind.name] = kind.name, kind.of == "nodes"
end

local ORIFICE = 0.6 * math.sqrt(2 * 32.2 * 0.3048) -- as in EPANET's [LEAKAGE]

---@param self dowser.Solver
---@return string
function META.__tostring(self) return ("solver at %s for %s"):format(tables.format_time(self:time()), self.net) end

---@param net dowser.Network
---@param accuracy number
---@return dowser.Solver
local function new(net, accuracy)
  local solver = { core = core.create(net, accuracy), net = net:copy() }
  solver.node_ids, solver.link_ids = net:node_values "id", net:link_values "id"
  solver.node_types = net:node_values "type"
  return setmetatable(solver, META)
end

---@param self dowser.Solver
---@param what string the name of a result
---@return string[]
local function ids_of(self, what) return OF_NODES[what] and self.node_ids or self.link_ids end

---The position of a node or link that is given by ID or by position. The network words the errors.
---@param self dowser.Solver
---@param noun "node"|"link"
---@param id string|integer
---@return integer
local function position(self, noun, id)
  local net, find = self.net, noun == "node" and self.net.node_index or self.net.link_index
  if math.type(id) == "integer" and (noun == "node" and self.node_ids or self.link_ids)[id] then return id end
  return type(id) == "string" and find(net, id) or find(net, net[noun](net, id).id)
end

---@param self dowser.Solver
---@param where string
---@param id string|integer
---@return integer
local function junction(self, where, id)
  local node = position(self, "node", id)
  if self.node_types[node] ~= "junction" then
    options.fail("%s: '%s' is a %s, not a junction", where, self.node_ids[node], self.node_types[node])
  end
  return node
end

---The time that the solver stands at, in seconds.
---@return integer
function Solver:time() return (core.counts(self.core)) end

---Solve at the present time, and return the solver. Reading a result does this too, if anything has changed.
---@return dowser.Solver
function Solver:solve()
  core.solve(self.core)
  return self
end

---Step through time to reach a moment, and return the solver. For an earlier moment it starts again from 0.
---@param time number|string seconds, or text such as "8:00"
---@return dowser.Solver
function Solver:go_to(time)
  time = arguments.seconds("go_to", "the time", time)
  if self.running then options.fail "go_to: the solver is in the middle of a simulation" end
  runs.check_steps(self, time)
  if time < self:time() then core.restart(self.core) end
  local _ <close> = base.hold_progress()
  local steps = 0
  while core.step(self.core, time) < time do
    steps = steps + 1
    if steps % 64 == 0 then base.progress("simulating", self:time(), time) end
  end
  return self
end

---A node's head in m, or nil if it is cut off from every source.
---@param id string|integer an ID, or a position from 1
---@return number|nil
function Solver:head(id) return core.value(self.core, "heads", position(self, "node", id)) end

---A node's pressure in m, or nil if it is cut off. That of a tank is its level.
---@param id string|integer
---@return number|nil
function Solver:pressure(id) return core.value(self.core, "pressures", position(self, "node", id)) end

---All that leaves at a junction, leaks included, in m³/s; or the net flow into a tank or reservoir.
---@param id string|integer
---@return number
function Solver:demand(id) return core.value(self.core, "demands", position(self, "node", id)) end

---The part of a junction's demand that is met, in m³/s.
---@param id string|integer
---@return number
function Solver:served(id) return core.value(self.core, "served", position(self, "node", id)) end

---What leaves a junction through leaks and emitters, in m³/s.
---@param id string|integer
---@return number
function Solver:leak(id) return core.value(self.core, "leaks", position(self, "node", id)) end

---A link's flow from its start to its end, in m³/s.
---@param id string|integer
---@return number
function Solver:flow(id) return core.value(self.core, "flows", position(self, "link", id)) end

---A link's status. A valve is active while it keeps to its setting.
---@param id string|integer
---@return "open"|"closed"|"active"
function Solver:status(id) return core.value(self.core, "statuses", position(self, "link", id)) end

---One result for every node or link, as a list in file order. NaN stands for a value that does not exist.
---@param what "heads"|"pressures"|"demands"|"served"|"leaks"|"flows"|"losses"|"slopes"|"settings"
---@return number[]
function Solver:values(what)
  options.expect("values", "result", what, RECORDABLE)
  local row = matrix.zeros(1, #ids_of(self, what))
  core.record(self.core, what, row, 1)
  return row:row(1)
end

---What has gone wrong in the network since time 0.
---@return dowser.HydraulicWarning[]
function Solver:warnings() return runs.warnings(core.troubles(self:solve().core), self) end

---Every result at the present time, by ID.
---@return dowser.HydraulicState
function Solver:state()
  local state = { time = self:time(), cut_off = {}, warnings = self:warnings() }
  for _, what in ipairs { "statuses", table.unpack(RECORDABLE) } do
    state[what] = core.by_id(self.core, what, ids_of(self, what))
  end
  for _, id in ipairs(self.node_ids) do
    if not state.heads[id] then table.insert(state.cut_off, id) end
  end
  return report.attach_state(state, self.net)
end

---The work done so far: the numbers of solves, iterations, factorisations and set-ups.
---@return { solves: integer, iterations: integer, factorisations: integer, setups: integer }
function Solver:work()
  local _, solves, iterations, factorisations, setups = core.counts(self.core)
  return { solves = solves, iterations = iterations, factorisations = factorisations, setups = setups }
end

---Give a junction a constant demand in place of its own demands and patterns.
---@param id string|integer
---@param demand number|nil m³/s; nil gives it its own again
function Solver:set_demand(id, demand)
  local node = junction(self, "set_demand", id)
  core.set_demand(self.core, node, demand ~= nil and arguments.number("set_demand", "the demand", demand) or nil)
end

---Multiply demands, patterns and all. A factor replaces the junction's earlier one.
---@param factors number|table<string|integer, number> one for all junctions, or one each by ID or position
function Solver:scale_demands(factors)
  options.expect("scale_demands", "the factors", factors, "number|table")
  if type(factors) == "number" then
    arguments.number("scale_demands", "the factor", factors)
    for node = 1, #self.node_ids do
      core.scale_demand(self.core, node, factors)
    end
    return
  end
  for id, factor in pairs(factors) do
    core.scale_demand(self.core, position(self, "node", id), arguments.number("scale_demands", "a factor", factor))
  end
end

---Change a pipe's roughness: Hazen-Williams C, Manning's n, or metres for Darcy-Weisbach.
---@param id string|integer
---@param roughness number
function Solver:set_roughness(id, roughness)
  local link = position(self, "link", id)
  self.link_types = self.link_types or self.net:link_values "type"
  if self.link_types[link] ~= "pipe" then
    options.fail("set_roughness: '%s' is a %s, not a pipe", self.link_ids[link], self.link_types[link])
  end
  local may_be_smooth = roughness == 0 and self.net:options().headloss == "D-W"
  arguments.number("set_roughness", "the roughness", roughness, not may_be_smooth and "above 0" or nil)
  core.set_roughness(self.core, link, roughness)
end

---Open or close a link, or let a valve regulate again. Controls and rules may change it later.
---@param id string|integer
---@param status "open"|"closed"|"active" open runs a pump at speed 1, and stops a valve from regulating
function Solver:set_status(id, status)
  local link = position(self, "link", id)
  local valve = self.net:link(link).type == "valve"
  options.expect("set_status", "status", status, { "open", "closed", valve and "active" or nil })
  core.set_link(self.core, link, status)
end

---Change a pump's speed, or a valve's setting, which makes it regulate.
---@param id string|integer
---@param setting number m of pressure, m³/s, a loss coefficient, or per cent open
function Solver:set_setting(id, setting)
  local link = position(self, "link", id)
  local is = self.net:link(link)
  if is.type == "pipe" or is.valve == "GPV" then
    options.fail("set_setting: the %s '%s' has no setting", is.valve or "pipe", is.id)
  end
  local signed = is.valve == "PRV" or is.valve == "PSV"
  core.set_link(
    self.core,
    link,
    arguments.number("set_setting", "the setting", setting, not signed and "0 or more" or nil)
  )
end

---@class dowser.Leak
---@field flow? number m³/s, whatever the pressure
---@field area? number m² of a hole, which passes 0.6 area sqrt(2 g pressure)
---@field coefficient? number m³/s at one metre of pressure, growing with its square root

local LEAK = { flow = "number", area = "number", coefficient = "number" }

---Add a leak at a junction, in place of any that was added there before.
---@param id string|integer
---@param leak number|dowser.Leak|nil a number is a flow in m³/s; nil takes the leak away
function Solver:set_leak(id, leak)
  local node, flow, orifice = junction(self, "set_leak", id), leak or 0, 0
  if type(leak) == "table" then
    for key, value in pairs(options.check("set_leak", leak, LEAK)) do
      arguments.number("set_leak", key, value, key ~= "flow" and "0 or more" or nil)
    end
    flow, orifice = leak.flow or 0, (leak.coefficient or 0) + ORIFICE * (leak.area or 0)
  end
  core.set_leak(self.core, node, arguments.number("set_leak", "the flow", flow), orifice)
end

---The change of each head, in m per m³/s, for a small leak at each junction, with statuses and tank levels
---as they are now. It has a row per node and a column per leak. Entries of a cut-off junction are NaN.
---@param opts? { nodes?: (string|integer)[], leaks?: (string|integer)[] } all nodes and all junctions by default
---@return dowser.Matrix
function Solver:sensitivity(opts)
  opts = options.check("sensitivity", opts, { nodes = "table", leaks = "table" })
  local nodes, leaks, names = {}, {}, { rows = {}, columns = {} }
  for i, id in ipairs(opts.nodes or self.node_ids) do
    nodes[i] = opts.nodes and position(self, "node", id) or i
    names.rows[i] = self.node_ids[nodes[i]]
  end
  for i, id in ipairs(opts.leaks or self.node_ids) do
    if opts.leaks or self.node_types[i] == "junction" then
      local node = opts.leaks and junction(self, "sensitivity", id) or i
      leaks[#leaks + 1], names.columns[#leaks + 1] = node, self.node_ids[node]
    end
  end
  return core.sensitivity(self.core, nodes, leaks):label(names)
end

---@class dowser.SimulateOptions
---@field duration? number|string seconds, or text such as "24:00"; the file's by default
---@field every? number|string between reported times; the file's report step by default
---@field record? string[] the matrices to keep, of those that Solver:values names; heads and flows by default
---@field on_step? fun(solver: dowser.Solver, time: integer): boolean|nil after every step; false ends the run

local SIMULATE = { duration = "number|string", every = "number|string", record = "table", on_step = "function" }

---Run from time 0, with the changes made so far. Results are kept at each multiple of `every`, and at the end.
---@param opts? dowser.SimulateOptions
---@return dowser.Simulation
function Solver:simulate(opts)
  opts = options.check("simulate", opts, SIMULATE)
  if self.running then options.fail "simulate: the solver is in the middle of a simulation" end
  local plan = runs.plan(self.net, opts)
  runs.check_steps(self, plan.duration)
  local times = runs.step_through(self, plan, opts.on_step)
  return runs.finish(plan, self, times, self:warnings())
end

return { new = new, SIMULATE = SIMULATE }
