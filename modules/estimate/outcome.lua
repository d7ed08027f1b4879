-- What every result takes from a fit: chosen states at chosen times, and how each sensor fared.
local core = require "dowser.core.estimate"
local numbers = require "dowser.estimate.numbers"
local suspects = require "dowser.estimate.suspects"

local outcome = {}

local LOCAL_ERROR = 4 -- times the scale of the loggers' offsets, whose tails are long
local FAR = 1.5 -- m

---@class dowser.FittedSensor: dowser.Site
---@field column string in the readings
---@field offset number m that a logger always reads above the model's head, or m³/s for a meter at its usual flow
---@field noise number the standard deviation of one reading
---@field before number the median distance of its readings from the bare model
---@field after number the same after the fit, with its offset left in

---@class dowser.FitOutcome
---@field fitted table<string, dowser.Matrix> what the core gave, with a row for each time asked for
---@field places table<integer, integer> by state: its column there
---@field column fun(state: integer): number[]
---@field sensors dowser.FittedSensor[]
---@field suspects dowser.Suspect[]
---@field misfit { before: number|nil, after: number|nil } median distances in m, over all loggers
---@field notes string[]

---What is left at a logger after the fit may be its own offset, or an error of the model there. Since readings cannot
---tell which, a head is taken to be as much in doubt as the offsets are large, unless the user has vouched for those.
---@param work dowser.FitWork
---@return number m
function outcome.local_error(work)
  local sizes = {}
  for s in ipairs(work.plan.given.offset and {} or work.sensors) do
    sizes[#sizes + 1] = work.found.offset[s] and math.abs(work.found.offset[s].value)
  end
  return sizes[1] and math.min(LOCAL_ERROR * work.priors.offset, 2 * numbers.quantile(sizes, 0.75)) or 0
end

---@param values number[]
---@param rows integer[]
---@return number[]
function outcome.pick(values, rows)
  local picked = {}
  for i, row in ipairs(rows) do
    picked[i] = values[row]
  end
  return picked
end

---@param work dowser.FitWork
---@param rows integer[]
---@param result dowser.FitOutcome
local function add_sensors(work, rows, result)
  local befores, afters = {}, {}
  for s, sensor in ipairs(work.sensors) do
    local read, is_flow = outcome.pick(sensor.trusted, rows), sensor.kind == "flow"
    local bias, datum = work.found[is_flow and "gain" or "offset"][s], not is_flow and work.found.datum[sensor.index]
    local fared = { kind = sensor.kind, id = sensor.id, column = sensor.column, noise = sensor.noise }
    fared.offset = (bias and bias.value * sensor.unit or 0) + (datum and datum.value or 0)
    fared.before = numbers.median(numbers.sizes(read, result.fitted.bare:column(s)))
    fared.after = numbers.median(numbers.sizes(read, result.fitted.modelled:column(s)))
    result.sensors[s] = fared
    if not is_flow then
      befores[s], afters[s] = fared.before, fared.after
    end
  end
  result.misfit = afters[1] and { before = numbers.median(befores), after = numbers.median(afters) } or {}
end

---@param work dowser.FitWork
---@param rows integer[]
---@param states integer[]
---@param depth "values"|"demands"|"deviations"
---@return dowser.FitOutcome
function outcome.at(work, rows, states, depth)
  local places, all = {}, {}
  for _, list in ipairs { states, suspects.states(work) } do
    for _, state in ipairs(list) do
      if not places[state] then
        all[#all + 1] = state
        places[state] = #all
      end
    end
  end
  local fitted = core.states(work.core, rows, all, depth, outcome.local_error(work))
  local result = { fitted = fitted, places = places, sensors = {}, notes = { table.unpack(work.notes) } }
  function result.column(state) return fitted.values:column(places[state]) end
  add_sensors(work, rows, result)
  result.suspects = suspects.find(work, fitted, rows, result.column)
  if (result.misfit.after or 0) > FAR then
    local note = "no fit explains these readings: half of the loggers are still %.3g m or more from the model. Check "
      .. "their unit, their elevations and which node each tag is at, and that the model is of this network"
    table.insert(result.notes, note:format(result.misfit.after))
  end
  return result
end

return outcome
