local dw = require "dowser"
local fixtures = require "tests.support.fixtures"

local matrix, refused = dw.matrix, fixtures.assert_refused

local function assert_near(want, got, share)
  assert(math.abs(got - want) <= share * math.abs(want), ("%.17g is not within %g of %.17g"):format(got, share, want))
end

local function junction(id) return { id = id, elevation = 0 } end
local function flow(id) return { kind = "flow", id = id } end
local function pressure(id) return { kind = "pressure", id = id } end

local function pipe(id, from, to, length, diameter, roughness)
  return {
    id = id,
    from = from,
    to = to,
    length = length or 500,
    diameter = diameter or 0.2,
    roughness = roughness or 100,
  }
end

local RESERVOIR = { id = "4", type = "reservoir", head = 243.84 }

describe("the paper's triangle", function()
  local net = dw.network.new {
    nodes = { junction "1", junction "2", junction "3", RESERVOIR },
    links = {
      pipe("12", "1", "2", 1524, 0.2032, 120),
      pipe("13", "1", "3", 914.4, 0.1524, 80),
      pipe("23", "2", "3", 243.8, 0.3048, 200),
      pipe("41", "4", "1", 304.8, 0.3048, 100),
    },
  }
  local flows = { ["12"] = 2.50e-2, ["13"] = 1.10e-2, ["23"] = -1.48e-3, ["41"] = 4.86e-2 }
  local model = dw.gramian.model(net, { flows = flows })

  it("has the constants of Table 1, but for the misprinted friction of pipe 13", function()
    for id, want in pairs {
      ["12"] = { x = 4.53e3, y = 2.09e-4, z = -4.85e-2 },
      ["13"] = { x = 8.05e3, y = 1.96e-4, z = -1.17e-1 },
      ["23"] = { x = 2.01e3, y = 2.93e-3, z = -5.29e-4 },
      ["41"] = { x = 2.01e3, y = 2.35e-3, z = -3.74e-2 },
    } do
      for key, value in pairs(want) do
        assert_near(value, model.pipes[id][key], 0.006)
      end
    end
  end)

  it("has the matrix of Table 2", function()
    local want = matrix.new {
      { -4.85e-2, 0, 0, 0, 2.09e-4, -2.09e-4, 0 },
      { 0, -1.17e-1, 0, 0, 1.96e-4, 0, -1.96e-4 },
      { 0, 0, -5.29e-4, 0, 0, 2.93e-3, -2.93e-3 },
      { 0, 0, 0, -3.74e-2, -2.35e-3, 0, 0 },
      { -4.53e3, -8.05e3, 0, 2.01e3, 0, 0, 0 },
      { 4.53e3, 0, -2.01e3, 0, 0, 0, 0 },
      { 0, 8.05e3, 2.01e3, 0, 0, 0, 0 },
    }
    for i, row in ipairs(model:matrix():to_table()) do
      for j, value in ipairs(row) do
        assert_near(want:get(i, j), value, 0.006)
      end
    end
    assert.are.same({ flow "41", pressure "1" }, { table.unpack(model:states(), 4, 5) })
  end)

  it("has the frequencies of Appendix C at an epsilon of 1e-6", function()
    local values = dw.gramian.model(net, { flows = flows, epsilon = 1e-6 }):eigenvalues()
    assert_near(0.112, values.imaginary[6], 0.01)
    assert_near(0.08, values.imaginary[4], 0.02)
    assert.are.same(
      values,
      dw.gramian.model(net, { flows = flows, epsilon = 1e-6 / 4, wave_speed = 2400 }):eigenvalues()
    )
  end)

  it("has all the eigenvalues of Appendix C with Table 1's friction for pipe 13", function()
    local a = dw.gramian.model(net, { flows = flows, epsilon = 1e-6 }):matrix()
    a:set("flow 13", "flow 13", -0.110)
    local values = dw.gramian.system(a):eigenvalues()
    for k, want in pairs { { -0.091, 0 }, { -0.025, 0.003 }, [4] = { -0.025, 0.08 }, [6] = { -0.003, 0.112 } } do
      assert.is_near(want[1], values.real[k], 5e-4)
      assert.is_near(want[2], values.imaginary[k], 5e-4)
    end
  end)

  it("ranks junction 2 first and junction 3 second", function()
    local result = dw.gramian.rank(model)
    assert.are.same({ true, { flow "41" }, 6 }, { result.assumed, result.have, #result.ranking })
    for i, want in ipairs { { "2", 0.536546 }, { "3", 0.121347 } } do
      assert.are.same(
        { "pressure", want[1], true },
        { result.ranking[i].kind, result.ranking[i].id, result.ranking[i].resolved }
      )
      assert_near(want[2], result.ranking[i].value, 1e-5)
    end
  end)

  it("is observable from its meter, least so at junctions 2 and 3", function()
    assert.are.equal(7, model:observability_rank { flow "41" })
    local states = model:least_observable({ flow "41" }, 1)[1].states
    assert.are.equal("pressure:2 pressure:3", fixtures.names { states[1], states[2] })
  end)
end)

describe("a network's model", function()
  -- 4 =pump= a -p- b =valve= c, then c -q- d and e -r- c; tank t =fill= f -s- d; and a closed pipe.
  local function works(headloss)
    return dw.network.new {
      options = { headloss = headloss },
      nodes = {
        RESERVOIR,
        junction "a",
        junction "b",
        junction "c",
        junction "d",
        junction "e",
        junction "f",
        { id = "t", type = "tank", elevation = 9, level = 1, min_level = 0, max_level = 2, diameter = 5 },
      },
      links = {
        { id = "pump", type = "pump", from = "4", to = "a", power = 1000 },
        pipe("p", "a", "b", 500, 0.2, headloss and 0.011),
        { id = "valve", type = "valve", valve = "TCV", from = "b", to = "c", diameter = 0.2, setting = 1 },
        pipe("q", "c", "d"),
        pipe("r", "e", "c"),
        pipe("s", "d", "f"),
        { id = "fill", type = "pump", from = "f", to = "t", power = 1000 },
        { id = "shut", from = "d", to = "e", length = 10, diameter = 0.1, roughness = 100, status = "closed" },
      },
    }
  end
  local flows = { pump = 0.02, p = 0.02, valve = 0.02, q = 0.02, r = 0, s = 0.02, fill = 0.02, shut = 0 }
  local model = dw.gramian.model(works(), { flows = flows })

  it("joins heads across pumps and valves, and drops closed links", function()
    assert.are.equal("flow:p flow:q flow:r flow:s pressure:b pressure:d pressure:e", fixtures.names(model:states()))
    assert.are.same({
      { 1, 0, 0, 0, 0, 0, 0 },
      { 0, 1, -1, 0, 0, 0, 0 },
      { 0, 0, 0, 1, 0, 0, 0 },
      { 0, 0, 0, 0, 1, 0, 0 },
      { 0, 0, 0, 0, 0, 0, 0 },
      { 0, 0, 0, 0, 0, 0, 0 },
    }, model:outputs({ flow "pump", flow "valve", flow "fill", pressure "c", pressure "a", flow "shut" }):to_table())
  end)

  it("gives a still pipe the laminar friction", function() assert_near(-32e-6 / 0.2 ^ 2, model.pipes.r.z, 1e-12) end)

  it("takes friction from the head loss under another law", function()
    local area = math.pi * 0.01
    local loss = 500 * (0.011 * 0.02 / area) ^ 2 / 0.05 ^ (4 / 3) -- Manning's formula
    assert_near(-9.81 * area / 500 * loss / 0.02, dw.gramian.model(works "C-M", { flows = flows }).pipes.p.z, 0.02)
  end)

  it("refuses a part that is cut off, or drops it when asked", function()
    local net = works()
    net:set_link("r", { status = "closed" })
    refused(function() dw.gramian.model(net, { flows = flows }) end, "marginally stable", "'e'")
    assert.are.same({ pressure "e" }, dw.gramian.model(net, { flows = flows, drop_cut_off = true }).dropped)
    net:set_link("pump", { status = "closed" })
    net:set_link("fill", { status = "closed" })
    local stopped = { pump = 0, p = 0, valve = 0, q = 0, r = 0, s = 0, fill = 0, shut = 0 }
    refused(function() dw.gramian.model(net, { flows = stopped, drop_cut_off = true }) end, "no open pipe is connected")
  end)

  it("names a pipe whose rate drowns the others", function()
    local net = works()
    net:set_link("r", { diameter = 1e-8 })
    refused(function() dw.gramian.rank(net, { flows = flows }) end, "marginally stable", "pipe 'r'")
  end)

  it("refuses bad options, and a network too large", function()
    refused(function() dw.gramian.model(works(), { epsilon = 0 }) end, "epsilon must be above 0")
    refused(function() dw.gramian.model(works(), { flows = flows, at = 0 }) end, "not both")
    refused(function() model:gramian { flow "z" } end, "unknown link 'z'")
    refused(function() dw.gramian.model(dw.network.grid(300, 300)) end, "269,399 states needs", "GiB")
  end)
end)

describe("the Gramian of any system", function()
  -- Stable, with real and complex eigenvalues, and with states in units far apart if `spread` is given.
  local function random_system(n, seed, spread)
    local a = matrix.random(n, n, seed)
    a = a - matrix.identity(n) * (math.max(table.unpack(a:eig({ vectors = false }).real)) + 0.1)
    return a:map(function(value, i, j) return value * (spread or 1) ^ (i % 3 - j % 3) end)
  end

  it("solves the Lyapunov equation, for seeded systems", function()
    for seed = 1, 40 do
      local n = seed < 36 and seed % 12 + 1 or seed * 2
      local a, c = random_system(n, seed, seed % 2 == 0 and 100 or nil), matrix.random(seed % 5 + 1, n, -seed)
      local system = dw.gramian.system(a)
      local w, r = system:gramian(c), system:cholesky(c)
      assert.is_true((a:transpose() * w + w * a + c:transpose() * c):norm() < 1e-13 * a:norm() * w:norm())
      assert.is_true((r:transpose() * r - w):norm() < 1e-13 * w:norm())
      assert.are.equal(r, r:map(function(value, i, j) return i > j and 0 or i == j and math.abs(value) or value end))
      assert_near(w:symmetric_eig().values[n], system:spectrum(c).values[n], 1e-10)
    end
  end)

  it("solves it for large networks, whose modes come from sparse solves, even if many are alike", function()
    local twins = { "[OPTIONS]\nUnits LPS\n[RESERVOIRS]\nR 80\n[JUNCTIONS]\nhub 0 1\n[PIPES]\nmain R hub 900 500 120" }
    for arm = 1, 5 do
      for k = 1, 52 do
        local id, before = arm .. "-" .. k, k > 1 and arm .. "-" .. k - 1 or "hub"
        table.insert(twins, ("[JUNCTIONS]\n%s 0 0.1\n[PIPES]\np%s %s %s %d 150 100"):format(id, id, before, id, 50 + k))
      end
    end
    for _, net in ipairs { dw.network.town(260), dw.network.parse(table.concat(twins, "\n")) } do
      local model, sensor = dw.gramian.model(net), { kind = "flow", id = net:link(7).id }
      local a, w = model:matrix(), model:gramian { sensor }
      local residual = a:transpose() * w + w * a
      residual:set(7, 7, residual:get(7, 7) + 1)
      assert.is_true(#model:states() > 500 and residual:norm() < 1e-14 * a:norm() * w:norm())
    end
  end)

  it("has the closed form of an oscillator and of a Jordan block", function()
    local w = dw.gramian.system({ { 0, 1 }, { -9, -0.5 } }):gramian { 1 }
    assert.is_true((w - matrix.new { { 1 + 0.5 / 18, 1 / 18 }, { 1 / 18, 1 / 9 } }):norm() < 1e-14)
    w = dw.gramian.system({ { -1, 1 }, { 0, -1 } }):gramian { { 1, 0 } }
    assert.is_true((w - matrix.new { { 0.5, 0.25 }, { 0.25, 0.25 } }):norm() < 1e-14)
  end)

  it("finds the eigenvalues of Hilbert's matrix, far under the rounding of its entries", function()
    local n, rates, determinant = 14, {}, 0 -- as a logarithm, by Cauchy's formula
    for i = 1, n do
      rates[i], determinant = 0.5 - i, determinant - math.log(2 * i - 1)
      for j = 1, i - 1 do
        determinant = determinant + 2 * math.log((i - j) / (i + j - 1))
      end
    end
    local spectrum, sum = dw.gramian.system(matrix.diagonal(rates)):spectrum(matrix.zeros(1, n) + 1), 0
    for _, value in ipairs(spectrum.values) do
      sum = sum + math.log(value)
    end
    assert.is_true(spectrum.values[1] < 1e-18 and spectrum.resolved[1])
    assert.is_true(math.abs(sum - determinant) < 1e-5)
  end)

  it("never calls a hidden mode resolved, and finds the rank", function()
    for seed = 1, 30 do
      local n = seed % 6 + 2
      local turn, seen = matrix.random(n + 2, n + 2, seed):qr().q, random_system(n, seed)
      local hidden = matrix.new { { -1e-3, seed }, { -seed, -1e-3 } }
      local a = turn
        * matrix.blocks { { seen, matrix.zeros(n, 2) }, { matrix.random(2, n), hidden } }
        * turn:transpose()
      local c = matrix.blocks { { matrix.random(2, n, -seed), matrix.zeros(2, 2) } } * turn:transpose()
      local system = dw.gramian.system(a)
      assert.are.same({ false, false, true }, { table.unpack(system:spectrum(c).resolved, 1, 3) })
      assert.is_false(dw.gramian.rank(system, { have = c }).before.resolved)
      assert.are.equal(n, system:observability_rank(c, 1e-7))
    end
  end)

  it("has the observability matrix of its definition", function()
    local system = dw.gramian.system { { 1, 2 }, { 0, 3 } }
    assert.are.same({ { 1, 0 }, { 1, 2 } }, system:observability_matrix({ 1 }):to_table())
    assert.are.same(
      { 2, 1, 0 },
      { system:observability_rank { 1 }, system:observability_rank { 2 }, system:observability_rank {} }
    )
  end)

  it("is refused when a mode does not decay, naming its states", function()
    local function system(rate)
      return dw.gramian.system(
        matrix.new({ { -1, 0, 0 }, { 0, rate, 2 }, { 0, -2, rate } }, { rows = { "u", "v", "w" } })
      )
    end
    refused(function() system(0.5):gramian { "u" } end, "A is unstable", "0.5 ± 2i", "lives on v and w")
    refused(function() dw.gramian.rank(system(0)) end, "only marginally stable", "lives on v and w")
    refused(function() dw.gramian.system({ { 0 } }):cholesky { 1 } end, "marginally stable", "state 1")
    assert.is_true(system(-1e-9):stability().stable)
  end)

  it("refuses matrices of the wrong shape or with no number", function()
    refused(function() dw.gramian.system { { 1, 2 } } end, "must be square")
    refused(function() dw.gramian.system({ { 0 / 0 } }):stability() end, "not a number")
    refused(function() dw.gramian.system({ { -1 } }):gramian { { 1, 2 } } end, "C has 2 columns")
    refused(function() dw.gramian.system({ { -1 } }):gramian { { math.huge } } end, "must be finite")
    refused(function() dw.gramian.system({ { -1 } }):gramian { 2 } end, "from 1 to 1, not 2")
  end)
end)
