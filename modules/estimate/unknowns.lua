-- What may be wrong with a model, and by how much as a rule. The fit learns each scale from there.
local districts = require "dowser.estimate.districts"
local priors = require "dowser.estimate.priors"
local sets = require "dowser.estimate.unknown_set"

local unknowns = {}

local SMALL_PATCH, LARGE_PATCH = 1000, 5000 -- metres of pipe
local DATUM_GRIDS = { 500, 1500 } -- m
local REGULATORS = { PRV = true, PSV = true, FCV = true }
local HEAD_SETTINGS = { PRV = true, PSV = true, PBV = true }

---@class dowser.FitPlan
---@field model dowser.FitModel
---@field sensors dowser.FitSensor[]
---@field given dowser.FitPriors
---@field lasting dowser.FitUnknowns
---@field passing dowser.FitUnknowns
---@field metered table<integer, integer> by link: its sensor
---@field logged table<integer, integer> by node: its sensor
---@field free table<integer, boolean> by link: a valve whose loss is left to the readings
---@field zones dowser.Districts
---@field small integer[] by node: its patch
---@field large integer[] by node: its larger patch

---A valve that someone measures is seldom a plain open one, whatever the model says.
---@param plan dowser.FitPlan
---@return table<integer, boolean> bounds of the zones
local function find_bounds(plan)
  local model, bounds = plan.model, {}
  for link, kind in ipairs(model.link_types) do
    local watched = plan.metered[link] or plan.logged[model.from[link]] or plan.logged[model.to[link]]
    local valve, shut = model.valves[link], model.statuses[link] == "closed"
    local regulates = (REGULATORS[valve] or HEAD_SETTINGS[valve]) and model.statuses[link] == "active"
    plan.free[link] = valve and watched and not shut and not regulates or nil
    bounds[link] = kind == "pump" or shut or regulates or plan.free[link] or plan.metered[link] ~= nil
  end
  return bounds
end

---@param plan dowser.FitPlan
local function add_pipe_groups(plan)
  local add = plan.lasting:levels("friction", plan.given, {
    { level = "all", usual = 0.3, logarithmic = true },
    { level = "group", usual = 0.4, logarithmic = true },
  })
  for link, kind in ipairs(plan.model.link_types) do
    if kind == "pipe" then add("friction", link, plan.model.link_ids[link], { 1, plan.model.groups[link] or "" }) end
  end
end

---@param plan dowser.FitPlan
local function add_pipes(plan)
  local model, lasting = plan.model, plan.lasting
  local penalty = math.log(#model.link_ids) + (next(model.valves) and 5 or 3) -- it is valves that get left shut
  local add = lasting:levels("friction", plan.given, {
    { level = "all", usual = 0.3, logarithmic = true },
    { level = "roughness", usual = 0.2, logarithmic = true },
    { level = "patch", usual = 0.2, logarithmic = true },
    {
      level = "own",
      usual = 0.3,
      long_tailed = true,
      logarithmic = true,
      gross = 4,
      penalty = penalty,
      one_sided = true,
    },
  })
  for link, kind in ipairs(model.link_types) do
    if kind == "pipe" then
      add("friction", link, model.link_ids[link], { 1, model.roughness[link], plan.small[model.from[link]], link })
    end
  end
end

---@param plan dowser.FitPlan
local function add_demands(plan)
  local model, zone = plan.model, plan.zones.zone
  local add_base = plan.lasting:levels("demand", plan.given, {
    { level = "zone", usual = 0.2, logarithmic = true },
    { level = "patch", usual = 0.2, logarithmic = true },
    { level = "own", usual = 0.3, logarithmic = true },
  })
  local add_variation = plan.passing:levels("demand_variation", plan.given, {
    { level = "all", usual = 0.15 },
    { level = "pattern", usual = 0.1 },
    { level = "zone", usual = 0.1 },
    { level = "large patch", usual = 0.1 },
    { level = "patch", usual = 0.1 },
    { level = "own", usual = 0.3 },
  })
  for node, id in ipairs(model.node_ids) do
    local pattern = model.patterns[node]
    if pattern then
      add_base("use", node, id, { zone[node], plan.small[node], node })
      add_variation("draw", node, id, { 1, pattern, zone[node], plan.large[node], plan.small[node], node })
    end
  end
end

---@param plan dowser.FitPlan
local function add_sources(plan)
  local model = plan.model
  for node, kind in ipairs(model.node_types) do
    local id = model.node_ids[node]
    local always, now = priors.at(plan.given, "source", id), priors.at(plan.given, "source_variation", id)
    if kind == "reservoir" then
      plan.lasting:single("head", node, 2, always)
      plan.passing:single("head", node, 1, now)
    elseif kind == "tank" then
      plan.lasting:single("head", node, 0.3, always)
      plan.passing:single("head", node, 1, now or plan.logged[node] and 0.3)
    end
  end
end

---@param plan dowser.FitPlan
---@param link integer
---@return string|nil kind of what may be wrong with a pump or valve
---@return number|nil lasting its usual deviation
---@return number|nil passing
local function weak_point(plan, link)
  local model = plan.model
  local valve, setting = model.valves[link], model.settings[link]
  if plan.free[link] then return "loss", 10, 3 end
  if model.link_types[link] == "pump" then return "loss", 2, 0.5 end
  if model.statuses[link] ~= "active" then return nil end
  if HEAD_SETTINGS[valve] then return "setting", 2, 0.3 end
  if valve == "FCV" and setting > 0 then return "setting", 0.2 * setting, 0.05 * setting end
  if valve == "TCV" and setting > 1 then return "setting", 0.3 * setting, 0.05 * setting end
end

---@param plan dowser.FitPlan
local function add_valves(plan)
  local model, lasting = plan.model, plan.lasting
  local valves = 1
  for _ in pairs(model.valves) do
    valves = valves + 1
  end
  local penalty = math.log(valves) + 2
  local throttles =
    lasting:family { usual = 1e-4, fixed = true, logarithmic = true, gross = 3, penalty = penalty, one_sided = true }
  for link, kind in ipairs(model.link_types) do
    local id = model.link_ids[link]
    local weak, always, now = weak_point(plan, link)
    local given = kind ~= "pipe" and priors.at(plan.given, "valve", id) or nil
    local variation = kind ~= "pipe" and priors.at(plan.given, "valve_variation", id) or nil
    if not weak and (priors.own(plan.given, "valve", id) or priors.own(plan.given, "valve_variation", id)) then
      weak, given, variation = "loss", given or 0, variation or 0
      plan.free[link] = kind == "valve" and given + variation > 0 or nil
    end
    if weak and kind ~= "pipe" then
      lasting:single(weak, link, always or 0, given)
      plan.passing:single(weak, link, now or 0, variation)
    elseif kind == "valve" and given ~= 0 then
      lasting:quantity("throttle", link, { throttles }, { link })
    end
  end
end

---Elevations come from surveys whose errors neighbours share. Such an error is put into the heads, so that pressures
---come out right.
---@param plan dowser.FitPlan
local function add_datum(plan)
  local model, given = plan.model, plan.given.datum
  local family = plan.lasting:family { name = "datum", may_vanish = true, usual = given or 0.2, fixed = given ~= nil }
  for node, corners in ipairs(given ~= 0 and districts.corners(model, DATUM_GRIDS) or {}) do
    if model.node_types[node] == "junction" and corners.names[1] then
      local families = {}
      for i in ipairs(corners.names) do
        families[i] = family
      end
      plan.lasting:quantity("datum", node, families, corners.names, corners.weights)
      local sensor = plan.logged[node]
      if sensor then plan.lasting:quantity("offset", sensor, families, corners.names, corners.weights) end
    end
  end
end

---@param plan dowser.FitPlan
local function add_sensors(plan)
  local penalty = math.log(#plan.sensors) + 2
  local add_offset = plan.lasting:levels("offset", plan.given, {
    { level = "own", usual = 0.1, may_vanish = true, long_tailed = true, gross = 10, penalty = penalty },
  })
  -- A logger in a valve's chamber has fittings and turbulence around it, so its kind gets a scale of its own.
  local add_at_valve = plan.lasting:levels("offset", plan.given, {
    { level = "own", usual = 0.4, aside = true, long_tailed = true, gross = 10, penalty = penalty },
  })
  local at_valve = {}
  for link in pairs(plan.free) do
    at_valve[plan.model.from[link]], at_valve[plan.model.to[link]] = true, true
  end
  local add_gain = plan.lasting:levels("gain", plan.given, {
    { level = "own", usual = 0.02, gross = 1, penalty = penalty + 20 },
  })
  for s, sensor in ipairs(plan.sensors) do
    local add = sensor.kind == "flow" and add_gain or at_valve[sensor.index] and add_at_valve or add_offset
    add(sensor.kind == "flow" and "gain" or "offset", s, sensor.id, { s })
    if sensor.kind == "flow" and sensor.drives then plan.passing:single("flow", s, 0, 0.1 * sensor.unit) end
  end
end

---@param model dowser.FitModel
---@param sensors dowser.FitSensor[]
---@param given dowser.FitPriors
---@return dowser.FitPlan
function unknowns.plan(model, sensors, given)
  local plan = { model = model, sensors = sensors, given = given, metered = {}, logged = {}, free = {} }
  plan.lasting, plan.passing = sets.new(), sets.new()
  for s, sensor in ipairs(sensors) do
    local watched = sensor.kind == "flow" and plan.metered or plan.logged
    watched[sensor.index] = s
  end
  plan.zones = districts.zones(model, find_bounds(plan))
  plan.small, plan.large = districts.patches(plan.zones, SMALL_PATCH), districts.patches(plan.zones, LARGE_PATCH)
  local add_friction = model.groups and add_pipe_groups or add_pipes
  add_friction(plan)
  add_demands(plan)
  add_sources(plan)
  add_valves(plan)
  add_sensors(plan)
  add_datum(plan)
  return plan
end

return unknowns
