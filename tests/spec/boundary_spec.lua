-- Whatever a script passes, and whichever allocation fails, the answer is a result or a Lua error.
-- The work is done by the scripts in tests/boundary, in a program of their own, so that a crash can be reported.
local dw = require "dowser"
local fixtures = require "tests.support.fixtures"
local shell = require "tests.support.shell"

local SEED, ROUNDS = os.getenv "SEED" or 1, tonumber(os.getenv "ROUNDS") or 12

-- Gives the script's last finding, which is its count; there must be no other.
local function probe(script, ...)
  local folder <close> = shell.folder()
  local path = shell.quote(shell.capture("realpath tests/boundary/" .. script))
  local line = 'OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 "$DOWSER-probe" run %s %s %d >/dev/null'
  local run = folder:shell(line:format(path, SEED, ...))
  local trail = folder:shell("tail -n 4 trail.txt").out
  assert(run.status == 0, ("seed %s ended with %d after\n%s%s"):format(SEED, run.status, trail, run.err:sub(-6000)))
  local findings, count = folder:read("findings.txt"):match "^(.-)([^\n]*)\n$"
  assert(findings == "", ("with seed %s:\n%s"):format(SEED, findings))
  return count
end

describe("the Lua boundary", function()
  it("holds for every public function, whatever it is given", function()
    local swept = probe("calls.lua", ROUNDS):match "^swept (%d+) functions$"
    assert.is_true(tonumber(swept) > 250)
  end)

  it("holds when an allocation fails on a main path", function()
    local failed = probe("allocations.lua", ROUNDS // 2):match "^failed (%d+) allocations"
    assert.is_true(tonumber(failed) > 300)
  end)

  it("says that memory ran out when GLPK has none", function()
    local folder <close> = shell.folder()
    local code = [[
      local zones = dw.faults.zones { { "A" }, { "B", "A" } }
      local function estimate() return dw.faults.estimate(zones, { A = 1, B = 3 }, { method = "lp" }) end
      print(select(3, require("probe").failing("glpk", 5, false, estimate)))
      print(estimate().steps[1].norm == dw.faults.estimate(zones, { A = 1, B = 3 }).steps[1].norm)
    ]]
    local run = folder:shell('"$DOWSER-probe" -e ' .. shell.quote(code))
    assert.are.equal("", run.err)
    fixtures.assert_contains(run.out, "not enough memory\ntrue\n")
  end)

  it("runs no metamethod while it reads a solver", function()
    local solver, calls = dw.hydraulics.solver(dw.network.grid(2, 2)), 0
    solver.node_ids = setmetatable({}, { __index = function() calls = calls + 1 end })
    assert.is_false(pcall(solver.state, solver))
    assert.are.equal(0, calls)
  end)

  it("refuses a list of columns with a hole, whose length may be anything", function()
    fixtures.assert_refused(function() dw.table.csv({}, { "a", nil, "c" }) end, "column 2 has no name")
  end)

  it("refuses a negative tolerance for a rank, which every row would pass", function()
    local system = dw.gramian.system { { -1, 0 }, { 0, -2 } }
    fixtures.assert_refused(function() system:observability_rank({ 1 }, -1) end, "the tolerance must be 0 or more")
    assert.are.equal(1, system:observability_rank({ 1 }, 0))
  end)
end)
