-- A town that differs from its model: other pipes, valves left shut, and demands that follow the weather.
local graph = require "dowser.graph"
local tables = require "dowser.table"

local town = {}

local DAY, YEAR = 86400, 365 * 86400
local GROUPS = 20 -- of customers, each with a scatter of its own about the pattern
local SCATTER, SCATTER_LASTS = 0.12, 1800
local WEATHER, WEATHER_MEMORY, SEASON = 0.015, 0.7, 0.08

---@param net dowser.Network
---@param spread number
---@param random dowser.ScenarioDraws
local function age_pipes(net, spread, random)
  for link in net:links() do
    if link.type == "pipe" then
      net:set_link(link.id, {
        roughness = link.roughness * random:between(1 - spread, 1 + spread),
        diameter = link.diameter * random:between(1 - spread / 2, 1 + spread / 2),
      })
    end
  end
end

---The open pipes on loops of pipes, whose diameter is no more than the median.
---@param net dowser.Network
---@return string[]
local function small_loop_pipes(net)
  local open, ends, diameters = {}, {}, {}
  for link in net:links() do
    if link.type == "pipe" and link.status == "open" then
      table.insert(open, link)
      table.insert(ends, { net:node_index(link.from), net:node_index(link.to) })
      table.insert(diameters, link.diameter)
    end
  end
  table.sort(diameters)
  local bridges, found = {}, {}
  for _, bridge in ipairs(graph.bridges(graph.new(net:size(), ends))) do
    bridges[bridge] = true
  end
  for i, link in ipairs(open) do
    if not bridges[i] and link.diameter <= diameters[(#open + 1) // 2] then table.insert(found, link.id) end
  end
  return found
end

---@param net dowser.Network
---@param count integer
---@param random dowser.ScenarioDraws
---@return string[] shut
local function shut_valves(net, count, random)
  local shut = {}
  for i = 1, count do
    shut[i] = random:take(small_loop_pipes(net))
    if not shut[i] then break end
    net:set_link(shut[i], { status = "closed" })
  end
  return shut
end

---Write every pattern out for the whole period, a value for each reading.
---@param net dowser.Network
---@param steps integer
---@param step integer
---@return table<string, number[]>
local function unroll_patterns(net, steps, step)
  local own, unrolled = net:options(), {}
  for id, multipliers in pairs(net:patterns()) do
    unrolled[id] = {}
    for i = 1, steps do
      local period = math.floor(((i - 1) * step + own.pattern_start) / own.pattern_step)
      unrolled[id][i] = multipliers[period % math.max(#multipliers, 1) + 1] or 1
    end
    net:set_pattern(id, unrolled[id])
  end
  net:set_options { pattern_start = 0, pattern_step = step, hydraulic_step = step, report_step = step }
  return unrolled
end

---@param steps integer
---@param step integer
---@param random dowser.ScenarioDraws
---@return number[] factors that all demands share
local function weather(steps, step, random)
  local factors, spell, today = {}, 0, -1
  for i = 1, steps do
    local time = (i - 1) * step
    if time // DAY > today then
      today = time // DAY
      spell = WEATHER_MEMORY * spell + random:normal(WEATHER)
    end
    factors[i] = 1 + spell - SEASON * math.cos(2 * math.pi * time / YEAR)
  end
  return factors
end

---@param pattern number[]
---@param shared number[]
---@param step integer
---@param random dowser.ScenarioDraws
---@return number[]
local function scattered(pattern, shared, step, random)
  local memory = math.exp(-step / SCATTER_LASTS)
  local fresh, departure, multipliers = SCATTER * math.sqrt(1 - memory ^ 2), random:normal(SCATTER), {}
  for i, factor in ipairs(shared) do
    departure = memory * departure + random:normal(fresh)
    multipliers[i] = (pattern[i] or 1) * factor * math.max(0, 1 + departure)
  end
  return multipliers
end

---@param net dowser.Network
---@param settings dowser.ScenarioSettings
---@param random dowser.ScenarioDraws
local function vary_demands(net, settings, random)
  local patterns = unroll_patterns(net, settings.steps, settings.step)
  local usual = net:options().default_pattern or "1"
  local shared, made, count = weather(settings.steps, settings.step, random), {}, 0
  for node in net:nodes() do
    for _, demand in ipairs(node.demands or {}) do
      if demand.base > 0 then
        local own = demand.pattern or usual
        local group = own .. "\n" .. math.floor(random:between(0, GROUPS))
        if not made[group] then
          count = count + 1
          made[group] = "scenario-" .. count
          net:set_pattern(made[group], scattered(patterns[own] or {}, shared, settings.step, random))
        end
        demand.pattern = made[group]
        demand.base = demand.base * random:between(1 - settings.demand_spread, 1 + settings.demand_spread)
      end
    end
    if node.demands then net:set_node(node.id, { demands = node.demands }) end
  end
end

---A town keeps its timetable, so controls at elapsed times come round again after the model's whole days.
---@param net dowser.Network
---@param days number
local function repeat_timetable(net, days)
  local cycle, later = math.max(1, math.ceil(net:options().duration / DAY)) * DAY, {}
  for order, time in net:controls():gmatch "([^\n]* AT TIME )([%d:]+)\n" do
    local first = tables.parse_time(time) --[[@as number]]
    for due = first + cycle, first <= cycle and days * DAY or 0, cycle do
      table.insert(later, order .. tables.format_time(due) .. "\n")
    end
  end
  if later[1] then net:set_controls(net:controls() .. table.concat(later)) end
end

---@param model dowser.Network
---@param settings dowser.ScenarioSettings
---@param random dowser.ScenarioDraws
---@return dowser.Network town
---@return string[] shut the pipes that are shut, unknown to the model
function town.make(model, settings, random)
  local net = model:copy()
  local shut = shut_valves(net, settings.shut, random)
  age_pipes(net, settings.roughness_spread, random)
  vary_demands(net, settings, random)
  repeat_timetable(net, settings.days)
  return net, shut
end

---Put a junction part of the way along a pipe. The first part keeps the pipe's ID.
---@param net dowser.Network
---@param id string
---@param share number of the way
---@param name string of the junction, and of the second part
function town.tap(net, id, share, name)
  local pipe = net:link(id)
  local from, to = net:node(pipe.from), net:node(pipe.to)
  local first = from.type == "junction" and from.elevation or to.elevation
  local second = to.type == "junction" and to.elevation or first
  net:add_node { id = name, elevation = first + share * (second - first) }
  net:add_link {
    id = name,
    from = name,
    to = pipe.to,
    length = (1 - share) * pipe.length,
    diameter = pipe.diameter,
    roughness = pipe.roughness,
  }
  net:set_link(id, { to = name, length = share * pipe.length })
end

return town
