-- Values as readable text, for the REPL and dw.show.
local text = require "dowser.base.text"

local inspect = {}

local MOST_ITEMS, DEEPEST, WIDTH = 40, 4, 100

---@param value any
---@return boolean
local function prints_itself(value)
  local meta = getmetatable(value)
  return type(value) ~= "table" or (type(meta) == "table" and meta.__tostring ~= nil)
end

---@param value any
---@return string
local function plain(value)
  if math.type(value) == "float" then return ("%.10g"):format(value) end
  return tostring(value)
end

---@param value any
---@param indent string
---@param open table<table, boolean> the tables that are being described
---@return string
local function describe(value, indent, open)
  if type(value) == "string" then return (("%q"):format(value):gsub("\\\n", "\\n")) end
  if prints_itself(value) then return (plain(value):gsub("\n", "\n" .. indent)) end
  if next(value) == nil then return "{}" end
  if open[value] or #indent >= 2 * DEEPEST then return "{...}" end
  open[value] = true
  local keys, parts, inner, simple = text.sorted_keys(value), {}, indent .. "  ", true
  for i = 1, math.min(#keys, MOST_ITEMS) do
    local key = keys[i]
    local name = type(key) == "string" and key:match "^[%a_][%w_]*$" or "[" .. describe(key, inner, open) .. "]"
    parts[i] = (key == i and "" or name .. " = ") .. describe(value[key], inner, open)
    simple = simple and key == i and type(value[key]) == "number"
  end
  if #keys > MOST_ITEMS then parts[#parts + 1] = ("... %s more"):format(text.grouped(#keys - MOST_ITEMS)) end
  open[value] = nil
  local line = "{ " .. table.concat(parts, ", ") .. " }"
  if #indent + #line <= WIDTH and not line:find "\n" then return line end
  if simple then return text.wrap(line, inner) end
  return "{\n" .. inner .. table.concat(parts, ",\n" .. inner) .. "\n" .. indent .. "}"
end

inspect.plain = plain

---@param value any
---@return string
function inspect.value(value) return describe(value, "", {}) end

---The keys of a list of flat records, or nil if it is something else.
---@param rows table
---@return string[]|nil
local function record_keys(rows)
  local keys = {}
  for place, row in pairs(rows) do
    if place ~= "columns" then
      if math.type(place) ~= "integer" or prints_itself(row) then return nil end
      for key, cell in pairs(row) do
        if type(key) ~= "string" or type(cell) == "table" then return nil end
        keys[key] = true
      end
    end
  end
  return rows.columns or text.sorted_keys(keys)
end

---The columns of a list of flat records, or nil for any other value.
---@param rows any
---@return string[]|nil
function inspect.columns(rows)
  local columns = not prints_itself(rows) and #rows > 0 and record_keys(rows)
  return columns and #columns > 0 and columns or nil
end

---A list of flat records as aligned columns, or nil for any other value. `rows.columns` may give their order.
---@param rows any
---@return string|nil
function inspect.records(rows)
  local columns = inspect.columns(rows)
  if not columns then return nil end
  local shown, lines = math.min(#rows, 200), {}
  for _, column in ipairs(columns) do
    local cells, width, numeric = { [0] = column }, text.width(column), true
    for i = 1, shown do
      local cell = rows[i][column]
      cells[i] = cell == nil and "" or plain(cell):gsub("%c", " ")
      width, numeric = math.max(width, text.width(cells[i])), numeric and type(cell) ~= "string"
    end
    for i = 0, shown do
      local padding = (" "):rep(width - text.width(cells[i]))
      lines[i + 1] = (lines[i + 1] and lines[i + 1] .. "  " or "")
        .. (numeric and padding .. cells[i] or cells[i] .. padding)
    end
  end
  if shown < #rows then lines[#lines + 1] = ("... %s more"):format(text.grouped(#rows - shown)) end
  return (table.concat(lines, "\n"):gsub("%f[ ] +\n", "\n"):gsub("%f[ ] +$", ""))
end

---A value as dw.show prints it.
---@param value any
---@return string
function inspect.shown(value)
  return type(value) == "string" and value or inspect.records(value) or inspect.value(value)
end

return inspect
