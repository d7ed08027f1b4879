-- The record of a run: what went in, what came out, and whether it should repeat.
local base = require "dowser.core.base"
local capture = require "dowser.notebook.capture"
local context = require "dowser.base.context"
local digests = require "dowser.core.notebook"
local dw = require "dowser"
local host = require "dowser.core.host"
local ledger = require "dowser.host.sweep.ledger"
local options = require "dowser.base.options"
local outcome = require "dowser.host.outcome"
local page = require "dowser.notebook.page"
local paths = require "dowser.core.paths"
local recorder = require "dowser.host.recorder"
local text = require "dowser.base.text"

local manifest = {}

local FORMAT = 1
local MOST_TEXT = 20000 -- bytes of printed output that are kept beside their digest

---@class dowser.Manifest
---@field format integer
---@field arguments string[]
---@field versions table<string, string>
---@field seed integer
---@field parameters table<string, any>
---@field script? dowser.FileRecord
---@field read dowser.FileRecord[]
---@field written dowser.FileRecord[]
---@field printed? { sha256: string, text?: string } a page's manifest has none
---@field status? integer a command's page has none
---@field sweeps? dowser.SweepRecord[]
---@field repeatable boolean
---@field doubts string[] why it is not

---The arguments of this run, without the options that `unwanted` picks.
---@param unwanted fun(option: string, value: string|nil): boolean
---@return string[]
function manifest.arguments(unwanted)
  local argv, kept, at = outcome.argv, {}, 1
  while argv[at] and argv[at] ~= "--" do
    local option, value = argv[at]:match "^(%-%-[%l-]+)=(.*)$"
    if not option then
      option, value = argv[at]:match "^(%-o)(.+)$"
    end
    local last = at
    if not option and options.contains({ "-o", "--output", "--manifest" }, argv[at]) then
      last, value = at + 1, argv[at + 1]
    end
    if not unwanted(option or argv[at], value) then table.move(argv, at, last, #kept + 1, kept) end
    at = last + 1
  end
  return table.move(argv, at, #argv, #kept + 1, kept)
end

---@param arguments string[]
---@param status? integer
---@return dowser.Manifest
local function so_far(arguments, status)
  if status == outcome.INTERRUPTED then context.doubt "it was stopped by Ctrl-C" end
  local read, written = recorder.files()
  local script = read[1] and read[1].path == context.script and table.remove(read, 1) or nil
  return {
    format = FORMAT,
    arguments = arguments,
    versions = options.merge(host.versions(), { Dowser = dw.version }),
    seed = context.seed,
    parameters = setmetatable(options.merge(context.parameters or {}, {}), { __jsonobject = true }),
    script = script,
    read = read,
    written = written,
    status = status,
    sweeps = ledger.sweeps[1] and ledger.sweeps,
    repeatable = #context.doubts == 0,
    doubts = context.doubts,
  }
end

---The manifest that a page carries. It does not say where the page went, so that the page is the same anywhere.
---@param status? integer
---@return dowser.Manifest
function manifest.for_page(status)
  return so_far(
    manifest.arguments(function(option, value)
      local is_page = options.contains({ ".html", ".ipynb" }, text.extension(value or ""))
      return option == "--manifest" or (option == "-o" or option == "--output") and is_page
    end),
    status
  )
end

---Fail if the run has read or written this file.
---@param path string
---@param record dowser.Manifest
function manifest.protect_files(path, record)
  for role, files in pairs {
    ["the script"] = { record.script },
    ["an input"] = record.read,
    ["a result"] = record.written,
  } do
    for _, file in ipairs(files) do
      if base.same_file(file.path, path) then
        error(("%s: this is %s, and will not be overwritten"):format(path, role), 0)
      end
    end
  end
end

---Fail before the work, and not after it, if a file has nowhere to go.
---@param path string
function manifest.need_folder(path)
  local folder = path:match "^.*/" or "."
  if paths.state(folder) ~= "folder" then error(("%s: cannot write: there is no folder %s"):format(path, folder), 0) end
end

---Do the work while recording, and hand its manifest to `finish`.
---@param work fun(): integer|nil
---@param finish fun(record: dowser.Manifest, printed: string): integer gives the status
---@param quiet? boolean keep standard output from the terminal
---@return integer status
function manifest.observe(work, finish, quiet)
  local pieces = {}
  local function write(words, stream)
    if stream == "stdout" then pieces[#pieces + 1] = words end
    if stream == "stderr" or not quiet then io[stream]:write(words) end
    if words:find "\n$" then io[stream]:flush() end
  end
  recorder.start()
  return outcome.finally(function()
    local _ <close> = capture { write = write }
    return work()
  end, function(status)
    local record = so_far(manifest.arguments(function(option) return option == "--manifest" end), status)
    local printed = table.concat(pieces)
    local readable = #printed <= MOST_TEXT and utf8.len(printed) and not printed:find "\0"
    record.printed = { sha256 = digests.sha256(printed), text = readable and printed or nil }
    return finish(record, printed)
  end)
end

---Do the work, and write its manifest. A run that fails before it has any result leaves the file alone.
---@param path string
---@param work fun(): integer|nil
---@return integer status
function manifest.record(path, work)
  if text.extension(path) ~= ".json" then error(path .. ": the extension of a manifest must be .json", 0) end
  manifest.need_folder(path)
  return manifest.observe(work, function(record, printed)
    if record.status == outcome.BAD_INPUT and printed == "" and #record.written == 0 then return record.status end
    manifest.protect_files(path, record)
    dw.table.write_json(path, record)
    return record.status
  end)
end

---@param list any
---@param fits fun(item: any): boolean
---@return boolean
local function all(list, fits)
  for key, item in pairs(type(list) == "table" and list or { false }) do
    if type(key) ~= "number" or not fits(item) then return false end
  end
  return true
end

---The first key that is missing or wrong.
---@param record table
---@return string|nil
local function wrong_key(record)
  local function is_text(item) return type(item) == "string" end
  local function is_file(item) return type(item) == "table" and is_text(item.path) and is_text(item.sha256) end
  local fine = {
    arguments = all(record.arguments, is_text) and #record.arguments > 0 and record.arguments[1] ~= "verify",
    doubts = all(record.doubts, is_text),
    read = all(record.read, is_file),
    written = all(record.written, is_file),
    script = record.script == nil or is_file(record.script),
    printed = record.printed == nil or type(record.printed) == "table" and is_text(record.printed.sha256),
    sweeps = record.sweeps == nil or ledger.is_sound(record.sweeps),
    versions = type(record.versions) == "table",
    parameters = type(record.parameters) == "table",
    seed = type(record.seed) == "number",
    status = record.status == nil or type(record.status) == "number",
  }
  for _, key in ipairs(text.sorted_keys(fine)) do
    if not fine[key] then return key end
  end
  return nil
end

---Read a manifest from its own file or from a page.
---@param path string
---@return dowser.Manifest
---@return string|nil body of the page
function manifest.read(path)
  local source = base.read_text(path)
  local body, json = page.parse(source)
  local ok, record = pcall(require("cjson").decode, json or source)
  if not ok or type(record) ~= "table" or type(record.format) ~= "number" or not record.versions then
    error(path .. ": this is neither a manifest nor a page that Dowser wrote", 0)
  end
  if record.format > FORMAT then
    error(("%s: the manifest has format %g, and this Dowser reads format %d"):format(path, record.format, FORMAT), 0)
  end
  local key = wrong_key(record)
  if key then error(("%s: the manifest's '%s' is missing or damaged"):format(path, key), 0) end
  return record, body
end

return manifest
