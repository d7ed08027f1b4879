-- Where sensors go. Every plan has passed the colour rule.
local core = require "dowser.core.placement"
local network = require "dowser.network"
local options = require "dowser.base.options"
local pattern = require "dowser.pattern"
local plans = require "dowser.placement.plan"
local systems = require "dowser.placement.system"

local placement = options.merge(require "dowser.placement.priced", require "dowser.placement.heuristics")
placement.by_centrality = require("dowser.placement.centrality").by_centrality
placement.fewest = require("dowser.placement.fewest").fewest
placement.failures = require("dowser.placement.failures").failures

---@class dowser.Plan
---@field sensors (dowser.Site|integer)[] sites for a network, states for a pattern
---@field observable boolean
---@field cost number of the new sensors; without costs, their number
---@field lower_bound number no observable placement costs less
---@field optimal boolean whether the cost is proved to be the least
---@field method string
---@field model? dowser.NetworkModel for a network: what the plan is about
---@field at_sources? dowser.Site[] the sensors at reservoirs and tanks, if there are any
---@field idle? dowser.Site[] sensors in place on sites that are left out or known, which `sensors` omits
---@field survive? integer 1 if the plan was to stay observable after the loss of any one sensor
---@field minimal? boolean with survive: no new sensor can be taken from it; false only if the search was cut short
---@field added? (dowser.Site|integer)[] from `tree`: the sensors that the leaves needed beside them
---@field missed? integer from `tree`: the number of states that the leaves alone do not observe
---@field have? (dowser.Site|integer)[] from the methods with costs: those of `sensors` that were in place
---@field stopped? "time limit"|"interrupt" what cut the search short
---@field reason? string why no placement exists; `unobserved` and `regions` are then as in a verdict
---@field sets? (dowser.Site|integer)[][] from `grouped`: the smallest observable sets, cheapest first
---@field threshold? number from `grouped`: no site of those sets costs more
---@field smallest? boolean from `grouped`: it is proved that no smaller set exists under the threshold
---@field complete? boolean from `grouped`: `sets` holds them all
---@field unobserved? (dowser.Site|integer)[] if it is not observable
---@field regions? dowser.Region[] those states in groups
---@field max_cost? number the most that it was to cost
---@field states? integer with max_cost: how many states there are
---@field determined? integer with max_cost: the number of observed states, out of `states`
---@field curve? { cost: number, determined: integer }[] with max_cost: what other sums would buy

---@class dowser.TreePlacementOptions: dowser.OperationOptions
---@field root? dowser.Site|integer where the search starts: the first state by default

---Place sensors on the leaves of a depth-first tree, as the spanning-tree paper does, and add those
---that the colour rule still needs.
---@param subject dowser.Network|dowser.Pattern|string[] a network or a symmetric pattern
---@param opts? dowser.TreePlacementOptions
---@return dowser.Plan
function placement.tree(subject, opts)
  local root_type = options.type(subject) == "Network" and "table" or "integer"
  opts = options.check("tree", opts, options.merge(systems.OPTIONS, { root = root_type }))
  local system = systems.new("tree", subject, opts)
  local root = systems.states(system, "root", { opts.root })[1] or 1
  local states, added, missed = core.tree(system.a, root, system.given)
  table.move(added, 1, #added, #states + 1, states)
  table.sort(states)
  return plans.verified(system, states, {
    method = "tree",
    added = systems.sites(system, added),
    missed = missed,
    lower_bound = system.net and select(2, core.fewest(subject, system.graph, system.roles))
      or #pattern.check(system.a, {}).regions,
  })
end

---@param subject dowser.Network|dowser.Pattern|string[]
---@return dowser.Network|dowser.Pattern
local function sited(subject) return options.type(subject) == "Network" and subject or pattern.new(subject) end

---As dw.network.site_facts, and for the rows of a pattern too.
---@param subject dowser.Network|dowser.Pattern|string[]
---@param opts? dowser.SitesOptions
---@return dowser.SiteFacts[]
function placement.sites(subject, opts) return network.site_facts(sited(subject), opts) end

---As dw.network.prices, and for the rows of a pattern too.
---@param subject dowser.Network|dowser.Pattern|string[]
---@param opts? dowser.PricingOptions
---@return number[] prices by state: 0 for a sensor in place, math.huge for a forbidden site
---@return integer[] have the states of the sensors in place
function placement.costs(subject, opts) return network.prices(sited(subject), opts) end

return placement
