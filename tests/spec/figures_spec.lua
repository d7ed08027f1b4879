local dw = require "dowser"
local fixtures = require "tests.support.fixtures"
local shell = require "tests.support.shell"

local contains, refused = fixtures.assert_contains, fixtures.assert_refused

-- A function from pixels back to values, read off the labels of the y axis.
local function y_reader(svg)
  local ticks = {}
  for y, label in svg:gmatch 'y="([%d.]+)" class="y"[^>]*>([^<]*)' do
    ticks[#ticks + 1] = { y = y - 4, value = tonumber((label:gsub("−", "-"))) }
  end
  local a, b = ticks[1], ticks[#ticks]
  return function(y) return math.floor(10 * (a.value + (y - a.y) * (b.value - a.value) / (b.y - a.y)) + 0.5) / 10 end
end

-- The rectangles of a class, each as { from, to } in values, with `left` and `right` in pixels.
local function blocks(svg, class)
  local value, found, sides = y_reader(svg), {}, {}
  for path in svg:gmatch('class="' .. class .. '"[^>]* d="([^"]*)"') do
    for left, bottom, top, right in path:gmatch "M([%d.]+) ([%d.]+)V([%d.]+)H([%d.]+)V" do
      found[#found + 1], sides[#sides + 1] = { value(bottom), value(top) }, { tonumber(left), tonumber(right) }
    end
  end
  return found, sides
end

local function chart(...) return dw.plot.chart({ series = { ... } }).svg end

describe("a chart", function()
  it("stands bars on zero, side by side under their category", function()
    local svg = chart { kind = "bar", x = { "a", "b", "a" }, y = { 3, -1, 5 }, by = { "p", "p", "q" } }
    local bars, sides = blocks(svg, "bar")
    assert.are.same({ { 0, 3 }, { 0, -1 }, { 0, 5 } }, bars)
    assert.is_near(sides[1][2], sides[3][1], 0.11)
    assert.is_near(sides[1][2], tonumber(svg:match 'x="([%d.]+)"[^>]*>a<'), 0.11)
    contains(svg, ">p<", ">q<")
    refused(function() chart { kind = "bar", x = { "a", "a" }, y = { 1, 2 } } end, "bars 1 and 2 share an x")
  end)

  it("stacks bars, with the negative ones below the axis", function()
    local function layer(y) return { kind = "bar", stacked = true, x = { 5, 10 }, y = y } end
    local bars = blocks(chart(layer { 1, 2 }, layer { 3, -1 }), "bar")
    assert.are.same({ { 0, 1 }, { 0, 2 }, { 1, 4 }, { 0, -1 } }, bars)
  end)

  it("counts a histogram with each bin's lower edge, and the last one's upper edge", function()
    local values = { 0, 0.1, 0.3, 0.3, 0.39, 0.4, 0 / 0 }
    local counts = blocks(chart { kind = "histogram", values = values, bins = 4 }, "histogram")
    assert.are.same({ { 0, 1 }, { 0, 1 }, { 0, 0 }, { 0, 4 } }, counts)
    local densities =
      blocks(chart { kind = "histogram", values = values, bins = { 0, 0.2, 0.35 }, density = true }, "histogram")
    assert.are.same({ { 0, 2.5 }, { 0, 3.3 } }, densities)
  end)

  it("loses no value to the bins that it chooses", function()
    for seed = 1, 30 do
      math.randomseed(seed)
      local values, total = {}, 0
      for i = 1, seed do
        values[i] = seed % 3 == 0 and math.random(9) or (math.random() - 0.3) * 10 ^ (seed % 7 - 3)
      end
      for _, bin in ipairs((blocks(chart { kind = "histogram", values = values }, "histogram"))) do
        total = total + bin[2]
      end
      assert.are.equal(seed, total)
    end
  end)

  it("draws Tukey's box: quartiles, whiskers to the last value within reach, and the rest apart", function()
    local svg = chart { kind = "box", y = { 1, 2, 3, 4, 5, 6, 7, 8, 20 } }
    local value = y_reader(svg)
    assert.are.same({ { 3, 7 } }, (blocks(svg, "box")))
    local top, bottom = svg:match 'class="box"[^>]*V([%d.]+)m[^>]*V([%d.]+)m'
    local median, outlier = svg:match 'class="median"[^>]*M%S+ ([%d.]+)h.*class="outliers"[^>]*M%S+ ([%d.]+)a'
    assert.are.same({ 8, 1, 5, 20 }, { value(top), value(bottom), value(median), value(outlier) })
  end)

  it("draws errors as bars or as a band, and leaves room for them", function()
    local svg = chart { y = { 2, 4 }, error = { 0.5, 3 } }
    local value, ends = y_reader(svg), {}
    for top, bottom in svg:match('class="errors"[^>]*'):gmatch " ([%d.]+)V([%d.]+)" do
      ends[#ends + 1] = { value(bottom), value(top) }
    end
    assert.are.same({ { 1.5, 2.5 }, { 1, 7 } }, ends)
    assert.are.equal(svg, chart { y = { 2, 4 }, low = { 1.5, 1 }, high = { 2.5, 7 } })
    contains(chart { y = { 2, 4 }, error = { 1, 1 }, band = true }, 'class="band"', 'class="line"')
    refused(function() chart { y = { 1 }, band = true } end, "band needs error")
  end)
end)

describe("a heat map, a pattern and a diagram", function()
  it("take a pivoted frame, and leave its gaps empty", function()
    local runs = dw.frame.new { m = { "a", "a", "b" }, k = { 1, 2, 1 }, v = { 0.25, 3, 7 } }
    local svg = dw.plot.heatmap({ values = runs:pivot { rows = "m", columns = "k", values = "v" } }).svg
    assert.are.equal(3, select(2, svg:gsub('class="cell"', "")))
    assert.is_true(svg:match 'fill="#(%x%x)%x+" d="M[^>]*>' < "50")
    contains(svg, ">0.25<", ">m<")
  end)

  it("show each entry of a pattern in its place, from rows or from a Pattern", function()
    local svg = dw.plot.pattern({ "0*", "*?" }).svg
    assert.are.equal(svg, dw.plot.pattern(dw.pattern.new { "0*", "*?" }).svg)
    local x1, y1, x2, y2 = svg:match 'class="nonzero"[^>]*d="M(%S+) ([%d.]+)h[^M]*M(%S+) ([%d.]+)h'
    assert.are.same({ x1, y2 }, { svg:match 'class="arbitrary"[^>]*d="M(%S+) ([%d.]+)h' })
    assert.is_true(tonumber(x1) > tonumber(x2) and tonumber(y1) < tonumber(y2))
    refused(function() dw.plot.pattern { "0*", "x" } end, "row 2 must be 2 of 0, * and ?")
  end)

  it("keep nodes apart and edges distinct, and put children under their parent", function()
    local nodes, edges = { { id = 1 } }, { { from = 1, to = 1 }, { from = 1, to = 2, arrow = true } }
    for id = 2, 12 do
      nodes[id], edges[id + 1] = { id = id }, { from = id // 2, to = id }
    end
    for _, layout in ipairs { "spread", "layers" } do
      local svg, spots, seen = dw.plot.diagram({ nodes = nodes, edges = edges, layout = layout }).svg, {}, {}
      for x, y, radius in svg:gmatch 'class="node"[^>]*d="M(%S+) ([%d.]+)A(%S+)' do
        for _, other in ipairs(spots) do
          assert.is_true((other.x - x) ^ 2 + (other.y - y) ^ 2 > (2 * radius) ^ 2)
        end
        spots[#spots + 1] = { x = tonumber(x), y = tonumber(y) }
      end
      for path in svg:gmatch 'class="edge"[^>]*d="([^"]*)' do
        seen[path], seen[#seen + 1] = true, not seen[path] and path or nil
      end
      assert.are.same({ 12, 13 }, { #spots, #seen })
      for id = 2, layout == "layers" and 12 or 0 do
        assert.is_true(spots[id].y > spots[id // 2].y)
      end
    end
    refused(function() dw.plot.diagram { nodes = nodes, edges = { { from = 1, to = "x" } } } end, "unknown node 'x'")
  end)
end)

describe("a figure 85 mm wide", function()
  local LONG = "Worst unexplained pressure MISMATCH over the whole of the working week (m)"
  local NAMES = { "Weighted Laplacian, zones uncut", "Learnt", "Gramian", "Random", "Cover", "Balanced", "WWW" }
  local VALUES = { 1e6, 2e6, 3e6, 4e6, 5e6, 6e6, 7e6 }
  local nodes, week = {}, { 1.7e9, 1.7006e9 }
  for i, name in ipairs(NAMES) do
    nodes[i] = { id = name }
  end
  local function narrow(spec)
    spec.width_mm, spec.title = 85, LONG
    return spec
  end
  local side = { title = "A long title of a panel", y = { label = LONG }, series = { { x = VALUES, y = VALUES } } }
  for name, draw in pairs {
    bars = function()
      local series = { kind = "bar", x = NAMES, y = VALUES, label = LONG }
      return dw.plot.chart(narrow { subtitle = LONG, x = { label = LONG }, y = { label = LONG }, series = { series } })
    end,
    dates = function()
      local spec = narrow { x = { kind = "date" }, series = { { x = week, y = { 1, 2 } } } }
      return dw.plot.chart(spec)
    end,
    panels = function() return dw.plot.chart(narrow { columns = 2, height_mm = 60, panels = { side, side } }) end,
    heatmap = function()
      return dw.plot.heatmap(narrow { values = { VALUES }, rows = { LONG }, columns = NAMES, label = LONG })
    end,
    diagram = function()
      local spec = narrow { nodes = nodes, legend = { { label = LONG, fill = "sky" } } }
      return dw.plot.diagram(spec)
    end,
    map = function()
      return dw.plot.map(
        dw.network.example(),
        narrow { note = LONG, values = { nodes = { J1 = 1, J2 = 2 }, label = LONG } }
      )
    end,
  } do
    it("has no word off the page or on another, as Poppler reads its PDF: " .. name, function()
      local folder <close> = shell.folder()
      local figure = draw()
      figure:save(folder:path "f.pdf")
      local page, words = folder:shell("pdftotext -bbox f.pdf -").out, {}
      local width, height = page:match 'page width="(.-)" height="(.-)"'
      assert.is_near(85, width * 25.4 / 72, 0.01)
      for left, top, right, bottom, word in page:gmatch 'xMin="(.-)" yMin="(.-)" xMax="(.-)" yMax="(.-)">(.-)<' do
        local box = { left + 0, top + 0, right + 0, bottom + 0 }
        assert(box[1] >= 0 and box[2] >= 0 and box[3] <= width + 0 and box[4] <= height + 0, word .. " is cut off")
        for _, other in ipairs(words) do
          local across = math.min(box[3], other[3]) - math.max(box[1], other[1])
          local down = math.min(box[4], other[4]) - math.max(box[2], other[2])
          assert(across < 1.5 or down < 1.5 or other.word == word, ("%s covers %s"):format(word, other.word))
        end
        box.word, words[#words + 1] = word, box
      end
      assert.is_true(#words > 12)
      for size in figure.svg:gmatch 'font%-size="([%d.]+)"' do
        assert.is_true(size * width / figure.width > 6.5, "points")
      end
    end)
  end

  it("is saved as a PNG of that width, and tiles with others", function()
    local folder <close> = shell.folder()
    local one = dw.plot.chart { width_mm = 85, series = { { y = { 1, 2 } } } }
    dw.plot.panels({ one, dw.plot.pattern({ "*" }, { width_mm = 85 }) }):save(folder:path "f.png", { dpi = 50 })
    local png = folder:read "f.png"
    local pixels, per_metre = (">I4"):unpack(png, 17), (">I4"):unpack(png, png:find "pHYs" + 4)
    assert.is_near(170, 1000 * pixels / per_metre, 0.3)
    refused(function() one:save(folder:path "f.pdf", { dpi = 50 }) end, "dpi is for .png")
    refused(function() dw.plot.panels { one, dw.plot.pattern { "*" } } end, "all the figures a width_mm")
  end)
end)

describe("PNG and PDF", function()
  it("come from a command wherever SVG does, and come out the same again", function()
    local folder <close> = shell.folder()
    dw.network.grid(3, 3):save(folder:path "n.inp")
    local run = folder:run("place", "n.inp", "-o", "m.png", "-o", "m.PDF", "--manifest", "m.json")
    assert.are.same({ 0, "" }, { run.status, run.err })
    assert.are.equal("\137PNG", folder:read("m.png"):sub(1, 4))
    contains(folder:shell("pdftotext m.PDF -").out, "Flow meter")
    assert.is_nil(folder:shell("pdfinfo m.PDF").out:find "Date")
    assert.are.equal(0, folder:run("verify", "m.json").status)
  end)

  it("are laid out again at the width that is asked for", function()
    local folder <close> = shell.folder()
    local net = dw.network.grid(3, 3)
    dw.plot.map(net, { width = 2000 }):save(folder:path "m.svg", { width_mm = 85 })
    assert.are.equal(dw.plot.map(net, { width_mm = 85 }).svg, folder:read "m.svg")
    local tiled = dw.plot.panels({ dw.plot.map(net), dw.plot.pattern { "*" } }, { width_mm = 170 })
    assert.are.same({ 170, 2 * dw.plot.map(net, { width_mm = 85 }).width }, { tiled.width_mm, tiled.width })
    net:save(folder:path "n.inp")
    assert.are.equal(0, folder:run("simulate", "n.inp", "--until", "2:00", "-o", "c.svg", "--width-mm", "85").status)
    contains(folder:read "c.svg", 'width="85mm"')
    contains(folder:run("info", "n.inp", "--width-mm", "85").err, "needs an .svg, .png or .pdf output")
  end)

  it("are what the study for a paper ends in, within 40 lines", function()
    local folder <close> = shell.folder()
    local study = shell.capture "realpath scripts/studies/figure-for-a-paper.lua"
    assert.are.equal(0, folder:run("run", study, "--set", "sizes=30,60", "--set", "seeds=1..3").status)
    contains(folder:shell("pdftotext sensors.pdf -").out, "(a)", "(b)", "Junctions")
    contains(folder:read "sensors.tex", "excess\\_std")
    assert.is_true(select(2, shell.read(study):gsub("\n", "")) < 40)
  end)
end)
