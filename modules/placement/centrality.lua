-- The colorability paper's cost, as its formula has it and as its tables do.
local graph = require "dowser.graph"
local heuristics = require "dowser.placement.heuristics"
local options = require "dowser.base.options"
local pattern = require "dowser.pattern"

local centrality = {}

local MEASURES = { "in_degree", "out_degree", "pagerank", "industrial" }

---@alias dowser.Convention "formula"|"tables"

---Degrees in which a `?` counts a half, and PageRank along the `*` entries alone.
---@param sites dowser.SiteFacts[]|{ network?: dowser.Network, pattern?: dowser.Pattern }
---@param name "in_degree"|"out_degree"|"pagerank"
---@return number[] by state; for PageRank, less is more central
local function as_in_tables(sites, name)
  local a = pattern.new(sites.network or sites.pattern or options.fail "by_centrality needs the list of all sites")
  local values, stars = {}, {}
  for state = 1, #sites do
    values[state] = 0
  end
  for row, column, symbol in a:entries() do
    local state = name == "in_degree" and column or row
    values[state] = values[state] + (symbol == "*" and 1 or 0.5)
    if symbol == "*" then stars[#stars + 1] = { row, column } end
  end
  if name ~= "pagerank" then return values end
  for state, rank in ipairs(graph.pagerank(graph.new(#sites, stars), { directed = true })) do
    values[state] = -rank
  end
  return values
end

---@param name string
---@param convention? dowser.Convention
---@return dowser.Measure
local function measure_of(name, convention)
  if convention == "tables" then return heuristics.prepared(function(sites) return as_in_tables(sites, name) end) end
  return name ~= "pagerank" and name or function(site) return 1 / site.pagerank end
end

---@param site dowser.SiteFacts
---@return number
local function is_meter(site) return site.kind == "flow" and 1 or 0 end

---@class dowser.CentralityOptions
---@field convention? dowser.Convention that of the paper's formula, by default, or that of its Tables II and III
---@field weights? table<"in_degree"|"out_degree"|"pagerank"|"industrial", number> equal by default; one not given is 0

---The colorability paper's cost: the mean of in-degree, out-degree, inverse PageRank and industrial cost, each
---scaled to run from 0 to 1. In the paper's tables a `?` counts half a degree, PageRank follows only `*` entries and
---is negated, not inverted, and the sum is scaled too.
---@param industrial? dowser.Measure by default 1 for a flow meter and 0 for any other sensor
---@param opts? dowser.CentralityOptions
---@return dowser.CostFunction
function centrality.by_centrality(industrial, opts)
  opts = options.check("by_centrality", opts, { convention = { "formula", "tables" }, weights = "table" })
  local known, terms = {}, {}
  for _, name in ipairs(MEASURES) do
    known[name] = "number"
  end
  options.check("by_centrality: weights", opts.weights, known)
  for i, name in ipairs(MEASURES) do
    local measure = name == "industrial" and (industrial or is_meter) or measure_of(name, opts.convention)
    terms[i] = { opts.weights and (opts.weights[name] or 0) or 1 / 4, heuristics.normalize(measure) }
  end
  local sum = heuristics.weighted(terms)
  return opts.convention == "tables" and heuristics.normalize(sum) or sum
end

return centrality
