-- A system as loggers see it: once a step, with noise in the readings and disturbances in the states.
local matrix = require "dowser.matrix"
local options = require "dowser.base.options"
local subspace = require "dowser.gramian.subspace"
local systems = require "dowser.gramian.system"

local sampling = {}

---One standard deviation: for every sensor, by kind (m and m³/s), or as a list with one for each.
---@alias dowser.SensorNoise number|{ pressure?: number, flow?: number }|number[]

---@param where string
---@param name string
---@param value any
---@return number
function sampling.positive(where, name, value)
  if type(value) ~= "number" or not (value > 0 and value < math.huge) then
    options.fail("%s: %s must be a number above 0, not %s", where, name, value)
  end
  return value
end

---@param where string
---@param parts dowser.SystemParts
---@param given number|nil
---@return number seconds
function sampling.step(where, parts, given)
  if parts.discrete and given then options.fail("%s: a system in discrete time takes no step", where) end
  return parts.discrete and 1 or sampling.positive(where, "step, in seconds,", given)
end

---What one step does to the state, in the coordinates in which A is balanced.
---@param parts dowser.SystemParts that are factored
---@param step number
---@return dowser.Matrix
function sampling.transition(parts, step)
  local a = subspace.scaled_a(parts)
  return parts.discrete and a or (a * step):exp()
end

---@param where string
---@param sensors dowser.Sensors
---@param count integer of them
---@param noise dowser.SensorNoise|nil
---@return number[] deviations
function sampling.noise(where, sensors, count, noise)
  local deviations = {}
  for i = 1, count do
    local sensor = not systems.is_matrix(sensors) and sensors[i]
    local kind = type(sensor) == "table" and sensor.kind
    local own = type(noise) ~= "table" and noise or type(noise) == "table" and (noise[i] or noise[kind])
    deviations[i] = sampling.positive(where, "the noise of sensor " .. i, own or nil)
  end
  return deviations
end

---The deviation that a step adds to each balanced state. A network's are alike, as they hold equal energy.
---@param parts dowser.SystemParts that are factored
---@param disturbance number in one second
---@param step number
---@return number[]
function sampling.disturbance(parts, disturbance, step)
  local deviations = {}
  for i, scale in ipairs(assert(parts.scale):column(1)) do
    deviations[i] = disturbance * math.sqrt(step) / (parts.net and 1 or scale)
  end
  return deviations
end

---Standard normal numbers, by Box and Muller.
---@param rows integer
---@param columns integer
---@param seed integer|nil
---@return dowser.Matrix
function sampling.normal(rows, columns, seed)
  local uniform = matrix.random(2 * rows, columns, seed)
  return matrix.zeros(rows, columns):map(function(_, i, j)
    local radius = math.sqrt(-2 * math.log((1 - uniform:get(2 * i - 1, j)) / 2))
    return radius * math.cos(math.pi * uniform:get(2 * i, j))
  end)
end

return sampling
