-- What a user wants of a plan, as one number to make small.
local arguments = require "dowser.base.arguments"
local base = require "dowser.core.base"
local options = require "dowser.base.options"
local text = require "dowser.base.text"

local objectives = {}

---@class dowser.ExpectedScores
---@field head_error? number m
---@field detected? number the share of leaks
---@field distance? number m
---@field impact? number the weighted mean, from your own table
---@field dark? integer how many large zones have no logger

---A score's name, weights by name, a function of the scores that gives a number to make small, or its .lua file.
---@alias dowser.Objective string|table<string, number>|fun(scores: dowser.ExpectedScores): number

---@class dowser.Aim
---@field loss fun(scores: dowser.ExpectedScores): number
---@field uses table<string, any> by score: whether it counts
---@field name string for a person
---@field own? boolean whether it is the user's function
---@field all_round? boolean whether it is the default, which must not lose to random sets on any score

local KEYS = { "head_error", "detected", "distance", "impact" }
local NAMES =
  { head_error = "head error", detected = "leaks detected", distance = "distance to the leak", impact = "impact" }
local EVEN = { head_error = 1, detected = 1, distance = 1 }

-- The share by which to beat a rival, so that the lead lasts on other scenarios; and the weight of the square of what
-- is missing from it. The square makes the least lead count most.
local LEAD, STEEP = 0.1, 200
-- What a large zone without a logger counts for: as if every score were a tenth worse.
local DARK_ZONE = 0.1

-- Under these a score is as good as perfect, and halving it again is worth little.
local ENOUGH = { head_error = 1e-6, detected = 0.01, distance = 1, impact = 1e-9 }

---The weighted mean of the scores' logarithms, so that equal weights value equal percentages alike.
---@param weights table<string, number>
---@return dowser.Aim
local function weighted(weights)
  local keys, names, uses, total = {}, {}, {}, 0
  for _, key in ipairs(KEYS) do
    if (weights[key] or 0) > 0 then
      table.insert(keys, key)
      table.insert(names, NAMES[key])
      uses[key], total = true, total + weights[key]
    end
  end
  if total == 0 then options.fail "the objective gives no score a weight above 0" end
  local function loss(scores)
    local sum = 0
    for _, key in ipairs(keys) do
      local badness = key == "detected" and 1 - scores.detected or scores[key]
      sum = sum + weights[key] / total * math.log(badness + ENOUGH[key])
    end
    return sum
  end
  return { loss = loss, uses = uses, name = text.list(names, "and") }
end

---@param judge function
---@param place string what to put before a message, where a file is to blame
---@return dowser.Aim
local function from_function(judge, place)
  local function loss(scores)
    local value = judge(options.pick(scores, NAMES))
    if type(value) == "number" and value - value == 0 then return value end
    local problem = ("the objective must give a finite number, not %s"):format(value)
    if place ~= "" then error(place .. problem, 0) end
    options.fail("%s", problem)
  end
  return { loss = loss, uses = options.merge(EVEN, {}), name = "your objective", own = true }
end

---@param path string
---@param encoding? string
---@return dowser.Aim
local function from_file(path, encoding)
  local chunk, problem = load(base.read_text(path, encoding), "@" .. path, "t")
  if not chunk then error(problem, 0) end
  local judge = chunk()
  if type(judge) ~= "function" then
    error(("%s:1: the file must return a function of the scores, not %s"):format(path, type(judge)), 0)
  end
  return from_function(judge, path .. ":1: ")
end

---@param where string
---@param given any
---@param encoding? string
---@return dowser.Aim
local function interpret(where, given, encoding)
  if type(given) == "function" then return from_function(given, "") end
  if type(given) == "string" and text.extension(given) == ".lua" then return from_file(given, encoding) end
  local weights = type(given) == "string" and { [given] = 1 } or given
  for _, key in ipairs(text.sorted_keys(weights)) do
    options.expect(where, "score", key, KEYS)
    arguments.number(where, "the weight of " .. key, weights[key], "0 or more")
  end
  return weighted(weights)
end

---@param where string
---@param opts { objective?: dowser.Objective, impacts?: any, encoding?: string }
---@return dowser.Aim aim by default the impact if there is a table of them, else the other three alike
function objectives.new(where, opts)
  local aim = interpret(where, opts.objective or opts.impacts and "impact" or EVEN, opts.encoding)
  if aim.uses.impact and not opts.impacts then options.fail("%s: the objective needs a table of impacts", where) end
  aim.all_round = not (opts.objective or opts.impacts)
  if aim.own then aim.uses.impact = opts.impacts ~= nil end
  return aim
end

---A loss that rises steeply wherever a score is not clearly better than a rival's. A mix alone would give up one
---score for a large enough gain in another. It also counts the large zones that are left dark.
---@param aim dowser.Aim
---@param rival table<string, number> all three scores
---@return fun(scores: dowser.ExpectedScores): number
function objectives.ahead_of(aim, rival)
  local function shortfall(lead) return STEEP * math.max(LEAD - lead, 0) ^ 2 end
  -- A lead in a share counts against the scatter of one leak's outcome: a tenth more of a small share is mere chance.
  local scatter = math.sqrt((rival.detected + ENOUGH.detected) * (1 + ENOUGH.detected - rival.detected))
  return function(scores)
    local heads = math.log((rival.head_error + ENOUGH.head_error) / (scores.head_error + ENOUGH.head_error))
    local distance = math.log((rival.distance + ENOUGH.distance) / (scores.distance + ENOUGH.distance))
    local detected = (scores.detected - rival.detected) / scatter
    local behind = shortfall(heads) + shortfall(detected) + shortfall(distance)
    return aim.loss(scores) + behind + DARK_ZONE * (scores.dark or 0)
  end
end

return objectives
