local base = require "dowser.core.base"
local dw = require "dowser"
local fixtures = require "tests.support.fixtures"
local shell = require "tests.support.shell"

describe("a number as text", function()
  it("has the digits of the shortest printf that reads back", function()
    local random = fixtures.random(1)
    for i = 1, 20000 do
      local value = (random() + random() / 2 ^ 30) * 10 ^ (random(30) - 13)
      if i % 4 == 0 then value = 10 ^ (random(28) - 12) * (1 + (random(5) - 3) * 2 ^ -52) end
      if i % 4 == 1 then value = -random(1 << 28) / 2 ^ random(40) end
      local want
      for digits = 17, 15, -1 do
        local written = ("%." .. digits .. "g"):format(value)
        want = tonumber(written) == value and written or want
      end
      local got = dw.table.json(value):sub(1, -2)
      local few_decimals = want:find "e" and #got <= 11 and not got:find "e" -- such as 0.00001
      assert.is_true(got == want or few_decimals and tonumber(got) == value, want)
    end
  end)
end)

describe("a file that is written in pieces", function()
  it("leaves the old one as it was if the writer fails", function()
    local folder <close> = shell.folder()
    local path, kept = folder:path "a.json", nil
    dw.table.write_json(path, { 1 })
    local long = { ("x"):rep(100000), ("y"):rep(100000), print }
    assert.error_matches(function() dw.table.write_json(path, long) end, "JSON cannot hold a function")
    assert.same({ "[\n  1\n]\n", "a.json\n" }, { folder:read "a.json", folder:shell("ls -A").out })
    base.write_pieces(path, function(put) kept = put end)
    assert.error_matches(function() kept "late" end, "closed")
  end)
end)

describe("the steps of leaks", function()
  local ZONES =
    dw.faults.zones { { "Z" }, { 'a "b", c', "Z" }, { "=é", 'a "b", c' }, { "B", "Z" }, { "B", false, "M" } }

  local function estimates(kind, spacing)
    local random, parts = fixtures.random(2), { kind = kind, times = {}, values = {} }
    parts.offsets = kind == "date" and {} or nil
    for i = 1, 1200 do
      parts.times[i] = (kind == "date" and 1711000000 or 0) + spacing * i
      if parts.offsets then parts.offsets[i] = i < 700 and 3600 or 7200 end
      for _, meter in ipairs(ZONES.meters) do
        parts.values[meter.meter] = parts.values[meter.meter] or {}
        parts.values[meter.meter][i] = random() < 0.1 and 0 / 0 or 10 * random() - 3
      end
    end
    return dw.faults.estimate(ZONES, dw.readings.new(parts))
  end

  it("are streamed as the JSON of their tables", function()
    for _, found in ipairs { estimates("date", 900), estimates("elapsed", 1230) } do
      local plain, pieces = {}, {}
      for i, step in ipairs(found.steps) do
        plain[i] = step
      end
      dw.table.stream_json({ steps = found.steps }, function(piece) pieces[#pieces + 1] = piece end)
      assert.is_true(#pieces > 2)
      assert.is_true(dw.table.json { steps = plain } == table.concat(pieces))
      assert.is_true(dw.table.json(plain) == dw.table.json(found.steps))
      assert.is_true(dw.table.json { { plain } } == dw.table.json { { found.steps } })
    end
  end)

  it("are written as CSV that reads back", function()
    local folder <close> = shell.folder()
    local found = estimates("date", 900)
    found:write_csv(folder:path "steps.csv")
    local rows, count = dw.table.read_csv(folder:path "steps.csv").rows, #ZONES:unknowns()
    assert.equal(1200 * count, #rows)
    for i, row in ipairs(rows) do
      local step = found.steps[(i - 1) // count + 1]
      local range = step[row.kind][row.id]
      local blank = range[1] ~= range[1] or row.status == "missing" or row.status == "unchecked"
      assert.is_true(row.time == step.time and (blank and row.max == "" or tonumber(row.max) == range[2]))
    end
  end)
end)
