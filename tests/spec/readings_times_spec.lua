-- Dates, zones and clocks in files of readings.
local dw = require "dowser"
local exports = require "tests.support.exports"
local fixtures = require "tests.support.fixtures"
local shell = require "tests.support.shell"
local time_zones = require "dowser.readings.time_zones"

local function times(source, opts) return exports.times((exports.read(source, opts))) end

describe("the time of a reading", function()
  for word, wanted in pairs {
    ["2024-03-13 14:30 CET"] = "+01:00",
    ["13.03.2024 14:30 MESZ"] = "+02:00",
    ["2024-03-13 14:30 (EDT)"] = "-04:00",
    ["2024-03-13 14:30 UTC+05:30"] = "+05:30",
    ["2024-03-13 14:30:00 +0100 CET"] = "+01:00",
    ["2024-03-13T14:30+01:00[Europe/Rome]"] = "+01:00",
    ["2024-03-13 14:30 America/New_York"] = "-04:00",
    ["Wed Mar 13 14:30:00 CET 2024"] = "+01:00",
    ["Wed Mar 13 2024 14:30:00 GMT+0100 (Central European Standard Time)"] = "+01:00",
    ["13-MAR-24 02.30.00.000000 PM"] = "",
    ["13MAR2024:14:30:00"] = "",
    ["2024-03-13-14.30.00.000"] = "",
    ["2024-03-13_14:30"] = "",
    ["14:30 13/03/2024"] = "",
    ["13. März 2024 14:30 Uhr"] = "",
    ["13 mars 2024 14h30"] = "",
    ["13 de marzo de 2024 2:30 p. m."] = "",
    ["2024/3/13 下午 2:30:00"] = "",
    ["2024. 3. 13. 오후 2:30"] = "",
    ["1710340200"] = "",
    ["1710340200000"] = "",
    ["1710340200000000000"] = "",
  } do
    it(
      "may be " .. word,
      function() assert.equal("2024-03-13T14:30" .. wanted, times("time;A\n" .. word .. ";1\n")) end
    )
  end

  it("may be elapsed, as pandas, Python, .NET and ISO 8601 print it", function()
    for _, rows in ipairs {
      "0 days 06:00:00,1\n1 days 06:00:00.2,2\n2 days,3",
      '6:00:00,1\n"1 day, 6:00:00",2\n"2 days, 0:00:00",3',
      "6:00:00,1\n1 day, 6:00:00,2\n2 days, 0:00:00,3",
      "06:00:00,1\n1.06:00:00,2\n2.00:00:00,3",
      "PT6H,1\nP1DT6H0M0S,2\nP2D,3",
    } do
      local readings = exports.read("time,A\n" .. rows)
      assert.same({ "6:00 30:00 48:00", "A 1 2 3" }, { exports.times(readings), exports.columns(readings) })
    end
  end)

  it("stays in hours where it is a bare number, with a warning if it looks like seconds", function()
    local readings, warnings = exports.read "name,A\n0,1\n3600,2\n"
    assert.equal("0:00 3600:00", exports.times(readings))
    fixtures.assert_contains(warnings, "r.csv:1: warning:", "time (s)")
    assert.equal("", select(2, exports.read "time,A\n0,1\n1,2\n"))
  end)

  it("may lie in several columns", function()
    for _, source in ipairs {
      "Time,Date,A\n23:00,13/03/2024,1\n00:00,14/03/2024,2",
      "Date,Time,A\n13/03/2024,11:00 PM,1\n14/03/2024,12:00 AM,2",
      "Date,Time,A\n2024-03-13,23:00,1\n,24:00,2",
      "Date,Time,A\n2024-03-13 00:00:00.000,23:00:00,1\n2024-03-14 00:00:00.000,00:00:00,2",
      "Date,Time,A\n20240313,2300,1\n20240314,0000,2",
      "Date,Time,A\n2024-03-13,23:00-24:00,1\n2024-03-14,00:00-01:00,2",
      "Span,A\n13.03.2024 23:00 - 14.03.2024 00:00,1\n14.03.2024 00:00 - 01:00,2",
      "Date,Hour,A\n2024-03-13,23,1\n2024-03-14,0,2",
      "Year,Month,Day,Hour,Minute,A\n2024,3,13,23,0,1\n2024,3,14,0,0,2",
      "Date,Timestamp,A\n2024-03-13,2024-03-13 23:00,1\n2024-03-14,2024-03-14 00:00,2",
      "From,To,A\n2024-03-13 23:00,2024-03-14 00:00,1\n2024-03-14 00:00,2024-03-14 01:00,2",
    } do
      local readings = exports.read(source)
      assert.same(
        { "2024-03-13T23:00 2024-03-14T00:00", "A 1 2" },
        { exports.times(readings), exports.columns(readings) },
        source
      )
    end
    assert.equal("2024-03-13T23:00-04:00", times "datetime,tz_cd,A\n2024-03-13 23:00,EDT,1\n")
  end)

  it("takes the order of day and month from the header, or from another file", function()
    assert.equal("2024-02-01T00:00", times "Date (DD/MM/YYYY),A\n01/02/2024,1\n")
    assert.equal("2024-01-02T00:00 2024-01-13T00:00", times { "time,A\n01/02/2024,1\n", "time,A\n01/13/2024,2\n" })
    assert.equal("2024-01-03T00:00 2024-01-13T00:00", times "time,A\n01/02/2024 24:00,1\n01/13/2024,2\n")
  end)
end)

describe("a local clock", function()
  local ROME = { time_zone = "Europe/Rome" }
  local AUTUMN = "2022-10-30T02:00+02:00 2022-10-30T02:30+02:00 2022-10-30T02:00+01:00 2022-10-30T02:30+01:00"

  it("is refused with its line if the dates name a zone that does not exist", function()
    local function read() exports.read "time,A\n2022-10-30 01:00 Mars/Olympus,1\n2022-10-30 02:00 Mars/Olympus,2" end
    assert.matches(":2: unknown time zone 'Mars/Olympus'", select(2, pcall(read)))
  end)

  for name, rows in pairs {
    ["in order"] = "02:00,1|02:30,2|02:00,3|02:30,4",
    ["sorted by the clock"] = "02:00,1|02:00,3|02:30,2|02:30,4",
    ["newest first"] = "02:30,4|02:00,3|02:30,2|02:00,1",
  } do
    it("has its repeated hour told apart, " .. name, function()
      local readings = exports.read("time,A\n2022-10-30 " .. rows:gsub("|", "\n2022-10-30 "), ROME)
      assert.same({ AUTUMN, "A 1 2 3 4" }, { exports.times(readings), exports.columns(readings) })
    end)
  end

  it("has no gap at its missing hour, and loses a reading that claims to lie in it", function()
    local readings, warnings = exports.read("time,A\n2024-03-31 01:00,1\n2024-03-31 02:00,2\n2024-03-31 03:00,3", ROME)
    assert.same({ 3600, "A 1 3" }, { readings.times[2] - readings.times[1], exports.columns(readings) })
    fixtures.assert_contains(warnings, "an hour that the clock skips")
  end)

  it("gets its offsets from UTC beside it", function()
    local source = "Time (UTC),Local time,A\n2022-10-30 00:00,30/10/2022 02:00,1\n2022-10-30 01:00,30/10/2022 02:00,2\n"
    assert.equal("2022-10-30T02:00+02:00 2022-10-30T02:00+01:00", times(source))
  end)

  it("is the clock of the result, for dates in UTC too", function()
    for _, source in ipairs { "time,A\n2024-07-01T10:00Z,1", "UTC,A\n2024-07-01 10:00,1", "t,A\n1719828000,1" } do
      local readings = exports.read(source, ROME)
      assert.equal("2024-07-01T12:00+02:00", exports.times(readings))
      assert.same({ { 43200 }, { 43200, 1 } }, { readings:week_times(), { readings:clock(readings.times[1]) } })
    end
  end)

  it("joins a file in UTC only once its zone is known", function()
    local files = { "time,A\n2024-07-01T10:00Z,1", "time,B\n2024-07-01 12:00,2" }
    fixtures.assert_refused(function() exports.read(files) end, "2.csv:2:", "--time-zone")
    assert.equal("A 1; B 2", exports.columns((exports.read(files, ROME))))
    files[2] = '"Date Time, GMT+02:00",B\n2024-07-01 12:00,2'
    assert.equal("2024-07-01T12:00+02:00", times(files))
  end)

  it("needs its zone where the name is that of several", function()
    local source = "time,A\n2024-07-01 12:00 IST,1\n"
    fixtures.assert_refused(function() exports.read(source) end, "India, Ireland or Israel", "--time-zone")
    assert.equal("2024-07-01T12:00+01:00", times(source, { time_zone = "Europe/Dublin" }))
    fixtures.assert_refused(function() exports.read(source, { time_zone = "Europe/Dubln" }) end, "'Europe/Dublin'")
  end)

  it("has the offsets that the C library gives", function()
    local random, instants = fixtures.random(1), {}
    for i = 1, 300 do
      instants[i] = 1e8 // 1 + random(40000) * 86400 + random(86400)
    end
    local list = exports.write("instants", ("@%d\n"):rep(#instants):format(table.unpack(instants)))
    for _, name in ipairs { "Europe/Dublin", "America/Santiago", "Australia/Lord_Howe", "America/Nuuk" } do
      local zone, i = time_zones.load(name), 0
      for sign, hours, minutes in
        shell.capture(("TZ=%s date -f %s +%%z"):format(name, list)):gmatch "([+-])(%d%d)(%d%d)"
      do
        local period = #zone.starts
        i = i + 1
        while zone.starts[period] > instants[i] do
          period = period - 1
        end
        assert.equal(tonumber(sign .. 1) * (hours * 3600 + minutes * 60), zone.offsets[period], name .. instants[i])
      end
      assert.equal(#instants, i)
    end
  end)
end)

describe("loggers", function()
  local function ramp(count, rise)
    local values = {}
    for i = 1, count do
      values[i] = (i - 1) * rise
    end
    return values
  end
  local HOURLY = exports.every(3600, "A", ramp(10, 1))
  local RAMP = "0 1 2 3 4 5 6 7 8 9"

  it("whose clocks differ by minutes share their times", function()
    for _, shift in ipairs { 120, -420, 1 } do
      local readings = exports.read { exports.every(3600, "B", ramp(10, 1), shift), HOURLY }
      assert.equal(("A %s; B %s"):format(RAMP, RAMP), exports.columns(readings))
      assert.equal("2024-03-13T00:00:00", readings:format(readings.times[1]))
      fixtures.assert_contains(readings:changes(), "one grid of 1:00")
    end
  end)

  it("whose steps differ are averaged to the longest, without a shift in time", function()
    local readings = exports.read { HOURLY, exports.every(900, "B", ramp(37, 0.25)) }
    assert.equal("1 2 3 4 5 6 7 8", exports.column(readings, "B"):match "^%S+ (.*) %S+$")
  end)

  it(
    "take the step that the user asks for, and no value is made up",
    function()
      assert.equal(
        "0 _ _ _ 1",
        exports.column(exports.read({ HOURLY, exports.every(900, "B", ramp(37, 1)) }, { step = "0:15" }), "A"):sub(1, 9)
      )
    end
  )

  it("of districts are averaged over the step that follows, which keeps the volume", function()
    local readings = exports.read { HOURLY, exports.every(900, "B (L/s)", ramp(40, 1)) }
    assert.equal("1.5 5.5 9.5 13.5 17.5 21.5 25.5 29.5 33.5 37.5", exports.column(readings, "B"))
  end)

  it("take the step of one that reads every second hour", function()
    local readings = exports.read { exports.every(3600, "A", ramp(19, 0.5)), exports.every(7200, "B", ramp(10, 1)) }
    assert.same({ 7200, RAMP }, { readings.step, exports.column(readings, "B") })
  end)

  it("are not slowed by one that reads once a day", function()
    local readings = exports.read { HOURLY, HOURLY:gsub("A", "B") .. "", exports.every(86400, "C", ramp(10, 1)) }
    assert.same({ 3600, RAMP }, { readings.step, exports.column(readings, "A"):sub(1, #RAMP) })
  end)

  it(
    "that share uneven times keep them",
    function() assert.equal("0:00 0:07 6:00 30:00", times "time,A,B\n0:00,1,2\n0:07,1,2\n6:00,,2\n30:00,1,\n") end
  )

  it("give the same earlier series when their files are cut short", function()
    local random, rows = fixtures.random(3), {}
    for i = 0, 400 do
      rows[#rows + 1] = ("%d,A,%d"):format(900 * i + random(60), i % 50 == 0 and -9999 or random(40))
      if i % 4 == 0 then rows[#rows + 1] = ("%d,B,%d"):format(900 * i + 200, i > 200 and 7 or random(40)) end
    end
    local function first(count) return (exports.read("time (s),tag,value\n" .. table.concat(rows, "\n", 1, count))) end
    local whole = first(#rows)
    for _, count in ipairs { 100, 233, 402 } do
      local cut = first(count)
      for _, name in ipairs { "A", "B" } do
        local early = exports.column(cut, name):match "^(.*) "
        assert.equal(early, exports.column(whole, name):sub(1, #early))
      end
    end
    assert.same({ 7, 7 }, { whole.values.B[60], whole.values.B[100] })
  end)

  it("have their duplicates dropped, and the last of two values kept", function()
    local readings, warnings =
      exports.read "time,A\n2024-03-13 12:00,1\n2024-03-13 12:00,1\n2024-03-13 13:00,2\n2024-03-13 13:00,3"
    assert.equal("A 1 3", exports.columns(readings))
    fixtures.assert_contains(readings:changes(), "1 duplicate and 1 overwritten reading")
    fixtures.assert_contains(warnings, "the last is kept")
    local days = {}
    for i = 1, 48 do
      days[i] = dw.table.format_date(86400 * (i // 12)):sub(1, 10) .. "," .. i
    end
    fixtures.assert_refused(function() exports.read("date,A\n" .. table.concat(days, "\n")) end, "several values")
  end)
end)

describe("a short hourly tag with dropped readings", function()
  for case, values in pairs {
    ["a sentinel and a bad last one"] = { "4,Good", "-9999,Good", "5,Good", "0,Bad" },
    ["status words"] = { "4,Good", "Bad Input,Good", "5,Good", "---,Good" },
    ["empty cells"] = { "4,Good", ",Good", "5,Good", ",Good" },
  } do
    it("leaves the grid hourly, with " .. case, function()
      local lines = { "time,tag,value,quality" }
      for hour, value in ipairs(values) do
        table.insert(lines, ("2024-03-13 0%d:00,A,%s\n2024-03-13 0%d:02,B,%d,Good"):format(hour, value, hour, hour))
      end
      local readings = exports.read(table.concat(lines, "\n"))
      assert.same({ 3600, "A 4 _ 5 _; B 1 2 3 4" }, { readings.step, exports.columns(readings) })
    end)
  end
end)
