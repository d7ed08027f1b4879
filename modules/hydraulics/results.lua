-- States and simulations: what they hold, and how they read.
local options = require "dowser.base.options"
local tables = require "dowser.table"
local text = require "dowser.base.text"
local warnings = require "dowser.hydraulics.warnings"

local results = {}

-- The network of each result, kept out of it so that it is plain data.
local networks = setmetatable({}, { __mode = "k" })

---All but `time` and the two lists are tables by ID. A value that does not exist is absent.
---@class dowser.HydraulicState
---@field time? integer seconds
---@field heads table<string, number> m
---@field pressures table<string, number> m; a tank's level
---@field demands table<string, number> m³/s leaving at a junction, or entering a tank or reservoir
---@field flows table<string, number> m³/s, from a link's start to its end
---@field losses table<string, number> m: the head at the start less that at the end
---@field slopes table<string, number> s/m²: of loss against flow, unless the link is closed or regulates
---@field statuses table<string, "open"|"closed"|"active">
---@field settings table<string, number> of pumps, and of valves that are set to regulate
---@field cut_off string[]
---@field warnings dowser.HydraulicWarning[]
local State = {}
local STATE = { __name = "dowser.HydraulicState", __index = State }

---Matrices have a row per time, labelled as "8:00", and a column per ID. A head that is cut off is NaN.
---@class dowser.Simulation
---@field times integer[] seconds
---@field heads? dowser.Matrix m
---@field flows? dowser.Matrix m³/s; any other result that was recorded is here too, by its name
---@field cut_off string[] the junctions that were cut off from every source at some step
---@field warnings dowser.HydraulicWarning[]
local Simulation = {}
local SIMULATION = { __name = "dowser.Simulation", __index = Simulation }

---@param state table
---@param net dowser.Network
---@return dowser.HydraulicState
function results.state(state, net)
  networks[state] = net
  return setmetatable(state, STATE)
end

---@param run table
---@param net dowser.Network
---@return dowser.Simulation
function results.simulation(run, net)
  networks[run], run.cut_off = net, {}
  for _, warning in ipairs(run.warnings) do
    if warning.kind == "cut_off" then table.insert(run.cut_off, warning.id) end
  end
  return setmetatable(run, SIMULATION)
end

---The warnings as lines for a person: the worst few of each kind, and a count of the rest.
---@return string[]
function State:messages() return warnings.lines(self.warnings, networks[self]) end
Simulation.messages = State.messages

---The least and the greatest of some values, with where each was found.
---@class dowser.Extremes
---@field low number
---@field high number
---@field low_at? string
---@field high_at? string

---@param net dowser.Network
---@param column fun(what: "heads"|"flows", id: string, position: integer): number[] a value for each time
---@param times? integer[] to name in the summary
---@return string[]
local function extremes(net, column, times)
  local lines, types, elevations = {}, net:node_values "type", net:node_values "elevation"
  local function best(name, unit, what, ids, measure, sign)
    local most, id, when = -math.huge, nil, nil
    for position, candidate in ipairs(ids) do
      for row, value in
        ipairs((what == "flows" or types[position] == "junction") and column(what, candidate, position) or {})
      do
        value = sign * measure(value, position)
        if value > most then
          most, id, when = value, candidate, times and times[row]
        end
      end
    end
    if not id then return end
    local place = (what == "flows" and "in " or "at ") .. id .. (when and ", " .. tables.format_time(when) or "")
    lines[#lines + 1] = ("  %-18s%.2f %s (%s)"):format(name, sign * most, unit, place)
  end
  local function pressure(head, node) return head - elevations[node] end
  best("lowest pressure", "m", "heads", net:node_values "id", pressure, -1)
  best("highest pressure", "m", "heads", net:node_values "id", pressure, 1)
  best("largest flow", "L/s", "flows", net:link_values "id", function(flow) return 1000 * math.abs(flow) end, 1)
  return lines
end

---@param heading string
---@param lines string[]
---@param cut_off string[]
---@return string
local function summary(heading, lines, cut_off)
  if #cut_off > 0 then lines[#lines + 1] = ("  %-18s%s"):format("cut off", text.list(cut_off, "and", 5)) end
  return table.concat({ heading, table.unpack(lines) }, "\n")
end

---@param state dowser.HydraulicState
---@return string
function STATE.__tostring(state)
  local lines = extremes(networks[state], function(what, id) return { state[what][id] } end)
  return summary(
    state.time and "the state at " .. tables.format_time(state.time) or "given flows",
    lines,
    state.cut_off
  )
end

---@param run dowser.Simulation
---@return string
function SIMULATION.__tostring(run)
  local steady = #run.times == 1
  local function column(what, _, position) return run[what] and run[what]:column(position) end
  local heading = steady and "the steady state at 0:00"
    or ("results at %s up to %s"):format(text.count(#run.times, "time"), tables.format_time(run.times[#run.times] or 0))
  return summary(heading, extremes(networks[run], column, not steady and run.times or nil), run.cut_off)
end

---A map with the nodes coloured by pressure or head, or the links by the size of their flow.
---@param opts? { colour?: "pressure"|"head"|"flow" } pressure by default
---@return dowser.Figure
function State:map(opts)
  local plot = require "dowser.plot"
  return plot.map(networks[self], self:marks(opts))
end

---The options for dw.plot.map or dw.plot.geojson that show this state.
---@param opts? { colour?: "pressure"|"head"|"flow" } pressure by default
---@return dowser.MapOptions
function State:marks(opts)
  local colour = options.check("map", opts, { colour = { "pressure", "head", "flow" } }).colour or "pressure"
  local net, shown, at = networks[self], {}, self.time and " at " .. tables.format_time(self.time) or ""
  if colour == "flow" then
    for id, flow in pairs(self.flows) do
      shown[id] = 1000 * math.abs(flow)
    end
    return { values = { links = shown, label = ("Flow%s (L/s)"):format(at), scale = "sqrt" } }
  end
  local types = net:node_values "type"
  for id, value in pairs(self[colour .. "s"]) do
    if colour == "head" or types[net:node_index(id)] == "junction" then shown[id] = value end
  end
  return { values = { nodes = shown, label = ("%s%s (m)"):format(colour == "head" and "Head" or "Pressure", at) } }
end

---@class dowser.SimulationChartOptions
---@field nodes? string[]
---@field links? string[]
---@field title? string

---A chart of pressures, tank levels and flows over time. Unless nodes or links are named, it shows the
---junction with the lowest pressure, the tanks that move most, and the largest flows at sources.
---@param opts? dowser.SimulationChartOptions
---@return dowser.Figure
function Simulation:chart(opts) return require "dowser.hydraulics.chart"(self, networks[self], opts) end

return results
