-- The summary of a verdict.
local text = require "dowser.base.text"

local report = {}

local SHOWN_REGIONS, SHOWN_IDS = 10, 6

---@param region dowser.Region
---@return string
local function describe_region(region)
  if region.states then return (region.size == 1 and "state " or "states ") .. text.list(region.states, "and", 20) end
  local place = "around node " .. region.near
  if region.x and region.y then place = place .. (" at (%.7g, %.7g)"):format(region.x, region.y) end
  if #region.tags > 0 then place = place .. ", tagged " .. text.list(region.tags, "and", 3) end
  local parts = {}
  for _, part in ipairs { { "flow", region.links }, { "head", region.nodes } } do
    local noun, ids = part[1], part[2]
    if #ids > 0 then
      parts[#parts + 1] = ("%s (%s)"):format(text.count(#ids, noun), text.list(ids, "and", SHOWN_IDS))
    end
  end
  return place .. ": " .. table.concat(parts, " and ")
end

local Verdict = { __name = "dowser.Verdict" }

---@param verdict table
---@return string
function Verdict.__tostring(verdict)
  local dual = verdict.uncontrolled ~= nil
  local quality, missed = dual and "controllable" or "observable", verdict.uncontrolled or verdict.unobserved
  if #missed == 0 then
    return ("%s. The colour rule reaches all %s."):format(quality, text.count(verdict.states, "state"))
  end
  local lines = {
    ("not %s. The colour rule misses %s of %s, in %s."):format(
      quality,
      text.grouped(#missed),
      text.count(verdict.states, "state"),
      text.count(#verdict.regions, "region")
    ),
  }
  for i, region in ipairs(table.move(verdict.regions, 1, SHOWN_REGIONS, 1, {})) do
    lines[#lines + 1] = text.wrap(("%4d. %s"):format(i, describe_region(region)), "      ")
  end
  if #verdict.regions > SHOWN_REGIONS then
    lines[#lines + 1] = ("      and %s more"):format(text.grouped(#verdict.regions - SHOWN_REGIONS))
  end
  lines[#lines + 1] = ("Each region needs at least one more %s."):format(dual and "input" or "sensor")
  return table.concat(lines, "\n")
end

---Give a verdict its summary as its string form.
---@param verdict table
---@return table
function report.attach(verdict) return setmetatable(verdict, Verdict) end

return report
