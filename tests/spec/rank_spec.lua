local cjson = require "cjson"
local dw = require "dowser"
local fixtures = require "tests.support.fixtures"
local shell = require "tests.support.shell"

local matrix, rank, refused = dw.matrix, dw.gramian.rank, fixtures.assert_refused
local CRITERIA = { "min-eig", "logdet", "trace" }

local function assert_same_scores(want, got, count)
  assert.are.equal(count, #got.ranking)
  for i, entry in ipairs(got.ranking) do
    local other = want.ranking[i]
    assert.are.same({ other.kind, other.id, other.state }, { entry.kind, entry.id, entry.state })
    assert.is_true(not entry.resolved or math.abs(entry.value - other.value) <= 1e-5 * other.value)
  end
end

-- Lightly damped oscillators, coupled at random.
local function oscillators(n, seed)
  local coupling = matrix.random(n, n, seed)
  return dw.gramian.system(
    coupling - coupling:transpose() + matrix.random(n, n, -seed) / (4 * n) - matrix.identity(n) / 3
  )
end

local function sum_of(term)
  return function(values)
    local sum = 0
    for _, value in ipairs(values) do
      sum = sum + term(value)
    end
    return sum
  end
end

local OF_SPECTRUM = {
  ["min-eig"] = function(values) return values[1] end,
  logdet = sum_of(function(value) return math.log(1 + value / 1e-8) end),
  trace = sum_of(function(value) return value end),
}

describe("ranking", function()
  it("gives each criterion's value on the finished Gramian, as does a function of the spectrum", function()
    for seed = 1, 6 do
      local system = oscillators(3 + seed, seed)
      for _, criterion in ipairs(CRITERIA) do
        local result = rank(system, { have = { 1 }, criterion = criterion })
        for _, entry in ipairs(result.ranking) do
          local want = OF_SPECTRUM[criterion](system:gramian({ 1, entry.state }):symmetric_eig().values)
          assert.is_true(entry.resolved and math.abs(entry.value / want - 1) < 1e-6)
          assert.is_true(math.abs(entry.value - entry.gain - result.before.value) < 1e-9 * want)
        end
        assert_same_scores(result, rank(system, { have = { 1 }, criterion = OF_SPECTRUM[criterion] }), 2 + seed)
      end
    end
  end)

  it("finds the same best with bounds as without, for seeded systems, costs and worst cases", function()
    local spared, all = 0, 0
    for seed = 1, 12 do
      local subject = seed % 2 == 0 and oscillators(24, seed) or { oscillators(20, seed), oscillators(20, seed + 99) }
      local cost = seed % 3 == 0 and function(site) return 1 + tonumber(site.id) % 4 end or nil
      for _, criterion in ipairs(CRITERIA) do
        for key, count in pairs { top = 2, budget = 3 } do
          local opts = { have = { 1 }, criterion = criterion, cost = cost, [key] = count }
          local pruned = rank(subject, opts)
          opts.exhaustive = true
          local full = rank(subject, opts)
          assert_same_scores(full, pruned, count)
          spared, all = spared + full.evaluations - pruned.evaluations, all + full.evaluations
        end
      end
    end
    assert.is_true(spared > all / 2)
  end)

  it("does so on a town that is large enough for bounds by windows of frequency", function()
    local model = dw.gramian.model(dw.network.town(75, { seed = 3 }))
    local opts = { criterion = "logdet", budget = 3, kind = "pressure" }
    local pruned = rank(model, opts)
    opts.exhaustive = true
    assert_same_scores(rank(model, opts), pruned, 3)
    assert.is_true(#model:states() > 150 and pruned.evaluations < 10)
  end)

  it("never bounds a smallest eigenvalue from below, and bounds a lone wave's closely", function()
    local core, systems = require "dowser.core.gramian", require "dowser.gramian.system"
    local function loosest(system, have)
      local sensors, most = table.move(have, 1, #have, 1, {}), 0
      local entries = rank(system, { have = have }).ranking
      for i, entry in ipairs(entries) do
        sensors[#have + i] = entry.state or entry
      end
      local c, rows = systems.stack(systems.readings(system, sensors), #system:states())
      local bounds = core.faintest(system.parts.schur, c, rows, have[1] and { 1 } or {})
      for i, entry in ipairs(entries) do
        local ratio = bounds:get(1, #have + i) / entry.value
        assert.is_true(not entry.resolved or ratio > 1 - 1e-5)
        most = math.max(most, ratio)
      end
      return most
    end
    for seed = 1, 12 do
      loosest(oscillators(2 + seed, seed), { 1 })
      loosest(dw.gramian.model(dw.network.town(8 + 2 * seed, { seed = seed })), { { kind = "pressure", id = "J1" } })
    end
    assert.is_true(loosest(dw.gramian.system { { 0, 100 }, { -0.01, -1e-3 } }, {}) < 1.01)
  end)

  it("falls back on factors where A has too few eigenvectors", function()
    local a = matrix.zeros(6):map(function(_, i, j) return i == j and -1 or j == i + 1 and 1 or 0 end)
    local opts = { criterion = "logdet", budget = 2 }
    local pruned = rank(dw.gramian.system(a), opts)
    opts.exhaustive = true
    assert_same_scores(rank(dw.gramian.system(a), opts), pruned, 2)
    assert.are.equal(1, pruned.sensors[1]) -- only the head of the chain sees it all
  end)

  it("chooses what ranking again and again would, and never a forbidden site", function()
    local system, have = oscillators(12, 5), { 1 }
    local forbid = { rank(system, { have = have }).ranking[1].state }
    for _, entry in ipairs(rank(system, { have = have, forbid = forbid, budget = 4 }).ranking) do
      local best = rank(system, { have = have, forbid = forbid }).ranking[1]
      assert.is_true(entry.state == best.state and entry.state ~= forbid[1])
      assert.is_true(math.abs(entry.gain / best.gain - 1) < 1e-6)
      have[#have + 1] = entry.state
    end
  end)

  it("orders by gain per cost, and by the worst of several systems", function()
    local slow, fast =
      dw.gramian.system(matrix.diagonal { -1, -2, -4 }), dw.gramian.system(matrix.diagonal { -8, -1, -1 })
    local function order(subject, cost) -- a state's trace is 1 over twice its rate
      return rank(subject, { criterion = "trace", budget = 3, cost = cost }).sensors
    end
    assert.are.same({ 1, 2, 3 }, order(slow))
    assert.are.same({ 3, 2, 1 }, order(slow, { 9, 1, 0 }))
    assert.are.same({ 2, 1, 3 }, order { slow, fast })
  end)

  it("says so when nothing is resolved, and lets logdet choose", function()
    local net = dw.network.tree(201)
    local twin = net:link(5)
    twin.id = "twin" -- no head shows what circles between two equal pipes
    net:add_link(twin)
    local model = dw.gramian.model(net)
    local result = rank(model, { kind = "pressure" })
    assert.are.same({ false, 0 }, { result.ranking[1].resolved, result.evaluations })
    fixtures.assert_contains(table.concat(result:notes()), "Every score is too small", "logdet still works")
    local by_logdet = rank(model, { kind = "pressure", criterion = "logdet", top = 10 }).ranking
    assert.are.same({ criterion = "logdet", ranking = by_logdet }, result.instead)
    fixtures.assert_contains(tostring(result), "given instead", "1  pressure " .. by_logdet[1].id .. " ")
    assert.is_nil(tostring(result):find "unresolved")
    local chosen = rank(model, { kind = "pressure", budget = 2 })
    assert.are.same(rank(model, { kind = "pressure", budget = 2, criterion = "logdet" }).sensors, chosen.sensors)
    assert.are.same({ "logdet", false }, { chosen.ranking[2].by, chosen.ranking[2].resolved })
  end)

  it("does not trust a log-determinant whose ridge lies under the rounding", function()
    local turn = matrix.random(3, 3, 1):qr().q
    local system = dw.gramian.system(turn * matrix.diagonal { -1, -2, -3 } * turn:transpose())
    local opts = { criterion = "logdet", have = turn:transpose():slice(1) } -- it sees one mode of the three
    assert.is_true(rank(system, opts).before.resolved)
    opts.ridge = 1e-60
    assert.is_false(rank(system, opts).before.resolved)
  end)

  it("prints ten sites, or as many as were asked for", function()
    local system = oscillators(15, 1)
    fixtures.assert_contains(tostring(rank(system)), "and 5 more")
    fixtures.assert_contains(tostring(rank(system, { top = 12 })), "\n  12  ")
  end)

  it("refuses what makes no sense", function()
    local system = oscillators(3, 1)
    refused(function() rank(system, { criterion = "logdt" }) end, "did you mean 'logdet'")
    refused(function() rank(system, { budget = 4 }) end, "sites for only 3")
    refused(function() rank(system, { have = { 1, 2, 3 } }) end, "no site is left")
    refused(function() rank(system, { top = 0 }) end, "top must be above 0")
    refused(function() rank(system, { at = "8:00" }) end, "at applies to a network")
    refused(function()
      rank(system, { criterion = function() end })
    end, "must return a number")
    refused(function()
      rank(system, { cost = function() return -1 end })
    end, "cost", "-1")
  end)
end)

describe("dowser rank", function()
  local function town(nodes)
    local folder = shell.folder()
    dw.network.town(nodes, { seed = 2 }):save(folder:path "town.inp")
    return folder
  end

  it("prints the best sites and its assumption, and writes a table and a map", function()
    local folder <close> = town(12)
    local run = folder:run("rank", "town.inp", "-o", "r.csv", "-o", "r.svg", "-o", "r.geojson")
    assert.are.equal(0, run.status, run.err)
    fixtures.assert_contains(run.out, "smallest eigenvalue at 0:00", "meters are assumed")
    fixtures.assert_contains(folder:read "r.csv", "kind,id,value,resolved,gain\n")
    fixtures.assert_contains(folder:read "r.geojson", '"value"')
    fixtures.assert_contains(folder:read "r.svg", "Smallest eigenvalue")
  end)

  it("spends its budget on what is cheap and allowed, beside the sensors in place", function()
    local folder <close> = town(12)
    folder:write("have.csv", "kind,id\npressure,J1\n")
    folder:write("forbid.csv", "kind,id\npressure,J2\n")
    local prices = { "kind,id,cost", "flow,*,forbidden", "pressure,*,1000", "pressure,J1,0", "pressure,J2,0" }
    folder:write("costs.csv", table.concat(prices, "\n") .. "\npressure,J3,2\npressure,J4,3\n")
    local files = "--have have.csv --forbid forbid.csv --costs costs.csv"
    local result =
      cjson.decode(folder:shell('"$DOWSER" rank town.inp --criterion logdet --budget 2 --json ' .. files).out)
    assert.are.same(
      { "pressure:J3 pressure:J4", 5, 9, false },
      { fixtures.names(result.sensors), result.cost, result.candidates, result.assumed }
    )
  end)

  it("takes flows from a file", function()
    local folder <close> = town(12)
    local net, rows = dw.network.load(folder:path "town.inp"), {}
    local flows = dw.hydraulics.state(net).flows
    for id, flow in pairs(flows) do
      rows[#rows + 1], flows[id] = { id = id, flow = 3 * flow }, 3 * flow
    end
    dw.table.write_csv(folder:path "flows.csv", rows, { "id", "flow" })
    local result = cjson.decode(folder:run("rank", "town.inp", "--flows", "flows.csv", "--top", "3", "--json").out)
    assert_same_scores(rank(net, { flows = flows }), result, 3)
  end)

  it("scores several times by the worst", function()
    local folder <close> = town(12)
    local net, scores = dw.network.load(folder:path "town.inp"), {}
    net:set_pattern("day", { 0.5, 2 })
    net:set_options { default_pattern = "day", duration = "1:00" }
    net:save(folder:path "town.inp")
    for _, time in ipairs { "0:00", "1:00" } do
      for _, entry in ipairs(rank(net, { at = time, kind = "pressure", criterion = "logdet" }).ranking) do
        assert.are_not.equal(scores[entry.id], entry.value)
        scores[entry.id] = math.min(scores[entry.id] or math.huge, entry.value)
      end
    end
    local result = cjson.decode(
      folder:shell('"$DOWSER" rank town.inp --at 0:00 --at 1:00 --kind pressure --criterion logdet --json').out
    )
    assert.are.same({ { 0, 3600 }, 11 }, { result.times, #result.ranking })
    for _, entry in ipairs(result.ranking) do
      assert.is_true(math.abs(entry.value / scores[entry.id] - 1) < 1e-6)
    end
  end)

  it("gives the same on one thread as on three", function()
    local folder <close> = town(45)
    local function chosen(threads)
      return cjson.decode(
        folder:shell("OMP_NUM_THREADS=" .. threads .. ' "$DOWSER" rank town.inp --budget 3 --json').out
      )
    end
    assert_same_scores(chosen(1), chosen(3), 3)
  end)

  it("refuses bad arguments with status 2", function()
    local folder <close> = town(6)
    folder:write("have.csv", "kind,id\nflow,nowhere\n")
    for words, message in pairs {
      ["--at noon"] = "'noon'",
      ["--budget 2.5"] = "'2.5'",
      ["--epsilon 0"] = "above 0",
      ["--budget 99"] = "99 sensors",
      ["--have have.csv"] = "have.csv:2: unknown link 'nowhere'",
    } do
      local run = folder:shell('"$DOWSER" rank town.inp ' .. words)
      assert.are.equal(2, run.status)
      fixtures.assert_contains(run.err, message)
    end
  end)

  it("names the file and the pipe when a mode's decay is lost in rounding", function()
    local folder <close> = town(6)
    local net = dw.network.load(folder:path "town.inp")
    local twin = net:link(3)
    twin.id, twin.diameter = "hair", 1e-9
    net:add_link(twin)
    net:save(folder:path "town.inp")
    local run = folder:run("rank", "town.inp")
    assert.are.equal(2, run.status)
    fixtures.assert_contains(run.err, "town.inp: A is only marginally stable", "pipe 'hair'")
  end)

  it("comes with a study in which junction 2 or 3 wins for every flow gradient", function()
    local folder <close> = shell.folder()
    local run = folder:run("run", shell.capture "realpath scripts/studies/gramians.lua")
    assert.are.equal(0, run.status, run.err)
    assert.are.equal(7, select(2, run.out:match("epsilon.*"):gsub("pressure [23]", "")))
  end)
end)
