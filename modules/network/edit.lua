-- The methods that change a network. A change that fails leaves it as it was.
local changed = require "dowser.network.changes"
local core = require "dowser.core.network"
local options = require "dowser.base.options"

---@class dowser.Network
local Network = require "dowser.network.model"

---The fields of a node to set. `false` resets one.
---@class dowser.NodeFields
---@field id? string
---@field type? "junction"|"reservoir"|"tank"
---@field [string] any the other fields of dowser.Node

---The fields of a link to set. `false` resets one.
---@class dowser.LinkFields
---@field id? string
---@field type? "pipe"|"pump"|"valve"
---@field from? string
---@field to? string
---@field [string] any the other fields of dowser.Link

local TYPES = { node = { "junction", "reservoir", "tank" }, link = { "pipe", "pump", "valve" } }

---The keys that a table of each element type may have.
---@type table<string, string[]>
local KEYS = core.field_names()
for noun, types in pairs(TYPES) do
  for _, kind in ipairs(types) do
    local keys = { "id", "type", "attributes", table.unpack(noun == "link" and { "from", "to", "vertices" } or {}) }
    table.move(keys, 1, #keys, #KEYS[kind] + 1, KEYS[kind])
  end
end
table.insert(KEYS.junction, "demands")

---@param where string
---@param noun string what the keys are, for the message
---@param given table
---@param known string[]
local function check_keys(where, noun, given, known)
  for key in pairs(given) do
    if not options.contains(known, key) then options.fail("%s: %s", where, options.unknown(noun, key, known)) end
  end
end

---@param net dowser.Network
---@param noun "node"|"link"
---@param fields table
local function add(net, noun, fields)
  local where = "add_" .. noun
  options.expect(where, "the " .. noun, fields, "table")
  local kind = fields.type or TYPES[noun][1]
  options.expect(where, "type", kind, TYPES[noun])
  check_keys(where, kind .. " field", fields, KEYS[kind])
  for _, key in ipairs(noun == "link" and { "id", "from", "to" } or { "id" }) do
    options.expect(where, key, fields[key], "string")
  end
  core.add(net, noun, fields.id, kind, changed.of_junction(where, fields))
end

---@param net dowser.Network
---@param noun "node"|"link"
---@param id string|integer
---@param changes table
local function set(net, noun, id, changes)
  local where, old = "set_" .. noun, core.get(net, noun, id)
  options.expect(where, "the changes", changes, "table")
  check_keys(where, old.type .. " field", changes, KEYS[old.type])
  if changes.id ~= nil and changes.id ~= old.id then
    options.fail("%s: the id of '%s' cannot change here; use rename_%s", where, old.id, noun)
  end
  if changes.type ~= nil and changes.type ~= old.type then
    options.fail("%s: the type of '%s' cannot change", where, old.id)
  end
  core.set(net, noun, id, (noun == "node" and changed.of_junction or changed.of_link)(where, changes, old))
end

---Add a node: a junction, unless `type` says otherwise. A reservoir's elevation may be given as `head`.
---@param node dowser.NodeFields|dowser.Node|string its fields, or just an ID
function Network:add_node(node) add(self, "node", type(node) == "string" and { id = node } or node) end

---Add a link between two nodes: a pipe, unless `type` says otherwise.
---@param link dowser.LinkFields|dowser.Link
function Network:add_link(link) add(self, "link", link) end

---Change some fields of a node. `false` resets a field, and `demand` alone replaces all of a junction's demands.
---Beside `demands`, as in a table from net:node, whichever was edited counts.
---@param id string|integer an ID, or a position from 1
---@param changes table
function Network:set_node(id, changes) set(self, "node", id, changes) end

---Change some fields of a link. `false` resets a field.
---@param id string|integer an ID, or a position from 1
---@param changes table
function Network:set_link(id, changes) set(self, "link", id, changes) end

---Remove nodes, with their links. It takes time in the size of the network, so pass many at once.
---@param ids string|string[]
function Network:remove_node(ids) core.remove(self, "node", type(ids) == "table" and ids or { ids or false }) end

---Remove links. It takes time in the size of the network, so pass many at once.
---@param ids string|string[]
function Network:remove_link(ids) core.remove(self, "link", type(ids) == "table" and ids or { ids or false }) end

---@param net dowser.Network
---@param noun "node"|"link"
---@param old string|table<string, string>
---@param new? string
local function rename(net, noun, old, new)
  local where = "rename_" .. noun
  options.expect(where, "the ID", old, "string|table")
  if type(old) == "string" then options.expect(where, "the new ID", new, "string") end
  if type(old) == "table" and new ~= nil then options.fail("%s: a table holds the new IDs itself", where) end
  core.rename(net, noun, type(old) == "table" and old or { [old] = new })
end

---Give a node another ID. All that names it follows. It takes time in the size of the network, so pass many at once.
---@param old string|table<string, string> an ID, or the new IDs by the old
---@param new? string
function Network:rename_node(old, new) rename(self, "node", old, new) end

---Give a link another ID. All that names it follows. It takes time in the size of the network, so pass many at once.
---@param old string|table<string, string> an ID, or the new IDs by the old
---@param new? string
function Network:rename_link(old, new) rename(self, "link", old, new) end

---Change some of the options that net:options() lists. Times are seconds or "H:MM". A new `headloss` converts
---the roughness of the pipes, with a warning.
---@param changes table
function Network:set_options(changes)
  options.expect("set_options", "the changes", changes, "table")
  check_keys("set_options", "option", changes, KEYS.options)
  options.warn(core.set_options(self, changes))
end

---Add or replace a time pattern.
---@param id string
---@param multipliers number[]
function Network:set_pattern(id, multipliers)
  options.expect("set_pattern", "the multipliers", multipliers, "table")
  core.set_pattern(self, id, multipliers)
end

---Add or replace a curve. It takes its kind from the first element that uses it.
---@param id string
---@param points number[][] each { x, y }, in SI units
function Network:set_curve(id, points) core.set_curve(self, id, points) end

---Replace the simple controls.
---@param source string in EPANET's words but in SI units, such as "LINK P1 CLOSED AT TIME 6:00"
function Network:set_controls(source) options.warn(core.set_operations(self, false, source)) end

---Replace the rules.
---@param source string in EPANET's words but in SI units
function Network:set_rules(source) options.warn(core.set_operations(self, true, source)) end

---Replace the network's own attributes.
---@param attributes table<string, string|number|boolean>
function Network:set_attributes(attributes) core.set_attributes(self, attributes) end

return Network
