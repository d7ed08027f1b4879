-- The fenced blocks of a Markdown page: { line, language, code, file, status, not_run }.
local text = require "dowser.base.text"

local LANGUAGES = { sh = "sh", bash = "sh", shell = "sh", lua = "lua", csv = "", json = "", text = "", [""] = "" }

local function read_mark(block, above)
  local comment = above:match "^%s*<!%-%-%s*(.-)%s*%-%->%s*$"
  if not comment then return true end
  block.file, block.not_run = comment:match "^file: (%S+)$", comment:match "^not run: (%S.*)"
  block.status = tonumber(comment:match "^status: (%d+)$")
  return block.file or block.not_run or block.status
end

return function(page, path)
  local lines, blocks, at = text.lines(page), {}, 1
  while at <= #lines do
    local indent, fence, label = lines[at]:match "^(%s*)(```+)%s*([^%s`]*)[^`]*$"
    if fence then
      local block, code = { line = at, language = LANGUAGES[label] }, {}
      local function refuse(problem) error(("%s:%d: %s"):format(path, block.line, problem), 0) end
      if not read_mark(block, lines[at - 1] or "") then
        refuse "the mark must be 'file: NAME', 'status: N' or 'not run: REASON'"
      end
      if not (block.language or block.file or block.not_run) then refuse("cannot run the language " .. label) end
      at = at + 1
      while not (lines[at] or refuse "the block is not closed"):find("^%s*" .. fence .. "%s*$") do
        code[#code + 1], at = lines[at]:gsub("^" .. indent, "") .. "\n", at + 1
      end
      block.code = table.concat(code)
      local lined = "\n" .. block.code
      if label == "" and (lined:find "\n[%w/]*dowser " or lined:find "\nmake[ \n]") then block.language = "sh" end
      blocks[#blocks + 1] = block
    end
    at = at + 1
  end
  return blocks
end
