-- A basis learnt from signals, simulated or measured.
local arguments = require "dowser.base.arguments"
local bases = require "dowser.gft.basis"
local core = require "dowser.core.gft"
local hydraulics = require "dowser.hydraulics"
local laplacians = require "dowser.gft.laplacian"
local matrix = require "dowser.matrix"
local options = require "dowser.base.options"
local signals = require "dowser.gft.signals"

local learning = {}

local MOST_MODES, MOST_SIGNALS, FAINTEST = 200, 2000, 1e-7
local VARYING = { "demand_spread", "roughness_spread", "min_leak", "max_leak", "leaks" }

---@param net dowser.Network
---@param last integer training takes the times before this
---@return dowser.Matrix
local function simulated(net, last)
  local own = net:options()
  local step =
    math.min(own.report_step > 0 and own.report_step or 3600, own.hydraulic_step > 0 and own.hydraulic_step or 3600)
  local every = step * math.ceil(last / step / MOST_SIGNALS)
  return hydraulics.simulate(net, { duration = (last - 1) // every * every, every = every, record = { "heads" } }).heads
end

---@param net dowser.Network
---@param opts dowser.LearnOptions
---@return dowser.Matrix
local function measured(net, opts)
  local heads, readings = signals.read_heads(net, opts.signals, opts)
  if not opts.train_until then return heads end
  local last, problem = readings:time(opts.train_until)
  if not last then options.fail("train_until: %s", problem) end
  local count = 0
  while (readings.times[count + 1] or last) < last do
    count = count + 1
  end
  return heads:slice { from = 1, to = count }
end

---@param net dowser.Network
---@param opts dowser.LearnOptions
---@return dowser.Matrix signals a row each, with the columns labelled by node
local function gather(net, opts)
  if opts.signals and opts.vary then options.fail "learn: vary applies to simulated signals, not to given ones" end
  for _, key in ipairs(opts.vary and {} or VARYING) do
    if opts[key] then options.fail("learn: %s needs the option vary", key) end
  end
  if options.type(opts.signals) == "Matrix" then
    if opts.train_until then options.fail "learn: train_until does not apply to a matrix; slice its rows" end
    local ids = select(2, opts.signals:labels()) or net:node_values "id"
    for i, id in ipairs(ids) do
      ids[i] = net:node(tostring(id)).id
    end
    local _, count = opts.signals:size()
    if count ~= #ids then options.fail("learn: the signals have %d values for %d nodes", count, #ids) end
    return opts.signals:slice():label { columns = ids }
  end
  if opts.signals then return measured(net, opts) end
  local last = opts.train_until and arguments.seconds("learn", "train_until", opts.train_until)
  if last == 0 then options.fail "there is no time to learn from before 0:00" end
  last = last or net:options().duration + 1
  if not opts.vary then return simulated(net, last) end
  local scenarios = hydraulics.scenarios(net, options.pick(opts, hydraulics.scenario_options()))
  return scenarios:survey(last):transpose():label { columns = net:node_values "id" }
end

---Bridge each gap with a straight line from row to row.
---@param values number[]
---@return boolean any whether there is a value at all
local function bridge_gaps(values)
  local before
  for t = 1, #values + 1 do
    local value = values[t] or before and values[before]
    if value and value - value == 0 then
      for gap = (before or 0) + 1, t - 1 do
        values[gap] = before and values[before] + (value - values[before]) * (gap - before) / (t - before) or value
      end
      before = t
    end
  end
  return before ~= nil
end

---@param rows dowser.Matrix
---@return dowser.Matrix rows without gaps, and without the nodes that have no value
local function mend(rows)
  if rows:norm() < math.huge then return rows end
  local columns, ids = {}, {}
  for k, id in ipairs(select(2, rows:labels())) do
    local values = rows:column(k)
    if bridge_gaps(values) then
      columns[#columns + 1], ids[#ids + 1] = { matrix.new { values } }, id
    end
  end
  if not ids[1] then options.fail "the signals to learn from hold no number" end
  return matrix.blocks(columns):transpose():label { columns = ids }
end

---@class dowser.LearnOptions: dowser.ScenarioOptions, dowser.HeadsOptions
---@field signals? dowser.Matrix|dowser.Readings|string heads with a row per time, or readings or their CSV file
---@field train_until? number|string use the times before this; without signals, the model is simulated
---@field vary? boolean simulate with perturbed demands and roughness, and with leaks
---@field count? integer the most modes to keep, 200 by default
---@field cut? boolean|fun(link: dowser.Link): boolean what parts the zones, as for dw.gft.laplacian

learning.OPTIONS = options.merge(options.merge(hydraulics.scenario_options(), signals.OPTIONS), {
  signals = "Matrix|Readings|string",
  train_until = "number|string",
  vary = "boolean",
  count = "integer",
  cut = laplacians.OPTIONS.cut,
})

---Learn a basis from heads: their mean, and the leading singular vectors of what is left. It covers the nodes
---that the signals have.
---@param net dowser.Network
---@param opts? dowser.LearnOptions
---@return dowser.Basis
function learning.learn(net, opts)
  options.expect("learn", "the first argument", net, "Network")
  opts = options.check("learn", opts, learning.OPTIONS)
  if (opts.count or 1) < 1 then options.fail("learn: count must be 1 or more, not %d", opts.count) end
  local rows = gather(net, opts)
  local times = rows:size()
  local advice = opts.signals and "" or "; train for longer, or vary the model"
  if times < 2 then options.fail("learning a basis takes at least two signals, not %d%s", times, advice) end
  rows = mend(rows)
  local mean = ((matrix.zeros(1, times) + 1 / times) * rows):row(1)
  local spread = (rows - signals.repeated(mean, times)) / math.sqrt(times - 1)
  local svd, deviations, numbers = spread:transpose():svd(), {}, {}
  local least = math.max(FAINTEST * svd.values[1], 1e-12 * matrix.new(mean):norm())
  for mode = 1, math.min(opts.count or MOST_MODES, #svd.values) do
    if svd.values[mode] > least then
      deviations[mode], numbers[mode] = svd.values[mode], mode
    end
  end
  if not numbers[1] then options.fail("the %d signals to learn from are all the same%s", times, advice) end
  local vectors = svd.u:slice(nil, numbers)
  core.fix_signs(vectors)
  local left = spread - spread * vectors * vectors:transpose()
  return bases.new {
    kind = "data",
    ids = select(2, rows:labels()),
    laplacian = laplacians.laplacian(net, { cut = opts.cut }),
    vectors = vectors,
    frequencies = numbers,
    mean = mean,
    deviations = deviations,
    rest = ((matrix.zeros(1, times) + 1) * left:times(left)):row(1),
  }
end

return learning
