-- Jupyter's messages as signed ZeroMQ frames.
local cjson = require "cjson.safe"
local dw = require "dowser"
local options = require "dowser.base.options"

local wire = { VERSION = "5.3" }

local DELIMITER, BLOCK = "<IDS|MSG>", 64

---Mark a table as one that JSON holds as an object, even when it is empty.
---@param map table
---@return table
function wire.object(map) return setmetatable(map, { __jsonobject = true }) end

wire.EMPTY = wire.object {}

---@param json string
---@return table|nil
function wire.decode(json)
  local value = cjson.decode(json)
  return type(value) == "table" and value or nil
end

---The content of a reply to a request that the kernel could not carry out.
---@param message string
---@param count? integer of executions
---@return table
function wire.failure(message, count)
  return { status = "error", ename = "KernelError", evalue = message, traceback = { message }, execution_count = count }
end

---@param digits string
---@return string
local function from_hex(digits)
  return (digits:gsub("..", function(pair) return string.char(tonumber(pair, 16)) end))
end

---HMAC-SHA256. Without a key, the protocol has empty signatures.
---@param key string
---@return fun(bytes: string): string sign gives hexadecimal digits
local function signer(key)
  if key == "" then
    return function() return "" end
  end
  local sha256 = require("dowser.core.notebook").sha256
  key = #key > BLOCK and from_hex(sha256(key)) or key
  local function padded(mask)
    return ((key .. ("\0"):rep(BLOCK - #key)):gsub(".", function(byte) return string.char(byte:byte() ~ mask) end))
  end
  local inner, outer = padded(0x36), padded(0x5c)
  return function(bytes) return sha256(outer .. from_hex(sha256(inner .. bytes))) end
end

---Compare in a time that does not tell where they differ.
---@param a string
---@param b string
---@return boolean
local function same(a, b)
  if #a ~= #b then return false end
  local difference = 0
  for i = 1, #a do
    difference = difference | a:byte(i) ~ b:byte(i)
  end
  return difference == 0
end

---@class dowser.KernelRequest
---@field route string[] the frames that lead back to its sender
---@field header string as JSON
---@field type string
---@field json string its content
---@field content table
---@field late? boolean it was waiting when a cell failed

---@class dowser.KernelCodec
---@field read fun(frames: string[]): dowser.KernelRequest|nil gives nil if it is forged, repeated or malformed
---@field write fun(route: string[], kind: string, parent: string, json: string): string[]

---@param key string
---@return dowser.KernelCodec
function wire.codec(key)
  local sign, seen, sent = signer(key), {}, 0
  local random <close> = assert(io.open("/dev/urandom", "rb"))
  local session = ("%016x%016x"):format(string.unpack("i8i8", random:read(16)))
  local codec = {}
  function codec.read(frames)
    local at = 1
    while frames[at] and frames[at] ~= DELIMITER do
      at = at + 1
    end
    local signature = frames[at + 1]
    if not frames[at + 5] or seen[signature] or not same(signature, sign(table.concat(frames, "", at + 2, at + 5))) then
      return nil
    end
    seen[signature] = signature ~= "" or nil
    local header, content = wire.decode(frames[at + 2]), wire.decode(frames[at + 5])
    if not (header and content and type(header.msg_type) == "string") then return nil end
    local route = table.move(frames, 1, at - 1, 1, {})
    return { route = route, header = frames[at + 2], type = header.msg_type, json = frames[at + 5], content = content }
  end
  function codec.write(route, kind, parent, json)
    sent = sent + 1
    local header = dw.table.json {
      msg_id = session .. "_" .. sent,
      session = session,
      username = "dowser",
      date = os.date "!%Y-%m-%dT%H:%M:%S.000000Z",
      msg_type = kind,
      version = wire.VERSION,
    }
    local parts = { DELIMITER, sign(header .. parent .. "{}" .. json), header, parent, "{}", json }
    return options.joined(route, parts)
  end
  return codec
end

return wire
