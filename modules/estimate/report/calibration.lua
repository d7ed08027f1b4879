-- A calibration in words, as a table of changes, and on a map.
local numbers = require "dowser.estimate.numbers"
local options = require "dowser.base.options"
local plot = require "dowser.plot"
local tables = require "dowser.table"
local text = require "dowser.base.text"
local words = require "dowser.estimate.report.words"

---@class dowser.Calibration
local Calibration = {}
local META = { __name = "dowser.Calibration", __index = Calibration }

local COLUMNS = { "what", "id", "from", "to", "deviation", "determined" }
local IN_BULK = { roughness = "pipe", demand = "junction" }
local SHOWN = 12

---@param value number|string|nil
---@return string
local function shown(value) return type(value) == "number" and ("%.5g"):format(value) or tostring(value or "none") end

---@param changes dowser.ModelChange[]
---@param what string
---@return string|nil
local function bulk_line(changes, what)
  local ratios, kept = {}, 0
  for _, change in ipairs(changes) do
    if change.what == what and change.to then table.insert(ratios, change.to / change.from) end
    if change.what == what and not change.to then kept = kept + 1 end
  end
  if #ratios + kept == 0 then return nil end
  local noun = IN_BULK[what]
  local rest = kept > 0 and ("; the readings say nothing of %s more"):format(text.grouped(kept)) or ""
  if not ratios[1] then return ("  %s: the readings say nothing of any %s"):format(what, noun) end
  local low, high = numbers.quantile(ratios, 0.05), numbers.quantile(ratios, 0.95)
  return ("  %s of %s, most by a factor of %.2f to %.2f%s"):format(what, text.count(#ratios, noun), low, high, rest)
end

---@param self dowser.Calibration
---@return string
function META.__tostring(self)
  local misfit, from = self.misfit, words.sensors(self.sensors)
  local lines, others, patterns = { "calibrated to " .. from }, {}, 0
  if misfit.after then
    local message = "the model was %s from the readings, and is %s from them when calibrated\n  (median of %s)"
    lines[1] = message:format(words.metres(misfit.before), words.metres(misfit.after), from)
  end
  table.insert(lines, "Changed, in SI units:")
  lines[#lines + 1] = bulk_line(self.changes, "roughness")
  lines[#lines + 1] = bulk_line(self.changes, "demand")
  for _, change in ipairs(self.changes) do
    if change.what == "demand pattern" then
      patterns = patterns + 1
    elseif not IN_BULK[change.what] then
      local outcome = change.determined and ("%s to %s"):format(shown(change.from), shown(change.to))
      table.insert(others, ("  %s of %s: %s"):format(change.what, change.id, outcome or "not determined, so kept"))
    end
  end
  lines[#lines + 1] = patterns > 0
      and ("  %s, reshaped by hour for a zone"):format(text.count(patterns, "demand pattern"))
    or nil
  table.move(others, 1, math.min(#others, SHOWN), #lines + 1, lines)
  lines[#lines + 1] = #others > SHOWN and ("  and %d more; -o X.csv lists every change"):format(#others - SHOWN) or nil
  words.add_doubts(lines, self)
  return table.concat(lines, "\n")
end

---The result without its network, as under --json.
---@return table
function Calibration:to_table()
  local plain = options.merge(self, {})
  plain.network = nil
  return plain
end

---Write the changes, one to a row, in SI units.
---@param path string
function Calibration:write_csv(path)
  options.expect("write_csv", "the path", path, "string")
  tables.write_csv(path, self.changes, COLUMNS)
end

---The marks of its map: each pipe by its new roughness over the old, and the sensors.
---@return dowser.MapOptions
function Calibration:marks()
  local ratios, sensors = {}, {}
  for _, change in ipairs(self.changes) do
    if change.what == "roughness" and change.to then ratios[change.id] = change.to / change.from end
  end
  for i, sensor in ipairs(self.sensors) do
    sensors[i] = { kind = sensor.kind, id = sensor.id }
  end
  return { sensors = sensors, values = next(ratios) and { links = ratios, label = "Roughness, new over old" } or nil }
end

---The sections of its page.
---@return table[]
function Calibration:sections()
  local others, sensors = { columns = COLUMNS }, { columns = { "kind", "id", "before", "after", "offset", "noise" } }
  for _, change in ipairs(self.changes) do
    if not IN_BULK[change.what] then table.insert(others, change) end
  end
  table.move(self.sensors, 1, #self.sensors, 1, sensors)
  return {
    { title = "Roughness", "Pipes without a colour stay as they were.", plot.map(self.network, self:marks()) },
    { title = "Sources, valves and patterns", others },
    { title = "Suspects", self.suspects[1] and words.suspect_rows(self.suspects) or "No sensor or link stands out." },
    { title = "Sensors", "The median distance from each model, in m or m³/s.", sensors },
  }
end

---@param result table
---@return dowser.Calibration
local function attach(result)
  words.explain(result.suspects)
  return setmetatable(result, META)
end

return { attach = attach }
