-- Wording that summaries and messages share.
local text = {}

---A whole number with commas between the thousands.
---@param number number
---@return string
function text.grouped(number)
  return (("%.0f"):format(number):reverse():gsub("%d%d%d", "%0,"):gsub(",(%-?)$", "%1"):reverse())
end

---"1 pipe", "1,200 pipes".
---@param number integer
---@param noun string
---@return string
function text.count(number, noun) return text.grouped(number) .. " " .. noun .. (number == 1 and "" or "s") end

---"a, b and c". Past `most` items, it counts the rest.
---@param items any[]
---@param conjunction string
---@param most? integer
---@return string
function text.list(items, conjunction, most)
  if most and #items > most + 1 then
    return ("%s and %s more"):format(table.concat(items, ", ", 1, most), text.grouped(#items - most))
  end
  if #items < 2 then return tostring(items[1] or "") end
  return ("%s %s %s"):format(table.concat(items, ", ", 1, #items - 1), conjunction, items[#items])
end

---The number of characters, or of bytes if it is not UTF-8.
---@param line string
---@return integer
function text.width(line) return utf8.len(line) or #line end

---Break a paragraph into lines of 100 characters. Lines after the first get `indent`.
---@param paragraph string
---@param indent string
---@return string
function text.wrap(paragraph, indent)
  local used = 0
  return (
    paragraph:gsub("( *)(%S+)", function(gap, word)
      if used > 0 and used + #gap + text.width(word) > 100 then
        used = #indent + text.width(word)
        return "\n" .. indent .. word
      end
      used = used + #gap + text.width(word)
    end)
  )
end

---@param source string
---@return string[]
function text.lines(source)
  local lines = {}
  for line in (source .. "\n"):gmatch "([^\n]*)\n" do
    lines[#lines + 1] = line
  end
  return lines
end

---The words as a line for the shell, quoted where they need it.
---@param words string[]
---@return string
function text.shell_line(words)
  local quoted = {}
  for i, word in ipairs(words) do
    quoted[i] = word:find "^[%w_./:=,+@%%-]+$" and word or "'" .. word:gsub("'", "'\\''") .. "'"
  end
  return table.concat(quoted, " ")
end

---A path's extension in lower case, with its dot; or "".
---@param path string
---@return string
function text.extension(path) return (path:match "%.[^./]*$" or ""):lower() end

---A table's keys: numbers first, then the rest by their text.
---@param map table
---@return any[]
function text.sorted_keys(map)
  local keys = {}
  for key in pairs(map) do
    keys[#keys + 1] = key
  end
  table.sort(keys, function(a, b)
    if type(a) ~= type(b) then return type(a) < type(b) end
    if type(a) == "number" then return a < b end
    return tostring(a) < tostring(b)
  end)
  return keys
end

---A label as text. A site reads "pressure 12".
---@param label dowser.Label
---@return string
function text.label(label)
  return type(label) == "table" and ("%s %s"):format(label.kind, label.id) or tostring(label)
end

return text
