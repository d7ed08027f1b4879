-- Ten million readings in long form, against pandas.read_csv and pivot. All times are CPU times.
local shell = require "tests.support.shell"

local TAGS, TIMES = 250, 40000
local LOAD = [[local start = os.clock()
local readings = dw.readings.read "long.csv"
assert(#readings.columns == %d and #readings.times == %d)
print(os.clock() - start)]]

local function run(folder, line)
  local done = folder:shell(line)
  assert(done.status == 0, line .. ": " .. done.err)
  return done
end

-- The least seconds of some runs, and the peak memory in bytes.
local function measure(folder, line, repeats)
  local least, peak = math.huge, nil
  for _ = 1, repeats do
    local done = run(folder, "env time -f %M " .. line)
    least, peak = math.min(least, tonumber(done.out)), 1024 * tonumber(done.err:match "(%d+)%s*$")
  end
  return least, peak
end

return function(kit)
  local folder <close> = shell.folder()
  local peer = "/usr/bin/python3 " .. shell.quote(shell.capture "realpath tests/bench/readings_peer.py") .. " long.csv"
  local function load(times, order)
    run(folder, ("%s %d %d %s"):format(peer, TAGS, times, order))
    return measure(folder, '"$DOWSER" -e ' .. shell.quote(LOAD:format(TAGS, times)), 3)
  end
  for _, order in ipairs { "time", "tag" } do
    local small = load(TIMES // 10, order)
    local ours, peak = load(TIMES, order)
    local theirs, their_peak = measure(folder, peer, 2)
    local detail = ("%.2f s and %.2f s"):format(ours, theirs)
    kit.report("10 million readings by " .. order .. ", over pandas", ours / theirs, { at_most = 1 }, detail)
    detail = ("%.0f MiB; pandas takes %.0f"):format(peak / 2 ^ 20, their_peak / 2 ^ 20)
    kit.report("peak memory over their 16 bytes each", peak / (16 * TAGS * TIMES), { at_most = 3 }, detail)
    kit.report("ten times the rows", ours / small, { at_most = 12 }, ("%.2f s and %.3f s"):format(ours, small))
  end
end
