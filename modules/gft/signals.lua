-- Values on nodes in the forms that users hold them, and readings of pressures or heads.
local matrix = require "dowser.matrix"
local options = require "dowser.base.options"
local series = require "dowser.readings"

local signals = {}

---A table by node ID, a list in the nodes' order, or a matrix with a row per time and a column per node.
---@alias dowser.Signal table<string, number>|number[]|dowser.Matrix

---@param where string
---@param ids string[]
---@param signal dowser.Signal
---@return dowser.Matrix rows one for each time, in the order of `ids`
function signals.to_rows(where, ids, signal)
  options.expect(where, "the signal", signal, "table|Matrix")
  local rows = signal
  if options.type(signal) ~= "Matrix" then
    local list = {}
    for i, id in ipairs(ids) do
      list[i] = signal[#signal > 0 and i or id]
      if type(list[i]) ~= "number" then options.fail("%s: the signal has no number for node '%s'", where, id) end
    end
    rows = matrix.new { #signal > 0 and signal or list }
  elseif select(2, signal:labels()) then
    rows = signal:slice(nil, ids)
  end
  local _, count = rows:size()
  if count ~= #ids then options.fail("%s: the signal has %d values for %d nodes", where, count, #ids) end
  for i = 1, rows:norm() < math.huge and 0 or count do
    for _, value in ipairs(rows:column(i)) do
      if value - value ~= 0 then options.fail("%s: the signal is not finite at node '%s'", where, ids[i]) end
    end
  end
  return rows
end

---Rows of values in the form of `like`.
---@param ids string[]
---@param rows dowser.Matrix
---@param like dowser.Signal
---@return dowser.Signal
function signals.from_rows(ids, rows, like)
  if options.type(like) == "Matrix" then return rows:label { columns = ids } end
  local list, by_id = rows:row(1), {}
  if #like > 0 then return list end
  for i, id in ipairs(ids) do
    by_id[id] = list[i]
  end
  return by_id
end

---A matrix of `count` rows that each hold the list.
---@param list number[]
---@param count integer
---@return dowser.Matrix
function signals.repeated(list, count) return (matrix.zeros(count, 1) + 1) * matrix.new { list } end

---@param values number[]
---@return number rms of the finite ones, or NaN
---@return integer count of those
function signals.finite_rms(values)
  local sum, count = 0.0, 0
  for _, value in ipairs(values) do
    if value - value == 0 then
      sum, count = sum + value * value, count + 1
    end
  end
  return math.sqrt(sum / count), count
end

---The options of dw.readings.read apply to files.
---@class dowser.HeadsOptions: dowser.ReadingsOptions
---@field heads? boolean the readings are heads; by default they are pressures

signals.OPTIONS = options.merge(series.OPTIONS, { heads = "boolean" })

---Readings as heads in metres.
---@param net dowser.Network
---@param given dowser.Readings|string|string[] or the paths of files
---@param opts dowser.HeadsOptions
---@return dowser.Matrix heads a row per time, and a column per node that was read
---@return dowser.Readings readings
function signals.read_heads(net, given, opts)
  local readings = given
  if options.type(given) ~= "Readings" then
    local reading = options.merge(options.pick(opts, series.OPTIONS), { network = net, kind = "pressure" })
    readings = series.read(given, reading)
  end
  return series.heads(net, readings, { heads = opts.heads }), readings
end

return signals
