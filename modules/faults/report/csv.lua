-- Estimates and events as CSV files.
local base = require "dowser.core.base"
local options = require "dowser.base.options"
local steps_text = require "dowser.faults.report.steps_text"
local tables = require "dowser.table"

local csv = {}

---@param path string
---@param data dowser.Ranges
function csv.write_steps(path, data)
  base.write_pieces(path, function(put) steps_text.csv(data, put) end)
end

---@param path string
---@param events dowser.Event[]
---@param adapted boolean
function csv.write_events(path, events, adapted)
  local rows = {}
  for i, event in ipairs(events) do
    local others = {}
    for k, fault in ipairs(event.alternatives) do
      others[k] = tostring(fault)
    end
    rows[i] = options.merge(event, { alternatives = table.concat(others, "; ") })
    rows[i].size_min, rows[i].size_max = table.unpack(event.size)
    rows[i].volume_min, rows[i].volume_max = table.unpack(event.volume)
  end
  local columns = { "kind", "zone", "meter", "start", "end", "size_min", "size_max", "volume_min", "volume_max" }
  table.move({ "certain", "ongoing", "propagated", "drifting", "alternatives" }, 1, 5, #columns + 1, columns)
  tables.write_csv(path, rows, options.joined(columns, adapted and { "detected", "outlasted" } or {}))
end

---@param path string
---@param report dowser.Report
---@param zones dowser.Zones
function csv.write_nights(path, report, zones)
  local header, rows = { zones.index.leak.time and "" or "time" }, {}
  for k, name in ipairs(zones.names) do
    header[k + 1] = report.unit and ("%s (%s)"):format(name, report.unit) or name
  end
  for day, date in ipairs(report.nights.dates) do
    rows[day] = { [header[1]] = date }
    for k, name in ipairs(zones.names) do
      local flow = report.nights.flows[name][day]
      rows[day][header[k + 1]] = flow == flow and tonumber(("%.12g"):format(flow)) or nil
    end
  end
  tables.write_csv(path, rows, header)
end

return csv
