-- Files as people save them. Each variant gives the clean file's result, or a message that names the cause.
local dw = require "dowser"
local fixtures = require "tests.support.fixtures"
local networks = require "tests.support.networks"
local options = require "dowser.base.options"
local shell = require "tests.support.shell"

local INP = [[
[JUNCTIONS]
;ID Elev Demand
Zürich 10.5 4 ;café
B 12 -6.5
[RESERVOIRS]
R 50
[PIPES]
p Zürich B 1400.5 200 120 0 Open
q R Zürich 500 150 100 0 Open
]]
local net = dw.network.parse(INP)

-- The reader's result for a file, and the warnings that it gave.
local function read(reader, source, ...)
  local folder <close> = shell.folder()
  local warnings, warn = {}, options.warn
  local _ <close> = setmetatable({}, { __close = function() options.warn = warn end })
  function options.warn(list) table.move(list, 1, #list, #warnings + 1, warnings) end
  return reader(folder:write("f.csv", source), ...), table.concat(warnings, "\n")
end

-- `variants` are read as `clean` is, and `refused` with the message.
local function reader_takes(noun, reader, clean, variants, refused)
  describe(noun, function()
    for name, source in pairs(variants) do
      it("are read with " .. name, function() assert.same(read(reader, clean), (read(reader, source))) end)
    end
    for source, message in pairs(refused or {}) do
      it("are refused with " .. message, function()
        fixtures.assert_refused(function() read(reader, source) end, "f.csv" .. message)
      end)
    end
  end)
end

local function changed(source, from, to, most) return (source:gsub(from, to, most)) end

reader_takes(".inp files", function(path) return networks.contents(dw.network.load(path)) end, INP, {
  ["a lone CR among LFs"] = changed(INP, "Open\nq", "Open\rq"),
  ["doubled CRs"] = changed(INP, "\n", "\r\r\n"),
  ["a byte order mark in each of its joined parts"] = changed(INP, "%[", "\u{feff}["),
  ["two byte order marks"] = "\u{feff}\u{feff}" .. INP,
  ["one word in Windows-1252 among UTF-8"] = changed(INP, "é", "\xe9"),
  ["no-break spaces as indents"] = "\u{a0}" .. changed(INP, "\n", "\n\u{a0} "),
  ["no-break spaces as padding"] = changed(INP, "(%d) ", "%1\u{a0} \u{a0}"),
  ["a typographic minus"] = changed(INP, "%-", "−"),
  ["full-width digits"] = changed(INP, "10%.5", "１０．５"),
  ["a spreadsheet's tabs and quoted comments"] = changed(changed(INP, "(%d) ", "%1\t"), ";[^\n]*", '"%0"\t\t'),
  ["a code fence"] = "```\n" .. INP .. "[END]\n```\n",
  ["form feeds"] = changed(INP, "%[", "\f["),
}, {
  [changed(INP, "(%w) ", "%1,")] = ":6: reservoir 'R,50': the line ends",
  [changed(INP, "1400", "1 400")] = ":8: pipe 'p': the status must be",
  [changed(INP, "500", "500m")] = ":9: pipe 'q': the length must be a number, not '500m'",
  [INP .. "[END]\n[DOWSER]\nNODE B depth NUMBER deep\n"] = ":12: depth must be a number, not 'deep'",
})

local XML = '<graphml><graph><node id="Zürich"/><node id="B"/><edge source="Zürich" target="B"/></graph></graphml>'
local function declared(encoding, source)
  return ("<?xml version='1.0' encoding='%s'?>\n"):format(encoding) .. source
end

reader_takes("GraphML files", function(path) return dw.network.load(path):node_values "id" end, XML, {
  ["Python's name for Latin-1"] = declared("latin-1", changed(XML, "ü", "\xfc")),
  ["UTF-8 under an older declaration"] = declared("ISO-8859-1", XML),
  ["a key for each type of its values"] = changed(
    XML,
    "<graph>",
    "<key id='n' attr.name='n' attr.type='long'/><key id='n' attr.name='n' attr.type='double'/>%0"
  ),
  ["character references"] = declared("us-ascii", changed(XML, "ü", "&#252;")),
  ["a prefix on each tag"] = changed(changed(XML, "<(/?)", "<%1g:"), "graphml", 'graphml xmlns:g="g"', 1),
  ["a DTD that is not opened"] = '<!DOCTYPE graphml SYSTEM "missing.dtd" [<!ATTLIST node id ID #REQUIRED>]>' .. XML,
})

local SENSORS = "kind,id\npressure,Zürich\nflow,p\n"
reader_takes("sensors", function(path) return dw.placement.read_sensors(path, net) end, SENSORS, {
  ["decomposed accents"] = changed(SENSORS, "ü", "u\u{308}"),
  ["a code fence"] = "```csv\n" .. SENSORS .. "```\n",
  ["comments"] = "# Spring\n" .. changed(SENSORS, "flow", "# the main\nflow"),
  ["a lone CR among LFs"] = changed(SENSORS, "\nflow", "\rflow"),
})

local function costs(path) return (dw.placement.costs(net, { cost = path })) end
reader_takes("costs", costs, "kind,id,cost\nflow,*,4000\npressure,*,1200.5\n", {
  ["thousands that another number explains"] = 'kind,id,cost\nflow,*,"4,000"\npressure,*,"1,200.5"\n',
  ["thousands points and euros"] = "kind;id;cost\nflow;*;4.000 €\npressure;*;1.200,50 €\n",
  ["Swiss apostrophes"] = "kind;id;cost\nflow;*;4’000\npressure;*;1’200.50\n",
  ["thin spaces"] = "kind;id;cost\nflow;*;4\u{2009}000\npressure;*;1\u{2009}200,5\n",
}, {
  ['kind,id,cost\nflow,*,"4,000"\npressure,*,0.5\n'] = ":2: '4,000' could hold a decimal mark",
  ["kind,id,cost,\nflow,*,4,000\npressure,*,5,\n"] = ":2: '000' lies beyond the last column",
})

local function zones(path) return dw.faults.read_zones(path).names end
reader_takes("zones", zones, "zone,upstream\nA,\nB,A\n", {
  ["a code fence"] = "```\nzone,upstream\nA,\nB,A\n```",
  ["a comment at the end"] = "zone,upstream\nA\nB,A\n# checked in May\n",
})

local function flows(path) return dw.hydraulics.read_flows(path, net).flows end
reader_takes("flows", flows, "id,flow (LPS)\np,-6.5\nq,2\n", {
  ["a typographic minus"] = "id,flow (LPS)\np,−6.5\nq,2\n",
  ["an en dash"] = "id,flow (LPS)\np,–6.5\nq,2\n",
  ["a trailing minus"] = "id;flow (LPS)\np;6,5-\nq;2\n",
  ["a row of units"] = "id,flow\n,L/s\np,-6.5\nq,2\n",
  ["a no-break space before the unit"] = "id,flow\u{a0}(LPS)\np,-6.5\nq,2\n",
}, { ["id,flow\np,(6.5)\nq,2\n"] = ":2: the flow must be a number, not '(6.5)'" })

reader_takes("matrices", function(path) return dw.matrix.read_csv(path):csv() end, ",a\nx,-1200.5\ny,\nz,4000\n", {
  ["a title above two columns"] = "Heads\n,a\nx,-1200.5\ny,\nz,4000\n",
  ["a row of units"] = ",a\n,m\nx,-1200.5\ny,\nz,4000\n",
  ["formatted numbers"] = ',a\nx,"−1,200.5"\ny,#N/A\nz,"4,000"\n',
})

local function readings(path)
  local found = dw.table.read_readings(path, { names = { "Zürich" } })
  return { found.times, found.values }
end
local function dated(first, second) return ("time;Zürich\n%s;1\n%s;-2\n"):format(first, second) end
local READINGS = dated("2024-03-01 08:00", "2024-03-22 14:30")

reader_takes("readings", readings, READINGS, {
  ["a name in capitals"] = changed(READINGS, "Zürich", "ZÜRICH"),
  ["decomposed accents"] = changed(READINGS, "ü", "u\u{308}"),
  ["a column of remarks"] = changed(READINGS, "\n", { ["\n"] = ";checked\n" }),
  ["a comment between rows"] = changed(READINGS, "1\n", "1\n# meter changed\n"),
  ["compact dates"] = dated("20240301T0800", "20240322T143000"),
  ["dates of digits alone"] = dated("202403010800", "202403221430"),
  ["weekdays and ordinals"] = dated("Fri, 1st March 2024 8:00", "Friday, March 22nd, 2024 2:30 p.m."),
  ["Chinese dates"] = dated("2024年3月1日 8:00", "2024年03月22日 14:30"),
}, {
  [dated("24-03-01", "24-03-02")] = ":3: '24-03-02' seems to have the year first",
  [dated("23:00", "0:00")] = ":3: the times start again here",
  [changed(dated(0, 500), "time", "time (ms)")] = ":1: times in 'ms' cannot be read",
  [changed(dated(1, 2), "time", "Week")] = ":1: times in 'Week' cannot be read",
  ["time,Zurch\n0:00,1\n"] = ":1: unknown name 'Zurch' (nearest: 'Zürich')",
})

describe("a number too large for the units of its .inp file", function()
  it("is not written as inf", function()
    local huge = net:copy()
    huge:set_link("p", { diameter = 1e308 })
    fixtures.assert_refused(function() huge:serialize "inp" end, "too large")
  end)
end)

describe("igraph's None", function()
  it("is no value, where a field cannot hold it", function()
    local loaded = dw.network.parse(changed(XML, '"B"/>', '"B"><data key="type">None</data></node>', 1))
    assert.same({ "junction", {}, {} }, { loaded:node("B").type, loaded:node("B").attributes, loaded:warnings() })
  end)
end)

describe("joined columns", function()
  local function joined(first, second)
    local source = ("kind;id;a\nflow;p;%s\nflow;q;%s\npressure;B;%s\n"):format(first, second, first)
    local sites, warnings = read(function(path) return dw.placement.sites(net, { join = path }) end, source)
    return { sites[1].a, sites[2].a }, warnings
  end

  it("keep numbers beside gaps", function() assert.same({ -1.5 }, (joined("−1,5", "n/a"))) end)
  it("give true and false as such", function() assert.same({ true, false }, (joined("TRUE", "false"))) end)
  it("keep a gap's word among text", function() assert.same({ "clay", "none" }, (joined("clay", "none"))) end)

  it("say so when one word turns numbers into text", function()
    local values, warnings = joined("1.5", "about 2")
    assert.same({ "1.5", "about 2" }, values)
    fixtures.assert_contains(warnings, "f.csv:3: warning: 'about 2' is not a number")
  end)
end)

describe("a guess", function()
  it("that a point between semicolons is a decimal mark comes with a warning", function()
    fixtures.assert_contains(select(2, read(costs, "kind;id;cost\nflow;*;4.000\npressure;*;600\n")), ":2:", "'4.000'")
    fixtures.assert_contains(select(2, read(readings, "time;Zürich\n0:00;1.250\n")), ":2:", "'1.250'")
    assert.equal("", select(2, read(readings, "time;Zürich\n0:00;1.250\n1:00;0.5\n")))
  end)

  it("of Windows-1252 for another script comes with a warning", function()
    fixtures.assert_contains(select(2, read(zones, "zone,upstream\n\xb1\xb1\xc7\xf8,\n")), ":2:", "name the encoding")
    assert.equal("", select(2, read(zones, "zone,upstream\nZ\xfcrich,\n")))
  end)
end)

describe("a named code page", function()
  local function first_zone(name, encoding)
    return read(dw.faults.read_zones, "zone,upstream\n" .. name, { encoding = encoding }).names[1]
  end

  it(
    "leaves alone the UTF-8 that Dowser wrote",
    function()
      assert.same({ "北区", "Север" }, { first_zone("北区", "GBK"), first_zone("Север", "CP1251") })
    end
  )

  it("holds for text that is UTF-8 by chance", function() assert.equal("一", first_zone("\xd2\xbb", "GBK")) end)
end)

-- Turkish has a decimal comma, and its capital I is not that of i.
describe("the locale", function()
  it("changes nothing that is read or written", function()
    local folder <close> = shell.folder()
    assert.equal(0, folder:shell("localedef -i tr_TR -f ISO-8859-9 ./tr").status)
    folder:write("n.inp", INP .. "[OPTIONS]\nUNITS LPS\n")
    folder:write("c.csv", "KIND,ID,COST\nflow,*,0.25\npressure,*,1.5\n")
    folder:write(
      "s.lua",
      [[
      if ... then assert(os.setlocale "" and os.date("%B", 0) ~= "January") end
      local dw = require "dowser"
      local net = dw.network.load "n.inp"
      local plan = dw.placement.cheapest(net, { cost = "c.csv" })
      print(plan, dw.table.json(plan.sensors), dw.plot.map(net, { sensors = plan.sensors }).svg)
      print(net:serialize "inp", net:serialize "graphml", dw.hydraulics.state(net).heads.B)]]
    )
    local line = '"$DOWSER" simulate n.inp --json && "$DOWSER" s.lua'
    local plain, local_ = folder:shell(line), folder:shell("export LOCPATH=. LC_ALL=tr TZ=UTC; " .. line .. " set")
    assert.same({ 0, "" }, { plain.status, plain.err })
    assert.same(plain, local_)
  end)
end)
