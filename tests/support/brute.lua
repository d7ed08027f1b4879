-- The colour rule and the best placements, the slow and obvious way. Sets of states are bit masks.
local brute = {}

local function close(rows, black)
  repeat
    local before = black
    for _, row in ipairs(rows) do
      local white = row.entries & ~black
      if white & (white - 1) == 0 then black = black | white & row.stars end
    end
  until black == before
  return black
end

-- A function from measured states to observed states, for the rows of A as strings.
function brute.observer(a)
  local plain, barred = {}, {}
  for i, text in ipairs(a) do
    local entries, stars, own = 0, 0, 1 << i - 1
    for j, symbol in text:gmatch "()([*?])" do
      entries, stars = entries | 1 << j - 1, stars | (symbol == "*" and 1 << j - 1 or 0)
    end
    plain[i] = { entries = entries, stars = stars }
    barred[i] = { entries = entries | own, stars = stars & ~own | own & ~entries }
  end
  return function(measured) return close(plain, measured) & close(barred, measured) end
end

-- The rows of a network's pattern, from pairs of node numbers.
function brute.network_rows(nodes, links)
  local cells = {}
  for i = 1, #links + nodes do
    cells[i] = {}
    for j = 1, #links + nodes do
      cells[i][j] = i ~= j and "0" or i <= #links and "*" or "?"
    end
  end
  for i, ends in ipairs(links) do
    for side = 1, ends[1] == ends[2] and 0 or 2 do
      cells[i][#links + ends[side]], cells[#links + ends[side]][i] = "*", "*"
    end
  end
  for i, row in ipairs(cells) do
    cells[i] = table.concat(row)
  end
  return cells
end

function brute.mask(states)
  local mask = 0
  for _, state in ipairs(states) do
    mask = mask | 1 << state - 1
  end
  return mask
end

-- The sum of costs[state] over a mask; without costs, its number of states.
function brute.total(mask, costs)
  local sum, state = 0, 1
  while mask > 0 do
    if mask & 1 == 1 then sum = sum + (costs and costs[state] or 1) end
    mask, state = mask >> 1, state + 1
  end
  return sum
end

-- The least cost of an observable set, or math.huge.
function brute.cheapest(a, costs)
  local observe, all, best = brute.observer(a), (1 << #a) - 1, math.huge
  local function extend(state, mask, cost)
    if cost >= best then return end
    if observe(mask) == all then
      best = cost
      return
    end
    for next_state = state, #a do
      extend(next_state + 1, mask | 1 << next_state - 1, cost + (costs and costs[next_state] or 1))
    end
  end
  extend(1, 0, 0)
  return best
end

return brute
