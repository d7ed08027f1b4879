-- What the ways of placing K pressure loggers share: the junctions that may get one, and the plan that results.
local known_heads = require "dowser.gft.known_heads"
local model_report = require "dowser.gft.report.model"
local network = require "dowser.network"
local options = require "dowser.base.options"
local report = require "dowser.gft.report.plan"
local text = require "dowser.base.text"

local candidates = {}

---@class dowser.LoggerOptions: dowser.CostOptions
---@field budget integer the number of new loggers; those in `have` come on top
---@field known_sources? boolean reservoir heads, tank levels and the outlets of PRVs that hold their setting are known

---@class dowser.Candidates
---@field net dowser.Network
---@field ids string[] the nodes, as rows
---@field nodes integer[] by row: its place in the network
---@field costs number[] by row; math.huge where no new logger may go
---@field have integer[] the rows that have one
---@field known integer[] further rows whose heads are known without one
---@field read integer[] both of those
---@field ignored dowser.Site[] sensors in place that are none of the rows, or have no water
---@field dry table<integer, boolean> the nodes without water
---@field model dowser.LoggerModel
---@field budget integer
local Candidates = {}
local META = { __name = "dowser.Candidates", __index = Candidates }

---What dw.gft.candidates takes, for functions that hand their options on to it.
---@return table<string, string> types by option
function candidates.logger_options()
  return options.merge(network.price_options(), { budget = "integer", known_sources = "boolean" })
end

---@param budget integer|nil
function candidates.check_budget(budget)
  if not budget then options.fail "give the number of sensors as the option budget" end
  if budget < 1 then options.fail("the budget must be at least 1 sensor, not %d", budget) end
end

---@param self dowser.Candidates
local function check_room(self)
  local count = 0
  for _, cost in ipairs(self.costs) do
    if cost < math.huge then count = count + 1 end
  end
  if self.budget <= count then return end
  local problem = "the budget is %d sensors, but only %s can take a new one"
  if self.model.known_sources then problem = problem .. ", where heads that are known already get none" end
  options.fail(problem, self.budget, text.count(count, "junction"))
end

---@param self dowser.Candidates
---@param prices number[] by state
---@param have integer[] states
---@param row_of table<integer, integer> by state
---@param known integer[] nodes
local function add_in_place(self, prices, have, row_of, known)
  local _, links = self.net:size()
  for row, node in ipairs(self.nodes) do
    self.costs[row] = prices[links + node]
  end
  for _, state in ipairs(have) do
    local row = row_of[state]
    if row then self.costs[row] = math.huge end
    if row and not self.dry[state - links] then
      table.insert(self.have, row)
    else
      table.insert(self.ignored, self.net:sites({ state })[1])
    end
  end
  for _, node in ipairs(known) do
    local row = row_of[links + node]
    if row and not options.contains(self.have, row) then table.insert(self.known, row) end
  end
  self.read = options.joined(self.known, self.have)
end

---The junctions that may get a new logger, and their prices. None is without water or, with `known_sources`, has
---a head that is known already. A method of your own can start from these.
---@param net dowser.Network
---@param opts dowser.LoggerOptions
---@param ids? string[] the nodes to number as rows; all by default
---@return dowser.Candidates
function candidates.candidates(net, opts, ids)
  options.expect("candidates", "the first argument", net, "Network")
  options.expect("candidates", "the IDs", ids or {}, "table")
  opts = options.check("candidates", opts, candidates.logger_options())
  candidates.check_budget(opts.budget)
  ids = ids or net:node_values "id"
  local _, links = net:size()
  local types = net:node_values "type"
  local service = network.service(net)
  local known = opts.known_sources and known_heads.find(net) or { readings = {}, redundant = {} }
  local found = { net = net, ids = ids, nodes = {}, costs = {}, have = {}, known = {}, ignored = {}, dry = {} }
  found.budget, found.model = opts.budget, model_report.model(service, opts.known_sources)
  for _, id in ipairs(service.cut_off) do
    found.dry[net:node_index(id)] = true
  end
  local row_of, wanted = {}, {}
  for row, id in ipairs(ids) do
    local node = net:node_index(id) or options.fail("candidates: there is no node '%s'", id)
    row_of[links + node], found.nodes[row] = row, node
    local useful = types[node] == "junction" and not found.dry[node] and not known.redundant[node]
    if useful then wanted[#wanted + 1] = links + node end
  end
  local pricing = options.merge(options.pick(opts, network.price_options()), { states = wanted })
  local prices, have = network.prices(net, pricing)
  add_in_place(found, prices, have, row_of, known.readings)
  check_room(found)
  return setmetatable(found, META)
end

---The pressure sensors at some rows.
---@param rows integer[]
---@return dowser.Site[]
function Candidates:sites(rows)
  options.expect("sites", "the rows", rows, "table")
  local sites = {}
  for i, row in ipairs(rows) do
    sites[i] = { kind = "pressure", id = self.ids[row] or options.fail("sites: there is no row %s", row) }
  end
  return sites
end

---The plan that adds some rows to the sensors in place.
---@param rows integer[] in order of choice
---@param fields? table what else the plan should say
---@return dowser.Loggers
function Candidates:plan(rows, fields)
  options.expect("plan", "the fields", fields or {}, "table")
  local plan = options.merge(fields or {}, { ignored = self.ignored, model = self.model, cost = 0 })
  plan.have, plan.added = self:sites(self.have), self:sites(rows)
  plan.sensors = options.joined(plan.have, plan.added)
  local ids = {}
  for i, row in ipairs(rows) do
    plan.cost = plan.cost + self.costs[row]
    ids[i] = self.ids[row]
  end
  plan.beside_sources = self.model.known_sources and {} or known_heads.likely(self.net, ids)
  return report.attach(plan, self.net)
end

---@class dowser.ZoneTally
---@field count integer the zones that have a junction with water
---@field junctions table<integer, integer> by zone: how many
---@field waiting integer[] those that have no sensor and can get one
---@field unknown string[][] those that cannot
---@field sensed table<integer, boolean> by zone: whether it has one or can get one

---How the pressure zones stand before any logger is added.
---@param laplacian dowser.Laplacian
---@return dowser.ZoneTally
function Candidates:tally(laplacian)
  options.expect("tally", "the first argument", laplacian, "Laplacian")
  local net, zone_of = self.net, laplacian.zone_of
  local types = net:node_values "type"
  local junctions, offered, served = {}, {}, {}
  for row, node in ipairs(self.nodes) do
    if types[node] == "junction" and not self.dry[node] then
      junctions[zone_of[node]] = (junctions[zone_of[node]] or 0) + 1
    end
    if self.costs[row] < math.huge then offered[zone_of[node]] = true end
  end
  for _, row in ipairs(self.read) do
    served[zone_of[self.nodes[row]]] = true
  end
  local tally = { count = 0, waiting = {}, junctions = junctions, unknown = {}, sensed = {} }
  for zone, ids in ipairs(laplacian.zones) do
    if junctions[zone] then tally.count = tally.count + 1 end
    if offered[zone] and not served[zone] then table.insert(tally.waiting, zone) end
    tally.sensed[zone] = offered[zone] or served[zone] or false
    if junctions[zone] and not tally.sensed[zone] then table.insert(tally.unknown, ids) end
  end
  return tally
end

---The zones that have a junction with water, but no known head and none of the sensors.
---@param laplacian dowser.Laplacian
---@param sensors dowser.Site[]
---@return string[][] zones the nodes of each
function Candidates:dark_zones(laplacian, sensors)
  options.expect("dark_zones", "the sensors", sensors, "table")
  local junctions = self:tally(laplacian).junctions
  local _, links = self.net:size()
  local served, dark = {}, {}
  for _, state in ipairs(self.net:states(options.joined(self:sites(self.known), sensors))) do
    if state > links then served[laplacian.zone_of[state - links]] = true end
  end
  for zone, ids in ipairs(laplacian.zones) do
    if junctions[zone] and not served[zone] then table.insert(dark, ids) end
  end
  return dark
end

return candidates
