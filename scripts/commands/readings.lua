local command = require "dowser.host.command"
local dw = require "dowser"
local readings = require "dowser.host.options.readings"
local text = require "dowser.base.text"

---The names that the readings may bear, as the commands that analyse them would have them.
---@param args table
---@return dowser.ReadingsOptions
local function known_names(args)
  if args.network and args.zones then error("give either --network or --zones", 0) end
  if args.network then return { network = dw.network.load(args.network, { encoding = args.encoding }) } end
  if not args.zones then return {} end
  local meters = {}
  for k, meter in ipairs(dw.faults.read_zones(args.zones, { encoding = args.encoding }).meters) do
    meters[k] = meter.meter
  end
  return { names = meters, noun = "meter", kind = "flow" }
end

---@type dowser.Command
return {
  summary = "Show what files of readings hold, and clean them.",
  description = "Read exports as the other commands do, and show each tag's site, unit, span, step and gaps, and what "
    .. "was dropped and why. A .csv output holds the clean series, and an .svg output draws it.",
  example = "dowser readings pressures.csv flows.xlsx --tags tags.csv -o clean.csv -o readings.svg",
  formats = { ".csv", ".json", ".svg" },
  inputs = { "readings", "tags", "network", "zones" },
  define = function(parser)
    parser:option("--network", "Match the names to this network's nodes and links, as estimate does."):argname "NET"
    parser:option("--zones", "Match the names to these zones' meters, as leaks does."):argname "CSV"
    parser:option("--show", "Draw only this tag or site. May be repeated."):argname("NAME"):count "*"
    readings.add(parser)
  end,
  run = function(args)
    if not args.network and args.readings[2] and text.extension(args.readings[1]) == ".inp" then
      args.network = table.remove(args.readings, 1) -- as the other commands take it
    end
    local how = readings.options(args)
    for key, value in pairs(known_names(args)) do
      how[key] = value
    end
    local series = dw.readings.read(args.readings, how)
    local overview = series:overview()
    local function chart() return series:chart { columns = args.show[1] and args.show } end
    args.network = text.list(args.readings, "and", 2) -- what the summary names
    command.report(args, overview, {
      csv = function(path) series:save(path) end,
      svg = function(path) chart():save(path) end,
      sections = function() return { { chart() } } end,
    })
  end,
}
