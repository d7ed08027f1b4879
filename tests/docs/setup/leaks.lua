local readings = dw.table.read_readings "readings.csv"
made_up_readings({ A = 60, B = 30, C = 12, D = 18 }, "2022-12-12"):save "meters.csv"
local function irrigation() return 0 end
