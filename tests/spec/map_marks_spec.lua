local cjson = require "cjson"
local dw = require "dowser"
local fixtures = require "tests.support.fixtures"
local shell = require "tests.support.shell"

local contains, refused = fixtures.assert_contains, fixtures.assert_refused

local function flow(id) return { kind = "flow", id = id } end

-- A row of nodes N0 to N`count`, from (x, y) eastwards, with the links L1 and so on between them.
local function row(count, x, y, step)
  local nodes, links = { { id = "N0", x = x or 0, y = y or 0 } }, {}
  for k = 1, count do
    nodes[k + 1] = { id = "N" .. k, x = nodes[1].x + k * (step or 100), y = nodes[1].y }
    links[k] = { id = "L" .. k, from = "N" .. k - 1, to = "N" .. k }
  end
  return dw.network.new { nodes = nodes, links = links }
end

local function pieces(svg, class)
  local found = {}
  for path in svg:gmatch('class="' .. class .. '" fill="none"[^>]* d="([^"]*)"') do
    for piece in path:gmatch "M[^M]*" do
      found[#found + 1] = piece
    end
  end
  return found
end

describe("a map", function()
  it("draws what is left out apart from the pipes, and highlights groups", function()
    local all = pieces(dw.plot.map(row(3)).svg, "links")
    local svg =
      dw.plot.map(row(3), { left_out = { flow "L3" }, groups = { { label = "A & B", links = { "L1" } } } }).svg
    assert.are.same({ all[1], all[2] }, pieces(svg, "links"))
    assert.are.same({ all[3] }, pieces(svg, "left_out"))
    assert.are.same({ all[1] }, pieces(svg, "group"))
    contains(svg, "Left out (1)", "A &amp; B")
  end)

  it("puts its focus in the middle, and leaves out what is far from it", function()
    local callout = { kind = "flow", id = "L100", label = "Leak" }
    local figure = dw.plot.map(row(300), { focus = { flow "L100" }, callouts = { callout }, width = 600 })
    assert.is_near(300, tonumber(figure.svg:match 'class="callout" transform="translate%((%S+)'), 0.1)
    local shown, data = #pieces(figure.svg, "links"), figure.targets()
    assert.is_true(shown >= 5 and shown < 12)
    assert.are.equal(shown, #data.links)
    for _, link in ipairs(data.links) do
      assert.are.equal(link[1]:sub(2), data.nodes[link[3]][1]:sub(2))
    end
  end)

  it("shows one time of a timeline, on the scale of them all", function()
    local layer = { nodes = { N0 = { 0, 5, 20 }, N1 = { 10, false, 12 } }, label = "Head" }
    local svg = dw.plot.map(row(1), { timeline = { times = { "a", "noon", "c" }, at = 2, layers = { layer } } }).svg
    local still = dw.plot.map(row(1), { values = { nodes = { N0 = 5 }, range = { 0, 20 } } }).svg
    assert.are.equal(still:match 'class="values"[^>]*', svg:match 'class="values"[^>]*')
    assert.are.equal(1, #pieces(svg, "values"))
    contains(svg, ">noon<", ">Head<", ">20<")
    refused(
      function() dw.plot.map(row(1), { timeline = { times = { "a" }, layers = { layer } } }) end,
      "3 values for 1"
    )
  end)
end)

describe("GeoJSON for a GIS", function()
  local function export(net, ...)
    local folder <close> = shell.folder()
    net:save(folder:path "n.graphml")
    local run = folder:run("info", "n.graphml", "-o", "n.geojson", ...)
    return run.status == 0 and cjson.decode(folder:read "n.geojson"), run.err
  end

  local function first_point(collection) return collection.features[1].geometry.coordinates[1] end

  it("names its coordinate system as a URN, however that is given", function()
    for _, name in ipairs { "27700", "EPSG:27700", "epsg 27700", "urn:ogc:def:crs:EPSG::27700" } do
      local collection, err = export(row(1, 358000, 173000), "--crs", name)
      assert.are.same({ "urn:ogc:def:crs:EPSG::27700", "" }, { collection.crs.properties.name, err })
    end
    contains(select(2, export(row(1), "--crs", "national grid")), "give its EPSG code")
  end)

  it("warns if it has none, unless it is in degrees", function()
    contains(select(2, export(row(1, 358000, 173000))), "wrong place", "--crs")
    contains(select(2, export(row(3, 0, 0, 20))), "wrong place")
    assert.are.equal("", select(2, export(row(1, -2.6, 51.4, 0.001))))
    contains(select(2, export(row(1, 358000, 173000), "--lonlat")), "lonlat needs the coordinate system")
  end)

  it("is reprojected as the closed form of the web's Mercator has it", function()
    local collection, err = export(row(1, -290000, 6700000), "--crs", "3857", "--lonlat")
    local point, radius = first_point(collection), 6378137
    assert.is_near(math.deg(-290000 / radius), point[1], 1e-7)
    assert.is_near(math.deg(2 * math.atan(math.exp(6700000 / radius))) - 90, point[2], 1e-7)
    assert.are.same(point, collection.features[2].geometry.coordinates)
    assert.are.same({ "" }, { err, collection.crs })
  end)

  it("takes x as the easting, also in a system that lists the northing first", function()
    local point = first_point(dw.plot.geojson(row(1, 1600000, 5400000), { crs = 2193, lonlat = true }))
    assert.is_near(173, point[1], 1e-6) -- New Zealand's central meridian
    assert.is_near(-41.55, point[2], 0.01)
  end)

  it("says when the system is unknown, or cannot be the network's", function()
    contains(select(2, export(row(1), "--crs", "999999", "--lonlat")), "knows no coordinate system 'EPSG:999999'")
    contains(select(2, export(row(1, 500000, 5700000), "--crs", "27700", "--lonlat")), "outside the area")
  end)
end)
