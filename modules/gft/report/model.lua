-- The model that a result is about, in words.
local text = require "dowser.base.text"

local report = {}

---It prints as one sentence.
---@class dowser.LoggerModel
---@field shut string[] the links that are shut for good
---@field cut_off string[] the nodes that they leave without water
---@field known_sources boolean whether reservoir heads, tank levels and the settings of PRVs count as known
local META = { __name = "dowser.LoggerModel" }

---@param service dowser.Service
---@param known_sources? boolean
---@return dowser.LoggerModel
function report.model(service, known_sources)
  local model = { shut = service.shut, cut_off = service.cut_off, known_sources = known_sources or false }
  return setmetatable(model, META)
end

---@param self dowser.LoggerModel
---@return string
function META.__tostring(self)
  local parts = { "Model: as operated" }
  if self.shut[1] then table.insert(parts, "without " .. text.count(#self.shut, "shut link")) end
  if self.cut_off[1] then
    table.insert(parts, ("which leaves %s without water"):format(text.count(#self.cut_off, "node")))
  end
  local sources = self.known_sources and "Reservoir heads, tank levels and PRV settings are known."
    or "The heads of sources are unknown."
  return text.wrap(table.concat(parts, ", ") .. ". " .. sources, "  ")
end

return report
