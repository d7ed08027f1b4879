-- Before any leak: the smallest one that some sensors would notice on each pipe, and how closely they would place it.
local alarms = require "dowser.locate.alarms"
local arguments = require "dowser.base.arguments"
local base = require "dowser.core.base"
local change = require "dowser.locate.change"
local events = require "dowser.locate.events"
local match = require "dowser.locate.match"
local mismatch = require "dowser.locate.mismatch"
local options = require "dowser.base.options"
local report = require "dowser.locate.report"
local scenario = require "dowser.locate.scenario"
local training = require "dowser.locate.training"

local coverage = {}

---@class dowser.LeakCoverageOptions
---@field size? number m³/s of the leak to be placed; 5% of the town's mean demand by default
---@field noise? number m, of the pressure loggers; 0.01 by default
---@field seed? integer of the made-up quiet weeks

---@class dowser.CoveredPipe
---@field id string
---@field length number m
---@field smallest? number m³/s that would raise an alarm within about two days; nil if no sensor feels the pipe
---@field stretch? number m of pipe that would hold 90% for a leak of `size`; nil if that leak goes unnoticed

---@class dowser.LeakCoverage
---@field pipes dowser.CoveredPipe[]
---@field sensors dowser.Site[]
---@field size number m³/s
---@field noticed number the share of the pipes' length on which a leak of that size is noticed
---@field smallest? number m³/s, the median by length
---@field stretch? number m, the median by length where it is noticed

local QUIET_DAYS, USUAL_SIZE = 28, 0.05

---@param pipes dowser.CoveredPipe[]
---@param key "smallest"|"stretch"
---@param missing number|nil what stands for a pipe without a value; by default it is left out
---@return number|nil
local function median_by_length(pipes, key, missing)
  local known, total = {}, 0
  for _, pipe in ipairs(pipes) do
    if pipe[key] or missing then
      table.insert(known, { value = pipe[key] or missing, length = pipe.length })
      total = total + pipe.length
    end
  end
  table.sort(known, function(a, b) return a.value < b.value end)
  local left = total / 2
  for _, entry in ipairs(known) do
    left = left - entry.length
    if left <= 0 then return entry.value < math.huge and entry.value or nil end
  end
  return nil
end

---The stretch that the match would give for a leak that shows exactly as its signature.
---@param watch dowser.Watch
---@param quiet dowser.ChangeScan
---@param spot dowser.WeighedPipe
---@return number
local function stretch_for(watch, quiet, spot)
  local found = options.merge(quiet.change, { values = change.signature(watch, quiet.change, spot) * spot.size })
  local scan = match.scan(watch, found, mismatch.of_model(watch, found.recent, spot) * spot.size ^ 2)
  scan.variance = quiet.variance
  return match.stretch_length(watch, scan, events.STRETCH)
end

---What some sensors would see of a leak on each pipe. The detector learns from four made-up quiet weeks, as
---dw.locate.scenario makes them, so a town whose demands are less regular than that will do worse.
---@param net dowser.Network
---@param sensors dowser.Site[]|string or a CSV file of them
---@param opts? dowser.LeakCoverageOptions
---@return dowser.LeakCoverage
function coverage.coverage(net, sensors, opts)
  options.expect("coverage", "the network", net, "Network")
  options.expect("coverage", "the sensors", sensors, "table|string")
  opts = options.check("coverage", opts, { size = "number", noise = "number", seed = "integer" })
  if opts.size then arguments.number("coverage", "size", opts.size, "above 0") end
  local weeks = scenario.scenario(net, sensors, { days = QUIET_DAYS, noise = opts.noise, seed = opts.seed }).readings
  local watch = training.train(net, weeks, math.huge, false)
  local quiet, pipes = alarms.look(watch, 24, 48), watch.model.pipes
  if not quiet then
    options.fail "coverage: these sensors only drive the model; add a pressure logger or a flow meter"
  end
  ---@cast quiet -nil
  local result = { pipes = {}, sensors = watch:sites(), noticed = 0 }
  result.size = opts.size or USUAL_SIZE * watch.model.demand.mean + 1e-9
  local _ <close> = base.hold_progress()
  for place, pipe in ipairs(pipes.list) do
    local spot, covered = { pipe = place, share = 0.5, size = result.size }, { id = pipe.id, length = pipe.length }
    local sensitivity = watch.model:signature(quiet.white, spot):norm()
    covered.smallest = sensitivity > alarms.SIGNIFICANT and alarms.SIGNIFICANT / sensitivity or nil
    if covered.smallest and covered.smallest <= result.size then
      covered.stretch = stretch_for(watch, quiet, spot)
      result.noticed = result.noticed + pipe.length / pipes.length
    end
    result.pipes[place] = covered
    base.progress("trying a leak on each pipe", place, #pipes.list)
  end
  result.smallest = median_by_length(result.pipes, "smallest", math.huge)
  result.stretch = median_by_length(result.pipes, "stretch")
  return report.coverage(result, net)
end

return coverage
