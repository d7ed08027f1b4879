local dw = require "dowser"
local fixtures = require "tests.support.fixtures"

local function marks(svg, class)
  local found = {}
  for x, y in svg:gmatch('class="' .. class .. '" transform="translate%((%S+) (%S+)%)') do
    found[#found + 1] = { x = tonumber(x), y = tonumber(y) }
  end
  return found
end

local function distance(a, b) return math.sqrt((a.x - b.x) ^ 2 + (a.y - b.y) ^ 2) end

local function corner()
  return dw.network.new {
    nodes = { { id = "<a>", x = 0, y = 0 }, { id = "b", x = 100, y = 100, attributes = { owner = "city" } } },
    links = { { id = "p&q", from = "<a>", to = "b", vertices = { { 100, 0 } } } },
  }
end

describe("a map", function()
  it("marks every sensor and facility, and counts them in its legend", function()
    local net = dw.network.example()
    local svg, info = dw.plot.map(net, { sensors = dw.placement.fewest(net).sensors }).svg, net:info()
    for class, count in pairs {
      flow = info.cycles,
      pressure = info.dead_ends - 1,
      tank = 1,
      reservoir = 1,
      pump = 1,
      valve = 1,
    } do
      assert.are.equal(count, #marks(svg, class), class)
    end
    fixtures.assert_contains(svg, ("Flow meter (%d)"):format(info.cycles), "Tank (1)", ">200 m<")
  end)

  it("follows vertices, keeps north up, and escapes IDs", function()
    local svg = dw.plot.map(corner(), { sensors = { { kind = "flow", id = "p&q" } }, title = "A < B" }).svg
    local a, b = table.unpack(marks(svg, "junction"))
    assert.is_true(b.x > a.x and b.y < a.y)
    assert.are.same({ { x = b.x, y = a.y } }, marks(svg, "flow"))
    fixtures.assert_contains(svg, "p&amp;q", "&lt;a&gt;", "A &lt; B")
    assert.is_nil(svg:find "<a>")
  end)

  it("shades and numbers what is unobserved", function()
    local verdict = dw.pattern.check(corner(), {})
    local svg = dw.plot.map(corner(), { unobserved = verdict.unobserved, regions = verdict.regions }).svg
    fixtures.assert_contains(svg, 'class="unobserved"', "Unobserved (3)", "Region 1")
    assert.is_nil(dw.plot.map(corner()).svg:find "nobserved")
  end)

  it("colours values from dark to light", function()
    local svg =
      dw.plot.map(corner(), { values = { nodes = { ["<a>"] = 1, b = 10000 }, scale = "log", label = "Score" } }).svg
    local low, high = svg:match 'class="values"[^>]-stroke="#(%x+)".*class="values"[^>]-stroke="#(%x+)"'
    assert.is_true(tonumber(low:sub(3, 4), 16) < 20 and tonumber(high:sub(3, 4), 16) > 220)
    fixtures.assert_contains(svg, "Score (log scale)", ">100<")
    fixtures.assert_refused(
      function() dw.plot.map(corner(), { values = { nodes = { B = 1 } } }) end,
      "unknown node 'B'"
    )
  end)

  it("lays a grid without coordinates out as a grid", function()
    local net = dw.network.grid(9, 9)
    net:remove_node "R1"
    for node in net:nodes() do
      net:set_node(node.id, { x = false, y = false })
    end
    local svg = dw.plot.map(net).svg
    local at, shortest, longest, closest = marks(svg, "junction"), math.huge, 0, math.huge
    for link in net:links() do
      local length = distance(at[net:node_index(link.from)], at[net:node_index(link.to)])
      shortest, longest = math.min(shortest, length), math.max(longest, length)
    end
    for i = 1, #at do
      for j = 1, i - 1 do
        closest = math.min(closest, distance(at[i], at[j]))
      end
    end
    assert.is_true(longest < 1.4 * shortest and closest == shortest)
    fixtures.assert_contains(svg, "automatic layout")
  end)

  it("puts a node without coordinates between its neighbours", function()
    local net = fixtures.network(3, { { 1, 2 }, { 2, 3 } })
    net:set_node("n1", { x = 0, y = 0 })
    net:set_node("n3", { x = 10, y = 0 })
    local a, b, c = table.unpack(marks(dw.plot.map(net).svg, "junction"))
    assert.is_near(distance(a, b), distance(b, c), 1)
  end)

  it("stays on the page for islands, parallel links, loops and no network", function()
    for seed = 1, 40 do
      local net = seed == 1 and dw.network.new() or fixtures.random_network(seed, 12, 10)
      if seed % 3 == 0 then net:set_node(1, { x = 5, y = 5 }) end
      local svg = dw.plot.map(net, { sensors = dw.placement.fewest(net).sensors }).svg
      local width, height = svg:match 'viewBox="0 0 (%d+) (%d+)"'
      assert.is_nil(svg:find "nan" or svg:find "inf")
      for _, at in ipairs(marks(svg, "junction")) do
        assert(at.x > 0 and at.x < tonumber(width) and at.y > 0 and at.y < tonumber(height))
      end
    end
  end)
end)

describe("GeoJSON", function()
  it("has the links, nodes and sensors in the network's coordinates", function()
    local sensors, unobserved = { { kind = "flow", id = "p&q" } }, { { kind = "pressure", id = "b" } }
    local collection = dw.plot.geojson(corner(), { sensors = sensors, unobserved = unobserved, crs = "EPSG:27700" })
    local link, _, node, sensor = table.unpack(collection.features)
    assert.are.same({ type = "LineString", coordinates = { { 0, 0 }, { 100, 0 }, { 100, 100 } } }, link.geometry)
    assert.are.same({ true, true }, { link.properties.sensor, link.properties.observed })
    assert.are.same({ "b", false, "city" }, { node.properties.id, node.properties.observed, node.properties.owner })
    assert.are.same({ 100, 0 }, sensor.geometry.coordinates)
    assert.are.equal("urn:ogc:def:crs:EPSG::27700", collection.crs.properties.name)
  end)
end)
