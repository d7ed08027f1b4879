local dw = require "dowser"
local shell = require "tests.support.shell"

-- SciPy's least time for the first `count` of a network's junctions.
local function peer_seconds(folder, net, count, repeats)
  local model, junctions = dw.gramian.model(net), {}
  for node in net:nodes() do
    if node.type == "junction" and #junctions < count then
      junctions[#junctions + 1] = { kind = "pressure", id = node.id }
    end
  end
  local have = dw.gramian.rank(model, { criterion = "trace" }).have
  for name, m in pairs { a = model:matrix(), have = model:outputs(have), new = model:outputs(junctions) } do
    dw.matrix.blocks({ { m } }):write_csv(folder:path(name .. ".csv"))
  end
  local script, least = shell.quote(shell.capture "realpath tests/bench/gramian_peer.py"), math.huge
  for _ = 1, repeats do
    local run = folder:shell("/usr/bin/python3 " .. script .. " a.csv have.csv new.csv")
    least = math.min(least, (assert(tonumber(run.out), run.err)))
  end
  return least
end

return function(kit)
  local folder <close> = shell.folder()
  local path = kit.network "Net3"
  if path then
    local net = dw.network.load(path)
    local ours = kit.time(function() dw.gramian.rank(net, { kind = "pressure", exhaustive = true }) end, 10)
    local theirs = peer_seconds(folder, net, 92, 3)
    local detail = ("%.3f s and %.2f s"):format(ours, theirs)
    kit.report("Net3, every junction by min-eig, times SciPy's speed", theirs / ours, { at_least = 10 }, detail)
  end

  path = kit.network "L-Town"
  if not path then return end
  local line = ('env time -o memory -f %%M "$DOWSER" rank %s --criterion logdet --budget 33'):format(shell.quote(path))
  local ours, each = kit.time_command(folder, line, 1), peer_seconds(folder, dw.network.load(path), 2, 1) / 2
  local detail = ("%.1f s; SciPy %.1f s each, over two"):format(ours, each)
  kit.report("L-Town, 33 sensors by logdet, in SciPy's candidates", ours / each, { at_most = 20 }, detail)
  kit.report("its peak memory in MiB", tonumber(folder:read "memory") / 1024, { at_most = 2048 })
end
