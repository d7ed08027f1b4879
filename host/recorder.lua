-- Notes the files that a run reads and writes, and what else it does that may not repeat. For a second run that
-- only checks the first, it also diverts all writing to temporary files.
local base = require "dowser.core.base"
local context = require "dowser.base.context"
local digests = require "dowser.core.notebook"
local host = require "dowser.core.host"
local paths = require "dowser.core.paths"

local recorder = {}

---@class dowser.FileRecord
---@field path string as the run named it
---@field sha256 string

local started, diverting = false, false
local read, written, handles = {}, {}, setmetatable({}, { __mode = "k" })
local seen, places, temporary = {}, {}, {} -- by path: whether it was read, where it is written, whether it is ignored
local tmpname = os.tmpname

---@param path string
---@return string
local function key_of(path) return (path:gsub("//+", "/"):gsub("/%./", "/"):gsub("^%./", "")) end

---@param path string
---@return string place to read it from
local function on_read(path)
  local key = key_of(path)
  if places[key] or seen[key] or temporary[key] then return places[key] or path end
  local kind = paths.state(path)
  if kind == "stream" then context.doubt(("it read %s, which is no regular file"):format(path)) end
  local sha256 = kind == "file" and digests.sha256_file(path)
  if sha256 then
    read[#read + 1], seen[key] = { path = path, sha256 = sha256 }, true
  end
  return path
end

local open = io.open

---@param path string
---@param keeping? boolean whether what the file holds matters, as it does when appending
---@return string place to write it to
local function on_write(path, keeping)
  local key, kind = key_of(path), paths.state(path)
  if places[key] or temporary[key] or kind == "stream" or kind == "folder" then return places[key] or path end
  if keeping then on_read(path) end
  written[#written + 1], places[key] = path, diverting and tmpname() or path
  if diverting then
    local original <close> = keeping and open(path, "rb")
    local copy <close> = assert(open(places[key], "wb"))
    copy:write(original and original:read "a" or "")
  end
  return places[key]
end

---@param owner table
---@param name string
---@param replacement fun(original: function, ...): ...
local function wrap(owner, name, replacement)
  local original = owner[name]
  owner[name] = function(...) return replacement(original, ...) end
end

---@param path string
---@param mode? string
---@return file*|nil file
---@return string|nil problem
---@return integer|nil code
local function open_recorded(path, mode)
  if type(path) ~= "string" then return open(path, mode) end
  if not (mode or "r"):find "[wa+]" then return open(on_read(path), mode) end
  local file, problem, code = open(on_write(path, not mode:find "^w"), mode)
  if not file then return nil, problem, code end
  handles[file] = true
  return file
end

local function watch_files()
  base.set_file_hook(function(path, writing) return (writing and on_write or on_read)(path) end)
  rawset(io, "open", host.by_caller(open, open_recorded))
  for _, reader in ipairs { { io, "lines" }, { io, "input" }, { _G, "dofile" }, { _G, "loadfile" } } do
    wrap(reader[1], reader[2], function(original, path, ...)
      if path == nil and reader[2] ~= "input" and io.input() == io.stdin then context.doubt "it read standard input" end
      return original(type(path) == "string" and on_read(path) or path, ...)
    end)
  end
  wrap(io, "output", function(original, path)
    local file = original(type(path) == "string" and on_write(path) or path)
    handles[file] = true
    return file
  end)
  wrap(os, "tmpname", function(original)
    local path = original()
    temporary[path] = true
    return path
  end)
  wrap(os, "rename", function(original, from, to) return original(on_write(from, true), on_write(to)) end)
  wrap(os, "remove", function(original, path)
    if diverting and paths.state(path) == "folder" then return true end
    return original(paths.state(path) and on_write(path) or places[key_of(path)] or path)
  end)
  for place = 2, 3 do -- the searchers for Lua and C modules
    wrap(package.searchers, place, function(original, name)
      local loader, path = original(name)
      if path then on_read(path) end
      return loader, path
    end)
  end
end

---@param owner table
---@param name string
---@param reason string
---@param applies? fun(...): boolean whether these arguments give cause; always, by default
local function doubt_calls(owner, name, reason, applies)
  wrap(owner, name, function(original, ...)
    if not applies or applies(...) then context.doubt(reason) end
    return original(...)
  end)
end

local function watch_chance()
  doubt_calls(os, "clock", "it read the clock")
  doubt_calls(os, "time", "it read the clock", function(date) return date == nil end)
  doubt_calls(os, "date", "it read the clock", function(_, time) return time == nil end)
  doubt_calls(math, "randomseed", "it called math.randomseed without a seed", function(seed) return seed == nil end)
  doubt_calls(os, "execute", "it ran another program")
  doubt_calls(io, "popen", "it ran another program")
  doubt_calls(io, "read", "it read standard input", function() return io.input() == io.stdin end)
  for _, name in ipairs { "read", "lines" } do
    doubt_calls(
      getmetatable(io.stdin).__index,
      name,
      "it read standard input",
      function(file) return file == io.stdin end
    )
  end
end

---Record from now on. Later calls change nothing.
---@param divert? boolean
function recorder.start(divert)
  if started then return end
  started, diverting = true, divert or false
  watch_files()
  watch_chance()
end

---A name for a temporary file that no manifest lists. The caller removes it.
---@param extension string
---@return string
function recorder.temporary(extension)
  local stem = tmpname()
  temporary[stem], temporary[stem .. extension] = true, true
  assert(os.rename(stem, stem .. extension))
  return stem .. extension
end

---@return dowser.FileRecord[] read as each was when it was first read
---@return dowser.FileRecord[] written as each is now; those that were removed again are left out
function recorder.files()
  for file in pairs(handles) do
    if io.type(file) == "file" then file:flush() end
  end
  local results = {}
  for _, path in ipairs(written) do
    local sha256 = digests.sha256_file(places[key_of(path)])
    results[#results + 1] = sha256 and { path = path, sha256 = sha256 }
  end
  return table.move(read, 1, #read, 1, {}), results
end

---Where the run's version of a file is.
---@param path string
---@return string|nil
function recorder.place_of(path) return places[key_of(path)] end

---Remove the diverted files.
function recorder.discard()
  for _, place in pairs(diverting and places or {}) do
    temporary[place] = true
    os.remove(place)
  end
end

return recorder
