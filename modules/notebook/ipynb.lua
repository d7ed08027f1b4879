-- A study that has run, as a Jupyter notebook (nbformat 4.5).
local html = require "dowser.notebook.html"
local tables = require "dowser.table"
local text = require "dowser.base.text"

---@param fields table
---@return table object even when it is empty
local function object(fields) return setmetatable(fields, { __jsonobject = true }) end

---Jupyter keeps a text as a list of lines, so that changes are easy to compare.
---@param words string
---@return string[]
local function lines_of(words)
  local lines = {}
  for line in html.valid(words):gmatch "[^\n]*\n?" do
    lines[#lines + 1] = line ~= "" and line or nil
  end
  return lines
end

---@param cell dowser.Cell
---@return table[]
local function outputs_of(cell)
  local outputs = {}
  for i, output in ipairs(cell.outputs or {}) do
    if output.stream then
      outputs[i] = { output_type = "stream", name = output.stream, text = lines_of(table.concat(output.pieces)) }
    else
      local data = { ["text/plain"] = lines_of(output.text), ["text/html"] = output.html and lines_of(output.html) }
      data["image/svg+xml"] = output.figure and lines_of(output.figure.svg)
      outputs[i] = { output_type = "display_data", data = data, metadata = object {} }
    end
  end
  if cell.problem then
    local traceback = text.lines(html.valid(cell.problem))
    outputs[#outputs + 1] = { output_type = "error", ename = "error", evalue = traceback[1], traceback = traceback }
  end
  return outputs
end

---@param study dowser.Study
---@param manifest dowser.Manifest
---@return string
return function(study, manifest)
  local list, count = {}, 0
  for i, cell in ipairs(study.cells) do
    list[i] = {
      cell_type = cell.kind,
      id = "cell-" .. i,
      metadata = object { title = cell.title },
      source = lines_of(cell.source),
    }
    if cell.kind == "code" then
      count = count + (cell.outputs and 1 or 0)
      list[i].execution_count, list[i].outputs = cell.outputs and count or tables.null, outputs_of(cell)
    end
  end
  local metadata = {
    kernelspec = { name = "dowser", display_name = "Dowser", language = "lua" },
    language_info = { name = "lua", version = "5.4", file_extension = ".lua", mimetype = "text/x-lua" },
    dowser = manifest,
  }
  return tables.json { nbformat = 4, nbformat_minor = 5, metadata = metadata, cells = list }
end
