-- A comparison's recommendation, in words.
local text = require "dowser.base.text"

local advice = {}

advice.NAMES = {
  laplacian = "GFT, Laplacian basis",
  data = "GFT, learnt basis",
  gramian = "Gramian log-determinant",
  cover = "Leak cover",
  balanced = "Balanced",
  optimised = "Optimised",
  random = "Random sets",
}

local CLEAR = 2 -- standard errors
local WORTH_MORE = 0.03 -- the gain of the last sensors at which more are worth a thought
local SCORES = {
  { key = "head_error", sign = 1, name = "head error" },
  { key = "detected", sign = -1, name = "leaks detected" },
  { key = "distance", sign = 1, name = "distance" },
}

---@param plan dowser.PlanScores
---@return string
function advice.name(plan) return advice.NAMES[plan.plan] or plan.plan end

---A value and its error, with the decimals that give `size` three digits.
---@param value number
---@param error number
---@param size number
---@param flags? string for string.format
---@return string
function advice.metres(value, error, size, flags)
  local digits = size > 0 and math.max(2 - math.floor(math.log(size, 10)), 0) or 0
  local format = (".%df"):format(math.min(digits, 9))
  return ("%" .. (flags or "") .. format .. " ± %" .. format):format(value, error)
end

---@param result dowser.Comparison
---@param score table
---@return boolean ahead whether the recommended plan is clearly better than every other of its size
---@return dowser.PlanScores|nil leader the plan that is most clearly better than it
local function standing(result, score)
  local count, ahead, leader, most = assert(result:recommended()).count, nil, nil, 0
  for _, plan in ipairs(result.plans) do
    if plan.difference and (advice.NAMES[plan.plan] or plan.count <= count) then
      local worse_by, margin = score.sign * plan.difference[score.key], CLEAR * plan.difference[score.key .. "_se"]
      ahead = ahead ~= false and worse_by > margin
      if -worse_by > math.max(margin, most) then
        leader, most = plan, -worse_by
      end
    end
  end
  return ahead or false, leader
end

---Why the recommended plan is recommended.
---@param result dowser.Comparison
---@return string
function advice.reason(result)
  if #result.plans == 1 then return "It is the only plan that was scored." end
  local leads, trails = {}, {}
  for _, score in ipairs(SCORES) do
    local ahead, leader = standing(result, score)
    if ahead then table.insert(leads, score.name) end
    if leader then table.insert(trails, ("%s on %s"):format(advice.name(leader), score.name)) end
  end
  local together = result.objective:find " and " and " together" or ""
  local clauses = { ("It does best for %s%s"):format(result.objective, together) }
  if leads[1] then table.insert(clauses, "it is clearly ahead of all on " .. text.list(leads, "and")) end
  table.insert(
    clauses,
    trails[1] and "it is clearly beaten by " .. table.concat(trails, ", and by ")
      or "no plan of its size is clearly better on any score"
  )
  return table.concat(clauses, "; ") .. "."
end

---@param returns dowser.Returns
---@return string
local function on_returns(returns)
  if returns.enough then
    return ("Beyond %s, each further one betters the scores by under 2%%."):format(text.count(returns.enough, "sensor"))
  end
  local first, sum = math.max(#returns.gains - 2, 1), 0
  for i = first, #returns.gains do
    sum = sum + returns.gains[i]
  end
  local gain = sum / (#returns.gains - first + 1)
  local line = "The last sensors each bettered the scores by about %.0f%%%s."
  return line:format(100 * gain, gain >= WORTH_MORE and ", so a larger budget would still pay" or "")
end

---@param zones string[][]
---@param known_sources boolean
---@return string
local function on_dark_zones(zones, known_sources)
  local largest, names = table.move(zones, 1, #zones, 1, {}), {}
  table.sort(largest, function(a, b) return #a > #b or #a == #b and a[1] < b[1] end)
  for i, ids in ipairs(largest) do
    names[i] = ("%s (%s)"):format(ids[1], text.count(#ids, "node"))
  end
  local line = "It has no logger in the zone of %s, so a valve or source that drifts there would go unseen. "
    .. "To give a zone one, put a site there in --have and lower the budget%s."
  local or_else = known_sources and "" or "; if those heads are known, say --known-sources"
  return line:format(text.list(names, "or", 5), or_else)
end

---@param result dowser.Comparison
---@param best dowser.PlanScores
---@return string|nil advice if a plan of the same size would halve the error of `estimate`
local function on_estimate(result, best)
  if not best.estimate_error then return nil end
  local leader = best
  for _, plan in ipairs(result.plans) do
    if plan.sensors and plan.count <= best.count and plan.estimate_error < leader.estimate_error then leader = plan end
  end
  if leader.estimate_error >= best.estimate_error / 2 then return nil end
  local line = "If the model is not calibrated, '%s' would serve 'dowser estimate' better: %.2g m against %.2g m."
  return line:format(advice.name(leader), leader.estimate_error, best.estimate_error)
end

---The end of the summary.
---@param result dowser.Comparison
---@return string[]
function advice.paragraphs(result)
  local best = result:recommended()
  if not best then return { "No plan is recommended, as none that was scored is a fixed plan within the budget." } end
  local sites, paragraphs = {}, {}
  for i, site in ipairs(best.sensors) do
    sites[i] = site.kind == "flow" and "flow " .. site.id or site.id
  end
  table.insert(paragraphs, ("Recommended: %s. %s"):format(advice.name(best), result.reason))
  table.insert(paragraphs, ("Its sensors: %s."):format(text.list(sites, "and", 40)))
  if result.unknown[1] then table.insert(paragraphs, on_dark_zones(result.unknown, result.model.known_sources)) end
  paragraphs[#paragraphs + 1] = on_estimate(result, best)
  if result.returns then table.insert(paragraphs, on_returns(result.returns)) end
  return paragraphs
end

return advice
