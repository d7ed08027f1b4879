-- How wrong a leak's signature may be, for the model's errors and for not knowing where the leak lies.
local change = require "dowser.locate.change"
local core = require "dowser.core.locate"
local match = require "dowser.locate.match"
local matrix = require "dowser.matrix"

local mismatch = {}

-- What the calibration leaves wrong in a signature: the logarithm of each pipe's friction, a share of each sensor's
-- answer, and a share of the leak's size between the shifts.
local FRICTION_ERROR, SENSOR_ERROR, SHIFT_ERROR = 0.15, 0.01, 0.07

local MOST_CANDIDATES = 400

---The last span of each shift in a window, or of the other shift if it has none.
---@param window dowser.SpanWindow
---@return dowser.ReadingSpan[]
local function last_spans(window)
  local spans = {}
  for shift = 1, 2 do
    local own = (window.shifts[shift] or window.shifts[3 - shift]).spans
    spans[shift] = own[#own]
  end
  return spans
end

---How wrong the model may have the signature of a leak: a covariance for each (m³/s)², of the sensors in both shifts.
---Wrong pipes bend it where the leak's water runs.
---@param watch dowser.Watch
---@param window dowser.SpanWindow
---@param spot dowser.WeighedPipe
---@return dowser.Matrix
function mismatch.of_model(watch, window, spot)
  local model, frictions, signatures, shifts, deviations = watch.model, {}, {}, {}, {}
  local size = math.max(math.min(math.abs(spot.size), match.large_leak(watch)), 1e-6)
  for shift, span in ipairs(last_spans(window)) do
    model:set_leaks({ spot }, { size })
    local with_leak = model:frictions(span)
    model:set_leaks({}, {})
    frictions[shift] = { core.sum({ with_leak, model:frictions(span) }, { 1 / size, -1 / size }) }
    signatures[shift] = { model:signature(watch.history:effects(span), spot) }
    shifts[shift] = core.spread(signatures[shift][1], { SHIFT_ERROR })
  end
  for link = 1, select(2, model.net:size()) do
    deviations[link] = FRICTION_ERROR
  end
  local signature = matrix.blocks(signatures)
  return core.spread(matrix.blocks(frictions), deviations)
    + change.block_diagonal(shifts)
    + matrix.diagonal(signature:times(signature):column(1)) * SENSOR_ERROR ^ 2
end

---The same for not knowing which of the candidates it lies on.
---@param watch dowser.Watch
---@param window dowser.SpanWindow
---@param spot dowser.WeighedPipe
---@param candidates dowser.WeighedPipe[]
---@return dowser.Matrix
function mismatch.of_place(watch, window, spot, candidates)
  local others, own, weights, departures = {}, {}, {}, {}
  for rank = 1, math.min(#candidates, MOST_CANDIDATES) do
    local other = candidates[rank]
    others[rank], own[rank] = { pipe = other.pipe, share = other.share, size = other.size / spot.size }, spot
    weights[rank] = math.sqrt(other.probability)
  end
  for shift, span in ipairs(last_spans(window)) do
    local effects = watch.history:effects(span)
    departures[shift] = { watch.model:signatures(effects, others) - watch.model:signatures(effects, own) / spot.size }
  end
  return core.spread(matrix.blocks(departures), weights)
end

return mismatch
