local fixtures = require "tests.support.fixtures"
local shell = require "tests.support.shell"

describe("a study", function()
  local folder
  before_each(function() folder = shell.folder() end)
  after_each(function() folder:__close() end)

  it("draws the same numbers for the same seed, as stock Lua does for it", function()
    local draw = "print(math.random(1 << 40))"
    assert.are.equal(folder:shell("lua5.4 -e 'math.randomseed(1) " .. draw .. "'").out, folder:run("-e", draw).out)
    assert.are.equal(
      folder:shell("lua5.4 -e 'math.randomseed(7) " .. draw .. "'").out,
      folder:run("-e", draw, "--seed", "7").out
    )
    local town = "print(dw.network.town(30, %s):node(5).x, dw.matrix.random(1, 1, %s))"
    local seeded = folder:run("--seed=7", "-e", town:format("nil", "nil")).out
    assert.are.equal(folder:run("-e", town:format("{ seed = 7 }", "7")).out, seeded)
    assert.are_not.equal(folder:run("-e", town:format("nil", "nil")).out, seeded)
  end)

  it("meets a table's keys in order, and may clear them on the way", function()
    local code = "local t = { 5, 6, z = 1, b = 1, a = false, y = 1, [-1] = 1, [true] = 1 }"
      .. "for k in pairs(t) do t.y = nil; io.write(tostring(k), ' ') end"
    assert.are.equal("-1 1 2 a b z true ", folder:run("-e", code).out)
  end)

  it("meets the keys of any table as a sort would, also when they change between loops and in them", function()
    folder:write(
      "order.lua",
      [[
      local function before(a, b)
        if type(a) ~= type(b) then return type(a) == "number" end
        return a < b
      end
      local function some_key()
        local number = math.random(-300, 300)
        return ({ number, number + 0.5, "J" .. number, "\xe9\0" .. number, ("long"):rep(12) .. number })[math.random(5)]
      end
      for size = 0, 120 do
        local map = {}
        for i = 1, size do map[size % 3 == 0 and i or some_key()] = i end
        for round = 1, 4 do
          local want, got = {}, {}
          for key in next, map do want[#want + 1] = key end
          table.sort(want, before)
          local cleared = round == 2 and #want > 1 and table.remove(want)
          for key, value in pairs(map) do
            assert(map[key] == value)
            got[#got + 1] = key
            if cleared then map[cleared] = nil end
            if round == 3 then map[some_key()] = true end
          end
          assert(#got == #want, size)
          for i, key in ipairs(want) do assert(got[i] == key, size) end
        end
      end
      print "in order"
    ]]
    )
    assert.are.same({ status = 0, out = "in order\n", err = "" }, folder:run "order.lua")
  end)

  it("meets thousands of IDs, or of integers, as a sort would", function()
    folder:write(
      "many.lua",
      [[
      local MAKERS = {
        function() return math.random(0) >> math.random(0, 63) ~ -math.random(0, 1) end,
        function() return ("JUNCTION-"):rep(math.random(0, 4)) .. math.random(9999) end,
        function() return string.char(math.random(0, 255)) .. ("\0"):rep(math.random(0, 40)) end,
        function() return ("\0"):rep(math.random(0, 99)) end,
      }
      for _, make in ipairs(MAKERS) do
        local map, want, place = {}, {}, 0
        for _ = 1, 5000 do map[make()] = true end
        for key in next, map do want[#want + 1] = key end
        table.sort(want)
        for key in pairs(map) do
          place = place + 1
          assert(key == want[place])
        end
        assert(place == #want)
      end
      print "in order"
    ]]
    )
    assert.are.same({ status = 0, out = "in order\n", err = "" }, folder:run "many.lua")
  end)

  it("has help, as the REPL does", function()
    folder:write("ask.lua", 'help(require("dowser").placement.fewest)')
    assert.is_truthy(folder:run("-e", "help(dw)").out:find "placement +Where sensors go")
    assert.is_truthy(folder:run("ask.lua").out:find "^dw.placement.fewest%(")
  end)

  describe("with parameters", function()
    before_each(
      function()
        folder:write(
          "s.lua",
          [[local p = require("dowser").parameters {
            count = { default = 3, min = 1, max = 9, help = "how many" },
            share = 0.5, loud = false, file = { type = "string" },
            at = { type = "time", default = "8:00" }, kind = { default = "flow", choices = { "flow", "pressure" } } }
          print(p.count, p.share, p.loud, p.file, p.at, p.kind, ...)]]
        )
      end
    )

    it("takes their defaults, or what --set gives", function()
      assert.are.equal("3\t0.5\tfalse\tnil\t28800\tflow\n", folder:run("s.lua").out)
      local run = folder:shell [["$DOWSER" run --set count=4 s.lua a --set=share=1e-3 --set loud=yes \
        --set file=a=1.inp --set at=15min --set kind=pressure -- --set b]]
      assert.are.equal("4\t0.001\ttrue\ta=1.inp\t900\tpressure\ta\t--set\tb\n", run.out)
    end)

    it("refuses a wrong name or value before any work", function()
      for setting, message in pairs {
        ["cuont=2"] = "unknown parameter 'cuont' (did you mean 'count'?)",
        ["count=2.5"] = "count must be a whole number, not '2.5'",
        ["count=0"] = "count must be 1 or more",
        ["count=10"] = "count must be 9 or less",
        ["share=half"] = "share must be a number",
        ["loud=2"] = "true or false",
        ["at=noon"] = "a time such as",
        ["kind=head"] = "must be flow or pressure, not 'head'",
        ["count"] = "NAME=VALUE",
      } do
        local run = folder:run("s.lua", "--set", setting)
        assert.are.same({ 2, "" }, { run.status, run.out })
        fixtures.assert_contains(
          run.err,
          message,
          setting:find "=" and "count (integer, 3 by default): how many" or nil
        )
      end
    end)
  end)

  it("is told of a setting without effect, a wrong seed, a wrong default and a misspelt name", function()
    fixtures.assert_contains(folder:run("-e", "", "--set", "a=1").err, "declares no parameters")
    fixtures.assert_contains(folder:run("-e", "", "--seed", "x").err, "--seed must be a whole number")
    fixtures.assert_contains(folder:run("-e", "dw.parameters { n = { default = 0, min = 1 } }").err, "default of n")
    fixtures.assert_contains(folder:run("-e", "print(dw.parameters({ size = 1 }).sise)").err, "did you mean 'size'")
  end)
end)
