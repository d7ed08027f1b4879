-- The jobs of a sweep: one for each combination of the values of --set and --seed.
local digests = require "dowser.core.notebook"
local ranges = require "dowser.host.sweep.ranges"
local repeatable = require "dowser.host.repeatable"
local text = require "dowser.base.text"

local grid = {}

local MOST_JOBS, expand = ranges.MOST_JOBS, ranges.expand

---@class dowser.SweepJob
---@field script string
---@field names string[] of the parameters that are set, in the order given
---@field settings table<string, string> their words
---@field seed? integer
---@field label string such as "budget=3 seed=2"
---@field stem string the path of its result, without ".json"

---@param axis { [integer]: any, has: table<any, boolean> }
---@param value any
local function add_once(axis, value)
  axis[#axis + 1] = not axis.has[value] and value or nil
  axis.has[value] = true
end

---@class dowser.SweepGrid
---@field script string
---@field folder string
---@field names string[]
---@field values table<string, string[]>
---@field seeds integer[] none, if no --seed was given
---@field size integer

---@param script string
---@param folder string
---@param sets string[] each NAME=LIST
---@param seeds string[] each a list
---@return dowser.SweepGrid
function grid.new(script, folder, sets, seeds)
  local new = { script = script, folder = folder, names = {}, values = {}, seeds = { has = {} } }
  for _, set in ipairs(sets) do
    local name, list = next(repeatable.parse_settings { set })
    if name == "seed" and seeds[1] then error("--seed and --set seed would share a column; give one of them", 0) end
    new.names[#new.names + 1] = not new.values[name] and name or nil
    new.values[name] = new.values[name] or { has = {} }
    for _, word in ipairs(expand("--set " .. name, list)) do
      add_once(new.values[name], word)
    end
  end
  for _, word in ipairs(seeds[1] and expand("--seed", table.concat(seeds, ",")) or {}) do
    local seed, problem = repeatable.parse_seed(word)
    add_once(new.seeds, seed or error(problem, 0))
  end
  local size = math.max(#new.seeds, 1) + 0.0
  for _, values in pairs(new.values) do
    size = size * #values
  end
  if size > MOST_JOBS then
    error(("the grid has %s, and the most is %s"):format(text.count(size, "job"), text.grouped(MOST_JOBS)), 0)
  end
  new.size = math.tointeger(size)
  return new
end

---A job's file is named by what it is, and not by its number, so that a wider grid finds it again.
---@param job dowser.SweepJob
---@return string
local function file_name(job)
  local words, parts = {}, { job.script:match "[^/]*$" }
  for i, name in ipairs(text.sorted_keys(job.settings)) do
    words[i], parts[i + 1] = name .. "=" .. job.settings[name]:match "[^/]*$", name .. "=" .. job.settings[name]
  end
  local readable = table.concat(words, "_"):gsub("[^%w_=.+-]", "_"):sub(1, 100)
  local digest = digests.sha256(table.concat(parts, "\0")):sub(1, 12)
  return ("%sseed=%d_%s"):format(readable ~= "" and readable .. "_" or "", job.seed or 1, digest)
end

---The job of a number. The seed changes fastest, and the first parameter slowest.
---@param from dowser.SweepGrid
---@param number integer from 1
---@return dowser.SweepJob
function grid.job(from, number)
  local job, rest, words = { script = from.script, names = from.names, settings = {} }, number - 1, {}
  local function pick(values)
    local value = values[rest % #values + 1]
    rest = rest // #values
    return value
  end
  job.seed = from.seeds[1] and pick(from.seeds)
  for i = #from.names, 1, -1 do
    local name = from.names[i]
    job.settings[name] = pick(from.values[name])
    words[i] = name .. "=" .. job.settings[name]
  end
  words[#words + 1] = job.seed and "seed=" .. job.seed
  job.label = words[1] and table.concat(words, " ") or "the defaults"
  job.stem = from.folder .. "/" .. file_name(job)
  return job
end

---The options that select this job alone.
---@param job dowser.SweepJob
---@param as_lists? boolean write the values as `sweep` reads them, and not as `run` does
---@return string[]
function grid.options(job, as_lists)
  local words = {}
  for i, name in ipairs(job.names) do
    words[i] = ("--set=%s=%s"):format(name, as_lists and job.settings[name]:gsub(",", "\\,") or job.settings[name])
  end
  words[#words + 1] = job.seed and "--seed=" .. job.seed
  return words
end

return grid
