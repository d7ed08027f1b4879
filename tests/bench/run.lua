-- Runs the benchmarks in this folder, or those named: make bench ONLY=placement
-- Each file returns a function of the kit below. The status is 1 if a target is missed.
package.path = "./?.lua;" .. package.path
local host = require "dowser.core.host"
local shell = require "tests.support.shell"

shell.program = arg[-2]
local kit, missed = {}, 0

local function least_time(clock, call, repeats)
  local least = math.huge
  for _ = 1, repeats or 5 do
    local start = clock()
    call()
    least = math.min(least, clock() - start)
  end
  return least
end

-- The least wall time of some calls, in seconds.
function kit.time(call, repeats) return least_time(host.seconds, call, repeats) end

-- The same in CPU time, summed over threads: what the work would take on one.
function kit.cpu_time(call, repeats) return least_time(os.clock, call, repeats) end

-- The least wall time of a command line run in a folder from shell.folder().
function kit.time_command(folder, line, repeats)
  return kit.time(function()
    local run = folder:shell(line)
    assert(run.status == 0, line .. ": " .. run.err)
  end, repeats)
end

-- The path of a public network in the folder $NETWORKS; or nil, with a note, if it is not there.
function kit.network(name)
  local path = ("%s/%s.inp"):format(os.getenv "NETWORKS" or "../shared/networks", name)
  if shell.read(path) then return shell.capture("realpath " .. shell.quote(path)) end
  print(("  skipped: %s.inp is not in the folder that NETWORKS names"):format(name))
end

-- Print a figure beside its target: { at_most = x } or { at_least = x }. `detail` is optional.
function kit.report(what, figure, target, detail)
  local met = figure <= (target.at_most or math.huge) and figure >= (target.at_least or -math.huge)
  local goal = target.at_most and ("at most %g"):format(target.at_most) or ("at least %g"):format(target.at_least)
  missed = missed + (met and 0 or 1)
  print(("  %-58s %8.3g  %-14s %-6s %s"):format(what, figure, goal, met and "met" or "MISSED", detail or ""))
end

local names = { ... }
for name in (#names == 0 and shell.capture "ls tests/bench" or ""):gmatch "([%w_]+)_bench%.lua" do
  names[#names + 1] = name
end
for _, name in ipairs(names) do
  print(name)
  require("tests.bench." .. name .. "_bench")(kit)
end
os.exit(missed == 0)
