-- What the words in headers mean, in English and some other languages.
local base = require "dowser.core.base"
local units = require "dowser.readings.units"

local words = {}

local LONGEST = 300 -- the patterns below are slow on long cells
local MOST_STEPS = 4

local ROLES = {}
for role, list in pairs {
  time = "time date datetime timestamp stamp ts t day hour elapsed epoch unix utc zeit datum uhrzeit zeitstempel "
    .. "heure horodatage fecha hora data ora tijd tid dato czas 时间 時間 日期 日時",
  row = "# no no. nr nr. n° row record rec idx seq scan line",
  tag = "tag name id site sensor logger meter point channel signal device station location asset series item "
    .. "variable parameter metric measurement code key dma zone description messstelle capteur",
  value = "value values val v pv cv reading readings result raw wert messwert valeur valor valore waarde 值 値",
  unit = "unit units uom eu engunits einheit unité unite unidad unità eenheid 单位",
  quality = "quality qual qlty qc qa status flag flags valid validity questionable qualitydetail qualität qualité "
    .. "calidad qualità kwaliteit estado état 质量",
  remark = "comment comments remark remarks note notes annotation annotations bemerkung kommentar commentaire",
  mean = "mean avg ave average smp sample inst instantaneous mittel mittelwert moyenne media medio promedio gem",
  extreme = "min minimum max maximum std stdev stddev sd count samples range first last median",
  flow = "flow flowrate rate inflow discharge q link pipe durchfluss débit debit caudal portata debiet vazão 流量",
  total = "total tot totaliser totalizer counter cumulative index volume consumption zählerstand",
  pressure = "pressure press p level lvl depth node junction druck pression presión presion pressione druk pressão "
    .. "niveau nivel livello füllstand 压力",
  head = "head hgl",
  other = "temperature temp battery batt voltage rssi turbidity chlorine conductivity velocity speed latitude "
    .. "longitude lat lon elevation temperatur batterie",
} do
  for word in list:gmatch "%S+" do
    ROLES[word] = role
  end
end

local VALUE_PREFIXES = {}
for word in ("var tag item data process sample measured actual real float num numeric scaled"):gmatch "%S+" do
  VALUE_PREFIXES[word] = true
end

-- The roles that may be taken off a name, and what they say of its column.
local MARKS = {
  mean = "statistic",
  extreme = "statistic",
  flow = "quantity",
  total = "quantity",
  pressure = "quantity",
  head = "quantity",
  other = "quantity",
  quality = "quality",
  value = "value",
}
local BRACKETS = { { "%(", "%)" }, { "%[", "%]" }, { "{", "}" }, { "<", ">" }, { "（", "）" }, { "【", "】" } }

---A name without case, and with one space for each run of blanks and underscores.
---@param name string
---@return string
function words.fold(name)
  local folded = name:find "[\x80-\xff]" and base.respell(name, "folded"):gsub("\u{a0}", " ") or name:lower()
  return (folded:gsub("[%s_]+", " "))
end

---As fold, but also with a space in "TagName" and "OPCQuality".
---@param name string
---@return string
function words.spaced(name)
  return words.fold((name:sub(1, LONGEST):gsub("(%l)(%u)", "%1 %2"):gsub("(%u)(%u%l)", "%1 %2")))
end

---The role of a cell that is one word, such as "time", "tag" or "quality".
---@param cell string
---@return string|nil
function words.role(cell)
  local word = #cell <= 30 and words.fold(cell):gsub("[ :]", "") or ""
  return ROLES[word] or VALUE_PREFIXES[word:match "^(%a+)value$"] and "value" or nil
end

---The roles of the words in a cell such as "TagName" or "Date/Time (UTC)", as a set; and the last word's.
---@param cell string
---@return table<string, boolean> roles
---@return string|nil last
function words.roles(cell)
  local roles, last = {}, nil
  for word in words.spaced(cell):gmatch "[%w#\x80-\xff]+" do
    last = ROLES[word]
    if last then roles[last] = true end
  end
  return roles, words.role(cell) or last
end

---@param name string
---@return string
local function trimmed(name) return name:match "^[%s_,:;.-]*(.-)[%s_,:;./-]*$" end

---The unit in a cell that holds nothing else, perhaps in brackets.
---@param cell string
---@return string|nil
function words.unit(cell)
  if #cell > 40 then return nil end
  for _, pair in ipairs(BRACKETS) do
    cell = cell:match("^" .. pair[1] .. "%s*(.-)%s*" .. pair[2] .. "$") or cell
  end
  return units.describe(cell) and cell or nil
end

---Take a unit or a marking word in brackets out of a name.
---@param name string
---@return string|nil rest
---@return string|nil inside
local function without_bracket(name)
  for _, pair in ipairs(BRACKETS) do
    for first, inside, after in name:gmatch("()" .. pair[1] .. "%s*(.-)%s*" .. pair[2] .. "()") do
      if inside:find "%(g$" then
        inside, after = inside .. ")", after + 1
      end
      if units.describe(inside) or MARKS[words.role(inside)] then
        return trimmed(trimmed(name:sub(1, first - 1)) .. name:sub(after)), inside
      end
    end
  end
end

---Take a logger's serial number, as in "Flow (LGR S/N: 123)", out of a name.
---@param name string
---@return string|nil rest
---@return string|nil word
local function without_serial(name)
  local rest = name:match "^(.-)%s*%([^()]*S/N[^()]*%)$"
  return rest, rest and "value"
end

---Take a unit off the end of a name, as in "North L/s", "North in m3/h" and "north_l_s".
---@param name string
---@return string|nil rest
---@return string|nil unit
local function without_unit(name)
  for position in name:gmatch "[%s,_/:]()" do
    local start = math.tointeger(position) or 1
    local unit = name:sub(start):gsub("^%s+", ""):gsub("^(%w+)_(%a+)$", "%1/%2")
    local kind = #unit <= 16 and units.kind(unit)
    if kind and (#unit > 2 or unit:lower() == "m" or unit:find "^[fm][t3]$" or unit:find "°") then
      return trimmed(name:sub(1, start - 1)):gsub(" in$", ""), unit
    end
  end
end

---Take a marking word off either end of a name.
---@param name string
---@return string|nil rest
---@return string|nil word
local function without_word(name)
  if MARKS[words.role(name)] or units.describe(name) and #name > 2 then return "", name end
  local rest, last = name:match "^(.*)[%s_.:/\\|-]([^%s_.:/\\|-]+)$"
  if last and MARKS[words.role(last)] then return trimmed(rest), last end
  local first, after = name:match "^([^%s_.:/\\|-]+)[%s_.:/\\|-](.*)$"
  if first and MARKS[words.role(first)] then return trimmed(after), first end
end

---@class dowser.NameParts a name, and what was taken off it
---@field name string
---@field unit? string
---@field statistic? "mean"|"extreme"
---@field quantity? "flow"|"total"|"pressure"|"head"|"other"
---@field quality? string
---@field value? string

---The ways to read a cell such as "North flow (L/s) max": first whole, then with one more part taken off each time.
---@param cell string
---@return dowser.NameParts[]
function words.interpret(cell)
  local found = { { name = cell } }
  for _ = 1, #cell <= LONGEST and MOST_STEPS or 0 do
    local last, rest, part = found[#found], nil, nil
    for _, take in ipairs { without_serial, without_bracket, without_unit, without_word } do
      if not part then
        rest, part = take(last.name)
      end
    end
    if not part then break end
    local parts = { name = rest }
    for key, value in pairs(last) do
      parts[key] = parts[key] or value
    end
    local role = words.role(part)
    if MARKS[role] and not units.describe(part) then
      parts[MARKS[role]] = parts[MARKS[role]] or role
    else
      parts.unit = parts.unit or part
    end
    found[#found + 1] = parts
  end
  return found
end

---All that can be taken off a cell, and the name that is left.
---@param cell string
---@return dowser.NameParts
function words.parts(cell)
  local found = words.interpret(cell)
  return found[#found]
end

---A header such as "North (cusec)" as a name and a unit that is not known.
---@param cell string
---@return dowser.NameParts|nil
function words.with_any_unit(cell)
  if #cell > LONGEST then return nil end
  local name, unit = cell:match "^(.-)[%s_]*[(%[]%s*([^()%[%]]-)%s*[)%]]$"
  if not name then
    name, unit = cell:match "^(.-)[%s,_]+(%a[^%s,_]*/%a+)$"
  end
  return name and name ~= "" and { name = name, unit = unit ~= "" and unit or nil } or nil
end

return words
