local dw = require "dowser"
local fixtures = require "tests.support.fixtures"
local shell = require "tests.support.shell"
local watched = require "tests.support.watched"

local net = watched.net

describe("locate's state", function()
  local leaks =
    { { id = "P76", size = 0.003, day = 9, growth_days = 4, days = 12 }, { id = "P250", size = 0.003, day = 27 } }
  local faults =
    { { id = "J40", fault = "drift", day = 14, size = 1 }, { id = "J160", fault = "stuck", day = 11, days = 2 } }
  local made = dw.locate.scenario(net, watched.sensors, { days = 42, quiet_days = 7, leaks = leaks, faults = faults })
  local function rows(first, last)
    return watched.part(
      made.readings,
      function(_, i) return i >= first and i <= last and (i < 25 * 24 or i > 30 * 24) end
    )
  end
  local function trained(folder)
    dw.locate.watch(
      net,
      rows(1, 200),
      { train_until = made.train_until, state = folder:path "state", calibrate = false }
    )
    return folder:path "state"
  end

  it("gives the whole run's result to the last bit, wherever the readings are cut", function()
    local folder <close> = shell.folder()
    local whole = dw.locate.watch(net, rows(1, 1008), { train_until = made.train_until })
    assert.is_true(#whole.events >= 4)
    local opts = { train_until = made.train_until, state = folder:path "state" }
    local resumed = dw.locate.watch(net, rows(1, 168), opts)
    assert.is_nil(resumed.from)
    for first = 169, 1008, 25 do
      resumed = dw.locate.watch(net, rows(first, first + 24), opts)
    end
    assert.are.equal(dw.table.json(whole), dw.table.json(resumed))
  end)

  it("skips the times that it has seen, and keeps the offsets of old dates", function()
    local folder <close> = shell.folder()
    local series, opts = rows(1, 500), { train_until = made.train_until, state = folder:path "state" }
    series.offsets = {}
    for i in ipairs(series.times) do
      series.offsets[i] = i <= 450 and 0 or 3600
    end
    local first = dw.locate.watch(net, watched.part(series, function(_, i) return i <= 460 end), opts)
    local second = dw.locate.watch(net, watched.part(series, function(_, i) return i > 455 end), opts)
    assert.are.equal(5, second.skipped)
    assert.are.equal(first.events[1].detected, second.events[1].detected)
    fixtures.assert_contains(second.events[1].detected, "00Z")
    fixtures.assert_contains(second.to, "+01:00")
  end)

  it("is refused with another model, but not for a comment", function()
    local folder <close> = shell.folder()
    local state, other = trained(folder), net:copy()
    other:set_link("P5", { comment = "relaid" })
    dw.locate.watch(other, rows(201, 210), { state = state })
    other:set_link("P5", { diameter = 0.2 })
    local before = folder:read "state"
    fixtures.assert_refused(
      function() dw.locate.watch(other, rows(211, 220), { state = state }) end,
      state,
      "another model"
    )
    assert.are.equal(before, folder:read "state")
  end)

  it("is refused, and left alone, if it is damaged, newer, or some other file", function()
    local folder <close> = shell.folder()
    local state, bytes = trained(folder), folder:read "state"
    for content, message in pairs {
      [bytes:sub(1, -100)] = "damaged",
      [bytes:sub(1, 5000) .. "x" .. bytes:sub(5002)] = "damaged",
      [bytes:gsub("state 1\n", "state 2\n", 1)] = "format 2",
      ["time,J10\n"] = "not a state",
      [""] = "not a state",
    } do
      folder:write("state", content)
      fixtures.assert_refused(function() dw.locate.watch(net, rows(201, 210), { state = state }) end, state, message)
      assert.are.equal(content, folder:read "state")
    end
  end)

  it("refuses another quiet period, and needs one when there is no state", function()
    local folder <close> = shell.folder()
    local opts = { state = folder:path "state" }
    fixtures.assert_refused(function() dw.locate.watch(net, rows(1, 200), opts) end, "train_until", "no state yet")
    trained(folder)
    opts.train_until = "2024-01-05"
    fixtures.assert_refused(function() dw.locate.watch(net, rows(1, 200), opts) end, "trained until 2024-01-08")
  end)
end)
