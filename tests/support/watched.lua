-- The example town with sensors, and ways to cut its readings, for the specs of dw.locate.
local dw = require "dowser"

local watched = {}

watched.net = dw.network.example()
watched.sensors = { { kind = "pressure", id = "Hill" }, { kind = "flow", id = "Pump" }, { kind = "flow", id = "PRV" } }
for number = 10, 220, 15 do
  table.insert(watched.sensors, { kind = "pressure", id = "J" .. number })
end

-- The readings at the times for which a test holds, without some columns.
function watched.part(series, wanted, dropped)
  local parts = { kind = series.kind, units = series.units, columns = {}, times = {}, values = {} }
  parts.offsets = series.offsets and {}
  for _, column in ipairs(series.columns) do
    if not (dropped or {})[column] then
      table.insert(parts.columns, column)
      parts.values[column] = {}
    end
  end
  for i, time in ipairs(series.times) do
    if wanted(time, i) then
      table.insert(parts.times, time)
      if series.offsets then table.insert(parts.offsets, series.offsets[i]) end
      for column, values in pairs(parts.values) do
        table.insert(values, series.values[column][i])
      end
    end
  end
  return dw.readings.new(parts)
end

-- A scenario with two quiet weeks, and what is found in it. Calibrating takes the most time, so it must be asked for.
function watched.run(opts, watch_opts)
  opts.quiet_days = opts.quiet_days or 14
  local made = dw.locate.scenario(watched.net, watched.sensors, opts)
  watch_opts = watch_opts or {}
  watch_opts.calibrate = watch_opts.calibrate or false
  watch_opts.train_until = made.train_until
  return dw.locate.watch(watched.net, made.readings, watch_opts), made
end

function watched.of_kind(located, kind)
  local events = {}
  for _, event in ipairs(located.events) do
    if event.kind == kind then table.insert(events, event) end
  end
  return events
end

-- Days from the scenarios' first midnight.
function watched.day(date) return (dw.table.parse_date(date) - dw.table.parse_date "2024-01-01") / 86400 end

return watched
