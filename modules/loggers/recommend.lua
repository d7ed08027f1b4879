-- From scored plans to advice: the plan to take, how the others differ from it, and where more sensors stop paying.
local objectives = require "dowser.loggers.objective"
local options = require "dowser.base.options"
local statistics = require "dowser.loggers.statistics"

local recommend = {}

local WORTHWHILE = 0.02 -- the least gain of one more sensor, as a share of the scores

---One plan at one budget, or several random sets.
---@class dowser.Entry
---@field name string
---@field sets integer[][] of states, those in place among them
---@field final boolean whether it is at the full budget, or the user's own
---@field eligible boolean whether it may be recommended
---@field cost? number of the new sensors of the first set
---@field dark? integer the large zones that the first set leaves without a logger
---@field row dowser.PlanScores once it is scored
---@field influences dowser.Influences

---The eligible plan with the least loss. By default, that counts heavily any score which is not better than random,
---and any large zone that is left dark.
---@param entries dowser.Entry[]
---@param aim dowser.Aim
---@return dowser.Entry|nil
function recommend.best(entries, aim)
  local loss_of = aim.loss
  for _, entry in ipairs(entries) do
    if aim.all_round and entry.final and entry.name == "random" then
      loss_of = objectives.ahead_of(aim, entry.row --[[@as table]])
    end
  end
  local best, least = nil, math.huge
  for _, entry in ipairs(entries) do
    local loss = entry.eligible and loss_of(options.merge(entry.row, { dark = entry.dark })) or math.huge
    if loss < least then
      best, least = entry, loss
    end
  end
  return best
end

---A plan's scores less those of the recommended one, each with its paired standard error under KEY_se.
---@param entry dowser.Entry
---@param best dowser.Entry
---@return table<string, number>
function recommend.difference(entry, best)
  local difference = {}
  for key, influences in pairs(entry.influences) do
    difference[key] = entry.row[key] - best.row[key]
    difference[key .. "_se"] = statistics.paired_error(influences, best.influences[key])
  end
  return difference
end

---@class dowser.Returns
---@field counts integer[] numbers of sensors
---@field gains number[] the share by which each sensor since the count before has bettered the scores
---@field enough? integer the count beyond which further ones gain under 2% each, if the budget reaches that

---@param curve dowser.PlanScores[]
---@param losses number[]
---@param from integer
---@param to integer
---@return number gain for each sensor between two points of the curve
local function mean_gain(curve, losses, from, to)
  return 1 - math.exp((losses[to] - losses[from]) / (curve[to].count - curve[from].count))
end

---What each further sensor buys.
---@param curve dowser.PlanScores[] one method at rising counts
---@param aim dowser.Aim
---@return dowser.Returns
function recommend.returns(curve, aim)
  local loss = aim.own and objectives.new("compare", {}).loss or aim.loss -- a user's function has no known scale
  local returns, losses = { counts = {}, gains = {} }, {}
  for i, row in ipairs(curve) do
    losses[i] = loss(row --[[@as table]])
    if i > 1 then
      table.insert(returns.counts, row.count)
      table.insert(returns.gains, mean_gain(curve, losses, i - 1, i))
    end
  end
  for from = 1, #curve - 2 do
    local most = -math.huge
    for to = from + 2, #curve do -- a single step is too noisy to judge by
      most = math.max(most, mean_gain(curve, losses, from, to))
    end
    if most < WORTHWHILE then
      returns.enough = curve[from].count
      break
    end
  end
  return returns
end

return recommend
