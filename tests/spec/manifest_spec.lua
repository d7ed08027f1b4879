local cjson = require "cjson"
local dw = require "dowser"
local fixtures = require "tests.support.fixtures"
local shell = require "tests.support.shell"

local contains = fixtures.assert_contains

describe("a manifest", function()
  local folder
  before_each(function()
    folder = shell.folder()
    dw.network.town(30):save(folder:path "net.inp")
    folder:write("helper.lua", "return 2")
    folder:write("notes.txt", "one\n")
    folder:write("log.txt", "old\n")
    folder:write(
      "s.lua",
      [[local dw = require "dowser"
        local p = dw.parameters { scale = 1.5 }
        local net = dw.network.load "net.inp"
        dw.placement.write_sensors("sensors.csv", dw.placement.fewest(net).sensors)
        net:save "copy.graphml"
        print(#dw.table.read_csv("./sensors.csv").rows, math.random(1000) * p.scale * require "helper")
        local out = io.open("part", "w")
        for line in io.lines "notes.txt" do out:write("head\n", line, "\n") end
        out:close()
        os.rename("part", "out.txt")
        io.open("open.txt", "w"):write "never closed"]]
    )
  end)
  after_each(function() folder:__close() end)

  local function record(...)
    local run = folder:run("--manifest", "m.json", ...)
    return cjson.decode(folder:read "m.json" or run.err), run
  end

  local function as_sha256sum_has_them(names)
    local files = {}
    for sha256, path in folder:shell("sha256sum " .. names).out:gmatch "(%x+)  (%S+)" do
      files[#files + 1] = { path = path, sha256 = sha256 }
    end
    return files
  end

  it("lists the script and each file read or written, with the digests of sha256sum", function()
    local manifest, run = record("s.lua", "--seed", "5", "--set", "scale=2")
    folder:write("printed", run.out)
    assert.are.same(as_sha256sum_has_them "s.lua", { manifest.script })
    assert.are.same(as_sha256sum_has_them "net.inp ./helper.lua notes.txt", manifest.read)
    assert.are.same(as_sha256sum_has_them "sensors.csv copy.graphml out.txt open.txt", manifest.written)
    assert.are.equal(as_sha256sum_has_them("printed")[1].sha256, manifest.printed.sha256)
    assert.are.same({ "s.lua", "--seed", "5", "--set", "scale=2" }, manifest.arguments)
    assert.are.same(
      { 1, 5, { scale = 2 }, 0 },
      { manifest.format, manifest.seed, manifest.parameters, manifest.status }
    )
    assert.are.same({ true, dw.version }, { manifest.repeatable, manifest.versions.Dowser })
    contains(folder:shell("lua5.4 -v").out, "Lua " .. manifest.versions.Lua .. " ")
    assert.are.equal(run.out, folder:run("s.lua", "--seed", "5", "--set", "scale=2").out)
  end)

  it("verifies, also from another folder and without its results, and touches no file", function()
    record("s.lua", "--seed", "5")
    local before = folder:shell "rm sensors.csv; mkdir sub; ls -li --full-time"
    contains(folder:run("verify", "m.json").out, "m.json: the same.", "4 inputs, 4 result files and the printed output")
    assert.are.equal(0, folder:shell('cd sub; "$DOWSER" verify ../m.json').status)
    assert.are.same(before, folder:shell "ls -li --full-time")
    assert.are.equal(0, folder:shell('mv m.json sub; cd sub; "$DOWSER" verify m.json --in ..').status)
  end)

  it("says which input changed, and where the results differ", function()
    record "s.lua"
    folder:write("notes.txt", "two\n")
    folder:write("helper.lua", "return 3")
    folder:write("open.txt", "edited")
    local run = folder:run("verify", "m.json")
    assert.are.equal(1, run.status)
    contains(
      run.out,
      "5 differences",
      "The input notes.txt has changed.",
      "The printed output differs, first at line 1"
    )
    contains(run.out, "out.txt comes out differently, first at line 2\n    was: one\n    now: two\n")
    contains(run.out, "open.txt comes out as recorded, but the file has been changed since")
    assert.are.equal("head\none\n", folder:read "out.txt")
  end)

  it("reports a changed script and default, a missing input, and a failure", function()
    record "s.lua"
    folder:shell "sed -i s/1.5/2.5/ s.lua; rm net.inp"
    local found = {}
    for _, difference in ipairs(cjson.decode(folder:run("verify", "m.json", "--json").out).differences) do
      found[#found + 1] = difference.message
    end
    contains(table.concat(found), "script s.lua has changed", "net.inp is missing", "scale was 1.5, and is 2.5")
    contains(table.concat(found), "sensors.csv is no longer written", "status was 0, and is 2")
  end)

  it("runs no code that stands in a manifest unasked, and no command that is never recorded", function()
    local manifest = record("-e", 'os.execute "touch ran"')
    os.remove(folder:path "ran")
    local refused = folder:run("verify", "m.json")
    assert.are.equal(2, refused.status)
    contains(refused.err, "m.json: the record holds Lua code", "--run-code")
    manifest.arguments = { "new", "ran" }
    folder:write("m.json", cjson.encode(manifest))
    contains(folder:run("verify", "m.json").err, "'dowser new' is not a run that can be verified")
    assert.is_nil(folder:list():find "ran")
  end)

  it("keeps a second run from appending to, or removing, the user's files", function()
    record("-e", 'io.open("log.txt", "a"):write("new\\n"):close() os.remove "notes.txt" os.exit(3)')
    folder:write("notes.txt", "one\n")
    contains(folder:run("verify", "m.json", "--run-code").out, "The input log.txt has changed.")
    assert.are.same({ "old\nnew\n", "one\n" }, { folder:read "log.txt", folder:read "notes.txt" })
    assert.are.equal(3, cjson.decode(folder:read "m.json").status)
  end)

  it("is carried by a page, whose content is then compared", function()
    folder:run("notebook", "s.lua")
    assert.are.equal(0, folder:run("verify", "s.html").status)
    folder:write("s.html", (folder:read("s.html"):gsub('"Dowser": ".-"', '"Dowser": "0.0.1"')))
    contains(folder:run("verify", "s.html").out, "the same", "Note: Dowser was 0.0.1")
    folder:write("s.html", (folder:read("s.html"):gsub('(<pre class="stdout">\n)%d+', "%1999")))
    contains(folder:run("verify", "s.html").out, "The page comes out differently\n    was: 999 ")
  end)

  it("records a command, with a cost function's file and seed", function()
    folder:write("cost.lua", "return function() return math.random(9) end")
    folder:run("place", "net.inp", "--costs", "cost.lua", "--seed", "3", "-o", "plan.csv", "--manifest", "m.json")
    local manifest = cjson.decode(folder:read "m.json")
    assert.are.same({ as_sha256sum_has_them "net.inp cost.lua", 3 }, { manifest.read, manifest.seed })
    assert.are.equal(0, folder:run("verify", "m.json").status)
  end)

  it("marks a search that its time limit stopped, and other causes of chance", function()
    local search =
      "dw.placement.cheapest(dw.network.example(), { time_limit = 0, cost = function() return math.random(99) end })"
    for code, reason in pairs {
      [search] = "a search was stopped by its time limit",
      ["os.time()"] = "it read the clock",
      ["math.randomseed()"] = "it called math.randomseed without a seed",
      ["os.execute 'true'"] = "it ran another program",
      ["io.read()"] = "it read standard input",
    } do
      local manifest = record("-e", code)
      assert.are.same({ false, { reason } }, { manifest.repeatable, manifest.doubts })
      contains(folder:run("verify", "m.json", "--run-code").out, "marked as not repeatable: " .. reason)
    end
    assert.is_true(record("-e", "os.date('!%Y', os.time { year = 2020, month = 6, day = 1 })").repeatable)
    folder:write("t.lua", 'local dw = require "dowser"\n' .. search)
    folder:run("notebook", "t.lua")
    contains(folder:read "t.html", "Not repeatable: a search was stopped by its time limit.")
  end)

  it("is not written over an input, nor by a run that could not start", function()
    folder:write("m.json", "mine")
    contains(folder:run("-e", 'io.open "m.json"', "--manifest", "m.json").err, "this is an input")
    contains(folder:run("none.lua", "--manifest", "m.json").err, "none.lua: cannot read")
    contains(folder:run("s.lua", "--manifest", "s.lua").err, "must be .json")
    assert.are.equal("mine", folder:read "m.json")
  end)

  it("is refused when it is something else, damaged or from a later release", function()
    record "s.lua"
    local sound = folder:read "m.json"
    for message, damaged in pairs {
      ["neither a manifest nor a page"] = sound:sub(1, 100),
      ["has format 2"] = sound:gsub('"format": 1', '"format": 2'),
      ["'read' is missing or damaged"] = sound:gsub('"path": "net.inp"', '"path": 1'),
    } do
      folder:write("m.json", damaged)
      local run = folder:run("verify", "m.json")
      assert.are.equal(2, run.status)
      contains(run.err, "m.json: ", message)
    end
  end)
end)
