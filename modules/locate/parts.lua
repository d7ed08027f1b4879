-- Residuals, signatures and their match on their own, for those who study detectors.
local arguments = require "dowser.base.arguments"
local core = require "dowser.core.locate"
local matrix = require "dowser.matrix"
local model = require "dowser.locate.model"
local network = require "dowser.network"
local options = require "dowser.base.options"
local readings = require "dowser.readings"

local parts = {}

---The readings less the model's, with a row for each time and a column for each sensor, in m and m³/s. Tank levels
---and pump flows drive the model. A pump's column is therefore NaN, and a tank's is its inflow by the level less the
---model's. Calibrate the network first, with dw.estimate.calibrate.
---@param net dowser.Network
---@param series dowser.Readings
---@return dowser.Matrix
function parts.residuals(net, series)
  options.expect("residuals", "the network", net, "Network")
  options.expect("residuals", "the readings", series, "Readings")
  local sites, rows, names = {}, {}, {}
  for i, bound in ipairs(readings.bind(net, series)) do
    sites[i], rows[i] = { kind = bound.kind, id = bound.id }, bound.values
  end
  for t, time in ipairs(series.times) do
    names[t] = series:format(time)
  end
  if not (rows[1] and names[1]) then readings.refuse(series, "there are no readings") end
  local clocks, cycle = readings.model_times(net, series)
  local span = { clocks = clocks, readings = matrix.new(rows) }
  return model.new(net, sites, cycle):residuals(span):transpose():label { rows = names, columns = sites }
end

---What a leak of 1 m³/s in the middle of each pipe does to those residuals, at first order. There is a row for each
---sensor and a column for each pipe in service. Tanks and pumps stand as a simulation has them at that time.
---@param net dowser.Network
---@param sensors dowser.Site[]|string or a CSV file of them
---@param opts? { time?: number|string } of the model; 0 by default
---@return dowser.Matrix
function parts.signatures(net, sensors, opts)
  options.expect("signatures", "the network", net, "Network")
  options.expect("signatures", "the sensors", sensors, "table|string")
  opts = options.check("signatures", opts, { time = "number|string" })
  local sites, time = net:sites(network.states(net, sensors)), arguments.seconds("signatures", "time", opts.time or 0)
  if not sites[1] then options.fail "signatures: there are no sensors" end
  local driven, spots, ids = model.new(net, sites, 0), {}, {}
  for place, pipe in ipairs(driven.pipes.list) do
    spots[place], ids[place] = { pipe = place, share = 0.5, size = 1 }, pipe.id
  end
  if not ids[1] then options.fail "signatures: the network has no open pipe" end
  return driven:signatures(driven:effects(driven:simulated(time)), spots):label { rows = sites, columns = ids }
end

---@class dowser.MatchedSignature
---@field id dowser.Label the column's label, or its position
---@field size number of the leak that fits best
---@field score number standard deviations
---@field probability number if the covariance is all that is wrong, and each column is as likely beforehand

---Fit a leak with each signature to one residual, after whitening both by a covariance.
---@param signatures dowser.Matrix a row for each sensor
---@param residual number[] for each sensor; one that is NaN is left out
---@param covariance dowser.Matrix of the residuals without a leak
---@return dowser.MatchedSignature[] those with a positive size, best first
function parts.match(signatures, residual, covariance)
  options.expect("match", "the signatures", signatures, "Matrix")
  options.expect("match", "the residual", residual, "table")
  options.expect("match", "the covariance", covariance, "Matrix")
  local count, columns = signatures:size()
  if #residual ~= count or covariance:size() ~= count or select(2, covariance:size()) ~= count then
    options.fail("match: the residual and the covariance must each have the signatures' %d rows", count)
  end
  local rows, values, ends = {}, {}, {}
  for row, value in ipairs(residual) do
    options.expect("match", "a residual", value, "number")
    if value == value then
      rows[#rows + 1], values[#values + 1] = row, value
    end
  end
  for i = 1, 2 * columns do
    ends[i] = (i + 1) // 2
  end
  if not rows[1] then return {} end
  local own = covariance:slice(rows, rows)
  local white, change = core.whiten(own, signatures:slice(rows)), core.whiten(own, matrix.new(values))
  local scores, sizes = core.scan(white, change, ends, 1)
  local labels, matched, total = select(2, signatures:labels()) or {}, {}, 0
  for column, score in ipairs(scores:row(1)) do
    local entry = { id = labels[column] or column, score = score, size = sizes:get(1, column), probability = column }
    if score > 0 then table.insert(matched, entry) end
  end
  table.sort(
    matched,
    function(a, b) return a.score > b.score or a.score == b.score and a.probability < b.probability end
  )
  for _, entry in ipairs(matched) do
    entry.probability = math.exp((entry.score ^ 2 - matched[1].score ^ 2) / 2)
    total = total + entry.probability
  end
  for _, entry in ipairs(matched) do
    entry.probability = entry.probability / total
  end
  return matched
end

return parts
