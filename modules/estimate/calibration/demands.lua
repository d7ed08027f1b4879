-- Writing the fitted demands into a model: base demands by junction, and patterns by zone.
local day = require "dowser.estimate.calibration.day"
local matrix = require "dowser.matrix"
local numbers = require "dowser.estimate.numbers"

local demands = {}

local SEEN = 1 -- the chi² by which a zone's whole prior must move the readings, for it to count as determined
local LEAST_RESHAPING = 0.02

---@class dowser.DemandZone
---@field nodes integer[]
---@field bases table<string, number> by pattern, the sum of the fitted base demands
---@field patterns string[] those patterns, in order
---@field determined boolean

---@param draft dowser.CalibrationDraft
---@return dowser.DemandZone[]
local function list_zones(draft)
  local work, zones, by_number = draft.work, {}, {}
  for node in ipairs(work.model.node_ids) do
    local number, found = work.plan.zones.zone[node], work.found.use[node]
    if work.model.patterns[node] then
      if not by_number[number] then
        by_number[number] = { nodes = {}, bases = {}, patterns = {}, determined = false }
        table.insert(zones, by_number[number])
      end
      local zone = by_number[number]
      zone.determined = zone.determined or found ~= nil and found.shared_reach * found.prior ^ 2 >= SEEN
      table.insert(zone.nodes, node)
      for _, demand in ipairs(draft.net:node(node).demands) do
        local pattern = demand.pattern or draft.calendar.usual
        if not zone.bases[pattern] and demand.base ~= 0 then table.insert(zone.patterns, pattern) end
        if demand.base ~= 0 then
          zone.bases[pattern] = (zone.bases[pattern] or 0) + demand.base * math.exp(found and found.value or 0)
        end
      end
    end
  end
  return zones
end

---The usual day of a zone's fitted demand, over what its patterns make of the fitted base demands.
---@param draft dowser.CalibrationDraft
---@param zone dowser.DemandZone
---@return dowser.UsualDay|nil
local function usual_ratio(draft, zone)
  local ones, patterned = {}, {}
  for i in ipairs(zone.nodes) do
    ones[i] = 1
  end
  local totals = (draft.found.fitted.demands:slice(nil, zone.nodes):filled(0) * matrix.new(ones)):column(1)
  for i, time in ipairs(draft.times) do
    patterned[i] = 0
    for _, pattern in ipairs(zone.patterns) do
      patterned[i] = patterned[i] + zone.bases[pattern] * day.multiplier(draft.calendar, pattern, time)
    end
  end
  local usual = numbers.mean(patterned)
  for i, total in ipairs(totals) do
    local is_clear = total ~= 0 and usual > 0 and patterned[i] > usual / 20
    totals[i] = is_clear and math.max(total, 0) / (patterned[i] * draft.settings.demand_multiplier) or 0 / 0
  end
  return day.usual(totals, draft.clocks, LEAST_RESHAPING)
end

---@param draft dowser.CalibrationDraft
---@param zone dowser.DemandZone
---@param ratio dowser.UsualDay
---@return table<string, string> renamed the new pattern for each old one
local function write_patterns(draft, zone, ratio)
  local renamed = {}
  for _, old in ipairs(ratio.varies and ratio.mean > 0 and zone.patterns or {}) do
    local pattern = day.reshape(draft.calendar, old, ratio.hours, function(a, b) return a * b / ratio.mean end)
    if pattern then
      renamed[old] = day.fresh_id(draft.calendar.patterns, old)
      draft.net:set_pattern(renamed[old], pattern)
      local first = draft.work.model.node_ids[zone.nodes[1]]
      table.insert(
        draft.changes,
        { what = "demand pattern", id = first, from = old, to = renamed[old], determined = true }
      )
    end
  end
  return renamed
end

---@param draft dowser.CalibrationDraft
function demands.write(draft)
  for _, zone in ipairs(list_zones(draft)) do
    local ratio = zone.determined and usual_ratio(draft, zone) or nil
    local renamed = ratio and write_patterns(draft, zone, ratio) or {}
    for _, index in ipairs(zone.nodes) do
      local node, found = draft.net:node(index), draft.work.found.use[index]
      local change = { what = "demand", id = node.id, from = node.demand, determined = zone.determined }
      if zone.determined and found then
        local factor = math.exp(found.value) * (ratio and ratio.mean > 0 and ratio.mean or 1)
        for _, demand in ipairs(node.demands) do
          demand.base = demand.base * numbers.rounded(factor, 4)
          demand.pattern = demand.base ~= 0 and renamed[demand.pattern or draft.calendar.usual] or demand.pattern
        end
        draft.net:set_node(index, { demands = node.demands })
        change.to = node.demand * numbers.rounded(factor, 4)
        change.deviation = math.abs(change.to) * found.deviation
      end
      draft.changes[#draft.changes + 1] = found and change
    end
  end
end

return demands
