-- A plan of loggers: its summary and its map.
local basis_report = require "dowser.gft.report.basis"
local network = require "dowser.network"
local options = require "dowser.base.options"
local text = require "dowser.base.text"

local report = {}

---@class dowser.Loggers
---@field method "gft"|"cover"|"balanced"|"optimised"
---@field sensors dowser.Site[] those in place, then the new ones in order of choice
---@field added dowser.Site[] the new ones
---@field have dowser.Site[]
---@field ignored dowser.Site[] sensors in place that are of no use here, such as flow meters
---@field gains? number[] of each new one, by the criterion
---@field cost number of the new ones
---@field model dowser.LoggerModel
---@field beside_sources string[] without `known_sources`: the new ones next to a source, or at a PRV's outlet
---@field objective? string what an optimised plan was chosen for
---@field expected? dowser.ExpectedScores its scores on the training scenarios
---@field short_by? integer how many more loggers would give each zone one
---@field basis? "laplacian"|"data"
---@field criterion? "logdet"|"error"|"min-singular"|"qr"
---@field modes? integer
---@field zones? integer the pressure zones that have a junction
---@field unknown? string[][] the nodes of each such zone that has no sensor
---@field amplification? number the RMS error of a rebuilt head per unit of sensor noise
---@field worst_amplification? number the same at the worst junction
---@field smallest_singular_value? number of the sensors' rows of the first modes
---@field covered? number the share of leaks that lower some sensor's head by the threshold
---@field threshold? number m
local Loggers = {}
local META = { __name = "dowser.Loggers", __index = Loggers }

local METHODS = {
  cover = "a cover of the leak sensitivities",
  balanced = "their gain for heads and leaks together",
  optimised = "exchange, for %s",
}
local networks = setmetatable({}, { __mode = "k" })

---@param plan table
---@param net dowser.Network
---@return dowser.Loggers
function report.attach(plan, net)
  networks[plan] = net
  return setmetatable(plan, META)
end

---What a reader of the plan should be told.
---@return string[]
function Loggers:notes()
  local notes = {}
  if self.ignored[1] then
    notes[1] = ("Of the sensors in place, %s no head that is rebuilt, and %s left out."):format(
      #self.ignored == 1 and "1 reads" or #self.ignored .. " read",
      #self.ignored == 1 and "is" or "are"
    )
  end
  local dark, zones = table.move(self.unknown or {}, 1, #(self.unknown or {}), 1, {}), {}
  table.sort(dark, function(a, b) return #a > #b or #a == #b and a[1] < b[1] end)
  for i, zone in ipairs(dark) do
    zones[i] = basis_report.name_zone(zone)
  end
  if zones[1] then
    local short = (self.short_by or 0) > 0
    local verb = self.method == "gft" and not short and "may go" or "is"
    local note = ("No sensor %s in %s, so those heads stay unknown."):format(verb, text.list(zones, "or", 5))
    if short then note = ("%s With %d more, every zone would have one."):format(note, self.short_by) end
    table.insert(notes, text.wrap(note, "  "))
  end
  if self.beside_sources[1] then
    local note = "%s %s next to a reservoir or tank, or at the outlet of a PRV. If those heads are known, "
      .. "--known-sources spends no logger on them."
    local verb = self.beside_sources[2] and "are" or "is"
    table.insert(notes, text.wrap(note:format(text.list(self.beside_sources, "and", 8), verb), "  "))
  end
  return notes
end

---The options for dw.plot.map or dw.plot.geojson that show the plan.
---@return dowser.MapOptions
function Loggers:marks()
  local left_out = network.service(networks[self]).left_out
  return { sensors = self.sensors, have = self.have, left_out = left_out[1] and left_out or nil }
end

---A map of the sensors, with a frame around those that were in place.
---@param opts? dowser.MapOptions
---@return dowser.Figure
function Loggers:map(opts)
  options.expect("map", "the options", opts or {}, "table")
  return require("dowser.plot").map(networks[self], options.merge(self:marks(), opts or {}))
end

---@param sites dowser.Site[]
---@return string count such as "3 pressure sensors and 1 flow meter"
---@return string[] names
local function describe(sites)
  local names, meters = {}, 0
  for i, site in ipairs(sites) do
    names[i] = site.kind == "flow" and "flow " .. site.id or site.id
    if site.kind == "flow" then meters = meters + 1 end
  end
  local count = text.count(#sites - meters, "pressure sensor")
  return meters > 0 and count .. " and " .. text.count(meters, "flow meter") or count, names
end

---@param scores dowser.ExpectedScores
---@return string
local function expectation(scores)
  local parts = {}
  if scores.head_error then table.insert(parts, ("heads are rebuilt to %.2g m"):format(scores.head_error)) end
  if scores.detected then
    table.insert(parts, ("%.0f%% of leaks are detected"):format(100 * scores.detected))
    table.insert(parts, ("the blame falls %.0f m from the leak"):format(scores.distance))
  end
  if scores.impact then table.insert(parts, ("the mean impact is %.4g"):format(scores.impact)) end
  return text.wrap(("On the scenarios that chose them, %s."):format(text.list(parts, "and")), "  ")
end

---@param self dowser.Loggers
---@return string|nil line on how good the plan is
local function merit(self)
  if self.expected then return expectation(self.expected) end
  if self.covered then
    local line = "%.0f%% of the leaks tried lower a sensor's head by %g m or more."
    return line:format(100 * self.covered, self.threshold)
  end
  if not self.amplification then return nil end
  local line = "Sensor noise reaches the heads of %s amplified by %.2g (RMS), and by %.2g at worst."
  local zones = text.count(self.zones - #self.unknown, "pressure zone")
  return line:format(zones, self.amplification, self.worst_amplification)
end

---@param self dowser.Loggers
---@return string
function META.__tostring(self)
  local count, names = describe(self.added)
  local beside = self.have[1] and (" beside the %d in place"):format(#self.have) or ""
  local lines = { count .. beside, tostring(self.model) }
  local how = METHODS[self.method] and METHODS[self.method]:format(self.objective)
  if self.criterion then
    how = ("the %s criterion on %s of the %s basis"):format(self.criterion, text.count(self.modes, "mode"), self.basis)
  end
  lines[#lines + 1] = how and ("Chosen by %s."):format(how)
  if self.cost ~= #names then table.insert(lines, ("They cost %.10g."):format(self.cost)) end
  lines[#lines + 1] = merit(self)
  table.insert(lines, text.wrap(("In order of choice: %s."):format(text.list(names, "and", 40)), "  "))
  return table.concat(options.joined(lines, self:notes()), "\n")
end

return report
