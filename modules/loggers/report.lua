-- The result of comparing plans: its table and its charts.
local inspect = require "dowser.base.inspect"
local options = require "dowser.base.options"
local tables = require "dowser.table"
local text = require "dowser.base.text"

local report = {}

---@class dowser.PlanScores: dowser.Scores
---@field plan string laplacian, data, gramian, cover, balanced, random, or the name of your own
---@field count integer its number of sensors
---@field sensors? dowser.Site[] in `plans`, but not for random sets
---@field sets? integer the number of random sets; their scores are means, and their errors those among the sets

---@class dowser.Comparison
---@field plans dowser.PlanScores[] at the full budget, and your own
---@field curves dowser.PlanScores[] the same at smaller budgets too
---@field budget integer
---@field scenarios table how many there were (`count`), their `times`, `noise`, `false_alarms`, and the spreads
---@field notes string[]
local Comparison = {}
local META = { __name = "dowser.Comparison", __index = Comparison }

local SCORES = {
  { key = "head_error", title = "Error of the rebuilt heads", y = { label = "RMS (m)", scale = "log" }, scale = 1 },
  { key = "detected", title = "Leaks detected", y = { label = "Share (%)" }, scale = 100 },
  {
    key = "distance",
    title = "Distance from the blamed junction to the leak",
    y = { label = "Mean (m)", min = 0 },
    scale = 1,
  },
}
local NAMES = {
  laplacian = "GFT, Laplacian basis",
  data = "GFT, learnt basis",
  gramian = "Gramian log-determinant",
  cover = "Leak cover",
  balanced = "Balanced",
  random = "Random sets",
}
local LEAKS_TOO_SMALL = "No plan detects much more than its false alarms, so the leak scores say little. "
  .. "Try larger leaks, with --min-leak and --max-leak."
local COLUMNS = {
  "plan",
  "count",
  "head_error",
  "head_error_se",
  "detected",
  "detected_se",
  "distance",
  "distance_se",
  "median_distance",
}

---@param result table
---@return dowser.Comparison
function report.attach(result)
  local best = 0
  for _, plan in ipairs(result.plans) do
    best = math.max(best, plan.detected)
  end
  if result.plans[1] and best < 2 * result.scenarios.false_alarms then table.insert(result.notes, LEAKS_TOO_SMALL) end
  return setmetatable(result, META)
end

---The scores at the full budget as text, each with its standard error, for dw.show.
---@return table[]
function Comparison:table()
  local rows = { columns = { "plan", "sensors", "head error (m)", "leaks detected (%)", "distance (m)", "median (m)" } }
  for i, plan in ipairs(self.plans) do
    local digits = plan.head_error > 0 and math.max(2 - math.floor(math.log(plan.head_error, 10)), 0) or 0
    local format = ("%%.%df"):format(math.min(digits, 9))
    rows[i] = {
      plan = NAMES[plan.plan] or plan.plan,
      sensors = plan.count,
      ["head error (m)"] = (format .. " ± " .. format):format(plan.head_error, plan.head_error_se),
      ["leaks detected (%)"] = ("%.1f ± %.1f"):format(100 * plan.detected, 100 * plan.detected_se),
      ["distance (m)"] = ("%.0f ± %.0f"):format(plan.distance, plan.distance_se),
      ["median (m)"] = math.floor(plan.median_distance + 0.5),
    }
  end
  return rows
end

---Write every score at every budget as a CSV file.
---@param path string
function Comparison:write_csv(path) tables.write_csv(path, self.curves, COLUMNS) end

---@param self dowser.Comparison
---@return string
local function conditions(self)
  local about = self.scenarios
  return ("%s, with leaks of %g to %g L/s, %g m of noise and %g%% false alarms"):format(
    text.count(about.count, "scenario"),
    1000 * about.min_leak,
    1000 * about.max_leak,
    about.noise,
    100 * about.false_alarms
  )
end

---A chart of each score against the number of sensors.
---@param opts? { title?: string }
---@return dowser.Figure
function Comparison:chart(opts)
  opts = options.check("chart", opts, { title = "string" })
  local panels = {}
  for i, score in ipairs(SCORES) do
    local series = {}
    for k, row in ipairs(self.curves) do
      if row.plan ~= (self.curves[k - 1] or {}).plan then
        local look = NAMES[row.plan] and { points = true, dashed = row.plan == "random" } or { kind = "points" }
        series[#series + 1] = options.merge(look, { label = NAMES[row.plan] or row.plan, x = {}, y = {} })
      end
      table.insert(series[#series].x, row.count)
      table.insert(series[#series].y, score.scale * row[score.key])
    end
    panels[i] = { title = score.title, y = score.y, series = series }
  end
  local title, x = opts.title or "Plans compared", { label = "Pressure sensors" }
  return require("dowser.plot").chart { title = title, subtitle = conditions(self), x = x, panels = panels }
end

---@param self dowser.Comparison
---@return string
function META.__tostring(self)
  local lines = { conditions(self) .. ".", inspect.records(self:table()), "± is one standard error." }
  for _, note in ipairs(self.notes) do
    lines[#lines + 1] = text.wrap(note, "  ")
  end
  return table.concat(lines, "\n")
end

return report
