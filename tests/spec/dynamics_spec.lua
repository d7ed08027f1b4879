-- Discrete time, the transient model and the observers.
local dw = require "dowser"
local fixtures = require "tests.support.fixtures"

local gramian, matrix, refused = dw.gramian, dw.matrix, fixtures.assert_refused

local function assert_close(want, got, share)
  local gap = type(want) == "number" and math.abs(got - want) / math.abs(want) or (got - want):norm() / want:norm()
  assert(gap <= share, ("off by %g of\n%s\n%s"):format(gap, want, got))
end

local function site(kind, id, by) return { kind = kind, id = id, by = by } end

local function pipe(id, from, to, length)
  return { id = id, from = from, to = to, length = length, diameter = 0.2, roughness = 120 }
end

-- A main from a reservoir to a junction with two closed branches.
local function fork(left, right)
  return dw.network.new {
    nodes = {
      { id = "R", type = "reservoir", head = 50 },
      { id = "J", elevation = 0, demand = 0.02 },
      { id = "A", elevation = 0 },
      { id = "B", elevation = 0 },
    },
    links = { pipe("main", "R", "J", 800), pipe("a", "J", "A", left), pipe("b", "J", "B", right) },
  }
end

describe("the matrix exponential", function()
  it("turns by the angle, and sums the series of a nilpotent matrix", function()
    local cos, sin = math.cos(40), math.sin(40)
    assert_close(matrix.new { { cos, -sin }, { sin, cos } }, matrix.new({ { 0, -40 }, { 40, 0 } }):exp(), 1e-13)
    local shift = matrix.new { { 0, 3, 0 }, { 0, 0, 3 }, { 0, 0, 0 } }
    assert_close(matrix.new { { 1, 3, 4.5 }, { 0, 1, 3 }, { 0, 0, 1 } }, shift:exp(), 1e-14)
    refused(function() matrix.zeros(2, 3):exp() end, "must be square")
  end)
end)

describe("a system in discrete time", function()
  for seed = 1, 8 do
    it("has the Gramian that the sum of its outputs gives, seed " .. seed, function()
      local a, c = matrix.random(6, 6, seed), matrix.random(2, 6, seed + 100)
      a = a * (0.9 / a:svd().values[1])
      local function summed(outputs)
        local sum = matrix.zeros(6)
        for _ = 1, 400 do
          sum, outputs = sum + outputs:transpose() * outputs, outputs * a
        end
        return sum
      end
      local system = gramian.system(a, { discrete = true })
      assert_close(summed(c), system:gramian(c), 1e-12)
      assert_close(summed(c):symmetric_eig().values[1], system:spectrum(c).values[1], 1e-6)
      for _, criterion in ipairs { "min-eig", "trace" } do
        for _, entry in ipairs(gramian.rank(system, { have = c, criterion = criterion, top = 3 }).ranking) do
          local both = summed(c) + summed(matrix.identity(6):slice(entry.state))
          assert_close(criterion == "trace" and both:trace() or both:symmetric_eig().values[1], entry.value, 1e-6)
        end
      end
    end)
  end

  it("is stable inside the unit circle", function()
    local function system(value) return gramian.system({ { value } }, { discrete = true }) end
    assert_close(4 / 3, system(0.5):gramian({ 1 }):get(1, 1), 1e-14)
    assert_close(1, system(0):gramian({ 1 }):get(1, 1), 1e-14)
    assert.are.same({ 0.5 }, system(0.5):eigenvalues().real)
    refused(function() system(-2):gramian { 1 } end, "unstable", "eigenvalue -2")
    refused(function() system(-1):gramian { 1 } end, "only marginally stable", "eigenvalue -1")
    refused(function() gramian.system({ { 0.5 } }, { dt = 1 }) end, "unknown option 'dt'")
  end)
end)

describe("the model of flows alone", function()
  it("has each pipe's friction for its only rate", function()
    local whole, flows = gramian.model(fork(300, 500)), gramian.model(fork(300, 500), { flows_only = true })
    local rates = { whole.pipes.main.z, whole.pipes.a.z, whole.pipes.b.z }
    assert.are.same(matrix.diagonal(rates):to_table(), flows:matrix():to_table())
    assert_close(1 / (-2 * rates[1]), flows:gramian({ site("flow", "main") }):trace(), 1e-12)
    assert.are.equal(0, flows:outputs({ site("pressure", "J") }):norm())
  end)
end)

describe("the transient model", function()
  local town = dw.network.example()
  local model = gramian.transient(town, { at = "8:00", orifices = 0.5 })
  local system = model:linearised()

  it("rests in the steady state", function()
    assert.are.equal(0, model:rates({}):norm())
    assert.are.equal(dw.hydraulics.state(town, "8:00").heads.J7, model.steady:get(site("pressure", "J7"), 1))
  end)

  it("has the Jacobian that central differences give", function()
    local states, a = system:states(), system:matrix()
    for j = 1, #states, 7 do
      local step = states[j].kind == "flow" and 1e-9 or 1e-4
      local push = matrix.zeros(#states, 1)
      push:set(j, 1, step)
      assert_close(a:slice(nil, j), (model:rates(push) - model:rates(-push)) / (2 * step), 1e-6)
    end
  end)

  it("has a Jacobian in the network's pattern", function()
    local pattern, states, a = dw.pattern.new(town), town:states(system:states()), system:matrix()
    for i, row in ipairs(states) do
      for j, value in ipairs(a:row(i)) do
        local entry = pattern:get(row, states[j])
        assert(entry == "?" or (entry == "*") == (value ~= 0))
      end
    end
  end)

  it("swings a closed pipe at the frequency of its water column", function()
    local net = dw.network.new {
      nodes = { { id = "R", type = "reservoir", head = 50 }, { id = "J", elevation = 0 } },
      links = { pipe("P", "R", "J", 600) },
    }
    local frequency, damping = math.sqrt(2) * 1200 / 600, 16e-6 / 0.2 ^ 2
    local head = gramian.transient(net):advance({ site("pressure", "J", 1e-5) }, 3):get(2, 1)
    assert_close(1e-5 * math.exp(-3 * damping) * math.cos(3 * frequency), head, 2e-3)
  end)

  it("leaves its linearisation by the square of the disturbance", function()
    local forked, gaps = gramian.transient(fork(300, 500), { orifices = 1 }), {}
    for i, size in ipairs { 2, 0.2 } do
      local run = { start = { site("pressure", "A", size) }, step = 0.01, steps = 300 }
      gaps[i] = (gramian.response(forked, run).states - gramian.response(forked:linearised(), run).states):norm()
    end
    assert_close(100, gaps[1] / gaps[2], 0.1)
  end)
end)

describe("an observer", function()
  local twins = gramian.transient(fork(400, 400)):linearised()
  local plan = { site("flow", "main"), site("pressure", "A") }
  local start = { site("pressure", "B", 1) }

  local function error_left(sensors)
    local truth = gramian.response(twins, { start = start, step = 0.02, steps = 1000, sensors = sensors })
    local observer = gramian.observer(twins, sensors, { method = "luenberger", decay = 1, step = 0.02 })
    return observer, (observer:run(truth.readings) - truth.states):slice { from = 900 }
  end

  it("loses its error at the rate asked for, with an observable plan", function()
    local observer, left = error_left(plan)
    assert.are.equal(0, observer.hidden)
    assert.is_true(observer.decay >= 1)
    assert.is_true(left:norm() < 1e-6)
  end)

  it("keeps the swing between twin branches, with one sensor fewer", function()
    local observer, left = error_left { plan[1] }
    assert.are.equal(2, observer.hidden)
    assert_close(16e-6 / 0.2 ^ 2, observer.decay, 1e-4)
    assert_close(0.5, math.max(table.unpack(left:column(site("pressure", "B")))), 0.02)
  end)

  it("has the closed-form Kalman gain of a random walk", function()
    local walk = gramian.system({ { 1 } }, { discrete = true })
    local observer = gramian.observer(walk, { 1 }, { noise = 2, disturbance = 0.5 })
    local predicted = (0.25 + math.sqrt(0.25 ^ 2 + 4 * 0.25 * 4)) / 2
    assert_close(predicted / (predicted + 4), observer.gain:get(1, 1), 1e-12)
    assert_close(math.sqrt(4 * predicted / (predicted + 4)), observer.uncertainty:get(1, 1), 1e-12)
  end)

  it("makes errors of the size that it states", function()
    local chance = { step = 0.05, noise = { pressure = 0.01, flow = 1e-5 }, disturbance = 0.05 }
    local observer = gramian.observer(twins, plan, chance)
    chance.start, chance.steps, chance.sensors = {}, 4000, plan
    local truth = gramian.response(twins, chance)
    local errors = (observer:run(truth.readings) - truth.states):slice { from = 201 }
    for state, stated in ipairs(observer.uncertainty:column(1)) do
      assert_close(stated, errors:slice(nil, state):norm() / math.sqrt(3801), 0.15)
    end
  end)

  it("coasts over a gap", function()
    local observer = gramian.observer(gramian.system { { -1 } }, { 1 }, { step = 1, noise = 1, disturbance = 1 })
    local estimates = observer:run(matrix.new { 2, 0 / 0 }):column(1)
    assert_close(estimates[1] / math.exp(1), estimates[2], 1e-12)
  end)

  it("refuses what it cannot do, and options of the other method", function()
    local growing = gramian.system { { 1, 0 }, { 0, -1 } }
    refused(function() gramian.observer(growing, { 2 }, { step = 1, noise = 1, disturbance = 1 }) end, "without end")
    refused(function() gramian.observer(twins, plan, { step = 1, decay = 1 }) end, "kalman takes no decay")
    refused(function() gramian.observer(twins, plan, { step = 1, noise = { flow = 1 } }) end, "noise of sensor 2")
  end)
end)
