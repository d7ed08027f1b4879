-- %% [markdown]
-- # What the sensors are for
-- A plan is observable when an observer can rebuild every flow and head from its readings. Here one does, on a
-- main that feeds a junction with two closed branches. Branch B starts a metre too high, and the observer is not told.

-- %%
local dw = require "dowser"

---@param other_length number of branch B, in metres
---@return dowser.Network
local function fork(other_length)
  return dw.network.new {
    nodes = {
      { id = "R", type = "reservoir", head = 50, x = 0, y = 0 },
      { id = "J", elevation = 0, demand = 0.02, x = 800, y = 0 },
      { id = "A", elevation = 0, x = 1150, y = 200 },
      { id = "B", elevation = 0, x = 1150, y = -200 },
    },
    links = {
      { id = "main", from = "R", to = "J", length = 800, diameter = 0.2, roughness = 120 },
      { id = "a", from = "J", to = "A", length = 400, diameter = 0.2, roughness = 120 },
      { id = "b", from = "J", to = "B", length = other_length, diameter = 0.2, roughness = 120 },
    },
  }
end

local STEP, SECONDS = 0.02, 20
local start = { { kind = "pressure", id = "B", by = 1 } }
local twins = fork(400)
print(dw.placement.fewest(twins, { known_sources = true }))

-- %% [markdown]
-- ## The waves, and their linearisation
-- The elastic water column model is nonlinear in its friction. Observers are designed on its Jacobian, whose
-- pattern is the one that the colour rule judges. The two part by the square of the disturbance.

-- %%
local waves = dw.gramian.transient(twins)
local linear = waves:linearised()
local gaps = { columns = { "disturbance (m)", "gap after 2 s (m)" } }
for _, size in ipairs { 20, 10, 5 } do
  local run = { start = { { kind = "pressure", id = "B", by = size } }, step = 2, steps = 1 }
  local gap = dw.gramian.response(waves, run).states - dw.gramian.response(linear, run).states
  table.insert(gaps, { ["disturbance (m)"] = size, ["gap after 2 s (m)"] = ("%.2g"):format(gap:norm()) })
end
dw.show(gaps)

-- %% [markdown]
-- ## With the plan, and with one sensor fewer
-- Two sensors are needed, and a meter on the main with a logger at A will do.
-- A Luenberger observer is asked to lose its error at a rate of one per second. It reads the nonlinear model.

-- %%
---The largest error among the heads, in each second.
---@param errors dowser.Matrix
---@return number[] seconds
---@return number[] metres
local function worst_heads(errors)
  local seconds, metres, per_second = {}, {}, math.floor(1 / STEP + 0.5)
  for second = 1, SECONDS do
    seconds[second], metres[second] = second, 0
    for row = (second - 1) * per_second + 1, second * per_second do
      for _, id in ipairs { "J", "A", "B" } do
        metres[second] = math.max(metres[second], math.abs(errors:get(row, { kind = "pressure", id = id })))
      end
    end
  end
  return seconds, metres
end

local meter = { kind = "flow", id = "main" }
local sets = {
  { label = "Meter on the main, and logger at A", sensors = { meter, { kind = "pressure", id = "A" } } },
  { label = "Meter on the main alone", sensors = { meter } },
}
local series = {}
for i, set in ipairs(sets) do
  local truth = dw.gramian.response(waves, { start = start, step = STEP, steps = 1000, sensors = set.sensors })
  local observer = dw.gramian.observer(linear, set.sensors, { method = "luenberger", decay = 1, step = STEP })
  local seconds, metres = worst_heads(observer:run(truth.readings) - truth.states)
  local verdict = dw.pattern.check(twins, set.sensors, { known_sources = true })
  series[i] = { label = set.label, x = seconds, y = metres }
  print(("%s: %s, and the error ends at %.1g m."):format(
    set.label,
    verdict.observable and "observable" or "not observable",
    metres[SECONDS]
  ))
end
dw.show(dw.plot.chart {
  title = "The observer's error",
  x = { label = "Time (s)" },
  y = { label = "Largest error in a head (m)", scale = "log" },
  series = series,
})

-- %% [markdown]
-- With the plan, the error falls until only the nonlinear part of the friction is left. Without the logger, water
-- swings between the branches and never passes the meter, so no gain can help. That takes equal branches: the
-- colour rule guards against every value that the pipes might have, and this is the one that hides a mode.
--
-- ## Noise
-- Make branch B 2% longer. Now any second sensor sees everything in theory, and the Gramian says how well.
-- Kalman filters on its best and its worst pressure site get the same noise and the same disturbances.

-- %%
local unequal = dw.gramian.transient(fork(408)):linearised()
local ranking = dw.gramian.rank(unequal, { have = { meter }, kind = "pressure" }).ranking
local noise, disturbance = { pressure = 0.02, flow = 1e-4 }, 0.05
local rows = { columns = { "logger", "Gramian", "stated error at B (m)", "actual (m)", "memory (s)" } }
for _, entry in ipairs { ranking[1], ranking[#ranking] } do
  local sensors, head = { meter, { kind = "pressure", id = entry.id } }, { kind = "pressure", id = "B" }
  local filter = dw.gramian.observer(unequal, sensors, { step = STEP, noise = noise, disturbance = disturbance })
  local truth = dw.gramian.response(unequal, {
    start = {},
    step = STEP,
    steps = 30000,
    sensors = sensors,
    noise = noise,
    disturbance = disturbance,
  })
  local errors = (filter:run(truth.readings) - truth.states):slice({ from = 5001 }, head)
  table.insert(rows, {
    logger = entry.id,
    Gramian = ("%.3g"):format(entry.value),
    ["stated error at B (m)"] = ("%.3f"):format(assert(filter.uncertainty):get(head, 1)),
    ["actual (m)"] = ("%.3f"):format(errors:norm() / math.sqrt((errors:size()))),
    ["memory (s)"] = ("%.2g"):format(1 / filter.decay),
  })
end
dw.show(rows)

-- %% [markdown]
-- The memory is the time in which an error falls to 1/e. The run lasts ten minutes, so where the memory is long, the
-- actual error is only a rough figure.
