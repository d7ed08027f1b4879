-- Sends what a script prints and shows to a sink.
local context = require "dowser.base.context"

---@class dowser.Sink
---@field write fun(text: string, stream: "stdout"|"stderr") gets print, io.write and warnings
---@field show? fun(value: any) gets what dw.show is given; without it, dw.show does as on a terminal

local installed = false

---The replacements stay for good, since a script may keep them in its locals. Without a sink they do as
---the originals.
local function install()
  local methods, streams = getmetatable(io.stdout).__index, { [io.stdout] = "stdout", [io.stderr] = "stderr" }
  local real_print, real_write = print, methods.write
  local function deliver(words, stream)
    local sink = context.sink
    local _ <close> = setmetatable({}, { __close = function() context.sink = sink end })
    context.sink = sink.outer or nil -- what the sink itself prints goes on outwards
    sink.write(words, stream)
  end
  local function write(file, ...)
    if not (context.sink and streams[file]) then return real_write(file, ...) end
    local words = table.pack(...)
    for i = 1, words.n do
      local kind = type(words[i])
      if kind ~= "string" and kind ~= "number" then
        error(("bad argument #%d to 'write' (string expected, got %s)"):format(i, kind), 2)
      end
      if math.type(words[i]) == "float" then words[i] = ("%.14g"):format(words[i]) end -- as io.write has it
    end
    deliver(table.concat(words), streams[file])
    return file
  end
  methods.write = write
  rawset(io, "write", function(...) return write(io.output(), ...) end)
  _G.print = function(...)
    if not context.sink then return real_print(...) end
    local words = table.pack(...)
    for i = 1, words.n do
      words[i] = tostring(words[i])
    end
    deliver(table.concat(words, "\t") .. "\n", "stdout")
  end
  installed = true
end

---Capture until the result is closed: `local _ <close> = capture(sink)`.
---@param sink dowser.Sink|nil
---@return table
return function(sink)
  if sink and not installed then install() end
  local before = context.sink
  context.sink = sink and setmetatable({ outer = before or false }, { __index = sink }) or before
  return setmetatable({}, { __close = function() context.sink = before end })
end
