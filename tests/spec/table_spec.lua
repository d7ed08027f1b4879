local cjson = require "cjson"
local dw = require "dowser"
local fixtures = require "tests.support.fixtures"
local shell = require "tests.support.shell"

local function read(source, columns)
  local folder <close> = shell.folder()
  return dw.table.read_csv(folder:write("t.csv", source), { columns = columns })
end

describe("CSV", function()
  for name, source in pairs {
    ["commas"] = "kind,id\nflow,é 1\n",
    ["a byte order mark and CRLF"] = "\xef\xbb\xbfkind,id\r\nflow,é 1\r\n",
    ["UTF-16 with tabs"] = "\xff\xfe" .. ("kind\tid\r\nflow\t\xe9 1"):gsub(".", "%0\0"),
    ["semicolons in Windows-1252"] = "sep=;\nKind; ID ;\nflow;\xe9 1;\n;;\n",
    ["a title, quotes and columns in another order"] = 'Sensors, by kind\n\n"id","kind"\n"é 1", flow\n\n',
  } do
    it(
      "is read with " .. name,
      function() assert.are.same({ { kind = "flow", id = "é 1" } }, read(source, { "kind", "id" }).rows) end
    )
  end

  it("gives back every cell that was written, and writes no formula", function()
    local rows = {}
    for i, cell in ipairs { "=SUM(A1)", "'=x", "-5", "+a", "@b", '"hi"', "a,b;c", " pad ", "two\nlines", "'x" } do
      rows[i] = { id = cell }
    end
    local source = dw.table.csv(rows, { "id" })
    assert.are.same(rows, read(source, { "id" }).rows)
    assert.is_nil(source:find '\n"?[=+@]')
  end)

  it("reads numbers as the column spells them", function()
    local function numbers(cells) return dw.table.numbers(read("n;k\n" .. cells:gsub("|", ";x\n") .. ";x"), "n") end
    assert.are.same({ 1.25, 0.5, false }, numbers "1,250|0,5|n/a")
    assert.are.same({ 1234.5, 1e-3 }, numbers "1,234.5|1e-3")
    fixtures.assert_refused(function() numbers "7|1,250" end, "t.csv:3:", "'1,250'")
  end)

  it("is refused by line and word", function()
    fixtures.assert_refused(function() read("a,b\n1,2\n", { "kind", "id" }) end, "t.csv:1:", "kind and id", "'a,b'")
    fixtures.assert_refused(function() read("", { "id" }) end, "t.csv:1:", "empty")
    fixtures.assert_refused(function() read("id\n\n1,5\n", { "id" }) end, "t.csv:3:", "'5'")
    fixtures.assert_refused(function() read("id,ID\n", { "id" }) end, "t.csv:1:", "two columns")
    fixtures.assert_refused(function() read('id\n"open\n', { "id" }) end, "t.csv:2:", "never closed")
  end)
end)

describe("JSON", function()
  it("reads back exactly", function()
    local random, value = fixtures.random(1), { text = 'a"\\\n\1é', list = {}, flag = false }
    for i = 1, 500 do
      value.list[i] = (random() - 0.5) * 10.0 ^ (random(60) - 30)
    end
    assert.are.same(value, cjson.decode(dw.table.json(value)))
  end)

  it("sorts keys, and writes null for what is not finite", function()
    assert.are.equal(
      '{"a":[null,null,null],"b":[]}',
      (dw.table.json({ b = {}, a = { 0 / 0, math.huge, dw.table.null } }):gsub("%s", ""))
    )
    local loop = {}
    loop[1] = loop
    fixtures.assert_refused(function() dw.table.json(loop) end, "contains itself")
  end)
end)

describe("elapsed times", function()
  it("are read and written", function()
    for word, seconds in pairs { ["8:00"] = 28800, ["168:00"] = 604800, ["0:00:30"] = 30 } do
      assert.are.same({ seconds, word }, { dw.table.parse_time(word), dw.table.format_time(seconds) })
    end
    assert.are.same({ 5400, 5400 }, { dw.table.parse_time "1.5", dw.table.parse_time "90 min" })
    assert.is_nil(dw.table.parse_time "soon")
  end)
end)

describe("a list with measures", function()
  it("gives their units, and leaves out a row of totals but no item of that name", function()
    local folder <close> = require("tests.support.shell").folder()
    local how = { columns = { "scenario", "impact" }, measures = { "impact", "weight" } }
    local content = "scenario,id,Impact [m3],weight\n,,,kg\ntotal,J1,2,1\nb,J2,3,1\n"
    local warn = stub(require "dowser.base.options", "warn")
    finally(function() warn:revert() end)
    local sheet = dw.table.read_csv(folder:write("i.csv", content .. "Total,,5,2\n"), how)
    assert.same({ { impact = "m3", weight = "kg" }, { 3, 4 } }, { sheet.units, sheet.lines })
    assert.stub(warn).was.called_with { folder:path "i.csv" .. ":5: warning: skipped a row of totals" }
    sheet = dw.table.read_csv(folder:write("i.csv", content .. "total,J3,4,1\n"), how)
    assert.same({ 2, 3, 4 }, dw.table.numbers(sheet, "impact"))
  end)
end)
