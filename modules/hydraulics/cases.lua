-- One network, changed and simulated for each of many cases, on all cores.
local arguments = require "dowser.base.arguments"
local base = require "dowser.core.base"
local core = require "dowser.core.hydraulics"
local options = require "dowser.base.options"
local runs = require "dowser.hydraulics.runs"

local cases = {}

-- A batch is large enough to keep the cores busy, unless its results would fill the memory.
local LARGEST_BATCH, MOST_NUMBERS = 64, 3e7

---@class dowser.CaseOptions
---@field change fun(net: dowser.Network, case: any) edits a copy of the network for one case
---@field keep? fun(run: dowser.Simulation, case: any): any what to keep of each run; the run itself by default
---@field duration? number|string as for simulate
---@field every? number|string
---@field record? string[]
---@field accuracy? number

local TIME = "number|string"
local KNOWN =
  { change = "function", keep = "function", duration = TIME, every = TIME, record = "table", accuracy = "number" }

---@param plan dowser.RunPlan
---@return integer[]
local function reported_times(plan)
  local times = {}
  for time = 0, plan.duration - 1, plan.every do
    times[#times + 1] = time
  end
  times[#times + 1] = plan.duration
  return times
end

---@param net dowser.Network
---@return table
local function ids_of(net) return { node_ids = net:node_values "id", link_ids = net:link_values "id" } end

---@param net dowser.Network
---@param opts table
---@return fun(copies: dowser.Network[], first: integer): dowser.Simulation[]
local function batch_runner(net, opts)
  local accuracy = arguments.number("simulate_cases", "accuracy", opts.accuracy or 1e-5, "above 0")
  local usual_ids, time_names = ids_of(net), {}
  return function(copies, first)
    local plans, results = {}, {}
    for i, copy in ipairs(copies) do
      plans[i] = runs.plan(copy, opts)
    end
    for i, troubles in ipairs(core.run_all(plans, first, accuracy, net)) do
      local ids = troubles.same_ids and usual_ids or ids_of(copies[i])
      troubles.same_ids = nil
      results[i] = runs.finish(plans[i], ids, reported_times(plans[i]), runs.warnings(troubles, ids), time_names)
    end
    return results
  end
end

---@param net dowser.Network
---@param opts table
---@return integer
local function batch_size(net, opts)
  local nodes, links = net:size()
  local own = net:options()
  local duration = arguments.seconds("simulate_cases", "duration", opts.duration or own.duration)
  local every = arguments.seconds("simulate_cases", "every", opts.every or own.report_step)
  local numbers = (nodes + links + 1) * (100 + duration / math.max(every, 1))
  return math.max(1, math.min(LARGEST_BATCH, math.floor(MOST_NUMBERS / numbers)))
end

---Simulate a changed copy of a network for each of some cases, on all cores. Each result is just what
---dw.hydraulics.simulate gives for that copy.
---@param net dowser.Network
---@param list any[] the cases, which can be anything that `change` understands
---@param opts dowser.CaseOptions
---@return any[] results one for each case
function cases.simulate_cases(net, list, opts)
  options.expect("simulate_cases", "the network", net, "Network")
  options.expect("simulate_cases", "the cases", list, "table")
  local given = options.check("simulate_cases", opts, KNOWN)
  options.expect("simulate_cases", "change", given.change, "function")
  if #list == 0 and next(list) then options.fail "simulate_cases: the cases must be a list" end
  local size, count, results = batch_size(net, given), #list, {}
  local original = net:copy()
  local run_batch = batch_runner(original, given)
  for first = 1, count, size do
    local nets = {}
    for number = first, math.min(first + size - 1, count) do
      nets[#nets + 1] = original:copy()
      given.change(nets[#nets], list[number])
    end
    for i, run in ipairs(run_batch(nets, first)) do
      local number = first + i - 1
      results[number] = run
      if given.keep then results[number] = given.keep(run, list[number]) end
    end
    base.progress("simulating", first + #nets - 1, count)
  end
  return results
end

return cases
