-- Every head and flow at each time of the readings.
local next_logger = require "dowser.estimate.next_logger"
local numbers = require "dowser.estimate.numbers"
local options = require "dowser.base.options"
local outcome = require "dowser.estimate.outcome"
local report = require "dowser.estimate.report.states"
local validate = require "dowser.estimate.validate"

local states = {}

local LOWEST = 10

---@class dowser.StatesOptions
---@field nodes? string[] keep only these heads, and of the flows only `links`
---@field links? string[] keep only these flows, and of the heads only `nodes`
---@field validate? boolean fit again without each logger in turn, and report the error there

states.OPTIONS = { nodes = "table", links = "table", validate = "boolean" }

---@class dowser.LowPressure
---@field id string
---@field pressure number m
---@field uncertainty number m
---@field date string

---@class dowser.EstimatedStates
---@field times number[] as the readings have them
---@field dates string[] the same as text
---@field heads dowser.Matrix m, with a row for each time and a column for each node; NaN where it is cut off
---@field uncertainty dowser.Matrix one standard deviation of each
---@field flows dowser.Matrix m³/s, with a column for each link
---@field flow_uncertainty dowser.Matrix
---@field unconverged string[] the dates at which no fit was found. Their rows are NaN
---@field misfit { before: number|nil, after: number|nil } the loggers' median distance in m from the model
---@field sensors dowser.FittedSensor[]
---@field suspects dowser.Suspect[] the strongest first
---@field priors table<string, number> as learnt or given
---@field lowest dowser.LowPressure[] the junctions with the lowest pressures, each in another patch of streets
---@field next_loggers dowser.NextLogger[]
---@field validation? dowser.Validation
---@field notes string[] doubts about the readings as a whole

---@param where string
---@param net dowser.Network
---@param opts dowser.StatesOptions
---@return table<"pressure"|"flow", { ids: string[], states: integer[] }>
function states.choose(where, net, opts)
  local chosen, all = {}, not opts.nodes and not opts.links
  for kind, ids in pairs { pressure = opts.nodes or {}, flow = opts.links or {} } do
    local list, seen = { ids = {}, states = {} }, {}
    for _, id in ipairs(all and (kind == "flow" and net.link_values or net.node_values)(net, "id") or ids) do
      local state, problem = net:state { kind = kind, id = id }
      if not state then options.fail("%s: %s", where, problem) end
      if not seen[id] then
        table.insert(list.ids, id)
        table.insert(list.states, state)
      end
      seen[id] = true
    end
    chosen[kind] = list
  end
  return chosen
end

---@param work dowser.FitWork
---@param result dowser.EstimatedStates
---@param nodes integer[] the states of its columns
---@return dowser.LowPressure[]
local function lowest_pressures(work, result, nodes)
  local model, by_patch, list = work.model, {}, {}
  for column, state in ipairs(nodes) do
    local node, least, at = state - #model.link_ids, math.huge, nil
    for row, head in ipairs(model.node_types[node] == "junction" and result.heads:column(column) or {}) do
      if head < least then
        least, at = head, row
      end
    end
    local patch, pressure = work.plan.small[node], least - model.elevations[node]
    if at and pressure < (by_patch[patch] and by_patch[patch].pressure or math.huge) then
      local uncertainty = result.uncertainty:get(at, column)
      by_patch[patch] = { id = model.node_ids[node], pressure = pressure, uncertainty = uncertainty }
      by_patch[patch].date = result.dates[at]
    end
  end
  for node in ipairs(model.node_ids) do
    list[#list + 1] = by_patch[node]
  end
  table.sort(list, function(a, b) return a.pressure < b.pressure or a.pressure == b.pressure and a.id < b.id end)
  return table.move(list, 1, LOWEST, 1, {})
end

---@param work dowser.FitWork
---@param chosen table from states.choose
---@param should_validate? boolean
---@return dowser.EstimatedStates
function states.estimate(work, chosen, should_validate)
  local series, heads, flows = work.series, chosen.pressure, chosen.flow
  local rows = numbers.range(#series.times)
  local found = outcome.at(work, rows, options.joined(heads.states, flows.states), "deviations")
  local fitted = found.fitted
  local result = options.pick(found, { sensors = true, suspects = true, misfit = true, notes = true })
  result.times, result.dates, result.unconverged, result.priors = series.times, {}, {}, work.priors
  for row, time in ipairs(series.times) do
    result.dates[row] = series:format(time)
    if not numbers.sorted(fitted.modelled:row(row))[1] then table.insert(result.unconverged, result.dates[row]) end
  end
  local of_heads, of_flows = numbers.range(#heads.ids), numbers.range(#heads.ids + #flows.ids, #heads.ids + 1)
  result.heads = fitted.values:slice(nil, of_heads):label { columns = heads.ids }
  result.uncertainty = fitted.deviations:slice(nil, of_heads):label { columns = heads.ids }
  result.flows = fitted.values:slice(nil, of_flows):label { columns = flows.ids }
  result.flow_uncertainty = fitted.deviations:slice(nil, of_flows):label { columns = flows.ids }
  result.lowest = lowest_pressures(work, result, heads.states)
  local gains
  result.next_loggers, gains = next_logger.find(work)
  result.validation = should_validate and validate.loggers(work, result.sensors) or nil
  local source = { net = work.model.net, series = series, sensors = work.sensors, gains = gains }
  return report.attach(result, options.merge(source, { modelled = fitted.modelled, bare = fitted.bare }))
end

return states
