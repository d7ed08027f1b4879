-- What the residuals do without a leak: their daily round, and how they scatter about it.
-- Hours of low and of high demand are kept apart, as two shifts. A vector for both has the low one's rows first.
local core = require "dowser.core.locate"
local matrix = require "dowser.matrix"

local normal = {}

---@class dowser.NormalResiduals
---@field round dowser.Matrix a row for each sensor, and a column for each term of the daily round
---@field pump_scales number[] by sensor: a pump's greatest flow, or 0
---@field scatter dowser.Matrix[] by shift: the covariance of single readings
---@field memory number hours; the mean of H hours has the scatter times this over H
---@field days dowser.Matrix the covariance of whole days' means, for both shifts
---@field demands dowser.Matrix the same if each node's demand were off by its own size

local DAY, HOUR, HARMONICS, FOLDS = 86400, 3600, 3, 4
local SPANS_FOR_DEMANDS = 12
local RIDGE = 0.003 -- holds back terms that the quiet period hardly shows
local SHRINKAGES = { 1e-4, 1e-3, 1e-2, 0.1, 1 }
local LEAST_HEAD_NOISE, LEAST_FLOW_NOISE = 0.002, 0.001 -- m, and a share of the town's demand

---The terms of the daily round: the load, the time of day and the pumps' flows. There is a column for each time.
---@param model dowser.DrivenModel
---@param pump_scales number[]
---@param span dowser.ReadingSpan
---@return dowser.Matrix
local function terms_of(model, pump_scales, span)
  local rows = {}
  for t, clock in ipairs(span.clocks) do
    local load, angle = model.demand:load(clock) - 1, 2 * math.pi * (clock + model.start_clock) / DAY
    local terms = { 1, load, load * load }
    for k = 1, HARMONICS do
      terms[2 * k + 2], terms[2 * k + 3] = math.cos(k * angle), math.sin(k * angle)
    end
    for sensor, scale in ipairs(pump_scales) do
      if scale > 0 then terms[#terms + 1] = span.readings:get(sensor, t) / scale end
    end
    rows[t] = terms
  end
  return matrix.new(rows):transpose():filled(0)
end

---@param pump_scales number[]
---@return integer count of those terms
function normal.count_terms(pump_scales)
  local count = 3 + 2 * HARMONICS
  for _, scale in ipairs(pump_scales) do
    count = count + (scale > 0 and 1 or 0)
  end
  return count
end

---The residuals that are normal at each time of a span.
---@param model dowser.DrivenModel
---@param learnt dowser.NormalResiduals
---@param span dowser.ReadingSpan
---@return dowser.Matrix
function normal.expected(model, learnt, span) return learnt.round * terms_of(model, learnt.pump_scales, span) end

---@param count integer
---@param value number
---@return number[]
local function repeated(count, value)
  local list = {}
  for i = 1, count do
    list[i] = value
  end
  return list
end

---@param samples table[]
---@param key string
---@param wanted? fun(sample: table): boolean
---@return dowser.Matrix side_by_side nil if none is wanted
local function gather(samples, key, wanted)
  local row = {}
  for _, sample in ipairs(samples) do
    if not wanted or wanted(sample) then table.insert(row, sample[key]) end
  end
  return row[1] and matrix.blocks { row }
end

---1 for each number, and 0 for each gap.
---@param values dowser.Matrix
---@return dowser.Matrix
local function presence(values) return (values * 0 + 1):filled(0) end

---Fit each sensor's daily round by least squares, to the readings that it has.
---@param terms dowser.Matrix
---@param residuals dowser.Matrix
---@return dowser.Matrix
local function fit_round(terms, residuals)
  local count, times = terms:size()
  local ridge = matrix.identity(count) * (RIDGE * times)
  ridge:set(1, 1, 1e-9)
  local moments, present, rows = terms * residuals:filled(0):transpose(), presence(residuals), {}
  for sensor = 1, residuals:size() do
    rows[sensor] = (core.spread(terms, present:row(sensor)) + ridge):solve(moments:slice(nil, sensor)):column(1)
  end
  return matrix.new(rows)
end

---Give each sample its `errors`: its residuals less the round of the other days, as later days will meet it.
---@param samples table[]
local function cross_validate(samples)
  for fold = 1, FOLDS do
    local function is_other(sample) return sample.fold ~= fold end
    local round = fit_round(gather(samples, "terms", is_other), gather(samples, "residuals", is_other))
    for _, sample in ipairs(samples) do
      if sample.fold == fold then sample.errors = sample.residuals - round * sample.terms end
    end
  end
end

---The mean products of the rows. Gaps count as 0, and each row is scaled to make up for its own.
---@param errors dowser.Matrix
---@return dowser.Matrix
local function second_moments(errors)
  local ones, scales = repeated(select(2, errors:size()), 1), {}
  for i, count in ipairs((presence(errors) * matrix.new(ones)):column(1)) do
    scales[i] = 1 / math.sqrt(math.max(count, 1))
  end
  local scale = matrix.new(scales)
  return core.spread(errors:filled(0), ones):times(scale * scale:transpose())
end

---@param covariance dowser.Matrix
---@param shrinkage number
---@param floor dowser.Matrix
---@return dowser.Matrix
local function shrunk(covariance, shrinkage, floor)
  return covariance + matrix.diagonal(covariance:diagonal()) * shrinkage + floor
end

---How well a shrinkage foretells the folds that were left out.
---@param folds { learnt: dowser.Matrix, met: dowser.Matrix, count: integer }[]
---@param shrinkage number
---@param floor dowser.Matrix
---@return number cost less is better
---@return number excess the factor by which it understates their scatter
local function judge_shrinkage(folds, shrinkage, floor)
  local size, squares, volume, count = floor:size(), 0, 0, 0
  for _, fold in ipairs(folds) do
    local sieve, own_volume = core.whiten(shrunk(fold.learnt, shrinkage, floor), matrix.identity(size))
    squares = squares + fold.count * (sieve * fold.met * sieve:transpose()):trace()
    volume, count = volume + fold.count * own_volume, count + fold.count * size
  end
  local excess = math.max(1, squares / count)
  return volume + count * math.log(excess) + squares / excess, excess
end

---The covariance of one shift's errors. A few days make its thin directions look thinner than they are, so it is
---shrunk towards its diagonal and widened as far as days that were left out ask for.
---@param samples table[] of that shift
---@param floor dowser.Matrix
---@return dowser.Matrix
local function learn_scatter(samples, floor)
  local folds = {}
  for fold = 1, FOLDS do
    local met = gather(samples, "errors", function(sample) return sample.fold == fold end)
    local others = gather(samples, "errors", function(sample) return sample.fold ~= fold end)
    if met and others then
      table.insert(folds, { learnt = second_moments(others), met = second_moments(met), count = select(2, met:size()) })
    end
  end
  local least, best, widening = math.huge, 1, 1
  for _, shrinkage in ipairs(folds[1] and SHRINKAGES or {}) do
    local cost, excess = judge_shrinkage(folds, shrinkage, floor)
    if cost < least then
      least, best, widening = cost, shrinkage, excess
    end
  end
  return shrunk(second_moments(gather(samples, "errors")), best, floor) * widening
end

---@param values dowser.Matrix
---@return dowser.Matrix means of each row's numbers; NaN where it has none
local function row_means(values)
  local ones = matrix.new(repeated(select(2, values:size()), 1))
  local counts = (presence(values) * ones):column(1)
  return (values:filled(0) * ones):map(function(sum, row) return sum / counts[row] end)
end

---The hours for which an error lasts, from how much of the scatter is left in the mean of a span.
---@param samples table[]
---@param scatter dowser.Matrix[]
---@return number
local function learn_memory(samples, scatter)
  local of_means, of_readings, hours, count = 0, 0, 0, 0
  for _, sample in ipairs(samples) do
    local white, times = core.whiten(scatter[sample.shift], sample.errors:filled(0)), #sample.span.times
    of_means = of_means + sample.span.hours * (white * matrix.new(repeated(times, 1 / times))):norm() ^ 2
    of_readings = of_readings + white:norm() ^ 2 / times
    hours, count = hours + sample.span.hours, count + times
  end
  return math.max(hours / count, of_readings > 0 and of_means / of_readings or 0)
end

---@param samples table[]
---@param sensors integer
---@return dowser.Matrix
local function learn_days(samples, sensors)
  local means, unread = {}, matrix.zeros(sensors, 1) + 0 / 0
  for day = 1, samples[#samples].day do
    local shifts = {}
    for shift = 1, 2 do
      local errors = gather(samples, "errors", function(sample) return sample.day == day and sample.shift == shift end)
      shifts[shift] = { errors and row_means(errors) or unread }
    end
    means[day] = matrix.blocks(shifts)
  end
  return second_moments(matrix.blocks { means })
end

---The greatest flow of each pump that drives the model. One that feeds a zone alone cannot, and has a residual: its
---flow is the zone's demand, and as a term of the round it would explain away a leak.
---@param model dowser.DrivenModel
---@param samples table[]
---@return number[]
local function pump_scales_of(model, samples)
  local scales = repeated(#model.sensors, 0)
  for sensor, role in ipairs(model.roles) do
    local driving, metering = 0, 0
    for _, sample in ipairs(role == "pump" and samples or {}) do
      local residuals = sample.residuals:row(sensor)
      for t, flow in ipairs(sample.span.readings:row(sensor)) do
        if flow > scales[sensor] then scales[sensor] = flow end
        metering = metering + (residuals[t] == residuals[t] and 1 or 0)
        driving = driving + (residuals[t] ~= residuals[t] and flow > 0 and 1 or 0)
      end
    end
    if metering > driving then scales[sensor] = 0 end
  end
  return scales
end

---The least noise of each sensor, as a covariance.
---@param model dowser.DrivenModel
---@return dowser.Matrix
local function noise_floor(model)
  local variances = {}
  for i, sensor in ipairs(model.sensors) do
    local least = model.roles[i] == "logger" and LEAST_HEAD_NOISE or LEAST_FLOW_NOISE * model.demand.mean + 1e-7
    variances[i] = math.max(least ^ 2, model.roles[i] == "level" and 0 or sensor.resolution ^ 2 / 12)
  end
  return matrix.diagonal(variances)
end

---The quiet period's spans with their residuals. Whole days go into one fold, where there are enough of them.
---@param model dowser.DrivenModel
---@param spans dowser.ReadingSpan[]
---@return table[]
local function samples_of(model, spans)
  local samples, day, day_ends = {}, 0, -math.huge
  for i, span in ipairs(spans) do
    if span.times[1] >= day_ends then
      day, day_ends = day + 1, span.times[1] + DAY - HOUR
    end
    samples[i] = { span = span, shift = span.shift, day = day, fold = day % FOLDS + 1 }
    samples[i].residuals = model:residuals(span)
  end
  for i, sample in ipairs(day < 2 and samples or {}) do
    sample.fold = i % FOLDS + 1
  end
  return samples
end

---@param model dowser.DrivenModel
---@param spans dowser.ReadingSpan[]
---@return dowser.Matrix
local function learn_demands(model, spans)
  local shifts = {}
  for shift = 1, 2 do
    local effects = {}
    for i = #spans, 1, -1 do
      if spans[i].shift == shift and #effects < SPANS_FOR_DEMANDS then
        table.insert(effects, model:effects(spans[i]))
      end
    end
    effects[1] = effects[1] or model:effects(spans[#spans])
    shifts[shift] = { core.sum(effects, repeated(#effects, 1 / #effects)) }
  end
  return core.spread(matrix.blocks(shifts), model:deviations { demand = 1, all_demands = 0, level = 0 })
end

---Learn from the spans of a quiet period, of which there are two or more.
---@param model dowser.DrivenModel without leaks
---@param spans dowser.ReadingSpan[]
---@return dowser.NormalResiduals
function normal.learn(model, spans)
  local samples, floor = samples_of(model, spans), noise_floor(model)
  local learnt = { pump_scales = pump_scales_of(model, samples), scatter = {} }
  for _, sample in ipairs(samples) do
    sample.terms = terms_of(model, learnt.pump_scales, sample.span)
  end
  learnt.round = fit_round(gather(samples, "terms"), gather(samples, "residuals"))
  cross_validate(samples)
  for shift = 1, 2 do
    local own = {}
    for _, sample in ipairs(samples) do
      if sample.shift == shift then table.insert(own, sample) end
    end
    learnt.scatter[shift] = learn_scatter(own[1] and own or samples, floor)
  end
  learnt.memory = learn_memory(samples, learnt.scatter)
  learnt.days = learn_days(samples, #model.sensors)
  learnt.demands = learn_demands(model, spans)
  return learnt
end

return normal
