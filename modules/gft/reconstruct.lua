-- Every head from readings at a few nodes.
local core = require "dowser.core.gft"
local known_heads = require "dowser.gft.known_heads"
local matrix = require "dowser.matrix"
local model_report = require "dowser.gft.report.model"
local network = require "dowser.network"
local options = require "dowser.base.options"
local priors = require "dowser.gft.prior"
local report = require "dowser.gft.report.reconstruction"
local series = require "dowser.readings"
local signals = require "dowser.gft.signals"
local text = require "dowser.base.text"

local reconstruction = {}

local MODES_PER_SENSOR, FEWEST_MODES = 4, 40
local MOST_MISSES = 50000 -- enough for their quantiles

---@param given dowser.Readings|string|table<string, number>
---@return dowser.Readings|string
local function as_readings(given)
  options.expect("reconstruct", "the readings", given, "Readings|string|table")
  if options.type(given) ~= "table" or type(given[1]) == "string" then return given end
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
---@param dry string[] the nodes without water, whose heads nobody misses
---@return dowser.UnknownZone[]
local function unknown_zones(basis, heads, dry)
  local net, zone_of, seen, unknown = basis.laplacian.net, basis.laplacian.zone_of, {}, {}
  local types = net:node_values "type"
  for _, id in ipairs(dry) do
    types[net:node_index(id)] = "dry"
  end
  for column, id in ipairs(basis.ids) do
    local node = net:node_index(id)
    if types[node] == "junction" and not seen[zone_of[node]] then
      local missing = heads:size() - select(2, signals.finite_rms(heads:column(column)))
      seen[zone_of[node]] = true
      if missing > 0 then table.insert(unknown, { nodes = basis.laplacian.zones[zone_of[node]], times = missing }) end
    end
  end
  return unknown
end

---@param basis dowser.Basis
---@param readings dowser.Readings
---@param measured dowser.Matrix
---@param model dowser.LoggerModel
---@param heads dowser.Matrix
---@param errors dowser.Matrix
---@param misfits number[]
---@return dowser.Reconstruction
local function conclude(basis, readings, measured, model, heads, errors, misfits)
  local names, gaps = { rows = {}, columns = basis.ids }, setmetatable({}, { __jsonobject = true })
  for i, time in ipairs(readings.times) do
    names.rows[i] = readings:format(time)
  end
  local sensors = select(2, measured:labels())
  for column, id in ipairs(sensors) do
    local missing = #readings.times - select(2, signals.finite_rms(measured:column(column)))
    gaps[id] = missing > 0 and missing or nil
  end
  local result = { times = readings.times, heads = heads:label(names), uncertainty = errors:label(names) }
  result.sensors, result.gaps, result.unknown = sensors, gaps, unknown_zones(basis, heads, model.cut_off)
  result.basis, result.modes, result.model = basis.kind, #basis.frequencies, model
  local misfit, judged = signals.finite_rms(misfits)
  result.misfit = judged > 0 and misfit or nil
  return report.attach(result, basis.laplacian.net, readings, basis.ids)
end

---The readings, with the heads that the model knows beside them.
---@param net dowser.Network
---@param ids string[] of the basis
---@param readings dowser.Readings
---@param measured dowser.Matrix
---@return dowser.Matrix heads
---@return string[] known the nodes that were added
local function with_known_heads(net, ids, readings, measured)
  local sensors, wanted = select(2, measured:labels()), {}
  for _, id in ipairs(ids) do
    wanted[id] = true
  end
  for _, id in ipairs(sensors) do
    wanted[id] = nil
  end
  local heads, known = known_heads.modelled(net, readings, wanted)
  return matrix.blocks({ { measured, heads } }):label { columns = options.joined(sensors, known) }, known
end

---Scale the uncertainty, in place, to how far the other sensors miss each one.
---@param errors dowser.Matrix
---@param misses dowser.Matrix a row per time, and a column per sensor
---@param claims dowser.Matrix the standard deviations that were claimed for those
---@return dowser.LeftOutErrors|nil
local function validate(errors, misses, claims)
  local factor, power = core.rescale(errors, misses, claims)
  local times, sensors = misses:size()
  local sizes = {}
  for row = 1, times, math.ceil(times * sensors / MOST_MISSES) do
    for _, miss in ipairs(misses:row(row)) do
      if miss == miss then table.insert(sizes, math.abs(miss)) end
    end
  end
  if not sizes[1] then return nil end
  table.sort(sizes)
  return { median = sizes[(#sizes + 1) // 2], tenth = sizes[math.ceil(0.9 * #sizes)], factor = factor, power = power }
end

---@class dowser.ReconstructOptions: dowser.BasisChoice, dowser.HeadsOptions
---@field band_limited? boolean take it that the heads have nothing outside the basis's modes
---@field known_sources? boolean take the heads of reservoirs, and of PRV outlets that hold their setting, as modelled

local OPTIONS = options.merge(priors.OPTIONS, { band_limited = "boolean", known_sources = "boolean" })

---Rebuild every head from readings of pressure, with an uncertainty for each. Gaps are allowed. While a pressure
---zone has no reading, its heads are NaN.
---@param subject dowser.Network|dowser.Basis
---@param readings dowser.Readings|string|string[]|table<string, number> or files, or one time's values by node ID
---@param opts? dowser.ReconstructOptions
---@return dowser.Reconstruction
function reconstruction.reconstruct(subject, readings, opts)
  opts = options.check("reconstruct", opts, OPTIONS)
  options.expect("reconstruct", "the first argument", subject, "Network|Basis")
  local noise = priors.noise("reconstruct", opts)
  local net = options.type(subject) == "Basis" and subject.laplacian.net or subject
  local measured, read = signals.read_heads(net, as_readings(readings), opts)
  local laplacian, ids, make_basis = priors.source("reconstruct", subject, opts)
  local all, known = measured, {}
  if opts.known_sources then
    all, known = with_known_heads(net, ids, read, measured)
  end
  local rows = rows_of(ids, select(2, all:labels()))
  local basis = make_basis(#laplacian.zones + math.max(MODES_PER_SENSOR * #rows, FEWEST_MODES))
  local prior = priors.of(basis)
  local rest = opts.band_limited and matrix.zeros(1, #ids):row(1) or prior.rest
  local heads, errors, misfits, misses, claims =
    core.recover(prior.modes, basis.mean, rest, prior.zone, #laplacian.zones, rows, all, noise)
  local model = model_report.model(network.service(net), opts.known_sources)
  local result = conclude(basis, read, measured, model, heads, errors, misfits:column(1))
  local sensors = { to = #result.sensors }
  result.known, result.validation = known, validate(errors, misses:slice(nil, sensors), claims:slice(nil, sensors))
  return result
end

return reconstruction
