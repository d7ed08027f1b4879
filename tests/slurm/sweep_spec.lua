-- A sweep as a Slurm array, with the batch script that the manual gives. It runs under tests/slurm/cluster.
local fixtures = require "tests.support.fixtures"
local shell = require "tests.support.shell"

-- It logs each start under its Slurm job. While the file "trouble" exists, one job fails and another is killed.
local STUDY = [[
local dw = require "dowser"
local logger = dw.parameters({ logger = 600.0 }).logger
os.execute(("echo %d/%d $SLURM_JOB_ID >> started"):format(logger, dw.seed()))
if os.execute "test -e trouble" and dw.seed() == 2 then
  assert(logger ~= 300, "the disk is full")
  if logger == 900 then os.execute "scancel $SLURM_JOB_ID; sleep 30" end
end
return { cost = dw.placement.cheapest(dw.network.town(40), { cost = { flow = 4000, pressure = logger } }).cost }
]]

describe("a sweep under Slurm", function()
  it("resumes after a failed and a cancelled job, and gives the table of a local sweep", function()
    local folder <close> = shell.folder()
    local script = assert(shell.read("docs/sweeps.md"):match "```sh\n(#!/bin/bash\n#SBATCH.-)```")
    local sweep = assert(script:match "\n(dowser sweep .-) %-%-job")
    local function run(line) return folder:shell('PATH="$(dirname "$DOWSER"):$PATH"; ' .. line) end
    local function started() return run("grep ' [0-9]' started | cut -d ' ' -f 1 | sort | xargs; rm started").out end
    folder:write("sweep.sh", script)
    folder:write("logger-price.lua", STUDY)

    folder:write("trouble", "")
    assert.are_not.equal(0, run("sbatch --wait sweep.sh").status)
    assert.are.equal("300/1 300/2 600/1 600/2 900/1 900/2\n", started())
    fixtures.assert_contains(run("cat slurm-*.out").out, "the disk is full", "The job for logger=300 seed=2 failed")
    local partial = run(sweep .. " --merge")
    assert.are.equal(1, partial.status, partial.err)
    fixtures.assert_contains(partial.out, "4 of 6 jobs finished", "logger=300 seed=2 and logger=900 seed=2")

    assert.are.equal(0, run("rm trouble; sbatch --wait sweep.sh").status)
    assert.are.equal("300/2 900/2\n", started())
    assert.are.equal(0, run(sweep .. " --merge -o slurm.csv").status)
    assert.are.equal(0, run(sweep .. " --dir local -o local.csv").status)
    assert.are.equal(folder:read "local.csv", folder:read "slurm.csv")
  end)
end)
