-- A set of unknowns as the core takes it: quantities that are sums of unknowns, in families that share a scale.
local options = require "dowser.base.options"
local priors = require "dowser.estimate.priors"

local WIDEST = 1.5 -- times its usual scale, beyond which a tangent would no longer speak for a factor

---@class dowser.FitFamily
---@field usual number the standard deviation to start from
---@field name? string of the prior that sets it
---@field level? string what its unknowns are shared by
---@field aside? boolean it is left out of the prior that is reported
---@field most? number a limit to learning it
---@field fixed? boolean
---@field logarithmic? boolean
---@field long_tailed? boolean
---@field gross? number the standard deviation of an unknown that is at fault
---@field penalty? number the log odds against that
---@field of_demands? boolean
---@field may_vanish? boolean
---@field one_sided? boolean

---@class dowser.FitUnknowns
---@field quantities { kind: string, index: integer, first: integer, count: integer }[]
---@field members integer[] the unknowns of each quantity, one after another
---@field weights number[] by member
---@field unknowns integer[] the family of each
---@field families dowser.FitFamily[]
---@field package groups table<any, integer>[] by family: the unknown of each group
local Set = {}
local META = { __index = Set }

---@return dowser.FitUnknowns
local function new_set()
  return setmetatable({ quantities = {}, members = {}, weights = {}, unknowns = {}, families = {}, groups = {} }, META)
end

---@param family dowser.FitFamily
---@return integer
function Set:family(family)
  table.insert(self.families, family)
  table.insert(self.groups, {})
  return #self.families
end

---Add a quantity that is the sum of one unknown from each of some families.
---@param kind string
---@param index integer
---@param families integer[]
---@param groups any[] for each family, what names the unknown there
---@param weights? number[] for each family; 1 by default
function Set:quantity(kind, index, families, groups, weights)
  if not families[1] then return end
  table.insert(self.quantities, { kind = kind, index = index, first = #self.members + 1, count = #families })
  for i, family in ipairs(families) do
    local named = self.groups[family]
    if not named[groups[i]] then
      table.insert(self.unknowns, family)
      named[groups[i]] = #self.unknowns
    end
    table.insert(self.members, named[groups[i]])
    table.insert(self.weights, weights and weights[i] or 1)
  end
end

---Add a quantity with a scale of its own, unless that is 0.
---@param kind string
---@param index integer
---@param usual number
---@param given? number the user's
function Set:single(kind, index, usual, given)
  if given == 0 then return end
  self:quantity(kind, index, { self:family { usual = given or usual, fixed = given ~= nil } }, { 1 })
end

---The families of one prior, level by level. A number from the user is shared out among them.
---@param name string
---@param given dowser.FitPriors
---@param levels dowser.FitFamily[]
---@return fun(kind: string, index: integer, id: string, groups: any[]) add a quantity
function Set:levels(name, given, levels)
  local total, families, wanted = 0, {}, type(given[name]) == "number" and given[name]
  for _, level in ipairs(levels) do
    total = total + level.usual ^ 2
  end
  for i, level in ipairs(wanted ~= 0 and levels or {}) do
    if level.logarithmic or name == "gain" then level.most = WIDEST * level.usual end
    local set_by_user = wanted and { usual = level.usual * wanted / math.sqrt(total), fixed = true } or {}
    families[i] = self:family(
      options.merge(options.merge(level, set_by_user), { name = name, of_demands = name == "demand_variation" })
    )
  end
  return function(kind, index, id, groups)
    local own = priors.own(given, name, id)
    if own then return self:single(kind, index, own, own) end
    self:quantity(kind, index, families, groups)
  end
end

return { new = new_set }
