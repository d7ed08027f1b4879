-- Text, code and tables as HTML.
local inspect = require "dowser.base.inspect"
local lexer = require "dowser.notebook.lexer"
local options = require "dowser.base.options"
local text = require "dowser.base.text"

local html = {}

local ESCAPES = { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;", ['"'] = "&quot;" }
local COLOURED = { keyword = true, string = true, number = true, comment = true }
html.MOST_ROWS = 1000

---The text with U+FFFD for each byte that is not UTF-8.
---@param words string
---@return string
function html.valid(words)
  local parts, at = {}, 1
  while true do
    local _, bad = utf8.len(words, at)
    if not bad then return table.concat(parts) .. words:sub(at) end
    parts[#parts + 1], at = words:sub(at, bad - 1) .. "\u{fffd}", bad + 1
  end
end

---@param words string
---@return string
function html.escape(words)
  return (html.valid(words):gsub("\27%[[%d;]*%a", ""):gsub('[&<>"]', ESCAPES):gsub("[\0-\8\11-\31]", ""))
end

---Highlighted Lua, a string for each line.
---@param source string
---@return string[]
function html.code_lines(source)
  local parts = {}
  for i, token in ipairs(lexer.tokens(source)) do
    parts[i] = html.escape(token.text)
    if COLOURED[token.kind] then parts[i] = parts[i]:gsub("[^\n]+", '<span class="' .. token.kind .. '">%0</span>') end
  end
  return text.lines(table.concat(parts))
end

---@param cell any
---@return string
local function cell_text(cell) return html.escape(cell == nil and "" or inspect.plain(cell)) end

---@param rows table[]
---@param columns any[] the keys of the cells
---@param opts? { headings?: string[], numeric?: boolean[], note?: string, total?: integer }
---@return string
function html.table(rows, columns, opts)
  local shown, classes, parts = math.min(#rows, html.MOST_ROWS), {}, { '<div class="table"><table>\n<thead><tr>' }
  for k, column in ipairs(columns) do
    classes[k] = ' class="numeric"'
    for i = 1, shown do
      if type(rows[i][column]) == "string" and rows[i][column] ~= "" then classes[k] = "" end
    end
    if opts and opts.numeric then classes[k] = opts.numeric[k] and ' class="numeric"' or "" end
    parts[#parts + 1] = ("<th%s>"):format(classes[k]) .. cell_text((opts and opts.headings or columns)[k]) .. "</th>"
  end
  parts[#parts + 1] = "</tr></thead>\n<tbody>\n"
  for i = 1, shown do
    parts[#parts + 1] = "<tr>"
    for k, column in ipairs(columns) do
      parts[#parts + 1] = ("<td%s>"):format(classes[k]) .. cell_text(rows[i][column]) .. "</td>"
    end
    parts[#parts + 1] = "</tr>\n"
  end
  parts[#parts + 1] = "</tbody></table></div>"
  local total = opts and opts.total or #rows
  local note = opts and opts.note
    or shown < total and ("The first %s of %s."):format(text.grouped(shown), text.count(total, "row"))
  parts[#parts + 1] = note and '\n<p class="note">' .. html.escape(note) .. "</p>" or nil
  return table.concat(parts)
end

---A frame or a list of flat records as a table, or nil for any other value.
---@param value any
---@return string|nil
function html.tabular(value)
  if options.type(value) == "Frame" then
    local rows = value:head(html.MOST_ROWS):rounded(6):records()
    return html.table(rows, rows.columns, { total = #value })
  end
  local columns = inspect.columns(value)
  return columns and html.table(value, columns)
end

return html
