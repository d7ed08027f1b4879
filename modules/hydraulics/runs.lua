-- A run over time: its schedule, its steps, and its result. `solver` is a dowser.Solver, seen from inside.
local QUANTITIES = require "dowser.hydraulics.quantities"
local arguments = require "dowser.base.arguments"
local base = require "dowser.core.base"
local core = require "dowser.core.hydraulics"
local matrix = require "dowser.matrix"
local options = require "dowser.base.options"
local report = require "dowser.hydraulics.report"
local tables = require "dowser.table"
local text = require "dowser.base.text"

local runs = {}

local MOST_STEPS = 1e8

local RECORDABLE, IDS = {}, {}
for i, quantity in ipairs(QUANTITIES) do
  RECORDABLE[i] = quantity.name
  IDS[quantity.name] = quantity.of == "nodes" and "node_ids" or "link_ids"
end

-- In the core's order, with the IDs that each is about.
local TROUBLES = {
  { name = "negative_pressure", ids = "node_ids" },
  { name = "cut_off", ids = "node_ids" },
  { name = "short_supply", ids = "node_ids" },
  { name = "cannot_lift", ids = "link_ids" },
  { name = "beyond_curve", ids = "link_ids" },
  { name = "cannot_regulate", ids = "link_ids" },
  { name = "accuracy" },
}

---@alias dowser.RunPlan { net: dowser.Network, duration: integer, every: integer, kept: table<string, dowser.Matrix> }

---@param solver table
---@param time integer
function runs.check_steps(solver, time)
  local step, path = core.shortest_step(solver.core), solver.net:path()
  if time / step <= MOST_STEPS then return end
  local message = ("reaching %s takes %s steps of %s, more than the limit of %s"):format(
    tables.format_time(time),
    text.grouped(time // step),
    tables.format_time(step),
    text.grouped(MOST_STEPS)
  )
  if path then error(path .. ": " .. message, 0) end
  options.fail("%s", message)
end

---When a run ends and reports, and the matrices for its results.
---@param net dowser.Network
---@param opts table with duration, every and record
---@return dowser.RunPlan
function runs.plan(net, opts)
  local own = net:options()
  local usual = own.report_step > 0 and own.report_step or own.pattern_step > 0 and own.pattern_step or 3600
  local every = arguments.seconds("simulate", "every", opts.every or usual)
  if every == 0 then options.fail("simulate: every must be a second or more, not '%s'", opts.every) end
  local duration = arguments.seconds("simulate", "duration", opts.duration or own.duration)
  if duration / every > MOST_STEPS then
    options.fail("simulate: %s times are too many to report; choose a longer 'every'", text.grouped(duration // every))
  end

  local nodes, links = net:size()
  local kept = {}
  for _, what in ipairs(opts.record or { "heads", "flows" }) do
    options.expect("simulate", "result", what, RECORDABLE)
    kept[what] = matrix.zeros((duration + every - 1) // every + 1, IDS[what] == "node_ids" and nodes or links)
  end
  return { net = net, duration = duration, every = every, kept = kept }
end

---@param solver table
---@param plan dowser.RunPlan
---@param on_step? function
---@return integer[] times
function runs.step_through(solver, plan, on_step)
  local _ <close> = setmetatable({}, { __close = function() solver.running = nil end })
  local progress_line = not on_step and base.hold_progress() or nil -- on_step may print
  local _ <close> = progress_line --[[@as any]]
  solver.running = true
  core.restart(solver.core)
  local times, due = {}, 0
  local steps = 0
  repeat
    steps = steps + 1
    local now = core.step(solver.core, due)
    local stop = on_step and on_step(solver, now) == false
    if now == due then
      times[#times + 1], due = now, math.min(due + plan.every, plan.duration)
      for what, values in pairs(plan.kept) do
        core.record(solver.core, what, values, #times)
      end
    end
    if steps % 64 == 0 then base.progress("simulating", now, plan.duration) end
  until stop or now == plan.duration
  return times
end

---Give the core's records of troubles their names.
---@param records table[]
---@param ids table with node_ids and link_ids
---@return dowser.HydraulicWarning[]
function runs.warnings(records, ids)
  for _, record in ipairs(records) do
    local trouble = TROUBLES[record.kind]
    record.id = trouble.ids and ids[trouble.ids][record.position]
    record.kind, record.position = trouble.name, nil
  end
  return records
end

---@param plan dowser.RunPlan
---@param ids table with node_ids and link_ids
---@param times integer[] those that were reached
---@param warnings dowser.HydraulicWarning[]
---@param time_names? table<integer, string> keeps the times as text, for the next run
---@return dowser.Simulation
function runs.finish(plan, ids, times, warnings, time_names)
  local result = { times = times, warnings = warnings, cut_off = {} }
  local known, names = time_names or {}, {}
  for i, time in ipairs(next(plan.kept) and times or {}) do
    known[time] = known[time] or tables.format_time(time)
    names[i] = known[time]
  end
  for what, values in pairs(plan.kept) do
    local filled = #names < values:size() and values:slice { from = 1, to = #names } or values
    result[what] = filled:label { rows = names, columns = ids[IDS[what]] }
  end
  for _, warning in ipairs(result.warnings) do
    if warning.kind == "cut_off" then table.insert(result.cut_off, warning.id) end
  end
  return report.attach_run(result, plan.net)
end

return runs
