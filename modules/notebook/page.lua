-- One self-contained HTML page, for a study or for a command's result.
local html = require "dowser.notebook.html"
local inspect = require "dowser.base.inspect"
local prose = require "dowser.notebook.prose"
local tables = require "dowser.table"
local text = require "dowser.base.text"

local page = {}

local escape = html.escape
local POLICY = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:"
local MAIN, FOOTER = "\n<main>\n", '\n<footer id="provenance">\n'
local MANIFEST = '<script type="application/json" id="manifest">'

---JSON that cannot end the element that holds it.
---@param value any
---@return string
local function inert_json(value) return (html.valid(tables.json(value)):gsub("<", "\\u003c")) end

---@param figure dowser.Figure
---@return string
local function figure_html(figure)
  local picture = figure.svg:match "<svg.*</svg>"
  if figure.width_mm then -- what is legible on paper is too small on a screen
    picture = picture:gsub('width="[%d.]+mm" height="[%d.]+mm"', ('width="%d"'):format(figure.width), 1)
  end
  if not figure.targets then return "<figure>\n" .. picture .. "\n</figure>" end
  local targets = inert_json(figure.targets()):gsub("\n *", "")
  return '<figure class="map">\n'
    .. picture
    .. '\n<script type="application/json">'
    .. targets
    .. "</script>\n</figure>"
end

---@param output dowser.Output
---@return string
function page.output(output)
  if output.figure then return figure_html(output.figure) end
  local words = (output.text or table.concat(output.pieces)):gsub("\n$", "")
  return output.html or ('<pre class="%s">\n'):format(output.stream or "stdout") .. escape(words) .. "</pre>"
end

---@param cell dowser.Cell
---@param faulty table<integer, boolean> the lines that an error names
---@return string
local function code_html(cell, faulty)
  local lines = html.code_lines(cell.source)
  for i, line in ipairs(lines) do
    local number = cell.line + i - 1
    lines[i] = ('<span class="line%s" data-line="%d">'):format(faulty[number] and " faulty" or "", number)
      .. line
      .. "</span>"
  end
  local title = cell.title and '<p class="cell-title">' .. escape(cell.title) .. "</p>\n" or ""
  return title .. '<pre class="code"><code>' .. table.concat(lines, "\n") .. "</code></pre>"
end

---@param study dowser.Study
---@param cell dowser.Cell
---@param faulty table<integer, boolean>
---@return string
local function cell_html(study, cell, faulty)
  if cell.kind == "markdown" then return '<div class="prose">\n' .. prose(cell.source, study.path) .. "</div>" end
  local skipped = cell.at and not cell.outputs
  local parts = { ('<section class="cell%s">'):format(skipped and " skipped" or ""), code_html(cell, faulty) }
  for _, output in ipairs(cell.outputs or {}) do
    parts[#parts + 1] = page.output(output)
  end
  if cell.problem then parts[#parts + 1] = '<pre class="error" id="error">' .. escape(cell.problem) .. "</pre>" end
  if skipped then parts[#parts + 1] = '<p class="note">Not run.</p>' end
  return table.concat(parts, "\n") .. "\n</section>"
end

---@class dowser.PageSection
---@field title? string
---@field [integer] any paragraphs, figures, frames and lists of records, in order

---@class dowser.PageContent
---@field title string as HTML
---@field body string
---@field failed? boolean
---@field has_code? boolean

---The title is the study's first heading, or else its file's name.
---@param study dowser.Study
---@return dowser.PageContent
function page.of_study(study)
  local problem, faulty, parts = study.current and study.current.problem, {}, {}
  for line in (problem or ""):gmatch(study.path:sub(-40):gsub("%p", "%%%0") .. ":(%d+)") do
    faulty[tonumber(line)] = true
  end
  for i, cell in ipairs(study.cells) do
    parts[i] = cell_html(study, cell, faulty)
  end
  local body = table.concat(parts, "\n")
  local title = body:match "<h1>(.-)</h1>"
  if not title then
    title = escape(study.path:match "[^/]*$")
    body = "<h1>" .. title .. "</h1>\n" .. body
  end
  return { title = title:gsub("<[^>]*>", ""), body = body, failed = problem ~= nil, has_code = true }
end

---@param manifest dowser.Manifest
---@return string
local function provenance(manifest)
  local parameters, versions, files = {}, {}, {}
  for i, name in ipairs(text.sorted_keys(manifest.parameters)) do
    parameters[i] = name .. " = " .. inspect.value(manifest.parameters[name])
  end
  for i, name in ipairs(text.sorted_keys(manifest.versions)) do
    versions[i] = name .. " " .. manifest.versions[name]
  end
  local parts = { "<h2>How this page was made</h2>", "<dl>" }
  for _, fact in ipairs {
    { "Command", "dowser " .. text.shell_line(manifest.arguments) },
    { "Parameters", table.concat(parameters, ", ") },
    { "Seed", tostring(manifest.seed) },
    { "Versions", table.concat(versions, ", ") },
  } do
    parts[#parts + 1] = fact[2] ~= "" and ("<dt>%s</dt><dd>%s</dd>"):format(fact[1], escape(fact[2])) or nil
  end
  for _, role in ipairs { "script", "read", "written" } do
    for _, file in ipairs(role == "script" and { manifest.script } or manifest[role]) do
      files[#files + 1] = { role = role, file = file.path, ["SHA-256"] = file.sha256 }
    end
  end
  parts[#parts + 1] = "</dl>"
  parts[#parts + 1] = files[1] and html.table(files, { "role", "file", "SHA-256" })
  parts[#parts + 1] =
    '<p class="note">Give this page to <code>dowser verify</code> to run it again and see what differs.</p>'
  parts[#parts + 1] = MANIFEST .. inert_json(manifest) .. "</script>"
  return table.concat(parts, "\n")
end

---@param content dowser.PageContent
---@param manifest dowser.Manifest
---@return string
function page.document(content, manifest)
  local parts = {
    '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
    '<meta name="viewport" content="width=device-width, initial-scale=1">',
    '<meta http-equiv="Content-Security-Policy" content="' .. POLICY .. '">',
    '<link rel="icon" href="data:,">',
    "<title>" .. content.title .. "</title>",
    "<style>\n" .. require "dowser.notebook.style" .. "</style>\n</head>\n<body>",
  }
  parts[#parts + 1] = content.has_code
      and '<label class="switch"><input type="checkbox" id="hide-code"> Hide code</label>'
    or nil
  if content.failed then
    parts[#parts + 1] = '<p class="banner failed">The study stopped with <a href="#error">an error</a>.</p>'
  end
  if not manifest.repeatable then
    parts[#parts + 1] = '<p class="banner">Not repeatable: ' .. escape(text.list(manifest.doubts, "and")) .. ".</p>"
  end
  parts[#parts + 1] = MAIN .. content.body .. "\n</main>" .. FOOTER .. provenance(manifest) .. "\n</footer>"
  if content.body:find('<figure class="map">', 1, true) then
    local slider = content.body:find('<g class="timeline">', 1, true) and require "dowser.notebook.slider" or ""
    parts[#parts + 1] = "<script>\n" .. slider .. require "dowser.notebook.viewer" .. "</script>"
  end
  return table.concat(parts, "\n") .. "\n</body>\n</html>\n"
end

---Take a page apart again.
---@param document string
---@return string|nil body what the run put on it
---@return string|nil manifest as JSON
function page.parse(document)
  local _, before_body = document:find(MAIN, 1, true)
  local after_body = document:find(FOOTER, 1, true)
  local _, before_manifest = document:find(MANIFEST, after_body, true)
  if not (before_body and after_body and before_manifest) then return nil end
  return document:sub(before_body + 1, after_body - 1), document:match("^[^<]*", before_manifest + 1)
end

return page
