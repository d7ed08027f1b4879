-- The summary, table, maps and page of located events.
local figures = require "dowser.locate.report.figures"
local options = require "dowser.base.options"
local plot = require "dowser.plot"
local tables = require "dowser.table"
local text = require "dowser.base.text"
local words = require "dowser.locate.report.words"

local located = {}

---@class dowser.Located
local Located = {}
local META = { __name = "dowser.Located", __index = Located, __tostring = words.summary }

local networks = setmetatable({}, { __mode = "k" })

local COLUMNS = options.joined(
  { "name", "kind", "id", "site", "fault", "detected", "start", "end", "size", "volume" },
  { "likeliest", "probability", "stretch_length", "stretch", "next_logger" }
)
local MOST_SECTIONS, MOST_GROUPS = 20, 8

---@param result table
---@param net dowser.Network
---@return dowser.Located
function located.attach(result, net)
  networks[result] = net:copy()
  return setmetatable(result, META)
end

---@param entry dowser.NumberedEvent
---@return table
local function row_of(entry)
  local event = entry.event
  local row, best = { name = entry.name, site = event.site and event.site.kind }, event.candidates[1]
  for _, key in ipairs { "kind", "id", "fault", "detected", "start", "end", "size", "volume" } do
    row[key] = event[key]
  end
  if not best then return row end
  row.likeliest, row.probability = best.id, best.probability
  row.stretch_length, row.stretch = event.stretch.length, table.concat(event.stretch.pipes, " ")
  row.next_logger = event.next_logger and event.next_logger.id
  return row
end

---Write a row for each event, in SI units: the leaks by the water lost, and then the faults.
---@param path string
function Located:write_csv(path)
  options.expect("write_csv", "the path", path, "string")
  local rows = {}
  for i, entry in ipairs(options.joined(words.ranked(self))) do
    rows[i] = row_of(entry)
  end
  tables.write_csv(path, rows, COLUMNS)
end

---The marks of dw.plot.geojson for all events: each candidate's probability in per cent, and each leak's stretch.
---@return dowser.MapMarks
function Located:marks() return figures.marks(self, true) end

---@param self dowser.Located
---@param where string
---@param number any
---@return dowser.LocatedEvent
---@return string name
local function numbered(self, where, number)
  options.expect(where, "the event's number", number, "integer")
  for _, entry in ipairs(options.joined(words.ranked(self))) do
    if entry.event == self.events[number] then return entry.event, entry.name end
  end
  error(options.fail("%s: there is no event %d, of %d", where, number, #self.events))
end

---A map of all events, or one leak's candidates close up.
---@param number? integer its place in `events`
---@return dowser.Figure
function Located:map(number)
  local net = networks[self]
  if not number then return plot.map(net, figures.marks(self, false)) end
  local event, name = numbered(self, "map", number)
  if event.kind ~= "leak" then options.fail("map: event %d is a fault, which has no candidates", number) end
  return figures.candidates(net, self, event, name)
end

---A chart of the readings that raised an alarm.
---@param number integer its place in `events`
---@return dowser.Figure
function Located:chart(number)
  local event, name = numbered(self, "chart", number)
  if not event.evidence then options.fail("chart: event %d shows in the readings alone, without the model", number) end
  return figures.evidence(networks[self], event, name)
end

---@param leaks dowser.NumberedEvent[]
---@return table[]
local function leak_table(leaks)
  local rows =
    { columns = { "Leak", "Lost (m³)", "Flow (L/s)", "Since", "Mended", "Likeliest pipe", "To search (m)" } }
  for i, leak in ipairs(leaks) do
    local event = leak.event
    local cells = {
      i,
      math.floor(event.volume + 0.5),
      tonumber(("%.3g"):format(1000 * event.size)),
      words.time(event.start),
      event["end"] and words.time(event["end"]) or "still runs",
      event.candidates[1].id,
      math.floor(event.stretch.length + 0.5),
    }
    rows[i] = {}
    for k, column in ipairs(rows.columns) do
      rows[i][column] = cells[k]
    end
  end
  return rows
end

---@param event dowser.LocatedEvent
---@return table[]
local function group_table(event)
  local rows = { columns = { "Pipes that look alike", "Probability", "Length (m)" } }
  local groups = table.move(event.groups, 1, #event.groups, 1, {})
  table.sort(groups, function(a, b)
    if a.probability ~= b.probability then return a.probability > b.probability end
    return a.pipes[1] < b.pipes[1]
  end)
  for i, group in ipairs(groups) do
    if i > MOST_GROUPS or i > 1 and group.probability < 0.005 then break end
    rows[i] = {
      [rows.columns[1]] = text.list(group.pipes, "and", 12),
      [rows.columns[2]] = words.percent(group.probability),
      [rows.columns[3]] = math.floor(group.length + 0.5),
    }
  end
  return rows
end

---The parts of a page: the leaks by the water lost, a map, and for each event what to do and why.
---@return dowser.PageSection[]
function Located:sections()
  local net, leaks, faults = networks[self], words.ranked(self)
  local sections = { { title = leaks[1] and "Leaks by water lost" or "The sensors", leak_table(leaks), self:map() } }
  for rank = 1, math.min(#leaks, MOST_SECTIONS) do
    local event, name = leaks[rank].event, leaks[rank].name
    table.insert(sections, {
      title = name,
      words.leak(event),
      words.search(event),
      figures.candidates(net, self, event, name),
      group_table(event),
      figures.evidence(net, event, name),
    })
  end
  for rank = 1, math.min(#faults, MOST_SECTIONS) do
    local event, name = faults[rank].event, faults[rank].name
    table.insert(sections, { title = name, words.fault(event), event.evidence and figures.evidence(net, event, name) })
  end
  return sections
end

return located
