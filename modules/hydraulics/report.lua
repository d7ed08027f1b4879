-- States and simulations: what they hold, and how they read.
local export = require "dowser.hydraulics.report.export"
local options = require "dowser.base.options"
local summary = require "dowser.hydraulics.report.summary"
local tables = require "dowser.table"
local warnings = require "dowser.hydraulics.report.warnings"

local report = {}

-- The network of each result, kept out of it so that it is plain data.
local networks = setmetatable({}, { __mode = "k" })

---All but `time` and the two lists are tables by ID. A value that does not exist is absent.
---@class dowser.HydraulicState
---@field time? integer seconds
---@field heads table<string, number> m
---@field pressures table<string, number> m; a tank's level
---@field demands table<string, number> m³/s leaving at a junction, or entering a tank or reservoir
---@field served table<string, number> m³/s of a junction's demand that is met
---@field leaks table<string, number> m³/s leaving a junction through leaks and emitters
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
function report.attach_state(state, net)
  networks[state] = net
  return setmetatable(state, STATE)
end

---@param run table
---@param net dowser.Network
---@return dowser.Simulation
function report.attach_run(run, net)
  networks[run] = net
  return setmetatable(run, SIMULATION)
end

---@param state dowser.HydraulicState
---@return string
function STATE.__tostring(state) return summary.of_state(state, networks[state]) end

---@param run dowser.Simulation
---@return string
function SIMULATION.__tostring(run) return summary.of_run(run, networks[run]) end

---The warnings as lines for a person: the worst few of each kind, and a count of the rest.
---@return string[]
function State:messages() return warnings.lines(self.warnings, networks[self]) end
Simulation.messages = State.messages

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

---Naming either nodes or links leaves out all that are not named.
---@class dowser.SimulationChoice
---@field nodes? string[]
---@field links? string[]

---The run as plain tables, as `dowser simulate --json` prints it: each ID has a list of values, to 10 digits.
---@param opts? dowser.SimulationChoice
---@return table
function Simulation:to_table(opts) return export.to_table(self, opts) end

---Write a CSV file with a row per time, and columns such as "head J1" and "flow P1". NaN gives an empty cell.
---@param path string
---@param opts? dowser.SimulationChoice
function Simulation:write_csv(path, opts)
  options.expect("write_csv", "the path", path, "string")
  export.write_csv(self, path, opts)
end

---@class dowser.SimulationChartOptions: dowser.SimulationChoice
---@field title? string

---A chart of pressures, tank levels and flows over time. Unless nodes or links are named, it shows the
---junction with the lowest pressure, the tanks that move most, and the largest flows at sources.
---@param opts? dowser.SimulationChartOptions
---@return dowser.Figure
function Simulation:chart(opts) return require "dowser.hydraulics.report.chart"(self, networks[self], opts) end

return report
