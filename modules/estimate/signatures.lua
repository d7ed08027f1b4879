-- What a leak at each place would do to the readings, and which leak explains a residual best.
local core = require "dowser.core.estimate"
local options = require "dowser.base.options"

require "dowser.matrix" -- gives the core's matrices their methods

local signatures = {}

---The change of some heads, in m per m³/s, for a small leak at each junction. A node without water shows none.
---@param solver dowser.Solver standing at the time in question
---@param opts? { nodes?: (string|integer)[], leaks?: (string|integer)[] } all nodes and all junctions by default
---@return dowser.Matrix signatures a row per node, and a column per leak
function signatures.signatures(solver, opts)
  options.expect("signatures", "the first argument", solver, "Solver")
  opts = options.check("signatures", opts, { nodes = "table", leaks = "table" })
  return solver:sensitivity(opts):filled(0)
end

---@class dowser.Match
---@field best integer[] for each residual, the signature along which it reaches furthest
---@field reach number[] how far, in standard deviations

---Match residuals against leak signatures, weighing both by what is normal.
---@param candidates dowser.Matrix a row per sensor, and a column per signature
---@param residuals dowser.Matrix readings less the model's: a row per sensor, and a column per case
---@param covariance dowser.Matrix of the residuals without a leak
---@return dowser.Match
function signatures.match(candidates, residuals, covariance)
  options.expect("match", "the signatures", candidates, "Matrix")
  options.expect("match", "the residuals", residuals, "Matrix")
  options.expect("match", "the covariance", covariance, "Matrix")
  local whiten = covariance:cholesky():inverse():transpose()
  local best, reach = core.match(whiten * candidates, whiten * residuals)
  return { best = best, reach = reach }
end

return signatures
