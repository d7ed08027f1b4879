local dw = require "dowser"
local fixtures = require "tests.support.fixtures"
local shell = require "tests.support.shell"

local function read(source, opts)
  local folder <close> = shell.folder()
  return dw.table.read_readings(folder:write("r.csv", source), opts)
end

-- Each row as "time value value", with _ for a gap.
local function rows(readings)
  local lines = {}
  for i, time in ipairs(readings.times) do
    lines[i] = readings:format(time)
    for _, name in ipairs(readings.columns) do
      local value = readings.values[name][i]
      lines[i] = lines[i] .. " " .. (value == value and ("%s=%g"):format(name, value) or "_")
    end
  end
  return table.concat(lines, "|")
end

describe("readings", function()
  for name, source in pairs {
    ["ISO dates"] = "time,A,B\n2024-03-01 00:00,1.125,NaN\n2024-03-13 06:30,2.125,-3\n",
    ["day-first dates"] = "time,A,B\r\n01/03/2024 00:00,1.125,\r\n13/03/2024 06:30,2.125,-3",
    ["month-first dates"] = "time,A,B\n3/1/2024 12:00 AM,1.125,#N/A\n3/13/2024 6:30 AM,2.125,-3\n",
    ["semicolons and decimal commas"] = "Zeit;A;B\n01.03.2024 00:00;1,125;\n13.03.2024 06:30;2,125;-3\n;;\n",
    ["unsorted and short rows"] = "time\tA\tB\n2024-03-13T06:30\t2.125\t-3\n\n2024-03-01\t1.125\n",
    ["title rows"] = "Flows, L\nExported,2024-04-01\n\ntime,A,B\n2024-03-01,1.125,\n2024-03-13 6:30,2.125,-3\n",
    ["units in the header"] = "time,A (L/s),B [L/s]\n2024-03-01,1.125,\n2024-03-13 6:30,2.125,-3\n",
    ["a row of units"] = "time,A,B\n,L/s,(L/s)\n2024-03-01,1.125,\n2024-03-13 6:30,2.125,-3\n",
    ["a column for the clock"] = "Date,Time,A,B\n01/03/2024,00:00,1.125,\n13/03/2024,06:30,2.125,-3\n",
    ["a row number first"] = ",time,A,B,\n0,2024-03-01,1.125,,\n1,2024-03-13 06:30,2.125,-3,\n",
    ["no name for the time"] = ",A,B\n2024-03-01,1.125,\n2024-03-13 06:30,2.125,-3\n",
  } do
    it("are read with " .. name, function()
      for _, opts in ipairs { {}, { names = { "B", "A", "C" } } } do
        local readings = read(source, opts)
        assert.equal("2024-03-01T00:00:00 A=1.125 _|2024-03-13T06:30:00 A=2.125 B=-3", rows(readings))
        assert.same(name:find "units" and { A = "L/s", B = "L/s" } or {}, readings.units)
      end
    end)
  end

  it("take elapsed times, and dates held as numbers", function()
    assert.equal("0:00 10=1|168:30 10=2", rows(read "time,10\n0:00,1\n168:30,2\n"))
    assert.equal("1:30 A=1", rows(read "time,A\n1.5,1\n"))
    assert.equal("1:00 A=1|1:30 A=2", rows(read "time (s),A\n3600,1\n90 min,2\n"))
    assert.equal("2024-03-01T12:00:00 A=1", rows(read("time,A\n45352.5,1\n", { dates = "spreadsheet" })))
    assert.equal("2024-03-01T00:00:00 A=1", rows(read("time,A\n1709251200,1\n", { dates = "unix" })))
  end)

  it("keep both rows of a repeated hour, and order offsets by the instant", function()
    assert.same({ 1, 2 }, read("time,A\n30/10/2022 02:00,1\n30/10/2022 02:00,2\n").values.A)
    local readings = read "time,A\n2022-10-30T02:00+01:00,2\n2022-10-30T02:30+02:00,1\n2022-10-31T00:00+01:00,3\n"
    assert.equal("2022-10-30T02:30:00+02:00 A=1|2022-10-30T02:00:00+01:00 A=2", rows(readings):match "^(.*)|")
    assert.same({ 3, 2, 4 }, readings.lines)
    assert.equal(readings.times[3], readings:time "2022-10-31")
    assert.equal(readings.times[3], readings:time "2022-10-30T23:00Z")
  end)

  it("match known names in any case, and keep brackets that are part of a name", function()
    local readings = read("time,north (old),dma_2 m3/h\n0:00,1,2\n", { names = { "North (old)", "DMA 2" } })
    assert.same({ { "North (old)", "DMA 2" }, { ["DMA 2"] = "m3/h" } }, { readings.columns, readings.units })
  end)

  it("settle an open order by the option", function()
    local source = "time,A\n01/02/2024,1\n"
    assert.equal("2024-02-01T00:00:00 A=1", rows(read(source, { dates = "day-first" })))
    local readings = read(source, { dates = "month-first" })
    assert.equal(readings.times[1], readings:time "01/02/2024")
    assert.equal("2024-01-02T00:00:00 A=1", rows(readings))
  end)

  it("are saved and read back", function()
    local folder <close> = shell.folder()
    local values = { A = { 0.1, 0 / 0 }, B = { 1 / 3, 2 } }
    local readings = dw.table.readings { kind = "date", times = { 0, 90 }, values = values, units = { A = "L/s" } }
    readings:save(folder:path "r.csv")
    local back = dw.table.read_readings(folder:path "r.csv")
    assert.same({ rows(readings), values.B, readings.units }, { rows(back), back.values.B, back.units })
    fixtures.assert_refused(function() dw.table.readings { times = { 2, 1 }, values = {} } end, "never fall")
    fixtures.assert_refused(function() dw.table.readings { times = { 1 }, values = { A = {} } } end, "'A' must have")
  end)

  for source, message in pairs {
    [""] = ":1: the file is empty",
    ["time,A\n"] = ":1: there are no readings",
    ["0:00,1\n1:00,2\n"] = ":1: expected a header",
    ["time,A\nsoon,1\n"] = ":2: expected a row with a date or an elapsed time, then readings, not 'soon,1'",
    ["time,A\n2024-01-01,1\nsoon,1\n2024-01-02,2\n"] = ":3: 'soon' is not a date",
    ["time,A\n2024-01-01,1\n2024-01-02,1\n2024-13-45,1\n"] = ":4: '2024-13-45' is not a date",
    ["time,A\n0:00,1\n1:00,12 l\n"] = ":3: '12 l' in column 'A' is not a number",
    ["time,A\n0:00,1\n,2\n"] = ":3: the row has readings but no time",
    ["time,A\n0:00,1,5\n"] = ":2: '5' is in column 3, which has no name",
    ["time,A,a\n0:00,1,5\n"] = ":1: there are two columns for 'A'",
    ["Title\ntime,Bb\n0:00,5\n"] = ":2: unknown zone 'Bb' (nearest: 'B')",
    ["time,A\n01/01/2024,1\n01/02/2024,1\n"] = ":3: '01/02/2024' could have the day or the month first",
    ["time,A\n13/01/2024,1\n01/14/2024,1\n"] = ":3: '01/14/2024' has the month first, but '13/01/2024' on line 2",
    ["time,A\n2024-01-01T00:00Z,1\n2024-01-02,1\n"] = ":3: '2024-01-02' has no UTC offset",
    ["time,A\n45352.5,1\n"] = ":2: '45352.5' could be a date held as a number; give --dates",
    ['time,A\n0:00,"1,250"\n'] = ":2: '1,250' could hold a decimal mark or a thousands separator",
  } do
    it("are refused with " .. message, function()
      fixtures.assert_refused(function() read(source, { names = { "A", "B" }, noun = "zone" }) end, "r.csv" .. message)
    end)
  end
end)
