-- From files to one series.
local options = require "dowser.base.options"
local read_layout = require "dowser.readings.layout"
local series = require "dowser.readings.series"
local tables = require "dowser.table"

local reading = {}

---@class dowser.ReadingsOptions
---@field names? string[] the names that columns may have; headers match them in any case, with or without a unit
---@field noun? string what those names are, such as "node", for the message about a column that has none of them
---@field dates? "day-first"|"month-first"|"spreadsheet"|"unix" where the file cannot show how its dates are meant
---@field encoding? string an iconv name, for a file that is neither Unicode nor Windows-1252

---Read a CSV file with a date or an elapsed time first, then a column for each meter or node. Rows come out in
---order of time, and a repeated time keeps each of its rows.
---@param path string
---@param opts? dowser.ReadingsOptions
---@return dowser.Readings
function reading.read(path, opts)
  local forms = { "day-first", "month-first", "spreadsheet", "unix" }
  opts = options.check("read_readings", opts, { names = "table", noun = "string", dates = forms, encoding = "string" })
  return series.adopt(read_layout(tables.read_text(path, opts.encoding), path, opts))
end

return reading
