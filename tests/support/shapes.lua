-- Inputs of any size in three extreme shapes: a square grid, one long chain, and a star around one hub.
local dw = require "dowser"
local fixtures = require "tests.support.fixtures"

local shapes = { NAMES = { "grid", "chain", "star" } }

-- The earlier nodes that node i of `count` is joined to, and its place on a map.
local function position(shape, i, count)
  if shape == "star" then
    local radius, angle = i == 1 and 0 or 1000, 2 * math.pi * i / count
    return { i > 1 and 1 or nil }, radius * math.cos(angle), radius * math.sin(angle)
  end
  local side = math.ceil(math.sqrt(count))
  local row, column = (i - 1) // side, (i - 1) % side
  if shape == "chain" then
    return { i > 1 and i - 1 or nil }, 100 * (row % 2 == 0 and column or side - 1 - column), 100 * row
  end
  local earlier = { column > 0 and i - 1 or nil }
  earlier[#earlier + 1] = row > 0 and i - side or nil
  return earlier, 100 * column, 100 * row
end

-- The text of an .inp file with the junctions J1, J2, ..., which a reservoir feeds at J1 for a day.
-- Together they draw about 50 L/s. A `bare` one has no coordinates.
function shapes.inp(shape, count, bare)
  local random = fixtures.random(count)
  local junctions, pipes, places = {}, { "P0 R J1 100 400 120" }, { "R -100 -100" }
  local length = shape == "chain" and 1e4 / count or 100
  for i = 1, count do
    local earlier, x, y = position(shape, i, count)
    junctions[i] = ("J%d %.2f %.6g day"):format(i, 10 * random(), 100 * random() / count)
    places[i + 1] = ("J%d %.3f %.3f"):format(i, x, y)
    for _, other in ipairs(earlier) do
      local diameter = shape == "star" and 10 + 5 * random(4) or 200 + 50 * random(4)
      pipes[#pipes + 1] = ("P%d J%d J%d %.4g %d 120"):format(#pipes, other, i, length * (0.5 + random()), diameter)
    end
  end
  return table.concat({
    "[OPTIONS]\nUnits LPS\n[TIMES]\nDuration 24:00\nPattern Timestep 4:00\n[PATTERNS]\nday 0.4 0.9 1.4 1.1 1.3 0.9",
    "[RESERVOIRS]\nR 100\n[JUNCTIONS]",
    table.concat(junctions, "\n"),
    "[PIPES]",
    table.concat(pipes, "\n"),
    bare and "" or "[COORDINATES]\n" .. table.concat(places, "\n"),
    "[END]\n",
  }, "\n")
end

-- Metered zones Z1, Z2, ... as rows for dw.faults.zones. A grid's are the tree of its first column and its rows.
function shapes.zones(shape, count)
  local rows = {}
  for i = 1, count do
    local upstream = position(shape, i, count)[1]
    rows[i] = { "Z" .. i, upstream and "Z" .. upstream }
  end
  return rows
end

-- Hourly readings of the zones' meters from 2024-01-01, with noise, and a leak in the last zone on the last day.
function shapes.meter_readings(rows, days)
  local random, times, values = fixtures.random(days), {}, {}
  for _, row in ipairs(rows) do
    values[row[1]] = {}
  end
  for hour = 1, 24 * days do
    times[hour] = dw.table.parse_date "2024-01-01" + 3600 * (hour - 1)
    local passed_on = { [rows[#rows][1]] = hour > 24 * (days - 1) and 5 or 0 }
    for i = #rows, 1, -1 do
      local zone, upstream = rows[i][1], rows[i][2] or ""
      local flow = (passed_on[zone] or 0) + 10 + 4 * math.sin(hour * math.pi / 12)
      passed_on[upstream] = (passed_on[upstream] or 0) + flow
      values[zone][hour] = math.floor(100 * flow + random(20)) / 100
    end
  end
  return dw.table.readings { kind = "date", times = times, values = values }
end

return shapes
