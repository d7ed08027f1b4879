-- The exponential of a dense matrix.
local core = require("dowser.core.matrix").dense
local dense = require "dowser.matrix.dense"
local labels = require "dowser.matrix.labels"
local options = require "dowser.base.options"

require "dowser.matrix.algebra"

---@class dowser.Matrix
local Matrix = core.Matrix.__index

-- A Padé approximant of this degree is exact to rounding up to this norm.
local DEGREE, LARGEST_NORM = 7, 0.5

---The matrix exponential, by a Padé approximant with scaling and squaring. Its error is small beside its norm.
---@return dowser.Matrix
function Matrix:exp()
  local size, width = self:size()
  local norm = self:norm()
  if size ~= width then options.fail("exp: the matrix must be square, not %d by %d", size, width) end
  if norm - norm ~= 0 then options.fail "exp: every entry must be finite" end
  local halvings = math.ceil(math.log(math.max(norm, LARGEST_NORM), 2) - math.log(LARGEST_NORM, 2))
  local small = self * 2 ^ -halvings
  local power = dense.identity(size)
  local numerator, denominator, coefficient = power, power, 1.0
  for k = 1, DEGREE do
    coefficient = coefficient * (DEGREE - k + 1) / (k * (2 * DEGREE - k + 1))
    power = power * small
    numerator = numerator + power * coefficient
    denominator = denominator + power * (coefficient * (-1) ^ k)
  end
  local result = denominator:solve(numerator)
  for _ = 1, halvings do
    result = result * result
  end
  return labels.attach(result, labels.of(self))
end
