-- %% [markdown]
-- # What does `locate` make of real readings?
-- A detector that is judged only on made-up towns is untested. This study trains on the first days of some readings
-- and reports what the rest raise. Then it adds a leak's modelled effect to those same readings, at one place after
-- another, and measures how far from it the alarm lands. The readings' own noise and the model's misfit stay in.
--
--     dowser run leaks-on-real-readings.lua NET TAGS READINGS... [--set days=4] [--set places=20] [--set size=2]
--
-- The size is in L/s. Without files, the study makes up a week of the example town.

-- %%
local dw = require "dowser"

local given = dw.parameters { days = 4, places = 20, size = 2.0 }
local net = arg[1] and dw.network.load(arg[1]) or dw.network.example()
local series
if arg[1] then
  series = dw.readings.read({ table.unpack(arg, 3) }, { network = net, tags = arg[2] })
else
  local sensors = { { kind = "pressure", id = "Hill" }, { kind = "flow", id = "Pump" }, { kind = "flow", id = "PRV" } }
  for number = 10, 220, 15 do
    table.insert(sensors, { kind = "pressure", id = "J" .. number })
  end
  series = dw.locate.scenario(net, sensors, { days = 7 }).readings
end
local train_until = series.times[1] + given.days * 86400

-- %% [markdown]
-- ## The readings as they are
-- Every run below goes on from one saved state, so the model is calibrated once.

-- %%
---The readings for which a test of the time holds, with something added to each column.
---@param wanted fun(time: number): boolean
---@param added? table<string, number[]> by column, in its own unit
---@return dowser.Readings
local function part(wanted, added)
  local parts = { kind = series.kind, columns = series.columns, units = series.units, sites = series.sites }
  parts.times, parts.values, parts.offsets = {}, {}, series.offsets and {}
  for _, column in ipairs(series.columns) do
    parts.values[column] = {}
  end
  for i, time in ipairs(series.times) do
    if wanted(time) then
      table.insert(parts.times, time)
      if series.offsets then table.insert(parts.offsets, series.offsets[i]) end
      for column, values in pairs(parts.values) do
        table.insert(values, series.values[column][i] + (added and added[column][i] or 0))
      end
    end
  end
  return dw.readings.new(parts)
end

local state = os.tmpname()
os.remove(state)
dw.locate.watch(net, part(function(time) return time < train_until end), { train_until = train_until, state = state })
local trained = assert(io.open(state, "rb")):read "a"

---@param added? table<string, number[]>
---@return dowser.Located
local function watch(added)
  assert(io.open(state, "wb")):write(trained):close()
  return dw.locate.watch(net, part(function(time) return time >= train_until end, added), { state = state })
end

local untouched = watch()
print(untouched)

-- %% [markdown]
-- ## With a leak added
-- Its effect is the difference between two runs of a model that is calibrated on all the days, in the middle of a
-- pipe that is drawn by length. It starts six hours after the quiet period.

-- %%
local model = dw.estimate.calibrate(net, series).network
local bound, clocks = dw.readings.bind(net, series), dw.readings.model_times(model, series)
local leak_start = train_until + 6 * 3600

---What each sensor would read, in SI units, with tanks and pumps as they were measured.
---@param pipe? dowser.Link
---@return table<string, number[]> by column
local function modelled(pipe)
  local solver, values = dw.hydraulics.solver(model), {}
  for _, id in ipairs(pipe and { pipe.from, pipe.to } or {}) do
    if net:node(id).type == "junction" then solver:set_leak(id, given.size / 2000) end
  end
  for _, sensor in ipairs(bound) do
    values[sensor.column] = {}
  end
  for i, clock in ipairs(clocks) do
    solver:jump_to(clock)
    for _, sensor in ipairs(bound) do
      local value = sensor.values[i]
      if value == value and sensor.kind == "pressure" and net:node(sensor.id).type == "tank" then
        solver:set_head(sensor.id, value)
      elseif value == value and sensor.kind == "flow" and net:link(sensor.id).type == "pump" then
        solver:set_flow(sensor.id, math.max(value, 0))
      end
    end
    for _, sensor in ipairs(bound) do
      values[sensor.column][i] = sensor.kind == "flow" and solver:flow(sensor.id) or solver:head(sensor.id) or 0
    end
  end
  return values
end

local sound = modelled()

---@param pipe dowser.Link
---@return table<string, number[]> added by column, in its own unit
local function effect_of(pipe)
  local added = modelled(pipe)
  for _, sensor in ipairs(bound) do
    local unit = series.units[sensor.column] or "m"
    local size = sensor.kind == "flow" and dw.table.flow_unit(unit) or dw.table.pressure_unit(unit) or 1
    for i, time in ipairs(series.times) do
      added[sensor.column][i] = time >= leak_start and (added[sensor.column][i] - sound[sensor.column][i]) / size or 0
    end
  end
  return added
end

local left_out, pipes, total = {}, {}, 0
for _, site in ipairs(dw.network.service(net).left_out) do
  left_out[site.kind .. site.id] = true
end
for link in net:links() do
  if link.type == "pipe" and not left_out["flow" .. link.id] then
    total = total + link.length
    table.insert(pipes, { link = link, up_to = total })
  end
end

---@return dowser.Link
local function draw_pipe()
  local metre = math.random() * total
  for _, pipe in ipairs(pipes) do
    if pipe.up_to >= metre then return pipe.link end
  end
  return pipes[#pipes].link
end

local known, rows, distances, near, held = {}, {}, {}, 0, 0
for _, event in ipairs(untouched.events) do
  known[event.id .. event.detected] = true
end
for place = 1, given.places do
  local pipe, largest, alarms = draw_pipe(), nil, 0
  for _, event in ipairs(watch(effect_of(pipe)).events) do
    if event.kind == "leak" and not known[event.id .. event.detected] then
      alarms = alarms + 1
      if not largest or event.size > largest.size then largest = event end
    end
  end
  local row = { pipe = pipe.id, alarms = alarms }
  if largest then
    row.metres = math.floor(dw.locate.distance(net, pipe.id, largest.candidates[1].id) + 0.5)
    row.stretch, row.inside = math.floor(largest.stretch.length + 0.5), false
    row.hours = math.floor((series:time(largest.detected) - leak_start) / 3600 + 0.5)
    for _, id in ipairs(largest.stretch.pipes) do
      row.inside = row.inside or id == pipe.id
    end
    table.insert(distances, row.metres)
    near, held = near + (row.metres <= 300 and 1 or 0), held + (row.inside and 1 or 0)
  end
  rows[place] = row
end
os.remove(state)
dw.show(rows)

table.sort(distances)
print(("%d of %d leaks of %g L/s raised an alarm."):format(#distances, given.places, given.size))
if distances[1] then
  local line = "The likeliest pipe was within 300 m for %d, at a median of %d m. The 90%% stretch held the pipe for %d."
  print(line:format(near, distances[(#distances + 1) // 2], held))
end
