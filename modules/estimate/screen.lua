-- Readings that no fit could explain: whole files in the wrong unit, and loggers that are stuck or open to the air.
local hydraulics = require "dowser.hydraulics"
local numbers = require "dowser.estimate.numbers"
local options = require "dowser.base.options"
local districts = require "dowser.estimate.districts"

local screen = {}

local SAMPLES, WEEK = 12, 7 * 86400
local NO_PRESSURE, SOME_PRESSURE = 1, 8 -- m
local STUCK_READINGS, STUCK_SECONDS = 12, 6 * 3600
local FAR, SCATTERED, MUCH_NEARER = 5, 2, 3 -- m, m, and a ratio
local MOST_FRICTION, FRICTION_STEPS = 1.5, 20 -- a factor on the model's losses that is no surprise
local DOUBTFUL_FLOWS, HOPELESS_FLOWS = 2.8, 12 -- ratios to the model's

local PRESSURE_SLIPS = {
  { factor = 10.197, cause = "they are in bar", cure = "give --unit bar" },
  { factor = 0.10197, cause = "they are in kPa", cure = "give --unit kPa" },
  { factor = 0.70307, cause = "they are in psi", cure = "give --unit psi" },
  { factor = 0.3048, cause = "they are in feet", cure = "give --unit ft" },
  { factor = 1, heads = true, cause = "they are heads", cure = "give --heads" },
  { factor = 1, pressures = true, cause = "they are pressures, not heads", cure = "leave out --heads" },
}

---What the bare model gives at each sensor, at a few times.
---@param model dowser.FitModel
---@param sensors dowser.FitSensor[]
---@param times integer[]
---@param cycle integer
---@param running? boolean simulate the first week, so that tanks fill; by default they stay at their first levels
---@return { read: number, modelled: number }[] medians by sensor
local function compare(model, sensors, times, cycle, running)
  local solver, modelled, medians = hydraulics.solver(model.net), {}, {}
  for s in ipairs(sensors) do
    modelled[s] = {}
  end
  local period = #times
  while running and times[period] > times[1] + WEEK do
    period = period - 1
  end
  for i, time in ipairs(numbers.spread(table.move(times, 1, period, 1, {}), SAMPLES)) do
    local stepped = running and i > 1 and options.attempt(solver.go_to, solver, time)
    local solved = options.attempt(solver.solve, stepped and solver or solver:jump_to(time, { cycle = cycle }))
    for s, sensor in ipairs(solved and sensors or {}) do
      local value = sensor.kind == "flow" and math.abs(solver:flow(sensor.index)) or solver:head(sensor.index)
      table.insert(modelled[s], value or (0 / 0))
    end
  end
  for s, sensor in ipairs(sensors) do
    local some = numbers.spread(sensor.values, 500)
    local share = sensor.kind == "flow" and 0.9 or 0.5
    local read = numbers.quantile(sensor.kind == "flow" and numbers.sizes(some) or some, share)
    medians[s] = { read = read, modelled = numbers.quantile(modelled[s], share) }
  end
  return medians
end

---How far the loggers are from the model under a slip: as they stand, and after each zone is shifted to suit.
---@param loggers { value: number, added: number, ground: number, modelled: number, zone: integer }[]
---@param slip table
---@return number distance
---@return number scatter
local function misfit(loggers, slip)
  local misses, by_zone, scatter = {}, {}, {}
  for i, logger in ipairs(loggers) do
    local added = slip.heads and 0 or slip.pressures and logger.ground or logger.added
    misses[i] = logger.value * slip.factor + added - logger.modelled
    by_zone[logger.zone] = by_zone[logger.zone] or {}
    table.insert(by_zone[logger.zone], misses[i])
  end
  for i, logger in ipairs(loggers) do
    local zone = by_zone[logger.zone]
    scatter[i] = #zone > 2 and math.abs(misses[i] - numbers.median(zone)) or 0 / 0
  end
  return numbers.median(numbers.sizes(misses)), numbers.median(scatter)
end

---How near the loggers would come if the model merely lost too much head, or too little, below its highest source.
---@param model dowser.FitModel
---@param loggers table[]
---@return number distance
local function misfit_by_friction(model, loggers)
  local top, least = -math.huge, math.huge
  for node, kind in ipairs(model.node_types) do
    local source = kind ~= "junction" and model.net:node(node)
    if source then top = math.max(top, source.elevation + (source.level or 0)) end
  end
  for step = -FRICTION_STEPS, FRICTION_STEPS do
    local factor, misses = MOST_FRICTION ^ (step / FRICTION_STEPS), {}
    for i, logger in ipairs(loggers) do
      local loss = math.max(top - logger.modelled, 0)
      misses[i] = math.abs(logger.value + logger.added - logger.modelled + (factor - 1) * loss)
    end
    least = math.min(least, numbers.median(misses))
  end
  return least
end

---@param model dowser.FitModel
---@param sensors dowser.FitSensor[]
---@param medians table[]
---@return string|nil problem
local function pressure_slip(model, sensors, medians)
  local bounds, loggers = {}, {}
  for link, kind in ipairs(model.link_types) do
    bounds[link] = kind == "pump" or model.statuses[link] == "closed" or model.valves[link] == "PRV"
  end
  for _, sensor in ipairs(sensors) do
    bounds[sensor.index] = bounds[sensor.index] or sensor.kind == "flow"
  end
  local zone = districts.zones(model, bounds).zone
  for s, sensor in ipairs(sensors) do
    if sensor.kind == "pressure" and model.node_types[sensor.index] == "junction" then
      local logger = { added = sensor.elevation, ground = model.elevations[sensor.index], zone = zone[sensor.index] }
      logger.value, logger.modelled = medians[s].read - sensor.elevation, medians[s].modelled
      table.insert(loggers, logger)
    end
  end
  local distance, scatter = misfit(loggers, { factor = 1 })
  local best, least = nil, math.huge
  for _, slip in ipairs(#loggers > 1 and PRESSURE_SLIPS or {}) do
    local other_distance, other_scatter = misfit(loggers, slip)
    local rougher = other_scatter > scatter
    local nearer = distance > FAR and other_distance < distance / MUCH_NEARER and not rougher
    local smoother = scatter > SCATTERED and other_scatter < scatter / MUCH_NEARER and other_distance < 4 * distance
    if (nearer or smoother) and other_distance < least then
      best, least = slip, other_distance
    end
  end
  if best and misfit_by_friction(model, loggers) <= least then return nil end
  local message = "no fit can explain these pressures, which are %.3g m from the model. They make sense if %s: %s"
  return best and message:format(distance, best.cause, best.cure)
end

---@param sensors dowser.FitSensor[]
---@param medians table[]
---@return string|nil doubt
---@return boolean|nil hopeless
local function flow_slip(sensors, medians)
  local ratios = {}
  for s, sensor in ipairs(sensors) do
    local read, modelled = medians[s].read, medians[s].modelled
    if sensor.kind == "flow" and read > 0 and modelled > 1e-4 then table.insert(ratios, read / modelled) end
  end
  local ratio = numbers.median(ratios)
  local times = math.max(ratio, 1 / ratio)
  if not ratios[1] or times < DOUBTFUL_FLOWS then return nil end
  local message = "the flows are %.4g times %s than the model's. Check their unit: 1 L/s is 3.6 m3/h, 15.9 gpm, "
    .. "86.4 m3/d and 0.001 m3/s"
  return message:format(times, ratio > 1 and "larger" or "smaller"), times > HOPELESS_FLOWS
end

---@param sensor dowser.FitSensor
---@param kind string
---@param first integer
---@param last integer
local function distrust(sensor, kind, first, last)
  sensor.failure = sensor.failure or { kind = kind, count = 0, first = first }
  for row = first, last do
    sensor.trusted[row] = 0 / 0
  end
  sensor.failure.count = sensor.failure.count + last - first + 1
end

---A logger is stuck if it repeats one value for hours, though it seldom repeats one otherwise.
---@param sensor dowser.FitSensor
---@param times integer[]
local function find_stuck(sensor, times)
  local values, runs, first, short, repeats = sensor.trusted, {}, 1, 0, 0
  for row = 2, #values + 1 do
    if values[row] ~= values[first] then
      if row - first >= STUCK_READINGS and times[row - 1] - times[first] >= STUCK_SECONDS then
        table.insert(runs, { first + 1, row - 1 })
      elseif values[first] == values[first] then
        short, repeats = short + row - first, repeats + row - first - 1
      end
      first = row
    end
  end
  for _, run in ipairs(short >= STUCK_READINGS and repeats < short / 4 and #runs <= 2 and runs or {}) do
    distrust(sensor, "stuck", run[1], run[2])
  end
end

---Fill in each sensor's trusted values.
---@param model dowser.FitModel
---@param sensors dowser.FitSensor[]
---@param times integer[]
---@param cycle integer
---@return string|nil refusal why no fit is worth trying
---@return string|nil doubt
function screen.readings(model, sensors, times, cycle)
  local medians = compare(model, sensors, times, cycle)
  for s, sensor in ipairs(sensors) do
    sensor.trusted = table.move(sensor.values, 1, #times, 1, {})
    if sensor.kind == "pressure" and model.node_types[sensor.index] == "junction" then
      local ground = sensor.elevation ~= 0 and sensor.elevation or model.elevations[sensor.index]
      for row, value in ipairs(medians[s].modelled - ground > SOME_PRESSURE and sensor.values or {}) do
        if math.abs(value - ground) < NO_PRESSURE then distrust(sensor, "no pressure", row, row) end
      end
      find_stuck(sensor, times)
    end
  end
  local doubt, hopeless = flow_slip(sensors, medians)
  local slip = pressure_slip(model, sensors, medians)
    and pressure_slip(model, sensors, compare(model, sensors, times, cycle, true))
  return slip or hopeless and doubt or nil, doubt
end

return screen
