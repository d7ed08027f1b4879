-- The wording of what goes wrong in a network during a run.
local tables = require "dowser.table"
local text = require "dowser.base.text"

local warnings = {}

---@class dowser.HydraulicWarning
---@field kind "negative_pressure"|"cut_off"|"short_supply"|"cannot_lift"|"beyond_curve"|"cannot_regulate"|"accuracy"
---@field id? string of the junction or link
---@field first integer seconds
---@field last integer
---@field steps integer the number of time steps at which it held
---@field worst number metres under zero, m³/s, or for accuracy the relative flow change

-- `size` words the worst value, after it is multiplied by `scale`.
local KINDS = {
  {
    name = "negative_pressure",
    noun = "junction",
    says = "has a negative pressure",
    size = "down to %.3g m",
    scale = -1,
  },
  {
    name = "cut_off",
    noun = "junction",
    says = "is cut off from every source",
    size = "up to %.3g L/s of demand is not met",
  },
  {
    name = "short_supply",
    noun = "junction",
    says = "lacks the pressure for its demand",
    size = "up to %.3g L/s is not met",
  },
  { name = "cannot_lift", noun = "pump", says = "cannot lift the water, and is shut" },
  { name = "beyond_curve", noun = "pump", says = "runs beyond the end of its curve", size = "up to %.3g L/s" },
  {
    name = "cannot_regulate",
    noun = "valve",
    says = "cannot meet the demand behind it at its setting, and is left open",
    size = "up to %.3g L/s",
  },
  {
    name = "accuracy",
    says = "only the file's own accuracy was reached",
    size = "a relative flow change of up to %.2g",
    scale = 1,
  },
}

---@param kind table
---@param warning dowser.HydraulicWarning
---@param others integer
---@param net dowser.Network
---@return string
local function sentence(kind, warning, others, net)
  local first, last = tables.format_time(warning.first), tables.format_time(warning.last)
  local when = warning.steps == 1 and "at " .. first
    or ("at %s from %s to %s"):format(text.count(warning.steps, "step"), first, last)
  return ("%swarning: %s%s %s%s%s"):format(
    net:path() and net:path() .. ": " or "",
    kind.noun and ("%s '%s' "):format(kind.noun, warning.id) or "",
    kind.says,
    when,
    kind.size and warning.worst > 0 and (" (" .. kind.size .. ")"):format(warning.worst * (kind.scale or 1000)) or "",
    others > 0 and ("; the same goes for %s"):format(text.count(others, "more " .. kind.noun)) or ""
  )
end

local SHOWN = 3

---Lines for a person: the worst few of each kind, and a count of the rest.
---@param list dowser.HydraulicWarning[]
---@param net dowser.Network
---@return string[]
function warnings.lines(list, net)
  local lines = {}
  for _, kind in ipairs(KINDS) do
    local own = {}
    for _, warning in ipairs(list) do
      if warning.kind == kind.name then own[#own + 1] = warning end
    end
    table.sort(own, function(a, b)
      if a.worst ~= b.worst then return a.worst > b.worst end
      return a.first < b.first or a.first == b.first and a ~= b and a.id < b.id
    end)
    for i = 1, math.min(#own, SHOWN) do
      lines[#lines + 1] = sentence(kind, own[i], i == SHOWN and #own - SHOWN or 0, net)
    end
  end
  return lines
end

return warnings
