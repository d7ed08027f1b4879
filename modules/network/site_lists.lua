-- Sites and lists of them, as numbered states. A network's states are its flows, then its heads.
-- Those of a bare pattern have only their numbers.
local options = require "dowser.base.options"
local tables = require "dowser.table"

local site_lists = {}

---@alias dowser.Sited dowser.Network|dowser.Pattern what has sites
---@alias dowser.SiteList (dowser.Site|integer)[]|string sites, or a CSV file with the columns kind and id

---@param subject dowser.Sited
---@return dowser.Network|nil
function site_lists.network(subject)
  if options.type(subject) == "Network" then
    return subject --[[@as dowser.Network]]
  end
end

---The number of states.
---@param subject dowser.Sited
---@return integer
function site_lists.count(subject)
  local first, second = subject:size()
  if site_lists.network(subject) then return first + second end
  if first ~= second then options.fail("A must be square, not %d by %d", first, second) end
  return first
end

---@param subject dowser.Sited
---@param site any for a pattern, a number or { kind = "state", id = "3" }
---@return integer|nil state
---@return string|nil problem
function site_lists.state(subject, site)
  local net = site_lists.network(subject)
  if net then return net:state(site) end
  local word = type(site) == "table" and site.id or site
  local state = math.tointeger(tonumber(word))
  local count = site_lists.count(subject)
  if state and state >= 1 and state <= count then return state end
  return nil, ("the state must be a whole number from 1 to %d, not '%s'"):format(count, word)
end

---"flow 'p1'" or "state 3".
---@param subject dowser.Sited
---@param state integer
---@return string
function site_lists.name(subject, state)
  local net = site_lists.network(subject)
  if not net then return "state " .. state end
  local site = net:sites({ state })[1]
  return ("%s '%s'"):format(site.kind, site.id)
end

---@param subject dowser.Sited
---@param sheet dowser.Csv with the columns kind and id
---@param i integer
---@return integer
local function row_state(subject, sheet, i)
  local row = sheet.rows[i]
  local state, problem = site_lists.state(subject, { kind = row.kind:lower(), id = row.id })
  if not state then error(("%s:%d: %s"):format(sheet.path, sheet.lines[i], problem), 0) end
  return state
end

---The state of each row. A site that comes twice is an error.
---@param subject dowser.Sited
---@param sheet dowser.Csv with the columns kind and id
---@param passed? fun(row: table): boolean rows that name no site
---@return table<integer, integer>
function site_lists.row_states(subject, sheet, passed)
  local states, line_of = {}, {}
  for i, row in ipairs(sheet.rows) do
    if not (passed and passed(row)) then
      local state = row_state(subject, sheet, i)
      if line_of[state] then
        local name = site_lists.name(subject, state)
        error(("%s:%d: %s is on line %d already"):format(sheet.path, sheet.lines[i], name, line_of[state]), 0)
      end
      states[i] = state
      line_of[state] = sheet.lines[i]
    end
  end
  return states
end

---@param subject dowser.Sited
---@param path string
---@param encoding? string
---@return integer[]
local function read_states(subject, path, encoding)
  local sheet = tables.read_csv(path, { columns = { "kind", "id" }, encoding = encoding })
  local states, line_of = {}, {}
  for i, line in ipairs(sheet.lines) do
    local state = row_state(subject, sheet, i)
    if line_of[state] then
      local warning = "%s:%d: warning: %s is on line %d already, and counts once"
      options.warn { warning:format(path, line, site_lists.name(subject, state), line_of[state]) }
    else
      states[#states + 1] = state
      line_of[state] = line
    end
  end
  return states
end

---The distinct states of a list of sites.
---@param subject dowser.Sited
---@param what string the list's name, for messages
---@param given? dowser.SiteList
---@param encoding? string
---@return integer[]
function site_lists.resolve(subject, what, given, encoding)
  if type(given) == "string" then return read_states(subject, given, encoding) end
  if given and #given == 0 and next(given) then
    options.fail("%s must be a list of sites, such as plan.sensors", what)
  end
  local states, seen = {}, {}
  for i, site in ipairs(given or {}) do
    local state, problem = site_lists.state(subject, site)
    if not state then
      options.fail("%s, site %d: %s", what, i, problem)
    elseif not seen[state] then
      states[#states + 1] = state
      seen[state] = true
    end
  end
  return states
end

---@class dowser.SensorFileOptions
---@field encoding? string an iconv name, for a file that is neither Unicode nor Windows-1252

---@class dowser.SiteListOptions: dowser.SensorFileOptions
---@field name? string what to call the list in messages

---The distinct states that some sites measure, in the order given.
---@param subject dowser.Network|dowser.Pattern
---@param sites (dowser.Site|integer)[]|string a list, or a CSV file with the columns kind and id
---@param opts? dowser.SiteListOptions
---@return integer[]
function site_lists.states(subject, sites, opts)
  options.expect("states", "the first argument", subject, "Network|Pattern")
  options.expect("states", "the sites", sites, "table|string")
  opts = options.check("states", opts, { encoding = "string", name = "string" })
  return site_lists.resolve(subject, opts.name or "the sites", sites, opts.encoding)
end

---Read a CSV file with the columns kind and id. Each site must be in the network.
---@param path string
---@param net dowser.Network
---@param opts? dowser.SensorFileOptions
---@return dowser.Site[]
function site_lists.read_sensors(path, net, opts)
  options.expect("read_sensors", "the second argument", net, "Network")
  opts = options.check("read_sensors", opts, { encoding = "string" })
  options.expect("read_sensors", "the path", path, "string")
  return net:sites(read_states(net, path, opts.encoding))
end

---Write sites as a CSV file with the columns kind and id. A pattern's states get the kind "state".
---@param path string
---@param sites (dowser.Site|integer)[]
function site_lists.write_sensors(path, sites)
  options.expect("write_sensors", "the sites", sites, "table")
  ---@type table[]
  local rows = sites
  if type(sites[1]) == "number" then
    rows = {}
    for i, state in ipairs(sites) do
      rows[i] = { kind = "state", id = state }
    end
  end
  tables.write_csv(path, rows, { "kind", "id" })
end

return site_lists
