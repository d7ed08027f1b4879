-- Estimated states in words, as plain tables and as CSV.
local base = require "dowser.core.base"
local figures = require "dowser.estimate.report.figures"
local numbers = require "dowser.estimate.numbers"
local options = require "dowser.base.options"
local tables = require "dowser.table"
local text = require "dowser.base.text"
local words = require "dowser.estimate.report.words"

---@class dowser.EstimatedStates
local States = {}
local META = { __name = "dowser.EstimatedStates", __index = States }

local PARTS = {
  { name = "heads", column = "head", digits = 7 },
  { name = "uncertainty", column = "uncertainty", digits = 3 },
  { name = "flows", column = "flow", digits = 6 },
  { name = "flow_uncertainty", column = "flow uncertainty", digits = 3 },
}
local SAMPLED_TIMES, WORST_SHOWN = 24, 3

---@type table<dowser.EstimatedStates, dowser.StatesSource>
local sources = setmetatable({}, { __mode = "k" })

---@param where string
---@param self dowser.EstimatedStates
---@return dowser.StatesSource
local function source_of(where, self)
  return sources[self] or options.fail("%s: call it on estimated states, with a colon", where)
end

---@param self dowser.EstimatedStates
---@return string|nil
local function uncertainty_line(self)
  local deviations = {}
  for _, row in ipairs(numbers.spread(numbers.range(#self.times), SAMPLED_TIMES)) do
    local some = self.uncertainty:row(row)
    table.move(some, 1, #some, #deviations + 1, deviations)
  end
  local median, most = numbers.median(deviations), numbers.quantile(deviations, 0.95)
  if median ~= median then return nil end
  local message = "Heads are uncertain by %s (one standard deviation), and one in twenty by %s or more."
  return message:format(words.metres(median), words.metres(most))
end

---@param validation dowser.Validation
---@return string
local function validation_line(validation)
  local loggers, worst = table.move(validation.loggers, 1, #validation.loggers, 1, {}), {}
  table.sort(
    loggers,
    function(a, b) return (a.error == a.error and a.error or 0) > (b.error == b.error and b.error or 0) end
  )
  for i = 1, math.min(#loggers, WORST_SHOWN) do
    worst[i] = ("%s at %s"):format(words.metres(loggers[i].error), words.name(loggers[i]))
  end
  local message = "With each logger left out in turn, the error there is %s (median), over %s one time in ten, "
    .. "and within two deviations %.0f%% of the time. It is largest with %s."
  local median, tenth = words.metres(validation.median), words.metres(validation.worst)
  return text.wrap(message:format(median, tenth, 100 * validation.covered, text.list(worst, "and")), "  ")
end

---@param self dowser.EstimatedStates
---@return string
function META.__tostring(self)
  local scope = ("%s at %s"):format(words.sensors(self.sensors), text.count(#self.times, "time"))
  local lines, low, best = { "fitted to " .. scope }, self.lowest[1], self.next_loggers[1]
  if self.misfit.after then
    local message = "the model was %s from the readings, and is %s from them after the fit\n  (median of %s)"
    lines[1] = message:format(words.metres(self.misfit.before), words.metres(self.misfit.after), scope)
  end
  lines[#lines + 1] = self.validation and validation_line(self.validation)
  lines[#lines + 1] = uncertainty_line(self)
  if low then
    local is_whole = select(2, self.heads:size()) == source_of("tostring", self).net:size()
    local message = "The lowest pressure%s is %s (± %s) at %s, at %s."
    local pressure, doubt = words.metres(low.pressure), words.metres(low.uncertainty)
    local among = is_whole and "" or " among the nodes kept"
    table.insert(lines, message:format(among, pressure, doubt, low.id, words.date(low.date)))
  end
  if self.unconverged[1] then
    local count, dates = text.count(#self.unconverged, "time"), text.list(self.unconverged, "and", 3)
    table.insert(lines, text.wrap(("No fit was found at %s, which have no results: %s."):format(count, dates), "  "))
  end
  words.add_doubts(lines, self)
  if best then
    local message = "One more logger would help most at %s, where it would remove %.0f%% of the heads' variance."
    table.insert(lines, message:format(best.id, 100 * best.gain))
  end
  return table.concat(lines, "\n")
end

---The result with lists by ID in place of its matrices, as under --json.
---@return table
function States:to_table()
  source_of("to_table", self)
  local plain = options.merge(self, {})
  for _, part in ipairs(PARTS) do
    local values = self[part.name]:rounded(part.digits)
    plain[part.name] = setmetatable({}, { __jsonobject = true })
    for column, id in ipairs(select(2, values:labels()) or {}) do
      plain[part.name][id] = values:column(column)
    end
  end
  return plain
end

---Write a row for each time, with every head and flow and their uncertainties, in m and m³/s.
---@param path string
function States:write_csv(path)
  source_of("write_csv", self)
  options.expect("write_csv", "the path", path, "string")
  local names, rounded = { "time" }, {}
  for i, part in ipairs(PARTS) do
    rounded[i] = self[part.name]:rounded(part.digits)
    for _, id in ipairs(select(2, rounded[i]:labels()) or {}) do
      names[#names + 1] = part.column .. " " .. id
    end
  end
  local lines, places = { tables.csv({}, names) }, numbers.range(#names)
  for row, date in ipairs(self.dates) do
    local cells = { date }
    for _, values in ipairs(rounded) do
      local some = values:row(row)
      table.move(some, 1, #some, #cells + 1, cells)
    end
    lines[row + 1] = tables.csv({ cells }, places):match("\n(.*)"):gsub(",%-?nan", ",")
  end
  base.write_file(path, table.concat(lines))
end

---The marks of its map: pressure and uncertainty through time, the sensors, and the suspects.
---@return dowser.MapOptions
function States:marks() return figures.marks(self, source_of("marks", self)) end

---A chart of some nodes' heads with two deviations on either side; or without nodes, of each sensor's readings against
---the fit and the bare model.
---@param nodes? string[]
---@return dowser.Figure
function States:chart(nodes)
  local source = source_of("chart", self)
  options.expect("chart", "the nodes", nodes, "table|nil")
  return nodes and nodes[1] and figures.heads(self, source, nodes) or figures.sensors(source)
end

---The sections of its page.
---@return table[]
function States:sections() return figures.sections(self, source_of("sections", self)) end

---@param result table
---@param source dowser.StatesSource
---@return dowser.EstimatedStates
local function attach(result, source)
  words.explain(result.suspects)
  sources[result] = source
  return setmetatable(result, META)
end

return { attach = attach }
