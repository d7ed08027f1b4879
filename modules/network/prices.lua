-- Costs in all their forms, turned into a number per state.
local base = require "dowser.core.base"
local options = require "dowser.base.options"
local site_facts = require "dowser.network.site_facts"
local site_lists = require "dowser.network.site_lists"
local tables = require "dowser.table"
local text = require "dowser.base.text"

local prices = {}

local DEAREST = 1e100 -- sums must stay finite
local FORBIDDING = { inf = true, infinity = true, forbidden = true, ["∞"] = true }
local CURRENCIES = { "%$", "€", "£", "¥", "₹" }
local KINDS = { "flow", "pressure", "state" }

---@alias dowser.CostFunction fun(site: dowser.SiteFacts, sites: dowser.SiteFacts[]): number
---@alias dowser.Cost dowser.CostFunction|table|string

---@param value any
---@return string|nil problem
local function fault_of(value)
  if type(value) ~= "number" then
    return ("must be a number, not %s"):format(type(value) == "string" and "'" .. value .. "'" or value)
  end
  if value ~= value then return "is NaN" end
  if value < 0 then return ("must not be negative, but is %s"):format(value) end
  if value > DEAREST and value < math.huge then return ("is too large to add up: %s"):format(value) end
end

---@param subject dowser.Sited
---@param state integer
---@return string
local function kind_of(subject, state)
  if not site_lists.network(subject) then return "state" end
  local _, links = subject:size()
  return state <= links and "flow" or "pressure"
end

---@param subject dowser.Sited
---@param path string
---@param encoding? string
---@return fun(state: integer): number|nil
local function from_csv(subject, path, encoding)
  local sheet = tables.read_csv(path, { columns = { "kind", "id", "cost" }, encoding = encoding })
  local function is_default(row)
    local kind = row.kind:lower()
    return row.id == "*" and options.contains(KINDS, kind) and not site_lists.state(subject, { kind = kind, id = "*" })
  end
  local states, words, found = site_lists.row_states(subject, sheet, is_default), {}, {}
  for i, row in ipairs(sheet.rows) do
    words[i] = row.cost
    for _, sign in ipairs(CURRENCIES) do
      row.cost =
        row.cost:gsub("\u{a0}", " "):gsub(" +", " "):gsub("^" .. sign .. " ?", ""):gsub(" ?" .. sign .. "$", "")
    end
  end
  for i, number in ipairs(tables.numbers(sheet, "cost")) do
    local cost, key =
      number or FORBIDDING[words[i]:lower()] and math.huge or words[i], states[i] or sheet.rows[i].kind:lower()
    local problem = cost == "" and "is missing" or found[key] and "is given twice" or fault_of(cost)
    if problem then
      local name = states[i] and site_lists.name(subject, key) or key .. " '*'"
      error(("%s:%d: the cost of %s %s"):format(path, sheet.lines[i], name, problem), 0)
    end
    found[key] = cost
  end
  return function(state)
    local kind = kind_of(subject, state)
    local advice = "the file ends without a cost for %s; add it, or a row '%s,*,COST' for all that are not listed"
    local last = sheet.lines[#sheet.lines] or 1
    return found[state]
      or found[kind]
      or error(("%s:%d: "):format(path, last) .. advice:format(site_lists.name(subject, state), kind), 0)
  end
end

---@param subject dowser.Sited
---@param given table
---@return fun(state: integer): any
local function from_table(subject, given)
  local found = {}
  local function put(site, cost)
    local state, problem = site_lists.state(subject, site)
    if not state then return options.fail("cost: %s", problem) end
    if found[state] then options.fail("cost: %s is given twice", site_lists.name(subject, state)) end
    found[state] = cost
  end
  for _, key in ipairs(text.sorted_keys(given)) do
    local entry = given[key]
    if type(key) ~= "number" then
      options.expect("cost", "kind", key, KINDS)
      for id, cost in pairs(type(entry) == "table" and entry or { ["*"] = entry }) do
        if id == "*" then
          found[key] = cost
        else
          put({ kind = key, id = id }, cost)
        end
      end
    elseif type(entry) == "table" then
      put(entry, entry.cost)
    elseif math.type(key) == "integer" and key >= 1 and key <= site_lists.count(subject) then
      found[key] = entry
    else
      options.fail("cost: there is no state %s among the %d", key, site_lists.count(subject))
    end
  end
  return function(state)
    return found[state]
      or found[kind_of(subject, state)]
      or options.fail("cost: there is none for %s", site_lists.name(subject, state))
  end
end

---@param subject dowser.Sited
---@param price dowser.CostFunction
---@param opts dowser.CostOptions
---@param place string what to put before a message, where a file is to blame
---@return fun(state: integer): any
local function from_function(subject, price, opts, place)
  local list = site_facts.site_facts(subject, { join = opts.join, encoding = opts.encoding })
  return function(state)
    local ok, cost = pcall(price, list[state], list)
    if not ok then error(("%s (while pricing %s)"):format(tostring(cost), site_lists.name(subject, state)), 0) end
    if place ~= "" and fault_of(cost) then
      error(("%sthe cost of %s %s"):format(place, site_lists.name(subject, state), fault_of(cost)), 0)
    end
    return cost
  end
end

---@param subject dowser.Sited
---@param opts dowser.CostOptions
---@return fun(state: integer): any
local function source_of(subject, opts)
  local given, place = opts.cost, ""
  if type(given) == "string" and text.extension(given) == ".lua" then
    local path = given
    local chunk, problem = load(base.read_text(path, opts.encoding), "@" .. path, "t")
    given = (chunk or error(problem, 0))()
    if type(given) ~= "function" and type(given) ~= "table" then
      error(("%s:1: the file must return a function of a site, not %s"):format(path, type(given)), 0)
    end
    local about = type(given) == "function" and debug.getinfo(given, "S")
    place = ("%s:%d: "):format(path, about and about.source == "@" .. path and about.linedefined or 1)
  end
  if type(given) == "function" then return from_function(subject, given, opts, place) end
  if opts.join then options.fail "join serves only a cost that is a Lua function" end
  if type(given) == "string" then return from_csv(subject, given, opts.encoding) end
  return given and from_table(subject, given) or function() return 1 end
end

---@class dowser.CostOptions
---@field cost? dowser.Cost a function of a site, a table, a CSV file, or a .lua file giving a function; 1 by default
---@field have? (dowser.Site|integer)[]|string sensors in place, or a CSV file of them; they are free and kept
---@field forbid? (dowser.Site|integer)[]|string sites that get no new sensor
---@field only? (dowser.Site|integer)[]|string the sites that can be reached; all others get no new sensor
---@field join? string|string[] CSV files whose columns a cost function's sites get too
---@field encoding? string of the files, if it is neither Unicode nor Windows-1252

---The names and types of the options on costs and sites, for a function that hands them on to `prices`.
---@return table<string, string>
function prices.price_options()
  return {
    cost = "function|table|string",
    have = "table|string",
    forbid = "table|string",
    only = "table|string",
    join = "string|table",
    encoding = "string",
  }
end

---@class dowser.PricingOptions: dowser.CostOptions
---@field sites? (dowser.Site|integer)[] the only sites that need a cost; all others count as forbidden
---@field states? integer[] the same, as states

---Forbid all states but these.
---@param by_state table<integer, number>
---@param count integer
---@param allowed integer[]
local function forbid_others(by_state, count, allowed)
  local is_allowed = {}
  for _, state in ipairs(allowed) do
    is_allowed[state] = true
  end
  for state = 1, count do
    if not is_allowed[state] then by_state[state] = math.huge end
  end
end

---Work out each state's cost, as the placement methods do. A cost function is called once per site, and
---not for those that are in place or forbidden.
---@param subject dowser.Network|dowser.Pattern
---@param opts? dowser.PricingOptions
---@return number[] prices by state: 0 for a sensor in place, math.huge for a forbidden site
---@return integer[] have the states of the sensors in place
function prices.prices(subject, opts)
  options.expect("prices", "the first argument", subject, "Network|Pattern")
  opts = options.check("prices", opts, options.merge(prices.price_options(), { sites = "table", states = "table" }))
  local count = site_lists.count(subject)
  local function listed(key) return site_lists.resolve(subject, key, opts[key], opts.encoding) end

  local by_state = {}
  local have = listed "have"
  for _, state in ipairs(listed "forbid") do
    by_state[state] = math.huge
  end
  if opts.only then forbid_others(by_state, count, listed "only") end
  if opts.sites then forbid_others(by_state, count, listed "sites") end
  if opts.states then forbid_others(by_state, count, opts.states) end
  for _, state in ipairs(have) do
    by_state[state] = 0
  end

  local source = source_of(subject, opts)
  for state = 1, count do
    local cost = by_state[state] or source(state)
    local problem = fault_of(cost)
    if problem then options.fail("the cost of %s %s", site_lists.name(subject, state), problem) end
    by_state[state] = cost
  end
  return by_state, have
end

return prices
