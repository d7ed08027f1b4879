-- Leaks and meter faults that are known beforehand.
local numbering = require "dowser.faults.numbering"
local options = require "dowser.base.options"
local tables = require "dowser.table"

local known = {}

local NAN = 0 / 0
local KEYS = { kind = "string", id = "string|integer", size = "number", from = "string|number", to = "string|number" }

-- The file and line from which each fault was read.
local origins = setmetatable({}, { __mode = "k" })

---@class dowser.KnownFault: dowser.Fault
---@field size? number it is held at this, and 0 rules it out. Without it, a leak is sized, and a meter is set aside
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
---@return dowser.Known
local function checked(where, zones, readings, fault)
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
  local aside = named.kind == "fault" and not size
  return { number = number, size = size, from = from, to = to, meter = aside and named.id or nil }
end

---@param where string
---@param zones dowser.Zones
---@param readings dowser.Readings
---@param faults? (dowser.KnownFault|string)[]
---@return dowser.Known[]
function known.check(where, zones, readings, faults)
  local list = {}
  if faults and #faults == 0 and next(faults) then options.fail("%s: known must be a list", where) end
  for i, fault in ipairs(faults or {}) do
    list[i] = checked(where, zones, readings, fault)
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

---Read known faults from a file with the columns kind and id, and perhaps size, from and to.
---@param path string
---@param zones dowser.Zones
---@param opts? { encoding?: string }
---@return dowser.KnownFault[]
function known.read_known(path, zones, opts)
  options.expect("read_known", "the second argument", zones, "Zones")
  opts = options.check("read_known", opts, { encoding = "string" })
  local sheet, faults = tables.read_csv(path, { columns = { "kind", "id" }, encoding = opts.encoding }), {}
  local sizes = options.contains(sheet.columns, "size") and tables.numbers(sheet, "size") or {}
  for i, row in ipairs(sheet.rows) do
    local origin = ("%s:%d"):format(path, sheet.lines[i])
    local function refuse(message) error(origin .. ": " .. message, 0) end
    local function filled(cell) return cell ~= "" and cell or nil end
    local kind = row.kind:lower()
    if not zones.index[kind] then refuse(options.unknown("kind", row.kind, { "leak", "fault" })) end
    if not zones.index[kind][row.id] then
      refuse(("there is no %s '%s'"):format(kind == "leak" and "zone" or "meter", row.id))
    end
    if filled(row.size) and not sizes[i] then refuse(("the size '%s' is not a number"):format(row.size)) end
    faults[i] = { kind = kind, id = row.id, size = sizes[i] or nil, from = filled(row.from), to = filled(row.to) }
    origins[faults[i]] = origin
  end
  return faults
end

return known
