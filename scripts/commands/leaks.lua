local command = require "dowser.host.command"
local dw = require "dowser"
local values = require "dowser.host.values"

---@param parser table
---@param name string
---@param description string
local function number_option(parser, name, description)
  parser
    :option(name, description)
    :argname("X")
    :convert(function(word) return tonumber(word), ("%s takes a number, not '%s'"):format(name, word) end)
end

---@type dowser.Command
return {
  summary = "Tell leaks from faulty meters.",
  description = "Explain the district meters' readings by the least leaks and meter faults, list the events, and say "
    .. "what cannot be told apart. Flows are in the unit of the readings.",
  example = "dowser leaks zones.csv readings.csv --train-until 2024-03-15 --window 24:00 -o leaks.svg",
  formats = { ".csv", ".json", ".svg" },
  inputs = { "zones", "readings" },
  define = function(parser)
    parser:argument("zones", "A file with the columns zone, upstream and perhaps meter."):argname "ZONES"
    parser:argument("readings", "A file with the time, then a column for each meter."):argname "READINGS"
    parser
      :option("--train-until", "Learn forecasts from the readings before this time, and report the rest.")
      :argname "DATE"
    parser:flag("--residuals", "The file holds readings less forecasts already.")
    parser:option("--window", "Average over this long, such as 24:00. By default each reading is a step."):argname "T"
    number_option(parser, "--sigmas", "Events lie this many standard deviations beyond the noise; 4 by default.")
    number_option(parser, "--threshold", "Events lie beyond this flow, whatever the noise.")
    parser:option("--stuck", "A meter that stands still this long is stuck; or never. Learnt by default."):argname "T"
    parser:option("--unit", "The unit of the readings, such as L/s, so that volumes are in m³."):argname "UNIT"
    command.choice(parser, "--method", { "fast", "enumerate", "lp", "lasso" }, "How to estimate; fast by default.")
    number_option(parser, "--lambda", "The weight on the norm for lasso; 0.05 by default.")
    values.dates(parser)
    parser:option("--encoding", "The encoding of the input files, such as GBK, if it is not found out."):argname "NAME"
    command.choice(parser, "--rows", { "steps", "events" }, "What a .csv output lists; steps by default.")
    parser:option("--zone", "A zone to show in a .svg output. May be repeated."):argname("NAME"):count "*"
  end,
  run = function(args)
    if (not args.train_until) == not args.residuals then
      error("give either --train-until DATE, for raw readings, or --residuals\nSee 'dowser leaks --help'.", 0)
    end
    local zones = dw.faults.read_zones(args.zones, { encoding = args.encoding })
    local readings = dw.faults.read_readings(args.readings, zones, { dates = args.dates, encoding = args.encoding })
    local opts = { stuck = args.stuck ~= "never" and args.stuck }
    for key in ("train_until residuals window sigmas threshold unit method lambda"):gmatch "%S+" do
      opts[key] = args[key]
    end
    local report = dw.faults.analyse(zones, readings, opts)
    args.network = args.readings -- the file that the summary names
    command.report(args, report, {
      csv = function(path) (args.rows == "events" and report.write_events or report.write_csv)(report, path) end,
      svg = function(path) report:chart({ zones = args.zone[1] and args.zone }):save(path) end,
    })
  end,
}
