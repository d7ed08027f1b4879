local dw = require "dowser"
local edits = require "tests.support.edits"
local fixtures = require "tests.support.fixtures"
local shell = require "tests.support.shell"

describe("simulate_cases", function()
  local net = dw.network.parse(edits.VILLAGE)

  local function change(copy, case)
    local junction = case % 3 == 0 and copy:split_pipe "13" or "3"
    copy:add_leak(junction, { area = 1e-5 * case, start = 600 * (case % 7) })
    if case % 5 == 0 then copy:set_link("16", { status = "closed" }) end
    if case % 11 == 0 then copy:set_options { duration = "2:20" } end
  end

  it("gives for each case just what simulate gives", function()
    local cases, record = {}, { "heads", "flows", "leaks" }
    for case = 1, 70 do
      cases[case] = case
    end
    local runs = dw.hydraulics.simulate_cases(net, cases, { change = change, record = record })
    assert.are.equal(70, #runs)
    for case, run in ipairs(runs) do
      local copy = net:copy()
      change(copy, case)
      local alone = dw.hydraulics.simulate(copy, { record = record })
      assert.are.equal(dw.table.json(alone:to_table()), dw.table.json(run:to_table()))
      assert.are.equal(tostring(alone), tostring(run))
    end
    assert.are.same({}, net:leaks())
  end)

  it("keeps only what is asked for, and finishes a run of many steps", function()
    local opts = { change = change, duration = "30:00", every = 5, record = { "leaks" } }
    function opts.keep(run, case) return { case, #run.times, run.leaks:get("30:00", "3") > 0 } end
    assert.are.same({ { 4, 21601, true }, { 3, 21601, false } }, dw.hydraulics.simulate_cases(net, { 4, 3 }, opts))
  end)

  it("names the first case that cannot be solved", function()
    local function overfill(copy, level) copy:set_node("tower", { level = level }) end
    local function run() dw.hydraulics.simulate_cases(net, { 1, 2, 30, 40 }, { change = overfill }) end
    fixtures.assert_refused(run, "tank 'tower' starts at the level '30'", "(in case 3)")
  end)

  it("gives the same on any number of threads", function()
    local folder <close> = shell.folder()
    folder:write("study.lua", [[
      local dw = require "dowser"
      local opts = { change = function(net, id) net:add_leak(id, { area = 1e-4 }) end, duration = "6:00" }
      function opts.keep(run) return ("%a"):format(run.heads:get("6:00", "J9")) end
      print(table.concat(dw.hydraulics.simulate_cases(dw.network.example(), { "J9", "J154", "J20", "J21" }, opts)))
    ]])
    local one = folder:shell 'OMP_NUM_THREADS=1 "$DOWSER" study.lua'
    local three = folder:shell 'OMP_NUM_THREADS=3 "$DOWSER" study.lua'
    assert.are.same({ 0, one.out }, { three.status, three.out })
  end)
end)
