local command = require "dowser.host.command"
local dw = require "dowser"
local fit = require "dowser.host.options.fit"

---@type dowser.Command
return {
  summary = "Write what the readings say of roughness, demands and valves into the model.",
  description = "Fit the model to readings, and save a copy with what lasts: roughness, demands and their patterns, "
    .. "source heads and valve settings. All else in the file is kept, and so is what the readings say nothing of. "
    .. "A .csv output lists every change, and an .svg maps the roughness.",
  example = "dowser calibrate town.inp pressures.csv -o calibrated.inp -o changes.csv",
  formats = { ".inp", ".csv", ".json", ".svg" },
  inputs = fit.INPUTS,
  define = fit.add,
  run = function(args)
    local calibration = dw.estimate.calibrate(fit.load(args))
    local writers = {}
    function writers.inp(path) calibration.network:save(path) end
    function writers.csv(path) calibration:write_csv(path) end
    function writers.svg(path) dw.plot.map(calibration.network, calibration:marks()):save(path) end
    function writers.sections() return calibration:sections() end
    command.report_large(args, calibration, writers)
  end,
}
