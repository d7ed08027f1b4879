-- What a basis says of the heads before any reading: how strong each mode is, and what the modes leave out.
local arguments = require "dowser.base.arguments"
local bases = require "dowser.gft.basis"
local laplacians = require "dowser.gft.laplacian"
local learning = require "dowser.gft.learn"
local matrix = require "dowser.matrix"
local options = require "dowser.base.options"
local signals = require "dowser.gft.signals"

local priors = {}

---@class dowser.Prior
---@field modes dowser.Matrix a row per node of the basis; heads are these times independent unit amounts
---@field rest number[] by node: the variance that the modes leave out
---@field zone integer[] by node of the basis

---@class dowser.BasisChoice: dowser.LaplacianOptions, dowser.LearnOptions
---@field basis? "laplacian"|"data" laplacian by default, or data if there are options for learning
---@field count? integer the number of modes
---@field noise? number the sensors' standard deviation, 0.01 m by default

priors.OPTIONS = options.merge(options.merge(laplacians.OPTIONS, learning.OPTIONS), {
  basis = { "laplacian", "data" },
  noise = "number",
})

---@param where string
---@param opts dowser.BasisChoice
---@return number
function priors.noise(where, opts) return arguments.number(where, "noise", opts.noise or 0.01, "0 or more") end

---The Laplacian of what a function was given, after checking that the options suit it.
---@param where string
---@param subject dowser.Network|dowser.Basis
---@param opts dowser.BasisChoice
---@return dowser.Laplacian laplacian
---@return string[] ids the nodes that the basis covers
---@return fun(count: integer): dowser.Basis basis gives a Laplacian basis that many modes, unless the options say
function priors.source(where, subject, opts)
  options.expect(where, "the first argument", subject, "Network|Basis")
  local given = options.type(subject) == "Basis"
  local kind = opts.basis or (opts.signals or opts.train_until or opts.vary) and "data" or "laplacian"
  for key in pairs(priors.OPTIONS) do
    local of_laplacian = laplacians.OPTIONS[key] or key == "count"
    local suits = key == "noise"
      or signals.OPTIONS[key]
      or key == "seed"
      or not given
        and (key == "basis" or kind == "data" and learning.OPTIONS[key] or kind == "laplacian" and of_laplacian)
    if opts[key] ~= nil and not suits then
      options.fail("%s: %s does not apply to a %s basis", where, key, given and "finished" or kind)
    end
  end
  local basis = given and subject or kind == "data" and learning.learn(subject, options.pick(opts, learning.OPTIONS))
  if basis then
    return basis.laplacian, basis.ids, function() return basis end
  end
  local laplacian = laplacians.laplacian(subject, options.pick(opts, laplacians.OPTIONS))
  return laplacian,
    laplacian.ids,
    function(count)
      return bases.basis(
        laplacian,
        { count = opts.count or math.min(math.max(count, #laplacian.zones + 1), #laplacian.ids) }
      )
    end
end

---The modes as heads. Those of a normalised Laplacian are divided by the roots of the degrees, which makes
---each zone's level flat again.
---@param basis dowser.Basis
---@return dowser.Matrix
function priors.shapes(basis)
  if basis.kind == "data" or not basis.laplacian.normalised then return basis.vectors end
  local degrees, scales, sum = basis.laplacian.parts.degrees, {}, 0
  for _, degree in ipairs(degrees) do
    sum = sum + degree
  end
  for node, degree in ipairs(degrees) do
    scales[node] = degree > 0 and math.sqrt(sum / #degrees / degree) or 1
  end
  return basis.vectors:times(signals.repeated(scales, #basis.frequencies):transpose())
end

---Heads obey L h = q, roughly, so a mode's strength goes as one over its frequency. Each node draws an
---independent q, and a zone's inlets together bring as much as all its nodes draw.
---@param basis dowser.Basis
---@param shapes dowser.Matrix
---@param levels integer how many of those are levels, which are left out
---@param strengths number[]
---@return dowser.Matrix
local function hydraulic_modes(basis, shapes, levels, strengths)
  local parts, zone_of, inlets, sizes = basis.laplacian.parts, basis.laplacian.zone_of, {}, {}
  for _, node in ipairs(parts.inlets) do
    inlets[zone_of[node]] = (inlets[zone_of[node]] or 0) + 1
  end
  for i, node in ipairs(parts.inlets) do
    sizes[i] = math.sqrt(#basis.laplacian.zones[zone_of[node]] / inlets[zone_of[node]])
  end
  local fed = shapes:slice(parts.inlets, { from = levels + 1 }):transpose():times(signals.repeated(sizes, #strengths))
  local drawn = (matrix.identity(#strengths) + fed * fed:transpose()):cholesky():transpose()
  return shapes * matrix.blocks { { matrix.zeros(levels, #strengths) }, { matrix.diagonal(strengths) * drawn } }
end

---What a basis says of the heads before any reading: its modes at their strengths, and what they leave out.
---@param basis dowser.Basis
---@return dowser.Prior prior without the zones' levels, for a Laplacian basis
function priors.of(basis)
  options.expect("prior", "the first argument", basis, "Basis")
  local laplacian, size, count = basis.laplacian, #basis.ids, #basis.frequencies
  if basis.kind == "data" then
    local zone = {}
    for i, id in ipairs(basis.ids) do
      zone[i] = laplacian.zone_of[laplacian.net:node_index(id)]
    end
    return { modes = basis.vectors:times(signals.repeated(basis.deviations, size)), rest = basis.rest, zone = zone }
  end
  local levels, strengths = math.min(#basis.laplacian.zones, count), {}
  local floor = math.max(1e-6 * basis.frequencies[count], 1e-300) -- keeps the variances within double precision
  for mode = levels + 1, count do
    strengths[mode - levels] = math.max(basis.frequencies[levels + 1], floor) / math.max(basis.frequencies[mode], floor)
  end
  -- Along pipes, frequencies grow as the square of the mode's number, so the rest sums to a third of this.
  local rest = count == size and 0 or strengths[1] and strengths[#strengths] ^ 2 * #strengths / 3 / size or 1
  local shapes = priors.shapes(basis)
  local modes = strengths[1] and hydraulic_modes(basis, shapes, levels, strengths)
    or shapes:slice(nil, { from = levels + 1 })
  return { modes = modes, rest = (matrix.zeros(1, size) + rest):row(1), zone = laplacian.zone_of }
end

return priors
