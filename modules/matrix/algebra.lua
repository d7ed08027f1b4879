-- Arithmetic, solving and factorising for dense matrices.
local core = require("dowser.core.matrix").dense
local dense = require "dowser.matrix.dense"
local labels = require "dowser.matrix.labels"
local options = require "dowser.base.options"

---@class dowser.Matrix
local Matrix = core.Matrix.__index

local EPSILON = 2 ^ -52

---@param a dowser.Matrix|number
---@param b dowser.Matrix|number
---@param operation "+"|"-"|"*"|"/"
---@return dowser.Matrix
local function combine(a, b, operation)
  local result, rows, columns = core.combine(a, b, operation), labels.of(a)
  local other_rows, other_columns = labels.of(b)
  return labels.attach(result, rows or other_rows, columns or other_columns)
end

core.Matrix.__add = function(a, b) return combine(a, b, "+") end
core.Matrix.__sub = function(a, b) return combine(a, b, "-") end
core.Matrix.__unm = function(a) return combine(0, a, "-") end

core.Matrix.__mul = function(a, b)
  if type(a) == "number" or type(b) == "number" then return combine(a, b, "*") end
  return labels.attach(core.multiply(a, b), labels.of(a), (select(2, labels.of(b))))
end

core.Matrix.__div = function(a, b)
  if type(b) ~= "number" then options.fail "a matrix can only be divided by a number (use solve for the rest)" end
  return combine(a, b, "/")
end

---The product entry by entry. The operator * gives the matrix product.
---@param other dowser.Matrix
---@return dowser.Matrix
function Matrix:times(other) return combine(self, other, "*") end

---The Frobenius norm: the square root of the sum of squares.
---@return number
function Matrix:norm() return core.norm(self) end

---The sum of the diagonal.
---@return number
function Matrix:trace()
  local sum = 0.0
  for _, value in ipairs(self:diagonal()) do
    sum = sum + value
  end
  return sum
end

---@param a dowser.Matrix
---@param b dowser.Matrix|number[]|number[][]
---@param least_squares boolean
---@return dowser.Matrix
local function solve(a, b, least_squares)
  if options.type(b) ~= "Matrix" then b = dense.new(b) end
  return labels.attach(core.solve(a, b, least_squares), select(2, labels.of(a)), (select(2, labels.of(b))))
end

---The X with A X = B, for a square A. A matrix that is singular to working precision is refused.
---@param b dowser.Matrix|number[]|number[][]
---@return dowser.Matrix
function Matrix:solve(b) return solve(self, b, false) end

---The shortest X that brings A X nearest to B, for an A of any shape and rank.
---@param b dowser.Matrix|number[]|number[][]
---@return dowser.Matrix
function Matrix:least_squares(b) return solve(self, b, true) end

---The inverse. To apply it, solve is faster and more accurate.
---@return dowser.Matrix
function Matrix:inverse() return self:solve(labels.attach(dense.identity((self:size())), nil, (labels.of(self)))) end

---The upper triangular R with A = RᵀR, for a symmetric positive definite A.
---@return dowser.Matrix
function Matrix:cholesky() return labels.attach(core.cholesky(self), nil, (select(2, labels.of(self)))) end

---@param where string
---@param opts { vectors?: boolean }|nil
---@return boolean
local function wants_vectors(where, opts)
  return options.check(where, opts, { vectors = "boolean" }).vectors ~= false
end

---The rising eigenvalues of a symmetric matrix, and orthonormal eigenvectors as columns.
---@param opts? { vectors?: boolean } false leaves the vectors out, which is faster
---@return { values: number[], vectors?: dowser.Matrix }
function Matrix:symmetric_eig(opts)
  local values, vectors = core.eig(self, wants_vectors("symmetric_eig", opts), true)
  return { values = values:column(1), vectors = vectors and labels.attach(vectors, (labels.of(self))) }
end

---@class dowser.Eigen
---@field real number[] the eigenvalues' real parts
---@field imaginary number[] their imaginary parts; a complex pair is adjacent, the positive one first
---@field vectors? dowser.Matrix the real parts of the unit eigenvectors, as columns
---@field imaginary_vectors? dowser.Matrix their imaginary parts

---The eigenvalues and right eigenvectors of any square matrix.
---@param opts? { vectors?: boolean } false leaves the vectors out, which is faster
---@return dowser.Eigen
function Matrix:eig(opts)
  local values, packed = core.eig(self, wants_vectors("eig", opts), false)
  local result = { real = values:column(1), imaginary = values:column(2) }
  if not packed then return result end
  local real, imaginary = labels.attach(packed, (labels.of(self))), dense.zeros(packed:size())
  for j, part in ipairs(result.imaginary) do
    if part > 0 then
      local second = packed:slice(nil, j + 1)
      core.paste(imaginary, dense.blocks { { second, -second } }, 0, j - 1)
      core.paste(real, packed:slice(nil, j), 0, j)
    end
  end
  result.vectors, result.imaginary_vectors = real, labels.attach(imaginary, labels.of(real))
  return result
end

---The thin singular value decomposition A = U diag(values) Vᵀ, with falling values.
---@param opts? { vectors?: boolean } false leaves U and V out, which is faster
---@return { values: number[], u?: dowser.Matrix, v?: dowser.Matrix }
function Matrix:svd(opts)
  local values, u, v = core.svd(self, wants_vectors("svd", opts))
  local rows, columns = labels.of(self)
  return { values = values:column(1), u = u and labels.attach(u, rows), v = v and labels.attach(v, columns) }
end

---The number of singular values above a share of the largest.
---@param tolerance? number that share; by default the longer side times the rounding unit
---@return integer
function Matrix:rank(tolerance)
  tolerance = tolerance or math.max(self:size()) * EPSILON
  options.expect("rank", "the tolerance", tolerance, "number")
  local values, rank = self:svd({ vectors = false }).values, 0
  while rank < #values and values[rank + 1] > tolerance * values[1] do
    rank = rank + 1
  end
  return rank
end

---The thin factorisation A = Q R. With pivoting, Q R holds the columns of A that `order` lists.
---@param opts? { pivot?: boolean }
---@return { q: dowser.Matrix, r: dowser.Matrix, order?: integer[] }
function Matrix:qr(opts)
  local q, r, order = core.qr(self, options.check("qr", opts, { pivot = "boolean" }).pivot)
  local rows, columns = labels.of(self)
  return { q = labels.attach(q, rows), r = labels.attach(r, nil, labels.pick(columns, order)), order = order }
end

---The real Schur form A = Q T Qᵀ, with the eigenvalues in the order of T's diagonal.
---@return { q: dowser.Matrix, t: dowser.Matrix, real: number[], imaginary: number[] }
function Matrix:schur()
  local q, t, values = core.schur(self)
  return { q = labels.attach(q, (labels.of(self))), t = t, real = values:column(1), imaginary = values:column(2) }
end
