local command = require "dowser.host.command"
local dw = require "dowser"
local readings = require "dowser.host.options.readings"

local LITRE = 0.001

---@param args table
---@param keys string[] of options
---@param reason string why they do not apply
local function refuse_options(args, keys, reason)
  for _, key in ipairs(keys) do
    if args[key] then error(("--%s %s\nSee 'dowser locate --help'."):format(key:gsub("_", "-"), reason), 0) end
  end
end

---@param net dowser.Network
---@param args table
local function report_coverage(net, args)
  if args.readings[1] then error("give either READINGS or --sensors\nSee 'dowser locate --help'.", 0) end
  refuse_options(args, { "train_until", "state", "hydrants", "calibrated" }, "needs READINGS, and not --sensors")
  for key, value in pairs(readings.options(args)) do
    local given = key ~= "encoding" and (type(value) ~= "table" or value[1])
    if given then refuse_options(args, { key }, "needs READINGS, and not --sensors") end
  end
  local sensors = dw.network.read_sensors(args.sensors, net, { encoding = args.encoding })
  local coverage = dw.locate.coverage(net, sensors, { size = args.size and args.size * LITRE, noise = args.noise })
  ---@type table<string, function>
  local writers = command.map_writers(net, coverage:marks(), args)
  function writers.csv(path) coverage:write_csv(path) end
  function writers.sections()
    return {
      { title = "The smallest leak that would be noticed", coverage:map "smallest" },
      { title = "How closely a leak would be placed", coverage:map "stretch" },
    }
  end
  command.report(args, coverage, writers)
end

---@param net dowser.Network
---@param args table
local function report_events(net, args)
  if not args.readings[1] then error("give READINGS, or --sensors CSV\nSee 'dowser locate --help'.", 0) end
  refuse_options(args, { "size", "noise" }, "goes with --sensors, and not with READINGS")
  if not (args.train_until or args.state) then
    error("give --train-until DATE, the end of a period without new leaks\nSee 'dowser locate --help'.", 0)
  end
  for _, output in ipairs(args.state and args.output or {}) do
    if output == args.state then error(output .. ": the state and an output cannot be one file", 0) end
    command.protect_input(args.state, output)
  end
  local located = dw.locate.watch(net, readings.load(args, { network = net }), {
    train_until = args.train_until,
    state = args.state,
    hydrants = args.hydrants and dw.network.read_sensors(args.hydrants, net, { encoding = args.encoding }),
    calibrate = not args.calibrated,
  })
  ---@type table<string, function>
  local writers = command.map_writers(net, located:marks(), args)
  function writers.svg(path) located:map():save(path) end
  function writers.csv(path) located:write_csv(path) end
  function writers.sections() return located:sections() end
  command.report(args, located, writers)
end

---@type dowser.Command
return {
  summary = "Find leaks and failing sensors, and name the pipe.",
  description = "Calibrate the model on a quiet period, then go through the later readings in order. Each new leak "
    .. "gets its size and the stretch of pipe to search, and each failing sensor is named. With --sensors in place of "
    .. "READINGS, map the smallest leak that those sensors would notice.",
  example = "dowser locate town.inp pressures.csv --train-until 2024-01-15 -o leaks.html",
  formats = { ".html", ".csv", ".json", ".svg", ".geojson" },
  inputs = { "network", "readings", "tags", "sensors", "hydrants" },
  define = function(parser)
    command.network_argument(parser)
    parser:option("--train-until", "The end of a period in which no leak starts and no sensor fails."):argname "DATE"
    parser:option("--state", "Go on from this file if it exists, and save what was learnt to it."):argname "FILE"
    parser
      :option("--hydrants", "Where one more logger could go, as kind and id; any junction by default.")
      :argname "CSV"
    parser:flag("--calibrated", "Take the model as it is, since it has been calibrated already.")
    parser:option("--sensors", "Without readings: map what these sensors would notice."):argname "CSV"
    command.amount(parser, "--size", "L/S", "With --sensors, the leak to place; 5% of the mean demand by default.")
    command.amount(parser, "--noise", "M", "With --sensors, the loggers' noise; 0.01 m by default.")
    readings.add(parser)
    parser._arguments[#parser._arguments]:args "*"
  end,
  run = function(args)
    local report = args.sensors and report_coverage or report_events
    report(command.network(args), args)
  end,
}
