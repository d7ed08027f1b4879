-- From files to one series.
local alignment = require "dowser.readings.alignment"
local arguments = require "dowser.base.arguments"
local catalogues = require "dowser.readings.catalogue"
local cleaning = require "dowser.readings.cleaning"
local clocks = require "dowser.readings.clocks"
local core = require "dowser.core.readings"
local options = require "dowser.base.options"
local selection = require "dowser.readings.selection"
local series = require "dowser.readings.series"
local sourcing = require "dowser.readings.sources"
local units = require "dowser.readings.units"

local reading = {}

local LONGEST_STEP = 366 * 86400

---@class dowser.ReadingsOptions
---@field network? dowser.Network its nodes and links are the names that readings may bear
---@field names? string[] in place of a network, those names; they match in any case, with or without a unit
---@field noun? string what the names are, such as "meter", for messages
---@field kind? "flow"|"pressure" keep only these, and take columns without a unit to be such
---@field signed? boolean flows may well be negative, as residuals are
---@field tags? string|dowser.Tag[] what the names in the files stand for, or a CSV file of that; others are skipped
---@field unit? string of the columns that name none
---@field decimal? ","|"." the decimal mark, where the numbers cannot show it
---@field dates? "day-first"|"month-first"|"spreadsheet"|"unix" where the files cannot show how their dates are meant
---@field time_zone? string such as "Europe/Rome": that of dates without offsets, and the clock of the result
---@field sheet? string|string[] of a workbook, by name or number; by default the only one that holds readings
---@field step? string|number put the readings on a grid of this step, such as "0:15" or seconds
---@field missing? number[] further numbers that stand for no reading
---@field good? string[] the only words or codes of a quality column that vouch for a reading
---@field encoding? string an iconv name, for a file that is neither Unicode nor Windows-1252

---The options that a user gives, as options.check takes them.
reading.OPTIONS = {
  tags = "string|table",
  unit = "string",
  decimal = { ",", "." },
  dates = { "day-first", "month-first", "spreadsheet", "unix" },
  time_zone = "string",
  sheet = "string|table",
  step = "string|number",
  missing = "table",
  good = "table",
  encoding = "string",
}

local ALL_OPTIONS = options.merge(reading.OPTIONS, {
  network = "Network",
  names = "table",
  noun = "string",
  kind = { "flow", "pressure" },
  signed = "boolean",
})

---@class dowser.ReadingsLog what the reader changed or skipped
---@field paths string[]
---@field columns table<string, dowser.ColumnLog>
---@field skipped dowser.SkippedTag[]
---@field rows integer that were skipped for having no time, such as totals
---@field row? string the first of them
---@field grid? integer the step in seconds, if the readings were put on a grid

---@param what string
---@param given any one item or a list
---@param wanted string the items' type
---@return any[]|nil
local function list_of(what, given, wanted)
  local list = type(given) == "table" and given or { given }
  for _, item in ipairs(list) do
    options.expect("read", what, item, wanted)
  end
  return list[1] ~= nil and list or nil
end

---@param given dowser.ReadingsOptions|nil
---@return dowser.ReadingsOptions opts with lists for sheet, and seconds for step
local function check_options(given)
  local opts = options.merge(options.check("read", given, ALL_OPTIONS), {})
  opts.sheet, opts.good = list_of("each sheet", opts.sheet, "string"), list_of("each of good", opts.good, "string")
  opts.missing = list_of("each of missing", opts.missing, "number")
  local kind = units.kind(opts.unit)
  if opts.unit and (kind ~= "flow" and kind ~= "pressure" or opts.kind and kind ~= opts.kind) then
    local examples = { flow = "L/s, m3/h, ML/d or gpm, or m3 for a totaliser", pressure = "m, bar, kPa, psi or mAOD" }
    options.fail("unknown unit '%s' (such as %s)", opts.unit, examples[opts.kind] or "L/s, m3/h, m3, m, bar or mAOD")
  end
  if opts.step then
    local seconds = arguments.seconds("read", "step", opts.step)
    if not (seconds >= 1 and seconds <= LONGEST_STEP) then
      options.fail "read: the step must be from a second to a year"
    end
    opts.step = math.floor(seconds + 0.5)
  end
  return opts
end

---@param paths string[]
---@param catalogue dowser.Catalogue
---@param opts dowser.ReadingsOptions
---@return dowser.SourceTable[]
local function read_sources(paths, catalogue, opts)
  local sources, has_sheet = {}, false
  for _, path in ipairs(paths) do
    for _, source in ipairs(sourcing.read(path, catalogue, opts)) do
      sources[#sources + 1], has_sheet = source, has_sheet or source.sheet ~= nil
    end
  end
  if opts.sheet and not has_sheet then error(paths[1] .. ": this is no workbook, so it has no sheets", 0) end
  return sources
end

---The line of each time, where one wide table gave each time from one row.
---@param source dowser.SourceTable
---@param clock dowser.CommonClock
---@param times integer[]
---@return integer[]|nil
local function lines_of(source, clock, times)
  clock.settle(source, source.lines)
  local line_times, lines = core.first_values(core.gather { source.lines }, math.maxinteger)
  core.discard(source.lines)
  local found, at = {}, 1
  for i, time in ipairs(times) do
    while line_times[at] and line_times[at] < time do
      at = at + 1
    end
    if line_times[at] ~= time then return nil end
    found[i], at = math.tointeger(lines[at]), at + 1
  end
  return found
end

---@param columns dowser.CleanColumn[]
---@param grid userdata
---@param log dowser.ReadingsLog
---@return table fields of the series
local function take_columns(columns, grid, log)
  local fields = { columns = {}, values = {}, units = {}, sites = {}, log = log, step = log.grid }
  fields.times, fields.offsets = core.times(grid)
  for k, column in ipairs(columns) do
    local name = column.name
    fields.columns[k], fields.values[name] = name, core.take_values(grid, column.track)
    fields.units[name], fields.sites[name], log.columns[name] = column.unit, column.site, column.log
  end
  core.discard(grid)
  return fields
end

---Read files of readings, wide or long, as CSV, gzip or .xlsx, into one clean series. What cannot be told from the
---files is an error that names the option which settles it.
---@param path string|string[] several are joined by time
---@param opts? dowser.ReadingsOptions
---@return dowser.Readings
function reading.read(path, opts)
  options.expect("read", "the path", path, "string|table")
  local paths = list_of("each path", path, "string") or {}
  if not paths[1] then options.fail "read: there is no file to read" end
  opts = check_options(opts)
  local catalogue = catalogues.new(opts)
  local sources = read_sources(paths, catalogue, opts)
  local context = { clock = clocks.agree(sources, opts), bad = {}, opts = opts }
  local groups, skipped, all = selection.select(sources, catalogue, opts)
  local log = { paths = paths, columns = {}, skipped = skipped, rows = 0 }
  for _, found in ipairs(all) do
    if found.skipped or not found.parts then core.discard(found.track) end
  end
  for _, source in ipairs(sources) do
    context.bad[source] = cleaning.bad_qualities(source, opts.good)
    log.rows, log.row = log.rows + source.skipped, log.row or source.first_skipped and source.first_skipped.word
  end
  local columns = {}
  for k, group in ipairs(groups) do
    columns[k] = cleaning.clean(group, context)
  end
  local grid, step = alignment.align(columns, opts.step --[[@as integer|nil]], not opts.network)
  log.grid = step
  local fields, plan = take_columns(columns, grid, log), sources[1].plan
  fields.kind, fields.dates, fields.path, fields.header_line =
    context.clock.kind, context.clock.order, plan.path, plan.header_line
  fields.lines = #sources == 1 and not step and lines_of(sources[1], context.clock, fields.times) or nil
  return series.adopt(fields)
end

return reading
