-- Every head from readings at a few nodes.
local core = require "dowser.core.gft"
local matrix = require "dowser.matrix"
local options = require "dowser.base.options"
local priors = require "dowser.gft.prior"
local rebuilt = require "dowser.gft.rebuilt"
local signals = require "dowser.gft.signals"
local tables = require "dowser.table"
local text = require "dowser.base.text"

local reconstruction = {}

local MODES_PER_SENSOR, FEWEST_MODES = 4, 40

---@param given dowser.Readings|string|table<string, number>
---@return dowser.Readings|string
local function as_readings(given)
  options.expect("reconstruct", "the readings", given, "Readings|string|table")
  if options.type(given) ~= "table" then return given end
  local values = {}
  for _, id in ipairs(text.sorted_keys(given)) do
    options.expect("reconstruct", "a node's ID", id, "string")
    options.expect("reconstruct", ("the reading of '%s'"):format(id), given[id], "number")
    values[id] = { given[id] }
  end
  return tables.readings { times = { 0 }, values = values }
end

---@param ids string[] of the basis
---@param sensors string[]
---@return integer[]
local function rows_of(ids, sensors)
  local row_of, rows = {}, {}
  for row, id in ipairs(ids) do
    row_of[id] = row
  end
  for k, id in ipairs(sensors) do
    rows[k] = row_of[id] or options.fail("node '%s' has readings, but the basis was learnt without it", id)
  end
  return rows
end

---@class dowser.ReconstructOptions: dowser.BasisChoice, dowser.HeadsOptions
---@field band_limited? boolean take it that the heads have nothing outside the basis's modes

local OPTIONS = options.merge(priors.OPTIONS, { band_limited = "boolean" })

---Rebuild every head from readings of pressure, with an uncertainty for each. Gaps are allowed. While a pressure
---zone has no reading, its heads are NaN.
---@param subject dowser.Network|dowser.Basis
---@param readings dowser.Readings|string|table<string, number> or a CSV file, or one time's values by node ID
---@param opts? dowser.ReconstructOptions
---@return dowser.Reconstruction
function reconstruction.reconstruct(subject, readings, opts)
  opts = options.check("reconstruct", opts, OPTIONS)
  options.expect("reconstruct", "the first argument", subject, "Network|Basis")
  local noise = priors.noise("reconstruct", opts)
  local net = options.type(subject) == "Basis" and subject.laplacian.parts.net or subject
  local measured, read = signals.read_heads(net, as_readings(readings), opts)
  local laplacian, ids, make_basis = priors.source("reconstruct", subject, opts)
  local rows = rows_of(ids, read.columns)
  local basis = make_basis(#laplacian.zones + math.max(MODES_PER_SENSOR * #rows, FEWEST_MODES))
  local prior = priors.of(basis)
  local rest = opts.band_limited and matrix.zeros(1, #ids):row(1) or prior.rest
  local heads, errors, misfits =
    core.recover(prior.modes, basis.mean, rest, prior.zone, #laplacian.zones, rows, measured, noise)
  return rebuilt.new(basis, read, heads, errors, misfits:column(1))
end

return reconstruction
