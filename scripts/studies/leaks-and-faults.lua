-- %% [markdown]
-- # Leaks and meter faults: the paper redone
-- This follows Srinivasarengan, Boukhobza, Aberkane and Laurain, "Simultaneous Detectability of Process and Sensor
-- Faults: Application to Water Distribution Networks". The last table has each published value beside ours.
--
-- ## The graphs (Section III, Figures 1 and 5)
-- There are four zones: 1 feeds 2 and 4, and 2 feeds 3. A residual E is a reading less its forecast. A leak L leads
-- from its zone to the ground, and a meter's fault D runs against its meter. At the source, L1 stands for both.

-- %%
local dw = require "dowser"

local given = dw.parameters { timed = { default = false, help = "also time the methods" } }
local zones = dw.faults.zones { { "1" }, { "2", "1" }, { "3", "2" }, { "4", "1" } }
local unknowns, LAMBDA = zones:unknowns(), 0.05
local groups = { "4 faults, detectable", "4 faults, undetectable", "5 faults, undetectable" }

local published = { columns = { "what", "paper", "here" } }

---@param what string
---@param paper string|number
---@param here string|number
local function compare(what, paper, here)
  published[#published + 1] = { what = what, paper = tostring(paper), here = tostring(here) }
end

dw.show(zones:residual_graph():diagram { title = "The meters (Figure 1)" })
dw.show(zones:fault_graph():diagram { residuals = true, title = "Residuals, leaks and faults (Figure 5)" })
compare("unknowns", 7, #unknowns)

-- %% [markdown]
-- ## Detectability (Section IV, Algorithm 1, Figures 6 and 7)
-- Faults can be told apart if their graph has no cycle. This example is ours. Like the paper's, it has a lone zone, a
-- part with only a meter's fault, and a cycle through the ground.

-- %%
local six = dw.faults.zones { { "1" }, { "2", "1" }, { "3", "2" }, { "4", "1" }, { "5", "4" }, { "6", "1" } }
local example = { "leak 2", "leak 3", "fault 3", "leak 1", "fault 5" }
dw.show(six:fault_graph(example):diagram { residuals = true, title = "An example (Figure 6)" })
dw.show(six:fault_graph(example):diagram { title = "Its fault graph has three parts (Figure 7)" })
print(six:check(example))

-- %% [markdown]
-- The paper leaves the converse to future work: which meters would tell them apart, and which are not needed?

-- %%
print(dw.faults.plan_meters(six, example))

-- %% [markdown]
-- Corollary 1 says that faults are detectable if no zone has both a leak and a faulty meter. Theorem 1 says that they
-- are just when the incidence matrix has full rank. Both are tried on every set of faults of the four zones.

-- %%
local sets, by_rank, one_a_zone, detected = 0, 0, 0, 0
for bits = 1, (1 << #unknowns) - 1 do
  local faults, taken, clash = {}, {}, false
  for i, fault in ipairs(unknowns) do
    if bits >> (i - 1) & 1 == 1 then
      faults[#faults + 1], clash, taken[fault.id] = fault, clash or taken[fault.id], true
    end
  end
  local detectable = zones:check(faults).detectable
  local rank = dw.matrix.new(zones:fault_graph(faults):incidence():to_table()):rank()
  sets, by_rank = sets + 1, by_rank + (detectable == (rank == #faults) and 1 or 0)
  one_a_zone, detected = one_a_zone + (clash and 0 or 1), detected + (not clash and detectable and 1 or 0)
end
compare("sets for which Theorem 1 holds", "all", ("%d of %d"):format(by_rank, sets))
compare("sets for which Corollary 1 holds", "all", ("%d of %d"):format(detected, one_a_zone))

-- %% [markdown]
-- ## The simulated cases (Section V-B)
-- The paper simulates every set of four and of five faults. It does not give the sizes, so these are drawn here: leaks
-- from 1 to 5, and meter faults from 1 to 5 of either sign. `--seed` draws other sizes.

-- %%
local cases = {}
for bits = 0, (1 << #unknowns) - 1 do
  local faults, case = {}, { truth = {}, norm = 0, bits = bits }
  for i, fault in ipairs(unknowns) do
    local size = (bits >> (i - 1) & 1) * math.random(5) * (fault.kind == "fault" and 2 * math.random(2) - 3 or 1)
    case.truth[i], case.norm = size, case.norm + math.abs(size)
    faults[#faults + 1] = size ~= 0 and fault or nil
  end
  case.faults = faults
  case.group = #faults == 5 and 3 or zones:check(faults).detectable and 1 or 2
  cases[#cases + 1] = (#faults == 4 or #faults == 5) and case or nil
end
table.sort(cases, function(a, b) return a.group < b.group or a.group == b.group and a.bits < b.bits end)

-- %% [markdown]
-- ## Three methods (Algorithm 2 and equation 9)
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
  dw.readings.new { times = times, values = { ["1"] = zeros, ["2"] = zeros, ["3"] = zeros, ["4"] = zeros } }
local residuals = dw.faults.inject(zones, quiet, events)

local found = {}
local PUBLISHED_TIMES = { enumerate = "0.09 ms", fast = "-", lasso = "3.9 ms" } -- in MATLAB, on an i7-8550U
for _, method in ipairs { "enumerate", "fast", "lasso" } do
  local opts = { method = method, lambda = method == "lasso" and LAMBDA or nil }
  found[method] = dw.faults.estimate(zones, residuals, opts)
  if given.timed then
    local start, repeats = os.clock(), 50
    for _ = 1, repeats do
      dw.faults.estimate(zones, residuals, opts)
    end
    local taken = ("%.4f ms"):format((os.clock() - start) / repeats / #cases * 1000)
    compare(("time a case, by %s"):format(method), PUBLISHED_TIMES[method], taken)
  end
end
if given.timed then
  local start = os.clock()
  local count = 0
  for _ in zones:structures() do
    count = count + 1
  end
  local taken = ("%.3f ms"):format(1000 * (os.clock() - start))
  compare(("time to list %d structures"):format(count), "16 ms", taken)
end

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
local unique, identical, least, contained = 0, 0, 0, 0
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
  unique, identical = unique + (holds[4] and 1 or 0), identical + (holds[4] and holds[3] and 1 or 0)
  least, contained = least + (holds[5] and 1 or 0), contained + (holds[5] and holds[6] and 1 or 0)
end
dw.show(rows)

local inside = 0
for group, count in ipairs { 21, 14, 21 } do
  compare("sets of " .. groups[group], count, rows[group].cases)
  inside = inside + rows[group]["lasso inside"]
end
compare("unique solutions that QP-Lasso finds too", "all", ("%d of %d"):format(identical, unique))
compare("QP-Lasso lies in the ranges", "all", ("%d of %d"):format(inside, #cases))
compare("truths of least norm that lie in the ranges", "all", ("%d of %d"):format(contained, least))
compare("detectable truths that lie in the ranges", "8 of the 11 shown", ("%d of 21"):format(rows[1]["truth inside"]))

-- %% [markdown]
-- ## When the structure is known (equation 8)
-- Least squares then recovers every detectable truth, whatever its norm.

-- %%
local recovered = 0
for k, case in ipairs(cases) do
  local at, exact = {}, case.group == 1
  for meter, values in pairs(residuals.values) do
    at[meter] = values[k]
  end
  local sizes = {}
  for _, fault in ipairs(dw.faults.fit(zones, at, case.faults).faults) do
    sizes[fault.kind .. " " .. fault.id] = fault.size
  end
  for i, fault in ipairs(unknowns) do
    exact = exact and math.abs((sizes[tostring(fault)] or 0) - case.truth[i]) < 1e-9
  end
  recovered = recovered + (exact and 1 or 0)
end
compare("detectable truths that least squares recovers", "all", ("%d of 21"):format(recovered))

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

-- %% [markdown]
-- ## A missing meter (Figure 12)
-- Without meter 2, zones 1 and 2 are one. Their leak is then a bound on each, and is called propagated.

-- %%
local merged = zones:without { "2" }
dw.show(merged:fault_graph():diagram { residuals = true, title = "Without meter 2 (Figure 12)" })

-- %% [markdown]
-- ## A field record (Section V-C, Figures 13 to 16)
-- The paper's 484 days of readings are not public, so these are made up after its account. Meters 2 and 3 are missing
-- until day 190, and meter 4 around day 120. From day 280 zone 3 leaks, and its meter is stuck at zero until day 350.
-- From day 320 zone 4 leaks, and its meter drifts. Four weeks before day 0 are the training.

-- %%
local DAY, START = 86400, dw.table.parse_date "2017-01-01"
local hours, flows = {}, { ["1"] = {}, ["2"] = {}, ["3"] = {}, ["4"] = {} }
for i = 1, (28 + 484) * 24 do
  local function use() return (3 + 1.5 * math.sin(i * math.pi / 12)) * (0.9 + 0.2 * math.random()) end
  hours[i], flows["3"][i], flows["4"][i] = START - 28 * DAY + (i - 1) * 3600, use(), use()
  flows["2"][i] = flows["3"][i] + use()
  flows["1"][i] = flows["2"][i] + flows["4"][i] + use()
end

---@param number integer
---@return number
local function day(number) return START + number * DAY end

local units = { ["1"] = "L/s", ["2"] = "L/s", ["3"] = "L/s", ["4"] = "L/s" }
local usual = dw.readings.new { kind = "date", times = hours, values = flows, units = units }
local truth = dw.faults.inject(zones, usual, {
  { kind = "leak", zone = "1", size = 1, from = day(60), to = day(90) },
  { kind = "leak", zone = "3", size = 2, from = day(280), to = day(400) },
  { kind = "leak", zone = "4", size = 1, from = day(320), to = day(350) },
})
local record = dw.faults.inject(zones, truth, {
  { kind = "gap", meter = "2", from = day(0), to = day(190) },
  { kind = "gap", meter = "3", from = day(0), to = day(190) },
  { kind = "gap", meter = "4", from = day(115), to = day(125) },
  { kind = "stuck", meter = "3", value = 0, from = day(280), to = day(350) },
  { kind = "drift", meter = "4", size = 3, from = day(320) },
})
local report = dw.faults.analyse(zones, record, { train_until = day(0), window = "24:00", threshold = 0.3 })
print(report)
dw.show(report:chart { title = "The field record (Figures 13 to 16)" })

-- %% [markdown]
-- The paper's hybrid case is day 335. If the stuck meter is believed, the ranges miss the leak in zone 3. With its
-- fault known, and the meter set aside, they hold it. Dowser finds a stuck meter by itself, as it did above.

-- %%
---@param known? dowser.KnownFault[]
---@return string
local function hybrid(known)
  local opts = { train_until = day(0), window = "24:00", stuck = false, known = known }
  local range = dw.faults.analyse(zones, record, opts).steps[336].leak["3"]
  return ("%s: %.1f to %.1f"):format(range[1] <= 2.1 and range[2] >= 1.9 and "yes" or "no", range[1], range[2])
end
compare("day 335 has the leak of 2 in its range", "no", hybrid())
compare("the same, with meter 3's fault known", "yes", hybrid { { kind = "fault", id = "3", from = day(280) } })

-- %% [markdown]
-- ## The corrected readings
-- The forecast and the estimated leaks give the most plausible flow through each meter.

-- %%
---@param readings dowser.Readings
---@param meter string
---@param label string
---@return dowser.ChartSeries
local function daily(readings, meter, label)
  local x, y = {}, {}
  for number = 1, 484 do
    local sum = 0
    for hour = 1, 24 do
      sum = sum + readings.values[meter][(27 + number) * 24 + hour]
    end
    x[number], y[number] = number - 1, sum / 24
  end
  return { label = label, x = x, y = y, dashed = readings == truth }
end
local corrected, panels = report:corrected(), {}
for i, meter in ipairs { "3", "4" } do
  local series = { daily(record, meter, "Read"), daily(corrected, meter, "Corrected"), daily(truth, meter, "True") }
  panels[i] = { title = "Meter " .. meter, series = series }
end
dw.show(dw.plot.chart { title = "Daily means", x = { label = "Day" }, y = { label = "Flow (L/s)" }, panels = panels })

-- %% [markdown]
-- While meter 3 is stuck, the leak may be in zone 2 or in zone 3, so the correction gives it half.
--
-- ## The paper's values, and ours

-- %%
dw.show(published)
