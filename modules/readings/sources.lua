-- The tables in a file: its text, or the sheets of a workbook.
local core = require "dowser.core.readings"
local layouts = require "dowser.readings.layout"
local options = require "dowser.base.options"
local planning = require "dowser.readings.plan"
local text = require "dowser.base.text"

local sources = {}

local SAMPLED_ROWS = 300

---@class dowser.Witness the first cell of some kind
---@field line integer
---@field word string

---@class dowser.SourceTable what rows.h's dw_rows holds, with its witnesses by name
---@field plan dowser.RowPlan
---@field stem string the name of its file, without folder and extension
---@field sheet? string
---@field keys string[] for each tag, the cells of the key columns, each followed by \x1f
---@field tracks { track: userdata, statuses: integer, status?: dowser.Witness }[] by key, then by value column
---@field lines userdata a track of the rows' lines
---@field qualities string[]
---@field grouping string
---@field skipped integer rows without a time
---@field [string] dowser.Witness|nil

---@param stream userdata
---@return table closer
local function closing(stream)
  return setmetatable({}, { __close = function() core.close(stream) end })
end

---Western words seldom have three accented letters in a row, but those of other scripts come out so.
---@param start string
---@param path string
local function warn_of_guess(start, path)
  local first, last = start:find(("[\xc2-\xf4][\x80-\xbf]+"):rep(3))
  if not first then return end
  local _, lines = start:sub(1, first):gsub("\n", "")
  local warning = "%s:%d: warning: not UTF-8, so read as Windows-1252; if '%s' looks wrong, name the encoding"
  options.warn { warning:format(path, lines + 1, start:sub(first, last)) }
end

---@param stream userdata
---@param path string
---@param catalogue dowser.Catalogue
---@param opts dowser.ReadingsOptions
---@return dowser.SourceTable
local function read_table(stream, path, catalogue, opts)
  local _ <close> = closing(stream)
  local start, guessed = core.start(stream)
  if guessed then warn_of_guess(start, path) end
  local layout = layouts.find(start, path)
  if not layout then layouts.refuse(start, path) end
  ---@cast layout -nil
  local plan = planning.plan(layout, path, catalogue, opts.dates)
  if not plan.values[1] then error(("%s:%d: no column holds readings"):format(path, plan.header_line), 0) end
  plan.decimal, plan.zoned = opts.decimal, opts.time_zone ~= nil
  local found, warnings = core.read_rows(stream, plan)
  options.warn(warnings)
  found.plan = plan
  return found
end

---How well a sheet would serve: 0 without readings, 1 with numbers for times, 2 with dates or H:MM, and 2 more if it
---has a known name.
---@param book userdata
---@param number integer
---@param path string
---@param catalogue dowser.Catalogue
---@return integer
local function rate_sheet(book, number, path, catalogue)
  local stream = core.sheet(book, number, SAMPLED_ROWS)
  local _ <close> = closing(stream)
  local layout = layouts.find(core.start(stream), path)
  if not layout or layout.count < (#layout.rows - layout.header) / 2 then return 0 end
  local has_times, has_number, is_known = false, false, false
  for i = 1, math.min(#layout.rows, layout.first + 30) do
    for _, cell in ipairs(layout.rows[i]) do
      local kind = layouts.kind(cell)
      has_times = has_times or layout.timed[i] and (kind == "date" or kind == "clock")
      has_number = has_number or layout.timed[i] and kind == "number"
      is_known = is_known or (kind == "text" or i == layout.header) and catalogue:match(cell) ~= nil
    end
  end
  return not has_number and 0 or has_times and (is_known and 4 or 2) or 1
end

---The sheets that the user named; or the only one that holds readings; or those that bear known names.
---@param book userdata
---@param sheets { name: string, hidden: boolean }[]
---@param path string
---@param catalogue dowser.Catalogue
---@param wanted string[]|nil
---@return integer[]
local function choose_sheets(book, sheets, path, catalogue, wanted)
  local names, numbers, chosen, best = {}, {}, {}, 1
  for number, sheet in ipairs(sheets) do
    names[number], numbers[sheet.name:lower()] = sheet.name, number
  end
  for k, name in ipairs(wanted or {}) do
    chosen[k] = numbers[name:lower()] or name:find "^%d+$" and sheets[tonumber(name)] and tonumber(name)
    if not chosen[k] then error(("%s: %s"):format(path, options.unknown("sheet", name, names)), 0) end
  end
  if wanted or #sheets == 1 then return wanted and chosen or { 1 } end
  local all_known = true
  for number, sheet in ipairs(sheets) do
    local rating = sheet.hidden and 0 or rate_sheet(book, number, path, catalogue)
    if rating > best then
      chosen, best, all_known = {}, rating, true
    end
    if rating == best then
      chosen[#chosen + 1], all_known = number, all_known and catalogue:match(sheet.name) ~= nil
    end
  end
  if #chosen == 1 or chosen[1] and all_known then return chosen end
  if not chosen[1] then
    error(("%s: no sheet holds readings; it has %s"):format(path, text.list(names, "and", 8)), 0)
  end
  for k, number in ipairs(chosen) do
    chosen[k] = "'" .. names[number] .. "'"
  end
  local message = "%s: the sheets %s hold readings; choose one or more with --sheet (in Lua, the option sheet)"
  error(message:format(path, text.list(chosen, "and", 8)), 0)
end

---Read the rows of a file, or of the chosen sheets of a workbook.
---@param path string
---@param catalogue dowser.Catalogue
---@param opts dowser.ReadingsOptions with `sheet` as a list
---@return dowser.SourceTable[]
function sources.read(path, catalogue, opts)
  local source, sheets = core.open(path, opts.encoding)
  local _ <close> = closing(source)
  local found = { not sheets and read_table(source, path, catalogue, opts) or nil }
  local wanted = opts.sheet --[[@as string[]|nil]]
  for k, number in ipairs(sheets and choose_sheets(source, sheets, path, catalogue, wanted) or {}) do
    local name = sheets[number].name
    local place = #sheets > 1 and ("%s[%s]"):format(path, name) or path
    found[k] = read_table(core.sheet(source, number), place, catalogue, opts)
    found[k].sheet = name
  end
  for _, each in ipairs(found) do
    each.stem = path:match("[^/]*$"):gsub("%.[Gg][Zz]$", ""):gsub("%.%w+$", "")
  end
  return found
end

return sources
