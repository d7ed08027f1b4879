-- Improving a set of sensors by exchange: each in turn makes way for the best that could stand in its place.
local base = require "dowser.core.base"
local options = require "dowser.base.options"
local problems = require "dowser.loggers.problem"
local text = require "dowser.base.text"

local exchange = {}

local TIED = 1e-9 -- losses this close count as equal
local SHORTLIST = 62

---@class dowser.Search
---@field problem dowser.LoggerProblem
---@field pool integer[] the sites that may be bought
---@field score dowser.SetScorer
---@field loss fun(scores: dowser.ExpectedScores): number
---@field screens boolean whether rough scores are quicker than full ones
---@field passes integer how many more times the sensors may be gone through

---@class dowser.Addition
---@field state integer
---@field loss number with it
---@field gain number the fall in the loss
---@field price number

---@param search dowser.Search
---@param set integer[]
---@return dowser.ExpectedScores
function exchange.scores(search, set) return search.score(set, #set + 1, {})[1] end

---@param search dowser.Search
---@param set integer[]
---@return number
function exchange.loss(search, set) return search.loss(exchange.scores(search, set)) end

---@param search dowser.Search
---@param set integer[]
---@param slot integer
---@param tried integer[]
---@param rough? boolean
---@return dowser.Addition[]
local function gains(search, set, slot, tried, rough)
  local scores = search.score(set, slot, tried, rough)
  local before, found = search.loss(scores[#tried + 1]), {}
  for i, state in ipairs(tried) do
    local loss = search.loss(scores[i])
    found[i] = { state = state, loss = loss, gain = before - loss, price = search.problem.prices[state] }
  end
  return found
end

---@param addition dowser.Addition
---@param per_price boolean
---@return number
local function worth_of(addition, per_price)
  return per_price and addition.gain / math.max(addition.price, 1e-100) or addition.gain
end

---The sites that gain most and, where money is the limit, those that gain most for their price.
---@param found dowser.Addition[]
---@param by_money boolean
---@return integer[]
local function shortlist(found, by_money)
  local listed = {}
  for _, per_price in ipairs(by_money and { false, true } or { false }) do
    local worths = {}
    for i, addition in ipairs(found) do
      worths[i] = worth_of(addition, per_price)
    end
    table.sort(worths)
    local least = worths[#worths - (by_money and SHORTLIST // 2 or SHORTLIST) + 1]
    for _, addition in ipairs(found) do
      if worth_of(addition, per_price) >= least then listed[addition.state] = true end
    end
  end
  return text.sorted_keys(listed)
end

---What the sites that the money left allows would gain. Of many, only those that look best are scored in full.
---@param search dowser.Search
---@param set integer[]
---@param slot integer
---@return dowser.Addition[]
local function additions(search, set, slot)
  local problem, taken, tried = search.problem, {}, {}
  local spent = problems.cost(problem, set)
  for _, state in ipairs(set) do
    taken[state] = true
  end
  for _, state in ipairs(search.pool) do
    if not taken[state] and spent + problem.prices[state] <= problem.spend then table.insert(tried, state) end
  end
  if search.screens and #tried > 2 * SHORTLIST then
    tried = shortlist(gains(search, set, slot, tried, true), problem.spend < math.huge)
  end
  return tried[1] and gains(search, set, slot, tried) or {}
end

---The addition that gains most, or most for its price. Of equals it is the cheapest, and then the first.
---@param found dowser.Addition[]
---@param per_price boolean
---@return dowser.Addition|nil
local function best_of(found, per_price)
  local best, most = nil, -math.huge
  for _, addition in ipairs(found) do
    local worth = worth_of(addition, per_price)
    local margin = TIED * math.abs(worth)
    if not best or worth > most + margin or worth >= most - margin and addition.price < best.price then
      best, most = addition, worth
    end
  end
  return best
end

---Add the best sensor again and again, until the count or the money is used up. Money is not spent for no gain.
---@param search dowser.Search
---@param set integer[]
---@param per_price boolean
---@return integer[] set a new list
function exchange.fill(search, set, per_price)
  local problem = search.problem
  set = options.joined(set, {})
  while #set < problem.offer.budget do
    local best = best_of(additions(search, set, #set + 1), per_price)
    if not best or set[1] and best.gain <= 0 and problem.spend < math.huge then break end
    table.insert(set, best.state)
  end
  return set
end

---The sets that could follow from giving up one sensor: with the best in its place or, where money is the limit,
---with the best for its price; and then with whatever the change leaves money for.
---@param search dowser.Search
---@param set integer[]
---@param slot integer
---@return { set: integer[], loss: number }[]
local function replacements(search, set, slot)
  local rest = options.joined(set, {})
  local old = table.remove(rest, slot)
  local found, seen, sets = additions(search, rest, slot), { [old] = true }, {}
  for _, per_price in ipairs { false, search.problem.spend < math.huge } do
    local best = best_of(found, per_price)
    if best and not seen[best.state] then
      local changed = options.joined(rest, {})
      table.insert(changed, slot, best.state)
      local filled = exchange.fill(search, changed, per_price)
      table.insert(sets, { set = filled, loss = #filled == #changed and best.loss or exchange.loss(search, filled) })
      seen[best.state] = true
    end
  end
  return sets
end

---Go round the sensors until none is worth exchanging, or the passes are used up.
---@param search dowser.Search
---@param set integer[]
---@return integer[] set
---@return number loss
function exchange.improve(search, set)
  local _ <close> = base.hold_progress()
  local loss, slot, unchanged = exchange.loss(search, set), 0, 0
  while unchanged < #set do
    slot = slot % #set + 1
    if slot == 1 and search.passes == 0 then break end
    if slot == 1 then search.passes = search.passes - 1 end
    base.progress("exchanging sensors", slot, #set)
    unchanged = unchanged + 1
    for _, changed in ipairs(replacements(search, set, slot)) do
      if changed.loss < loss - TIED * math.abs(loss) then
        set, loss, unchanged = changed.set, changed.loss, 0
      end
    end
  end
  return set, loss
end

---Put a set in order of importance: each sensor is the one that adds most to those before it.
---@param search dowser.Search
---@param set integer[]
---@return integer[]
function exchange.ordered(search, set)
  local order, left = {}, options.joined(set, {})
  for slot = 1, #set do
    local found = gains(search, order, slot, left)
    local best = assert(best_of(found, false))
    for i, addition in ipairs(found) do
      if addition == best then order[slot] = table.remove(left, i) end
    end
  end
  return order
end

return exchange
