-- Whatever goes wrong during a write, the earlier file stays whole.
local fixtures = require "tests.support.fixtures"
local shell = require "tests.support.shell"

local function with_town()
  local folder = shell.folder()
  folder:write("town.inp", require "dowser.data.town")
  return folder
end

describe("a write", function()
  for _, line in ipairs {
    "convert town.inp -o old.inp",
    "convert town.inp -o old.graphml",
    "info town.inp -o old.svg",
    "info town.inp -o old.html",
    "info town.inp -o old.geojson",
    "simulate town.inp -o old.csv",
    "simulate town.inp -o old.json",
  } do
    it("that runs out of room loses nothing in " .. line, function()
      local folder <close> = with_town()
      local name = line:match "%S+$"
      folder:write(name, "earlier")
      local run = folder:shell('ulimit -f 2; "$DOWSER" ' .. line)
      assert.same({ 2, "earlier", name .. " town.inp " }, { run.status, folder:read(name), folder:list() })
      fixtures.assert_contains(run.err, ": cannot write: File too large")
    end)
  end

  -- The script writes without end, and the signal comes once it holds a file open in the folder.
  for signal, status in pairs { KILL = 137, TERM = 143, INT = 130 } do
    it("that SIG" .. signal .. " ends leaves one whole file", function()
      local folder <close> = shell.folder()
      folder:write("old.json", "earlier")
      local run = folder:shell(([[
        "$DOWSER" -e 'local bytes = ("x"):rep(1 << 26)
          while true do require("dowser.core.base").write_file("old.json", bytes) end' &
        until ls -l /proc/$!/fd | grep -qF "$PWD/"; do kill -0 $! || exit; done
        kill -%s $!; wait $!]]):format(signal))
      local kept = folder:read "old.json"
      assert.equal(status, run.status)
      assert.is_true(kept == "earlier" or #kept == 1 << 26)
    end)
  end

  it("keeps the file's permissions, and follows a link", function()
    local folder <close> = with_town()
    local run = folder:shell [[echo > a.json; chmod 640 a.json; ln -s a.json b.json
      "$DOWSER" info town.inp -o b.json > /dev/null; stat -c '%a %F' a.json b.json]]
    assert.equal("640 regular file\n777 symbolic link\n", run.out)
    fixtures.assert_contains(folder:read "a.json", '"nodes"')
  end)
end)

describe("standard output", function()
  it("ends quietly when its pipe closes, even if SIGPIPE was ignored", function()
    local folder <close> = with_town()
    for _, line in ipairs { "simulate town.inp --json", "-e 'for i = 1, 1e7 do print(i) end'" } do
      for _, trap in ipairs { "", "trap '' PIPE; " } do
        local run = folder:shell(trap .. '"$DOWSER" ' .. line .. " | head -c 1")
        assert.same({ 1, "" }, { #run.out, run.err })
      end
    end
  end)

  it("that is full is an error", function()
    local folder <close> = with_town()
    local run = folder:shell '"$DOWSER" info town.inp > /dev/full'
    assert.equal(2, run.status)
    fixtures.assert_contains(run.err, "cannot write the output")
  end)
end)

describe("an input is not overwritten", function()
  local COSTS = "kind,id,cost\nflow,*,2\npressure,*,1\n"
  for name, line in pairs {
    ["by another spelling"] = 'mkdir sub; "$DOWSER" place town.inp --costs c.csv -o "$PWD/sub/..//c.csv"',
    ["through a symbolic link"] = 'ln -s c.csv d.json; "$DOWSER" place town.inp --costs c.csv -o d.json',
    ["through a hard link"] = 'ln c.csv d.csv; "$DOWSER" place town.inp --costs d.csv -o c.csv',
    ["through a linked folder"] = 'ln -s . here; "$DOWSER" place town.inp --costs c.csv -o here/c.csv',
    ["when it is standard input"] = '"$DOWSER" place town.inp --costs /dev/stdin -o c.csv < c.csv',
    ["by a chart"] = 'ln -s c.csv d.svg; "$DOWSER" place town.inp --costs c.csv --max-cost 3 --chart d.svg',
    ["by a manifest"] = 'ln -s c.csv d.json; "$DOWSER" place town.inp --costs c.csv --manifest d.json',
    ["by the page of a study"] = 'ln -s c.csv c.html; "$DOWSER" notebook c.lua',
    ["when a cost file reads it"] = '"$DOWSER" place town.inp --costs c.lua -o c.csv',
  } do
    it(name, function()
      local folder <close> = with_town()
      folder:write("c.csv", COSTS)
      folder:write("c.lua", 'require("dowser").table.read_csv "c.csv" return function() return 1 end')
      local run = folder:shell(line)
      assert.same({ 2, COSTS }, { run.status, folder:read "c.csv" })
      fixtures.assert_contains(run.err, "this is an input")
    end)
  end
end)
