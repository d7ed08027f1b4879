-- Systems in discrete time, x(k+1) = A x(k). Their Gramians are those of a twin in continuous time:
-- W solves AᵀWA - W = -CᵀC just when it is the Gramian of (A - I)(A + I)⁻¹ with the outputs √2 C (A + I)⁻¹.
local matrix = require "dowser.matrix"

local discrete = {}

---@param parts dowser.SystemParts of a stable system in discrete time
---@return dowser.SystemParts
function discrete.twin(parts)
  local a, identity = matrix.new(parts.a), matrix.identity(parts.size)
  local scale = assert(parts.scale):column(1)
  local balanced = a:map(function(value, i, j) return value * scale[j] / scale[i] end)
  local inverse = (balanced + identity):inverse():map(function(value, i, j) return value * scale[i] / scale[j] end)
  return {
    a = ((a - identity) * inverse):to_sparse(),
    size = parts.size,
    labels = parts.labels,
    read = parts.read,
    carry = inverse * math.sqrt(2),
  }
end

---Outputs as the Gramians of these parts take them.
---@param parts dowser.SystemParts
---@param c dowser.Sparse
---@return dowser.Sparse
function discrete.carried(parts, c) return parts.carry and (matrix.new(c) * parts.carry):to_sparse() or c end

return discrete
