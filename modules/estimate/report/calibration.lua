-- A calibration in words, as a table of changes, and on a map.
local miss_chart = require "dowser.estimate.report.misses"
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
local UNITS = { PRV = "m", PSV = "m", PBV = "m", FCV = "m³/s", ["source head"] = "m", ["tank level"] = "m" }
local SHOWN, LEAST_RANGE = 15, 0.1

---@type table<dowser.Calibration, dowser.SensorMisses>
local misses_of = setmetatable({}, { __mode = "k" })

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
---@param change dowser.ModelChange
---@return string such as " m", or nothing
local function unit_of(self, change)
  local kind = change.what:find "^valve setting" and self.network:link(change.id).valve or change.what
  return type(change.to) == "number" and UNITS[kind] and " " .. UNITS[kind] or ""
end

---@param change dowser.ModelChange
---@return boolean
local function is_kept(change)
  return not change.determined or shown(change.from) == shown(change.to) and not change.what:find "by hour"
end

---@param lines string[] to add to
---@param title string
---@param items string[]
local function add_list(lines, title, items)
  lines[#lines + 1] = items[1] and title
  table.move(items, 1, math.min(#items, SHOWN), #lines + 1, lines)
  lines[#lines + 1] = #items > SHOWN and ("  and %d more; -o X.csv lists them all"):format(#items - SHOWN) or nil
end

---@param lines string[] to add to
---@param self dowser.Calibration
local function add_changes(lines, self)
  local changed, kept, patterns = {}, {}, 0
  changed[#changed + 1] = bulk_line(self.changes, "roughness")
  changed[#changed + 1] = bulk_line(self.changes, "demand")
  for _, change in ipairs(self.changes) do
    patterns = patterns + (change.what == "demand pattern" and 1 or 0)
  end
  changed[#changed + 1] = patterns > 0
      and ("  %s, reshaped by hour for a zone"):format(text.count(patterns, "demand pattern"))
    or nil
  for _, change in ipairs(self.changes) do
    if not IN_BULK[change.what] and change.what ~= "demand pattern" then
      local name, to = ("  %s of %s: "):format(change.what, change.id), shown(change.to) .. unit_of(self, change)
      if is_kept(change) then
        table.insert(kept, name .. (change.determined and "the readings confirm " .. to or "not determined"))
      else
        table.insert(changed, ("%sfrom %s to %s"):format(name, shown(change.from), to))
      end
    end
  end
  add_list(lines, "Changed:", changed)
  add_list(lines, "Kept:", kept)
end

---@param self dowser.Calibration
---@return string|nil
local function caution(self)
  local misfit, parts = self.misfit, {}
  if self.worse then
    local sensors = (not misfit.after or misfit.after <= misfit.before) and "flow meters" or "loggers"
    parts[1] = ("the calibrated model fits the %s worse than yours does, so keep yours."):format(sensors)
  end
  if self.changed_after then
    local message = "%she network seems to have changed soon after %s, as by a leak or a moved valve, and no one model "
      .. "fits both sides. Calibrate with --train-until %s, and try locate on the rest."
    table.insert(parts, message:format(self.worse and "T" or "t", words.date(self.changed_after), self.changed_after))
  elseif self.worse then
    table.insert(
      parts,
      "It may be as good as these readings can show; or else try a quieter week, without any suspects."
    )
  end
  return parts[1] and text.wrap("Beware: " .. table.concat(parts, " "), "  ")
end

---@param self dowser.Calibration
---@return string
function META.__tostring(self)
  local misfit, from = self.misfit, words.sensors(self.sensors)
  local lines = { "calibrated to " .. from }
  if misfit.after then
    local message = "the model was %s from the readings, and is %s from them when calibrated\n  (median of %s)"
    lines[1] = message:format(words.metres(misfit.before), words.metres(misfit.after), from)
  end
  lines[#lines + 1] = caution(self)
  add_changes(lines, self)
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

---The factors by which one thing changed, on a scale with 1 in its middle.
---@param self dowser.Calibration
---@param what string
---@param label string
---@return dowser.MapOptions
local function ratio_marks(self, what, label)
  local ratios, sensors, widest = {}, {}, LEAST_RANGE
  for _, change in ipairs(self.changes) do
    if change.what == what and change.to and change.from ~= 0 then
      ratios[change.id] = change.to / change.from
      widest = math.max(widest, math.abs(ratios[change.id] - 1))
    end
  end
  for i, sensor in ipairs(self.sensors) do
    sensors[i] = { kind = sensor.kind, id = sensor.id }
  end
  widest = math.ceil(widest / LEAST_RANGE) * LEAST_RANGE
  local values = { label = label, range = { math.max(1 - widest, 0), 1 + widest } }
  values[what == "demand" and "nodes" or "links"] = ratios
  return { sensors = sensors, values = next(ratios) and values or nil }
end

---The marks of its map: each pipe by its new roughness over the old, and the sensors.
---@return dowser.MapOptions
function Calibration:marks()
  local is_c = self.network:options().headloss == "H-W"
  local label = is_c and "C, new over old: under 1 is rougher" or "Roughness, new over old"
  return ratio_marks(self, "roughness", label)
end

---@param self dowser.Calibration
---@return table[] rows of what is not changed in bulk
local function other_rows(self)
  local rows = { columns = { "what", "id", "was", "is", "deviation" } }
  for _, change in ipairs(self.changes) do
    if not IN_BULK[change.what] then
      local kept = is_kept(change) and (change.determined and "kept: confirmed" or "kept: not determined")
      table.insert(rows, {
        what = change.what,
        id = change.what == "demand pattern" and "the zone of " .. change.id or change.id,
        was = shown(change.from),
        is = kept or shown(change.to) .. unit_of(self, change),
        deviation = change.deviation and numbers.rounded(change.deviation, 2),
      })
    end
  end
  return rows
end

---The sections of its page.
---@return table[]
function Calibration:sections()
  local misses = misses_of[self] or options.fail "sections: call it on a calibration, with a colon"
  local function map(marks) return plot.map(self.network, options.merge(marks, { title = "" })) end
  local sections = {
    { title = "Roughness", "Pipes without a colour stay as they were.", map(self:marks()) },
    { title = "Demand", map(ratio_marks(self, "demand", "Base demand, new over old")) },
    { title = "Sources, valves and patterns", other_rows(self) },
  }
  sections[#sections + 1] = self.suspects[1] and { title = "Suspects", words.suspect_rows(self.suspects) }
  sections[#sections + 1] = {
    title = "The sensors",
    "The median distance from the model before and after it was calibrated, the lasting offset, and the noise.",
    words.sensor_rows(self.sensors),
    miss_chart(misses, "Calibrated"),
  }
  return sections
end

---@param result table
---@param misses dowser.SensorMisses
---@return dowser.Calibration
local function attach(result, misses)
  words.explain(result.suspects)
  misses_of[result] = misses
  return setmetatable(result, META)
end

return { attach = attach }
