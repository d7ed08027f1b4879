-- Which of the tracks that were found make up each column, and which are skipped.
local naming = require "dowser.readings.naming"
local options = require "dowser.base.options"
local placing = require "dowser.readings.placing"
local units = require "dowser.readings.units"
local words = require "dowser.readings.words"

local selection = {}

local MOST_WARNINGS, NEAR = 5, 2

---@class dowser.SkippedTag
---@field tag string
---@field path string
---@field why string

---@class dowser.SiteTracks
---@field name string of the column
---@field site dowser.ColumnSite
---@field found dowser.FoundTrack[]

---@param site dowser.ColumnSite
---@return string
local function key_of(site) return (site.kind or "") .. "\0" .. site.id end

---A mean serves before a plain value, that before a count of volume, and all before a minimum or maximum.
---@param found dowser.FoundTrack
---@return integer
local function rank_of(found)
  local parts = found.parts --[[@as dowser.NameParts]]
  local unit = units.describe(found.unit)
  local counts = parts.quantity == "total" or unit and unit.measures == "volume"
  return parts.statistic == "extreme" and 4 or counts and 3 or parts.statistic and 1 or 2
end

---Of the tracks that one table has for a site, keep those of the best rank. Two columns of it are an error, unless
---the tags lead both there.
---@param list dowser.FoundTrack[] of one table
---@param catalogue dowser.Catalogue
local function keep_best(list, catalogue)
  local best, columns = {}, {}
  for _, found in ipairs(list) do
    local key = found.parts and not found.skipped and key_of(found.site)
    if key then best[key] = math.min(best[key] or math.huge, rank_of(found)) end
  end
  for _, found in ipairs(list) do
    local key = found.parts and not found.skipped and key_of(found.site)
    if key and rank_of(found) > best[key] then
      found.skipped = ""
    elseif key and found.column.use ~= "time of day" then
      key = key .. "\0" .. (catalogue.tags and found.parts.name or "")
      local plan = found.source.plan
      if (columns[key] or found.column) ~= found.column then
        local but = rank_of(found) == 4 and ", and neither is its mean" or ""
        error(("%s:%d: there are two columns for '%s'%s"):format(plan.path, plan.header_line, found.parts.name, but), 0)
      end
      columns[key] = found.column
    end
  end
end

---@param found dowser.FoundTrack
---@param catalogue dowser.Catalogue
---@param with_hint boolean
---@return string
local function why_unknown(found, catalogue, with_hint)
  if catalogue.tags then return "which the tags do not list" end
  if not catalogue.names then return "which has no name" end
  local why = ("which is no known %s"):format(catalogue.noun)
  if not with_hint then return why end
  local nearest, distance = catalogue:nearest(found.label)
  local is_near = nearest and distance <= math.min(NEAR, math.max(#nearest, #words.parts(found.label).name) / 2)
  return is_near and ("%s (did you mean '%s'?)"):format(why, nearest) or why
end

---List what is skipped, and warn of it. Tags that a file of tags leaves out need no warning.
---@param sources dowser.SourceTable[]
---@param all dowser.FoundTrack[]
---@param catalogue dowser.Catalogue
---@return dowser.SkippedTag[]
local function list_skipped(sources, all, catalogue)
  local skipped, seen, warnings = {}, {}, {}
  local function add(plan, noun, tag, why, warns)
    if seen[tag] then return end
    seen[tag], skipped[#skipped + 1] = true, { tag = tag, path = plan.path, why = why }
    if not warns or #warnings == MOST_WARNINGS then return end
    warnings[#warnings + 1] = ("%s:%d: warning: skipped the %s '%s', %s"):format(
      plan.path,
      plan.header_line,
      noun,
      tag,
      why
    )
  end
  for _, source in ipairs(sources) do
    for _, column in ipairs(source.plan.columns) do
      local why = column.use == "text" and "which holds text" or column.use == "extra" and "which holds no readings"
      if why and column.cells[1] then add(source.plan, "column", column.name, why, true) end
    end
  end
  for _, found in ipairs(all) do
    local noun = found.label == found.column.name and "column" or "tag"
    local why = not found.parts and why_unknown(found, catalogue, #warnings < MOST_WARNINGS) or found.skipped
    local tag = found.parts and noun == "tag" and found.label .. " " .. (found.unit or found.column.name) or found.label
    if why and why ~= "" then add(found.source.plan, noun, tag, why, found.parts or not catalogue.tags) end
  end
  options.warn(warnings)
  return skipped
end

---Fail on a known name whose readings are of the wrong kind, if nothing else serves in their place.
---@param all dowser.FoundTrack[]
---@param groups dowser.SiteTracks[]
---@param catalogue dowser.Catalogue
local function refuse_misfits(all, groups, catalogue)
  if groups[1] and (catalogue.network or catalogue.tags or not catalogue.names) then return end
  local served = {}
  for _, group in ipairs(groups) do
    served[group.site.id] = true
  end
  for _, found in ipairs(all) do
    if found.parts and not served[found.parts.name] then
      local plan = found.source.plan
      local what = found.unit and ("is in '%s'"):format(found.unit) or "is no use"
      error(("%s:%d: '%s' %s, %s"):format(plan.path, plan.header_line, found.parts.name, what, found.skipped), 0)
    end
  end
end

---A column bears its site's ID. Where a node and a link share one, the later also bears its kind.
---@param all dowser.FoundTrack[]
---@return dowser.SiteTracks[]
local function group_by_site(all)
  local groups, by_key, by_name = {}, {}, {}
  for _, found in ipairs(all) do
    local site = found.parts and not found.skipped and found.site
    if site then
      local namesake = by_name[site.id]
      local group = by_key[key_of(site)] or namesake and not (site.kind and namesake.site.kind) and namesake or nil
      if not group then
        local name = site.id
        while by_name[name] do
          name = ("%s (%s)"):format(name, site.kind)
        end
        group = { name = name, site = site, found = {} }
        groups[#groups + 1], by_key[key_of(site)], by_name[name] = group, group, group
      end
      table.insert(group.found, found)
    end
  end
  return groups
end

---@param sources dowser.SourceTable[]
---@param catalogue dowser.Catalogue
---@param opts dowser.ReadingsOptions
---@return dowser.SiteTracks[] groups in the order of their first appearance
---@return dowser.SkippedTag[] skipped
---@return dowser.FoundTrack[] all
function selection.select(sources, catalogue, opts)
  local all = {}
  for _, source in ipairs(sources) do
    local list = naming.identify(source, catalogue, #sources > 1)
    placing.place(list, catalogue, opts)
    if not list[1] then
      error(("%s:%d: there are no readings below the header"):format(source.plan.path, source.plan.header_line), 0)
    end
    keep_best(list, catalogue)
    table.move(list, 1, #list, #all + 1, all)
  end
  local groups = group_by_site(all)
  refuse_misfits(all, groups, catalogue)
  if not groups[1] then naming.refuse_all(all, catalogue) end
  return groups, list_skipped(sources, all, catalogue), all
end

return selection
