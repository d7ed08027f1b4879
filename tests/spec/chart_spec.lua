local dw = require "dowser"
local fixtures = require "tests.support.fixtures"

local NAN, DAY = 0 / 0, 86400

-- The ticks' labels on an axis, and the pixel of each.
local function ticks(figure, axis)
  local labels, pixels = {}, {}
  for x, y, label in figure.svg:gmatch('<text x="([%d.]+)" y="([%d.]+)" class="' .. axis .. '"[^>]*>(.-)<') do
    labels[#labels + 1], pixels[label] = label, axis == "x" and tonumber(x) or y - 4
  end
  return table.concat(labels, " "), pixels
end

-- The corners of the last path of a class, and the number of its pieces.
local function corners(figure, class)
  local path, found = nil, {}
  for d in figure.svg:gmatch('<path class="' .. class .. '"[^>]- d="(.-)"') do
    path = d
  end
  for x, y in path:gmatch "[ML](%-?[%d.]+) (%-?[%d.]+)" do
    found[#found + 1] = { tonumber(x), tonumber(y) }
  end
  return found, select(2, path:gsub("M", ""))
end

local function span(kind, from, to)
  return (ticks(dw.plot.chart { x = { kind = kind }, series = { { x = { from, to }, y = { 1, 2 } } } }, "x"))
end

describe("a chart", function()
  it("puts values where the ticks say, on linear and log scales", function()
    for _, scale in ipairs { "linear", "log" } do
      local axis = { scale = scale }
      local figure = dw.plot.chart { x = axis, y = axis, series = { { x = { 1, 20, 100 }, y = { 100, 20, 1 } } } }
      local _, xs = ticks(figure, "x")
      local _, ys = ticks(figure, "y")
      local line = corners(figure, "line")
      for _, pair in ipairs { { xs["20"], line[2][1] }, { xs["100"], line[3][1] }, { ys["100"], line[1][2] } } do
        assert.near(pair[1], pair[2], 0.11)
      end
    end
  end)

  it("labels numbers, elapsed times and dates", function()
    assert.equal("1 2 3", span("number", 1, 3))
    assert.equal("0 5,000 10,000 15,000 20,000", span("number", 0, 20000))
    assert.equal("0:00 3:00 6:00 9:00 12:00 15:00 18:00 21:00 24:00", span("elapsed", 0, DAY))
    local leap_day = 1709164800
    assert.equal("2024-02-29 06:00 12:00 18:00 2024-03-01 06:00 12:00", span("date", leap_day, leap_day + 1.5 * DAY))
    assert.equal("2024-03-04 2024-03-11 2024-03-18 2024-03-25", span("date", leap_day, leap_day + 30 * DAY))
    assert.equal("2024-03 2024-04 2024-05 2024-06 2024-07", span("date", leap_day, leap_day + 150 * DAY))
    assert.equal("2025 2026 2027 2028 2029", span("date", leap_day, leap_day + 2000 * DAY))
    local tiny = dw.plot.chart { y = { scale = "log" }, series = { { y = { 1e-12, 1e-8, 0 } } } }
    assert.equal("10⁻¹² 10⁻¹¹ 10⁻¹⁰ 10⁻⁹ 10⁻⁸", (ticks(tiny, "y")))
  end)

  it("breaks lines at gaps, and holds steps until the next x", function()
    local line, pieces =
      corners(dw.plot.chart { series = { { y = { 1, 2, NAN, 3, false, dw.table.null, 4, 5 } } } }, "line")
    assert.same({ 5, 3 }, { #line, pieces })
    local step = corners(dw.plot.chart { series = { { kind = "step", x = { 0, 1, 2 }, y = { 5, 7 } } } }, "step")
    assert.same({ 4, step[1][2], step[2][1], step[3][2] }, { #step, step[2][2], step[3][1], step[4][2] })
  end)

  it("thins a long series, and keeps its spikes", function()
    local y, random = {}, fixtures.random(1)
    for i = 1, 50000 do
      y[i] = random()
    end
    y[12345], y[33333] = 10, -10
    for class, series in pairs { line = { y = y }, band = { low = y, high = y } } do
      local figure = dw.plot.chart { series = { series } }
      local line, top, bottom = corners(figure, class), math.huge, 0
      for _, corner in ipairs(line) do
        top, bottom = math.min(top, corner[2]), math.max(bottom, corner[2])
      end
      local _, ys = ticks(figure, "y")
      assert.is_true(#line < 8 * 900)
      assert.near(ys["10"], top, 0.11)
      assert.near(ys["−10"], bottom, 0.11)
    end
  end)

  it("stacks panels under one legend, and hatches bands", function()
    local band = { label = "A & B", low = { 0, 1 }, high = { 2, 3 }, hatched = true }
    local figure = dw.plot.chart { panels = { { title = "Top", series = { band } }, { series = { band } } } }
    assert.equal(1, select(2, figure.svg:gsub('class="legend"', "")))
    assert.equal(3, select(2, figure.svg:gsub('class="hatch"', "")))
    fixtures.assert_contains(figure.svg, "A &amp; B", ">Top<")
  end)

  it("draws empty, constant and single values", function()
    for _, y in ipairs { {}, { NAN }, { 0 }, { 5, 5 }, { 1e300, -1e300 }, { 1e-300, 2e-300 } } do
      for _, scale in ipairs { "linear", "log" } do
        local figure = dw.plot.chart { x = { kind = "date" }, y = { scale = scale }, series = { { y = y } } }
        assert.is_nil(figure.svg:find "nan" or figure.svg:find "inf")
        assert.is_true(ticks(figure, "y") ~= "")
      end
    end
  end)

  it("refuses what it cannot draw", function()
    for message, spec in pairs {
      ["either series or panels"] = {},
      ["did you mean 'colour'"] = { series = { { y = {}, color = "blue" } } },
      ["3 values of y but 2 of x"] = { series = { { x = { 1, 2 }, y = { 1, 2, 3 } } } },
      ["y[1] is the text '4'"] = { series = { { y = { "4" } } } },
      ["above 0 on a log scale"] = { y = { scale = "log", min = 0 }, series = {} },
      ["a list of series"] = { series = { y = { 1 } } },
    } do
      fixtures.assert_refused(function() dw.plot.chart(spec) end, message)
    end
  end)
end)
