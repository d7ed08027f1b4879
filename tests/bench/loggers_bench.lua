-- RELEASE names the program of release 0.1.0, against which `compare` is timed.
local shell = require "tests.support.shell"

local GREEDY = "laplacian,data,cover,balanced,random"
local QUARTER = { at_most = 0.25 }

local function against_release(kit, folder, path, release)
  local function compare(program, methods)
    local line = ("%s compare %s --budget 20 --methods %s"):format(program, shell.quote(path), methods)
    return kit.time_command(folder, line, 1)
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
  if town and release then against_release(kit, folder, town, shell.quote(release)) end
  local city = kit.network "BWSN_Network_2"
  if not city then return end
  local line = 'env time -o memory -f %M "$DOWSER" sample --budget 100 --method optimised ' .. shell.quote(city)
  local seconds = kit.time_command(folder, line, 1)
  local peak = tonumber(folder:read "memory") / 1024
  kit.report("BWSN_Network_2, 100 optimised loggers, peak MiB", peak, { at_most = 2048 }, ("%.0f s"):format(seconds))
end
