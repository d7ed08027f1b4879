-- The summary of a verdict, and of the model that it is about.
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
    local noun, ids = part[1], part[2] or {}
    if #ids > 0 then
      parts[#parts + 1] = ("%s (%s)"):format(text.count(#ids, noun), text.list(ids, "and", SHOWN_IDS))
    end
  end
  return place .. ": " .. table.concat(parts, " and ")
end

---@class dowser.NetworkModel
local NetworkModel = {}

local Model = { __name = "dowser.NetworkModel", __index = NetworkModel }

---A few words on the model, as under the title of a map.
---@return string
function NetworkModel:caption()
  local words = { self.as_drawn and "as drawn" or "as operated" }
  if self.known_sources then table.insert(words, "known sources") end
  if self.any_status then table.insert(words, "any status") end
  return table.concat(words, ", ")
end

---@param model dowser.NetworkModel
---@return string
local function extent(model)
  if model.shut == 0 then
    return ("Model: the network %s; no link is shut for good."):format(model.as_drawn and "as drawn" or "as operated")
  end
  local shut = ("%s that %s shut for good"):format(text.count(model.shut, "link"), model.shut == 1 and "is" or "are")
  if model.as_drawn then
    local counted = model.any_status and "open or shut" or "open"
    return ("Model: the network as drawn, which counts %s as %s."):format(shut, counted)
  end
  local cut_off = {}
  for _, site in ipairs(model.left_out) do
    if site.kind == "pressure" then cut_off[#cut_off + 1] = site.id end
  end
  local line = "Model: the network as operated, without " .. shut
  if cut_off[1] then
    local nodes = ("%s (%s)"):format(text.count(#cut_off, "node"), text.list(cut_off, "and", SHOWN_IDS))
    return ("%s, and without %s thereby cut off from every source."):format(line, nodes)
  end
  local ids = {}
  for i, site in ipairs(model.left_out) do
    ids[i] = site.id
  end
  return ("%s (%s)."):format(line, text.list(ids, "and", SHOWN_IDS))
end

---@param model dowser.NetworkModel
---@return string
function Model.__tostring(model)
  local first = extent(model)
  if model.known_sources then first = first .. " Reservoir heads and tank levels are known." end
  local lines = { text.wrap(first, "") }
  local links = text.count(model.can_shut, "link")
  if model.can_shut > 0 and model.any_status then
    lines[2] = ("Any status is allowed for the %s that can shut (pumps, valves, controlled links)."):format(links)
  elseif model.can_shut > 0 then
    lines[2] = ("%s can shut (pumps, valves, controls) and so void a proof; --any-status covers that."):format(links)
  end
  return table.concat(lines, "\n")
end

---@param model table
---@return dowser.NetworkModel
function report.model(model) return setmetatable(model, Model) end

local Verdict = { __name = "dowser.Verdict" }

---@param verdict table
---@return string
local function finding(verdict)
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

---@param verdict table
---@return string
function Verdict.__tostring(verdict)
  local lines = { finding(verdict) }
  if verdict.when_shut and verdict.when_shut[1] then
    local links = text.list(verdict.when_shut, "and", 20)
    lines[#lines + 1] = text.wrap(("All of that is dark at once with these links shut: %s."):format(links), "")
  end
  if verdict.idle then
    local sensors = text.count(#verdict.idle, "sensor")
    lines[#lines + 1] = ("Not counted: %s on sites that are left out or known."):format(sensors)
  end
  lines[#lines + 1] = verdict.model and tostring(verdict.model)
  return table.concat(lines, "\n")
end

---Give a verdict its summary as its string form.
---@param verdict table
---@return table
function report.attach(verdict) return setmetatable(verdict, Verdict) end

return report
