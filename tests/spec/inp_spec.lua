local dw = require "dowser"
local fixtures = require "tests.support.fixtures"
local networks = require "tests.support.networks"

local FOOT, GPM = 0.3048, 0.003785411784 / 60

local function parse(source) return dw.network.parse(source, { quiet = true }) end

local function near(wanted, got) assert.is_near(wanted, got, 1e-12 * math.abs(wanted)) end

local PLAIN = "[JUNCTIONS]\nA 1.5 2\nB 3\n[RESERVOIRS]\nR 50\n[PIPES]\np R A 100.5 150 120\n"
  .. "q A B 200 100 110\n[OPTIONS]\nUnits LPS\n"

describe("reading .inp", function()
  local net = parse(networks.EVERYTHING)

  it("turns US units into SI", function()
    near(100 * FOOT, net:node("A").elevation)
    near(50 * GPM, net:node("A").demand)
    near(50 * FOOT, net:node("T").diameter)
    near(100 * FOOT ^ 3, net:node("T").min_volume)
    near(2 * GPM * math.sqrt(0.4333 / FOOT), net:node("D").emitter)
    near(FOOT, net:link("p1").diameter)
    near(0.5e-3 * FOOT, net:link("p1").roughness)
    near(3e-6 / (100 * FOOT), net:link("p1").leak_area)
    near(20 * 745.7, net:link("spare").power)
    near(100 * FOOT, net:link("prv").setting)
    near(100 * GPM, net:link("fcv").setting)
    near(2.2e-5 * FOOT ^ 2, net:options().viscosity)
    near(100 * FOOT, net:options().required_pressure)
    assert.are.same({}, net:warnings())
  end)

  it("knows every flow unit", function()
    local litres = { CFS = 28.3168, GPM = 0.0630902, MGD = 43.8126, IMGD = 52.6168, AFD = 14.2764, LPS = 1 }
    litres.LPM, litres.MLD, litres.CMH, litres.CMD, litres.CMS = 1 / 60, 11.5741, 1 / 3.6, 1 / 86.4, 1000
    for unit, size in pairs(litres) do
      assert.is_near(1, parse(PLAIN:gsub("LPS", unit) .. ""):node("A").demand / (0.002 * size), 1e-5)
    end
  end)

  it("scales pressures by specific gravity, but not metres", function()
    local valve = PLAIN .. "Specific Gravity 0.5\nPressure %s\n[VALVES]\nv A B 100 PRV 98.02\n"
    assert.is_near(20, parse(valve:format "KPA"):link("v").setting, 1e-3)
    assert.are.equal(98.02, parse(valve:format "METERS"):link("v").setting)
  end)

  it("converts each curve by its use, and copies one that has two", function()
    local curves = net:curves()
    near(1000 * GPM, curves.boost.points[1][1])
    near(9000 * FOOT ^ 3, curves.shape.points[2][2])
    near(1000 * GPM, curves.efficiency.points[1][1])
    assert.are.same({ kind = "generic", points = { { 3, 4 } } }, curves.unused)
    local shared = parse(PLAIN .. "[TANKS]\nT 1 1 0 9 5 0 c\n[PUMPS]\nu R B HEAD c\n[CURVES]\nc 8 30\n")
    assert.are.same({ { 8, 30 } }, shared:curves()[shared:node("T").curve].points)
    assert.are.same({ { 0.008, 30 } }, shared:curves()[shared:link("u").curve].points)
  end)

  it("reads demands, statuses, times, tags and the map", function()
    local homes, rest = table.unpack(net:node("B").demands)
    near(10 * GPM, homes.base)
    near(20 * GPM, rest.base)
    assert.are.same({ "day", "homes" }, { homes.pattern, homes.category, rest.pattern, rest.category })
    assert.are.same(
      { "open", "open", "closed", "open", "closed", "active", "open", "active", "active" },
      net:link_values "status"
    )
    assert.are.same({ 0.5, 1, 1.5, 1, 1, 1, 1, 2 }, net:patterns().day)
    local options = net:options()
    assert.are.same(
      { 172800, 1800, 5400, 0 },
      { options.duration, options.hydraulic_step, options.pattern_start, options.start_clock }
    )
    assert.are.equal("Every section; once\nsecond line", options.title)
    assert.are.same(
      { "corner shop", "north", "cast iron" },
      { net:node("A").comment, net:node("A").tag, net:link("p1").tag }
    )
    assert.are.same({ { 3, 1 }, { 6, -1 } }, net:link("p1").vertices)
    assert.are.same({ { x = 1, y = 2, text = "Works; east", anchor = "A" } }, net:labels())
  end)

  it("gives controls and rules in SI units", function()
    fixtures.assert_contains(
      net:controls(),
      "LINK lift CLOSED IF NODE T ABOVE 5.7912\n",
      "LINK p1 OPEN AT TIME 1:05\n",
      "LINK lift 0.8 AT CLOCKTIME 18:30 DISABLED"
    )
    near(200 * FOOT, tonumber(net:controls():match "prv (%S+)"))
    fixtures.assert_contains(
      net:rules(),
      "IF TANK T LEVEL > 3.048\nOR SYSTEM CLOCKTIME >= 22:00\nAND PIPE p1 STATUS = OPEN\n",
      "ELSE PUMP lift SETTING IS 1\nPRIORITY 2"
    )
  end)

  it("reads EPANET 1's pump lines and status ranges", function()
    local old = parse(PLAIN .. "[PUMPS]\n7 R A 30 8\n8 R A 5\n10 R B 40 30 8 10 16\n[STATUS]\n8 10 CLOSED\n")
    assert.are.same({ { 0.008, 30 } }, old:curves()[old:link("7").curve].points)
    assert.are.same({ { 0, 40 }, { 0.008, 30 }, { 0.016, 10 } }, old:curves()[old:link("10").curve].points)
    assert.are.equal(5000, old:link("8").power)
    assert.are.same({ "open", "open", "open", "closed", "closed" }, old:link_values "status")
  end)

  local variants = {
    ["a byte order mark"] = "\xef\xbb\xbf" .. PLAIN,
    ["UTF-16 LE"] = "\xff\xfe" .. PLAIN:gsub("\n", "\r\n"):gsub(".", "%0\0"),
    ["UTF-16 BE without a mark"] = PLAIN:gsub(".", "\0%0"),
    ["CR line ends"] = PLAIN:gsub("\n", "\r"),
    ["NUL padding"] = PLAIN:sub(1, -2) .. ("\0"):rep(50),
    ["a Ctrl-Z"] = PLAIN .. "\x1a",
    ["decimal commas"] = PLAIN:gsub("%.", ","),
    ["tabs and comments"] = "notes [1]\n" .. PLAIN:gsub(" ", "\t"):gsub("\n", ";\n ; [PIPES]\n"),
    ["short, lower-case section names"] = PLAIN:gsub(
      "%[(%u+)S%]",
      function(name) return "[" .. name:lower() .. "]" end
    ),
    ["sections out of order"] = PLAIN:match "%[PIPES.*" .. PLAIN:match "^(.-)%[PIPES",
    ["quoted IDs"] = PLAIN:gsub("A ", '"A" '),
    ["text after [END]"] = PLAIN .. "[END]\n[PIPES]\nnot a pipe\n",
  }
  for name, source in pairs(variants) do
    it(
      "reads a file with " .. name,
      function() assert.are.same(networks.contents(parse(PLAIN)), networks.contents(parse(source))) end
    )
  end

  it("decodes Windows-1252 with a warning, or the encoding that is named", function()
    local guessed = parse "[JUNCTIONS]\nCaf\xe9 1\n"
    assert.are.equal("Café", guessed:node(1).id)
    fixtures.assert_contains(guessed:warnings()[1], "Windows-1252")
    assert.are.equal("水", dw.network.parse("[JUNCTIONS]\n\xcb\xae 1\n", { encoding = "GBK" }):node(1).id)
  end)

  it("warns once of all that it skips", function()
    local warnings =
      parse(PLAIN .. "Scenario dry\n[ZONES]\nA 1\nB 2\n[COORDINATES]\nGone 1 1\nAway 2 2\nA 1 x\n"):warnings()
    assert.are.equal(1, #warnings)
    fixtures.assert_contains(
      warnings[1],
      ":11: warning:",
      "'Scenario'",
      "'ZONES'",
      "'Gone' (line 16, and 1 more)",
      "'x'"
    )
  end)

  local faults = {
    { "[PIPES]\nx A Z 1 1 1", 12, "'Z'" },
    { "[PIPES]\nx A B 1O 1 1", 12, "'1O'" },
    { "[PIPES]\nx A B nan 1 1", 12, "'nan'" },
    { "[PIPES]\nx A B 1 -4 1", 12, "'-4'" },
    { "[PIPES]\nx A B 1,250 1.5 1", 12, "'1,250'" },
    { "[PIPES]\nx A A 1 1 1", 12, "starts and ends" },
    { "[PIPES]\nx A", 12, "'x'" },
    { "[PIPES]\np A B 1 1 1", 12, "line 7" },
    { "[TANKS]\nA 1 1 1 1 1", 12, "'A'" },
    { "[TANKS]\nT 1 1 1", 12, "maximum level" },
    { "[PIPSE]\nx A B 1 1 1", 11, "did you mean '[PIPES]'" },
    { "[PIPES\nx A B 1 1 1", 11, "lacks its ']'" },
    { "Untis GPM", 11, "did you mean 'Units'" },
    { "Units litres", 11, "'litres'" },
    { "[TIMES]\nDuration 3 weeks", 12, "'3 weeks'" },
    { "[PATTERNS]\nweek 1\n[DEMANDS]\nA 1 Week", 14, "did you mean 'week'" },
    { "[VALVES]\nv A B 100 XYZ 1", 12, "'XYZ'" },
    { "[STATUS]\np ajar", 12, "'ajar'" },
    { "[CONTROLS]\nLINK p OPEN IF NODE A NEAR 3", 12, "'NEAR'" },
    { "[RULES]\nRULE 1\nTHEN LINK p STATUS IS OPEN", 13, "'THEN'" },
    { "[RULES]\nRULE 1\nIF NODE A FLOW > 1", 13, "'FLOW'" },
    { "[RULES]\nRULE lone\nIF SYSTEM TIME > 1", 12, "'lone' has no THEN" },
    { "[END]\n[DOWSER]\nFORMAT 3", 13, "later Dowser" },
  }
  for _, fault in ipairs(faults) do
    it("refuses " .. fault[1]:gsub("\n", " / "), function()
      fixtures.assert_refused(function() parse(PLAIN .. fault[1]) end, "(text):" .. fault[2] .. ":", fault[3])
    end)
  end

  it("refuses what holds no network", function()
    fixtures.assert_refused(function() parse "" end, "empty")
    fixtures.assert_refused(function() parse "\nid,length\n1,2\n" end, ":2: no network", "'id,length'")
    fixtures.assert_refused(function() parse "[TITLE]\nnothing\n" end, "no network")
    fixtures.assert_refused(function() parse "PK\3\4...." end, "workbook")
  end)

  it("gives a network or an error with a place for any damaged file", function()
    local random = fixtures.random(1)
    for _, source in ipairs { networks.EVERYTHING, net:serialize "graphml" } do
      for _ = 1, 400 do
        local at, from = random(#source), random(#source)
        local damaged = source:sub(1, at) .. source:sub(from, from + random(12) - 2) .. source:sub(at + random(20))
        local ok, result = pcall(parse, random(8) == 1 and source:sub(1, at) or damaged)
        assert(ok and result:size() > 0 or result:find "^%(text%):%d*", result)
      end
    end
  end)
end)

describe("writing", function()
  local options = require "dowser.base.options"
  local warn = options.warn
  setup(function() options.warn = function() end end) -- of what EPANET would refuse, which tests/epanet checks
  teardown(function() options.warn = warn end)

  local net = parse(networks.EVERYTHING)
  net:set_attributes { owner = 'a "b"; 100% <c>\n&', year = 1999 }
  net:set_link("p1", { attributes = { lined = true, depth = 1.25, ["asset no"] = 9007199254740993, note = "" } })

  for _, format in ipairs { "inp", "graphml" } do
    it(format .. " loses nothing", function()
      local source = net:serialize(format)
      local back = parse(source)
      assert.are.same({}, back:warnings())
      assert.are.same(networks.contents(net), networks.contents(back))
      assert.are.equal(source, back:serialize(format))
      fixtures.assert_contains(
        back:serialize "inp",
        "Global Bulk -0.5",
        "Quality Chlorine mg/L",
        "Quality Timestep 0:05"
      )
    end)

    it(format .. " round-trips seeded towns", function()
      for seed = 1, 10 do
        local town = dw.network.town(5 * seed, { seed = seed })
        assert.are.same(networks.contents(town), networks.contents(parse(town:serialize(format))))
      end
    end)
  end

  it("in other units keeps the quantities", function()
    local function compare(a, b)
      if type(a) == "number" then return assert.is_near(a, b, 1e-14 * math.abs(a)) end
      for key, value in pairs(type(a) == "table" and a or {}) do
        compare(value, b[key])
      end
    end
    local metric = net:copy()
    metric:set_options { units = "CMH", pressure_units = "BAR" }
    compare(networks.contents(net), networks.contents(parse(metric:serialize "inp")))
    fixtures.assert_contains(metric:serialize "inp", "304.8")
  end)

  it("keeps the order of mixed elements", function()
    local mixed = parse(PLAIN .. "[JUNCTIONS]\nZ 1\n[PUMPS]\nu R Z POWER 1\n[PIPES]\nz Z B 1 1 1\n")
    local back = parse(mixed:serialize "inp")
    assert.are.same({ "A", "B", "R", "Z" }, back:node_values "id")
    assert.are.same({ "p", "q", "u", "z" }, back:link_values "id")
  end)

  it("drops kept lines about removed elements", function()
    local smaller = parse(PLAIN .. "[QUALITY]\nA 1\nB 2\n[REACTIONS]\nBulk q 3\n")
    smaller:remove_node "B"
    assert.are.same({ " A 1\n" }, { smaller:serialize("inp"):match "%[QUALITY%]\n(.-)\n%[OPTIONS" })
  end)

  it("refuses what .inp cannot hold", function()
    fixtures.assert_refused(function() fixtures.network(1, { { 1, 1 } }):serialize "inp" end, "'e1'", "one node")
    fixtures.assert_refused(function() dw.network.new({ nodes = { "a;b" } }):serialize "inp" end, "'a;b'")
  end)
end)
