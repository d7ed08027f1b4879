-- A plan of loggers: its summary and its map.
local basis_report = require "dowser.gft.report.basis"
local options = require "dowser.base.options"
local text = require "dowser.base.text"

local report = {}

---@class dowser.Loggers
---@field method "gft"|"cover"|"balanced"
---@field sensors dowser.Site[] those in place, then the new ones in order of choice
---@field added dowser.Site[] the new ones
---@field have dowser.Site[]
---@field ignored dowser.Site[] sensors in place that are of no use here, such as flow meters
---@field gains number[] of each new one, by the criterion
---@field cost number of the new ones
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

local METHODS = { cover = "a cover of the leak sensitivities", balanced = "their gain for heads and leaks together" }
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
  local zones = {}
  for i, zone in ipairs(self.unknown or {}) do
    zones[i] = basis_report.name_zone(zone)
  end
  if zones[1] then
    local note = "No sensor %s in %s, so those heads stay unknown."
    notes[#notes + 1] =
      text.wrap(note:format(self.method == "gft" and "may go" or "is", text.list(zones, "or", 5)), "  ")
  end
  return notes
end

---A map of the sensors, with a frame around those that were in place.
---@param opts? dowser.MapOptions
---@return dowser.Figure
function Loggers:map(opts)
  options.expect("map", "the options", opts or {}, "table")
  return require("dowser.plot").map(
    networks[self],
    options.merge({ sensors = self.sensors, have = self.have }, opts or {})
  )
end

---@param self dowser.Loggers
---@return string
function META.__tostring(self)
  local ids = {}
  for i, site in ipairs(self.added) do
    ids[i] = site.id
  end
  local how = METHODS[self.method]
    or ("the %s criterion on %s of the %s basis"):format(self.criterion, text.count(self.modes, "mode"), self.basis)
  local beside = self.have[1] and (" beside the %d in place"):format(#self.have) or ""
  local lines = { text.count(#ids, "pressure sensor") .. beside, ("Chosen by %s."):format(how) }
  if self.cost ~= #ids then lines[3] = ("They cost %.10g."):format(self.cost) end
  if self.covered then
    local line = "%.0f%% of the leaks tried lower a sensor's head by %g m or more."
    lines[#lines + 1] = line:format(100 * self.covered, self.threshold)
  elseif self.amplification then
    local line = "Sensor noise reaches the heads of %s amplified by %.2g (RMS), and by %.2g at worst."
    local zones = text.count(self.zones - #self.unknown, "pressure zone")
    lines[#lines + 1] = line:format(zones, self.amplification, self.worst_amplification)
  end
  lines[#lines + 1] = text.wrap(("In order of choice: %s."):format(text.list(ids, "and", 40)), "  ")
  return table.concat(options.joined(lines, self:notes()), "\n")
end

return report
