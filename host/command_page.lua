-- `-o X.html` for any command. The page is made of what the command has anyway: its summary, its .svg and its .csv.
-- A command with more to show gives `writers.sections`, a function that returns a list of dowser.PageSection.
local base = require "dowser.core.base"
local capture = require "dowser.notebook.capture"
local cells = require "dowser.notebook.cells"
local figures = require "dowser.host.options.figures"
local html = require "dowser.notebook.html"
local manifest = require "dowser.host.manifest"
local page = require "dowser.notebook.page"
local recorder = require "dowser.host.recorder"
local tables = require "dowser.core.table"
local text = require "dowser.base.text"

local command_page = {}

local MOST_COLUMNS, MOST_CELLS = 40, 20000

---@type { name: string, rows?: string, warnings: string[] }
local running

---@param write fun(path: string)
---@param extension string
---@return string
local function written_by(write, extension)
  local path = recorder.temporary(extension)
  local _ <close> = setmetatable({}, { __close = function() os.remove(path) end })
  write(path)
  return (base.read_text(path))
end

---Only a long fraction is rounded, so that a name such as 1.10 stays as it is.
---@param number string
---@return string
local function shortened(number)
  if not number:find "%.%d%d%d%d%d%d%d" then return number end
  return (math.abs(tonumber(number)) < 1e6 and "%.6g" or "%.0f"):format(tonumber(number))
end

---@param csv string
---@return string
local function table_of(csv)
  local header = tables.split(csv, ",", "", 1)[1] or {}
  local width = math.min(#header, MOST_COLUMNS)
  local most = math.min(html.MOST_ROWS, MOST_CELLS // math.max(width, 1))
  local rows = tables.split(csv, ",", "", most + 2)
  table.remove(rows, 1)
  local limits, columns = { rows[most + 1] and text.count(most, "row") }, {}
  limits[#limits + 1], rows[most + 1] = width < #header and text.count(width, "column") or nil, nil
  local numeric = {}
  for k = 1, width do
    columns[k], numeric[k] = k, header[k] ~= "id"
    for _, row in ipairs(rows) do
      numeric[k] = numeric[k] and ((row[k] or "") == "" or tonumber(row[k]) ~= nil)
    end
    for _, row in ipairs(numeric[k] and rows or {}) do
      row[k] = shortened(row[k] or "")
    end
  end
  local note = limits[1] and ("The first %s. A .csv output has all."):format(text.list(limits, "and"))
  return rows[1] and html.table(rows, columns, { headings = header, numeric = numeric, note = note }) or ""
end

---@param parts string[]
---@param sections dowser.PageSection[]
local function add_sections(parts, sections)
  for _, section in ipairs(sections) do
    parts[#parts + 1] = section.title and "<h2>" .. html.escape(section.title) .. "</h2>"
    for _, item in ipairs(section) do
      if type(item) == "string" then
        parts[#parts + 1] = '<p class="prose">' .. html.escape(item) .. "</p>"
      elseif getmetatable(item) or item[1] then
        parts[#parts + 1] = page.output(cells.shown(item))
      end
    end
  end
end

---@param parts string[]
---@param writers table<string, function>
local function add_outputs(parts, writers)
  parts[#parts + 1] = writers.svg and page.output { figure = figures.caught(writers.svg) }
  local rows = writers.csv and table_of(written_by(writers.csv, ".csv")) or ""
  if rows ~= "" then parts[#parts + 1] = (running.rows and "<h2>" .. running.rows .. "</h2>\n" or "") .. rows end
end

---Start recording, before the command reads anything. Its warnings are collected until the result is closed.
---@param name string the command's
---@param rows? string a heading for the table
---@return table
function command_page.prepare(name, rows)
  recorder.start()
  running = { name = name, rows = rows, warnings = {} }
  return capture {
    write = function(words, stream)
      if stream == "stderr" then table.insert(running.warnings, words) end
      io[stream]:write(words)
    end,
  }
end

---@param paths string[]
---@param subject string the file that the command worked on
---@param summary string
---@param writers table<string, function>
function command_page.save(paths, subject, summary, writers)
  local title = html.escape(("%s: dowser %s"):format(subject:match "[^/]*$", running.name))
  local parts = { "<h1>" .. title .. "</h1>", page.output { text = summary } }
  parts[#parts + 1] = running.warnings[1] and page.output { stream = "stderr", pieces = running.warnings }
  if writers.sections then
    add_sections(parts, writers.sections())
  else
    add_outputs(parts, writers)
  end
  local record = manifest.for_page()
  for _, path in ipairs(paths) do
    manifest.protect_files(path, record)
    base.write_file(path, page.document({ title = title, body = table.concat(parts, "\n") }, record))
  end
end

return command_page
