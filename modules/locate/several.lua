-- Telling apart leaks that have all begun during one gap in the readings.
local change = require "dowser.locate.change"
local core = require "dowser.core.locate"
local match = require "dowser.locate.match"
local mismatch = require "dowser.locate.mismatch"
local options = require "dowser.base.options"

local several = {}

local PENALTY = 16 -- the sum of squares that one more leak must explain
local ROUNDS = 2

---Some pipe at a node, with the leak at that end.
---@param pipes dowser.LeakablePipes
---@param node integer
---@param size number
---@return dowser.WeighedPipe|nil
local function spot_at(pipes, node, size)
  for place, pipe in ipairs(pipes.list) do
    if pipe.from == node or pipe.to == node then
      return { pipe = place, share = pipe.to == node and 1 or 0, size = size }
    end
  end
  return nil
end

---@param watch dowser.Watch
---@param found dowser.ResidualChange
---@param error dowser.Matrix
---@return dowser.WeighedPipe[] spots largest first
local function search(watch, found, error)
  local covariance, spots = found.covariance + error:slice(found.rows, found.rows), {}
  local signatures, values =
    core.whiten(covariance, change.effects(watch, found)), core.whiten(covariance, found.values)
  local nodes, sizes = core.several(signatures, watch.model.nodes, values, PENALTY, match.large_leak(watch))
  for i, node in ipairs(nodes) do
    spots[#spots + 1] = spot_at(watch.model.pipes, node, sizes[i])
  end
  table.sort(spots, function(a, b) return a.size > b.size end)
  return spots
end

---The match for one of the leaks, with the others taken out and their sizes left free.
---@param watch dowser.Watch
---@param found dowser.ResidualChange
---@param spots dowser.WeighedPipe[]
---@param subject integer
---@param error dowser.Matrix
---@return dowser.ChangeScan
local function scan_for(watch, found, spots, subject, error)
  local values, covariance = found.values, found.covariance
  for k, spot in ipairs(spots) do
    if k ~= subject then
      local signature = change.signature(watch, found, spot)
      values, covariance = values - signature * spot.size, covariance + core.spread(signature, { spot.size })
    end
  end
  return match.scan(watch, options.merge(found, { values = values, covariance = covariance }), error)
end

---Explain a change by a few leaks. The model's error in their signatures depends on where they are, so the search
---is repeated with that of the leaks that it found.
---@param watch dowser.Watch
---@param found dowser.ResidualChange
---@param first dowser.WeighedPipe[] a guess at them
---@return { scan: dowser.ChangeScan, candidates: dowser.WeighedPipe[] }[] largest first
function several.explain(watch, found, first)
  local spots, error, explained = first, nil, {}
  for _ = 1, ROUNDS do
    local errors, weights = {}, {}
    for k, spot in ipairs(spots) do
      errors[k], weights[k] = mismatch.of_model(watch, found.recent, spot), spot.size ^ 2
    end
    error = core.sum(errors, weights)
    spots = search(watch, found, error)
    if not spots[1] then return {} end
  end
  for k in ipairs(spots) do
    local scan = scan_for(watch, found, spots, k, error)
    local candidates = match.candidates(watch, scan, 1)
    if candidates[1] then table.insert(explained, { scan = scan, candidates = candidates }) end
  end
  return explained
end

return several
