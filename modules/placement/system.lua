-- Networks and bare patterns, seen alike: numbered states, and the sites that name them.
local options = require "dowser.base.options"
local pattern = require "dowser.pattern"
local tables = require "dowser.table"

local systems = {}

---@class dowser.System
---@field a dowser.Pattern
---@field net? dowser.Network
---@field size integer the number of states

---@param subject dowser.Network|dowser.Pattern|string[]
---@return dowser.System
function systems.new(subject)
  local a = pattern.new(subject)
  local rows, columns = a:size()
  if rows ~= columns then options.fail("A must be square, not %d by %d", rows, columns) end
  return { a = a, size = rows, net = options.type(subject) == "Network" and subject or nil }
end

---@param system dowser.System
---@param site dowser.Site|integer for a pattern, a number or { kind = "state", id = "3" }
---@return integer|nil state
---@return string|nil problem
function systems.state(system, site)
  if system.net then return system.net:state(site) end
  local word = type(site) == "table" and site.id or site
  local state = math.tointeger(tonumber(word))
  if state and state >= 1 and state <= system.size then return state end
  return nil, ("the state must be a whole number from 1 to %d, not '%s'"):format(system.size, word)
end

---@param system dowser.System
---@param states integer[]
---@return (dowser.Site|integer)[]
function systems.sites(system, states) return system.net and system.net:sites(states) or states end

---"flow 'p1'" or "state 3".
---@param system dowser.System
---@param state integer
---@return string
function systems.name(system, state)
  local site = system.net and system.net:sites({ state })[1]
  return site and ("%s '%s'"):format(site.kind, site.id) or "state " .. state
end

---@param system dowser.System
---@param sheet dowser.Csv with the columns kind and id
---@param i integer
---@return integer
function systems.row_state(system, sheet, i)
  local state, problem = systems.state(system, { kind = sheet.rows[i].kind:lower(), id = sheet.rows[i].id })
  return state or error(("%s:%d: %s"):format(sheet.path, sheet.lines[i], problem), 0)
end

---The state of each row. A site that comes twice is an error.
---@param system dowser.System
---@param sheet dowser.Csv with the columns kind and id
---@param passed? fun(row: table): boolean rows that name no site
---@return table<integer, integer>
function systems.row_states(system, sheet, passed)
  local states, seen = {}, {}
  for i, row in ipairs(sheet.rows) do
    if not (passed and passed(row)) then
      local state = systems.row_state(system, sheet, i)
      if seen[state] then
        error(
          ("%s:%d: %s is on line %d already"):format(
            sheet.path,
            sheet.lines[i],
            systems.name(system, state),
            seen[state]
          ),
          0
        )
      end
      states[i], seen[state] = state, sheet.lines[i]
    end
  end
  return states
end

---@param system dowser.System
---@param path string
---@param encoding? string
---@return integer[]
local function read_states(system, path, encoding)
  local sheet, states, seen = tables.read_csv(path, { columns = { "kind", "id" }, encoding = encoding }), {}, {}
  for i, line in ipairs(sheet.lines) do
    local state = systems.row_state(system, sheet, i)
    if seen[state] then
      local warning = "%s:%d: warning: %s is on line %d already, and counts once"
      options.warn { warning:format(path, line, systems.name(system, state), seen[state]) }
    else
      states[#states + 1], seen[state] = state, line
    end
  end
  return states
end

---The distinct states of a list of sites, or of a CSV file of them.
---@param system dowser.System
---@param what string the list's name, for messages
---@param given (dowser.Site|integer)[]|string|nil
---@param encoding? string
---@return integer[]
function systems.states(system, what, given, encoding)
  if type(given) == "string" then return read_states(system, given, encoding) end
  if given and #given == 0 and next(given) then
    options.fail("%s must be a list of sites, such as plan.sensors", what)
  end
  local states, seen = {}, {}
  for i, site in ipairs(given or {}) do
    local state, problem = systems.state(system, site)
    if not state then options.fail("%s, site %d: %s", what, i, problem) end
    states[#states + 1], seen[state] = not seen[state] and state or nil, true
  end
  return states
end

return systems
