local dw = require "dowser"
local fixtures = require "tests.support.fixtures"
local shell = require "tests.support.shell"

local YEAR = 35040

-- Zones in which `upstream(i)` feeds zone i, and a reading every 15 minutes for each meter.
local function district(count, steps, upstream, value)
  local rows, times, values = {}, {}, {}
  for i = 1, steps do
    times[i] = dw.table.parse_date "2024-01-01" + 900 * (i - 1)
  end
  for zone = 1, count do
    local list = {}
    for i = 1, steps do
      list[i] = value(i)
    end
    rows[zone], values[tostring(zone)] = { zone, zone > 1 and upstream(zone) }, list
  end
  return dw.faults.zones(rows), dw.table.readings { kind = "date", times = times, values = values }
end

local function estimate_time(kit, zones, residuals, method)
  return kit.time(function() dw.faults.estimate(zones, residuals, { method = method }) end, method and 2 or 9)
end

-- The least processor time of three runs, the system's included, and the peak memory in KiB.
local function cost(folder, line)
  local least, peak = math.huge, nil
  for _ = 1, 3 do
    local said = folder:shell('env time -f "%U %S %M" "$DOWSER" ' .. line .. " >/dev/null").err
    local user, system, memory = said:match "(%S+) (%S+) (%d+)%s*$"
    least, peak = math.min(least, user + system), tonumber(memory)
  end
  return least, peak
end

-- Residuals need no forecast, so the output weighs most with them.
local function output(kit, folder)
  local line = "leaks zones.csv readings.csv --residuals"
  local summary, summary_peak = cost(folder, line)
  for _, flags in ipairs { "--json", "-o steps.json", "-o steps.csv" } do
    local seconds, peak = cost(folder, line .. " " .. flags)
    local detail = ("%.2f s and %.2f s"):format(seconds, summary)
    kit.report(("time with %s over the summary's"):format(flags), seconds / summary, { at_most = 2 }, detail)
    kit.report(("memory with %s over the summary's"):format(flags), peak / summary_peak, { at_most = 1.5 })
  end
  local adapting = cost(folder, "leaks zones.csv readings.csv --adapt")
  local fixed = cost(folder, "leaks zones.csv readings.csv --train-until 2024-03-01 --window 24:00")
  local detail = ("%.2f s and %.2f s"):format(adapting, fixed)
  kit.report("time with --adapt over a fixed forecast's", adapting / fixed, { at_most = 2 }, detail)
end

local function memory(kit, random)
  local folder <close> = shell.folder()
  local function flow(i) return (2000 + math.floor(800 * math.sin(i * math.pi / 48)) + random(200)) / 100 end
  local zones, readings = district(50, YEAR, function(i) return random(i - 1) end, flow)
  zones:save(folder:path "zones.csv")
  readings:save(folder:path "readings.csv")
  local function peak(line) return tonumber(folder:shell('env time -f %M "$DOWSER" ' .. line).err:match "(%d+)%s*$") end
  local idle, held = peak "-e 'x = 1'", 16 * 50 * YEAR / 1024 -- a Lua list takes 16 bytes a value
  for _, flags in ipairs { "--train-until 2024-03-01 --window 24:00", "--train-until 2024-03-01" } do
    local used = peak("leaks zones.csv readings.csv " .. flags) - idle
    local what = ("peak memory over the readings', %s"):format(flags:find "window" and "by day" or "by reading")
    kit.report(what, used / held, { at_most = 6 }, ("50 meters for a year: %.0f MiB"):format(used / 1024))
  end
  output(kit, folder)
end

return function(kit)
  local random = fixtures.random(1)
  local function residual() return 10 * random() - 3 end
  local zones, residuals = district(4, YEAR, function(i) return i == 3 and 2 or 1 end, residual)
  local fast, listed = estimate_time(kit, zones, residuals), estimate_time(kit, zones, residuals, "enumerate")
  local peers = ("Algorithm 2: %.2f, QP-Lasso: %.2f"):format(
    listed / YEAR * 1e6,
    estimate_time(kit, zones, residuals, "lasso") / YEAR * 1e6
  )
  kit.report("the paper's network for a year, in µs a step", fast / YEAR * 1e6, { at_most = 1 }, peers)

  for _, shape in ipairs { "random tree", "chain" } do
    local function upstream(i) return shape == "chain" and i - 1 or random(i - 1) end
    local small = estimate_time(kit, district(1000, 100, upstream, residual))
    local large = estimate_time(kit, district(10000, 100, upstream, residual))
    local detail = ("%.2f ms and %.3f ms a step"):format(10 * large, 10 * small)
    kit.report("10,000 zones over 1,000, as a " .. shape, large / small, { at_most = 15 }, detail)
  end
  memory(kit, random)
end
