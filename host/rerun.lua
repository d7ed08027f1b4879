-- `notebook --watch`: runs again whenever the script, or a file that it read, is saved. Each run is a process of
-- its own, so that nothing is left over from the last.
local host = require "dowser.core.host"
local manifest = require "dowser.host.manifest"
local outcome = require "dowser.host.outcome"
local paths = require "dowser.core.paths"
local recorder = require "dowser.host.recorder"
local text = require "dowser.base.text"

local PAUSE = 0.1 -- seconds between looks

---@param files table<string, any>
---@return table<string, string> stamps by path; empty for a missing file
local function stamps_of(files)
  local stamps = {}
  for path in pairs(files) do
    stamps[path] = select(2, paths.state(path)) or ""
  end
  return stamps
end

---@param stamps table<string, string>
---@return string|nil path
local function first_changed(stamps)
  for path, stamp in pairs(stamps_of(stamps)) do
    if stamp ~= stamps[path] then return path end
  end
  return nil
end

---Wait for a change, and then until the files are at rest: an editor may save in several steps.
---@param stamps table<string, string>
---@return string path
local function wait_for_change(stamps)
  local changed
  while not changed do
    host.sleep(PAUSE)
    changed = first_changed(stamps)
  end
  repeat
    stamps = stamps_of(stamps)
    host.sleep(PAUSE)
  until not first_changed(stamps)
  return changed
end

---@param manifest_path string|nil the user's
---@return dowser.Manifest|nil record if the run got far enough to write one
---@return boolean interrupted
local function run_once(manifest_path)
  local path = manifest_path or recorder.temporary ".json"
  local words = manifest.arguments(function(option) return option == "--watch" or option == "--manifest" end)
  table.insert(words, 2, "--manifest=" .. path)
  io.stdout:flush()
  local _, how, code = os.execute(("exec %s %s"):format(text.shell_line { paths.program() }, text.shell_line(words)))
  local ok, record = pcall(manifest.read, path)
  if not manifest_path then os.remove(path) end
  return ok and record or nil, code == (how == "signal" and 2 or outcome.INTERRUPTED)
end

---@param script string
---@param manifest_path string|nil
---@return integer status
return function(script, manifest_path)
  local stamps = { [script] = "" }
  while true do
    stamps = stamps_of(stamps) -- taken first, so that a save during the run counts
    local record, interrupted = run_once(manifest_path)
    if interrupted then return outcome.INTERRUPTED end
    for _, file in ipairs(record and record.read or {}) do
      stamps[file.path] = stamps[file.path] or stamps_of({ [file.path] = true })[file.path]
    end
    for _, file in ipairs(record and record.written or {}) do
      stamps[file.path] = nil
    end
    print(("Watching %s. Ctrl-C stops."):format(text.list(text.sorted_keys(stamps), "and", 4)))
    print(wait_for_change(stamps) .. " has changed.")
  end
end
