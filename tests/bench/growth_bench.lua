-- How each command's CPU time and peak memory grow when its input is ten times as large.
-- GROWTH=pattern runs only the cases whose name matches.
local dw = require "dowser"
local shapes = require "tests.support.shapes"
local shell = require "tests.support.shell"

-- `size` is the smaller number of junctions or zones. `power` is that of the size in the method's own time,
-- 1 unless given. `grid` is the same for grids, whose sparse factors fill in, and `star` for stars, whose
-- eigenvalues crowd together and whose events can each stand for all the others. A search with a time `limit` must
-- keep to it instead. A case that has no network counts its `unit` instead.
local CASES = {
  { "info", "info net.inp", size = 10000 },
  { "info, map", "info net.inp -o out.svg -o out.geojson", size = 2000 },
  { "info, map without coordinates", "info bare.inp -o out.svg", size = 2000 },
  { "convert, to GraphML", "convert net.inp -o out.graphml", size = 10000 },
  { "convert, to .inp", "convert net.graphml -o out.inp", size = 10000 },
  { "place", "place net.inp -o out.csv", size = 10000 },
  { "place --method tree", "place net.inp --method tree --json", size = 10000 },
  { "place --method grouped", "place net.inp --method grouped", size = 1000 },
  { "place --costs", "place net.inp --costs costs.csv --time-limit 3", size = 5000, limit = 3 },
  { "place --max-cost", "place net.inp --max-cost 20 --time-limit 3", size = 5000, limit = 3 },
  { "place --failures", "place net.inp --failures", size = 2000 },
  { "place --known-sources", "place valves.inp --known-sources", size = 10000 },
  { "place --any-status", "place valves.inp --any-status", size = 10000 },
  { "place --survive 1", "place net.inp --survive 1 --time-limit 300", size = 200 },
  { "check", "check net.inp --sensors sensors.csv --json", size = 10000 },
  { "check, nothing observed", "check net.inp --sensors none.csv --json", size = 10000 },
  { "simulate", "simulate net.inp -o out.csv", size = 2000, grid = 1.5 },
  { "rank", "rank net.inp", size = 30, power = 4 },
  { "rank --criterion logdet", "rank net.inp --criterion logdet --kind pressure", size = 30, power = 4 },
  { "readings, wide", "readings wide.csv -o out.csv", size = 100, unit = "tags" },
  { "readings, long", "readings long.csv --step 1:00 -o out.csv", size = 100, unit = "tags" },
  { "readings, chart", "readings years.csv -o out.svg", size = 10000, unit = "times" },
  { "leaks --adapt", "leaks zones.csv season.csv --adapt -o out.csv", size = 50 },
  { "leaks", "leaks zones.csv meters.csv --train-until 2024-01-15 -o out.csv", size = 100 },
  {
    "leaks, an event in most zones",
    "leaks zones.csv residuals.csv --residuals --threshold 0.5",
    size = 100,
    star = 2,
  },
  { "sample", "sample net.inp --budget 10", size = 2000, grid = 1.5, star = 1.5 },
  { "sample --basis data", "sample net.inp --budget 10 --basis data", size = 500, grid = 1.5 },
  { "sample --method cover", "sample net.inp --budget 10 --method cover", size = 300, power = 2 },
  { "sample --method balanced", "sample net.inp --budget 10 --method balanced", size = 200, power = 2 },
  { "reconstruct", "reconstruct net.inp loggers.csv -o out.csv", size = 2000, grid = 1.5, star = 1.5 },
  {
    "compare",
    "compare net.inp --budget 5 --scenarios 100 --methods laplacian,data,cover,balanced,random",
    size = 200,
    power = 2,
  },
  { "sample --method optimised", "sample net.inp --budget 10 --method optimised", size = 200 },
  { "sample --spend --meters", "sample net.inp --spend 200 --meters --costs costs.csv --method optimised", size = 200 },
  { "estimate", "estimate net.inp day.csv -o out.csv", size = 300, grid = 1.5 },
  { "calibrate", "calibrate net.inp day.csv -o out.inp", size = 300, grid = 1.5 },
  { "locate", "locate net.inp month.csv --train-until 2024-01-15", size = 200, grid = 1.5 },
  { "locate --sensors", "locate net.inp --sensors sites.csv", size = 200, grid = 1.5 },
  { "frames", "run frames.lua rows.csv", size = 50000, unit = "rows" },
}

local FRAMES = [[
local rows = require("dowser").frame.read(arg[1])
local means = rows:group("pipe"):mean("cost"):rename { cost = "mean" }
local joined = rows:join(means, { on = "pipe" }):filter(function(row) return row.cost >= row.mean end):sort "-cost"
joined:pivot({ rows = "pipe", columns = "method", values = "cost", statistic = "median" }):save "out.csv"
]]

local function costs(net)
  local rows = net:sites()
  for i, row in ipairs(rows) do
    row.cost = (row.kind == "flow" and 30 or 10) + i * i % 17
  end
  return dw.table.csv(rows, { "kind", "id", "cost" })
end

local function loggers(size)
  local rows, columns = {}, { "time" }
  for hour = 0, 23 do
    rows[hour + 1] = { time = hour .. ":00" }
    for k = 1, 10 do
      columns[k + 1] = "J" .. size * k // 10
      rows[hour + 1][columns[k + 1]] = 80 + math.sin(hour + k)
    end
  end
  return dw.table.csv(rows, columns)
end

local function residuals(size)
  local values = {}
  for i = 1, size do
    values["Z" .. i] = i % 5 == 0 and { 0 / 0, 1, 1, 0 } or { 0, i * i % 7, i * i % 7, 0 }
  end
  return dw.table.readings { kind = "elapsed", times = { 0, 60, 120, 180 }, values = values }
end

local function with_check_valves(net)
  for link = 20, select(2, net:size()), 20 do
    net:set_link(net:link(link).id, { check_valve = true })
  end
  return net:serialize "inp"
end

local function ten_sites(size)
  local sites = {}
  for k = 1, 10 do
    sites[k] = { kind = "pressure", id = "J" .. size * k // 10 }
  end
  return sites
end

-- Ten loggers and the inflow, every hour. Demands are a tenth above the model's, and a leak starts on day 20.
local function measured(net, size, days)
  local sites = ten_sites(size)
  table.insert(sites, { kind = "flow", id = "P0" })
  net:set_options { demand_multiplier = 1.1 }
  net:add_leak("J" .. size // 2, { coefficient = 3e-4, start = 20 * 86400 })
  local run = dw.hydraulics.simulate(net, { duration = days * 86400 - 3600, every = 3600 })
  return dw.readings.measure(net, run, { sites = sites, noise = 0.01, start = "2024-01-01" })
end

-- An export with a column for each tag or, if `long`, a row for each reading.
local function export(tags, times, long)
  local lines, origin = { long and "time,tag,value" or "time" }, dw.table.parse_date "2024-01-01"
  for tag = 1, long and 0 or tags do
    lines[1] = lines[1] .. ",T" .. tag
  end
  for step = 1, times do
    local date, cells = dw.table.format_date(origin + 900 * step), {}
    for tag = 1, tags do
      local value = ("%.2f"):format(50 + 5 * math.sin(step / 15 + tag))
      cells[tag] = long and ("%s,T%d,%s"):format(date, tag, value) or value
    end
    lines[#lines + 1] = long and table.concat(cells, "\n") or date .. "," .. table.concat(cells, ",")
  end
  return table.concat(lines, "\n") .. "\n"
end

local function results(size)
  local lines = { "method,pipe,cost" }
  for i = 1, size do
    lines[i + 1] = ("m%d,%d,%.3f"):format(math.random(8), math.random(size // 10), 1e3 * math.random())
  end
  return table.concat(lines, "\n") .. "\n"
end

-- Write the files that a command line names.
local function prepare(folder, line, shape, size)
  local function net() return dw.network.parse(shapes.inp(shape, size)) end
  local makers = {
    ["net.inp"] = function() return shapes.inp(shape, size) end,
    ["bare.inp"] = function() return shapes.inp(shape, size, true) end,
    ["net.graphml"] = function() return net():serialize "graphml" end,
    ["sensors.csv"] = function() return dw.table.csv(dw.placement.fewest(net()).sensors, { "kind", "id" }) end,
    ["none.csv"] = function() return "kind,id\n" end,
    ["costs.csv"] = function() return costs(net()) end,
    ["loggers.csv"] = function() return loggers(size) end,
    ["zones.csv"] = function(path) dw.faults.zones(shapes.zones(shape, size)):save(path) end,
    ["residuals.csv"] = function(path) residuals(size):save(path) end,
    ["meters.csv"] = function(path) shapes.meter_readings(shapes.zones(shape, size), 21):save(path) end,
    ["season.csv"] = function(path) shapes.meter_readings(shapes.zones(shape, size), 90):save(path) end,
    ["valves.inp"] = function() return with_check_valves(net()) end,
    ["sites.csv"] = function() return dw.table.csv(ten_sites(size), { "kind", "id" }) end,
    ["day.csv"] = function(path) measured(net(), size, 1):save(path) end,
    ["month.csv"] = function(path) measured(net(), size, 28):save(path) end,
    ["wide.csv"] = function() return export(size, 2000) end,
    ["long.csv"] = function() return export(size, 2000, true) end,
    ["years.csv"] = function() return export(5, size) end,
    ["rows.csv"] = function() return results(size) end,
    ["frames.lua"] = function() return FRAMES end,
  }
  return (
    line:gsub("%w+%.%a+", function(word)
      local name = ("%s-%d-%s"):format(shape, size, word)
      if not makers[word] then return word end
      local text = not folder:read(name) and makers[word](folder:path(name))
      if text then folder:write(name, text) end
      return name
    end)
  )
end

-- The least CPU seconds of some runs on one thread, and the peak memory in MiB.
local function measure(folder, line)
  local timed = ('TIMEFORMAT="%%3U %%3S"; time env time -o memory -f %%M "$DOWSER" %s >out 2>err'):format(line)
  local least, spent, runs = math.huge, 0, 0
  while runs < 3 and spent < 0.3 do
    local run = folder:shell("LC_ALL=C OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 bash -c " .. shell.quote(timed))
    assert(run.status <= 1, line .. ": " .. folder:read "err")
    local user, system = run.err:match "(%S+) (%S+)"
    least, spent, runs = math.min(least, user + system), spent + user + system, runs + 1
  end
  return least, folder:read("memory"):match "(%d+)%s*$" / 1024
end

return function(kit)
  local folder <close> = shell.folder()
  for _, case in ipairs(CASES) do
    for _, shape in ipairs(case.unit and { case.unit } or shapes.NAMES) do
      local name = ("%s, %s of %d"):format(case[1], shape, case.size)
      if case.unit then name = ("%s, %d %s"):format(case[1], case.size, case.unit) end
      if name:find(os.getenv "GROWTH" or "") then
        local time, memory = measure(folder, prepare(folder, case[2], shape, case.size))
        local more_time, more_memory = measure(folder, prepare(folder, case[2], shape, 10 * case.size))
        local detail = ("%.3f s to %.3f s, %.0f MiB to %.0f MiB"):format(time, more_time, memory, more_memory)
        local allowed = math.floor(2 * 10 ^ (case[shape] or case.power or 1)) -- twice, for caches and sorting
        if case.limit then
          kit.report(name .. ", over its limit", more_time / case.limit, { at_most = 1.5 }, detail)
        else
          kit.report(name, more_time / time, { at_most = allowed }, detail)
        end
        io.stdout:flush()
      end
    end
  end
end
