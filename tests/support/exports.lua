-- Reading made-up exports, and showing the result in a line.
local dw = require "dowser"
local options = require "dowser.base.options"
local shell = require "tests.support.shell"
local text = require "dowser.base.text"

local exports = {}

local folder = shell.folder()
setmetatable(exports, { __gc = function() getmetatable(folder).__close(folder) end })

function exports.write(name, bytes) return folder:write(name, bytes) end

-- Read a file's bytes, a list of them, or a table of them by file name. Gives the series and the warnings.
function exports.read(files, opts)
  local paths, warnings, warn = {}, {}, options.warn
  files = type(files) == "string" and { ["r.csv"] = files } or files
  for k, name in ipairs(text.sorted_keys(files)) do
    paths[k] = exports.write(type(name) == "number" and name .. ".csv" or name, files[name])
  end
  function options.warn(list) table.move(list, 1, #list, #warnings + 1, warnings) end
  local _ <close> = setmetatable({}, { __close = function() options.warn = warn end })
  return dw.readings.read(paths, opts), table.concat(warnings, "\n")
end

-- One column's values, with _ for a gap.
function exports.column(readings, name)
  local cells = {}
  for i, value in ipairs(readings.values[name or readings.columns[1]]) do
    cells[i] = value == value and ("%.6g"):format(value) or "_"
  end
  return table.concat(cells, " ")
end

-- Each column in the order of the names, as "A [L/s] 1 2 _".
function exports.columns(readings)
  local parts = {}
  for k, name in ipairs(text.sorted_keys(readings.values)) do
    local unit = readings.units[name]
    parts[k] = name .. (unit and (" [%s] "):format(unit) or " ") .. exports.column(readings, name)
  end
  return table.concat(parts, "; ")
end

function exports.times(readings)
  local words = {}
  for i, time in ipairs(readings.times) do
    words[i] = readings:format(time):gsub("(T%d%d:%d%d):00", "%1")
  end
  return table.concat(words, " ")
end

-- A table with a row for each value, at some step from 13 March 2024.
function exports.every(step, heading, values, shift)
  local lines = { "time," .. heading }
  for i, value in ipairs(values) do
    lines[i + 1] = dw.table.format_date(1710288000 + (shift or 0) + step * (i - 1)) .. "," .. value
  end
  return table.concat(lines, "\n") .. "\n"
end

return exports
