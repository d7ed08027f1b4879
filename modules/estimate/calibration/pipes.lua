-- Writing the fitted friction into a model as roughness.
local numbers = require "dowser.estimate.numbers"

local pipes = {}

local SEEN = 0.02 -- the chi² by which a pipe's whole prior must move the readings, for it to count as determined
local SMOOTHEST, TURBULENT = 1e-6, 4000 -- m, and a Reynolds number

---The roughness height that multiplies Swamee and Jain's friction factor, at the pipe's usual flow.
---@param link dowser.Link
---@param factor number
---@param reynolds number
---@return number
local function darcy_roughness(link, factor, reynolds)
  local smooth = 5.74 / math.max(reynolds, TURBULENT) ^ 0.9
  local sum = (link.roughness / 3.7 / link.diameter + smooth) ^ (1 / math.sqrt(factor))
  return math.max(3.7 * link.diameter * (sum - smooth), math.min(link.roughness, SMOOTHEST))
end

---@param draft dowser.CalibrationDraft
---@param index integer
---@param factor number on its friction
---@return number
local function roughness_for(draft, index, factor)
  local formula, roughness = draft.settings.headloss, draft.work.model.roughness[index]
  if formula == "H-W" then return roughness * factor ^ (-1 / 1.852) end
  if formula == "C-M" then return roughness * math.sqrt(factor) end
  local link = draft.net:link(index)
  local reynolds = 4 * draft.work.usual_flows[index] / (math.pi * link.diameter * draft.settings.viscosity)
  return darcy_roughness(link, factor, reynolds)
end

---@param draft dowser.CalibrationDraft
function pipes.write(draft)
  local model = draft.work.model
  for index, id in ipairs(model.link_ids) do
    local found = draft.work.found.friction[index]
    if found and not draft.shut[id] then
      local change = { what = "roughness", id = id, from = model.roughness[index] }
      change.determined = found.evidence ~= nil or found.reach * found.prior ^ 2 >= SEEN
      if change.determined then
        change.to = numbers.rounded(roughness_for(draft, index, math.exp(found.value)), 4)
        local low = roughness_for(draft, index, math.exp(found.value - math.min(found.deviation, 3)))
        local high = roughness_for(draft, index, math.exp(found.value + math.min(found.deviation, 3)))
        change.deviation = math.abs(high - low) / 2
        draft.net:set_link(index, { roughness = change.to })
      end
      table.insert(draft.changes, change)
    end
  end
end

return pipes
