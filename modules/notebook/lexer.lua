-- Lua source as tokens. Any text is accepted, and the tokens add up to it.
local lexer = {}

local KEYWORDS = {}
for word in
  ([[and break do else elseif end false for function goto if in local nil not or repeat return then true
  until while]]):gmatch "%l+"
do
  KEYWORDS[word] = true
end

---@param source string
---@param at integer
---@return integer|nil last of the long bracket that opens here
local function long_bracket(source, at)
  local level = source:match("^%[(=*)%[", at)
  return level and (select(2, source:find("]" .. level .. "]", at, true)) or #source)
end

---@param source string
---@param at integer of the opening quote
---@return integer last
local function quoted(source, at)
  local stops = "[\\\n" .. source:sub(at, at) .. "]"
  local stop = source:find(stops, at + 1)
  while stop and source:sub(stop, stop) == "\\" do
    stop = source:find(stops, source:match("^z%s*()", stop + 1) or source:match("^\r\n()", stop + 1) or stop + 2)
  end
  return stop or #source
end

---@param source string
---@param at integer
---@return integer last
local function numeral(source, at)
  local after = source:match("^[%w.]+()", at)
  local exponent = source:find("^0[xX]", at) and "^[pP][-+]%d+()" or "^[eE][-+]%d+()"
  return (source:match(exponent, after - 1) or after) - 1
end

---@param source string
---@param at integer
---@return string kind
---@return integer last
local function scan(source, at)
  local after = source:match("^%s+()", at)
  if after then return "space", after - 1 end
  local word = source:match("^[%a_][%w_]*", at)
  if word then return KEYWORDS[word] and "keyword" or "name", at + #word - 1 end
  if source:find("^%-%-", at) then
    return "comment", long_bracket(source, at + 2) or source:match("^[^\n]*()", at) - 1
  end
  if source:find("^[\"']", at) then return "string", quoted(source, at) end
  if source:find("^%.?%d", at) then return "number", numeral(source, at) end
  local last = long_bracket(source, at)
  if last then return "string", last end
  return "symbol", (source:match("^%.+()", at) or source:match("^.[\x80-\xbf]*()", at)) - 1
end

---@param source string
---@return { kind: "space"|"comment"|"string"|"number"|"keyword"|"name"|"symbol", text: string, at: integer }[]
function lexer.tokens(source)
  local tokens, at = {}, 1
  while at <= #source do
    local kind, last = scan(source, at)
    tokens[#tokens + 1], at = { kind = kind, text = source:sub(at, last), at = at }, last + 1
  end
  return tokens
end

return lexer
