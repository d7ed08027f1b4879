-- A study's cells, and what each puts out. The study runs as the one chunk that it is, with a call at the start
-- of each cell. So its locals, its line numbers and its results are those of `dowser run`.
local capture = require "dowser.notebook.capture"
local inspect = require "dowser.base.inspect"
local html = require "dowser.notebook.html"
local lexer = require "dowser.notebook.lexer"
local options = require "dowser.base.options"

local cells = {}

---@class dowser.Output
---@field stream? "stdout"|"stderr"
---@field pieces? string[] what was printed on that stream
---@field text? string a shown value, as a terminal has it
---@field html? string the same as a table
---@field figure? dowser.Figure

---@class dowser.Cell
---@field kind "code"|"markdown"
---@field source string
---@field line integer of the file, where the source starts
---@field title? string what follows the marker
---@field at? integer the byte of its first statement
---@field outputs? dowser.Output[] nil unless it was run
---@field problem? string

---@class dowser.Study
---@field path string
---@field cells dowser.Cell[]
---@field runnable string the source, or its cells before one with a syntax error
---@field syntax_error? string

---The `-- %%` lines that stand between top-level statements. After a syntax error, all of them count.
---@param source string
---@param valid boolean whether it compiles
---@return { at: integer, after: integer, words: string }[] markers
---@return integer sound the number of bytes that compile
local function find_markers(source, valid)
  local all, tokens, sound = {}, lexer.tokens(source), 0
  for i, token in ipairs(tokens) do
    local starts_line = i == 1 or tokens[i - 1].kind == "space" and (i == 2 or tokens[i - 1].text:find "\n")
    local words = starts_line and token.kind == "comment" and (token.text .. " "):match "^%-%-%s*%%%%(%s.*)"
    if words then
      local before = source:sub(1, token.at - 1)
      local between = load(before) and (not valid or load(before .. ";" .. source:sub(token.at)))
      all[#all + 1] = { at = token.at, after = token.at + #token.text, words = words, between = between }
      sound = between and token.at - 1 or sound
    end
  end
  sound = valid and #source or sound
  local markers = {}
  for _, marker in ipairs(all) do
    markers[#markers + 1] = (marker.between or marker.at > sound) and marker or nil
  end
  return markers, sound
end

---The prose in the comments that a text starts with.
---@param part string
---@return string prose
---@return integer length of those comments
local function leading_prose(part)
  local pieces, length = {}, 0
  for i, token in ipairs(lexer.tokens(part)) do
    if token.kind == "space" then
      pieces[i] = token.text:gsub("[^\n]", "")
    elseif token.kind == "comment" then
      pieces[i] = select(2, token.text:match "^%-%-%[(=*)%[(.-)%-?%-?%]%1%]$") or token.text:match "^%-%- ?(.*)"
      length = token.at + #token.text - 1
    else
      break
    end
  end
  return table.concat(pieces):match "^\n*(.*%S)" or "", length
end

---@param source string
---@param first integer
---@param last integer
---@return dowser.Cell|nil
local function code_cell(source, first, last)
  local part = source:sub(first, last)
  if not part:find "%S" then return nil end
  first = first + #(part:match "^%s*\n" or "")
  local _, breaks = source:sub(1, first - 1):gsub("\n", "")
  local cell = { kind = "code", source = source:sub(first, last):match ".*%S", line = breaks + 1 }
  for _, token in ipairs(lexer.tokens(cell.source)) do
    cell.at = cell.at or token.kind ~= "space" and token.kind ~= "comment" and first + token.at - 1 or nil
  end
  return cell
end

---@param source string
---@param path string
---@return dowser.Study
function cells.split(source, path)
  source = source:gsub("^#[^\n]*", ""):gsub("\r\n?", "\n")
  local _, syntax_error = load(source, "@" .. path, "t")
  local markers, sound = find_markers(source, not syntax_error)
  local list = {}
  table.insert(markers, 1, { after = 1, words = "" })
  for i, marker in ipairs(markers) do
    local first, last = marker.after, markers[i + 1] and markers[i + 1].at - 1 or #source
    if marker.words:find "%[markdown%]" or marker.words:find "%[md%]" then
      local prose, length = leading_prose(source:sub(first, last))
      list[#list + 1] = prose ~= "" and { kind = "markdown", source = prose } or nil
      list[#list + 1] = code_cell(source, first + length, last) -- `dowser run` would run it too
    else
      local cell = code_cell(source, first, last)
      if cell then
        list[#list + 1], cell.title = cell, marker.words:match "%S.*%S" or marker.words:match "%S"
      end
    end
  end
  return { path = path, cells = list, runnable = source:sub(1, sound), syntax_error = syntax_error }
end

---A value as it is now: the study may go on to change it.
---@param value any
---@return dowser.Output
function cells.shown(value)
  return {
    text = inspect.shown(value),
    html = html.tabular(value),
    figure = options.type(value) == "Figure" and value or nil,
  }
end

---@param study dowser.Study
---@return dowser.Sink
local function sink_of(study)
  return {
    write = function(words, stream)
      local outputs = study.current.outputs
      if stream == "stderr" then io.stderr:write(words) end
      if #outputs == 0 or outputs[#outputs].stream ~= stream then
        outputs[#outputs + 1] = { stream = stream, pieces = {} }
      end
      table.insert(outputs[#outputs].pieces, words)
    end,
    show = function(value) table.insert(study.current.outputs, cells.shown(value)) end,
  }
end

---Run the study, and give each cell that it reaches its outputs. Errors are raised; `study.current` is their cell.
---@param study dowser.Study
---@param ... string the script's arguments
function cells.run(study, ...)
  local parts, done, broken = { "local _dowser_cell = ...; return function(...) " }, 0, nil
  for i, cell in ipairs(study.cells) do
    if cell.at and cell.at <= #study.runnable then
      parts[#parts + 1], done =
        study.runnable:sub(done + 1, cell.at - 1) .. ("_dowser_cell(%d); "):format(i), cell.at - 1
    end
    broken = broken or cell.at and cell.at > #study.runnable and i
  end
  local function enter(i)
    study.current = study.cells[i]
    study.current.outputs = {}
  end
  local maker = assert(load(table.concat(parts) .. study.runnable:sub(done + 1) .. "\nend", "@" .. study.path, "t"))
  local _ <close> = capture(sink_of(study))
  maker(enter)(...)
  if study.syntax_error and not broken then -- it lies in a comment, which no cell of code may hold
    table.insert(study.cells, { kind = "code", source = "", line = tonumber(study.syntax_error:match ":(%d+):") or 1 })
    broken = #study.cells
  end
  if broken then enter(broken) end
  if study.syntax_error then error(study.syntax_error, 0) end
end

return cells
