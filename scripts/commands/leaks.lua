local command = require "dowser.host.command"
local dw = require "dowser"
local readings = require "dowser.host.options.readings"
local text = require "dowser.base.text"

local ROWS = { "steps", "events", "nights", "corrected" }

---@param parser table
---@param name string
---@param description string
local function number_option(parser, name, description)
  parser
    :option(name, description)
    :argname("X")
    :convert(function(word) return tonumber(word), ("%s takes a number, not '%s'"):format(name, word) end)
end

---@param args table
local function check_arguments(args)
  local function refuse(message) error(message .. "\nSee 'dowser leaks --help'.", 0) end
  if not args.adapt and (not args.train_until) == not args.residuals then
    refuse "give either --train-until DATE, for raw readings, or --residuals; or --adapt, to follow the seasons"
  end
  if not args.adapt and (args.rows == "nights" or args.chart == "nights") then refuse "night flows need --adapt" end
end

---@type dowser.Command
return {
  summary = "Tell leaks from faulty meters.",
  description = "Explain the district meters' readings by the least leaks and meter faults, list the events, and say "
    .. "what cannot be told apart. Flows are in the unit of the readings.",
  example = "dowser leaks zones.csv readings.csv --adapt -o leaks.svg",
  formats = { ".csv", ".json", ".svg" },
  inputs = { "zones", "readings", "tags", "known" },
  define = function(parser)
    parser:argument("zones", "A file with the columns zone, upstream and perhaps meter."):argname "ZONES"
    parser:flag("--adapt", "Follow seasons, weather and holidays from day to day, and report night flows.")
    parser
      :option("--train-until", "Learn forecasts from the readings before this time, and report the rest.")
      :argname "DATE"
    parser:flag("--residuals", "The file holds readings less forecasts already.")
    parser:option("--window", "Average over this long, such as 24:00. By default each reading is a step."):argname "T"
    number_option(parser, "--sigmas", "Events lie this many deviations beyond the noise: 4, or 2.8 with --adapt.")
    number_option(parser, "--threshold", "Events lie beyond this flow, whatever the noise.")
    parser:option("--stuck", "A meter that stands still this long is stuck; or never. Learnt by default."):argname "T"
    parser:option("--known", "Known leaks and faults, as kind, id and perhaps size, from and to."):argname "CSV"
    command.choice(parser, "--method", { "fast", "enumerate", "lp", "lasso" }, "How to estimate; fast by default.")
    number_option(parser, "--lambda", "The weight on the norm for lasso; 0.05 by default.")
    command.choice(parser, "--rows", ROWS, "What a .csv output lists; steps by default.")
    command.choice(parser, "--chart", { "steps", "nights" }, "What a .svg output shows; nights with --adapt.")
    parser:option("--zone", "A zone to show in a .svg output. May be repeated."):argname("NAME"):count "*"
    readings.add(parser)
  end,
  run = function(args)
    check_arguments(args)
    local zones = dw.faults.read_zones(args.zones, { encoding = args.encoding })
    local how = readings.options(args)
    how.signed = args.residuals
    local series = dw.faults.read_readings(args.readings, zones, how)
    readings.tell(series)
    local opts = { stuck = args.stuck ~= "never" and args.stuck }
    for key in ("adapt train_until residuals window sigmas threshold method lambda"):gmatch "%S+" do
      opts[key] = args[key]
    end
    opts.known = args.known and dw.faults.read_known(args.known, zones, { encoding = args.encoding })
    local report = dw.faults.analyse(zones, series, opts)
    local write = { steps = report.write_csv, events = report.write_events, nights = report.write_nights }
    function write.corrected(_, path) report:corrected():save(path) end
    local draw = { steps = report.chart, nights = report.night_chart }
    local shown = args.chart or args.adapt and "nights" or "steps"
    args.network = text.list(args.readings, "and", 3) -- what the summary names
    command.report(args, report, {
      csv = function(path) write[args.rows or "steps"](report, path) end,
      svg = function(path) draw[shown](report, { zones = args.zone[1] and args.zone }):save(path) end,
    })
  end,
}
