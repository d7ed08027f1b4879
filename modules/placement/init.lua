-- Where sensors go. Every plan has passed the colour rule.
local core = require "dowser.core.placement"
local options = require "dowser.base.options"
local pattern = require "dowser.pattern"
local plans = require "dowser.placement.plan"
local tables = require "dowser.table"

local placement = {}

---@class dowser.Plan
---@field sensors (dowser.Site|integer)[] sites for a network, states for a pattern
---@field observable boolean
---@field cost number the number of sensors
---@field lower_bound number no observable placement costs less
---@field optimal boolean whether the cost is proved to be the least
---@field method string
---@field added? (dowser.Site|integer)[] from `tree`: the sensors that the leaves needed beside them
---@field missed? integer from `tree`: the number of states that the leaves alone do not observe

---Place the fewest sensors that observe every flow and head, in linear time. The plan has a flow
---meter per cycle, which is the least possible too.
---@param net dowser.Network
---@param opts? table there are no options
---@return dowser.Plan
function placement.fewest(net, opts)
  options.expect("fewest", "the first argument", net, "Network")
  options.check("fewest", opts, {})
  local states, bound = core.fewest(net, net:graph())
  return plans.verified(net, states, { method = "fewest", lower_bound = bound })
end

---@class dowser.TreePlacementOptions
---@field root? dowser.Site|integer where the search starts: the first state by default

---Place sensors on the leaves of a depth-first tree, as the spanning-tree paper does, and add those
---that the colour rule still needs.
---@param system dowser.Network|dowser.Pattern|string[] a network or a symmetric pattern
---@param opts? dowser.TreePlacementOptions
---@return dowser.Plan
function placement.tree(system, opts)
  local net = options.type(system) == "Network" and system
  opts = options.check("tree", opts, { root = net and "table" or "integer" })
  local a = pattern.new(system)
  local states, added, missed = core.tree(a, opts.root and net and net:states({ opts.root })[1] or opts.root or 1)
  table.move(added, 1, #added, #states + 1, states)
  table.sort(states)
  return plans.verified(net or a, states, {
    method = "tree",
    added = net and net:sites(added) or added,
    missed = missed,
    lower_bound = net and select(2, core.fewest(net, net:graph())) or #pattern.check(a, {}, { forces = false }).regions,
  })
end

---@class dowser.SensorFileOptions
---@field encoding? string an iconv name, for a file that is neither Unicode nor Windows-1252

---Read a CSV file with the columns kind and id. Each site must be in the network.
---@param path string
---@param net dowser.Network
---@param opts? dowser.SensorFileOptions
---@return dowser.Site[]
function placement.read_sensors(path, net, opts)
  options.expect("read_sensors", "the second argument", net, "Network")
  opts = options.check("read_sensors", opts, { encoding = "string" })
  local sheet = tables.read_csv(path, { columns = { "kind", "id" }, encoding = opts.encoding })
  local sites, seen = {}, {}
  for i, row in ipairs(sheet.rows) do
    local site, line = { kind = row.kind:lower(), id = row.id }, sheet.lines[i]
    local state, problem = net:state(site)
    if not state then error(("%s:%d: %s"):format(path, line, problem), 0) end
    if seen[state] then
      options.warn {
        ("%s:%d: warning: '%s' is on line %d already, and counts once"):format(path, line, site.id, seen[state]),
      }
    else
      sites[#sites + 1], seen[state] = site, line
    end
  end
  return sites
end

---Write sites as a CSV file with the columns kind and id.
---@param path string
---@param sites dowser.Site[]
function placement.write_sensors(path, sites) tables.write_csv(path, sites, { "kind", "id" }) end

return placement
