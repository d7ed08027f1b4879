-- Costs in all their forms, turned into a number per state.
local base = require "dowser.core.base"
local options = require "dowser.base.options"
local sites = require "dowser.placement.sites"
local systems = require "dowser.placement.system"
local tables = require "dowser.table"
local text = require "dowser.base.text"

local costs = {}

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

---@param system dowser.System
---@param state integer
---@return string
local function kind_of(system, state)
  return not system.net and "state" or state <= select(2, system.net:size()) and "flow" or "pressure"
end

---@param system dowser.System
---@param path string
---@param encoding? string
---@return fun(state: integer): number|nil
local function from_csv(system, path, encoding)
  local sheet = tables.read_csv(path, { columns = { "kind", "id", "cost" }, encoding = encoding })
  local function is_default(row)
    local kind = row.kind:lower()
    return row.id == "*" and options.contains(KINDS, kind) and not systems.state(system, { kind = kind, id = "*" })
  end
  local states, words, found = systems.row_states(system, sheet, is_default), {}, {}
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
      local name = states[i] and systems.name(system, key) or key .. " '*'"
      error(("%s:%d: the cost of %s %s"):format(path, sheet.lines[i], name, problem), 0)
    end
    found[key] = cost
  end
  return function(state)
    local kind = kind_of(system, state)
    local advice = "the file ends without a cost for %s; add it, or a row '%s,*,COST' for all that are not listed"
    local last = sheet.lines[#sheet.lines] or 1
    return found[state]
      or found[kind]
      or error(("%s:%d: "):format(path, last) .. advice:format(systems.name(system, state), kind), 0)
  end
end

---@param system dowser.System
---@param given table
---@return fun(state: integer): any
local function from_table(system, given)
  local found = {}
  local function put(site, cost)
    local state, problem = systems.state(system, site)
    if not state then options.fail("cost: %s", problem) end
    if found[state] then options.fail("cost: %s is given twice", systems.name(system, state)) end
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
    elseif math.type(key) == "integer" and key >= 1 and key <= system.size then
      found[key] = entry
    else
      options.fail("cost: there is no state %s among the %d", key, system.size)
    end
  end
  return function(state)
    return found[state]
      or found[kind_of(system, state)]
      or options.fail("cost: there is none for %s", systems.name(system, state))
  end
end

---@param system dowser.System
---@param price dowser.CostFunction
---@param opts dowser.CostOptions
---@param place string what to put before a message, where a file is to blame
---@return fun(state: integer): any
local function from_function(system, price, opts, place)
  local list = sites.sites(system.net or system.a, { join = opts.join, encoding = opts.encoding })
  return function(state)
    local ok, cost = pcall(price, list[state], list)
    if not ok then error(("%s (while pricing %s)"):format(tostring(cost), systems.name(system, state)), 0) end
    if place ~= "" and fault_of(cost) then
      error(("%sthe cost of %s %s"):format(place, systems.name(system, state), fault_of(cost)), 0)
    end
    return cost
  end
end

---@param system dowser.System
---@param opts dowser.CostOptions
---@return fun(state: integer): any
local function source_of(system, opts)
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
  if type(given) == "function" then return from_function(system, given, opts, place) end
  if opts.join then options.fail "join serves only a cost that is a Lua function" end
  if type(given) == "string" then return from_csv(system, given, opts.encoding) end
  return given and from_table(system, given) or function() return 1 end
end

---@class dowser.CostOptions
---@field cost? dowser.Cost a function of a site, a table, a CSV file, or a .lua file giving a function; 1 by default
---@field have? (dowser.Site|integer)[]|string sensors in place, or a CSV file of them; they are free and kept
---@field forbid? (dowser.Site|integer)[]|string sites that get no new sensor
---@field join? string|string[] CSV files whose columns a cost function's sites get too
---@field encoding? string of the files, if it is neither Unicode nor Windows-1252

costs.OPTIONS = {
  cost = "function|table|string",
  have = "table|string",
  forbid = "table|string",
  join = "string|table",
  encoding = "string",
}

---@param system dowser.System
---@param opts dowser.CostOptions checked
---@param wanted? integer[] the states that need a cost; the others are forbidden
---@return number[] prices by state
---@return integer[] have
function costs.resolve(system, opts, wanted)
  local have, prices, needed = systems.states(system, "have", opts.have, opts.encoding), {}, {}
  for _, state in ipairs(systems.states(system, "forbid", opts.forbid, opts.encoding)) do
    prices[state] = math.huge
  end
  for _, state in ipairs(have) do
    prices[state] = 0
  end
  for _, state in ipairs(wanted or {}) do
    needed[state] = true
  end
  local source = source_of(system, opts)
  for state = 1, system.size do
    local cost = prices[state] or wanted and not needed[state] and math.huge or source(state)
    if fault_of(cost) then options.fail("the cost of %s %s", systems.name(system, state), fault_of(cost)) end
    prices[state] = cost
  end
  return prices, have
end

---@class dowser.PricingOptions: dowser.CostOptions
---@field sites? (dowser.Site|integer)[] the only sites that need a cost; all others count as forbidden

---Work out each state's cost, as the placement methods do. A cost function is called once per site, and
---not for those in `have` or `forbid`.
---@param subject dowser.Network|dowser.Pattern|string[]
---@param opts? dowser.PricingOptions
---@return number[] prices by state: 0 for a sensor in place, math.huge for a forbidden site
---@return integer[] have the states of the sensors in place
function costs.costs(subject, opts)
  opts = options.check("costs", opts, options.merge(costs.OPTIONS, { sites = "table" }))
  local system = systems.new(subject)
  return costs.resolve(system, opts, opts.sites and systems.states(system, "sites", opts.sites))
end

return costs
