-- Every head from readings at a few nodes.
local core = require "dowser.core.gft"
local matrix = require "dowser.matrix"
local options = require "dowser.base.options"
local priors = require "dowser.gft.prior"
local report = require "dowser.gft.report.reconstruction"
local series = require "dowser.readings"
local signals = require "dowser.gft.signals"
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
  return series.new { times = { 0 }, values = values }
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

---@param basis dowser.Basis
---@param heads dowser.Matrix
---@return dowser.UnknownZone[]
local function unknown_zones(basis, heads)
  local net, zone_of, seen, unknown = basis.laplacian.net, basis.laplacian.zone_of, {}, {}
  local types = net:node_values "type"
  for column, id in ipairs(basis.ids) do
    local node = net:node_index(id)
    if types[node] == "junction" and not seen[zone_of[node]] then
      local missing = heads:size() - select(2, signals.finite_rms(heads:column(column)))
      seen[zone_of[node]] = true
      if missing > 0 then
        table.insert(unknown, { nodes = basis.laplacian.zones[zone_of[node]], times = missing })
      end
    end
  end
  return unknown
end

---@param basis dowser.Basis
---@param readings dowser.Readings
---@param heads dowser.Matrix
---@param errors dowser.Matrix
---@param misfits number[]
---@return dowser.Reconstruction
local function conclude(basis, readings, heads, errors, misfits)
  local names, gaps = { rows = {}, columns = basis.ids }, setmetatable({}, { __jsonobject = true })
  for i, time in ipairs(readings.times) do
    names.rows[i] = readings:format(time)
  end
  for _, id in ipairs(readings.columns) do
    local missing = #readings.times - select(2, signals.finite_rms(readings.values[id]))
    gaps[id] = missing > 0 and missing or nil
  end
  local result = { times = readings.times, heads = heads:label(names), uncertainty = errors:label(names) }
  result.sensors, result.gaps, result.unknown = readings.columns, gaps, unknown_zones(basis, heads)
  result.basis, result.modes = basis.kind, #basis.frequencies
  local misfit, judged = signals.finite_rms(misfits)
  result.misfit = judged > 0 and misfit or nil
  return report.attach(result, basis.laplacian.net, readings, basis.ids)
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
  local net = options.type(subject) == "Basis" and subject.laplacian.net or subject
  local measured, read = signals.read_heads(net, as_readings(readings), opts)
  local laplacian, ids, make_basis = priors.source("reconstruct", subject, opts)
  local rows = rows_of(ids, read.columns)
  local basis = make_basis(#laplacian.zones + math.max(MODES_PER_SENSOR * #rows, FEWEST_MODES))
  local prior = priors.of(basis)
  local rest = opts.band_limited and matrix.zeros(1, #ids):row(1) or prior.rest
  local heads, errors, misfits =
    core.recover(prior.modes, basis.mean, rest, prior.zone, #laplacian.zones, rows, measured, noise)
  return conclude(basis, read, heads, errors, misfits:column(1))
end

return reconstruction
