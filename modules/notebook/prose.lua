-- A Markdown cell as HTML that asks for nothing outside the page.
local base = require "dowser.core.base"
local core = require "dowser.core.notebook"
local options = require "dowser.base.options"
local text = require "dowser.base.text"

local IMAGES = {
  [".png"] = "png",
  [".jpg"] = "jpeg",
  [".jpeg"] = "jpeg",
  [".gif"] = "gif",
  [".webp"] = "webp",
  [".svg"] = "svg+xml",
}
local DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"

---@param group string one to three bytes
---@return string
local function base64_group(group)
  local bits, digits = (">I3"):unpack(group .. "\0\0"), ""
  for k = 0, #group do
    local place = (bits >> 18 - 6 * k & 63) + 1
    digits = digits .. DIGITS:sub(place, place)
  end
  return digits .. ("="):rep(3 - #group)
end

---@param address string as cmark has escaped it
---@param script string
---@return string|nil uri that holds the picture itself
local function embedded(address, script)
  if address:find "^data:" then return address end
  if address:find "^%a[%w+.-]*:" or address:find "^//" then return nil end
  local path = address:gsub("&amp;", "&"):gsub("&#x27;", "'")
  path = path:gsub("%%(%x%x)", function(code) return string.char(tonumber(code, 16)) end)
  path = (path:find "^/" and "" or script:match "^.*/" or "") .. path
  local kind = IMAGES[text.extension(path)]
  local file <close> = kind and io.open(base.file_to_open(path), "rb")
  local bytes = file and file:read "a"
  if bytes then return ("data:image/%s;base64,"):format(kind) .. bytes:gsub("..?.?", base64_group) end
  options.warn { ("%s: warning: cannot read the picture '%s'; it becomes a link"):format(script, path) }
  return nil
end

---Pictures in files are embedded, and those on the web become links.
---@param source string
---@param script string the study's path, from whose folder pictures are found
---@return string
return function(source, script)
  return (
    core.markdown(source):gsub('<img src="([^"]*)" alt="([^"]*)"([^>]*)>', function(address, alt, rest)
      local uri = embedded(address, script)
      if uri then return '<img src="' .. uri .. '" alt="' .. alt .. '"' .. rest .. ">" end
      return '<a href="' .. address .. '">' .. (alt ~= "" and alt or address) .. "</a>"
    end)
  )
end
