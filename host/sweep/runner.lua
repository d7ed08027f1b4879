-- Hands the unfinished jobs of a grid to GNU Parallel, and merges the results.
local base = require "dowser.core.base"
local command = require "dowser.host.command"
local context = require "dowser.base.context"
local digests = require "dowser.core.notebook"
local dw = require "dowser"
local grid = require "dowser.host.sweep.grid"
local host = require "dowser.core.host"
local jobs = require "dowser.host.sweep.job"
local ledger = require "dowser.host.sweep.ledger"
local options = require "dowser.base.options"
local paths = require "dowser.core.paths"
local text = require "dowser.base.text"

local runner = {}

---@class dowser.SweepRun
---@field output string[] the files that the table will go to
---@field jobs? integer at once
---@field sshlogin? string
---@field merge? boolean run nothing

---The grid of a study in a file, which must compile.
---@param script string
---@param folder string|nil
---@param sets string[]
---@param seeds string[]
---@return dowser.SweepGrid
function runner.grid(script, folder, sets, seeds)
  local source = base.read_text(script):gsub("^#[^\n]*", "")
  local chunk, problem = load(source, "@" .. script, "t")
  if not chunk then error(problem, 0) end
  return grid.new(script, folder or script:match("[^/]*$"):gsub("%.lua$", "") .. "-sweep", sets, seeds)
end

---A stock interpreter that has loaded the library leaves the jobs to the installed program.
---@return string
local function program() return paths.program():find "/lua[^/]*$" and "dowser" or paths.program() end

---A shell command for each job that passes a test.
---@param all dowser.SweepGrid
---@param wanted fun(job: dowser.SweepJob): boolean
---@return string[]
local function lines_of(all, wanted)
  local lines, dowser = {}, program()
  for number = 1, all.size do
    local job = grid.job(all, number)
    local words = { dowser, "sweep", all.script, "--dir=" .. all.folder, "--job=1" }
    lines[#lines + 1] = wanted(job) and text.shell_line(options.joined(words, grid.options(job, true))) or nil
  end
  return lines
end

---A shell command for each unfinished job.
---@param all dowser.SweepGrid
---@return string[]
function runner.pending(all)
  local result_of = jobs.reader()
  return lines_of(all, function(job) return not result_of(job) end)
end

---@param lines string[]
---@param run dowser.SweepRun
---@return string printed by the jobs, if they are being checked
local function run_parallel(lines, run)
  local doubts = options.joined(context.doubts, {}) -- the jobs' own count, but not that they are programs
  if not os.execute "parallel --version 2>/dev/null | grep -q '^GNU parallel'" then
    error("a sweep needs GNU Parallel, from the package parallel; or run each job with --job", 0)
  end
  local list, words = os.tmpname(), { "parallel", "--null" }
  local function add(...) table.move({ ... }, 1, select("#", ...), #words + 1, words) end
  if run.jobs then add("--jobs", tostring(run.jobs)) end
  if run.sshlogin then add("--sshlogin", run.sshlogin, "--workdir", paths.resolve ".") end
  if host.is_terminal(2) then add "--progress" end
  -- The jobs fill the cores already, so each keeps to one thread.
  local threads = "OMP_NUM_THREADS=" .. (os.getenv "OMP_NUM_THREADS" or 1)
  local start = text.shell_line { "env", threads, ledger.checking and jobs.CHECKING .. "=1" } .. " "
  base.write_file(list, start .. table.concat(lines, "\0" .. start) .. "\0")
  io.stdout:flush()
  -- Not os.execute, which would keep Ctrl-C from this process.
  local file = text.shell_line { list }
  local line = ("exec < %s; rm %s; exec %s"):format(file, file, text.shell_line(words))
  local pipe <close> = assert(io.popen(line, ledger.checking and "r" or "w"))
  context.doubts = doubts
  return ledger.checking and pipe:read "a" or ""
end

---Run the jobs again for `verify`, whatever results they have. Of a table that was only merged, those that it held.
---@param all dowser.SweepGrid
---@param run dowser.SweepRun
---@return fun(job: dowser.SweepJob): dowser.SweepResult|nil
local function run_again(all, run)
  local recorded, stored = (ledger.checking.sweeps or {})[#ledger.sweeps + 1], jobs.reader()
  local function was_merged(job)
    if recorded then return recorded.jobs[job.label] ~= nil end
    return stored(job) ~= nil
  end
  local lines, results = lines_of(all, function(job) return not run.merge or was_merged(job) end), {}
  for json in (lines[1] and run_parallel(lines, run) or ""):gmatch("\n" .. jobs.CHECKING .. "([^\n]*)") do
    local printed = require("cjson").decode(json)
    results[printed.stem] = printed.result
  end
  return function(job) return results[job.stem] end
end

---@class dowser.SweepTable
---@field columns string[]
---@field rows table[]
---@field jobs integer
---@field ran integer how many were started this time
---@field missing string[] the labels of the unfinished ones
---@field doubts string[] why some results may not repeat

---@param list any[]
---@param items any[] those that it lacks are added
local function extend(list, items)
  for _, item in ipairs(items) do
    list[#list + 1] = not options.contains(list, item) and item or nil
  end
end

---Add a job's rows to a table.
---@param merged { columns: string[], rows: table[] }
---@param result dowser.SweepResult
function runner.add(merged, result)
  extend(merged.columns, result.columns)
  table.move(result.rows, 1, #result.rows, #merged.rows + 1, merged.rows)
end

---@param files dowser.FileRecord[] that the jobs wrote
local function warn_of_clashes(files)
  local written, clashes = {}, {}
  for _, file in ipairs(files) do
    clashes[file.path] = (written[file.path] or file.sha256) ~= file.sha256 or clashes[file.path]
    written[file.path] = file.sha256
  end
  for _, path in ipairs(text.sorted_keys(clashes)) do
    options.warn { ("warning: the jobs overwrote each other's %s; put the parameters in its name"):format(path) }
  end
end

---Keep the table off what the jobs read, and list that in this run's manifest.
---@param inputs table<string, boolean>
---@param outputs string[]
local function note_inputs(inputs, outputs)
  for _, input in ipairs(text.sorted_keys(inputs)) do
    for _, path in ipairs(outputs) do
      command.protect_input(input, path)
    end
    if not ledger.checking or ledger.checking.sweeps then base.file_to_open(input) end
  end
end

---@param all dowser.SweepGrid
---@param result_of fun(job: dowser.SweepJob): dowser.SweepResult|nil
---@param ran integer
---@param outputs string[]
---@return dowser.SweepTable
local function merge(all, result_of, ran, outputs)
  local merged = { columns = {}, rows = {}, jobs = all.size, ran = ran, missing = {}, doubts = {} }
  local written, inputs, outcomes = {}, {}, setmetatable({}, { __jsonobject = true })
  for number = 1, all.size do
    local job = grid.job(all, number)
    local result = result_of(job)
    if result then
      local record = result.manifest
      runner.add(merged, result)
      extend(merged.doubts, record.doubts)
      outcomes[job.label] = digests.sha256(dw.table.json { result.rows, record.written })
      table.move(record.written, 1, #record.written, #written + 1, written)
      for _, file in ipairs(record.read) do
        inputs[file.path] = true
      end
    else
      table.insert(merged.missing, job.label)
    end
  end
  warn_of_clashes(written)
  note_inputs(inputs, outputs)
  extend(context.doubts, merged.doubts)
  table.insert(ledger.sweeps, { script = all.script, ran = ran, jobs = outcomes })
  return merged
end

---Run what is unfinished, and merge all the results that there are then.
---@param all dowser.SweepGrid
---@param run dowser.SweepRun
---@return dowser.SweepTable
function runner.run(all, run)
  if ledger.checking then return merge(all, run_again(all, run), ledger.recorded_runs(all.size), run.output) end
  local lines = run.merge and {} or runner.pending(all)
  if lines[1] then
    paths.make_folder(all.folder)
    run_parallel(lines, run)
  end
  return merge(all, jobs.reader(), #lines, run.output)
end

local INFINITIES = { inf = math.huge, ["-inf"] = -math.huge }

---A merged table as a frame. JSON has lost which numbers were whole, and has infinity as a word.
---@param merged { columns: string[], rows: table[] }
---@return dowser.Frame
function runner.frame(merged)
  local records = { columns = merged.columns }
  for i, row in ipairs(merged.rows) do
    records[i] = {}
    for name, value in pairs(row) do
      local whole = type(value) == "number" and math.abs(value) < 2 ^ 53 and math.tointeger(value)
      records[i][name] = whole or INFINITIES[value] or value
    end
  end
  return dw.frame.new(records)
end

return runner
