-- Type-checks the Lua source, but for the files in exempt.txt, and then the editor stubs with a study that uses them.
-- Usage: build/dowser run tests/types/check.lua LANGUAGE_SERVER FOLDER
package.path = "./?.lua;" .. package.path
local cjson = require "cjson"
local dw = require "dowser"
local shell = require "tests.support.shell"
local text = require "dowser.base.text"

local server, work = ...
local FIRST_EXEMPT = "d55e4fa" -- the last commit without this check

-- The source is copied to where `require` would look for it, so that calls between files are checked too.
local PLACES = {
  { "host/", "dowser/host/" },
  { "scripts/commands/", "dowser/commands/" },
  { "modules/", "dowser/" },
  { "scripts/studies/", "studies/" },
  { "scripts/templates/", "templates/" },
  { "packaging/", "packaging/" },
  { "tools/", "tools/" },
}

local function run(line, ...)
  local words = {}
  for i, word in ipairs { ... } do
    words[i] = shell.quote(word)
  end
  assert(os.execute(line:format(table.unpack(words))))
end

local function write(path, content)
  local file <close> = assert(io.open(path, "w"))
  file:write(content)
end

-- The server's findings in a folder, as "path:line: message" by path.
local function diagnose(folder, original_path)
  local log = folder .. "-log"
  local line = "%s --check=%s --checklevel=Warning --check_format=json --logpath=%s --metapath=%s >%s"
  os.execute(line:format(shell.quote(server), folder, log, work .. "/meta", log .. ".txt"))
  local said = assert(shell.read(log .. ".txt"))
  assert(said:find "Diagnosis complete", "the language server did not finish:\n" .. said)
  local findings = {}
  for uri, problems in pairs(cjson.decode(shell.read(log .. "/check.json") or "{}")) do
    local copy = uri:match "/checked%-%a+/(.*)" -- the rest are the server's own definitions
    local path, lines = copy and original_path(copy), {}
    for i, problem in ipairs(problems) do
      local message = problem.message:gsub("\n.*", "")
      lines[i] = ("%s:%d: %s (%s)"):format(path, problem.range.start.line + 1, message, problem.code)
    end
    if path then findings[path] = lines end
  end
  return findings
end

-- `dw` loads its modules on first use. Its copy names them, so that the server knows their types.
local function spell_out_modules(path)
  local lines = {}
  for name in pairs(dw) do
    local is_module = package.preload["dowser." .. name]
    lines[#lines + 1] = is_module and ('dw.%s = require "dowser.%s"\n'):format(name, name) or nil
  end
  write(path, (shell.read(path):gsub("\nreturn setmetatable%(dw.*", "\n" .. table.concat(lines) .. "return dw\n")))
end

local function check_source()
  local folder = work .. "/checked-source"
  for _, place in ipairs(PLACES) do
    run("mkdir -p %s && cp -r %s. %s", folder .. "/" .. place[2], place[1], folder .. "/" .. place[2])
  end
  spell_out_modules(folder .. "/dowser/init.lua")
  dw.table.write_json(folder .. "/.luarc.json", { ["runtime.version"] = "Lua 5.4", ["runtime.pathStrict"] = true })
  return diagnose(folder, function(path)
    for _, place in ipairs(PLACES) do
      if path:sub(1, #place[2]) == place[2] then return place[1] .. path:sub(#place[2] + 1) end
    end
  end)
end

-- In a folder from `dowser new`, as a user's editor sees it. One study is right, and each line of the other is wrong.
local function check_stubs()
  local folder = work .. "/checked-study"
  run("%s new %s >/dev/null && cp tests/types/right.lua tests/types/wrong.lua %s", arg[-2], folder, folder)
  run("mv %s/.types/dowser.lua %s", folder, folder) -- a library would not be checked itself
  local findings = diagnose(folder, function(path) return path end)
  local caught = table.concat(findings["wrong.lua"] or {}, "\n")
  findings["wrong.lua"] = {}
  for number, line in ipairs(text.lines(shell.read "tests/types/wrong.lua")) do
    if line:find "%-%- wrong" and not caught:find("wrong.lua:" .. number .. ":", 1, true) then
      table.insert(findings["wrong.lua"], ("tests/types/wrong.lua:%d: the stubs let this pass"):format(number))
    end
  end
  return findings
end

-- The exempt files. The list only shrinks: each of them is older than this check.
local function exempt_files(faults)
  local older = shell.capture("git ls-tree -r --name-only " .. FIRST_EXEMPT .. " 2>/dev/null || true")
  local exempt = {}
  for path in io.lines "tests/types/exempt.txt" do
    exempt[path] = true
    if older ~= "" and not (older .. "\n"):find("\n" .. path .. "\n", 1, true) then
      faults[#faults + 1] = "tests/types/exempt.txt: " .. path .. " is new, and cannot be exempt"
    elseif not shell.read(path) then
      faults[#faults + 1] = "tests/types/exempt.txt: " .. path .. " is gone; take it off the list"
    end
  end
  return exempt
end

run("mkdir -p %s && rm -rf %s/checked-*", work, work)
local faults = {}
local exempt = exempt_files(faults)
for _, findings in ipairs { check_source(), check_stubs() } do
  for _, path in ipairs(text.sorted_keys(findings)) do
    if not exempt[path] then table.move(findings[path], 1, #findings[path], #faults + 1, faults) end
  end
end
print(faults[1] and table.concat(faults, "\n") or "The Lua source and the editor stubs pass the type check.")
os.exit(not faults[1])
