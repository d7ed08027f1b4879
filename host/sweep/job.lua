-- One job of a sweep: running it, and telling whether its result file still stands.
local base = require "dowser.core.base"
local capture = require "dowser.notebook.capture"
local context = require "dowser.base.context"
local digests = require "dowser.core.notebook"
local dw = require "dowser"
local grid = require "dowser.host.sweep.grid"
local inspect = require "dowser.base.inspect"
local ledger = require "dowser.host.sweep.ledger"
local manifest = require "dowser.host.manifest"
local options = require "dowser.base.options"
local paths = require "dowser.core.paths"
local recorder = require "dowser.host.recorder"
local repeatable = require "dowser.host.repeatable"
local text = require "dowser.base.text"

local jobs = {}

local FORMAT = 1

---Set for the jobs of `verify`. They then change no file, and print their result after this word.
jobs.CHECKING = "DOWSER_CHECKING_JOB"

---@class dowser.SweepResult
---@field format integer
---@field columns string[] the job's own values first
---@field rows table<string, string|number|boolean>[]
---@field manifest dowser.Manifest

---JSON has no infinity, so it is kept as a word. NaN is left out.
---@param value string|number|boolean
---@return string|number|boolean|nil
local function storable(value)
  if value == math.huge or value == -math.huge then return value > 0 and "inf" or "-inf" end
  if value == value then return value end
  return nil
end

---The rows and columns of what a study has returned, after the job's own values.
---@param job dowser.SweepJob
---@param returned any
---@param parameters table<string, any> the values that the study has had
---@return dowser.SweepResult
function jobs.tabulate(job, returned, parameters)
  if options.type(returned) == "Frame" then returned = returned:records() end
  local function refuse(problem) error(("%s: %s"):format(job.script, problem), 0) end
  local wanted = "a study in a sweep must return a record or a list of records, as in 'return { cost = plan.cost }'"
  if type(returned) ~= "table" then refuse(wanted) end
  local order = type(returned.columns) == "table" and returned.columns or nil
  local is_list = returned[1] ~= nil or next(returned) == nil or order and next(returned, next(returned)) == nil
  local own, columns, rows, keys = { seed = job.seed }, { table.unpack(job.names) }, {}, {}
  for _, name in ipairs(job.names) do
    own[name] = storable(parameters[name])
  end
  columns[#columns + 1] = job.seed and "seed"
  for i, record in ipairs(is_list and returned or { returned }) do
    if type(record) ~= "table" then refuse(wanted) end
    rows[i] = options.merge(own, {})
    for key, value in pairs(record) do
      if type(key) ~= "string" then refuse(wanted) end
      if options.contains({ "string", "number", "boolean" }, type(value)) then
        if own[key] ~= nil and own[key] ~= storable(value) then
          refuse(("the result's '%s' would hide the job's own"):format(key))
        end
        rows[i][key], keys[key] = storable(value), true
      elseif value ~= order then
        refuse(("the result's '%s' must be a number, a string or a boolean, not a %s"):format(key, type(value)))
      end
    end
  end
  for _, names in ipairs { order or {}, text.sorted_keys(keys) } do
    for _, name in ipairs(names) do
      columns[#columns + 1] = not options.contains(columns, name) and name or nil
    end
  end
  return { format = FORMAT, columns = columns, rows = rows }
end

---Figures go beside the result, since jobs would overwrite each other's in the current folder.
---@param job dowser.SweepJob
---@return dowser.Sink
local function job_sink(job)
  local figures, write = 0, context.sink.write
  local function show(value)
    if options.type(value) ~= "Figure" then return print(inspect.shown(value)) end
    figures = figures + 1
    value:save(("%s-%d.svg"):format(job.stem, figures))
  end
  return { write = write, show = show }
end

---Run a job in this process. Its result file is written last, whole, and only if all went well.
---@param job dowser.SweepJob
---@return integer status
function jobs.run(job)
  local result, checking = nil, os.getenv(jobs.CHECKING) ~= nil
  recorder.start(checking)
  if checking then ledger.checking = { sweeps = {} } end -- for the sweeps of the job itself
  local function work()
    repeatable.start(job.seed, job.settings)
    require "dowser.host.study_path"(job.script)
    _G.arg = { [0] = job.script }
    local chunk, problem = load(base.read_text(job.script):gsub("^#[^\n]*", ""), "@" .. job.script, "t")
    local _ <close> = capture(job_sink(job))
    local returned = (chunk or error(problem, 0))()
    repeatable.finish()
    result = jobs.tabulate(job, returned, context.parameters)
  end
  local function finish(record)
    local _ <close> = setmetatable({}, { __close = recorder.discard })
    if record.status == 0 and result then
      record.arguments = { "run", job.script, table.unpack(grid.options(job)) }
      result.manifest = record
      if checking then
        local line = dw.table.json({ stem = job.stem, result = result }):gsub("\n", "")
        io.stdout:write("\n", jobs.CHECKING, line, "\n")
      else
        dw.table.write_json(job.stem .. ".json", result)
      end
      return 0
    end
    io.stderr:write(("The job for %s %s.\n"):format(job.label, record.status == 0 and "left by os.exit" or "failed"))
    return record.status == 0 and 2 or record.status
  end
  return manifest.observe(work, finish, true)
end

---@param result any
---@param digest_of fun(path: string): string|false
---@param script string
---@return boolean
local function is_current(result, digest_of, script)
  local record = result.manifest
  if result.format ~= FORMAT or record.versions.Dowser ~= dw.version or record.script.sha256 ~= digest_of(script) then
    return false
  end
  for _, file in ipairs(record.read) do
    if file.sha256 ~= digest_of(file.path) then return false end
  end
  return type(result.columns) == "table" and type(result.rows) == "table"
end

---Make a function that gives a job's result, if it has one from this study, these inputs and this Dowser.
---It looks at each input only once.
---@return fun(job: dowser.SweepJob): dowser.SweepResult|nil
function jobs.reader()
  local known = {}
  local function digest_of(path)
    if known[path] == nil then known[path] = paths.state(path) == "file" and digests.sha256_file(path) or false end
    return known[path]
  end
  return function(job)
    local file <close> = io.open(job.stem .. ".json")
    local result = file and require("cjson.safe").decode(file:read "a" or "")
    local whole, current = pcall(is_current, result, digest_of, job.script)
    return whole and current and result or nil
  end
end

return jobs
