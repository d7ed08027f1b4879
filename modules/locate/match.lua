-- Which pipe, or which sensor, explains a change in the residuals.
local change = require "dowser.locate.change"
local core = require "dowser.core.locate"
local matrix = require "dowser.matrix"
local options = require "dowser.base.options"

local match = {}

local POINTS = 3 -- along each pipe

local PRIOR_ROWS = 4 -- the learnt covariance counts as this many rows, against what a match leaves unexplained
local TEMPER = 2
local FEW_DIRECTIONS = 8
local LARGE_LEAK = 0.3 -- leaks above this share of the town's demand are rare
local ALONE_BELOW = 1 -- of variance left unexplained
local OTHER_LEAKS = { 0.005, 0.01, 0.02, 0.04, 0.08, 0.16, 0.32 } -- shares of that demand
local OTHERS_ERROR = 0.03 -- the share of their effect on each sensor that the model has wrong
local NEGLIGIBLE, MOST_CANDIDATES = 1e-4, 400

---@class dowser.ChangeScan
---@field change dowser.ResidualChange
---@field white dowser.Matrix the whitened effects
---@field misfit number the whitened change's sum of squares
---@field unexplained number what the best explanation leaves of it
---@field volume number the logarithm of the covariance's determinant
---@field crowded? boolean whether other leaks had to be allowed for
---@field scores dowser.Matrix standard deviations, for each point of each pipe; negative for water gained
---@field sizes dowser.Matrix m³/s
---@field sensor_scores number[]
---@field sensor_sizes number[]
---@field pipe_score number the greatest of either sign
---@field sensor_score number
---@field variance number of a row, judged by what the best explanation leaves
---@field strength number the best explanation's standard deviations, less if it leaves much

---Fit a leak on every pipe, and an error in every sensor.
---@param watch dowser.Watch
---@param found dowser.ResidualChange
---@param error? dowser.Matrix a further covariance, for the sensors in both shifts
---@return dowser.ChangeScan
function match.scan(watch, found, error)
  local model, sensor_ends = watch.model, {}
  local covariance = error and found.covariance + error:slice(found.rows, found.rows) or found.covariance
  local values, volume = core.whiten(covariance, found.values)
  local scan =
    { change = found, white = core.whiten(covariance, change.effects(watch, found)), misfit = values:norm() ^ 2 }
  scan.scores, scan.sizes, scan.pipe_score = core.scan(scan.white, values, model.pipes.ends, POINTS)
  for i = 1, 2 * #model.sensors do
    sensor_ends[i] = model.nodes + (i + 1) // 2
  end
  local scores, sizes = core.scan(scan.white, values, sensor_ends, 1)
  scan.sensor_scores, scan.sensor_sizes, scan.sensor_score = scores:row(1), sizes:row(1), 0
  for sensor, score in ipairs(scan.sensor_scores) do
    scan.sensor_scores[sensor] = watch.distrusted[sensor] and 0 or score
    scan.sensor_score = math.max(scan.sensor_score, math.abs(scan.sensor_scores[sensor]))
  end
  local best = math.max(scan.pipe_score, scan.sensor_score)
  scan.volume, scan.unexplained = volume, math.max(0, scan.misfit - best ^ 2)
  scan.variance = (PRIOR_ROWS + scan.unexplained) / (PRIOR_ROWS + #found.rows)
  scan.strength = best / math.sqrt(math.max(1, scan.variance))
  return scan
end

---The covariance of a leak of 1 m³/s that may be anywhere.
---@param watch dowser.Watch
---@param found dowser.ResidualChange
---@return dowser.Matrix
local function anywhere(watch, found)
  local pipes, deviations = watch.model.pipes, {}
  for cause = 1, watch.model.causes do
    deviations[cause] = 0
  end
  for _, pipe in ipairs(pipes.list) do
    deviations[pipe.from] = math.sqrt(deviations[pipe.from] ^ 2 + pipe.length / 2 / pipes.length)
    deviations[pipe.to] = math.sqrt(deviations[pipe.to] ^ 2 + pipe.length / 2 / pipes.length)
  end
  local covariance = core.spread(change.effects(watch, found), deviations)
  return covariance + matrix.diagonal(covariance:diagonal()) * OTHERS_ERROR ^ 2
end

---Twice the negative logarithm of the likelihood, if the covariance may be scaled up to fit.
---@param scan dowser.ChangeScan
---@param squares number
---@return number
local function cost_of(scan, squares)
  local rows = #scan.change.rows
  local scale = math.max(1, squares / rows)
  return scan.volume + rows * math.log(scale) + squares / scale
end

---As match.scan. But if one cause leaves much unexplained, as when several leaks have begun during a gap, allow for
---others anywhere, as large as fits best.
---@param watch dowser.Watch
---@param found dowser.ResidualChange
---@param error? dowser.Matrix
---@return dowser.ChangeScan
function match.scan_among_others(watch, found, error)
  local plain = match.scan(watch, found, error)
  if plain.variance <= ALONE_BELOW then return plain end
  local others, best, least = anywhere(watch, found), plain, cost_of(plain, plain.unexplained)
  for _, share in ipairs(OTHER_LEAKS) do
    local covariance = found.covariance + others * (share * watch.model.demand.mean) ^ 2
    local scan = match.scan(watch, options.merge(found, { covariance = covariance }), error)
    local cost = cost_of(scan, scan.unexplained)
    if cost < least then
      best, least = scan, cost
    elseif scan.variance <= ALONE_BELOW then
      break
    end
  end
  best.change, best.crowded = found, best ~= plain or plain.variance > 2 * ALONE_BELOW
  best.strength = math.max(plain.strength, math.sqrt(math.max(0, cost_of(plain, plain.misfit) - least)))
  return best
end

---Leaks beyond this size, in m³/s, are rare.
---@param watch dowser.Watch
---@return number
function match.large_leak(watch) return LARGE_LEAK * watch.model.demand.mean + 1e-3 end

---No leak is larger than this, in m³/s: the town's whole demand.
---@param watch dowser.Watch
---@return number
function match.largest_leak(watch) return watch.model.demand.mean + 0.01 end

---The score of a leak at a spot, and its size.
---@param scan dowser.ChangeScan
---@param spot dowser.LeakSpot
---@return number score
---@return number size
function match.score_at(scan, spot)
  local point = math.max(1, math.ceil(spot.share * POINTS))
  return scan.scores:get(point, spot.pipe), scan.sizes:get(point, spot.pipe)
end

---The likelihood of an explanation with this score, if that of the best one is 1.
---@param scan dowser.ChangeScan
---@param score number
---@return number
function match.likelihood(scan, score)
  local loss, rows = math.max(scan.pipe_score, scan.sensor_score) ^ 2 - score ^ 2, PRIOR_ROWS + #scan.change.rows
  return (1 + loss / (TEMPER * scan.variance * rows)) ^ (-rows / 2)
end

---@class dowser.WeighedPipe: dowser.LeakSpot
---@field probability number
---@field size number m³/s
---@field score number standard deviations
---@field group? integer the rank of the likeliest pipe that it cannot be told from

---@param a dowser.WeighedPipe
---@param b dowser.WeighedPipe
---@return boolean
local function is_likelier(a, b)
  return a.probability > b.probability or a.probability == b.probability and a.pipe < b.pipe
end

---Give candidates their sizes and scores.
---@param scan dowser.ChangeScan
---@param candidates dowser.WeighedPipe[]
---@param points integer[] by pipe
---@return dowser.WeighedPipe[]
local function scored(scan, candidates, points)
  local scores, sizes = {}, {}
  for point = 1, candidates[1] and POINTS or 0 do
    scores[point], sizes[point] = scan.scores:row(point), scan.sizes:row(point)
  end
  for _, candidate in ipairs(candidates) do
    local point = points[candidate.pipe]
    candidate.size, candidate.score = sizes[point][candidate.pipe], scores[point][candidate.pipe]
  end
  return candidates
end

---The variance by which pipes are told apart. What is left unexplained beyond the noise has few causes, and so is not
---spread over all the rows: it lies in few directions, and those are where the signatures differ.
---@param scan dowser.ChangeScan
---@return number
local function variance_between_pipes(scan)
  return scan.variance + math.max(0, scan.unexplained - #scan.change.rows) / FEW_DIRECTIONS
end

---@param watch dowser.Watch
---@param scan dowser.ChangeScan
---@param sign 1|-1
---@param variance? number the scan's own by default
---@return number[] likelihoods by pipe
---@return integer[] points the best of each
---@return number total of the likelihoods times the lengths
local function weigh(watch, scan, sign, variance)
  local rows, total = PRIOR_ROWS + #scan.change.rows, 0
  local best, large = math.max(scan.pipe_score, scan.sensor_score), match.large_leak(watch)
  local likelihoods, points =
    core.weigh(scan.scores, scan.sizes, best, TEMPER * (variance or scan.variance) * rows, rows, sign, large)
  for place, pipe in ipairs(watch.model.pipes.list) do
    total = total + likelihoods[place] * pipe.length
  end
  return likelihoods, points, total
end

---The sign of the leak that fits best: 1 for water lost, and -1 for water gained.
---@param watch dowser.Watch
---@param scan dowser.ChangeScan
---@return 1|-1
function match.sign(watch, scan)
  return select(3, weigh(watch, scan, 1)) >= select(3, weigh(watch, scan, -1)) and 1 or -1
end

---The mean likelihood of a leak of one sign.
---@param watch dowser.Watch
---@param scan dowser.ChangeScan
---@param sign 1|-1
---@return number
function match.evidence(watch, scan, sign) return select(3, weigh(watch, scan, sign)) / watch.model.pipes.length end

---Weigh the pipes for a leak of one sign. Beforehand, every metre of pipe is as likely as any other.
---@param watch dowser.Watch
---@param scan dowser.ChangeScan
---@param sign 1|-1
---@return dowser.WeighedPipe[] candidates best first
function match.candidates(watch, scan, sign)
  local pipes, candidates = watch.model.pipes.list, {}
  local likelihoods, points, total = weigh(watch, scan, sign, variance_between_pipes(scan))
  for place, pipe in ipairs(pipes) do
    local probability = likelihoods[place] * pipe.length / total
    if probability >= math.min(NEGLIGIBLE, 0.01 / #pipes) then
      table.insert(candidates, { pipe = place, share = (points[place] - 0.5) / POINTS, probability = probability })
    end
  end
  table.sort(candidates, is_likelier)
  return scored(scan, candidates, points)
end

---The length of the stretch that the candidates for lost water would give, without listing them.
---@param watch dowser.Watch
---@param scan dowser.ChangeScan
---@param share number of the probability
---@return number
function match.stretch_length(watch, scan, share)
  local likelihoods, _, total = weigh(watch, scan, 1, variance_between_pipes(scan))
  local lengths, length = watch.model.pipes.lengths, 0
  for _, place in ipairs(core.stretch(likelihoods, lengths, share * total)) do
    length = length + lengths[place]
  end
  return length
end

---The candidate that fits best, whatever its length: where the model gets the leak.
---@param candidates dowser.WeighedPipe[]
---@param pipes dowser.LeakablePipes
---@return dowser.WeighedPipe
function match.best_fit(candidates, pipes)
  local best, most = candidates[1], 0
  for _, candidate in ipairs(candidates) do
    local density = candidate.probability / pipes.list[candidate.pipe].length
    if density > most * (1 + 1e-9) then
      best, most = candidate, density
    end
  end
  return best
end

---Where to send a crew: the pipe with the most probability within reach, and of those the nearest to it.
---@param candidates dowser.WeighedPipe[]
---@param pipes dowser.LeakablePipes
---@return integer pipe
---@return number probability within reach
function match.centre(candidates, pipes)
  local best, most, held = candidates[1].pipe, -1, 0
  for rank = 1, math.min(#candidates, MOST_CANDIDATES) do
    local near, worth, within = pipes:near(candidates[rank].pipe), 0, 0
    for _, other in ipairs(candidates) do
      local distance = near[other.pipe]
      if distance then
        worth, within = worth + other.probability * (1 - distance / 3000), within + other.probability
      end
    end
    if worth > most then
      best, most, held = candidates[rank].pipe, worth, within
    end
  end
  return best, held
end

---Mark the candidates that these sensors cannot tell apart: a leak of this size on one would leave less than a
---standard deviation unexplained on the other.
---@param watch dowser.Watch
---@param scan dowser.ChangeScan
---@param candidates dowser.WeighedPipe[]
function match.group(watch, scan, candidates)
  local starts, finishes, leaders = {}, {}, {}
  for rank = 1, math.min(#candidates, MOST_CANDIDATES) do
    local pipe = watch.model.pipes.list[candidates[rank].pipe]
    starts[rank], finishes[rank] = pipe.from, pipe.to
  end
  local signatures = scan.white:slice(nil, starts) + scan.white:slice(nil, finishes)
  local products = signatures:transpose() * signatures
  local lengths = products:diagonal()
  local squared_score = candidates[1].score ^ 2 / (TEMPER * variance_between_pipes(scan))
  for rank, candidate in ipairs(candidates) do
    local row = lengths[rank] and products:row(rank)
    for _, leader in ipairs(row and leaders or {}) do
      local apart = 1 - row[leader] ^ 2 / (lengths[rank] * lengths[leader])
      if not candidate.group and squared_score * apart < 1 then candidate.group = leader end
    end
    if not candidate.group then
      candidate.group = rank
      table.insert(leaders, lengths[rank] and rank or nil)
    end
  end
end

return match
