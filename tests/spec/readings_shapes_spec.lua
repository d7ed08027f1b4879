-- The shapes in which loggers, historians and spreadsheets write the same readings.
local dw = require "dowser"
local exports = require "tests.support.exports"
local fixtures = require "tests.support.fixtures"

local METERS = { names = { "A", "B" }, kind = "flow", noun = "meter" }
local TIMES = "2024-03-13T00:00 2024-03-13T01:00"
local BOTH = "A [L/s] 1.5 2.5; B [L/s] 3.5 4.5"

-- $1 and $2 stand for the two times, and | for a line break.
local function dated(source)
  return (source:gsub("%$1", "2024-03-13 00:00"):gsub("%$2", "2024-03-13 01:00"):gsub("|", "\n")) .. "\n"
end

local function read(files, opts)
  local written = {}
  for name, source in pairs(type(files) == "string" and { ["r.csv"] = files } or files) do
    written[name] = dated(source)
  end
  return exports.read(written, opts)
end

local function takes(shapes, opts)
  for name, files in pairs(shapes) do
    it("is read with " .. name, function()
      local readings, warnings = read(files, opts)
      assert.same({ TIMES, BOTH, "" }, { exports.times(readings), exports.columns(readings), warnings })
    end)
  end
end

local ROWS = "|$1,1.5,3.5|$2,2.5,4.5"

-- These need no list of names.
local PLAIN = {
  ["units above the names"] = ",L/s,L/s|time,A,B" .. ROWS,
  ["units in braces and angles"] = "time,A {L/s},B <L/s>" .. ROWS,
  ["units in full-width brackets"] = "时间,A（L/s）,B【L/s】" .. ROWS,
  ["units after a comma or a slash"] = 'time,"A, L/s",B / L/s' .. ROWS,
  ["names, units and a statistic"] = "time,A,B|,L/s,L/s|,Avg,Avg" .. ROWS,
  ["names above the row that names the time"] = ",A,B|time,L/s,L/s" .. ROWS,
  ["a Campbell header"] = '"TOA5","Site","CR1000","123","Std.32","CPU:x.CR1","4","T1"|"TIMESTAMP","RECORD","A","B"|'
    .. '"TS","RN","L/s","L/s"|"","","Avg","Avg"|"$1",0,1.5,3.5|"$2",1,2.5,4.5',
  ["a preamble with dates"] = "Logger,XY-7|Start,$1|End,$2|Interval,01:00|Units,L/s||time,A,B" .. ROWS,
  ["a long preamble"] = ("Setting,on|"):rep(400) .. "time,A (L/s),B (L/s)" .. ROWS,
  ["a named row number"] = "No.,Date Time,A (L/s),B (L/s)|1,$1,1.5,3.5|2,$2,2.5,4.5",
  ["totals and a footer"] = "time,A (L/s),B (L/s)" .. ROWS .. "|Total,4,8|Average,2,4|,4,8|(2 rows affected)",
  ["totals between the days"] = "time,A (L/s),B (L/s)|$1,1.5,3.5|Summe,1.5,3.5|$2,2.5,4.5",
  ["its header again"] = "time,A,B|,L/s,L/s|$1,1.5,3.5|Page,2|time,A,B|,L/s,L/s|$2,2.5,4.5",
  ["a time for each tag"] = "time,A (L/s),time,B (L/s)|$1,1.5,$1,3.5|$2,2.5,$2,4.5",
  ["units in the cells"] = "time,A,B|$1,1.5 L/s,3.5 L/s|$2,2.5 L/s,4.5 L/s",
  ["merged names over values and quality"] = ",A,,B,|time,Value (L/s),Quality,Value (L/s),Quality|"
    .. "$1,1.5,Good,3.5,Good|$2,2.5,Good,4.5,Good",
  ["a column of units for each tag"] = "time,A,A unit,B,B unit|$1,1.5,L/s,3.5,L/s|$2,2.5,L/s,4.5,L/s",
  ["the unit in a comment"] = "# Logger: XY-7|# Units: L/s|time,A,B" .. ROWS,
  ["the unit only in each tag's first row"] = "time,tag,value,unit|$1,A,1.5,L/s|$2,A,2.5,|$1,B,3.5,L/s|$2,B,4.5,",
  ["a row for each tag"] = "time,tag,value,unit|$1,A,1.5,L/s|$1,B,3.5,L/s|$2,A,2.5,L/s|$2,B,4.5,L/s",
  ["the tag first, and newest first"] = "TagName,DateTime,Value (L/s)|B,$2,4.5|B,$1,3.5|A,$2,2.5|A,$1,1.5",
  ["units in the tags"] = "time,tag,value|$1,A (L/s),1.5|$1,B (L/s),3.5|$2,A (L/s),2.5|$2,B (L/s),4.5",
  ["German words"] = "Zeitstempel;Messstelle;Wert;Einheit|$1;A;1,5;L/s|$1;B;3,5;L/s|$2;A;2,5;L/s|$2;B;4,5;L/s",
  ["headers that say nothing"] = "a,b,c (L/s)|$1,A,1.5|$1,B,3.5|$2,A,2.5|$2,B,4.5",
  ["a minimum, mean and maximum"] = "time,id,area,min,mean,max,unit|$1,A,7,0,1.5,9,L/s|$2,A,7,0,2.5,9,L/s|"
    .. "$1,B,7,0,3.5,9,L/s|$2,B,7,0,4.5,9,L/s",
  ["a row for each statistic"] = "time,tag,statistic,flow (L/s)|$1,A,max,9|$1,A,avg,1.5|$1,B,max,9|$1,B,avg,3.5|"
    .. "$2,A,max,9|$2,A,avg,2.5|$2,B,max,9|$2,B,avg,4.5",
  ["a file for each tag"] = { "time,A (L/s)|$1,1.5|$2,2.5", "time;B (L/s)|$1;3,5|$2;4,5" },
  ["a file for each hour"] = { "time,B (L/s),A (L/s)|$2,4.5,2.5", "time,A (L/s),B (m3/h)|$1,1.5,12.6" },
  ["files that overlap"] = { "time,A (L/s),B (L/s)" .. ROWS, "time,tag,flow (L/s)|$2,A,2.5" },
  ["the tag as the file's name"] = {
    ["A.csv"] = "time,Flow (L/s)|$1,1.5|$2,2.5",
    ["B.csv"] = "time,Value|,L/s|$1,3.5|$2,4.5",
  },
  ["the tag in the preamble"] = {
    "Site name: A|Units: L/s|Date,Time,Value|13/03/2024,00:00,1.5|13/03/2024,01:00,2.5",
    "Logger ID,B|time,Flow (L/s)|$1,3.5|$2,4.5",
  },
}

describe("a table of readings", function() takes(PLAIN) end)

describe("a table of known meters", function()
  takes(PLAIN, METERS)
  takes({
    ["serial numbers in the names"] = 'time,"A, L/s (LGR S/N: 1, SEN S/N: 2)","B, L/s (LGR S/N: 1)"' .. ROWS,
    ["annotations, and the span of the query"] = "#datatype,string,dateTime,dateTime,double,string,string|"
      .. ",result,_start,_time,_value,_field,unit|"
      .. ",,$1,$1,1.5,A,L/s|,,$1,$2,2.5,A,L/s|,,$1,$1,3.5,B,L/s|,,$1,$2,4.5,B,L/s",
    ["an HMI's headers"] = "VarName;TimeString;VarValue;Validity;Unit|A;$1;1,5;1;L/s|A;$2;2,5;1;L/s|"
      .. "B;$1;3,5;1;L/s|B;$2;4,5;1;L/s",
    ["words around the names"] = "time,Flow A (L/s),b.PV [L/s]" .. ROWS,
    ["units inside the names"] = "time,A (L/s) avg,B_flow_L_s" .. ROWS,
    ["a column for each statistic"] = "time,A min,A mean,B max,B avg|,L/s,L/s,L/s,L/s|$1,0,1.5,9,3.5|$2,0,2.5,9,4.5",
    ["statistics below merged names"] = "time,A,,B,|,Min,Mean,Mean,Max|,L/s,L/s,L/s,L/s|$1,0,1.5,3.5,9|$2,0,2.5,4.5,9",
    ["a totaliser beside each flow"] = "time,A (m3),A (L/s),B (L/s),B total (m3)|$1,1,1.5,3.5,1|$2,9,2.5,4.5,9",
    ["the names in a second row"] = "time,FT-101,FT-102|Description,A,B|Unit,L/s,L/s" .. ROWS,
    ["serial numbers below the names"] = "time,A (L/s),B (L/s)|Logger ID,17,18" .. ROWS,
    ["the tag in the second of two labels"] = "time,site,meter,flow (L/s)|$1,X,A,1.5|$1,X,B,3.5|$2,Y,A,2.5|$2,X,B,4.5",
    ["a site's name in every row"] = "Site,time,A (L/s),B (L/s)|Town,$1,1.5,3.5|Town,$2,2.5,4.5",
    ["seconds from 1970 after the tag"] = "tag,ts,value,unit|A,1710288000,1.5,L/s|A,1710291600,2.5,L/s|"
      .. "B,1710288000,3.5,L/s|B,1710291600,4.5,L/s",
  }, METERS)

  for warning, source in pairs {
    ["skipped the column 'Water temperature'"] = "time,A (L/s),B (L/s),Water temperature|$1,1.5,3.5,9|$2,2.5,4.5,9",
    ["skipped the column 'Bb', which is no known meter (did you mean 'B'?)"] = "time,Bb,A,B|,L/s,L/s,L/s|"
      .. "$1,9,1.5,3.5|$2,9,2.5,4.5",
    ["skipped the column 'A (bar)', which is no flow"] = "time,A (bar),A (L/s),B (L/s)|$1,9,1.5,3.5|$2,9,2.5,4.5",
    ["skipped the column 'Comment', which holds text"] = "time,A (L/s),B (L/s),Comment|$1,1.5,3.5,ok|$2,2.5,4.5,",
    ["skipped the tag 'A V'"] = "time,site,parameter,value,unit|$1,A,Flow,1.5,L/s|$1,A,Battery,3.6,V|"
      .. "$1,B,Flow,3.5,L/s|$2,A,Flow,2.5,L/s|$2,B,Flow,4.5,L/s",
    [":2: warning: 'soon' is no time"] = "time,A (L/s),B (L/s)|soon,1,2" .. ROWS,
  } do
    it("warns that it " .. warning, function()
      local readings, warnings = read(source, METERS)
      assert.equal(BOTH, exports.columns(readings))
      fixtures.assert_contains(warnings, warning)
    end)
  end

  it("has each column of units serve the readings before it", function()
    assert.same({ A = "L/s", B = "m3/h" }, read("time,A,Unit,B,Unit|$1,1,L/s,2,m3/h", METERS).units)
    assert.same({ B = "m3/h" }, read("time,A,B,B unit|$1,1,2,m3/h", METERS).units)
  end)

  it("may have a row for each day", function()
    local readings = read("date,meter,06:00,12:00,18:00,24:00|12/03/2024,A,1,2,3,4|13/03/2024,A,5,6,7,8", METERS)
    assert.equal("A 1 2 3 4 5 6 7 8", exports.columns(readings))
    assert.same({ "2024-03-14T00:00:00", 21600 }, { readings:format(readings.times[8]), readings.step })
  end)

  it("is found below many rows of other tags", function()
    local readings = read("time,x,y,value|" .. ("$1,other,1,0|"):rep(500) .. "$1,A,1,1.5|$2,A,1,2.5", METERS)
    assert.equal("A 1.5 2.5", exports.columns(readings))
  end)

  it("is read in pieces, across which a quote and an accent may lie", function()
    local lines = { "time (s),A,note" }
    for i = 1, 30000 do
      lines[i + 1] = ('%d,%d,"%s\n%s"'):format(i, i % 7, ("é"):rep(20), ("x"):rep(i % 50))
    end
    local readings = exports.read(table.concat(lines, "\r\n"), METERS)
    assert.same({ 30000, 30000 % 7, 60000 }, { #readings.times, readings.values.A[30000], readings.lines[30000] })
  end)

  for message, files in pairs {
    ["r.csv:1: unknown meter 'FT_A_01' (nearest: 'A')"] = "time,FT_A_01|$1,1",
    ["give --tags and a CSV file like this:\n  tag,kind,id,unit,elevation\n  X1,flow,"] = "time,tag,value|$1,X1,1",
    ["r.csv:3: a second header has 'B' where the first has 'A'"] = "time,A,B|$1,1,2|time,B,A|$2,2,1",
    ["r.csv:2: '2024_03_13' is not a date"] = "when,A,B|2024_03_13,1,2|2024_03_14,3,4",
    ["there are two columns for 'A', and neither is its mean"] = "time,A min,A max|$1,1,2",
    ["2.csv:1: 'A' is in L/s in one place, and has no unit in another"] = { "time,A (L/s)|$1,1", "time,A|$2,1" },
    ["2.csv:2: dates and elapsed times cannot be joined"] = { "time,A|$1,1", "time,B|1:00,1" },
  } do
    it("is refused with " .. message, function()
      fixtures.assert_refused(function() read(files, METERS) end, message)
    end)
  end
end)

describe("readings on a network", function()
  local net = dw.network.parse "[RESERVOIRS]\nR 90\n[TANKS]\nT 60 2 0 5 9 0\n[JUNCTIONS]\n10 20\n11 25\n[OPTIONS]\n\z
    Units LPS\n[PIPES]\n10 R 10 1 99 99\nP 10 11 1 99 99\nQ 11 T 1 99 99\n"
  local function bound(files, opts)
    local found = {}
    opts = opts or {}
    opts.network = net
    for k, site in ipairs(dw.readings.bind(net, (read(files, opts)))) do
      found[k] = ("%s %s %.5g"):format(site.kind, site.id, site.values[1])
    end
    return table.concat(found, ", ")
  end

  it("tell a node from a link by the unit", function()
    assert.equal("pressure 10 50, flow 10 0.002", bound "time,10 (m),10 (L/s)|$1,30,2")
    assert.equal("pressure 10 50, flow 10 0.002", bound "time,id,pressure (m),flow (L/s)|$1,10,30,2")
    assert.equal("pressure 10 50, pressure 11 56", bound "time,node,pressure|$1,10,30|$1,11,31")
    assert.equal("flow 10 0.002", bound("time,10|$1,2", { unit = "L/s" }))
    fixtures.assert_refused(function() bound "time,10|$1,2" end, "'10' is both a node and a link; give --unit")
    fixtures.assert_refused(function() bound "time,P|$1,2" end, "the flow 'P' has no unit; give --unit")
  end)

  it("become heads from any unit of pressure, from a level, and from a datum", function()
    for heading, head in pairs {
      ["11 (bar)"] = 25 + 2 * 10.19716,
      ["11 [kPa]"] = 25 + 2 * 0.1019716,
      ["11 psig"] = 25 + 2 * 0.7030696,
      ["11 (bar(g))"] = 25 + 2 * 10.19716,
      ["11 (mAOD)"] = 2,
      ["11 (m ü. NN)"] = 2,
      ["11 (m a.s.l.)"] = 2,
      ["11 (ft AMSL)"] = 0.6096,
      ["11 head (m)"] = 2,
    } do
      assert.equal(("pressure 11 %.5g"):format(head), bound("time," .. heading .. "|$1,2"), heading)
    end
    assert.equal("pressure T 62", bound "time,T level (m)|$1,2")
  end)

  local TAGS = "Tag;Kind;ID;Unit;Elevation\nPRV (in);pressure;10;bar;21,5\nPRV;flow;P;m3/h;\nRes;head;11;m;\n"

  it("follow a file of tags, with the loggers' own elevations", function()
    local tags = exports.write("tags.csv", TAGS)
    local source = "time,area,name,mean|$1,10,PRV (in),1|$1,10,PRV (out),7|$1,10,PRV,36|$1,11,Res,80"
    assert.equal("pressure 10 31.697, flow P 0.01, pressure 11 80", bound(source, { tags = tags }))
    local readings, warnings = read(source, { tags = tags })
    assert.equal("", warnings)
    fixtures.assert_contains(readings:changes(), "skipped 'PRV (out)'")
    readings:save(tags .. ".out")
    assert.is_near(31.697, dw.readings.bind(net, dw.readings.read(tags .. ".out"))[1].values[1], 1e-3)
  end)

  it("join two tags of one site, and a site's name with its parameter", function()
    local tags = {
      { tag = "old", kind = "pressure", id = "11", elevation = 24 },
      { tag = "Hill Pressure", kind = "pressure", id = "11", unit = "m", elevation = 26 },
    }
    local files = { "time,old (m)|$1,30", "time,site,parameter,value|$2,Hill,Pressure,28|$2,Hill,Battery,3" }
    assert.same({ 54, 54 }, dw.readings.bind(net, (read(files, { tags = tags })))[1].values)
  end)

  for message, row in pairs {
    ["tags.csv:5: unknown node 'P'"] = "X;pressure;P;m;",
    ["tags.csv:5: unknown kind 'presure'"] = "X;presure;10;m;",
    ["tags.csv:5: 'L/s' is no unit of pressure"] = "X;pressure;10;L/s;",
    ["tags.csv:5: the elevation 'high' is not a number"] = "X;pressure;10;m;high",
    ["tags.csv:5: the tag 'PRV' is listed twice"] = "PRV;flow;Q;L/s;",
    ["r.csv:1: unknown tag 'PRW' (nearest: 'PRV')"] = "",
  } do
    it("are refused with " .. message, function()
      local tags = exports.write("tags.csv", TAGS .. row)
      fixtures.assert_refused(function() bound("time,PRW|$1,1", { tags = tags }) end, message)
    end)
  end

  it("give the step to which they are rounded", function()
    local values, random = {}, fixtures.random(1)
    for i = 1, 100 do
      values[i] = 0.05 * random(900)
    end
    local site = dw.readings.bind(net, (exports.read(exports.every(60, "P (L/s)", values))))[1]
    assert.is_near(0.05e-3, site.resolution, 1e-12)
  end)
end)
