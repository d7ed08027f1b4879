local dw = require "dowser"
local fixtures = require "tests.support.fixtures"
local shell = require "tests.support.shell"

local NAN = 0 / 0
local PAPER = dw.faults.zones { { 1 }, { 2, 1 }, { 3, 2 }, { 4, 1 } }

-- A random forest of zones, deep or bushy, with `extra` more meters that make loops and further sources.
local function random_zones(random, count, extra)
  local rows, reach = { { "z1" } }, random(2) == 1 and 2 or count
  for i = 2, count do
    rows[i] = { "z" .. i, random(12) > 1 and "z" .. i - random(math.min(reach, i - 1)) }
  end
  for k = 1, extra do
    local zone, upstream = random(count), random(count)
    rows[#rows + 1] = { "z" .. zone, upstream ~= zone and "z" .. upstream, "m" .. k }
  end
  return dw.faults.zones(rows)
end

-- Small whole numbers make ties, and tenths make ties that rounding blurs.
local function random_residuals(random, zones, steps, missing)
  local residuals = {}
  for _, meter in ipairs(zones.meters) do
    residuals[meter.meter] = {}
    for i = 1, steps do
      local value = i % 3 == 0 and 20 * random() - 5 or (random(9) - 3) / (i % 3 == 1 and 1 or 10)
      residuals[meter.meter][i] = random() < missing and NAN or value
    end
  end
  return residuals
end

local function words(faults)
  local list = {}
  for i, fault in ipairs(faults) do
    list[i] = tostring(fault)
  end
  table.sort(list)
  return table.concat(list, ", ")
end

local function subset(list, bits)
  local chosen = {}
  for i, item in ipairs(list) do
    chosen[#chosen + 1] = bits >> (i - 1) & 1 == 1 and item or nil
  end
  return chosen
end

local function rank(zones, faults)
  return #faults > 0 and dw.matrix.new(zones:fault_graph(faults):incidence():to_table()):rank() or 0
end

local function assert_same_steps(want, got, tolerance)
  for i, step in ipairs(want.steps) do
    local other = got.steps[i]
    assert.near(step.norm, other.norm, tolerance)
    for _, kind in ipairs { "leak", "fault" } do
      for id, range in pairs(step[kind]) do
        for side, a in ipairs(range) do
          local b = other[kind][id][side]
          if not (math.abs(a - b) <= tolerance or a ~= a and b ~= b) then
            error(("step %d, %s %s: %s is not %s"):format(i, kind, id, b, a))
          end
        end
      end
    end
  end
end

describe("zones", function()
  it("come from rows, a map or a file", function()
    local folder <close> = shell.folder()
    PAPER:save(folder:path "z.csv")
    local map = dw.faults.zones { ["1"] = false, ["2"] = "1", ["3"] = "2", ["4"] = "1" }
    for _, zones in ipairs { map, dw.faults.read_zones(folder:path "z.csv") } do
      assert.same(PAPER:residual_graph().edges, zones:residual_graph().edges)
    end
    assert.same({ kind = "residual", id = "1", from = "(ground)", to = "1" }, PAPER:residual_graph().edges[1])
  end)

  for source, message in pairs {
    ["A,\nB,AA\n"] = ":3: unknown upstream zone 'AA' (did you mean 'A'?)",
    ["A,\nB,A\nB,\n"] = ":4: 'B' comes twice",
    ["A,\nB,C\nC,B\n"] = ":3: 'B' is fed from no source",
    ["A,A\n"] = ":2: 'A' is upstream of itself",
    ["A,\n,A\n"] = ":3: the row with 'A' names no zone",
    [""] = ":1: there are no zones",
  } do
    it("are refused with " .. message, function()
      local folder <close> = shell.folder()
      local path = folder:write("z.csv", "zone,upstream\n" .. source)
      fixtures.assert_refused(function() dw.faults.read_zones(path) end, "z.csv" .. message)
    end)
  end

  it("are cut out of a network by its flow meters", function()
    local net = fixtures.network(7, { { 1, 2 }, { 2, 3 }, { 4, 3 }, { 4, 5 }, { 3, 6 }, { 6, 7 }, { 5, 7 } })
    local sites = { "e1", { kind = "flow", id = "e3" }, { kind = "pressure", id = "n2" }, "e5" }
    local looped = dw.faults.network_zones(net, sites, { sources = { "n1" } })
    assert.same({ e1 = { "n2", "n3" }, e3 = { "n4", "n5", "n6", "n7" } }, looped.nodes)
    assert.same({ meter = "e5", zone = "e3", upstream = "e1", reversed = false }, looped.meters[3])
    net:set_link("e7", { status = "closed" })
    local zones = dw.faults.network_zones(net, sites, { sources = { "n1" } })
    assert.same({ e1 = { "n2", "n3" }, e3 = { "n4", "n5" }, e5 = { "n6", "n7" } }, zones.nodes)
    assert.same({ true, false, true }, { zones.is_tree, looped.is_tree, zones.meters[2].reversed })
    fixtures.assert_refused(function() dw.faults.network_zones(net, {}, { sources = { "n1" } }) end, "cut no part")
  end)
end)

describe("detectability", function()
  it("holds for 21 of the paper's sets of four, and fails for 14", function()
    local counts = { [true] = 0, [false] = 0 }
    for bits = 0, 127 do
      local faults = subset(PAPER:unknowns(), bits)
      local detectable = PAPER:check(faults).detectable
      counts[detectable] = counts[detectable] + (#faults == 4 and 1 or 0)
    end
    assert.same({ 21, 14, 21 }, { counts[true], counts[false], (PAPER:count_structures()) })
  end)

  it("names the cycle, the rest and the components", function()
    local faults = { "leak 2", "leak 3", "fault 3", "fault 4" }
    assert.equal(
      "Not detectable: leak 3, leak 2 and fault 3 cannot be told apart. Still detectable: fault 4.",
      tostring(PAPER:check(faults))
    )
    assert.same({ { "1", "4" }, { "2", "(ground)", "3" } }, PAPER:fault_graph(faults):components())
    assert.equal("Detectable. It would end with fault 3.", tostring(PAPER:check { "leak 2", "leak 3" }))
    assert.equal("fault 1, leak 1", words(PAPER:check({ "leak 1", "fault 1" }).cycle))
    fixtures.assert_refused(function() PAPER:check { "leak 5" } end, "unknown zone '5'")
  end)

  it("agrees with the rank of the incidence matrix", function()
    for seed = 1, 80 do
      local random = fixtures.random(seed)
      local zones = random_zones(random, random(7), random(3) - 1)
      local bits = random(1 << 20) - 1
      local faults, others = subset(zones:unknowns(), bits), subset(zones:unknowns(), ~bits)
      local verdict, full, determined, critical = zones:check(faults), rank(zones, faults), {}, {}
      for i, fault in ipairs(faults) do
        determined[#determined + 1] = rank(zones, subset(faults, ~(1 << i - 1))) < full and fault or nil
      end
      for _, fault in ipairs(others) do
        critical[#critical + 1] = rank(zones, { fault, table.unpack(faults) }) == full and fault or nil
      end
      assert.equal(full == #faults, verdict.detectable)
      assert.same({ words(determined), words(critical) }, { words(verdict.determined), words(verdict.critical) })
      assert.equal(math.max(#verdict.cycle - 1, 0), rank(zones, verdict.cycle))
      assert.same({}, zones:check(verdict.cycle).determined)
    end
  end)
end)

describe("structures", function()
  it("are those that a scan of all subsets finds, with faults in and out", function()
    for seed = 1, 40 do
      local random = fixtures.random(seed)
      local zones = random_zones(random, random(4), random(3) - 1)
      local unknowns = zones:unknowns()
      local all = (1 << #unknowns) - 1
      local with = random(all) & random(all) & (seed % 2) * all
      local without, want, got = random(all) & random(all) & ~with, {}, {}
      for bits = 0, all do
        local faults = bits & with == with and bits & without == 0 and subset(unknowns, bits) or {}
        if #faults == #zones.names and zones:check(faults).detectable then want[#want + 1] = words(faults) end
      end
      local opts = { with = subset(unknowns, with), without = subset(unknowns, without) }
      for faults in zones:structures(opts) do
        got[#got + 1] = words(faults)
      end
      table.sort(want)
      table.sort(got)
      assert.same(want, got)
      assert.equal(#want, (zones:count_structures(opts)))
    end
  end)

  it("are as many as the matrix-tree determinant says", function()
    for seed = 1, 40 do
      local random = fixtures.random(seed)
      local zones = random_zones(random, random(40), seed % 2 * random(10))
      local rows = zones:fault_graph():incidence():to_table()
      table.remove(rows)
      local reduced, log10 = dw.matrix.new(rows), 0
      for _, pivot in ipairs((reduced * reduced:transpose()):cholesky():diagonal()) do
        log10 = log10 + 2 * math.log(pivot, 10)
      end
      local count, logarithm = zones:count_structures()
      assert.near(log10, logarithm, 1e-11)
      assert.near(1, count / 10 ^ log10, 1e-10)
    end
  end)

  it("of a chain are a Fibonacci number, and come at once however many there are", function()
    local rows, a, b = {}, 0, 1
    for i = 1, 2000 do
      rows[i] = { i, i > 1 and i - 1 }
      if i <= 36 then
        a, b = a + b, a + 2 * b
        assert.equal(a, (dw.faults.zones(rows):count_structures()))
      end
    end
    local chain = dw.faults.zones(rows)
    local count, log10 = chain:count_structures()
    assert.equal(math.huge, count)
    assert.near(4000 * math.log((1 + 5 ^ 0.5) / 2, 10) - math.log(5, 10) / 2, log10, 1e-9)
    local next_structure = chain:structures { with = { "fault 1000" } }
    assert.is_true(words(next_structure()) ~= words(next_structure()) and chain:check(next_structure()).detectable)
  end)
end)

describe("estimates", function()
  local function paper_step(residuals, opts) return dw.faults.estimate(PAPER, residuals, opts).steps[1] end

  it("give the worked values by each exact method", function()
    for _, method in ipairs { "fast", "enumerate", "lp" } do
      local step = paper_step({ 6, 2, 5, 1 }, { method = method })
      assert.equal(9, step.norm)
      assert.same({ ["1"] = { 0, 3 }, ["2"] = { 0, 0 }, ["3"] = { 2, 5 }, ["4"] = { 1, 1 } }, step.leak)
      assert.same({ ["2"] = { -3, 0 }, ["3"] = { 0, 3 }, ["4"] = { 0, 0 } }, step.fault)
    end
  end)

  it("equal enumeration on trees and on loops, with ties and missing meters", function()
    for seed = 1, 120 do
      local random = fixtures.random(seed)
      local zones = random_zones(random, random(8), seed % 3 == 0 and random(3) or 0)
      local residuals = random_residuals(random, zones, 12, seed % 2 * 0.2)
      local listed = dw.faults.estimate(zones, residuals, { method = "enumerate" })
      assert_same_steps(listed, dw.faults.estimate(zones, residuals), 1e-10)
    end
  end)

  it("equal the linear program on large trees", function()
    for seed = 1, 12 do
      local random = fixtures.random(seed)
      local zones = random_zones(random, 30 + random(90), 0)
      local residuals = random_residuals(random, zones, 6, seed % 2 * 0.05)
      assert_same_steps(
        dw.faults.estimate(zones, residuals, { method = "lp" }),
        dw.faults.estimate(zones, residuals),
        1e-8
      )
    end
  end)

  it("by QP-Lasso approach a unique solution as lambda shrinks", function()
    local unique = 0
    for seed = 1, 100 do
      local random = fixtures.random(seed)
      local zones = random_zones(random, random(6), seed % 2)
      local residuals = random_residuals(random, zones, 1, 0)
      local exact, widest = dw.faults.estimate(zones, residuals), 0
      for _, fault in ipairs(zones:unknowns()) do
        local range = exact.steps[1][fault.kind][fault.id]
        widest = math.max(widest, range[2] - range[1])
      end
      unique = unique + (widest == 0 and #zones.names > 2 and 1 or 0)
      for _, lambda in ipairs(widest == 0 and { 1e-2, 1e-4, 1e-7 } or {}) do
        assert_same_steps(
          exact,
          dw.faults.estimate(zones, residuals, { method = "lasso", lambda = lambda }),
          20 * lambda
        )
      end
    end
    assert.is_true(unique >= 10)
    -- One zone: 2 (x - 5)² + λ x is least at 5 - λ / 4.
    local alone = dw.faults.estimate(dw.faults.zones { { "A" } }, { A = 5 }, { method = "lasso", lambda = 2 })
    assert.near(4.5, alone.steps[1].leak.A[1], 1e-12)
  end)

  it("propagate a leak past missing meters, and mark it", function()
    local step = paper_step { 7, 5, NAN, 2 }
    assert.same({ ["1"] = { 0, 0 }, ["2"] = { 0, 5 }, ["3"] = { 0, 5 }, ["4"] = { 2, 2 } }, step.leak)
    assert.same({ 7, { "2", "3" }, { "3" }, {} }, { step.norm, step.propagated, step.missing, step.unchecked })
    step = paper_step { NAN, 5, 5, -1 }
    assert.is_true(step.leak["1"][2] ~= step.leak["1"][2])
    assert.same({ { 5, 5 }, { -1, -1 }, { "2", "4" } }, { step.leak["3"], step.leak["4"], step.unchecked })
  end)

  it("see no fault when flow only shifts between two feeds", function()
    local zones = dw.faults.zones { { "A" }, { "B", "A", "east" }, { "B", "A", "west" }, { "B", false, "well" } }
    local steps = dw.faults.estimate(zones, { A = { 0, 3 }, east = { 4, 1 }, west = { -4, 2 }, well = { 0, -3 } }).steps
    assert.same({ 0, 0 }, { steps[1].norm, steps[2].norm })
  end)

  it("refuse too many structures, and bad residuals", function()
    local function refused(residuals, opts, message)
      fixtures.assert_refused(function() paper_step(residuals, opts) end, message)
    end
    refused({ 1, 1, 1, 1 }, { method = "enumerate", limit = 20 }, "there are 21 detectable structures")
    refused({ 1, 1, 1 }, nil, "'4' has no column")
    refused({ 1, 1, 1, 1, 1 }, nil, "unknown meter '5'")
    refused({ 1, 1, 1, "x" }, nil, "item 1 is 'x'")
    refused({ 1, 1, 1, math.huge }, nil, "item 1 is 'inf'")
    refused({ 1, 1, 1, 1 }, { method = "lasso", lambda = 0 }, "lambda must be above 0")
  end)
end)
