local dw = require "dowser"
local fixtures = require "tests.support.fixtures"

local parse, format = dw.table.parse_date, dw.table.format_date

describe("dates", function()
  it("agree with the C library's calendar, in every spelling", function()
    local random = fixtures.random(1)
    for _ = 1, 500 do
      local time = random(200 * 365 * 1440) * 60 - 60 * 365 * 86400
      for spelling, order in pairs {
        ["%Y-%m-%dT%H:%M:%S"] = false,
        ["%Y/%m/%d %H:%M"] = false,
        ["%d.%m.%Y %H:%M"] = false,
        ["%d %b %Y %H:%M"] = false,
        ["%B %d, %Y, %I:%M %p"] = false,
        ["%d/%m/%Y %H:%M"] = "day-first",
        ["%m-%d-%Y %I:%M:%S %p"] = "month-first",
      } do
        assert.equal(time, parse(os.date("!" .. spelling, time), { dates = order or nil }))
      end
      assert.equal(time, parse(format(time)))
    end
  end)

  it("take offsets, short years, fractions and 24:00", function()
    for word, want in pairs {
      ["2024-01-31T08:00:00Z"] = "2024-01-31T08:00:00Z",
      ["2024-01-31 08:00 UTC"] = "2024-01-31T08:00:00Z",
      ["2024-01-31T08:00+0530"] = "2024-01-31T08:00:00+05:30",
      ["2024-01-31 08:00:00.000-03:30"] = "2024-01-31T08:00:00-03:30",
      ["31-Jan-24 7:59:59.7"] = "2024-01-31T08:00:00",
      ["1/31/99"] = "1999-01-31T00:00:00",
      ["2024-02-29 24:00"] = "2024-03-01T00:00:00",
    } do
      assert.equal(want, format(parse(word)))
    end
    assert.equal(parse "2024-01-31T07:00Z", (parse "2024-01-31T08:00+01:00"))
  end)

  it("are refused when impossible or open", function()
    for _, word in ipairs {
      "",
      "8:00",
      "1.5",
      "2023-02-29",
      "13/13/2024",
      "2024-01-31 25:00",
      "2024-01-31 x",
      "1 2 2024",
    } do
      fixtures.assert_contains(select(2, parse(word)), "is not a date")
    end
    fixtures.assert_contains(select(2, parse "01/02/2024"), "the day or the month first")
  end)
end)
