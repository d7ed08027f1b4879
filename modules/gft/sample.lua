-- Choosing the nodes from which a basis rebuilds all heads best.
local candidates = require "dowser.gft.candidates"
local core = require "dowser.core.gft"
local matrix = require "dowser.matrix"
local options = require "dowser.base.options"
local priors = require "dowser.gft.prior"

local sampling = {}

local QR_RIDGE = 1e-11 -- of the mean squared row: lets the choice go on once the rows have full rank
local LEVEL = 10 -- how far a zone's unknown level outweighs the other modes

---Where the budget cannot give each zone a logger, keep it for those with the most junctions.
---@param offer dowser.Candidates
---@param laplacian dowser.Laplacian
---@return dowser.ZoneTally tally after that
---@return integer short_by how many more loggers would serve every zone
local function ration(offer, laplacian)
  local tally = offer:tally(laplacian)
  local waiting, sizes = tally.waiting, tally.junctions
  if #waiting <= offer.budget then return tally, 0 end
  table.sort(waiting, function(a, b) return sizes[a] > sizes[b] or sizes[a] == sizes[b] and a < b end)
  local dark = {}
  for rank = offer.budget + 1, #waiting do
    dark[waiting[rank]] = true
  end
  for row, node in ipairs(offer.nodes) do
    if dark[laplacian.zone_of[node]] then offer.costs[row] = math.huge end
  end
  return offer:tally(laplacian), #waiting - offer.budget
end

---The first modes, but for the levels of zones that get no sensor.
---@param basis dowser.Basis
---@param tally dowser.ZoneTally
---@param count integer
---@return integer[]
local function first_modes(basis, tally, count)
  local first = {}
  for mode = 1, #basis.frequencies do
    first[#first + 1] = #first < count and (basis.kind == "data" or tally.sensed[mode] ~= false) and mode or nil
  end
  return first
end

---The prior's modes with the zones' levels among them, and the variance that no sensor can explain.
---@param basis dowser.Basis
---@param prior dowser.Prior
---@param noise number
---@return dowser.Matrix rows
---@return number ridge
local function weighted_rows(basis, prior, noise)
  local size, rest = #basis.ids, 0
  for _, variance in ipairs(prior.rest) do
    rest = rest + variance / size
  end
  local mean_square = prior.modes:norm() ^ 2 / size
  if basis.kind == "data" then return prior.modes, math.max(rest + noise ^ 2, QR_RIDGE * mean_square) end
  local levels, level = matrix.zeros(size, #basis.laplacian.zones), LEVEL * math.sqrt(mean_square + rest)
  for node, zone in ipairs(prior.zone) do
    levels:set(node, zone, level > 0 and level or 1)
  end
  return matrix.blocks { { levels, prior.modes } }, math.max(rest, QR_RIDGE * mean_square, 1e-100)
end

---How much of the sensors' noise reaches the junctions' heads.
---@param basis dowser.Basis
---@param prior dowser.Prior
---@param nodes integer[] by row
---@param rows integer[]
---@param noise number
---@return number rms
---@return number worst
local function amplification(basis, prior, nodes, rows, noise)
  local net, zones = basis.laplacian.net, #basis.laplacian.zones
  local factors = core.amplification(prior.modes, basis.mean, prior.rest, prior.zone, zones, rows, noise)
  local types, sum, count, worst = net:node_values "type", 0, 0, 0
  for row, factor in ipairs(factors:column(1)) do
    if factor == factor and types[nodes[row]] == "junction" then
      sum, count, worst = sum + factor * factor, count + 1, factor > worst and factor or worst
    end
  end
  return math.sqrt(sum / count), worst
end

---@class dowser.SampleOptions: dowser.LoggerOptions, dowser.BasisChoice
---@field criterion? "logdet"|"error"|"min-singular"|"qr" by default error for a learnt basis, else logdet

local OPTIONS = options.merge(options.merge(priors.OPTIONS, candidates.logger_options()), {
  criterion = { "logdet", "error", "min-singular", "qr" },
})

---Choose junctions for pressure sensors greedily, so that the basis rebuilds every head from them. Each pressure
---zone gets one, or the largest zones if the budget is too small. With costs, each step takes the most gain per cost.
---@param subject dowser.Network|dowser.Basis
---@param opts dowser.SampleOptions
---@return dowser.Loggers
function sampling.sample(subject, opts)
  opts = options.check("sample", opts, OPTIONS)
  candidates.check_budget(opts.budget)
  local noise = priors.noise("sample", opts)
  local laplacian, ids, make_basis = priors.source("sample", subject, opts)
  local offer = candidates.candidates(laplacian.net, options.pick(opts, candidates.logger_options()), ids)
  local tally, short_by = ration(offer, laplacian)
  local total = #offer.read + offer.budget
  local basis = make_basis(total + #laplacian.zones - tally.count + #tally.unknown)
  local criterion = opts.criterion or basis.kind == "data" and "error" or "logdet"
  local prior, shapes, first = priors.of(basis), priors.shapes(basis), first_modes(basis, tally, opts.count or total)
  local weighted = criterion == "logdet" or criterion == "error"
  local rows, ridge = not weighted and shapes:slice(nil, first), QR_RIDGE * total / #ids
  if weighted then
    rows, ridge = weighted_rows(basis, prior, noise)
  end
  local added, gains = core.choose(criterion, rows, ridge, offer.costs, offer.read, offer.budget, prior.zone)
  local all = options.joined(offer.read, added)
  local singular = shapes:slice(all, first):svd({ vectors = false }).values
  local fields = { method = "gft", basis = basis.kind, criterion = criterion, gains = gains, zones = tally.count }
  fields.modes, fields.unknown = weighted and #basis.frequencies or #first, tally.unknown
  fields.short_by = short_by
  fields.smallest_singular_value = singular[#singular] or 0
  fields.amplification, fields.worst_amplification = amplification(basis, prior, offer.nodes, all, noise)
  return offer:plan(added, fields)
end

return sampling
