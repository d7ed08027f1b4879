-- How a system moves from a given start, and what its sensors read on the way.
local matrix = require "dowser.matrix"
local options = require "dowser.base.options"
local sampling = require "dowser.gramian.sampling"
local starts = require "dowser.gramian.departures"
local systems = require "dowser.gramian.system"

local responses = {}

---@class dowser.ResponseOptions
---@field start dowser.Departures
---@field steps integer how many to take
---@field step? number seconds; a system in discrete time takes none
---@field sensors? dowser.Sensors
---@field noise? dowser.SensorNoise none by default
---@field disturbance? number the deviation that each state gains at random in a second, as for dw.gramian.observer
---@field seed? integer dw.seed() by default

local OPTIONS = {
  start = "table|Matrix",
  steps = "integer",
  step = "number",
  sensors = "table|Matrix|Sparse",
  noise = "number|table",
  disturbance = "number",
  seed = "integer",
}

---Each matrix has a row for each time.
---@class dowser.Response
---@field times number[] seconds, from 0
---@field states dowser.Matrix departures from the steady state
---@field readings dowser.Matrix with a column for each sensor

---@param model dowser.LinearSystem|dowser.Transient
---@param parts dowser.SystemParts
---@param step number
---@return fun(state: dowser.Matrix): dowser.Matrix
local function stepper(model, parts, step)
  if options.type(model) == "Transient" then
    ---@cast model dowser.Transient
    return function(state) return model:advance(state, step) end
  end
  local scale = assert(parts.scale):column(1)
  local transition = sampling.transition(parts, step):map(function(value, i, j) return value * scale[i] / scale[j] end)
  return function(state) return transition * state end
end

---Follow a linear system or a transient model from a start, with the readings of some sensors.
---@param model dowser.LinearSystem|dowser.Transient
---@param opts dowser.ResponseOptions
---@return dowser.Response
function responses.response(model, opts)
  options.expect("response", "the model", model, "LinearSystem|Transient")
  opts = options.check("response", opts, OPTIONS)
  local system = options.type(model) == "Transient" and model:linearised() or model --[[@as dowser.LinearSystem]]
  local parts = systems.scaled(system)
  local step = sampling.step("response", parts, opts.step)
  local steps = sampling.positive("response", "steps", opts.steps)
  if opts.noise and not opts.sensors then options.fail "response: noise needs sensors" end
  local outputs = system:outputs(opts.sensors or {})
  local sensors = outputs:size()
  local chance = (opts.noise or opts.disturbance) and sampling.normal(parts.size + sensors, steps + 1, opts.seed)
  local states = matrix.zeros(steps + 1, parts.size)
  local kicks = opts.disturbance
    and sampling.disturbance(parts, sampling.positive("response", "disturbance", opts.disturbance), step)
  local scale = assert(parts.scale):column(1)
  local advance = stepper(model, parts, step)
  local state, times = starts.column(system, "response", opts.start), {}
  for row = 1, steps + 1 do
    if row > 1 then state = advance(state) end
    if row > 1 and kicks and chance then
      state = state:map(function(value, i) return value + scale[i] * kicks[i] * chance:get(i, row) end)
    end
    times[row] = (row - 1) * step
    for i, value in ipairs(state:column(1)) do
      states:set(row, i, value)
    end
  end
  local readings = states:label { columns = parts.labels } * outputs:transpose()
  if opts.noise and chance then
    local noise = sampling.noise("response", opts.sensors, sensors, opts.noise)
    readings = readings:map(function(value, row, k) return value + noise[k] * chance:get(parts.size + k, row) end)
  end
  return { times = times, states = states, readings = readings }
end

return responses
