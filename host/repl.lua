-- The read-eval-print loop. From a pipe it reads lines without prompts, and fails if any of them did.
local dw = require "dowser"
local help = require "dowser.host.help"
local host = require "dowser.core.host"

local repl = {}

---@param session dowser.Session
---@return fun(prompt: string): string|false|nil reader gives false after Ctrl-C and nil at the end
local function terminal_reader(session)
  local core = require "dowser.core.editor"
  local history = os.getenv "DOWSER_HISTORY" or (os.getenv "HOME" and os.getenv "HOME" .. "/.dowser_history")
  local editor = core.open(history)
  local function complete(line) return help.complete(line, session:variables()) end
  return function(prompt) return core.read(editor, prompt, complete, history) end
end

---What a newcomer means by a line that is not Lua, or not the Lua that they think.
---@param session dowser.Session
---@param line string
---@return string code
local function as_meant(session, line)
  local word = line:match "^%s*(%a+)%s*$"
  if word == "help" then return "help()" end
  local leaving = line:match "^%s*(%a+)[%s()]*$"
  if (leaving == "exit" or leaving == "quit") and session:variables()[leaving] == nil then return "os.exit()" end
  return line
end

---@param code string that does not compile
---@return string
local function shell_hint(code)
  local word = code:match "^%s*(%a+)%s+[%w-]"
  if word ~= "dowser" and not package.preload["dowser.commands." .. (word or "")] then return "" end
  return "\nThis prompt takes Lua. Give commands in the shell, after leaving with Ctrl-D."
end

---Read lines until they make an expression or a statement.
---@param session dowser.Session
---@param read fun(prompt: string): string|false|nil
---@return function|false|nil chunk false if there is nothing to run, nil at the end
---@return string|nil problem
local function read_chunk(session, read)
  local code = read "dowser> "
  code = code and as_meant(session, code)
  while code do
    local chunk, problem = session:load(code, "=stdin")
    if chunk then return chunk end
    local more = problem:find "<eof>$" and read "   ...> "
    if more == nil then return false, problem .. shell_hint(code) end
    code = more and code .. "\n" .. more
  end
  return code
end

---@param chunk function
local function evaluate(chunk)
  local results = table.pack(chunk())
  if results.n > 0 then _G._ = results[1] end
  for i = 1, results.n do
    local value = results[i]
    if type(value) == "string" and not value:find "\n" then value = dw.inspect(value) end
    dw.show(value)
  end
end

---@return integer status
function repl.run()
  local interactive, status = host.is_terminal(0) and host.is_terminal(1), 0
  local session = dw.notebook.session()
  local read = interactive and terminal_reader(session) or function() return io.read() end
  _G.dw = dw
  if interactive then print(("Dowser %s. Type help() for a start, and Ctrl-D to leave."):format(dw.version)) end
  while true do
    local chunk, problem = read_chunk(session, read)
    if chunk then
      local _, interrupted
      _, problem, interrupted = host.protect(evaluate, chunk)
      if interrupted and not interactive then return 130 end
    elseif interactive and not problem then
      print()
    end
    if chunk == nil then return interactive and 0 or status end
    if problem then
      io.stdout:flush()
      io.stderr:write((problem:gsub("\n  from stdin:1$", "")), "\n")
      status = 2
    end
  end
end

return repl
