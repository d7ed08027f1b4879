-- How the residuals have changed from one window to a later one, and how far they might have without a new cause.
local core = require "dowser.core.locate"
local history = require "dowser.locate.history"
local matrix = require "dowser.matrix"

local change = {}

local DAY = 86400

-- How far things wander within a week, as standard deviations. Over longer times these grow with the square root.
local WANDER = { demand = 0.03, all_demands = 0.04, shift_demands = 0.015, level = 1 }
local LONGEST_WANDER = 180 * DAY
local LASTING_SCATTER = 0.02 -- this share of the readings' variance never averages out

-- How wrong a driver may be when it is missing or distrusted: m of a level, and for a pump a share of its flow.
local LOST_LEVEL, LOST_PUMP = 2, 0.5

-- A sensor counts in a window if it has this share of the hours.
local READ_LATELY, READ_BEFORE = 0.6, 0.25

-- How wrong a steady leak's size may be, as shares of it and of its change; and how much of its error lasts.
local STEADY_SIZE, CHANGED_SIZE, LASTING_ERROR = 0.03, 0.1, 0.15

---@class dowser.ResidualChange
---@field recent dowser.SpanWindow
---@field before dowser.SpanWindow
---@field rows integer[] those that count, of the sensors in both shifts
---@field values dowser.Matrix the change in each of those rows
---@field effects dowser.Matrix of each cause on them
---@field covariance dowser.Matrix

---@param watch dowser.Watch
---@param recent dowser.SpanWindow
---@param before dowser.SpanWindow
---@param readmitted integer|nil a distrusted sensor that counts all the same
---@return { shift: integer, sensors: integer[], changes: number[], noise: number[] }[] parts one for each shift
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

---@param watch dowser.Watch
---@param found dowser.ResidualChange
---@param wander number
---@param readmitted integer|nil
---@return number[] deviations of each cause
local function wandering_causes(watch, found, wander, readmitted)
  local model = watch.model
  local deviations = model:deviations {
    demand = WANDER.demand * wander,
    all_demands = WANDER.all_demands * wander,
    level = WANDER.level,
  }
  for sensor, role in ipairs(model.roles) do
    if model:is_driven_by(sensor) and sensor ~= readmitted then
      local lost = math.max(share_with_gaps(found.recent, sensor), share_with_gaps(found.before, sensor))
      local error = role == "level" and LOST_LEVEL or LOST_PUMP * watch.history.normal.pump_scales[sensor]
      deviations[model.nodes + sensor] = error * (watch.distrusted[sensor] and 1 or lost)
    end
  end
  return deviations
end

---What one shift's rows scatter by on their own. A sensor with gaps shares less of it with the others.
---@param watch dowser.Watch
---@param found dowser.ResidualChange
---@param part table
---@param wander number
---@return dowser.Matrix
local function scatter_of(watch, found, part, wander)
  local learnt = watch.history.normal
  local scatter = learnt.scatter[part.shift]:slice(part.sensors, part.sensors)
  local hours = 1 / found.recent.shifts[part.shift].hours + 1 / found.before.shifts[part.shift].hours
  local covariance = scatter * (learnt.memory * hours + LASTING_SCATTER * wander ^ 2)
  for row, noise in ipairs(part.noise) do
    if noise > 1e-9 then
      covariance:set(row, row, covariance:get(row, row) + scatter:get(row, row) * learnt.memory * noise)
    end
  end
  local demands = part.effects:slice(nil, watch.model.causes)
  return covariance + core.spread(demands, { WANDER.shift_demands * wander })
end

---@param blocks dowser.Matrix[] one or two
---@return dowser.Matrix
function change.block_diagonal(blocks)
  local first, second = blocks[1], blocks[2]
  if not second then return first end
  local corner = matrix.zeros(first:size(), (second:size()))
  return matrix.blocks { { first, corner }, { corner:transpose(), second } }
end

---What the known leaks may add. The model has each a little wrong, which shows as far as its size has changed.
---@param watch dowser.Watch
---@param found dowser.ResidualChange
---@param subject integer|nil a leak that is left to the caller
---@return dowser.Matrix
local function with_known_leaks(watch, found, subject)
  local terms, weights, signatures, deviations = { watch.history.normal.days }, { found.wander ^ 2 }, {}, {}
  for k, leak in ipairs(watch.leaks) do
    local now, past = watch.history:size(found.recent, k), watch.history:size(found.before, k)
    if k ~= subject and (leak.followed or now ~= 0 or past ~= 0) then
      table.insert(terms, leak.error)
      table.insert(weights, (now - past) ^ 2 + (LASTING_ERROR * now) ^ 2)
      table.insert(signatures, watch.model:signature(found.effects, leak))
      local steady = STEADY_SIZE * math.abs(now) + CHANGED_SIZE * math.abs(now - past)
      table.insert(deviations, leak.followed and change.freedom(leak) or steady)
    end
  end
  local covariance = core.sum(terms, weights):slice(found.rows, found.rows)
  return signatures[1] and covariance + core.spread(matrix.blocks { signatures }, deviations) or covariance
end

---How far the size of a leak that is being followed may move at once, in m³/s.
---@param leak dowser.KnownLeak
---@return number
function change.freedom(leak) return math.abs(leak.peak) end

---@param watch dowser.Watch
---@param recent dowser.SpanRange
---@param before dowser.SpanRange
---@param except? { leak?: integer, sensor?: integer } a known leak or a distrusted sensor that is in question
---@return dowser.ResidualChange|nil nil if the windows share no readings
function change.between(watch, recent, before, except)
  except = except or {}
  local found = { recent = watch.history:window(recent), before = watch.history:window(before), rows = {} }
  local parts = shared_parts(watch, found.recent, found.before, except.sensor)
  if not parts[1] then return nil end
  found.wander = math.sqrt(1 + math.min(found.recent.time - found.before.time, LONGEST_WANDER) / (7 * DAY))
  local values, effects, scatters = {}, {}, {}
  for i, part in ipairs(parts) do
    for row, sensor in ipairs(part.sensors) do
      table.insert(found.rows, (part.shift - 1) * #watch.model.sensors + sensor)
      table.insert(values, part.changes[row])
    end
    part.effects = watch.history:mean_effects(found.recent.shifts[part.shift]):slice(part.sensors)
    effects[i], scatters[i] = { part.effects }, scatter_of(watch, found, part, found.wander)
  end
  found.values, found.effects = matrix.new(values), parts[2] and matrix.blocks(effects) or parts[1].effects
  found.covariance = change.block_diagonal(scatters)
    + core.spread(found.effects, wandering_causes(watch, found, found.wander, except.sensor))
    + with_known_leaks(watch, found, except.leak)
  return found
end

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
