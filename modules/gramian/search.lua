-- Finding the best candidates, and adding them one by one. Always the highest bound is refined, until
-- known scores lead, so the result is that of scoring every candidate, but for ties within rounding.
local base = require "dowser.core.base"
local new_scorer = require "dowser.gramian.criteria"

local search = {}

---@class dowser.Problem
---@field systems dowser.LinearSystem[] a score is the worst among them
---@field readings dowser.Reading[][] for each system: those of the candidates, then of the sensors in place
---@field candidates integer how many
---@field costs? number[] of the candidates
---@field criterion string|function
---@field settings dowser.ScorerSettings
---@field evaluations integer how many scores have taken a factor of their own

---@class dowser.Scored
---@field row integer
---@field stage integer the next one to go through
---@field value number a bound until `known`
---@field known boolean
---@field resolved boolean
---@field slack number of a known value: what lies less than this above it is a tie within rounding
---@field gain number
---@field merit number what decides the order
---@field by? string

---@param scorers dowser.Scorer[]
---@param rows integer[]
local function add(scorers, rows)
  for _, scorer in ipairs(scorers) do
    table.move(rows, 1, #rows, #scorer.rows + 1, scorer.rows)
    scorer.before, scorer.scores, scorer.bounds = scorer.scores or {}, {}, {}
    scorer.restart(rows)
  end
end

---@param problem dowser.Problem
---@param criterion string|function
---@param chosen integer[] candidates to count as in place
---@return dowser.Scorer[]
local function start(problem, criterion, chosen)
  local scorers, rows = {}, table.move(chosen, 1, #chosen, 1, {})
  for i, system in ipairs(problem.systems) do
    scorers[i] = new_scorer(system, problem.readings[i], criterion, problem.settings)
  end
  for row = problem.candidates + 1, #problem.readings[1] do
    rows[#rows + 1] = row
  end
  add(scorers, rows)
  return scorers
end

---Bring an item up to date with what the scorers know.
---@param scorers dowser.Scorer[]
---@param item dowser.Scored
local function update(scorers, item)
  local highest = math.huge
  item.value, item.known, item.resolved = math.huge, true, true
  for _, scorer in ipairs(scorers) do
    local score = scorer.scores[item.row]
    local value = score and score.value or scorer.bounds[item.row] or math.huge
    item.value, highest = math.min(item.value, value), math.min(highest, value + (score and score.slack or 0))
    item.known, item.resolved = item.known and score ~= nil, item.resolved and score ~= nil and score.resolved
  end
  item.slack = item.known and highest > item.value and highest - item.value or 0
end

---Take items through their next stage. Systems of different sizes have different numbers of them.
---@param problem dowser.Problem
---@param scorers dowser.Scorer[]
---@param items dowser.Scored[] all at one stage
local function refine(problem, scorers, items)
  local stage = items[1].stage
  for _, scorer in ipairs(scorers) do
    local rows = {}
    for _, item in ipairs(items) do
      if not scorer.scores[item.row] then rows[#rows + 1] = item.row end
    end
    if #rows > 0 then scorer.stages[stage].run(rows) end
    if stage == #scorer.stages and rows[1] ~= scorer.nothing then problem.evaluations = problem.evaluations + #rows end
  end
  for _, item in ipairs(items) do
    item.stage = stage + 1
  end
end

---@param problem dowser.Problem
---@param scorers dowser.Scorer[]
---@param row integer
---@return dowser.Scored
local function score_fully(problem, scorers, row)
  local item = { row = row, stage = 1 }
  update(scorers, item)
  while not item.known do
    refine(problem, scorers, { item })
    update(scorers, item)
  end
  return item
end

---@param a dowser.Scored
---@param b dowser.Scored
---@return boolean
local function ahead(a, b)
  if a.merit ~= b.merit then return a.merit > b.merit end
  if a.value ~= b.value then return a.value > b.value end
  return a.row < b.row
end

---@param first dowser.Scored[] in order
---@param second dowser.Scored[] in order
---@return dowser.Scored[]
local function merged(first, second)
  local items, i, j = {}, 1, 1
  for place = 1, #first + #second do
    if not second[j] or first[i] and ahead(first[i], second[j]) then
      items[place], i = first[i], i + 1
    else
      items[place], j = second[j], j + 1
    end
  end
  return items
end

---The unknown items that could still be among the best, as far as they share the first one's stage.
---@param scorers dowser.Scorer[]
---@param items dowser.Scored[] in order
---@param count integer how many best are wanted
---@param prune boolean
---@return dowser.Scored[]
local function next_batch(scorers, items, count, prune)
  local batch, known, most = {}, 0, math.huge
  for _, item in ipairs(items) do
    if item.known then
      known = known + 1
    elseif not batch[1] or item.stage == batch[1].stage then
      local stages = scorers[1].stages
      batch[#batch + 1] = item
      most = prune and stages[math.min(item.stage, #stages)].batch or most
    end
    if prune and known >= count or #batch >= most then break end
  end
  return batch
end

---@param problem dowser.Problem
---@param scorers dowser.Scorer[]
---@param taken table<integer, true> candidates to pass over
---@param count integer
---@param report fun() shows the progress
---@return dowser.Scored[] best
---@return dowser.Scored before the score of the sensors in place
local function best(problem, scorers, taken, count, report)
  local before, items = score_fully(problem, scorers, scorers[1].nothing), {}
  for row = 1, problem.candidates do
    if not taken[row] then items[#items + 1] = { row = row, stage = 1 } end
  end
  local function order(leniently)
    local kept, moved = {}, {}
    for _, item in ipairs(items) do
      local old_merit, old_value = item.merit, item.value
      update(scorers, item)
      item.gain = item.value == before.value and 0.0 or item.value - before.value
      if type(problem.criterion) == "string" then item.gain = math.max(item.gain, 0.0) end
      local merit = (problem.costs and item.gain or item.value) + (leniently and item.slack or 0)
      item.merit = problem.costs and merit ~= 0 and merit / problem.costs[item.row] or merit
      table.insert(item.merit == old_merit and item.value == old_value and kept or moved, item)
    end
    table.sort(moved, ahead)
    items = merged(kept, moved)
  end
  repeat
    report()
    order(true)
    local batch = next_batch(scorers, items, count, problem.settings.prune)
    if batch[1] then refine(problem, scorers, batch) end
  until not batch[1]
  for i = #items, 1, -1 do
    if not items[i].known then table.remove(items, i) end
  end
  order(false)
  return table.move(items, 1, math.min(count, #items), 1, {}), before
end

local PROGRESS = setmetatable({}, { __close = function() base.progress() end })

---The best candidates for one more sensor.
---@param problem dowser.Problem
---@param count integer
---@return dowser.Scored[] best
---@return dowser.Scored before
function search.rank(problem, count)
  local _ <close> = PROGRESS
  return best(problem, start(problem, problem.criterion, {}), {}, count, function() base.progress "scoring sites" end)
end

---Add the best candidate, again and again. Where the smallest eigenvalue cannot tell which that is, logdet does.
---@param problem dowser.Problem
---@param budget integer
---@return dowser.Scored[] chosen
---@return dowser.Scored before
function search.choose(problem, budget)
  local _ <close> = PROGRESS
  local scorers, chosen, rows, taken = start(problem, problem.criterion, {}), {}, {}, {}
  local first, reserve, reserved
  for step = 1, budget do
    local function report() base.progress("choosing sensors", step - 1, budget) end
    local found, before = best(problem, scorers, taken, 1, report)
    local pick = found[1]
    if problem.criterion == "min-eig" and not (pick.resolved and pick.gain > pick.slack) then
      if reserve then add(reserve, table.move(rows, reserved + 1, #rows, 1, {})) end
      reserve, reserved = reserve or start(problem, "logdet", rows), #rows
      pick = score_fully(problem, scorers, best(problem, reserve, taken, 1, report)[1].row)
      pick.by = "logdet"
      pick.value = math.max(pick.value, before.value) -- no sensor makes it worse
      pick.gain = pick.value - before.value
    end
    first, chosen[step], rows[step], taken[pick.row] = first or before, pick, pick.row, true
    if step < budget then add(scorers, { pick.row }) end
  end
  return chosen, first
end

return search
