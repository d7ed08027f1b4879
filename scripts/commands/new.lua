local base = require "dowser.core.base"
local dw = require "dowser"
local host = require "dowser.core.host"
local paths = require "dowser.core.paths"
local repeatable = require "dowser.host.repeatable"

local EDITOR_SETTINGS = { ["runtime.version"] = "Lua 5.4", ["workspace.library"] = { ".types" } }

local PRICES = "kind,id,cost\nflow,*,4000\npressure,*,600\nflow,Pump,9000\npressure,J7,forbidden\n"

---Write three districts, and six weeks of made-up hourly inflows with a leak and a meter that reads high.
---@param folder string
local function write_districts(folder)
  local zones = dw.faults.zones { { "Upper" }, { "Lower", "Upper" }, { "South", "Lower" } }
  local start, times, values = dw.table.parse_date "2024-02-19", {}, { Upper = {}, Lower = {}, South = {} }
  repeatable.start()
  for hour = 1, 6 * 7 * 24 do
    local flow, swing = 0, 1 - 0.5 * math.cos((hour - 4) * math.pi / 12)
    times[hour] = start + 3600 * (hour - 1)
    for _, zone in ipairs { "South", "Lower", "Upper" } do
      flow = flow + 12 * swing * (0.95 + 0.1 * math.random())
      values[zone][hour] = math.floor(100 * flow) / 100
    end
  end
  local units = { Upper = "L/s", Lower = "L/s", South = "L/s" }
  local readings = dw.table.readings { kind = "date", times = times, values = values, units = units }
  zones:save(folder .. "/zones.csv")
  readings = dw.faults.inject(zones, readings, {
    { kind = "leak", zone = "South", size = 2, from = "2024-03-18", to = "2024-03-22" },
    { kind = "bias", meter = "Lower", size = -3, from = "2024-03-25", to = "2024-03-28" },
  })
  readings:save(folder .. "/readings.csv")
end

---Write a list of 15 sensors, and six weeks of their readings in a town that differs from its model.
---@param folder string
---@return string truth what those readings hide
local function write_pressures(folder)
  local net = dw.network.example()
  local sensors = { { kind = "pressure", id = "Hill" }, { kind = "flow", id = "Pump" }, { kind = "flow", id = "PRV" } }
  for _, site in ipairs(dw.gft.sample(net, { budget = 12, known_sources = true }).sensors) do
    table.insert(sensors, site)
  end
  local made = dw.locate.scenario(net, sensors, { days = 42, quiet_days = 14, leaks = 2, faults = 1 })
  dw.network.write_sensors(folder .. "/installed.csv", sensors)
  made.readings:save(folder .. "/pressures.csv")
  local truth = "The pressures hide leaks on %s and %s, and a logger that drifts at %s."
  return truth:format(made.leaks[1].id, made.leaks[2].id, made.faults[1].id)
end

---@type dowser.Command
return {
  summary = "Start a study, with the example town.",
  description = "Make a folder with a study to edit, the tutorial, the example town, made-up prices and readings to "
    .. "try the commands on, and type definitions for an editor.",
  example = "dowser new riverside",
  define = function(parser) parser:argument("name", "The folder to make. It must not exist."):argname "NAME" end,
  run = function(args)
    local folder = args.name:gsub("(.)/+$", "%1")
    if folder == "" then error("new needs a name, as in 'dowser new riverside'", 0) end
    if paths.resolve(folder) then error(folder .. ": this exists already, and will not be overwritten", 0) end
    local title = folder:match("[^/]*$"):gsub("%c", " ")
    paths.make_folder(folder .. "/.types")
    for name, content in pairs {
      ["study.lua"] = host.source("@dowser:scripts/templates/study.lua"):gsub("TITLE", { TITLE = title }),
      ["tutorial.lua"] = host.source "@dowser:scripts/studies/tutorial.lua",
      ["prices.csv"] = PRICES,
      ["town.inp"] = require "dowser.data.town",
      [".luarc.json"] = dw.table.json(EDITOR_SETTINGS),
      [".types/dowser.lua"] = require("dowser.host.reference").stubs(),
    } do
      base.write_file(folder .. "/" .. name, content)
    end
    write_districts(folder)
    local truth = write_pressures(folder)
    print(("Made %s, with study.lua, tutorial.lua, town.inp, prices.csv, zones.csv, readings.csv,"):format(folder))
    print("installed.csv and pressures.csv. " .. truth)
    print "In that folder, try:"
    print "  dowser place town.inp --known-sources --costs prices.csv -o map.svg"
    print "  dowser compare town.inp --budget 10 --known-sources --plan loggers.csv -o loggers.html"
    print "  dowser leaks zones.csv readings.csv --adapt -o nights.svg"
    print "  dowser locate town.inp pressures.csv --train-until 2024-01-15 -o leaks.html"
    print "  dowser notebook tutorial.lua -o tutorial.html"
    print "  dowser run study.lua --set logger=900"
  end,
}
