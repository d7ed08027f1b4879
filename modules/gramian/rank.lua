-- Ranking sites: from the user's options to a search, and back.
local models = require "dowser.gramian.model"
local network = require "dowser.network"
local options = require "dowser.base.options"
local pattern = require "dowser.pattern"
local report = require "dowser.gramian.report"
local search = require "dowser.gramian.search"
local systems = require "dowser.gramian.system"
local text = require "dowser.base.text"

local ranks = {}

---@class dowser.RankOptions: dowser.ModelOptions
---@field at? number|string|(number|string)[] with several times, a score is the worst among them
---@field have? dowser.Sensors|string in place, or a CSV file of sites; by default, meters at reservoirs and tanks
---@field kind? "pressure"|"flow" consider only these sites
---@field candidates? (dowser.Label|integer)[] by default every site or state
---@field forbid? (dowser.Label|integer)[]|string never to be chosen, or a CSV file of such sites
---@field only? (dowser.Label|integer)[]|string the sites that can be reached, or a CSV file of them
---@field criterion? "min-eig"|"logdet"|"trace"|fun(eigenvalues: number[]): number min-eig by default; more is better
---@field ridge? number logdet is the sum of log(1 + eigenvalue / ridge); 1e-8 by default
---@field cost? dowser.Cost order by gain per cost; as for dw.placement.cheapest, with `join` and `encoding`
---@field top? integer list only this many, which is faster
---@field budget? integer choose this many sensors, one after the other
---@field exhaustive? boolean score every candidate by its own factor, without bounds

local LISTED_INSTEAD = 10

local OPTIONS = options.merge(models.OPTIONS, {
  at = "number|string|table",
  have = "table|string|Matrix|Sparse",
  kind = { "pressure", "flow" },
  candidates = "table",
  forbid = "table|string",
  only = "table|string",
  criterion = "string|function",
  ridge = "number",
  cost = "function|table|string",
  join = "string|table",
  encoding = "string",
  top = "integer",
  budget = "integer",
  exhaustive = "boolean",
})

---@param opts dowser.RankOptions
local function check_options(opts)
  if type(opts.criterion) == "string" then
    options.expect("rank", "criterion", opts.criterion, { "min-eig", "logdet", "trace" })
  end
  for _, key in ipairs { "top", "budget", "ridge" } do
    local value = opts[key] or 1
    if not (value > 0 and value < math.huge) then options.fail("rank: %s must be above 0, not %s", key, value) end
  end
  local uses_ridge = opts.criterion == "logdet" or (opts.criterion or "min-eig") == "min-eig"
  if opts.ridge and not uses_ridge then options.warn { "warning: ridge has no effect, as only logdet uses it" } end
  if opts.top and opts.budget then options.fail "rank: give either top or budget, not both" end
end

---@param net dowser.Network
---@param opts dowser.RankOptions
---@return dowser.LinearSystem[]
local function network_models(net, opts)
  local times, list, own = type(opts.at) == "table" and opts.at or { opts.at }, {}, options.pick(opts, models.OPTIONS)
  if opts.at and #times == 0 then options.fail "rank: the list of times is empty" end
  models.afford(net, math.max(#times, 1))
  for i = 1, math.max(#times, 1) do
    own.at = times[i]
    list[i] = models.model(net, own)
  end
  return list
end

---@param subject any
---@param opts dowser.RankOptions
---@return dowser.LinearSystem[]
local function systems_of(subject, opts)
  options.expect("rank", "the first argument", subject, "Network|LinearSystem|table")
  if options.type(subject) == "Network" then return network_models(subject, opts) end
  for key in pairs(models.OPTIONS) do
    if opts[key] ~= nil then options.fail("rank: %s applies to a network, not to a finished system", key) end
  end
  local list = options.type(subject) == "LinearSystem" and { subject } or subject
  for i = 1, math.max(#list, 1) do
    options.expect("rank", "each item of the list", list[i], "LinearSystem")
  end
  if opts.kind and not list[1].parts.net then options.fail "rank: kind applies only to a network" end
  return list
end

---@param net dowser.Network
---@return dowser.Site[]
local function source_meters(net)
  local sites = {}
  for link in net:links() do
    if net:node(link.from).type ~= "junction" or net:node(link.to).type ~= "junction" then
      sites[#sites + 1] = { kind = "flow", id = link.id }
    end
  end
  return sites
end

---A sensor as the results name it: a bare site, or a state's label or number.
---@param system dowser.LinearSystem
---@param sensor any
---@return dowser.Label|integer
local function identify(system, sensor)
  local parts = system.parts
  local reading = parts.read(sensor)
  if parts.net then return { kind = sensor.kind, id = sensor.id } end
  return parts.labels and parts.labels[reading[1][1]] or math.tointeger(reading[1][1])
end

---@param list dowser.LinearSystem[]
---@param sensor any
---@return boolean
local function reads_something(list, sensor)
  for _, system in ipairs(list) do
    if #system.parts.read(sensor) > 0 then return true end
  end
  return false
end

---@param list dowser.LinearSystem[]
---@param have dowser.Sensors
---@param opts dowser.RankOptions
---@return (dowser.Label|integer)[]
local function find_candidates(list, have, opts)
  local first, taken, found = list[1], {}, {}
  for _, sensors in ipairs { opts.forbid or {}, systems.is_matrix(have) and {} or have } do
    for _, sensor in ipairs(sensors) do
      taken[text.label(identify(first, sensor))] = true
    end
  end
  local reachable = {}
  for _, sensor in ipairs(opts.only or {}) do
    reachable[text.label(identify(first, sensor))] = true
  end
  for _, given in ipairs(opts.candidates or first.parts.net and first.parts.net:sites() or first:states()) do
    local sensor = identify(first, given)
    local wanted = not taken[text.label(sensor)] and (not opts.kind or sensor.kind == opts.kind)
    wanted = wanted and (not opts.only or reachable[text.label(sensor)])
    if wanted and reads_something(list, sensor) then found[#found + 1] = sensor end
    taken[text.label(sensor)] = true
  end
  return found
end

---@param system dowser.LinearSystem
---@param candidates (dowser.Label|integer)[]
---@param opts dowser.RankOptions
---@return (dowser.Label|integer)[] allowed those that an infinite cost does not forbid
---@return number[] costs
local function price(system, candidates, opts)
  local net, sites, allowed, costs = system.parts.net, {}, {}, {}
  for i, sensor in ipairs(candidates) do
    sites[i] = net and sensor or system.parts.read(sensor)[1][1]
  end
  local pricing = { cost = opts.cost, join = opts.join, encoding = opts.encoding, sites = sites }
  local prices = network.prices(net or pattern.new(system.parts.a), pricing)
  for i, state in ipairs(net and net:states(sites) or sites) do
    if prices[state] < math.huge then
      allowed[#allowed + 1], costs[#costs + 1] = candidates[i], prices[state]
    end
  end
  return allowed, costs
end

---@param list dowser.LinearSystem[]
---@param candidates (dowser.Label|integer)[]
---@param have dowser.Sensors
---@param opts dowser.RankOptions
---@return dowser.Problem
local function pose(list, candidates, have, opts)
  local wanted = opts.budget and 1 or opts.top or #candidates
  local problem = {
    systems = list,
    readings = {},
    candidates = #candidates,
    criterion = opts.criterion or "min-eig",
    settings = {
      exhaustive = opts.exhaustive,
      prune = wanted < #candidates and not opts.exhaustive,
      choosing = opts.budget and not opts.exhaustive,
      ridge = opts.ridge or 1e-8,
    },
    evaluations = 0,
  }
  for i, system in ipairs(list) do
    local in_place = systems.readings(system, have)
    problem.readings[i] = table.move(in_place, 1, #in_place, #candidates + 1, systems.readings(system, candidates))
  end
  return problem
end

---What the result says of the network's models.
---@param result table
---@param list dowser.LinearSystem[]
local function describe_models(result, list)
  local seen = {}
  result.times, result.idle, result.dropped = {}, {}, {}
  for _, system in ipairs(list) do
    result.times[#result.times + 1] = system.time
    for _, site in ipairs(system.dropped or {}) do
      if not seen[text.label(site)] then table.insert(result.dropped, site) end
      seen[text.label(site)] = true
    end
  end
  for _, site in ipairs(result.have or {}) do
    if not reads_something(list, site) then table.insert(result.idle, site) end
  end
end

---@param list dowser.LinearSystem[]
---@param offered { sensors: (dowser.Label|integer)[], costs?: number[] } the candidates
---@param have dowser.Sensors
---@param opts dowser.RankOptions
---@return table
local function find_ranking(list, offered, have, opts)
  local net, candidates, costs = list[1].parts.net, offered.sensors, offered.costs
  local problem = options.merge(pose(list, candidates, have, opts), { costs = costs })
  local found, before = (opts.budget and search.choose or search.rank)(problem, opts.budget or opts.top or #candidates)
  local result = {
    criterion = type(opts.criterion) == "function" and "function" or problem.criterion,
    ranking = {},
    before = { value = before.value, resolved = before.resolved },
    have = not systems.is_matrix(have) and have or nil,
    assumed = net and not opts.have or false,
    candidates = #candidates,
    evaluations = problem.evaluations,
    top = opts.top,
    sensors = opts.budget and {},
  }
  for i, item in ipairs(found) do
    local sensor, cost = candidates[item.row], costs and costs[item.row]
    local entry = { value = item.value, resolved = item.resolved, gain = item.gain, cost = cost, by = item.by }
    result.ranking[i] = options.merge(entry, net and sensor or { state = sensor })
    if opts.budget then
      result.sensors[i], result.cost = sensor, (result.cost or 0) + (cost or 1)
    end
  end
  return result
end

---@param result { ranking: dowser.Ranked[] }
---@return boolean
local function any_resolved(result)
  for _, entry in ipairs(result.ranking) do
    if entry.resolved then return true end
  end
  return false
end

---Rank the sites for one more sensor by the observability Gramian, or choose several greedily.
---@param subject dowser.Network|dowser.LinearSystem|dowser.LinearSystem[] of several systems, the worst case counts
---@param opts? dowser.RankOptions
---@return dowser.Ranking
function ranks.rank(subject, opts)
  opts = options.merge(options.check("rank", opts, OPTIONS), {})
  check_options(opts)
  local list = systems_of(subject, opts)
  local net = list[1].parts.net
  for _, key in ipairs { "have", "forbid", "only" } do
    if type(opts[key]) == "string" then
      if not net then options.fail("rank: %s can be a file only for a network", key) end
      opts[key] = network.read_sensors(opts[key], net, { encoding = opts.encoding })
    end
  end
  local have = opts.have or net and source_meters(net) or {}
  local candidates, costs = find_candidates(list, have, opts), nil
  if opts.cost or opts.join then
    candidates, costs = price(list[1], candidates, opts)
  end
  if #candidates < (opts.budget or 1) then
    if not candidates[1] then options.fail "rank: no site is left to put a sensor on" end
    options.fail("rank: the budget is %d sensors, but there are sites for only %d", opts.budget, #candidates)
  end
  local result = find_ranking(list, { sensors = candidates, costs = costs }, have, opts)
  if result.criterion == "min-eig" and not opts.budget and not any_resolved(result) then
    local by_logdet = options.merge(opts, { criterion = "logdet", top = opts.top or LISTED_INSTEAD })
    local instead = find_ranking(list, { sensors = candidates, costs = costs }, have, by_logdet)
    result.instead = any_resolved(instead) and { criterion = "logdet", ranking = instead.ranking } or nil
  end
  if net then describe_models(result, list) end
  return report.attach(result, net)
end

return ranks
