do
  local run, values = dw.hydraulics.simulate(net, { duration = "24:00", record = { "pressures" } }), {}
  for _, site in ipairs(dw.gft.sample(net, { budget = 12 }).sensors) do
    values[site.id] = run.pressures:column(site.id)
  end
  dw.table.readings({ times = run.times, values = values }):save "pressures.csv"
end
