-- Two loggers whose tags are swapped: each reads the pressure that the fit has at the other.
local core = require "dowser.core.estimate"
local numbers = require "dowser.estimate.numbers"

local swaps = {}

local LEAST_MISS, CLEAR = 0.3, 5 -- m, and a ratio to the median logger's
local MUCH_NEARER = 4

---@class dowser.SwapCandidate
---@field sensor dowser.FitSensor
---@field read number[] pressures
---@field modelled number[]
---@field miss number the median distance between them

---@param work dowser.FitWork
---@param rows integer[]
---@return dowser.SwapCandidate[]
local function list_loggers(work, rows)
  local fitted, loggers = core.states(work.core, rows, {}, "values"), {}
  for s, sensor in ipairs(work.sensors) do
    if sensor.kind == "pressure" and work.model.node_types[sensor.index] == "junction" then
      local logger = { sensor = sensor, read = {}, modelled = fitted.modelled:column(s) }
      for i, row in ipairs(rows) do
        logger.read[i], logger.modelled[i] =
          sensor.trusted[row] - sensor.elevation, logger.modelled[i] - sensor.elevation
      end
      logger.miss = numbers.median(numbers.sizes(logger.read, logger.modelled))
      table.insert(loggers, logger)
    end
  end
  return loggers
end

---@param a dowser.SwapCandidate
---@param b dowser.SwapCandidate
---@return number share of their misses that would remain if they were swapped
local function remainder(a, b)
  local crossed = numbers.median(numbers.sizes(a.read, b.modelled)) + numbers.median(numbers.sizes(b.read, a.modelled))
  return crossed / (a.miss + b.miss)
end

---@param a dowser.FitSensor
---@param b dowser.FitSensor
local function exchange(a, b)
  local rise = a.elevation - b.elevation
  for _, field in ipairs { "values", "trusted" } do
    for row, value in ipairs(a[field]) do
      a[field][row], b[field][row] = b[field][row] + rise, value - rise
    end
  end
  a.failure, b.failure = b.failure, a.failure
end

---Give swapped loggers their own readings back.
---@param work dowser.FitWork
---@param rows integer[] to judge by
---@return boolean any
function swaps.undo(work, rows)
  local loggers, misses, far, any = list_loggers(work, rows), {}, {}, false
  for i, logger in ipairs(loggers) do
    misses[i] = logger.miss
  end
  local usual = math.max(numbers.median(misses), work.priors.noise or 0)
  for _, logger in ipairs(loggers) do
    if logger.miss > math.max(LEAST_MISS, CLEAR * usual) then table.insert(far, logger) end
  end
  for i, a in ipairs(far) do
    for _, b in ipairs(table.move(far, i + 1, #far, 1, {})) do
      if not a.sensor.swap and not b.sensor.swap and remainder(a, b) < 1 / MUCH_NEARER then
        exchange(a.sensor, b.sensor)
        a.sensor.swap = { other = b.sensor.id, size = a.miss, strength = a.miss / usual }
        b.sensor.swap = { other = a.sensor.id, size = b.miss, strength = b.miss / usual }
        any = true
      end
    end
  end
  return any
end

return swaps
