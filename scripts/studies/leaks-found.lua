-- %% [markdown]
-- # Leaks found against false alarms
-- How well does `leaks --adapt` do on your own districts? This study adds leaks of a week to their inflows, and counts
-- how many it finds at each threshold. Every alarm on the untouched inflows counts as false, though some may be real.
--
-- `dowser notebook leaks-found.lua --set readings=inflows.csv -o found.html`
--
-- Without a file it makes up inflows, which are far tamer than real ones.

-- %%
local dw = require "dowser"

local given = dw.parameters {
  readings = { default = "", help = "the inflows, with a column for each meter; by default made-up ones" },
  zones = { default = "", help = "a file of zones; by default each meter feeds a district of its own" },
  from = { default = "", help = "the first date that is judged; by default four weeks after the first reading" },
  to = { default = "", help = "the first date that is not judged" },
  rounds = { default = 20, min = 1, help = "how many times the leaks are placed anew" },
  sigmas = { default = "2.4,2.6,2.8,3,3.5,4", help = "the thresholds to try" },
}
local DAY, WEEK = 86400, 7 * 86400
local SHARES = { 0.05, 0.10, 0.15 }

---Twenty weeks of hourly inflows to four districts that share their weather.
---@return dowser.Readings
local function made_up_inflows()
  local start, times, values, weather = dw.table.parse_date "2024-01-01", {}, { A = {}, B = {}, C = {}, D = {} }, 0.0
  for hour = 1, 20 * 168 do
    if hour % 24 == 1 then weather = 0.8 * weather + 0.1 * (math.random() - 0.5) end
    local swing = 1 - 0.5 * math.cos((hour - 4) * math.pi / 12)
    times[hour] = start + 3600 * (hour - 1)
    for _, inflows in pairs(values) do
      inflows[hour] = 12 * swing * (1 + weather * swing) * (0.9 + 0.2 * math.random())
    end
  end
  return dw.readings.new { kind = "date", times = times, values = values }
end

local zones, readings
if given.zones ~= "" then
  assert(given.readings ~= "", "zones need readings")
  zones = dw.faults.read_zones(given.zones)
  readings = dw.faults.read_readings(given.readings, zones)
else
  readings = given.readings ~= "" and dw.readings.read(given.readings) or made_up_inflows()
  local rows = {}
  for i, name in ipairs(readings.columns) do
    rows[i] = { name }
  end
  zones = dw.faults.zones(rows)
end

---@param word string
---@return number
local function seconds(word) return (assert(readings:time(word))) end

local times = readings.times
local first_midnight = times[1] - readings:clock(times[1])
local from = given.from ~= "" and seconds(given.from) or first_midnight + 4 * WEEK
local to = given.to ~= "" and seconds(given.to) or times[#times]
assert(to - from > 2 * WEEK, "the study needs more than two weeks to judge, after four weeks of training")
dw.show(readings)

-- %% [markdown]
-- ## The leaks
-- Each district gets a leak every 40 to 60 days, of 5, 10 or 15% of its median net inflow. None starts where a tenth of
-- the first three days' readings are missing.

-- %%
---@param zone string
---@return number[] inflows what enters less what leaves, or NaN
local function net_inflow(zone)
  local inflows = {}
  for _, meter in ipairs(zones.meters) do
    local sign = meter.zone == zone and 1 or meter.upstream == zone and -1
    for i, flow in ipairs(sign and readings.values[meter.meter] or {}) do
      inflows[i] = (inflows[i] or 0) + sign * flow
    end
  end
  return inflows
end

---@param values number[]
---@return number
local function median(values)
  local known = {}
  for _, value in ipairs(values) do
    if value == value then known[#known + 1] = value end
  end
  table.sort(known)
  return known[(#known + 1) // 2] or (0 / 0)
end

---@param inflows number[]
---@param start number
---@return boolean
local function is_read(inflows, start)
  local rows, read = 0, 0
  for i, time in ipairs(times) do
    if time >= start and time < start + 3 * DAY then
      rows, read = rows + 1, read + (inflows[i] == inflows[i] and 1 or 0)
    end
  end
  return read > 0.9 * rows
end

local rounds, count = {}, 0
for _, zone in ipairs(zones.names) do
  local inflows = net_inflow(zone)
  local usual = median(inflows)
  for round = 1, given.rounds do
    rounds[round] = rounds[round] or {}
    local start = from + math.random(3, 44) * DAY
    while start + WEEK < to do
      if is_read(inflows, start) then
        table.insert(rounds[round], { zone = zone, start = start, usual = usual })
        count = count + 1
      end
      start = start + math.random(40, 59) * DAY
    end
  end
end
print(("%d leaks of each size, in %d rounds"):format(count, given.rounds))

-- %% [markdown]
-- ## What is found
-- A leak is found if an alarm in its district starts from a day before it to two days after it. The delay in days
-- and the error of the size are medians, for the leaks of 15% that were found.

-- %%
---The alarms that start in the time that is judged.
---@param flows dowser.Readings
---@param sigmas number
---@return dowser.Event[]
local function alarms(flows, sigmas)
  local report, raised = dw.faults.analyse(zones, flows, { adapt = true, train_until = from, sigmas = sigmas }), {}
  for _, event in ipairs(report.events) do
    local judged = seconds(event.start) >= from and seconds(event.start) < to
    if judged and event.kind == "leak" and event.size[2] > 0 then raised[#raised + 1] = event end
  end
  return raised
end

---@param raised dowser.Event[]
---@param leak { zone: string, start: number }
---@return dowser.Event|nil
local function alarm_for(raised, leak)
  for _, event in ipairs(raised) do
    local late = seconds(event.start) - leak.start
    if event.zone == leak.zone and late >= -DAY and late <= 2 * DAY then return event end
  end
end

---@param sigmas number
---@param share number
---@return number[] delays in days, for each leak that is found
---@return number[] errors as shares of its size
local function search(sigmas, share)
  local delays, errors = {}, {}
  for _, leaks in ipairs(rounds) do
    local added = {}
    for i, leak in ipairs(leaks) do
      local size = share * leak.usual
      added[i] = { kind = "leak", zone = leak.zone, size = size, from = leak.start, to = leak.start + WEEK }
    end
    local raised = alarms(dw.faults.inject(zones, readings, added), sigmas)
    for i, leak in ipairs(leaks) do
      local event = alarm_for(raised, leak)
      if event then
        delays[#delays + 1] = (seconds(event.detected) - leak.start) / DAY
        errors[#errors + 1] = math.abs(event.size[2] / added[i].size - 1)
      end
    end
  end
  return delays, errors
end

---@param share number
---@return string
local function percent(share) return ("%.0f%%"):format(100 * share) end

local years = #zones.names * (to - from) / (365 * DAY)
local columns = { "sigmas", "alarms a district-year", "days in alarm", "5%", "10%", "15%", "delay", "size error" }
local rows, curves = { columns = columns }, {}
for word in given.sigmas:gmatch "[^,]+" do
  local sigmas = assert(tonumber(word), "sigmas must be numbers between commas")
  local raised, in_alarm = alarms(readings, sigmas), 0
  for _, event in ipairs(raised) do
    in_alarm = in_alarm + math.min(seconds(event["end"]), to) - seconds(event.start)
  end
  local row = { sigmas = sigmas, ["alarms a district-year"] = ("%.2f"):format(#raised / years) }
  row["days in alarm"] = ("%.1f%%"):format(100 * in_alarm / (years * 365 * DAY))
  for k, share in ipairs(SHARES) do
    local delays, errors = search(sigmas, share)
    row[percent(share)] = percent(#delays / count)
    row.delay, row["size error"] = median(delays), percent(median(errors))
    curves[k] = curves[k] or { label = "Leaks of " .. percent(share), x = {}, y = {}, points = true }
    table.insert(curves[k].x, #raised / years)
    table.insert(curves[k].y, 100 * #delays / count)
  end
  rows[#rows + 1] = row
end
dw.show(rows)

-- %%
dw.show(dw.plot.chart {
  title = "Leaks found against false alarms",
  x = { label = "Alarms a district-year, without added leaks" },
  y = { label = "Leaks found (%)" },
  series = curves,
})
