local dw = require "dowser"
local shell = require "tests.support.shell"

local BUDGET = 100

local function write_laplacian(net, path)
  local entries = {}
  for row, column, value in dw.gft.laplacian(net).matrix:entries() do
    entries[#entries + 1] = { row = row, column = column, value = value }
  end
  dw.table.write_csv(path, entries, { "row", "column", "value" })
end

return function(kit)
  local folder <close> = shell.folder()
  local path = kit.network "BWSN_Network_2"
  if not path then return end
  local net = dw.network.load(path)
  write_laplacian(net, folder:path "laplacian.csv")
  local script = shell.quote(shell.capture "realpath tests/bench/gft_peer.py")
  local highest, theirs = dw.gft.basis(net, { count = BUDGET }).frequencies[BUDGET], math.huge
  local ours = { logdet = math.huge, qr = math.huge }
  for round = 1, 6 do -- by turns; SciPy gets the better of one thread and all
    local threads = round % 2 == 0 and "OPENBLAS_NUM_THREADS=1" or ""
    local run = folder:shell(("%s /usr/bin/python3 %s laplacian.csv %d"):format(threads, script, BUDGET))
    local seconds, frequency = run.out:match "(%S+) (%S+)"
    assert(math.abs(assert(tonumber(frequency), run.err) / highest - 1) < 1e-6, "the two spectra differ")
    theirs = math.min(theirs, tonumber(seconds))
    for criterion, least in pairs(ours) do
      local function sample() dw.gft.sample(net, { budget = BUDGET, criterion = criterion }) end
      ours[criterion] = math.min(least, kit.cpu_time(sample, 1))
    end
  end
  for _, criterion in ipairs { "logdet", "qr" } do
    local what = ("BWSN_Network_2, 100 sensors by %s, times SciPy's speed"):format(criterion)
    kit.report(what, theirs / ours[criterion], { at_least = 5 }, ("%.3f s and %.3f s"):format(ours[criterion], theirs))
  end
  local line = ('env time -o memory -f %%M "$DOWSER" sample %s --budget %d'):format(shell.quote(path), BUDGET)
  kit.time_command(folder, line, 1)
  kit.report("its peak memory in MiB", tonumber(folder:read "memory") / 1024, { at_most = 500 })
end
