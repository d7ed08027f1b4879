-- How well a set of sensors would fix the heads, before there are any readings.
local arguments = require "dowser.base.arguments"
local core = require "dowser.core.estimate"
local matrix = require "dowser.matrix"
local numbers = require "dowser.estimate.numbers"
local options = require "dowser.base.options"
local priors = require "dowser.estimate.priors"
local problem = require "dowser.estimate.problem"

local posterior = {}

local TIMES = { 3 * 3600, 8 * 3600, 13 * 3600, 19 * 3600 }
local USUAL = { noise = 0.05, offset = 0.05, datum = 0 }
local USUAL_FLOW_NOISE = 0.0002

---@class dowser.PosteriorOptions
---@field times? (number|string)[] when the sensors are read; four times of the first day by default
---@field priors? dowser.FitPriors|string in place of the usual ones. Noise and offsets are 0.05 m by default
---@field known_sources? boolean the heads of reservoirs and tanks are known

---@class dowser.SensorPosterior
---@field times integer[]
---@field uncertainty dowser.Matrix m, one standard deviation, with a row for each time and a column for each node
---@field head_error number m, the root mean square of that over the junctions
---@field errors number[] the same in each of 64 seeded towns drawn from the prior

---@param net dowser.Network
---@param sites dowser.Site[]
---@param count integer of times
---@return dowser.FitSensor[]
local function sensors_at(net, sites, count)
  local sensors, seen, links = {}, {}, select(2, net:size())
  for _, state in ipairs(net:states(sites)) do
    local site = net:sites({ state })[1]
    local sensor = { kind = site.kind, id = site.id, index = state > links and state - links or state, resolution = 0 }
    sensor.trusted, sensor.unit = {}, state > links and 1 or 0.01
    for row = 1, count do
      sensor.trusted[row] = 0 / 0
    end
    sensors[#sensors + 1] = not seen[state] and sensor or nil
    seen[state] = true
  end
  return sensors
end

---@param given (number|string)[]
---@return integer[]
local function rising_times(given)
  local times = {}
  for i, time in ipairs(given) do
    times[i] = arguments.seconds("posterior", "a time", time)
  end
  if not times[1] then options.fail "posterior: there must be at least one time" end
  table.sort(times)
  return times
end

---The uncertainty that `estimate` would be left with from some sensors, by the posterior of the model as it stands.
---Plans that are scored under one seed meet the same towns, so their `errors` can be compared in pairs.
---@param net dowser.Network
---@param sensors dowser.Site[] at least one
---@param opts? dowser.PosteriorOptions
---@return dowser.SensorPosterior
function posterior.of_sensors(net, sensors, opts)
  options.expect("posterior", "the network", net, "Network")
  opts = options.check("posterior", opts, { times = "table", priors = "table|string", known_sources = "boolean" })
  local times, model = rising_times(opts.times or TIMES), problem.model(net)
  local usual = options.merge(USUAL, opts.known_sources and { source = 0, source_variation = 0 } or {})
  usual.flow_noise = USUAL_FLOW_NOISE
  local given = options.merge(usual, priors.check("posterior", net, opts.priors))
  local read = sensors_at(net, sensors, #times)
  if not read[1] then options.fail "posterior: there must be at least one sensor" end
  local fit = problem.start(model, read, given, { times = times, cycle = 0, imagine = true })
  core.fit_lasting(fit, numbers.range(#times), 0)
  local states = numbers.range(#model.link_ids + #model.node_ids, #model.link_ids + 1)
  local rows, errors, count = {}, {}, 0
  for row in ipairs(times) do
    local fitted, junctions = core.states(fit, { row }, states, "draws"), {}
    rows[row] = fitted.deviations:row(1)
    for node, deviation in ipairs(rows[row]) do
      if model.node_types[node] == "junction" and deviation == deviation then table.insert(junctions, node) end
    end
    local draws = fitted.draws:slice(junctions)
    count = count + #junctions
    for k, square in ipairs((draws:transpose() * draws):diagonal()) do
      errors[k] = (errors[k] or 0) + square
    end
  end
  local head_error = math.sqrt(numbers.mean(errors) / count)
  for k, square in ipairs(errors) do
    errors[k] = math.sqrt(square / count)
  end
  local uncertainty = matrix.new(rows):label { columns = model.node_ids }
  return { times = times, uncertainty = uncertainty, head_error = head_error, errors = errors }
end

return posterior
