local cjson = require "cjson"
local dw = require "dowser"
local fixtures = require "tests.support.fixtures"
local shell = require "tests.support.shell"

local contains = fixtures.assert_contains

-- It logs each start. While the file "trouble" exists, the job n=3 names its process and never ends.
local STUDY = [[
local dw = require "dowser"
local given = dw.parameters { n = 1, word = "w", file = { type = "string" } }
os.execute("echo " .. given.n .. " >> started")
if given.n == 3 and os.execute "test -e trouble" then
  os.execute "echo $PPID > pid.part && mv pid.part pid"
  while true do io.popen("sleep 0.05"):close() end
end
assert(given.n ~= 13, "unlucky")
print "not for the terminal"
return { square = given.n * given.n, length = given.file and #io.open(given.file):read "a" }
]]

describe("a sweep", function()
  local folder
  before_each(function()
    folder = shell.folder()
    folder:write("s.lua", STUDY)
  end)
  after_each(function() folder:__close() end)

  local function sweep(...) return folder:run("sweep", "s.lua", ...) end

  -- The jobs that have started since the last call.
  local function started() return folder:shell("sort -n started | tr '\\n' ' '; rm -f started").out end

  local function table_of(run) return cjson.decode(run.out ~= "" and run.out or error(run.err)) end

  it("takes fractional and logarithmic ranges", function()
    local function expand(list) return table.concat(require("dowser.host.sweep.ranges").expand("x", list), " ") end
    assert.are.equal("0.1 0.2 0.3 7", expand "0.1..0.3:0.1,7")
    assert.are.equal("-0.3 -0.2 -0.1 0 0.1", expand "-0.3..0.15:0.1")
    assert.are.equal("5 10 15 1 2 4 8", expand "5..19:5,1..8:x2")
    assert.are.equal("0.001 0.01 0.1 1 10 100 1000", expand "1e-3..1e3:x10")
    assert.are.equal("0.1 0.316228 1 3.16228 10", expand "0.1..10:log5")
    assert.are.equal("../a.inp a..b 8:00", expand "../a.inp,a..b,8:00")
    for _, wrong in ipairs { "0.1..0.5", "0..1:log3", "1..2:0", "1..8:x1", "1..2:y" } do
      contains(select(2, pcall(expand, wrong)), "is no range")
    end
    contains(select(2, pcall(expand, "0..1:1e-9")), "must rise, by less than")
  end)

  it("gives a script the same frame from a file as from a function", function()
    local body = "{ draw = given.scale * math.random(), far = math.huge, name = given.word .. dw.seed() }"
    folder:shell "mkdir studies"
    folder:write(
      "studies/job.lua",
      'local dw = require "dowser" local given = dw.parameters { scale = 1.0, word = "" } return ' .. body
    )
    folder:write(
      "studies/s.lua",
      ([[local dw = require "dowser"
        local grid = { set = { scale = "0.5..1:0.5", word = { "a,b" } }, seeds = "2..3" }
        local from_file, here = dw.sweep("job.lua", grid), dw.sweep(function(given) return %s end, grid)
        assert(from_file:csv() == here:csv() and dw.seed() == 1)
        io.write(here:select("scale", "seed", "name", "far"):csv())]]):format(body)
    )
    local run = folder:run("studies/s.lua", "--manifest", "m.json")
    assert.are.equal("", run.err)
    assert.are.equal(
      'scale,seed,name,far\n0.5,2,"a,b2",inf\n0.5,3,"a,b3",inf\n1,2,"a,b2",inf\n1,3,"a,b3",inf\n',
      run.out
    )
    assert.is_true(cjson.decode(folder:read "m.json").repeatable)
    contains(folder:run("verify", "m.json").out, "the same")
    contains(folder:run("-e", 'dw.sweep("s.lua", { set = { n = { 1, 13 } } })').err, "1 job did not finish: n=13")
  end)

  it("is verified by running every job again, which changes no file", function()
    folder:write(
      "s.lua",
      [[local n = require("dowser").parameters({ n = 1 }).n
        local shift = n == 3 and os.getenv "SHIFT" or 0
        io.open("side" .. n, "w"):write(os.getenv "SIDE" or "first"):close()
        local rows = {}
        for i = 1, 15 do rows[i] = { value = n + shift } end -- so that the summary does not reach the last job
        return rows]]
    )
    sweep("--set", "n=1..2")
    for _, how in ipairs { "--jobs=2", "--merge" } do
      assert.are.equal(0, sweep("--set", "n=1..3", how, "--manifest", "m.json").status)
      local before = folder:shell("sha256sum side* s-sweep/*").out
      assert.are.equal(0, folder:run("verify", "m.json").status)
      local run = folder:shell 'SHIFT=1 "$DOWSER" verify m.json'
      assert.are.equal(1, run.status)
      contains(run.out, "1 difference", "1 job of s.lua came out differently: n=3.")
      contains(folder:shell('SIDE=other "$DOWSER" verify m.json').out, "3 jobs of s.lua came out differently")
      assert.are.equal(before, folder:shell("sha256sum side* s-sweep/*").out)
    end
  end)

  it("finds a module beside the study from any folder, as run and notebook do, and records it", function()
    folder:shell "mkdir -p studies/parts"
    folder:write("helper.lua", "return -1")
    folder:write("studies/helper.lua", "return 7")
    folder:write("studies/parts/init.lua", "return 30")
    folder:write("studies/s.lua", 'local sum = require "helper" + require "parts"; print(sum); return { sum = sum }')
    for _, command in ipairs { "run", "notebook", "sweep" } do
      local run = folder:run(command, "studies/s.lua", "--manifest", "m.json")
      contains(command == "notebook" and folder:read "s.html" or run.out, "37")
      contains(folder:read "m.json", '"studies/helper.lua"', '"studies/parts/init.lua"')
    end
    folder:write("studies/helper.lua", "return 8")
    contains(folder:run("verify", "m.json").out, "The input studies/helper.lua has changed")
    contains(folder:run("sweep", "studies/s.lua").out, "38")
  end)

  it("runs the grid in order, and gives what single runs give", function()
    dw.network.town(30):save(folder:path "a.inp")
    dw.network.grid(3, 4):save(folder:path "b.graphml")
    folder:write(
      "s.lua",
      [[local dw = require "dowser"
        local given = dw.parameters { network = "", scale = 1.0 }
        local plan, draw = dw.placement.fewest(dw.network.load(given.network)), math.random() * given.scale
        print(("%d %.17g"):format(#plan.sensors, draw))
        return { sensors = #plan.sensors, draw = draw }]]
    )
    local merged = table_of(sweep("--set", "network=a.inp,b.graphml", "--set", "scale=0.1", "--seed", "7..8", "--json"))
    assert.are.same({ "network", "scale", "seed", "draw", "sensors" }, merged.columns)
    assert.are.equal(4, #merged.rows)
    for i, row in ipairs(merged.rows) do
      local network, seed = i <= 2 and "a.inp" or "b.graphml", 8 - i % 2
      assert.are.same({ network, 0.1, seed }, { row.network, row.scale, row.seed })
      local alone = folder:run("s.lua", "--set", "network=" .. network, "--set", "scale=0.1", "--seed", seed)
      assert.are.equal(alone.out, ("%d %.17g\n"):format(row.sensors, row.draw))
    end
  end)

  it("skips finished jobs, also in a wider grid", function()
    local run = sweep("--set", "n=2..3", "-o", "t.csv")
    assert.are.same({ 0, "2 3 ", "" }, { run.status, started(), run.err })
    assert.is_nil(run.out:find "not for the terminal")
    contains(sweep("--set", "n=1..3", "--set", "n=3,5", "-o", "t.csv").out, "4 of 4 jobs finished, 2 of them earlier")
    assert.are.equal("1 5 ", started())
    assert.are.equal("n,square\n1,1\n2,4\n3,9\n5,25\n", (folder:read("t.csv"):gsub("\r", "")))
    assert.are.equal("4\n", folder:shell("ls -A s-sweep | wc -l").out)
  end)

  it("survives a killed job, and runs only that one again", function()
    folder:write("trouble", "")
    local run = folder:shell [["$DOWSER" sweep s.lua --set n=1..4 -j 2 -o t.csv & sweep=$!
      for _ in $(seq 1200); do [ -e pid ] && break; sleep 0.05; done
      kill -KILL "$(cat pid)"; wait $sweep]]
    assert.are.same({ 1, "1 2 3 4 " }, { run.status, started() })
    contains(run.out, "3 of 4 jobs finished", "Unfinished: n=3.")
    assert.are.equal("n,square\n1,1\n2,4\n4,16\n", (folder:read("t.csv"):gsub("\r", "")))
    os.remove(folder:path "trouble")
    assert.are.same({ 0, "3 " }, { sweep("--set", "n=1..4", "-o", "t.csv").status, started() })
    assert.are.equal("n,square\n1,1\n2,4\n3,9\n4,16\n", (folder:read("t.csv"):gsub("\r", "")))
  end)

  it("ends at Ctrl-C, and keeps the finished jobs", function()
    folder:write("trouble", "")
    local run = folder:shell [[setsid "$DOWSER" sweep s.lua --set n=2..4 -j 1 & sweep=$!
      for _ in $(seq 1200); do [ -e pid ] && break; sleep 0.05; done
      kill -INT -$sweep; wait $sweep]]
    assert.are.same({ 130, "2 3 " }, { run.status, started() })
    assert.are.same({ "n=3", "n=4" }, table_of(sweep("--set", "n=2..4", "--merge", "--json")).missing)
  end)

  it("runs again when the study or an input has changed, or a result is damaged", function()
    local function lengths()
      local rows = table_of(sweep("--set", "file=a,b", "--json")).rows
      return { rows[1].length, rows[2].length, started() }
    end
    folder:shell "printf x > a; printf xx > b"
    assert.are.same({ 1, 2, "1 1 " }, lengths())
    folder:shell "printf xxx > b; truncate -s 50 s-sweep/file=a*"
    assert.are.same({ 1, 3, "1 1 " }, lengths())
    assert.are.same({ 1, 3, "" }, lengths())
    folder:write("s.lua", STUDY .. "-- changed")
    assert.are.same({ 1, 3, "1 1 " }, lengths())
  end)

  it("names a job that fails, and keeps the others", function()
    local run = sweep("--set", "n=12,13", "--json")
    contains(run.err, "s.lua:8: unlucky", "The job for n=13 failed.")
    assert.are.same(
      { 1, { "n=13" }, { { n = 12, square = 144 } } },
      { run.status, table_of(run).missing, table_of(run).rows }
    )
  end)

  it("passes odd values through the shell and GNU Parallel as they are", function()
    local words = { "a b", "it's", '$(echo "x")', "{}", "{= 1 =}", "x,y", "two\nlines", "é/../ü", "", "-n", "a\\b" }
    local lists = {}
    for i, word in ipairs(words) do
      lists[i] = word:gsub(",", "\\,")
    end
    local rows = table_of(sweep("--set", "word=" .. table.concat(lists, ","), "--sshlogin", ":", "--json")).rows
    for i, word in ipairs(words) do
      assert.are.equal(word, rows[i].word)
    end
  end)

  it("runs jobs by number or from a list, as a cluster would, and merges later", function()
    assert.are.same({ 0, "2 " }, { sweep("--set", "n=1..3", "--job", "2").status, started() })
    assert.are.same({ 0, "" }, { sweep("--set", "n=1..3", "--job", "2").status, started() })
    assert.are.same({ "n=1", "n=3" }, table_of(sweep("--set", "n=1..3", "--merge", "--json")).missing)
    folder:shell '"$DOWSER" sweep s.lua --set n=1..3 --list | sh'
    assert.are.same({ "1 3 ", 0 }, { started(), sweep("--set", "n=1..3", "--merge").status })
  end)

  it("takes lists of rows, keeps figures apart, and warns of a shared file", function()
    folder:write(
      "s.lua",
      [[local dw = require "dowser"
        dw.show(dw.plot.chart { series = { { y = { 1, dw.seed() } } } })
        io.open("shared.txt", "w"):write(dw.seed()):close()
        return { columns = { "z", "a" }, { z = math.huge, a = false }, { z = 0 / 0, extra = "x" } }]]
    )
    contains(sweep("--seed", "1,2", "-o", "t.csv").err, "overwrote each other's shared.txt")
    contains(folder:read("t.csv"):gsub("\r", ""), "seed,z,a,extra\n1,inf,false,\n1,,,x\n2,inf,")
    assert.are.equal("2\n", folder:shell("ls s-sweep/*.svg | wc -l").out)
  end)

  it("refuses what it cannot do, and overwrites no input", function()
    local function refused(words, ...)
      local run = sweep(...)
      assert.are.equal(2, run.status)
      contains(run.err, words)
    end
    refused("did you mean 'word'", "--set", "wrod=a", "-o", "t.csv")
    refused("the range '5..1' must rise", "--set", "n=5..1")
    refused("--job must be from 1 to 2", "--set", "n=1,2", "--job", "3")
    refused("--seed must be a whole number", "--seed", "x")
    refused("the most is", "--set", "n=1..5000", "--seed", "1..5000")
    folder:write("in.csv", "kept")
    refused("in.csv: this is an input", "--set", "file=in.csv", "-o", "in.csv")
    assert.are.same({ "kept" }, { folder:read "in.csv", (folder:read "t.csv") })
    for source, words in pairs {
      ["print(1)"] = "must return a record",
      ["return { list = {} }"] = "'list' must be a number",
      ["os.exit(0)"] = "left by os.exit",
      ["return { seed = 9 }"] = "'seed' would hide",
    } do
      folder:write("s.lua", source)
      refused(words, "--seed", "1", "--job", "1")
    end
  end)
end)
