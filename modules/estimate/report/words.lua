-- The sentences that the summaries of a fit share.
local text = require "dowser.base.text"

local words = {}

local SHOWN = 5

---@param metres number
---@return string
function words.metres(metres)
  local size = math.abs(metres)
  return (size >= 9.95 and "%.1f m" or size >= 0.0095 and "%.2f m" or "%.3f m"):format(metres)
end

---@param date string as the results have it
---@return string the same as people write it
function words.date(date) return (date:gsub("T(%d%d:%d%d):00", " %1"):gsub("T", " ")) end

---@param value number
---@return number
function words.thousandths(value) return (tonumber(("%.3f"):format(value)) or value) + 0 end

---@param flow number m³/s
---@return string
local function litres(flow) return ("%.2f L/s"):format(1000 * flow) end

---@param sensor { id: string, column: string|nil }
---@return string
function words.name(sensor)
  return sensor.column and sensor.column ~= sensor.id and ("%s (%s)"):format(sensor.column, sensor.id) or sensor.id
end

---@type table<string, fun(suspect: dowser.Suspect): string>
local EVIDENCE = {
  offset = function(suspect)
    local size, side = words.metres(math.abs(suspect.size)), suspect.size > 0 and "high" or "low"
    local advice = math.abs(suspect.size) > 5 and "which node and zone it is in" or "its elevation"
    return ("reads %s (± %s) too %s for the others: check %s"):format(
      size,
      words.metres(suspect.deviation),
      side,
      advice
    )
  end,
  swapped = function(suspect)
    local message = "is %s off, and reads the pressure expected at %s, which reads this one's: fitted as swapped back"
    return message:format(words.metres(math.abs(suspect.size)), suspect.other)
  end,
  drift = function(suspect)
    local side = suspect.size > 0 and "higher" or "lower"
    return ("ends %s %s against the others than it began: it drifts, or something changed near it"):format(
      words.metres(math.abs(suspect.size)),
      side
    )
  end,
  erratic = function(suspect) return ("scatters by %s about what others say"):format(words.metres(suspect.size)) end,
  stuck = function(suspect)
    return ("repeats one value for %s from %s, which are left out"):format(
      text.count(suspect.size, "reading"),
      words.date(suspect.since)
    )
  end,
  ["no pressure"] = function(suspect)
    return ("has no pressure in %s from %s, which are left out"):format(
      text.count(suspect.size, "reading"),
      words.date(suspect.since)
    )
  end,
  gain = function(suspect)
    if suspect.size < -1 then return "reads backwards: check its direction against the link's" end
    return ("reads %.0f%% too %s for the others"):format(
      100 * math.abs(suspect.size),
      suspect.size > 0 and "much" or "little"
    )
  end,
  shut = function(suspect)
    local message = "behaves as if it, or a link in line, were shut: %s across it, and %s where the model has %s"
    return message:format(words.metres(suspect.size), litres(suspect.flow), litres(suspect.modelled_flow))
  end,
  throttled = function(suspect)
    local message = "behaves as if it, or a link in line, were throttled: it loses %s at %s"
    return message:format(words.metres(suspect.size), litres(suspect.flow))
  end,
}

---Give each suspect its evidence in words.
---@param suspects dowser.Suspect[]
function words.explain(suspects)
  for _, suspect in ipairs(suspects) do
    suspect.evidence = EVIDENCE[suspect.cause](suspect)
  end
end

---@param lines string[] to add to
---@param result { suspects: dowser.Suspect[], notes: string[] }
function words.add_doubts(lines, result)
  local suspects = result.suspects
  table.insert(lines, suspects[1] and text.count(#suspects, "suspect") .. ":" or "No sensor or link stands out.")
  for i = 1, math.min(#suspects, SHOWN) do
    table.insert(lines, text.wrap(("  %s %s"):format(words.name(suspects[i]), suspects[i].evidence), "    "))
  end
  if #suspects > SHOWN then table.insert(lines, ("  and %d more, in --json or -o X.html"):format(#suspects - SHOWN)) end
  for _, note in ipairs(result.notes) do
    table.insert(lines, text.wrap("Beware: " .. note .. ".", "  "))
  end
end

---@param sensors dowser.FittedSensor[]
---@return string such as "3 loggers and 1 meter"
function words.sensors(sensors)
  local counts, parts = { pressure = 0, flow = 0 }, {}
  for _, sensor in ipairs(sensors) do
    counts[sensor.kind] = counts[sensor.kind] + 1
  end
  parts[#parts + 1] = counts.pressure > 0 and text.count(counts.pressure, "logger") or nil
  parts[#parts + 1] = counts.flow > 0 and text.count(counts.flow, "meter") or nil
  return text.list(parts, "and")
end

---The suspects as records for a page.
---@param suspects dowser.Suspect[]
---@return table[]
function words.suspect_rows(suspects)
  local rows = { columns = { "site", "evidence", "deviations" } }
  for i, suspect in ipairs(suspects) do
    rows[i] =
      { site = words.name(suspect), evidence = suspect.evidence, deviations = math.floor(suspect.strength + 0.5) }
  end
  return rows
end

---How each sensor fared, as records for a page.
---@param sensors dowser.FittedSensor[]
---@return table[]
function words.sensor_rows(sensors)
  local rows = { columns = { "site", "unit", "before", "after", "offset", "noise" } }
  for i, sensor in ipairs(sensors) do
    local is_flow = sensor.kind == "flow"
    rows[i] = { site = words.name(sensor), unit = is_flow and "L/s" or "m" }
    for _, column in ipairs { "before", "after", "offset", "noise" } do
      rows[i][column] = words.thousandths(sensor[column] * (is_flow and 1000 or 1))
    end
  end
  return rows
end

---@param fit dowser.Fit
---@return string
function words.fit(fit)
  local parts = {}
  for i, name in ipairs(text.sorted_keys(fit.priors)) do
    parts[i] = ("%s %.2g"):format(name, fit.priors[name])
  end
  return "a fit, with the priors " .. table.concat(parts, ", ")
end

return words
