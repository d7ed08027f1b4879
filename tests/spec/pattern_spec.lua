local dw = require "dowser"
local fixtures = require "tests.support.fixtures"

local P, refused = dw.pattern, fixtures.assert_refused

-- Exact arithmetic modulo a prime stands in for the reals, so that a rank needs no tolerance.
local function rank(rows, prime)
  local pivots, count = {}, 0
  for _, given in ipairs(rows) do
    local row = table.move(given, 1, #given, 1, {})
    for j = 1, #row do
      local pivot, lead = pivots[j], row[j] % prime
      if lead ~= 0 and not pivot then
        pivots[j], count = row, count + 1
        break
      end
      for k = j, lead ~= 0 and #row or 0 do
        row[k] = (row[k] * pivot[j] - lead * pivot[k]) % prime
      end
    end
  end
  return count
end

local function kalman_rank(a, c, prime)
  local rows = table.move(c, 1, #c, 1, {})
  for i = 1, #c * (#a - 1) do
    local row = {}
    for j = 1, #a do
      row[j] = 0
      for k = 1, #a do
        row[j] = (row[j] + rows[i][k] * a[k][j]) % prime
      end
    end
    rows[#rows + 1] = row
  end
  return rank(rows, prime)
end

-- A matrix of the pattern with entries from -2 to 2, among which coincidences are common.
local function draw(rows, random)
  local matrix = {}
  for i, row in ipairs(rows) do
    matrix[i] = {}
    for j, symbol in row:gmatch "()(.)" do
      matrix[i][j] = symbol == "0" and 0 or symbol == "?" and random(5) - 3 or ({ -2, -1, 1, 2 })[random(4)]
    end
  end
  return matrix
end

-- Replay a certificate: each force must be the only white entry of its row, and a *.
local function assert_forces(forces, a, c)
  local black = {}
  for _, force in ipairs(forces) do
    for j, symbol in (force.matrix == "A" and a or c)[force.by]:gmatch "()(.)" do
      assert(black[j] or symbol == (j == force.state and "*" or "0"), "not a force")
    end
    assert(not black[force.state])
    black[force.state] = true
  end
  assert.are.equal(#a, #forces)
end

describe("patterns", function()
  it("are the same from strings, tables, numbers and entries", function()
    local wanted = P.new { "0*?", "*00" }
    assert.are.same({ "0*?", "*00" }, wanted:rows())
    for _, same in ipairs {
      P.new "0 * ?\n* 0 0",
      P.new "0*?; *00",
      P.new { { "0", "*", "?" }, { "*", 0, 0 } },
      P.new { { 0, -2.5, 0 / 0 }, { 1e-300, 0, 0 } },
      P.new(dw.matrix.sparse(2, 3, { { 1, 2, 4 }, { 1, 3, 0 / 0 }, { 2, 1, 1 }, { 2, 2, 1 }, { 2, 2, -1 } })),
      P.sparse(2, 3, { { 2, 1 }, { 1, 3, "?" }, { 1, 2, "*" } }),
      P.new(tostring(wanted)),
    } do
      assert.is_true(wanted == same)
    end
    assert.is_false(wanted == P.new { "0**", "*00" })
  end)

  it("transpose, bar, assemble and print", function()
    assert.are.same({ "0*", "*0", "?0" }, P.new({ "0*?", "*00" }):transpose():rows())
    assert.are.same({ "**0", "0?0", "*0?" }, P.new({ "0*0", "0*0", "*0?" }):bar():rows())
    local blocks = P.blocks { { 0, P.diagonal(2) }, { { "**", "0*" }, P.diagonal(2, "?") } }
    assert.are.equal("0 0 * 0\n0 0 0 *\n* * ? 0\n0 * 0 ?", tostring(blocks))
    assert.are.equal("pattern, 1,000 by 1,000, 1,000 not 0", tostring(P.diagonal(1000)))
    local entries = {}
    for i, j, symbol in P.new({ "00", "?*", "00" }):entries() do
      entries[#entries + 1] = i .. j .. symbol
    end
    assert.are.same({ "21?", "22*" }, entries)
  end)

  it(
    "come from a network as flows, then heads",
    function()
      assert.are.same(
        { "*0**0", "0*0**", "*0?00", "**0?0", "0*00?" },
        P.new(fixtures.network(3, { { 2, 1 }, { 2, 3 } })):rows()
      )
    end
  )

  it("refuse what does not fit", function()
    refused(function() P.new { "0x" } end, "(1, 2)", "'x'")
    refused(function() P.new { "0*", "*" } end, "row 2 has 1")
    refused(function() P.blocks { { "**", "*" }, { "*", "*" } } end, "block (2, 1)")
    refused(function() P.check({ "0*" }, { "*0" }) end, "square")
    refused(function() P.check({ "0*", "**" }, { "*00" }) end, "3 columns")
    refused(function() P.check({ "0*", "**" }, { 3 }) end, "from 1 to 2")
    refused(function() P.check({ "*" }, { 1 }, { force = false }) end, "did you mean 'forces'")
  end)
end)

describe("the colour rule", function()
  it("agrees with the rank test on matrices drawn from the pattern, and its forces replay", function()
    local tally = { [true] = 0, [false] = 0 }
    for seed = 1, 250 do
      local random = fixtures.random(seed)
      local size = random(4)
      local a, c = fixtures.random_rows(random, size, size, 2.5), fixtures.random_rows(random, random(2), size, 1.5)
      local verdict, full = P.check(a, c), true
      for _ = 1, verdict.observable and 30 or 20000 do
        full = kalman_rank(draw(a, random), draw(c, random), 1000003) == size
        if not full then break end
      end
      assert.are.equal(full, verdict.observable, "seed " .. seed)
      tally[full] = tally[full] + 1
      if full then
        assert_forces(verdict.forces, a, c)
        assert_forces(verdict.forces_bar, P.new(a):bar():rows(), c)
      end
      assert.are.equal(full, P.controllable(P.new(a):transpose(), P.new(c):transpose()).controllable)
    end
    assert.is_true(tally[true] > 40 and tally[false] > 40)
  end)

  it("lets a ? block a row", function()
    assert.is_false(P.check({ "00", "00" }, { "*?", "?*" }).observable)
    assert.is_true(P.check({ "00", "00" }, { "*?", "0*" }).observable)
  end)

  it("gives the colorability paper's Example IV.2", function()
    local a = P.new({ "0**", "**0", "*?*" }):transpose()
    assert.is_false(P.check(a, { "*0*" }).observable)
    assert.is_true(P.check(a, { "*0*", "00*" }).observable)
  end)

  it("groups the unobserved states into regions that do not help each other", function()
    for seed = 1, 100 do
      local net = fixtures.random_network(seed, 12, 14)
      local a, random, sensors = P.new(net), fixtures.random(-seed), {}
      for state = 1, a:size() do
        sensors[#sensors + 1] = random(4) == 1 and state or nil
      end
      local verdict = P.check(a, sensors)
      local first = verdict.regions[1] or { states = {}, size = 0 }
      local after = P.check(a, table.move(first.states, 1, first.size, #sensors + 1, sensors))
      assert.are.equal(#verdict.unobserved - first.size, #after.unobserved)
    end
  end)

  it("names a network's forces and regions by site", function()
    local net = fixtures.network(4, { { 1, 2 }, { 2, 3 }, { 2, 4 } })
    net:set_node("n3", { x = 10, y = 20, tag = "east" })
    local start = { kind = "pressure", id = "n1" }
    local verdict = P.check(net, { start })
    assert.are.equal("flow:e2 flow:e3 pressure:n3 pressure:n4", fixtures.names(verdict.unobserved))
    fixtures.assert_contains(
      tostring(verdict),
      "4 of 7 states, in 1 region",
      "node n3 at (10, 20), tagged east",
      "e2 and e3"
    )
    local forces = P.check(net, { start, { kind = "flow", id = "e2" } }).forces
    assert.are.same({ by = start, state = { kind = "flow", id = "e1" } }, forces[1])
    assert.are.equal(5, #forces)
    refused(function() P.check(net, { { kind = "flow", id = "n1" } }) end, "it is a node")
  end)
end)
