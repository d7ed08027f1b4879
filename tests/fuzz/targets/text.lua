-- Text decoding, and text on its way out as JSON, SVG and CSV.
local base = require "dowser.core.base"
local checks = require "tests.fuzz.checks"
local core = require "dowser.core.table"
local dw = require "dowser"
local svg = require "dowser.plot.svg"

local ENCODINGS = { "GBK", "SHIFT_JIS", "UTF-16LE", "UTF-8", "ISO-8859-2" }

return function(input, path)
  local text = checks.read(path, base.read_text, path, ENCODINGS[#input % 10])
  assert(utf8.len(dw.table.json(input)) and utf8.len(svg.escape(input)), "the output is not UTF-8")
  if not text then return end
  assert(utf8.len(text) and not text:find "\0", "the text is not clean UTF-8")
  local rows = core.split(dw.table.csv({ { a = text, b = "end" } }, { "a", "b" }), ",", path)
  assert(#rows == 2 and rows[2][1] == text, "a CSV cell came back changed")
end
