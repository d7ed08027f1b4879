-- Statistics of lists with gaps.
local numbers = {}

---@param values number[]
---@return number[] sorted those that are finite
function numbers.sorted(values)
  local kept = {}
  for _, value in ipairs(values) do
    if value - value == 0 then kept[#kept + 1] = value end
  end
  table.sort(kept)
  return kept
end

---@param values number[]
---@param share number from 0 to 1
---@return number quantile NaN if there are no values
function numbers.quantile(values, share)
  local kept = numbers.sorted(values)
  if not kept[1] then return 0 / 0 end
  local place = 1 + share * (#kept - 1)
  local below = math.floor(place)
  return kept[below] + (place - below) * (kept[math.ceil(place)] - kept[below])
end

---@param values number[]
---@return number
function numbers.median(values) return numbers.quantile(values, 0.5) end

---@param values number[]
---@return number mean NaN if there are no values
function numbers.mean(values)
  local sum, count = 0, 0
  for _, value in ipairs(values) do
    if value - value == 0 then
      sum, count = sum + value, count + 1
    end
  end
  return sum / count
end

---@param values number[]
---@param others? number[] to take from them first
---@return number[] sizes
function numbers.sizes(values, others)
  local sizes = {}
  for i, value in ipairs(values) do
    sizes[i] = math.abs(value - (others and others[i] or 0))
  end
  return sizes
end

---@param value number
---@param digits integer significant ones
---@return number
function numbers.rounded(value, digits) return tonumber(("%." .. digits .. "g"):format(value)) or value end

---@param last integer
---@param first? integer 1 by default
---@return integer[]
function numbers.range(last, first)
  local list = {}
  for i = first or 1, last do
    list[#list + 1] = i
  end
  return list
end

---@param list any[]
---@param most integer
---@return any[] some at most that many items, spread evenly but at no fixed stride, which might match a day
function numbers.spread(list, most)
  if #list <= most then return list end
  local some = {}
  for i = 0, most - 1 do
    local first, after = i * #list // most, (i + 1) * #list // most
    some[i + 1] = list[first + 1 + math.floor(i * 0.6180339887 % 1 * (after - first))]
  end
  return some
end

return numbers
