-- %% [markdown]
-- # Would `locate` work on this network?
-- Each model gets pressure loggers from `sample`, a level in every tank, and a meter on every pump and source. For each
-- seed, a town that differs from the model gives 90 days of readings: three quiet weeks, then five leaks of 3 to 14% of
-- its demand and a drifting logger. The same town is watched again with nothing wrong.
--
--     dowser run locate-on-models.lua [NET...] [--set seeds=6] [--set most_loggers=30]
--
-- A leak counts as found if an alarm comes while it runs, and that alarm's 90% stretch holds its pipe. Without a file,
-- the study takes the example town.

-- %%
local dw = require "dowser"

local given = dw.parameters { seeds = 1, most_loggers = 30, days = 90 }
local JUNCTIONS_PER_LOGGER = 6

---@param net dowser.Network
---@return dowser.Site[]
local function sensors_of(net)
  local budget = math.min(given.most_loggers, math.ceil(net:size() / JUNCTIONS_PER_LOGGER))
  local sensors, named = {}, {}
  ---The generator names each column by its ID alone, so a link that shares one with a logger gets no meter.
  local function add(kind, id)
    if not named[id] then table.insert(sensors, { kind = kind, id = id }) end
    named[id] = true
  end
  for node in net:nodes() do
    if node.type == "tank" then add("pressure", node.id) end
  end
  for _, site in ipairs(dw.loggers.balanced(net, { budget = budget, known_sources = true }).sensors) do
    add(site.kind, site.id)
  end
  for link in net:links() do
    local at_source = net:node(link.from).type == "reservoir" or net:node(link.to).type == "reservoir"
    if link.type == "pump" or at_source then add("flow", link.id) end
  end
  return sensors
end

---The leak that an alarm has found, which is taken from the list.
---@param event dowser.LocatedEvent
---@param leaks dowser.TrueLeak[]
---@return dowser.TrueLeak|nil
local function take_found(event, leaks)
  for i, leak in ipairs(leaks) do
    for _, pipe in ipairs(event.stretch.pipes) do
      local running = leak.start <= event.detected and event.detected <= leak["end"]
      if running and pipe == leak.id then return table.remove(leaks, i) end
    end
  end
  return nil
end

---@param net dowser.Network
---@param sensors dowser.Site[]
---@param opts dowser.LeakScenarioOptions
---@return dowser.LocatedEvent[]
---@return dowser.LeakScenario
local function watch(net, sensors, opts)
  opts.days, opts.quiet_days = given.days, 21
  local town = dw.locate.scenario(net, sensors, opts)
  return dw.locate.watch(net, town.readings, { train_until = town.train_until }).events, town
end

---@param name string
---@param net dowser.Network
---@return table row
local function try_model(name, net)
  local sensors, stretches = sensors_of(net), {}
  local row = { model = name, sensors = #sensors, leaks = 0, other = 0, drifts = 0, blamed = 0, quiet = 0 }
  for seed = dw.seed(), dw.seed() + given.seeds - 1 do
    local events, town = watch(net, sensors, { leaks = 5, faults = 1, seed = seed })
    row.leaks = row.leaks + #town.leaks
    for _, event in ipairs(events) do
      if event.kind == "fault" then
        local failed = event.site.id == town.faults[1].id and event.detected >= town.faults[1].start
        row[failed and "drifts" or "blamed"] = row[failed and "drifts" or "blamed"] + 1
      elseif take_found(event, town.leaks) then
        table.insert(stretches, event.stretch.length / 1000)
      else
        row.other = row.other + 1
      end
    end
    row.quiet = row.quiet + #watch(net, sensors, { seed = seed })
  end
  table.sort(stretches)
  row.found, row.stretch_km = #stretches, stretches[(#stretches + 1) // 2] or (0 / 0)
  return row
end

-- %% [markdown]
-- `stretch_km` is the median of the leaks found. `other` counts the leak alarms that found none, misplaced or false.
-- `drifts` are the failing loggers that were named, and `blamed` the sound sensors. `quiet` counts all events in the
-- towns with nothing wrong.

-- %%
local rows = { not arg[1] and try_model("example", dw.network.example()) or nil }
for _, path in ipairs(arg) do
  table.insert(rows, try_model(path:match "([^/]*)$", dw.network.load(path)))
end
local columns = { "model", "sensors", "leaks", "found", "stretch_km", "other", "drifts", "blamed", "quiet" }
dw.show(dw.frame.new(rows):select(table.unpack(columns)))
