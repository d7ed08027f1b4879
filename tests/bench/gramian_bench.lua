local dw = require "dowser"
local shell = require "tests.support.shell"

-- SciPy's least wall and CPU time a candidate, over the first `count` of a network's junctions.
-- It runs on one thread and on all, since threads slow it down on small models and on a busy machine.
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
  local script = shell.quote(shell.capture "realpath tests/bench/gramian_peer.py")
  local wall, cpu = math.huge, math.huge
  for _, threads in ipairs { "OPENBLAS_NUM_THREADS=1", "" } do
    for _ = 1, repeats do
      local run = folder:shell(("%s /usr/bin/python3 %s a.csv have.csv new.csv"):format(threads, script))
      assert(run.status == 0, run.err)
      local elapsed, used = run.out:match "(%S+) (%S+)"
      wall, cpu = math.min(wall, tonumber(elapsed)), math.min(cpu, tonumber(used))
    end
  end
  return wall / count, cpu / count
end

local function net3(kit, folder, path)
  local net, cpu = dw.network.load(path), math.huge
  local wall = kit.time(function()
    local start = os.clock()
    dw.gramian.rank(net, { kind = "pressure", exhaustive = true })
    cpu = math.min(cpu, os.clock() - start)
  end, 10)
  local peer_wall, peer_cpu = peer_seconds(folder, net, 92, 2)
  local function report(what, ours, theirs)
    kit.report(what, theirs / ours, { at_least = 10 }, ("%.3f s and %.2f s"):format(ours, theirs))
  end
  report("Net3, every junction by min-eig, times SciPy's speed", wall, 92 * peer_wall)
  report("the same in CPU time", cpu, 92 * peer_cpu)
end

local function l_town(kit, folder, path)
  local line = 'env time -o usage -f "%%U %%S %%M" "$DOWSER" rank %s --criterion logdet --budget 33'
  local wall = kit.time_command(folder, line:format(shell.quote(path)), 1)
  local user, system, memory = folder:read("usage"):match "(%S+) (%S+) (%S+)"
  local peer_wall, peer_cpu = peer_seconds(folder, dw.network.load(path), 2, 1)
  local function report(what, ours, each)
    kit.report(what, ours / each, { at_most = 20 }, ("%.1f s; SciPy %.1f s each, over two"):format(ours, each))
  end
  report("L-Town, 33 sensors by logdet, in SciPy's candidates", wall, peer_wall)
  report("the same in CPU time", tonumber(user) + tonumber(system), peer_cpu)
  kit.report("its peak memory in MiB", tonumber(memory) / 1024, { at_most = 2048 })
  kit.time_command(folder, line:format(shell.quote(path)):gsub("logdet", "min-eig"), 1)
  local min_eig_user, min_eig_system = folder:read("usage"):match "(%S+) (%S+)"
  local by_min_eig, by_logdet = min_eig_user + min_eig_system, user + system
  local detail = ("%.0f s and %.0f s"):format(by_min_eig, by_logdet)
  kit.report("the same by min-eig, in CPU times of logdet", by_min_eig / by_logdet, { at_most = 5 }, detail)
end

return function(kit)
  local folder <close> = shell.folder()
  for _, case in ipairs { { "Net3", net3 }, { "L-Town", l_town } } do
    local path = kit.network(case[1])
    if path then case[2](kit, folder, path) end
  end
end
