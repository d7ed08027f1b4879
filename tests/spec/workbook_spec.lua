local dw = require "dowser"
-- Readings in workbooks, gzip files and pipes.
local exports = require "tests.support.exports"
local fixtures = require "tests.support.fixtures"
local packing = require "tests.support.packing"
local shell = require "tests.support.shell"

local DAY = 45364 -- 13 March 2024
local WANTED = "2024-03-13T00:00 2024-03-13T01:00: A [L/s] 1.125 2"

local function shown(readings) return exports.times(readings) .. ": " .. exports.columns(readings) end
local function read(sheets, how, opts)
  return shown((exports.read({ ["r.xlsx"] = packing.workbook(sheets, how) }, opts)))
end
local function sheet(name, heading, first, second)
  return { name = name, { "time", heading }, { first or { DAY, 1 }, 1.125 }, { second or { DAY + 1 / 24, 1 }, 2 } }
end

describe("a workbook", function()
  it("has shared or inline strings, and dates in any format or as text", function()
    assert.equal(WANTED, read { sheet("Data", "A (L/s)") })
    assert.equal(WANTED, read({ sheet("Data", "A\n(L/s)", { DAY, 2 }, { DAY + 0.04166666, 2 }) }, { inline = true }))
    assert.equal(WANTED, read { sheet("Data", "A (L/s)", "13/03/2024 00:00") })
    assert.equal(
      WANTED,
      read({ sheet("Data", "A (L/s)", { DAY - 1462, 1 }, { DAY - 1462 + 1 / 24, 1 }) }, { from_1904 = true })
    )
    assert.equal(WANTED, read({ sheet("Data", "A (L/s)", DAY, DAY + 1 / 24) }, {}, { dates = "spreadsheet" }))
    assert.equal("6:00 30:00: A 1.125 2", read { sheet("Data", "A", { 0.25, 5 }, { 1.25, 5 }) })
  end)

  it("may have a title, empty rows and columns, a date beside a time, and formulas", function()
    local formula = { xml = '<c r="D6" s="4"><f>1+1</f><v>2</v></c>' }
    local name = { xml = '<c r="D4" t="inlineStr"><is><r><t>A </t></r><r><t>(L/s)</t></r><rPh><t>x</t></rPh></is></c>' }
    local rows =
      { { "Flows & more" }, {}, {}, { "", "Date", "Time", name }, { "", { DAY, 1 }, { 0, 3 }, { 1.125, 4 } } }
    rows[6], rows[7] = { "", { DAY, 1 }, { 1 / 24, 3 }, formula }, { "", "Total", "", 3.125 }
    assert.equal(WANTED, read { rows })
  end)

  it("has gaps for errors, and numbers beside text with decimal commas", function()
    local rows = sheet("Data", "A")
    rows[3][2], rows[4] = "2,5", { { DAY + 2 / 24, 1 }, { xml = '<c t="e"><v>#N/A</v></c>' } }
    fixtures.assert_contains(read { rows }, "A 1.125 2.5 _")
  end)

  it("gives the only sheet that holds readings, or those that are asked for", function()
    local notes, sites =
      { name = "Notes", { "Made by", "us" } }, { name = "Sites", { "No", "Height" }, { 1, 20 }, { 2, 30 } }
    local flows, other, old = sheet("Flows", "A (L/s)"), sheet("Rain", "B"), sheet("Old", "A (L/s)")
    old.hidden = true
    assert.equal(WANTED, read { notes, flows, sites, old })
    assert.equal(WANTED, read({ other, flows }, {}, { names = { "A" } }))
    assert.equal(WANTED, read({ other, flows }, {}, { sheet = "flows" }))
    assert.equal(WANTED .. "; B 1.125 2", read({ other, flows }, {}, { sheet = { "1", "Flows" } }))
    assert.equal(
      WANTED .. "; B 1.125 2",
      read({ sheet("A", "Flow (L/s)"), sheet("B", "Value") }, {}, { names = { "A", "B" } })
    )
    fixtures.assert_refused(function() read { other, flows } end, "'Rain' and 'Flows' hold readings", "--sheet")
    fixtures.assert_refused(function() read({ other, flows }, {}, { sheet = "Flow" }) end, "did you mean 'Flows'?")
    fixtures.assert_refused(function() exports.read("time,A\n0:00,1", { sheet = "Flows" }) end, "no workbook")
  end)

  it("has its mistakes named by sheet and row", function()
    local rows = sheet("Flows", "A")
    rows[4], rows[5] = {}, { { DAY + 1, 1 }, "3x" }
    fixtures.assert_refused(function() read { { { "Notes" } }, rows } end, "r.xlsx[Flows]:5: '3x' in column 'A'")
  end)

  local whole = packing.workbook { sheet("Data", "A") }
  for message, bytes in pairs {
    ["damaged or breaks off"] = whole:sub(1, -40),
    ["is no .xlsx workbook"] = packing.zip { { "r.csv", "time,A\n0:00,1\n" } },
    ["it has a DTD"] = packing.workbook { { xml = '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>' } },
    ["is damaged in xl/worksheets/s1.xml"] = packing.workbook { { xml = "<worksheet><row>" } },
    ["nest too deep"] = packing.workbook { { xml = ("<a>"):rep(257) } },
    ["a cell's text is missing"] = packing.workbook { { xml = '<row><c t="s"><v>7</v></c></row>' } },
    ["limit of 20 million rows"] = packing.workbook { { xml = '<row r="99999999"/>' } },
    ["unpacks to more than the limit of 2 GB"] = packing.workbook { { xml = "<a/>", size = 3000000000 } },
  } do
    it("is refused with " .. message, function()
      fixtures.assert_refused(function() exports.read { ["r.xlsx"] = bytes } end, "r.xlsx:", message)
    end)
  end
end)

describe("a gzip file", function()
  local first, second = "time,A (L/s)\n2024-03-13 00:00,1.125\n", "2024-03-13 01:00,2\n"

  it("is read as its text, in one member or several", function()
    assert.equal(WANTED, shown((exports.read(packing.gzip(first .. second)))))
    assert.equal(WANTED, shown((exports.read(packing.gzip(first) .. packing.gzip(second) .. "\0\0"))))
    assert.equal(WANTED, shown((exports.read(packing.gzip(packing.workbook { sheet("Data", "A (L/s)") })))))
  end)

  it("is refused if it breaks off or is spoilt", function()
    local bytes = packing.gzip(first .. second)
    fixtures.assert_refused(function() exports.read(bytes:sub(1, -12)) end, "r.csv: the gzip file is damaged")
    fixtures.assert_refused(function() exports.read((bytes:gsub("1%.125", "7.125"))) end, "the gzip file is damaged")
  end)
end)

describe("an endless pipe", function()
  for message, source in pairs {
    [":2: expected a row with a date"] = "yes",
    [":1: the line is longer than the limit"] = "cat /dev/zero",
    [":1: the line is longer than"] = "gzip -1 < /dev/zero",
  } do
    it("is refused early: " .. source, function()
      local folder <close> = shell.folder()
      local run = folder:shell(source .. ' | "$DOWSER" readings /dev/stdin')
      assert.equal(2, run.status)
      fixtures.assert_contains(run.err, "/dev/stdin" .. message)
    end)
  end

  local NETWORK, SITES = "info /dev/stdin", "check town.inp --sensors /dev/stdin"
  for _, case in ipairs {
    { NETWORK, "yes", ":1: no network: the file starts with 'y'" },
    { NETWORK, "while cat town.inp; do :; done", "the pipe goes on after [END]" },
    { NETWORK, "echo [JUNCTIONS]; yes J", "more than the limit of 10 million nodes" },
    { NETWORK, "echo [JUNCTIONS]; yes | tr -d '\\n'", ":2: the line is longer than the limit" },
    { SITES, "yes a line that is no header", ":1: expected a header with the columns kind and id" },
  } do
    it(("is refused by %s within 100 MB: %s"):format(case[1], case[2]), function()
      local folder <close> = shell.folder()
      dw.network.example():save(folder:path "town.inp")
      local run = folder:shell(('(%s) | (head -c 100M && touch all) | "$DOWSER" %s'):format(case[2], case[1]))
      assert.same({ 2, "town.inp" }, { run.status, folder:list():match "%S+" })
      fixtures.assert_contains(run.err, case[3])
    end)
  end

  for _, encoding in ipairs { "UTF-8", "UTF-16" } do
    it("is no long model or list that ends, in " .. encoding, function()
      local folder <close> = shell.folder()
      dw.network.example():save(folder:path "town.inp")
      local remarks = "yes '; a remark on the café, which fills the file' | head -n 200000"
      local line = '(%s) | iconv -f UTF-8 -t %s | "$DOWSER" %s'
      local run = folder:shell(line:format("echo [TAGS]; " .. remarks .. "; cat town.inp", encoding, NETWORK))
      fixtures.assert_contains(run.out, "231 (229 junctions")
      local list = "echo kind,id,note; for i in $(seq 200); do printf 'pressure,J%d,%09000d\\n' $i 0; done"
      local stored = folder:shell(('(%s) > list.csv; "$DOWSER" check town.inp --sensors list.csv'):format(list))
      assert.same({ 1, stored.out }, { stored.status, folder:shell(line:format(list, encoding, SITES)).out })
    end)
  end
end)
