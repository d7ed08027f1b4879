-- The graph of a system's states, and the colour rule on it round by round.
local core = require "dowser.core.pattern"
local network = require "dowser.network"
local operated = require "dowser.pattern.operated"
local options = require "dowser.base.options"
local patterns = require "dowser.pattern.matrix"

local state_graph = {}

---@alias dowser.Measured dowser.Site[]|integer[]|dowser.Pattern|string[] sites for a network; else states, or C

---@class dowser.MeasuredSystem
---@field subject dowser.Network|dowser.Pattern
---@field a dowser.Pattern
---@field c? dowser.Pattern
---@field sensors integer[] with the tank levels that are known
---@field absent table<integer, boolean> the states that are no part of the model

---@param where string
---@param subject dowser.Network|dowser.Pattern|string[]
---@param sensors dowser.Measured
---@param opts dowser.OperationOptions
---@return dowser.MeasuredSystem
local function measured_system(where, subject, sensors, opts)
  if options.type(subject) ~= "Network" then
    operated.refuse_for_pattern(where, opts)
    local a = patterns.new(subject)
    local is_list = type(sensors) == "table" and (next(sensors) == nil or type(sensors[1]) == "number")
    local states = network.states(a, is_list and sensors --[[@as integer[] ]] or {}, { name = "the sensors" })
    local c = not is_list and patterns.new(sensors) or nil
    core.colour(a, c, states) -- checks the sizes
    return { subject = a, a = a, c = c, sensors = states, absent = {} }
  end
  ---@cast subject dowser.Network
  local system, absent = operated.operated(subject, options.pick(opts, operated.OPTIONS)), {}
  for i = 1, #system.roles - system.states do
    absent[system.given[i]] = true
  end
  local states = options.joined(subject:states(sensors --[[@as dowser.Site[] ]]), system.given)
  return { subject = subject, a = system.a, sensors = states, absent = absent }
end

---A flow lies halfway between its ends, unless that would put two states on one spot.
---@param net dowser.Network
---@return dowser.StateNode[]
local function network_nodes(net)
  local nodes, taken, apart = {}, {}, true
  for state, site in ipairs(network.site_facts(net)) do
    local is_flow = site.kind == "flow"
    local label = (is_flow and "q" or "h") .. (site.id:find "^%d" and "" or " ") .. site.id
    nodes[state] = { id = state, label = label, shape = is_flow and "diamond" or "circle", x = site.x, y = site.y }
    local spot = site.x and site.y and ("%a %a"):format(site.x, site.y)
    apart = apart and spot ~= nil and not taken[spot]
    taken[spot or ""] = true
  end
  for _, node in ipairs(apart and {} or nodes) do
    node.x, node.y = nil, nil
  end
  return nodes
end

---@param system dowser.MeasuredSystem
---@param bar? boolean take Ā for A
---@return dowser.StateGraph
local function graph_of(system, bar)
  local size, net = system.a:size(), system.subject
  local named = options.type(net) == "Network" and network_nodes(net --[[@as dowser.Network]]) or {}
  local graph = { nodes = {}, entries = {}, measured = {} }
  for id = 1, size + (system.c and system.c:size() or 0) do
    local plain = { id = id, label = tostring(id), shape = id <= size and "circle" or "square" }
    if not system.absent[id] then table.insert(graph.nodes, named[id] or plain) end
    graph.entries[id] = {}
  end
  for row, column, symbol in (bar and system.a:bar() or system.a):entries() do
    graph.entries[row][column] = symbol
  end
  for row, column, symbol in (system.c or patterns.zeros(0)):entries() do
    graph.entries[size + row][column] = symbol
  end
  for _, state in ipairs(system.sensors) do
    graph.measured[state] = not system.absent[state] or nil
  end
  return graph
end

---@class dowser.StateGraphOptions: dowser.OperationOptions, dowser.FigureSize
---@field sensors? dowser.Measured
---@field unobserved? (dowser.Site|integer)[] drawn grey
---@field tree? dowser.SpanningTree of the pattern, from dw.graph.spanning_tree; its edges are drawn bold
---@field costs? number[] by state, drawn as shades
---@field title? string
---@field subtitle? string

local GRAPH_OPTIONS = options.merge(operated.OPTIONS, {
  sensors = "table|string|Pattern",
  unobserved = "table",
  tree = "table",
  costs = "table",
  title = "string",
  subtitle = "string",
  width = "integer",
  width_mm = "number",
})

---Draw the graph with a node for each state, and an edge from each state to those in its equation. A `?` is dashed,
---and two edges that mirror each other are one line without arrows.
---@param subject dowser.Network|dowser.Pattern|string[] a network, or A in x' = Ax
---@param opts? dowser.StateGraphOptions
---@return dowser.Figure
function state_graph.state_graph(subject, opts)
  opts = options.check("state_graph", opts, GRAPH_OPTIONS)
  local system = measured_system("state_graph", subject, opts.sensors or {}, opts)
  if opts.tree then options.expect("state_graph", "the tree's parent", opts.tree.parent, "table") end
  local shown = options.merge(opts, { costs = opts.costs and network.prices(system.subject, { cost = opts.costs }) })
  local dark = network.states(system.subject, opts.unobserved or {}, { name = "unobserved" })
  return require("dowser.pattern.report.diagrams").state_graph(graph_of(system), dark, shown)
end

---@class dowser.Colouring
---@field rounds { state: integer, by: integer }[][] the forces of each round; the rows of C follow those of A
---@field white integer[] the states that are left

---@class dowser.ColouringOptions: dowser.OperationOptions
---@field bar? boolean run the rule for Ā, which decides for a network and is the default there; else for A

---Apply the colour rule to one of the two matrices that `check` tries, in rounds: each takes all forces that are
---possible when it begins. The result prints them, and draws them with `:panels()` and `:diagram(round)`.
---@param subject dowser.Network|dowser.Pattern|string[] a network, or A in x' = Ax
---@param sensors dowser.Measured
---@param opts? dowser.ColouringOptions
---@return dowser.Colouring
function state_graph.colouring(subject, sensors, opts)
  options.expect("colouring", "the sensors", sensors, "table|string|Pattern")
  opts = options.check("colouring", opts, options.merge(operated.OPTIONS, { bar = "boolean" }))
  local bar = opts.bar or opts.bar == nil and options.type(subject) == "Network"
  local graph = graph_of(measured_system("colouring", subject, sensors, opts), bar)
  local black, colouring = options.merge(graph.measured, {}), { rounds = {}, white = {} }
  repeat
    local forces = {}
    for _, node in ipairs(graph.nodes) do
      local count, last = 0, 0
      for state in pairs(graph.entries[node.id]) do
        if not black[state] then
          count, last = count + 1, state
        end
      end
      local forces_last = count == 1 and graph.entries[node.id][last] == "*"
      if forces_last then forces[#forces + 1] = { state = last, by = node.id } end
    end
    local round = {}
    for _, force in ipairs(forces) do
      if not black[force.state] then round[#round + 1] = force end
      black[force.state] = true
    end
    colouring.rounds[#colouring.rounds + 1] = round[1] and round
  until not round[1]
  for _, node in ipairs(graph.nodes) do
    if node.shape ~= "square" and not black[node.id] then table.insert(colouring.white, node.id) end
  end
  return require("dowser.pattern.report.diagrams").attach(colouring, graph)
end

return state_graph
