-- Workbooks and gzip files. The input is tried as each XML part of a workbook, and as bytes of the archive itself.
local checks = require "tests.fuzz.checks"
local dw = require "dowser"
local packing = require "tests.support.packing"

local ROWS = { { "time", "A" }, { { 45364, 1 }, 1.5 }, { { 45364.5, 2 }, "2" } }
local WHOLE = packing.workbook { ROWS }

local function read(path, bytes)
  assert(io.open(path, "wb")):write(bytes):close()
  local ok, readings = pcall(dw.readings.read, path)
  if ok then return tostring(readings:overview()) end
  checks.read(path, error, readings, 0)
end

return function(input, path)
  follow(true)
  read(path, packing.workbook({ { xml = input } }, { strings = "<sst><si><t>time</t></si><si><t>A</t></si></sst>" }))
  read(path, packing.workbook({ ROWS }, { styles = input }))
  read(path, packing.workbook({ ROWS }, { strings = input }))
  read(path, packing.zip { { "xl/workbook.xml", input }, { "xl/_rels/workbook.xml.rels", input }, { "xl/s", input } })
  read(path, WHOLE:sub(1, -#input - 1) .. input)
  read(path, "\x1f\x8b\8\0\0\0\0\0\0\3" .. input)
  follow(false)
end
