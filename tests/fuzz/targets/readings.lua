-- Files of readings, and the search for leaks in them.
local checks = require "tests.fuzz.checks"
local dw = require "dowser"

local FORMS = { "day-first", "month-first", "spreadsheet", "unix" }
local TAGS = { { tag = "A", kind = "pressure", id = "J1", elevation = 3 }, { tag = "B", kind = "flow", id = "P1" } }
local zones = dw.faults.zones { { "A" }, { "B", "A" } }

local function check(readings)
  if not readings then return end
  dw.readings.new { times = readings.times, values = readings.values, columns = readings.columns }
  return tostring(readings), readings:changes(), tostring(readings:overview())
end

return function(input, path)
  follow(true)
  check(checks.read(path, dw.readings.read, path, { dates = FORMS[#input % 12] }))
  local opts =
    { tags = TAGS, time_zone = #input % 2 == 0 and "Europe/Rome" or nil, step = #input % 5 == 0 and 900 or nil }
  check(checks.read(path, dw.readings.read, #input % 4 == 0 and { path, path } or path, opts))
  local meters = checks.read(path, dw.faults.read_readings, path, zones)
  follow(false)
  if not meters then return end
  opts = #input % 2 == 0 and { residuals = true } or { train_until = meters.times[#meters.times // 2 + 1] }
  opts.window = #input % 3 == 0 and 7200 or nil
  local report = checks.attempt(dw.faults.analyse, zones, meters, opts)
  if report then return tostring(report), report:chart() end
end
