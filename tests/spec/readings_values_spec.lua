-- Totalisers, sentinels, status words and quality in files of readings.
local exports = require "tests.support.exports"
local fixtures = require "tests.support.fixtures"

local function hourly(heading, cells, opts)
  local list = {}
  for cell in cells:gmatch "[^|]+" do
    list[#list + 1] = cell
  end
  return exports.read(exports.every(3600, heading, list), opts)
end

local function values(heading, cells, opts) return exports.column((hourly(heading, cells, opts))) end

describe("a totaliser", function()
  for name, case in pairs {
    ["counts up"] = { "100|110|125|125|130", "10 15 0 5" },
    ["rolls over at a power of ten"] = { "99975|99985|99995|5|15", "10 10 10 10" },
    ["rolls over at 16 bits"] = { "65515|65525|65535|9|19", "10 10 10 10" },
    ["is reset"] = { "5100|5110|5120|3|13", "10 10 _ 10" },
    ["drops to zero and comes back"] = { "5100|5110|0|5130|5140|5150", "10 _ _ 10 10" },
    ["is replaced by one that has counted more"] = { "1|2|3|4|5|6|7|8|9|7000|7001", "1 1 1 1 1 1 1 1 _ 1" },
    ["runs back a little"] = { "5100|5110|5108|5118", "10 -2 10" },
    ["has a sentinel"] = { "50000|50010|65535|50030|50040", "10 _ _ 10" },
    ["passes a sentinel's number"] = { "32747|32757|32767|32777", "10 10 10" },
    ["counts down"] = { "-10|-20|-30|-45", "-10 -10 -15" },
  } do
    it("gives flows where it " .. name, function() assert.equal(case[2], values("A (m³)", case[1])) end)
  end

  it("gives its flow in a unit that suits its own", function()
    assert.equal("A [L/s] 1", exports.columns((hourly("A (litres)", "0|3600"))))
    assert.equal("A [gpm] 1", exports.columns((hourly("A", "0|60", { unit = "gal" }))))
  end)

  it("counts on from one file to the next, but gives no flow for rows that are absent", function()
    local function part(cells, hours) return exports.every(3600, "A (m3)", cells, 3600 * hours) end
    assert.equal(
      "1 2 3 _ 5",
      exports.column((exports.read { part({ 3, 6 }, 2), part({ 0, 1 }, 0), part({ 90, 95 }, 24) }))
    )
  end)

  it("is told from the volume of each step", function()
    local readings = exports.read(exports.every(900, "A (m3)", { 5, 7, 4, 6, 3, 8 }))
    assert.equal("A [m3/h] 20 28 16 24 12 32", exports.columns(readings))
  end)

  it("without a unit of volume is not taken for a flow in silence", function()
    local counts = {}
    for i = 1, 60 do
      counts[i] = 1000 + 10 * i
    end
    local opts = { names = { "A" } }
    fixtures.assert_contains(select(2, hourly("A", table.concat(counts, "|"), opts)), "'A' only rises", "--unit")
    fixtures.assert_refused(
      function() hourly("A total", table.concat(counts, "|"), opts) end,
      "is a totaliser",
      "--unit"
    )
  end)
end)

describe("a value", function()
  it("that is a sentinel is a gap", function()
    for word in ("-9999.00 -999 -999.9 9999 32767 -32768 65535 3276.7 999999 -1e10 1e30 -3.4028235E38"):gmatch "%S+" do
      assert.equal("_ 30 _ 31", values("A", ("%s|30|%s|31"):format(word, word)), word)
    end
    fixtures.assert_contains(hourly("A", "1|-9999"):changes(), "dropped 1 sentinel (-9999)")
  end)

  it("that only looks like one is kept", function()
    assert.equal("9500 9999 10400", values("A (m3/d)", "9500|9999|10400"))
    assert.equal("320 327.67", values("A (kPa)", "320|327.67"))
  end)

  it("of -1 is a gap only among many above zero", function()
    assert.equal("5 _", values("A", ("5|"):rep(20) .. "-1"):sub(-3))
    assert.equal("5 -1", values("A", ("5|"):rep(20) .. "-1", { signed = true }):sub(-4))
    assert.equal("-2 -1", values("A", ("5|"):rep(20) .. "-2|-1"):sub(-5))
  end)

  it("may be named as missing", function() assert.equal("3 _ 4", values("A", "3|-1|4", { missing = { -1 } })) end)

  it("that is a status word is a gap, and is counted", function()
    local readings = hourly("A", "1|---|I/O Timeout|#DIV/0!|[-11059] No Good Data|<0.1|1.#QNAN|2")
    assert.equal("1 _ _ _ _ _ _ 2", exports.column(readings))
    fixtures.assert_contains(readings:changes(), "6 status words ('---')")
    assert.equal("_ _ 3", values("A", "Bad Input|Bad Input|3", { names = { "A" } }))
  end)

  it("that stands still is left as it is", function() assert.equal("5 5 5 5 0 0", values("A", "5|5|5|5|0|0")) end)

  it("has its decimal mark from the others, or from the option", function()
    assert.equal("1250 1200.5", values("A", '"1,250"|"1,200.5"'))
    assert.equal("1.25 1200", values("A", '"1,250"|1.200', { decimal = "," }))
    assert.equal("1250", values("A", '"1,250"', { decimal = "." }))
    fixtures.assert_refused(function() values("A", '"1,250"') end, "--decimal")
  end)

  it("that is nearly always negative gets a warning, unless it may be", function()
    local cells = ("-5|-6|"):rep(20)
    fixtures.assert_contains(select(2, hourly("B (L/s)", cells)), "warning: 'B'", "backwards")
    assert.equal("", select(2, hourly("B (L/s)", cells, { signed = true })))
  end)
end)

describe("a quality column", function()
  for name, case in pairs {
    ["words"] = { "A quality", "Good", "Bad", "Uncertain" },
    ["OPC UA names"] = { "StatusCode", "GoodLocalOverride", "BadSensorFailure", "Uncertain_LastUsableValue" },
    ["classic OPC codes"] = { "Quality", "192", "0", "64" },
    ["OPC codes under a short name"] = { "A_Q", "192", "24", "68" },
    ["OPC UA codes"] = { "A.Status", "0", "2147483648", "0x40000000" },
    ["German words"] = { "Qualität", "gut", "gestört", "ungültig" },
    ["a flag for good"] = { "Valid", "1", "0", "0" },
    ["a flag for bad"] = { "Questionable", "False", "True", "True" },
    ["no header that says so"] = { "x", "OK", "Suspect", "Bad" },
  } do
    it("drops bad readings, with " .. name, function()
      local readings, warnings = hourly("A," .. case[1], ("1,%s|2,%s|3,%s|4,"):format(table.unpack(case, 2)))
      assert.same({ "A 1 _ _ 4", "" }, { exports.columns(readings), warnings })
    end)
  end

  it("serves the column of its name, or those before it", function()
    assert.equal("A _; B 2", exports.columns((hourly("A,B,B quality,A quality", "1,2,Good,Bad"))))
    assert.equal("A 1; B _", exports.columns((hourly("A,Quality,B,Quality", "1,Good,2,Bad"))))
    assert.equal("A 1 _", exports.columns((hourly("tag,value,Quality,OPCQuality", "A,1,0,192|A,2,1,24"))))
  end)

  it("whose codes cannot be told keeps its readings, and names the option", function()
    local readings, warnings = hourly("A,Flag", "1,0|2,1")
    assert.equal("1 2", exports.column(readings))
    fixtures.assert_contains(warnings, "cannot tell whether the quality '1' is good", "--good")
    assert.equal("_ 2", values("A,Flag", "1,0|2,1", { good = { "1" } }))
  end)
end)

describe("a tag's elevation", function()
  local function elevation(tags)
    local readings = exports.read("time,T\n0:00,30\n1:00,31\n", { tags = exports.write("tags.csv", tags) })
    return readings.sites[readings.columns[1]].elevation
  end

  it("has the unit in or below its header, and none that is unknown", function()
    assert.near(30.48, elevation "tag,kind,id,Elevation [ft]\nT,pressure,J1,100\n", 1e-9)
    assert.near(30.48, elevation "tag,kind,id,elevation\n,,,ft\nT,pressure,J1,100\n", 1e-9)
    assert.equal(100, elevation "tag,kind,id,elevation (m AOD)\nT,pressure,J1,100\n")
    assert.error_matches(function() elevation "tag,kind,id,elevation (yd)\nT,pressure,J1,100\n" end, "are in 'yd'")
  end)
end)
