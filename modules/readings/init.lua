-- Exports in, one clean series out: tags, units, clocks and quality.
local reading = require "dowser.readings.read"
local sensors = require "dowser.readings.sensors"
local series = require "dowser.readings.series"

return {
  read = reading.read,
  OPTIONS = reading.OPTIONS,
  new = series.new,
  refuse = series.refuse,
  flow_factors = require("dowser.readings.flows").flow_factors,
  measure = require("dowser.readings.measure").measure,
  bind = sensors.bind,
  heads = sensors.heads,
  model_times = require("dowser.readings.model_times").model_times,
}
