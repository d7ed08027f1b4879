-- Leaving out each logger in turn. The whole fit is made again without it, priors included.
local base = require "dowser.core.base"
local core = require "dowser.core.estimate"
local fit = require "dowser.estimate.fit"
local numbers = require "dowser.estimate.numbers"
local options = require "dowser.base.options"
local outcome = require "dowser.estimate.outcome"

local validate = {}

local TIMES = 48

---@class dowser.WithheldLogger: dowser.Site
---@field column string in the readings
---@field error number the median distance in m of its readings from the estimate made without it
---@field bias number the median of that estimate less its readings
---@field stated number the median deviation that the estimate stated there
---@field bare number the median distance of its readings from the bare model

---@class dowser.Validation
---@field loggers dowser.WithheldLogger[]
---@field median number m, over all their readings
---@field worst number the 90th percentile
---@field covered number the share within two deviations, of the estimate and of the logger's noise together

---@param work dowser.FitWork
---@param sensor dowser.FitSensor
---@param totals { errors: number[], covered: number[] }
---@return dowser.WithheldLogger
local function withhold(work, sensor, totals)
  local without = options.joined(work.options.without or {}, { { kind = sensor.kind, id = sensor.id } })
  local other = fit.run("validate", work.model.net, work.series, options.merge(work.options, { without = without }))
  local read = {}
  for row, value in ipairs(sensor.trusted) do
    read[#read + 1] = value == value and row or nil
  end
  local rows, misses = numbers.spread(read, TIMES), {}
  local fitted = core.states(other.core, rows, { sensor.state }, "deviations", outcome.local_error(other))
  local stated = fitted.deviations:column(1)
  for i, head in ipairs(fitted.values:column(1)) do
    misses[i] = head - sensor.trusted[rows[i]]
    if misses[i] == misses[i] then
      table.insert(totals.errors, math.abs(misses[i]))
      table.insert(totals.covered, misses[i] ^ 2 <= 4 * (stated[i] ^ 2 + work.priors.noise ^ 2) and 1 or 0)
    end
  end
  local logger = { kind = sensor.kind, id = sensor.id, column = sensor.column, stated = numbers.median(stated) }
  logger.error, logger.bias = numbers.median(numbers.sizes(misses)), numbers.median(misses)
  return logger
end

---@param work dowser.FitWork
---@param fared dowser.FittedSensor[]
---@return dowser.Validation
function validate.loggers(work, fared)
  if not work.sensors[2] then options.fail "validate needs at least two sensors" end
  local loggers, totals = {}, { errors = {}, covered = {} }
  for s, sensor in ipairs(work.sensors) do
    base.progress("leaving out loggers", s - 1, #work.sensors)
    if sensor.kind == "pressure" and work.model.node_types[sensor.index] == "junction" then
      table.insert(loggers, options.merge(withhold(work, sensor, totals), { bare = fared[s].before }))
      collectgarbage()
    end
  end
  if not loggers[1] then options.fail "validate needs a logger at a junction" end
  local median, worst = numbers.median(totals.errors), numbers.quantile(totals.errors, 0.9)
  return { loggers = loggers, median = median, worst = worst, covered = numbers.mean(totals.covered) }
end

return validate
