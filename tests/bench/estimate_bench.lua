-- `estimate` beside `simulate` of the same times, and how it grows.
local dw = require "dowser"
local shell = require "tests.support.shell"

local BRISTOL = (os.getenv "TOWNS" or "../shared/towns") .. "/bristol"

-- The least CPU seconds of a command over some runs, all threads together, and its peak memory in MiB.
local function usage(folder, line, repeats)
  local least, peak = math.huge, 0
  for _ = 1, repeats or 1 do
    local run = folder:shell('env time -o usage -f "%U %S %M" "$DOWSER" ' .. line .. " >/dev/null")
    assert(run.status == 0, run.err)
    local user, system, kibibytes = folder:read("usage"):match "(%S+) (%S+) (%S+)"
    least, peak = math.min(least, tonumber(user) + tonumber(system)), tonumber(kibibytes) / 1024
  end
  return least, peak
end

local function bristol(kit, folder)
  local tags = io.open(BRISTOL .. "/tags.csv")
  if not tags then return print "  skipped: bristol is not in the folder that TOWNS names" end
  folder:write("tags.csv", tags:read "a")
  tags:close()
  for _, name in ipairs { "model.inp", "pressures.csv", "flows.csv" } do
    local packed = ("%s/%s.xz"):format(BRISTOL, name)
    assert(os.execute(("xz -dc %s > %s"):format(shell.quote(packed), shell.quote(folder:path(name)))))
  end
  local simulated = usage(folder, "simulate model.inp --until 167:45", 3)
  local seconds, peak = usage(folder, "estimate model.inp pressures.csv flows.csv --tags tags.csv")
  local detail = ("%.1f s and %.2f s"):format(seconds, simulated)
  kit.report("Bristol's week, estimate over simulate", seconds / simulated, { at_most = 100 }, detail)
  kit.report("Bristol's week, MiB", peak, { at_most = 1024 })
end

-- Hourly readings at evenly spread junctions of a model whose demands are a tenth higher.
local function write_readings(folder, path, loggers, hours)
  local net, sites = dw.network.load(path, { quiet = true }), {}
  net:set_options { demand_multiplier = 1.1 * net:options().demand_multiplier }
  local run = dw.hydraulics.simulate(net, { duration = 3600 * (hours - 1), every = 3600 })
  local nodes = net:size()
  for i = 1, loggers do
    local node = net:node((i - 1) * nodes // loggers + 1)
    if node.type == "junction" then table.insert(sites, { kind = "pressure", id = node.id }) end
  end
  dw.readings.measure(net, run, { sites = sites, noise = 0.02 }):save(folder:path "readings.csv")
  return ("estimate %s readings.csv"):format(shell.quote(shell.capture("realpath " .. shell.quote(path))))
end

return function(kit)
  local folder <close> = shell.folder()
  bristol(kit, folder)
  local town, city = kit.network "L-Town", kit.network "BWSN_Network_2"
  if town then
    local short = usage(folder, write_readings(folder, town, 33, 400))
    local long = usage(folder, write_readings(folder, town, 33, 4000))
    local detail = ("%.1f s and %.1f s"):format(long, short)
    kit.report("L-Town, 4,000 times over 400", long / short, { at_most = 12 }, detail)
  end
  if city then
    local seconds, peak = usage(folder, write_readings(folder, city, 100, 24))
    kit.report("BWSN_Network_2 with 100 loggers, MiB", peak, { at_most = 2048 }, ("%.0f s"):format(seconds))
  end
end
