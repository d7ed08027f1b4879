-- Scratch folders, and the built program run as a user runs it.
local shell = {}

function shell.quote(word) return "'" .. tostring(word):gsub("'", "'\\''") .. "'" end

function shell.read(path)
  local file <close> = io.open(path, "rb")
  return file and file:read "a"
end

-- The output of a command line, without its last line break.
function shell.capture(line)
  local pipe <close> = assert(io.popen(line))
  return (pipe:read("a"):gsub("\n$", ""))
end

-- The absolute path of the program under test.
function shell.dowser()
  shell.absolute = shell.absolute or shell.capture("realpath " .. shell.quote(shell.program))
  return shell.absolute
end

local Folder = {}
Folder.__index = Folder

function Folder:__close() os.execute("rm -rf " .. shell.quote(self.root)) end

function Folder:path(name) return self.root .. "/" .. name end

function Folder:read(name) return shell.read(self:path(name)) end

function Folder:write(name, bytes)
  local file <close> = assert(io.open(self:path(name), "wb"))
  file:write(bytes)
  return self:path(name)
end

function Folder:list() return shell.capture("LC_ALL=C ls -A " .. shell.quote(self.root) .. " | tr '\\n' ' '") end

-- Run a command line in the folder, with the program in $DOWSER. Gives { status, out, err }.
function Folder:shell(line)
  local errors = os.tmpname()
  local setup = ("cd %s && export DOWSER=%s && "):format(shell.quote(self.root), shell.quote(shell.dowser()))
  local pipe = assert(io.popen(("%s( %s\n) 2>%s </dev/null"):format(setup, line, errors)))
  local out = pipe:read "a"
  local _, _, status = pipe:close()
  local err = shell.read(errors)
  os.remove(errors)
  return { status = status, out = out, err = err }
end

-- Run the program with these arguments.
function Folder:run(...)
  local words = { '"$DOWSER"' }
  for i, word in ipairs { ... } do
    words[i + 1] = shell.quote(word)
  end
  return self:shell(table.concat(words, " "))
end

-- `local folder <close> = shell.folder()` is removed at the end of its block.
function shell.folder() return setmetatable({ root = shell.capture "mktemp -d" }, Folder) end

return shell
