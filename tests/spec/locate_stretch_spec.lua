local dw = require "dowser"
local options = require "dowser.base.options"
local watched = require "tests.support.watched"

describe("locate's 90% stretch", function()
  it("holds the true pipe 85 to 97% of the time, over seeded towns", function()
    local found, held = 0, 0
    for seed = 1, 60 do
      local located, made = watched.run { days = 12, quiet_days = 7, leaks = 1, shut = seed % 3, seed = seed }
      local leak = watched.of_kind(located, "leak")[1]
      if leak then
        found = found + 1
        held = held + (options.contains(leak.stretch.pipes, made.leaks[1].id) and 1 or 0)
        assert.is_true(dw.table.parse_date(leak.detected) >= dw.table.parse_date(made.leaks[1].start))
      end
    end
    assert.is_true(found >= 40, found .. " found")
    assert.is_true(held / found >= 0.85 and held / found <= 0.97, ("%d of %d"):format(held, found))
  end)
end)
