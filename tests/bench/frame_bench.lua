local dw = require "dowser"
local shell = require "tests.support.shell"

local ROWS = 1000000

local function least_cpu(work)
  local least = math.huge
  for _ = 1, 5 do
    collectgarbage()
    local start = os.clock()
    work()
    least = math.min(least, os.clock() - start)
  end
  return least
end

local function write_rows(path)
  local file <close> = assert(io.open(path, "w"))
  file:write "method,seed,pipe,cost\n"
  for _ = 1, ROWS do
    file:write(("m%d,%d,%d,%.6f\n"):format(math.random(8), math.random(100), math.random(100000), 1e3 * math.random()))
  end
end

return function(kit)
  local folder <close> = shell.folder()
  local path = folder:path "rows.csv"
  write_rows(path)
  local peer = folder:shell("/usr/bin/python3 -B " .. shell.quote(shell.capture "realpath tests/bench/frame_peer.py"))
  assert(peer.status == 0, peer.err)
  local next_time, rows = peer.out:gmatch "%S+", dw.frame.read(path)
  local function report(what, work)
    local ours, theirs = least_cpu(work), tonumber(next_time())
    local detail = ("%.0f ms and %.0f ms"):format(1e3 * ours, 1e3 * theirs)
    kit.report(what .. ", times pandas", ours / theirs, { at_most = 2 }, detail)
  end
  report("a million rows, means by 8 words", function() rows:group("method"):mean "cost" end)
  report("means by 100 numbers", function() rows:group("seed"):mean "cost" end)
  report("sums by 100,000 numbers", function() rows:group("pipe"):sum "cost" end)
  report(
    "four statistics by two keys",
    function() rows:group("method", "seed"):summarise("cost", { "mean", "std", "min", "max" }) end
  )
  report("medians by 100 numbers", function() rows:group("seed"):median "cost" end)
  report("the first, with reading the file", function() dw.frame.read(path):group("method"):mean "cost" end)
end
