-- The network as it is operated: the links that are shut for good, those that can shut, and what is cut off.
local core = require "dowser.core.network"
local options = require "dowser.base.options"

local service = {}

---@class dowser.Service
---@field shut string[] the links that start closed, and that no control, rule or speed pattern names
---@field can_shut string[] the pumps, valves, check valves and controlled links that are in service
---@field cut_off string[] the nodes that the shut links cut off from every source
---@field left_out dowser.Site[] the shut links, and the links and nodes that they cut off

---Find which parts of a network are in service, in linear time. A part that never had a source is not cut off.
---@param net dowser.Network
---@return dowser.Service
function service.service(net)
  options.expect("service", "the first argument", net, "Network")
  local can_shut, shut, cut_off = core.service(net)
  local found = { shut = {}, can_shut = {}, cut_off = {} }
  for i, site in ipairs(net:sites(can_shut)) do
    found.can_shut[i] = site.id
  end
  for i, site in ipairs(net:sites(shut)) do
    found.shut[i] = site.id
  end
  for _, site in ipairs(net:sites(cut_off)) do
    if site.kind == "pressure" then table.insert(found.cut_off, site.id) end
  end
  found.left_out = net:sites(options.joined(shut, cut_off))
  return found
end

return service
