-- Observers: every state of a linear system, followed from the readings of a few sensors.
local matrix = require "dowser.matrix"
local options = require "dowser.base.options"
local riccati = require "dowser.gramian.riccati"
local sampling = require "dowser.gramian.sampling"
local subspace = require "dowser.gramian.subspace"
local starts = require "dowser.gramian.departures"
local systems = require "dowser.gramian.system"

local observers = {}

---@class dowser.ObserverOptions
---@field method? "kalman"|"luenberger" kalman by default
---@field step? number seconds between readings; a system in discrete time takes none
---@field noise? dowser.SensorNoise for kalman
---@field disturbance? number for kalman: the deviation that each state gains at random in a second. In a network it
---  is in metres of head, and flows gain as much energy.
---@field decay? number for luenberger: the least rate at which the error is to die out, per second

local OPTIONS = {
  method = { "kalman", "luenberger" },
  step = "number",
  noise = "number|table",
  disturbance = "number",
  decay = "number",
}
local FOREIGN = { kalman = { "decay" }, luenberger = { "noise", "disturbance" } }

---At each step it predicts the state by the model, and adds the gain times what the readings differ by.
---@class dowser.Observer
---@field method "kalman"|"luenberger"
---@field gain dowser.Matrix with a row for each state, and a column for each sensor
---@field decay number the rate at which the slowest part of the error dies out, per second
---@field hidden integer how many directions of the state the sensors cannot see, and no gain can hurry
---@field uncertainty? dowser.Matrix of kalman: one standard deviation of each state's error, once it has settled
---@field package transition dowser.Matrix
---@field package outputs dowser.Matrix
---@field package system dowser.LinearSystem
local Observer = {}
local META = { __name = "dowser.Observer", __index = Observer }

---All in the coordinates in which A is balanced.
---@class dowser.ObserverProblem
---@field parts dowser.SystemParts
---@field sensors dowser.Sensors
---@field step number
---@field transition dowser.Matrix
---@field outputs dowser.Matrix
---@field visible dowser.Matrix orthonormal rows that span what the sensors can see

---@param numbers number[]
---@param power number
---@return dowser.Matrix
local function diagonal_of_powers(numbers, power)
  return matrix.diagonal(numbers):map(function(value, i, j) return i == j and value ^ power or 0 end)
end

---@param problem dowser.ObserverProblem
---@param opts dowser.ObserverOptions
---@return dowser.Matrix gain
---@return dowser.Matrix covariance
local function kalman(problem, opts)
  local noise = sampling.noise("observer", problem.sensors, problem.outputs:size(), opts.noise)
  local disturbance = sampling.positive("observer", "disturbance", opts.disturbance)
  local whitening = diagonal_of_powers(noise, -1)
  local added = diagonal_of_powers(sampling.disturbance(problem.parts, disturbance, problem.step), 2)
  local gain, covariance = riccati.filter(problem.transition, whitening * problem.outputs, added)
  if not gain then options.fail "observer: the error grows without end, as the sensors miss a lasting mode" end
  return gain * whitening, assert(covariance)
end

---The Kalman gain of the same system with a growth of `decay` added keeps even that one's error bounded.
---So with that gain, the real error dies out at least so fast. It is designed for the visible part alone.
---@param problem dowser.ObserverProblem
---@param opts dowser.ObserverOptions
---@return dowser.Matrix gain
local function luenberger(problem, opts)
  local decay, step, visible = sampling.positive("observer", "decay", opts.decay), problem.step, problem.visible
  local growing = visible * problem.transition * visible:transpose() * math.exp(decay * step)
  local lengths = (problem.outputs * problem.outputs:transpose()):diagonal()
  for k, length in ipairs(lengths) do
    lengths[k] = (length > 0 and length or 1) / step
  end
  local whitening = diagonal_of_powers(lengths, -0.5)
  local added = matrix.identity((visible:size())) * (decay ^ 2 * step)
  local gain = riccati.filter(growing, whitening * problem.outputs * visible:transpose(), added)
  if not gain then
    options.fail("observer: the sensors see some states too faintly for a decay of %g; ask for less", decay)
  end
  return visible:transpose() * gain * whitening
end

---@param problem dowser.ObserverProblem
---@param gain dowser.Matrix
---@return number
local function slowest_decay(problem, gain)
  local values = (problem.transition - gain * (problem.outputs * problem.transition)):eig { vectors = false }
  local largest = 0.0
  for k, real in ipairs(values.real) do
    largest = math.max(largest, math.sqrt(real ^ 2 + values.imaginary[k] ^ 2))
  end
  return -math.log(largest) / problem.step
end

---Design a Kalman filter or a Luenberger observer for some sensors. The decay that it has is measured, not assumed.
---@param system dowser.LinearSystem
---@param sensors dowser.Sensors
---@param opts dowser.ObserverOptions
---@return dowser.Observer
function observers.observer(system, sensors, opts)
  options.expect("observer", "the system", system, "LinearSystem")
  opts = options.check("observer", opts, OPTIONS)
  local method = opts.method or "kalman"
  for _, key in ipairs(FOREIGN[method]) do
    if opts[key] then options.fail("observer: the method %s takes no %s", method, key) end
  end
  local parts, outputs = systems.factored(system), system:outputs(sensors)
  if outputs:norm() == 0 then options.fail "observer: no sensor reads a state" end
  local step = sampling.step("observer", parts, opts.step)
  local problem = {
    parts = parts,
    sensors = sensors,
    step = step,
    transition = sampling.transition(parts, step),
    outputs = subspace.scaled_c(parts, outputs),
    visible = subspace.observable(parts, outputs, subspace.TOLERANCE),
  }
  local gain, covariance = (method == "kalman" and kalman or luenberger)(problem, opts)
  local scale = assert(parts.scale):column(1)
  local names = { rows = parts.labels, columns = outputs:labels() }
  local observer = {
    method = method,
    gain = gain:map(function(value, i) return scale[i] * value end):label(names),
    decay = slowest_decay(problem, gain),
    hidden = parts.size - problem.visible:size(),
    transition = problem.transition:map(function(value, i, j) return value * scale[i] / scale[j] end),
    outputs = outputs,
    system = system,
  }
  if covariance then
    local variances = matrix.new(covariance:diagonal(), { rows = parts.labels })
    observer.uncertainty = variances:map(function(variance, i) return scale[i] * math.sqrt(math.max(variance, 0)) end)
  end
  return setmetatable(observer, META)
end

---The estimate of the state after each reading, as a row.
---@param readings dowser.Matrix a row for each step and a column for each sensor; NaN is a gap
---@param start? dowser.Departures the first guess; 0 by default
---@return dowser.Matrix
function Observer:run(readings, start)
  options.expect("run", "the readings", readings, "Matrix")
  local steps, width = readings:size()
  local sensors, size = self.outputs:size()
  if width ~= sensors then options.fail("run: the readings have %d columns for %d sensors", width, sensors) end
  local estimates = matrix.zeros(steps, size)
  local state = starts.column(self.system, "run", start or {})
  for row = 1, steps do
    if row > 1 then state = self.transition * state end
    local surprise = readings:slice(row):transpose() - self.outputs * state
    state = state + self.gain * surprise:filled(0)
    for i, value in ipairs(state:column(1)) do
      estimates:set(row, i, value)
    end
  end
  return estimates:label { columns = (self.gain:labels()) }
end

---@param self dowser.Observer
---@return string
function META.__tostring(self)
  return ("%s observer with a decay of %.3g /s and %d hidden"):format(self.method, self.decay, self.hidden)
end

return observers
