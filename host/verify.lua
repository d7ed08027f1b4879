-- Runs a manifest's command again, and says what differs. The second run changes no file.
local digests = require "dowser.core.notebook"
local dw = require "dowser"
local inspect = require "dowser.base.inspect"
local ledger = require "dowser.host.sweep.ledger"
local manifest = require "dowser.host.manifest"
local options = require "dowser.base.options"
local outcome = require "dowser.host.outcome"
local page = require "dowser.notebook.page"
local paths = require "dowser.core.paths"
local recorder = require "dowser.host.recorder"
local text = require "dowser.base.text"

local JSON_FORMAT, PAGE = 1, "(the page again).html"
local BEFORE, EXCERPT = 30, 90 -- bytes

---@class dowser.Difference
---@field kind "script"|"read"|"written"|"printed"|"page"|"parameter"|"seed"|"status"|"job"
---@field name? string of the file or parameter
---@field message string

---@param path string
---@return string|nil
local function contents(path)
  local file <close> = io.open(path, "rb")
  return file and file:read "a"
end

---The first line at which two texts part, as it was and as it is.
---@param old string|nil
---@param new string|nil
---@param is_html? boolean
---@return string
local function first_change(old, new, is_html)
  if not (old and new and utf8.len(old) and utf8.len(new)) then return "" end
  local was, now, line = text.lines(old), text.lines(new), 1
  while was[line] and was[line] == now[line] do
    line = line + 1
  end
  local a, b, at = was[line] or "(nothing)", now[line] or "(nothing)", 1
  local function words_of(markup) return (markup:gsub("<[^>]*>", " "):gsub("%s+", " "):gsub("^ ", "")) end
  if is_html and words_of(a) ~= words_of(b) then
    a, b = words_of(a), words_of(b)
  end
  while at <= #a and a:byte(at) == b:byte(at) do
    at = at + 1
  end
  local function excerpt(words)
    local first = at > EXCERPT - BEFORE and at - BEFORE or 1
    local part = words:sub(first, first + EXCERPT):gsub("^[\x80-\xbf]+", "")
    if not utf8.len(part) then part = part:gsub("[\xc0-\xff][\x80-\xbf]*$", "") end
    return (first > 1 and "..." or "") .. part .. (#words > first + EXCERPT and "..." or "")
  end
  return ("%s\n    was: %s\n    now: %s"):format(is_html and "" or ", first at line " .. line, excerpt(a), excerpt(b))
end

---@param files dowser.FileRecord[]
---@return table<string, string>
local function by_path(files)
  local map = {}
  for _, file in ipairs(files) do
    map[file.path] = file.sha256
  end
  return map
end

---@param old dowser.Manifest
---@param new dowser.Manifest
---@param differ fun(kind: string, name: string|nil, message: string)
local function compare_inputs(old, new, differ)
  local was, now = by_path { old.script }, by_path { new.script }
  was, now = options.merge(was, by_path(old.read)), options.merge(now, by_path(new.read))
  for _, path in ipairs(text.sorted_keys(options.merge(was, now))) do
    local kind = old.script and path == old.script.path and "script" or "read"
    local found = now[path] or paths.state(path) == "file" and digests.sha256_file(path)
    local change = not was[path] and "was not read before"
      or not found and "is missing"
      or found ~= was[path] and "has changed"
      or not now[path] and new.status ~= outcome.BAD_INPUT and "is no longer read"
    if change then differ(kind, path, ("The %s %s %s."):format(kind == "script" and kind or "input", path, change)) end
  end
  was, now = old.parameters, require("cjson").decode(dw.table.json(new.parameters))
  for _, name in ipairs(next(now) and text.sorted_keys(options.merge(was, now)) or {}) do
    if was[name] ~= now[name] then
      differ(
        "parameter",
        name,
        ("The parameter %s was %s, and is %s."):format(name, inspect.value(was[name]), inspect.value(now[name]))
      )
    end
  end
  if old.seed ~= new.seed then differ("seed", nil, ("The seed was %.0f, and is %d."):format(old.seed, new.seed)) end
end

---@param old dowser.Manifest
---@param new dowser.Manifest
---@param differ fun(kind: string, name: string|nil, message: string)
local function compare_results(old, new, differ)
  local was, now = by_path(old.written), by_path(new.written)
  now[PAGE] = nil
  for _, path in ipairs(text.sorted_keys(options.merge(was, now))) do
    local kept = paths.state(path) == "file" and digests.sha256_file(path)
    local change = not was[path] and "was not written before." or not now[path] and "is no longer written."
    if not change and was[path] ~= now[path] then
      local where = first_change(
        kept == was[path] and contents(path) or nil,
        contents(recorder.place_of(path)),
        text.extension(path) == ".html"
      )
      change = "comes out differently" .. (where == "" and "." or where)
    elseif not change and kept and kept ~= was[path] then
      change = "comes out as recorded, but the file has been changed since."
    end
    if change then differ("written", path, ("The result %s %s"):format(path, change)) end
  end
  if old.status and old.status ~= new.status then
    differ("status", nil, ("The exit status was %.0f, and is %d."):format(old.status, new.status))
  end
end

---What does not count as a difference, but may explain one.
---@param old dowser.Manifest
---@param new dowser.Manifest
---@return string[]
local function notes_on(old, new)
  local notes = {}
  for _, name in ipairs(text.sorted_keys(new.versions)) do
    if old.versions[name] and old.versions[name] ~= new.versions[name] then
      notes[#notes + 1] = ("%s was %s, and is %s."):format(name, old.versions[name], new.versions[name])
    end
  end
  if old.doubts[1] then
    notes[#notes + 1] = ("The run was marked as not repeatable: %s."):format(text.list(old.doubts, "and"))
  elseif new.doubts[1] then
    notes[#notes + 1] = ("The second run is not repeatable: %s."):format(text.list(new.doubts, "and"))
  end
  return notes
end

---@param path string
---@param old dowser.Manifest
---@param verdict { same: boolean, differences: dowser.Difference[], notes: string[] }
local function print_verdict(path, old, verdict)
  local command = "dowser " .. text.shell_line(old.arguments)
  if verdict.same then
    local counts =
      { text.count(#old.read + #{ old.script }, "input"), old.printed and "the printed output" or "the page" }
    if old.written[1] then table.insert(counts, 2, text.count(#old.written, "result file")) end
    print(("%s: the same.\nRan %s again, and compared %s."):format(path, command, text.list(counts, "and")))
  else
    print(("%s: %s after running %s again."):format(path, text.count(#verdict.differences, "difference"), command))
  end
  for _, difference in ipairs(verdict.differences) do
    print("  " .. difference.message)
  end
  for _, note in ipairs(verdict.notes) do
    print("Note: " .. note)
  end
end

---The current folder, unless only the manifest's has the run's first file.
---@param path string
---@param old dowser.Manifest
---@return string
local function folder_for(path, old)
  local first, beside = old.script or old.read[1], path:match "^.*/"
  if not (first and beside) or first.path:find "^/" then return "." end
  local function match(file)
    return paths.state(file) == "file" and (digests.sha256_file(file) == first.sha256 and 2 or 1) or 0
  end
  return match(beside .. first.path) > match(first.path) and beside or "."
end

---A manifest looks like data, so the code in one is not run unasked; nor is a command that Dowser never records.
---@param path string
---@param arguments string[]
---@param run_code boolean|nil
local function check_command(path, arguments, run_code)
  local name = "dowser.commands." .. tostring(arguments[1])
  if package.preload[name] and not require(name).formats and arguments[1] ~= "notebook" then
    error(("%s: 'dowser %s' is not a run that can be verified"):format(path, arguments[1]), 0)
  end
  if options.contains(arguments, "-e") and not run_code then
    error(("%s: the record holds Lua code, given with -e. Read it, then add --run-code to run it"):format(path), 0)
  end
end

---@param path string of a manifest or a page
---@param opts { folder?: string, json?: boolean, run_code?: boolean }
---@return integer status
return function(path, opts)
  local old, body = manifest.read(path)
  check_command(path, old.arguments, opts.run_code)
  local argv = table.move(old.arguments, 1, #old.arguments, 1, { [0] = outcome.argv[0] })
  if body then table.insert(argv, 2, "--output=" .. PAGE) end
  paths.change_folder(opts.folder or folder_for(path, old))
  assert(io.input "/dev/null")
  recorder.start(true)
  ledger.checking = old
  return manifest.observe(function() return require "dowser.host.cli"(argv) end, function(new, printed)
    local _ <close> = setmetatable({}, { __close = recorder.discard })
    if new.status == outcome.INTERRUPTED then return new.status end
    local differences = {}
    local function differ(kind, name, message)
      differences[#differences + 1] = { kind = kind, name = name, message = message }
    end
    compare_inputs(old, new, differ)
    ledger.compare(old, differ)
    compare_results(old, new, differ)
    local again = body and recorder.place_of(PAGE) and page.parse(contents(recorder.place_of(PAGE)))
    if body and again ~= body then
      differ(
        "page",
        nil,
        again and "The page comes out differently" .. first_change(body, again, true) or "No page is written."
      )
    elseif old.printed and old.printed.sha256 ~= new.printed.sha256 then
      local where = first_change(old.printed.text, printed)
      differ("printed", nil, "The printed output differs" .. (where == "" and "." or where))
    end
    local verdict =
      { format = JSON_FORMAT, same = #differences == 0, differences = differences, notes = notes_on(old, new) }
    if opts.json then
      io.write(dw.table.json(verdict))
    else
      print_verdict(path, old, verdict)
    end
    return verdict.same and 0 or 1
  end, true)
end
