-- Runs chunks one after another as if they were one file: each sees the top-level locals of those before.
-- A local is kept as a closure over it, and later chunks are joined to that closure's upvalue. So a function
-- from an earlier chunk sees later assignments, and a second `local x` is a new variable.
local capture = require "dowser.notebook.capture"
local lexer = require "dowser.notebook.lexer"
local options = require "dowser.base.options"

---@class dowser.Session
---@field sink dowser.Sink|nil
---@field private locals table<string, fun(): any>
local Session = {}
local meta = { __name = "dowser.Session", __index = Session }

local KEEP = "_dowser_keep"

---Split valid code before its final `return`, or before a last statement that is an expression.
---@param code string
---@return string|nil statements nil if the code is not valid either way
---@return string ending empty, or a return statement
local function split_ending(code)
  if load("return " .. code) then return "", "return " .. code end
  local valid, tokens = load(code) ~= nil, lexer.tokens(code)
  for i = #tokens, 1, -1 do
    local token = tokens[i]
    local starts_line = i > 1 and tokens[i - 1].kind == "space" and tokens[i - 1].text:find "\n"
    -- In valid code, a line that starts with anything but a name continues the statement above it.
    if token.text == "return" or starts_line and (token.kind == "name" or not valid and token.kind ~= "comment") then
      local head, tail = code:sub(1, token.at - 1), (token.text == "return" and "" or "return ") .. code:sub(token.at)
      if load(tail) and load(head .. " do end") then return head, tail end
    end
  end
  return valid and code or nil, ""
end

---@param code string
---@return string[]
local function names_in(code)
  local names, seen = {}, { _ENV = true }
  for _, token in ipairs(lexer.tokens(code)) do
    if token.kind == "name" and not seen[token.text] then
      names[#names + 1], seen[token.text] = token.text, true
    end
  end
  return names
end

---Keep those of the closures that read a local, and not a global.
---@param locals table<string, function>
---@param readers table<string, function>
local function keep(locals, readers)
  for name, read in pairs(readers) do
    local upvalue = debug.getupvalue(read, 1)
    if upvalue == name then
      locals[name] = read
    elseif not upvalue then -- a <const> that the compiler has folded
      local value = read()
      locals[name] = function() return value end
    end
  end
end

---Compile a chunk. When it is called it gives the values of its last line, if that is an expression. A chunk that
---fails declares no locals.
---@param code string
---@param name? string as for `load`, such as "=stdin"
---@return function|nil chunk
---@return string|nil problem it ends in "<eof>" if more lines could complete the code
function Session:load(code, name)
  options.expect("load", "the code", code, "string")
  name = name or "=cell"
  local statements, ending = split_ending(code)
  if not statements then
    local _, problem = load(code, name, "t")
    local _, as_expression = load("return " .. code, name, "t")
    return nil, as_expression:find "<eof>$" and as_expression or problem
  end
  local carried, readers = { KEEP }, {}
  for i, word in ipairs(names_in(code)) do
    carried[#carried + 1] = self.locals[word] and word
    readers[i] = ("%s = function() return %s end"):format(word, word)
  end
  -- Nothing is added that would move a line of the code.
  local keeping = (" ;%s{%s}; "):format(KEEP, table.concat(readers, ","))
  local body = ending == "" and statements .. "\n" .. keeping or statements .. keeping .. ending .. "\n"
  local maker, problem =
    load(("local %s = ...; return function(...) "):format(table.concat(carried, ",")) .. body .. "end", name, "t")
  if not maker then return nil, problem end
  local chunk = maker(function(found) keep(self.locals, found) end)
  for i = 1, debug.getinfo(chunk, "u").nups do
    local read = self.locals[debug.getupvalue(chunk, i)]
    if read then debug.upvaluejoin(chunk, i, read, 1) end
  end
  return chunk
end

---Compile and run a chunk, with its output going to the sink. Errors are raised, and the session goes on.
---@param code string
---@param name? string as for `load`
---@return any ... the values of its last line, if that is an expression
function Session:run(code, name)
  local chunk, problem = self:load(code, name)
  if not chunk then error(problem, 0) end
  local _ <close> = capture(self.sink)
  return chunk()
end

---The globals and the carried locals by name, as the next chunk would see them.
---@return table<string, any>
function Session:variables()
  local variables = options.merge(_G, {})
  for name, read in pairs(self.locals) do
    variables[name] = read()
  end
  return variables
end

---@param sink dowser.Sink|nil
---@return dowser.Session
return function(sink) return setmetatable({ sink = sink, locals = {} }, meta) end
