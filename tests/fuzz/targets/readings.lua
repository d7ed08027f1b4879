-- Files of readings, and the search for leaks in them.
local checks = require "tests.fuzz.checks"
local dw = require "dowser"

local FORMS = { "day-first", "month-first", "spreadsheet", "unix" }
local zones = dw.faults.zones { { "A" }, { "B", "A" } }

return function(input, path)
  follow(true)
  local readings = checks.read(path, dw.table.read_readings, path, { dates = FORMS[#input % 12] })
  local meters = checks.read(path, dw.faults.read_readings, path, zones)
  follow(false)
  if readings then
    tostring(readings)
    dw.table.readings { times = readings.times, values = readings.values, columns = readings.columns }
  end
  if not meters then return end
  local opts = #input % 2 == 0 and { residuals = true } or { train_until = meters.times[#meters.times // 2 + 1] }
  opts.window = #input % 3 == 0 and 7200 or nil
  local report = checks.attempt(dw.faults.analyse, zones, meters, opts)
  if report then return tostring(report), report:chart() end
end
