-- The summaries of plans, and of what goes dark when a sensor fails.
local text = require "dowser.base.text"

local report = {}

local LISTED = 200
local SHOWN_FAILURES = 15
local NOUNS = { flow = "flow meter", pressure = "pressure sensor" }
local PLACES = { flow = "Flow meters on links", pressure = "Pressure sensors at nodes", state = "States" }

---@param sites (dowser.Site|integer)[]
---@param except? (dowser.Site|integer)[]
---@return { kind: string, ids: (string|integer)[] }[] groups that are not empty
local function by_kind(sites, except)
  local function split(site)
    return type(site) == "number" and "state" or site.kind, type(site) == "number" and site or site.id
  end
  local ids, left_out, groups = { flow = {}, pressure = {}, state = {} }, { flow = {}, pressure = {}, state = {} }, {}
  for _, site in ipairs(except or {}) do
    local kind, id = split(site)
    left_out[kind][id] = true
  end
  for _, site in ipairs(sites) do
    local kind, id = split(site)
    if not left_out[kind][id] then table.insert(ids[kind], id) end
  end
  for _, kind in ipairs { "flow", "pressure", "state" } do
    groups[#groups + 1] = #ids[kind] > 0 and { kind = kind, ids = ids[kind] } or nil
  end
  return groups
end

---"flow p1 and p2; pressure n1".
---@param sites (dowser.Site|integer)[]
---@param most integer of each kind
---@return string
local function list_sites(sites, most)
  local parts = {}
  for i, group in ipairs(by_kind(sites)) do
    parts[i] = group.kind .. " " .. text.list(group.ids, "and", most)
  end
  return table.concat(parts, "; ")
end

---Why no placement exists.
---@param dark (dowser.Site|integer)[] with a sensor on every allowed site
---@param loop? string[] links that are all forbidden
---@return string
function report.why_unobservable(dark, loop)
  if loop then
    return "a loop needs a flow meter, and every link of this one is forbidden: " .. text.list(loop, "and", 50)
  end
  return "some states cannot be inferred from the others, and all of them are forbidden: " .. list_sites(dark, 20)
end

---Why no placement survives the loss of a sensor.
---@param sensor dowser.Site|integer
---@param dark (dowser.Site|integer)[] without it, but with a sensor on every other allowed site
---@return string
function report.why_fragile(sensor, dark)
  local reason = "if the sensor on %s fails, no other site that is allowed can show %s"
  return reason:format(list_sites({ sensor }, 1), #dark == 1 and "that state" or list_sites(dark, 20))
end

---@param amount number
---@return string
local function money(amount)
  return amount >= 1e5 and amount < 1e15 and text.grouped(amount) or ("%.6g"):format(amount)
end

---@param plan dowser.Plan
---@return string
local function headline(plan)
  local counts = {}
  for _, group in ipairs(by_kind(plan.sensors)) do
    counts[#counts + 1] = NOUNS[group.kind] and text.count(#group.ids, NOUNS[group.kind])
  end
  local line = text.count(#plan.sensors, "sensor") .. (plan.observable and ", verified" or "")
  if #counts > 0 then line = ("%s (%s)"):format(line, table.concat(counts, ", ")) end
  if plan.have and #plan.have > 0 then line = ("%s, %s of them in place"):format(line, text.grouped(#plan.have)) end
  return plan.have and line .. ", cost " .. money(plan.cost) or line
end

---@param plan dowser.Plan that is observable
---@return string
local function full_claim(plan)
  local claim = "Every state is observable by the colour rule. "
  if plan.survive then
    claim = "Every state is observable by the colour rule, and stays so after the loss of any one sensor. "
    if plan.minimal and not plan.optimal then claim = claim .. "No new sensor can be spared. " end
  end
  local rival = plan.survive and "No such placement" or "No placement"
  if plan.sets then
    local least = plan.smallest and "smallest set" or "set"
    return claim
      .. ("It is the cheapest of %s%s among the sites that cost up to %s%s."):format(
        plan.complete and "the " or "",
        text.count(#plan.sets, least),
        money(plan.threshold),
        plan.complete and "" or plan.smallest and "; there may be more" or "; there may be smaller ones"
      )
  end
  if plan.optimal then
    return claim .. rival .. (plan.have and " costs less." or " has fewer sensors.")
  end
  if not plan.have then return claim .. ("At least %s are needed."):format(text.grouped(plan.lower_bound)) end
  local gap = 100 * (plan.cost - plan.lower_bound) / plan.cost
  return claim
    .. ("%s costs under %s, so at most %.1f%% could be saved."):format(
      rival,
      money(plan.lower_bound),
      math.ceil(10 * gap) / 10
    )
end

---@param plan dowser.Plan that is limited by its max_cost
---@return string
local function partial_claim(plan)
  local share = ("%s of %s"):format(text.grouped(plan.determined), text.count(plan.states, "state"))
  local proof = plan.optimal and "No plan for up to %s determines more."
    or "It is not proved that no plan for up to %s determines more."
  local full = plan.reason and "Full observability is out of reach: " .. plan.reason .. "."
    or ("Full observability costs at least %s."):format(money(plan.lower_bound))
  return ("Not observable: the colour rule determines %s. %s %s"):format(
    share,
    proof:format(money(plan.max_cost)),
    full
  )
end

---@param plan dowser.Plan
---@return string|nil
local function advice_on_sources(plan)
  local new = by_kind(plan.at_sources or {}, plan.have)[1]
  if not new then return nil end
  local advice = "The plan spends %s on reservoirs or tanks (%s). If their levels are known already, "
    .. "--known-sources puts none there."
  return text.wrap(advice:format(text.count(#new.ids, "sensor"), text.list(new.ids, "and", 6)), "")
end

local Plan = { __name = "dowser.Plan" }

---@param plan dowser.Plan
---@return string
function Plan.__tostring(plan)
  if plan.reason and not plan.max_cost then
    local lines = { plan.survive and "no placement survives the loss of any one sensor." or "no placement exists." }
    lines[2] = text.wrap((plan.reason:gsub("^%l", string.upper)) .. ".", "")
    lines[3] = plan.model and tostring(plan.model)
    return table.concat(lines, "\n")
  end
  local lines = { headline(plan), text.wrap((plan.observable and full_claim or partial_claim)(plan), "") }
  if plan.stopped then
    lines[#lines + 1] = plan.stopped == "interrupt" and "The search was interrupted."
      or "The search reached its time limit."
  end
  if plan.added and #plan.added > 0 then
    lines[#lines + 1] = ("The tree's leaves alone miss %s, so the %s of the paper's method got %s more."):format(
      text.count(plan.missed, "state"),
      text.count(#plan.sensors - #plan.added, "sensor"),
      text.grouped(#plan.added)
    )
  end
  lines[#lines + 1] = plan.model and tostring(plan.model)
  lines[#lines + 1] = advice_on_sources(plan)
  if plan.idle then
    local sensors = text.count(#plan.idle, "sensor")
    lines[#lines + 1] = ("Not counted: %s in place on sites that are left out or known."):format(sensors)
  end
  for _, group in ipairs(by_kind(plan.sensors, plan.have)) do
    local place = plan.have and #plan.have > 0 and "New " .. PLACES[group.kind]:lower() or PLACES[group.kind]
    lines[#lines + 1] = text.wrap(place .. ": " .. text.list(group.ids, "and", LISTED), "  ")
  end
  return table.concat(lines, "\n")
end

local Failures = { __name = "dowser.Failures" }

-- Kept apart, so that the failures stay a plain list in JSON and in frames.
local failure_models = setmetatable({}, { __mode = "k" })

---@param failures dowser.Failure[]
---@param key any
---@return dowser.NetworkModel|nil
function Failures.__index(failures, key) return key == "model" and failure_models[failures] or nil end

---@param failures dowser.Failure[]
---@return string
function Failures.__tostring(failures)
  local lines, spare = { "If one sensor fails, these states go dark (worst first):" }, 0
  for i, failure in ipairs(failures) do
    spare = spare + (failure.dark == 0 and 1 or 0)
    if i <= SHOWN_FAILURES and failure.dark > 0 then
      local nearest = table.move(failure.unobserved, 1, 6, 1, {})
      local what = list_sites(nearest, 6) .. (#nearest < failure.dark and "; ..." or "")
      lines[i + 1] = ("  %-20s %7s  %s"):format(list_sites({ failure.sensor }, 1), text.grouped(failure.dark), what)
    end
  end
  if #failures - spare > SHOWN_FAILURES then
    lines[#lines + 1] = ("  and %s more"):format(text.grouped(#failures - spare - SHOWN_FAILURES))
  end
  lines[#lines + 1] = ("%s of %s can fail without loss."):format(
    spare == 0 and "None" or text.grouped(spare),
    text.count(#failures, "sensor")
  )
  lines[#lines + 1] = failure_models[failures] and tostring(failure_models[failures])
  return table.concat(lines, "\n", spare == #failures and 2 or 1)
end

---Give a plan its summary as its string form.
---@param plan table
---@return dowser.Plan
function report.plan(plan) return setmetatable(plan, Plan) end

---@param failures dowser.Failure[]
---@param model? dowser.NetworkModel
---@return dowser.Failure[]
function report.failures(failures, model)
  failure_models[failures] = model
  return setmetatable(failures, Failures)
end

return report
