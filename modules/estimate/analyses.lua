-- The public ways to fit a model to readings.
local calibration = require "dowser.estimate.calibration"
local core = require "dowser.core.estimate"
local fit = require "dowser.estimate.fit"
local options = require "dowser.base.options"
local report = require "dowser.estimate.report.words"
local states = require "dowser.estimate.states"

local analyses = {}

---@class dowser.FittedValue
---@field value number
---@field deviation number

---@class dowser.Fit
---@field priors table<string, number> the standard deviations, as learnt or given
---@field friction table<string, dowser.FittedValue> by pipe, the logarithm of a factor on its friction
---@field demand table<string, dowser.FittedValue> by junction, the logarithm of a factor on its demand
---@field offset table<string, dowser.FittedValue> by node, the metres that its logger reads too much
local Fit = {}
local META = { __name = "dowser.Fit", __index = Fit, __tostring = report.fit }

---@type table<dowser.Fit, dowser.FitWork>
local works = setmetatable({}, { __mode = "k" })

---@param where string
---@param self dowser.Fit
---@return dowser.FitWork
local function work_of(where, self) return works[self] or options.fail("%s: call it on a fit, with a colon", where) end

---Every head and flow at each time of the readings, with its uncertainty.
---@param opts? dowser.StatesOptions
---@return dowser.EstimatedStates
function Fit:states(opts)
  local work = work_of("states", self)
  opts = options.check("states", opts, states.OPTIONS)
  return states.estimate(work, states.choose("states", work.model.net, opts), opts.validate)
end

---A copy of the model with what lasts written into it.
---@return dowser.Calibration
function Fit:calibrate() return calibration.of(work_of("calibrate", self)) end

---Draws from the posterior of what lasts, as departures from the fitted values, with a column for each of 64 draws.
---Times Solver:derivatives by "resistance", the first gives the errors that wrong friction may still cause.
---@return dowser.Matrix friction with a row for each link
---@return dowser.Matrix demand with a row for each node
function Fit:draws()
  local work, drawn = work_of("draws", self), {}
  for kind, ids in pairs { friction = work.model.link_ids, use = work.model.node_ids } do
    local places = {}
    for i in ipairs(ids) do
      places[i] = work.found[kind][i] and work.found[kind][i].place or 0
    end
    drawn[kind] = core.draws(work.core, #ids, places):label { rows = ids }
  end
  return drawn.friction, drawn.use
end

---@param findings table<integer, dowser.FitFinding>
---@param id_of fun(index: integer): string
---@return table<string, dowser.FittedValue>
local function by_id(findings, id_of)
  local values = {}
  for index, found in pairs(findings) do
    values[id_of(index)] = { value = found.value, deviation = found.deviation }
  end
  return values
end

---Fit what lasts in a model to readings of pressures, heads, flows and tank levels, and learn the priors from them.
---@param net dowser.Network
---@param readings dowser.Readings|string|string[] or their files
---@param opts? dowser.FitOptions
---@return dowser.Fit
function analyses.fit(net, readings, opts)
  local work = fit.run("fit", net, readings, options.check("fit", opts, fit.OPTIONS))
  local made = setmetatable({ priors = work.priors }, META)
  made.friction = by_id(work.found.friction, function(link) return work.model.link_ids[link] end)
  made.demand = by_id(work.found.use, function(node) return work.model.node_ids[node] end)
  made.offset = by_id(work.found.offset, function(sensor) return work.sensors[sensor].id end)
  works[made] = work
  return made
end

---Estimate every head and flow at each time of some readings, with its uncertainty, and name what seems wrong.
---@param net dowser.Network
---@param readings dowser.Readings|string|string[] or their files
---@param opts? dowser.FitOptions|dowser.StatesOptions
---@return dowser.EstimatedStates
function analyses.states(net, readings, opts)
  options.expect("states", "the network", net, "Network")
  opts = options.check("states", opts, options.merge(fit.OPTIONS, states.OPTIONS))
  local chosen = states.choose("states", net, opts)
  return states.estimate(fit.run("states", net, readings, opts), chosen, opts.validate)
end

---Calibrate a copy of a model: roughness, demands and their patterns, source heads and valve settings. With dated
---readings, its time 0 is the midnight before the first of them.
---@param net dowser.Network
---@param readings dowser.Readings|string|string[] or their files
---@param opts? dowser.FitOptions
---@return dowser.Calibration
function analyses.calibrate(net, readings, opts)
  return calibration.of(fit.run("calibrate", net, readings, options.check("calibrate", opts, fit.OPTIONS)))
end

return analyses
