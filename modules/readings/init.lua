-- Exports in, one clean series out: tags, units, clocks and quality.
local quantities = require "dowser.readings.quantities"
local series = require "dowser.readings.series"

return {
  read = require("dowser.readings.read").read,
  new = series.new,
  refuse = series.refuse,
  flow_factors = quantities.flow_factors,
  heads = quantities.heads,
}
