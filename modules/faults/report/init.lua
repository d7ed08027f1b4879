-- What results can do: their summaries, tables and figures.
local chart = require "dowser.faults.report.chart"
local core = require "dowser.core.faults"
local csv = require "dowser.faults.report.csv"
local night_chart = require "dowser.faults.report.night_chart"
local numbering = require "dowser.faults.numbering"
local options = require "dowser.base.options"
local summary = require "dowser.faults.report.summary"

local report = {}

---@type table<dowser.Estimates, dowser.Ranges>
local data_of = setmetatable({}, { __mode = "k" })

---@class dowser.Estimates
local Estimates = {}

---One unknown over time. The range of a fault is NaN where its meter is missing or unchecked.
---@param fault dowser.Fault|string such as "leak North"
---@return { times: number[], low: number[], high: number[], propagated: boolean[] }
function Estimates:series(fault)
  local data = data_of[self]
  local number, times = numbering.number("series", data.zones, fault), data.residuals.times
  local series = { times = table.move(times, 1, #times, 1, {}), low = {}, high = {}, propagated = {} }
  for i = 1, #times do
    local low, high, standing = core.range(data.ranges, i, number)
    local known = standing ~= "missing" and standing ~= "unchecked"
    series.low[i], series.high[i] = known and low or 0 / 0, known and high or 0 / 0
    series.propagated[i] = standing == "propagated"
  end
  return series
end

---Write a CSV file with a row for each step and unknown: time, kind, id, min, max and status.
---@param path string
function Estimates:write_csv(path) csv.write_steps(path, data_of[self]) end

---Draw a panel for each zone, with its leak and its meter's fault as bands. Propagated leaks are hatched.
---@param opts? { zones?: string[], title?: string } by default, up to 12 zones: those with the largest estimates
---@return dowser.Figure
function Estimates:chart(opts)
  opts = options.check("chart", opts, { zones = "table", title = "string" })
  return chart(self, data_of[self], opts)
end

---@class dowser.Report
local Report = options.merge(Estimates, {})

---The residuals from which the estimates were made, a value for each step.
---@return dowser.Readings
function Report:residuals() return data_of[self].residuals end

---The readings as sound meters would have given them: less the faults that were found or known, and with the
---forecast and the leaks downstream in place of what is missing, stuck or set aside.
---@return dowser.Readings
function Report:corrected() return data_of[self].corrected() end

---Write a CSV file with a row for each event.
---@param path string
function Report:write_events(path) csv.write_events(path, self.events, self.nights ~= nil) end

---Write a CSV file of minimum night flows, with a row for each day and a column for each zone. It needs adapt.
---@param path string
function Report:write_nights(path)
  if not self.nights then options.fail "write_nights: night flows need the option adapt" end
  csv.write_nights(path, self, data_of[self].zones)
end

---Draw each zone's minimum night flow, with its events and slow rises shaded. It needs adapt.
---@param opts? { zones?: string[], title?: string } by default, up to 12 zones: those that lost most water
---@return dowser.Figure
function Report:night_chart(opts)
  opts = options.check("night_chart", opts, { zones = "table", title = "string" })
  if not self.nights then options.fail "night_chart: night flows need the option adapt" end
  return night_chart(self, data_of[self], opts)
end

local ESTIMATES = {
  __name = "dowser.Estimates",
  __index = Estimates,
  __tostring = function(estimates) return summary.estimates(estimates, data_of[estimates].zones) end,
}
local REPORT = {
  __name = "dowser.Report",
  __index = Report,
  __tostring = function(result) return summary.events(result, data_of[result]) end,
}
local FIT = { __name = "dowser.FaultFit", __tostring = summary.fit }
local METER_PLAN = { __name = "dowser.MeterPlan", __tostring = summary.meter_plan }
local DETECTABILITY = { __name = "dowser.Detectability", __tostring = summary.detectability }

---@param result table
---@param data dowser.Ranges
---@return dowser.Estimates
function report.estimates(result, data)
  data_of[result] = data
  return setmetatable(result, ESTIMATES)
end

---@param result table
---@param data dowser.Ranges
---@return dowser.Report
function report.events(result, data)
  data_of[result] = data
  return setmetatable(result, REPORT)
end

---@param verdict table
---@return dowser.Detectability
function report.detectability(verdict) return setmetatable(verdict, DETECTABILITY) end

---@param fit table
---@return dowser.FaultFit
function report.fit(fit) return setmetatable(fit, FIT) end

---@param plan table
---@return dowser.MeterPlan
function report.meter_plan(plan) return setmetatable(plan, METER_PLAN) end

return report
