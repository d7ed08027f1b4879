local dw = require "dowser"
local fixtures = require "tests.support.fixtures"
local shell = require "tests.support.shell"

local function ids(sites)
  local list = {}
  for i, site in ipairs(sites) do
    list[i] = site.id
  end
  return list
end

local function pressures(list)
  local sites = {}
  for i, id in ipairs(list) do
    sites[i] = { kind = "pressure", id = id }
  end
  return sites
end

local function junctions(net)
  local list = {}
  for node in net:nodes() do
    list[#list + 1] = node.type == "junction" and node.id or nil
  end
  return list
end

-- Check that each new sensor had the most worth(set with it, set without it, its ID) among those left.
local function assert_greedy(plan, candidates, worth)
  local set = ids(plan.have)
  for step, site in ipairs(plan.added) do
    local before, taken, best, own = { table.unpack(set) }, {}, -math.huge, nil
    for _, id in ipairs(set) do
      taken[id] = true
    end
    for _, id in ipairs(candidates) do
      set[#before + 1] = id
      local value = not taken[id] and worth(set, before, id) or -math.huge
      best, own = math.max(best, value), id == site.id and value or own
    end
    assert(own >= best - 1e-6 * math.abs(best), ("step %d took %g, not %g"):format(step, own, best))
    set[#before + 1] = site.id
  end
end

-- The total variance that readings at some rows leave, if the rows' covariance is modes modesᵀ.
local function variance_left(modes, set, noise)
  local read = modes:slice(set) / noise
  local posterior = (dw.matrix.identity(select(2, modes:size())) + read:transpose() * read):inverse()
  return (posterior * modes:transpose() * modes):trace()
end

local function at_sensors(heads, sites)
  local picked = {}
  for _, site in ipairs(sites) do
    picked[site.id] = heads[site.id]
  end
  return picked
end

describe("sample", function()
  it("by qr picks the pivots of LAPACK's QR", function()
    for seed = 1, 5 do
      local net = dw.network.town(80 * seed, { seed = seed })
      local basis, list = dw.gft.basis(net, { count = 12 }), junctions(net)
      local order, got = basis.vectors:slice(list):transpose():qr({ pivot = true }).order, {}
      for i = 1, 12 do
        got[i] = list[order[i]]
      end
      assert.are.same(got, ids(dw.gft.sample(basis, { budget = 12, criterion = "qr" }).sensors))
    end
  end)

  it("by min-singular agrees with an SVD of every candidate, with costs and past full rank", function()
    for seed = 1, 3 do
      local net = dw.network.town(40, { seed = seed })
      local basis, list = dw.gft.basis(net, { count = 6 }), junctions(net)
      local function cost(site) return seed == 1 and 1 or 1 + net:node_index(site.id) % 3 end
      local opts = { budget = 8, criterion = "min-singular", cost = cost, have = pressures { list[seed] } }
      local plan = dw.gft.sample(basis, opts)
      local function smallest(set) return math.min(table.unpack(basis.vectors:slice(set):svd().values)) end
      assert_greedy(plan, list, function(set, _, id) return smallest(set) ^ 2 / cost { id = id } end)
      assert.is_near(smallest(ids(plan.sensors)), plan.smallest_singular_value, 1e-12)
    end
  end)

  it("by logdet agrees with the determinant of every candidate, per cost", function()
    local net = dw.network.town(200)
    local basis = dw.gft.learn(net, { signals = dw.matrix.random(30, 5, 1) * dw.matrix.random(5, 200, 2) })
    local modes = basis.vectors * dw.matrix.diagonal(basis.deviations) / 0.1
    local function logdet(set)
      local sum = 0
      for _, value in ipairs(set[1] and modes:slice(set):svd().values or {}) do
        sum = sum + math.log(1 + value ^ 2)
      end
      return sum
    end
    local function cost(site) return 1 + net:node_index(site.id) % 4 end
    local plan = dw.gft.sample(basis, { budget = 9, criterion = "logdet", noise = 0.1, cost = cost })
    assert_greedy(
      plan,
      junctions(net),
      function(set, before, id) return (logdet(set) - logdet(before)) / cost { id = id } end
    )
    assert.is_near(
      logdet(ids(plan.sensors)),
      (dw.matrix.new { plan.gains } * (dw.matrix.zeros(9, 1) + 1)):get(1, 1),
      1e-8
    )
  end)

  it("by error agrees with the posterior variance of every candidate", function()
    local net = dw.network.town(30)
    local basis = dw.gft.learn(net, { signals = dw.matrix.random(30, 5, 1) * dw.matrix.random(5, 30, 2) })
    local modes = basis.vectors * dw.matrix.diagonal(basis.deviations)
    local plan = dw.gft.sample(basis, { budget = 8, noise = 0.1 })
    assert_greedy(plan, junctions(net), function(set) return -variance_left(modes, set, 0.1) end)
  end)

  it("reports the noise amplification that least squares has", function()
    local net = dw.network.town(60)
    local basis = dw.gft.learn(net, { signals = dw.matrix.random(30, 5, 1) * dw.matrix.random(5, 60, 2) })
    local plan = dw.gft.sample(basis, { budget = 7, noise = 1e-5 })
    local rebuild = basis.vectors:slice(junctions(net))
      * basis.vectors:slice(ids(plan.sensors)):least_squares(dw.matrix.identity(7))
    assert.is_near(rebuild:norm() / math.sqrt(59), plan.amplification, 1e-6)
  end)

  it("reports the noise amplification that reconstruct has", function()
    local net = dw.network.town(60)
    local basis = dw.gft.basis(net, { count = 20 })
    local plan, values = dw.gft.sample(basis, { budget = 3 }), {}
    for k, site in ipairs(plan.sensors) do
      values[site.id] = dw.matrix.identity(3):row(k)
    end
    local readings = dw.table.readings { times = { 1, 2, 3 }, values = values }
    local heads = dw.gft.reconstruct(basis, readings, { heads = true, noise = 0 }).heads
    assert.is_near(heads:slice(nil, junctions(net)):norm() / math.sqrt(59), plan.amplification, 1e-9)
  end)

  local town = dw.network.example()
  local zones = {}
  for _, zone in ipairs(dw.gft.laplacian(town).zones) do
    zones[#zones + 1] = #zone > 1 and zone or nil
  end

  it("gives every pressure zone a sensor, by each criterion and basis, however dear", function()
    local zone_of = {}
    for k, zone in ipairs(zones) do
      for _, id in ipairs(zone) do
        zone_of[id] = k
      end
    end
    for _, subject in ipairs { town, dw.gft.learn(town) } do
      for _, criterion in ipairs { "logdet", "error", "min-singular", "qr" } do
        local function cost(site) return zone_of[site.id] == 1 and 1 or 1e9 end
        local served = {}
        for _, site in
          ipairs(dw.gft.sample(subject, { budget = #zones + 1, criterion = criterion, cost = cost }).sensors)
        do
          served[zone_of[site.id]] = true
        end
        assert.are.equal(#zones, #served)
      end
    end
  end)

  it("keeps sensors in place, avoids forbidden sites, and names a zone that can get none", function()
    local have = { { kind = "pressure", id = zones[1][3] }, { kind = "flow", id = town:link(1).id } }
    local plan = dw.gft.sample(town, { budget = 6, have = have, forbid = pressures(zones[#zones]) })
    assert.are.same({ 7, 6, have[1], { have[2] } }, { #plan.sensors, #plan.added, plan.sensors[1], plan.ignored })
    assert.are.same({ zones[#zones] }, plan.unknown)
    fixtures.assert_contains(tostring(plan), "beside the 1 in place", "heads stay unknown")
    local banned = " " .. table.concat(zones[#zones], " ") .. " "
    for _, site in ipairs(plan.sensors) do
      assert.is_nil(banned:find(" " .. site.id .. " ", 1, true))
    end
  end)

  it("refuses a bad budget or option with the cause", function()
    for cause, opts in pairs {
      ["at least 1 sensor, not 0"] = { budget = 0 },
      ["the option budget"] = {},
      ["junctions can take a new one"] = { budget = 5000 },
      ["'nowhere'"] = { budget = 9, have = pressures { "nowhere" } },
      ["weight does not apply to a data basis"] = { budget = 9, basis = "data", weight = "unit" },
      ["train_until does not apply to a laplacian basis"] = { budget = 9, basis = "laplacian", train_until = 9 },
    } do
      fixtures.assert_refused(function() dw.gft.sample(town, opts) end, cause)
    end
  end)
end)

describe("cover", function()
  it("agrees with a plain greedy cover of the sensitivities", function()
    local net = dw.network.town(50)
    local change, list = dw.hydraulics.solver(net):sensitivity(), junctions(net)
    local function covered(set)
      local sum = 0
      for leak = 1, #list do
        local best = 0
        for _, id in ipairs(set) do
          best = math.max(best, math.log(math.abs(change:get(id, leak)) * 0.005 / 0.001))
        end
        sum = sum + best
      end
      return sum
    end
    local function cost(site) return 1 + net:node_index(site.id) % 2 end
    local plan =
      dw.loggers.cover(net, { budget = 6, at = { 0 }, threshold = 0.001, cost = cost, have = pressures { list[4] } })
    assert_greedy(plan, list, function(set, before, id) return (covered(set) - covered(before)) / cost { id = id } end)
    assert.is_true(plan.gains[6] > 0 and plan.covered > 0 and plan.covered <= 1)
  end)
end)

describe("balanced", function()
  it("agrees with its objective, worked out directly for every candidate", function()
    local names, costs = { rows = {} }, {}
    for row = 1, 20 do
      names.rows[row], costs[row] = "n" .. row, 1 + row % 2
    end
    local function random(columns, seed) return dw.matrix.random(20, columns, seed):label(names) end
    local modes, moments = random(6, 1), { random(11, 2), random(4, 3), random(3, 4), random(9, 5) }
    local function objective(set)
      local sum = 0
      for t = 1, 3, 2 do
        local normal, changes = moments[t + 1]:slice(set), moments[t]:slice(set)
        local covariance = normal * normal:transpose() + 0.09 * dw.matrix.identity(#set)
        for _, square in ipairs((changes:transpose() * covariance:solve(changes)):diagonal()) do
          sum = sum + math.log(1 + square) / 14
        end
      end
      return sum - math.log(variance_left(modes, set, 0.3))
    end
    local copies, plan = {}, { have = pressures { "n7" }, added = {} }
    for i, moment in ipairs(moments) do
      copies[i] = moment:slice()
    end
    for i, row in ipairs(require("dowser.core.loggers").balance(copies, modes:slice(), 0.3, costs, { 7 }, 8)) do
      plan.added[i] = { id = "n" .. row }
    end
    local function worth(set, before, id) return (objective(set) - objective(before)) / costs[tonumber(id:sub(2))] end
    assert_greedy(plan, names.rows, worth)
  end)
end)

describe("reconstruct", function()
  local town = dw.network.example()

  for _, criterion in ipairs { "logdet", "error", "min-singular", "qr" } do
    it("recovers a band-limited signal exactly, from sensors chosen by " .. criterion, function()
      local basis = dw.gft.basis(town, { count = 15 })
      local signal = basis:inverse((100 * dw.matrix.random(1, 15, 5)):row(1))
      local sensors =
        dw.gft.sample(basis, { budget = criterion == "logdet" and 18 or 15, criterion = criterion }).sensors
      local exact = { heads = true, noise = 0, band_limited = true }
      local rebuilt = dw.gft.reconstruct(basis, at_sensors(signal, sensors), exact)
      for _, id in ipairs(junctions(town)) do
        assert.is_near(signal[id], rebuilt.heads:get(1, id), 1e-6)
      end
    end)
  end

  it("gives the Gaussian posterior of a learnt basis, with gaps", function()
    local net = dw.network.town(30)
    local basis = dw.gft.learn(net, { signals = dw.matrix.random(40, 8, 1) * dw.matrix.random(8, 30, 2), count = 5 })
    local modes = basis.vectors * dw.matrix.diagonal(basis.deviations)
    local covariance, values = modes * modes:transpose() + dw.matrix.diagonal(basis.rest), {}
    for k = 1, 6 do
      values[basis.ids[4 * k]] = { basis.mean[4 * k] + 0.01 * k, k % 2 == 0 and 0 / 0 or basis.mean[4 * k] + 0.01 * k }
    end
    local rebuilt =
      dw.gft.reconstruct(basis, dw.table.readings { times = { 0, 1 }, values = values }, { heads = true, noise = 0.2 })
    for row, rows in ipairs { { 4, 8, 12, 16, 20, 24 }, { 4, 12, 20 } } do
      local gain = covariance:slice(nil, rows)
        * (covariance:slice(rows, rows) + 0.04 * dw.matrix.identity(#rows)):inverse()
      local heads = gain * dw.matrix.new(rows) / 400 + dw.matrix.new(basis.mean)
      local left = covariance - gain * covariance:slice(rows)
      for node = 1, 30 do
        assert.is_near(heads:get(node, 1), rebuilt.heads:get(row, node), 1e-10)
        assert.is_near(math.sqrt(left:get(node, node)), rebuilt.uncertainty:get(row, node), 1e-10)
      end
    end
    assert.are.equal(1, rebuilt.gaps[basis.ids[8]])
  end)

  it("reports how far the others miss each sensor, as rebuilding without it shows", function()
    local net = dw.network.town(60)
    local basis, misses = dw.gft.learn(net, { vary = true, count = 6 }), {}
    local truth = dw.hydraulics.scenarios(net):at(0):draw({ first = 3 }).leaking:column(1)
    local function rebuild(skipped)
      local readings = {}
      for node = 5, 45, 5 do
        readings[net:node(node).id] = node ~= skipped and truth[node] or nil
      end
      return dw.gft.reconstruct(basis, readings, { heads = true })
    end
    for node = 5, 45, 5 do
      misses[node // 5] = math.abs(rebuild(node).heads:get(1, net:node(node).id) - truth[node])
    end
    table.sort(misses)
    assert.is_near(misses[5], rebuild().validation.median, 1e-9)
    assert.is_near(misses[9], rebuild().validation.tenth, 1e-9)
  end)

  it("keeps its uncertainty to the size of its errors where heads jump unknown to the model", function()
    local net = dw.network.town(400)
    local pipe = net:link(1)
    for link in net:links() do
      local inner = link.type == "pipe" and net:node(link.from).type == "junction"
      pipe = inner and net:node_index(link.to) <= 200 and link or pipe
    end
    net:set_link(pipe.id, { length = 0.5 })
    local heads, readings = dw.hydraulics.state(net, 0).heads, {}
    for node = 10, 390, 13 do
      readings[net:node(node).id] = heads[net:node(node).id]
    end
    local beyond = net:node(pipe.to).id
    for node in net:nodes() do
      heads[node.id] = heads[node.id] - (node.x >= net:node(beyond).x and node.id ~= pipe.from and 20 or 0)
    end
    readings[pipe.from], readings[beyond] = true, true
    for id in pairs(readings) do
      readings[id] = heads[id]
    end
    local rebuilt = dw.gft.reconstruct(net, readings, { heads = true })
    local errors, stated, within, list = 0, 0, 0, junctions(net)
    for _, id in ipairs(list) do
      local error, deviation = math.abs(rebuilt.heads:get(1, id) - heads[id]), rebuilt.uncertainty:get(1, id)
      errors, stated = errors + error ^ 2, stated + deviation ^ 2
      within = within + (error <= 2 * deviation and 1 or 0)
    end
    assert.is_true(rebuilt.validation.power < 1)
    assert.is_true(within >= 0.85 * #list and stated < 9 * errors)
  end)

  it("has an honest uncertainty on signals that follow its own prior", function()
    local net = dw.network.town(150)
    local basis = dw.gft.basis(net, { count = 100 })
    local modes = dw.gft.prior(basis).modes
    local truth = (dw.matrix.random(300, 99, 4) * modes:transpose() * 20 + 70):label { columns = basis.ids }
    local times, values, noise = {}, {}, dw.matrix.random(300, 30, 5) * (0.01 * math.sqrt(3))
    for k, site in ipairs(dw.gft.sample(net, { budget = 30 }).sensors) do
      values[site.id] = (truth:slice(nil, site.id) + noise:slice(nil, k)):column(1)
    end
    for t = 1, 300 do
      times[t] = t
    end
    local rebuilt = dw.gft.reconstruct(
      basis,
      dw.table.readings { times = times, values = values },
      { heads = true, band_limited = true }
    )
    local scaled = (rebuilt.heads - truth):times(rebuilt.uncertainty:map(function(value) return 1 / value end))
    assert.is_near(1, scaled:norm() / math.sqrt(300 * 150), 0.1)
  end)

  it("rebuilds simulated heads, and leaves a zone without a sensor unknown", function()
    local heads, zone = dw.hydraulics.state(town, "8:00").heads, nil
    for _, nodes in ipairs(dw.gft.laplacian(town).zones) do
      zone = #nodes > 1 and (not zone or #nodes < #zone) and nodes or zone
    end
    for _, subject in ipairs { town, dw.gft.learn(town, { train_until = "7:00" }) } do
      local sensors = dw.gft.sample(subject, { budget = 20, forbid = pressures(zone) }).sensors
      local rebuilt, unknown = dw.gft.reconstruct(subject, at_sensors(heads, sensors), { heads = true }), {}
      for _, id in ipairs(junctions(town)) do
        local head = rebuilt.heads:get(1, id)
        unknown[#unknown + 1] = head ~= head and id or nil
        assert(head ~= head or math.abs(head - heads[id]) < 1, id)
      end
      assert.are.same(zone, unknown)
      assert.are.same({ { nodes = zone, times = 1 } }, rebuilt.unknown)
    end
  end)

  it("says so when the readings do not fit a learnt basis", function()
    local basis = dw.gft.learn(town)
    local readings = at_sensors(dw.hydraulics.state(town, "8:00").heads, dw.gft.sample(basis, { budget = 20 }).sensors)
    local good = dw.gft.reconstruct(basis, readings, { heads = true })
    readings[good.sensors[1]] = readings[good.sensors[1]] + 2
    local bad = dw.gft.reconstruct(basis, readings, { heads = true })
    assert.is_true(good.misfit < 2 and bad.misfit > 5)
    local widening = bad.misfit * bad.validation.factor / (math.max(good.misfit, 1) * good.validation.factor)
    assert.is_near(widening, bad.uncertainty:get(1, 9) / good.uncertainty:get(1, 9), 1e-9)
    fixtures.assert_contains(tostring(bad), "uncertainty is widened")
  end)
end)

describe("the commands sample and reconstruct", function()
  local json = require "cjson"
  local town = dw.network.example()

  it("go from a file to heads, in any unit of pressure and with dates and gaps", function()
    local folder <close> = shell.folder()
    town:save(folder:path "town.inp")
    local run = folder:run("sample", "town.inp", "--budget", "12", "--json", "-o", "s.csv", "-o", "s.svg")
    local list, state = ids(json.decode(run.out).sensors), dw.hydraulics.state(town, "8:00")
    assert.are.same(list, ids(dw.placement.read_sensors(folder:path "s.csv", town)))
    local metres, bars = {}, {}
    for i, id in ipairs(list) do
      metres[i], bars[i] = state.pressures[id], state.pressures[id] * 0.0980665
    end
    folder:write(
      "m.csv",
      ("time,%s\n8:00,%s\n9:00%s\n"):format(table.concat(list, ","), table.concat(metres, ","), (","):rep(12))
    )
    folder:write(
      "bar.csv",
      ("date,%s (bar)\n2025-03-01 08:00,%s\n"):format(table.concat(list, " (bar),"), table.concat(bars, ","))
    )
    local first =
      json.decode(folder:run("reconstruct", "town.inp", "m.csv", "--json", "-o", "h.csv", "-o", "u.svg").out)
    local second =
      json.decode(folder:run("reconstruct", "town.inp", "bar.csv", "--json", "--node", "J9", "-o", "c.svg").out)
    assert.are.same({ { 28800, 32400 }, { "2025-03-01T08:00:00" } }, { first.times, second.dates })
    assert.is_near(state.heads.J9, first.heads.J9[1], 0.5)
    assert.is_near(first.heads.J9[1], second.heads.J9[1], 1e-5)
    assert.are.equal(json.null, first.heads.J9[2])
    fixtures.assert_contains(folder:read "h.csv", "head J9,", "uncertainty J9,", "\n9:00,,,")
    fixtures.assert_contains(folder:read "u.svg", "Uncertainty (m)")
    fixtures.assert_contains(folder:read "c.svg", "Two standard deviations")
  end)

  it("refuse bad input with status 2 and the cause", function()
    local folder <close> = shell.folder()
    town:save(folder:path "town.inp")
    folder:write("typo.csv", "time,J99999\n0:00,31\n")
    folder:write("flow.csv", "time,J1 (L/s)\n0:00,30\n")
    for cause, line in pairs {
      ["--budget must be a whole number above 0, not '0'"] = "sample town.inp --budget 0",
      ["--weight does not apply to --method cover"] = "sample town.inp --budget 5 --method cover --weight unit",
      ["typo.csv:1: "] = "reconstruct town.inp typo.csv",
      ["flow.csv:1: 'J1' is in 'L/s'"] = "reconstruct town.inp flow.csv",
    } do
      local run = folder:shell('"$DOWSER" ' .. line)
      assert.are.equal(2, run.status)
      fixtures.assert_contains(run.err, cause)
    end
  end)
end)
