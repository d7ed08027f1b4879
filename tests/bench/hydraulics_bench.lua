-- Dowser beside EPANET's native library, as its makers ship it in WNTR, at the same accuracy.
-- Of the three builds there, only libepanet20, which is EPANET 2.1, is optimised. So whole periods are also timed
-- in epanet-js, which is EPANET 2.3.5.
local dw = require "dowser"
local judge = require "tests.epanet.judge"
local shell = require "tests.support.shell"

local PACKAGE, ACCURACY, EPANET_REPEATS = "wntr=1.5.0", 1e-5, 3

local function build_driver(folder)
  local root = shell.capture("tools/need-conda --no-deps " .. PACKAGE)
  assert(root ~= "", "could not install " .. PACKAGE)
  local library = shell.capture(("find %s -path '*linux*' -name libepanet20.so | head -1"):format(shell.quote(root)))
  local line = "cc -O2 -o %s tests/bench/hydraulics_epanet.c %s -Wl,-rpath,%s -lm"
  local program, place = shell.quote(folder:path "epanet"), shell.quote(library:match "(.*)/")
  assert(os.execute(line:format(program, shell.quote(library), place)))
end

local function epanet_seconds(folder, path, job)
  local run = folder:shell(("./epanet %s %g %d %s"):format(shell.quote(path), ACCURACY, EPANET_REPEATS, job))
  assert(run.status == 0, ("%s, %s: %s%s"):format(path, job, run.out, run.err))
  return tonumber(run.out:match "%S+")
end

local function epanet_js_seconds(path)
  local line = "NODE_PATH=%s node tests/bench/hydraulics_epanet.cjs %s %g"
  local seconds = shell.capture(line:format(shell.quote(judge.modules_folder()), shell.quote(path), ACCURACY))
  return assert(tonumber(seconds), "epanet-js failed on " .. path)
end

local function report(kit, what, theirs, ours, target)
  local detail = ("%.1f ms and %.2f ms"):format(1e3 * theirs, 1e3 * ours)
  kit.report(what, theirs / ours, { at_least = target }, detail)
end

local function compare_period(kit, folder, name, path)
  local net = dw.network.load(path, { quiet = true })
  local ours = kit.cpu_time(function() dw.hydraulics.simulate(net, { accuracy = ACCURACY, record = {} }) end)
  report(kit, name .. ", EPANET's time over ours", epanet_seconds(folder, path, "period"), ours, 2)
  report(kit, name .. ", epanet-js's time over ours", epanet_js_seconds(path), ours, 2)
end

local function compare_sensitivity(kit, folder, path)
  local solver = dw.hydraulics.solver(dw.network.load(path)):solve()
  local _, junctions = solver:sensitivity():labels()
  local direct = kit.cpu_time(function() solver:sensitivity() end, 50)
  local again = kit.cpu_time(function()
    for _, id in ipairs(junctions) do
      solver:set_leak(id, 1e-3)
      solver:values "heads"
      solver:set_leak(id, nil)
    end
  end)
  report(kit, "L-Town, our solve per leak over sensitivity", again, direct, 20)
  report(kit, "L-Town, EPANET's solve per leak over sensitivity", epanet_seconds(folder, path, "leaks"), direct, 20)
end

-- A day for each of some leaks, with hourly heads.
local function days(net, count)
  local junctions, cases = {}, {}
  for node in net:nodes() do
    junctions[#junctions + 1] = node.type == "junction" and node.id or nil
  end
  for day = 1, count do
    cases[day] = junctions[(day - 1) % #junctions + 1]
  end
  local opts = { duration = "24:00", every = "1:00", record = { "heads" }, accuracy = ACCURACY }
  function opts.change(copy, id) copy:add_leak(id, { coefficient = 1e-4 }) end
  function opts.keep(run, id) return run.heads:get("24:00", id) end
  return function() dw.hydraulics.simulate_cases(net, cases, opts) end
end

-- Towns with other demands and roughness, each solved without a leak and with one, as `compare` draws them.
local function towns(net, count)
  local snapshot = dw.hydraulics.scenarios(net):at(0)
  return function() snapshot:draw { count = count } end
end

local SHORT_RUNS = {
  { "Net3", "days", days, 256 },
  { "L-Town", "days", days, 16 },
  { "Net6", "days", days, 8 },
  { "L-Town", "towns", towns, 512 },
  { "Net6", "towns", towns, 128 },
}

local function compare_short_runs(kit, folder, name, job, prepare, count)
  local path = kit.network(name)
  if not path then return end
  local work = prepare(dw.network.load(path, { quiet = true }), count)
  local theirs = epanet_seconds(folder, path, job .. " " .. count)
  local what = ("%s, %d %s, EPANET over our "):format(name, count, job)
  report(kit, what .. "CPU time", theirs, kit.cpu_time(work), 2)
  report(kit, what .. "time on all cores", theirs, kit.time(work), 10)
end

return function(kit)
  local folder <close> = shell.folder()
  build_driver(folder)
  for _, name in ipairs { "L-Town", "Net6", "BWSN_Network_2" } do
    local path = kit.network(name)
    if path then compare_period(kit, folder, name, path) end
    if path and name == "L-Town" then compare_sensitivity(kit, folder, path) end
  end
  for _, case in ipairs(SHORT_RUNS) do
    compare_short_runs(kit, folder, table.unpack(case))
  end
end
