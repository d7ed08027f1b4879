-- The chart of a simulation.
local core = require "dowser.core.hydraulics"
local options = require "dowser.base.options"
local plot = require "dowser.plot"

local MOST = 4 -- series in a panel that the user did not choose

---The IDs with the highest scores.
---@param scores { id: string, score: number }[]
---@param count integer
---@param into string[]
local function add_best(scores, count, into)
  table.sort(scores, function(a, b) return a.score > b.score or a.score == b.score and a.id < b.id end)
  for i = 1, math.min(count, #scores) do
    into[#into + 1] = scores[i].id
  end
end

---The junction with the lowest pressure, of those with demand if there are any; the tanks that move
---most; and the largest flows at sources.
---@param run dowser.Simulation
---@param net dowser.Network
---@return { nodes: string[], links: string[] }
local function usual_choice(run, net)
  local users, others, tanks, mains, chosen = {}, {}, {}, {}, { nodes = {}, links = {} }
  local types, demands, elevations = net:node_values "type", net:node_values "demand", net:node_values "elevation"
  for node, id in ipairs(run.heads and net:node_values "id" or {}) do
    local low, high = core.range(run.heads, node)
    if types[node] == "tank" then table.insert(tanks, { id = id, score = high - low }) end
    if types[node] == "junction" then
      table.insert(demands[node] > 0 and users or others, { id = id, score = elevations[node] - low })
    end
  end
  local from, to = net:link_values "from", net:link_values "to"
  for link, id in ipairs(run.flows and net:link_values "id" or {}) do
    if types[net:node_index(from[link])] ~= "junction" or types[net:node_index(to[link])] ~= "junction" then
      local low, high = core.range(run.flows, link)
      table.insert(mains, { id = id, score = math.max(-low, high) })
    end
  end
  add_best(#users > 0 and users or others, 1, chosen.nodes)
  add_best(tanks, MOST - 1, chosen.nodes)
  add_best(mains, MOST, chosen.links)
  return chosen
end

---@param run dowser.Simulation
---@param what "heads"|"flows"
---@param element dowser.Node|dowser.Link
---@param convert fun(value: number): number
---@return dowser.ChartSeries
local function series(run, what, element, convert)
  if not run[what] then options.fail("chart: the %s were not recorded", what) end
  local y = run[what]:column(element.id)
  for i, value in ipairs(y) do
    y[i] = convert(value)
  end
  return { x = run.times, y = y, label = element.type .. " " .. element.id, points = #y < 3 }
end

---@param run dowser.Simulation
---@param net dowser.Network
---@param opts? dowser.SimulationChartOptions
---@return dowser.Figure
return function(run, net, opts)
  opts = options.check("chart", opts, { nodes = "table", links = "table", title = "string" })
  local chosen = (opts.nodes or opts.links) and opts or usual_choice(run, net)
  local groups, panels = { junction = {}, tank = {}, reservoir = {}, link = {} }, {}
  for _, id in ipairs(chosen.nodes or {}) do
    local node = net:node(id)
    local datum = node.type == "reservoir" and 0 or node.elevation
    table.insert(groups[node.type], series(run, "heads", node, function(head) return head - datum end))
  end
  for _, id in ipairs(chosen.links or {}) do
    table.insert(groups.link, series(run, "flows", net:link(id), function(flow) return 1000 * flow end))
  end
  local labels = { junction = "Pressure (m)", tank = "Level (m)", reservoir = "Head (m)", link = "Flow (L/s)" }
  for _, group in ipairs { "junction", "tank", "reservoir", "link" } do
    if #groups[group] > 0 then panels[#panels + 1] = { y = { label = labels[group] }, series = groups[group] } end
  end
  if #panels == 0 then options.fail "chart: there is nothing to show" end
  local title = opts.title or (net:path() or "Simulation"):match "[^/]*$"
  return plot.chart { title = title, x = { kind = "elapsed", label = "Time" }, panels = panels }
end
