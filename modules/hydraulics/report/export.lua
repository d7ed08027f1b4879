-- A simulation as plain tables, and as CSV.
local QUANTITIES = require "dowser.hydraulics.quantities"
local base = require "dowser.core.base"
local options = require "dowser.base.options"
local tables = require "dowser.table"

local export = {}

local DIGITS = 10 -- the solver resolves no more

---A rounded copy of the chosen columns of each recorded matrix.
---@param where string
---@param run dowser.Simulation
---@param opts? dowser.SimulationChoice
---@return { name: string, column: string, values: dowser.Matrix, ids: string[] }[]
local function exported(where, run, opts)
  opts = options.check(where, opts, { nodes = "table", links = "table" })
  local parts = {}
  for _, kind in ipairs(QUANTITIES) do
    if run[kind.name] then
      local values = run[kind.name]:slice(nil, opts[kind.of] or next(opts) and {} or nil):rounded(DIGITS)
      parts[#parts + 1] = { name = kind.name, column = kind.column, values = values, ids = select(2, values:labels()) }
    end
  end
  return parts
end

---@param run dowser.Simulation
---@param opts? dowser.SimulationChoice
---@return table
function export.to_table(run, opts)
  local plain = { times = run.times, cut_off = run.cut_off, warnings = run.warnings }
  for _, part in ipairs(exported("to_table", run, opts)) do
    plain[part.name] = setmetatable({}, { __jsonobject = true })
    for column, id in ipairs(part.ids) do
      plain[part.name][id] = part.values:column(column)
    end
  end
  return plain
end

---@param run dowser.Simulation
---@param path string
---@param opts? dowser.SimulationChoice
function export.write_csv(run, path, opts)
  local parts, names, lines = exported("write_csv", run, opts), { "time" }, {}
  for _, part in ipairs(parts) do
    for _, id in ipairs(part.ids) do
      names[#names + 1] = part.column .. " " .. id
    end
  end
  local places = {}
  for place = 1, #names do
    places[place] = place
  end
  for row, time in ipairs(run.times) do
    lines[row] = { tables.format_time(time) }
    for _, part in ipairs(parts) do
      table.move(part.values:row(row), 1, #part.ids, #lines[row] + 1, lines[row])
    end
  end
  base.write_file(path, tables.csv({}, names) .. tables.csv(lines, places):match("\n(.*)"):gsub(",%-?nan", ","))
end

return export
