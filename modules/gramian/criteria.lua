-- The criteria. Each makes a scorer, which follows one system as sensors are added to it.
local core = require "dowser.core.gramian"
local discrete = require "dowser.gramian.discrete"
local matrix = require "dowser.matrix"
local options = require "dowser.base.options"
local systems = require "dowser.gramian.system"

---@alias dowser.KnownScore { value: number, resolved: boolean, slack?: number, modal_gain?: number }

---Sensors are rows of `c`, whose last row reads nothing and so scores the sensors in place.
---@class dowser.Scorer
---@field parts dowser.SystemParts
---@field c dowser.Sparse
---@field nothing integer that last row
---@field rows integer[] the sensors in place
---@field scores table<integer, dowser.KnownScore> those that are known
---@field before table<integer, dowser.KnownScore> those before the last sensors were added
---@field bounds table<integer, number> upper bounds on the scores of others
---@field stages { batch: integer, run: fun(rows: integer[]) }[] ever dearer; the last leaves a score
---@field restart fun(added: integer[]) called after sensors have been added
---@field stacked integer how many of `rows` are in `factor`
---@field factor? dowser.Matrix

---@class dowser.ScorerSettings
---@field exhaustive? boolean use no bounds
---@field prune? boolean only the best are wanted
---@field choosing? boolean only the very best is wanted, as one step of many
---@field ridge number

local criteria = {}

local LARGE = 400 -- from this many states on, a score that is shown to be unresolved is not computed
-- From this many states on, and after this many factors in one step, scores within this share of the best are ties.
local PLATEAU = { states = 1000, factors = 32, share = 1e-3 }
-- The widths for core.screen_gains, and how many candidates a thread takes at once.
local WINDOWS = { { width = 12, batch = 64 }, { width = 32, batch = 16 }, { width = 128, batch = 4 } }
local SETTLED = 1e-6 -- a gain from the modes with an error under this share needs no factor

---The factor of the sensors in place.
---@param scorer dowser.Scorer
---@return dowser.Matrix
local function factor_in_place(scorer)
  if not scorer.factor or scorer.stacked < #scorer.rows then
    local rest = table.move(scorer.rows, scorer.stacked + 1, #scorer.rows, 1, {})
    scorer.factor, scorer.stacked = core.factor(scorer.parts.schur, scorer.c, rest, scorer.factor), #scorer.rows
  end
  return scorer.factor
end

---@param scorer dowser.Scorer
---@param rows integer[]
---@param measure "least"|"logdet"|"spectrum"
---@return dowser.Matrix
local function evaluate(scorer, rows, measure)
  return core.scores(scorer.parts.schur, scorer.c, rows, factor_in_place(scorer), measure)
end

---@param scorer dowser.Scorer
---@param energies dowser.Matrix one for each row of C
---@return number[] totals each with the energies of the sensors in place
local function with_those_in_place(scorer, energies)
  local sum = 0.0
  for _, row in ipairs(scorer.rows) do
    sum = sum + energies:get(row, 1)
  end
  return (energies + sum):column(1)
end

---@param scorer dowser.Scorer
---@param settings dowser.ScorerSettings
criteria["min-eig"] = function(scorer, settings)
  local schur, stage, scored = scorer.parts.schur, {}, 0
  -- What one candidate leaves least observable, most others see poorly too.
  local function cut(direction)
    if direction:norm() == 0 then return end
    for row, energy in ipairs(with_those_in_place(scorer, core.energies(schur, scorer.c, direction))) do
      scorer.bounds[row] = math.min(scorer.bounds[row] or math.huge, energy)
    end
  end
  function stage.run(rows)
    local scores = evaluate(scorer, rows, "least")
    local on_plateau = settings.choosing and scorer.parts.size >= PLATEAU.states and scored >= PLATEAU.factors
    for k, row in ipairs(rows) do
      local value, doubt = scores:get(1, k), scores:get(2, k)
      local share = math.max(2 * math.min(doubt, 1), on_plateau and PLATEAU.share or 0)
      scorer.scores[row] = { value = value, resolved = doubt < systems.DOUBT, slack = share * value }
    end
    scored = scored + #rows
    stage.batch = 2 * (1 + scored // 8) -- a cut costs as much as a score, so they thin out
    if settings.prune then cut(scores:slice({ from = 4 }, #rows)) end
  end
  local large = scorer.parts.size >= LARGE and not settings.exhaustive
  local function try_faintest(rows)
    local faintest = core.faintest(schur, scorer.c, rows, scorer.rows)
    for k, row in ipairs(rows) do
      scorer.bounds[row] = math.min(scorer.bounds[row] or math.huge, faintest:get(1, k))
      if large and faintest:get(2, k) >= systems.DOUBT then scorer.scores[row] = { value = 0.0, resolved = false } end
    end
  end
  scorer.stages = (large or settings.prune) and { { batch = 256, run = try_faintest }, stage } or { stage }
  function scorer.restart()
    stage.batch, scored = 2, 0 -- not by the number of threads, which would then decide ties
  end
end

---@param factor dowser.Matrix
---@return number logdet of the Gramian that it is the factor of
local function logdet(factor)
  local sum = 0.0
  for _, pivot in ipairs(factor:diagonal()) do
    sum = sum + 2 * math.log(math.abs(pivot))
  end
  return sum
end

---Gains only shrink as sensors are added, so a bound on one holds from then on.
---@param scorer dowser.Scorer
---@param settings dowser.ScorerSettings
function criteria.logdet(scorer, settings)
  local parts, gains, base = scorer.parts, {}, 0
  local resolved = false -- of the sensors in place; only the first verdict is reported, so a good one is kept
  local weights = (parts.net and parts.scale * 0 + 1 or parts.scale) * math.sqrt(settings.ridge)
  scorer.factor = core.ridge(parts.schur, weights)
  local empty, screen = logdet(scorer.factor), not settings.exhaustive and core.screen(parts.schur, weights)
  local function bound(row, gain)
    gains[row] = math.min(gains[row] or math.huge, gain)
    scorer.bounds[row] = base + gains[row]
  end
  local function screened(width, batch)
    local function run(rows)
      local found = core.screen_gains(parts.schur, scorer.c, rows, screen, width)
      for k, row in ipairs(rows) do
        local gain, slack = found:get(1, k), found:get(2, k)
        bound(row, gain + slack)
        if width == parts.size and slack < SETTLED * gain then
          scorer.scores[row] = { value = base + gain, resolved = true, modal_gain = gain }
        end
      end
    end
    table.insert(scorer.stages, { batch = batch * core.threads(), run = run })
  end
  local function exact(rows)
    local scores = evaluate(scorer, rows, "logdet")
    for k, row in ipairs(rows) do
      local gain, doubt = math.max(scores:get(1, k), 0), scores:get(2, k)
      scorer.scores[row] = { value = base + gain, resolved = doubt < systems.DOUBT }
      bound(row, gain + 2 * doubt * parts.size)
    end
  end
  for _, window in ipairs(settings.prune and WINDOWS or {}) do
    if 3 * window.width < parts.size then screened(window.width, window.batch) end
  end
  if screen then screened(parts.size, 1) end
  table.insert(scorer.stages, { batch = core.threads(), run = exact })
  -- The score with one more sensor is mostly known already, which spares a factor.
  local function known_after(added)
    local score = #added == 1 and scorer.before[added[1]]
    return score and score.resolved and score.value
  end
  function scorer.restart(added)
    base = known_after(added) or logdet(factor_in_place(scorer)) - empty
    resolved = resolved or evaluate(scorer, { scorer.nothing }, "logdet"):get(2, 1) < systems.DOUBT
    scorer.scores[scorer.nothing] = { value = base, resolved = resolved }
    local score = #added == 1 and scorer.before[added[1]] or {}
    if screen then core.screen_add(parts.schur, scorer.c, added, screen, score.modal_gain) end
    for row, gain in pairs(gains) do
      bound(row, gain)
    end
  end
end

---@param scorer dowser.Scorer
function criteria.trace(scorer)
  local traces = core.energies(scorer.parts.schur, scorer.c, matrix.identity(scorer.parts.size))
  function scorer.restart()
    for row, value in ipairs(with_those_in_place(scorer, traces)) do
      scorer.scores[row] = { value = value, resolved = scorer.parts.noise < systems.DOUBT }
    end
  end
end

---A user's function is resolved if the rounding in the eigenvalues hardly moves it.
---@param scorer dowser.Scorer
---@param judge fun(eigenvalues: number[]): number
local function by_spectrum(scorer, judge)
  local function call(values, row)
    local value = judge(values)
    if row == scorer.nothing and value ~= value then return 0.0 end -- such as 0 / 0, before the first sensor
    if type(value) ~= "number" or value ~= value then
      options.fail("rank: the criterion must return a number, not %s", type(value) == "number" and "NaN" or type(value))
    end
    return value
  end
  local function run(rows)
    local scores = evaluate(scorer, rows, "spectrum")
    for k, row in ipairs(rows) do
      local spectrum, raised = systems.spectrum(scorer.parts, scores:column(k)), {}
      for i, value in ipairs(spectrum.values) do
        raised[i] = value + spectrum.errors[i]
      end
      local value = call(spectrum.values, row)
      scorer.scores[row] =
        { value = value, resolved = math.abs(call(raised, row) - value) < 2 * systems.DOUBT * math.abs(value) }
      if math.abs(value) == math.huge then scorer.scores[row].resolved = false end
    end
  end
  scorer.stages = { { batch = math.huge, run = run } }
  function scorer.restart() end
end

---@param system dowser.LinearSystem
---@param readings dowser.Reading[] of the candidates and of the sensors in place
---@param criterion string|function
---@param settings dowser.ScorerSettings
---@return dowser.Scorer
return function(system, readings, criterion, settings)
  local parts, all = systems.stable(system), table.move(readings, 1, #readings, 1, {})
  all[#all + 1] = {}
  local c = discrete.carried(parts, (systems.stack(all, parts.size)))
  local scorer = { parts = parts, c = c, nothing = #all, rows = {}, stages = {}, stacked = 0 }
  if type(criterion) == "function" then
    by_spectrum(scorer, criterion)
  else
    criteria[criterion](scorer, settings)
  end
  return scorer
end
