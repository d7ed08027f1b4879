-- Zip archives, gzip files and workbooks, written without compression.
local packing = {}

local CRC = {}
for byte = 0, 255 do
  local crc = byte
  for _ = 1, 8 do
    crc = crc & 1 == 1 and 0xedb88320 ~ crc >> 1 or crc >> 1
  end
  CRC[byte] = crc
end

local function crc32(bytes)
  local crc = 0xffffffff
  for i = 1, #bytes do
    crc = CRC[(crc ~ bytes:byte(i)) & 0xff] ~ crc >> 8
  end
  return crc ~ 0xffffffff
end

function packing.gzip(bytes)
  local parts = { "\x1f\x8b\8\0\0\0\0\0\0\3" }
  for start = 1, math.max(1, #bytes), 0xffff do
    local block = bytes:sub(start, start + 0xfffe)
    parts[#parts + 1] = ("<BI2I2"):pack(start + 0xffff > #bytes and 1 or 0, #block, #block ~ 0xffff) .. block
  end
  return table.concat(parts) .. ("<I4I4"):pack(crc32(bytes), #bytes)
end

-- `members` lists { name, bytes }, and perhaps a third item: the size that the archive claims for it.
function packing.zip(members)
  local body, index = "", ""
  for _, member in ipairs(members) do
    local name, bytes, size = table.unpack(member)
    local facts = ("<I2I2I2I4I4I4I4I2I2"):pack(20, 0, 0, 0, crc32(bytes), #bytes, size or #bytes, #name, 0)
    index = index .. "PK\1\2\20\0" .. facts .. ("<I2I2I2I4I4"):pack(0, 0, 0, 0, #body) .. name
    body = body .. "PK\3\4" .. facts .. name .. bytes
  end
  return body .. index .. "PK\5\6" .. ("<I4I2I2I4I4I2"):pack(0, #members, #members, #index, #body, 0)
end

-- Style 1 is a built-in date, 2 a date of the user's own, 3 a time of day, 4 a number with a unit, 5 elapsed hours.
packing.STYLES = [[<styleSheet><numFmts><numFmt numFmtId="164" formatCode="[$-407]dd\.mm\.yyyy\ hh:mm;@"/>
<numFmt numFmtId="165" formatCode="[Red]0.00&quot; m3/d&quot;"/><numFmt numFmtId="166" formatCode="[h]:mm"/></numFmts>
<cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/><xf numFmtId="164"/>
<xf numFmtId="20"/><xf numFmtId="165"/><xf numFmtId="166"/></cellXfs></styleSheet>]]

local function escaped(text) return (text:gsub("&", "&amp;"):gsub("<", "&lt;")) end

-- A cell is a number, a text, { number, style }, or { xml = its own element }.
local function cell_xml(cell, place, strings)
  if type(cell) == "table" and cell.xml then return cell.xml end
  if type(cell) ~= "string" then
    local number, style = table.unpack(type(cell) == "table" and cell or { cell, 0 })
    return ('<c r="%s" s="%d"><v>%.17g</v></c>'):format(place, style, number)
  end
  if cell == "" then return "" end
  if not strings then return ('<c r="%s" t="inlineStr"><is><t>%s</t></is></c>'):format(place, escaped(cell)) end
  strings[#strings + 1] = "<si><t>" .. escaped(cell) .. "</t></si>"
  return ('<c r="%s" t="s"><v>%d</v></c>'):format(place, #strings - 1)
end

local function sheet_xml(rows, strings)
  local parts = {}
  for i, row in ipairs(rows) do
    parts[#parts + 1] = ('<row r="%d">'):format(i)
    for k, cell in ipairs(row) do
      parts[#parts + 1] = cell_xml(cell, string.char(64 + k) .. i, strings)
    end
    parts[#parts + 1] = "</row>"
  end
  return "<worksheet><sheetData>" .. table.concat(parts) .. "</sheetData></worksheet>"
end

-- Each sheet lists rows, and has a `name`, and perhaps `hidden`, its own `xml`, or the `size` to claim for that.
-- `opts` may have inline, from_1904, and the XML of styles or strings.
function packing.workbook(sheets, opts)
  opts = opts or {}
  local members, listed, links, strings = {}, "", "", {}
  local link = '<Relationship Id="%s" Type="urn:relationships/%s" Target="%s"/>'
  for k, sheet in ipairs(sheets) do
    local xml = sheet.xml or sheet_xml(sheet, not opts.inline and strings)
    members[k] = { ("xl/worksheets/s%d.xml"):format(k), xml, sheet.size }
    local state = sheet.hidden and "hidden" or "visible"
    listed = listed .. ('<sheet name="%s" state="%s" r:id="r%d"/>'):format(sheet.name or "Sheet" .. k, state, k)
    links = links .. link:format("r" .. k, "worksheet", (k % 2 == 0 and "/xl/" or "") .. members[k][1]:sub(4))
  end
  links = links .. link:format("a", "styles", "styles.xml") .. link:format("b", "sharedStrings", "words.xml")
  local book = '<workbook xmlns:r="urn:r"><workbookPr date1904="%s"/><sheets>%s</sheets></workbook>'
  table.insert(members, { "xl/workbook.xml", book:format(opts.from_1904 or false, listed) })
  table.insert(members, { "xl/_rels/workbook.xml.rels", "<Relationships>" .. links .. "</Relationships>" })
  table.insert(members, { "xl/styles.xml", opts.styles or packing.STYLES })
  table.insert(members, { "xl/words.xml", opts.strings or "<sst>" .. table.concat(strings) .. "</sst>" })
  return packing.zip(members)
end

return packing
