-- %% [markdown]
-- # Is the recommended plan worth having?
-- For each model and budget, `compare` recommends a plan. It is set against ten random sets and the QR plan of
-- PySensors: first on the scenarios of that comparison, and then under another seed, which also gives the judges
-- another basis and played no part in the recommendation.
--
--     dowser run loggers-against-random.lua [NET...] [--set budgets=5,10,20] [--set scenarios=2000]
--
-- The QR plan follows the method of PySensors, and does not call that package: take the K leading singular vectors
-- of the training heads, and the first K pivots of their QR factorisation. Without a file, the study takes the
-- example town.

-- %%
local dw = require "dowser"

local given = dw.parameters { budgets = "5,10,20", scenarios = 2000, training = 4000 }
local METHODS = { "laplacian", "data", "cover", "balanced", "optimised", "random" } -- the Gramian's is slow

---The largest leak is 2% of the demand at 0:00, and at least 5 L/s. Less would be lost in a model of trunk mains.
---@param net dowser.Network
---@return number
local function largest_leak(net)
  local demands, total = dw.hydraulics.state(net, 0).demands, 0
  for node in net:nodes() do
    if node.type == "junction" then total = total + math.max(demands[node.id] or 0, 0) end
  end
  return math.max(0.005, 0.02 * total)
end

---The junctions that may get a logger, and the singular vectors of their heads over the scenarios for learning.
---@param net dowser.Network
---@return dowser.Site[] sites
---@return dowser.Matrix vectors a row per site
local function singular_vectors(net)
  local offer, rows = dw.gft.candidates(net, { budget = 1, known_sources = true }), {}
  for row, cost in ipairs(offer.costs) do
    if cost < math.huge then table.insert(rows, row) end
  end
  local sites = offer:sites(rows)
  local day = math.max(math.min(net:options().duration --[[@as integer]], 86400), 1)
  local heads = dw.hydraulics.scenarios(net, { max_leak = largest_leak(net) }):survey(day, net:states(sites))
  return sites, assert(heads:filled(0):svd().u)
end

---@param sites dowser.Site[]
---@param vectors dowser.Matrix
---@param budget integer
---@return dowser.Site[]
local function qr_plan(sites, vectors, budget)
  local pivots, plan = assert(vectors:slice(nil, { to = budget }):transpose():qr({ pivot = true }).order), {}
  for i = 1, budget do
    plan[i] = sites[pivots[i]]
  end
  return plan
end

---@param net dowser.Network
---@param opts table
---@return dowser.Comparison
local function compare(net, opts)
  opts.known_sources, opts.max_leak, opts.scenarios = true, largest_leak(net), given.scenarios
  return dw.loggers.compare(net, opts)
end

local SCORES = {
  { key = "head_error", column = "head error (mm)", scale = 1000, sign = 1, format = "%.0f / %.0f / %.0f" },
  { key = "detected", column = "leaks detected (%)", scale = 100, sign = -1, format = "%.1f / %.1f / %.1f" },
  { key = "distance", column = "distance (m)", scale = 1, sign = 1, format = "%.0f / %.0f / %.0f" },
}

---Score the recommended plan, the QR plan and random sets under one seed, and add that to a tally.
---@param tally table
---@param net dowser.Network
---@param row table says which case this is
---@param plans table<string, dowser.Site[]>
local function test(tally, net, row, plans)
  local by_name = {}
  local result = compare(net, { budget = row.K, methods = { "random" }, plans = plans, seed = tally.seed })
  for _, plan in ipairs(result.plans) do
    by_name[plan.plan] = plan
  end
  for _, score in ipairs(SCORES) do
    local own, qr, random = by_name.recommended[score.key], by_name.qr[score.key], by_name.random[score.key]
    row[score.column] = score.format:format(score.scale * own, score.scale * qr, score.scale * random)
    if score.sign * (own - qr) > 0 then tally.to_qr = tally.to_qr + 1 end
    if score.sign * (own - random) > 0 then tally.to_random = tally.to_random + 1 end
  end
  table.insert(tally.rows, row)
end

-- %% [markdown]
-- Each cell has the recommended plan, the QR plan and the mean of the random sets, in that order.

-- %%
local COLUMNS = { "model", "K", "method", SCORES[1].column, SCORES[2].column, SCORES[3].column }
local tallies = {}
for i = 1, 2 do
  tallies[i] = { seed = dw.seed() + i - 1, rows = { columns = COLUMNS }, to_random = 0, to_qr = 0 }
end
for i = 1, math.max(#arg, 1) do
  local net = arg[i] and dw.network.load(arg[i], { quiet = true }) or dw.network.example()
  local name = (arg[i] or "town"):match("([^/]*)$"):gsub("%.inp$", "")
  local sites, vectors = singular_vectors(net)
  for word in given.budgets:gmatch "%d+" do
    local budget = math.tointeger(word) --[[@as integer]]
    local best = assert(compare(net, { budget = budget, methods = METHODS, training = given.training }):recommended())
    local plans = { recommended = best.sensors, qr = qr_plan(sites, vectors, budget) }
    for _, tally in ipairs(tallies) do
      test(tally, net, { model = name, K = budget, method = best.plan }, plans)
    end
  end
end
for _, tally in ipairs(tallies) do
  dw.show(tally.rows)
  local verdict = "Under seed %d, of %d scores the recommended plan loses %d to the random sets and %d to the QR plan."
  print(verdict:format(tally.seed, #SCORES * #tally.rows, tally.to_random, tally.to_qr))
end
