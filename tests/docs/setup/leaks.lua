local readings = dw.table.read_readings "readings.csv"
local function irrigation() return 0 end
