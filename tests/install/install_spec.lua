-- Each way to install, built from a fresh clone that is then deleted, and used from another folder.
-- All is put in a scratch folder. The builds share a compiler cache, so only the first one is slow.
local cjson = require "cjson"
local dw = require "dowser"
local fixtures = require "tests.support.fixtures"
local shell = require "tests.support.shell"

local contains = fixtures.assert_contains

describe("an installed Dowser", function()
  local top
  local fewest = dw.placement.fewest(dw.network.example()).sensors

  -- Run a command line that must succeed, without the settings of the make and the Lua around us.
  local function run(line)
    local result = top:shell("unset MAKEFLAGS MAKELEVEL BUILD CFLAGS LUA_PATH LUA_CPATH DOWSER; set -e\n" .. line)
    assert(result.status == 0, ("%s\n%s%s"):format(line, result.out, result.err))
    return result.out
  end

  local function build(line)
    run(([[
      git clone -q "file://$PWD/origin.git" checkout
      (export CCACHE_DIR="${CCACHE_DIR:-$PWD/cache}" PATH="/usr/lib/ccache:$PATH" TOP="$PWD"; cd checkout; %s)
      rm -rf checkout]]):format(line))
  end

  -- The main job: from a file to a checked placement and its map, by command and by script.
  local function assert_places(name, program)
    local out = run(([[
      mkdir %s-work; cd %s-work; dowser=%s
      "$dowser" new study >/dev/null; cd study
      "$dowser" notebook study.lua >/dev/null
      "$dowser" place town.inp -o sensors.csv >/dev/null
      "$dowser" check town.inp --sensors sensors.csv >/dev/null
      "$dowser" rank town.inp --criterion trace >/dev/null
      "$dowser" place town.inp -o map.svg -o plan.json]]):format(name, name, shell.quote(top:path(program))))
    contains(out, "Wrote map.svg")
    contains(top:read(name .. "-work/study/map.svg"), "<svg")
    assert.are.same(fewest, cjson.decode(top:read(name .. "-work/study/plan.json")).sensors)
  end

  -- The same in the stock interpreter. `setup` tells it where to look.
  local function assert_requires(name, setup)
    top:write(
      name .. "-work/stock.lua",
      [[local dw = require "dowser"
        local net = dw.network.load "study/town.inp"
        local plan = dw.placement.fewest(net)
        assert(dw.pattern.check(net, plan.sensors).observable)
        dw.show(dw.plot.map(net, { sensors = plan.sensors }))
        dw.table.write_json("stock.json", { plan.sensors, dw.matrix.diagonal({ 4, 4 }):solve({ 2, 2 }):get(1, 1) })]]
    )
    run(("%s; cd %s-work; lua5.4 stock.lua"):format(setup, name))
    assert.are.same({ fewest, 0.5 }, cjson.decode(top:read(name .. "-work/stock.json")))
  end

  setup(function()
    top = shell.folder()
    run(([[
      git init -q --bare origin.git
      export GIT_DIR="$PWD/origin.git" GIT_WORK_TREE=%s
      git add -A
      git -c user.name=test -c user.email= -c commit.gpgsign=false commit -q -m "The working tree"
    ]]):format(shell.quote(shell.capture "pwd")))
  end)
  before_each(function() run "rm -rf checkout" end)
  teardown(function() top:__close() end)

  it("works after make install, with its manual, and goes with make uninstall", function()
    build [[make install PREFIX="$TOP/my prefix"
      make install PREFIX=/opt DESTDIR="$TOP/staged"; make uninstall PREFIX=/opt DESTDIR="$TOP/staged"]]
    assert_places("prefix", "my prefix/bin/dowser")
    assert_requires("prefix", 'export LUA_CPATH="$PWD/my prefix/lib/lua/5.4/?.so"')
    assert.are.equal("", run "find staged -type f")
    assert.are.equal("", run 'man --warnings -l "my prefix/share/man/man1/dowser.1" 2>&1 >page.txt')
    contains(top:read "page.txt", "dowser place", "--time-limit")
    contains(top:read "my prefix/share/bash-completion/completions/dowser", "complete ")
    contains(top:read "my prefix/share/doc/dowser/docs/reference.md", "dw.placement.fewest")
    contains(top:read "my prefix/share/dowser/types/dowser.lua", "---@meta")
  end)

  it("works from the .deb, which names all that it needs", function()
    build 'make deb; mv build/dowser_*.deb "$TOP/dowser.deb"'
    contains(run "apt-get --simulate --no-install-recommends --reinstall install ./dowser.deb", "Inst dowser")
    run [[mkdir -p root/var/lib/dpkg; PATH="$PATH:/usr/sbin:/sbin"
      dpkg --root="$PWD/root" --log=/dev/null --force-not-root --force-depends --install dowser.deb]]
    assert_places("deb", "root/usr/bin/dowser")
    assert_requires("deb", 'export LUA_CPATH="$PWD/root/usr/lib/lua/5.4/?.so"')
    contains(run "lua5.4 -e 'print(package.cpath)'", "/usr/lib/lua/5.4/?.so")
    local depends = run "dpkg-deb --field dowser.deb Depends"
    -- PROJ's library changes its package's name with each version, so proj-bin stands for it.
    contains(depends, "proj-bin")
    depends = depends .. run("dpkg-query --show --showformat='${Depends}' proj-bin"):match "libproj%d+"
    for library in top:read("root/usr/bin/dowser"):gmatch "%f[%w](lib%a+)[%w.-]*%.so%.%d" do
      if library ~= "libm" then contains(depends, library:match "^libgcc" or library) end
    end
  end)

  it("works as a rock, in the stock interpreter too", function()
    build 'luarocks --lua-version 5.4 --tree "$TOP/rocks" make'
    assert_places("rock", "rocks/bin/dowser")
    assert_requires("rock", 'eval "$(luarocks --lua-version 5.4 --tree "$PWD/rocks" path)"')
  end)
end)
