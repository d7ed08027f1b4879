-- Tell leaks from faulty meters: zones, fault graphs, estimates and events.
local analysing = require "dowser.faults.analyse"
local zoning = require "dowser.faults.zones"

require "dowser.faults.graphs" -- gives zones their methods

return {
  zones = zoning.zones,
  read_zones = zoning.read_zones,
  network_zones = zoning.network_zones,
  read_readings = analysing.read_readings,
  forecast = require("dowser.faults.residuals").forecast,
  estimate = require("dowser.faults.ranges").estimate,
  analyse = analysing.analyse,
  fit = require("dowser.faults.fit").fit,
  plan_meters = require("dowser.faults.meters").plan_meters,
  read_known = require("dowser.faults.known").read_known,
  inject = require("dowser.faults.inject").inject,
}
