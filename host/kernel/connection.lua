-- The connection file, in which Jupyter says where a kernel listens and how it signs.
local base = require "dowser.core.base"
local wire = require "dowser.host.kernel.wire"

---@class dowser.KernelConnection
---@field path string
---@field key string
---@field endpoints table<string, string> by channel

---@param path string
---@return dowser.KernelConnection
return function(path)
  local given = wire.decode((base.read_text(path)))
  local function need(holds, problem)
    if not holds then error(("%s: %s"):format(path, problem), 0) end
  end
  need(given, "this is not a connection file, which holds a JSON object")
  local transport, ip, scheme = given.transport or "tcp", given.ip, given.signature_scheme or "hmac-sha256"
  need(transport == "tcp" or transport == "ipc", ("the transport must be tcp or ipc, not '%s'"):format(transport))
  need(type(ip) == "string" and ip ~= "", "'ip' must say where to listen")
  need(type(given.key) == "string", "'key' must be a string")
  need(
    scheme == "hmac-sha256" or given.key == "",
    ("the signature_scheme must be hmac-sha256, not '%s'"):format(scheme)
  )
  if transport == "tcp" then
    ip = ip == "localhost" and "127.0.0.1" or ip:find "^[%x:]*:[%x:.]*$" and "[" .. ip .. "]" or ip
  end
  local endpoints = {}
  for _, channel in ipairs { "shell", "control", "stdin", "iopub", "hb" } do
    local port = math.tointeger(given[channel .. "_port"])
    need(port and port > 0 and port < 65536, ("'%s_port' must be a number from 1 to 65535"):format(channel))
    endpoints[channel] = ("%s://%s%s%d"):format(transport, ip, transport == "tcp" and ":" or "-", port)
  end
  return { path = path, key = given.key, endpoints = endpoints }
end
