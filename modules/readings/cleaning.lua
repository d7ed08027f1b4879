-- From the tracks of a site to one clean track: quality, sentinels, duplicates, totalisers and units.
local core = require "dowser.core.readings"
local options = require "dowser.base.options"
local quality = require "dowser.readings.quality"
local steps = require "dowser.readings.steps"
local tables = require "dowser.table"
local text = require "dowser.base.text"
local units = require "dowser.readings.units"

local cleaning = {}

local FIRST_VALUES, ENOUGH_VALUES = 200, 24
local MANY_CONFLICTS, CONFLICT_SHARE, BACKWARDS_SHARE = 10, 0.3, 0.95

---@class dowser.ColumnLog what became of the readings of one column
---@field tags string[] what the files call it
---@field unit? string as it was written
---@field dropped table<string, integer> by cause: status, sentinel, quality, duplicate, conflict, clock or reset
---@field status? string the first status word
---@field sentinel? number the first sentinel
---@field volumes? "totaliser"|"interval" how volumes became flows
---@field rollovers? integer
---@field repeats? integer readings in an hour that a clock without a zone repeats
---@field step? integer seconds, as it was logged, if that is regular
---@field moved? integer readings that were moved to the common times

---@class dowser.CleanColumn
---@field name string
---@field site dowser.ColumnSite
---@field unit? string
---@field track userdata
---@field log dowser.ColumnLog
---@field place string the file and line of its first header

---@param log dowser.ColumnLog
---@param cause string
---@param count integer
local function drop(log, cause, count)
  if count > 0 then log.dropped[cause] = (log.dropped[cause] or 0) + count end
end

---@param column dowser.CleanColumn
---@param format string whose first place takes the column's name
---@param ... any
local function warn(column, format, ...)
  options.warn { ("%s: warning: " .. format):format(column.place, column.name, ...) }
end

---The numbers of a table's quality words that are bad. It warns of those that it cannot judge.
---@param source dowser.SourceTable
---@param good string[]|nil
---@return boolean[]
function cleaning.bad_qualities(source, good)
  local plan, heading = source.plan, nil
  for _, value in ipairs(plan.values) do
    heading = heading or value.quality and plan.header[value.quality]
  end
  local bad, unknown = quality.judge(source.qualities, heading or "", good)
  if unknown[1] then
    local warning = "%s:%d: warning: cannot tell whether the quality '%s' is good, so those readings are kept; "
      .. "list the good ones with --good (in Lua, the option good)"
    options.warn { warning:format(plan.path, plan.header_line, text.list(unknown, "or", 5)) }
  end
  return bad
end

---Sort tracks into lists by what `key_of` gives, in the order of first appearance.
---@param list any[]
---@param key_of fun(item: any): any
---@return any[][]
local function grouped(list, key_of)
  local groups, by_key = {}, {}
  for _, item in ipairs(list) do
    local key = key_of(item)
    if not by_key[key] then
      by_key[key] = {}
      groups[#groups + 1] = by_key[key]
    end
    table.insert(by_key[key], item)
  end
  return groups
end

---@param column dowser.CleanColumn
---@param tracks userdata[]
---@param clock dowser.CommonClock
---@return userdata track
---@return integer conflicts
local function merge(column, tracks, clock)
  local track = core.gather(tracks)
  local repeats = core.drop_repeats(track, clock.is_local)
  drop(column.log, "duplicate", repeats.duplicates)
  drop(column.log, "conflict", repeats.conflicts)
  column.log.repeats = (column.log.repeats or 0) + repeats.repeats
  return track, repeats.conflicts
end

---@class dowser.CleaningContext
---@field clock dowser.CommonClock
---@field bad table<dowser.SourceTable, boolean[]>
---@field opts dowser.ReadingsOptions

---The readings of one tag in one table.
---@param column dowser.CleanColumn
---@param list dowser.FoundTrack[]
---@param context dowser.CleaningContext
---@return userdata
local function clean_tag(column, list, context)
  local log, tracks, source = column.log, {}, list[1].source
  for k, found in ipairs(list) do
    drop(log, "status", found.statuses)
    drop(log, "clock", context.clock.settle(source, found.track))
    drop(log, "quality", core.drop_qualities(found.track, context.bad[source]))
    tracks[k], log.status = found.track, log.status or found.status and found.status.word
  end
  local track = core.gather(tracks)
  local sentinels, first = core.drop_sentinels(track, context.opts.missing or {}, not context.opts.signed)
  drop(log, "sentinel", sentinels)
  log.sentinel = log.sentinel or sentinels > 0 and first or nil
  local _, conflicts = merge(column, { track }, context.clock)
  if conflicts >= MANY_CONFLICTS and conflicts > CONFLICT_SHARE * core.census(track).count then
    local message = "%s:%d: '%s' has several values at many of its times; if the rows hold different things, give "
      .. "each its own tag, or map them with --tags; if the times are cut short, export them in full"
    error(message:format(source.plan.path, source.plan.first_line, list[1].label), 0)
  end
  return track
end

---How the first values move.
---@param track userdata
---@return { count: integer, rises: integer, falls: integer, largest_share: number }
local function trend_of(track)
  local _, values = core.first_values(track, FIRST_VALUES)
  local trend = { count = #values, rises = 0, falls = 0, largest_share = 0 }
  for i = 2, #values do
    local change = values[i] - values[i - 1]
    trend.rises, trend.falls = trend.rises + (change > 0 and 1 or 0), trend.falls + (change < 0 and 1 or 0)
    if change ~= 0 then trend.largest_share = math.max(trend.largest_share, math.abs(change / values[i])) end
  end
  return trend
end

---Turn volumes into flows. They are a totaliser's count if they move one way, or by little; else each is the volume
---of its own step.
---@param column dowser.CleanColumn
---@param track userdata
---@param unit dowser.Unit
local function make_flows(column, track, unit)
  local trend, step = trend_of(track), steps.rhythm(track).step
  local moves, factor = trend.rises + trend.falls, unit.size / tables.flow_unit(unit.flow)
  if step and math.min(trend.rises, trend.falls) > math.max(1, moves / 5) and trend.largest_share > 0.01 then
    column.log.volumes = "interval"
    return core.scale(track, factor / step)
  end
  local sign = trend.falls > math.max(1, 4 * trend.rises) and -1 or 1
  core.scale(track, sign)
  local rollovers, resets = core.differentiate(track, step or 1)
  core.scale(track, sign * factor)
  drop(column.log, "reset", resets)
  column.log.volumes, column.log.rollovers = "totaliser", (column.log.rollovers or 0) + rollovers
end

---A count whose unit is no volume cannot become a flow, and would hide every leak.
---@param column dowser.CleanColumn
---@param track userdata
---@param found dowser.FoundTrack
local function watch_for_totaliser(column, track, found)
  local trend = trend_of(track)
  local only_rises = trend.rises >= 0.7 * trend.count and trend.falls <= trend.count / 50
  if trend.count < 2 * ENOUGH_VALUES or not only_rises or found.site.kind == "pressure" then return end
  local advice = "give the unit of its volume by --unit, in --tags or in its header, such as m3"
  if found.parts.quantity == "total" then
    error(("%s: '%s' is a totaliser; %s"):format(column.place, found.label, advice), 0)
  end
  warn(column, "'%s' only rises, as a totaliser's count does; if it is one, %s", advice)
end

---Bring a track to the unit and the elevation of its column.
---@param column dowser.CleanColumn
---@param track userdata
---@param found dowser.FoundTrack
---@param word string|nil its unit
local function convert(column, track, found, word)
  local from, to, site = units.describe(word), units.describe(column.unit), found.site --[[@as dowser.ColumnSite]]
  local same_level = site.elevation == column.site.elevation and site.datum == column.site.datum
  if word == column.unit and same_level then return end
  local plan = found.source.plan
  local subject = ("%s:%d: '%s' "):format(plan.path, plan.header_line, found.label)
  local function refuse(problem) error(subject .. problem, 0) end
  if not (word and column.unit) and word ~= column.unit then
    refuse(("is in %s in one place, and has no unit in another; give --unit"):format(word or column.unit))
  end
  if word ~= column.unit and not (from and to and from.measures == to.measures) then
    refuse(("is in '%s', which cannot be converted to '%s'"):format(word, column.unit))
  end
  if not (same_level or site.elevation and column.site.elevation and site.datum == column.site.datum) then
    refuse(("shares '%s' with another tag, so both need an elevation, or neither"):format(site.id))
  end
  local size = to and to.size or 1
  core.scale(
    track,
    (from and from.size or 1) / size,
    same_level and 0 or (site.elevation - column.site.elevation) / size
  )
end

---The readings of one tag, in one unit, from all tables. A totaliser counts on from one file to the next.
---@param column dowser.CleanColumn
---@param list dowser.FoundTrack[]
---@param context dowser.CleaningContext
---@return userdata track
---@return string|nil unit
local function clean_unit(column, list, context)
  local tracks, first = {}, list[1]
  for k, of_table in ipairs(grouped(list, function(found) return found.source end)) do
    tracks[k] = clean_tag(column, of_table, context)
  end
  local track = #tracks == 1 and tracks[1] or merge(column, tracks, context.clock)
  local unit = units.describe(first.unit)
  if unit and unit.measures == "volume" then
    make_flows(column, track, unit)
    return track, unit.flow
  end
  if not context.opts.signed then watch_for_totaliser(column, track, first) end
  return track, first.unit
end

---@param column dowser.CleanColumn
---@param opts dowser.ReadingsOptions
local function warn_of_doubts(column, opts)
  local census, dropped = core.census(column.track), column.log.dropped
  local is_meter = column.site.kind == "flow" and not opts.network and not opts.signed
  if
    is_meter
    and census.negative >= ENOUGH_VALUES
    and census.negative >= BACKWARDS_SHARE * (census.negative + census.positive)
  then
    warn(column, "'%s' is nearly always negative; its meter may be fitted or wired backwards")
  end
  if dropped.conflict then
    warn(
      column,
      "'%s' has different values for one time, at %s; the last is kept",
      text.count(dropped.conflict, "time")
    )
  end
  if dropped.clock then
    warn(column, "'%s' has readings in an hour that the clock skips; its logger may keep winter time all year")
  end
  if census.count == 0 and next(dropped) then warn(column, "'%s' has no reading that can be used") end
end

---@param group dowser.SiteTracks
---@param context dowser.CleaningContext
---@return dowser.CleanColumn
function cleaning.clean(group, context)
  local first = group.found[1]
  local log = { tags = {}, unit = first.unit, dropped = {} }
  local place = ("%s:%d"):format(first.source.plan.path, first.source.plan.header_line)
  local column = { name = group.name, site = group.site, log = log, place = place }
  local function key_of(found) return ("%s\0%s\0%s"):format(found.parts.name, found.unit, found.site.datum) end
  local tracks = {}
  for k, list in ipairs(grouped(group.found, key_of)) do
    local track, unit = clean_unit(column, list, context)
    if k == 1 then column.unit = unit end
    convert(column, track, list[1], unit)
    tracks[k] = track
    if not options.contains(log.tags, list[1].parts.name) then table.insert(log.tags, list[1].parts.name) end
  end
  column.track = #tracks == 1 and tracks[1] or merge(column, tracks, context.clock)
  warn_of_doubts(column, context.opts)
  return column
end

return cleaning
