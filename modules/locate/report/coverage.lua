-- The summary, table and maps of what some sensors would see of a leak.
local options = require "dowser.base.options"
local plot = require "dowser.plot"
local tables = require "dowser.table"
local text = require "dowser.base.text"
local words = require "dowser.locate.report.words"

local coverage = {}

---@class dowser.LeakCoverage
local Coverage = {}
local META = { __name = "dowser.LeakCoverage", __index = Coverage }

local networks = setmetatable({}, { __mode = "k" })

---@param result table
---@param net dowser.Network
---@return dowser.LeakCoverage
function coverage.attach(result, net)
  networks[result] = net:copy()
  return setmetatable(result, META)
end

---@param self dowser.LeakCoverage
---@return string
function META.__tostring(self)
  local lines = {
    ("%s would notice a leak of %s on %.0f%% of the pipes' length"):format(
      text.count(#self.sensors, "sensor"),
      words.flow(self.size),
      100 * self.noticed
    ),
  }
  if self.smallest then
    table.insert(lines, ("On half of it they would notice %s."):format(words.flow(self.smallest)))
  end
  if self.stretch then
    local search = "For a leak of %s, a crew would search %s of pipe or less half the time."
    table.insert(lines, search:format(words.flow(self.size), words.length(self.stretch)))
  end
  table.insert(
    lines,
    "These figures assume regular demands and a fair model. The map shows where more sensors are needed."
  )
  return table.concat(lines, "\n")
end

---The marks of a map or of GeoJSON, for the smallest leak in L/s or for the stretch in m.
---@param what? "smallest"|"stretch" the first by default
---@return dowser.MapMarks
function Coverage:marks(what)
  what = what or "smallest"
  options.expect("marks", "quantity", what, { "smallest", "stretch" })
  local values, unnoticed = {}, {}
  for _, pipe in ipairs(self.pipes) do
    values[pipe.id] = pipe[what] and pipe[what] * (what == "smallest" and 1000 or 1)
    if not pipe[what] then table.insert(unnoticed, pipe.id) end
  end
  local label = what == "smallest" and "Smallest leak noticed (L/s)" or "Pipe to search (m)"
  return {
    sensors = self.sensors,
    values = next(values) and { links = values, label = label, scale = "log" },
    groups = unnoticed[1] and { { label = "Not noticed", links = unnoticed, colour = "grey" } },
  }
end

---A map of the smallest leak that would be noticed on each pipe, or of the stretch that a crew would search.
---@param what? "smallest"|"stretch" the first by default
---@return dowser.Figure
function Coverage:map(what)
  local note = what == "stretch" and ("for a leak of %s"):format(words.flow(self.size)) or nil
  return plot.map(networks[self], options.merge(self:marks(what), { note = note }))
end

---Write a row for each pipe, in SI units.
---@param path string
function Coverage:write_csv(path)
  options.expect("write_csv", "the path", path, "string")
  tables.write_csv(path, self.pipes, { "id", "length", "smallest", "stretch" })
end

return coverage
