-- A plan as a crew needs it: where each sensor goes, what it should read, and what is lost without it.
local gft = require "dowser.gft"
local hydraulics = require "dowser.hydraulics"
local impacts = require "dowser.loggers.impacts"
local network = require "dowser.network"
local optimising = require "dowser.loggers.optimise"
local options = require "dowser.base.options"
local problems = require "dowser.loggers.problem"
local report = require "dowser.loggers.report.field_sheet"
local scores = require "dowser.loggers.scores"
local statistics = require "dowser.loggers.statistics"

local field_sheet = {}

local WEEK, HOUR = 7 * 86400, 3600

---@class dowser.FieldOptions: dowser.JudgingOptions
---@field objective? dowser.Objective what importance is judged by, as for dw.loggers.optimise
---@field impacts? dowser.Impact[]|string
---@field scenarios? integer 1000 by default

local OPTIONS = options.merge(
  problems.JUDGING,
  { objective = optimising.OPTIONS.objective, impacts = optimising.OPTIONS.impacts, scenarios = "integer" }
)

---@param values number[]
---@return number|nil least of those that are numbers
---@return number|nil most
local function range(values)
  local least, most
  for _, value in ipairs(values) do
    if value == value then
      least, most = math.min(least or value, value), math.max(most or value, value)
    end
  end
  return least, most
end

---@param first number|nil
---@param second number|nil
---@return number|nil
local function midway(first, second) return first and second and (first + second) / 2 end

---@param net dowser.Network
---@param site dowser.Site
---@param run table<string, dowser.Matrix> a simulation
---@param zone_of integer[]
---@return table row
local function describe(net, site, run, zone_of)
  local link = site.kind == "flow" and net:link(site.id)
  local start, finish = net:node(link and link.from or site.id), net:node(link and link.to or site.id)
  local row = {
    kind = site.kind,
    id = site.id,
    x = midway(start.x, finish.x),
    y = midway(start.y, finish.y),
    elevation = midway(start.elevation, finish.elevation),
    zone = zone_of[net:node_index(finish.id)],
  }
  if link then
    row.min_flow, row.max_flow = range(run.flows:column(site.id))
  else
    row.min_pressure, row.max_pressure = range(run.pressures:column(site.id))
  end
  return row
end

---The scores of the whole plan, and then of the plan without each of its sensors.
---@param problem dowser.LoggerProblem
---@param brief dowser.Brief
---@param states integer[]
---@param count integer of scenarios
---@return table[]
local function scores_without(problem, brief, states, count)
  local sets, found = { states }, {}
  for i = 1, states[2] and #states or 0 do
    sets[i + 1] = options.joined(states, {})
    table.remove(sets[i + 1], i)
  end
  for i, trial in ipairs(scores.run(problem, sets, count)) do
    local impact = brief.impacts and impacts.means(brief.impacts, options.joined(problem.known, sets[i]), {})[1]
    found[i] = options.merge(statistics.conclude(trial), { impact = impact })
  end
  return found
end

---List a plan's sites for the field, from the one whose loss would hurt most: with coordinates, elevation, pressure
---zone, the range that it should read, and how much worse each score would be without it.
---@param net dowser.Network
---@param sensors dowser.Site[]|string or a CSV file of them
---@param opts? dowser.FieldOptions
---@return dowser.FieldSheet
function field_sheet.field_sheet(net, sensors, opts)
  options.expect("field_sheet", "the first argument", net, "Network")
  options.expect("field_sheet", "the sensors", sensors, "table|string")
  opts = options.check("field_sheet", opts, OPTIONS)
  local states = network.states(net, sensors, { encoding = opts.encoding })
  if not states[1] then options.fail "field_sheet: the plan has no sensor" end
  local brief = optimising.brief("field_sheet", net, opts --[[@as dowser.OptimiseOptions]])
  local problem = problems.new("field_sheet", net, options.merge(opts, { budget = 1 }))
  local found =
    scores_without(problem, brief, states, scores.check_count("field_sheet", "scenarios", opts.scenarios or 1000))
  local duration = math.min(net:options().duration --[[@as integer]], WEEK)
  local run = hydraulics.simulate(net, { duration = duration, every = HOUR, record = { "pressures", "flows" } })
  local zone_of, whole = gft.laplacian(net).zone_of, found[1]
  local rows, losses = {}, {}
  for i, site in ipairs(net:sites(states)) do
    local row, without = describe(net, site, run --[[@as table]], zone_of), found[i + 1]
    if without then
      row.added_head_error = without.head_error - whole.head_error
      row.added_missed = whole.detected - without.detected
      row.added_distance = without.distance - whole.distance
      row.added_impact = whole.impact and without.impact - whole.impact
    end
    rows[i], row.order, losses[row] = row, i, brief.aim.loss(without or whole)
  end
  table.sort(rows, function(a, b) return losses[a] > losses[b] or losses[a] == losses[b] and a.order < b.order end)
  for order, row in ipairs(rows) do
    row.order = order
  end
  return report.attach { rows = rows }
end

return field_sheet
