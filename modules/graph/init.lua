-- Spanning trees, components, bridges, cycles, branches, PageRank and distances.
-- Each function takes a network and answers with IDs, or takes a graph or a symmetric pattern and
-- answers with numbers.
local core = require "dowser.core.graph"
local options = require "dowser.base.options"
local text = require "dowser.base.text"

require "dowser.matrix" -- gives the matrices their methods

local graph = {}

---@alias dowser.Name string|integer an ID in a network, else a number from 1
---@alias dowser.GraphLike dowser.Network|dowser.Graph|dowser.Pattern

---@class dowser.Graph
local Graph = {}
core.Graph.__index = Graph

local NUMBERS = setmetatable({}, { __index = function(_, number) return number end })

---@param where string
---@param subject dowser.GraphLike
---@return dowser.Graph
local function graph_of(where, subject)
  options.expect(where, "the first argument", subject, "Network|Graph|Pattern")
  return options.type(subject) == "Graph" and subject or subject:graph()
end

---@param subject dowser.GraphLike
---@return dowser.Name[] nodes
---@return dowser.Name[] links
local function names_of(subject)
  if options.type(subject) ~= "Network" then return NUMBERS, NUMBERS end
  return subject:node_values "id", subject:link_values "id"
end

---@param numbers integer[] replaced in place
---@param names dowser.Name[]
---@return dowser.Name[]
local function rename(numbers, names)
  for i, number in ipairs(numbers) do
    numbers[i] = names[number]
  end
  return numbers
end

---Make a graph on the nodes 1 to `nodes`. Parallel links and self-loops are allowed.
---@param nodes integer
---@param links integer[][] each is { from, to }
---@return dowser.Graph
function graph.new(nodes, links)
  options.expect("graph.new", "links", links, "table")
  local ends = {}
  for i, link in ipairs(links) do
    if type(link) ~= "table" or #link ~= 2 then options.fail("graph.new: link %d must be { from, to }", i) end
    ends[2 * i - 1], ends[2 * i] = link[1], link[2]
  end
  return core.new(nodes, ends)
end

---The numbers of nodes and links.
---@return integer nodes
---@return integer links
function Graph:size() return core.size(self) end

---The two ends of every link.
---@return integer[] from
---@return integer[] to
function Graph:ends() return core.ends(self) end

---@param self dowser.Graph
---@return string
function core.Graph.__tostring(self)
  local nodes, links = self:size()
  return ("graph of %s and %s"):format(text.count(nodes, "node"), text.count(links, "link"))
end

---@class dowser.TreeOptions
---@field search? "depth"|"breadth" depth first by default; neighbours are taken in the order of their links
---@field root? dowser.Name the first node by default

---@class dowser.SpanningTree
---@field roots dowser.Name[] one per component
---@field order dowser.Name[] the nodes as they were reached
---@field links dowser.Name[] the tree's links, in that order
---@field leaves dowser.Name[] the nodes with one tree link
---@field parent table<dowser.Name, dowser.Name>
---@field depth table<dowser.Name, integer>

---A spanning tree of every component.
---@param subject dowser.GraphLike
---@param opts? dowser.TreeOptions
---@return dowser.SpanningTree
function graph.spanning_tree(subject, opts)
  local g = graph_of("spanning_tree", subject)
  opts = options.check("spanning_tree", opts, { search = { "depth", "breadth" }, root = "string|integer" })
  local root = opts.root
  if type(root) == "string" and options.type(subject) == "Network" then
    root = subject:node_index(subject:node(root).id)
  end
  local order, parents, edges, depths = core.forest(g, opts.search == "breadth", root)
  local nodes, links = names_of(subject)
  local tree, children = { roots = {}, order = {}, links = {}, leaves = {}, parent = {}, depth = {} }, {}
  for i, node in ipairs(order) do
    local name, parent = nodes[node], parents[node]
    tree.order[i], tree.depth[name] = name, depths[node]
    if parent == 0 then
      tree.roots[#tree.roots + 1] = name
    else
      tree.links[#tree.links + 1], tree.parent[name] = links[edges[node]], nodes[parent]
      children[parent] = (children[parent] or 0) + 1
    end
  end
  for _, node in ipairs(order) do
    if children[node] == (parents[node] == 0 and 1 or nil) then tree.leaves[#tree.leaves + 1] = nodes[node] end
  end
  return tree
end

---The nodes of each connected part.
---@param subject dowser.GraphLike
---@return dowser.Name[][]
function graph.components(subject)
  local order, parents = core.forest(graph_of("components", subject), true)
  local nodes, components = names_of(subject), {}
  for _, node in ipairs(order) do
    if parents[node] == 0 then components[#components + 1] = {} end
    table.insert(components[#components], nodes[node])
  end
  return components
end

---The links whose loss would split their component.
---@param subject dowser.GraphLike
---@return dowser.Name[]
function graph.bridges(subject)
  return rename(core.bridges(graph_of("bridges", subject)), select(2, names_of(subject)))
end

---@param where string
---@param subject dowser.GraphLike
---@param wanted fun(degree: integer): boolean
---@return dowser.Name[]
local function nodes_by_degree(where, subject, wanted)
  local found = {}
  for node, degree in ipairs(core.degrees(graph_of(where, subject))) do
    if wanted(degree) then found[#found + 1] = node end
  end
  return rename(found, (names_of(subject)))
end

---The nodes with one link.
---@param subject dowser.GraphLike
---@return dowser.Name[]
function graph.dead_ends(subject)
  return nodes_by_degree("dead_ends", subject, function(degree) return degree == 1 end)
end

---The nodes with three links or more.
---@param subject dowser.GraphLike
---@return dowser.Name[]
function graph.intersections(subject)
  return nodes_by_degree("intersections", subject, function(degree) return degree >= 3 end)
end

---@param values any[] by node number
---@param subject dowser.GraphLike
---@return table<dowser.Name, any>
local function by_name(values, subject)
  local nodes, named = names_of(subject), {}
  for node, value in ipairs(values) do
    named[nodes[node]] = value
  end
  return named
end

---The number of links at each node. A self-loop counts twice.
---@param subject dowser.GraphLike
---@return table<dowser.Name, integer>
function graph.degrees(subject) return by_name(core.degrees(graph_of("degrees", subject)), subject) end

---@class dowser.PageRankOptions
---@field damping? number the chance of following a link instead of jumping, 0.85 by default
---@field directed? boolean follow each link only from its start to its end

---The PageRank of each node; the ranks sum to 1. Any square pattern will do here: its entry (i, j) leads
---from i to j, and from a state with an empty row the walk jumps.
---@param subject dowser.GraphLike
---@param opts? dowser.PageRankOptions
---@return table<dowser.Name, number>
function graph.pagerank(subject, opts)
  opts = options.check("pagerank", opts, { damping = "number", directed = "boolean" })
  local damping = opts.damping or 0.85
  if options.type(subject) ~= "Pattern" then
    return by_name(core.pagerank(graph_of("pagerank", subject), opts.directed, damping), subject)
  end
  if opts.directed == false then options.fail "pagerank: the entries of a pattern are always directed" end
  local ends, rows, columns = {}, subject:size()
  if rows ~= columns then options.fail("pagerank: the pattern must be square, not %d by %d", rows, columns) end
  for i, j in subject:entries() do
    ends[#ends + 1], ends[#ends + 2] = i, j
  end
  return core.pagerank(core.new(rows, ends), true, damping)
end

---@class dowser.DistanceOptions
---@field lengths? number[] by link position; by default a network's metres (0 for pumps and valves), else 1

---The length of the shortest path from the nearest source to each node, or math.huge.
---@param subject dowser.GraphLike
---@param sources dowser.Name|dowser.Name[]
---@param opts? dowser.DistanceOptions
---@return table<dowser.Name, number>
function graph.distances(subject, sources, opts)
  local g, lengths = graph_of("distances", subject), options.check("distances", opts, { lengths = "table" }).lengths
  options.expect("distances", "the sources", sources, "string|integer|table")
  local net, starts = options.type(subject) == "Network" and subject, {}
  for i, source in ipairs(type(sources) == "table" and sources or { sources }) do
    starts[i] = net and net:node_index(net:node(source).id) or source
  end
  if not lengths then
    local types = net and net:link_values "type"
    lengths = net and net:link_values "length" or {}
    for link = 1, select(2, g:size()) do
      lengths[link] = lengths[link]
        or not net and 1
        or types[link] ~= "pipe" and 0
        or options.fail("distances: pipe '%s' has no length", net:link(link).id)
    end
  end
  return by_name(core.distances(g, starts, lengths), subject)
end

---@class dowser.Walk
---@field nodes dowser.Name[] in order; a cycle ends with its first node
---@field links dowser.Name[] link i joins node i to node i + 1

---@param walks dowser.Walk[]
---@param subject dowser.GraphLike
---@return dowser.Walk[]
local function rename_walks(walks, subject)
  local nodes, links = names_of(subject)
  for _, walk in ipairs(walks) do
    rename(walk.nodes, nodes)
    rename(walk.links, links)
  end
  return walks
end

---A cycle basis: the cycle that each link outside a breadth-first tree closes.
---@param subject dowser.GraphLike
---@return dowser.Walk[]
function graph.cycles(subject) return rename_walks(core.cycles(graph_of("cycles", subject)), subject) end

---The runs of links between dead ends and intersections. Every link is in one.
---@param subject dowser.GraphLike
---@return dowser.Walk[]
function graph.segments(subject) return rename_walks(core.branches(graph_of("segments", subject)), subject) end

---The runs of links from each dead end to the first intersection, or to the other end of a bare path.
---@param subject dowser.GraphLike
---@return dowser.Walk[]
function graph.branches(subject)
  local g, branches = graph_of("branches", subject), {}
  local degrees = core.degrees(g)
  for _, walk in ipairs(core.branches(g)) do
    if degrees[walk.nodes[1]] == 1 then branches[#branches + 1] = walk end
  end
  return rename_walks(branches, subject)
end

---Count the nodes, links, components, independent cycles, dead ends and intersections.
---@param subject dowser.GraphLike
---@return table<string, integer>
function graph.summary(subject)
  local g = graph_of("summary", subject)
  local nodes, links = g:size()
  local components, dead_ends, intersections = core.summary(g)
  return {
    nodes = nodes,
    links = links,
    components = components,
    cycles = links - nodes + components,
    dead_ends = dead_ends,
    intersections = intersections,
  }
end

---The nodes-by-links matrix with 1 where a link starts and -1 where it ends.
---@param subject dowser.GraphLike
---@return dowser.Sparse
function graph.incidence(subject) return core.matrix(graph_of("incidence", subject), true) end

---The symmetric nodes-by-nodes matrix that counts the links between two nodes.
---@param subject dowser.GraphLike
---@return dowser.Sparse
function graph.adjacency(subject) return core.matrix(graph_of("adjacency", subject), false) end

return graph
