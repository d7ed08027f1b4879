-- Estimates and events as CSV files.
local base = require "dowser.core.base"
local core = require "dowser.core.faults"
local options = require "dowser.base.options"
local tables = require "dowser.table"

local csv = {}

---@param path string
---@param data dowser.Ranges
function csv.write_steps(path, data)
  local columns = { "time", "kind", "id", "min", "max", "status" }
  ---@type table[], string[]
  local rows, parts = data.zones:unknowns(), { tables.csv({}, columns) }
  for i, time in ipairs(data.residuals.times) do
    local written = data.residuals:format(time)
    for k, row in ipairs(rows) do
      local low, high, status = core.range(data.ranges, i, data.unknowns[k])
      local known = low == low and (status == "estimated" or status == "propagated")
      row.time, row.min, row.max, row.status = written, known and low or nil, known and high or nil, status
    end
    parts[i + 1] = tables.csv(rows, columns):sub(#parts[1] + 1)
  end
  base.write_file(path, table.concat(parts))
end

---@param path string
---@param events dowser.Event[]
function csv.write_events(path, events)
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
  tables.write_csv(path, rows, columns)
end

return csv
