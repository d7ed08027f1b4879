-- Writing the fitted pumps and valves into a model.
local day = require "dowser.estimate.calibration.day"
local hydraulics = require "dowser.hydraulics"
local numbers = require "dowser.estimate.numbers"
local options = require "dowser.base.options"

local boundaries = {}

local LEAST_SWING, LEAST_LOSS, REDUCING = 0.1, 0.2, 2 -- m
local SHUT = 0.03 -- of a valve's usual flow
local KNOWN = 0.7 -- a posterior deviation under this share of the prior's counts as determined
local SEEN = 1 -- as does a prior that would move the readings by this chi²
local GRAVITY = 9.81456 -- as EPANET has it

---@param found dowser.FitFinding
---@return boolean
local function is_determined(found) return found.deviation < KNOWN * found.prior or found.reach > SEEN end

---The states that sources, pumps and valves are written from.
---@param work dowser.FitWork
---@return integer[]
function boundaries.states(work)
  local model, states = work.model, {}
  local links = #model.link_ids
  for node, kind in ipairs(model.node_types) do
    if kind ~= "junction" then table.insert(states, links + node) end
  end
  for link in ipairs(model.link_ids) do
    if work.plan.free[link] or work.found.setting[link] then
      table.move({ link, links + model.from[link], links + model.to[link] }, 1, 3, #states + 1, states)
    end
  end
  return states
end

---The fitted heads at a node, as the solver has them.
---@param draft dowser.CalibrationDraft
---@param node integer
---@return number[]
local function heads_at(draft, node)
  local heads, datum = draft.found.column(#draft.work.model.link_ids + node), draft.work.found.datum[node]
  for i, head in ipairs(datum and heads or {}) do
    heads[i] = head - datum.value
  end
  return heads
end

---Give a valve a setting for each hour by clock controls, or one for all day.
---@param draft dowser.CalibrationDraft
---@param link dowser.Link
---@param kind string
---@param settings (number|false)[] by hour; false shuts it
---@param deviation? number
local function write_schedule(draft, link, kind, settings, deviation)
  local lines, open = {}, {}
  for hour, setting in ipairs(settings) do
    settings[hour] = setting and numbers.rounded(setting, 4)
    open[#open + 1] = settings[hour] or nil
  end
  for hour, setting in ipairs(settings) do
    if setting ~= settings[(hour - 2) % #settings + 1] then
      table.insert(lines, ("LINK %s %s AT CLOCKTIME %d:00"):format(link.id, setting or "CLOSED", hour - 1))
    end
  end
  local first = settings[#settings > 1 and draft.first_hour + 1 or 1]
  draft.net:set_link(
    link.id,
    { valve = kind, setting = first or open[1] or 0, status = first and "active" or "closed" }
  )
  table.move(lines, 1, #lines, #draft.controls + 1, draft.controls)
  if kind ~= link.valve then
    table.insert(draft.changes, { what = "valve kind", id = link.id, from = link.valve, to = kind, determined = true })
  end
  local change = { what = lines[1] and "valve setting by hour" or "valve setting", id = link.id, determined = true }
  change.from, change.to, change.deviation = link.setting, open[1] and numbers.mean(open) or "closed", deviation
  table.insert(draft.changes, change)
end

---@param draft dowser.CalibrationDraft
---@param link dowser.Link
---@return boolean
local function is_operated(draft, link)
  local word = link.id:gsub("%p", "%%%0")
  return draft.operations:find("%s" .. word .. "%s") ~= nil
end

---@param draft dowser.CalibrationDraft
---@param index integer
---@return dowser.UsualDay|nil
local function outlet_pressure(draft, index)
  local outlet = draft.work.model.to[index]
  local pressures = heads_at(draft, outlet)
  for i, head in ipairs(pressures) do
    pressures[i] = math.max(head - draft.work.model.elevations[outlet], 0)
  end
  return day.usual(pressures, draft.clocks, 2 * LEAST_SWING)
end

---@param draft dowser.CalibrationDraft
---@param link dowser.Link
---@return boolean whether EPANET's rules let it be a PRV
local function may_reduce(draft, link)
  local trial = draft.net:copy()
  trial:set_link(link.id, { valve = "PRV", setting = 1 })
  return (options.attempt(hydraulics.solver, trial))
end

---A measured valve that the model has open. One that alone feeds a zone and always takes metres off is a PRV, whatever
---the model says; a loss coefficient there would turn every error in the demands into one of pressure.
---@param draft dowser.CalibrationDraft
---@param index integer
local function write_free_valve(draft, index)
  local link, model, flows = draft.net:link(index), draft.work.model, draft.found.column(index)
  local losses, ends, squares = heads_at(draft, model.from[index]), heads_at(draft, model.to[index]), {}
  local unit, extra = 8 / (GRAVITY * math.pi ^ 2 * link.diameter ^ 4), {}
  local own = link.valve == "TCV" and link.status == "active" and link.setting or link.minor_loss or 0
  for i, flow in ipairs(flows) do
    losses[i], squares[i] = (losses[i] - ends[i]) * (flow < 0 and -1 or 1), flow * flow
    extra[i] = losses[i] - own * unit * squares[i]
  end
  local found, loss, square =
    draft.work.found.loss[index], day.usual(losses, draft.clocks, 0), day.usual(squares, draft.clocks, 0)
  local usual_extra = day.usual(extra, draft.clocks, LEAST_LOSS)
  if not (loss and square and usual_extra) or math.abs(usual_extra.mean) < LEAST_LOSS and not usual_extra.varies then
    return
  end
  local is_forced = draft.work.plan.metered[index] and found and found.reach < SEEN
  if is_operated(draft, link) or found and not (is_forced or is_determined(found)) then
    table.insert(draft.changes, { what = "valve setting", id = link.id, from = link.setting, determined = false })
    return
  end
  local forward = numbers.quantile(flows, 0.05) > 0 and numbers.quantile(losses, 0.05) > REDUCING
  local outlet = not is_forced and forward and may_reduce(draft, link) and outlet_pressure(draft, index)
  if outlet then return write_schedule(draft, link, "PRV", outlet.varies and outlet.hours or { outlet.mean }) end
  local settings, coefficients = {}, {}
  for hour, value in ipairs(square.hours) do
    settings[hour] = value > SHUT ^ 2 * square.mean and math.max(loss.hours[hour] / value / unit, 0)
  end
  for i, value in ipairs(squares) do
    coefficients[i] = math.log(math.max(losses[i], LEAST_LOSS / 10) / math.max(value, SHUT ^ 2 * square.mean))
  end
  local changing = day.usual(coefficients, draft.clocks, 0.1)
  local steady = { square.mean > 0 and math.max(loss.mean / square.mean / unit, 0) }
  write_schedule(draft, link, "TCV", changing and changing.varies and settings or steady)
end

---@param draft dowser.CalibrationDraft
---@param index integer
local function write_setting(draft, index)
  local link, found = draft.net:link(index), draft.work.found.setting[index]
  if not is_determined(found) or is_operated(draft, link) then
    table.insert(draft.changes, { what = "valve setting", id = link.id, from = link.setting, determined = false })
    return
  end
  local model = draft.work.model
  local drops = numbers.sizes(heads_at(draft, model.from[index]), heads_at(draft, model.to[index]))
  local holds = numbers.quantile(drops, 0.05) > REDUCING and numbers.quantile(draft.found.column(index), 0.05) > 0
  local outlet = link.valve == "PRV" and holds and outlet_pressure(draft, index)
  local settings = outlet and outlet.varies and outlet.hours or { math.max(link.setting + found.value, 0) }
  write_schedule(draft, link, link.valve, settings, found.deviation)
end

---@param draft dowser.CalibrationDraft
---@param index integer
local function write_throttle(draft, index)
  local link, flow = draft.net:link(index), math.max(draft.work.usual_flows[index], 1e-5)
  local field = link.valve == "TCV" and link.status == "active" and "setting" or "minor_loss"
  local added = (math.exp(draft.work.found.throttle[index].value) - 1) / flow ^ 2
  local to = numbers.rounded((link[field] or 0) + added * GRAVITY * math.pi ^ 2 * link.diameter ^ 4 / 8, 4)
  draft.net:set_link(index, { [field] = to })
  table.insert(draft.changes, { what = "valve setting", id = link.id, from = link[field], to = to, determined = true })
end

---A pump that clearly lifts more or less than its curve says gets a curve of its own.
---@param draft dowser.CalibrationDraft
---@param index integer
local function write_pump(draft, index)
  local link, found, curves = draft.net:link(index), draft.work.found.loss[index], draft.net:curves()
  if not link.curve or math.abs(found.value) < math.max(LEAST_LOSS, 3 * found.deviation) then return end
  local points = curves[link.curve].points
  if #points == 1 then points = { { 0, points[1][2] * 4 / 3 }, points[1], { 2 * points[1][1], 0 } } end
  local rise = -found.value
  for _, point in ipairs(points) do
    point[2] = numbers.rounded(point[2] + rise, 5)
  end
  local trial, id = draft.net:copy(), day.fresh_id(curves, link.curve)
  trial:set_curve(id, points)
  trial:set_link(index, { curve = id })
  if not options.attempt(hydraulics.solver, trial) then return end
  draft.net:set_curve(id, points)
  draft.net:set_link(index, { curve = id })
  table.insert(draft.changes, { what = "pump curve", id = link.id, from = link.curve, to = id, determined = true })
end

---@param draft dowser.CalibrationDraft
function boundaries.write(draft)
  local work = draft.work
  for link, id in ipairs(work.model.link_ids) do
    local throttle = work.found.throttle[link]
    if draft.shut[id] then
      local from = work.model.statuses[link]
      draft.net:set_link(link, { status = "closed" })
      table.insert(draft.changes, { what = "status", id = id, from = from, to = "closed", determined = true })
    elseif work.plan.free[link] then
      write_free_valve(draft, link)
    elseif work.found.setting[link] then
      write_setting(draft, link)
    elseif throttle and throttle.evidence and throttle.value > 0 then
      write_throttle(draft, link)
    elseif work.found.loss[link] then
      write_pump(draft, link)
    end
  end
end

return boundaries
