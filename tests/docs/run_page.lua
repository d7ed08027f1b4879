-- Runs the examples of one page. examples_spec.lua gives the rules.
-- Usage, from the root: dowser run tests/docs/run_page.lua PAGE SCRATCH_FOLDER
local page, folder, root = ...
local quote = function(word) return "'" .. word:gsub("'", "'\\''") .. "'" end

local SHIMS = {
  make = 'for word; do case $word in -* | *=*) ;; *) grep -qsE "^$word:" "$ROOT"/Makefile "$ROOT"/*/*.mk ||\n'
    .. '{ echo "make has no target $word" >&2; exit 2; } ;; esac; done',
  sudo = '[ "$1" = make ] && exec "$@"; echo "sudo $1 cannot run here" >&2; exit 2',
}
for name in ("apt apt-get dpkg git ssh scp curl wget npm pip luarocks jupyter sbatch"):gmatch "%S+" do
  SHIMS[name] = ('echo "%s cannot run here" >&2; exit 2'):format(name)
end

local function write(path, content)
  local file <close> = assert(io.open(path, "w"))
  file:write(content)
end

-- Lua cannot change its folder, so the script starts itself again in there.
if not root then
  local setup = [[set -e; export ROOT=$PWD; dowser=$(realpath %s); cd %s; mkdir .bin build
    ln -s "$dowser" .bin/dowser; ln -s "$dowser" build/dowser; cp -R "$ROOT/scripts" .
    unset JUPYTER_DATA_DIR XDG_DATA_HOME; export HOME=$PWD PATH=$PWD/.bin:$PATH
    exec dowser run "$ROOT/tests/docs/run_page.lua" %s . "$ROOT"]]
  os.exit(select(3, os.execute(setup:format(quote(arg[-2]), quote(folder), quote(page)))))
end

for name, body in pairs(SHIMS) do
  write(".bin/" .. name, "#!/bin/sh\n" .. body .. "\n")
end
os.execute "chmod +x .bin/*"

local function read(path)
  local file <close> = io.open(path:find "^/" and path or root .. "/" .. path)
  return file and file:read "a"
end

local function run_shell(block, code)
  local trap = [[set -o pipefail; trap 'status=$?; if [ $status = %s ]; then : > .seen; else
    echo "$0:$LINENO: status $status from: $BASH_COMMAND" >&2; exit 2; fi' ERR; ]]
  local script = trap:format(block.status or "none"):gsub("\n", " ") .. code .. "\n:"
  if not os.execute(("bash %s -c %s %s"):format(block.not_run and "-n" or "", quote(script), quote(page))) then
    os.exit(2)
  end
  if block.status and not os.remove ".seen" then
    error(("%s:%d: no command ended with status %d"):format(page, block.line, block.status), 0)
  end
end

local session = require("dowser").notebook.session()
for _, name in ipairs { "all", page:match "([^/]*)%.md$" } do
  local path = ("tests/docs/setup/%s.lua"):format(name)
  session:run(read(path) or "", "=" .. path)
end
for _, block in ipairs(dofile(root .. "/tests/docs/blocks.lua")(assert(read(page)), page)) do
  local code = ("\n"):rep(block.line) .. block.code -- so that messages have the page's line numbers
  local file = block.file or block.language == "lua" and block.code:match "^%-%- ([%w_-]+%.lua)"
  if file then write(file, block.code) end
  if block.language == "sh" and not block.file then
    run_shell(block, code)
  elseif block.language == "lua" and (block.not_run or block.file) then
    assert(load(code, "=" .. page))
  elseif block.language == "lua" then
    session:run(code, "=" .. page)
  end
end
