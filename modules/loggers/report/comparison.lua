-- A comparison of plans: its table, its advice, its charts and its map.
local advice = require "dowser.loggers.report.advice"
local inspect = require "dowser.base.inspect"
local network = require "dowser.network"
local options = require "dowser.base.options"
local tables = require "dowser.table"
local text = require "dowser.base.text"

local report = {}

---@class dowser.PlanScores: dowser.Scores
---@field plan string laplacian, data, gramian, cover, balanced, optimised, random, or the name of your own
---@field count integer its number of sensors
---@field cost? number of the new ones, if all can be bought
---@field impact? number the mean over your own table of impacts
---@field estimate_error? number m, in `plans`: the RMS error of the heads that dw.estimate would give
---@field estimate_error_se? number
---@field sensors? dowser.Site[] in `plans`, but not for random sets
---@field sets? integer the number of random sets; their scores are means, and their errors those among the sets
---@field difference? table<string, number> in `plans`: each score less that of the best, and its paired error (`_se`)

---@class dowser.Comparison
---@field plans dowser.PlanScores[] at the full budget, and your own
---@field curves dowser.PlanScores[] the same at smaller budgets too
---@field best? string the name of the recommended plan
---@field reason? string why, in a sentence
---@field objective string what it was judged by
---@field returns? dowser.Returns what each further sensor of that plan buys
---@field unknown? string[][] the nodes of each zone in which it has no logger
---@field budget integer
---@field spend? number
---@field have dowser.Site[]
---@field model dowser.LoggerModel
---@field scenarios table how many there were (`count`), their `times`, `noise`, `false_alarms`, and the spreads
---@field notes string[]
local Comparison = {}
local META = { __name = "dowser.Comparison", __index = Comparison }

local PANELS = {
  { key = "head_error", title = "Error of the rebuilt heads", y = { label = "RMS (m)", scale = "log" }, scale = 1 },
  { key = "detected", title = "Leaks detected", y = { label = "Share (%)" }, scale = 100 },
  {
    key = "distance",
    title = "Distance from the blamed junction to the leak",
    y = { label = "Mean (m)" },
    scale = 1,
  },
}
local COLOURS = {
  laplacian = "blue",
  data = "vermilion",
  gramian = "green",
  cover = "orange",
  balanced = "purple",
  optimised = "sky",
  random = "grey",
}
local PANEL_HEIGHT = 240
local LEAKS_TOO_SMALL = "No plan detects much more than its false alarms, so the leak scores say little. "
  .. "Try larger leaks, with --min-leak and --max-leak."
local ON_ESTIMATE = " 'estimate' is the head error of that command, from an uncalibrated model."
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

local networks = setmetatable({}, { __mode = "k" })

---@param result table
---@param net dowser.Network
---@return dowser.Comparison
function report.attach(result, net)
  local most = 0
  for _, plan in ipairs(result.plans) do
    most = math.max(most, plan.detected)
  end
  if most < 2 * result.scenarios.false_alarms then table.insert(result.notes, LEAKS_TOO_SMALL) end
  networks[result] = net
  setmetatable(result, META)
  result.reason = result.best and advice.reason(result)
  return result
end

---The recommended plan, with its scores and its sensors.
---@return dowser.PlanScores|nil
function Comparison:recommended()
  for _, plan in ipairs(self.plans) do
    if plan.plan == self.best then return plan end
  end
end

---What to take and why, what it leaves dark, and what more sensors would buy: the end of the summary.
---@return string[] paragraphs
function Comparison:advice() return advice.paragraphs(self) end

---@param self dowser.Comparison
---@return boolean whether any sensor has a price other than 1
local function is_priced(self)
  for _, plan in ipairs(self.plans) do
    if plan.cost and advice.NAMES[plan.plan] and plan.cost ~= plan.count - #self.have then return true end
  end
  return false
end

---The scores at the full budget as text, each with its standard error, for dw.show.
---@return table[]
function Comparison:table()
  local rows = { columns = { "plan", "sensors", "head error (m)", "leaks detected (%)", "distance (m)", "median (m)" } }
  if self.plans[1].estimate_error then table.insert(rows.columns, "estimate (m)") end
  if self.plans[1].impact then table.insert(rows.columns, "impact") end
  if is_priced(self) then table.insert(rows.columns, 3, "cost") end
  for i, plan in ipairs(self.plans) do
    rows[i] = {
      plan = advice.name(plan),
      sensors = plan.count,
      cost = plan.cost,
      ["head error (m)"] = advice.metres(plan.head_error, plan.head_error_se, plan.head_error),
      ["leaks detected (%)"] = ("%.1f ± %.1f"):format(100 * plan.detected, 100 * plan.detected_se),
      ["distance (m)"] = ("%.0f ± %.0f"):format(plan.distance, plan.distance_se),
      ["median (m)"] = math.floor(plan.median_distance + 0.5),
      ["estimate (m)"] = plan.estimate_error and tonumber(("%.3g"):format(plan.estimate_error)),
      impact = plan.impact and tonumber(("%.4g"):format(plan.impact)),
    }
  end
  return rows
end

---Each other plan's scores less those of the recommended one, with paired standard errors, for dw.show.
---@return table[]
function Comparison:differences()
  local rows = { columns = { "plan", "head error (m)", "leaks detected (%)", "distance (m)" } }
  if self.plans[1].estimate_error then table.insert(rows.columns, "estimate (m)") end
  for _, plan in ipairs(self.plans) do
    local by = plan.difference
    if by then
      table.insert(rows, {
        plan = advice.name(plan),
        ["head error (m)"] = advice.metres(by.head_error, by.head_error_se, plan.head_error, "+"),
        ["leaks detected (%)"] = ("%+.1f ± %.1f"):format(100 * by.detected, 100 * by.detected_se),
        ["distance (m)"] = ("%+.0f ± %.0f"):format(by.distance, by.distance_se),
        ["estimate (m)"] = by.estimate_error
          and advice.metres(by.estimate_error, by.estimate_error_se, plan.estimate_error, "+"),
      })
    end
  end
  return rows
end

---Write every score at every budget as a CSV file.
---@param path string
function Comparison:write_csv(path)
  local columns = options.joined(COLUMNS, {})
  if self.plans[1].estimate_error then table.insert(columns, "estimate_error") end
  if is_priced(self) then table.insert(columns, "cost") end
  if self.plans[1].impact then table.insert(columns, "impact") end
  tables.write_csv(path, self.curves, columns)
end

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

---The recommended plan stands out: it is black, and of the methods only it has points.
---@param self dowser.Comparison
---@param row dowser.PlanScores
---@return dowser.ChartSeries
local function look_of(self, row)
  local best, name = row.plan == self.best, advice.name(row)
  local look = { label = best and name .. " (recommended)" or name, colour = best and "black" or COLOURS[row.plan] }
  if not advice.NAMES[row.plan] then return options.merge(look, { kind = "points" }) end
  local alone = true -- then there is no line to see
  for _, other in ipairs(self.curves) do
    alone = alone and (other.plan ~= row.plan or other.count == row.count)
  end
  return options.merge(look, { points = best or alone, dashed = row.plan == "random" })
end

---@param self dowser.Comparison
---@param panel table
---@return table[] series one for each plan
local function score_series(self, panel)
  local series = {}
  for k, row in ipairs(self.curves) do
    if row.plan ~= (self.curves[k - 1] or {}).plan then
      table.insert(series, options.merge(look_of(self, row), { x = {}, y = {} }))
    end
    table.insert(series[#series].x, row.count)
    table.insert(series[#series].y, panel.scale * row[panel.key])
  end
  return series
end

---@param self dowser.Comparison
---@return table panel
local function returns_panel(self)
  local returns, gains = assert(self.returns), {}
  for i, gain in ipairs(returns.gains) do
    gains[i] = 100 * gain
  end
  local title = "What each further sensor buys"
  if returns.enough then title = ("%s: little beyond %d"):format(title, returns.enough) end
  local series = options.merge(look_of(self, assert(self:recommended())), { x = returns.counts, y = gains })
  return {
    title = title,
    y = { label = "Gain in the scores (%)", min = math.min(0, table.unpack(gains)) },
    series = { series },
  }
end

---A chart of each score against the number of sensors, and of what each further sensor buys.
---@param opts? { title?: string }
---@return dowser.Figure
function Comparison:chart(opts)
  opts = options.check("chart", opts, { title = "string" })
  local panels = {}
  for i, panel in ipairs(PANELS) do
    panels[i] = { title = panel.title, y = panel.y, series = score_series(self, panel) }
  end
  if self.returns then table.insert(panels, returns_panel(self)) end
  local title, x = opts.title or "Plans compared", { label = "Sensors" }
  for _, plan in ipairs(self.plans) do
    if plan.count > 2 * (#self.have + self.budget) then x.scale = "log" end -- or a large plan would squeeze the curves
  end
  local chart = { title = title, subtitle = conditions(self), x = x, panels = panels, height = PANEL_HEIGHT }
  return require("dowser.plot").chart(chart)
end

---@param zones string[][]
---@return dowser.MapGroup[]|nil
local function dark_groups(zones)
  local nodes = {}
  for _, ids in ipairs(zones) do
    table.move(ids, 1, #ids, #nodes + 1, nodes)
  end
  return nodes[1] and { { label = "In a zone with no logger", nodes = nodes } }
end

---The options for dw.plot.map or dw.plot.geojson that show the recommended plan.
---@return dowser.MapOptions
function Comparison:marks()
  local best = self:recommended()
  if not best then options.fail "no plan is recommended, so there is none to show" end
  ---@cast best dowser.PlanScores
  local left_out = network.service(networks[self]).left_out
  local have = advice.NAMES[best.plan] and self.have or nil
  local groups = dark_groups(self.unknown)
  return { sensors = best.sensors, have = have, left_out = left_out[1] and left_out or nil, groups = groups }
end

---A map of the recommended plan.
---@param opts? dowser.MapOptions
---@return dowser.Figure
function Comparison:map(opts)
  options.expect("map", "the options", opts or {}, "table")
  return require("dowser.plot").map(networks[self], options.merge(self:marks(), opts or {}))
end

---@param self dowser.Comparison
---@return string
function META.__tostring(self)
  local lines = { conditions(self) .. ".", tostring(self.model), inspect.records(self:table()) }
  table.insert(lines, "± is one standard error." .. (self.plans[1].estimate_error and ON_ESTIMATE or ""))
  if self:differences()[1] then
    table.insert(lines, "\nLess the recommended plan's scores, with paired standard errors:")
    table.insert(lines, inspect.records(self:differences()) .. "\n")
  end
  for _, paragraph in ipairs(options.joined(self.notes, self:advice())) do
    table.insert(lines, text.wrap(paragraph, "  "))
  end
  return table.concat(lines, "\n")
end

return report
