-- `locate` on half a year of L-Town, beside `simulate` over the same steps, and on ten times the period.
local dw = require "dowser"
local shell = require "tests.support.shell"

-- The least processor time of some runs, the system's included, and the peak memory in MiB.
local function cost(folder, line, repeats)
  local least, peak = math.huge, nil
  for _ = 1, repeats do
    local run = folder:shell('env time -f "%U %S %M" "$DOWSER" ' .. line .. " >/dev/null")
    assert(run.status == 0, run.err)
    local user, system, memory = run.err:match "(%S+) (%S+) (%d+)%s*$"
    least, peak = math.min(least, user + system), memory / 1024
  end
  return least, peak
end

-- The sensors that the file's comments mark.
local function marked_sensors(net)
  local sensors = {}
  for node in net:nodes() do
    local comment = node.comment or ""
    if comment:find "PRESSURE" or comment:find "LEVEL" then
      table.insert(sensors, { kind = "pressure", id = node.id })
    end
  end
  for link in net:links() do
    if (link.comment or ""):find "FLOW" then table.insert(sensors, { kind = "flow", id = link.id }) end
  end
  return sensors
end

-- A leak starts every two weeks after the quiet days.
local function locate(folder, path, days, quiet_days, every)
  local net = dw.network.load(path)
  local opts = { days = days, quiet_days = quiet_days, every = every, leaks = (days - quiet_days) // 15, faults = 2 }
  local made = dw.locate.scenario(net, marked_sensors(net), opts)
  made.readings:save(folder:path "readings.csv")
  return cost(folder, ("locate %s readings.csv --train-until %s"):format(shell.quote(path), made.train_until), 1)
end

local function against_simulate(kit, folder, path, every, name)
  local net = dw.network.load(path)
  net:set_options { hydraulic_step = every, pattern_step = every, report_step = every }
  net:save(folder:path "stepped.inp")
  local peer = cost(folder, "simulate stepped.inp --until 4368:00", 3)
  local seconds, peak = locate(folder, path, 182, 28, every)
  local detail = ("%.1f s and %.2f s"):format(seconds, peer)
  kit.report(("half a year %s, over simulate"):format(name), seconds / peer, { at_most = 30 }, detail)
  kit.report("its memory, in MiB", peak, { at_most = 500 })
end

return function(kit)
  local path = kit.network "L-Town"
  if not path then return end
  local folder <close> = shell.folder()
  against_simulate(kit, folder, path, 300, "at L-Town's 5 minutes")
  against_simulate(kit, folder, path, 3600, "of hourly readings")
  local short, long = locate(folder, path, 36, 4, 3600), locate(folder, path, 360, 40, 3600)
  kit.report("360 days over 36", long / short, { at_most = 12 }, ("%.1f s and %.1f s"):format(long, short))
end
