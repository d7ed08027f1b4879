-- RELEASE names the program of release 0.1.0, against which `compare` is timed.
local shell = require "tests.support.shell"

local GREEDY = "laplacian,data,cover,balanced,random"
local QUARTER = { at_most = 0.25 }

-- The least processor time of some runs on one thread, and the peak memory in MiB.
local function measure(folder, line, repeats)
  local least, peak = math.huge, 0
  for _ = 1, repeats do
    local run = folder:shell(('OMP_NUM_THREADS=1 env time -o usage -f "%%U %%S %%M" %s >/dev/null'):format(line))
    assert(run.status == 0, line .. ": " .. run.err)
    local user, system, memory = folder:read("usage"):match "(%S+) (%S+) (%S+)"
    least, peak = math.min(least, user + system), memory / 1024
  end
  return least, peak
end

local function against_release(kit, folder, path, release)
  local function compare(program, methods)
    return (measure(folder, ("%s compare %s --budget 20 --methods %s"):format(program, shell.quote(path), methods), 2))
  end
  local function report(what, ours, theirs)
    kit.report(what, ours / theirs, QUARTER, ("%.1f s and %.1f s"):format(ours, theirs))
  end
  local whole, greedy = compare(release, GREEDY .. ",gramian"), compare('"$DOWSER"', GREEDY)
  report("L-Town, compare, as a share of the release's time", compare('"$DOWSER"', GREEDY .. ",gramian"), whole)
  report("the same, both without the Gramian plan", greedy, compare(release, GREEDY))
  report("what the optimised plan adds", compare('"$DOWSER"', GREEDY .. ",optimised") - greedy, whole)
end

return function(kit)
  local folder <close> = shell.folder()
  local town, release = kit.network "L-Town", os.getenv "RELEASE"
  if not release then print "  skipped: RELEASE does not name the released program" end
  if town and release then
    against_release(kit, folder, town, shell.quote(shell.capture("realpath " .. shell.quote(release))))
  end
  local city = kit.network "BWSN_Network_2"
  if not city then return end
  local seconds, peak = measure(folder, '"$DOWSER" sample --budget 100 --method optimised ' .. shell.quote(city), 1)
  kit.report("BWSN_Network_2, 100 optimised loggers, peak MiB", peak, { at_most = 2048 }, ("%.0f s"):format(seconds))
end
