-- Readings made from a simulation, with noise and with the faults of real loggers.
local arguments = require "dowser.base.arguments"
local matrix = require "dowser.matrix"
local options = require "dowser.base.options"
local series = require "dowser.readings.series"
local tables = require "dowser.table"

local measuring = {}

local NAN, LITRES = 0 / 0, 1000
local STEPS_PER_UNIT = 1000 -- readings are rounded to a millimetre, or a millilitre a second

local SPAN = { kind = "string", id = "string", from = "string|number", to = "string|number" }
local FAULTS = {
  offset = options.merge(SPAN, { size = "number" }),
  drift = options.merge(SPAN, { size = "number" }),
  stuck = SPAN,
  outage = SPAN,
  swap = options.merge(SPAN, { with = "string" }),
}

---@class dowser.LoggerFault
---@field kind "offset"|"drift"|"stuck"|"outage"|"swap"
---@field id string the column: a site's ID, with " (flow)" or " (pressure)" after it if an earlier site has that ID
---@field size? number of an offset, in m or m³/s; a drift grows from 0 to this
---@field with? string the other column of a swap
---@field from? string|number the first reading by default
---@field to? string|number the first time after it; by default it lasts

---@class dowser.MeasureOptions
---@field sites dowser.Site[] where the loggers and meters are
---@field noise? number the standard deviation of pressures, 0.05 m by default
---@field flow_noise? number that of flows, as a share of each; 0.01 by default
---@field start? string the date of time 0, such as "2024-03-04"; by default the times are elapsed
---@field faults? dowser.LoggerFault[] applied in order
---@field seed? integer dw.seed() by default

local OPTIONS =
  { sites = "table", noise = "number", flow_noise = "number", start = "string", faults = "table", seed = "integer" }

---@class dowser.SimulatedValues such as dw.hydraulics.simulate gives
---@field times number[] seconds
---@field heads? dowser.Matrix|table<string, number[]> m, by node
---@field flows? dowser.Matrix|table<string, number[]> m³/s, by link

---The true pressures in m, or flows in L/s, at a site.
---@param net dowser.Network
---@param run dowser.SimulatedValues
---@param site dowser.Site
---@return number[]
local function truth_at(net, run, site)
  options.expect("measure", "each site", site, "table")
  options.expect("measure", "a site's kind", site.kind, { "pressure", "flow" })
  options.expect("measure", "a site's id", site.id, "string")
  local is_flow = site.kind == "flow"
  local ground = is_flow and net:link(site.id) and 0 or net:node(site.id).elevation or 0
  local results = run[is_flow and "flows" or "heads"]
  options.expect("measure", is_flow and "the run's flows" or "the run's heads", results, "Matrix|table")
  local given = options.type(results) == "Matrix" and results:column(site.id) or results[site.id]
  if type(given) ~= "table" or #given ~= #run.times then
    options.fail("measure: the run needs a value for each time at '%s'", site.id)
  end
  local values = {}
  for i, value in ipairs(given) do
    values[i] = type(value) ~= "number" and NAN or is_flow and LITRES * value or value - ground
  end
  return values
end

---Add normal noise, made from pairs of even draws as Box and Muller do.
---@param values number[] changed in place
---@param draws number[] two for each value, from -1 to 1
---@param deviation number
---@param share number of each value, which adds to the deviation
local function add_noise(values, draws, deviation, share)
  for i, value in ipairs(values) do
    local radius = math.sqrt(-2 * math.log((1 - draws[2 * i - 1]) / 2))
    values[i] = value + (deviation + share * math.abs(value)) * radius * math.cos(math.pi * draws[2 * i])
  end
end

---@param readings dowser.Readings
---@param name any
---@return number[]
local function column_of(readings, name)
  return readings.values[name] or options.fail("measure: %s", options.unknown("column", name, readings.columns))
end

---@param readings dowser.Readings
---@param word string|number
---@return number
local function time_of(readings, word)
  local time, problem = readings:time(word)
  if not time then options.fail("measure: %s", problem) end
  return time --[[@as number]]
end

---@param readings dowser.Readings changed in place
---@param fault dowser.LoggerFault
local function add_fault(readings, fault)
  options.expect("measure", "each fault", fault, "table")
  options.expect("measure", "fault", fault.kind, { "offset", "drift", "stuck", "outage", "swap" })
  options.check("measure", fault, FAULTS[fault.kind])
  local kind, times, values = fault.kind, readings.times, column_of(readings, fault.id)
  local other = kind == "swap" and column_of(readings, fault.with) or {}
  local size = FAULTS[kind].size and arguments.number("measure", "the size of a fault", fault.size) or 0
  if readings.sites[fault.id].kind == "flow" then size = LITRES * size end
  local from, to = time_of(readings, fault.from or times[1]), time_of(readings, fault.to or math.huge)
  if to <= from then options.fail "measure: a fault must end after it starts" end
  local length, held = math.max(1, math.min(to, times[#times]) - from), nil
  for i, time in ipairs(times) do
    if time >= from and time < to then
      held = held or values[i]
      if kind == "swap" then
        values[i], other[i] = other[i], values[i]
      else
        local error_size = kind == "drift" and size * (time - from) / length or size
        values[i] = kind == "outage" and NAN or kind == "stuck" and held or values[i] + error_size
      end
    end
  end
end

---@param run dowser.SimulatedValues
---@param start string|nil
---@return dowser.ReadingsParts
local function empty_parts(run, start)
  options.expect("measure", "the run's times", run.times, "table")
  if #run.times == 0 then options.fail "measure: the run has no times" end
  local origin, offset = tables.parse_date(start or "1970-01-01")
  if not origin then options.fail("measure: start: %s", offset) end
  local parts = { kind = start and "date" or "elapsed", times = {}, values = {}, columns = {}, units = {}, sites = {} }
  parts.offsets = offset and {} or nil
  for i, time in ipairs(run.times) do
    parts.times[i] = origin + arguments.number("measure", "each time", time)
    if offset then parts.offsets[i] = offset end
  end
  return parts
end

---What loggers and meters would read during a simulation: pressures in m and flows in L/s, with seeded noise and any
---of the faults that real ones have.
---@param net dowser.Network
---@param run dowser.SimulatedValues
---@param opts dowser.MeasureOptions
---@return dowser.Readings
function measuring.measure(net, run, opts)
  options.expect("measure", "the first argument", net, "Network")
  options.expect("measure", "the second argument", run, "table")
  opts = options.check("measure", opts, OPTIONS)
  if not (opts.sites and opts.sites[1]) then options.fail "measure: give the sites to read" end
  local noise = arguments.number("measure", "noise", opts.noise or 0.05, "0 or more")
  local flow_noise = arguments.number("measure", "flow_noise", opts.flow_noise or 0.01, "0 or more")
  local parts = empty_parts(run, opts.start)
  local draws = matrix.random(#opts.sites, 2 * #parts.times, opts.seed)
  for k, site in ipairs(opts.sites) do
    local values, is_flow = truth_at(net, run, site), site.kind == "flow"
    local namesake = parts.sites[site.id]
    local name = namesake and ("%s (%s)"):format(site.id, site.kind) or site.id
    if parts.values[name] or namesake and namesake.kind == site.kind then
      options.fail("measure: the %s at '%s' is listed twice", site.kind, site.id)
    end
    add_noise(values, draws:row(k), is_flow and 0 or noise, is_flow and flow_noise or 0)
    parts.columns[k], parts.values[name], parts.units[name] = name, values, is_flow and "L/s" or "m"
    parts.sites[name] = { kind = site.kind, id = site.id }
  end
  local readings = series.new(parts)
  for _, fault in ipairs(opts.faults or {}) do
    add_fault(readings, fault)
  end
  for _, values in pairs(readings.values) do
    for i, value in ipairs(values) do
      values[i] = (value * STEPS_PER_UNIT + 0.5) // 1 / STEPS_PER_UNIT
    end
  end
  return readings
end

return measuring
