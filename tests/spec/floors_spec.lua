local floors = require "tests.support.floors"
local shell = require "tests.support.shell"

describe("the modules", function()
  local sources = floors.sources()

  it("use only the public faces of lower floors, draw only in reports, and form no circle", function()
    assert.are.same({}, floors.faults(sources))
  end)

  it("have no circle of calls between their C files", function()
    assert.are.same({}, floors.call_circles(shell.program:match "^(.*)/", sources))
  end)

  it("stand on the floors that the manual shows", function()
    local shown, floor = {}, nil
    for number, names in shell.read("docs/architecture.md"):gmatch "\n| ?(%d?) | (`[^|]*)" do
      floor = tonumber(number) or floor
      for name in names:gmatch "`(%l+)`" do
        shown[name] = floor
      end
    end
    for name, level in pairs(floors.LEVELS) do
      assert.are.equal(level // 1, shown[name], name)
    end
  end)
end)

describe("the check of the floors", function()
  for fault, sources in pairs {
    ["not on a lower floor"] = { ["modules/gft/a.lua"] = 'require "dowser.placement"' },
    ["is private"] = { ["modules/gft/a.lua"] = 'require("dowser.matrix.labels")' },
    ["is no report"] = { ["modules/gft/a.lua"] = 'require "dowser.plot"' },
    ["includes Lua"] = { ["modules/gft/a.c"] = "#include <lua.h>" },
    ["a circle"] = { ["modules/gft/a.h"] = '#include "gft/b.h"', ["modules/gft/b.c"] = '#include "gft/a.h"' },
  } do
    it("finds what " .. fault, function() assert.is_truthy(floors.faults(sources)[1]:find(fault, 1, true)) end)
  end
end)
