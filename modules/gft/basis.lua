-- Bases of signals on a network, and the transforms in them.
local core = require "dowser.core.gft"
local laplacians = require "dowser.gft.laplacian"
local matrix = require "dowser.matrix"
local options = require "dowser.base.options"
local report = require "dowser.gft.report.basis"
local signals = require "dowser.gft.signals"

local bases = {}

---@class dowser.Basis
---@field kind "laplacian"|"data"
---@field ids string[] the nodes that it covers
---@field vectors dowser.Matrix orthonormal: a row per node, and a column per mode
---@field frequencies number[] the Laplacian's eigenvalues, rising; for learnt modes 1, 2, 3 and so on
---@field laplacian dowser.Laplacian which also gives the zones
---@field mean? number[] of the signals that it was learnt from; transforms take it off
---@field deviations? number[] of each learnt mode's coefficient
---@field rest? number[] by node: the variance of those signals that the modes leave out
local Basis = options.merge(report.Basis, {})
local META = { __name = "dowser.Basis", __index = Basis, __tostring = report.describe_basis }

local SMALL = 300 -- nodes, up to which the dense solver is as quick

---@param fields table
---@return dowser.Basis
function bases.new(fields)
  fields.vectors:label { rows = fields.ids }
  return setmetatable(fields, META)
end

---@class dowser.BasisOptions: dowser.LaplacianOptions
---@field count? integer keep only the lowest modes; all by default
---@field solver? "dense"|"sparse" by default sparse when few modes of a large network are wanted

---The Fourier basis of a network: its Laplacian's eigenvectors, from the smoothest up. The first ones are the
---levels of the zones. Signs, and the vectors of a repeated eigenvalue, are fixed so that runs repeat.
---@param subject dowser.Network|dowser.Laplacian
---@param opts? dowser.BasisOptions
---@return dowser.Basis
function bases.basis(subject, opts)
  options.expect("basis", "the first argument", subject, "Network|Laplacian")
  local known, is_network = { count = "integer", solver = { "dense", "sparse" } }, options.type(subject) == "Network"
  opts = options.check("basis", opts, options.merge(known, is_network and laplacians.OPTIONS or {}))
  local laplacian = is_network and laplacians.laplacian(subject, options.pick(opts, laplacians.OPTIONS)) or subject
  local size = #laplacian.ids
  local count = opts.count or size
  if size == 0 then options.fail "basis: the network has no nodes" end
  if count < 1 or count > size then options.fail("basis: count must be from 1 to %d, not %d", size, count) end
  local sparse = opts.solver == "sparse" or not opts.solver and size > SMALL and 3 * (count - #laplacian.zones) < size
  local values, vectors = core.modes(laplacian.parts.handle, count, sparse)
  local fields = { kind = "laplacian", ids = laplacian.ids, laplacian = laplacian, vectors = vectors }
  return bases.new(options.merge(fields, { frequencies = values:column(1) }))
end

---@param self dowser.Basis
---@param where string
---@param signal dowser.Signal
---@return dowser.Matrix rows less the mean of a learnt basis
local function centred(self, where, signal)
  local rows = signals.to_rows(where, self.ids, signal)
  return self.mean and rows - signals.repeated(self.mean, rows:size()) or rows
end

---@param self dowser.Basis
---@param coefficients dowser.Matrix
---@return dowser.Matrix
local function combine(self, coefficients)
  local rows = coefficients * self.vectors:transpose()
  return self.mean and rows + signals.repeated(self.mean, rows:size()) or rows
end

---The Fourier transform: a signal's coefficient for each mode.
---@param signal dowser.Signal
---@return number[]|dowser.Matrix a list, or a row for each row of a matrix
function Basis:forward(signal)
  local coefficients = centred(self, "forward", signal) * self.vectors
  return options.type(signal) == "Matrix" and coefficients or coefficients:row(1)
end

---The inverse transform. Coefficients that are left off the end count as 0.
---@param coefficients number[]|dowser.Matrix
---@return table<string, number>|dowser.Matrix signal by node ID, or a row for each row of a matrix
function Basis:inverse(coefficients)
  options.expect("inverse", "the coefficients", coefficients, "table|Matrix")
  local many = options.type(coefficients) == "Matrix"
  local rows = many and coefficients or matrix.new { coefficients }
  local times, given = rows:size()
  local missing = #self.frequencies - given
  if missing < 0 then options.fail("inverse: there are %d coefficients for %d modes", given, #self.frequencies) end
  local whole = matrix.blocks({ { rows, matrix.zeros(times, missing) } }):label { rows = rows:labels() }
  return signals.from_rows(self.ids, combine(self, whole), many and rows or {})
end

---Multiply each mode of a signal by a function of its frequency. What the basis does not hold is dropped.
---@param signal dowser.Signal
---@param response fun(frequency: number, mode: integer): number
---@return dowser.Signal filtered in the form of the signal
function Basis:filter(signal, response)
  options.expect("filter", "the response", response, "function")
  local coefficients, gains = centred(self, "filter", signal) * self.vectors, {}
  for mode, frequency in ipairs(self.frequencies) do
    gains[mode] = response(frequency, mode)
    if type(gains[mode]) ~= "number" or gains[mode] - gains[mode] ~= 0 then
      options.fail("filter: the response at frequency %g must be a finite number, not %s", frequency, gains[mode])
    end
  end
  local filtered = coefficients:times(signals.repeated(gains, coefficients:size()))
  return signals.from_rows(self.ids, combine(self, filtered), signal)
end

---The energy in each mode, and in all. The zones' levels would dwarf the rest, so they count as 0.
---@param signal dowser.Signal
---@return number[] energies
---@return number total
function Basis:energies(signal)
  local rows, found = centred(self, "energies", signal), {}
  if self.kind == "laplacian" then
    local levels = self.vectors:slice(nil, { to = math.min(#self.laplacian.zones, #self.frequencies) })
    rows = rows - rows * levels * levels:transpose()
  end
  local coefficients = rows * self.vectors
  for mode = 1, #self.frequencies do
    local level = self.kind == "laplacian" and mode <= #self.laplacian.zones
    found[mode] = level and 0 or coefficients:slice(nil, mode):norm() ^ 2
  end
  return found, rows:norm() ^ 2
end

---How many of the first modes hold a share of a signal's energy. Energy is counted about the zones' levels, or
---about the mean of a learnt basis. Gives nil if the basis has too few modes.
---@param signal dowser.Signal
---@param share? number 0.99 by default
---@return integer|nil modes
---@return number|nil frequency that of the last
function Basis:bandwidth(signal, share)
  share = share or 0.99
  if type(share) ~= "number" or not (share > 0 and share <= 1) then
    options.fail("bandwidth: the share must be above 0 and at most 1, not %s", share)
  end
  local found, total = self:energies(signal)
  local held, rounding = 0, (1e-13 * signals.to_rows("bandwidth", self.ids, signal):norm()) ^ 2 + 1e-12 * total
  for mode, energy in ipairs(found) do
    held = held + energy
    local past_levels = self.kind == "data" or mode >= #self.laplacian.zones
    if past_levels and held >= share * total - rounding then return mode, self.frequencies[mode] end
  end
  return nil
end

return bases
