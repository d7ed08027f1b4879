-- Pieces of SVG.

local svg = {}

---Colours that stay apart under colour blindness (from Okabe and Ito's palette), and greys.
svg.colours = {
  blue = "#0072B2",
  vermilion = "#D55E00",
  yellow = "#F0E442",
  sky = "#56B4E9",
  ink = "#1F2933",
  grey = "#7B8794",
  faint = "#52606D",
}

local ESCAPES = { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;", ['"'] = "&quot;" }

---@param words string
---@return string
function svg.escape(words)
  if not utf8.len(words) then words = words:gsub("[\x80-\xff]", "?") end
  return (words:gsub('[&<>"]', ESCAPES):gsub("[\0-\31]", " "):gsub("\xef\xbf[\xbe\xbf]", "\u{fffd}"))
end

---@param x number
---@param y number of the baseline
---@param words string
---@param style? string further attributes
---@return string
function svg.text(x, y, words, style)
  return ('<text x="%.1f" y="%.1f"%s>%s</text>'):format(x, y, style and " " .. style or "", svg.escape(words))
end

---Tie text to a place on a map, where it stays when a page zooms.
---@param at { x: number, y: number }
---@param markup string
---@return string
function svg.pinned(at, markup) return ('<g data-at="%.2f %.2f">'):format(at.x, at.y) .. markup .. "</g>" end

---Open an inner <svg>, which hides what lies outside a box.
---@param x number
---@param y number
---@param width number
---@param height number
---@return string
function svg.clip(x, y, width, height)
  return ('<svg x="%.1f" y="%.1f" width="%.1f" height="%.1f"'):format(x, y, width, height)
    .. (' viewBox="%.1f %.1f %.1f %.1f">'):format(x, y, width, height)
end

return svg
