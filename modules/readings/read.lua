-- From files to one series.
local options = require "dowser.base.options"
local read_layout = require "dowser.readings.layout"
local series = require "dowser.readings.series"
local tables = require "dowser.table"

local reading = {}

---@class dowser.ReadingsOptions
---@field network? dowser.Network its nodes and links are the names that columns may have
---@field names? string[] the names that columns may have; headers match them in any case, with or without a unit
---@field noun? string what those names are, such as "node", for the message about a column that has none of them
---@field kind? "flow"|"pressure" keep only these, and take columns without a unit to be such
---@field signed? boolean flows may well be negative, as residuals are
---@field unit? string of the columns that name none
---@field dates? "day-first"|"month-first"|"spreadsheet"|"unix" where the file cannot show how its dates are meant
---@field encoding? string an iconv name, for a file that is neither Unicode nor Windows-1252

---The options that a user gives, as options.check takes them.
reading.OPTIONS =
  { unit = "string", dates = { "day-first", "month-first", "spreadsheet", "unix" }, encoding = "string" }

local ALL_OPTIONS = options.merge(reading.OPTIONS, {
  network = "Network",
  names = "table",
  noun = "string",
  kind = { "flow", "pressure" },
  signed = "boolean",
})

---Read a CSV file with a date or an elapsed time first, then a column for each meter or node.
---@param path string|string[]
---@param opts? dowser.ReadingsOptions
---@return dowser.Readings
function reading.read(path, opts)
  opts = options.merge(options.check("read", opts, ALL_OPTIONS), {})
  if type(path) == "table" and #path == 1 then path = path[1] end
  options.expect("read", "the path", path, "string")
  ---@cast path string
  if opts.network then opts.names = options.joined(opts.network:node_values "id", opts.network:link_values "id") end
  local fields = read_layout(tables.read_text(path, opts.encoding), path, opts)
  for _, name in ipairs(fields.columns) do
    fields.units[name] = fields.units[name] or opts.unit
  end
  return series.adopt(fields)
end

return reading
