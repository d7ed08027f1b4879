-- The half of the kernel that talks to Jupyter. Cells run in a second process, the worker, so this one can
-- always answer heartbeats, interrupts and shutdowns, and pass on output while a cell is still running.
local core = require "dowser.core.worker"
local dw = require "dowser"
local host = require "dowser.core.host"
local read_connection = require "dowser.host.kernel.connection"
local sockets = require "dowser.core.sockets"
local text = require "dowser.base.text"
local wire = require "dowser.host.kernel.wire"
local worker = require "dowser.host.kernel.worker"

local GATHER_SECONDS = 0.05 -- how long to wait for more text, or for more cells behind a failure

local KERNEL_INFO = {
  status = "ok",
  protocol_version = wire.VERSION,
  implementation = "dowser",
  implementation_version = dw.version,
  language_info = {
    name = "lua",
    version = _VERSION:match "[%d.]+",
    mimetype = "text/x-lua",
    file_extension = ".lua",
    codemirror_mode = "lua",
    pygments_lexer = "lua",
  },
  banner = ("Dowser %s. The library is in dw. Type help() for a start."):format(dw.version),
  help_links = {},
}

---@class dowser.KernelServer
---@field hub userdata
---@field sockets table<string, integer> by channel
---@field codec dowser.KernelCodec
---@field pid integer the worker's
---@field files table<string, integer>
---@field state "working"|"running"|"waiting" the worker's; only running code is interrupted
---@field job? dowser.KernelRequest what the worker has, or had last
---@field backlog dowser.KernelRequest[] received on the shell channel, and not yet taken
---@field wants_interrupt? boolean
---@field printed { stdout: string[], stderr: string[], due?: number } text that has not been passed on
---@field status? integer set when it is time to end
local Server = {}

---@param kind string
---@param content table|string or its JSON
---@param request? dowser.KernelRequest
function Server:publish(kind, content, request)
  local json = type(content) == "string" and content or dw.table.json(content)
  sockets.send(self.hub, self.sockets.iopub, self.codec.write({ kind }, kind, request and request.header or "{}", json))
end

---Answer a request, if there is an answer, and say that it is done.
---@param channel string
---@param request dowser.KernelRequest
---@param content table|string|nil
function Server:finish(channel, request, content)
  if content then
    local json = type(content) == "string" and content or dw.table.json(content)
    local kind = request.type:gsub("_request$", "_reply")
    sockets.send(self.hub, self.sockets[channel], self.codec.write(request.route, kind, request.header, json))
  end
  self:publish("status", { execution_state = "idle" }, request)
end

---@param stream "stdout"|"stderr"
function Server:gather(stream)
  local bytes = self.files[stream] and core.read(self.files[stream])
  if not bytes then self.files[stream] = nil end
  if not bytes or bytes == "" then return end
  table.insert(self.printed[stream], bytes)
  self.printed.due = self.printed.due or host.seconds() + GATHER_SECONDS
end

---Pass on what has been printed.
---@param more_may_come? boolean so that a character which is cut in two waits for its other half
function Server:flush(more_may_come)
  for _, stream in ipairs { "stdout", "stderr" } do
    self:gather(stream)
    local bytes = table.concat(self.printed[stream])
    local last = more_may_come and bytes:sub(-3):match "[\xC2-\xF4][\x80-\xBF]*$"
    local held = last and not utf8.len(last) and last or ""
    self.printed[stream] = { held }
    if #bytes > #held and not (self.job and self.job.content.silent == true) then
      self:publish("stream", { name = stream, text = bytes:sub(1, #bytes - #held) }, self.job)
    end
  end
  self.printed.due = nil
end

function Server:interrupt()
  if self.state == "running" then core.interrupt(self.pid) end
  self.wants_interrupt = self.state == "working"
end

local answers = {}

---@return table
function answers.kernel_info_request() return KERNEL_INFO end

---@return table
function answers.comm_info_request() return { status = "ok", comms = wire.EMPTY } end

---There are no comm targets, so each comm is closed at once, and its front end does not wait.
---@param server dowser.KernelServer
---@param request dowser.KernelRequest
function answers.comm_open(server, request)
  local id = request.content.comm_id
  if type(id) == "string" then server:publish("comm_close", { comm_id = id, data = wire.EMPTY }, request) end
end

---@return table
function answers.history_request() return { status = "ok", history = {} } end

---@param server dowser.KernelServer
---@return table
function answers.interrupt_request(server)
  server:interrupt()
  return { status = "ok" }
end

---@param server dowser.KernelServer
---@param request dowser.KernelRequest
---@return table
function answers.shutdown_request(server, request)
  server.status = 0
  return { status = "ok", restart = request.content.restart == true }
end

---@param channel "shell"|"control"
---@return dowser.KernelRequest|nil
function Server:receive(channel)
  local frames = sockets.receive(self.hub, self.sockets[channel])
  return frames and self.codec.read(frames)
end

---@param channel "shell"|"control"
---@param request dowser.KernelRequest|nil
function Server:take(channel, request)
  if not request then return end
  self:publish("status", { execution_state = "busy" }, request)
  if request.late and request.type == "execute_request" then
    self:finish(channel, request, { status = "aborted" })
  elseif channel == "shell" and worker.handles(request.type) then
    self.job, self.state, self.wants_interrupt = request, "working", false
    core.tell(self.files.channel, request.type .. "\n" .. request.json)
  else
    self:finish(channel, request, answers[request.type] and answers[request.type](self, request))
  end
end

---Set aside the requests that were sent before a cell's failure was known. The cells among them will not run.
function Server:set_aside()
  while sockets.poll(self.hub, { shell = self.sockets.shell }, {}, GATHER_SECONDS).shell do
    self.backlog[#self.backlog + 1] = self:receive "shell"
  end
  for _, request in ipairs(self.backlog) do
    request.late = true
  end
end

---The worker has ended, as by os.exit. Jupyter starts a new kernel when this one has gone.
function Server:mourn()
  self.status = 1
  if self.state == "waiting" or not self.job then return end
  local failure = wire.failure("the Lua process has ended, and its variables are lost", 0)
  self:publish("error", { ename = failure.ename, evalue = failure.evalue, traceback = failure.traceback }, self.job)
  self:finish("shell", self.job, failure)
end

---Do what the worker asks. worker.lua lists the verbs.
function Server:attend()
  local message = core.hear(self.files.channel)
  self:flush()
  if not message then return self:mourn() end
  local verb, detail, json = message:match "^(%S+) ?(%S*)\n(.*)"
  if verb == "reply" then
    local job = self.job
    self.state = "waiting"
    if not job then return end
    local stops = job.type == "execute_request" and job.content.stop_on_error ~= false and job.content.silent ~= true
    if detail == "error" and stops then self:set_aside() end
    return self:finish("shell", job, json)
  end
  if verb == "publish" then self:publish(detail, json, self.job) end
  if verb == "started" then
    self.state = "running"
    if self.wants_interrupt then self:interrupt() end
  end
  core.tell(self.files.channel, "")
end

---Wait for something to happen, and see to it.
function Server:step()
  if self.state == "waiting" and self.backlog[1] then return self:take("shell", table.remove(self.backlog, 1)) end
  local listened = { hb = self.sockets.hb, control = self.sockets.control }
  listened.shell = self.state == "waiting" and self.sockets.shell or nil
  local due = self.printed.due
  local ready = sockets.poll(self.hub, listened, self.files, due and math.max(due - host.seconds(), 0) or 1)
  if ready.hb then sockets.send(self.hub, self.sockets.hb, sockets.receive(self.hub, self.sockets.hb) or {}) end
  if ready.shell then self:take("shell", self:receive "shell") end
  if ready.control then self:take("control", self:receive "control") end
  if ready.interrupt and core.read(self.files.interrupt) then self:interrupt() end
  if ready.stdout then self:gather "stdout" end
  if ready.stderr then self:gather "stderr" end
  if due and host.seconds() >= due then self:flush(true) end
  if ready.channel then self:attend() end
end

---Serve until Jupyter asks for a shutdown, or has gone itself.
---@param path string the connection file
---@return integer status
return function(path)
  local connection, parent = read_connection(path), core.parent()
  local pid, files = core.fork()
  if pid == 0 then worker.run(files.channel) end
  local hub = sockets.open()
  local _ <close> = setmetatable({}, { __close = function() core.stop(pid, files.channel) end })
  local server = { hub = hub, sockets = {}, codec = wire.codec(connection.key), pid = pid, files = files }
  server.state, server.backlog, server.printed = "working", {}, { stdout = {}, stderr = {} }
  for _, channel in ipairs(text.sorted_keys(connection.endpoints)) do
    local endpoint = connection.endpoints[channel]
    local socket, problem = sockets.bind(hub, channel == "iopub" and "publisher" or "router", endpoint)
    server.sockets[channel] = socket or error(("%s: cannot listen at %s: %s"):format(path, endpoint, problem), 0)
  end
  setmetatable(server, { __index = Server }):publish("status", { execution_state = "starting" })
  local owned = os.getenv "JPY_PARENT_PID"
  while not server.status and not (owned and core.parent() ~= parent) do
    server:step()
  end
  return server.status or 0
end
