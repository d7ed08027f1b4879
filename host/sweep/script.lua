-- dw.sweep: a sweep from within a script, which gives a frame.
local base = require "dowser.core.base"
local context = require "dowser.base.context"
local grid = require "dowser.host.sweep.grid"
local jobs = require "dowser.host.sweep.job"
local options = require "dowser.base.options"
local paths = require "dowser.core.paths"
local ranges = require "dowser.host.sweep.ranges"
local runner = require "dowser.host.sweep.runner"
local text = require "dowser.base.text"

local LIST = "string|number|boolean|table"
local SWEEP = { set = "table", seeds = "string|integer|table", dir = "string", jobs = "integer" }

---@param value string|number|boolean
---@return string word that reads back as the value
local function word_of(value)
  local short = tostring(value)
  return math.type(value) == "float" and tonumber(short) ~= value and ("%.17g"):format(value) or short
end

---Values as --set takes them.
---@param name string
---@param given any
---@param meanings table<string, any> gets the value of each word
---@return string list
local function list_of(name, given, meanings)
  options.expect("sweep", name, given, LIST)
  if type(given) == "string" then
    for _, word in ipairs(ranges.expand("sweep: " .. name, given)) do
      meanings[word] = tonumber(word) or word
    end
    return given
  end
  local words = {}
  for i, value in ipairs(type(given) == "table" and given or { given }) do
    options.expect("sweep", "each value of " .. name, value, "string|number|boolean")
    if #ranges.expand("sweep: " .. name, (word_of(value):gsub(",", "\\,"))) > 1 then
      options.fail("sweep: give the range '%s' by itself, and not in a list", value)
    end
    words[i], meanings[word_of(value)] = word_of(value):gsub(",", "\\,"), value
  end
  if #words == 0 then options.fail("sweep: %s must have a value at least", name) end
  return table.concat(words, ",")
end

---Call the study for each job, with the job's seed as the run's. What is drawn afterwards follows from the run's.
---@param study function
---@param all dowser.SweepGrid
---@param meanings table<string, table<string, any>> by name and word
---@return table merged
local function run_here(study, all, meanings)
  local merged, seed, next_seed = { columns = {}, rows = {} }, context.seed, math.random(0)
  local function restore()
    context.seed = seed
    math.randomseed(next_seed)
  end
  local _ <close> = setmetatable({}, { __close = restore })
  for number = 1, all.size do
    local job, given = grid.job(all, number), {}
    for name, word in pairs(job.settings) do
      given[name] = meanings[name][word]
    end
    context.seed = job.seed or seed
    math.randomseed(context.seed)
    runner.add(merged, jobs.tabulate(job, study(options.merge({ seed = context.seed }, given)), given))
    base.progress("sweeping", number, all.size)
  end
  base.progress()
  return merged
end

---A study is looked for beside the running one, and then from the current folder.
---@param path string
---@return string
local function located(path)
  local beside = not path:find "^/" and (context.script or ""):match "^.*/"
  return beside and paths.state(beside .. path) and beside .. path or path
end

---@param study string|function
---@param opts dowser.SweepOptions|nil
---@return dowser.Frame
return function(study, opts)
  options.expect("sweep", "the study", study, "string|function")
  opts = options.check("sweep", opts, SWEEP)
  local sets, meanings = {}, {}
  for i, name in ipairs(text.sorted_keys(opts.set or {})) do
    options.expect("sweep", "a parameter's name", name, "string")
    meanings[name] = {}
    sets[i] = name .. "=" .. list_of(name, opts.set[name], meanings[name])
  end
  local seeds = { opts.seeds and list_of("seeds", opts.seeds, {}) }
  if type(study) == "function" then
    if opts.dir or opts.jobs then options.fail "sweep: dir and jobs are for a study in a file; a function runs here" end
    return runner.frame(run_here(study, grid.new("sweep", ".", sets, seeds), meanings))
  end
  if opts.jobs and opts.jobs < 1 then options.fail("sweep: jobs must be 1 or more, not %d", opts.jobs) end
  local merged = runner.run(runner.grid(located(study), opts.dir, sets, seeds), { jobs = opts.jobs, output = {} })
  if merged.missing[1] then
    local count, which = text.count(#merged.missing, "job"), text.list(merged.missing, "and", 6)
    options.fail("sweep: %s did not finish: %s. The others are kept for the next run", count, which)
  end
  return runner.frame(merged)
end
