-- A user's own scenarios as a table of impacts: the harm done by the time each site notices each of them.
local options = require "dowser.base.options"
local tables = require "dowser.table"

local impacts = {}

---@class dowser.Impact
---@field scenario string
---@field id? string the site that notices it; without one, this is the impact if no sensor does
---@field kind? "pressure"|"flow" pressure by default
---@field impact number 0 or more
---@field weight? number of the scenario, 1 by default

---@class dowser.ImpactTable
---@field weights number[] by scenario; they add up to 1
---@field undetected number[] by scenario; by default the largest impact in the table
---@field by_site table<integer, table<integer, number>> by state, and then by scenario

---@param path string
---@param encoding? string
---@return table[] records
---@return string[] places the file and line of each
local function read_records(path, encoding)
  local how = { columns = { "scenario", "id", "impact" }, measures = { "impact", "weight" }, encoding = encoding }
  local sheet = tables.read_csv(path, how)
  local values = tables.numbers(sheet, "impact")
  local weights = options.contains(sheet.columns, "weight") and tables.numbers(sheet, "weight") or {}
  local function filled(cell) return cell ~= "" and cell or nil end
  local records, places = {}, {}
  for i, row in ipairs(sheet.rows) do
    records[i] = {
      scenario = filled((row.scenario:gsub("\u{a0}", " "):gsub("%s+", " "))),
      id = filled(row.id),
      kind = filled((row.kind or ""):lower()),
      impact = values[i] or row.impact,
      weight = weights[i] or filled(row.weight),
    }
    places[i] = ("%s:%d"):format(path, sheet.lines[i])
  end
  return records, places
end

---@param value any
---@return boolean
local function is_amount(value) return type(value) == "number" and value >= 0 and value < 1e100 end

---@param found dowser.ImpactTable
---@param net dowser.Network
---@param record table
---@param scenario integer
---@return string|nil problem
local function add_record(found, net, record, scenario)
  if not is_amount(record.impact) then return ("the impact must be 0 or more, not '%s'"):format(record.impact) end
  if record.weight then
    if not is_amount(record.weight) then return ("the weight must be 0 or more, not '%s'"):format(record.weight) end
    if (found.weights[scenario] or record.weight) ~= record.weight then
      return ("scenario '%s' has another weight already"):format(record.scenario)
    end
    found.weights[scenario] = record.weight
  end
  local list = found.undetected
  if record.id then
    local state, problem = net:state { kind = record.kind or "pressure", id = record.id }
    if not state then return problem end
    found.by_site[state] = found.by_site[state] or {}
    list = found.by_site[state]
  end
  if list[scenario] then return ("this impact of scenario '%s' is given twice"):format(record.scenario) end
  list[scenario] = record.impact
end

---@param found dowser.ImpactTable
---@param count integer of scenarios
---@param largest number impact
---@return boolean any whether a scenario has a weight
local function fill_defaults(found, count, largest)
  local total = 0
  for scenario = 1, count do
    found.undetected[scenario] = found.undetected[scenario] or largest
    total = total + (found.weights[scenario] or 1)
  end
  for scenario = 1, count do
    found.weights[scenario] = (found.weights[scenario] or 1) / total
  end
  return total > 0
end

---@param net dowser.Network
---@param given dowser.Impact[]|string or a CSV file with those columns
---@param encoding? string
---@return dowser.ImpactTable
function impacts.read(net, given, encoding)
  local records, places = given, {}
  if type(given) == "string" then
    records, places = read_records(given, encoding)
  end
  local function refuse(i, problem)
    if type(given) == "string" then error(("%s: %s"):format(places[i] or given .. ":1", problem), 0) end
    options.fail("impacts, row %d: %s", i, problem)
  end
  local found = { weights = {}, undetected = {}, by_site = {} }
  local number_of, count, largest = {}, 0, 0
  for i, record in
    ipairs(records --[[@as table[] ]])
  do
    if type(record) ~= "table" or not record.scenario then refuse(i, "the scenario has no name") end
    local name = tostring(record.scenario)
    number_of[name] = number_of[name] or count + 1
    count = math.max(count, number_of[name])
    local problem = add_record(found, net, record, number_of[name])
    if problem then refuse(i, problem) end
    largest = math.max(largest, record.impact)
  end
  if not fill_defaults(found, count, largest) then refuse(1, "there is no scenario with a weight above 0") end
  return found
end

---The mean impact of a set with each of some further sensors, and last that of the set alone.
---@param given dowser.ImpactTable
---@param set integer[] states
---@param tried integer[]
---@return number[]
function impacts.means(given, set, tried)
  local least = table.move(given.undetected, 1, #given.undetected, 1, {})
  for _, state in ipairs(set) do
    for scenario, impact in next, given.by_site[state] or {} do
      least[scenario] = math.min(least[scenario], impact)
    end
  end
  local alone, means = 0, {}
  for scenario, impact in ipairs(least) do
    alone = alone + given.weights[scenario] * impact
  end
  for i, state in ipairs(tried) do
    local saved = 0
    for scenario, impact in next, given.by_site[state] or {} do
      if impact < least[scenario] then saved = saved + given.weights[scenario] * (least[scenario] - impact) end
    end
    means[i] = math.max(alone - saved, 0)
  end
  means[#tried + 1] = alone
  return means
end

return impacts
