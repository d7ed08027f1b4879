-- What `place` and `check` share: their subject, which is a network or a pattern, and how a network is operated.
local base = require "dowser.core.base"
local command = require "dowser.host.command"
local dw = require "dowser"
local options = require "dowser.base.options"
local text = require "dowser.base.text"

local operated = {}

local MOST_RINGED = 12
local PATTERN_FILES = { ".pattern", ".mtx" }
local EITHER = { ".txt", ".csv", ".tsv" }
local FOR_NETWORKS = { "as_drawn", "known_sources", "any_status", "ids", "crs", "lonlat" }

---Add the NET argument, --as-drawn, --known-sources and --any-status.
---@param parser table
function operated.add(parser)
  command.network_argument(parser)
  parser._arguments[1]:description "An EPANET .inp or a GraphML file; or a pattern, as .pattern, .txt, .csv or .mtx."
  parser:flag("--known-sources", "Reservoir heads are known, and tank levels measured already. They need no sensor.")
  parser:flag("--any-status", "Hold whichever pumps, valves, check valves and controlled links are shut.")
  parser:flag("--as-drawn", "Count every link, as the papers do. By default, links shut for good are left out.")
end

---@param args table
---@return dowser.OperationOptions
function operated.options(args)
  return { as_drawn = args.as_drawn, known_sources = args.known_sources, any_status = args.any_status }
end

---A network may be saved under any name. It has a section or an element, which no pattern has.
---@param args table
---@return boolean
local function names_pattern(args)
  local extension = text.extension(args.network)
  if not options.contains(EITHER, extension) then return options.contains(PATTERN_FILES, extension) end
  return not ("\n" .. base.read_text(args.network, args.encoding)):find '[\r\n][ \t"]*[[<]'
end

---@param args table
---@return dowser.Network|dowser.Pattern subject
---@return boolean is_pattern
function operated.load(args)
  if not names_pattern(args) then return command.network(args), false end
  for _, key in ipairs(FOR_NETWORKS) do
    local flag = "--" .. key:gsub("_", "-")
    if args[key] then error(("%s is for a network, but %s is a pattern"):format(flag, args.network), 0) end
  end
  for _, path in ipairs(args.output) do
    if text.extension(path) == ".geojson" then error(path .. ": a pattern has no place on a map", 0) end
  end
  return dw.pattern.load(args.network, { encoding = args.encoding, square = true }), true
end

---A shut valve is too short to be seen on the map of a town, so a few are ringed.
---@param left_out dowser.Site[]
---@return table[]|nil
local function point_out(left_out)
  local callouts = {}
  for _, site in ipairs(left_out) do
    if site.kind == "flow" then callouts[#callouts + 1] = options.merge(site, { label = "left out" }) end
  end
  return #callouts <= MOST_RINGED and callouts or nil
end

---The writers of a map, or for a pattern of its state graph.
---@param subject dowser.Network|dowser.Pattern
---@param result dowser.Plan|dowser.Verdict
---@param marks table `sensors`, and what else the command has to show
---@param args table
---@return table<string, fun(path: string)>
function operated.writers(subject, result, marks, args)
  marks.unobserved, marks.regions = result.unobserved or {}, result.regions
  if not result.model then
    local shown = { sensors = marks.sensors, unobserved = marks.unobserved }
    return { svg = function(path) dw.pattern.state_graph(subject, shown):save(path) end }
  end
  marks.left_out = result.model.left_out
  local net = subject --[[@as dowser.Network]]
  local writers = command.map_writers(net, marks, args)
  local drawn = options.merge(marks, { note = result.model:caption(), callouts = point_out(marks.left_out) })
  writers.svg = command.map_writers(net, drawn, args).svg
  return writers
end

return operated
