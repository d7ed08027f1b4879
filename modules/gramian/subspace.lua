-- The observable subspace, found without powers of A.
local matrix = require "dowser.matrix"

local subspace = {}

subspace.TOLERANCE = 1e-10

---A in the coordinates in which it is balanced.
---@param parts dowser.SystemParts that are factored
---@return dowser.Matrix
function subspace.scaled_a(parts)
  local scale = assert(parts.scale):column(1)
  return matrix.new(parts.a):map(function(value, i, j) return value * scale[j] / scale[i] end)
end

---C in those coordinates.
---@param parts dowser.SystemParts that are factored
---@param c dowser.Matrix
---@return dowser.Matrix
function subspace.scaled_c(parts, c)
  local scale = assert(parts.scale):column(1)
  return c:map(function(value, _, j) return value * scale[j] end)
end

---Orthonormal rows that span those of the observability matrix, in the balanced coordinates.
---@param parts dowser.SystemParts that are factored
---@param c dowser.Matrix
---@param tolerance number a new row counts if this share of it is new
---@return dowser.Matrix
function subspace.observable(parts, c, tolerance)
  local step = subspace.scaled_a(parts) / math.max(parts.norm, 1e-300)
  c = subspace.scaled_c(parts, c)
  local lengths = (c * c:transpose()):diagonal()
  local fresh = c:map(function(value, i) return value == 0 and 0 or value / math.sqrt(lengths[i]) end)
  local basis = matrix.zeros(0, parts.size)
  while fresh:size() > 0 and basis:size() < parts.size do
    for _ = 1, 2 do
      fresh = fresh - (basis * fresh:transpose()):transpose() * basis
    end
    local svd, count = fresh:svd(), 0
    while (svd.values[count + 1] or 0) > tolerance and basis:size() + count < parts.size do
      count = count + 1
    end
    fresh = svd.v:slice(nil, { to = count }):transpose()
    basis = matrix.blocks { { basis }, { fresh } }
    fresh = fresh * step
  end
  return basis
end

return subspace
