-- A watch in a file, so that a later run goes on exactly where this one stopped.
-- The file has a line with the format's version, a digest of the rest, and then the values that `shape` lists.
local base = require "dowser.core.base"
local codec = require "dowser.locate.codec"
local history = require "dowser.locate.history"
local model = require "dowser.locate.model"
local network = require "dowser.network"
local normal = require "dowser.locate.normal"
local options = require "dowser.base.options"
local text = require "dowser.base.text"
local watches = require "dowser.locate.watch"

local state = {}

local FORMAT, HEADING = 1, "dowser locate state "
local NO_SUCH_FILE, MOST_BYTES = 2, 1 << 30

local list, number, optional, record, time = codec.list, codec.number, codec.optional, codec.record, codec.time

local SENSOR = record { kind = codec.choice("pressure", "flow"), id = codec.text, offset = number, resolution = number }
local HEAD = record { fingerprint = codec.text, source = codec.text, cycle = codec.count, sensors = list(SENSOR) }

---@param sensors integer
---@param pipes integer
---@return dowser.ByteShape leak
---@return dowser.ByteShape fault
local function event_shapes(sensors, pipes)
  local sensor, pipe = codec.integer(1, sensors), codec.integer(1, pipes)
  local shown = record { sensor = sensor, change = number, expected = number, residuals = list(number) }
  local evidence = optional(record { strength = number, times = list(time), sensors = list(shown) })
  local candidate = { pipe = pipe, share = number, probability = number, size = number, score = number, group = pipe }
  local leak = record {
    pipe = pipe,
    share = number,
    named = pipe,
    detected = time,
    start = time,
    finish = optional(time),
    grows = codec.flag,
    since = codec.count,
    held = optional(codec.count),
    hours_before = number,
    followed = optional(codec.count),
    size = number,
    peak = number,
    placed_at = number,
    placed_variance = number,
    volume = number,
    candidates = list(record(candidate)),
    error = codec.matrix(2 * sensors, 2 * sensors),
    evidence = evidence,
  }
  local fault = record {
    sensor = sensor,
    fault = codec.choice("drift", "step", "stuck", "outage"),
    detected = time,
    start = time,
    finish = optional(time),
    since = optional(codec.count),
    size = optional(number),
    evidence = evidence,
  }
  return leak, fault
end

---@param sensors integer
---@return dowser.ByteShape
local function history_shape(sensors)
  local span = record {
    times = list(time),
    clocks = list(time),
    readings = codec.matrix(sensors),
    hours = number,
    seconds = number,
    shift = codec.integer(1, 2),
    sizes = list(number),
    totals = optional(codec.matrix(sensors, 2)),
    tangent_at = optional(list(number)),
  }
  local learnt = record {
    round = codec.matrix(sensors),
    pump_scales = list(number, sensors),
    scatter = list(codec.matrix(sensors, sensors), 2),
    memory = number,
    days = codec.matrix(2 * sensors, 2 * sensors),
    demands = codec.matrix(2 * sensors, 2 * sensors),
  }
  return record { normal = learnt, first = codec.integer(1, 1 << 30), spans = list(span) }
end

---@param driven dowser.DrivenModel
---@return dowser.ByteShape
local function shape(driven)
  local sensors = #driven.sensors
  local leak, fault = event_shapes(sensors, #driven.pipes.list)
  local run = record { since = time, rows = codec.count, value = optional(number), fault = optional(codec.count) }
  local health = record { stuck = run, outage = run, usual = record { stuck = codec.count, outage = codec.count } }
  return record {
    dated = codec.flag,
    offsets = list(record { time = time, offset = codec.integer(-86400, 86400) }),
    clock_shift = time,
    trained_until = time,
    step = time,
    now = time,
    began = optional(time),
    reviewed = time,
    looked = list(time),
    suspected = optional(record { cause = codec.text, since = time, last = time }),
    resumed = optional(codec.count),
    resumed_at = optional(time),
    pending = record { times = list(time), clocks = list(time), rows = list(list(number, sensors)) },
    health = list(health, sensors),
    distrusted = list(codec.flag, sensors),
    leaks = list(leak),
    faults = list(fault),
    history = history_shape(sensors),
  }
end

local NODE_FIELDS = { "id", "type", "elevation", "demand", "pattern", "diameter" }
local LINK_FIELDS = { "id", "type", "from", "to", "status", "length", "diameter", "roughness", "setting" }

---A digest of what a model says of flows and heads. Its comments, its map and the layout of its file do not count.
---@param net dowser.Network
---@return string
local function fingerprint(net)
  local words, nodes, links = { net:controls(), net:rules() }, net:size()
  local function add(values, count)
    for i = 1, count do
      local value = values[i]
      table.insert(words, type(value) == "number" and ("%.6g"):format(value) or tostring(value))
    end
  end
  for _, field in ipairs(NODE_FIELDS) do
    add(net:node_values(field), nodes)
  end
  for _, field in ipairs(LINK_FIELDS) do
    add(net:link_values(field), links)
  end
  local patterns, curves, own = net:patterns(), net:curves(), net:options()
  for _, id in ipairs(text.sorted_keys(patterns)) do
    add(patterns[id], #patterns[id])
  end
  for _, id in ipairs(text.sorted_keys(curves)) do
    for _, point in ipairs(curves[id].points) do
      add(point, 2)
    end
  end
  add({ own.headloss, own.demand_multiplier, own.pattern_step, own.pattern_start, own.start_clock }, 5)
  return codec.digest(table.concat(words, " "))
end

---The bytes of a file with this body.
---@param body string
---@return string
function state.seal(body) return HEADING .. FORMAT .. "\n" .. codec.digest(body) .. body end

---Write a watch to a file, whole or not at all.
---@param path string
---@param watch dowser.Watch
---@param net dowser.Network as the user gave it
function state.save(path, watch, net)
  local kept, out = watch.history, {}
  HEAD.write(
    { fingerprint = fingerprint(net), source = watch.source, cycle = watch.model.cycle, sensors = watch.model.sensors },
    out
  )
  local spans = table.move(kept.spans, kept.first, kept.last, 1, {})
  local plain = options.merge(watch, { history = { normal = kept.normal, first = kept.first, spans = spans } })
  shape(watch.model).write(plain, out)
  base.write_file(path, state.seal(table.concat(out)))
end

---Check what the shape cannot: that the parts agree with each other.
---@param plain table
local function check_parts(plain)
  local spans, pending = plain.history.spans, plain.pending
  local last = plain.history.first + #spans - 1
  codec.expect(spans[1] and plain.step > 0 and #pending.times == #pending.clocks and #pending.times == #pending.rows)
  codec.expect(select(2, plain.history.normal.round:size()) == normal.count_terms(plain.history.normal.pump_scales))
  for _, span in ipairs(spans) do
    local count = select(2, span.readings:size())
    codec.expect(#span.times == count and #span.clocks == count and #span.sizes == #plain.leaks and span.hours > 0)
  end
  for _, leak in ipairs(plain.leaks) do
    codec.expect(leak.candidates[1] and leak.since <= last and (leak.followed or 0) <= last + 1)
  end
  for _, health in ipairs(plain.health) do
    for _, run in ipairs { health.stuck, health.outage } do
      codec.expect(not run.fault or plain.faults[run.fault])
    end
  end
end

---@param from dowser.ByteReader
---@param head table
---@return dowser.Watch
local function read_watch(from, head)
  local usable, driven = options.attempt(
    function() return model.new(network.parse(head.source), head.sensors, head.cycle) end
  )
  codec.expect(usable and head.sensors[1])
  local plain = shape(driven).read(from)
  codec.expect(from.at == #from.bytes + 1)
  check_parts(plain)
  plain.model, plain.source, plain.quiet = driven, head.source, {}
  plain.history = history.new(driven, plain.history.normal, plain.leaks, plain.history.spans, plain.history.first)
  return watches.adopt(plain)
end

---@param path string
---@param message string
local function refuse(path, message) error(path .. ": " .. message, 0) end

---The bytes after the heading and the digest, or nil if there is no such file.
---@param path string
---@return string|nil
local function read_body(path)
  local file <close>, problem, code = io.open(path, "rb")
  if code == NO_SUCH_FILE then return nil end
  if not file then error(problem, 0) end
  local start = file:read(#HEADING + 12) or ""
  local format, rest = start:match("^" .. HEADING .. "(%d+)\n(.*)")
  if not format then refuse(path, "this is not a state of dowser locate, and it will not be overwritten") end
  if tonumber(format) ~= FORMAT then
    refuse(path, ("this state has format %s, but this Dowser reads format %d"):format(format, FORMAT))
  end
  local size, here = file:seek "end", file:seek("set", #start)
  rest = rest .. (size and here and size <= MOST_BYTES and file:read "a" or "")
  local body = rest:sub(9)
  if codec.digest(body) ~= rest:sub(1, 8) then refuse(path, "this state is damaged; delete it to train anew") end
  return body
end

---@param path string
---@param net dowser.Network as the user gave it
---@return dowser.Watch|nil nil if there is no such file
function state.load(path, net)
  local from = { bytes = read_body(path), at = 1 }
  if not from.bytes then return nil end
  local function guarded(read, ...)
    local ok, value = pcall(read, from, ...)
    if ok then return value end
    if value == codec.MALFORMED then refuse(path, "this state is damaged; delete it to train anew") end
    error(value, 0)
  end
  local head = guarded(HEAD.read)
  if head.fingerprint ~= fingerprint(net) then
    refuse(path, "this state was made with another model; give that one, or delete the state to train anew")
  end
  return guarded(read_watch, head)
end

---Refuse readings, or a quiet period, that do not belong with a state.
---@param watch dowser.Watch
---@param path string
---@param series dowser.Readings
---@param train_until number|nil
function state.check_fits(watch, path, series, train_until)
  local other_offsets = series.times[1] and (series.offsets ~= nil) ~= (watch.offsets[1] ~= nil)
  if other_offsets or watch.dated ~= (series.kind == "date") then
    local had = not watch.dated and "elapsed times" or watch.offsets[1] and "dates with offsets" or "plain dates"
    refuse(path, ("this state was made from %s, so these readings must have them too"):format(had))
  end
  -- A date without an offset is read on the clock of these readings, which may since have changed.
  if train_until and math.abs(train_until - watch.trained_until) > (watch.offsets[1] and 3600 or 0) then
    local message = "this state was trained until %s; leave that option out, or delete the state to train anew"
    refuse(path, message:format(watch:format(watch.trained_until)))
  end
end

return state
