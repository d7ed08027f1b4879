-- `dowser sweep`: runs, lists or merges the jobs of a grid.
local command = require "dowser.host.command"
local dw = require "dowser"
local grid = require "dowser.host.sweep.grid"
local inspect = require "dowser.base.inspect"
local jobs = require "dowser.host.sweep.job"
local paths = require "dowser.core.paths"
local runner = require "dowser.host.sweep.runner"
local text = require "dowser.base.text"

local SHOWN_ROWS = 20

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

---@param all dowser.SweepGrid
---@param args table
---@return integer status
local function run_one(all, args)
  if args.job > all.size then error(("--job must be from 1 to %d, not %d"):format(all.size, args.job), 0) end
  local job = grid.job(all, args.job)
  if os.getenv(jobs.CHECKING) then return jobs.run(job) end
  paths.make_folder(all.folder)
  return jobs.reader()(job) and 0 or jobs.run(job)
end

---@param args table
---@return integer status
return function(args)
  if (args.job or args.list) and (args.output[1] or args.json or args.manifest) then
    error("--job and --list make no table; ask for it afterwards, with --merge", 0)
  end
  local all = runner.grid(args.script, args.dir, args.set, args.seed)
  if args.job then return run_one(all, args) end
  if args.list then
    local lines = runner.pending(all)
    io.write(table.concat(lines, "\n"), lines[1] and "\n" or "")
    return 0
  end
  local merged = setmetatable(runner.run(all, args), { __tostring = summary })
  if #merged.missing == all.size then error(("%s: no job has a result in %s"):format(args.script, all.folder), 0) end
  local function write_csv(path) dw.table.write_csv(path, merged.rows, merged.columns) end
  local function typeset(path) runner.frame(merged):save(path) end
  args.network = args.script
  command.report(args, merged, { csv = write_csv, md = typeset, tex = typeset })
  return merged.missing[1] and 1 or 0
end
