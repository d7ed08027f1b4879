-- Where one more logger would remove the most doubt about the heads.
local core = require "dowser.core.estimate"
local matrix = require "dowser.matrix"
local numbers = require "dowser.estimate.numbers"
local outcome = require "dowser.estimate.outcome"

local next_logger = {}

local TIMES, CHOICES = 4, 3
local MOST_WEIGHT = 10 -- times the median variance, so that one doubtful stub does not decide

---@param a number[]
---@param b number[]
---@return number
local function dot(a, b)
  local sum = 0
  for k = 1, #a do
    sum = sum + a[k] * b[k]
  end
  return sum
end

---Add to `gains` the share of the summed variance that a logger at each node would remove.
---@param draws dowser.Matrix nodes by draws
---@param noise number
---@param gains number[]
local function add_gains(draws, noise, gains)
  local rows, squares, weighed, total = draws:to_table(), {}, {}, 0
  for node, row in ipairs(rows) do
    squares[node] = dot(row, row)
  end
  local most = MOST_WEIGHT * numbers.median(squares)
  for node, row in ipairs(rows) do
    local weight = squares[node] > most and most / squares[node] or 1
    weighed[node], total = {}, total + weight * squares[node]
    for k, value in ipairs(row) do
      weighed[node][k] = weight * value
    end
  end
  local spread = draws * (draws:transpose() * matrix.new(weighed))
  for node, row in ipairs(total > 0 and rows or {}) do
    gains[node] = gains[node] + dot(row, spread:row(node)) / (squares[node] + #row * noise ^ 2) / total / TIMES
  end
end

---@class dowser.NextLogger: dowser.Site
---@field gain number the share of the variance of all heads that a logger there would remove

---@param work dowser.FitWork
---@return dowser.NextLogger[] best in separate parts of the network, the best first
---@return table<string, number> gains by junction
function next_logger.find(work)
  local model, gains, by_id, free = work.model, {}, {}, {}
  local states = numbers.range(#model.link_ids + #model.node_ids, #model.link_ids + 1)
  local noise = math.sqrt((work.priors.noise or 0.1) ^ 2 + outcome.local_error(work) ^ 2 / 4)
  for node in ipairs(model.node_ids) do
    gains[node] = 0
  end
  for _, row in ipairs(numbers.spread(work.trained, TIMES)) do
    add_gains(core.states(work.core, { row }, states, "draws").draws, noise, gains)
  end
  for node, id in ipairs(model.node_ids) do
    if model.node_types[node] == "junction" and not work.plan.logged[node] then
      by_id[id] = gains[node]
      table.insert(free, node)
    end
  end
  table.sort(free, function(a, b) return gains[a] > gains[b] or gains[a] == gains[b] and a < b end)
  local best, taken = {}, {}
  for _, node in ipairs(free) do
    if #best < CHOICES and gains[node] > 0 and not taken[work.plan.large[node]] then
      taken[work.plan.large[node]] = true
      table.insert(best, { kind = "pressure", id = model.node_ids[node], gain = gains[node] })
    end
  end
  return best, by_id
end

return next_logger
