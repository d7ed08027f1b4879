-- Water networks: read, write, build and generate them.
local Network = require "dowser.network.model"
local context = require "dowser.base.context"
local core = require "dowser.core.network"
local options = require "dowser.base.options"
local prices = require "dowser.network.prices"
local service = require "dowser.network.service"
local site_facts = require "dowser.network.site_facts"
local site_lists = require "dowser.network.site_lists"

require "dowser.network.edit"
require "dowser.network.leaks"
require "dowser.network.split"

local network = {}

network.service = service.service
network.states = site_lists.states
network.read_sensors = site_lists.read_sensors
network.write_sensors = site_lists.write_sensors
network.site_facts = site_facts.site_facts
network.prices = prices.prices
network.price_options = prices.price_options

---@class dowser.LoadOptions
---@field encoding? string an iconv name, for a file that is neither Unicode nor Windows-1252
---@field ids? string the GraphML attribute that holds the IDs, such as "name" (igraph) or "label" (yEd)
---@field quiet? boolean do not print the warnings; net:warnings() has them

local LOAD_OPTIONS = { encoding = "string", ids = "string", quiet = "boolean" }

---@param path string
---@param opts dowser.LoadOptions
---@param source? string
---@return dowser.Network
local function read(path, opts, source)
  local net, warnings = core.read(path, opts.encoding, opts.ids, source)
  debug.setuservalue(net, warnings)
  if not opts.quiet then options.warn(Network.warnings(net)) end
  return net
end

---Read an EPANET .inp or a GraphML file, whichever it is, into SI units.
---@param path string
---@param opts? dowser.LoadOptions
---@return dowser.Network
function network.load(path, opts)
  options.expect("load", "the path", path, "string")
  return read(path, options.check("load", opts, LOAD_OPTIONS))
end

---Read a network from the text of an .inp or a GraphML file.
---@param source string
---@param opts? dowser.LoadOptions
---@return dowser.Network
function network.parse(source, opts)
  options.expect("parse", "the text", source, "string")
  return read("(text)", options.check("parse", opts, LOAD_OPTIONS), source)
end

---The example town that comes with Dowser. It has loops, a tank, a pump and a PRV.
---@return dowser.Network
function network.example() return read("town.inp", {}, (require "dowser.data.town")) end

---@class dowser.Blueprint
---@field options? table as for net:set_options
---@field nodes? (dowser.NodeFields|dowser.Node|string)[] as for net:add_node
---@field links? (dowser.LinkFields|dowser.Link)[] as for net:add_link

---Make a network, empty or from lists of nodes and links.
---@param parts? dowser.Blueprint
---@return dowser.Network
function network.new(parts)
  parts = options.check("network.new", parts, { options = "table", nodes = "table", links = "table" })
  local net = core.new()
  net:set_options(parts.options or {})
  for _, node in ipairs(parts.nodes or {}) do
    net:add_node(node)
  end
  for _, link in ipairs(parts.links or {}) do
    net:add_link(link)
  end
  return net
end

---@class dowser.GeneratorOptions
---@field seed? integer dw.seed() by default
---@field spacing? number metres between neighbours, 100 by default
---@field loops? number for a town: the share of a full grid's loops that it keeps, 0.25 by default

---@param where string
---@param nodes integer
---@param shape { columns?: integer, loops?: number, wander: number }
---@param opts? dowser.GeneratorOptions
---@return dowser.Network
local function generate(where, nodes, shape, opts)
  options.expect(where, "the number of nodes", nodes, "integer")
  opts =
    options.check(where, opts, { seed = "integer", spacing = "number", loops = not shape.loops and "number" or nil })
  local spacing, loops = opts.spacing or 100, shape.loops or opts.loops or 0.25
  if math.min(math.max(spacing, 1), 1e6) ~= spacing then options.fail("%s: spacing must be from 1 to 1e6", where) end
  if math.min(math.max(loops, 0), 1) ~= loops then options.fail("%s: loops must be from 0 to 1", where) end
  local columns = shape.columns or math.ceil(math.sqrt(1.4 * math.max(nodes, 1)))
  return core.generate(nodes, columns, spacing, loops, shape.wander, opts.seed or context.seed)
end

---Generate a square grid of pipes, fed by a reservoir at one corner.
---@param rows integer
---@param columns integer
---@param opts? dowser.GeneratorOptions
---@return dowser.Network
function network.grid(rows, columns, opts)
  options.expect("grid", "rows", rows, "integer")
  options.expect("grid", "columns", columns, "integer")
  return generate("grid", 1.0 * rows * columns, { columns = columns, loops = 1, wander = 0 }, opts)
end

---Generate a branched network without loops.
---@param nodes integer
---@param opts? dowser.GeneratorOptions
---@return dowser.Network
function network.tree(nodes, opts) return generate("tree", nodes, { loops = 0, wander = 1 }, opts) end

---Generate a town of winding streets, with loops and dead ends.
---@param nodes integer
---@param opts? dowser.GeneratorOptions
---@return dowser.Network
function network.town(nodes, opts) return generate("town", nodes, { wander = 1 }, opts) end

return network
