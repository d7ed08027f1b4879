-- From a model and readings to events.
local custom = require "dowser.locate.custom"
local events = require "dowser.locate.events"
local network = require "dowser.network"
local options = require "dowser.base.options"
local report = require "dowser.locate.report"
local state = require "dowser.locate.state"
local training = require "dowser.locate.training"

local run = {}

---@class dowser.LocateOptions
---@field train_until? string|number the readings before this are free of new leaks; needed unless a state exists
---@field state? string a file to go on from if it exists, and to save to
---@field hydrants? dowser.Site[]|string where one more logger could go, or a CSV file of them; any junction by default
---@field calibrate? boolean false takes the model as calibrated already
---@field detector? fun(view: dowser.DetectorView): dowser.DetectorAlarm|nil raises alarms in place of the built-in one

---@class dowser.Located
---@field events dowser.LocatedEvent[] in the order of their alarms
---@field sensors dowser.Site[]
---@field from? string the first time after the quiet period
---@field to string the last time
---@field skipped integer times that the state had seen already
---@field suspicion? { kind: "leak"|"fault", since: string } a change that is not yet certain enough for an alarm

local OPTIONS = {
  train_until = "string|number",
  state = "string",
  hydrants = "table|string",
  calibrate = "boolean",
  detector = "function",
}

---@param net dowser.Network
---@param hydrants dowser.Site[]|string|nil
---@return integer[]|nil
local function hydrant_nodes(net, hydrants)
  if not hydrants then return nil end
  local nodes = {}
  for i, site in ipairs(net:sites(network.states(net, hydrants))) do
    if site.kind ~= "pressure" then
      options.fail("locate: the hydrant '%s' must be a node, of the kind pressure", site.id)
    end
    nodes[i] = net:node_index(site.id)
  end
  return nodes
end

---@param series dowser.Readings
---@param word string|number|nil
---@return number|nil
local function time_of(series, word)
  if not word then return nil end
  local time, problem = series:time(word)
  if not time or time ~= time then options.fail("locate: train_until: %s", problem or "it is not a number") end
  return time
end

---@param net dowser.Network
---@param series dowser.Readings
---@param opts dowser.LocateOptions
---@return dowser.Watch
---@return boolean resumed
local function ready_watch(net, series, opts)
  local train_until = time_of(series, opts.train_until)
  local watch = opts.state and state.load(opts.state, net)
  if watch then
    state.check_fits(watch, opts.state, series, train_until)
    return watch, true
  end
  if not train_until then
    options.fail(
      "locate: give train_until, the end of the quiet period%s",
      opts.state and ", as there is no state yet" or ""
    )
  end
  return training.train(net, series, train_until --[[@as number]], opts.calibrate ~= false), false
end

---@param watch dowser.Watch
---@return table|nil
local function suspicion_of(watch)
  local kind = watch.suspected and watch.suspected.cause:match "^%a+"
  return (kind == "leak" or kind == "fault") and { kind = kind, since = watch:format(watch.suspected.since) } or nil
end

---Calibrate on a quiet period, then go through the later readings in order. Each new leak and each failing sensor
---becomes an event. An event's `id` and `detected` depend only on the readings up to then.
---@param net dowser.Network
---@param series dowser.Readings pressures, flows and tank levels
---@param opts dowser.LocateOptions
---@return dowser.Located
function run.watch(net, series, opts)
  options.expect("locate", "the network", net, "Network")
  options.expect("locate", "the readings", series, "Readings")
  opts = options.check("locate", opts, OPTIONS)
  local hydrants = hydrant_nodes(net, opts.hydrants)
  local watch, resumed = ready_watch(net, series, opts)
  if opts.detector then watch.detect = custom.detect_by(opts.detector) end
  local skipped = training.feed(watch, net, series)
  if opts.state then state.save(opts.state, watch, net) end
  watch:finish()
  local result = { events = events.of(watch, hydrants), sensors = watch:sites(), skipped = resumed and skipped or 0 }
  result.from, result.to = watch.began and watch:format(watch.began), watch:format(watch.now)
  result.suspicion = suspicion_of(watch)
  return report.located(result, net)
end

return run
