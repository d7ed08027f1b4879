-- One fit of a model to readings: what lasts is fitted at once, and any time on demand.
local core = require "dowser.core.estimate"
local numbers = require "dowser.estimate.numbers"
local options = require "dowser.base.options"
local priors = require "dowser.estimate.priors"
local problem = require "dowser.estimate.problem"
local readings = require "dowser.readings"
local screen = require "dowser.estimate.screen"
local swaps = require "dowser.estimate.swaps"

local fit = {}

local JOINT_READINGS, FEWEST_TIMES, MOST_TIMES = 900, 6, 32
local ROUNDS = 12

---@class dowser.FitOptions
---@field heads? boolean the readings at nodes are heads, whatever their unit says
---@field priors? dowser.FitPriors|string standard deviations to use in place of learnt ones, or a CSV file of them
---@field train_until? string|number fit what lasts to the times before this one; to all by default
---@field groups? "pipe"|"roughness"|"diameter"|"tag" pipes alike in this share a friction; by default none do
---@field without? dowser.Site[] sensors to leave out

fit.OPTIONS = { heads = "boolean", priors = "table|string", train_until = "string|number", without = "table" }
fit.OPTIONS.groups = { "pipe", "roughness", "diameter", "tag" }

---@class dowser.FitFinding
---@field value number
---@field deviation number of the posterior
---@field prior number the deviation before the readings
---@field evidence? number the log likelihood ratio, where it is found to be at fault
---@field reach number the chi² by which 1 more of its last, own unknown would move the readings
---@field shared_reach number the same of its first unknown, which it shares most widely
---@field place integer among the lasting quantities

---@class dowser.FitWork
---@field core userdata
---@field model dowser.FitModel
---@field plan dowser.FitPlan
---@field series dowser.Readings
---@field sensors dowser.FitSensor[]
---@field times integer[] in the model
---@field cycle integer
---@field trained integer[] the rows before train_until that have readings
---@field found table<string, table<integer, dowser.FitFinding>> by kind, and node, link or sensor
---@field priors table<string, number> as learnt
---@field usual_flows number[] by link
---@field notes string[]
---@field options dowser.FitOptions

---@param where string
---@param net dowser.Network
---@param series dowser.Readings
---@param opts dowser.FitOptions
---@return dowser.FitSensor[]
local function sensors_of(where, net, series, opts)
  local left_out, sensors, seen = {}, {}, {}
  for _, state in ipairs(net:states(opts.without or {})) do
    left_out[state] = true
  end
  for _, sensor in ipairs(readings.bind(net, series, { heads = opts.heads })) do
    local state = net:state(sensor) or 0
    if seen[state] then
      readings.refuse(series, ("'%s' and '%s' measure one site"):format(seen[state], sensor.column))
    end
    seen[state] = sensor.column
    if not left_out[state] and numbers.mean(sensor.values) == numbers.mean(sensor.values) then
      table.insert(sensors, sensor)
    end
  end
  if not sensors[1] then readings.refuse(series, where .. " needs at least one reading") end
  return sensors
end

---@param where string
---@param series dowser.Readings
---@param sensors dowser.FitSensor[]
---@param train_until string|number|nil
---@return integer[] rows that have readings
---@return integer[] full those of them that have nearly as many as any
local function training_rows(where, series, sensors, train_until)
  local limit, cause = series:time(train_until or math.huge)
  if not limit then options.fail("%s: train_until: %s", where, cause) end
  local rows, counts, full = {}, {}, {}
  for row, time in ipairs(series.times) do
    local count = 0
    for _, sensor in ipairs(time < limit and sensors or {}) do
      count = count + (sensor.trusted[row] == sensor.trusted[row] and 1 or 0)
    end
    if count > 0 then
      rows[#rows + 1], counts[#rows + 1] = row, count
    end
  end
  if not rows[1] then
    options.fail("%s: there are no readings%s", where, train_until and " before " .. train_until or "")
  end
  local enough = 0.6 * numbers.quantile(counts, 0.95)
  for i, row in ipairs(rows) do
    if counts[i] >= enough then table.insert(full, row) end
  end
  return rows, full
end

---@param set dowser.FitUnknowns
---@param spreads number[]
---@param totals table<string, number>
local function add_priors(set, spreads, totals)
  for f, family in ipairs(set.families) do
    if family.name and not family.aside then
      totals[family.name] = math.sqrt((totals[family.name] or 0) ^ 2 + spreads[f] ^ 2)
    end
  end
end

---@param work dowser.FitWork
local function collect(work)
  local findings, noises, lasting, passing, usual_flows = core.findings(work.core)
  work.found, work.priors, work.usual_flows = {}, {}, usual_flows
  for _, kind in ipairs { "friction", "throttle", "use", "head", "setting", "loss", "offset", "gain", "datum" } do
    work.found[kind] = {}
  end
  for i, quantity in ipairs(work.plan.lasting.quantities) do
    findings[i].place = i
    local found = work.found[quantity.kind]
    found[quantity.index] = found[quantity.index] or findings[i] -- a second offset is only the share in the datum
  end
  local heads = {}
  for s, sensor in ipairs(work.sensors) do
    sensor.noise = noises[s]
    heads[#heads + 1] = sensor.kind == "pressure" and noises[s] or nil
  end
  add_priors(work.plan.lasting, lasting, work.priors)
  add_priors(work.plan.passing, passing, work.priors)
  work.priors.noise = heads[1] and numbers.median(heads)
end

---@param work dowser.FitWork
---@param given dowser.FitPriors
---@param rows integer[]
local function fit_lasting(work, given, rows)
  work.core, work.plan = problem.start(work.model, work.sensors, given, work)
  core.fit_lasting(work.core, rows, ROUNDS)
  collect(work)
end

---Fit what lasts.
---@param where string
---@param net dowser.Network
---@param series dowser.Readings|string|string[]
---@param opts dowser.FitOptions which have been checked
---@return dowser.FitWork
function fit.run(where, net, series, opts)
  options.expect(where, "the network", net, "Network")
  options.expect(where, "the readings", series, "Readings|string|table")
  if options.type(series) ~= "Readings" then series = readings.read(series, { network = net }) end
  ---@cast series dowser.Readings
  local given = priors.check(where, net, opts.priors)
  local work =
    { model = problem.model(net:copy(), opts.groups), series = series, options = options.pick(opts, fit.OPTIONS) }
  work.sensors = sensors_of(where, net, series, opts)
  work.times, work.cycle = readings.model_times(net, series)
  local refusal, doubt = screen.readings(work.model, work.sensors, work.times, work.cycle)
  readings.refuse(series, refusal)
  work.notes = { doubt }
  local rows, full = training_rows(where, series, work.sensors, opts.train_until)
  local count = math.max(FEWEST_TIMES, math.min(JOINT_READINGS // #work.sensors, MOST_TIMES))
  work.trained = rows
  fit_lasting(work, given, numbers.spread(full, count))
  if swaps.undo(work, numbers.spread(full, count)) then fit_lasting(work, given, numbers.spread(full, count)) end
  return work
end

return fit
