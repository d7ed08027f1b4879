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
  if meters then tostring(checks.attempt(dw.faults.analyse, zones, meters, { residuals = true })) end
end
