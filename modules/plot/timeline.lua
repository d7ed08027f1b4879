-- A map's values through time: checked, and packed for the slider of a page.
local Ramp = require "dowser.plot.ramp"
local core = require "dowser.core.plot"
local options = require "dowser.base.options"
local text = require "dowser.base.text"

local timeline = {}

---@class dowser.MapLayer
---@field nodes? table<string, number[]> by ID, a value for each time; what is no number is a gap
---@field links? table<string, number[]>
---@field label? string the quantity and its unit
---@field scale? "linear"|"sqrt"|"log"
---@field range? number[] the scale's two ends; by default the least and greatest value of all times

---@class dowser.MapTimeline
---@field times string[] a label for each
---@field layers dowser.MapLayer[] the quantities that a reader can choose from; a file shows the first
---@field at? integer the time that a file shows, and a page starts at; 1 by default

local TIMELINE = { times = "table", layers = "table", at = "integer" }
local LAYER =
  { nodes = "table", links = "table", label = "string", scale = { "linear", "sqrt", "log" }, range = "table" }

---@param where string
---@param given dowser.MapTimeline
local function check(where, given)
  options.check(where, given, TIMELINE)
  for _, key in ipairs { "times", "layers" } do
    options.expect(where, key, given[key], "table")
    if #given[key] == 0 then options.fail("%s: %s must be a list of one or more", where, key) end
  end
  for _, label in ipairs(given.times) do
    options.expect(where, "a time's label", label, "string")
  end
  if given.at and not given.times[given.at] then options.fail("%s: at must be from 1 to %d", where, #given.times) end
  for _, layer in ipairs(given.layers) do
    options.check(where, layer, LAYER)
  end
end

---The values that a file shows.
---@param where string the function's name
---@param given dowser.MapTimeline
---@return dowser.MapValues
function timeline.still(where, given)
  check(where .. ": timeline", given)
  local layer = given.layers[1]
  local values = { nodes = {}, links = {} }
  for key, by_id in pairs(values) do
    for id, series in pairs(layer[key] or {}) do
      options.expect(where, ("the series of '%s'"):format(id), series, "table")
      local value = series[given.at or 1]
      by_id[id] = type(value) == "number" and value or nil
    end
  end
  values.label = layer.label
  return values
end

---@param net dowser.Network
---@param layer dowser.MapLayer
---@param times integer
---@return table<integer, number[]>
local function series_by_state(net, layer, times)
  local found = {}
  for kind, by_id in pairs { pressure = layer.nodes, flow = layer.links } do
    for id, series in pairs(by_id) do
      local state, problem = net:state { kind = kind, id = id }
      if not state then options.fail("map: timeline: %s", problem) end
      options.expect("map", ("the series of '%s'"):format(id), series, "table")
      if #series > times then options.fail("map: timeline: '%s' has %d values for %d times", id, #series, times) end
      found[state or 0] = series
    end
  end
  return found
end

---@class dowser.CodedLayer
---@field label string
---@field ramp dowser.Ramp
---@field states integer[]
---@field codes string[] by place in `states`, a byte for each time
---@field lows number[] what the codes stand for, on the ramp's scale
---@field steps number[]

---@param net dowser.Network
---@param layer dowser.MapLayer
---@param times integer
---@param shows fun(state: integer): boolean
---@return dowser.CodedLayer
function timeline.code(net, layer, times, shows)
  local scale, series = layer.scale or "linear", series_by_state(net, layer, times)
  local states, codes, lows, steps, ends = {}, {}, {}, {}, {}
  for _, state in ipairs(text.sorted_keys(series)) do
    local coded, low, step = core.code_series(series[state], times, scale)
    if shows(state) and coded:find "[^\0]" then
      local place = #states + 1
      states[place], codes[place], lows[place], steps[place] = state, coded, low, step
      ends[#ends + 1] = Ramp.BACK[scale](low)
      ends[#ends + 1] = Ramp.BACK[scale](low + 254 * step)
    end
  end
  local ramp = Ramp.new(ends, scale, layer.range) or assert(Ramp.new({ 1 }, scale))
  return { label = layer.label or "Value", ramp = ramp, states = states, codes = codes, lows = lows, steps = steps }
end

---What modules/notebook/slider.js reads.
---@param layers dowser.CodedLayer[]
---@param times string[]
---@param numbers table<integer, integer> the page's number of each state
---@return table
function timeline.packed(layers, times, numbers)
  local packed = { times = times, colours = {}, layers = {} }
  for step = 1, Ramp.STEPS do
    packed.colours[step] = Ramp.colour(step)
  end
  for i, layer in ipairs(layers) do
    local ramp, states = layer.ramp, {}
    for place, state in ipairs(layer.states) do
      states[place] = numbers[state]
    end
    packed.layers[i] = {
      label = layer.label,
      scale = ramp.scale,
      range = { Ramp.FORWARD[ramp.scale](ramp.low), Ramp.FORWARD[ramp.scale](ramp.high) },
      states = states,
      lows = layer.lows,
      steps = layer.steps,
      codes = core.pack_codes(table.concat(layer.codes), #times),
    }
  end
  return packed
end

return timeline
