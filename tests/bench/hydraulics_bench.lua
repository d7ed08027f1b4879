-- Dowser beside EPANET 2.3.5, as the npm package epanet-js, at the same accuracy.
local dw = require "dowser"
local shell = require "tests.support.shell"

local PACKAGE, ACCURACY = "epanet-js@0.9.0", 1e-5

local function epanet_seconds(path, job)
  local folder = shell.dowser():gsub("[^/]*$", "epanet")
  if not shell.read(folder .. "/node_modules/epanet-js/package.json") then
    local install = "npm install --silent --no-audit --no-fund --ignore-scripts --prefix %s %s"
    assert(os.execute(install:format(shell.quote(folder), PACKAGE)), "npm could not install " .. PACKAGE)
  end
  local line = "NODE_PATH=%s/node_modules node tests/bench/hydraulics_epanet.cjs %s %g %s"
  local seconds = tonumber(shell.capture(line:format(shell.quote(folder), shell.quote(path), ACCURACY, job)))
  return assert(seconds, "EPANET failed on " .. path)
end

local function compare_period(kit, name, path)
  local net = dw.network.load(path)
  local ours = kit.time(function() dw.hydraulics.simulate(net, { accuracy = ACCURACY, record = {} }) end, 7)
  local kept = kit.time(function() dw.hydraulics.simulate(net, { accuracy = ACCURACY }) end, 7)
  local theirs = epanet_seconds(path, "period")
  local detail = ("%.1f ms and %.1f ms; %.1f ms keeping all results"):format(1e3 * theirs, 1e3 * ours, 1e3 * kept)
  kit.report(("%s, epanet-js's time over ours"):format(name), theirs / ours, { at_least = 2 }, detail)
end

local function compare_sensitivity(kit, path)
  local net = dw.network.load(path)
  local solver = dw.hydraulics.solver(net):solve()
  local _, junctions = solver:sensitivity():labels()
  local direct = kit.time(function() solver:sensitivity() end, 50)
  local again = kit.time(function()
    for _, id in ipairs(junctions) do
      solver:set_leak(id, 1e-3)
      solver:values "heads"
      solver:set_leak(id, nil)
    end
  end, 7)
  for _, case in ipairs { { "our", again }, { "epanet-js's", epanet_seconds(path, "leaks") } } do
    local peer, seconds = table.unpack(case)
    local detail = ("%.1f ms and %.2f ms"):format(1e3 * seconds, 1e3 * direct)
    kit.report(("L-Town, %s solve per leak over sensitivity"):format(peer), seconds / direct, { at_least = 20 }, detail)
  end
end

return function(kit)
  for _, name in ipairs { "L-Town", "Net6", "BWSN_Network_2" } do
    local path = kit.network(name)
    if path then compare_period(kit, name, path) end
    if path and name == "L-Town" then compare_sensitivity(kit, path) end
  end
end
