-- Results in words: the events, what cannot be told apart, and the meters that were out.
local add_nights = require "dowser.faults.report.night_summary"
local inspect = require "dowser.base.inspect"
local text = require "dowser.base.text"
local words = require "dowser.faults.report.words"

local summary = {}

local LISTED, rounded, brief, add_table = words.LISTED, words.rounded, words.brief, words.add_table
local DAY = 86400
local LONG_ALARM = 14 * DAY -- a zone that is in alarm for this long may only have met another season

---@param range number[]
---@return string
local function span(range)
  local low, high = rounded(range[1]), rounded(range[2])
  return low == high and low or low .. " to " .. high
end

---@param fault dowser.Fault
---@return string
local function named(fault) return (fault.kind == "leak" and "a leak in " or "a fault of meter ") .. fault.id end

---@param event dowser.Event
---@return string
local function what(event)
  if event.drifting then return "drifting meter" end
  if event.kind == "fault" then return event.size[1] + event.size[2] > 0 and "meter reads high" or "meter reads low" end
  return event.size[1] + event.size[2] < 0 and "less inflow" or event.propagated and "leak (propagated)" or "leak"
end

---The largest `LISTED` events, still in order of time.
---@param events dowser.Event[]
---@return dowser.Event[]
local function largest(events)
  local order, chosen = {}, {}
  local function size(i) return math.abs(events[i].volume[1] + events[i].volume[2]) end
  for i = 1, #events do
    order[i] = i
  end
  table.sort(order, function(a, b) return size(a) > size(b) or size(a) == size(b) and a < b end)
  order = table.move(order, 1, math.min(#order, LISTED), 1, {})
  table.sort(order)
  for k, i in ipairs(order) do
    chosen[k] = events[i]
  end
  return chosen
end

---@param report dowser.Report
---@param heading string
---@param events dowser.Event[]
---@param lines string[]
local function add_events(report, heading, events, lines)
  if #events == 0 then return end
  local size, volume =
    report.unit and ("size (%s)"):format(report.unit) or "size", ("volume (%s)"):format(report.volume_unit)
  local rows = { columns = { "from", "until", "what", "where", size, volume } }
  local daily = (report.window or 1) % DAY == 0
  if events[1].detected then table.insert(rows.columns, 3, "raised") end
  for i, event in ipairs(largest(events)) do
    local others = {}
    for k, fault in ipairs(event.alternatives) do
      others[k] = named(fault)
    end
    rows[i] = {
      from = brief(event.start, daily),
      ["until"] = event.ongoing and "the end" or brief(event["end"], daily) .. (event.outlasted and "+" or ""),
      raised = event.detected and brief(event.detected, daily),
      what = what(event),
      where = event.meter or event.zone,
      [size] = span(event.size),
      [volume] = span(event.volume),
      others = #others > 0 and text.wrap("    cannot be told from " .. text.list(others, "and", 6), "      ") or nil,
    }
  end
  lines[#lines + 1] = ("\n%s%s:"):format(heading, #rows < #events and (" (the largest %d)"):format(#rows) or "")
  for i, line in ipairs(text.lines(assert(inspect.records(rows)))) do
    lines[#lines + 1] = "  " .. line
    lines[#lines + 1] = i > 1 and rows[i - 1].others or nil
  end
  for _, event in ipairs(events) do
    if event.outlasted then
      lines[#lines + 1] = "  +: not seen to end. From then on, it is part of the baseline."
      break
    end
  end
end

---The zone that was in alarm longest, if that was for weeks.
---@param report dowser.Report
---@param residuals dowser.Readings
---@return string|nil zone
---@return number seconds
local function longest_in_alarm(report, residuals)
  local seconds, reached, longest = {}, {}, nil
  for _, event in ipairs(report.events) do
    local zone = event.zone
    local start = math.max(assert(residuals:time(event.start)), reached[zone] or -math.huge)
    reached[zone] = math.max(assert(residuals:time(event["end"])), start)
    seconds[zone] = (seconds[zone] or 0) + reached[zone] - start
    if not event.drifting and seconds[zone] >= (seconds[longest] or LONG_ALARM) then longest = zone end
  end
  return longest, seconds[longest]
end

---Outages that every meter has are one outage.
---@param outages dowser.Outage[]
---@param meters integer
---@return dowser.Outage[]
local function without_repeats(outages, meters)
  local counts, told, kept = {}, {}, {}
  local function key(outage) return outage.kind .. outage.start .. outage["end"] end
  for _, outage in ipairs(outages) do
    counts[key(outage)] = (counts[key(outage)] or 0) + 1
  end
  for _, outage in ipairs(outages) do
    if counts[key(outage)] < meters or meters == 1 then
      kept[#kept + 1] = outage
    elseif not told[key(outage)] then
      told[key(outage)] = true
      kept[#kept + 1] = { meter = "every meter", kind = outage.kind, start = outage.start, ["end"] = outage["end"] }
    end
  end
  return kept
end

---@param outages dowser.Outage[]
---@param lines string[]
local function add_outages(outages, lines)
  local groups, by_key = {}, {}
  for _, outage in ipairs(outages) do
    local key = outage.meter .. " " .. outage.kind
    by_key[key] = by_key[key] or { key = key }
    if #by_key[key] == 0 then groups[#groups + 1] = by_key[key] end
    table.insert(by_key[key], ("from %s until %s"):format(brief(outage.start, false), brief(outage["end"], false)))
  end
  if #groups > 0 then lines[#lines + 1] = "\nMeters that were out:" end
  for i = 1, math.min(#groups, LISTED) do
    lines[#lines + 1] = text.wrap(("  %s %s"):format(groups[i].key, text.list(groups[i], "and", 1)), "    ")
  end
  if #groups > LISTED then lines[#lines + 1] = ("  and %s more"):format(text.grouped(#groups - LISTED)) end
end

---@param report dowser.Report
---@param data dowser.Ranges
---@return string
function summary.events(report, data)
  local certain, open, counts = {}, {}, { leak = 0, fault = 0, fall = 0 }
  for _, event in ipairs(report.events) do
    table.insert(event.certain and certain or open, event)
    local kind = what(event) == "less inflow" and "fall" or event.kind
    counts[kind] = counts[kind] + (event.certain and 1 or 0)
  end
  local found = { text.count(counts.leak, "leak"), text.count(counts.fault, "meter fault") }
  found[3] = counts.fall > 0 and text.count(counts.fall, "fall") .. " in inflow" or nil
  local lines = {
    ("%s%s in %s from %s"):format(
      #report.events == 0 and "no events" or text.list(found, "and"),
      #open > 0 and (", and %s,"):format(text.count(#open, "possible event")) or "",
      report.districts and text.count(#report.steps, "day") or report.steps,
      brief(report.steps[1].time, true)
    ),
  }
  add_events(report, "Events", certain, lines)
  add_events(report, "Possible events, which some explanations do without", open, lines)
  if report.districts then add_nights(report, lines) end
  add_outages(without_repeats(report.outages, #data.zones.meters), lines)
  local zone, seconds = longest_in_alarm(report, data.residuals)
  if zone and data.trained then
    local advice = "Zone %s was in alarm for %d days. If the season has changed since the training, try --adapt."
    lines[#lines + 1] = "\n" .. text.wrap(advice:format(zone, seconds // DAY), "")
  end
  if not report.window and #report.events > 10 then
    lines[#lines + 1] = "\nSingle readings are noisy. If many of these events are brief, try a window, such as 24:00."
  end
  return table.concat(lines, "\n")
end

---@param estimates dowser.Estimates
---@param zones dowser.Zones
---@return string
function summary.estimates(estimates, zones)
  local steps = estimates.steps
  local lines = { ("estimates for %s over %s"):format(text.count(#zones.names, "zone"), steps) }
  for i = 1, math.min(#steps, 20) do
    local step, found = steps[i], {}
    for _, fault in ipairs(zones:unknowns()) do
      local low, high = table.unpack(step[fault.kind][fault.id])
      if low < 0 or high > 0 then
        found[#found + 1] = (low == high and "%s = %g" or "%s in [%g, %g]"):format(fault, low, high)
      end
    end
    lines[i + 1] = text.wrap(("%s norm %g: %s"):format(step.time, step.norm, text.list(found, "and", 20)), "  ")
  end
  return table.concat(lines, "\n") .. (#steps > 20 and "\n..." or "")
end

---@param faults dowser.Fault[]
---@param conjunction string
---@return string
local function listed(faults, conjunction)
  local names = {}
  for i, fault in ipairs(faults) do
    names[i] = tostring(fault)
  end
  return text.list(names, conjunction, 20)
end

---@param verdict dowser.Detectability
---@return string
function summary.detectability(verdict)
  if verdict.detectable then
    local limit = #verdict.critical > 0 and listed(verdict.critical, "or") or "no single fault"
    return text.wrap(("Detectable. It would end with %s."):format(limit), "  ")
  end
  local rest = #verdict.determined > 0 and (" Still detectable: %s."):format(listed(verdict.determined, "and")) or ""
  return text.wrap(("Not detectable: %s cannot be told apart.%s"):format(listed(verdict.cycle, "and"), rest), "  ")
end

---@param fit dowser.FaultFit
---@return string
function summary.fit(fit)
  local rows, squares = { columns = { "what", "size", "standard error" } }, 0
  for i, fault in ipairs(fit.faults) do
    local size = fault.size == fault.size and rounded(fault.size) or "not determined"
    local spread = fault.error == fault.error and ("%.2g"):format(fault.error) or "-"
    rows[i] = { what = fault.kind .. " " .. fault.id, size = size, ["standard error"] = spread }
  end
  for _, misfit in ipairs(fit.misfits) do
    squares = squares + misfit ^ 2 / #fit.misfits
  end
  local lines = {}
  local heading = "least squares over %s, with a misfit of %s a step%s"
  heading = heading:format(text.count(#fit.misfits, "step"), rounded(math.sqrt(squares)), rows[1] and ":" or "")
  if not rows[1] then return heading end
  add_table(heading, rows, lines)
  return table.concat(lines, "\n"):sub(2)
end

---@param plan dowser.MeterPlan
---@return string
function summary.meter_plan(plan)
  local function names(list) return text.list(list, "and", 20) end
  local sentences = { not plan.add[1] and not plan.double[1] and "The meters can tell these apart." or nil }
  sentences[#sentences + 1] = plan.add[1] and ("Put in %s."):format(names(plan.add))
  sentences[#sentences + 1] = plan.double[1] and ("Put a second meter beside %s."):format(names(plan.double))
  sentences[#sentences + 1] = plan.spare[1] and ("For these faults, %s can be spared."):format(names(plan.spare))
    or "No meter can be spared."
  sentences[#sentences + 1] = not plan.optimal and "The search was cut short, so there may be a better plan." or nil
  return text.wrap(table.concat(sentences, " "), "  ")
end

return summary
