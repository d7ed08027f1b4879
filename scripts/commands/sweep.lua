---@param option table argparse's
---@return table option
local function counting(option)
  return option:argname("N"):convert(function(word)
    local number = word:find "^%d+$" and math.tointeger(tonumber(word))
    if number and number > 0 then return number end
    return nil, ("expected a whole number, 1 or more, not '%s'"):format(word)
  end)
end

---@type dowser.Command
return {
  summary = "Run a study over a grid of parameters and seeds.",
  description = "Run a study once for each combination of values, as jobs of GNU Parallel, and merge what they return "
    .. "into one table. Jobs that have finished are skipped. The status is 1 if some are still unfinished.",
  example = "dowser sweep study.lua --set logger=300,600,900 --seed 1..5 -o table.csv",
  formats = { ".csv", ".json", ".md", ".tex" },
  inputs = { "script" },
  define = function(parser)
    parser:argument("script", "A study that returns a record, or a list of records."):argname "STUDY.lua"
    parser
      :option("--set", "A parameter's values, as a,b,c, 1..10, 0..1:0.25, 1..64:x2 or 0.01..10:log7. May be repeated.")
      :argname("NAME=LIST")
      :count "*"
    parser:option("--seed", "The seeds, in the same form; 1 by default."):argname("LIST"):count "*"
    parser:option("--dir", "The folder for the jobs' results; STUDY-sweep by default."):argname "DIR"
    counting(parser:option("-j --jobs", "Run this many at once on a machine; one for each core by default."))
    parser:option("--sshlogin", "Run on these machines, which see the same files; as in GNU Parallel."):argname "HOSTS"
    parser:mutex(
      counting(parser:option("--job", "Run only this job, counted from 1, without GNU Parallel.")),
      parser:flag("--list", "Run nothing, and print a shell command for each unfinished job."),
      parser:flag("--merge", "Run nothing, and merge the results that there are.")
    )
  end,
  run = function(args) return require "dowser.host.sweep"(args) end,
}
