-- When a change began, and whether it came at once or grew.
local change = require "dowser.locate.change"
local core = require "dowser.core.locate"
local matrix = require "dowser.matrix"

local onset = {}

local BINOMIALS =
  { [0] = { [0] = 1 }, { [0] = 1, 1 }, { [0] = 1, 2, 1 }, { [0] = 1, 3, 3, 1 }, { [0] = 1, 4, 6, 4, 1 } }
local LEAST_BEFORE = 12 -- hours
local LATELY, STILL_THERE = 8, 0.5 -- a change holds if so many last hours show this share of it
local GROWTH_COST = 4 -- growth must fit better than a step by this sum of squares

---For each shift, the weights that turn its residuals into the size of one cause, and the precision of that.
---@param watch dowser.Watch
---@param found dowser.ResidualChange
---@param signature dowser.Matrix
---@return table<integer, { sensors: integer[], weights: number[], precision: number }>
local function filters_of(watch, found, signature)
  local filters = {}
  for shift = 1, 2 do
    local rows, sensors = {}, {}
    for row, both in ipairs(found.rows) do
      local sensor, own_shift = change.sensor_of(watch, both)
      if own_shift == shift then
        rows[#rows + 1], sensors[#sensors + 1] = row, sensor
      end
    end
    local sieve = rows[1] and core.whiten(found.covariance:slice(rows, rows), matrix.identity(#rows))
    local white = sieve and sieve * signature:slice(rows)
    if white and white:norm() > 0 then
      local precision = white:norm() ^ 2
      local weights = (sieve:transpose() * white / precision):column(1)
      filters[shift] = { sensors = sensors, weights = weights, precision = precision }
    end
  end
  return filters
end

---@class dowser.OnsetPoint
---@field number integer of the span
---@field hour number at its middle, counting only hours with readings
---@field starts number the hour at its start
---@field size number of the cause
---@field weight number

---The size of a cause in each span, from the earlier window on.
---@param watch dowser.Watch
---@param found dowser.ResidualChange
---@param signature dowser.Matrix
---@return dowser.OnsetPoint[]
local function trace(watch, found, signature)
  local filters, points, hour = filters_of(watch, found, signature), {}, 0
  for number = found.before.first, found.recent.last do
    local span = watch.history.spans[number]
    local filter, past = filters[span.shift], found.before.shifts[span.shift]
    if filter then
      local totals, size, weight = watch.history:totals(span), 0, filter.precision * span.hours
      local sums, read = totals:column(1), totals:column(2)
      for i, sensor in ipairs(filter.sensors) do
        if read[sensor] > 0 then
          size = size + filter.weights[i] * (sums[sensor] / read[sensor] - past.sums[sensor] / past.read[sensor])
        else
          weight = weight / 4
        end
      end
      table.insert(
        points,
        { number = number, starts = hour, hour = hour + span.hours / 2, size = size, weight = weight }
      )
    end
    hour = hour + span.hours
  end
  return points
end

---The sum of terms times (hour - start) ^ power, from their sums times the powers of the hour.
---@param moments number[] from the power 0
---@param start number
---@param power integer
---@return number
local function shifted(moments, start, power)
  local sum = 0
  for k = 0, power do
    sum = sum + BINOMIALS[power][k] * moments[k] * (-start) ^ (power - k)
  end
  return sum
end

---@param points dowser.OnsetPoint[]
---@return number weight
---@return number mean
---@return number squares about the mean
local function moments_of(points)
  local weight, sum, squares = 0, 0, 0
  for _, point in ipairs(points) do
    weight, sum = weight + point.weight, sum + point.weight * point.size
    squares = squares + point.weight * point.size ^ 2
  end
  return weight, sum / weight, squares - sum ^ 2 / weight
end

---For a step, a straight rise and a rise with the square of time, the start that fits best.
---@param points dowser.OnsetPoint[]
---@param weight number
---@param mean number
---@return { gain: number, number: integer, size: number }[] by the power, from 0
local function best_starts(points, weight, mean)
  local weights, sizes, best = { [0] = 0, 0, 0, 0, 0 }, { [0] = 0, 0, 0 }, {}
  local now = points[#points].hour
  for i = #points, 2, -1 do
    local point = points[i]
    for k = 0, 4 do
      weights[k] = weights[k] + point.weight * (point.hour - now) ^ k
      if k <= 2 then sizes[k] = sizes[k] + point.weight * (point.size - mean) * (point.hour - now) ^ k end
    end
    if point.starts < LEAST_BEFORE and best[0] then break end
    for power = 0, 2 do
      local start = point.starts - now
      local along = shifted(sizes, start, power)
      local length = shifted(weights, start, 2 * power) - shifted(weights, start, power) ^ 2 / weight
      local gain = length > 0 and along ^ 2 / length or 0
      if not best[power] or gain > best[power].gain then
        best[power] =
          { gain = gain, number = point.number, size = length > 0 and along / length * (-start) ^ power or 0 }
      end
    end
  end
  return best
end

---@param points dowser.OnsetPoint[]
---@param chosen { number: integer, size: number }
---@return boolean
local function still_holds(points, chosen)
  local before, lately = {}, {}
  for _, point in ipairs(points) do
    if point.number < chosen.number then
      table.insert(before, point)
    elseif point.hour > points[#points].hour - LATELY then
      table.insert(lately, point)
    end
  end
  return (select(2, moments_of(lately)) - select(2, moments_of(before))) / chosen.size >= STILL_THERE
end

---@class dowser.Onset
---@field number integer of the first span with the change
---@field grows boolean
---@field size number that it has reached
---@field holds boolean whether the last hours still show it

---@param watch dowser.Watch
---@param found dowser.ResidualChange
---@param signature dowser.Matrix of the cause, on the change's rows
---@return dowser.Onset
function onset.find(watch, found, signature)
  local points = trace(watch, found, signature)
  if #points < 2 then return { number = found.recent.first, grows = false, size = 0, holds = false } end
  local weight, mean, squares = moments_of(points)
  local best = best_starts(points, weight, mean)
  local growth = best[2].gain > best[1].gain and best[2] or best[1]
  local variance = (squares - math.max(growth.gain, best[0].gain)) / #points
  local grows = growth.gain - best[0].gain > GROWTH_COST * variance
  local chosen = grows and growth or best[0]
  return { number = chosen.number, grows = grows, size = chosen.size, holds = still_holds(points, chosen) }
end

return onset
