-- The calibrated model with the known leaks in it, driven by the measured tank levels and pump flows.
local core = require "dowser.core.locate"
local demand = require "dowser.locate.demand"
local hydraulics = require "dowser.hydraulics"
local matrix = require "dowser.matrix"
local options = require "dowser.base.options"
local pipes = require "dowser.locate.pipes"

local model = {}

---@class dowser.WatchedSensor: dowser.Site
---@field offset number what the calibration takes off its readings
---@field resolution number the step to which they are rounded

---The causes of a change in the residuals come in this order: a leak at each node, an error in each sensor, the level
---of each tank that is not measured, and all demands together.
---@class dowser.DrivenModel
---@field net dowser.Network
---@field sensors dowser.WatchedSensor[]
---@field roles ("logger"|"meter"|"level"|"pump")[] by sensor; the last two drive the model
---@field drivers integer[] the sensors on pumps and tanks
---@field working table<integer, { least: number, most: number }> for each of those
---@field pipes dowser.LeakablePipes
---@field demand dowser.TownDemand
---@field cycle integer
---@field nodes integer
---@field causes integer
---@field start_clock number
---@field package solver userdata
local Model = {}
Model.__index = Model

-- What may be amiss when the readings are asked how a pump without a meter stands.
local LOOSE = { demand = 0.3, all_demands = 0.3, level = 2, logger = 0.05, meter = 0.01 }
local PUMP_AT_REST, AT_LIMIT = 1e-5, 0.05 -- m³/s and m

---@param net dowser.Network
---@param site dowser.Site
---@return string
local function role_of(net, site)
  if site.kind == "flow" then return net:link(site.id).type == "pump" and "pump" or "meter" end
  return net:node(site.id).type == "junction" and "logger" or "level"
end

---The readings between which a pump runs, or a tank is neither full nor empty.
---@param net dowser.Network
---@param site dowser.Site
---@param role string
---@return { least: number, most: number }|nil
local function working_range(net, site, role)
  if role == "pump" then return { least = PUMP_AT_REST, most = math.huge } end
  local tank = role == "level" and net:node(site.id)
  if not tank or tank.type ~= "tank" then return nil end
  return { least = tank.elevation + tank.min_level + AT_LIMIT, most = tank.elevation + tank.max_level - AT_LIMIT }
end

---@param self dowser.DrivenModel
local function prepare_sieve(self)
  local count, deviations, noise = #self.sensors, self:deviations(LOOSE), {}
  for i, sensor in ipairs(self.sensors) do
    noise[i] = (sensor.kind == "flow" and LOOSE.meter * self.demand.mean + 1e-6 or LOOSE.logger) ^ 2
  end
  local covariance, unread = matrix.diagonal(noise), matrix.zeros(count, 1) + 0 / 0
  for hour = 3, 21, 6 do
    covariance = covariance + core.spread(core.effects(self.solver, { hour * 3600 }, unread, 1), deviations) / 4
  end
  core.set_sieve(self.solver, (core.whiten(covariance, matrix.identity(count))))
end

---@param net dowser.Network
---@param sensors dowser.WatchedSensor[]
---@param cycle integer seconds after which controls at elapsed times repeat; 0 for never
---@return dowser.DrivenModel
function model.new(net, sensors, cycle)
  local solver, hidden_tanks = core.driven(net, net:states(sensors), cycle)
  local self = { net = net, sensors = sensors, solver = solver, cycle = cycle, roles = {}, nodes = net:size() }
  self.pipes, self.demand, self.start_clock = pipes.of(net), demand.of(net), net:options().start_clock
  self.causes = self.nodes + #sensors + hidden_tanks + 1
  self.drivers, self.working = {}, {}
  for i, sensor in ipairs(sensors) do
    self.roles[i] = role_of(net, sensor)
    self.working[i] = working_range(net, sensor, self.roles[i])
    if self.working[i] then table.insert(self.drivers, i) end
  end
  prepare_sieve(setmetatable(self, Model))
  return self
end

---Whether a sensor's readings go into the model.
---@param sensor integer
---@return boolean
function Model:is_driven_by(sensor) return self.roles[sensor] == "level" or self.roles[sensor] == "pump" end

---A standard deviation for each cause. Those of the sensors are 0.
---@param amiss { demand: number, all_demands: number, level: number } two shares, and metres
---@return number[]
function Model:deviations(amiss)
  local deviations, means, share = {}, self.demand.means, amiss.demand
  for node = 1, self.nodes do
    deviations[node] = share * means[node]
  end
  for cause = self.nodes + 1, self.causes - 1 do
    deviations[cause] = cause > self.nodes + #self.sensors and amiss.level or 0
  end
  deviations[self.causes] = amiss.all_demands
  return deviations
end

---@class dowser.ClockedReadings
---@field clocks number[] the model's time for each column
---@field readings dowser.Matrix heads and flows: a row for each sensor, and a column for each time

---@class dowser.LeakSpot
---@field pipe integer its place among the pipes
---@field share number of the way along it

---Put leaks into the model, in place of those before. The ends of its pipe share each one.
---@param spots dowser.LeakSpot[]
---@param sizes number[] m³/s for each; a missing one is 0
function Model:set_leaks(spots, sizes)
  local nodes, flows = {}, {}
  for k, spot in ipairs(spots) do
    local pipe, size, count = self.pipes.list[spot.pipe], sizes[k] or 0, #nodes
    if size ~= 0 then
      nodes[count + 1], flows[count + 1] = pipe.from, size * (1 - spot.share)
      nodes[count + 2], flows[count + 2] = pipe.to, size * spot.share
    end
  end
  core.set_leaks(self.solver, nodes, flows)
end

---The readings that the model itself would give at one time of a simulation.
---@param time integer
---@return dowser.ClockedReadings
function Model:simulated(time)
  local solver, values = hydraulics.solver(self.net):go_to(time), {}
  for i, sensor in ipairs(self.sensors) do
    values[i] = sensor.kind == "flow" and solver:flow(sensor.id) or solver:head(sensor.id) or (0 / 0)
  end
  return { clocks = { time }, readings = matrix.new(values) }
end

---The readings less the model's: a row for each sensor, and a column for each time.
---@param span dowser.ClockedReadings
---@return dowser.Matrix
function Model:residuals(span) return core.residuals(self.solver, span.clocks, span.readings) end

---The times of a span, grouped by which pumps are off and which tanks are full or empty.
---@param self dowser.DrivenModel
---@param span dowser.ClockedReadings
---@return integer[][]
local function regimes_of(self, span)
  local regimes, by_key = {}, {}
  for column = 1, #span.clocks do
    local key = ""
    for _, sensor in ipairs(self.drivers) do
      local reading, range = span.readings:get(sensor, column), self.working[sensor]
      key = key .. (reading < range.least and "-" or reading > range.most and "+" or " ")
    end
    if not by_key[key] then
      by_key[key] = {}
      table.insert(regimes, by_key[key])
    end
    table.insert(by_key[key], column)
  end
  return regimes
end

---How each cause would change the mean residuals of a span. They are taken in the middle of each regime.
---@param span dowser.ClockedReadings
---@return dowser.Matrix
function Model:effects(span)
  local effects, shares = {}, {}
  for i, columns in ipairs(regimes_of(self, span)) do
    effects[i] = core.effects(self.solver, span.clocks, span.readings, columns[(#columns + 1) // 2])
    shares[i] = #columns / #span.clocks
  end
  return effects[2] and core.sum(effects, shares) or effects[1]
end

---How the logarithm of each link's friction would change them.
---@param span dowser.ClockedReadings
---@return dowser.Matrix
function Model:frictions(span)
  return core.effects(self.solver, span.clocks, span.readings, (#span.clocks + 1) // 2, true)
end

---How each cause would change the heads at some junctions that have no sensor, with a row for each.
---@param nodes integer[]
---@param span dowser.ReadingSpan
---@param spots dowser.LeakSpot[]
---@return dowser.Matrix
function Model:effects_at(nodes, span, spots)
  local states, links, rows = self.net:states(self.sensors), select(2, self.net:size()), {}
  for i, node in ipairs(nodes) do
    table.insert(states, links + node)
    rows[i] = #states
  end
  local wider = setmetatable(options.merge(self, { solver = core.driven(self.net, states, self.cycle) }), Model)
  local readings = matrix.blocks { { span.readings }, { matrix.zeros(#nodes, #span.times) + 0 / 0 } }
  wider:set_leaks(spots, span.sizes)
  return wider:effects({ clocks = span.clocks, readings = readings }):slice(rows)
end

---What a leak of 1 m³/s at a spot does, as one column.
---@param effects dowser.Matrix a column for each cause
---@param spot dowser.LeakSpot
---@return dowser.Matrix
function Model:signature(effects, spot)
  local pipe = self.pipes.list[spot.pipe]
  local ends = { effects:slice(nil, pipe.from), effects:slice(nil, pipe.to) }
  return core.sum(ends, { 1 - spot.share, spot.share })
end

---What leaks of given sizes do, a column for each.
---@param effects dowser.Matrix
---@param leaks { pipe: integer, share: number, size: number }[]
---@return dowser.Matrix
function Model:signatures(effects, leaks)
  local starts, finishes, near, far = {}, {}, {}, {}
  for i, leak in ipairs(leaks) do
    local pipe = self.pipes.list[leak.pipe]
    starts[i], finishes[i], near[i], far[i] = pipe.from, pipe.to, leak.size * (1 - leak.share), leak.size * leak.share
  end
  local ones = matrix.zeros(effects:size(), 1) + 1
  return effects:slice(nil, starts):times(ones * matrix.new { near })
    + effects:slice(nil, finishes):times(ones * matrix.new { far })
end

return model
