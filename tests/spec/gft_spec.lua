local dw = require "dowser"
local fixtures = require "tests.support.fixtures"

local function path(n)
  local links = {}
  for i = 2, n do
    links[i - 1] = { i - 1, i }
  end
  return links
end

local function assert_near(want, got, tolerance)
  assert.are.equal(#want, #got)
  for i = 1, #want do
    assert(math.abs(want[i] - got[i]) <= tolerance, ("entry %d is %.15g, not %.15g"):format(i, got[i], want[i]))
  end
end

local function lowest(values, count)
  table.sort(values)
  return table.move(values, 1, count, 1, {})
end

local function assert_eigenvectors(basis)
  local u, l = basis.vectors, dw.matrix.new(basis.laplacian.matrix)
  assert.is_true((l * u - u * dw.matrix.diagonal(basis.frequencies)):norm() < 1e-8 * math.max(l:norm(), 1))
  assert.is_true((u:transpose() * u - dw.matrix.identity(#basis.frequencies)):norm() < 1e-9)
end

describe("known spectra", function()
  for _, solver in ipairs { "dense", "sparse" } do
    it("hold for a path, by the " .. solver .. " solver", function()
      local basis, want = dw.gft.basis(fixtures.network(120, path(120)), { count = 25, solver = solver }), {}
      for k = 0, 24 do
        want[k + 1] = 2 - 2 * math.cos(math.pi * k / 120)
        local shape = {}
        for i = 1, 120 do
          shape[i] = math.abs(math.cos(math.pi * k * (i - 0.5) / 120)) * math.sqrt((k == 0 and 1 or 2) / 120)
        end
        assert_near(shape, basis.vectors:map(math.abs):column(k + 1), 1e-8)
      end
      assert_near(want, basis.frequencies, 1e-12)
    end)

    it("hold for a ring, whose frequencies come in pairs, by the " .. solver .. " solver", function()
      local links, want, normalised = path(90), {}, {}
      links[90] = { 90, 1 }
      for k = 1, 90 do
        want[k], normalised[k] = 2 - 2 * math.cos(2 * math.pi * k / 90), 1 - math.cos(2 * math.pi * k / 90)
      end
      local net = fixtures.network(90, links)
      assert_near(lowest(want, 20), dw.gft.basis(net, { count = 20, solver = solver }).frequencies, 1e-12)
      local basis = dw.gft.basis(net, { count = 20, solver = solver, normalised = true })
      assert_near(lowest(normalised, 20), basis.frequencies, 1e-12)
    end)

    it("hold for a square grid, by the " .. solver .. " solver", function()
      local want = {}
      for k = 0, 14 * 14 - 1 do
        want[k + 1] = 4 - 2 * math.cos(math.pi * (k // 14) / 14) - 2 * math.cos(math.pi * (k % 14) / 14)
      end
      local basis = dw.gft.basis(dw.network.grid(14, 14), { count = 60, solver = solver, weight = "unit" })
      assert_near(lowest(want, 60), basis.frequencies, 1e-11)
      assert_eigenvectors(basis)
    end)

    it("hold for a star, with one frequency 398 times over, by the " .. solver .. " solver", function()
      local links = {}
      for i = 2, 400 do
        links[i - 1] = { 1, i }
      end
      local basis = dw.gft.basis(fixtures.network(400, links), { count = 6, solver = solver })
      assert_near({ 0, 1, 1, 1, 1, 1 }, basis.frequencies, 1e-11)
      assert_eigenvectors(basis)
    end)
  end
end)

describe("the sparse and dense bases", function()
  local function assert_same(net, opts)
    local laplacian = dw.gft.laplacian(net, { weight = opts.weight, normalised = opts.normalised })
    local dense = dw.gft.basis(laplacian, { count = opts.count, solver = "dense" })
    local sparse = dw.gft.basis(laplacian, { count = opts.count, solver = "sparse" })
    assert_near(dense.frequencies, sparse.frequencies, 1e-10)
    assert.is_true((dense.vectors - sparse.vectors):norm() < 1e-6) -- the same vectors, so the same space
    assert_eigenvectors(sparse)
    return sparse
  end

  it("are the same on towns, for each weight", function()
    for seed, weight in ipairs { "length", "unit", "conductance" } do
      assert_same(dw.network.town(250, { seed = seed }), { count = 40, weight = weight, normalised = seed == 2 })
    end
    assert_same(dw.network.example(), { count = 30 })
  end)

  it("are the same on multigraphs with islands and self-loops", function()
    for seed = 1, 150 do
      local net, nodes = fixtures.random_network(seed, 25, 30)
      assert_same(net, { count = fixtures.random(seed + 999)(nodes), normalised = seed % 2 == 0 })
    end
  end)

  it("are the same on a star, whose frequencies crowd together and take restarts", function()
    assert_same(dw.network.parse(require("tests.support.shapes").inp("star", 400)), { count = 12 })
  end)

  it("keep each mode within one of several equal zones, also where the count splits a frequency", function()
    local links = {}
    for i = 0, 5 * 30 - 1 do
      links[#links + 1] = { i + 1, i // 30 * 30 + (i + 1) % 30 + 1 }
    end
    local basis = assert_same(fixtures.network(150, links), { count = 19 })
    for mode = 1, 19 do
      local heaviest = 0
      for ring = 0, 4 do
        heaviest = math.max(heaviest, basis.vectors:slice({ from = 30 * ring + 1, to = 30 * ring + 30 }, mode):norm())
      end
      assert.is_near(1, heaviest, 1e-9)
    end
  end)
end)

describe("the Laplacian", function()
  local net = dw.network.parse [[
[JUNCTIONS]
a 0 1
b 0 1
c 0 1
d 0 1
e 0 1
f 0 1
[RESERVOIRS]
r 50
[PIPES]
p1 r a 100 200 100
p2 b c 50 100 120
twin c b 25 100 120
bypass a b 10 100 100 0 CV
shut a d 10 100 100 0 Closed
one_way d e 20 100 100 0 CV
[PUMPS]
pump a b POWER 1
[VALVES]
prv c d 100 PRV 20
tcv e f 100 TCV 1
[OPTIONS]
Units LPS
]]
  local function entry(laplacian, a, b) return laplacian.matrix:get(net:node_index(a), net:node_index(b)) end

  it("is cut at pumps, their bypasses, regulating valves and closed pipes", function()
    local laplacian = dw.gft.laplacian(net)
    assert.are.same({ "bypass", "shut", "pump", "prv" }, laplacian.cut)
    assert.are.same({ { "a", "r" }, { "b", "c" }, { "d", "e", "f" } }, laplacian.zones)
    assert.are.equal(1, #dw.gft.laplacian(net, { cut = false }).zones)
    assert.are.same({ "p1" }, dw.gft.laplacian(net, { cut = function(link) return link.id == "p1" end }).cut)
    assert.are.equal("Laplacian of 7 nodes in 3 zones, cut at 4 links", tostring(laplacian))
  end)

  it("weighs links as asked, and adds parallel ones", function()
    assert.is_near(-1 / 50 - 1 / 25, entry(dw.gft.laplacian(net), "b", "c"), 1e-15)
    assert.are.equal(-2, entry(dw.gft.laplacian(net, { weight = "unit" }), "b", "c"))
    assert.is_near(
      -0.2,
      entry(dw.gft.laplacian(net, { weight = function(link) return link.diameter end }), "a", "r"),
      1e-15
    )
    local flow = math.pi * 0.1 ^ 2
    local slope = 1.852 * 10.667 * 100 * flow ^ 0.852 / (100 ^ 1.852 * 0.2 ^ 4.871)
    assert.is_near(-1, entry(dw.gft.laplacian(net, { weight = "conductance" }), "a", "r") * slope, 1e-3)
  end)

  it("refuses weights that are negative, NaN or no number, and names the link", function()
    for cause, value in pairs { ["must not be negative"] = -1, ["is NaN"] = 0 / 0, ["must be a number"] = "1" } do
      local function weight(link) return link.id == "twin" and value or 1 end
      fixtures.assert_refused(function() dw.gft.laplacian(net, { weight = weight }) end, "link 'twin'", cause)
    end
    fixtures.assert_refused(function() dw.gft.laplacian(net, { weight = "lenght" }) end, "did you mean 'length'")
  end)
end)

describe("the transform", function()
  local net = dw.network.example()
  local size, heads = net:size(), dw.hydraulics.state(net, "8:00").heads

  for _, normalised in ipairs { false, true } do
    it("keeps energy and smoothness, and inverts" .. (normalised and ", normalised" or ""), function()
      local basis, signal = dw.gft.basis(net, { normalised = normalised }), dw.matrix.random(1, size, 7)
      local coefficients, smoothness = basis:forward(signal:row(1)), 0
      assert.is_near(signal:norm(), dw.matrix.new(coefficients):norm(), 1e-12)
      for mode, frequency in ipairs(basis.frequencies) do
        smoothness = smoothness + frequency * coefficients[mode] ^ 2
      end
      assert.is_near(smoothness, basis.laplacian:smoothness(signal:row(1)), 1e-10)
      assert.is_true((basis:inverse(basis:forward(signal)) - signal):norm() < 1e-12)
      for id, head in pairs(basis:inverse(basis:forward(heads))) do
        assert.is_near(heads[id], head, 1e-10)
      end
    end)
  end

  it("filters as the matrix function does", function()
    local basis, signal = dw.gft.basis(net), dw.matrix.random(size, 1, 3)
    local direct = (dw.matrix.identity(size) + 500 * dw.matrix.new(basis.laplacian.matrix)):solve(signal)
    assert_near(direct:column(1), basis:filter(signal:column(1), function(f) return 1 / (1 + 500 * f) end), 1e-11)
    fixtures.assert_refused(function()
      basis:filter(heads, function(f) return 1 / f end)
    end, "frequency 0", "finite")
  end)

  it("finds the bandwidth about the zones' levels", function()
    local basis = dw.gft.basis(fixtures.network(20, path(20)), { count = 10 })
    local signal = basis:inverse { 1000, 3, 0, 0, 1 }
    assert.are.same({ 2, basis.frequencies[2] }, { basis:bandwidth(signal, 0.9) })
    assert.are.equal(5, (basis:bandwidth(signal, 0.91)))
    assert.are.equal(1, (basis:bandwidth(basis:inverse { 1000 })))
    assert.is_nil(basis:bandwidth(dw.matrix.random(1, 20, 1)))
  end)

  it("names the node that a signal lacks, and draws spectra and modes", function()
    local basis = dw.gft.basis(net, { count = 12 })
    fixtures.assert_refused(function() basis:forward { J1 = 1 } end, "no number for node")
    fixtures.assert_refused(function() basis:forward { 1, 2 } end, "no number for node")
    fixtures.assert_contains(basis:spectrum(heads).svg, "Share of the energy")
    fixtures.assert_contains(basis:spectrum().svg, "Frequency")
    fixtures.assert_contains(basis:map(5).svg, "Mode 5")
  end)
end)

describe("a learnt basis", function()
  local net = dw.network.town(40)

  it("has the mean and the covariance of its signals", function()
    local signals = dw.matrix.random(30, 3, 1) * dw.matrix.random(3, 40, 2) + 50
    local basis = dw.gft.learn(net, { signals = signals })
    assert.are.equal(3, #basis.deviations)
    local centred = signals - dw.matrix.zeros(30, 30):map(function() return 1 / 30 end) * signals
    local modes = basis.vectors * dw.matrix.diagonal(basis.deviations)
    assert.is_true((modes * modes:transpose() - centred:transpose() * centred / 29):norm() < 1e-10)
    assert.is_true((basis:inverse(basis:forward(signals)) - signals):norm() < 1e-10)
    local fewer = dw.gft.learn(net, { signals = signals, count = 2 })
    assert.is_near(
      basis.deviations[3] ^ 2,
      (dw.matrix.new { fewer.rest } * (dw.matrix.zeros(40, 1) + 1)):get(1, 1),
      1e-10
    )
  end)

  it("takes measured pressures before a time, bridges gaps, and covers only their nodes", function()
    local a, b, c = net:node(5), net:node(6), net:node(7)
    local values = { [a.id] = { 1, 0 / 0, 3, 99 }, [b.id] = { 0 / 0, 4, 7, 99 }, [c.id] = { 0 / 0, 0 / 0, 0 / 0, 1 } }
    local readings = dw.table.readings { times = { 0, 60, 120, 180 }, values = values, columns = { a.id, b.id, c.id } }
    local basis = dw.gft.learn(net, { signals = readings, train_until = "0:03" })
    assert.are.same({ a.id, b.id }, basis.ids)
    assert_near({ a.elevation + 2, b.elevation + 5 }, basis.mean, 1e-12)
    local heads = dw.gft.reconstruct(basis, { [a.id] = 2 }):to_table().heads
    assert.is_near(b.elevation + 5, heads[b.id][1], 1e-5)
    assert.are.equal("[\n  null\n]\n", dw.table.json(heads[c.id]))
  end)

  it("says why it cannot learn from one steady state", function()
    local steady = net:copy()
    steady:set_options { duration = 0 }
    fixtures.assert_refused(function() dw.gft.learn(steady) end, "at least two signals", "vary the model")
    assert.is_true(#dw.gft.learn(steady, { vary = true }).deviations > 10)
  end)
end)
