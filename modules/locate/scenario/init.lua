-- Made-up readings from a town that differs from its model, with leaks and failing sensors.
local arguments = require "dowser.base.arguments"
local base = require "dowser.core.base"
local context = require "dowser.base.context"
local draws = require "dowser.locate.scenario.draws"
local hydraulics = require "dowser.hydraulics"
local mishaps = require "dowser.locate.scenario.mishaps"
local network = require "dowser.network"
local options = require "dowser.base.options"
local readings = require "dowser.readings"
local tables = require "dowser.table"
local town = require "dowser.locate.scenario.town"

local scenario = {}

---@class dowser.LeakScenarioOptions
---@field days? number of readings; 56 by default
---@field quiet_days? number at first, before any drawn leak or fault; a quarter of the days by default
---@field every? number|string between readings; "1:00" by default
---@field leaks? integer|dowser.PlannedLeak[] how many to draw, or a list; none by default
---@field faults? integer|dowser.PlannedFault[] how many pressure loggers fail, or a list; none by default
---@field demand_spread? number each base demand is off by up to this share; 0.1 by default
---@field roughness_spread? number each roughness is off by up to this share, and each diameter by half; 0.1
---@field shut? integer small pipes on loops that are shut, unknown to the model; none by default
---@field noise? number m, of pressures and levels, which are then rounded to 1 cm; 0.01. Flows are off by 0.5%
---@field start? string the date of the first day, a Monday; "2024-01-01" by default
---@field seed? integer

---@class dowser.ScenarioSettings
---@field days number
---@field quiet_days number
---@field step integer
---@field steps integer
---@field leaks integer|dowser.PlannedLeak[]
---@field faults integer|dowser.PlannedFault[]
---@field demand_spread number
---@field roughness_spread number
---@field shut integer
---@field noise number
---@field seed integer

---@class dowser.LeakScenario
---@field readings dowser.Readings pressures and levels in m, and flows in L/s
---@field train_until string the end of the quiet days
---@field leaks dowser.TrueLeak[] as dw.locate.score takes them
---@field faults { id: string, fault: string, start: string, end: string }[]
---@field shut string[]

local OPTIONS = {
  days = "number",
  quiet_days = "number",
  every = "number|string",
  leaks = "integer|table",
  faults = "integer|table",
  demand_spread = "number",
  roughness_spread = "number",
  shut = "integer",
  noise = "number",
  start = "string",
  seed = "integer",
}
local DEFAULTS =
  { days = 56, leaks = 0, faults = 0, demand_spread = 0.1, roughness_spread = 0.1, shut = 0, noise = 0.01 }
local DAY, MOST_STEPS, FLOW_NOISE = 86400, 1e6, 0.005

---@param opts dowser.LeakScenarioOptions
---@return dowser.ScenarioSettings
local function settings_of(opts)
  local settings = options.merge(DEFAULTS, opts)
  for key in pairs(DEFAULTS) do
    if type(settings[key]) ~= "table" then arguments.number("scenario", key, settings[key], "0 or more") end
    if key:find "spread" and settings[key] >= 1 then options.fail("scenario: %s must be under 1", key) end
  end
  settings.quiet_days = arguments.number("scenario", "quiet_days", opts.quiet_days or settings.days // 4, "0 or more")
  if settings.quiet_days > settings.days then options.fail "scenario: quiet_days is more than days" end
  settings.step = math.max(1, arguments.seconds("scenario", "every", opts.every or 3600))
  local steps = settings.days * DAY // settings.step
  if steps < 1 or steps > MOST_STEPS then options.fail "scenario: days and every must give 1 to a million times" end
  settings.steps, settings.seed = math.tointeger(steps), opts.seed or context.seed
  return settings
end

---@param start string
---@return integer
local function first_midnight(start)
  local time = tables.parse_date(start)
  if not time or (time - 4 * DAY) % (7 * DAY) ~= 0 then
    options.fail("scenario: start must be the date of a Monday, such as 2024-01-01, not '%s'", start)
  end
  return time --[[@as integer]]
end

---Open the hole as far as the leak has grown. It is sized for the pressure when it starts.
---@param solver dowser.Solver
---@param leak dowser.DrawnLeak
---@param time number
local function open_hole(solver, leak, time)
  if time < leak.start then return end
  leak.coefficient = leak.coefficient or leak.size / math.sqrt(math.max(solver:pressure(leak.node) or 1, 1))
  local share = time < leak.full and ((time - leak.start) / (leak.full - leak.start)) ^ 2 or 1
  solver:set_leak(leak.node, { coefficient = time < leak.finish and share * leak.coefficient or 0 })
end

---@param solver dowser.Solver
---@param site dowser.Site
---@param noise number
---@param random dowser.ScenarioDraws
---@return number
local function measure(solver, site, noise, random)
  local error = random:normal(1)
  if site.kind == "flow" then return 1000 * solver:flow(site.id) * (1 + FLOW_NOISE * error) end
  return (solver:pressure(site.id) or (0 / 0)) + noise * error
end

---@param net dowser.Network
---@param sites dowser.Site[]
---@param leaks dowser.DrawnLeak[]
---@param settings dowser.ScenarioSettings
---@return number[][] columns
local function simulate(net, sites, leaks, settings)
  local solver, random, columns = hydraulics.solver(net), draws.new(settings.seed, 2), {}
  for k in ipairs(sites) do
    columns[k] = {}
  end
  local _ <close> = base.hold_progress()
  for i = 1, settings.steps do
    local time = (i - 1) * settings.step
    solver:go_to(time)
    for _, leak in ipairs(leaks) do
      open_hole(solver, leak, time)
    end
    for k, site in ipairs(sites) do
      columns[k][i] = measure(solver, site, settings.noise, random)
    end
    if i % 64 == 0 then base.progress("simulating the town", i, settings.steps) end
  end
  return columns
end

---@param sites dowser.Site[]
---@param columns number[][]
---@param origin number
---@param settings dowser.ScenarioSettings
---@return dowser.Readings
local function as_readings(sites, columns, origin, settings)
  local parts = { kind = "date", times = {}, columns = {}, values = {}, units = {} }
  for i = 1, settings.steps do
    parts.times[i] = origin + (i - 1) * settings.step
  end
  for k, site in ipairs(sites) do
    if parts.values[site.id] then
      options.fail("scenario: a node and a link with sensors share the ID '%s'", site.id)
    end
    for i, value in ipairs(columns[k]) do
      columns[k][i] = (100 * value + 0.5) // 1 / 100
    end
    parts.columns[k] = site.id
    parts.values[site.id] = columns[k]
    parts.units[site.id] = site.kind == "flow" and "L/s" or "m"
  end
  return readings.new(parts)
end

---Make readings from a town that differs from its model, with the truth behind them. Demands also follow a
---season and the weather, and scatter by 12%. A leak is a hole somewhere along a pipe, so it follows the pressure.
---@param net dowser.Network the model
---@param sensors dowser.Site[]|string or a CSV file of them; a tank's pressure is its level
---@param opts? dowser.LeakScenarioOptions
---@return dowser.LeakScenario
function scenario.scenario(net, sensors, opts)
  options.expect("scenario", "the network", net, "Network")
  options.expect("scenario", "the sensors", sensors, "table|string")
  opts = options.check("scenario", opts, OPTIONS)
  local sites, settings = net:sites(network.states(net, sensors)), settings_of(opts)
  if not sites[1] then options.fail "scenario: there are no sensors" end
  local origin = first_midnight(opts.start or "2024-01-01") + math.floor(net:options().start_clock --[[@as number]])
  local real, shut = town.make(net, settings, draws.new(settings.seed, 1))
  local leaks = mishaps.leaks(net, shut, settings, draws.new(settings.seed, 3))
  local faults = mishaps.faults(net, sites, settings, draws.new(settings.seed, 4))
  for i, leak in ipairs(leaks) do
    leak.node = "scenario-leak-" .. i
    town.tap(real, leak.id, leak.share, leak.node)
  end
  local columns = simulate(real, sites, leaks, settings)

  local function date(time) return tables.format_date(origin + math.floor(time)) end
  local made = { train_until = date(settings.quiet_days * DAY), leaks = {}, faults = {}, shut = shut }
  for i, leak in ipairs(leaks) do
    made.leaks[i] =
      { id = leak.id, size = leak.size, start = date(leak.start), full = date(leak.full), ["end"] = date(leak.finish) }
  end
  for i, fault in ipairs(faults) do
    mishaps.spoil(columns[fault.column], fault, settings.step)
    made.faults[i] = { id = fault.id, fault = fault.fault, start = date(fault.start), ["end"] = date(fault.finish) }
  end
  made.readings = as_readings(sites, columns, origin, settings)
  return made
end

return scenario
