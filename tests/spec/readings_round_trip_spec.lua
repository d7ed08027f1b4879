-- A series that is written in any mix of shapes reads back the same.
local exports = require "tests.support.exports"
local fixtures = require "tests.support.fixtures"
local packing = require "tests.support.packing"

local NAMES = { "North", "DMA 2", "Zürich-Süd", "17" }
local CHANGE = 1729990800 -- 27 October 2024, 1:00 UTC, when Rome's clocks go back
local UNITS = { { "L/s", 1 }, { "m3/h", 3.6 }, { "l/min", 60 }, { "m³", "total" } }
local GAPS = { "", "NaN", "-9999", "32767", "---", "Bad Input", "flag" }
local BRACKETS = { "%s (%s)", "%s [%s]", "%s {%s}" }

local function offset_at(time) return time < CHANGE and 7200 or 3600 end
local function local_date(format, time) return os.date("!" .. format, time + offset_at(time)) end

-- Each gives the headings of the time, and its cells. Those marked `zoned` need the option.
local CLOCKS = {
  { { "time" }, function(t) return { os.date("!%Y-%m-%dT%H:%M:%SZ", t) } end },
  { { "Timestamp" }, function(t) return { local_date("%Y-%m-%d %H:%M ", t) .. (t < CHANGE and "CEST" or "CET") } end },
  { { "ts" }, function(t) return { tostring(t * 1000) } end },
  { { "Zeit" }, function(t) return { local_date("%d.%m.%Y %H:%M:%S", t) } end, zoned = true },
  { { "Date", "Time" }, function(t) return { local_date("%m/%d/%Y", t), local_date("%I:%M %p", t) } end, zoned = true },
  { { "Local time", "UTC" }, function(t) return { local_date("%d %b %Y %H:%M", t), os.date("!%F %T", t) } end },
}

local function pick(random, list) return list[random(#list)] end

local function append(row, ...)
  for _, cell in ipairs { ... } do
    row[#row + 1] = cell
  end
  return row
end

-- Flows in L/s, with gaps, across the change of the clocks.
local function truth_of(random)
  local truth = { step = pick(random, { 900, 3600 }), times = {}, values = {}, tags = {} }
  for i = 1, 30 + random(20) do
    truth.times[i] = CHANGE + truth.step * (i - 16)
  end
  for k = 1, random(#NAMES) do
    local unit, values = pick(random, UNITS), {}
    for i in ipairs(truth.times) do
      values[i] = (i < 3 or unit[2] == "total" or random(9) > 1) and 5 + random(400) / 4
    end
    truth.values[NAMES[k]], truth.tags[k] = values, { name = NAMES[k], unit = unit, values = values }
  end
  return truth
end

-- A tag's value and quality at each time, and at one more, which a totaliser needs.
local function cells_of(random, tag, step, style)
  local cells, count = {}, 999000
  for i = 1, #tag.values + 1 do
    local value, gap = tag.values[i], pick(random, GAPS)
    local number = tag.unit[2] == "total" and count % 1e6 or value and value * tag.unit[2]
    count = count + (value or 0) * step / 1000
    local flagged = not number and gap == "flag" and style.quality
    local word = number and ("%.4f"):format(number):gsub("%.", style.decimal) or flagged and "250" or gap
    cells[i] = { word, style.quality and style.quality[flagged and 2 or 1] }
  end
  return cells
end

local function wide(random, tags, stamps, style)
  local header, unit_row, rows = append({}, table.unpack(style.clock[1])), {}, {}
  local place = pick(random, { "inside", "above", "below" })
  for k in ipairs(header) do
    unit_row[k] = ""
  end
  for _, tag in ipairs(tags) do
    local heading = place == "inside" and pick(random, BRACKETS):format(tag.label, tag.unit[1]) or tag.label
    append(header, heading, style.quality and tag.label .. " quality")
    append(unit_row, tag.unit[1], style.quality and "")
  end
  for i, stamp in ipairs(stamps) do
    rows[i] = append({}, table.unpack(stamp))
    for _, tag in ipairs(tags) do
      append(rows[i], table.unpack(tag.cells[i]))
    end
  end
  return ({ inside = { header }, above = { unit_row, header }, below = { header, unit_row } })[place], rows
end

local function long(random, tags, stamps, style)
  local header, rows, by_tag = append({}, table.unpack(style.clock[1])), {}, random(2) == 1
  append(header, "Area", "TagName", "Unit", "Max", pick(random, { "Value", "Mean" }), style.quality and "Quality")
  for k = 0, #tags * #stamps - 1 do
    local i, tag =
      by_tag and k % #stamps + 1 or k // #tags + 1, tags[by_tag and k // #stamps + 1 or k % #tags + 1]
    rows[k + 1] =
      append(append({}, table.unpack(stamps[i])), "East", tag.label, tag.unit[1], "500", table.unpack(tag.cells[i]))
  end
  return { header }, rows
end

local function decorated(random, headers, rows)
  local all = random(3) == 1 and { { "Exported by", "Historian 7" }, { "" } } or {}
  local numbered, backwards = random(3) == 1, random(3) == 1
  for _, header in ipairs(headers) do
    all[#all + 1] = numbered and append({ header[1] == "" and "" or "#" }, table.unpack(header)) or header
  end
  for i = 1, #rows do
    local row = rows[backwards and #rows + 1 - i or i]
    all[#all + 1] = numbered and append({ tostring(i) }, table.unpack(row)) or row
  end
  all[#all + 1] = random(3) == 1 and { "Total", "", "", "12" } or nil
  return all
end

local function packed(random, rows, style)
  local form, lines = random(4), {}
  if form == 1 then return packing.workbook({ rows }, { inline = random(2) == 1 }) end
  local separator = pick(random, { style.decimal == "," and ";" or ",", "\t", "|" })
  for i, row in ipairs(rows) do
    lines[i] = table.concat(row, separator)
  end
  local source = table.concat(lines, pick(random, { "\n", "\r\n" }))
  return form == 2 and packing.gzip(source) or source
end

local function file_of(random, truth, tags, opts)
  local style = { clock = pick(random, CLOCKS), decimal = pick(random, { ".", "," }) }
  style.quality = pick(random, { false, { "Good", "Bad" }, { "192", "24" } }) or nil
  if style.clock.zoned or style.clock == CLOCKS[3] then opts.time_zone = "Europe/Rome" end
  local stamps, late = {}, tags[1].name ~= NAMES[1] and pick(random, { 0, 120 }) or 0
  for i = 1, #truth.times + 1 do
    stamps[i] = style.clock[2](truth.times[1] + truth.step * (i - 1) + late)
  end
  for _, tag in ipairs(tags) do
    tag.label = opts.tags and "PI." .. tag.name:upper() .. "-7" or tag.name
    if opts.tags then table.insert(opts.tags, { tag = tag.label, kind = "flow", id = tag.name }) end
    tag.cells = cells_of(random, tag, truth.step, style)
  end
  return packed(random, decorated(random, pick(random, { wide, long })(random, tags, stamps, style)), style)
end

describe("a series in a mix of shapes", function()
  for seed = 1, tonumber(os.getenv "ROUNDS") or 150 do
    it("reads back the same, seed " .. seed, function()
      local random = fixtures.random(seed)
      local truth, opts = truth_of(random), pick(random, { {}, { names = NAMES }, { tags = {} } })
      local split, files = random(#truth.tags), {}
      files[1] = file_of(random, truth, { table.unpack(truth.tags, 1, split) }, opts)
      files[2] = truth.tags[split + 1] and file_of(random, truth, { table.unpack(truth.tags, split + 1) }, opts)
      local readings = exports.read(files, opts)
      assert.same(truth.times, { table.unpack(readings.times, 1, #truth.times) })
      assert.equal(#truth.tags, #readings.columns)
      for name, values in pairs(truth.values) do
        local size = 1000 * require("dowser.table").flow_unit(readings.units[name])
        for i, value in ipairs(values) do
          local read = readings.values[name][i] * size
          assert(
            value and math.abs(read - value) < 1e-3 or not value and read ~= read,
            ("%s %d: %s, not %s"):format(name, i, read, value)
          )
        end
      end
    end)
  end
end)
