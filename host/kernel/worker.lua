-- The half of the kernel that runs Lua. It only ever asks the server, with a line "VERB DETAIL" and then JSON:
--   publish TYPE    pass this on to the clients
--   sync            pass on what has been printed
--   started         interrupts are welcome from now on
--   reply STATUS    the answer to the last request; the server's answer is the next one, as "TYPE" and JSON
local core = require "dowser.core.worker"
local dw = require "dowser"
local help = require "dowser.host.help"
local host = require "dowser.core.host"
local repeatable = require "dowser.host.repeatable"
local text = require "dowser.base.text"
local wire = require "dowser.host.kernel.wire"

local worker = {}

local channel, session
local count = 0

---@param line string
---@param content? table
---@return string answer
local function ask(line, content)
  io.stdout:flush()
  return core.ask(channel, line .. "\n" .. (content and dw.table.json(content) or "")) or os.exit(0)
end

---Printed text goes through the process's own output, like that of the programs it starts.
---@return dowser.Sink
local function new_sink()
  local last_stream
  return {
    write = function(words, stream)
      if stream ~= last_stream then ask "sync" end
      last_stream = stream
      io[stream]:write(words):flush()
    end,
    show = function(value) ask("publish display_data", { data = dw.notebook.render(value), metadata = wire.EMPTY }) end,
  }
end

---@param code string
---@param name string
---@return table<string, string>|nil data the values of the last line, by media type
local function evaluate(code, name)
  local values = table.pack(session:run(code, name))
  if values.n == 0 or values.n == 1 and values[1] == nil then return nil end
  _G._ = values[1]
  if values.n == 1 then return dw.notebook.render(values[1]) end
  for i = 1, values.n do
    values[i] = dw.notebook.render(values[i])["text/plain"]
  end
  return { ["text/plain"] = table.concat(values, "\t", 1, values.n) }
end

---@param code string
---@param name string
---@return table outcome its status, and then `data` or the error
local function attempt(code, name)
  local ok, result, interrupted = core.interruptible(host.protect, evaluate, code, name)
  if ok then return { status = "ok", data = result } end
  local lines = text.lines(result)
  return { status = "error", ename = interrupted and "Interrupted" or "Error", evalue = lines[1], traceback = lines }
end

local handlers = {}

---@param request table
---@return table
function handlers.execute_request(request)
  local loud = request.silent ~= true
  count = count + (loud and request.store_history ~= false and 1 or 0)
  if loud then ask("publish execute_input", { code = request.code, execution_count = count }) end
  core.forget_interrupt()
  ask "started"
  local outcome = attempt(request.code, ("=In[%d]"):format(count))
  if outcome.status == "error" then
    if loud then
      ask("publish error", { ename = outcome.ename, evalue = outcome.evalue, traceback = outcome.traceback })
    end
    outcome.execution_count = count
    return outcome
  end
  if loud and outcome.data then
    ask("publish execute_result", { data = outcome.data, metadata = wire.EMPTY, execution_count = count })
  end
  local expressions = wire.object {}
  for name, code in pairs(type(request.user_expressions) == "table" and request.user_expressions or {}) do
    local answer = attempt(code, "=expression")
    if answer.status == "ok" then
      answer.data, answer.metadata = answer.data or { ["text/plain"] = "nil" }, wire.EMPTY
    end
    expressions[tostring(name)] = answer
  end
  return { status = "ok", execution_count = count, payload = {}, user_expressions = expressions }
end

---The code on either side of the cursor, which counts characters.
---@param request table
---@return string before
---@return string after
local function around_cursor(request)
  local at = utf8.offset(request.code, math.max(math.tointeger(request.cursor_pos) or 1 << 31, 0) + 1)
  at = at or #request.code + 1
  return request.code:sub(1, at - 1), request.code:sub(at)
end

---@param request table
---@return table
function handlers.complete_request(request)
  local before = around_cursor(request)
  local names, stem = help.candidates(before:match "[^\n]*$", session:variables())
  local at = text.width(before)
  return { status = "ok", matches = names, cursor_start = at - #stem, cursor_end = at, metadata = wire.EMPTY }
end

---Help on the name at the cursor, or else on the call that the cursor is in.
---@param request table
---@return table
function handlers.inspect_request(request)
  local before, after = around_cursor(request)
  local names = { before:match "[%w_.:]*$" .. after:match "^[%w_]*" }
  for name in before:gsub("%b()", ""):gsub("%b{}", ""):gmatch "([%w_.:]+)%s*[({]" do
    table.insert(names, 2, name)
  end
  for _, name in ipairs(names) do
    local value = name:find "^[%a_]" and help.find(name, session:variables())
    if type(value) == "function" or type(value) == "table" or type(value) == "userdata" then
      return { status = "ok", found = true, data = { ["text/plain"] = help.describe(value) }, metadata = wire.EMPTY }
    end
  end
  return { status = "ok", found = false, data = wire.EMPTY, metadata = wire.EMPTY }
end

---@param request table
---@return table
function handlers.is_complete_request(request)
  local chunk, problem = session:load(request.code)
  if chunk then return { status = "complete" } end
  return problem:find "<eof>$" and { status = "incomplete", indent = "  " } or { status = "invalid" }
end

---@param kind string
---@return boolean
function worker.handles(kind) return handlers[kind] ~= nil end

---Answer requests until the server has gone.
---@param file integer the channel
function worker.run(file)
  channel, session = file, dw.notebook.session(new_sink())
  repeatable.start()
  _G.dw = dw
  local request = ask "reply none"
  while true do
    local kind, json = request:match "^(%S+)\n(.*)"
    local content = wire.decode(json)
    local ok, reply = false, "the request has no code"
    if type(content.code) == "string" then
      ok, reply = pcall(handlers[kind], content)
    end
    if not ok then reply = wire.failure(tostring(reply), count) end
    request = ask("reply " .. reply.status, reply)
  end
end

return worker
