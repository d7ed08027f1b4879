-- What every page of the manual starts with. Its examples see these locals.
local dw = require "dowser"
local net = dw.network.example()

local function write(path, content)
  local file <close> = assert(io.open(path, "w"))
  file:write(content)
end

-- Eight weeks of hourly flows, with a daily swing and noise, for meters of these mean flows.
local function made_up_readings(means)
  local start, times, values = dw.table.parse_date "2024-02-05", {}, {}
  for name, mean in pairs(means) do
    values[name] = {}
    for i = 1, 8 * 168 do
      times[i] = start + 3600 * (i - 1)
      values[name][i] = mean * (1 + 0.4 * math.sin(i * math.pi / 12) + 0.02 * math.random())
    end
  end
  return dw.table.readings { kind = "date", times = times, values = values }
end

net:save "town.inp"
dw.placement.write_sensors("sensors.csv", dw.placement.fewest(net).sensors)
write("meters.csv", "kind,id\nflow,P301\nflow,PRV\n")
write("private.csv", "kind,id\npressure,J20\nflow,P12\n")
write("prices.csv", "kind,id,cost\nflow,*,4000\npressure,*,600\npressure,J7,900\n")
write("zones.csv", "zone,upstream\nA,\nB,A\nC,B\nD,A\n")
made_up_readings({ A = 60, B = 30, C = 12, D = 18 }):save "readings.csv"
write("study.lua", (io.open("scripts/templates/study.lua"):read "a"))
