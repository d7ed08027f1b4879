-- How the residuals have changed from one window to a later one, and how far they might have without a new cause.
local core = require "dowser.core.locate"
local history = require "dowser.locate.history"
local matrix = require "dowser.matrix"
local normal = require "dowser.locate.normal"
local options = require "dowser.base.options"

local change = {}

local DAY = 86400

-- How far things wander within a week, as standard deviations. Over longer times these grow with the square root.
local WANDER = { demand = 0.03, all_demands = 0.04, shift_demands = 0.015, level = 1 }
local LONGEST_WANDER = 180 * DAY
local LASTING_SCATTER = 0.02 -- this share of the readings' variance never averages out

-- How wrong a driver may be when it is missing or distrusted: m of a level, and for a pump a share of its flow.
local LOST_LEVEL, LOST_PUMP = 2, 0.5

-- A sensor counts in a window if it has this share of the hours.
local READ_LATELY, READ_BEFORE = 0.5, 0.25

-- How wrong a steady leak's size may be, as shares of it and of its change; and how much of its error lasts.
local STEADY_SIZE, CHANGED_SIZE, LASTING_ERROR = 0.03, 0.1, 0.15

---@class dowser.ResidualChange
---@field recent dowser.SpanWindow
---@field before dowser.SpanWindow
---@field rows integer[] those that count, of the sensors in both shifts
---@field values dowser.Matrix the change in each of those rows
---@field wander number how many times as far as in one week things may have wandered
---@field parts table[] for each shift that has rows
---@field effects? dowser.Matrix of every cause, once they have been asked for
---@field covariance dowser.Matrix

---@param watch dowser.Watch
---@param recent dowser.SpanWindow
---@param before dowser.SpanWindow
---@param readmitted integer|nil a distrusted sensor that counts all the same
---@return { shift: integer, sensors: integer[], changes: number[], noise: number[], effects?: dowser.Matrix[] }[] parts
local function shared_parts(watch, recent, before, readmitted)
  local parts = {}
  for shift = 1, 2 do
    local now, past = recent.shifts[shift], before.shifts[shift]
    local sensors, changes, noise = {}, {}, {}
    for sensor = 1, now and past and #watch.model.sensors or 0 do
      local read = now.read[sensor] >= READ_LATELY * now.hours and past.read[sensor] >= READ_BEFORE * past.hours
      if read and (not watch.distrusted[sensor] or sensor == readmitted) then
        local row = #sensors + 1
        sensors[row] = sensor
        changes[row] = now.sums[sensor] / now.read[sensor] - past.sums[sensor] / past.read[sensor]
        noise[row] = 1 / now.read[sensor] + 1 / past.read[sensor] - 1 / now.hours - 1 / past.hours
      end
    end
    if sensors[1] then table.insert(parts, { shift = shift, sensors = sensors, changes = changes, noise = noise }) end
  end
  return parts
end

---The share of a window's spans in which a sensor has a gap.
---@param window dowser.SpanWindow
---@param sensor integer
---@return number
local function share_with_gaps(window, sensor)
  local gaps, count = 0, window.last - window.first + 1
  for shift = 1, 2 do
    for _, span in ipairs(window.shifts[shift] and window.shifts[shift].spans or {}) do
      if (span.gaps or history.gaps(span))[sensor] then gaps = gaps + 1 end
    end
  end
  return gaps / count
end

---The mean effects of some causes on the rows of a change, over its recent window.
---@param watch dowser.Watch
---@param found dowser.ResidualChange
---@param causes? integer[] all by default
---@return dowser.Matrix
function change.effects(watch, found, causes)
  if not causes and found.effects then return found.effects end
  local effects, top = matrix.zeros(#found.rows, causes and #causes or watch.model.causes), 0
  for _, part in ipairs(found.parts) do
    core.add_parts(effects, top, part.effects, found.recent.shifts[part.shift].shares, part.sensors, causes)
    top = top + #part.sensors
  end
  found.effects = found.effects or not causes and effects or nil
  return effects
end

---What a leak of 1 m³/s at each of some spots does to those rows.
---@param watch dowser.Watch
---@param found dowser.ResidualChange
---@param ... dowser.LeakSpot
---@return dowser.Matrix
function change.signature(watch, found, ...)
  local starts, finishes, shares = {}, {}, {}
  for i, spot in ipairs { ... } do
    local pipe = watch.model.pipes.list[spot.pipe]
    starts[i], finishes[i], shares[i] = pipe.from, pipe.to, spot.share
  end
  local near = change.effects(watch, found, starts)
  return near + (change.effects(watch, found, finishes) - near) * matrix.diagonal(shares)
end

---What one shift's demands may add, and the levels and pump flows that are not known. Without a pump's flow, its
---term of the daily round is not known either.
---@param watch dowser.Watch
---@param found dowser.ResidualChange
---@param part table
---@param readmitted integer|nil
---@return dowser.Matrix
local function from_boundaries(watch, found, part, readmitted)
  local model, learnt, rounds, shares = watch.model, watch.history.normal, {}, {}
  local causes, deviations = { model.causes }, { WANDER.shift_demands * found.wander }
  for sensor, role in ipairs(model.roles) do
    if model:is_driven_by(sensor) and sensor ~= readmitted then
      local gaps = math.max(share_with_gaps(found.recent, sensor), share_with_gaps(found.before, sensor))
      local lost = watch.distrusted[sensor] and 1 or gaps
      table.insert(causes, model.nodes + sensor)
      table.insert(deviations, lost * (role == "level" and LOST_LEVEL or LOST_PUMP * learnt.pump_scales[sensor]))
      if lost > 0 and learnt.pump_scales[sensor] > 0 then
        table.insert(rounds, normal.count_terms(table.move(learnt.pump_scales, 1, sensor, 1, {})))
        table.insert(shares, lost)
      end
    end
  end
  for tank = model.nodes + #model.sensors + 1, model.causes - 1 do
    table.insert(causes, tank)
    table.insert(deviations, WANDER.level)
  end
  local effects = matrix.zeros(#part.sensors, #causes)
  core.add_parts(effects, 0, part.effects, found.recent.shifts[part.shift].shares, part.sensors, causes)
  local covariance = core.spread(effects, deviations)
  return rounds[1] and covariance + core.spread(learnt.round:slice(part.sensors, rounds), shares) or covariance
end

---What one shift's rows scatter by on their own. A sensor with gaps shares less of it with the others.
---@param watch dowser.Watch
---@param found dowser.ResidualChange
---@param part table
---@return dowser.Matrix
local function scatter_of(watch, found, part)
  local learnt = watch.history.normal
  local scatter = learnt.scatter[part.shift]:slice(part.sensors, part.sensors)
  local hours = 1 / found.recent.shifts[part.shift].hours + 1 / found.before.shifts[part.shift].hours
  local covariance = scatter * (learnt.memory * hours + LASTING_SCATTER * found.wander ^ 2)
  for row, noise in ipairs(part.noise) do
    if noise > 1e-9 then
      covariance:set(row, row, covariance:get(row, row) + scatter:get(row, row) * learnt.memory * noise)
    end
  end
  return covariance
end

---@param blocks dowser.Matrix[] one or two
---@return dowser.Matrix
function change.block_diagonal(blocks)
  local first, second = blocks[1], blocks[2]
  if not second then return first end
  local corner = matrix.zeros(first:size(), (second:size()))
  return matrix.blocks { { first, corner }, { corner:transpose(), second } }
end

---What the days, the demands and the known leaks may add. The model has each leak a little wrong, which shows as
---far as its size has changed.
---@param watch dowser.Watch
---@param found dowser.ResidualChange
---@param subjects integer[] leaks that are left to the caller
---@return dowser.Matrix
local function with_known_leaks(watch, found, subjects)
  local learnt, spots, deviations = watch.history.normal, {}, {}
  local terms, weights = { learnt.days, learnt.demands }, { found.wander ^ 2, (WANDER.demand * found.wander) ^ 2 }
  for k, leak in ipairs(watch.leaks) do
    local now, past = watch.history:size(found.recent, k), watch.history:size(found.before, k)
    if not options.contains(subjects, k) and (leak.followed or now ~= 0 or past ~= 0) then
      table.insert(terms, leak.error)
      table.insert(weights, (now - past) ^ 2 + (LASTING_ERROR * now) ^ 2)
      table.insert(spots, leak)
      local steady = STEADY_SIZE * math.abs(now) + CHANGED_SIZE * math.abs(now - past)
      table.insert(deviations, leak.followed and change.freedom(leak) or steady)
    end
  end
  local covariance = core.sum(terms, weights):slice(found.rows, found.rows)
  if not spots[1] then return covariance end
  return covariance + core.spread(change.signature(watch, found, table.unpack(spots)), deviations)
end

---How far the size of a leak that is being followed may move at once, in m³/s.
---@param leak dowser.KnownLeak
---@return number
function change.freedom(leak) return math.abs(leak.peak) end

---@param watch dowser.Watch
---@param recent dowser.SpanRange
---@param before dowser.SpanRange
---@param except? { leaks?: integer[], sensor?: integer } known leaks or a distrusted sensor that are in question
---@return dowser.ResidualChange|nil nil if the windows share no readings
function change.between(watch, recent, before, except)
  except = except or {}
  local found = { recent = watch.history:window(recent), before = watch.history:window(before), rows = {} }
  local parts = shared_parts(watch, found.recent, found.before, except.sensor)
  if not parts[1] then return nil end
  found.wander = math.sqrt(1 + math.min(found.recent.time - found.before.time, LONGEST_WANDER) / (7 * DAY))
  local values, scatters = {}, {}
  for i, part in ipairs(parts) do
    for row, sensor in ipairs(part.sensors) do
      table.insert(found.rows, (part.shift - 1) * #watch.model.sensors + sensor)
      table.insert(values, part.changes[row])
    end
    part.effects = {}
    for number, span in ipairs(found.recent.shifts[part.shift].spans) do
      part.effects[number] = watch.history:effects(span)
    end
    scatters[i] = scatter_of(watch, found, part) + from_boundaries(watch, found, part, except.sensor)
  end
  found.values, found.parts = matrix.new(values), parts
  found.covariance = change.block_diagonal(scatters)
    + core.spread(change.effects(watch, found, { watch.model.causes }), { WANDER.all_demands * found.wander })
    + with_known_leaks(watch, found, except.leaks or {})
  return found
end

---The standard deviations of the whole change. No explanation of it can have more.
---@param found dowser.ResidualChange
---@return number
function change.length(found) return core.whiten(found.covariance, found.values):norm() end

---The sensor and the shift of a row.
---@param watch dowser.Watch
---@param row integer of the sensors in both shifts
---@return integer sensor
---@return integer shift
function change.sensor_of(watch, row)
  local count = #watch.model.sensors
  return (row - 1) % count + 1, (row - 1) // count + 1
end

return change
