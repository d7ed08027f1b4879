local cjson = require "cjson"
local dw = require "dowser"
local fixtures = require "tests.support.fixtures"
local help = require "dowser.host.help"
local shell = require "tests.support.shell"

local contains = fixtures.assert_contains

describe("the program", function()
  local folder
  before_each(function()
    folder = shell.folder()
    dw.network.example():save(folder:path "town.inp")
  end)
  after_each(function() folder:__close() end)

  local function fails(run, status, ...)
    assert.are.equal(status, run.status, run.err)
    contains(run.err, ...)
  end

  it("has a version, and help with an example for every command", function()
    contains(folder:run("--version").out, "dowser " .. dw.version)
    local count = 0
    for name in folder:run("--help").out:match("Commands:(.-)Options"):gmatch "\n   (%l+)" do
      local run = folder:run(name, "--help")
      assert.are.equal(0, run.status)
      contains(run.out, "Usage: dowser " .. name, "Example:\n   dowser " .. name)
      count = count + 1
    end
    assert.is_true(count >= 5)
  end)

  it("runs scripts and code with their arguments, from any folder", function()
    folder:write("s.lua", '\xef\xbb\xbf#!/usr/bin/env dowser\r\nprint(arg[0], #arg, require("dowser").version, ...)')
    local wanted = "s.lua\t2\t" .. dw.version .. "\ta b\t--json\n"
    assert.are.equal(wanted, folder:run("run", "s.lua", "a b", "--json").out)
    assert.are.equal(wanted, folder:run("s.lua", "a b", "--json").out)
    assert.are.equal("231\tx\n", folder:run("-e", "print(dw.network.example():size(), arg[1])", "x").out)
  end)

  it("shows the script's file and line for any error", function()
    folder:write("bad.inp", "[JUNCTIONS]\nA high\n")
    for code, part in pairs {
      ["local x = nil + 1"] = "s.lua:2: attempt",
      ["x = = 1"] = "s.lua:2:",
      ["error {}"] = "from s.lua:2",
      ["dw.plot.map(dw.network.new(), { sensor = {} })"] = "s.lua:2: map: unknown option 'sensor' (did you",
      ['dw.network.load "bad.inp"'] = "must be a number, not 'high'\n  from s.lua:2\n",
    } do
      folder:write("s.lua", 'local dw = require "dowser"\n' .. code)
      fails(folder:run("run", "s.lua"), 2, part)
    end
  end)

  it("refuses wrong usage with the nearest known name", function()
    fails(folder:run("plaec", "town.inp"), 2, "did you mean 'place'?")
    fails(folder:run "--verison", 2, "did you mean '--version'?")
    fails(folder:run("place", "town.inp", "--metohd=tree"), 2, "did you mean '--method'?")
    fails(folder:run("place", "town.inp", "--budget", "3"), 2, "'--budget' (known: ")
    fails(folder:run "place", 2, "missing argument NET. An EPANET")
    fails(folder:run("place", "town.inp", "--method", "three"), 2, "did you mean 'tree'?")
    fails(folder:run("check", "town.inp"), 2, "--sensors")
    fails(folder:run("info", "none.inp"), 2, "none.inp: cannot read")
    fails(folder:run("place", "town.inp", "-o", "a.csv", "-o", "map.jpg"), 2, "map.jpg", ".svg")
    assert.are.equal("town.inp ", folder:list())
  end)

  it("places sensors, writes every format, and checks what it wrote", function()
    local run =
      folder:run("place", "town.inp", "--json", "-os.csv", "-o", "s.json", "-o", "s.SVG", "-os.geojson", "--crs=27700")
    local plan, info = cjson.decode(run.out), cjson.decode(folder:run("info", "town.inp", "--json").out)
    assert.are.same({ 0, "", run.out }, { run.status, run.err, folder:read "s.json" })
    assert.are.same({ info.cycles + info.dead_ends - 1, true, 1 }, { #plan.sensors, plan.optimal, plan.format })
    assert.are.equal(info.states + #plan.sensors, #cjson.decode(folder:read "s.geojson").features)
    contains(folder:read "s.SVG", "</svg>")
    contains(folder:run("place", "town.inp").out, #plan.sensors .. " sensors, verified")
    run = folder:run("check", "town.inp", "--sensors", "s.csv", "--json")
    assert.are.same({ 0, info.states - #plan.sensors }, { run.status, #cjson.decode(run.out).forces })

    folder:write("less.csv", (folder:read("s.csv"):gsub("[^\n]+\n$", "")))
    run = folder:run("check", "town.inp", "--sensors", "less.csv", "-o", "dark.csv")
    assert.are.equal(1, run.status)
    contains(run.out, "not observable", "around node")
    contains(folder:read "dark.csv", "kind,id\nflow,")
  end)

  it("converts between the formats", function()
    assert.are.equal(0, folder:run("convert", "town.inp", "-o", "t.graphml").status)
    assert.are.equal(0, folder:run("convert", "t.graphml", "-o", "t.inp").status)
    assert.are.equal(folder:read "town.inp", folder:read "t.inp")
  end)

  it("names the line and word of a wrong sensor", function()
    folder:write("s.csv", "kind,id\nflow,P1\nflow,P1\n\npressure,hill\n")
    fails(
      folder:run("check", "town.inp", "--sensors", "s.csv"),
      2,
      "s.csv:3: warning",
      "\ns.csv:5: unknown node 'hill' (did you mean 'Hill'?)"
    )
  end)

  it("writes a file whole or not at all, and never over an input", function()
    folder:write("map.svg", "earlier")
    fails(folder:shell 'ulimit -f 8; "$DOWSER" place town.inp -o map.svg', 2, "map.svg: cannot write")
    assert.are.same({ "earlier", "map.svg town.inp " }, { folder:read "map.svg", folder:list() })
    folder:write("s.csv", "kind,id\n")
    fails(folder:run("check", "town.inp", "--sensors", "s.csv", "-o", "./s.csv"), 2, "will not be overwritten")
    fails(folder:shell '"$DOWSER" info town.inp > /dev/full', 2, "cannot write the output")
  end)

  it("saves shown figures, but not over other files", function()
    folder:write("s-1.svg", "mine")
    folder:write(
      "s.lua",
      'local dw = require "dowser"\ndw.show(dw.plot.map(dw.network.example()))\ndw.show { { a = 1, b = "x" } }'
    )
    assert.are.equal("Wrote s-2.svg: town\na  b\n1  x\n", folder:run("s.lua").out)
    assert.are.equal("mine", folder:read "s-1.svg")
  end)

  it("stops on Ctrl-C, in Lua or in C, whatever the script catches", function()
    for _, work in ipairs { "repeat pcall(function() while 1 do end end) until nil", "dw.network.grid(3000, 3000)" } do
      local code = 'local pipe = io.popen("sleep 0.1; kill -INT $PPID"); ' .. work .. ' print "finished"'
      local run = folder:run("-e", code)
      assert.are.same({ 130, "", "dowser: interrupted\n" }, { run.status, run.out, run.err })
    end
  end)

  it("evaluates piped lines as the REPL does", function()
    folder:write("in", 'x = {\n 1, k = "v" }\nx, "s"\nerror "oops"\nhelp(dw.placement.tree)\ndw.pattern.new "0*;**"\n')
    local run = folder:shell '"$DOWSER" < in'
    contains(run.out, '{ 1, k = "v" }\n"s"\n', "placement.tree(subject, opts)", "root?", "0 *\n* *")
    fails(run, 2, "stdin:1: oops")
  end)

  it("shows the progress of a simulation on a terminal, and clears it at Ctrl-C", function()
    folder:write(
      "long.lua",
      [[
      local dw = require "dowser"
      local _ = io.popen "for _ in $(seq 200); do grep -q simulating seen && break; sleep 0.1; done; kill -INT $PPID"
      dw.hydraulics.simulate(dw.network.example(), { duration = 2e9, every = 2e9 })]]
    )
    local run = folder:shell [[TERM=xterm timeout 60 script -qfc '"$DOWSER" long.lua' seen]]
    contains(run.out, "\rsimulating: ", "\r\27[Kdowser: interrupted")
  end)

  it("leaves a solver usable after Ctrl-C", function()
    local run = folder:run(
      "-e",
      [[
      local solver = dw.hydraulics.solver(dw.network.example())
      local pipe
      local function on_step() pipe = pipe or io.popen "sleep 0.1; kill -INT $PPID" end
      local protect = require("dowser.core.host").protect
      print(protect(solver.simulate, solver, { duration = 2e9, every = 2e9, on_step = on_step }))
      print(solver:go_to("8:00"):time())]]
    )
    assert.are.equal("false\tinterrupted\ttrue\n28800\n", run.out, run.err)
  end)

  it("meets a newcomer half way in the REPL", function()
    folder:write("in", "help\nplace town.inp\ndw.network.example().info()\nexit\nprint 'went on'\n")
    local run = folder:shell '"$DOWSER" < in'
    contains(run.out, "help(dw)")
    contains(run.err, "This prompt takes Lua", "needs a colon")
    assert.is_nil(run.out:find "went on")
  end)

  it("edits, completes and remembers lines on a terminal", function()
    folder:write("history", "_HiStOrY_V2_\n6*7\n")
    local run = folder:shell [[
      feed() {
        for _ in $(seq 200); do [ "$(grep -o 'dowser>' seen | wc -l)" -ge "$1" ] && break; sleep 0.05; done
        sleep 0.1; printf "$2"
      }
      : > seen
      { feed 1 '\020\r'; feed 2 'dw.vers\t\r'; feed 3 '\004'; } |
        DOWSER_HISTORY=history TERM=xterm timeout 30 script -qfc '"$DOWSER"' seen]]
    contains(run.out, "42\r\n", '"' .. dw.version .. '"')
    contains(folder:read "history", "dw.version")
  end)
end)

describe("help", function()
  it("completes names, fields and methods", function()
    local globals = { dw = dw, net = dw.network.example() }
    assert.are.equal("est", help.complete("x = dw.placement.few", globals))
    assert.are.equal("ence", help.complete("net:incid", globals))
    contains(select(2, help.complete("net:node", globals)), "node node_index")
    assert.is_nil(help.complete("nothing.here.", globals))
  end)

  it("lists modules and methods by their first sentence", function()
    contains(help.describe(dw), "placement", "Where sensors go.")
    contains(help.describe(dw.network.example()), "add_link", "Add a link between two nodes")
  end)
end)
