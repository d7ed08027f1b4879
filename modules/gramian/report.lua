-- A ranking for people: its summary, its notes and its map.
local options = require "dowser.base.options"
local tables = require "dowser.table"
local text = require "dowser.base.text"

local report = {}

---@class dowser.Ranked
---@field kind? "pressure"|"flow" with `id`, in a network
---@field id? string
---@field state? dowser.Label|integer in any other system
---@field value number the score with this sensor added
---@field resolved boolean false if rounding errors may be as large as the score
---@field gain number over the sensors before it
---@field cost? number
---@field by? "logdet" if that had to choose, as no gain in the smallest eigenvalue was resolved

---@class dowser.Ranking
---@field ranking dowser.Ranked[] best first; with a budget, in the order of choice
---@field criterion string
---@field instead? { criterion: string, ranking: dowser.Ranked[] } where no score is resolved: the best by logdet
---@field before { value: number, resolved: boolean } the score of the sensors in place
---@field have? dowser.Site[] those sensors
---@field assumed boolean whether they were assumed
---@field idle? dowser.Site[] those of them that read no state, such as a sensor at a tank
---@field dropped? dowser.Site[] cut off, and left out
---@field times? integer[] of the models, in seconds
---@field top? integer how many were asked for
---@field sensors? dowser.Site[] with a budget: the chosen ones
---@field cost? number their cost, at 1 each by default
---@field candidates integer
---@field evaluations integer how many scores took a factor of their own
local Ranking = {}
local META = { __name = "dowser.Ranking", __index = Ranking }

local LISTED = 10
local TITLES = {
  ["min-eig"] = "smallest eigenvalue",
  logdet = "log-determinant",
  trace = "trace",
  ["function"] = "given function",
}

-- The network of each ranking, kept out of it so that it is plain data.
local networks = setmetatable({}, { __mode = "k" })

---@param result table
---@param net dowser.Network|nil
---@return dowser.Ranking
function report.attach(result, net)
  networks[result] = net
  return setmetatable(result, META)
end

---@param entry dowser.Ranked
---@return string
local function name_of(entry) return text.label(entry.state or { kind = entry.kind, id = entry.id }) end

---@param sites dowser.Label[]
---@return string
local function names(sites)
  local words = {}
  for i, site in ipairs(sites) do
    words[i] = text.label(site)
  end
  return text.list(words, "and", 8)
end

---@param result dowser.Ranking
---@return string
local function when(result)
  local times = {}
  for i, time in ipairs(result.times or {}) do
    times[i] = tables.format_time(time)
  end
  return times[2] and ", at the worst of " .. text.list(times, "and", 8) or times[1] and " at " .. times[1] or ""
end

---@param result dowser.Ranking
---@return integer
local function count_unresolved(result)
  local count = 0
  for _, entry in ipairs(result.ranking) do
    count = count + (entry.resolved and not entry.by and 0 or 1)
  end
  return count
end

---@param result dowser.Ranking
---@return string|nil
local function unresolved_note(result)
  local count, total = count_unresolved(result), #result.ranking
  if count == 0 then return nil end
  local small = "too small for double precision to resolve"
  if result.sensors and result.criterion == "min-eig" then
    local steps = count == total and "every step" or ("%d of the %d steps"):format(count, total)
    return ("At %s the best gain was %s, so logdet, which still works, chose instead."):format(steps, small)
  end
  if count < total then
    return ("%d of the %s are %s, and their order means nothing."):format(count, text.count(total, "score"), small)
  end
  local advice = result.criterion == "logdet" and "Use a larger ridge, or the criterion trace."
    or result.criterion == "trace" and "A's slowest mode decays too slowly beside its fastest."
    or result.instead and "The criterion logdet still works, so its best sites are given instead."
    or "The criterion logdet still works."
  local which = total < result.candidates and "Even the best score" or "Every score"
  return ("%s is %s, so the order of the sites means nothing. %s"):format(which, small, advice)
end

---@param result dowser.Ranking
---@return string|nil
local function tie_note(result)
  local list, tied = result.ranking, 0
  if result.sensors or not list[1] or list[1].cost then return nil end
  for _, entry in ipairs(list) do
    if entry.resolved and ("%.6g"):format(entry.value) == ("%.6g"):format(list[1].value) then tied = tied + 1 end
  end
  if tied < 2 then return nil end
  return ("The best %d scores are equal to six digits, so any of those sites will do."):format(tied)
end

---What a reader must know to trust the ranking, as sentences: assumptions, and what was not resolved.
---@return string[]
function Ranking:notes()
  local notes = {}
  if self.assumed then
    notes[1] = ("No sensors were given, so meters are assumed on the links of reservoirs and tanks: %s."):format(
      names(self.have)
    )
  end
  if self.idle and self.idle[1] then
    notes[#notes + 1] = ("These sensors see nothing, being at a fixed head or on a closed link: %s."):format(
      names(self.idle)
    )
  end
  if self.dropped and self.dropped[1] then
    notes[#notes + 1] = ("Cut off from every source, and left out: %s."):format(names(self.dropped))
  end
  notes[#notes + 1] = unresolved_note(self)
  notes[#notes + 1] = tie_note(self)
  return notes
end

---@param result dowser.Ranking
---@return string[]
local function table_lines(result)
  if not result.sensors and count_unresolved(result) == #result.ranking then return {} end -- it would list noise
  local shown, rows, width = math.min(result.top or result.sensors and math.huge or LISTED, #result.ranking), {}, 4
  for i = 1, shown do
    rows[i] = name_of(result.ranking[i])
    width = math.max(width, text.width(rows[i]))
  end
  local costs = result.ranking[1].cost ~= nil
  local function line(place, name, value, gain, cost, remark)
    local padded = name .. (" "):rep(width - text.width(name))
    return ("%4s  %s %12s %12s%s%s"):format(place, padded, value, gain, costs and (" %10s"):format(cost) or "", remark)
  end
  local lines = { line("", "site", "score", "gain", "cost", "") }
  for i, name in ipairs(rows) do
    local entry = result.ranking[i]
    local remark = (entry.resolved and "" or "  unresolved") .. (entry.by and "  (by " .. entry.by .. ")" or "")
    lines[i + 1] = line(
      i,
      name,
      ("%.6g"):format(entry.value),
      ("%.6g"):format(entry.gain),
      costs and ("%g"):format(entry.cost),
      remark
    )
  end
  if shown < #result.ranking then
    lines[#lines + 1] = ("      and %s more"):format(text.grouped(#result.ranking - shown))
  end
  return lines
end

---The ranking to list and draw: this one, or the one that was made instead of it.
---@param result dowser.Ranking
---@return dowser.Ranking
local function resolved_view(result) return options.merge(result, result.instead or {}) end

---@param self dowser.Ranking
---@return string
function META.__tostring(self)
  local sites = text.count(self.candidates, "site")
  local heading = self.sensors and ("%s chosen from %s"):format(text.count(#self.sensors, "sensor"), sites)
    or sites .. " ranked"
  local lines = table_lines(self)
  local measure = self.ranking[1].cost and "gain per cost in the Gramian's" or "the Gramian's"
  if self.criterion == "function" then measure = measure:gsub(" Gramian's", "") end
  table.insert(lines, 1, ("%s by %s %s%s"):format(heading, measure, TITLES[self.criterion], when(self)))
  for _, note in ipairs(self:notes()) do
    lines[#lines + 1] = text.wrap(note, "")
  end
  if self.instead then lines = options.joined(lines, table_lines(resolved_view(self))) end
  return table.concat(lines, "\n")
end

---The options for dw.plot.map or dw.plot.geojson that show this ranking. Unresolved scores get no colour.
---@param opts? { scale?: "sqrt"|"log"|"linear" } by default log if the scores span over six decades, else sqrt
---@return dowser.MapOptions
function Ranking:marks(opts)
  opts = options.check("map", opts, { scale = { "sqrt", "log", "linear" } })
  if not networks[self] then options.fail "map: only the ranking of a network can be drawn" end
  local sensors = {}
  for _, list in ipairs { self.have or {}, self.sensors or {} } do
    for _, site in ipairs(list) do
      sensors[#sensors + 1] = site
    end
  end
  if self.sensors then return { sensors = sensors, have = self.have } end
  local values, low, high = { nodes = {}, links = {} }, math.huge, -math.huge
  local shown = resolved_view(self)
  for _, entry in ipairs(shown.ranking) do
    if entry.resolved then
      values[entry.kind == "flow" and "links" or "nodes"][entry.id] = entry.value
      low, high = math.min(low, entry.value), math.max(high, entry.value)
    end
  end
  if low > high then return { sensors = sensors } end
  values.scale = opts.scale or low < 0 and "linear" or low > 0 and high > 1e6 * low and "log" or "sqrt"
  values.label = TITLES[shown.criterion]:gsub("^%l", string.upper)
  return { sensors = sensors, values = values }
end

---A map of the candidates coloured by score, with the sensors in place. With a budget, it marks the chosen ones.
---@param opts? dowser.MapOptions|{ scale?: "sqrt"|"log"|"linear" } the scale as for marks, and options of dw.plot.map
---@return dowser.Figure
function Ranking:map(opts)
  options.expect("map", "the options", opts or {}, "table")
  local marks, best = self:marks { scale = opts and opts.scale }, resolved_view(self).ranking[1]
  local note = self.sensors and text.count(#self.sensors, "sensor") .. " chosen"
    or marks.values and name_of(best) .. " is best"
    or "no score is resolved"
  marks = options.merge(options.merge(marks, { note = note .. when(self) }), opts or {})
  marks.scale = nil
  return require("dowser.plot").map(networks[self], marks)
end

return report
