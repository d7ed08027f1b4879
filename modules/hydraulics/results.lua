-- States and simulations: what they hold, and how they read.
local base = require "dowser.core.base"
local core = require "dowser.core.hydraulics"
local options = require "dowser.base.options"
local tables = require "dowser.table"
local text = require "dowser.base.text"
local warnings = require "dowser.hydraulics.warnings"

local results = {}

-- The results that are numbers: what each belongs to, and its name in a CSV header.
results.KINDS = {
  { name = "heads", of = "nodes", column = "head" },
  { name = "pressures", of = "nodes", column = "pressure" },
  { name = "demands", of = "nodes", column = "demand" },
  { name = "flows", of = "links", column = "flow" },
  { name = "losses", of = "links", column = "loss" },
  { name = "slopes", of = "links", column = "slope" },
  { name = "settings", of = "links", column = "setting" },
}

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

local EXTREMES = { { "lowest pressure", "m at" }, { "highest pressure", "m at" }, { "largest flow", "L/s in" } }

---@alias dowser.RangeOf fun(what: "heads"|"flows", position: integer, id: string): number|nil, number, integer, integer

---The extreme pressures and the largest flow, with where and when they were found.
---@param result dowser.HydraulicState|dowser.Simulation
---@param heading string
---@param range_of dowser.RangeOf gives an element's least and greatest value, and their rows
---@return string
local function summary(result, heading, range_of)
  local net, found, lines = networks[result], {}, { heading }
  local function offer(name, score, value, place, row)
    if score > (found[name] and found[name].score or -math.huge) then
      found[name] = { score = score, value = value, place = place, row = row }
    end
  end
  local types, elevations = net:node_values "type", net:node_values "elevation"
  for node, id in ipairs(net:node_values "id") do
    local low, high, low_row, high_row = range_of("heads", node, id)
    if low and types[node] == "junction" then
      offer("lowest pressure", elevations[node] - low, low - elevations[node], id, low_row)
      offer("highest pressure", high - elevations[node], high - elevations[node], id, high_row)
    end
  end
  for link, id in ipairs(net:link_values "id") do
    local low, high, low_row, high_row = range_of("flows", link, id)
    local size = low and math.max(-low, high)
    if size then offer("largest flow", size, 1000 * math.abs(size), id, size == high and high_row or low_row) end
  end
  for _, line in ipairs(EXTREMES) do
    local best = found[line[1]]
    local time = best and result.times and result.times[2] and result.times[best.row]
    local when = time and ", at " .. tables.format_time(time) or ""
    lines[#lines + 1] = best and ("  %-18s%.2f %s %s%s"):format(line[1], best.value, line[2], best.place, when)
  end
  if #result.cut_off > 0 then
    lines[#lines + 1] = ("  %-18s%s"):format("cut off", text.list(result.cut_off, "and", 4))
  end
  return table.concat(lines, "\n")
end

---@param state dowser.HydraulicState
---@return string
function STATE.__tostring(state)
  local heading = state.time and "the state at " .. tables.format_time(state.time) or "given flows"
  return summary(state, heading, function(what, _, id) return state[what][id], state[what][id] end)
end

---@param run dowser.Simulation
---@return string
function SIMULATION.__tostring(run)
  local last = tables.format_time(run.times[#run.times])
  local heading = #run.times == 1 and "the state at 0:00"
    or ("results at %s up to %s"):format(text.count(#run.times, "time"), last)
  return summary(run, heading, function(what, position)
    if run[what] then return core.range(run[what], position) end
  end)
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

---Naming either nodes or links leaves out all that are not named.
---@class dowser.SimulationChoice
---@field nodes? string[]
---@field links? string[]

local DIGITS = 10 -- the solver resolves no more

---A rounded copy of the chosen columns of each recorded matrix.
---@param where string
---@param run dowser.Simulation
---@param opts? dowser.SimulationChoice
---@return { name: string, column: string, values: dowser.Matrix, ids: string[] }[]
local function exported(where, run, opts)
  opts = options.check(where, opts, { nodes = "table", links = "table" })
  local parts = {}
  for _, kind in ipairs(results.KINDS) do
    if run[kind.name] then
      local values = run[kind.name]:slice(nil, opts[kind.of] or next(opts) and {} or nil):rounded(DIGITS)
      parts[#parts + 1] = { name = kind.name, column = kind.column, values = values, ids = select(2, values:labels()) }
    end
  end
  return parts
end

---The run as plain tables, as `dowser simulate --json` prints it: each ID has a list of values, to 10 digits.
---@param opts? dowser.SimulationChoice
---@return table
function Simulation:to_table(opts)
  local plain = { times = self.times, cut_off = self.cut_off, warnings = self.warnings }
  for _, part in ipairs(exported("to_table", self, opts)) do
    plain[part.name] = setmetatable({}, { __jsonobject = true })
    for column, id in ipairs(part.ids) do
      plain[part.name][id] = part.values:column(column)
    end
  end
  return plain
end

---Write a CSV file with a row per time, and columns such as "head J1" and "flow P1". NaN gives an empty cell.
---@param path string
---@param opts? dowser.SimulationChoice
function Simulation:write_csv(path, opts)
  options.expect("write_csv", "the path", path, "string")
  local parts, names, lines = exported("write_csv", self, opts), { "time" }, {}
  for _, part in ipairs(parts) do
    for _, id in ipairs(part.ids) do
      names[#names + 1] = part.column .. " " .. id
    end
  end
  local places = {}
  for place = 1, #names do
    places[place] = place
  end
  for row, time in ipairs(self.times) do
    lines[row] = { tables.format_time(time) }
    for _, part in ipairs(parts) do
      table.move(part.values:row(row), 1, #part.ids, #lines[row] + 1, lines[row])
    end
  end
  base.write_file(path, tables.csv({}, names) .. tables.csv(lines, places):match("\n(.*)"):gsub(",%-?nan", ","))
end

---@class dowser.SimulationChartOptions: dowser.SimulationChoice
---@field title? string

---A chart of pressures, tank levels and flows over time. Unless nodes or links are named, it shows the
---junction with the lowest pressure, the tanks that move most, and the largest flows at sources.
---@param opts? dowser.SimulationChartOptions
---@return dowser.Figure
function Simulation:chart(opts) return require "dowser.hydraulics.chart"(self, networks[self], opts) end

return results
