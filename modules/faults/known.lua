-- Leaks and meter faults that are known beforehand.
local numbering = require "dowser.faults.numbering"
local options = require "dowser.base.options"
local tables = require "dowser.table"

local known = {}

local NAN = 0 / 0
local KEYS = { kind = "string", id = "string|integer", size = "number", from = "string|number", to = "string|number" }
KEYS.unit = "string"
local DAY_FIRST, MONTH_FIRST = { dates = "day-first" }, { dates = "month-first" }

-- The file and line from which each fault was read.
local origins = setmetatable({}, { __mode = "k" })

---@class dowser.KnownFault: dowser.Fault
---@field size? number it is held at this, and 0 rules it out. Without it, a leak is sized, and a meter is set aside
---@field unit? string of the size, such as "m3/h"; that of the readings by default
---@field from? string|number from the first reading by default
---@field to? string|number the first time after it; by default it lasts

---@class dowser.Known
---@field number integer of the unknown
---@field size? number
---@field from number
---@field to number
---@field meter? string that is set aside

---@param where string
---@param zones dowser.Zones
---@param readings dowser.Readings
---@param fault dowser.KnownFault|string
---@param unit? string of the readings
---@return dowser.Known
local function checked(where, zones, readings, fault, unit)
  local number = numbering.number(where, zones, fault)
  local given = type(fault) == "table" and options.check(where, fault, KEYS) or {}
  local named, size = numbering.fault(zones, number), given.size
  local function refuse(problem)
    if origins[fault] then error(("%s: %s %s"):format(origins[fault], named, problem), 0) end
    options.fail("%s: %s %s", where, named, problem)
  end
  local function time_of(word)
    local time, problem = readings:time(word)
    return time or refuse(("has a wrong time: %s"):format(problem))
  end
  local from, to = time_of(given.from or -math.huge), time_of(given.to or math.huge)
  if from ~= from or to ~= to or to <= from then refuse "must end after it starts" end
  if size and (size ~= size or math.abs(size) > 1e100 or named.kind == "leak" and size < 0) then
    refuse(("cannot have the size %s"):format(size))
  end
  if size and given.unit and given.unit:lower() ~= (unit or ""):lower() then
    local own, theirs = tables.flow_unit(given.unit), tables.flow_unit(unit)
    if not own then refuse(("has its size in '%s', which is no unit of flow"):format(given.unit)) end
    if not theirs then
      refuse(("has its size in %s, but the readings have no known unit; give --unit"):format(given.unit))
    end
    size = size * own / theirs
  end
  local aside = named.kind == "fault" and not size
  return { number = number, size = size, from = from, to = to, meter = aside and named.id or nil }
end

---@param where string
---@param zones dowser.Zones
---@param readings dowser.Readings
---@param faults? (dowser.KnownFault|string)[]
---@param unit? string of the readings
---@return dowser.Known[]
function known.check(where, zones, readings, faults, unit)
  local list = {}
  if faults and #faults == 0 and next(faults) then options.fail("%s: known must be a list", where) end
  for i, fault in ipairs(faults or {}) do
    list[i] = checked(where, zones, readings, fault, unit)
  end
  return list
end

---The first and last of the times that lie in a known fault's span.
---@param fault dowser.Known|dowser.Effect
---@param times number[]
---@return integer first
---@return integer last less than `first` if there is none
function known.span(fault, times)
  local first, last = 1, #times
  while first <= last and times[first] < fault.from do
    first = first + 1
  end
  while last >= first and times[last] >= fault.to do
    last = last - 1
  end
  return first, last
end

---A meter's values, with gaps while it is set aside. They are copied if they change.
---@param list dowser.Known[]
---@param meter string
---@param times number[]
---@param values number[]
---@return number[]
function known.set_aside(list, meter, times, values)
  for _, fault in ipairs(list) do
    if fault.meter == meter then
      values = table.move(values, 1, #times, 1, {})
      local first, last = known.span(fault, times)
      for i = first, last do
        values[i] = NAN
      end
    end
  end
  return values
end

---The rest, as the core takes them.
---@param list dowser.Known[]
---@param times number[] of the steps
---@return number[]
function known.for_core(list, times)
  local flat = {}
  for _, fault in ipairs(list) do
    if not fault.meter then
      local first, last = known.span(fault, times)
      table.move({ fault.number, first, last, fault.size or NAN }, 1, 4, #flat + 1, flat)
    end
  end
  return flat
end

---The cells of the first of some columns that a sheet has, without those that say that there is nothing.
---@param sheet dowser.Csv
---@param names string[]
---@return table<integer, string>
local function cells_of(sheet, names)
  for _, name in ipairs(names) do
    if options.contains(sheet.columns, name) then
      local cells = {}
      for i, row in ipairs(sheet.rows) do
        cells[i] = not tables.is_gap(row[name]) and row[name] or nil
      end
      return cells
    end
  end
  return {}
end

---Where some dates can only have the day first, or only the month, write all of them in ISO 8601 by that order.
---@param lists table<integer, string>[]
local function settle_dates(lists)
  local shown = {}
  for _, cells in ipairs(lists) do
    for _, cell in pairs(cells) do
      local day, month = tables.parse_date(cell, DAY_FIRST), tables.parse_date(cell, MONTH_FIRST)
      if not (day and month) and (day or month) then shown[day and DAY_FIRST or MONTH_FIRST] = true end
    end
  end
  if shown[DAY_FIRST] == shown[MONTH_FIRST] then return end
  for _, cells in ipairs(lists) do
    for i, cell in pairs(cells) do
      local time, offset = tables.parse_date(cell, shown[DAY_FIRST] and DAY_FIRST or MONTH_FIRST)
      cells[i] = time and tables.format_date(time, offset --[[@as integer|nil]]) or cell
    end
  end
end

---Read known faults from a file with the columns kind and id, and perhaps size, from and to.
---@param path string
---@param zones dowser.Zones
---@param opts? { encoding?: string }
---@return dowser.KnownFault[]
function known.read_known(path, zones, opts)
  options.expect("read_known", "the second argument", zones, "Zones")
  opts = options.check("read_known", opts, { encoding = "string" })
  local sheet = tables.read_csv(path, { columns = { "kind", "id" }, measures = { "size" }, encoding = opts.encoding })
  local sizes = options.contains(sheet.columns, "size") and tables.numbers(sheet, "size") or {}
  local written, faults = cells_of(sheet, { "size" }), {}
  local from, to = cells_of(sheet, { "from", "start" }), cells_of(sheet, { "to", "until", "end" })
  settle_dates { from, to }
  for i, row in ipairs(sheet.rows) do
    local origin = ("%s:%d"):format(path, sheet.lines[i])
    local function refuse(message) error(origin .. ": " .. message, 0) end
    local kind = row.kind:lower()
    if not zones.index[kind] then refuse(options.unknown("kind", row.kind, { "leak", "fault" })) end
    if not zones.index[kind][row.id] then
      refuse(("there is no %s '%s'"):format(kind == "leak" and "zone" or "meter", row.id))
    end
    if written[i] and not sizes[i] then refuse(("the size '%s' is not a number"):format(row.size)) end
    faults[i] =
      { kind = kind, id = row.id, size = sizes[i] or nil, unit = sheet.units.size, from = from[i], to = to[i] }
    origins[faults[i]] = origin
  end
  return faults
end

return known
