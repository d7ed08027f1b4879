-- The steady Kalman filter of a system in discrete time.
local matrix = require "dowser.matrix"
local options = require "dowser.base.options"

local riccati = {}

local MOST_DOUBLINGS, SETTLED = 64, 1e-13

---The P with P = F P Fᵀ - F P Cᵀ (C P Cᵀ + I)⁻¹ C P Fᵀ + Q. Each round doubles the number of steps that it covers.
---@param transition dowser.Matrix F
---@param outputs dowser.Matrix C, with noise of variance 1
---@param disturbance dowser.Matrix Q
---@return dowser.Matrix|nil
local function solve(transition, outputs, disturbance)
  local identity = matrix.identity((transition:size()))
  local reach, information, covariance = transition:transpose(), outputs:transpose() * outputs, disturbance
  for _ = 1, MOST_DOUBLINGS do
    local ok, blend = options.attempt(identity.inverse, identity + information * covariance)
    if not ok then return nil end
    local gained = reach:transpose() * covariance * blend * reach
    information = information + reach * blend * information * reach:transpose()
    reach = reach * blend * reach
    covariance = covariance + (gained + gained:transpose()) / 2
    if covariance:norm() == math.huge then return nil end
    if gained:norm() <= SETTLED * covariance:norm() then return covariance end
  end
  return nil
end

---The gain by which a reading corrects the prediction, and the covariance of the error after that.
---Nil if no filter keeps the error bounded, or if the arithmetic cannot find one.
---@param transition dowser.Matrix
---@param outputs dowser.Matrix with noise of variance 1
---@param disturbance dowser.Matrix the covariance that each step adds
---@return dowser.Matrix|nil gain
---@return dowser.Matrix|nil covariance
function riccati.filter(transition, outputs, disturbance)
  local predicted = solve(transition, outputs, disturbance)
  if not predicted then return nil end
  local seen = outputs * predicted
  local surprise = seen * outputs:transpose() + matrix.identity((outputs:size()))
  local ok, gain = options.attempt(surprise.solve, surprise, seen)
  if not ok then return nil end
  return gain:transpose(), predicted - gain:transpose() * seen
end

return riccati
