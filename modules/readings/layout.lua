-- Where a file of readings has its header, its times and its first row, and what its columns are called.
local base = require "dowser.core.base"
local core = require "dowser.core.readings"
local options = require "dowser.base.options"
local tables = require "dowser.table"

local is_number = tables.is_number

local SEPARATORS, SAMPLE = { ",", ";", "\t", "|" }, 100
local LARGEST_BARE_HOURS = 20000 -- beyond it, a bare first time is more likely a date held as a number
local LONGEST_WITH_UNIT = 300 -- the patterns that split a unit off are slow on long cells
local OTHER_TIME_UNITS = " ms millisecond week month year "
local PLAIN_UNITS = " m ft bar kpa psi lps lpm mld cmh cmd cms cfs gpm mgd imgd afd "

---@class dowser.Layout
---@field separator string
---@field rows string[][] the first rows of the file
---@field lines integer[]
---@field header integer a row
---@field first integer the first row of readings
---@field time integer a column
---@field score number how sure the header is

---@param cell string
---@return boolean
local function is_date(cell)
  return (tables.parse_date(cell, { dates = "day-first" }) or tables.parse_date(cell, { dates = "month-first" })) ~= nil
end

---@param cell string
---@return boolean
local function is_elapsed(cell)
  return cell:find "^%d" ~= nil and (is_number(cell) or base.parse_time((cell:gsub(" (%a)", "%1"))) ~= nil)
end

---@param cell string
---@return string
local function folded(cell) return (base.respell(cell, "folded"):gsub("\u{a0}", " "):gsub("[%s_]+", " ")) end

---"North (L/s)", "North [L/s]" and "North L/s" are the name North and the unit L/s.
---@param cell string
---@return string name
---@return string|nil unit
local function split_unit(cell)
  if #cell > LONGEST_WITH_UNIT then return cell end
  local name, unit = cell:match "^(.-)[%s_]*[(%[]%s*([^()%[%]]-)%s*[)%]]$"
  if not name then
    name, unit = cell:match "^(.-)[%s,_]*%f[^%s,_\0]([^%s,_]+)$"
    if not (unit and (unit:find "^%a.*/%a+$" or PLAIN_UNITS:find(" " .. unit:lower() .. " ", 1, true))) then
      return cell
    end
  end
  return name, unit
end

---A function from a header's cell to the known name that it stands for, and its unit.
---@param known string[]|nil
---@return fun(cell: string): string|nil, string|nil
local function matcher(known)
  local exact, loose = {}, {}
  for _, name in ipairs(known or {}) do
    options.expect("read_readings", "each of names", name, "string")
    exact[name], loose[folded(name)] = name, loose[folded(name)] == nil and name
  end
  return function(cell)
    local whole, name, unit = exact[cell] or loose[folded(cell)], split_unit(cell)
    if whole or name == "" then return whole or not known and cell or nil end
    return not known and name or exact[name] or loose[folded(name)] or nil, unit
  end
end

---The column that holds a row's time: a date, else H:MM, else an elapsed time in the first column.
---@param row string[]
---@return integer|nil
local function time_column(row)
  for column, cell in ipairs(row) do
    if is_date(cell) and not is_number(cell) or cell:find ":" and is_elapsed(cell) then return column end
  end
  return is_elapsed(row[1]) and 1 or nil
end

---Known names count most. Numbers and units count little, so that names above them win.
---@param row string[]
---@param time integer
---@param match? fun(cell: string): string|nil
---@return number
local function header_score(row, time, match)
  local score, seen = 0, { [""] = true }
  for column, cell in ipairs(row) do
    if column ~= time and not seen[cell] then
      local weak = is_number(cell) or split_unit(" " .. cell):find "^%s*$"
      seen[cell], score = true, score + (match and match(cell) and 1000 or weak and 0.5 or 1)
    end
  end
  return score + (row[time] and row[time] ~= "" and 0.1 or 0)
end

---The readings are taken to be the rows that agree most on where their time is.
---@param rows string[][]
---@param match? fun(cell: string): string|nil
---@return dowser.Layout|nil
local function layout_of(rows, match)
  local columns, votes, layout = {}, {}, { score = 0.1 }
  for i, row in ipairs(rows) do
    local column = #row > 1 and time_column(row)
    if column then
      columns[i], votes[column] = column, (votes[column] or 0) + 1
      if votes[column] >= (votes[layout.time] or 0) then layout.time = column end
    end
  end
  for i, row in ipairs(layout.time and rows or {}) do
    if columns[i] ~= layout.time then
      local score = header_score(row, layout.time, match)
      if score > 0.1 and score >= layout.score then
        layout.header, layout.score = i, score
      end
    elseif layout.header and (columns[i + 1] == layout.time or i - layout.header <= 2 and #row >= #rows[#rows]) then
      break
    end
  end
  return layout.header and layout or nil
end

---@param source string
---@param path string
local function refuse(source, path)
  local rows, lines = tables.split(source, "\n", path, 2)
  if #rows == 0 then error(path .. ":1: the file is empty; it needs a header and rows of readings", 0) end
  local at = is_elapsed(rows[1][1]:match "^[^,;\t|]*") or is_date(rows[1][1]:match "^[^,;\t|]*")
  local want = at and "a header that names the columns" or "a row with a date or an elapsed time, then readings"
  if not at and #rows == 1 then error(("%s:%d: there are no readings below the header"):format(path, lines[1]), 0) end
  error(("%s:%d: expected %s, not '%s'"):format(path, lines[at and 1 or 2], want, rows[at and 1 or 2][1]:sub(1, 80)), 0)
end

---@param source string
---@param path string
---@param match? fun(cell: string): string|nil
---@return dowser.Layout
local function find_layout(source, path, match)
  local best
  for _, separator in ipairs(SEPARATORS) do
    local ok, rows, lines = options.attempt(tables.split, source, separator, path, SAMPLE)
    local layout = ok and layout_of(rows, match)
    if layout and layout.header < #rows and (not best or layout.score > best.score) then
      best = options.merge(layout, { separator = separator, rows = rows, lines = lines })
    end
  end
  if not best then
    tables.split(source, ",", path, SAMPLE) -- an open quote is the better message
    refuse(source, path)
  end
  return best
end

---The row of units below the header, if there is one.
---@param layout dowser.Layout
---@return string[]|nil
local function units_row(layout)
  local row = layout.rows[layout.header + 1]
  for _, cell in ipairs(row) do
    if cell:find "^[-+]?%d" then return nil end
  end
  return layout.rows[layout.header + 2] and row
end

---Whether the last word of the time's heading is a unit, so that bare numbers are not hours.
---@param heading string
---@param word string|nil
---@return boolean
local function is_other_unit(heading, word)
  if not word then return false end
  local lower = " " .. word:lower() .. " "
  return heading:find "[(%[]%s*%a+%s*[)%]]%s*$" ~= nil
    or OTHER_TIME_UNITS:find(lower, 1, true) ~= nil
    or OTHER_TIME_UNITS:find((lower:gsub("s $", " ")), 1, true) ~= nil
end

---@param layout dowser.Layout
---@param path string
---@param dates string|nil the user's choice
---@param unit string|nil from the row of units
---@return string form
---@return string|nil unit of bare numbers
local function time_form(layout, path, dates, unit)
  local word = layout.rows[layout.first][layout.time] or ""
  if dates == "spreadsheet" or dates == "unix" then return dates end
  if not is_elapsed(word) then return dates or "dates" end
  local heading = ((layout.rows[layout.header][layout.time] or "") .. " " .. (unit or "")):sub(-LONGEST_WITH_UNIT)
  unit = heading:match "(%a+)%A*$"
  if unit and not unit:find "^[AaPp][Mm]$" and base.parse_time("1", unit) then return "elapsed", unit end
  if is_date(word) then return dates or "dates" end
  local number = tables.parse_numbers({ word }, { 1 }, path)[1]
  if number and number <= LARGEST_BARE_HOURS and is_other_unit(heading, unit) then
    local message = "%s:%d: times in '%s' cannot be read; the unit must be s, min, h or d"
    error(message:format(path, layout.lines[layout.header], unit), 0)
  end
  if number and number > LARGEST_BARE_HOURS then
    local advice = "give --dates spreadsheet or --dates unix (in Lua, the option dates), or a header such as 'time (h)'"
    error(
      ("%s:%d: '%s' could be a date held as a number; %s"):format(path, layout.lines[layout.first], word, advice),
      0
    )
  end
  return "elapsed"
end

---Whether a column holds text and nothing like a number, as far as the first rows show.
---@param layout dowser.Layout
---@param column integer
---@return boolean
local function holds_remarks(layout, column)
  local found = false
  for i = layout.first, #layout.rows do
    local cell = layout.rows[i][column] or ""
    if is_number(cell) or cell:find "^%p?%d" then return false end
    found = found or not tables.is_gap(cell)
  end
  return found
end

---Name the columns of readings. `names` has false for the time's columns, a row number before them, and remarks.
---@param layout dowser.Layout
---@param readings dowser.Readings gets its columns and units
---@param match fun(cell: string): string|nil, string|nil
---@param opts dowser.ReadingsOptions
---@return (string|false)[] names
local function name_columns(layout, readings, match, opts)
  local names, seen, header = {}, {}, layout.rows[layout.header]
  local function fail(message) error(("%s:%d: %s"):format(readings.path, readings.header_line, message), 0) end
  for column = 1, math.max(#header, layout.time, layout.clock) do
    local cell = header[column] or ""
    names[column] = column ~= layout.time and column ~= layout.clock and (cell ~= "" or column > layout.time) and ""
    local name, unit = match(cell)
    if names[column] and cell ~= "" and not (name and opts.names) and holds_remarks(layout, column) then
      local warning = "%s:%d: warning: skipped the column '%s', which holds text"
      options.warn { warning:format(readings.path, readings.header_line, cell) }
      names[column] = false
    elseif names[column] and cell ~= "" then
      if not name then
        fail(("column %d: %s"):format(column, options.unknown(opts.noun or "name", cell, opts.names)))
      end
      if seen[name] then fail(("there are two columns for '%s'"):format(name)) end
      unit = unit or (layout.units[column] or ""):match "^[(%[]?(.-)[)%]]?$"
      names[column], seen[name], readings.units[name] = name, true, unit:find "[^-]" and unit or nil
      table.insert(readings.columns, name)
    end
  end
  return names
end

---@param source string
---@param path string
---@param opts dowser.ReadingsOptions
---@return dowser.Readings
return function(source, path, opts)
  local match = matcher(opts.names)
  local layout = find_layout(source, path, opts.names and match)
  tables.check_size(source, path, #layout.rows[layout.header])
  local units = units_row(layout)
  layout.units, layout.first = units or {}, layout.header + (units and 2 or 1)
  local form, unit = time_form(layout, path, opts.dates, layout.units[layout.time])
  local day, clock = table.unpack(layout.rows[layout.first], layout.time, layout.time + 1)
  layout.clock = day and clock and clock:find ":" and is_date(day .. " " .. clock) and layout.time + 1 or 0
  local readings = { path = path, header_line = layout.lines[layout.header], columns = {}, units = {} }
  local names, line = name_columns(layout, readings, match, opts), layout.lines[layout.first]
  local rows, found, warnings =
    core.read_series(source, layout.separator, path, line, names, layout.time, layout.clock, form, unit)
  options.warn(warnings)
  readings.kind, readings.dates = form == "elapsed" and "elapsed" or "date", found:match "^.*%-first$"
  return options.merge(readings, rows)
end
