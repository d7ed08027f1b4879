-- No word of a model is lost, or passed over in silence; and rules read a network as EPANET's do.
local dw = require "dowser"
local edits = require "tests.support.edits"
local fixtures = require "tests.support.fixtures"

local refused, contains = fixtures.assert_refused, fixtures.assert_contains

-- The next line is the 15th.
local PLAIN = "[JUNCTIONS]\nA 0 0\nB 0 0\nC 0 5\n[RESERVOIRS]\nR 60\nS 40\n[PIPES]\nP1 R A 500 200 120\n"
  .. "P2 B C 500 200 120\nP3 C S 500 200 120\nP4 A B 900 100 120\n[OPTIONS]\nUnits LPS\n"

local function parse(more) return dw.network.parse(PLAIN .. more, { quiet = true }) end

local function saved(net) return (edits.saved(net):gsub(" +", " ")) end

describe("a word that is not used gets a warning", function()
  local RULE = "[RULES]\nRULE r\nIF SYSTEM TIME > 1\nTHEN LINK P1 STATUS IS OPEN\n"
  for source, word in pairs {
    ["[JUNCTIONS]\nD 1 1 p spare\n[PATTERNS]\np 1"] = "spare",
    ["[TANKS]\nT 1 1 0 2 5 0 * NO spare"] = "spare",
    ["[PIPES]\nx A B 1 1 1 0 Open 1965"] = "1965",
    ["[PUMPS]\nU R A POWER 5 0.15"] = "0.15",
    ["[PUMPS]\nU R A POWER 5 HEAD c\n[CURVES]\nc 1 1"] = "U",
    ["[VALVES]\nV A B 100 PRV 20 0 spare"] = "spare",
    ["[CURVES]\nc 1 2 3 4"] = "3",
    ["[DEMANDS]\nA 1 p homes\n[PATTERNS]\np 1"] = "homes",
    ["[EMITTERS]\nA 1 2"] = "2",
    ["[STATUS]\nP1 0.5"] = "0.5",
    ["[STATUS]\nP1 CLOSED now"] = "now",
    ["[STATUS]\nP1 P2 P3 CLOSED"] = "P3",
    ["[STATUS]\nX Y CLOSED"] = "X",
    ["[CONTROLS]\nLINK P1 CLOSED IF NODE A ABOVE 5 AND NODE B ABOVE 5"] = "AND",
    ["[CONTROLS]\nLINK P1 CLOSED UNLESS NODE A ABOVE 5"] = "UNLESS",
    ["[CONTROLS]\nLINK P1 CLOSED AT CLOCKTIME 6 AM daily"] = "daily",
    [RULE:gsub("RULE r", "RULE night tariff")] = "tariff",
    [RULE:gsub("IS", "NOT")] = "NOT",
    [RULE .. "PRIORITY 1 2"] = "2",
    ["Trials 40 50"] = "50",
    ["Viscosity 0"] = "Viscosity",
    ["Pattern weekday"] = "weekday",
    ["[TIMES]\nDuration 24 HOURS 30"] = "30",
    ["[COORDINATES]\nA 1 2 3"] = "3",
    ['[LABELS]\n1 2 "text" Z'] = "Z",
    ["[STATUS] P1 CLOSED"] = "P1",
    ["[QUALITY]\nZ 1"] = "Z",
    ["[REPORT]\nNODES A Z"] = "Z",
    ["[ENERGY]\nPUMP P1 PRICE 1"] = "P1",
    ["[SOURCES]\nA CONCEN 1 dosing"] = "dosing",
    ["Quality Trace Z"] = "Z",
    ["[END]\n[STATUS]\nP1 CLOSED"] = "STATUS",
  } do
    it(source:gsub("\n", " / "), function() contains(table.concat(parse(source):warnings()), ("'%s'"):format(word)) end)
  end
end)

describe("reading", function()
  it("takes several clauses on a rule's line", function()
    local lines = { "RULE r", "IF SYSTEM CLOCKTIME > 6 PM", "AND SYSTEM TIME > 1", "OR LINK P1 STATUS IS NOT OPEN" }
    table.move({ "THEN LINK P3 STATUS IS CLOSED", "ELSE LINK P3 STATUS IS OPEN", "PRIORITY 2" }, 1, 3, 5, lines)
    local joined = parse("[RULES]\n" .. table.concat(lines, " "))
    assert.are.equal(parse("[RULES]\n" .. table.concat(lines, "\n")):rules(), joined:rules())
    contains(joined:rules(), "> 18:00\nAND SYSTEM TIME > 1:00\nOR PIPE P1 STATUS <> OPEN\n")
    assert.are.same({}, joined:warnings())
  end)

  it("takes a range of IDs by the numbers that they start with, or else as text", function()
    local net = parse "[PIPES]\n10a A B 1 1 1\n9 A B 1 1 1\n20.5 A B 1 1 1\n[STATUS]\n10 20x CLOSED\nP2 P3 CLOSED"
    assert.are.same({ "open", "closed", "closed", "open", "closed", "open", "closed" }, net:link_values "status")
  end)

  for source, id in pairs {
    ["[RESERVOIRS]\nRiver intake 60"] = "River intake",
    ["[TANKS]\nTank 1 10 1 0 2 5 0\n[PIPES]\nx Tank 1 A 1 1 1"] = "Tank 1",
    ["[PIPES]\nOld mill race A B 1 1 1"] = "Old mill race",
    ['[JUNCTIONS]\n"Mill Lane" 1\n[PIPES]\nx A Mill Lane 1 1 1'] = "Mill Lane",
    ["[PATTERNS]\nweek day 1 2"] = "week day",
  } do
    it("shows the quoted form of " .. id, function()
      refused(function() parse(source) end, ('needs quotes: "%s"'):format(id))
    end)
  end

  for source, fault in pairs {
    ["[PIPES]\nx A B 5 0 100"] = "pipe 'x' has a diameter of 0",
    ["[PIPES]\nx A B 0 5 100"] = "pipe 'x' has a length of 0",
    ["[PIPES]\nx A B 5 5 0"] = "pipe 'x' has a roughness of 0",
    ["[VALVES]\nx A B 0 TCV 1"] = "valve 'x' has a diameter of 0",
    ["[PUMPS]\nx A B POWER 0"] = "pump 'x' has a power of 0",
  } do
    it("leaves it to a simulation that " .. fault, function()
      local net = parse(source)
      contains(net:warnings()[1], ":16: warning: " .. fault)
      assert(dw.placement.fewest(net).observable)
      refused(function() dw.hydraulics.state(net) end, ":16: " .. fault)
      refused(function() dw.hydraulics.state(dw.network.parse(saved(net), { quiet = true })) end, fault)
    end)
  end

  it("takes 18 PM for 18:00", function()
    local net = parse "[TIMES]\nStart ClockTime 18 PM\n[CONTROLS]\nLINK P1 OPEN AT CLOCKTIME 13:30PM"
    assert.are.equal(18 * 3600, net:options().start_clock)
    contains(net:controls(), "13:30")
    contains(net:warnings()[1], ":16:", "'18 PM'")
    refused(function() parse "[TIMES]\nStart ClockTime 25 PM" end, "'25 PM'")
  end)
end)

describe("a rule, as in EPANET,", function()
  local function fires(link, premise, more)
    local rule = "\n[RULES]\nRULE r\nIF SYSTEM TIME >= 2 AND %s\nTHEN PIPE P3 STATUS IS CLOSED\n"
    return dw.hydraulics.state(parse(link .. rule:format(premise) .. (more or "")), "3:00").statuses.P3 == "closed"
  end

  it("finds a GPV open", function()
    assert.is_true(fires("[CURVES]\nG 0 0\nG 100 30\n[VALVES]\nV A B 200 GPV G", "VALVE V STATUS IS OPEN"))
  end)

  it("finds a fixed TCV open after another rule has set it", function()
    local set = "RULE s\nIF SYSTEM TIME >= 1\nTHEN VALVE V SETTING IS 9"
    assert.is_false(fires("[VALVES]\nV A B 200 TCV 4", "VALVE V STATUS IS OPEN", set))
    assert.is_true(fires("[VALVES]\nV A B 200 TCV 4\n[STATUS]\nV CLOSED", "VALVE V STATUS IS OPEN", set))
  end)

  it("takes a pipe's roughness for its setting", function()
    assert.are.same({ true, false }, { fires("", "PIPE P4 SETTING > 119"), fires("", "PIPE P4 SETTING > 121") })
  end)

  it("moves a flow setting by anything over 0.001 cfs, whatever the units", function()
    for setting, wanted in pairs { ["0.00203"] = 0.00203, ["0.00202"] = 0.002 } do
      local rule = "[RULES]\nRULE r\nIF SYSTEM TIME >= 1\nTHEN VALVE V SETTING IS " .. setting
      local net = parse("Units CMS\n[DEMANDS]\nC 0\n[VALVES]\nV A B 200 FCV 0.002\n" .. rule)
      assert.are.equal(wanted, dw.hydraulics.state(net, "2:00").settings.V)
    end
  end)
end)

describe("saving", function()
  it("keeps every comment, wherever it stands", function()
    local count = 0
    local source = edits.VILLAGE:gsub(" ?;[^\n]*", ""):gsub("([^\n]+)\n", function(line)
      count = count + 1
      return ("%s%s\n;  below %d.\n"):format(line, line == "A village" and "" or (" ;beside %d."):format(count), count)
    end)
    local text = edits.saved(dw.network.parse(source))
    for comment in source:gmatch ";[^\n]*" do
      contains(text, comment)
    end
    for _, line in ipairs { "lift well 1 HEAD head", "12 800 80", "AND TANK tower LEVEL < 20", "tower FIFO" } do
      local comment = source:match(line .. " (;[^\n]*\n); ")
      contains(text:gsub(" +", " "), ("%s %s; below %s"):format(line, comment, comment:match "%d+"))
    end
    assert.are.equal(text, (edits.saved(dw.network.parse(text))))
  end)

  it("keeps as comments the lines that it skipped, and the text around the sections", function()
    local text = saved(parse "Scenario dry\n[ZONES]\nA north\n[COORDINATES]\nGone 1 2\n[END]\nNotes\n\n[1] a source")
    contains(text, ";Scenario dry", ";[ZONES]\n;A north", ";Gone 1 2", "[END]\nNotes\n\n[1] a source\n")
    contains(edits.saved(parse "[BACKDROP]\nFILE C:\\Town  Maps\\a.bmp"), "C:\\Town  Maps\\a.bmp")
  end)

  it("converts the numbers in the lines that it only carries", function()
    local more = "[REACTIONS]\nGlobal Wall -0.3048\nWall P1 -0,6096\nGlobal Bulk -0,5\n[REPORT]\nDiameter Above 254\n"
    local net = parse(more)
    net:set_options { units = "GPM" }
    contains(saved(net), "Global Wall -1\n", "Wall P1 -2\n", "Global Bulk -0.5\n", "Diameter Above 10\n")
    net = parse "[REACTIONS]\nGlobal Wall -100\nOrder Wall 0"
    net:set_options { units = "GPM" }
    assert.is_near(-100 * 0.3048 ^ 2, tonumber(saved(net):match "Global Wall (%S+)"), 1e-12)
  end)
end)
