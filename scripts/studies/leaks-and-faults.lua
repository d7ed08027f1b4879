-- %% [markdown]
-- # Leaks and meter faults: the paper's simulated comparison
-- Srinivasarengan, Boukhobza, Aberkane and Laurain compare their Algorithm 2 with QP-Lasso on four zones: 1 feeds
-- 2 and 4, and 2 feeds 3. They simulate every set of four and of five faults. They do not give the sizes, so these
-- are drawn here: leaks from 1 to 5, and meter faults from 1 to 5 of either sign. `--seed` draws other sizes.
--
-- ## The cases

-- %%
local dw = require "dowser"

local given = dw.parameters { timed = { default = false, help = "also time the methods" } }
local zones = dw.faults.zones { { "1" }, { "2", "1" }, { "3", "2" }, { "4", "1" } }
local unknowns, LAMBDA = zones:unknowns(), 0.05
local groups = { "4 faults, detectable", "4 faults, undetectable", "5 faults, undetectable" }

local cases = {}
for bits = 0, (1 << #unknowns) - 1 do
  local faults, case = {}, { truth = {}, norm = 0, bits = bits }
  for i, fault in ipairs(unknowns) do
    local size = (bits >> (i - 1) & 1) * math.random(5) * (fault.kind == "fault" and 2 * math.random(2) - 3 or 1)
    case.truth[i], case.norm = size, case.norm + math.abs(size)
    faults[#faults + 1] = size ~= 0 and fault or nil
  end
  case.group = #faults == 5 and 3 or zones:check(faults).detectable and 1 or 2
  cases[#cases + 1] = (#faults == 4 or #faults == 5) and case or nil
end
table.sort(cases, function(a, b) return a.group < b.group or a.group == b.group and a.bits < b.bits end)

-- %% [markdown]
-- ## Three methods
-- Each case is one step of a series of residuals. `enumerate` is Algorithm 2, `lasso` is QP-Lasso, and `fast` is
-- Dowser's default. `--set timed=true` adds their processor times.

-- %%
local times, zeros, events = {}, {}, {}
for k, case in ipairs(cases) do
  times[k], zeros[k] = k, 0
  for i, fault in ipairs(unknowns) do
    local event = fault.kind == "leak" and { kind = "leak", zone = fault.id } or { kind = "bias", meter = fault.id }
    event.size, event.from, event.to = case.truth[i], k, k + 1
    events[#events + 1] = event
  end
end
local quiet =
  dw.table.readings { times = times, values = { ["1"] = zeros, ["2"] = zeros, ["3"] = zeros, ["4"] = zeros } }
local residuals = dw.faults.inject(zones, quiet, events)

local found, speeds = {}, { columns = { "method", "µs a case" } }
for i, method in ipairs { "enumerate", "fast", "lasso" } do
  local opts = { method = method, lambda = method == "lasso" and LAMBDA or nil }
  found[method] = dw.faults.estimate(zones, residuals, opts)
  if given.timed then
    local start, repeats = os.clock(), 50
    for _ = 1, repeats do
      dw.faults.estimate(zones, residuals, opts)
    end
    speeds[i] = { method = method, ["µs a case"] = math.ceil((os.clock() - start) / repeats / #cases * 1e7) / 10 }
  end
end
if given.timed then dw.show(speeds) end

-- %% [markdown]
-- ## How they agree
-- The table counts the cases in which:
--
-- - **same ranges**: the default method has the ranges of Algorithm 2;
-- - **lasso inside**: QP-Lasso lies in them, to within its bias of 2λ;
-- - **unique**: there is one solution;
-- - **truth least**: the truth has the least norm;
-- - **truth inside**: the truth lies in the ranges.
--
-- A truth of least norm is always in them. A truth that is only detectable need not be.

-- %%
local rows = { columns = { "sets", "cases", "same ranges", "lasso inside", "unique", "truth least", "truth inside" } }
for k, case in ipairs(cases) do
  local listed, fast, lasso = found.enumerate.steps[k], found.fast.steps[k], found.lasso.steps[k]
  local holds = { true, true, true, true, case.norm == listed.norm, true }
  for i, fault in ipairs(unknowns) do
    local low, high = table.unpack(listed[fault.kind][fault.id])
    local range, point = fast[fault.kind][fault.id], lasso[fault.kind][fault.id][1]
    holds[2] = holds[2] and range[1] == low and range[2] == high
    holds[3] = holds[3] and point >= low - 2 * LAMBDA and point <= high + 2 * LAMBDA
    holds[4] = holds[4] and low == high
    holds[6] = holds[6] and case.truth[i] >= low and case.truth[i] <= high
  end
  local row = rows[case.group] or { sets = groups[case.group] }
  for i, held in ipairs(holds) do
    row[rows.columns[i + 1]] = (row[rows.columns[i + 1]] or 0) + (held and 1 or 0)
  end
  rows[case.group] = row
end
dw.show(rows)

-- %% [markdown]
-- ## Zone by zone
-- A chart for each zone, as in the paper's Figures 8 to 11.

-- %%
local edges = {}
for k = 1, #cases + 1 do
  edges[k] = k - 0.5
end
for _, zone in ipairs(zones.names) do
  local panels = {}
  for i, fault in ipairs(unknowns) do
    if fault.id == zone then
      local range, truth = found.enumerate:series(fault), {}
      for k, case in ipairs(cases) do
        truth[k] = case.truth[i]
      end
      panels[#panels + 1] = {
        y = { label = fault.kind == "leak" and "Leak" or "Meter fault" },
        series = {
          { label = "Algorithm 2", x = edges, low = range.low, high = range.high, steps = true },
          { label = "Truth", kind = "points", y = truth, colour = "black" },
          { label = "QP-Lasso", kind = "points", y = found.lasso:series(fault).low, colour = "vermilion" },
        },
      }
    end
  end
  dw.show(dw.plot.chart {
    title = "Estimates for zone " .. zone,
    subtitle = "Cases 1 to 21 are detectable. Cases 22 to 35 (four faults) and 36 to 56 (five) are not.",
    x = { label = "Case" },
    height = 200,
    panels = panels,
  })
end
