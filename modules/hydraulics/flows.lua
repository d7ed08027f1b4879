-- An operating point from flows that were found elsewhere.
local arguments = require "dowser.base.arguments"
local core = require "dowser.core.hydraulics"
local matrix = require "dowser.matrix"
local options = require "dowser.base.options"
local report = require "dowser.hydraulics.report"
local tables = require "dowser.table"
local text = require "dowser.base.text"

local flows = {}

---@param net dowser.Network
---@param given table<string, number> by ID, for every link
---@param statuses table<string, string>
---@return dowser.HydraulicState
local function complete(net, given, statuses)
  local ids, own = net:link_values "id", net:link_values "status"
  local state = { flows = {}, losses = {}, slopes = {}, statuses = {}, demands = {} }
  state.heads, state.pressures, state.settings, state.cut_off, state.warnings = {}, {}, {}, {}, {}
  state.served, state.leaks = {}, {}
  local columns = matrix.zeros(#ids, 3)
  for link, id in ipairs(ids) do
    columns:set(link, 1, given[id])
  end
  core.losses(core.create(net, 1), columns)
  for _, id in ipairs(net:node_values "id") do
    state.demands[id] = 0.0
  end
  for link, id in ipairs(ids) do
    local is, flow = net:link(link), given[id]
    local shut = flow == 0 and (own[link] == "closed" or is.type == "pump" or is.check_valve)
    state.flows[id], state.statuses[id] = flow, statuses[id] or shut and "closed" or "open"
    state.demands[is.from], state.demands[is.to] = state.demands[is.from] - flow, state.demands[is.to] + flow
    if state.statuses[id] ~= "closed" then
      state.losses[id], state.slopes[id] = columns:get(link, 2), columns:get(link, 3)
    end
  end
  return report.attach_state(state, net:copy())
end

---@param net dowser.Network
---@param given table<string, number>
---@return string|nil
local function missing(net, given)
  local absent = {}
  for _, id in ipairs(net:link_values "id") do
    if not given[id] then absent[#absent + 1] = ("'%s'"):format(id) end
  end
  return absent[1]
    and ("there is no flow for the link%s %s"):format(absent[2] and "s" or "", text.list(absent, "and", 5))
end

---An operating point from a flow for every link. Losses and slopes follow from each link's own law, with a
---valve that regulates taken as open. It has no heads.
---@param net dowser.Network
---@param given table<string, number> m³/s by ID
---@return dowser.HydraulicState
function flows.from_flows(net, given)
  options.expect("from_flows", "the network", net, "Network")
  options.expect("from_flows", "the flows", given, "table")
  for id, flow in pairs(given) do
    options.expect("from_flows", "an ID", id, "string")
    arguments.number("from_flows", ("the flow of '%s'"):format(net:link(id).id), flow)
  end
  local problem = missing(net, given)
  if problem then options.fail("from_flows: %s", problem) end
  return complete(net, given, {})
end

---@param sheet dowser.Csv
---@param asked string|nil the unit that the caller named
---@return string id the column of IDs
---@return string flow the column of flows
---@return number size of their unit
local function find_columns(sheet, asked)
  local id, flow, unit
  for _, name in ipairs(sheet.columns) do
    if not id and options.contains({ "id", "link", "link id", "link_id", "pipe", "name" }, name) then id = name end
    local rest = name:match "^flows?%f[%A][ _]*[(%[]?(.-)[)%]]?$"
    if rest and not flow then
      flow, unit = name, rest ~= "" and rest or nil
    end
  end
  if not (id and flow) then
    error(("%s:1: expected the columns id and flow, not '%s'"):format(sheet.path, table.concat(sheet.columns, ",")), 0)
  end
  if sheet.rows[1] and sheet.rows[1][id] == "" and not unit then -- a row of units
    unit = table.remove(sheet.rows, 1)[flow]:lower():match "^[(%[]?(.-)[)%]]?$"
    unit = unit:find "[^-]" and unit or nil
    table.remove(sheet.lines, 1)
  end
  if unit and not tables.flow_unit(unit) and not asked then
    error(("%s:1: %s"):format(sheet.path, options.unknown("flow unit", unit, tables.FLOW_UNITS)), 0)
  end
  if tables.flow_unit(unit) and asked and tables.flow_unit(unit) ~= tables.flow_unit(asked) then
    error(("%s:1: the flows are in '%s', not in %s"):format(sheet.path, unit, asked), 0)
  end
  return id, flow, tables.flow_unit(asked or unit or "cms")
end

---Read an operating point from a CSV file with the columns id and flow, and perhaps status. Every link needs
---a row. The flow column may name its unit, as in "Flow (LPS)". See from_flows for what the state holds.
---@param path string
---@param net dowser.Network
---@param opts? { units?: string, encoding?: string } units such as LPS, GPM or m3/h; m³/s by default
---@return dowser.HydraulicState
function flows.read_flows(path, net, opts)
  options.expect("read_flows", "the path", path, "string")
  options.expect("read_flows", "the network", net, "Network")
  opts = options.check("read_flows", opts, { units = "string", encoding = "string" })
  local asked = opts.units and opts.units:lower()
  if asked and not tables.flow_unit(asked) then options.expect("read_flows", "flow unit", asked, tables.FLOW_UNITS) end
  local sheet = tables.read_csv(path, { encoding = opts.encoding })
  local id_column, flow_column, size = find_columns(sheet, asked)
  local numbers, given, statuses, lines = tables.numbers(sheet, flow_column), {}, {}, {}
  for i, row in ipairs(sheet.rows) do
    local function refuse(format, ...) error(("%s:%d: " .. format):format(path, sheet.lines[i], ...), 0) end
    local id, status = row[id_column], (row.status or ""):lower()
    local known, problem = net:state { kind = "flow", id = id }
    if not known then refuse("%s", problem) end
    if given[id] then refuse("link '%s' already has a flow, on line %d", id, lines[id]) end
    if not numbers[i] then refuse("the flow must be a number, not '%s'", row[flow_column]) end
    if not options.contains({ "", "open", "closed", "active" }, status) then
      refuse("the status must be open, closed or active, not '%s'", row.status)
    end
    given[id], statuses[id], lines[id] = numbers[i] * size, status ~= "" and status or nil, sheet.lines[i]
  end
  local problem = missing(net, given)
  if problem then error(("%s: %s"):format(path, problem), 0) end
  return complete(net, given, statuses)
end

return flows
