-- The result of a reconstruction: its summary, files and pictures.
local basis_report = require "dowser.gft.report.basis"
local options = require "dowser.base.options"
local series = require "dowser.readings"
local signals = require "dowser.gft.signals"
local text = require "dowser.base.text"

local report = {}

---@class dowser.UnknownZone
---@field nodes string[]
---@field times integer at how many of the times it had no reading

---How far the other sensors miss each one that is left out, and how the uncertainty was scaled to that.
---@class dowser.LeftOutErrors
---@field median number m
---@field tenth number m, passed one time in ten
---@field factor number the basis's own standard deviation s became factor s^power
---@field power number

---@class dowser.Reconstruction
---@field times number[] seconds, as in the readings
---@field heads dowser.Matrix m; a row per time and a column per node, with NaN for unknown
---@field uncertainty dowser.Matrix the standard deviation of each, in m
---@field sensors string[] the nodes that were read
---@field known string[] with `known_sources`: the nodes whose heads came from the model
---@field model dowser.LoggerModel
---@field gaps table<string, integer> by sensor, where it has any: the readings that it lacks
---@field unknown dowser.UnknownZone[] the zones with a junction that are unknown at some time
---@field basis "laplacian"|"data"
---@field modes integer
---@field validation? dowser.LeftOutErrors unless no zone has two sensors
---@field misfit? number for a learnt basis: the readings' RMS distance from it in standard deviations, 1 at best
local Reconstruction = {}
local META = { __name = "dowser.Reconstruction", __index = Reconstruction }

local DIGITS, POOR_FIT, CHARTED, BENT = 8, 2, 4, 0.25
local sources = setmetatable({}, { __mode = "k" })

---@param result table
---@param net dowser.Network
---@param readings dowser.Readings
---@param ids string[] the nodes of the basis
---@return dowser.Reconstruction
function report.attach(result, net, readings, ids)
  sources[result] = { net = net, readings = readings, ids = ids }
  return setmetatable(result, META)
end

---Each junction's RMS uncertainty over time, and those junctions from the least certain down.
---@param self dowser.Reconstruction
---@return table<string, number> by_id
---@return string[] ids
local function doubts(self)
  local net, by_id, ids = sources[self].net, {}, {}
  local types = net:node_values "type"
  for column, id in ipairs(sources[self].ids) do
    local rms, count = signals.finite_rms(self.uncertainty:column(column))
    if count > 0 and types[net:node_index(id)] == "junction" then
      by_id[id], ids[#ids + 1] = rms, id
    end
  end
  table.sort(ids, function(a, b) return by_id[a] > by_id[b] or by_id[a] == by_id[b] and a < b end)
  return by_id, ids
end

---@param self dowser.Reconstruction
---@return string[]
local function unread_tanks(self)
  local net, tanks = sources[self].net, {}
  local ids = net:node_values "id"
  for node, kind in ipairs(net:node_values "type") do
    if kind == "tank" and not options.contains(self.sensors, ids[node]) then table.insert(tanks, ids[node]) end
  end
  return tanks
end

---What a reader of the heads should be told.
---@return string[]
function Reconstruction:notes()
  local notes, gapped, left_out = {}, text.sorted_keys(self.gaps), sources[self].net:size() - #sources[self].ids
  for i, id in ipairs(gapped) do
    gapped[i] = ("%s (%d)"):format(id, self.gaps[id])
  end
  if gapped[1] then notes[1] = ("Readings are missing for %s."):format(text.list(gapped, "and", 8)) end
  for i, zone in ipairs(table.move(self.unknown, 1, 6, 1, {})) do
    local when = zone.times == #self.times and "" or (" at %d of the %d times"):format(zone.times, #self.times)
    notes[#notes + 1] = i > 5 and ("So it is with %s."):format(text.count(#self.unknown - 5, "more zone"))
      or ("There is no reading in %s%s, so its heads are unknown."):format(basis_report.name_zone(zone.nodes), when)
  end
  local tanks = self.model.known_sources and unread_tanks(self) or {}
  if tanks[1] then
    local note = "A tank's level is known only from its readings, and there are none for %s."
    table.insert(notes, note:format(text.list(tanks, "or", 8)))
  end
  if self.validation and self.validation.power <= BENT then
    local note = "The errors do not grow with the distance from a logger, so heads may jump inside a zone: "
      .. "at a throttled or shut valve, or at a logger with a wrong elevation. 'dowser estimate' looks for those."
    table.insert(notes, note)
  end
  if left_out > 0 then
    notes[#notes + 1] = ("The basis leaves out %s that its signals lack."):format(text.count(left_out, "node"))
  end
  if (self.misfit or 0) > POOR_FIT then
    local note = "The readings lie %.3g standard deviations from the learnt basis, so the uncertainty is widened. "
      .. "Check the sensors' elevations and noise, or learn from a varied model."
    notes[#notes + 1] = note:format(self.misfit)
  end
  return notes
end

---@param self dowser.Reconstruction
---@param name "heads"|"uncertainty"
---@return table<string, number[]> lists by ID
local function rounded(self, name)
  local values, lists = self[name]:rounded(name == "heads" and DIGITS or 3), setmetatable({}, { __jsonobject = true })
  for column, id in ipairs(sources[self].ids) do
    lists[id] = values:column(column)
  end
  return lists
end

---The result as plain tables, as `dowser reconstruct --json` prints it: each ID has a list of values.
---@return table
function Reconstruction:to_table()
  local plain = options.merge(self, { heads = rounded(self, "heads"), uncertainty = rounded(self, "uncertainty") })
  for _, id in ipairs(sources[self].net:node_values "id") do
    plain.heads[id] = plain.heads[id] or (self.heads:slice(nil, 1) * (0 / 0)):column(1) -- not in a learnt basis
    plain.uncertainty[id] = plain.uncertainty[id] or plain.heads[id]
  end
  plain.dates = sources[self].readings.kind == "date" and self.heads:labels() or nil
  return plain
end

---Write a CSV file with a row per time, and columns such as "head J1" and "uncertainty J1". Unknown is empty.
---@param path string
function Reconstruction:write_csv(path)
  options.expect("write_csv", "the path", path, "string")
  local readings, columns, values = sources[self].readings, {}, {}
  for _, name in ipairs { "heads", "uncertainty" } do
    local lists = rounded(self, name)
    for _, id in ipairs(sources[self].ids) do
      columns[#columns + 1] = ("%s %s"):format(name == "heads" and "head" or name, id)
      values[columns[#columns]] = lists[id]
    end
  end
  local parts =
    { kind = readings.kind, times = self.times, offsets = readings.offsets, columns = columns, values = values }
  series.new(parts):save(path)
end

---@class dowser.ReconstructionMapOptions
---@field colour? "uncertainty"|"head"|"pressure" the uncertainty, over all times, by default
---@field row? integer which of the times to take heads and pressures from; the last by default

---The options for dw.plot.map or dw.plot.geojson that show the result.
---@param opts? dowser.ReconstructionMapOptions
---@return dowser.MapOptions
function Reconstruction:marks(opts)
  opts = options.check("map", opts, { colour = { "uncertainty", "head", "pressure" }, row = "integer" })
  local net, sensors, row = sources[self].net, {}, opts.row or #self.times
  for i, id in ipairs(self.sensors) do
    sensors[i] = { kind = "pressure", id = id }
  end
  if (opts.colour or "uncertainty") == "uncertainty" then
    return { sensors = sensors, values = { nodes = doubts(self), label = "Uncertainty (m)", scale = "sqrt" } }
  end
  local nodes = signals.from_rows(sources[self].ids, self.heads:slice(row), {})
  for id, head in pairs(opts.colour == "pressure" and nodes or {}) do
    local node = net:node(id)
    nodes[id] = node.type == "junction" and node.elevation and head - node.elevation or nil
  end
  local label = ("%s at %s (m)"):format(opts.colour == "head" and "Head" or "Pressure", self.heads:labels()[row])
  return { sensors = sensors, values = { nodes = nodes, label = label } }
end

---A map of the uncertainty, the heads or the pressures. Unknown nodes get no colour.
---@param opts? dowser.ReconstructionMapOptions
---@return dowser.Figure
function Reconstruction:map(opts) return require("dowser.plot").map(sources[self].net, self:marks(opts)) end

---A chart of heads over time, with a band of two standard deviations.
---@param opts? { nodes?: string[] } by default four, from the least certain junction to the most
---@return dowser.Figure
function Reconstruction:chart(opts)
  local nodes, panels = options.check("chart", opts, { nodes = "table" }).nodes, {}
  if not nodes then
    local ids = select(2, doubts(self))
    nodes = {}
    for i = 0, math.min(CHARTED, #ids) - 1 do
      nodes[i + 1] = ids[1 + i * (#ids - 1) // math.max(math.min(CHARTED, #ids) - 1, 1)]
    end
  end
  local readings, times = sources[self].readings, {}
  for t, time in ipairs(self.times) do
    times[t] = time + (readings:offset(time) or 0)
  end
  for i, id in ipairs(nodes[1] and nodes or { self.sensors[1] }) do
    local head, doubt = self.heads:slice(nil, tostring(id)), 2 * self.uncertainty:slice(nil, tostring(id))
    local band = { x = times, low = (head - doubt):column(1), high = (head + doubt):column(1), colour = "sky" }
    band.label = "Two standard deviations"
    local line = { x = times, y = head:column(1), label = "Rebuilt head", colour = "blue" }
    panels[i] = { title = tostring(id), series = { band, line } }
  end
  local axes = { x = { kind = readings.kind, label = "Time" }, y = { label = "Head (m)" } }
  return require("dowser.plot").chart(options.merge(axes, { title = "Rebuilt heads", panels = panels }))
end

---@param self dowser.Reconstruction
---@return string
function META.__tostring(self)
  local by_id, ids = doubts(self)
  local lines = self:notes()
  local first = ("heads at %s from %s, by %s of the %s basis."):format(
    text.count(#self.times, "time"),
    text.count(#self.sensors, "sensor"),
    text.count(self.modes, "mode"),
    self.basis
  )
  local second = ids[1]
      and ("Their estimated uncertainty is %.2g m at the median junction, and %.2g m at worst (%s)."):format(
        by_id[ids[(#ids + 1) // 2]],
        by_id[ids[1]],
        ids[1]
      )
    or "The readings are too few to judge their uncertainty."
  if self.validation then
    local line = "Left out in turn, a sensor is missed by %.2g m at the median, and by over %.2g m one time in ten."
    table.insert(lines, 1, line:format(self.validation.median, self.validation.tenth))
  end
  for i, note in ipairs(lines) do
    lines[i] = text.wrap(note, "  ")
  end
  return table.concat({ first, tostring(self.model), second, table.unpack(lines) }, "\n")
end

return report
