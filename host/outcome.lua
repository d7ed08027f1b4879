-- How a run ends: its error is printed, and it becomes an exit status.
local context = require "dowser.base.context"
local host = require "dowser.core.host"

local outcome = { BAD_INPUT = 2, INTERRUPTED = 130 }

---The arguments of this run.
---@type string[]
outcome.argv = {}

---Whether the message starts with a place in a file that the command line names.
---@param message string
---@return boolean
local function has_place(message)
  for _, word in ipairs(outcome.argv) do
    local path = word:gsub("^%-%-[%w-]+=", "")
    if message:sub(1, #path + 1) == path .. ":" then return true end
  end
  return message:find "^[^\n]-:%d+: " ~= nil
end

---@param work fun(...): integer|nil gives the status
---@param ... any
---@return integer status
---@return string|nil problem which has been printed
function outcome.of(work, ...)
  local ok, result, interrupted = host.protect(work, ...)
  if ok then return result or 0 end
  io.stdout:flush()
  io.stderr:write(has_place(result) and "" or "dowser: ", result, "\n")
  return interrupted and outcome.INTERRUPTED or outcome.BAD_INPUT, result
end

---Do the work, and then `finish`, however the work ends: by returning, by an error, by Ctrl-C or by os.exit.
---@param work fun(): integer|nil
---@param finish fun(status: integer, problem: string|nil): integer gives the last word on the status
---@return integer status
function outcome.finally(work, finish)
  local exit, sink = os.exit, context.sink
  local function conclude(status, problem)
    rawset(os, "exit", exit)
    context.sink = sink
    return (outcome.of(finish, status, problem))
  end
  rawset(os, "exit", function(code, close) exit(conclude(math.tointeger(code) or code == false and 1 or 0), close) end)
  return conclude(outcome.of(work))
end

return outcome
