-- Writing the fitted heads of reservoirs and tanks into a model.
local day = require "dowser.estimate.calibration.day"
local numbers = require "dowser.estimate.numbers"

local sources = {}

local LEAST_SWING = 0.1 -- m
local KNOWN = 0.7 -- a posterior deviation under this share of the prior's counts as determined
local SEEN = 1 -- as does a prior that would move the readings by this chi²

---Whether a source has no logger in its own zone, and a valve out of it whose loss would do as well as its head.
---@param draft dowser.CalibrationDraft
---@param source integer
---@return boolean
local function is_behind_valves(draft, source)
  local plan, model = draft.work.plan, draft.work.model
  local zone, behind = plan.zones.zone, false
  local near = { [zone[source]] = true }
  for link in pairs(plan.metered) do
    local touches = model.from[link] == source or model.to[link] == source
    if touches and not plan.free[link] then near[zone[model.from[link] + model.to[link] - source]] = true end
  end
  for link in pairs(plan.free) do
    behind = behind or near[zone[model.from[link]]] or near[zone[model.to[link]]] or false
  end
  for node in pairs(plan.logged) do
    behind = behind and not near[zone[node]]
  end
  return behind
end

---@param draft dowser.CalibrationDraft
---@param index integer
local function write_reservoir(draft, index)
  local node, found = draft.net:node(index), draft.work.found.head[index]
  local rises = draft.found.column(#draft.work.model.link_ids + index)
  local patterned = numbers.mean(day.multipliers(draft.calendar, node.pattern))
  for i, time in ipairs(draft.times) do
    rises[i] = rises[i] - node.elevation * day.multiplier(draft.calendar, node.pattern, time)
  end
  local rise = day.usual(rises, draft.clocks, LEAST_SWING)
  local change = { what = "source head", id = node.id, from = node.elevation * patterned }
  local is_known = found.deviation < KNOWN * found.prior or found.reach > SEEN and not is_behind_valves(draft, index)
  change.determined = rise ~= nil and is_known and patterned ~= 0
  table.insert(draft.changes, change)
  if not rise or not change.determined then return end
  change.to, change.deviation = numbers.rounded(change.from + rise.mean, 6), found.deviation
  local head = numbers.rounded(change.to / patterned, 6)
  local pattern = rise.varies
    and head ~= 0
    and day.reshape(draft.calendar, node.pattern, rise.hours, function(a, b) return (a * node.elevation + b) / head end)
  local id = pattern and day.fresh_id(draft.calendar.patterns, node.pattern or node.id) or node.pattern
  if pattern and id then
    draft.net:set_pattern(id, pattern)
    table.insert(
      draft.changes,
      { what = "head pattern", id = node.id, from = node.pattern, to = id, determined = true }
    )
  end
  draft.net:set_node(index, { elevation = head, pattern = id })
end

---A tank starts at the level that it had when the readings began.
---@param draft dowser.CalibrationDraft
---@param index integer
local function write_tank(draft, index)
  local node = draft.net:node(index)
  local level = draft.found.column(#draft.work.model.link_ids + index)[1] - node.elevation
  local change = { what = "tank level", id = node.id, from = node.level }
  change.determined = draft.work.plan.logged[index] ~= nil and level == level
  if change.determined then
    change.to = math.max(node.min_level, math.min(numbers.rounded(level, 4), node.max_level))
    draft.net:set_node(index, { level = change.to })
  end
  table.insert(draft.changes, change)
end

---@param draft dowser.CalibrationDraft
function sources.write(draft)
  for node, kind in ipairs(draft.work.model.node_types) do
    if kind == "reservoir" and draft.work.found.head[node] then write_reservoir(draft, node) end
    if kind == "tank" then write_tank(draft, node) end
  end
end

return sources
