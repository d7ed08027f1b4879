-- `dowser sweep`: hands the unfinished jobs to GNU Parallel, and merges the results.
local base = require "dowser.core.base"
local command = require "dowser.host.command"
local dw = require "dowser"
local grid = require "dowser.host.sweep.grid"
local host = require "dowser.core.host"
local inspect = require "dowser.base.inspect"
local jobs = require "dowser.host.sweep.job"
local options = require "dowser.base.options"
local paths = require "dowser.core.paths"
local text = require "dowser.base.text"

local SHOWN_ROWS = 20

---A shell command for each unfinished job.
---@param all dowser.SweepGrid
---@return string[]
local function pending_lines(all)
  local lines, result_of = {}, jobs.reader()
  for number = 1, all.size do
    local job = grid.job(all, number)
    local words = { paths.program(), "sweep", all.script, "--dir=" .. all.folder, "--job=1" }
    table.move(grid.options(job, true), 1, #job.names + 1, #words + 1, words)
    lines[#lines + 1] = not result_of(job) and text.shell_line(words) or nil
  end
  return lines
end

---@param lines string[]
---@param args table
local function run_parallel(lines, args)
  if not os.execute "parallel --version 2>/dev/null | grep -q '^GNU parallel'" then
    error("a sweep needs GNU Parallel, from the package parallel; or run each job with --job", 0)
  end
  local list, words = os.tmpname(), { "parallel", "--null" }
  local function add(...) table.move({ ... }, 1, select("#", ...), #words + 1, words) end
  if args.jobs then add("--jobs", tostring(args.jobs)) end
  if args.sshlogin then add("--sshlogin", args.sshlogin, "--workdir", paths.resolve ".") end
  if host.is_terminal(2) then add "--progress" end
  -- The jobs fill the cores already, so each keeps to one thread.
  local start = ("env %s "):format(text.shell_line { "OMP_NUM_THREADS=" .. (os.getenv "OMP_NUM_THREADS" or 1) })
  base.write_file(list, start .. table.concat(lines, "\0" .. start) .. "\0")
  io.stdout:flush()
  -- Not os.execute, which would keep Ctrl-C from this process.
  local file = text.shell_line { list }
  assert(io.popen(("exec < %s; rm %s; exec %s"):format(file, file, text.shell_line(words)), "w")):close()
end

---@class dowser.SweepTable
---@field columns string[]
---@field rows table[]
---@field jobs integer
---@field ran integer how many were started this time
---@field missing string[] the labels of the unfinished ones
---@field doubts string[] why some results may not repeat

---@param merged dowser.SweepTable
---@return string
local function summary(merged)
  local finished = merged.jobs - #merged.missing
  local head = ("%s of %s finished"):format(text.grouped(finished), text.count(merged.jobs, "job"))
  local skipped = merged.jobs - merged.ran
  local lines =
    { head .. (merged.ran > 0 and skipped > 0 and (", %s of them earlier"):format(text.grouped(skipped)) or "") }
  lines[2] = inspect.records(table.move(merged.rows, 1, SHOWN_ROWS, 1, { columns = merged.columns }))
  lines[#lines + 1] = #merged.rows > SHOWN_ROWS and ("... %s more"):format(text.grouped(#merged.rows - SHOWN_ROWS))
    or nil
  lines[#lines + 1] = merged.doubts[1] and ("Some may not repeat: %s."):format(text.list(merged.doubts, "and"))
  lines[#lines + 1] = merged.missing[1]
    and text.wrap(("Unfinished: %s."):format(text.list(merged.missing, "and", 8)), "  ")
  return table.concat(lines, "\n")
end

---@param list any[]
---@param items any[] those that it lacks are added
local function extend(list, items)
  for _, item in ipairs(items) do
    list[#list + 1] = not options.contains(list, item) and item or nil
  end
end

---@param all dowser.SweepGrid
---@param outputs string[] the files that the table will go to
---@return dowser.SweepTable
local function merge(all, outputs)
  local merged = { columns = {}, rows = {}, jobs = all.size, missing = {}, doubts = {} }
  local result_of, written, clashes, inputs = jobs.reader(), {}, {}, {}
  for number = 1, all.size do
    local job = grid.job(all, number)
    local result = result_of(job)
    if result then
      extend(merged.columns, result.columns)
      extend(merged.doubts, result.manifest.doubts)
      table.move(result.rows, 1, #result.rows, #merged.rows + 1, merged.rows)
      for _, file in ipairs(result.manifest.written) do
        clashes[file.path] = (written[file.path] or file.sha256) ~= file.sha256 or clashes[file.path]
        written[file.path] = file.sha256
      end
      for _, file in ipairs(result.manifest.read) do
        inputs[file.path] = true
      end
    else
      table.insert(merged.missing, job.label)
    end
  end
  for _, path in ipairs(text.sorted_keys(clashes)) do
    options.warn { ("warning: the jobs overwrote each other's %s; put the parameters in its name"):format(path) }
  end
  for input in pairs(inputs) do
    for _, path in ipairs(outputs) do
      command.protect_input(input, path)
    end
  end
  return merged
end

---@param all dowser.SweepGrid
---@param args table
---@return integer status
local function run_one(all, args)
  if args.job > all.size then error(("--job must be from 1 to %d, not %d"):format(all.size, args.job), 0) end
  local job = grid.job(all, args.job)
  paths.make_folder(all.folder)
  return jobs.reader()(job) and 0 or jobs.run(job)
end

---@param args table
---@return integer status
return function(args)
  local chunk, problem = load(base.read_text(args.script):gsub("^#[^\n]*", ""), "@" .. args.script, "t")
  if not chunk then error(problem, 0) end
  if (args.job or args.list) and (args.output[1] or args.json or args.manifest) then
    error("--job and --list make no table; ask for it afterwards, with --merge", 0)
  end
  local folder = args.dir or args.script:match("[^/]*$"):gsub("%.lua$", "") .. "-sweep"
  local all = grid.new(args.script, folder, args.set, args.seed)
  if args.job then return run_one(all, args) end
  local lines = args.merge and {} or pending_lines(all)
  if args.list then
    io.write(table.concat(lines, "\n"), lines[1] and "\n" or "")
    return 0
  end
  if lines[1] then
    paths.make_folder(folder)
    run_parallel(lines, args)
  end
  local merged = setmetatable(merge(all, args.output), { __tostring = summary })
  if #merged.missing == all.size then error(("%s: no job has a result in %s"):format(args.script, folder), 0) end
  merged.ran, args.network = #lines, args.script
  command.report(args, merged, { csv = function(path) dw.table.write_csv(path, merged.rows, merged.columns) end })
  return merged.missing[1] and 1 or 0
end
