made_up_readings({ North = 17, South = 11 }):save "meters.csv"
